//! Previews and `whoCan` count users with the same roles together. The oracle asks about each alone.

use super::{
    chosen_seeds,
    generate::Dice,
    tally::Tally,
    trial::Trial,
    version_for,
    world::{Binding, World},
};

/// Gives all users the same roles, each for records and accounts of their own.
fn make_users_alike(dice: &mut Dice, world: &mut World) {
    let accounts = Vec::from_iter(world.all("Account").map(|account| account.id.clone()));
    let notes = Vec::from_iter(world.all("Note").map(|note| note.reference()));
    for (_, user) in world.users.iter_mut().filter(|(name, _)| **name != "admin") {
        user.position = Some("Gamma");
        user.roles = vec![Binding { role: "Beta", ..Binding::default() }];
        for _ in 0..dice.between(1, 3) {
            let account = Some(dice.pick(accounts.clone()));
            let record = Some(dice.pick(notes.clone()));
            user.roles.push(Binding { role: "Alpha", account, ..Binding::default() });
            user.roles.push(Binding { role: "Delta", record, ..Binding::default() });
        }
    }
}

/// A user whom a group or a rule names would be counted alone.
fn keep_users_alike(dice: &mut Dice, world: &mut World) {
    world.groups.values_mut().for_each(|group| group.members.users.clear());
    world.sharing.values_mut().for_each(|rule| rule.with.users.clear());
    for role in ["Alpha", "Beta"] {
        let of_account = dice.repeat(2, 3, |dice| dice.of_account(world));
        world.roles[role].permissions.extend(of_account);
    }
}

#[tokio::test]
async fn users_who_are_counted_together_get_what_each_would_alone() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(50..53) {
        println!("seed {seed}");
        let mut dice = Dice::new(seed).with_many_links();
        let mut world = dice.world(version_for(seed));
        make_users_alike(&mut dice, &mut world);
        keep_users_alike(&mut dice, &mut world);
        let mut trial = Trial::serve(seed, dice, world).await;
        for _ in 0..15 {
            trial.check_tools().await;
        }
        for _ in 0..2 {
            trial.check_preview_with(keep_users_alike).await;
        }
        tally.add(trial.tally);
    }
    tally.assert_saw(["a preview of gains and losses", "explain allows", "explain refuses"]);
}
