//! Asks the database which of some predicates hold for a record.

use std::collections::{BTreeSet, HashMap};

use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Tables},
    database::storage,
    error::Result,
};
use varco_site::{
    model::{Column, RecordType, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use crate::{
    bulk,
    compile::{Compiler, Me, Row},
    sort_keys::StoredColumn,
    store::{self, Cells, Lock},
    write::source::Columns,
};

const PREDICATES_PER_STATEMENT: usize = 500;

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Stored(Uuid),
    /// Judged before it is inserted, so that no constraint answers before the policy has.
    New(&'a Cells),
    /// The row of a source that has this id.
    InSource(&'a str),
    NewInSource(&'a Columns),
}

impl<'a> From<&'a Value> for Subject<'a> {
    fn from(id: &'a Value) -> Self {
        id.as_id().map_or(Self::InSource(id.as_text().unwrap_or_default()), Self::Stored)
    }
}

impl From<Uuid> for Subject<'_> {
    fn from(id: Uuid) -> Self {
        Self::Stored(id)
    }
}

/// For the caller. Nothing holds for a record that does not exist.
#[boxed]
pub async fn hold(
    context: &Context,
    of: TypeId,
    subject: Subject<'_>,
    predicates: &[Predicate],
) -> Result<Vec<bool>> {
    hold_for(context, Compiler::new(context).me, of, subject, predicates).await
}

#[boxed]
pub async fn holds(
    context: &Context,
    of: TypeId,
    subject: Subject<'_>,
    predicate: Predicate,
) -> Result<bool> {
    Ok(hold(context, of, subject, &[predicate]).await? == [true])
}

pub async fn hold_for(
    context: &Context,
    me: Me,
    of: TypeId,
    subject: Subject<'_>,
    predicates: &[Predicate],
) -> Result<Vec<bool>> {
    let compiler = Compiler { me, ..Compiler::new(context) };
    let record_type = &context.site().model[of];
    let given = record_type.many_links().filter_map(|link| {
        let Subject::New(cells) = subject else { return None };
        Some((Relation::Link(link), cells.get(&Column::Field(link.field))?.targets()))
    });
    let mut row = Row::new(of, "t").with_members(given.collect());
    if let Subject::New(cells) = subject {
        row = compiler.unstored(row, [cells].into_iter());
    }
    let mut answers = Vec::new();
    for predicates in predicates.chunks(PREDICATES_PER_STATEMENT) {
        let mut sql = compiler.sql_on(of);
        let source = match subject {
            Subject::Stored(id) => {
                format!("{} WHERE t.id = {}", compiler.source(&row), sql.bind(id))
            }
            Subject::InSource(id) => {
                let is_it = compiler.condition(&mut sql, &row, &Predicate::equals(Column::Id, id));
                format!("{} WHERE {is_it}", compiler.source(&row))
            }
            Subject::NewInSource(columns) => {
                let mapping = compiler.mapping(of)?;
                let column = |at: usize| {
                    let value = columns.get(&at).unwrap_or(&Value::Null);
                    format!("{} AS c{at}", mapping.stored(&mut sql, at, value))
                };
                format!(
                    "(SELECT {}) t",
                    Vec::from_iter(mapping.used().into_iter().map(column)).join(", ")
                )
            }
            Subject::New(cells) => {
                let cell = |column: &StoredColumn| {
                    let value = sql.value(column.kind, &column.value(cells));
                    let collation = storage::collation(sql.backend, column.kind);
                    format!("{value}{collation} AS {}", column.name)
                };
                let stored = StoredColumn::holding(&context.environment, of, record_type.columns());
                format!("(SELECT {}) t", Vec::from_iter(stored.iter().map(cell)).join(", "))
            }
        };
        let columns: Vec<_> = predicates
            .iter()
            .map(|each| format!("({}) IS TRUE", compiler.condition(&mut sql, &row, each)))
            .collect();
        let text = format!("SELECT {} FROM {source}", columns.join(", "));
        let found = context.fetch(sql, text).await?.pop();
        for index in 0..predicates.len() {
            answers.push(found.as_ref().map_or(Ok(false), |found| found.try_get_by_index(index))?);
        }
    }
    Ok(answers)
}

/// In one statement: locks a record of which some predicate holds, says which do, and reads these
/// cells of its table. None if no predicate holds, or if another transaction is in the way.
///
/// A statement sees other rows as they were when it began. So it never waits for the lock, and takes
/// no version of the record that is newer than those rows.
pub async fn hold_and_lock(
    context: &Context,
    of: &RecordType,
    id: Uuid,
    predicates: &[Predicate],
    columns: &[Column],
    lock: Lock,
) -> Result<Option<(Vec<bool>, Cells)>> {
    let some = Predicate::any(predicates.iter().cloned());
    if some == Predicate::Never {
        return Ok(None);
    }
    let compiler = Compiler::new(context);
    let row = Row::new(of.id, "t");
    let mut sql = context.sql();
    let backend = sql.backend;
    let mut selected = Vec::new();
    for predicate in predicates {
        let asked = if *predicate == some { &Predicate::Always } else { predicate };
        selected.push(format!("({}) IS TRUE", compiler.condition(&mut sql, &row, asked)));
    }
    for &column in columns {
        let cell = compiler.cell(&mut sql, &row, column);
        selected.push(storage::selected(backend, of.kind(column), cell));
    }
    let table = context.layout().table(of.id);
    let id = sql.bind(id);
    let mut text = format!(
        "SELECT {} FROM {table} t WHERE t.id = {id} AND {}",
        selected.join(", "),
        compiler.condition(&mut sql, &row, &some)
    );
    if sql.is_postgres() {
        text += &format!(
            " AND t.record_version = (SELECT record_version FROM {table} WHERE id = {id}) {} SKIP LOCKED",
            lock.clause()
        );
    }
    let Some(found) = context.fetch(sql, text).await?.pop() else { return Ok(None) };
    let mut answers = Vec::new();
    for index in 0..predicates.len() {
        answers.push(found.try_get_by_index::<bool>(index)?);
    }
    let mut cells = Cells::new();
    for (index, &column) in (predicates.len()..).zip(columns) {
        cells.insert(column, storage::read(backend, of.kind(column), &found, index)?);
    }
    Ok(Some((answers, cells)))
}

/// For each of `records`, which predicates would hold if it had these cells. Each has its id, and all
/// the cells that the predicates read. No predicate may lead into a source.
pub async fn hold_for_each(
    context: &Context,
    of: TypeId,
    records: &[Cells],
    predicates: &[Predicate],
) -> Result<Vec<Vec<bool>>> {
    let mut asked = Vec::new();
    for predicate in predicates {
        if *predicate != Predicate::Always && !asked.contains(&predicate) {
            asked.push(predicate);
        }
    }
    let unasked = Vec::from_iter(predicates.iter().map(|it| *it == Predicate::Always));
    let mut answers = vec![unasked; records.len()];
    let places: HashMap<Uuid, usize> = records.iter().map(store::id_of).zip(0..).collect();
    let cells = BTreeSet::from_iter(records.iter().flat_map(Cells::keys).copied());
    let columns = StoredColumn::holding(&context.environment, of, cells);
    let compiler = Compiler::new(context);
    let row = Row::new(of, "t");
    for asked in asked.chunks(PREDICATES_PER_STATEMENT) {
        let mut sql = context.sql();
        let mut selected = Vec::new();
        for predicate in asked {
            selected.push(format!("({}) IS TRUE", compiler.condition(&mut sql, &row, predicate)));
        }
        let rows = bulk::select(&mut sql, &columns, &Vec::from_iter(records));
        let text = format!("SELECT {}, t.id FROM ({rows}) t", selected.join(", "));
        let position = |predicate: &Predicate| asked.iter().position(|it| *it == predicate);
        let positions = Vec::from_iter(predicates.iter().map(position));
        for found in context.fetch(sql, text).await? {
            let id: Uuid = found.try_get_by_index(asked.len())?;
            let Some(&place) = places.get(&id) else { continue };
            for (answer, position) in answers[place].iter_mut().zip(&positions) {
                if let Some(position) = *position {
                    *answer = found.try_get_by_index(position)?;
                }
            }
        }
    }
    Ok(answers)
}
