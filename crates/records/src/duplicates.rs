//! Finds records that are likely the same, by what the caller sees of chosen fields.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use sha2::{Digest, Sha256};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::Context,
    error::{Error, Result},
    limits,
};
use varco_site::{
    address,
    document::{FieldType, Right},
    model::{Column, RecordType},
    predicate::Predicate,
    text, unknown,
    value::Value,
};

use crate::tools::{self, Scan};

/// Sets of two or more ids, each in order, and the sets in the order of their first ids.
///
/// Likeness is judged here, as the two databases fold case and accents differently.
#[boxed]
pub async fn find(
    context: &Context,
    of: &RecordType,
    by: &[&str],
    filter: &Predicate,
) -> Result<Vec<Vec<Uuid>>> {
    let mut scan = Scan::new(context, of, Right::Merge, filter)?;
    let columns = columns(of, by)?;
    let picks = tools::picks(of, &columns);
    let limit = context.app.limits.max_estimated_records;
    let mut sets = IndexMap::<[u8; 32], Vec<Uuid>>::new();
    let mut compared = 0;
    while let Some(records) = scan.next(context, of, &picks).await? {
        compared += records.len();
        if compared > limit {
            return Err(limits::exceeded(limit, "records to compare; narrow them with `where`"));
        }
        for record in records {
            let cells = columns.iter().zip(record.parts);
            let essences =
                cells.map(|(column, part)| essence(of.kind(*column), tools::value(part)));
            if let Some(essences) = essences.collect::<Option<Vec<_>>>() {
                sets.entry(Sha256::digest(essences.join("\0")).into())
                    .or_default()
                    .extend(record.id.as_id());
            }
        }
    }
    Ok(sets.into_values().filter(|set| set.len() > 1).collect())
}

fn columns(of: &RecordType, by: &[&str]) -> Result<Vec<Column>> {
    let column = |name: &&str| {
        let field = of.existing_fields().find(|field| field.name == *name);
        field.map(|field| Column::Field(field.id)).ok_or_else(|| {
            let known = of.existing_fields().map(|field| &field.name);
            Error::invalid("by", unknown("field", name, known))
        })
    };
    let columns = by.iter().map(column).collect::<Result<BTreeSet<_>>>()?;
    if columns.is_empty() {
        Err(Error::invalid("by", "name at least one field to compare"))
    } else {
        Ok(Vec::from_iter(columns))
    }
}

/// What is compared. None for an empty cell, which is like no other.
fn essence(kind: FieldType, value: Value) -> Option<String> {
    let essence = match (kind, value) {
        (FieldType::Text, Value::Text(words)) => text::essence(&words),
        (FieldType::Email, Value::Text(email)) => address::key(&email),
        (_, Value::Decimal(number)) => number.normalize().to_string(),
        (_, value) => value.to_string(),
    };
    Some(essence).filter(|essence| !essence.is_empty())
}
