//! Creates, updates and deletes records under the write rules. Check and change are one transaction.

mod checks;
mod delete;
mod input;

pub use delete::delete;
pub(crate) use input::owner;
use serde_json::{Map, Value as Json};
use uuid::Uuid;

use super::{
    facts::{self, Subject},
    store::{self, Cells, Lock},
};
use crate::{
    access::Grant,
    audit::Event,
    context::{Context, Transaction},
    error::Result,
    site::{
        document::Right,
        model::{CONTACT, Column, FieldDefault, RecordType, contact},
        predicate::Predicate,
        roles::Level,
        value::Value,
    },
};

pub async fn create(
    transaction: &Transaction,
    type_name: &str,
    input: &Map<String, Json>,
) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    let grants = transaction.policy().grants(of.id, Right::Create);
    let refusal = || transaction.refusal(format!("no permission lets you create this {type_name}"));
    if grants.iter().all(|grant| grant.covers() == Predicate::Never) {
        return Err(refusal());
    }
    let given = input::read(transaction, of, input).await?;
    let mut cells = defaults(transaction, of, &given).await?;
    cells.extend(given.clone());
    checks::required(of, |column| Some(cells.get(&column).unwrap_or(&Value::Null)))?;
    checks::link_targets(transaction, of, &given).await?;
    checks::hold_parents(transaction, &grants, Subject::New(&cells)).await?;

    let covers = |grant: &Grant| match given.contains_key(&Column::OwnerUser) {
        true => grant.covers(),
        false => grant.scope_unless_shared().and(grant.permission.filter.clone()),
    };
    let covering = checks::covering(transaction, of, Subject::New(&cells), grants, covers).await?;
    if covering.is_empty() {
        return Err(refusal());
    }
    checks::writable(transaction, of, &covering, &given, |column| {
        cells.get(&column).is_some_and(Value::is_filled)
    })?;
    if let Some(link) = checks::links(of, &given).find(|(_, value)| **value != Value::Null) {
        let appends =
            Predicate::any(transaction.policy().grants(of.id, Right::Append).iter().map(covers));
        checks::append(transaction, of, Subject::New(&cells), appends, link.0).await?;
    }
    checks::unique(transaction, of, store::id_of(&cells), &cells).await?;

    let id = store::insert(transaction, of.id, &cells).await?;
    audit("record.create", of, id, &given).record(transaction).await?;
    Ok(id)
}

pub async fn update(
    transaction: &Transaction,
    type_name: &str,
    id: &str,
    input: &Map<String, Json>,
) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    let (id, covering) = checks::existing(transaction, of, id, Right::Write, Lock::Update).await?;
    let record = Subject::Stored(id);
    let given = input::read(transaction, of, input).await?;

    let required: Vec<_> =
        covering.iter().flat_map(|grant| grant.permission.required.iter().copied()).collect();
    let stored = facts::hold(
        transaction,
        of.id,
        record,
        &required.iter().copied().map(Predicate::present).collect::<Vec<_>>(),
    )
    .await?;
    let filled = |column| match given.get(&column) {
        Some(value) => value.is_filled(),
        None => required.iter().zip(&stored).any(|(known, present)| *known == column && *present),
    };
    let allowing = checks::writable(transaction, of, &covering, &given, filled)?;
    checks::required(of, |column| given.get(&column))?;
    if let Some((link, _)) = checks::links(of, &given).next() {
        checks::append(
            transaction,
            of,
            record,
            transaction.policy().allows(of.id, Right::Append),
            link,
        )
        .await?;
    }
    keep_own_account(transaction, of, id, &given)?;
    checks::link_targets(transaction, of, &given).await?;
    checks::unique(transaction, of, id, &given).await?;

    store::update(transaction, of.id, &Predicate::equals(Column::Id, id), &given).await?;
    let still_in_scope = |grants: &Vec<&Grant>| {
        Predicate::any(grants.iter().map(|grant| grant.scope_unless_shared()))
    };
    if !facts::holds(
        transaction,
        of.id,
        record,
        Predicate::all(allowing.iter().map(still_in_scope)),
    )
    .await?
    {
        return Err(transaction.refusal(format!(
            "this change would move the {type_name} out of the scope that lets you write it"
        )));
    }
    audit("record.update", of, id, &given).record(transaction).await?;
    Ok(id)
}

async fn defaults(context: &Context, of: &RecordType, given: &Cells) -> Result<Cells> {
    let me = context.caller.member.as_ref();
    let mut cells = store::blank(context, of);
    cells.insert(Column::CreatedBy, me.map(|me| me.id.0).into());
    match &of.default_owner {
        _ if given.contains_key(&Column::OwnerUser) => {}
        Some(owner) => cells.extend(input::owner(context, Some(owner)).await?),
        None => cells.extend([(Column::OwnerUser, me.map(|me| me.id.0).into())]),
    }
    for field in of.fields.iter().filter(|field| !given.contains_key(&Column::Field(field.id))) {
        let value = match (&field.default, me) {
            (Some(FieldDefault::MyContact), Some(me)) => Some(me.contact_id.0.into()),
            (Some(FieldDefault::MyAccount), Some(me)) => {
                store::cell(
                    context,
                    CONTACT,
                    me.contact_id.0,
                    Column::Field(contact::ACCOUNT.field),
                    Lock::Share,
                )
                .await?
            }
            _ => None,
        };
        cells.extend(value.map(|value| (Column::Field(field.id), value)));
    }
    Ok(cells)
}

/// The account decides what the `account` scope covers, so choosing one's own would be a way up.
fn keep_own_account(context: &Context, of: &RecordType, id: Uuid, given: &Cells) -> Result<()> {
    let is_own_contact =
        of.id == CONTACT && context.caller.member.as_ref().is_some_and(|me| me.contact_id.0 == id);
    let moves = is_own_contact && given.contains_key(&Column::Field(contact::ACCOUNT.field));
    match moves && !context.policy().is_administrator(&Level::Environment) {
        true => Err(context
            .refusal("only an Administrator may change the account of their own contact")
            .at("account")),
        false => Ok(()),
    }
}

/// Names the fields and not their values, which a reader of the trail may not be allowed to see.
fn audit(action: &'static str, of: &RecordType, id: Uuid, given: &Cells) -> Event {
    let fields: Vec<_> = given
        .keys()
        .filter(|column| **column != Column::OwnerGroup)
        .map(|column| of.name_of(*column))
        .collect();
    Event::new(action, format!("{}/{id}", of.name)).detail(fields.join(", "))
}
