//! Sums without rounding or overflow, with the same digits on both databases.

use std::collections::BTreeMap;

use bigdecimal::{BigDecimal, RoundingMode};
use sea_orm::{DbBackend, QueryResult};
use varco_core::{
    database::{source::Form, storage},
    error::{Error, Result},
};
use varco_site::document::FieldType;

/// As many as a cell holds.
const DIGITS_OF_AN_AVERAGE: i64 = 28;

/// The aggregate that [`read_sum`] reads.
///
/// SQLite has no exact arithmetic beyond 64 bits. It lists the stored decimals, which is as quick as
/// adding them up, and it adds the two halves of whole numbers apart.
pub fn sum(backend: DbBackend, kind: FieldType, cell: &str) -> String {
    match (backend, kind) {
        (DbBackend::Postgres, _) => format!("CAST(sum({cell}) AS text)"),
        (_, FieldType::Decimal) => format!("group_concat({cell}, ',')"),
        _ => format!("sum({cell} >> 32) || ',' || sum({cell} & 4294967295)"),
    }
}

/// A sum that is no number, as only a source in PostgreSQL can give. The average is the same then.
pub fn read_non_number(form: Form, row: &QueryResult, index: usize) -> Result<Option<String>> {
    if !form.is_source || form.backend != DbBackend::Postgres {
        return Ok(None);
    }
    let text = row.try_get_by_index::<Option<String>>(index)?;
    Ok(text.filter(|text| matches!(text.as_str(), "NaN" | "Infinity" | "-Infinity")))
}

/// It has as many decimal places as the value that has most. None over no values.
pub fn read_sum(
    form: Form,
    kind: FieldType,
    row: &QueryResult,
    index: usize,
) -> Result<Option<BigDecimal>> {
    let Some(text) = row.try_get_by_index::<Option<String>>(index)? else { return Ok(None) };
    let sum = match (form.backend, kind) {
        (DbBackend::Postgres, _) => text.parse().ok(),
        (_, FieldType::Decimal) if form.is_source => {
            text.split(',').map(|number| number.trim().parse::<BigDecimal>().ok()).sum()
        }
        (_, FieldType::Decimal) => of_decimals(&text),
        _ => of_halves(&text),
    };
    sum.map(Some).ok_or_else(|| Error::internal(format!("a stored {kind} is damaged")))
}

fn of_decimals(listed: &str) -> Option<BigDecimal> {
    let mut by_places = BTreeMap::<i64, i128>::new();
    for stored in listed.split(',') {
        let (digits, places) = storage::sortable_parts(stored)?;
        let sum = by_places.entry(places).or_default();
        *sum = sum.checked_add(digits)?;
    }
    let most_places = *by_places.last_key_value()?.0;
    let parts = by_places.into_iter().map(|(places, sum)| BigDecimal::new(sum.into(), places));
    Some(parts.sum::<BigDecimal>().with_scale(most_places))
}

fn of_halves(halves: &str) -> Option<BigDecimal> {
    let (high, low) = halves.split_once(',')?;
    let sum = (high.parse::<i128>().ok()? << 32) + low.parse::<i128>().ok()?;
    Some(sum.into())
}

/// With the places of the sum, and more where it needs them. Past 28 digits it is rounded, half to even.
pub fn average(sum: &BigDecimal, count: i64) -> BigDecimal {
    let quotient = sum / BigDecimal::from(count.max(1));
    let whole_digits = (quotient.digits() as i64 - quotient.fractional_digit_count()).max(0);
    let most_places = (DIGITS_OF_AN_AVERAGE - whole_digits).max(0);
    let rounded = quotient.with_scale_round(most_places, RoundingMode::HalfEven).normalized();
    let places = rounded.fractional_digit_count().max(sum.fractional_digit_count());
    rounded.with_scale(places.min(most_places))
}
