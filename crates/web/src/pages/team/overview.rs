//! A team at a glance: colleagues, open invitations and guests.

use varco_handle::error::Result;
use varco_identity::directory::team::{Colleague, Company, Guest, OpenInvitation, Team};

use super::{ACCOUNT, PATH, PERSON, Sent, address, form, invitation_form, name_of};
use crate::pages::{
    Visitor,
    page::{Entry, Form, HostedPage, Input, Item},
    words::Phrase,
};

const SEARCH: &str = "search";
/// Each list has a cursor of its own.
const COLLEAGUES: &str = "colleagues";
const INVITATIONS: &str = "invitations";
const GUESTS: &str = "guests";

/// For someone who represents several accounts.
pub(super) fn choice(visitor: &Visitor, companies: &[Company]) -> HostedPage {
    let button = |(index, company): (usize, &Company)| {
        let unnamed = || Phrase::with("Company {}", index + 1);
        let name = company.name.as_ref().map_or_else(unnamed, Phrase::verbatim);
        Item::Button(name, address(visitor, company.id, &[]), None)
    };
    HostedPage::new("Choose a company")
        .items(companies.iter().enumerate().map(button))
        .link("My account", visitor.path("/auth/account"))
}

pub(super) async fn page(
    visitor: &Visitor,
    team: &Team,
    has_other_companies: bool,
    sent: &Sent,
) -> Result<HostedPage> {
    let search = visitor.parameter(SEARCH);
    let colleagues = team.colleagues(search, visitor.parameter(COLLEAGUES)).await?;
    let invitations = team.open_invitations(visitor.parameter(INVITATIONS)).await?;
    let guests = team.guests(visitor.parameter(GUESTS)).await?;

    let name = team.company().name.as_ref();
    let company = name.map(|name| Item::Facts(vec![("Company".into(), Phrase::verbatim(name))]));
    let mut page = HostedPage::new("My team").items(company);
    if has_other_companies {
        page = page.link("Choose a company", visitor.path(PATH));
    }
    page = page.link("My account", visitor.path("/auth/account"));

    let entries = colleagues.items.iter().map(|it| colleague(visitor, team, it));
    page = page
        .section("Colleagues")
        .form(search_form(visitor, team))
        .items([list(entries.collect(), "Nobody was found.")])
        .items(pager(visitor, team, COLLEAGUES, colleagues.next));

    let entries = invitations.items.iter().map(|it| invitation(visitor, team, it));
    page = page
        .section("Open invitations")
        .items([list(entries.collect(), "There are no open invitations.")])
        .items(pager(visitor, team, INVITATIONS, invitations.next));

    if !guests.items.is_empty() {
        let entries = guests.items.iter().map(|it| guest(visitor, team, it));
        page = page.section("Guests").items([Item::Entries(entries.collect())]).items(pager(
            visitor,
            team,
            GUESTS,
            guests.next,
        ));
    }

    // Such a site invites only the contacts that it has.
    if visitor.context.settings().invitees_need_account {
        return Ok(page);
    }
    let name = Input::new("name", "Who is it for?", "text", "off").value(sent.one("name"));
    let by_link = invitation_form(visitor, team, sent).input(name).button("Make a link", "link");
    Ok(page
        .section("Invite someone new")
        .text("For someone who is not among your colleagues, make a link and send it yourself.")
        .form(by_link))
}

fn search_form(visitor: &Visitor, team: &Team) -> Form {
    let words = Input::new(SEARCH, "Name or email", "text", "off").value(visitor.parameter(SEARCH));
    Form { is_search: true, ..Form::to(visitor.path(PATH)) }
        .hidden(ACCOUNT, team.company().id)
        .input(words.optional())
        .button("Search", "")
        .plain()
}

fn list(entries: Vec<Entry>, if_empty: &'static str) -> Item {
    if entries.is_empty() { Item::Text(if_empty.into()) } else { Item::Entries(entries) }
}

/// The links to the next page of a list, and back to its first.
fn pager(visitor: &Visitor, team: &Team, list: &str, next: Option<String>) -> Vec<Item> {
    let link = |label: &'static str, cursor: &str| {
        let more = [(SEARCH, visitor.parameter(SEARCH)), (list, cursor)];
        Item::Link(label.into(), address(visitor, team.company().id, &more))
    };
    let next = next.map(|cursor| link("Next page", &cursor));
    let first = (!visitor.parameter(list).is_empty()).then(|| link("First page", ""));
    next.into_iter().chain(first).collect()
}

fn colleague(visitor: &Visitor, team: &Team, colleague: &Colleague) -> Entry {
    let person = &colleague.person;
    // Without a name, the address is the title.
    let email = person.email.as_ref().filter(|_| person.name.is_some()).map(Phrase::verbatim);
    let standing = match &colleague.roles {
        Some(held) => roles(held),
        None => Some("Has not joined yet".into()),
    };
    let id = person.id.to_string();
    Entry {
        title: name_of(person),
        url: Some(address(visitor, team.company().id, &[(PERSON, id.as_str())])),
        notes: email.into_iter().chain(standing).collect(),
        forms: Vec::new(),
    }
}

fn invitation(visitor: &Visitor, team: &Team, invitation: &OpenInvitation) -> Entry {
    let title = match &invitation.invitee {
        Some(person) => name_of(person),
        None => Phrase::verbatim(&invitation.name),
    };
    let expiry = invitation.expires_at.map(|expiry| expiry.format("%Y-%m-%d").to_string());
    let expiry = expiry.map(|day| Phrase::with("Expires on {}", day));
    let mut buttons = form(visitor, team).hidden("id", invitation.id).plain();
    if invitation.can_be_mailed {
        buttons = buttons.button("Send again", "resend");
    }
    Entry {
        title,
        url: None,
        notes: roles(&invitation.roles).into_iter().chain(expiry).collect(),
        forms: vec![buttons.button("Revoke", "revoke")],
    }
}

fn guest(visitor: &Visitor, team: &Team, guest: &Guest) -> Entry {
    let take = |role: &String| {
        form(visitor, team)
            .hidden("id", guest.id)
            .hidden("role", role)
            .button(Phrase::with("Take away {}", role), "takeFromGuest")
            .plain()
    };
    Entry {
        title: Phrase::verbatim(&guest.username),
        url: None,
        notes: Vec::new(),
        forms: guest.roles.iter().map(take).collect(),
    }
}

fn roles(roles: &[String]) -> Option<Phrase> {
    (!roles.is_empty()).then(|| Phrase::verbatim(roles.join(", ")))
}
