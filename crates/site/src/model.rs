//! Record types, with every name resolved.

use std::collections::HashSet;

use chrono::{DateTime, Utc};
use uuid::Uuid;

use crate::{
    aliases::Naming,
    attachment::FileRules,
    document::{FieldType, OnDelete, OwnerSpec, SharingLevel, Visibility},
    members::Members,
    numbering::Numbering,
    predicate::Predicate,
    services::{Service, ServiceField, ServiceId},
    source::{Reference, SourceTable},
    unknown_name,
    value::Value,
    value_limits::ValueLimits,
};

/// A position in [`Model::types`]; it means nothing in another model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub usize);

/// A position in [`RecordType::fields`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FieldId(pub usize);

/// Leaves room for joins below PostgreSQL's 1,664 columns in a result.
pub const MAX_FIELDS: usize = 500;

pub const CONTACT: TypeId = TypeId(0);
pub const ACCOUNT: TypeId = TypeId(1);
/// Always readable, so only their writing can be limited.
pub const BUILT_IN_CELLS: [(&str, Column); 3] =
    [("key", Column::Key), ("workspace", Column::Workspace), ("owner", Column::OwnerUser)];

/// The built-in fields of `Contact` that Varco itself uses.
pub mod contact {
    use super::{FieldId, Link};

    pub const FIRST_NAME: FieldId = FieldId(0);
    pub const LAST_NAME: FieldId = FieldId(1);
    pub const EMAIL: FieldId = FieldId(2);
    /// `email`, `email2` and `email3`.
    pub const ADDRESSES: [FieldId; 3] = [EMAIL, FieldId(3), FieldId(4)];
    pub const ACCOUNT: Link =
        Link { from: super::CONTACT, field: FieldId(6), to: super::ACCOUNT, many: false };
    pub const LEGAL_ENTITY: FieldId = FieldId(7);
}

#[derive(Debug, PartialEq)]
pub struct Model {
    pub types: Vec<RecordType>,
    pub services: Vec<Service>,
    /// The GraphQL types and root fields that the site has named.
    pub(crate) own_names: HashSet<String>,
}

#[derive(Debug, PartialEq)]
pub struct RecordType {
    pub id: TypeId,
    pub name: String,
    /// What its table, its log and its cursors are named after. A rename leaves it as it is.
    pub stored_name: String,
    pub aliases: Vec<Naming>,
    pub description: Option<String>,
    pub label: Option<String>,
    /// The field that names one of its records.
    pub title: Option<FieldId>,
    /// No two records agree in all fields of one of these.
    pub unique_together: Vec<Vec<FieldId>>,
    pub singular: String,
    pub plural: String,
    pub enabled: bool,
    /// None if its records are in Varco's own tables.
    pub source: Option<SourceTable>,
    /// With `follows` taken into account.
    pub sharing: SharingLevel,
    pub default_owner: Option<OwnerSpec>,
    pub fields: Vec<Field>,
    /// Named links from other records to this type.
    pub inverses: Vec<(String, Link)>,
}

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

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub from: TypeId,
    pub field: FieldId,
    pub to: TypeId,
    /// It has any number of members, which lie in a table of their own and in no column.
    pub many: bool,
}

impl Link {
    /// The holders in which it leads to one of these records.
    pub fn leading_to(self, ids: impl IntoIterator<Item = Uuid>) -> Predicate {
        if self.many {
            Predicate::through(Relation::Link(self), Predicate::one_of(Column::Id, ids))
        } else {
            Predicate::one_of(Column::Field(self.field), ids)
        }
    }

    /// What to write in a holder, so that it leads to `new`. A many link also loses `old`.
    pub fn redirected(self, old: Option<Uuid>, new: Uuid) -> Value {
        if self.many {
            Members { remove: old.into_iter().collect(), ..Members::adding([new]) }.into()
        } else {
            new.into()
        }
    }
}

/// A way from one record to others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Link(Link),
    Inverse(Link),
}

impl Relation {
    pub fn link(self) -> Link {
        let (Self::Link(link) | Self::Inverse(link)) = self;
        link
    }

    /// Whether it may lead to several records.
    pub fn is_list(self) -> bool {
        matches!(self, Self::Inverse(_)) || self.link().many
    }

    pub fn start(self) -> TypeId {
        match self {
            Self::Link(link) => link.from,
            Self::Inverse(link) => link.to,
        }
    }

    pub fn target(self) -> TypeId {
        match self {
            Self::Link(link) => link.to,
            Self::Inverse(link) => link.from,
        }
    }
}

/// A cell of a record: one that every type has, or a declared field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Column {
    Id,
    Key,
    Workspace,
    OwnerUser,
    OwnerGroup,
    CreatedAt,
    CreatedBy,
    UpdatedAt,
    /// Counts from 1 with each change.
    Version,
    Field(FieldId),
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

impl Column {
    pub const BUILT_IN: [Self; 9] = [
        Self::Id,
        Self::Key,
        Self::Workspace,
        Self::OwnerUser,
        Self::OwnerGroup,
        Self::CreatedAt,
        Self::CreatedBy,
        Self::UpdatedAt,
        Self::Version,
    ];

    /// Those that filters and orders may name on any type.
    pub const COMPARABLE: [(&'static str, Self); 5] = [
        ("id", Self::Id),
        ("key", Self::Key),
        ("workspace", Self::Workspace),
        ("createdAt", Self::CreatedAt),
        ("updatedAt", Self::UpdatedAt),
    ];

    pub fn is_nullable(self) -> bool {
        !matches!(self, Self::Id | Self::CreatedAt | Self::UpdatedAt | Self::Version)
    }
}

/// What can happen to a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChangeKind {
    Created,
    Updated,
    Deleted,
}

impl ChangeKind {
    pub const ALL: [Self; 3] = [Self::Created, Self::Updated, Self::Deleted];

    /// As it is stored, and shown in GraphQL.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Created => "CREATED",
            Self::Updated => "UPDATED",
            Self::Deleted => "DELETED",
        }
    }
}

impl Model {
    pub fn find(&self, name: &str) -> Result<&RecordType, String> {
        find_type(self.types.iter(), name)
    }

    pub fn enabled(&self) -> impl Iterator<Item = &RecordType> + Clone {
        self.types.iter().filter(|record_type| record_type.enabled)
    }

    pub fn find_enabled(&self, name: &str) -> Result<&RecordType, String> {
        find_type(self.enabled(), name)
    }

    pub fn field(&self, link: Link) -> &Field {
        &self[link.from][link.field]
    }

    /// Those that Varco's own records hold.
    pub fn links_to(&self, target: TypeId) -> impl Iterator<Item = Link> {
        let fields = self.own_types().flat_map(|record_type| &record_type.fields);
        fields.filter_map(|field| field.link).filter(move |link| link.to == target)
    }

    /// The inverse lists of a type that are not switched off.
    pub fn lists(&self, of: TypeId) -> impl Iterator<Item = &(String, Link)> {
        self[of]
            .inverses
            .iter()
            .filter(|(_, link)| self[link.from].enabled && self.field(*link).exists)
    }
}

fn find_type<'a>(
    types: impl Iterator<Item = &'a RecordType> + Clone,
    name: &str,
) -> Result<&'a RecordType, String> {
    let found = types.clone().find(|record_type| record_type.name == name);
    found.ok_or_else(|| unknown_name("type", name, types.map(|record_type| &record_type.name)))
}

impl RecordType {
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    pub fn field_names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().map(|field| field.name.as_str())
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        Column::BUILT_IN.into_iter().chain(self.fields.iter().map(|field| Column::Field(field.id)))
    }

    pub fn many_links(&self) -> impl Iterator<Item = Link> {
        self.fields.iter().filter_map(Field::many_link)
    }

    /// The many link that the cell is, if it is one.
    pub fn many_link(&self, column: Column) -> Option<Link> {
        let Column::Field(field) = column else { return None };
        self[field].many_link()
    }

    /// What users call the cell.
    pub fn name_of(&self, column: Column) -> &str {
        match column {
            Column::Field(field) => &self[field].name,
            Column::OwnerUser | Column::OwnerGroup => "owner",
            Column::Version => "recordVersion",
            _ => Column::COMPARABLE
                .iter()
                .find(|(_, known)| *known == column)
                .map_or("createdBy", |(name, _)| name),
        }
    }

    /// The same under the first name that the field had.
    pub fn stored_name_of(&self, column: Column) -> &str {
        match column {
            Column::Field(field) => &self[field].stored_name,
            _ => self.name_of(column),
        }
    }

    pub fn existing_fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.exists)
    }

    /// Those that a service answers, and that are not switched off.
    pub fn service_fields(&self) -> impl Iterator<Item = (&Field, &ServiceField)> {
        let shown = self.fields.iter().filter(|field| field.visibility != Visibility::Nobody);
        shown.filter_map(|field| Some((field, field.service.as_ref()?)))
    }

    pub fn relations(&self) -> impl Iterator<Item = (&str, Relation)> {
        let links = self
            .fields
            .iter()
            .filter_map(|field| Some((field.name.as_str(), Relation::Link(field.link?))));
        links.chain(
            self.inverses.iter().map(|(name, link)| (name.as_str(), Relation::Inverse(*link))),
        )
    }

    pub fn relation(&self, name: &str) -> Option<Relation> {
        self.relations().find_map(|(known, relation)| (known == name).then_some(relation))
    }

    /// A cell that can be compared and sorted, which a link cannot.
    pub fn comparable(&self, name: &str) -> Option<Column> {
        match self.field(name) {
            Some(field) if field.kind == FieldType::Service => None,
            Some(field) => field.link.is_none().then_some(Column::Field(field.id)),
            None => self
                .comparable_built_ins()
                .find_map(|(known, column)| (known == name).then_some(column)),
        }
    }

    pub fn sequences(&self) -> impl Iterator<Item = (&Field, &Numbering)> {
        self.fields.iter().filter_map(|field| Some((field, field.numbering.as_ref()?)))
    }

    pub fn is_unique_with_others(&self, column: Column) -> bool {
        self.unique_together.iter().flatten().any(|field| Column::Field(*field) == column)
    }

    /// For a message, such as "`company` and `reference`".
    pub fn listing(&self, fields: &[FieldId]) -> String {
        Vec::from_iter(fields.iter().map(|field| format!("`{}`", self[*field].name))).join(" and ")
    }

    pub fn has_sort_keys(&self) -> bool {
        self.fields.iter().any(|field| field.sort_key.is_some())
    }

    pub fn has_search(&self) -> bool {
        self.fields.iter().any(|field| field.search)
    }

    /// Whether two cells are equal if their sort keys are.
    pub fn matches_by_key(&self, column: Column) -> bool {
        matches!(column, Column::Field(field) if self[field].sort_key == Some(SortKey::Address))
    }

    /// An id of any sort counts as a link. Where a source takes part, it is text.
    pub fn kind(&self, column: Column) -> FieldType {
        match column {
            Column::Id if !self.is_own() => FieldType::Text,
            Column::Id | Column::OwnerUser | Column::CreatedBy => FieldType::Link,
            Column::Key | Column::Workspace | Column::OwnerGroup => FieldType::Text,
            Column::CreatedAt | Column::UpdatedAt => FieldType::DateTime,
            Column::Version => FieldType::Integer,
            Column::Field(field) => self[field].stored_kind(),
        }
    }
}

impl std::ops::Index<TypeId> for Model {
    type Output = RecordType;

    fn index(&self, id: TypeId) -> &RecordType {
        &self.types[id.0]
    }
}

impl std::ops::Index<ServiceId> for Model {
    type Output = Service;

    fn index(&self, id: ServiceId) -> &Service {
        &self.services[id.0]
    }
}

impl std::ops::Index<FieldId> for RecordType {
    type Output = Field;

    fn index(&self, id: FieldId) -> &Field {
        &self.fields[id.0]
    }
}
