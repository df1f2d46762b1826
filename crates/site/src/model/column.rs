//! The cells of a record.

use super::FieldId;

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
