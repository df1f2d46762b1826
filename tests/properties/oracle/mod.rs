//! The access model read naively, record by record, in memory. It uses nothing from `src`.

mod accounts;
mod filters;
mod members;
mod people;
mod reading;
mod scopes;
mod summaries;
mod writing;

use std::borrow::Cow;

pub use people::Caller;
use people::Membership;

use crate::properties::world::{ADMINISTRATOR, Binding, Name, Permission, Record, World};
pub use reading::View;
pub use summaries::Term;
pub use writing::{Refusal, Write};

pub const RIGHTS: [Name; 9] =
    ["read", "create", "write", "delete", "append", "appendTo", "import", "export", "merge"];

/// A permission that the caller has.
#[derive(Clone)]
pub struct Grant<'a> {
    pub binding: Binding,
    /// The permission, then its parent, and so on. Empty for `Administrator`.
    pub chain: Vec<&'a Permission>,
}

/// One caller before one state of the world.
#[derive(Clone)]
pub struct Oracle<'a> {
    world: &'a World,
    user: Option<Name>,
    membership: Membership,
    pub grants: Vec<Grant<'a>>,
    /// The id of the account that the binding in question is for.
    acting_for: Option<String>,
    bound_accounts: Vec<String>,
}

impl<'a> Oracle<'a> {
    pub fn new(world: &'a World, caller: Caller) -> Self {
        let membership = caller.user.map(|user| world.membership(user)).unwrap_or_default();
        let mut grants = Vec::new();
        let bindings = world.bindings(caller.user, &membership);
        let bound_accounts = bindings.iter().filter_map(|it| it.account.clone()).collect();
        for binding in bindings {
            if binding.role == ADMINISTRATOR {
                grants.push(Grant { binding, chain: Vec::new() });
                continue;
            }
            let role = &world.roles[binding.role];
            let mobile = role.mobile_profiles.as_ref().filter(|_| caller.mobile);
            let profiles = mobile.unwrap_or(&role.profiles).iter();
            let lent = profiles.flat_map(|name| &world.profiles[name].permissions);
            let mut chains =
                Vec::from_iter(role.permissions.iter().chain(lent).map(|top| vec![top]));
            while let Some(chain) = chains.pop() {
                chains
                    .extend(chain[0].children.iter().map(|child| [&[child], &chain[..]].concat()));
                grants.push(Grant { binding: binding.clone(), chain });
            }
        }
        Self { world, user: caller.user, membership, grants, acting_for: None, bound_accounts }
    }

    /// The grants that give `right` on `record`. For `create`, it stands for the new record.
    pub fn allowing(&self, right: Name, record: &Record) -> Vec<&Grant<'a>> {
        let covers = |grant: &&Grant| {
            self.within(grant).covers(&grant.chain, right, record)
                && (right != "create" || self.passes_check(&grant.chain, record))
        };
        self.offering(right, record).filter(covers).collect()
    }

    /// "Within that binding the caller's account is that one."
    pub fn within(&self, grant: &Grant) -> Cow<'_, Self> {
        match grant.binding.account.clone() {
            None => Cow::Borrowed(self),
            acting_for => Cow::Owned(Self { acting_for, ..self.clone() }),
        }
    }

    pub fn may(&self, right: Name, record: &Record) -> bool {
        !self.allowing(right, record).is_empty()
    }

    /// The grants with `right` on the record's type whose binding reaches it, whatever their scope.
    pub fn offering(&self, right: Name, record: &Record) -> impl Iterator<Item = &Grant<'a>> {
        let is_ruled_out =
            self.world.is_in_source(record.of) && matches!(right, "import" | "merge");
        self.grants.iter().filter(move |grant| {
            self.world.types[record.of].enabled
                && !is_ruled_out
                && grant.offers(right, record.of)
                && grant.reaches(record)
        })
    }

    pub fn gives(&self, grant: &Grant, of: Name, field: Name) -> bool {
        let declared = self.world.types[of].fields.get(field);
        match (declared.map(|field| field.visibility), grant.chain.first()) {
            _ if declared.is_some_and(|field| !self.world.has(field)) => false,
            (Some("admins"), Some(_)) => false,
            (_, None) => true,
            (_, Some(permission)) => field == "owner" || permission.lists(field),
        }
    }

    pub fn gives_for_writing(&self, grant: &Grant, of: Name, field: Name) -> bool {
        self.gives(grant, of, field)
            && grant.chain.first().is_none_or(|permission| {
                !permission.read_only.contains(&field) && !self.withholds(permission, field)
            })
    }

    /// In version 2, "through a permission that names them in `fields` or has `import`; `owner` and
    /// `workspace` also through a `global` or `shared` one".
    fn withholds(&self, permission: &Permission, field: Name) -> bool {
        let asks = permission.fields.iter().flatten().any(|named| *named == field)
            || permission.rights.contains(&"import");
        match (self.world.version, field) {
            (2, "key") => !asks,
            (2, "owner" | "workspace") => {
                !asks && !matches!(permission.scope, Some("global" | "shared"))
            }
            _ => false,
        }
    }

    fn contact(&self) -> Option<&'a Record> {
        self.world.find(&self.world.users[self.user?].contact)
    }

    fn account(&self) -> Option<&'a Record> {
        match &self.acting_for {
            Some(id) => self.world.find(id),
            None => self.world.follow(self.contact()?, "account").pop(),
        }
    }

    /// "Only `Administrator` may change the account of their own contact."
    fn is_pinned(&self, record: &Record, field: Name) -> bool {
        field == "account"
            && self.contact().is_some_and(|contact| contact.id == record.id)
            && !self.membership.roles.contains(ADMINISTRATOR)
    }

    /// "Only `Administrator` changes the `key` of their own contact or account."
    fn has_pinned_key(&self, record: &Record) -> bool {
        let acts_for_it = self.bound_accounts.contains(&record.id);
        (acts_for_it
            || self.contact().into_iter().chain(self.account()).any(|own| own.id == record.id))
            && !self.membership.roles.contains(ADMINISTRATOR)
    }
}

impl Grant<'_> {
    /// As JSON; `{}` if it has none.
    pub fn check(&self) -> String {
        let check = self.chain.first().and_then(|permission| permission.check.as_ref());
        check.map_or("{}".to_owned(), ToString::to_string)
    }

    pub fn offers(&self, right: Name, of: Name) -> bool {
        self.chain.first().is_none_or(|permission| {
            [of, "*"].contains(&permission.of) && permission.rights.contains(&right)
        })
    }

    pub fn reaches(&self, record: &Record) -> bool {
        self.binding.workspace.is_none_or(|workspace| record.get("workspace") == workspace)
            && self.binding.record.as_ref().is_none_or(|only| *only == record.reference())
    }
}
