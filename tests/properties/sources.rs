//! The same comparisons, in worlds whose deals and tasks lie in an existing database.

use serde_json::Value;

use super::{
    chosen_seeds,
    generate::Dice,
    oracle::Caller,
    tally::Tally,
    trial::Trial,
    world::{Name, Permission, WORKSPACES, World},
};
use crate::support::{Existing, Store, Varco};

/// Each with its link to a contact.
const IN_SOURCE: [(Name, Name); 2] = [("Deal", "buyer"), ("Task", "assignee")];

fn way_to_contact(of: &str) -> Option<Name> {
    IN_SOURCE.iter().find(|it| it.0 == of).map(|it| it.1)
}

/// Links lead from the source to contacts by key and to accounts by id, and into it from contacts and notes.
fn world(dice: &mut Dice) -> World {
    let mut world = World { version: 2, types: dice.types(), ..World::default() };
    for (of, declared) in &mut world.types {
        declared.enabled = true;
        let is_in_source = way_to_contact(of).is_some();
        if is_in_source {
            declared.source = Some("store");
            declared.writable = true;
            declared.sharing = "private";
            declared.follows = None;
            declared.default_owner = Value::Null;
        }
        for field in declared.fields.values_mut() {
            field.index &= !is_in_source;
            field.by = (is_in_source && field.to == Some("Contact")).then_some("key");
            if field.to.is_some_and(|to| is_in_source || way_to_contact(to).is_some()) {
                field.on_delete = Some("clear");
                field.visibility = "everyone";
            }
        }
    }
    world.records = dice.records(&world);
    for record in world.records.iter_mut().filter(|it| way_to_contact(it.of).is_some()) {
        record.cells.retain(|name, _| !["owner", "workspace"].contains(name));
    }
    dice.add_access(&mut world);
    drop_sharing(&mut world);
    world
}

fn drop_sharing(world: &mut World) {
    world.sharing.retain(|_, rule| way_to_contact(rule.of).is_none());
    for rule in world.sharing.values_mut() {
        rule.related.retain(|related| way_to_contact(related.of).is_none());
    }
    let of_roles = world.roles.values_mut().flat_map(|role| &mut role.permissions);
    let of_profiles = world.profiles.values_mut().flat_map(|profile| &mut profile.permissions);
    of_roles.chain(of_profiles).for_each(adapt);

    let of_users = world.users.values_mut().flat_map(|user| &mut user.roles);
    for binding in of_users.chain(world.groups.values_mut().flat_map(|group| &mut group.holds)) {
        let is_in_source =
            |record: &mut String| way_to_contact(record.split('/').next().unwrap()).is_some();
        if binding.record.take_if(is_in_source).is_some() {
            binding.workspace = Some(WORKSPACES[0]);
        }
    }
}

fn adapt(permission: &mut Permission) {
    if let (Some("shared"), Some(via)) = (permission.scope, way_to_contact(permission.of)) {
        permission.scope = Some("contact");
        permission.via = Some(via);
    }
    // A link whose row is gone reads null, and still counts as filled.
    permission.require.retain(|field| !["favourite", "deal", "previous", "task"].contains(field));
    permission.children.iter_mut().for_each(adapt);
}

async fn create_tables(source: &Existing, world: &World) {
    let is_postgres = source.is_postgres();
    let id = if is_postgres {
        r#"text COLLATE "C" PRIMARY KEY DEFAULT gen_random_uuid()"#
    } else {
        "text PRIMARY KEY DEFAULT (hex(randomblob(8)))"
    };
    for (of, _) in IN_SOURCE {
        let columns = world.types[of].fields.iter().map(|(name, field)| {
            let kind = match field.kind {
                "integer" | "boolean" | "date" => field.kind,
                "decimal" if is_postgres => "numeric",
                "dateTime" => "timestamp",
                _ => "text",
            };
            format!(", {name} {kind}")
        });
        source.run(&format!("CREATE TABLE {of} (id {id}{})", String::from_iter(columns))).await;
        let rows = Vec::from_iter(world.all(of).map(|record| format!("('{}')", record.id)));
        source.run(&format!("INSERT INTO {of} (id) VALUES {}", rows.join(", "))).await;
    }
}

/// Once Varco's own records have their ids.
async fn fill_tables(source: &Existing, world: &World) {
    for record in world.records.iter().filter(|record| world.is_in_source(record.of)) {
        let cells = world.types[record.of].fields.iter().map(|(name, field)| {
            let cell = record.get(name);
            let target = cell.as_str().filter(|_| field.by.is_some()).and_then(|id| world.find(id));
            match target.map_or(cell.clone(), |target| target.get("key")) {
                Value::String(text) => format!("{name} = '{text}'"),
                other => format!("{name} = {other}"),
            }
        });
        let cells = Vec::from_iter(cells).join(", ");
        source.run(&format!("UPDATE {} SET {cells} WHERE id = '{}'", record.of, record.id)).await;
    }
}

async fn start(seed: u64) -> (Existing, Trial) {
    println!("seed {seed}");
    let mut dice = Dice::new(seed);
    let world = world(&mut dice);
    let source = Existing::new().await;
    create_tables(&source, &world).await;
    let varco = Varco::with_sources(Store::new().await, &[source.flag()], Default::default()).await;
    let trial = Trial::serve_on(varco, seed, dice, world).await;
    fill_tables(&source, &trial.world).await;
    (source, trial)
}

#[tokio::test]
async fn every_answer_about_a_source_agrees_with_a_naive_reading_of_the_model() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(0..3) {
        let (_source, mut trial) = start(seed).await;
        for caller in trial.callers() {
            let view = trial.view(caller);
            trial.tally_reads(caller, &view);
            trial.check_reads(caller, &view).await;
            trial.check_entities(caller, &view).await;
            trial.check_look_ups(caller, &view).await;
            trial.check_inner_pages(caller, &view).await;
            trial.check_pages(caller, &view).await;
        }
        for _ in 0..40 {
            trial.check_write().await;
        }
        let admin = Caller::named("admin");
        trial.check_reads(admin, &trial.view(admin)).await;
        for _ in 0..10 {
            trial.check_tools().await;
        }
        trial.check_preview_with(|_, proposed| drop_sharing(proposed)).await;
        tally.add(trial.tally);
    }
    tally.assert_saw([
        "contact grants",
        "contact refuses",
        "a field hidden on some rows",
        "a page after a cursor",
        "create with a link",
        "update with a link",
        "update refused: NoRight",
        "delete",
    ]);
}

#[tokio::test]
async fn changing_what_a_caller_cannot_see_in_a_source_changes_no_answer() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(3..5) {
        let (_source, mut trial) = start(seed).await;
        let callers = trial.callers().into_iter().filter(|caller| caller.user != Some("admin"));
        let caller = trial.dice.pick(callers);
        trial.check_secrecy(caller).await;
        tally.add(trial.tally);
    }
    tally.assert_saw(["a hidden record created", "a hidden record changed"]);
}
