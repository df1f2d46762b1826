//! The screens that edit the site: what each form stores, who is refused, and what is told first.

use serde_json::{Value, json};
use varco_configuration::versions;

use super::{crawl, form, post, press, save, signed_in, words};
use crate::support::{Existing, Varco, edited};

const MORE: &str = r#"
workspaces: [north]
profiles:
  Basic: {}
groups:
  Night: {users: [agent]}
  Day: {}
services:
  credit:
    url: https://credit.example/graphql
    schema: |
      type Query { rating(of: String, years: Int, codes: [Int!]): Rating  find(by: Terms): Rating }
      type Rating { grade: String }
      input Terms { firm: String  state: State  span: Span  or: [Terms!] }
      input Span { years: Int!  open: Boolean }
      enum State { NEW  OLD }
providers:
  corp: {kind: saml, metadataUrl: "https://corp.example/metadata"}
applications:
  shop: {kind: spa, redirectUris: ["https://shop.example/back"]}
"#;
const SECRET: &str = "whsec_MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5";

/// The helpdesk, with an entry in most sections.
pub fn rich_site() -> String {
    format!("{}{MORE}", include_str!("../../examples/helpdesk.yaml"))
}

/// A page, its button, what is typed as a query string, a pointer into the site, and the JSON there.
type Step<'a> = (&'a str, &'a str, &'a str, &'a str, &'a str);

fn typed(query: &str) -> Vec<(&str, &str)> {
    query.split('&').filter_map(|pair| pair.split_once('=')).collect()
}

async fn stored(varco: &Varco) -> Value {
    json!(varco.operator().await.site().document)
}

async fn walk(varco: &Varco, steps: &[Step<'_>]) {
    let admin = signed_in(varco, "admin").await;
    for (path, button, query, pointer, expected) in steps {
        let page = save(&admin, &format!("/admin{path}"), button, &typed(query)).await;
        assert_eq!(page.status, 200, "{button}: {}", words(&page));
        let found = stored(varco).await.pointer(pointer).cloned().unwrap_or_default();
        assert_eq!(found, serde_json::from_str::<Value>(expected).unwrap(), "{path}: {query}");
    }
}

#[tokio::test]
async fn types_and_fields_take_the_keys_of_their_kind() {
    let new = "/type/field?name=Tag";
    let rank = "/type/field?name=Tag&field=rank";
    let status = "/type/field?name=Ticket&field=status";
    let save = "Save the field";
    #[rustfmt::skip]
    walk(&Varco::start(&rich_site()).await, &[
        (new, save, "name=rank&input.type=integer&input.min=1&input.label=Place&input.to=Tag", "/types/Tag/fields/rank", r#"{"type": "integer", "min": 1, "label": "Place"}"#),
        (rank, save, "input.type=text&input.maxLength=9", "/types/Tag/fields/rank", r#"{"type": "text", "maxLength": 9, "label": "Place"}"#),
        ("/type?name=Tag", "Make them unique together", "input.unique=name&input.unique=rank", "/types/Tag/unique", r#"[["name", "rank"]]"#),
        (rank, "Rename", "newName=place&keepAlias=true", "/types/Tag/fields/place/aliases", r#"["rank"]"#),
        ("/type?name=Tag", "Remove", "", "/types/Tag/unique", "null"),
        ("/type?name=Tag", "Save the type", "input.title=name&input.defaultOwner.user~users=agent", "/types/Tag/defaultOwner", r#"{"user": "agent"}"#),
        ("/type?name=Tag", "Rename", "newName=Topic", "/types/Ticket/fields/tags/to", r#""Topic""#),
        (status, "Rename the value", "oldValue=CLOSED&newValue=DONE", "/roles/Customer/permissions/7/check", r#"{"status": {"eq": "DONE"}}"#),
        (status, "Rename the value", "oldValue=WAITING&newValue=OPEN", "/types/Ticket/fields/status/values", r#"["OPEN", "DONE"]"#),
        ("/type/field?name=Invoice&asks=credit+Query.rating", save, "name=rating&input.arguments.of=reference&input.give=Rating.grade", "/types/Invoice/fields/rating",
            r#"{"type": "service", "service": "credit", "field": "rating", "arguments": {"of": "reference"}, "give": ["Rating.grade"]}"#),
        ("/types", "Change the version", "input.version=1", "/version", "1"),
    ])
    .await;
}

#[tokio::test]
async fn a_workflow_is_built_step_by_step_and_runs() {
    let varco = Varco::start(&rich_site()).await;
    let step = |rest: &str| format!("/workflow/step?name=close&{rest}");
    let page = "/workflow?name=close";
    let save = "Save the step";
    let webhook = format!("name=erp&input.url=https://erp.example/in&input.secret={SECRET}");
    #[rustfmt::skip]
    walk(&varco, &[
        ("/workflows", "Add the workflow", "name=close&input.when.type=Ticket&input.when.events=updated", "/workflows/close/steps", "[]"),
        (page, "Save when it runs", "input.when.changed=status", "/workflows/close/when", r#"{"type": "Ticket", "events": ["updated"], "changed": ["status"]}"#),
        (&step("kind=setFields"), save, "input.values.priority=LOW&input.cleared=internalNote", "/workflows/close/steps/0", r#"{"setFields": {"priority": "LOW", "internalNote": null}}"#),
        (&step("at=0"), save, "input.chosen.company~Account/key=globex", "/workflows/close/steps/0/setFields/company", r#""globex""#),
        (&step("at=0"), save, "input.chosen.company=", "/workflows/close/steps/0", r#"{"setFields": {"priority": "LOW", "internalNote": null}}"#),
        (&step("kind=createRecord+Comment"), save, "input.values.ticket=record&input.values.body=Closed {{record.number}}", "/workflows/close/steps/1/createRecord/fields/ticket", r#""record""#),
        (page, "Move up", "", "/workflows/close/steps/0/createRecord/type", r#""Comment""#),
    ])
    .await;
    let id = varco.id("ticket", "printer").await;
    let close = format!(
        r#"mutation {{ updateTicket(id: "{id}", input: {{status: CLOSED}}) {{ priority internalNote }} }}"#
    );
    let agent = varco.user("agent").await;
    assert_eq!(agent.ask(&close).await.value(), json!({ "priority": "LOW", "internalNote": null }));
    let bodies = agent.ask("{ comments { nodes { body } } }").await.each("body");
    assert!(bodies.contains(&"Closed T-1001".to_owned()), "{bodies:?}");

    #[rustfmt::skip]
    walk(&varco, &[
        ("/webhooks", "Add the webhook", &webhook, "/webhooks/erp", r#"{"url": "https://erp.example/in"}"#),
        ("/webhook?name=erp", "Save the webhook", "input.changes=Ticket", "/webhooks/erp/changes", r#"["Ticket"]"#),
        ("/mail", "Add the mail", "name=closed&language=EN&input.subject=Closed&input.text=Done", "/mailTemplates/closed/en/text", r#""Done""#),
        (&step("kind=sendMail"), save, "input.template=closed&input.toContact=reporter", "/workflows/close/steps/2", r#"{"sendMail": {"template": "closed", "toContact": "reporter"}}"#),
        (&step("kind=callWebhook"), save, "input.callWebhook=erp", "/workflows/close/steps/3", r#"{"callWebhook": "erp"}"#),
        (page, "Remove", "", "/workflows/close/steps/2", r#"{"callWebhook": "erp"}"#),
        (page, "Delete the workflow", "", "/workflows/close", "null"),
        ("/webhook?name=erp", "Delete the webhook", "", "/webhooks", "null"),
    ])
    .await;
}

#[tokio::test]
async fn roles_rules_and_providers_need_no_json_and_no_id() {
    let varco = Varco::start(&rich_site()).await;
    let acme =
        format!(r#"{{"role": "Customer", "account": "{}"}}"#, varco.id("account", "acme").await);
    let role = "/role?name=Agent";
    #[rustfmt::skip]
    walk(&varco, &[
        ("/role/call?name=Agent&asks=credit+Query.rating", "Save the call", "input.set.years=3&input.give=Rating.*", "/roles/Agent/calls/0/set", r#"{"years": 3}"#),
        ("/role/call?name=Agent&at=0", "Save the call", "input.set.of=myUsername", "/roles/Agent/calls",
            r#"[{"service": "credit", "field": "Query.rating", "set": {"years": 3, "of": "myUsername"}, "give": ["Rating.*"]}]"#),
        ("/role/call?name=Agent&at=0", "Save the call", "input.set.codes=1\r\n2", "/roles/Agent/calls/0/set/codes", "[1, 2]"),
        ("/role/call?name=Agent&at=0", "Remove the call", "", "/roles/Agent/calls", "null"),
        (role, "Save the role", "onMobile=otherProfiles", "/roles/Agent/mobileProfiles", "[]"),
        (role, "Save the role", "onMobile=sameProfiles", "/roles/Agent/mobileProfiles", "null"),
        ("/roles", "Save the actions", "input.actions=orders.approve", "/actions", r#"["orders.approve"]"#),
        ("/page", "Save the rule", "input.path=/desk&input.read=Agent", "/pages", r#"[{"path": "/desk", "read": ["Agent"]}]"#),
        (role, "Rename", "newName=Clerk", "/pages/0/read", r#"["Clerk"]"#),
        ("/page?at=0", "Remove the rule", "", "/pages", "null"),
        ("/group?name=Night", "Give the role", "held.role=Customer&held.account~Account=acme", "/groups/Night/holds/0", &acme),
        ("/sharing/rule", "Save the rule", "name=All&input.type=Ticket&input.with.groups=Night&related.Comment.ticket=read&related.Invoice.company=read",
            "/sharing/All/related", r#"[{"type": "Comment", "via": "ticket", "access": "read"}]"#),
        ("/group?name=Night", "Rename", "newName=Late", "/sharing/All/with/groups", r#"["Late"]"#),
        ("/provider?name=corp", "Save the claims", "input.contactFields.phone=tel", "/providers/corp/contactFields", r#"{"phone": "tel"}"#),
        ("/provider?name=corp", "Save the provider", "input.account~Account/key=glob", "/providers/corp/account", r#""globex""#),
        ("/provider?name=corp", "Rename", "newName=firm", "/providers/firm/account", r#""globex""#),
        ("/workspace?name=north", "Rename", "newName=south", "/workspaces", r#"["south"]"#),
        ("/profile?name=Basic", "Rename", "newName=Plain", "/profiles/Plain/permissions", "[]"),
        ("/service?name=credit", "Delete the service", "", "/services", "null"),
    ])
    .await;
}

#[tokio::test]
async fn an_input_object_is_fixed_field_by_field() {
    let varco = Varco::start(&rich_site()).await;
    let call = |rest: &str| format!("/role/call?name=Agent&{rest}");
    let new = call("asks=credit+Query.find");
    let page = signed_in(&varco, "admin").await.get(&format!("/admin{new}")).await;
    assert!(page.body.contains(r#"<option value="by.span">"#) && !page.body.contains("span.years"));
    let save = "Save the call";
    let set = "/roles/Agent/calls/0/set";
    #[rustfmt::skip]
    walk(&varco, &[
        (&new, save, "input.set.by.firm=myAccount.key&input.set.by.state=OLD", set, r#"{"by": {"firm": "myAccount.key", "state": "OLD"}}"#),
        (&call("at=0&open=by.span"), save, "input.set.by.state=&input.set.by.span.years=3&input.set.by.span.open=false", set,
            r#"{"by": {"firm": "myAccount.key", "span": {"years": 3, "open": false}}}"#),
        (&call("at=0&open=by.or&open=by.or.1"), save, "input.set.by.span.years=&input.set.by.span.open=&input.set.by.or.0.firm=7&input.set.by.or.1.state=NEW", set,
            r#"{"by": {"firm": "myAccount.key", "or": [{"firm": "7"}, {"state": "NEW"}]}}"#),
        (&call("at=0"), save, "input.set.by.or.0.firm=", set, r#"{"by": {"firm": "myAccount.key", "or": [{"state": "NEW"}]}}"#),
        (&call("at=0"), save, "input.set.by.firm=&input.set.by.or.0.state=", set, "null"),
    ])
    .await;
}

#[tokio::test]
async fn the_rarer_keys_have_inputs_too() {
    let varco = Varco::start(&rich_site()).await;
    let admin = signed_in(&varco, "admin").await;
    for (path, input) in [
        ("/role?name=Customer", r#"name="input.mayAssign" value="Reader""#),
        ("/group?name=Day", r#"name="input.roles" value="Administrator""#),
    ] {
        assert!(admin.get(&format!("/admin{path}")).await.body.contains(input), "{input}");
    }
    let add = "Add the provider";
    #[rustfmt::skip]
    walk(&varco, &[
        ("/providers/new?kind=github", add, "name=hub&input.clientId=c&input.tokenUrl=https://git.example/token", "/providers/hub/tokenUrl", r#""https://git.example/token""#),
        ("/providers/new?kind=ldap", add, "name=dir&input.url=ldap://127.0.0.1&input.baseDn=dc=example&input.startTls=false", "/providers/dir/startTls", "false"),
        ("/provider?name=corp", "Save the provider", "input.nameIdFormat=emailAddress", "/providers/corp/nameIdFormat", r#""emailAddress""#),
    ])
    .await;
}

#[tokio::test]
async fn a_change_of_the_site_reads_as_words_in_the_trail_and_among_the_versions() {
    let varco = with_lesser_admin("audit.read").await;
    let admin = signed_in(&varco, "admin").await;
    save(&admin, "/admin/versions", "Save a version", &typed("note=Before")).await;
    let permission = r#"input.scope=global&input.where={"status": {"eq": "OPEN"}}"#;
    for (path, button, query) in [
        ("/role/permission?name=Customer&type=Ticket", "Save the permission", permission),
        ("/page", "Save the rule", "input.path=/help.html&input.public=true"),
        ("/workspaces", "Add the workspace", "name=south"),
        ("/group?name=Night", "Rename", "newName=Late"),
        ("/registration", "Save the limits", "input.sessionHours=77"),
    ] {
        save(&admin, &format!("/admin{path}"), button, &typed(query)).await;
    }
    for path in ["/admin/audit?action=site.apply", "/admin/versions"] {
        let shown = words(&admin.get(path).await);
        for change in [
            "Changed role Customer › permissions • type Ticket; scope global; where (status is OPEN); rights read",
            "Added page rule /help.html Path: /help.html Public: yes",
            "Added workspace south",
            "Renamed group Night to Late",
            "settings › session hours",
        ] {
            assert!(shown.contains(change), "{path}: {change}: {shown}");
        }
        assert!(!shown.contains("{\"") && !shown.contains("[\""), "{shown}");
    }
    let withheld = words(&signed_in(&varco, "lesser").await.get("/admin/audit").await);
    assert!(withheld.contains("Hidden from you") && !withheld.contains("status is OPEN"));
}

#[tokio::test]
async fn a_role_is_given_at_a_record_or_for_an_account_and_shown_by_name() {
    let varco = Varco::start(&rich_site()).await;
    let admin = signed_in(&varco, "admin").await;
    let path = "/admin/user?name=gus";
    let page = admin.get(path).await;
    let unchosen =
        press(&admin, &page, "Give the role", &typed("role=Agent&recordType=Ticket")).await;
    assert!(words(&unchosen).contains("Choose the record"), "{}", words(&unchosen));

    let at_record = typed("role=Agent&recordType=Ticket&records.Ticket~Ticket=printer on");
    save(&admin, path, "Give the role", &at_record).await;
    assert_eq!(varco.user("gus").await.keys("tickets").await.len(), 2);
    let for_account = typed("role=Customer&account~Account=initech");
    let shown = words(&save(&admin, path, "Give the role", &for_account).await);
    assert_eq!(varco.user("gus").await.keys("tickets").await.len(), 3);
    assert!(shown.contains("Agent Ticket Printer on fire Remove"), "{shown}");
    assert!(shown.contains("Customer Account Initech Remove"), "{shown}");
}

#[tokio::test]
async fn what_a_report_cannot_show_is_said_before_the_change() {
    let varco = Varco::start(&rich_site()).await;
    let admin = signed_in(&varco, "admin").await;
    let before = stored(&varco).await;
    let webhook =
        format!("name=erp&input.url=https://erp.example&input.secret={SECRET}&input.changes=Tag");
    #[rustfmt::skip]
    let cases = [
        ("/page", "Save the rule", "input.path=/a&input.public=true", "read by anyone, even without signing in"),
        ("/role/call?name=Customer&asks=credit+Query.rating", "Save the call", "", "may call credit Query.rating with any arguments"),
        ("/role/call?name=Customer&asks=credit+Query.find", "Save the call", "input.set.by.firm=a = b", "with by = (firm a = b) for account Globex"),
        ("/workflow/step?name=tellReporter&at=0", "Save the step", "input.toContact=&input.to=a@b.example", "a@b.example, hidden values too"),
        ("/webhooks", "Add the webhook", webhook.as_str(), "each record that changes in Tag"),
        ("/invitations/new", "Make the link", "input.name=Fair&input.roles=Agent", "gets the roles Agent"),
        ("/provider?name=corp", "Save the provider", "input.linkByEmail=true", "as the user who has their address"),
        ("/provider?name=corp", "Save the provider", "input.metadataUrl=https://other.example", "by these new settings"),
        ("/providers/new?kind=github", "Add the provider", "name=hub&input.clientId=c", "sign in through hub. A newcomer still needs an invitation"),
        ("/providers/new?kind=github", "Add the provider", "name=hub&input.clientId=c&input.account=acme", "becomes a user in the account acme"),
        ("/applications", "Add the application", "clientId=crm&input.kind=WEB&input.redirectUris=https://crm.example/in", "tokens at https://crm.example/in"),
        ("/application?name=shop", "Save the URIs", "input.redirectUris=https://shop.example/back\r\nhttps://new.example/in", "tokens at https://new.example/in."),
        ("/registration", "Save", "input.allowedOrigins=https://a.example", "Pages at https://a.example"),
        ("/user?name=gus", "Save the address", "input.email=new@a.example", "the mail of new@a.example"),
        ("/users/new", "Add the user", "input.username=new", "new gets what every user has"),
    ];
    for (path, button, query, expected) in cases {
        let page = admin.get(&format!("/admin{path}")).await;
        let asked = words(&press(&admin, &page, button, &typed(query)).await);
        assert!(asked.contains(expected) && asked.contains("Confirm"), "{path}: {asked}");
    }
    assert_eq!(stored(&varco).await, before);
}

async fn with_lesser_admin(actions: &str) -> Varco {
    let role = format!("  Lesser: {{actions: [{actions}]}}\n  Agent:\n");
    let site = edited(&rich_site(), "  Agent:\n", &role);
    let user = "    lesser: {roles: [Lesser]}\n    admin: {";
    Varco::start(&edited(&site, "    admin: {", user)).await
}

#[tokio::test]
async fn a_lesser_administrator_is_refused_what_graphql_refuses() {
    let varco = with_lesser_admin("roles.read, roles.write").await;
    let admin = signed_in(&varco, "admin").await;
    let lesser = signed_in(&varco, "lesser").await;
    let own_token = form(&lesser.get("/admin").await, "Sign out").1;
    let before = stored(&varco).await;
    for (path, button, query) in [
        ("/service?name=credit", "Save the service", "input.url=https://other.example"),
        ("/workflow?name=tellReporter", "Delete the workflow", ""),
        ("/types", "Change the version", "input.version=1"),
    ] {
        let page = admin.get(&format!("/admin{path}")).await;
        let (action, fields) = form(&press(&admin, &page, button, &typed(query)).await, "Confirm");
        let others = fields.into_iter().filter(|(name, _)| name != "csrf");
        let fields = Vec::from_iter(own_token.iter().cloned().chain(others));
        assert_eq!(post(&lesser, &action, &fields).await.status, 403, "{path}");
    }
    assert_eq!(stored(&varco).await, before);
    assert_eq!(lesser.get("/admin/webhooks").await.status, 403);
}

#[tokio::test]
async fn the_trail_names_only_what_its_reader_may_read_and_exports_what_it_lists() {
    let varco = with_lesser_admin("audit.read").await;
    let admin = signed_in(&varco, "admin").await;
    let ticket = varco.id("ticket", "printer").await;
    let path = format!("/admin/record?type=Ticket&id={ticket}");
    save(&admin, &path, "Save", &typed("input.company~Account=globex")).await;
    save(
        &admin,
        "/admin/user?name=gus",
        "Give the role",
        &typed("role=Customer&account~Account=initech"),
    )
    .await;

    let page = admin.get("/admin/audit").await;
    let listed = words(&page);
    assert!(listed.contains("Ticket Printer on fire Company Acme → Globex"), "{listed}");
    assert!(
        listed.contains("Customer for account Initech") && !listed.contains(&ticket),
        "{listed}"
    );
    let withheld = words(&signed_in(&varco, "lesser").await.get("/admin/audit").await);
    assert!(withheld.contains("Ticket hidden or deleted"), "{withheld}");
    assert!(["Printer", "Globex", "Initech"].iter().all(|name| !withheld.contains(name)));

    let export = async |query: &str| {
        let page = admin.get(&format!("/admin/audit?{query}")).await;
        let (action, fields) = form(&page, "Download JSON lines");
        post(&admin, &action, &fields).await.body
    };
    let changes = export("").await;
    assert!(changes.contains("role.assign") && !changes.contains("session.signIn"), "{changes}");
    assert!(export("kind=SIGN_IN").await.lines().all(|line| !line.contains("role.assign")));
    assert_eq!(export("type=Ticket&record.Ticket~Ticket=printer+on").await.lines().count(), 1);
    assert_eq!(export("until=2001-01-01").await, "");
}

#[tokio::test]
async fn it_warns_of_what_the_site_file_would_undo() {
    let varco = with_lesser_admin("branding.read, branding.write").await;
    let admin = signed_in(&varco, "admin").await;
    let page = admin.get("/admin/roles/new").await;
    let name = [("name", "Temp")];
    assert!(!words(&press(&admin, &page, "Add the role", &name).await).contains("--site"));

    versions::mark_served(&varco.operator().await).await.unwrap();
    assert!(!words(&admin.get("/admin").await).contains("--site"));
    let asked = press(&admin, &page, "Add the role", &name).await;
    assert!(words(&asked).contains("--site undoes this change"), "{}", words(&asked));
    let saved = save(&admin, "/admin/roles/new", "Add the role", &name).await;
    for page in [saved, admin.get("/admin").await] {
        assert!(
            words(&page).contains("undoes 1 change") && words(&page).contains("add roles.Temp")
        );
    }
    assert!(!words(&signed_in(&varco, "lesser").await.get("/admin").await).contains("Temp"));

    let asked = async |path: &str, button: &str, query: &str| {
        let page = admin.get(&format!("/admin{path}")).await;
        words(&press(&admin, &page, button, &typed(query)).await)
    };
    #[rustfmt::skip]
    let cases = [
        ("/role?name=Temp", "Delete the role", "", None),
        ("/role?name=Agent", "Save the role", "", None),
        ("/group?name=Day", "Delete the group", "", Some("undoes this change")),
        ("/type/field?name=Tag", "Save the field", "name=rank&input.type=text", Some("refuses to start")),
        ("/application?name=shop", "Remove the application", "", Some("undoes this change")),
        ("/provider?name=corp", "Switch SCIM on", "input.scim.token=twenty-letters-or-more", Some("replaces the one that you typed")),
        ("/user?name=gus", "Replace and delete", "successor=ann", Some("adds them again")),
        ("/user?name=gus", "Give the role", "role=Agent", None),
    ];
    for (path, button, query, warning) in cases {
        let asked = asked(path, button, query).await;
        assert!(asked.contains("Confirm"), "{button}: {asked}");
        assert_eq!(asked.contains(warning.unwrap_or("--site")), warning.is_some(), "{asked}");
    }

    // A rename that the file has made is no change, and one that it lacks is one.
    save(&admin, "/admin/type?name=Tag", "Rename", &typed("newName=Topic")).await;
    versions::mark_served(&varco.operator().await).await.unwrap();
    assert!(!words(&admin.get("/admin").await).contains("--site"));
    let renamed =
        words(&save(&admin, "/admin/type?name=Topic", "Rename", &typed("newName=Theme")).await);
    assert!(renamed.contains("rename types.Topic to Theme"), "{renamed}");
    assert!(!renamed.contains("remove types") && !renamed.contains("roles.Customer"), "{renamed}");
}

#[tokio::test]
async fn a_workspace_lists_its_members_a_page_at_a_time() {
    let member =
        |number| format!("    m{number}: {{roles: [{{role: Agent, workspace: north}}]}}\n");
    let members = String::from_iter((10..70).map(member));
    let site = edited(&rich_site(), "    admin: {", &format!("{members}    admin: {{"));
    let varco = Varco::start(&site).await;
    let admin = signed_in(&varco, "admin").await;
    let first = words(&admin.get("/admin/workspace?name=north").await);
    assert!(first.contains("m59 Agent Remove Next page"), "{first}");
    let second = words(&admin.get("/admin/workspace?name=north&after=50").await);
    assert!(second.contains("Actions m60 Agent") && !second.contains("Next page"), "{second}");
}

#[tokio::test]
async fn a_source_shows_what_it_lacks() {
    let shop = Existing::new().await;
    shop.run(include_str!("../sources/shop.sql")).await;
    let varco = Varco::fronting(&shop, include_str!("../sources/site.yaml")).await;
    let admin = signed_in(&varco, "admin").await;
    assert!(words(&admin.get("/admin/sources").await).contains("store Status Healthy"));
    shop.run("ALTER TABLE invoice RENAME COLUMN margin TO profit").await;
    let health = words(&admin.get("/admin/sources").await);
    assert!(health.contains("1 problem") && health.contains("Invoice margin"), "{health}");
    let field = "/admin/type/field?name=Invoice&field=margin";
    save(&admin, field, "Save the field", &[("columns.0", "profit")]).await;
    assert!(words(&admin.get("/admin/sources").await).contains("store Status Healthy"));
}

#[tokio::test]
async fn a_form_that_is_saved_untouched_changes_nothing() {
    let varco = Varco::start(&rich_site()).await;
    let admin = signed_in(&varco, "admin").await;
    let before = stored(&varco).await;
    let buttons = ["field", "type", "role", "group", "step", "service", "claims", "actions"];
    let mut saved = 0;
    for (url, page) in crawl(&admin, &["/admin"]).await {
        assert_eq!(page.status, 200, "{url}: {}", words(&page));
        for button in buttons.map(|noun| format!("Save the {noun}")) {
            if page.body.contains(&format!(">{button}<")) && !page.body.contains(": new field") {
                save(&admin, &url, &button, &[]).await;
                saved += 1;
            }
        }
    }
    let after = stored(&varco).await;
    let [before, after] =
        [before, after].map(|site| serde_json::from_value::<varco_site::Document>(site).unwrap());
    let changes = varco_site::diff::between(&before, &after);
    assert_eq!(Vec::from_iter(changes.iter().map(ToString::to_string)), [""; 0]);
    assert!(saved > 10);
}
