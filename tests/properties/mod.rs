//! Random sites, each served by a real Varco and compared with a naive reading of the access model.
//!
//! `VARCO_TEST_SEEDS=100..400` runs those seeds instead of the usual few.

mod entities;
mod files;
mod generate;
mod lists;
mod live;
mod many_links;
mod many_users;
mod newer_fields;
mod oracle;
mod previews;
mod reads;
mod renames;
mod rounds;
mod secrecy;
mod several_accounts;
mod sources;
mod summaries;
mod tally;
mod tools;
mod trial;
mod world;
mod writes;

use std::ops::Range;

use oracle::Caller;
use tally::Tally;
use trial::Trial;

fn chosen_seeds() -> Option<Range<u64>> {
    let chosen = std::env::var("VARCO_TEST_SEEDS").ok()?;
    let (start, end) =
        chosen.split_once("..").expect("VARCO_TEST_SEEDS is a range, such as 0..300");
    Some(start.parse().unwrap()..end.parse().unwrap())
}

/// For a test that takes both versions in turn.
fn version_for(seed: u64) -> u32 {
    if seed.is_multiple_of(2) { 2 } else { 1 }
}

async fn compare_with_the_oracle(version: u32, usual_seeds: Range<u64>) -> Tally {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(usual_seeds) {
        println!("seed {seed}");
        let mut trial = Trial::start(seed, version).await;
        for caller in trial.callers() {
            let view = trial.view(caller);
            trial.tally_reads(caller, &view);
            trial.check_reads(caller, &view).await;
            trial.check_look_ups(caller, &view).await;
            trial.check_entities(caller, &view).await;
            trial.check_inner_pages(caller, &view).await;
            for _ in 0..3 {
                trial.check_pages(caller, &view).await;
            }
        }
        for _ in 0..12 {
            trial.check_tools().await;
        }
        trial.check_preview().await;
        for _ in 0..50 {
            trial.check_write().await;
        }
        // Allowed writes stored what they should, and refused ones nothing.
        let admin = Caller::named("admin");
        trial.check_reads(admin, &trial.view(admin)).await;
        tally.add(trial.tally);
    }
    tally
}

#[tokio::test]
async fn every_answer_of_version_2_agrees_with_a_naive_reading_of_the_model() {
    compare_with_the_oracle(2, 10..14).await.assert_saw([
        "a list that version 1 would answer otherwise",
        "a write that version 1 would allow",
        "a list that hidden values would change",
        "a page after a cursor",
        "a page before a cursor",
    ]);
}

#[tokio::test]
async fn every_answer_agrees_with_a_naive_reading_of_the_model() {
    let tally = compare_with_the_oracle(1, 0..5).await;
    let parts = [
        "self",
        "contact",
        "account",
        "shared",
        "parent through a link",
        "parent through a list",
        "grandparent",
        "where",
        "workspace binding",
        "record binding",
    ];
    let mut events = Vec::from(
        [
            "global grants",
            "an entity",
            "a hidden entity",
            "a field hidden on some rows",
            "mobile profiles matter",
            "a list that hidden values would change",
            "a filter that keeps some rows",
            "a page after a cursor",
            "a page before a cursor",
            "an inverse list of several pages",
            "a preview of gains and losses",
            "explain allows",
            "explain refuses",
            "delete",
            "delete refused: Unknown",
            "delete refused: NoRight",
            "delete refused: InUse",
            "update refused: Unknown",
            "update refused: LeavesScope",
            "update refused: OwnAccount",
            "update refused: OwnKey",
            "a preview of checks",
        ]
        .map(String::from),
    );
    events.extend(
        parts.iter().flat_map(|part| [format!("{part} grants"), format!("{part} refuses")]),
    );
    let ways = ["level", "owner", "group", "chart", "rule", "related"];
    events.extend(ways.map(|way| format!("shared by {way}")));
    for verb in ["create", "update"] {
        events.extend(["", " with a link", " with an owner"].map(|how| format!("{verb}{how}")));
        let refusals = ["NoRight", "Field", "Unfilled", "NoAppend", "NoAppendTo", "Check"];
        events.extend(refusals.map(|refusal| format!("{verb} refused: {refusal}")));
    }
    tally.assert_saw(events);
}

#[tokio::test]
async fn changing_what_a_caller_cannot_see_changes_no_answer() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(5..7) {
        println!("seed {seed}");
        let mut trial = Trial::start(seed, version_for(seed)).await;
        let mut callers = trial.callers();
        callers.retain(|caller| caller.user != Some("admin"));
        for _ in 0..2 {
            let caller = trial.dice.pick(callers.clone());
            trial.check_secrecy(caller).await;
        }
        tally.add(trial.tally);
    }
    tally.assert_saw([
        "a hidden record created",
        "a hidden record changed",
        "a hidden record deleted",
        "a hidden cell changed",
    ]);
}

#[tokio::test]
async fn a_live_answer_follows_what_its_caller_sees_and_nothing_else() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(20..22) {
        println!("seed {seed}");
        let mut trial = Trial::start(seed, version_for(seed)).await;
        let mut callers = trial.callers();
        callers.retain(|caller| caller.user.is_some_and(|name| name != "admin"));
        let caller = trial.dice.pick(callers);
        trial.check_live_answers(caller).await;
        tally.add(trial.tally);
    }
    tally.assert_saw(["a hidden record changed", "a live answer changed"]);
}

#[tokio::test]
async fn a_workflows_mail_holds_only_what_its_recipient_sees() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(22..25) {
        println!("seed {seed}");
        let mut trial = Trial::start(seed, version_for(seed)).await;
        trial.check_workflow_mail().await;
        tally.add(trial.tally);
    }
    tally.assert_saw(["a mail", "no mail of a hidden record"]);
}

#[tokio::test]
async fn renames_and_lossless_conversions_keep_every_record_value_and_right() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(7..10) {
        println!("seed {seed}");
        let mut trial = Trial::start(seed, version_for(seed)).await;
        trial.check_renames().await;
        for _ in 0..15 {
            trial.check_write().await;
        }
        tally.add(trial.tally);
    }
    let sections = ["types", "fields", "roles", "profiles", "groups", "workspaces", "values"];
    let renames = sections.map(|section| format!("renamed {section}"));
    tally.assert_saw(
        renames.into_iter().chain(["a name taken over", "a conversion"].map(String::from)),
    );
}
