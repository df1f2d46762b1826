//! An import under a scope writes many rows at once, and ends as if each row were written alone.

use fastrand::Rng;
use varco_core::context::HasDatabase;

use crate::support::{Client, Varco, edited};

const SITE: &str = "
version: 2
types:
  Sale:
    fields:
      number: {type: text, unique: true}
      status: {type: choice, values: [DRAFT, PLACED, PAID], default: DRAFT}
      total: {type: decimal}
      note: {type: text}
      customer: {type: link, to: Account, inverse: sales, default: myAccount}
      buyer: {type: link, to: Contact, inverse: sales}
  Line:
    fields:
      sale: {type: link, to: Sale, inverse: lines}
      note: {type: text}
roles:
  Buyer:
    permissions:
      - {type: Account, scope: global, rights: [read]}
      - {type: Account, scope: account, rights: [appendTo]}
      - {type: Contact, scope: global, rights: [read]}
      - {type: Contact, scope: account, via: account, rights: [create, write, append, appendTo, import]}
      - {type: Line, scope: global, rights: [read]}
      - {type: Sale, scope: global, where: {status: {neq: PAID}}, rights: [read, appendTo]}
      - type: Sale
        scope: account
        via: customer
        where: {status: {eq: DRAFT}}
        check: {total: {lt: 100}}
        rights: [create, write, import]
        readOnly: [note]
        children:
          - {type: Line, via: sale, rights: [create, write, append, import]}
      - {type: Sale, scope: contact, via: buyer, rights: [create, write, append], require: [note], readOnly: [total]}
      - {type: Sale, scope: shared, check: {status: {neq: PAID}}, rights: [create, write, append, import], readOnly: [total]}
seed:
  records:
    Account: [{key: x}, {key: z}]
    Contact: [{key: jane, account: x}, {key: sam, account: x}, {key: zoe, account: z}]
    Sale: [{key: open, customer: x}, {key: shut, customer: x, status: PLACED}, {key: far, customer: z}]
  users:
    admin: {roles: [Administrator]}
    jane: {contact: jane, roles: [Buyer]}
";

/// These cover no record. But other records of the type have a say in them, so each row is judged alone.
const ROW_BY_ROW: &str = "    permissions:
      - {type: Sale, scope: global, where: {customer: {sales: {some: {note: {eq: never}}}}}, rights: [import]}
      - {type: Line, scope: global, where: {sale: {lines: {some: {note: {eq: never}}}}}, rights: [import]}
      - {type: Contact, scope: global, where: {account: {contacts: {some: {key: {eq: never}}}}}, rights: [import]}
";

/// Each with the values that it may have.
type Columns = &'static [(&'static str, &'static [&'static str])];

const SALE: Columns = &[
    ("status", &["DRAFT", "DRAFT", "DRAFT", "PLACED", "PAID"]),
    ("total", &["5", "50", "500", ""]),
    ("note", &["a", "b", ""]),
    ("customer", &["x", "x", "z", ""]),
    ("buyer", &["jane", "jane", "sam", "zoe", ""]),
    ("owner", &["jane", "admin"]),
];
const LINE: Columns =
    &[("sale", &["open", "open", "open", "shut", "far", ""]), ("note", &["a", "b"])];
const CONTACT: Columns = &[("account", &["x", "x", "z", ""]), ("firstName", &["A", "B"])];

fn file(random: &mut Rng, columns: &[(&str, &[&str])], rows: usize) -> String {
    let mut text = "key".to_owned();
    for (name, _) in columns {
        text += &format!(",{name}");
    }
    for row in 0..rows {
        text += &format!("\nk{row}");
        for (_, values) in columns {
            text += &format!(",{}", values[random.usize(..values.len())]);
        }
    }
    text
}

async fn sorted_export(admin: &Client, of: &str) -> Vec<String> {
    let export = admin.export(&format!("{of}?ids=none")).await;
    let mut lines = Vec::from_iter(export.lines().map(str::to_owned));
    lines.sort();
    lines
}

#[tokio::test]
async fn rows_that_are_written_together_fare_as_they_would_alone() {
    let mut twins = Vec::new();
    for site in [SITE.to_owned(), edited(SITE, "    permissions:\n", ROW_BY_ROW)] {
        let varco = Varco::start(&site).await;
        twins.push((varco.user("admin").await, varco.user("jane").await, varco));
    }
    let mut random = Rng::with_seed(1);
    for (of, columns, rounds) in [("Sale", SALE, 10), ("Line", LINE, 2), ("Contact", CONTACT, 2)] {
        let mut totals = [0; 4];
        for round in 0..rounds {
            // Each round makes new records, and changes those of the administrator.
            let stored = file(&mut random, columns, 16);
            let mut some = columns.to_vec();
            if round > 0 {
                random.shuffle(&mut some);
                some.truncate(random.usize(1..=3));
            }
            let given = file(&mut random, &some, 26).replace("\nk2", &format!("\n{round}-k2"));
            let mut outcomes = Vec::new();
            for (admin, jane, _) in &twins {
                assert_eq!(admin.import(of, &stored).await.counts()[3], 0);
                let answer = jane.import(&format!("{of}?skip-bad-rows"), &given).await;
                outcomes.push((answer.counts(), answer.faults(), sorted_export(admin, of).await));
            }
            assert_eq!(outcomes[0], outcomes[1], "{of}\n{stored}\n{given}");
            for (total, count) in totals.iter_mut().zip(outcomes[0].0) {
                *total += count;
            }
        }
        let [created, updated, _, rejected] = totals;
        assert!(created > 0 && updated > 0 && rejected > 0, "{of} {totals:?}");
    }
    // Only a row that is created alone has an event of its own, but every change has one.
    let creates = "audit_events WHERE action = 'record.create'";
    assert!(2 * twins[0].2.stored(creates).await < twins[1].2.stored(creates).await);
    for kind in ["", " AND detail LIKE '%total%' AND changes LIKE '%\"before\":\"%'"] {
        let updates = format!("audit_events WHERE action = 'record.update'{kind}");
        let batched = twins[0].2.stored(&updates).await;
        assert!(batched > 0, "{updates}");
        assert_eq!(batched, twins[1].2.stored(&updates).await, "{updates}");
    }
}

#[tokio::test]
async fn the_statements_do_not_grow_with_the_permitted_rows() {
    let varco = Varco::start(SITE).await;
    let jane = varco.user("jane").await;
    for (total, counts) in [(1, [200, 0, 0, 0]), (2, [0, 200, 0, 0])] {
        let rows = String::from_iter((0..200).map(|row| format!("k{row},S-{row},{total},sam\n")));
        let before = varco.app.database().statements();
        let answer = jane.import("Sale", format!("key,number,total,buyer\n{rows}")).await;
        assert_eq!(answer.counts(), counts);
        assert!(varco.app.database().statements() - before < 50);
    }
}

#[tokio::test]
async fn her_own_contact_and_the_key_of_a_hidden_record_stay_out_of_reach() {
    let varco = Varco::start(SITE).await;
    let admin = varco.user("admin").await;
    let jane = varco.user("jane").await;
    assert_eq!(admin.import("Sale", "key,status\npaid,PAID").await.counts(), [1, 0, 0, 0]);
    let answer = jane.import("Sale?skip-bad-rows", "key,total\npaid,1\nnew,1").await;
    assert_eq!((answer.counts(), answer.faults()), ([1, 0, 0, 1], vec!["2 key CONFLICT".into()]));

    let everywhere =
        "{type: \"*\", scope: global, rights: [read, write, append, appendTo, import]}";
    let site = edited(SITE, "{type: Contact, scope: global, rights: [read]}", everywhere);
    let jane = Varco::start(&site).await.user("jane").await;
    let answer = jane.import("Contact?skip-bad-rows", "key,account\nsam,z\njane,z").await;
    assert_eq!(answer.counts(), [0, 1, 0, 1]);
    assert_eq!(answer.faults(), ["3 account FORBIDDEN"]);
}
