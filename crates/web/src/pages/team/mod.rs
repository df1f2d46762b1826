//! "My team": where a customer's representative invites colleagues, and gives and takes their roles.

mod overview;
mod person;

use axum::{Router, response::Response, routing::get};
use url::form_urlencoded;
use varco_handle::{
    boxed,
    error::{Code, Error, Result},
};
use varco_identity::directory::{
    invitations,
    team::{self, DAYS_TO_ACCEPT, Person, Team},
};

use super::{
    Visitor,
    page::{Form, HostedPage, Item, Tick, Ticks},
    visitor::Notice,
    words::Phrase,
};
use crate::Server;

const PATH: &str = "/auth/team";
const ACCOUNT: &str = "account";
const PERSON: &str = "person";

pub fn routes() -> Router<Server> {
    Router::new().route(PATH, get(show).post(submit))
}

/// For the account page. None for a user who represents no account.
pub async fn button(visitor: &Visitor) -> Result<Option<Item>> {
    let is_offered = team::is_representative(&visitor.context).await?;
    Ok(is_offered.then(|| Item::Button("My team".into(), visitor.path(PATH), None)))
}

/// What a form has sent. `role` may come several times.
#[derive(Default)]
struct Sent(Vec<(String, String)>);

impl Sent {
    /// Empty if it is not there.
    fn one(&self, name: &str) -> &str {
        self.0.iter().find(|(key, _)| key == name).map_or("", |(_, value)| value.as_str())
    }

    fn roles(&self) -> Vec<String> {
        self.0.iter().filter(|(key, _)| key == "role").map(|(_, role)| role.clone()).collect()
    }
}

/// The page of an account, with those of `more` that are not empty.
fn address(visitor: &Visitor, account: impl ToString, more: &[(&str, &str)]) -> String {
    let mut query = form_urlencoded::Serializer::new(String::new());
    query.append_pair(ACCOUNT, &account.to_string());
    for (name, value) in more.iter().filter(|(_, value)| !value.is_empty()) {
        query.append_pair(name, value);
    }
    format!("{}?{}", visitor.path(PATH), query.finish())
}

/// A form that comes back to the team, or the person, that is on the screen.
fn form(visitor: &Visitor, team: &Team) -> Form {
    Form::to(address(visitor, team.company().id, &[(PERSON, visitor.parameter(PERSON))]))
}

/// With a box for each role that the invitation can give.
fn invitation_form(visitor: &Visitor, team: &Team, sent: &Sent) -> Form {
    let ticked = sent.roles();
    let tick = |role: &String| Tick { value: role.clone(), is_ticked: ticked.contains(role) };
    let boxes = Vec::from_iter(team.roles().iter().map(tick));
    let ticks = (!boxes.is_empty()).then(|| Ticks { name: "role", legend: "Roles".into(), boxes });
    Form { ticks, ..form(visitor, team) }
}

fn name_of(person: &Person) -> Phrase {
    let name = person.name.as_ref().or(person.email.as_ref());
    name.map_or_else(|| "No name".into(), Phrase::verbatim)
}

/// `sent` is what a refused form held, so that nothing has to be typed again.
async fn page(visitor: &Visitor, sent: &Sent) -> Result<HostedPage> {
    let context = &visitor.context;
    let companies = team::companies(context).await?;
    let account = match (visitor.parameter(ACCOUNT), companies.as_slice()) {
        ("", [only]) => only.id.to_string(),
        ("", several) => return Ok(overview::choice(visitor, several)),
        (account, _) => account.to_owned(),
    };
    let team = Team::of(context, &account).await?;
    if visitor.parameter(PERSON).is_empty() {
        overview::page(visitor, &team, companies.len() > 1, sent).await
    } else {
        person::page(visitor, &team, sent).await
    }
}

async fn respond(visitor: &Visitor, sent: &Sent, error: Option<&Error>) -> Response {
    if visitor.context.caller.member.is_none() {
        return visitor.sign_in_for(PATH);
    }
    match page(visitor, sent).await {
        Ok(page) => visitor.show(page, error),
        Err(failure) => {
            let page = HostedPage::new("That did not work");
            visitor.show(page.link("My account", visitor.path("/auth/account")), Some(&failure))
        }
    }
}

#[boxed]
async fn show(visitor: Visitor) -> Response {
    respond(&visitor, &Sent::default(), None).await
}

async fn submit(
    visitor: Visitor,
    axum::Form(pairs): axum::Form<Vec<(String, String)>>,
) -> Response {
    let sent = Sent(pairs);
    let changing = async {
        visitor.check_form(sent.one("csrf"))?;
        let team = Team::of(&visitor.context, visitor.parameter(ACCOUNT)).await?;
        change(&visitor, &team, &sent).await.map_err(in_plain_words)
    };
    match changing.await {
        Ok(response) => response,
        Err(error) => respond(&visitor, &sent, Some(&error)).await,
    }
}

async fn change(visitor: &Visitor, team: &Team, sent: &Sent) -> Result<Response> {
    let context = &visitor.context;
    let person = visitor.parameter(PERSON);
    let id = sent.one("id");
    let role = sent.one("role");
    let back_to = |person: &str, notice: Notice| {
        let notice = serde_json::json!(notice);
        let more = [(PERSON, person), ("notice", notice.as_str().unwrap_or_default())];
        visitor.redirect(&address(visitor, team.company().id, &more))
    };
    match sent.one("do") {
        "give" => team.give(person, role).await?,
        "take" => team.take(person, role).await?,
        "takeFromGuest" => team.take_from_guest(id, role).await?,
        "revoke" => invitations::revoke(context, id).await.map(drop)?,
        "invite" => {
            team.invite(person, &sent.roles()).await?;
            return Ok(back_to("", Notice::InvitationSent));
        }
        "resend" => {
            invitations::send(context, &[id.to_owned()]).await?;
            return Ok(back_to("", Notice::InvitationSent));
        }
        "link" => {
            let link = team.invite_by_link(sent.one("name"), &sent.roles()).await?;
            return Ok(visitor.show(link_page(visitor, team, link), None));
        }
        _ => {
            return Err(Error::invalid(
                "do",
                "the form has expired, or cookies are blocked; try again",
            ));
        }
    }
    Ok(back_to(person, Notice::Saved))
}

fn link_page(visitor: &Visitor, team: &Team, link: String) -> HostedPage {
    HostedPage::new("Your invitation link")
        .text("Send this link to the person whom you invite. It is not shown again.")
        .items([Item::Codes(vec![link])])
        .text(Phrase::with("It works once, within {} days, for whoever has it.", DAYS_TO_ACCEPT))
        .link("My team", address(visitor, team.company().id, &[]))
}

/// The use cases speak to a developer, of ids and actions, and only in English.
fn in_plain_words(error: Error) -> Error {
    let message = match (error.code, error.field.as_deref()) {
        (Code::Conflict, Some("role")) => {
            "this person holds that role in another way; ask an admin"
        }
        (Code::Conflict, Some("ids")) => "this invitation can no longer be sent; make a new one",
        (Code::InvalidInput, Some("ids")) => "this person has no email address; ask an admin",
        (Code::InvalidInput, Some("contactIds")) => {
            "this site invites only people whose legal entity it knows; ask an admin"
        }
        (Code::Forbidden, _) => "your role does not allow this change; ask an admin",
        _ => return error,
    };
    error.code.error(message)
}
