//! A declared field.

use chrono::{DateTime, Utc};

use super::{FieldId, Link};
use crate::{
    attachment::FileRules,
    document::{FieldType, OnDelete, Visibility},
    numbering::Numbering,
    services::ServiceField,
    source::Reference,
    value::Value,
    value_limits::ValueLimits,
};

#[derive(Debug, PartialEq)]
pub struct Field {
    pub id: FieldId,
    pub name: String,
    /// What its column is named after. A rename leaves it as it is.
    pub stored_name: String,
    pub aliases: Vec<String>,
    pub inverse_aliases: Vec<String>,
    pub description: Option<String>,
    pub kind: FieldType,
    pub choices: Vec<String>,
    pub link: Option<Link>,
    pub reference: Reference,
    /// In a source: those that the site names. See [`Self::column_names`].
    pub columns: Vec<String>,
    /// What finds its column if the site names none. That is its name, except during a rename.
    pub default_column: String,
    pub on_delete: OnDelete,
    pub file_rules: FileRules,
    pub required: bool,
    pub unique: bool,
    pub index: bool,
    pub search: bool,
    /// None where the values themselves are in the right order.
    pub sort_key: Option<SortKey>,
    pub default: Option<FieldDefault>,
    pub limits: ValueLimits,
    /// Only for a sequence.
    pub numbering: Option<Numbering>,
    pub label: Option<String>,
    pub multiline: bool,
    pub visibility: Visibility,
    /// False if it is switched off, or links to a type that is. False too if a service answers it,
    /// as its cell is then never read or written.
    pub exists: bool,
    pub service: Option<ServiceField>,
}

/// What a field is sorted by, in place of the code points of its text.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SortKey {
    /// Letters first, then accents, then case.
    Directory,
    /// [`address::key`](crate::address::key), which also says which addresses are equal.
    Address,
    /// The place among the choices.
    Rank,
    /// The number in a sequence's text.
    Number,
}

#[derive(Debug, PartialEq)]
pub enum FieldDefault {
    Value(Value),
    MyContact,
    MyAccount,
    /// When the record was created. For a date, that day in UTC.
    Now,
}

impl Field {
    pub fn many_link(&self) -> Option<Link> {
        self.link.filter(|link| link.many)
    }

    pub fn single_link(&self) -> Option<Link> {
        self.link.filter(|link| !link.many)
    }

    /// The place of a value among the choices.
    pub fn rank(&self, choice: &str) -> Option<usize> {
        self.choices.iter().position(|listed| listed == choice)
    }

    /// What it holds in a new record, where that does not depend on who creates it.
    pub fn initial(&self, created_at: DateTime<Utc>) -> Option<Value> {
        match self.default.as_ref()? {
            FieldDefault::Value(value) => Some(value.clone()),
            FieldDefault::Now if self.kind == FieldType::Date => {
                Some(Value::Date(created_at.date_naive()))
            }
            FieldDefault::Now => Some(Value::DateTime(created_at)),
            FieldDefault::MyContact | FieldDefault::MyAccount => None,
        }
    }

    /// Whether records are picked by it through an index, where a sharing rule does so.
    pub fn is_selector(&self) -> bool {
        self.index || matches!(self.kind, FieldType::Link | FieldType::Choice)
    }
}
