//! Sort keys: text that is stored beside a cell, and whose order by code point is the order that
//! the cell should have. Varco makes them, so both databases agree and a plain index serves.
//!
//! They are stored, so a change to what [`of_value`] gives must raise
//! [`SORT_KEY_VERSION`](varco_core::database::layout::SORT_KEY_VERSION).

use std::{borrow::Cow, sync::LazyLock};

use base64::{
    Engine, alphabet,
    engine::{GeneralPurpose, general_purpose::NO_PAD},
};
use icu_collator::{CollatorBorrowed, options::CollatorOptions};
use varco_core::context::Environment;
use varco_site::{
    address,
    document::FieldType,
    model::{Column, Field, RecordType, SortKey, TypeId},
    numbering,
    value::Value,
};

use crate::{numbers, search, store::Cells};

/// No more of a text than this goes into its key.
pub const CHARACTERS_READ: usize = 1000;
/// With the longest text that a scope can put before it, a key still fits into the 2,700 bytes
/// that PostgreSQL allows an index entry.
const MAX_DIRECTORY_BYTES: usize = 480;

/// Unicode's order for no language in particular.
static COLLATOR: LazyLock<CollatorBorrowed<'static>> =
    LazyLock::new(|| CollatorBorrowed::new_root(CollatorOptions::default()));
/// This alphabet is in the order of ASCII, so the text sorts as the bytes do.
const ORDERED_BASE64: GeneralPurpose = GeneralPurpose::new(&alphabet::CRYPT, NO_PAD);

/// What a value is sorted by: its key, or itself in a field that has none.
pub fn of_value<'v>(field: &Field, value: &'v Value) -> Cow<'v, Value> {
    let (Some(sort_key), Value::Text(text)) = (field.sort_key, value) else {
        return Cow::Borrowed(value);
    };
    let end = text.char_indices().nth(CHARACTERS_READ).map_or(text.len(), |(end, _)| end);
    let text = &text[..end];
    let key = match sort_key {
        SortKey::Directory => Some(directory_key(text)),
        SortKey::Address => Some(address::key(text)),
        SortKey::Rank => field.rank(text).map(|rank| format!("{rank:06}")),
        SortKey::Number => numbers::number_in(field, value).map(numbering::sort_key),
    };
    Cow::Owned(key.map_or(Value::Null, Value::Text))
}

fn directory_key(text: &str) -> String {
    let mut bytes = Vec::new();
    let Ok(()) = COLLATOR.write_sort_key_to(text, &mut bytes);
    bytes.truncate(MAX_DIRECTORY_BYTES);
    ORDERED_BASE64.encode(bytes)
}

/// What two values of a column have in common if they are equal.
pub fn for_matching<'v>(of: &RecordType, column: Column, value: &'v Value) -> Cow<'v, Value> {
    match column {
        Column::Field(field) if of.matches_by_key(column) => of_value(&of[field], value),
        _ => Cow::Borrowed(value),
    }
}

/// A column of a table. It holds a cell, that cell's sort key, or its words.
pub struct StoredColumn<'a> {
    pub name: &'a str,
    pub kind: FieldType,
    pub cell: Column,
    holds: Holds<'a>,
}

#[derive(Clone, Copy)]
enum Holds<'a> {
    Cell,
    SortKey(&'a Field),
    Words(&'a Field),
}

impl<'a> StoredColumn<'a> {
    /// All that must be written with these cells.
    pub fn holding(
        environment: &'a Environment,
        of: TypeId,
        cells: impl IntoIterator<Item = Column>,
    ) -> Vec<Self> {
        let layout = &environment.layout;
        let record_type = &environment.site.model[of];
        let mut columns = Vec::new();
        for cell in cells.into_iter().filter(|cell| record_type.many_link(*cell).is_none()) {
            let name = layout.column(of, cell);
            columns.push(Self { name, kind: record_type.kind(cell), cell, holds: Holds::Cell });
            let Column::Field(field) = cell else { continue };
            let derived = |name, holds| Self { name, kind: FieldType::Text, cell, holds };
            let field = &record_type[field];
            columns.extend(layout.sort_key(of, cell).map(|it| derived(it, Holds::SortKey(field))));
            columns.extend(layout.words(of, cell).map(|it| derived(it, Holds::Words(field))));
        }
        columns
    }

    pub fn is_derived(&self) -> bool {
        !matches!(self.holds, Holds::Cell)
    }

    /// Null if `cells` lacks the cell.
    pub fn value<'v>(&self, cells: &'v Cells) -> Cow<'v, Value> {
        let value = cells.get(&self.cell).unwrap_or(&Value::Null);
        match self.holds {
            Holds::Cell => Cow::Borrowed(value),
            Holds::SortKey(field) => of_value(field, value),
            Holds::Words(field) => Cow::Owned(search::stored_words(field, value)),
        }
    }
}
