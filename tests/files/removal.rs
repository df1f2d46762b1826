//! Files go once nothing refers to them, and never before.

use chrono::TimeDelta;
use serde_json::{Value, json};
use varco_configuration::Options;
use varco_core::{context::Begin, files::HasFiles};

use super::SITE;
use crate::support::{Varco, edited};

const LOSING: Options = Options { dry_run: false, allow_data_loss: true };

#[tokio::test]
async fn a_file_goes_a_day_after_its_cell() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    admin.attach("Ticket/cafe/scan", "a", "replaced").await;
    let kept = admin.attach("Ticket/cafe/scan", "a", "kept").await;
    admin.attach("Comment/aside/attachment", "a", "cleared").await;
    admin.set_file("Comment/aside/attachment", Value::Null).await.data();
    admin.attach("Ticket/printer/scan", "a", "deleted").await;
    admin.attach("Comment/answer/attachment", "a", "cascaded").await;
    let printer = varco.id("ticket", "printer").await;
    admin.mutate(&format!(r#"deleteTicket(id: "{printer}")"#)).await.data();
    varco.user("gus").await.upload("a", "of a deleted user").await;
    admin.mutate(r#"deleteUser(username: "gus", successor: "admin")"#).await.data();
    admin.upload("a", "never attached").await;

    varco.prune_after(0).await;
    varco.app.clock.advance(TimeDelta::hours(23));
    varco.prune_after(0).await;
    assert_eq!(varco.store.files().len(), 7);
    varco.app.clock.advance(TimeDelta::hours(2));
    varco.prune_after(0).await;
    assert_eq!(varco.store.files(), ["kept", "never attached"]);
    assert_eq!(varco.files_after_sweeps().await, ["kept"]);
    assert_eq!(varco.user("admin").await.get(&kept).await.body, "kept");
}

#[tokio::test]
async fn a_merge_moves_the_file_that_it_takes() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    admin.attach("Ticket/cafe/scan", "a", "overwritten").await;
    let taken = admin.attach("Ticket/printer/scan", "a", "taken").await;
    varco.app.clock.advance(TimeDelta::days(2));
    let [keep, remove] = [varco.id("ticket", "cafe").await, varco.id("ticket", "printer").await];
    let merge = format!(r#"mergeTickets(keep: "{keep}", remove: "{remove}", take: ["scan"])"#);
    let merged = varco.user("admin").await.mutate(&format!("{merge} {{ scan {{ url }} }}")).await;
    assert!(merged.text("scan/url").ends_with(&taken));
    assert_eq!(varco.files_after_sweeps().await, ["taken"]);
    assert_eq!(varco.user("admin").await.get(&taken).await.body, "taken");
}

#[tokio::test]
async fn renames_and_switches_keep_files_and_a_removal_asks_first() {
    let site = |types: &str| {
        format!(
            "version: 2\ntypes: {types}\nseed: {{users: {{admin: {{roles: [Administrator]}}}}}}"
        )
    };
    let varco = Varco::start(&site(
        "{Note: {fields: {a: {type: file}, b: {type: file}, c: {type: file}}}}",
    ))
    .await;
    let admin = varco.user("admin").await;
    admin.mutate(r#"createNote(input: {key: "n"}) { id }"#).await.data();
    let path = admin.attach("Note/n/a", "a", "a").await;
    admin.attach("Note/n/b", "b.txt", "b").await;
    admin.attach("Note/n/c", "c", "c").await;

    let renamed = "{Memo: {renamedFrom: Note, enabled: false, fields: \
                   {z: {type: file, renamedFrom: a}, b: {type: file, visibility: nobody}, c: {type: file}}}}";
    varco.apply(&site(renamed)).await.unwrap();
    assert_eq!(admin.get(&path).await.status, 404);
    assert_eq!(varco.files_after_sweeps().await, ["a", "b", "c"]);

    let fewer = site("{Memo: {fields: {z: {type: file, required: true}, b: {type: text}}}}");
    let refusal = varco.apply(&fewer).await.unwrap_err();
    assert!(refusal.contains("changing its type loses 1 value"), "{refusal}");
    assert!(refusal.contains("removing it loses 1 value"), "{refusal}");
    varco.apply_in(None, &fewer, LOSING).await.unwrap();
    assert_eq!(varco.files_after_sweeps().await, ["a"]);
    assert_eq!(varco.user("admin").await.get(&path).await.body, "a");

    // Text that looks like a file's cell does not become one.
    let admin = varco.user("admin").await;
    let forged = format!("a (text/plain, 1 bytes, {})", path.trim_start_matches("/files/"));
    admin
        .mutate(&format!(r#"upsertMemo(key: "n", input: {{b: "{forged}"}}) {{ id }}"#))
        .await
        .data();
    let back = varco.apply(&edited(&fewer, "type: text", "type: file")).await;
    assert!(back.unwrap_err().contains("changing its type loses 1 value"));

    varco.apply_in(None, &site("{}"), LOSING).await.unwrap();
    assert!(varco.files_after_sweeps().await.is_empty());
}

#[tokio::test]
async fn files_go_with_their_environment_but_not_during_a_backup() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    admin.attach("Ticket/cafe/scan", "a", "home").await;
    for name in ["one", "two"] {
        varco.apply_in(Some(name), SITE, Options::default()).await.unwrap();
        let token = varco.store.output(&["token", "admin", "--environment", name]);
        let there = varco.bearer(&token).in_environment(name);
        let path = there.attach("Ticket/cafe/scan", "a", name).await;
        assert_eq!(there.get(&path).await.body, name);
    }
    let operator = varco.operator().await;
    varco_configuration::environments::delete(&operator, "one", "one").await.unwrap();
    assert_eq!(varco.store.files(), ["home", "two"]);

    let backing_up = varco.app.files().unwrap().hold_off_removals().await.unwrap();
    varco_configuration::environments::delete(&operator, "two", "two").await.unwrap();
    varco.prune_after(0).await;
    varco.prune_after(2).await;
    assert_eq!(varco.store.files(), ["home", "two"]);
    drop(backing_up);
    // A process that another test is starting may hold a copy of the lock for a moment.
    while varco.app.files().unwrap().lock_for_removal().unwrap().is_none() {
        tokio::task::yield_now().await;
    }
    assert_eq!(varco.files_after_sweeps().await, ["home"]);
}

#[tokio::test]
async fn an_upload_that_expires_while_it_is_being_attached_is_kept() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let input = json!({ "scan": admin.upload("a", "just in time").await });
    let context = varco.operator().await.with_token(admin.token()).await.unwrap();
    let attaching = context.begin_long().await.unwrap();
    varco_records::write::create(&attaching, "Ticket", input.as_object().unwrap()).await.unwrap();

    varco.app.clock.advance(TimeDelta::hours(24));
    let committing = async {
        if varco.store.url.is_some() {
            varco.until_waiting(1).await;
        }
        attaching.commit().await.unwrap();
    };
    tokio::join!(varco.prune_after(0), committing);
    assert_eq!(varco.files_after_sweeps().await, ["just in time"]);
}
