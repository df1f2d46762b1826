//! Creates, updates and deletes records under the write rules. Check and change are one transaction.

mod accounts;
mod batch;
mod checks;
mod chosen_numbers;
pub(crate) mod combinations;
mod contention;
mod deciding;
mod delete;
mod input;
mod many;
mod merge;
pub mod nested;
mod one_account;
mod outcome;
mod pinned;
mod screening;
pub mod source;
mod trail;
pub mod upsert;

use std::collections::BTreeSet;

use serde_json::{Map, Value as Json};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Transaction},
    error::{Code, Error, Result},
};
use varco_site::{
    access::Grant,
    document::Right,
    model::{Column, FieldDefault, Link, RecordType, Relation, contact},
    predicate::Predicate,
    roles::Level,
    value::Value,
};

use self::checks::Allowing;
use crate::{
    facts::{self, Subject},
    files::attach,
    numbers,
    store::{self, Cells, Lock},
};

pub use batch::{may_upsert_any, upsert_all};
pub use contention::transact;
pub use delete::delete;
pub use input::owner;
pub use merge::merge;
pub use upsert::{Effect, upsert};

#[boxed]
pub async fn create(
    transaction: &Transaction,
    type_name: &str,
    input: &Map<String, Json>,
) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    if transaction.policy().allows(of.id, Right::Create) == Predicate::Never {
        return Err(refusal(transaction, of, Right::Create));
    }
    let id = create_from(transaction, of, input::read(transaction, of, input).await?, None).await?;
    nested::create_all(transaction, of, id, input).await?;
    Ok(id)
}

fn refusal(context: &Context, of: &RecordType, right: Right) -> Error {
    context.refusal(format!("no permission lets you {right} this {}", of.name))
}

/// With a `tool`, a permission with that right must cover the new record and give its cells too.
/// A record that links to itself is given its id.
async fn create_from(
    transaction: &Transaction,
    of: &RecordType,
    mut given: Cells,
    tool: Option<Right>,
) -> Result<Uuid> {
    let mut cells = defaults(transaction, of, &given).await?;
    cells.extend(given.clone());
    attach::all(transaction, of, store::id_of(&cells), &mut cells).await?;
    checks::required(of, |column| Some(cells.get(&column).unwrap_or(&Value::Null)))?;
    let own_id = given.remove(&Column::Id).and_then(|id| id.as_id());
    let to_itself = checks::links(of, &given)
        .find(|(_, value)| own_id.is_some_and(|id| value.targets().contains(&id)))
        .map(|(link, _)| &of[link.field].name);
    checks::link_targets(transaction, of, &given, own_id).await?;

    let covers = |grant: &Grant| checks::covers_new(grant, given.contains_key(&Column::OwnerUser));
    let record = Subject::New(&cells);
    let mut covering_by_right = Vec::new();
    for right in [Some(Right::Create), tool].into_iter().flatten() {
        let grants = transaction.policy().grants(of.id, right);
        checks::hold_parents(transaction, &grants, record).await?;
        let covering = checks::covering(transaction, of, record, grants, covers).await?;
        if covering.is_empty() {
            return Err(refusal(transaction, of, right));
        }
        covering_by_right.push(covering);
    }
    let filled = |column| cells.get(&column).is_some_and(Value::is_filled);
    let mut allowing = Vec::new();
    for covering in &covering_by_right {
        allowing.extend(checks::writable(transaction, of, covering, &given, filled)?);
    }
    let first_link = checks::links(of, &given).find(|(_, target)| target.is_filled());
    let appending = match first_link {
        Some((link, _)) => Some(checks::append(transaction, of, record, covers, link).await?),
        None => None,
    };
    let acting = one_account::require(transaction, of, record, &given).await?;
    many::keep_within_scope(transaction, of, &given, &mut allowing).await?;
    allowing.extend(appending.as_deref().map(Allowing::each_of));
    if let Some(name) = to_itself {
        let appendable =
            Predicate::any(transaction.policy().grants(of.id, Right::AppendTo).iter().map(covers));
        if !facts::holds(transaction, of.id, Subject::New(&cells), appendable).await? {
            return Err(refusal(transaction, of, Right::AppendTo).at(name));
        }
    }
    checks::unique(transaction, of, store::id_of(&cells), &cells).await?;

    // Late, so that few refusals leave a gap, and before the insert, so that the trail has the number.
    let cells = &numbers::fill(transaction, of, std::slice::from_ref(&cells)).await?[0];
    let watch = many::Watch::begin(transaction, of, None, &given, acting).await?;
    let id = store::insert(transaction, of.id, cells).await?;
    watch.require_no_gain(transaction).await?;
    // Only now, as a check may look at a list that the new record has joined.
    outcome::require_checks(transaction, of, id.into(), &allowing).await?;
    trail::of_create(of, &given, cells).record(transaction).await?;
    Ok(id)
}

#[boxed]
pub async fn update(
    transaction: &Transaction,
    type_name: &str,
    id: &str,
    input: &Map<String, Json>,
) -> Result<Uuid> {
    update_at_version(transaction, type_name, id, input, None).await
}

/// A conflict unless the record has the version expected, so that no other change is overwritten.
#[boxed]
pub async fn update_at_version(
    transaction: &Transaction,
    type_name: &str,
    id: &str,
    input: &Map<String, Json>,
    expected_version: Option<i64>,
) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    let is_named = |column: &Column| {
        input.contains_key(of.name_of(*column)) && of.many_link(*column).is_none()
    };
    let named = Vec::from_iter(of.columns().filter(is_named));
    let (id, covering, stored) =
        checks::existing_with(transaction, of, id, Right::Write, Lock::Update, &named).await?;
    expect_version(transaction, of, id, expected_version).await?;
    let given = input::read(transaction, of, input).await?;
    change(transaction, of, id, &covering, stored, given).await?;
    nested::create_all(transaction, of, id, input).await?;
    Ok(id)
}

/// The record must be locked.
async fn expect_version(
    transaction: &Transaction,
    of: &RecordType,
    id: Uuid,
    expected: Option<i64>,
) -> Result<()> {
    let Some(expected) = expected else { return Ok(()) };
    match store::cell(transaction, of.id, id, Column::Version, Lock::None).await? {
        Some(Value::Integer(version)) if version == expected => Ok(()),
        _ => Err(Code::Conflict
            .error(format!("this {} is not at version {expected}; read it again", of.name))
            .at("expectedVersion")),
    }
}

async fn update_from(
    transaction: &Transaction,
    of: &RecordType,
    id: Uuid,
    given: Cells,
) -> Result<Uuid> {
    let (id, covering) =
        checks::existing(transaction, of, &id.to_string(), Right::Write, Lock::Update).await?;
    change(transaction, of, id, &covering, Cells::new(), given).await
}

/// `covering` are the permissions that give `write` on the record. `stored` has those of its cells
/// that were read as it was locked.
async fn change(
    transaction: &Transaction,
    of: &RecordType,
    id: Uuid,
    covering: &[Grant<'_>],
    mut stored: Cells,
    mut given: Cells,
) -> Result<Uuid> {
    let record = Subject::Stored(id);
    let mut unread =
        BTreeSet::from_iter(given.keys().copied().filter(|cell| of.many_link(*cell).is_none()));
    unread.extend(covering.iter().flat_map(|grant| grant.permission.required.iter().copied()));
    unread.retain(|column| !stored.contains_key(column));
    let unread = Vec::from_iter(unread);
    stored.extend(store::row(transaction, of, id, &unread).await?);
    let filled = |column| given.get(&column).or(stored.get(&column)).is_some_and(Value::is_filled);
    let mut allowing = checks::writable(transaction, of, covering, &given, filled)?;
    checks::required(of, |column| given.get(&column))?;
    let first_link = checks::links(of, &given).next();
    let appending = match first_link {
        Some((link, _)) => {
            Some(checks::append(transaction, of, record, Grant::covers, link).await?)
        }
        None => None,
    };
    pinned::check(transaction, of, id, &given).await?;
    many::reduce(transaction, of, &mut [(id, &mut given)]).await?;
    checks::link_targets(transaction, of, &given, None).await?;
    let acting = one_account::require(transaction, of, record, &given).await?;
    many::keep_within_scope(transaction, of, &given, &mut allowing).await?;
    checks::unique(transaction, of, id, &given).await?;
    attach::all(transaction, of, id, &mut given).await?;

    let before = many::before(&stored, &given);
    let event = trail::of_update(of, id, &before, &given);
    let watch = many::Watch::begin(transaction, of, Some(id), &given, acting).await?;
    store::update_one(transaction, of.id, id, &before, &given).await?;
    watch.require_no_gain(transaction).await?;
    if outcome::may_leave_scope(transaction, of, &given, &allowing) {
        outcome::require_scope_and_checks(transaction, of, id.into(), &allowing).await?;
    } else {
        outcome::require_checks(transaction, of, id.into(), &allowing).await?;
    }
    if let Some(appending) = &appending {
        outcome::require_checks(transaction, of, id.into(), &[Allowing::each_of(appending)])
            .await?;
    }
    event.record(transaction).await?;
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
                Some(accounts::default(context, me, of, field).await?)
            }
            _ => None,
        };
        cells.extend(value.map(|value| (Column::Field(field.id), value)));
    }
    Ok(cells)
}

/// Whether the caller has `rights` on these cells of every record, so that none needs a check of its own.
fn is_unconditional(
    context: &Context,
    of: &RecordType,
    rights: &[Right],
    columns: &BTreeSet<Column>,
) -> bool {
    let policy = context.policy();
    let gives_all = |grant: &Grant| {
        let writable = &grant.permission.writable;
        grant.is_unconditional()
            && grant.permission.required.is_empty()
            && columns.iter().all(|cell| *cell == Column::OwnerGroup || writable.contains(cell))
    };
    let given = of.fields.iter().filter(|field| columns.contains(&Column::Field(field.id)));
    let may_widen = |link: Link| {
        let sides = [Relation::Link(link), Relation::Inverse(link)];
        link.many && sides.into_iter().any(|side| !policy.widenings(side).is_empty())
    };
    let may_link = |link: Link| {
        policy.grants(link.from, Right::Append).iter().any(Grant::is_unconditional)
            && policy.allows(link.to, Right::AppendTo) == Predicate::Always
            && (link != contact::ACCOUNT || policy.is_administrator(&Level::Environment))
            && !may_widen(link)
            && !one_account::applies(context)
    };
    rights.iter().all(|right| policy.grants(of.id, *right).iter().any(gives_all))
        && given.filter_map(|field| field.link).all(may_link)
}
