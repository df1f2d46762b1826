//! Upserts many rows. Those that plainly break no rule go in with a few statements; every other row is
//! checked and written alone.

use std::collections::{BTreeSet, HashMap, HashSet};

use uuid::Uuid;
use varco_core::{
    audit, boxed,
    context::{Context, Transaction},
    error::{Code, Error, Result},
};
use varco_site::{
    document::Right,
    model::{Column, RecordType},
    predicate::Predicate,
    value::Value,
};

use super::{
    checks, chosen_numbers, combinations, defaults, is_unconditional, screening, trail,
    upsert::{self, Effect, Nulls, Step},
};
use crate::{
    files::attach,
    sort_keys::for_matching,
    store::{self, Cells, Lock},
};

/// What became of each row, in order, up to the `most_refusals`-th that is refused. The links in the
/// rows lead to records that exist, or to the id that a new row gives itself. No two rows name one record.
#[boxed]
pub async fn upsert_all(
    transaction: &Transaction,
    of: &RecordType,
    rows: Vec<Cells>,
    most_refusals: usize,
) -> Result<Vec<Result<Effect>>> {
    // Two files with the same keys in another order would each wait for the other.
    transaction.lock(&format!("import of {}", of.name)).await?;
    let mut columns: BTreeSet<_> = rows.iter().flat_map(Cells::keys).copied().collect();
    columns.remove(&Column::Id);
    let steps = upsert::steps(transaction, of, rows, Nulls::BlankCells).await?;
    let given = Vec::from_iter(steps.iter().map(Step::cells));
    chosen_numbers::pass(transaction, of, &given).await?;
    let mut steps: Vec<_> = steps.into_iter().map(Pending::Alone).collect();
    // These rows were checked, so a conflict comes from a write that has committed since.
    write_together(transaction, of, &columns, &mut steps).await.map_err(|error| {
        match error.code {
            Code::Conflict => overtaken(error),
            _ => error,
        }
    })?;

    let mut outcomes = Vec::with_capacity(steps.len());
    let mut refusals = 0;
    for step in steps {
        let outcome = match step {
            Pending::Done(effect) => Ok(effect),
            Pending::Alone(Step::Update(_, changed)) if changed.is_empty() => Ok(Effect::Unchanged),
            Pending::Alone(_) if refusals >= most_refusals => break,
            Pending::Alone(step) => write_alone(transaction, of, step).await?,
        };
        match outcome {
            // That is no fault of the row.
            Err(error) if error.is_contention => return Err(error),
            Err(error) if matches!(error.code, Code::Internal | Code::Unavailable) => {
                return Err(error);
            }
            outcome => {
                refusals += usize::from(outcome.is_err());
                outcomes.push(outcome);
            }
        }
    }
    Ok(outcomes)
}

/// Whether the caller may import these cells into every record, new or old.
pub fn may_upsert_any(context: &Context, of: &RecordType, columns: &BTreeSet<Column>) -> bool {
    is_unconditional(
        context,
        of,
        &[Right::Import, Right::Create, Right::Write, Right::Read],
        columns,
    )
}

enum Pending {
    Alone(Step),
    Done(Effect),
}

impl Pending {
    fn step(&self) -> Option<&Step> {
        match self {
            Self::Alone(step) => Some(step),
            Self::Done(_) => None,
        }
    }

    fn cells(&self) -> Option<&Cells> {
        self.step().map(Step::cells)
    }
}

/// The import starts again, and then finds what the other write has made.
fn overtaken(error: Error) -> Error {
    Error { is_contention: true, ..error }
}

async fn write_alone(
    transaction: &Transaction,
    of: &RecordType,
    step: Step,
) -> Result<Result<Effect>> {
    let new_key = match &step {
        Step::Create(cells) => cells.get(&Column::Key).cloned(),
        Step::Update(..) => None,
    };
    let outcome = transaction.attempt(upsert::take(transaction, of, step)).await?;
    if let (Err(error), Some(key)) = (&outcome, new_key)
        && error.code == Code::Conflict
    {
        let by_key = vec![Cells::from([(Column::Key, key)])];
        let steps = upsert::steps(transaction, of, by_key, Nulls::BlankCells).await?;
        if matches!(steps[..], [Step::Update(..)]) {
            return Err(overtaken(error.clone()));
        }
    }
    Ok(outcome.map(|(_, effect)| effect))
}

/// The cells that every new record is given, and so needs no default for.
fn always_given(columns: &BTreeSet<Column>, steps: &[&Step]) -> Cells {
    let is_given = |column: &&Column| {
        steps
            .iter()
            .all(|step| matches!(step, Step::Update(..)) || step.cells().contains_key(*column))
    };
    columns.iter().filter(is_given).map(|column| (*column, Value::Null)).collect()
}

/// None of `steps` is done yet. `columns` are all that they give.
async fn write_together(
    transaction: &Transaction,
    of: &RecordType,
    columns: &BTreeSet<Column>,
    steps: &mut [Pending],
) -> Result<()> {
    let all = Vec::from_iter(steps.iter().filter_map(Pending::step));
    let blank = match defaults(transaction, of, &always_given(columns, &all)).await {
        // Such as an owner who is gone. Each row that needs the default is refused alone.
        Err(error) if error.code == Code::InvalidInput => return Ok(()),
        blank => blank?,
    };
    let has_scope = !may_upsert_any(transaction, of, columns);
    let permitted = if has_scope {
        screening::passing(transaction, of, &all, &blank).await?
    } else {
        vec![true; all.len()]
    };
    if !permitted.contains(&true) {
        return Ok(());
    }
    let mut taken = taken_values(transaction, of, steps, &blank).await?;
    let mut rows = Vec::from_iter(steps.iter().filter_map(Pending::cells));
    rows.push(&blank);
    let mut taken_together = combinations::Taken::find(transaction, of, &rows).await?;
    let mut new = Vec::new();
    let mut changed = Vec::new();
    for (pending, is_permitted) in steps.iter_mut().zip(permitted) {
        let (given, unless_given, id) = match pending {
            Pending::Alone(Step::Create(given)) => (given, Some(&blank), None),
            // Whether a key may change depends on whose record it is.
            Pending::Alone(Step::Update(_, given)) if given.contains_key(&Column::Key) => continue,
            Pending::Alone(Step::Update(id, given)) if !given.is_empty() => {
                (given, None, Some(*id))
            }
            _ => continue,
        };
        let value = |column| {
            let default = || Some(unless_given?.get(&column).unwrap_or(&Value::Null));
            given.get(&column).or_else(default)
        };
        let mut is_plain = is_permitted && checks::required(of, value).is_ok();
        is_plain &= chosen_numbers::check(transaction, of, given).is_ok();
        is_plain &= attach::given(of, given).is_empty();
        for taken in &mut taken_together {
            is_plain &= taken.admits(value);
        }
        for (column, taken) in &mut taken {
            let value = value(*column).filter(|value| **value != Value::Null);
            is_plain &= value
                .is_none_or(|value| taken.insert(for_matching(of, *column, value).into_owned()));
        }
        if is_plain {
            let own_id = id.or_else(|| given.get(&Column::Id)?.as_id());
            let mut cells = unless_given.cloned().unwrap_or_default();
            cells.extend(std::mem::take(given));
            cells.insert(Column::Id, own_id.unwrap_or_else(Uuid::now_v7).into());
            let (list, effect) = match id {
                None => (&mut new, Effect::Created),
                Some(_) => (&mut changed, Effect::Updated),
            };
            list.push(cells);
            *pending = Pending::Done(effect);
        }
    }
    // Or a customer could change a record by an import, and leave no trace of what it was.
    if has_scope {
        audit::record_all(transaction, trail::of_updates(transaction, of, &changed).await?).await?;
    }
    store::insert_all(transaction, of.id, &new).await?;
    store::update_each(transaction, of.id, &changed).await
}

/// For each unique field, the values of these rows that a record already holds.
async fn taken_values(
    transaction: &Transaction,
    of: &RecordType,
    steps: &[Pending],
    blank: &Cells,
) -> Result<HashMap<Column, HashSet<Value>>> {
    let mut taken = HashMap::new();
    for column in of.fields.iter().filter(|field| field.unique).map(|f| Column::Field(f.id)) {
        let values = steps.iter().filter_map(|pending| pending.cells()?.get(&column));
        let wanted = Predicate::one_of(column, values.chain(blank.get(&column)).cloned());
        let holders = store::cells(transaction, of.id, &wanted, column, Lock::None).await?;
        let held = holders.values().map(|value| for_matching(of, column, value).into_owned());
        taken.insert(column, held.collect());
    }
    Ok(taken)
}
