//! A mistake in a site file is named with its line, and with what was probably meant.

use super::{config, refusal};
use crate::support::{CRM, LEADS, PORTAL, Varco, WORKSPACES, edited};

/// Each case is a passage, what replaces it, and what the error on that line says.
async fn check(site: &str, cases: &[(&str, &str, &str)]) {
    let varco = Varco::start("version: 1").await;
    for (from, to, says) in cases {
        let error = refusal(&varco, &edited(site, from, to)).await;
        let line = 1 + site[..site.find(from).unwrap()].matches('\n').count();
        let place = format!("site.yaml:{line}: ");
        assert!(
            error.lines().any(|it| it.starts_with(&place) && it.contains(says)),
            "{to}: wanted {place}{says}, got {error}"
        );
    }
    assert_eq!(config(&varco).await.trim(), "version: 1");
}

#[tokio::test]
async fn unknown_keys_and_values() {
    check(
        PORTAL,
        &[
            ("roles:", "role:", "unknown key `role`; the nearest is `roles`"),
            ("registration:", "registation:", "nearest is `registration`"),
            ("registration: invitation", "registration: invite", "nearest is `invitation`"),
            ("    fields:", "    field:", "nearest is `fields`"),
            ("required: true", "requierd: true", "nearest is `required`"),
            ("type: decimal", "type: Decimal", "nearest is `decimal`"),
            ("onDelete: cascade", "on_delete: cascade", "nearest is `onDelete`"),
            ("scope: contact", "scope: contacts", "nearest is `contact`"),
            ("hide: [margin]", "hidden: [margin]", "unknown key `hidden`"),
            ("appendTo]", "appendto]", "nearest is `appendTo`"),
            ("may: {contact", "may: {contacts", "nearest is `contact`"),
            ("roles: [Administrator]", "roles: [{rol: Administrator}]", "nearest is `role`"),
            ("cannot:", "canot:", "nearest is `cannot`"),
        ],
    )
    .await;
}

#[tokio::test]
async fn dangling_names() {
    check(
        PORTAL,
        &[
            ("to: Account", "to: Acount", "unknown type `Acount`; the nearest is `Account`"),
            ("to: Account", "to: Ａｃｃｏｕｎｔ", "nearest is `Account`"),
            ("default: DRAFT", "default: Draft", "nearest is `DRAFT`"),
            ("type: Notice", "type: Notices", "nearest is `Notice`"),
            ("via: orderer", "via: ordrer", "nearest is `orderer`"),
            ("via: order,", "via: ordr,", "nearest is `order`"),
            ("hide: [margin]", "hide: [margins]", "nearest is `margin`"),
            ("[legalEntity]", "[legalentity]", "nearest is `legalEntity`"),
            ("where: {status", "where: {state", "nearest is `status`"),
            ("{eq: DRAFT}", "{eqq: DRAFT}", "nearest is `eq`"),
            ("{eq: DRAFT}", "{eq: DRAFTED}", "nearest is `DRAFT`"),
            ("mayAssign: [Authorized", "mayAssign: [Authorised", "nearest is `Authorized user`"),
            ("Notice:\n      - {key", "Notic:\n      - {key", "nearest is `Notice`"),
            ("product: Bolts", "produce: Bolts", "nearest is `product`"),
            ("order: so-sam", "order: so-sma", "nearest is `so-sam`"),
            ("{contact: jane", "{contact: jayne", "nearest is `jane`"),
            ("roles: [Administrator]", "roles: [Administator]", "nearest is `Administrator`"),
        ],
    )
    .await;
    check(
        CRM,
        &[
            ("follows: Account", "follows: Accounts", "nearest is `Account`"),
            (
                "defaultOwner: {group: Support}",
                "defaultOwner: {group: Suport}",
                "nearest is `Support`",
            ),
            (
                "defaultOwner: {group: Support}",
                "defaultOwner: {user: helpdsk}",
                "nearest is `helpdesk`",
            ),
            ("reportsTo: CEO", "reportsTo: ceo", "nearest is `CEO`"),
            ("profiles: [View all]", "profiles: [View al]", "nearest is `View all`"),
            ("profiles: [View all]", "mobileProfiles: [Figure]", "nearest is `Figures`"),
            ("{roles: [Helpdesk]", "{rolesAndBelow: [Help desk]", "nearest is `Helpdesk`"),
            ("groups: [Second line]", "groups: [Second-line]", "nearest is `Second line`"),
            ("with: {users: [milan]}", "with: {users: [milano]}", "nearest is `milan`"),
            ("via: opportunity", "via: oportunity", "nearest is `opportunity`"),
            ("position: CEO", "position: CEOs", "nearest is `CEO`"),
            ("owner: {user: leaver}", "owner: {user: lever}", "nearest is `leaver`"),
        ],
    )
    .await;
    check(
        WORKSPACES,
        &[
            (
                "actions: [environments.createTrial]",
                "actions: [users.reed]",
                "nearest is `users.read`",
            ),
            ("Contributor, workspace: web", "Contributor, workspace: webb", "nearest is `web`"),
            ("e-shop, workspace: shop", "e-shop, workspace: shops", "nearest is `shop`"),
        ],
    )
    .await;
}

#[tokio::test]
async fn names_that_are_taken_or_malformed() {
    let field = "topic: {type: text}";
    check(
        LEADS,
        &[
            ("  Note:", "  User:", "`User`, which the built-in schema has taken"),
            ("  Note:", "  Query:", "built-in schema"),
            ("  Note:", "  String:", "built-in schema"),
            ("  Note:", "  Me:", "`me`"),
            ("  Note:", "  VarcoNote:", "built-in schema"),
            ("  Note:", "  LeadFilter:", "which the type `Lead` has taken"),
            ("  Note:", "  Leads:", "which the type `Lead` has taken"),
            ("  Note:", "  Extra: {plural: users}\n  Note:", "`users`"),
            ("  Note:", "  Sheep: {plural: sheep}\n  Note:", "`sheep`"),
            ("  Note:", "  note:", "PascalCase"),
            ("  Note:", "  No te:", "PascalCase"),
            ("  Note:", "  Contact: {enabled: false}\n  Note:", "cannot be disabled"),
            ("  Note:", "  Contact: {fields: {email: {type: text}}}\n  Note:", "keeps its type"),
            (field, "owner: {type: text}", "`owner` is taken"),
            (field, "not: {type: text}", "`not` is taken"),
            (field, "__typename: {type: text}", "camelCase"),
            (field, "edge: {type: choice, values: [A]}", "`LeadEdge`"),
            ("inverse: leads", "inverse: email", "already has a field"),
        ],
    )
    .await;
}

#[tokio::test]
async fn values_that_do_not_fit() {
    let field = "body: {type: text}";
    check(
        PORTAL,
        &[
            ("version: 2", "version: '2'", "without quotes"),
            ("version: 2", "version: 3", "`version: 1` and `version: 2`"),
            (field, "body: text", "expected a map"),
            (field, "body:", "a value is missing"),
            (field, "body: {required: true}", "missing key `type`"),
            (field, "body: {type: text, required: yes}", "`true` or `false`"),
            (field, "body: {type: text, description: 2030}", "put it in quotes"),
            (field, "body: {type: choice}", "needs `values`"),
            (field, "body: {type: choice, values: [A, A]}", "listed twice"),
            (
                field,
                "body: {type: choice, values: [in progress]}",
                "letters, digits and underscores",
            ),
            (field, "body: {type: link}", "needs `to`"),
            (field, "body: {type: integer, default: many}", "not a whole number"),
            (
                field,
                "body: {type: link, to: Account, default: myContact}",
                "`myAccount` for a link to Account",
            ),
            (field, "body: {type: text, required: true, visibility: admins}", "must stay visible"),
            ("onDelete: cascade", "onDelete: clear", "cannot be cleared"),
            ("hide: [margin]", "hide: margin", "expected a list"),
            ("quantity: 500", "quantity: 1.5", "not a whole number"),
            ("product: Nuts, ", "", "`product` is required"),
            ("key: terms, ", "", "needs a `key`"),
            ("key: line-sam", "key: line-jane", "used twice"),
            ("number: SO-2", "number: SO-1", "number: it must be unique"),
            ("may: {contact: may}", "Jane: {contact: may}", "listed twice"),
            ("may: {contact: may}", "may: {contact: jane, email: may@y.example}", "contact"),
            ("may: {contact: may}", "may: {email: jane@x.example}", "email"),
            ("may: {contact: may}", "may: {password: short}", "password"),
        ],
    )
    .await;
}

#[tokio::test]
async fn broken_yaml() {
    check(
        PORTAL,
        &[
            ("margin: {type: decimal}", "total: {type: text}", "total"),
            ("title: Terms and", "title: Terms, and", "in quotes"),
            ("type: decimal", "type:\u{a0}decimal", "no-break space"),
            ("  OrderLine:", "\u{a0}\u{a0}OrderLine:", "no-break space"),
            ("tests:", "roles:", "duplicate"),
            ("      total:", "\ttotal:", "tab"),
            ("hide: [margin]", "hide: *secret", "reference to unknown value"),
        ],
    )
    .await;
}

#[tokio::test]
async fn one_run_names_every_mistake_in_the_order_of_the_file() {
    let site =
        edited(&edited(PORTAL, "hide: [margin]", "hide: [margn]"), "type: Notice", "type: Notic");
    assert_eq!(
        refusal(&Varco::start("version: 1").await, &site).await,
        "site.yaml:28: roles.Public.permissions.0.type: unknown type `Notic`; the nearest is `Notice`\n\
         site.yaml:39: roles.Authorized user.permissions.0.hide.0: unknown field `margn`; the nearest is `margin`"
    );
}

#[tokio::test]
async fn a_word_of_other_tools_gets_varcos_word_and_the_valid_ones() {
    const TYPES: &str = "choose from `text`, `integer`, `long`, `decimal`, `boolean`, `date`, `dateTime`, `email`, `choice`, `json`, `sequence`, `link`, `file`, `service`";
    check(
        PORTAL,
        &[
            ("type: text", "type: string", &format!("the nearest is `text`; {TYPES}")),
            ("type: choice", "type: enum", &format!("the nearest is `choice`; {TYPES}")),
            ("type: decimal", "type: float", &format!("the nearest is `decimal`; {TYPES}")),
            ("type: integer", "type: int", "the nearest is `integer`;"),
            ("type: link", "type: foreign_key", "the nearest is `link`;"),
            ("rights: [read]", "rights: [update]", "the nearest is `write`; choose from `read`, "),
            ("scope: contact", "scope: own", "the nearest is `contact` or `self`; choose from"),
            ("onDelete: cascade", "onDelete: SET NULL", "the nearest is `clear`; choose from"),
            ("default: anonymous", "default: guest", "the nearest is `anonymous`; choose from"),
            ("values: [DRAFT", "options: [DRAFT", "the nearest is `values`; choose from `type`, "),
            ("{eq: DRAFT}", "{equals: DRAFT}", "the nearest is `eq`; choose from"),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_word_that_is_near_none_gets_no_suggestion() {
    check(
        PORTAL,
        &[
            ("type: decimal", "type: blob", "unknown value `blob`; choose from `text`, `integer`"),
            ("rights: [read]", "rights: [approve]", "unknown value `approve`; choose from `read`"),
            ("scope: global", "scope: region", "unknown value `region`; choose from `global`"),
            ("registration: invitation", "registration: manual", "`manual`; choose from `closed`"),
            ("registration: invitation", "branding: {languages: [es]}", "`es`; choose from `en`"),
            ("required: true", "nullable: false", "unknown key `nullable`; choose from `type`"),
            ("default: DRAFT", "default: NEW", "`NEW`; choose from `DRAFT`, `PLACED`, `SHIPPED`"),
            ("to: Account", "to: Company", "unknown type `Company`; choose from `Contact`, "),
            ("hide: [margin]", "hide: [cost]", "unknown field `cost`; choose from `number`, "),
            ("via: orderer", "via: buyer", "`buyer`; choose from `orderer`"),
        ],
    )
    .await;
}

#[tokio::test]
async fn a_caller_is_not_shown_the_names_of_roles() {
    let rep = Varco::start(PORTAL).await.user("rep").await;
    let answer = rep.mutate(r#"assignRole(username: "sam", role: "x") { id }"#).await;
    assert!(!answer.message().contains("Authorized user"), "{}", answer.body);
}

/// Each makes one mistake in the portal, and names the word that its error has.
const MISTAKES: &[(&str, &str, &str)] = &[
    ("registration: invitation", "registration: invite", "`invite`"),
    ("number: {type: text, required", "number: {type: string, required", "`string`"),
    ("type: choice", "type: oneOf", "`oneOf`"),
    ("total: {type: decimal}", "total: decimal", "expected a map"),
    ("customer: {type: link, to: Account", "customer: {type: link, to: Acount", "`Acount`"),
    ("type: link, to: Contact", "type: pointer, to: Contact", "`pointer`"),
    ("product: {type: text, required: true", "product: {type: text, required: yes", "`true`"),
    ("quantity: {type: integer, ", "quantity: {", "missing key `type`"),
    ("  Notice:\n    fields:", "  Notice:\n    field:", "`field`"),
    ("body: {type: text}", "body: {type: text, colour: red}", "`colour`"),
    ("type: Notice", "type: Notic", "`Notic`"),
    ("readOnly: [legalEntity]", "readOnly: legalEntity", "expected a list"),
    ("scope: contact", "scope: own", "`own`"),
    ("hide: [margin]", "hide: [margn]", "`margn`"),
    ("via: order,", "via: ordr,", "`ordr`"),
    ("[create, write, appendTo]", "[create, update, appendTo]", "`update`"),
    ("mayAssign: [Authorized", "mayAssign: [Authorised", "`Authorised user`"),
    ("{type: Account, scope: account, rights: [read]}", "Account", "expected a map"),
    ("scope: account, via: account,", "scope: account, via: acount,", "`acount`"),
    ("lastName: Admin", "lastNme: Admin", "`lastNme`"),
    ("order: so-sam", "order: so-sma", "`so-sma`"),
    ("order: so-may", "order: nowhere", "`nowhere`"),
    (", title: Terms and conditions", "", "`title` is required"),
    ("roles: [Administrator]", "roles: [Administator]", "`Administator`"),
    ("cannot:", "canot:", "`canot`"),
];

/// Makes the mistakes, and expects one error for each, on its line, and no other.
async fn check_together(varco: &Varco, mistakes: &[&(&str, &str, &str)]) {
    let mut site = PORTAL.to_owned();
    let mut expected = Vec::new();
    for (from, to, says) in mistakes {
        let end = site.find(from).unwrap() + from.len();
        expected.push((site[..end].lines().count(), says));
        site = edited(&site, from, to);
    }
    expected.sort();
    let error = refusal(varco, &site).await;
    assert_eq!(error.lines().count(), expected.len(), "{error}");
    for (found, (line, says)) in error.lines().zip(expected) {
        let place = format!("site.yaml:{line}: ");
        assert!(found.starts_with(&place) && found.contains(says), "{place}{says}\n{error}");
    }
}

#[tokio::test]
async fn mistakes_of_shape_and_of_names_are_reported_together_and_once() {
    let varco = Varco::start("version: 1").await;
    check_together(&varco, &Vec::from_iter(MISTAKES)).await;
    for mistake in MISTAKES {
        check_together(&varco, &[mistake]).await;
    }
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..30 {
        check_together(&varco, &random.choose_multiple(MISTAKES, 4)).await;
    }
    assert_eq!(config(&varco).await.trim(), "version: 1");
}

#[tokio::test]
async fn what_lies_below_a_misspelt_key_is_checked_too() {
    let site = "\
type:
  Task:
    fields: {title: {type: str}}
roles:
  Clerk:
    permission: {type: Task, scope: global, rights: [read], hide: [titel]}
mailTemplates:
  news: {fr: {subject: a, text: b}}
tests: [{as: nobody}]
";
    let error = refusal(&Varco::start("version: 1").await, site).await;
    let starts = Vec::from_iter(error.lines().map(|line| line.split(';').next().unwrap()));
    assert_eq!(
        starts,
        [
            "site.yaml:1: type: unknown key `type`",
            "site.yaml:1: missing key `version`",
            "site.yaml:3: type.Task.fields.title.type: unknown value `str`",
            "site.yaml:6: roles.Clerk.permission: unknown key `permission`",
            "site.yaml:6: roles.Clerk.permission: expected a list, like `[a, b]`",
            "site.yaml:6: roles.Clerk.permission.hide.0: unknown field `titel`",
            "site.yaml:8: mailTemplates.news.fr: unknown value `fr`",
            "site.yaml:9: tests.0.as: unknown user `nobody`",
        ]
    );
}

#[tokio::test]
async fn a_flood_of_mistakes_is_cut_short() {
    let keys = String::from_iter((0..1000).map(|number| format!("key{number}: 1\n")));
    let error = refusal(&Varco::start("version: 1").await, &format!("version: 1\n{keys}")).await;
    assert!(error.contains("there may be more mistakes") && error.lines().count() < 300);
}
