//! Some of the values that a change would lose, of those that its caller may read.

use varco_core::{
    context::{Context, Tables},
    database::storage,
    error::Result,
};
use varco_site::model::{Column, Field, RecordType};

use super::{Outcome, Staged};
use crate::compile::{Compiler, Row};

const EXAMPLES: usize = 3;
const CHARACTERS_SHOWN: usize = 40;

/// How a sentence about the loss ends. `of` and `field` are of the context's site.
pub(super) async fn of_losses(
    context: &Context,
    of: &RecordType,
    field: &Field,
    staged: &Staged,
) -> Result<String> {
    // A link's target may be hidden, and all that a tracked user reads must be in the audit trail.
    if field.link.is_some() || context.caller.is_tracked() {
        return Ok(String::new());
    }
    let readable = context.policy().read_access(of.id).rows_with(Column::Field(field.id));
    let compiler = Compiler::new(context);
    let row = Row::new(of.id, "t");
    let mut sql = context.sql();
    let backend = sql.backend;
    let text = format!(
        "SELECT DISTINCT {} FROM {} JOIN {} staged ON staged.id = t.id \
         WHERE staged.outcome = {} AND {} ORDER BY 1 LIMIT {EXAMPLES}",
        storage::selected(backend, field.kind, format!("t.{}", staged.old_column)),
        compiler.source(&row),
        staged.table,
        Outcome::Lost as i64,
        compiler.condition(&mut sql, &row, &readable)
    );
    let mut examples = Vec::new();
    for row in context.fetch(sql, text).await? {
        let value = storage::read(backend, field.kind, &row, 0)?.to_string();
        let mut start: String = value.chars().take(CHARACTERS_SHOWN).collect();
        if start.len() < value.len() {
            start.push('…');
        }
        examples.push(format!("{start:?}"));
    }
    Ok(if examples.is_empty() {
        String::new()
    } else {
        format!(", such as {}", examples.join(", "))
    })
}
