//! Makes the rows of a file into users, with their roles and the password hashes of another system.

use serde_json::Value as Json;
use varco_core::{
    audit::Event,
    context::{AccessTransaction, Context, Gift, Reason, Tables},
    database,
    error::{Blame, Code, Error, Result},
};
use varco_identity::{
    auth::imported_hashes,
    directory::{bindings, registration, users},
};
use varco_ids::RecordId;
use varco_records::{tools, write::Effect};
use varco_site::{
    actions::{ROLES_ASSIGN, USERS_CREATE},
    address,
    document::{FieldType, Right},
    model::{CONTACT, contact},
    names,
    predicate::Predicate,
    roles::{Binding, Level},
    value::{self, Value},
};

use super::{columns::Heading, headings, survey::Line, targets::Naming};
use crate::spelling;

const USERS_BEFORE_STATISTICS: usize = 200;
/// Given in place of a record type. No site can have one of this name.
pub const TYPE_NAME: &str = "User";

const COLUMNS: [(&str, FieldType); 9] = [
    ("username", FieldType::Text),
    ("email", FieldType::Text),
    ("emailConfirmed", FieldType::Boolean),
    ("passwordHash", FieldType::Text),
    ("contact", FieldType::Text),
    ("roles", FieldType::Text),
    ("position", FieldType::Text),
    ("active", FieldType::Boolean),
    ("createdAt", FieldType::DateTime),
];

pub fn require(context: &Context) -> Result<()> {
    context.check_action(USERS_CREATE)?;
    context.check_may_make_credentials()?;
    context.check_gift(&Gift::new_user(context.site()))?;
    tools::require(context, &context.site().model[CONTACT], Right::Import)
}

pub(super) fn headings(context: &Context, contacts: Naming) -> Vec<Heading> {
    let heading = |(name, kind)| match (name, Heading::plain(name, kind)) {
        ("passwordHash", plain) => {
            Heading { check: Box::new(check_hash), is_secret: true, ..plain }
        }
        ("contact", _) => contacts.heading(&context.site().model, name),
        ("createdAt", _) => headings::created_at(context.now()),
        (_, plain) => plain,
    };
    COLUMNS.map(heading).into()
}

fn check_hash(json: &Json) -> Result<Value, String> {
    let text = json.as_str().unwrap_or_default();
    imported_hashes::read(text).map(|hash| hash.as_deref().into())
}

/// What became of each line.
pub(super) async fn write(
    transaction: &AccessTransaction,
    contacts: Naming,
    lines: &[Line],
) -> Result<Vec<Result<Effect>>> {
    let mut outcomes = Vec::new();
    for line in lines {
        if outcomes.len() == USERS_BEFORE_STATISTICS {
            database::refresh_statistics(&transaction.db(), "users").await?;
        }
        let outcome = match &line.values {
            Ok(values) => transaction.attempt(add(transaction, contacts, values)).await?,
            Err(error) => Err(error.clone()),
        };
        match outcome {
            Err(error) if matches!(error.code, Code::Internal | Code::Unavailable) => {
                return Err(error);
            }
            outcome => outcomes.push(outcome),
        }
    }
    Ok(outcomes)
}

/// A user who exists is left alone: an old file must not undo a new password, or give back a role.
async fn add(
    transaction: &AccessTransaction,
    contacts: Naming,
    values: &[(usize, Value)],
) -> Result<Effect> {
    let value = |name| {
        values.iter().find(|(heading, _)| COLUMNS[*heading].0 == name).map(|(_, value)| value)
    };
    let text = |name| value(name).and_then(Value::as_text);
    let username =
        text("username").ok_or_else(|| Error::invalid("username", "`username` is required"))?;
    let existing = users::as_system(Reason::Import, transaction, username).await?;
    if existing.is_some_and(|user| address::same(&user.username, username)) {
        return Ok(Effect::Unchanged);
    }

    let email = text("email").map(value::email).transpose().blame("email")?;
    let email = email.as_deref();
    let contact = match text("contact") {
        Some(name) => contact_named(transaction, contacts, name).await?,
        None => registration::create_contact(transaction, [(contact::EMAIL, email)]).await?,
    };
    let roles = role_names(transaction, text("roles").unwrap_or_default());
    let roles =
        roles.iter().map(|role| given(transaction, role, "roles")).collect::<Result<Vec<_>>>()?;
    let position = text("position").map(|role| given(transaction, role, "position")).transpose()?;

    let mut user = users::blank(transaction, &address::visible(username), contact);
    user.email = email.map(names::fold);
    user.email_confirmed =
        email.is_some() && value("emailConfirmed") == Some(&Value::Boolean(true));
    user.password_hash = text("passwordHash").map(str::to_owned);
    user.active = value("active") != Some(&Value::Boolean(false));
    user.position = position.map(|binding| binding.role);
    if let Some(Value::DateTime(time)) = value("createdAt") {
        if !transaction.policy().is_administrator(&Level::Environment) {
            let refusal = transaction.refusal("only an Administrator may set `createdAt`");
            return Err(refusal.at("createdAt"));
        }
        user.created_at = *time;
    }
    users::insert(transaction, &user).await?;
    for role in &roles {
        bindings::insert(transaction, user.id, role).await?;
    }

    let held = roles.iter().map(|binding| binding.role.as_str()).chain(user.position.as_deref());
    Event::new("user.create", &user.username)
        .detail(Vec::from_iter(held).join(", "))
        .record(transaction)
        .await?;
    Ok(Effect::Created)
}

async fn contact_named(context: &Context, contacts: Naming, name: &str) -> Result<RecordId> {
    let of = &context.site().model[CONTACT];
    let within = tools::reach(context, of, Right::Import, &Predicate::Always);
    let found = contacts.find_one(context, name, within.predicate()).await;
    found.map(RecordId).map_err(|error| error.at("contact"))
}

/// Parted by semicolons or line ends, and by commas except in the name of a role.
fn role_names<'a>(context: &Context, cell: &'a str) -> Vec<&'a str> {
    let parts = cell.split([';', '\n']).flat_map(|part| {
        let is_role = role_named(context, part.trim()).is_some();
        part.split(move |letter| letter == ',' && !is_role)
    });
    parts.map(str::trim).filter(|name| !name.is_empty()).collect()
}

/// In any case.
fn role_named<'a>(context: &'a Context, name: &str) -> Option<&'a str> {
    let mut roles = context.site().roles.keys().map(String::as_str);
    let position = spelling::find_by(roles.clone(), name, str::to_lowercase)?;
    roles.nth(position)
}

fn given(context: &Context, role: &str, column: &str) -> Result<Binding> {
    context.check_action(ROLES_ASSIGN).map_err(|error| error.at(column))?;
    let role = role_named(context, role).unwrap_or(role);
    let binding = Binding::everywhere(&context.site().role(role).blame(column)?.name);
    let gift = Gift::roles(context.site(), [binding.clone()]);
    context.check_gift(&gift).map_err(|error| error.at(column))?;
    Ok(binding)
}
