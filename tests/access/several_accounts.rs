//! A role that is bound for an account.

use serde_json::{Value, json};
use varco_configuration::Options;

use super::{Acting, NONE};
use crate::support::{Answer, PASSWORD, Varco, edited};

const SITE: &str = "
version: 2
types:
  Order:
    fields:
      firm: {type: link, to: Account, default: myAccount, onDelete: clear}
      note: {type: text}
  Line: {fields: {order: {type: link, to: Order}}}
  Notice: {}
roles:
  Buyer:
    permissions:
      - {type: Notice, scope: global, rights: [read]}
      - {type: Account, scope: account, rights: [read, write, appendTo], fields: [key, name]}
      - type: Order
        scope: account
        via: firm
        rights: [read, create, write, append]
        children: [{type: Line, via: order, rights: [read]}]
  Approver: {}
  Representative: {mayAssign: [Buyer]}
  Head: {mayAssign: [Approver, Auditor]}
  Auditor: {actions: [audit.read, users.read]}
groups:
  Buyers: {roles: [Buyer], holds: [Auditor]}
pages:
  - {path: /, read: [Buyer]}
seed:
  records:
    Account: [{key: a}, {key: b}, {key: c}, {key: 4}]
    Notice: [{key: terms}]
    Order: [{key: of-a, firm: a}, {key: of-b, firm: b}, {key: of-c, firm: c}]
    Line: [{key: of-a, order: of-a}, {key: of-c, order: of-c}]
    Contact:
      - {key: amy, account: a}
      - {key: art, account: a}
      - {key: bea, account: b, email: bea@b.example}
      - {key: bob, account: b}
      - {key: cid, account: c}
      - {key: double, account: a, email: bea@b.example}
  users:
    admin: {roles: [Administrator]}
    amy: {contact: amy, roles: [Representative]}
    art: {contact: art}
    bea: {contact: bea}
    bob: {contact: bob, roles: [Head, {role: Representative, account: a}]}
    cid: {contact: cid, roles: [{role: Buyer, account: a}, {role: Auditor, account: 4}]}
    connie: {roles: [{role: Buyer, account: a}, {role: Buyer, account: b}]}
";

/// Without the group, which would make `Buyer` more than a representative can give.
async fn start() -> Varco {
    Varco::start(&edited(SITE, ", holds: [Auditor]", "")).await
}

fn call(verb: &str, user: &str, role: &str, account: &str) -> String {
    let place = if account.is_empty() {
        String::new()
    } else {
        format!(r#"account: "@account/{account}""#)
    };
    format!(r#"{verb}Role(username: "{user}", role: "{role}", {place})"#)
}

async fn redeem(varco: &Varco, user: &str, code: &str) -> Answer {
    varco.mutate(user, &format!(r#"redeemInvitation(code: "{code}")"#)).await
}

async fn own_account(varco: &Varco, user: &str) -> Value {
    let query = format!(r#"{{ user(username: "{user}") {{ contact {{ account {{ key }} }} }} }}"#);
    varco.ask("admin", &query).await.value()["contact"]["account"]["key"].take()
}

#[tokio::test]
async fn it_gives_that_accounts_records_and_no_action_group_or_page() {
    let varco = Varco::start(SITE).await;
    assert_eq!(varco.sees("connie", "orders").await, ["of-a", "of-b"]);
    assert_eq!(varco.sees("cid", "orders").await, ["of-a"]);
    assert_eq!(varco.sees("cid", "lines").await, ["of-a"]);
    assert_eq!(varco.sees("cid", "notices").await, ["terms"]);
    assert_eq!(varco.ask("cid", "{ users { totalCount } }").await.code(), "FORBIDDEN");
    let me = varco
        .ask("connie", "{ me { groups accounts { key } bindings { role account } } }")
        .await
        .value();
    assert_eq!(me["groups"], json!([]));
    assert_eq!(me["accounts"], json!([{"key": "a"}, {"key": "b"}]));
    assert_eq!(
        me["bindings"][1],
        json!({"role": "Buyer", "account": varco.id("account", "b").await})
    );
    let accounts_of_cid = r#"{ user(username: "cid") { accounts { key } } }"#;
    assert_eq!(varco.ask("cid", accounts_of_cid).await.value()["accounts"], json!([{"key": "a"}]));
    let all = json!([{"key": "c"}, {"key": "a"}, {"key": "4"}]);
    assert_eq!(varco.ask("admin", accounts_of_cid).await.value()["accounts"], all);
    let visitor = varco
        .user("connie")
        .await
        .header("x-forwarded-uri", "/")
        .header("x-forwarded-method", "GET");
    assert_eq!(visitor.get("/auth/check").await.status, 403);
}

#[tokio::test]
async fn a_write_stays_within_one_account() {
    let varco = start().await;
    let steps = [
        (r#"updateOrder(id: "@order/of-a", input: {note: "x"})"#, "OK"),
        (r#"updateOrder(id: "@order/of-a", input: {firm: "@account/b"})"#, "FORBIDDEN firm"),
        (r#"updateOrder(id: "@order/of-c", input: {note: "x"})"#, "NOT_FOUND"),
        (r#"updateAccount(id: "@account/a", input: {key: "other"})"#, "FORBIDDEN key"),
        (r#"createOrder(input: {firm: "@account/b"})"#, "OK"),
        (r#"createOrder(input: {firm: "@account/c"})"#, "NOT_FOUND firm"),
        ("createOrder(input: {})", "INVALID_INPUT firm"),
    ];
    varco.expect("connie", &steps).await;
    let by_default = "createOrder(input: {}) { firm { key } }";
    assert_eq!(varco.mutate("cid", by_default).await.text("firm/key"), "a");
    varco.arrange(&call("assign", "cid", "Buyer", "")).await;
    assert_eq!(varco.mutate("cid", by_default).await.text("firm/key"), "c");
}

#[tokio::test]
async fn a_workflow_writes_for_the_account_of_the_record_that_set_it_off() {
    let task = "  Task: {fields: {firm: {type: link, to: Account, default: myAccount}}}
  Notice: {}
workflows:
  follow:
    when: {type: Order, events: [created]}
    steps: [{createRecord: {type: Task, fields: {}}}]";
    let varco = Varco::start(&edited(SITE, "  Notice: {}", task)).await;
    varco.arrange(&call("assign", "cid", "Buyer", "")).await;
    for (user, account) in [("cid", "a"), ("cid", "c"), ("connie", "b")] {
        let create = format!(r#"createOrder(input: {{firm: "@account/{account}"}})"#);
        varco.expect(user, &[(&create, "OK")]).await;
    }
    for account in ["a", "b", "c"] {
        let filter = format!(r#"{{firm: {{key: {{eq: "{account}"}}}}}}"#);
        let query = format!("{{ tasks(where: {filter}) {{ totalCount }} }}");
        assert_eq!(varco.ask("admin", &query).await.value()["totalCount"], 1, "{account}");
    }
}

#[tokio::test]
async fn taking_it_away_holds_at_once_on_every_node() {
    let varco = start().await;
    let elsewhere = varco.second_node().await.user("connie").await;
    assert_eq!(elsewhere.keys("orders").await, ["of-a", "of-b"]);
    varco.arrange(&call("unassign", "connie", "Buyer", "a")).await;
    assert_eq!(elsewhere.keys("orders").await, ["of-b"]);
    let unknown = r#"assignRole(username: "art", role: "Buyer", account: "@order/of-a")"#;
    let twice = r#"assignRole(username: "art", role: "Buyer", account: "@account/a", record: "Order/@order/of-a")"#;
    varco.expect("admin", &[(unknown, "NOT_FOUND account"), (twice, "INVALID_INPUT role")]).await;
    let by_key = r#"assignRole(username: "art", role: "Buyer", account: "a")"#;
    varco.expect("admin", &[(by_key, "INVALID_INPUT account")]).await;
}

#[tokio::test]
async fn may_assign_stays_within_the_account_that_it_is_held_for() {
    let varco = start().await;
    varco.arrange(&call("assign", "connie", "Head", "c")).await;
    for (giver, verb, user, role, account, outcome) in [
        ("bob", "assign", "art", "Buyer", "", "OK"),
        ("bob", "assign", "art", "Buyer", "a", "OK"),
        ("bob", "assign", "art", "Buyer", "b", "FORBIDDEN"),
        ("bob", "assign", "art", "Approver", "", "FORBIDDEN"),
        ("bob", "assign", "bea", "Approver", "", "OK"),
        ("bob", "assign", "bea", "Approver", "a", "FORBIDDEN"),
        ("bob", "assign", "bea", "Buyer", "", "FORBIDDEN"),
        ("bob", "assign", "bob", "Buyer", "a", "FORBIDDEN"),
        ("connie", "assign", "cid", "Auditor", "", "FORBIDDEN"),
        ("amy", "assign", "amy", "Buyer", "b", "FORBIDDEN"),
        ("amy", "assign", "cid", "Buyer", "", "FORBIDDEN"),
        ("amy", "assign", "bea", "Buyer", "a", "FORBIDDEN"),
        ("amy", "unassign", "connie", "Buyer", "b", "FORBIDDEN"),
        ("amy", "unassign", "bob", "Representative", "a", "FORBIDDEN"),
        ("amy", "unassign", "connie", "Buyer", "a", "OK"),
    ] {
        varco.expect(giver, &[(&call(verb, user, role, account), outcome)]).await;
    }
    assert_eq!(varco.sees("connie", "orders").await, ["of-b"]);
    for verb in ["assign", "unassign"] {
        let refusal =
            async |user| varco.mutate("amy", &call(verb, user, "Buyer", "a")).await.message();
        assert_eq!(refusal("connie").await, refusal("nobody").await);
    }
}

#[tokio::test]
async fn an_invitation_gives_a_user_of_another_account_its_roles_for_its_own() {
    let varco = start().await;
    let amy = varco.user("amy").await;
    let (_, empty) = amy.invite(json!({"kind": "GROUP"})).await;
    assert_eq!(redeem(&varco, "bea", &empty).await.blame(), "INVALID_INPUT invitationCode");

    let double = varco.id("contact", "double").await;
    let (_, personal) =
        amy.invite(json!({"kind": "SINGLE", "contactIds": [double], "roles": ["Buyer"]})).await;
    assert_eq!(
        redeem(&varco, "bob", &personal).await.message(),
        "this invitation is for someone else"
    );
    redeem(&varco, "bea", &personal).await.data();
    assert_eq!(varco.sees("bea", "orders").await, ["of-a"]);
    assert_eq!(own_account(&varco, "bea").await, "b");
    assert_eq!(
        varco.anonymous().join("late@a.example", Some(&personal)).await.code(),
        "INVALID_INPUT"
    );

    let c = varco.id("account", "c").await;
    let (_, by_staff) = varco
        .user("admin")
        .await
        .invite(json!({"kind": "GROUP", "accountId": c, "roles": ["Buyer"]}))
        .await;
    for (user, own) in [("art", json!("a")), ("connie", Value::Null)] {
        redeem(&varco, user, &by_staff).await.data();
        assert_eq!(varco.sees(user, "orders").await.pop().unwrap(), "of-c");
        assert_eq!(own_account(&varco, user).await, own);
    }
}

#[tokio::test]
async fn a_consultant_invites_only_where_they_represent_and_only_while_they_do() {
    let varco = start().await;
    let [a, b, c] = [
        varco.id("account", "a").await,
        varco.id("account", "b").await,
        varco.id("account", "c").await,
    ];
    let bob = varco.user("bob").await;
    let into =
        |account: &str, role: &str| json!({"kind": "GROUP", "accountId": account, "roles": [role]});
    for refused in
        [into(&b, "Buyer"), into(&a, "Approver"), into(&c, "Buyer"), into(&c, "Approver")]
    {
        assert_eq!(bob.try_to_invite(refused.clone()).await.code(), "FORBIDDEN", "{refused}");
    }
    let (_, code) = bob.invite(into(&a, "Buyer")).await;
    let double = varco.id("contact", "double").await;
    let (id, _) =
        bob.invite(json!({"kind": "SINGLE", "contactIds": [double], "roles": ["Buyer"]})).await;
    assert_eq!(bob.send_invitation(&id).await.value(), 1);
    bob.invite(into(&b, "Approver")).await;
    let seen =
        async |user| varco.ask(user, "{ invitations { nodes { id } } }").await.each("id").len();
    assert_eq!([seen("bob").await, seen("amy").await], [3, 2]);
    let newcomer = varco.anonymous().join("new@a.example", Some(&code)).await.text("token");
    assert_eq!(varco.bearer(&newcomer).keys("orders").await, ["of-a"]);

    varco.arrange(&call("unassign", "bob", "Representative", "a")).await;
    assert_eq!(seen("bob").await, 1);
    assert_eq!(redeem(&varco, "bea", &code).await.message(), "this invitation has been withdrawn");

    for account in ["a", "b"] {
        varco.arrange(&call("assign", "connie", "Representative", account)).await;
    }
    let unnamed = varco.user("connie").await.try_to_invite(json!({"kind": "GROUP"})).await;
    assert_eq!(unnamed.blame(), "INVALID_INPUT accountId");
}

#[tokio::test]
async fn a_representative_lets_nobody_past_a_required_provider() {
    let provider = "providers:
  sso: {kind: oauth2, clientId: a, account: a, domains: [a.example], requiredForAccount: true,
    authorizationUrl: 'https://a.example/a', tokenUrl: 'https://a.example/t', profileUrl: 'https://a.example/p'}
pages:";
    let site = edited(&edited(SITE, ", holds: [Auditor]", ""), "pages:", provider);
    let varco = Varco::start(&edited(
        &site,
        "art: {contact: art}",
        &format!("art: {{contact: art, password: {PASSWORD}}}"),
    ))
    .await;
    let offer =
        json!({"kind": "GROUP", "accountId": varco.id("account", "a").await, "roles": ["Buyer"]});
    let (_, by_customer) = varco.user("bob").await.invite(offer.clone()).await;
    assert_eq!(redeem(&varco, "bea", &by_customer).await.code(), "FORBIDDEN");
    let (_, by_staff) = varco.user("admin").await.invite(offer).await;
    redeem(&varco, "bea", &by_staff).await.data();

    // Staff need no provider, and a role whose actions do not count makes nobody staff.
    for (account, signs_in) in [("a", false), ("", true)] {
        varco.arrange(&call("assign", "art", "Auditor", account)).await;
        let answer = varco.anonymous().sign_in_as("art", PASSWORD).await;
        assert_eq!(answer.code() == "OK", signs_in, "{}", answer.body);
    }
}

#[tokio::test]
async fn an_account_stays_while_a_role_is_bound_for_it() {
    let varco = start().await;
    let deletion = r#"deleteAccount(id: "@account/4")"#;
    let merge = r#"mergeAccounts(keep: "@account/a", remove: "@account/4")"#;
    let refused = [(deletion, "CONFLICT"), (merge, "CONFLICT remove")];
    varco.expect("admin", &refused).await;
    varco.arrange(&call("unassign", "cid", "Auditor", "4")).await;
    let holding = r#"createUserGroup(name: "Agency", input: {users: ["art"], holds: [{role: "Buyer", account: "@account/4"}]})"#;
    varco.arrange(holding).await;
    assert_eq!(varco.sees("art", "accounts").await, ["4"]);
    varco.expect("admin", &refused).await;
    varco.arrange(r#"deleteUserGroup(name: "Agency")"#).await;
    assert_eq!(varco.sees("art", "accounts").await, NONE);
    varco.expect("admin", &[(deletion, "OK")]).await;
}

#[tokio::test]
async fn explanations_and_previews_count_it() {
    let varco = start().await;
    let why = r#"{ explain(username: "cid", type: "Order", id: "@order/of-a", right: READ) { allowed reasons } }"#;
    let reason = varco.ask("admin", why).await.text("reasons/0");
    assert!(
        reason.contains("(bound for an account)") && reason.contains("leads to an account that"),
        "{reason}"
    );
    let who = r#"{ whoCan(type: "Order", id: "@order/of-b", right: READ) { nodes { username } } }"#;
    assert_eq!(varco.ask("admin", who).await.each("username"), ["admin", "connie"]);

    let site = edited(
        &edited(SITE, ", holds: [Auditor]", ""),
        "[read, create, write,",
        "[read, create, write, delete,",
    );
    let report =
        varco.apply_in(None, &site, Options { dry_run: true, ..Options::default() }).await.unwrap();
    let gains =
        report.effects.iter().map(|(effect, who)| (effect.records_gained, who.usernames.join(" ")));
    assert_eq!(Vec::from_iter(gains), [(1, "cid".to_owned()), (2, "connie".to_owned())]);
}

#[tokio::test]
async fn a_user_is_given_only_so_many() {
    let accounts = Vec::from_iter((0..201).map(|key| json!({"key": key})));
    let roles = Vec::from_iter((0..200).map(|key| json!({"role": "Buyer", "account": key})));
    let varco = start().await;
    let seed = json!({"records": {"Account": accounts}, "users": {"many": {"roles": roles}}});
    let site = edited(SITE, ", holds: [Auditor]", "");
    varco.apply(&format!("{}seed: {seed}", site.split("seed:").next().unwrap())).await.unwrap();
    varco
        .expect("many", &[(r#"updateAccount(id: "@account/199", input: {name: "x"})"#, "OK")])
        .await;
    varco.expect("admin", &[(&call("assign", "many", "Buyer", "200"), "TOO_COMPLEX")]).await;
}
