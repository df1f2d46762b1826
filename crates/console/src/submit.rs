//! Carries out the form that was posted: at once, or after a confirmation or a preview.

use axum::response::{IntoResponse, Redirect, Response};
use serde_json::{Map, Value, json};
use varco_configuration::{
    Options,
    edit::{self, Edit},
};
use varco_handle::{
    audit::trail,
    context::Context,
    error::{Code, Error, Result},
};
use varco_web::cookies;

use crate::{
    Console, gifts, preview,
    request::SAVED,
    sealing, undoing,
    view::{Act, Block, Card, Cell, Form, Input, Page, Then, Verb, sentence, text, texts},
};

/// Set by the buttons of the page that asks before a change.
pub const STEP: &str = "step";
/// The revision of the site at which the question was asked.
const ASKED_AT: &str = "askedAt";

enum Reply {
    Sent(Response),
    /// To be shown above the page.
    Outcome(Card),
    Question(Card),
}

pub async fn form(console: &Console, mut page: Page) -> Result<Response> {
    let Some(form) = page.form_mut(console.posted.get("form")) else {
        let error = Code::Forbidden.error("you may not do that, or it has been done already");
        return console.audited("console.submit", console.screen.path, Err(error)).await;
    };
    let reply = match console.posted.get(STEP) {
        "back" => Ok(None),
        step => carry_out(console, form, step == "confirm").await.map(Some),
    };
    Ok(match reply {
        Ok(Some(Reply::Sent(response))) => response,
        Ok(Some(Reply::Question(card))) => {
            console.show(Page::new(&page.title).card(card), None).await
        }
        Ok(Some(Reply::Outcome(card))) => {
            page.cards.insert(0, card);
            console.show(page, None).await
        }
        Ok(None) => {
            form.keep(&console.posted, None);
            console.show(page, None).await
        }
        Err(error) => {
            // A button in a table has no room for it.
            let is_beside = !form.inputs.is_empty();
            form.keep(&console.posted, Some(&error).filter(|_| is_beside));
            page.alert = (!is_beside).then(|| sentence(&error.message));
            console.show(page, Some(&error)).await
        }
    })
}

async fn carry_out(console: &Console, form: &Form, is_confirmed: bool) -> Result<Reply> {
    let mut arguments = form.decode(&console.posted)?;
    if let Some(shape) = &form.shape {
        arguments = shape(arguments)?;
    }
    let answer = match &form.act {
        Act::Mutate(field) if is_confirmed => {
            if let Some(seen) = console.posted.filled(ASKED_AT) {
                edit::check_unchanged(console, seen.parse().ok())?;
            }
            console.mutate(field, arguments.clone()).await?
        }
        Act::Mutate(field) => {
            let name = field.split_once('(').map_or(field.as_str(), |(name, _)| name);
            let card = match form.rehearsal {
                Some(describe) => Some(rehearse(console, field, &arguments, describe).await?),
                None => gifts::preview(console, name, &arguments).await?,
            };
            let card = card.or_else(|| form.warning.as_ref().map(|_| Card::new("Are you sure?")));
            if let Some(card) = card {
                let warning = undoing::before_mutation(console, form, name).await;
                return question(console, form, card.with(warning));
            }
            console.mutate(field, arguments.clone()).await?
        }
        Act::Edit(section, verb) => {
            let report = edit_site(console, section, *verb, &arguments, !is_confirmed).await?;
            if !is_confirmed {
                let warning = undoing::before_edit(console, form, &texts(&report["changes"])).await;
                let report = preview::worded(console, report).await;
                let mut card = preview::card(&report).with(warning);
                if let Some(explain) = form.explanation {
                    card.blocks.insert(0, Block::Text(explain(&arguments)));
                }
                return question(console, form, card);
            }
            report
        }
        Act::Run(_) if form.warning.is_some() && !is_confirmed => {
            return question(console, form, Card::new("Are you sure?"));
        }
        Act::Run(run) => run(console, arguments.clone()).await?,
        Act::Enter => return enter(console, arguments).await.map(Reply::Sent),
        Act::Open | Act::Download | Act::Upload => {
            return Err(Code::InvalidInput.error("that form is not posted here"));
        }
    };
    let url = match &form.then {
        Then::Stay => console.here(&[]),
        Then::Go(url) => url(console, &arguments, &answer),
        Then::Show(card) => return Ok(Reply::Outcome(card(console, &answer))),
    };
    let joint = if url.contains('?') { '&' } else { '?' };
    Ok(Reply::Sent(Redirect::to(&format!("{url}{joint}{SAVED}=1")).into_response()))
}

/// What the mutation would do, by its dry run.
async fn rehearse(
    console: &Console,
    field: &str,
    arguments: &Value,
    describe: fn(&Value) -> Card,
) -> Result<Card> {
    let mut arguments = arguments.clone();
    arguments["dryRun"] = json!(true);
    let roles = gifts::of_roles(console, &arguments["roles"]);
    let answer = console.mutate(field, arguments).await?;
    Ok(describe(&preview::worded(console, answer).await).with(roles))
}

async fn edit_site(
    console: &Console,
    section: &str,
    verb: Verb,
    arguments: &Value,
    dry_run: bool,
) -> Result<Value> {
    let keys = arguments["input"].as_object().cloned().unwrap_or_else(Map::new);
    let edit = match (verb, arguments["copyOf"].as_str()) {
        (Verb::Create, Some(original)) => Edit::Copy(original.to_owned(), keys),
        (Verb::Create, None) => Edit::Create(keys),
        (Verb::Update, _) => Edit::Update(keys),
        (Verb::Delete, _) => Edit::Delete,
    };
    let name = text(&arguments["name"]);
    let seen = console.posted.get("revision").parse().ok();
    // The preview has listed the losses.
    let allow_data_loss = verb == Verb::Delete || arguments["allowDataLoss"] == true;
    let options = Options { dry_run, allow_data_loss };
    let editing = async {
        match (section, verb) {
            ("roles", Verb::Delete) => {
                let successor = arguments["successor"].as_str();
                edit::reviewed_role_deletion(console.require()?, &name, successor, seen, dry_run)
                    .await
            }
            ("site", _) => {
                let part: edit::Part = serde_json::from_value(arguments["input"].clone())
                    .map_err(|cause| Error::invalid("input", cause.to_string()))?;
                edit::reviewed_part(console.require()?, part, seen, options).await
            }
            ("fields", _) => {
                let type_name = text(&arguments["type"]);
                edit::reviewed_field(console.require()?, &type_name, &name, edit, seen, options)
                    .await
            }
            _ => edit::reviewed(console, section, &name, edit, seen, options).await,
        }
    };
    match editing.await {
        Ok(report) => Ok(preview::as_json(console, report)),
        Err(error) => console.audited("console.submit", &name, Err(error)).await,
    }
}

/// Asks whether to go ahead, in a form that carries everything that was posted.
fn question(console: &Console, form: &Form, card: Card) -> Result<Reply> {
    let revision = console.environment.site_revision.to_string();
    let mut sent = console.posted.pairs();
    sent.retain(|(name, _)| ![STEP, ASKED_AT].contains(name));
    sent.push((ASKED_AT, &revision));
    let again = |label: &str, step: &str| -> Result<Form> {
        let mut hidden = sealing::carrying(console, form, &sent)?;
        hidden.push(Input::hidden(STEP, step));
        let act = Act::Mutate(String::new());
        Ok(Form::new(step.to_owned(), label, form.action.clone(), act, json!({}), hidden))
    };
    let mut confirm = again("Confirm", "confirm")?;
    confirm.look = if form.warning.is_some() { "danger solid" } else { "" };
    let buttons = [confirm, again("Back", "back")?.quiet()].map(Cell::from);
    let card = card.with(form.warning.clone().map(Block::Text));
    Ok(Reply::Question(card.with(Block::row(buttons))))
}

async fn enter(console: &Console, arguments: Value) -> Result<Response> {
    let name = text(&arguments["name"]);
    let session =
        console.mutate("enterEnvironment(name: String!) { token expiresAt }", arguments).await?;
    let there =
        Context::anonymous(console.app.clone(), console.app.environment(Some(&name)).await?, None);
    let expires_at = trail::instant(&text(&session["expiresAt"])).map_err(Error::internal)?;
    let cookie = cookies::session(&there, text(&session["token"]), expires_at);
    let url = format!("{}/admin", there.environment.prefix());
    Ok((console.visitor.jar().add(cookie), Redirect::to(&url)).into_response())
}
