//! Creates or updates by key, writing only what differs from what the caller sees.

use std::collections::{HashMap, HashSet};

use serde_json::{Map, Value as Json};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Identity, Transaction},
    error::{Code, Error, Result},
};
use varco_site::{
    document::{FieldType, Right},
    members::Members,
    model::{Column, Field, RecordType},
    predicate::Predicate,
    value::Value,
};

use super::{
    checks, chosen_numbers, create_from, expect_version, input, many, nested, outcome, update_from,
};
use crate::{
    files::attach,
    store::{self, Cells, Lock},
    tools,
};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    Created,
    Updated,
    Unchanged,
}

/// What it takes to make a record hold the cells given.
pub(super) enum Step {
    Create(Cells),
    /// Only the cells that differ, which may be none.
    Update(Uuid, Cells),
}

impl Step {
    pub fn cells(&self) -> &Cells {
        let (Self::Create(cells) | Self::Update(_, cells)) = self;
        cells
    }
}

/// Where the nulls among the cells come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Nulls {
    /// Each was asked for.
    Explicit,
    /// They may stand for what an export has withheld.
    BlankCells,
}

impl Nulls {
    /// The records on which what the caller sees of the field does not decide whether a null is written.
    /// That never depends on the field's value, so a new version gives nothing away.
    fn exceptions(self, context: &Context, of: &RecordType, field: &Field) -> Predicate {
        let policy = context.policy();
        let column = Column::Field(field.id);
        match self {
            Self::Explicit => {
                let may_hide_target = field
                    .link
                    .is_some_and(|link| policy.read_access(link.to).rows() != Predicate::Always);
                let hidden = if may_hide_target {
                    Predicate::Always
                } else {
                    !policy.read_access(of.id).cell(column)
                };
                hidden.and(policy.may_change(of.id, field))
            }
            // No export has the column.
            Self::BlankCells
                if tools::giving(context, of, Right::Export, column) == Predicate::Never =>
            {
                Predicate::Never
            }
            Self::BlankCells => tools::withholding(context, of, Right::Export, column),
        }
    }
}

/// An expected version of 0 says that there must be no such record yet.
#[boxed]
pub async fn upsert(
    transaction: &Transaction,
    type_name: &str,
    key: &Json,
    input: &Map<String, Json>,
    expected_version: Option<i64>,
) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    tools::require(transaction, of, Right::Import)?;
    if input.get("key").is_some_and(|other| other != key) {
        return Err(Error::invalid("key", "an upsert cannot change the key"));
    }
    let mut input = input.clone();
    input.insert("key".to_owned(), key.clone());
    let given = input::read(transaction, of, &input).await?;

    let attempt = async || {
        let step = steps(transaction, of, vec![given.clone()], Nulls::Explicit).await?.pop();
        let step = step.ok_or_else(|| Error::internal("an upsert has no step"))?;
        match (&step, expected_version) {
            (Step::Update(id, _), _) => {
                expect_version(transaction, of, *id, expected_version).await?
            }
            (Step::Create(_), None | Some(0)) => {}
            (Step::Create(_), Some(_)) => {
                let message = format!("there is no {type_name} with that key any more");
                return Err(Code::Conflict.error(message).at("expectedVersion"));
            }
        }
        Ok(take(transaction, of, step).await?.0)
    };
    let id = match transaction.attempt(attempt()).await? {
        // Another transaction may just have created it.
        Err(error) if error.code == Code::Conflict && !error.is_contention => attempt().await,
        outcome => outcome,
    }?;
    nested::create_all(transaction, of, id, &input).await?;
    Ok(id)
}

/// One for each row, in order. A row finds its record by id, or else by key, and locks it. No two rows
/// may name one record.
pub(super) async fn steps(
    transaction: &Transaction,
    of: &RecordType,
    rows: Vec<Cells>,
    nulls: Nulls,
) -> Result<Vec<Step>> {
    let policy = transaction.policy();
    let known =
        Predicate::any([Right::Read, Right::Write].map(|right| policy.allows(of.id, right)));
    let keys = rows.iter().filter_map(|row| row.get(&Column::Key).cloned());
    let given_ids = rows.iter().filter_map(|row| row.get(&Column::Id).cloned());
    let named = [Predicate::one_of(Column::Key, keys), Predicate::one_of(Column::Id, given_ids)];
    let wanted = Predicate::any(named).and(known);
    let found = store::cells(transaction, of.id, &wanted, Column::Key, Lock::Update).await?;

    let ids: Vec<_> = found.keys().copied().collect();
    let is_given = |column: &Column| rows.iter().any(|row| row.contains_key(column));
    let columns: Vec<_> =
        of.columns().filter(is_given).filter(|column| of.many_link(*column).is_none()).collect();
    let wanted = Vec::from_iter(ids.iter().copied().map(Value::Id));
    let records = tools::read(transaction, of, &wanted, &tools::picks(of, &columns)).await?;
    let mut seen: HashMap<_, _> =
        records.into_iter().map(|record| (record.id, record.parts)).collect();
    let by_key: HashMap<_, _> =
        found.iter().filter(|(_, key)| **key != Value::Null).map(|(id, key)| (key, *id)).collect();
    let mut exceptions = HashSet::new();
    for field in of.fields.iter().filter(|_| !ids.is_empty()) {
        let column = Column::Field(field.id);
        if rows.iter().any(|row| row.get(&column) == Some(&Value::Null)) {
            let excepted = nulls.exceptions(transaction, of, field);
            let excepted = tools::among(transaction, of, &ids, excepted).await?;
            exceptions.extend(excepted.into_iter().map(|id| (id, column)));
        }
    }
    // The operator's file may be an export, in which a blank owner is nobody.
    let fills_in_owner =
        nulls == Nulls::BlankCells && !matches!(transaction.caller.identity, Identity::Operator);

    let step = |mut row: Cells| {
        let own_id =
            row.get(&Column::Id).and_then(Value::as_id).filter(|id| found.contains_key(id));
        let Some(id) = own_id.as_ref().or_else(|| by_key.get(row.get(&Column::Key)?)) else {
            let is_blank = |owner: &Column| row.get(owner).is_none_or(|cell| *cell == Value::Null);
            let keeps_owner =
                !fills_in_owner || ![Column::OwnerUser, Column::OwnerGroup].iter().all(is_blank);
            // To leave empty what would be empty anyway takes no right to write it.
            row.retain(|column, value| match column {
                Column::OwnerUser | Column::OwnerGroup => keeps_owner,
                Column::Field(field) if of[*field].default.is_some() => true,
                _ if of.many_link(*column).is_some() => value.is_filled(),
                _ => *value != Value::Null,
            });
            return Step::Create(row);
        };
        let parts = seen.remove(&Value::Id(*id)).unwrap_or_default().into_iter().map(tools::value);
        let stored: Cells = columns.iter().copied().zip(parts).collect();
        let differs = |column: &Column| stored.get(column) != row.get(column);
        let assigns = [Column::OwnerUser, Column::OwnerGroup].iter().any(differs);
        row.retain(|column, value| match column {
            Column::Id => false,
            Column::Key => *value != Value::Null && found.get(id) != Some(value),
            Column::OwnerUser | Column::OwnerGroup => assigns,
            _ if *value == Value::Null && exceptions.contains(&(*id, *column)) => {
                nulls == Nulls::Explicit
            }
            _ if of.kind(*column) == FieldType::File && *value != Value::Null => {
                !stored.get(column).is_some_and(|stored| attach::names(value, stored))
            }
            _ => stored.get(column) != Some(value),
        });
        Step::Update(*id, row)
    };
    let mut steps = Vec::from_iter(rows.into_iter().map(step));
    keep_changed_members(transaction, of, &mut steps).await?;
    Ok(steps)
}

async fn keep_changed_members(
    context: &Context,
    of: &RecordType,
    steps: &mut [Step],
) -> Result<()> {
    let mut holders = Vec::new();
    for step in steps {
        let Step::Update(id, cells) = step else { continue };
        for (column, value) in cells.iter_mut() {
            if *value == Value::Null && of.many_link(*column).is_some() {
                *value = Members::only([]).into();
            }
        }
        holders.push((*id, cells));
    }
    many::reduce(context, of, &mut holders).await?;
    for (_, cells) in holders {
        cells.retain(|_, value| !matches!(value, Value::Members(it) if it.changes_nothing()));
    }
    Ok(())
}

/// Under every write rule, and a permission with `import` must cover the record and give the cells too.
pub(super) async fn take(
    transaction: &Transaction,
    of: &RecordType,
    step: Step,
) -> Result<(Uuid, Effect)> {
    chosen_numbers::check(transaction, of, step.cells())?;
    match step {
        Step::Create(given) => {
            Ok((create_from(transaction, of, given, Some(Right::Import)).await?, Effect::Created))
        }
        Step::Update(id, changed) if changed.is_empty() => Ok((id, Effect::Unchanged)),
        Step::Update(id, changed) => {
            let (_, importing) =
                checks::existing(transaction, of, &id.to_string(), Right::Import, Lock::Update)
                    .await?;
            let allowing = checks::writable(transaction, of, &importing, &changed, |_| true)?;
            update_from(transaction, of, id, changed).await?;
            outcome::require_checks(transaction, of, id.into(), &allowing).await?;
            Ok((id, Effect::Updated))
        }
    }
}
