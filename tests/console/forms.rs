//! The form of a record: its inputs, its pickers, its times, and two people at one record.

use serde_json::json;

use super::{DESK, form, press, record, save, signed_in, words};
use crate::support::{Existing, Varco, edited};

#[tokio::test]
async fn it_offers_only_what_may_be_written_and_keeps_what_was_typed() {
    let varco = Varco::start(DESK).await;
    let [ada, tom] = [signed_in(&varco, "ada").await, signed_in(&varco, "tom").await];
    let path = record(&varco, "Ticket", "printer").await;
    let page = tom.get(&path).await;
    let offered = ["number", "subject", "description", "note", "company", "tags"]
        .map(|field| page.body.contains(&format!("name=\"input.{field}")));
    assert_eq!(offered, [false, false, true, false, true, false]);
    assert!(words(&page).contains("Number T-100"));

    let long = "x".repeat(61);
    let typed = [("input.subject", long.as_str()), ("input.tags~Tag", "urg")];
    let refused = press(&ada, &ada.get(&path).await, "Save", &typed).await;
    assert_eq!(refused.status, 400);
    assert!(refused.body.contains(&long) && words(&refused).contains("Urgent Hardware"));
    assert_eq!(press(&ada, &refused, "Save", &[("input.subject", "Short")]).await.status, 303);
    let tags = r#"tags(where: {tickets: {some: {subject: {eq: "Short"}}}}, orderBy: [{key: ASC}])"#;
    assert_eq!(varco.user("ada").await.keys(tags).await, ["hardware", "urgent"]);
}

#[tokio::test]
async fn two_people_at_one_record_lose_nothing() {
    let varco = Varco::start(DESK).await;
    let [ada, bea] = [signed_in(&varco, "ada").await, signed_in(&varco, "bea").await];
    let path = record(&varco, "Ticket", "printer").await;
    let stale = ada.get(&path).await;
    let theirs =
        [("input.priority", "LOW"), ("input.note", "Bea's"), ("input.tags~Tag", "Billing")];
    save(&bea, &path, "Save", &theirs).await;

    let mine = [("input.note", "Ada's"), ("input.status", "CLOSED"), ("input.tags", "")];
    let warned = press(&ada, &stale, "Save", &mine).await;
    assert_eq!(warned.status, 409);
    for part in ["has changed this record (Priority, Internal note, Tags)", "set this to “Bea's”"]
    {
        assert!(words(&warned).contains(part), "{}", words(&warned));
    }
    assert_eq!(press(&ada, &warned, "Save", &[]).await.status, 303);
    let query = r#"{ ticket(key: "printer") { priority status note tags { nodes { key } } } }"#;
    assert_eq!(
        varco.user("ada").await.ask(query).await.value(),
        json!({ "priority": "LOW", "status": "CLOSED", "note": "Ada's", "tags": { "nodes": [{ "key": "billing" }] } })
    );
}

#[tokio::test]
async fn a_picker_takes_text_that_means_one_readable_record() {
    let more = (0..30).map(|n| format!("      - {{key: n{n}, name: Old Acme {n}}}\n"));
    let seed = format!("    Account:\n{}", String::from_iter(more));
    let varco = Varco::start(&edited(DESK, "    Account:\n", &seed)).await;
    let [ada, tom] = [signed_in(&varco, "ada").await, signed_in(&varco, "tom").await];
    let suggested = ada.get("/admin/suggestions?among=Account&search=acme").await.json();
    assert_eq!((suggested.as_array().unwrap().len(), &suggested[0]["label"]), (10, &json!("Acme")));

    let path = record(&varco, "Ticket", "printer").await;
    for (client, typed) in [(&ada, "glob"), (&ada, "Initech"), (&tom, "Globex")] {
        let typed = [("input.company~Account", typed)];
        let refused = press(client, &client.get(&path).await, "Save", &typed).await;
        assert!(words(&refused).contains("Company has no match"), "{}", words(&refused));
        assert!(form(&refused, "Save").1.iter().any(|(_, kept)| kept == typed[0].1));
    }
    save(&ada, &path, "Save", &[("input.company~Account", "globex")]).await;
    let company =
        varco.user("ada").await.ask(r#"{ ticket(key: "printer") { company { key } } }"#).await;
    assert_eq!(company.text("company/key"), "globex");
}

#[tokio::test]
async fn times_are_shown_typed_and_grouped_in_the_browsers_zone() {
    let varco = Varco::start(DESK).await;
    let api = varco.user("ada").await;
    let cookies = format!("varco_session={}; varco_zone=Europe%2FRome", api.token());
    let ada = varco.anonymous().browser().header("cookie", &cookies);
    let listed = words(&ada.get("/admin/records?type=Ticket&group=due&period=DAY").await);
    assert!(listed.contains("2026-07-02 00:30") && listed.contains("2026-07-02 1"), "{listed}");

    let path = record(&varco, "Ticket", "cafe").await;
    let page = ada.get(&path).await;
    assert!(page.body.contains("value=\"2026-07-02T00:30\""));
    let skipped = press(&ada, &page, "Save", &[("input.due", "2026-03-29T02:30")]).await;
    assert!(words(&skipped).contains("Due is a time that the clocks skip in Europe/Rome"));
    save(&ada, &path, "Save", &[("input.due", "2026-01-05T09:00")]).await;
    let due = api.ask(r#"{ ticket(key: "cafe") { due } }"#).await.text("due");
    assert!(due.starts_with("2026-01-05T08:00:00"), "{due}");
}

#[tokio::test]
async fn the_rows_of_a_source_work_like_any_records() {
    let shop = Existing::new().await;
    shop.run(include_str!("../sources/shop.sql")).await;
    let varco = Varco::fronting(&shop, include_str!("../sources/site.yaml")).await;
    let admin = signed_in(&varco, "admin").await;
    let lists =
        ["Employee", "Customer&order=advisor&search=a", "Invoice&group=customer", "Complaint"];
    for list in lists {
        for (url, page) in super::crawl(&admin, &[&format!("/admin/records?type={list}")]).await {
            let is_sound = page.status == 200 && !page.body.contains("class=\"alert\"");
            assert!(is_sound || !url.starts_with("/admin/record"), "{url}: {}", words(&page));
        }
    }
    assert!(!admin.get("/admin/record?type=Employee&id=1").await.body.contains(">Save<"));

    let path = "/admin/record?type=Invoice&id=9";
    let stale = admin.get(path).await;
    shop.run("UPDATE invoice SET total = 77 WHERE invoice_id = 9").await;
    let warned = press(&admin, &stale, "Save", &[("input.margin", "3")]).await;
    assert!(words(&warned).contains("has changed this record (Total)"), "{}", words(&warned));
    assert_eq!(press(&admin, &warned, "Save", &[]).await.status, 303);
    let bulk = "/admin/records/bulk?type=Invoice&id=9";
    save(&admin, bulk, "Change them", &[("input.status", "SENT")]).await;
    let changed = r#"invoices(where: {total: {eq: "77"}, margin: {eq: "3"}, status: {eq: SENT}})"#;
    assert_eq!(varco.user("admin").await.keys(changed).await, ["9"]);
    let history = words(&admin.get("/admin/record/history?type=Invoice&id=9").await);
    assert!(history.contains("admin Status DRAFT SENT"), "{history}");
}
