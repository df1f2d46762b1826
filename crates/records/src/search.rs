//! What a `search` asks for, and the words that are stored to answer it.
//!
//! Each `search` field has a column of its words. A search is a filter on those columns, so the
//! policy hides a cell from it as from any filter. [`crate::tables::words`] indexes the columns.

use std::collections::BTreeSet;

use varco_core::{error::Result, limits};
use varco_site::{
    address,
    document::FieldType,
    model::{Column, Field, RecordType},
    predicate::{Comparison, Predicate},
    text,
    value::Value,
};

const MAX_CHARACTERS: usize = 1000;
const MAX_WORDS: usize = 32;
/// PostgreSQL indexes a megabyte of words at most. Only characters that stand for whole words come near that.
const MAX_STORED_BYTES: usize = 800_000;

/// The words of a search box. With none, it keeps every record.
#[derive(Debug, Default)]
pub struct Search {
    /// The longest first, as it is likely to be the rarest.
    pub(crate) words: Vec<String>,
}

impl Search {
    pub fn parse(typed: &str) -> Result<Self> {
        if typed.chars().count() > MAX_CHARACTERS {
            return Err(limits::exceeded(MAX_CHARACTERS, "characters in a search"));
        }
        let mut words = Vec::from_iter(BTreeSet::from_iter(text::words(typed)));
        if words.len() > MAX_WORDS {
            return Err(limits::exceeded(MAX_WORDS, "words in a search"));
        }
        words.sort_by_key(|word| std::cmp::Reverse(word.len()));
        Ok(Self { words })
    }

    /// The records in which every word begins some word of a `search` field.
    pub fn filter(&self, of: &RecordType) -> Predicate {
        Predicate::all(self.words.iter().map(|word| holding(searched_columns(of), word)))
    }
}

pub(crate) fn searched_columns(of: &RecordType) -> impl Iterator<Item = Column> {
    of.existing_fields().filter(|field| field.search).map(|field| Column::Field(field.id))
}

/// The records that have a word beginning with `start` in one of the columns.
pub(crate) fn holding(columns: impl IntoIterator<Item = Column>, start: &str) -> Predicate {
    let in_column = |column| Predicate::Compare(column, Comparison::HasWord(start.to_owned()));
    Predicate::any(columns.into_iter().map(in_column))
}

/// Each word of a cell once, after a space. Null if it has none.
///
/// This is stored, so a change to it must raise
/// [`SORT_KEY_VERSION`](varco_core::database::layout::SORT_KEY_VERSION).
pub(crate) fn stored_words(field: &Field, value: &Value) -> Value {
    let Some(written) = value.as_text() else { return Value::Null };
    let mut words = BTreeSet::from_iter(text::words(written));
    if field.kind == FieldType::Email {
        words.extend(text::words(&address::key(written)));
    }
    if let Some(numbering) = &field.numbering
        && let Some(number) = numbering.number(written)
    {
        words.insert(number.to_string());
        words.insert(format!("{number:0digits$}", digits = numbering.digits));
    }
    let mut stored = String::new();
    for word in words {
        if stored.len() >= MAX_STORED_BYTES {
            break;
        }
        stored.push(' ');
        stored.push_str(&word);
    }
    if stored.is_empty() { Value::Null } else { Value::Text(stored) }
}
