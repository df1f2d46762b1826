//! Inviting one contact or many, and following what became of it.

use varco_handle::context::Gift;
use varco_site::{
    access::Recipient,
    model::{ACCOUNT, CONTACT},
    roles::Binding,
};

use super::{prelude::*, records, users};

const STATUSES: [&str; 5] = ["NEW", "SENT", "REDEEMED", "EXPIRED", "REVOKED"];
const CONTACTS_SHOWN: usize = 50;

pub async fn list(console: &Console) -> Result<Page> {
    let status = console.query.filled("status");
    let list = "invitations(status: InvitationStatus)";
    let contacts = &console.site().model[CONTACT];
    let nodes = format!(
        "id name status roles createdAt expiresAt contactCount onlyContact {{ {} }}",
        records::naming(contacts)
    );
    let invitations = console.page_of(list, &nodes, json!({ "status": status })).await?;
    let tab = |wanted: Option<&str>| {
        let url = console.link("/invitations", &[("status", wanted.unwrap_or_default())]);
        (wanted.map_or("All".to_owned(), words), url, wanted == status)
    };
    let tabs = [None].into_iter().chain(STATUSES.map(Some)).map(tab).collect();
    let rows = items(&invitations).iter().map(|invitation| {
        let invited = match (number(&invitation["contactCount"]), &invitation["onlyContact"]) {
            (0, _) => Cell::Quiet("Whoever has the link".to_owned()),
            (all, Value::Null) => count(all, "contact").into(),
            (_, contact) => records::link(console, contacts, contact),
        };
        vec![
            Cell::link(text(&invitation["name"]), url(console, invitation)),
            invited,
            Cell::badges(&invitation["roles"]),
            Cell::time(&invitation["createdAt"]),
            Cell::time(&invitation["expiresAt"]),
            Cell::status(&invitation["status"]),
        ]
    });
    let table = Table::new(&["Name", "For", "Roles", "Made", "Expires", "Status"], rows)
        .or("None here. Invite a contact, and they get a link with which to register.");
    Ok(Page::new("Invitations")
        .button_if(console.can(INVITATIONS_WRITE), "Invite", console.link("/invitations/new", &[]))
        .card(Card::new("").with(Block::Tabs(tabs)).with(table).with(console.pager(&invitations))))
}

fn number(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

fn url(console: &Console, invitation: &Value) -> String {
    console.link("/invitation", &[("id", &text(&invitation["id"]))])
}

pub async fn show(console: &Console) -> Result<Page> {
    let contacts = &console.site().model[CONTACT];
    let id = json!({ "id": console.query.get("id") });
    let field = format!(
        "invitation(id: ID!) {{ name kind status roles sender createdAt sentAt expiresAt \
         contacts {{ {} }} redemptionCount \
         redemptions(last: {CONTACTS_SHOWN}) {{ username createdAt }} }}",
        records::naming(contacts)
    );
    let invitation = console.ask(&field, id.clone()).await?;
    let name = invitation["name"].as_str().ok_or_else(|| missing("invitation"))?;
    let invited = items(&invitation["contacts"]);
    let more = invited.len().checked_sub(CONTACTS_SHOWN).filter(|more| *more > 0);
    let shown = invited
        .iter()
        .take(CONTACTS_SHOWN)
        .map(|contact| records::link(console, contacts, contact));
    let facts = Block::facts(vec![
        ("Status", Cell::status(&invitation["status"])),
        (
            "Contacts",
            Cell::many(shown.chain(more.map(|more| Cell::Quiet(format!("and {more} more"))))),
        ),
        ("Roles", Cell::badges(&invitation["roles"])),
        ("Sender", (&invitation["sender"]).into()),
        ("Made", Cell::time(&invitation["createdAt"])),
        ("Sent", Cell::time(&invitation["sentAt"])),
        ("Expires", Cell::time(&invitation["expiresAt"])),
    ]);
    let is_open = invitation["status"] == "NEW" || invitation["status"] == "SENT";
    let may = is_open && console.can(INVITATIONS_WRITE);
    let label = if invitation["status"] == "NEW" { "Send the mail" } else { "Send it again" };
    let send =
        console.mutation(label, "sendInvitations(ids: [ID!]!)", json!({ "ids": [id["id"]] }));
    let revoke = console
        .mutation("Revoke", "revokeInvitation(id: ID!) { id }", id)
        .dangerous("Its link stops working. Whoever has used it already keeps their roles.");
    let buttons =
        Block::row([send.when(may && !invited.is_empty()).into(), revoke.when(may).into()]);
    let accepted = items(&invitation["redemptions"]);
    let earlier = number(&invitation["redemptionCount"]).checked_sub(accepted.len());
    let earlier = earlier.filter(|earlier| *earlier > 0);
    let earlier = earlier.map(|earlier| Block::Text(format!("And {earlier} earlier.")));
    let redemptions = (accepted.iter().rev())
        .map(|used| vec![users::link(console, &used["username"]), Cell::time(&used["createdAt"])]);
    let redemptions = Table::new(&["User", "When"], redemptions).or("Nobody yet.");
    Ok(Page::new(name)
        .card(Card::half("Invitation").with(facts).with(buttons))
        .card(Card::half("Accepted by").with(redemptions).with(earlier)))
}

pub async fn new(console: &Console) -> Result<Page> {
    let model = &console.site().model;
    let terms = |prefix: &str| {
        vec![
            Input::new(Kind::LastDay(console.zone), &format!("{prefix}expiresAt"), "Last day")
                .hint("Optional."),
            Input::many(&format!("{prefix}roles"), "Roles that they get", offered_roles(console)),
        ]
    };
    let joins = || Input::record("input.accountId", "Account that they join", &model[ACCOUNT]);
    let workflows = console.site().document.workflows.iter();
    let workflows =
        workflows.filter(|(_, spec)| spec.when.is_none() && console.can(WORKFLOWS_WRITE));
    let workflows = Vec::from_iter(workflows.map(|(name, _)| name.clone()));
    let workflow = || {
        let input = Input::one("input.workflow", "Workflow to run", workflows.clone());
        Vec::from_iter((!workflows.is_empty()).then_some(input))
    };
    let contact = Input::record("contact", "Contact", &model[CONTACT]);
    let create = "createInvitation(input: CreateInvitationInput!) { code invitation { id } }";
    let one = console
        .mutation("Make the invitation", create, json!({ "input": { "kind": "SINGLE" } }))
        .inputs(vec![
            contact.required().value(&console.query.filled("contact").into()),
            Input::text("input.name", "Name").required().value(&"Invitation".into()),
            joins(),
        ])
        .inputs(workflow())
        .inputs(terms("input."))
        .shaped(|mut arguments| {
            arguments["input"]["contactIds"] = json!([arguments["contact"]]);
            Ok(arguments)
        })
        .then_show(|console, answer| created(console, answer, "Go on to send it by mail"));
    let open = console
        .mutation("Make the link", create, json!({ "input": { "kind": "GROUP" } }))
        .inputs(vec![
            Input::text("input.name", "Name").required(),
            Input::new(Kind::Integer, "input.maxRedemptions", "Most people").hint("Optional."),
            joins(),
        ])
        .inputs(workflow())
        .inputs(terms("input."))
        .then_show(|console, answer| created(console, answer, "See who accepts it"));

    let account = Input::record("account", "Only of the account", &model[ACCOUNT]);
    let field = "inviteContacts(where: ContactFilter!, roles: [String!], expiresAt: DateTime, dryRun: Boolean)";
    let many = console
        .mutation("Count, then invite", field, json!({}))
        .inputs(vec![
            account,
            Input::filter("where", "Only contacts that match", "Contact").for_reading(),
        ])
        .inputs(terms(""))
        .shaped(|mut arguments| {
            let account = arguments["account"].as_str();
            let account = account.map(|id| json!({ "account": { "id": { "eq": id } } }));
            let filter = Some(arguments["where"].take()).filter(|filter| !filter.is_null());
            let conditions = Vec::from_iter(account.into_iter().chain(filter));
            arguments["where"] = json!({ "and": conditions });
            Ok(arguments)
        })
        .rehearsed(|number| {
            let contacts = count(number.as_u64().unwrap_or(0) as usize, "contact");
            Card::new("Send the invitations?")
                .with(Block::Text(format!("{contacts} will get a mail.")))
        })
        .then_to(console.link("/invitations", &[]));
    let may_add = console.policy().may_create(CONTACT, None);
    Ok(Page::new("Invite")
        .lead("An invitation lets a contact register, and gives them roles.")
        .button_if(may_add, "Add a contact", console.link("/records/new", &[("type", "Contact")]))
        .card(Card::new("One contact").with(one))
        .card(
            Card::new("Many contacts")
                .note("Mails each contact who has an address, and neither a user nor an open invitation.")
                .with(many.quiet()),
        )
        .card(
            Card::new("Whoever has a link")
                .note("For people who are not contacts yet.")
                .with(open.quiet().when(!console.settings().invitees_need_account)),
        ))
}

fn offered_roles(console: &Console) -> Vec<String> {
    let may_give = |role: &String| {
        let gift = Gift::roles(console.site(), [Binding::everywhere(role)]);
        console.check_gift(&Gift { recipient: Recipient::Colleague, ..gift }).is_ok()
    };
    console
        .site()
        .roles
        .values()
        .filter(|role| role.default.is_none())
        .map(|role| role.name.clone())
        .filter(may_give)
        .collect()
}

fn created(console: &Console, answer: &Value, onward: &str) -> Card {
    let link = console.url(&format!("/auth/invitation?code={}", text(&answer["code"])));
    let mut send = Cell::button(onward, url(console, &answer["invitation"]));
    if let Cell::Link { class, .. } = &mut send {
        *class = "button";
    }
    Card::new("The invitation is ready")
        .note("You can pass this link on yourself. It is shown only now.")
        .with(Block::row([Cell::Copy(link)]))
        .with(console.can(INVITATIONS_READ).then(|| Block::row([send])))
}
