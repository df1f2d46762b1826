//! The comparison with the oracle, and the test of hidden data, on worlds with longs, JSON, files and a sequence.

use serde_json::json;

use super::{
    chosen_seeds, files,
    generate::Dice,
    rounds::Rounds,
    tally::Tally,
    trial::Trial,
    version_for,
    world::{Field, World},
};

fn world(dice: &mut Dice, version: u32) -> World {
    let mut world = World { version, types: dice.types(), ..World::default() };
    let field = |kind| Field { kind, visibility: "everyone", ..Field::default() };
    for declared in world.types.values_mut() {
        declared.fields.extend([("big", field("long")), ("blob", field("json"))]);
    }
    world.types["Deal"].fields.insert("serial", field("sequence"));
    world.records = dice.records(&world);
    let deals = world.records.iter_mut().filter(|record| record.of == "Deal");
    for (deal, serial) in deals.zip([10, 9, 100, 2, 99, 11, 1000, 20]) {
        deal.cells.insert("serial", json!(serial.to_string()));
    }
    // After the records, as a seed has no files.
    for declared in world.types.values_mut() {
        declared.fields.insert(files::FIELD, field("file"));
    }
    dice.add_access(&mut world);
    world
}

#[tokio::test]
async fn longs_json_files_and_sequences_agree_with_the_model_and_stay_hidden() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(24..26) {
        let mut dice = Dice::new(seed);
        let world = world(&mut dice, version_for(seed));
        let mut trial = Trial::serve(seed, dice, world).await;
        trial.attach_files().await;
        trial.check_rounds(Rounds { pages: 3, writes: 20, ..Rounds::default() }).await;
        trial.check_downloads().await;
        tally.add(trial.tally);
    }
    tally.assert_saw([
        "a list that hidden values would change",
        "a hidden cell changed",
        "a download",
        "a file of a hidden record",
        "a file in a hidden cell",
    ]);
}
