//! Lists of records: what the URL asks for, totals, bulk actions and saved views.

use serde_json::json;

use super::{DESK, attribute, form, post, press, save, signed_in, words};
use crate::support::{Answer, Client, Varco, edited};

fn list(parameters: &[(&str, &str)]) -> String {
    let query =
        url::form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish();
    format!("/admin/records?{query}")
}

/// The titles of its rows.
fn ticked(page: &Answer) -> Vec<String> {
    let labels = page.body.split('<').filter_map(|tag| attribute(tag, "aria-label"));
    labels.filter_map(|label| Some(label.strip_prefix("Tick ")?.to_owned())).collect()
}

async fn follow(client: &Client, page: &Answer, label: &str) -> Answer {
    let links = page.body.split("<a").skip(1).map(|rest| rest.split("</a>").next().unwrap());
    let mut named =
        links.filter(|link| link.trim_end_matches("</bdi>").ends_with(&format!(">{label}")));
    let link = named.next().unwrap_or_else(|| panic!("no `{label}` in: {}", words(page)));
    client.get(&attribute(link, "href").unwrap()).await
}

#[tokio::test]
async fn the_url_has_the_search_the_filter_the_order_and_the_columns() {
    let varco = Varco::start(DESK).await;
    let ada = signed_in(&varco, "ada").await;
    let [printer, cafe, reports] = ["Printer on fire", "Café invoices missing", "Reports are late"];
    let tagged = json!({ "tags": { "some": { "name": { "eq": "Billing" } } } }).to_string();
    for (asked, expected) in [
        (vec![("search", "fire print")], vec![printer]),
        (vec![("search", "cafe")], vec![cafe]),
        (vec![("where", tagged.as_str())], vec![cafe]),
        (vec![("where", tagged.as_str()), ("search", "fire")], vec![]),
        (vec![("order", "subject")], vec![cafe, printer, reports]),
        (vec![("order", "company"), ("direction", "DESCENDING")], vec![reports, cafe, printer]),
    ] {
        let page = ada.get(&list(&[vec![("type", "Ticket")], asked].concat())).await;
        assert_eq!(ticked(&page), expected, "{}", words(&page));
    }
    let page = ada.get("/admin/records?type=Ticket&order=subject&columns=note").await;
    assert!(
        words(&page)
            .contains("Subject Internal note Café invoices missing Printer on fire Third time")
    );
    assert_eq!(ticked(&follow(&ada, &page, "Subject").await), [reports, printer, cafe]);

    for broken in ["{", r#"{"colour": {"eq": 1}}"#] {
        let page = ada.get(&list(&[("type", "Ticket"), ("where", broken)])).await;
        assert!(page.body.contains("class=\"alert\"") && ticked(&page).is_empty(), "{broken}");
    }
}

#[tokio::test]
async fn totals_and_the_chart_cover_every_page() {
    let more = (0..60).map(|n| format!("      - {{key: n{n}, reference: N, amount: \"1\"}}\n"));
    let seed = format!("    Invoice:\n{}      - {{key: a1", String::from_iter(more));
    let varco = Varco::start(&edited(DESK, "    Invoice:\n      - {key: a1", &seed)).await;
    let ada = signed_in(&varco, "ada").await;

    let paged = ada.get("/admin/records?type=Invoice&group=company&measure=amount").await;
    let totals = follow(&ada, &paged, "Count and add up").await;
    for part in ["63 records", "Amount 860.30 13.6555… 0.20 700", "None 60 60", "Acme 2 100.30"] {
        assert!(words(&totals).contains(part), "{part}: {}", words(&totals));
    }
    let of_acme = follow(&ada, &totals, "Acme").await;
    assert_eq!(ticked(&of_acme).len(), 2);
    assert!(words(&of_acme).contains("Amount 100.30 50.15"), "{}", words(&of_acme));

    let monthly = words(&ada.get("/admin/records?type=Invoice&search=-&group=issued").await);
    assert!(monthly.contains("January 2026 2 February 2026 1"), "{monthly}");
}

#[tokio::test]
async fn a_bulk_action_is_saved_whole_or_not_at_all() {
    let checked = "        readOnly: [subject]\n        check: {or: [{priority: {eq: HIGH}}, {status: {eq: OPEN}}]}\n";
    let varco = Varco::start(&edited(DESK, "        readOnly: [subject]\n", checked)).await;
    let api = varco.user("admin").await;
    let [ada, tom] = [signed_in(&varco, "ada").await, signed_in(&varco, "tom").await];
    let [printer, cafe] = [varco.id("ticket", "printer").await, varco.id("ticket", "cafe").await];
    let path = format!("/admin/records/bulk?type=Ticket&id={printer}&id={cafe}&order=subject");
    let matching = async |filter: &str| api.keys(&format!("tickets(where: {filter})")).await.len();

    let page = tom.get(&path).await;
    let refused = press(&tom, &page, "Change them", &[("input.status", "CLOSED")]).await;
    assert!(refused.status == 403 && words(&refused).contains("Nothing was saved"));
    assert_eq!(matching("{status: {eq: OPEN}}").await, 2);
    let (action, mut fields) = form(&ada.get(&path).await, "Delete them");
    fields.retain(|(name, _)| name != "csrf");
    fields.extend(form(&page, "Sign out").1.into_iter().chain([("step".into(), "confirm".into())]));
    assert_eq!(post(&tom, &action, &fields).await.status, 403);

    let typed = [("input.status", "CLOSED"), ("input.tags~Tag", "Urgent"), ("clear", "company")];
    assert_eq!(ticked(&save(&ada, &path, "Change them", &typed).await)[0], "Café invoices missing");
    let changed = r#"{status: {eq: CLOSED}, company: {isNull: true}, and: [
        {tags: {some: {key: {eq: "urgent"}}}}, {tags: {some: {key: {neq: "urgent"}}}}]}"#;
    assert_eq!(matching(changed).await, 2);

    let asked = press(&ada, &ada.get(&path).await, "Delete them", &[]).await;
    assert_eq!(matching("{}").await, 3);
    press(&ada, &asked, "Confirm", &[]).await;
    assert_eq!(api.keys("tickets").await, ["reports"]);
}

#[tokio::test]
async fn a_saved_view_is_its_users_own_and_outlasts_renames() {
    let varco = Varco::start(DESK).await;
    let [ada, bea] = [signed_in(&varco, "ada").await, signed_in(&varco, "bea").await];
    let filter = json!({ "or": [{ "priority": { "eq": "HIGH" } }, { "tags": { "some": { "name": { "eq": "Billing" } } } }] });
    let path = list(&[("type", "Ticket"), ("where", &filter.to_string()), ("order", "priority")]);
    let saved = save(&ada, &path, "Save this view", &[("name", "Hot")]).await;

    let others = bea.get(&path).await;
    assert!(!words(&others).contains("Hot") && !words(&bea.get("/admin").await).contains("Hot"));
    let (action, mut fields) = form(&saved, "Delete this view");
    fields.retain(|(name, _)| name != "csrf");
    fields.extend(form(&others, "Sign out").1);
    assert_eq!(post(&bea, &action, &fields).await.status, 403);

    let site = edited(DESK, "      priority: {type", "      urgency: {renamedFrom: priority, type");
    let site = edited(
        &site,
        "      name: {type: text, req",
        "      word: {renamedFrom: name, type: text, req",
    );
    varco.apply(site.split("seed:").next().unwrap()).await.unwrap();
    let opened = follow(&ada, &ada.get("/admin").await, "Hot").await;
    assert_eq!(ticked(&opened), ["Café invoices missing", "Printer on fire"], "{}", words(&opened));
    press(&ada, &opened, "Delete this view", &[]).await;
    assert_eq!(varco.stored("saved_views").await, 0);
}

#[tokio::test]
async fn a_user_has_a_hundred_views_which_go_with_them() {
    let varco = Varco::start(DESK).await;
    let ada = signed_in(&varco, "ada").await;
    let path = |number: usize| format!("/admin/records?type=Tag&search={number}");
    for number in 0..=100 {
        let page = ada.get(&path(number)).await;
        let answer = press(&ada, &page, "Save this view", &[("name", &number.to_string())]).await;
        assert_eq!(answer.status, if number < 100 { 303 } else { 400 }, "{}", words(&answer));
    }
    save(&ada, &path(200), "Save this view", &[("name", "7")]).await;
    assert_eq!(varco.stored("saved_views").await, 100);
    let admin = signed_in(&varco, "admin").await;
    save(&admin, "/admin/user?name=ada", "Replace and delete", &[("successor", "bea")]).await;
    assert_eq!(varco.stored("saved_views").await, 0);
}
