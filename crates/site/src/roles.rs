//! Roles, permissions and sharing rules, with every name resolved.

use std::{collections::BTreeSet, fmt, sync::Arc};

use varco_ids::{EnvironmentId, RecordId};

use crate::{
    Path,
    document::{DefaultRole, Right, SharingLevel},
    model::{Column, Relation, TypeId},
    organisation::UserSet,
    predicate::Predicate,
    services::Call,
};

#[derive(Debug, Default)]
pub struct Role {
    pub name: String,
    pub description: Option<String>,
    pub built_in: bool,
    pub default: Option<DefaultRole>,
    /// Its own, its profiles' and all their children, one for each type that they name.
    pub permissions: Vec<Arc<Permission>>,
    pub mobile_permissions: Vec<Arc<Permission>>,
    pub calls: Vec<Call>,
    pub actions: BTreeSet<String>,
    pub may_assign: BTreeSet<String>,
}

#[derive(Debug)]
pub struct Permission {
    pub on: TypeId,
    pub reach: Reach,
    pub filter: Predicate,
    pub check: Check,
    pub rights: Vec<Right>,
    pub readable: BTreeSet<Column>,
    pub writable: BTreeSet<Column>,
    /// Whether `readOnly` names `key`, which may also be read-only by default.
    pub forbids_key: bool,
    pub required: Vec<Column>,
    /// The profile that it comes from, if any.
    pub profile: Option<String>,
    /// Its scope in the site file's words, such as "scope `contact` via `orderer`".
    pub wording: String,
    /// Where the document has it.
    pub path: Path,
}

impl Permission {
    /// Whether its scope is `account`, or it is a child of one whose scope is.
    pub fn rests_on_account(&self) -> bool {
        match &self.reach {
            Reach::Parent { parent, .. } => parent.rests_on_account(),
            reach => matches!(reach, Reach::Account(_)),
        }
    }

    /// What a record that exists must match for `right`. It is judged for `create` as if it were new.
    pub fn condition(&self, right: Right) -> Predicate {
        match right {
            Right::Create => self.filter.clone().and(self.check.predicate.clone()),
            _ => self.filter.clone(),
        }
    }
}

/// What a record must match after a write through a permission.
#[derive(Debug)]
pub struct Check {
    pub predicate: Predicate,
    /// As JSON.
    pub wording: String,
}

impl Check {
    /// The wording of a check that every record passes.
    pub const NONE: &str = "{}";

    pub fn none() -> Self {
        Self { predicate: Predicate::Always, wording: Self::NONE.to_owned() }
    }

    /// The terms of a write under the check with this wording.
    pub fn describe(wording: &str) -> String {
        if wording == Self::NONE {
            "without a check".to_owned()
        } else {
            format!("under the check {wording}")
        }
    }

    pub fn is_none(&self) -> bool {
        self.predicate == Predicate::Always
    }
}

/// A permission's scope.
#[derive(Debug)]
pub enum Reach {
    Global,
    Own,
    Contact(Relation),
    Account(Option<Relation>),
    Shared,
    Parent { via: Relation, via_name: String, parent: Arc<Permission> },
}

impl Reach {
    pub fn via(&self) -> Option<Relation> {
        match self {
            Self::Contact(via) | Self::Account(Some(via)) | Self::Parent { via, .. } => Some(*via),
            Self::Global | Self::Shared | Self::Own | Self::Account(None) => None,
        }
    }
}

/// A role, and where it counts.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Binding {
    pub role: String,
    pub level: Level,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Level {
    /// Every environment. Like `Guest`, only for users of the home environment and for built-in roles.
    Platform,
    Environment,
    /// Another environment.
    Guest(EnvironmentId),
    Workspace(String),
    Provider(String),
    Record {
        type_name: String,
        id: RecordId,
    },
    /// The whole environment, with this account as the user's, and without actions.
    Account(RecordId),
}

impl Binding {
    pub fn everywhere(role: &str) -> Self {
        Self { role: role.to_owned(), level: Level::Environment }
    }
}

impl Level {
    pub const PLATFORM: &str = "platform";
    pub const GUEST: &str = "guest";
    pub const PROVIDER: &str = "provider";
    pub const ENVIRONMENT: &str = "environment";
    pub const WORKSPACE: &str = "workspace";
    pub const RECORD: &str = "record";
    pub const ACCOUNT: &str = "account";

    /// As the `level` and `target` of a stored binding.
    pub fn to_stored(&self) -> (&'static str, String) {
        match self {
            Self::Platform => (Self::PLATFORM, String::new()),
            Self::Environment => (Self::ENVIRONMENT, String::new()),
            Self::Guest(id) => (Self::GUEST, id.to_string()),
            Self::Account(id) => (Self::ACCOUNT, id.to_string()),
            Self::Provider(name) => (Self::PROVIDER, name.clone()),
            Self::Workspace(name) => (Self::WORKSPACE, name.clone()),
            Self::Record { type_name, id } => (Self::RECORD, format!("{type_name}/{id}")),
        }
    }

    pub fn from_stored(level: &str, target: &str) -> Option<Self> {
        match level {
            Self::PLATFORM => Some(Self::Platform),
            Self::ENVIRONMENT => Some(Self::Environment),
            Self::GUEST => target.parse().ok().map(Self::Guest),
            Self::ACCOUNT => target.parse().ok().map(Self::Account),
            Self::PROVIDER => Some(Self::Provider(target.to_owned())),
            Self::WORKSPACE => Some(Self::Workspace(target.to_owned())),
            Self::RECORD => {
                let (type_name, id) = target.split_once('/')?;
                Some(Self::Record { type_name: type_name.to_owned(), id: id.parse().ok()? })
            }
            _ => None,
        }
    }

    /// Whether `other` is this level, or lies within it.
    pub fn reaches(&self, other: &Self) -> bool {
        match self {
            Self::Platform => true,
            Self::Environment => !matches!(other, Self::Platform | Self::Guest(_)),
            _ => self == other,
        }
    }

    /// Whether a role bound here makes its holder one for groups and sharing rules.
    pub fn is_whole(&self) -> bool {
        matches!(self, Self::Platform | Self::Environment)
    }

    pub fn account(&self) -> Option<RecordId> {
        if let Self::Account(id) = self { Some(*id) } else { None }
    }

    pub fn workspace(&self) -> Option<&str> {
        if let Self::Workspace(name) = self { Some(name) } else { None }
    }
}

impl fmt::Display for Binding {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.level {
            Level::Platform => write!(formatter, "{} on the platform", self.role),
            Level::Environment => write!(formatter, "{}", self.role),
            Level::Guest(id) => write!(formatter, "{} of environment {id}", self.role),
            Level::Account(id) => write!(formatter, "{} for account {id}", self.role),
            Level::Provider(name) => write!(formatter, "{} of provider {name}", self.role),
            Level::Workspace(name) => write!(formatter, "{} in workspace {name}", self.role),
            Level::Record { type_name, id } => {
                write!(formatter, "{} on {type_name} {id}", self.role)
            }
        }
    }
}

#[derive(Debug)]
pub struct SharingRule {
    pub name: String,
    pub with: UserSet,
    /// Its `where`.
    pub filter: Predicate,
    /// What the rule opens: its own type, then each related one.
    pub shares: Vec<Share>,
}

#[derive(Debug)]
pub struct Share {
    pub on: TypeId,
    pub level: SharingLevel,
    pub records: Predicate,
    /// For a related type.
    pub via_name: Option<String>,
}
