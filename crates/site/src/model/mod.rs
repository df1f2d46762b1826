//! Record types, with every name resolved.

mod column;
mod field;
mod link;
mod record_type;

use std::collections::HashSet;

use crate::{
    services::{Service, ServiceId},
    unknown_name,
};

pub use column::Column;
pub use field::{Field, FieldDefault, SortKey};
pub use link::{Link, Relation};
pub use record_type::RecordType;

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
