//! The numbers that an import brings for a `sequence` field.

use varco_core::{
    context::{Context, Transaction},
    error::{Error, Result},
};
use varco_site::{
    document::Right,
    model::{Column, RecordType},
    numbering::HIGHEST_CHOSEN,
};

use super::is_unconditional;
use crate::{counter::Counter, numbers, store::Cells};

/// All customers share the counter, so one who imports their own records must not move it.
fn may_choose(context: &Context, of: &RecordType, column: Column) -> bool {
    is_unconditional(context, of, &[Right::Import], &[column].into())
}

pub fn check(context: &Context, of: &RecordType, given: &Cells) -> Result<()> {
    for (field, _) in of.sequences() {
        let column = Column::Field(field.id);
        let Some(value) = given.get(&column) else { continue };
        let name = &field.name;
        if !may_choose(context, of, column) {
            let reason = format!("choosing `{name}` needs the right `import` on every {}", of.name);
            return Err(context.refusal(reason).at(name));
        }
        if numbers::number_in(field, value).is_none_or(|number| number > HIGHEST_CHOSEN) {
            return Err(Error::invalid(name, format!("`{name}` can be {HIGHEST_CHOSEN} at most")));
        }
    }
    Ok(())
}

/// Before the rows are written, so that no other writer takes one of their numbers and then waits for them.
pub async fn pass(transaction: &Transaction, of: &RecordType, rows: &[&Cells]) -> Result<()> {
    for (field, _) in of.sequences() {
        let column = Column::Field(field.id);
        let highest = numbers::highest(field, rows.iter().filter_map(|row| row.get(&column)));
        if let Some(highest) = highest.filter(|_| may_choose(transaction, of, column)) {
            Counter::of(&transaction.environment, of.id, field).pass(transaction, highest).await?;
        }
    }
    Ok(())
}
