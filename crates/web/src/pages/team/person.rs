//! One colleague: their roles, or the form that invites them.

use varco_handle::error::Result;
use varco_identity::directory::team::{DAYS_TO_ACCEPT, Team};

use super::{PERSON, Sent, address, form, invitation_form, name_of};
use crate::pages::{
    Visitor,
    page::{Entry, HostedPage, Item},
    words::Phrase,
};

pub(super) async fn page(visitor: &Visitor, team: &Team, sent: &Sent) -> Result<HostedPage> {
    let colleague = team.colleague(visitor.parameter(PERSON)).await?;
    let person = &colleague.person;
    let fact = |label: &'static str, value: &Option<String>| {
        value.as_ref().map(|value| (Phrase::from(label), Phrase::verbatim(value)))
    };
    let facts = [fact("Email", &person.email), fact("Company", &team.company().name)];
    let page = HostedPage::new(name_of(person))
        .items([Item::Facts(facts.into_iter().flatten().collect())])
        .link("My team", address(visitor, team.company().id, &[]));

    let Some(held) = &colleague.roles else {
        return Ok(page
            .section("Has not joined yet")
            .text(Phrase::with("We mail them a link that works for {} days.", DAYS_TO_ACCEPT))
            .form(invitation_form(visitor, team, sent).button("Send invitation", "invite")));
    };
    let entries = team.roles().iter().map(|role| entry(visitor, team, role, held.contains(role)));
    Ok(page
        .section("Roles")
        .items([Item::Entries(entries.collect())])
        .items([Item::Hint("Only the roles that you may give are shown.".into())]))
}

fn entry(visitor: &Visitor, team: &Team, role: &str, is_held: bool) -> Entry {
    let (standing, label, deed) = if is_held {
        ("Has this role", "Take away {}", "take")
    } else {
        ("Was not given this role", "Give {}", "give")
    };
    let change = form(visitor, team).hidden("role", role).button(Phrase::with(label, role), deed);
    Entry {
        title: Phrase::verbatim(role),
        url: None,
        notes: vec![standing.into()],
        forms: vec![change.plain()],
    }
}
