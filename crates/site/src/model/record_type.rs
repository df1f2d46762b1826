//! One record type, and the ways to find its fields and cells.

use super::{Column, Field, FieldId, Link, Relation, SortKey, TypeId};
use crate::{
    aliases::Naming,
    document::{FieldType, OwnerSpec, SharingLevel, Visibility},
    numbering::Numbering,
    services::ServiceField,
    source::SourceTable,
};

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

impl std::ops::Index<FieldId> for RecordType {
    type Output = Field;

    fn index(&self, id: FieldId) -> &Field {
        &self.fields[id.0]
    }
}
