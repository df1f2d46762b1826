//! Asks the database which of some predicates hold for one record.

use sea_orm::ConnectionTrait;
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
};

use crate::{
    compile::{Compiler, Me, Row},
    sort_keys::StoredColumn,
    store::Cells,
};

const PREDICATES_PER_STATEMENT: usize = 500;

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    Stored(Uuid),
    /// Judged before it is inserted, so that no constraint answers before the policy has.
    New(&'a Cells),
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
    let row = Row::new(of, "t").with_members(given.collect());
    let mut answers = Vec::new();
    for predicates in predicates.chunks(PREDICATES_PER_STATEMENT) {
        let mut sql = context.sql();
        let source = match subject {
            Subject::Stored(id) => {
                format!("{} WHERE t.id = {}", compiler.source(&row), sql.bind(id))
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
        let found = context
            .db()
            .query_one_raw(sql.finish(format!("SELECT {} FROM {source}", columns.join(", "))))
            .await?;
        for index in 0..predicates.len() {
            answers.push(found.as_ref().map_or(Ok(false), |found| found.try_get_by_index(index))?);
        }
    }
    Ok(answers)
}
