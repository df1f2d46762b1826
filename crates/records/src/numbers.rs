//! Gives records the numbers of their `sequence` fields.

use std::borrow::Cow;

use varco_core::{
    context::{Environment, Transaction},
    error::Result,
};
use varco_site::{
    model::{Column, Field, RecordType},
    numbering::HIGHEST_CHOSEN,
    value::Value,
};

pub use crate::counter::adopt_copied;
use crate::{counter::Counter, store::Cells};

/// The new records, with a number wherever they had none.
pub(crate) async fn fill<'a>(
    transaction: &Transaction,
    of: &RecordType,
    records: &'a [Cells],
) -> Result<Cow<'a, [Cells]>> {
    let mut records = Cow::Borrowed(records);
    for (field, numbering) in of.sequences() {
        let column = Column::Field(field.id);
        let lacks_it = |cells: &Cells| !cells.get(&column).is_some_and(Value::is_filled);
        let how_many = records.iter().filter(|cells| lacks_it(cells)).count();
        if how_many == 0 {
            continue;
        }
        let counter = Counter::of(&transaction.environment, of.id, field);
        let numbers = counter.take(transaction, how_many).await?;
        let lacking = records.to_mut().iter_mut().filter(|cells| lacks_it(cells));
        for (cells, number) in lacking.zip(numbers) {
            cells.insert(column, numbering.write(number));
        }
    }
    Ok(records)
}

/// The number that a cell of this field holds. None in a field of another type.
pub(crate) fn number_in(field: &Field, value: &Value) -> Option<i64> {
    field.numbering.as_ref()?.number(value.as_text()?)
}

/// Of the numbers that a seed or an import may choose.
pub(crate) fn highest<'a>(field: &Field, values: impl Iterator<Item = &'a Value>) -> Option<i64> {
    let numbers = values.filter_map(|value| number_in(field, value));
    numbers.filter(|number| *number <= HIGHEST_CHOSEN).max()
}

pub(crate) fn counters(environment: &Environment) -> Vec<Counter> {
    let mut counters = Vec::new();
    for of in environment.site.model.own_types() {
        counters.extend(of.sequences().map(|(field, _)| Counter::of(environment, of.id, field)));
    }
    counters
}
