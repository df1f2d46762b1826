//! The page on which a customer's representative looks after their colleagues.

use serde_json::json;

use crate::support::{Answer, Client, ORIGIN, PASSWORD, Varco, edited};

const SITE: &str = include_str!("../data/team.yaml");
const TEAM: &str = "/auth/team";
const BUYER: &str = "Buyer <i>";

async fn browser(varco: &Varco, login: &str) -> Client {
    let browser = varco.anonymous().browser();
    let signed_in =
        browser.submit("/auth/sign-in", &[("login", login), ("password", PASSWORD)]).await;
    assert_eq!(signed_in.status, 303);
    browser
}

async fn team_path(varco: &Varco, account: &str) -> String {
    format!("{TEAM}?account={}", varco.id("account", account).await)
}

async fn person_path(varco: &Varco, account: &str, contact: &str) -> String {
    format!("{}&person={}", team_path(varco, account).await, varco.id("contact", contact).await)
}

/// Posts with a good token, whether or not the page offers such a form.
async fn post(browser: &Client, path: &str, fields: &[(&str, &str)]) -> Answer {
    let account_page = browser.get("/auth/account").await;
    let csrf = between(&account_page.body, "name=\"csrf\" value=\"", "\"");
    let body = url::form_urlencoded::Serializer::new(String::new())
        .append_pair("csrf", csrf)
        .extend_pairs(fields)
        .finish();
    browser.send("POST", path, Some("application/x-www-form-urlencoded"), body).await
}

#[track_caller]
fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    let (_, rest) = text.split_once(start).unwrap_or_else(|| panic!("no `{start}` in {text}"));
    rest.split_once(end).unwrap().0
}

#[track_caller]
fn complaint(page: &Answer) -> (u16, &str) {
    (page.status, between(&page.body, "role=\"alert\">", "<"))
}

/// The first word of each entry in the section with this heading.
fn listed(page: &Answer, heading: &str) -> Vec<String> {
    let section = between(&page.body, &format!(">{heading}</h2>"), "</section>");
    let first_word = |entry: &str| {
        let title = entry.split_once("</h3>").unwrap().0.trim_end_matches("</a>");
        title.rsplit('>').next().unwrap().split(' ').next().unwrap().to_owned()
    };
    section.split("<h3>").skip(1).map(first_word).collect()
}

fn next_page(page: &Answer) -> Option<String> {
    let (before, _) = page.body.split_once("\">Next page")?;
    Some(before.rsplit('"').next().unwrap().replace("&#38;", "&"))
}

async fn roles(varco: &Varco, username: &str) -> Vec<String> {
    let me = varco.user(username).await.ask("{ me { bindings { role } } }").await.value();
    let held = me["bindings"].as_array().unwrap().iter();
    let mut roles = Vec::from_iter(held.map(|held| held["role"].as_str().unwrap().to_owned()));
    roles.sort();
    roles
}

#[tokio::test]
async fn the_team_page_is_for_representatives_alone() {
    let varco = Varco::start(SITE).await;
    let rita = browser(&varco, "rita").await;
    let bob = browser(&varco, "bob").await;
    let of_bob = person_path(&varco, "acme", "bob").await;
    assert!(rita.get("/auth/account").await.body.contains("href=\"/auth/team\""));
    assert!(!bob.get("/auth/account").await.body.contains(TEAM));

    let visitor = varco.anonymous().get(TEAM).await;
    assert_eq!(visitor.header("location"), "/auth/sign-in?return=%2Fauth%2Fteam");
    assert_eq!(bob.get(TEAM).await.status, 403);
    assert_eq!(bob.get(&of_bob).await.status, 403);
    for deed in ["give", "take", "takeFromGuest", "invite", "link", "resend", "revoke"] {
        let fields = [("do", deed), ("role", "Clerk"), ("name", "Mine")];
        assert_eq!(post(&bob, &of_bob, &fields).await.status, 403, "{deed}");
    }

    let page = rita.get(&of_bob).await;
    let forged = rita.submit_on(&page, "Give Clerk", &[("do", "give"), ("csrf", "guess")]).await;
    assert_eq!(forged.status, 403);
    let admin = varco.user("admin").await;
    admin.mutate(r#"unassignRole(username: "rita", role: "Representative") { id }"#).await.data();
    assert_eq!(rita.submit_on(&page, "Give Clerk", &[("do", "give")]).await.status, 403);
    assert_eq!(roles(&varco, "bob").await, ["Insider"]);
    assert_eq!(varco.stored("invitations").await, 0);
}

#[tokio::test]
async fn the_team_page_shows_only_what_the_caller_may_read() {
    let varco = Varco::start(SITE).await;
    let rita = browser(&varco, "rita").await;
    let page = rita.get(TEAM).await;
    assert_eq!(listed(&page, "Colleagues"), ["Bob", "Cleo", "Nina", "Otto", "Rita"]);
    for unseen in ["Spy", "Globex", "Insider", "stranger", "<i>", "<img src=x>"] {
        assert!(!page.body.contains(unseen), "{unseen}");
    }
    let by_address = format!("{TEAM}?search=bob%40");
    assert_eq!(listed(&rita.get(&by_address).await, "Colleagues"), ["Bob"]);
    assert_eq!(rita.get(&person_path(&varco, "acme", "spy").await).await.status, 404);

    let hiding =
        edited(SITE, "Secret}}, rights: [read]", "Secret}}, rights: [read], hide: [email]");
    varco.apply(&hiding).await.unwrap();
    assert!(!rita.get(TEAM).await.body.contains("acme.example"));
    assert!(listed(&rita.get(&by_address).await, "Colleagues").is_empty());

    varco.apply(&edited(&hiding, "hide: [email]", "hide: [account]")).await.unwrap();
    assert!(listed(&rita.get(TEAM).await, "Colleagues").is_empty());
}

#[tokio::test]
async fn the_team_page_reaches_no_other_customer() {
    let varco = Varco::start(SITE).await;
    // Even a representative who may read everyone.
    let reading_all = edited(SITE, "scope: account, via: account,", "scope: global,");
    varco.apply(&reading_all).await.unwrap();
    let rita = browser(&varco, "rita").await;
    let acme = team_path(&varco, "acme").await;
    assert!(!rita.get(TEAM).await.body.contains("Gus"));

    let foreign = rita.get(&team_path(&varco, "globex").await).await;
    let unknown = rita.get(&format!("{TEAM}?account={}", uuid::Uuid::nil())).await;
    assert_eq!(foreign.status, 403);
    assert_eq!(complaint(&foreign), complaint(&unknown));
    for (account, status) in [("globex", 403), ("acme", 404)] {
        for (contact, deed) in [("gus", "give"), ("gus", "take"), ("greta", "invite")] {
            let path = person_path(&varco, account, contact).await;
            assert_eq!(rita.get(&path).await.status, status);
            assert_eq!(post(&rita, &path, &[("do", deed), ("role", "Clerk")]).await.status, status);
        }
    }
    assert_eq!(roles(&varco, "gus").await, ["Clerk"]);

    let greta = varco.id("contact", "greta").await;
    let connie = varco.user("connie").await;
    let (id, _) = connie.invite(json!({ "kind": "SINGLE", "contactIds": [greta] })).await;
    assert!(listed(&rita.get(TEAM).await, "Open invitations").is_empty());
    for deed in ["resend", "revoke"] {
        assert_eq!(post(&rita, &acme, &[("do", deed), ("id", id.as_str())]).await.status, 404);
    }
    assert_eq!(varco.stored("invitations WHERE revoked_at IS NULL").await, 1);
    assert!(varco.mail().await.is_empty());
}

#[tokio::test]
async fn the_team_page_gives_and_takes_only_the_listed_roles() {
    let varco = Varco::start(SITE).await;
    let rita = browser(&varco, "rita").await;
    let of_bob = person_path(&varco, "acme", "bob").await;
    assert_eq!(listed(&rita.get(&of_bob).await, "Roles"), ["Buyer", "Clerk"]);
    let given = rita.submit_on(&rita.get(&of_bob).await, "Give Clerk", &[("do", "give")]).await;
    assert_eq!(given.header("location"), format!("{of_bob}&notice=saved"));
    assert_eq!(roles(&varco, "bob").await, ["Clerk", "Insider"]);

    for role in ["Insider", "Representative", "Administrator", "Unheard of"] {
        for deed in ["give", "take", "link"] {
            let refused =
                post(&rita, &of_bob, &[("do", deed), ("role", role), ("name", "X")]).await;
            let expected = (403, "Your role does not allow this change; ask an admin.");
            assert_eq!(complaint(&refused), expected, "{deed} {role}");
        }
    }

    let acme = varco.id("account", "acme").await;
    let for_acme =
        format!(r#"assignRole(username: "bob", role: "Clerk", account: "{acme}") {{ id }}"#);
    varco.user("admin").await.mutate(&for_acme).await.data();
    rita.submit_on(&rita.get(&of_bob).await, "Take away Clerk", &[("do", "take")]).await;
    assert_eq!(roles(&varco, "bob").await, ["Insider"]);

    let of_cleo = person_path(&varco, "acme", "cleo").await;
    let refused = post(&rita, &of_cleo, &[("do", "take"), ("role", "Clerk")]).await;
    let expected = (409, "This person holds that role in another way; ask an admin.");
    assert_eq!(complaint(&refused), expected);
}

#[tokio::test]
async fn the_team_page_mails_and_revokes_invitations() {
    let varco = Varco::start(SITE).await;
    let rita = browser(&varco, "rita").await;
    let of_nina = person_path(&varco, "acme", "nina").await;
    let invite = [("do", "invite"), ("role", BUYER), ("role", "Clerk")];
    assert_eq!(post(&rita, &of_nina, &invite).await.status, 303);
    let first = varco.only_mail().await;
    assert_eq!(first.to, "nina@acme.example");

    let page = rita.get(TEAM).await;
    assert_eq!(listed(&page, "Open invitations"), ["Nina"]);
    rita.submit_on(&page, "Send again", &[("do", "resend")]).await;
    assert_eq!(varco.only_mail().await.code(), first.code());
    rita.submit_on(&page, "Revoke", &[("do", "revoke")]).await;
    let late = varco.anonymous().join("nina@acme.example", Some(first.code())).await;
    assert_eq!(late.message(), "this invitation has been withdrawn");

    let refused = post(&rita, &person_path(&varco, "acme", "otto").await, &invite).await;
    assert_eq!(complaint(&refused), (400, "This person has no email address; ask an admin."));
    assert_eq!(refused.body.matches(" checked>").count(), 2);
    assert!(listed(&rita.get(TEAM).await, "Open invitations").is_empty());

    post(&rita, &of_nina, &invite).await;
    let second = varco.only_mail().await;
    varco.anonymous().join("nina@acme.example", Some(second.code())).await.data();
    assert_eq!(roles(&varco, "nina@acme.example").await, [BUYER, "Clerk"]);
}

#[tokio::test]
async fn a_link_from_the_team_page_lets_in_one_newcomer_or_guest() {
    let varco = Varco::start(SITE).await;
    let rita = browser(&varco, "rita").await;
    let acme = team_path(&varco, "acme").await;
    let mut codes = Vec::new();
    for _ in 0..3 {
        let made = post(&rita, &acme, &[("do", "link"), ("name", "Ed"), ("role", "Clerk")]).await;
        codes.push(between(&made.body, &format!("{ORIGIN}/auth/invitation?code="), "<").to_owned());
    }
    assert!(!rita.get(TEAM).await.body.contains(codes[0].as_str()));

    varco.anonymous().join("ed@acme.example", Some(codes[0].as_str())).await.data();
    let again = varco.anonymous().join("eve@acme.example", Some(codes[0].as_str())).await;
    assert_eq!(again.message(), "this invitation has already been used");
    assert!(rita.get(TEAM).await.body.contains("ed@acme.example"));

    let gus = varco.user("gus").await;
    gus.mutate(&format!(r#"redeemInvitation(code: "{}") {{ id }}"#, codes[1])).await.data();
    assert_eq!(roles(&varco, "gus").await, ["Clerk", "Clerk"]);
    let page = rita.get(TEAM).await;
    assert_eq!(listed(&page, "Guests"), ["gus"]);
    let ian = varco.user("ian").await.ask("{ me { id } }").await.text("id");
    let other = [("do", "takeFromGuest"), ("id", ian.as_str())];
    assert_eq!(rita.submit_on(&page, "Take away Clerk", &other).await.status, 404);
    rita.submit_on(&page, "Take away Clerk", &[("do", "takeFromGuest")]).await;
    assert_eq!(roles(&varco, "gus").await, ["Clerk"]);
    assert!(!rita.get(TEAM).await.body.contains("Guests"));

    varco.app.clock.advance(chrono::TimeDelta::days(15));
    let late = varco.anonymous().join("eve@acme.example", Some(codes[2].as_str())).await;
    assert_eq!(late.message(), "this invitation has expired");
}

#[tokio::test]
async fn the_team_page_keeps_a_consultants_accounts_apart() {
    let varco = Varco::start(SITE).await;
    let connie = browser(&varco, "connie").await;
    let acme = team_path(&varco, "acme").await;
    let globex = team_path(&varco, "globex").await;
    let choice = connie.get(TEAM).await.body;
    assert!(choice.contains(&acme) && choice.contains(&globex) && !choice.contains("Initech"));
    assert_eq!(connie.get(&team_path(&varco, "initech").await).await.status, 403);

    let invite = [("do", "invite"), ("role", "Clerk")];
    assert_eq!(
        post(&connie, &person_path(&varco, "acme", "greta").await, &invite).await.status,
        404
    );
    post(&connie, &person_path(&varco, "globex", "greta").await, &invite).await;
    let page = connie.get(&globex).await;
    assert_eq!(listed(&page, "Colleagues"), ["Greta", "Gus"]);
    assert_eq!(listed(&page, "Open invitations"), ["Greta"]);
    assert!(listed(&connie.get(&acme).await, "Open invitations").is_empty());

    let of_gus = person_path(&varco, "globex", "gus").await;
    post(&connie, &of_gus, &[("do", "give"), ("role", BUYER)]).await;
    post(&connie, &of_gus, &[("do", "take"), ("role", "Clerk")]).await;
    assert_eq!(roles(&varco, "gus").await, [BUYER]);
}

#[tokio::test]
async fn the_team_page_pages_its_lists() {
    let names = Vec::from_iter((10..35).map(|number| format!("Temp{number}")));
    let line =
        |name: &String| format!("      - {{key: {name}, firstName: {name}, account: acme}}\n");
    let contacts = String::from_iter(names.iter().map(line));
    let site = edited(SITE, "    Contact:\n", &format!("    Contact:\n{contacts}"));
    let varco = Varco::start(&site).await;
    let rita = browser(&varco, "rita").await;

    let first = rita.get(&format!("{TEAM}?search=temp")).await;
    assert_eq!(listed(&first, "Colleagues"), names[..20]);
    let second = rita.get(&next_page(&first).unwrap()).await;
    assert_eq!(listed(&second, "Colleagues"), names[20..]);
    assert_eq!(next_page(&second), None);

    let acme = team_path(&varco, "acme").await;
    for name in &names[..21] {
        post(&rita, &acme, &[("do", "link"), ("name", name.as_str())]).await;
    }
    let first = rita.get(&format!("{TEAM}?search=bob")).await;
    assert_eq!(listed(&first, "Open invitations").len(), 20);
    assert_eq!(
        listed(&rita.get(&next_page(&first).unwrap()).await, "Open invitations"),
        ["Temp10"]
    );

    let long = format!("search={}", "x".repeat(101));
    for query in ["colleagues=x", "invitations=x", "guests=x", "search=%00", long.as_str()] {
        assert_eq!(rita.get(&format!("{TEAM}?{query}")).await.status, 400, "{query}");
    }
}

#[tokio::test]
async fn the_team_page_makes_no_link_where_invitees_need_an_account() {
    let site = edited(SITE, "settings:\n", "settings:\n  inviteesNeedAccount: true\n");
    let varco = Varco::start(&site).await;
    let rita = browser(&varco, "rita").await;
    assert!(!rita.get(TEAM).await.body.contains("Make a link"));

    let of_nina = person_path(&varco, "acme", "nina").await;
    for deed in ["link", "invite"] {
        let refused = post(&rita, &of_nina, &[("do", deed), ("name", "Nina")]).await;
        let expected = "This site invites only people whose legal entity it knows; ask an admin.";
        assert_eq!(complaint(&refused), (400, expected));
    }
    assert_eq!(varco.stored("invitations").await, 0);
}
