//! Who `console: true` lets in, and what they find there.

use serde_json::json;

use super::{DESK, crawl, record, save, signed_in, words};
use crate::support::{Varco, edited};

#[tokio::test]
async fn it_opens_the_screens_of_records_and_no_others() {
    let varco = Varco::start(DESK).await;
    let ann = signed_in(&varco, "ann").await;
    let ada = signed_in(&varco, "ada").await;
    let for_staff = ["/record", "/contacts", "/accounts", "/suggestions", "/filterable"];
    for path in varco_console::paths() {
        assert_eq!(ann.get(&format!("{path}?type=Ticket")).await.status, 403, "{path}");
        if path != "/admin" && !for_staff.iter().any(|part| path.contains(part))
            || path.starts_with("/admin/explorer")
        {
            assert_eq!(ada.get(&path).await.status, 403, "{path}");
        }
    }
    assert!(ada.get("/").await.body.contains("Open the console"));
    assert!(!ann.get("/").await.body.contains("Open the console"));
    assert_eq!(varco.user("ada").await.ask("{ users { totalCount } }").await.code(), "FORBIDDEN");
    for (url, page) in crawl(&ada, &["/admin"]).await {
        assert_eq!(page.status, 200, "{url}: {}", words(&page));
    }
}

#[tokio::test]
async fn it_is_set_and_taken_back_like_any_key_of_a_role() {
    let varco = Varco::start(DESK).await;
    let api = varco.user("admin").await;
    let ann = signed_in(&varco, "ann").await;
    let opened = api.mutate(r#"updateRole(name: "Customer", input: {console: true}) { console }"#);
    assert_eq!(opened.await.value(), json!({ "console": true }));
    assert_eq!(ann.get("/admin").await.status, 200);
    let admin = signed_in(&varco, "admin").await;
    save(&admin, "/admin/role?name=Customer", "Save the role", &[("input.console", "")]).await;
    assert_eq!(ann.get("/admin").await.status, 403);

    let public = "roles:\n  Public: {default: anonymous, console: true}\n  Agent";
    let refusal = varco.apply(&edited(DESK, "roles:\n  Agent", public)).await.err().unwrap();
    assert!(refusal.contains("the anonymous role cannot open the console"), "{refusal}");
}

#[tokio::test]
async fn no_page_shows_staff_what_is_hidden_from_them() {
    let varco = Varco::start(DESK).await;
    let tom = signed_in(&varco, "tom").await;
    let cafe = record(&varco, "Ticket", "cafe").await;
    let printer = record(&varco, "Ticket", "printer").await;
    let globex = varco.id("account", "globex").await;
    let named = format!("/admin/suggestions?among=Account&value={globex}");
    let starts = [
        "/admin",
        &cafe,
        &printer,
        &named,
        "/admin/records?type=Ticket&columns=note&columns=company&group=company&order=company",
        "/admin/records?type=Ticket&group=note",
        "/admin/records/totals?type=Ticket&group=status",
        "/admin/suggestions?among=Account&search=e",
        "/admin/suggestions?among=Invoice",
        "/admin/suggestions?among=users",
    ];
    let secrets = ["Third time", "Globex", "Reports", "warranty", "Hardware", "A-1", "\"bea\""];
    let mut all = String::new();
    for (url, page) in crawl(&tom, &starts).await {
        assert_eq!(page.status, 200, "{url}: {}", words(&page));
        assert_eq!(secrets.iter().find(|secret| page.body.contains(**secret)), None, "{url}");
        all.push_str(&page.body);
    }
    assert!(all.contains("An engineer is on the way") && all.contains("\"label\":\"Acme\""));
    assert!(!all.contains("type=Invoice"));

    let closed = record(&varco, "Ticket", "reports").await;
    for path in [closed.replace("/record?", "/record/history?"), closed] {
        assert_eq!(tom.get(&path).await.status, 404, "{path}");
    }
    for path in ["?type=Invoice", "/new?type=Ticket", "/bulk?type=Comment", "/transfer?type=Ticket"]
    {
        assert_eq!(tom.get(&format!("/admin/records{path}")).await.status, 403, "{path}");
    }
}

#[tokio::test]
async fn a_history_is_as_if_hidden_cells_had_never_changed() {
    let varco = Varco::start(DESK).await;
    let [ada, tom] = [signed_in(&varco, "ada").await, signed_in(&varco, "tom").await];
    let page = record(&varco, "Ticket", "printer").await;
    let history = page.replace("/record?", "/record/history?");
    let before = words(&tom.get(&history).await);
    save(&ada, &page, "Save", &[("input.note", "Fourth time")]).await;
    save(&ada, &page, "Save", &[("input.company~Account", "globex west")]).await;
    save(&ada, &page, "Save", &[("input.tags~Tag", "urg")]).await;
    assert_eq!(words(&tom.get(&history).await), before);

    save(&ada, &page, "Save", &[("input.priority", "LOW"), ("input.note", "")]).await;
    let partial = words(&tom.get(&history).await);
    assert!(partial.contains("ada Priority Not shown Not shown"), "{partial}");
    assert!(!partial.contains("note") && !partial.contains("HIGH"), "{partial}");

    let renamed = "      urgency: {renamedFrom: priority, type";
    let site = edited(DESK, "      priority: {type", renamed);
    varco.apply(site.split("seed:").next().unwrap()).await.unwrap();
    let whole = words(&ada.get(&history).await);
    for change in [
        "ada Urgency HIGH LOW",
        "ada Internal note Third time Fourth time",
        "ada Company Acme Globex West",
        "ada Tags Urgent",
    ] {
        assert!(whole.contains(change), "{change}: {whole}");
    }
}

#[tokio::test]
async fn colleagues_are_suggested_only_from_records_that_one_reads() {
    let varco = Varco::start(DESK).await;
    for (username, status) in [("ada", "OPEN"), ("bea", "CLOSED")] {
        let create =
            format!("createTicket(input: {{subject: \"New\", status: {status}}}) {{ id }}");
        varco.user(username).await.mutate(&create).await.value();
    }
    let suggested = async |username: &str, query: &str| {
        let path = format!("/admin/suggestions?among=users/{query}");
        let chips = signed_in(&varco, username).await.get(&path).await.json();
        Vec::from_iter(chips.as_array().unwrap().iter().map(|chip| chip["value"].clone()))
    };
    assert_eq!(suggested("ada", "Ticket").await, ["ada", "bea"]);
    assert_eq!(suggested("ada", "Ticket&search=B").await, ["bea"]);
    assert_eq!(suggested("tom", "Ticket").await, ["ada", "tom"]);
    assert_eq!(suggested("tom", "Invoice").await, ["tom"]);

    let ada = signed_in(&varco, "ada").await;
    let page = record(&varco, "Ticket", "printer").await;
    save(&ada, &page, "Save", &[("owner.user~users/Ticket", "bea")]).await;
    let ticket =
        varco.user("ada").await.ask(r#"{ ticket(key: "printer") { owner { user } } }"#).await;
    assert_eq!(ticket.text("owner/user"), "bea");
}
