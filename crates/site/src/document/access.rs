//! The `profiles`, `roles`, `groups` and `sharing` sections.

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize, de::Error};
use serde_json::Value;

use super::{CallSpec, SharingLevel, is_default};

/// A named, reusable list of permissions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct ProfileSpec {
    #[serde(skip_serializing_if = "is_default")]
    pub description: Option<String>,
    pub permissions: Vec<PermissionSpec>,
    /// Its name until now.
    #[serde(skip_serializing)]
    pub renamed_from: Option<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct RoleSpec {
    #[serde(skip_serializing_if = "is_default")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub default: Option<DefaultRole>,
    /// The role above this one in the org chart.
    #[serde(skip_serializing_if = "is_default")]
    pub reports_to: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub permissions: Vec<PermissionSpec>,
    #[serde(skip_serializing_if = "is_default")]
    pub profiles: Vec<String>,
    /// Stand in for `profiles` in a mobile sign-in.
    #[serde(skip_serializing_if = "is_default")]
    pub mobile_profiles: Option<Vec<String>>,
    /// The root fields of services that holders may use.
    #[serde(skip_serializing_if = "is_default")]
    pub calls: Vec<CallSpec>,
    #[serde(skip_serializing_if = "is_default")]
    pub actions: Vec<String>,
    /// Roles that holders may give to contacts of their own account.
    #[serde(skip_serializing_if = "is_default")]
    pub may_assign: Vec<String>,
    /// Whether holders must sign in with a second factor.
    #[serde(skip_serializing_if = "is_default")]
    pub require_second_factor: bool,
    /// Whether holders may open the console. It gives them no action and no record.
    #[serde(skip_serializing_if = "is_default")]
    pub console: bool,
    /// Its name until now. It keeps its holders.
    #[serde(skip_serializing)]
    pub renamed_from: Option<String>,
}

/// Whose role this is without being given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum DefaultRole {
    Anonymous,
    Authenticated,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct PermissionSpec {
    /// A record type, or `"*"` for every type.
    #[serde(rename = "type")]
    pub type_name: String,
    /// Absent on a child, whose scope is its parent.
    #[serde(default, skip_serializing_if = "is_default")]
    pub scope: Option<Scope>,
    /// A link or inverse list of this permission's own type.
    #[serde(default, skip_serializing_if = "is_default")]
    pub via: Option<String>,
    /// A filter, shaped as in GraphQL, on the stored values.
    #[serde(
        default,
        rename = "where",
        deserialize_with = "present",
        skip_serializing_if = "is_default"
    )]
    pub filter: Option<Value>,
    /// A filter that the record must match after a create or an update through this permission.
    #[serde(default, deserialize_with = "present", skip_serializing_if = "is_default")]
    pub check: Option<Value>,
    #[serde(default)]
    pub rights: Vec<Right>,
    /// The only fields given; all of them if absent.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fields: Option<Vec<String>>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub hide: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub read_only: Vec<String>,
    /// Fields that must be filled when writing through this permission.
    #[serde(default, skip_serializing_if = "is_default")]
    pub require: Vec<String>,
    /// Permissions on records whose `via` leads to one that this permission covers.
    #[serde(default, skip_serializing_if = "is_default")]
    pub children: Vec<PermissionSpec>,
}

/// An empty `where:` or `check:` is a mistake, and reading it as "no filter" would widen access.
fn present<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Value>, D::Error> {
    Value::deserialize(deserializer).map(Some)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Scope {
    Global,
    #[serde(rename = "self")]
    Own,
    Contact,
    Account,
    Shared,
}

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, JsonSchema,
)]
#[serde(rename_all = "camelCase")]
pub enum Right {
    Read,
    Create,
    Write,
    Delete,
    Append,
    AppendTo,
    Import,
    Export,
    Merge,
}

impl Right {
    pub const ALL: [Self; 9] = [
        Self::Read,
        Self::Create,
        Self::Write,
        Self::Delete,
        Self::Append,
        Self::AppendTo,
        Self::Import,
        Self::Export,
        Self::Merge,
    ];

    /// Whether values are written through it, so that a permission's `check` applies.
    pub fn is_checked(self) -> bool {
        matches!(self, Self::Create | Self::Write | Self::Append | Self::Import | Self::Merge)
    }

    /// The sharing level that opens the records of others to this right.
    pub fn level(self) -> SharingLevel {
        match self {
            Self::Read | Self::AppendTo | Self::Export => SharingLevel::Read,
            Self::Write | Self::Create | Self::Append | Self::Import => SharingLevel::Write,
            Self::Delete | Self::Merge => SharingLevel::Full,
        }
    }
}

/// A set of users.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct SubjectsSpec {
    #[serde(skip_serializing_if = "is_default")]
    pub users: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub roles: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub roles_and_below: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub groups: Vec<String>,
}

/// A named set of users, which can own records and hold roles.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct GroupSpec {
    #[serde(skip_serializing_if = "is_default")]
    pub description: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub users: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub roles: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub roles_and_below: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub groups: Vec<String>,
    /// Roles that every member is given.
    #[serde(skip_serializing_if = "is_default")]
    pub holds: Vec<BindingSpec>,
    /// Its name until now. It keeps its records and its mapped members.
    #[serde(skip_serializing)]
    pub renamed_from: Option<String>,
}

impl GroupSpec {
    pub fn members(&self) -> SubjectsSpec {
        let Self { users, roles, roles_and_below, groups, .. } = self.clone();
        SubjectsSpec { users, roles, roles_and_below, groups }
    }
}

/// A role's name, or a role at a workspace, at one record, or for an account.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(remote = "Self", deny_unknown_fields)]
#[schemars(extend("type" = ["string", "object"]))]
pub struct BindingSpec {
    pub role: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub workspace: Option<String>,
    /// `Type/key` in the seed, `Type/id` in a group.
    #[serde(default, skip_serializing_if = "is_default")]
    pub record: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub provider: Option<String>,
    /// Its key in the seed, its id in a group.
    #[serde(default, skip_serializing_if = "is_default")]
    pub account: Option<super::Key>,
    /// For a seeded user of the home environment: in every environment.
    #[serde(default, skip_serializing_if = "is_default")]
    pub platform: bool,
}

impl BindingSpec {
    /// Whether it is at the usual level, the environment.
    pub fn is_plain(&self) -> bool {
        *self == Self { role: self.role.clone(), ..Self::default() }
    }
}

impl Serialize for BindingSpec {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.is_plain() {
            self.role.serialize(serializer)
        } else {
            Self::serialize(self, serializer)
        }
    }
}

// By hand, since an untagged enum would lose the name of a misspelt key.
impl<'de> Deserialize<'de> for BindingSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::String(role) => Ok(Self { role, ..Self::default() }),
            other => Self::deserialize(other).map_err(D::Error::custom),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "camelCase")]
pub struct RuleSpec {
    #[serde(rename = "type")]
    pub type_name: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub owned_by: Option<SubjectsSpec>,
    #[serde(
        default,
        rename = "where",
        deserialize_with = "present",
        skip_serializing_if = "is_default"
    )]
    pub filter: Option<Value>,
    pub with: SubjectsSpec,
    pub access: RuleAccess,
    /// Records whose `via` leads to a shared one.
    #[serde(default, skip_serializing_if = "is_default")]
    pub related: Vec<RelatedSpec>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RelatedSpec {
    #[serde(rename = "type")]
    pub type_name: String,
    pub via: String,
    pub access: RuleAccess,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum RuleAccess {
    #[default]
    Read,
    Write,
}

impl From<RuleAccess> for SharingLevel {
    fn from(access: RuleAccess) -> Self {
        match access {
            RuleAccess::Read => Self::Read,
            RuleAccess::Write => Self::Write,
        }
    }
}

/// What people are told about a workspace.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct WorkspaceSpec {
    #[serde(skip_serializing_if = "is_default")]
    pub label: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub description: Option<String>,
    /// Its name until now. It keeps its records and its members.
    #[serde(skip_serializing)]
    pub renamed_from: Option<String>,
}
