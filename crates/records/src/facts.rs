//! Asks the database which of some predicates hold for one record.

use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Tables},
    database::storage,
    error::Result,
};
use varco_site::{
    model::{Column, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use crate::{
    compile::{Compiler, Me, Row},
    sort_keys::StoredColumn,
    store::Cells,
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
