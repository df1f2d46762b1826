//! The comparison with the oracle, and the test of hidden data, on worlds whose users hold roles for accounts.

use super::{
    chosen_seeds,
    generate::Dice,
    oracle::RIGHTS,
    rounds::Rounds,
    tally::Tally,
    trial::Trial,
    version_for,
    world::{Binding, Permission, World},
};

fn world(dice: &mut Dice, version: u32) -> World {
    let mut world = dice.world(version);
    let permissions = dice.repeat(4, 4, |dice| dice.of_account(&world));
    // Random ones seldom cover a record.
    let plain = [("Account", None), ("Contact", Some("account"))].map(|(of, via)| Permission {
        of,
        via,
        scope: Some("account"),
        rights: RIGHTS.to_vec(),
        ..Permission::default()
    });
    world.roles["Alpha"].permissions.extend(permissions.into_iter().chain(plain));
    let accounts = Vec::from_iter(world.all("Account").map(|account| account.id.clone()));
    let binding = |dice: &mut Dice| Binding {
        role: dice.pick(["Alpha", "Alpha", "Beta"]),
        account: Some(dice.pick(accounts.clone())),
        ..Binding::default()
    };
    for (_, user) in world.users.iter_mut().filter(|(name, _)| **name != "admin") {
        user.roles.extend(dice.repeat(1, 3, binding));
    }
    world.groups["Red"].holds.push(binding(dice));
    world
}

#[tokio::test]
async fn roles_for_accounts_agree_with_the_model_and_hide_the_rest() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(32..34) {
        let mut dice = Dice::new(seed);
        let world = world(&mut dice, version_for(seed));
        let mut trial = Trial::serve(seed, dice, world).await;
        trial.check_rounds(Rounds { pages: 1, tools: 6, previews: 1, writes: 40 }).await;
        tally.add(trial.tally);
    }
    tally.assert_saw(["account binding grants", "account binding refuses"]);
}
