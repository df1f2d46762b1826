//! Files in a backup, and in the move to PostgreSQL.

use std::sync::Arc;

use super::{SITE, noise};
use crate::support::{KEY, Store, Varco};

/// On SQLite, whichever database the other tests run on.
async fn sqlite() -> Arc<Store> {
    let mut store = Store::new().await;
    store.url = None;
    Arc::new(store)
}

async fn serve(store: &Arc<Store>) -> Varco {
    Varco::open(store.clone(), Default::default()).await
}

#[tokio::test]
async fn a_backup_brings_its_files_back_and_the_newer_ones_go() {
    let store = sqlite().await;
    let varco = serve(&store).await;
    varco.apply(SITE).await.unwrap();
    let admin = varco.user("admin").await;
    let content = noise(600_000);
    let large = admin.attach("Ticket/cafe/scan", "a", content.clone()).await;
    admin.attach("Comment/aside/attachment", "a", "").await;
    store.output(&["backup", "copy"]);
    let backed_up = store.files();

    let elsewhere = sqlite().await;
    elsewhere.write("copy", std::fs::read(store.folder().join("copy")).unwrap());
    elsewhere.output(&["restore", "copy", "--secret-key", KEY]);
    let restored = serve(&elsewhere).await;
    assert!(restored.user("admin").await.send_raw("GET", &large, None, "").await.1 == content);
    assert!(restored.files_after_sweeps().await == backed_up);
    assert_eq!(restored.stored("sqlite_schema WHERE name = 'packed_files'").await, 0);

    admin.attach("Ticket/cafe/scan", "a", "newer").await;
    assert_eq!(varco.files_after_sweeps().await, ["", "newer"]);
    assert!(!store.run(&["restore", "copy", "--secret-key", KEY]).success);
    assert_eq!(store.files(), ["", "newer"]);
    store.output(&["restore", "copy", "--secret-key", KEY, "--allow-data-loss"]);
    assert!(varco.files_after_sweeps().await == backed_up);

    let lacking = store.run(&["backup", "second", "--files", "wrong"]);
    assert!(
        lacking.err.contains("is missing or damaged") && !store.folder().join("second").exists()
    );
    store.output(&["backup", "second", "--files", "wrong", "--without-files"]);
    store.output(&["restore", "second", "--secret-key", KEY, "--allow-data-loss"]);
    assert!(varco.files_after_sweeps().await == backed_up);
}

#[tokio::test]
async fn files_move_to_postgresql_and_to_the_store_that_is_named() {
    let target = Arc::new(Store::new().await);
    let Some(url) = target.url.as_deref() else { return };
    let source = sqlite().await;
    let varco = serve(&source).await;
    varco.apply(SITE).await.unwrap();
    let ann = varco.user("ann").await;
    let path = ann.attach("Comment/answer/attachment", "a", "attached").await;
    let waiting = ann.upload("a", "waiting").await;

    let files = target.folder().join("files");
    source.output(&["move-to-postgres", "--database", url, "--files", files.to_str().unwrap()]);
    let ann = serve(&target).await.bearer(ann.token());
    assert_eq!(ann.get(&path).await.body, "attached");
    ann.set_file("Comment/answer/attachment", waiting).await.data();
    assert_eq!(serve(&target).await.files_after_sweeps().await, ["waiting"]);
}
