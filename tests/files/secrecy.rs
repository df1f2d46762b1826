//! Random uploads and deletions: a customer gets exactly the files that a plain reading of the site
//! gives them, and what is hidden from them changes no answer.

use std::collections::BTreeMap;

use serde_json::Value;

use super::{PNG, SITE};
use crate::support::{Client, Varco};

/// Each cell, and whether Ann may read it.
const CELLS: [(&str, bool); 6] = [
    ("Ticket/printer/photo", true),
    ("Comment/answer/attachment", true),
    ("Ticket/printer/scan", false),
    ("Comment/aside/attachment", false),
    ("Ticket/cafe/photo", false),
    ("Ticket/cafe/scan", false),
];
const PROBES: &str = "fragment F on File { name size contentType url } {
    tickets { nodes { key photo { ...F } scan { ...F } comments { nodes { attachment { ...F } } } } }
    with: tickets(where: {scan: {isNull: false}}) { totalCount }
    without: tickets(where: {scan: {isNull: true}}) { totalCount }
    through: tickets(where: {comments: {some: {attachment: {isNull: false}}}}) { totalCount }
    comments(where: {attachment: {isNull: false}}) { totalCount } }";

async fn view(ann: &Client) -> Value {
    ann.ask(PROBES).await.data()
}

#[tokio::test]
async fn a_customer_gets_the_files_that_they_may_read_and_learns_nothing_of_the_rest() {
    let varco = Varco::start(SITE).await;
    let [admin, ann] = [varco.user("admin").await, varco.user("ann").await];
    let mut dice = fastrand::Rng::with_seed(3);
    let mut held = BTreeMap::new();
    let mut paths = Vec::new();
    let mut order = CELLS.repeat(4);
    dice.shuffle(&mut order);
    for (step, (cell, is_visible)) in order.into_iter().enumerate() {
        let before = view(&ann).await;
        if held.contains_key(cell) && dice.bool() {
            admin.set_file(cell, Value::Null).await.data();
            held.remove(cell);
        } else {
            let path = admin.attach(cell, &format!("{step}.png"), PNG).await;
            paths.push(path.clone());
            held.insert(cell, (path, is_visible));
        }
        assert_eq!(view(&ann).await != before, is_visible, "step {step}: {cell}");
        for path in &paths {
            let is_hers = held.values().any(|(held, is_visible)| held == path && *is_visible);
            assert_eq!(ann.get(path).await.status, if is_hers { 200 } else { 404 }, "step {step}");
        }
    }
}
