//! A revocation overtakes long work, and the work of a revoked caller saves nothing.
//!
//! The long work stays open until the revocation has answered, so one that waited would fail.

use sea_orm::{ConnectionTrait, Statement};
use serde_json::json;
use tokio::task::JoinHandle;
use varco_configuration::Options;
use varco_core::{
    context::{AnyTransaction, Begin, HasDatabase, Tables, Transaction},
    database::{Database, Location},
};
use varco_records::write;
use varco_site::SiteFile;

use crate::support::{Answer, Client, Varco, edited};

const SITE: &str = "
version: 1
types:
  Part:
    fields:
      stock: {type: integer}
roles:
  Clerk:
    permissions:
      - {type: Part, scope: global, rights: [read, create, write, import]}
  Chief:
    permissions:
      - {type: Part, scope: global, rights: [read]}
seed:
  records:
    Part: [{key: a, stock: 1}]
  users:
    admin: {roles: [{role: Administrator, platform: true}]}
    ann: {roles: [Clerk]}
    bob: {roles: [Clerk]}
    cyd: {roles: [Clerk]}
    dee: {roles: [Clerk]}
    eve: {roles: [Clerk]}
    fay: {position: Chief}
";
const UNASSIGN_ANN: &str = r#"unassignRole(username: "ann", role: "Clerk") { id }"#;

/// For a test that holds work up by a lock of PostgreSQL's.
async fn on_postgres() -> Option<Varco> {
    let varco = Varco::start(SITE).await;
    varco.store.url.is_some().then_some(varco)
}

async fn may_read(client: &Client) -> bool {
    let answer = client.ask(r#"{ part(key: "a") { key } }"#).await;
    answer.json()["data"]["part"]["key"] == "a"
}

/// Each way of taking access away, with the client that it shuts out.
struct Revocations(Vec<(Client, String, Client)>);

impl Revocations {
    async fn prepare(varco: &Varco) -> Self {
        let admin = varco.user("admin").await;
        let cyd = varco.user("cyd").await;
        let eve = varco.user("eve").await;
        let create =
            r#"createAccessKey(input: {name: "Job", readOnly: true}) { token key { id } }"#;
        let key = eve.mutate(create).await;
        let delete_key = format!("deleteAccessKey(id: {:?})", key.text("key/id"));
        let other_key = eve.mutate(create).await;
        let disable_key = format!(
            "setAccessKeyValidity(id: {:?}, validity: DISABLED) {{ id }}",
            other_key.text("key/id")
        );
        let mut ways = vec![
            (eve.clone(), disable_key, varco.bearer(&other_key.text("token"))),
            (cyd.clone(), "signOut".to_owned(), cyd),
            (eve, delete_key, varco.bearer(&key.text("token"))),
        ];
        for (user, mutation) in [
            ("ann", UNASSIGN_ANN),
            ("bob", r#"setUserActive(username: "bob", active: false) { id }"#),
            ("dee", r#"revokeSessions(username: "dee")"#),
            ("fay", r#"setPosition(username: "fay", role: null) { id }"#),
        ] {
            ways.push((admin.clone(), mutation.to_owned(), varco.user(user).await));
        }
        Self(ways)
    }

    async fn all_hold_on(self, other_node: &Varco) {
        for (caller, mutation, victim) in self.0 {
            let victim = other_node.bearer(victim.token());
            assert!(may_read(&victim).await, "before {mutation}");
            caller.mutate(&mutation).await.data();
            assert!(!may_read(&victim).await, "after {mutation}");
        }
    }
}

/// An import that has begun its transaction, and goes on once the one that is returned ends.
async fn held_import(varco: &Varco, client: &Client) -> (Transaction, JoinHandle<Answer>) {
    let other_import = varco.operator().await.begin_long().await.unwrap();
    other_import.lock("import of Part").await.unwrap();
    let client = client.clone();
    let import =
        tokio::spawn(async move { client.send("POST", "/import/Part", None, "key\nnew").await });
    varco.until_waiting(1).await;
    (other_import, import)
}

#[tokio::test(flavor = "multi_thread")]
async fn none_waits_for_an_import_or_for_the_changes_that_queue_behind_it() {
    let Some(varco) = on_postgres().await else { return };
    let other_node = varco.second_node().await;
    let revocations = Revocations::prepare(&varco).await;
    let admin = varco.user("admin").await;
    let (hold, import) = held_import(&varco, &admin).await;
    // More than there are connections.
    let queued = Vec::from_iter((0..30).map(|number| {
        let admin = admin.clone();
        let create = format!(r#"createUser(input: {{username: "new{number}"}}) {{ id }}"#);
        tokio::spawn(async move { admin.mutate(&create).await })
    }));
    varco.until_waiting(5).await;

    revocations.all_hold_on(&other_node).await;
    assert!(!import.is_finished());
    hold.roll_back().await.unwrap();
    assert_eq!(import.await.unwrap().json()["created"], 1);
    for creation in queued {
        creation.await.unwrap().data();
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn none_waits_for_a_change_of_the_site_or_a_dry_run() {
    for dry_run in [false, true] {
        let Some(varco) = on_postgres().await else { return };
        let revocations = Revocations::prepare(&varco).await;
        // The change has made a table, and stored its site, when it comes to wait for this one.
        let operator = varco.operator().await;
        let accounts = operator.layout().table(varco_site::model::ACCOUNT);
        let hold = varco.app.database().begin().await.unwrap();
        hold.execute_unprepared(&format!("LOCK {accounts} IN SHARE MODE")).await.unwrap();
        let types = "types:\n  Tool: {}\n  Account: {fields: {rank: {type: integer}}}\n";
        let query = "mutation($source: String!, $dryRun: Boolean!) {
            applySite(source: $source, dryRun: $dryRun) { changes } }";
        let variables = json!({"source": edited(SITE, "types:\n", types), "dryRun": dry_run});
        let admin = varco.user("admin").await;
        let change = tokio::spawn(async move { admin.ask_with(query, variables).await });
        varco.until_waiting(1).await;

        revocations.all_hold_on(&varco.second_node().await).await;
        assert!(!change.is_finished());
        hold.rollback().await.unwrap();
        change.await.unwrap().data();
        let site = varco.operator().await.environment.site.clone();
        assert_eq!(site.model.find("Tool").is_ok(), !dry_run);
        assert!(!may_read(&varco.user("ann").await).await);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn an_import_saves_nothing_once_its_user_has_lost_the_right() {
    for (mutation, status) in [
        (UNASSIGN_ANN, 403),
        (r#"setUserActive(username: "ann", active: false) { id }"#, 401),
        (r#"revokeSessions(username: "ann")"#, 401),
        (r#"revokeSessions(username: "bob")"#, 200),
    ] {
        let Some(varco) = on_postgres().await else { return };
        let admin = varco.user("admin").await;
        let (hold, import) = held_import(&varco, &varco.user("ann").await).await;
        admin.mutate(mutation).await.data();
        hold.roll_back().await.unwrap();
        assert_eq!(import.await.unwrap().status, status, "{mutation}");
        let is_saved = admin.keys("parts").await.contains(&"new".to_owned());
        assert_eq!(is_saved, status == 200, "{mutation}");
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_guests_write_saves_nothing_once_they_are_removed() {
    let varco = Varco::start(SITE).await;
    let shop_site = edited(SITE, "{role: Administrator, platform: true}", "Administrator");
    varco.apply_in(Some("shop"), &shop_site, Options::default()).await.unwrap();
    let admin = varco.user("admin").await;
    let arguments = r#"(environment: "shop", username: "ann", role: "Administrator") { id }"#;
    admin.mutate(&format!("addEnvironmentGuest{arguments}")).await.data();
    let entering = r#"enterEnvironment(name: "shop") { token }"#;
    let token = varco.user("ann").await.mutate(entering).await.text("token");
    let shop = varco.app.environment(Some("shop")).await.unwrap();
    let anonymous = varco_core::context::Context::anonymous(varco.app.clone(), shop, None);
    let guest = anonymous.with_token(&token).await.unwrap();

    let writing = guest.begin_long().await.unwrap();
    write::create(&writing, "Part", &Default::default()).await.unwrap();
    admin.mutate(&format!("removeEnvironmentGuest{arguments}")).await.data();
    assert_eq!(writing.commit().await.err().unwrap().code.as_str(), "UNAUTHENTICATED");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_change_of_the_site_saves_nothing_once_its_author_is_demoted() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let arguments = r#"(username: "ann", role: "Administrator") { id }"#;
    for source in [
        edited(SITE, "types:\n", "types:\n  Tool: {}\n"),
        edited(SITE, "stock: {type: integer}", "count: {type: integer, renamedFrom: stock}"),
    ] {
        admin.mutate(&format!("assignRole{arguments}")).await.data();
        let token = varco.user("ann").await.token().to_owned();
        let ann = varco.operator().await.with_token(&token).await.unwrap();

        let changing = ann.begin_long_access().await.unwrap();
        admin.mutate(&format!("unassignRole{arguments}")).await.data();
        let mut document = SiteFile::parse("site.yaml", source.as_bytes()).unwrap().document;
        document.seed = Default::default();
        let applied = varco_configuration::apply(changing, document, Options::default()).await;
        assert!(applied.err().unwrap().message.contains("your rights have changed"));
        assert_eq!(varco.operator().await.environment.site_revision, ann.environment.site_revision);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_change_and_a_revocation_do_not_each_remove_one_of_two_administrators() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    admin.mutate(r#"assignRole(username: "ann", role: "Administrator") { id }"#).await.data();
    admin.mutate(r#"assignRole(username: "bob", role: "Administrator") { id }"#).await.data();
    admin
        .mutate(r#"assignRole(username: "bob", role: "Administrator", platform: true) { id }"#)
        .await
        .data();

    let changing = varco.operator().await.begin_long_access().await.unwrap();
    let demote = "DELETE FROM bindings WHERE role = 'Administrator' \
                  AND user_id IN (SELECT id FROM users WHERE username <> 'bob')";
    changing.db().execute_unprepared(demote).await.unwrap();
    admin.mutate(r#"setUserActive(username: "bob", active: false) { id }"#).await.data();
    let refusal = changing.commit().await.err().unwrap();
    assert!(refusal.message.contains("the last active Administrator"), "{refusal}");
}

#[tokio::test(flavor = "multi_thread")]
async fn a_long_change_that_holds_the_revoked_row_gives_way() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let ann = varco.user("ann").await;
    let changing = varco.operator().await.begin_long_access().await.unwrap();
    let replace_rows = "DELETE FROM bindings WHERE role = 'Clerk'";
    changing.db().execute_unprepared(replace_rows).await.unwrap();

    admin.mutate(UNASSIGN_ANN).await.data();
    assert_eq!(changing.commit().await.err().unwrap().code.as_str(), "UNAVAILABLE");
    assert!(!may_read(&ann).await);
}

/// However the work ends, each revocation holds before and after, and is audited once.
#[tokio::test(flavor = "multi_thread")]
async fn none_waits_for_a_long_transaction_or_is_lost_with_it() {
    for (changes_access, commits) in [(false, true), (true, true), (true, false)] {
        let varco = Varco::start(SITE).await;
        let other_node = varco.second_node().await;
        let revocations = Revocations::prepare(&varco).await;
        let victims = Vec::from_iter(revocations.0.iter().map(|(.., victim)| victim.clone()));
        let admin = varco.user("admin").await;
        let operator = other_node.operator().await;
        let work: AnyTransaction = if changes_access {
            operator.begin_long_access().await.unwrap().into()
        } else {
            operator.begin_long().await.unwrap().into()
        };
        write::create(&work, "Part", &Default::default()).await.unwrap();

        revocations.all_hold_on(&other_node).await;
        let state = r#"{ user(username: "bob") { active } }"#;
        assert_eq!(admin.ask(state).await.value()["active"], false);
        if commits {
            work.commit().await.unwrap();
        } else {
            drop(work);
        }
        for next_write in [None, Some(r#"createPart(input: {key: "next"}) { id }"#)] {
            if let Some(mutation) = next_write {
                admin.mutate(mutation).await.data();
            }
            for victim in &victims {
                assert!(!may_read(victim).await);
            }
        }
        let parts = admin.ask("{ parts { totalCount } }").await.value();
        assert_eq!(parts["totalCount"], 2 + usize::from(commits));
        assert_eq!(varco.stored("audit_events WHERE action = 'user.deactivate'").await, 1);

        admin.mutate(r#"setUserActive(username: "bob", active: true) { id }"#).await.data();
        assert!(may_read(&varco.user("bob").await).await);
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_write_saves_nothing_once_its_user_has_lost_the_right() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let token = varco.user("ann").await.token().to_owned();
    let ann = varco.operator().await.with_token(&token).await.unwrap();
    for (mutation, is_saved) in
        [(r#"revokeSessions(username: "bob")"#, true), (UNASSIGN_ANN, false)]
    {
        let writing = ann.begin_long().await.unwrap();
        write::create(&writing, "Part", &Default::default()).await.unwrap();
        admin.mutate(mutation).await.data();
        assert_eq!(writing.commit().await.is_ok(), is_saved, "{mutation}");
    }
    assert_eq!(admin.ask("{ parts { totalCount } }").await.value()["totalCount"], 2);
}

#[tokio::test(flavor = "multi_thread")]
async fn a_backup_has_the_revocations_that_overtook_long_work() {
    let varco = Varco::start(SITE).await;
    let Location::Sqlite(file) = varco.store.location() else { return };
    let admin = varco.user("admin").await;
    let _work = varco.operator().await.begin_long().await.unwrap();
    admin.mutate(r#"setUserActive(username: "bob", active: false) { id }"#).await.data();

    let backup = varco.store.folder().join("backup.sqlite");
    varco_transfer::backup::create(&file, None, &backup).await.unwrap();
    let copy = Database::open(&Location::Sqlite(backup), None).await.unwrap();
    let inactive = Statement::from_string(copy.backend(), "SELECT 1 FROM users WHERE NOT active");
    assert_eq!(copy.reader.query_all_raw(inactive).await.unwrap().len(), 1);
}
