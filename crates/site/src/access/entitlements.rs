//! Whose permissions count.

use std::collections::BTreeSet;

use varco_ids::{RecordId, UserId};

use crate::{
    Site,
    actions::ADMINISTRATOR,
    document::DefaultRole,
    organisation::{Mapped, UserSet},
    roles::{Binding, Level},
};

/// What is stored about a user that bears on access.
#[derive(Clone, Debug)]
pub struct Member {
    pub id: UserId,
    pub username: String,
    pub contact_id: RecordId,
    pub active: bool,
    pub tracked: bool,
    pub position: Option<String>,
    /// Those given to the user directly.
    pub bindings: Vec<Binding>,
    pub mapped: Mapped,
    /// What providers gave before, and may give again at the next sign-in.
    pub dormant: Mapped,
}

impl Member {
    /// An active user who has been given nothing, to work out what a gift would bring.
    pub fn newcomer() -> Self {
        Self {
            id: UserId(uuid::Uuid::nil()),
            username: String::new(),
            contact_id: RecordId(uuid::Uuid::nil()),
            active: true,
            tracked: false,
            position: None,
            bindings: Vec::new(),
            mapped: Mapped::default(),
            dormant: Mapped::default(),
        }
    }

    /// With `successor` in place of `role`, if they hold that.
    pub fn handed_over(&self, role: &str, successor: &str) -> Option<Self> {
        let mut after = self.clone();
        let held =
            after.bindings.iter_mut().map(|binding| &mut binding.role).chain(&mut after.position);
        let replaced =
            held.filter(|held| *held == role).map(|held| successor.clone_into(held)).count();
        (replaced > 0).then_some(after)
    }

    /// Whether they work for the site's owner, so that no customer's provider may speak for them.
    pub fn is_staff(&self, site: &Site) -> bool {
        let reaches_beyond =
            |held: &Binding| matches!(held.level, Level::Guest(_) | Level::Platform);
        self.position.is_some()
            || self.bindings.iter().any(reaches_beyond)
            || self.role_with_action(site).is_some()
    }

    /// One that they hold or may hold again, apart from those that every user has.
    pub fn role_with_action(&self, site: &Site) -> Option<String> {
        let of_everyone = Entitlements::if_active(site, &Self::newcomer()).bindings;
        let held = Entitlements::at_most(site, self).bindings;
        let has_action =
            |name: &&String| site.roles.get(*name).is_some_and(|role| !role.actions.is_empty());
        let counting = held.difference(&of_everyone).filter(|held| held.level.account().is_none());
        counting.map(|held| &held.role).find(has_action).cloned()
    }

    pub fn is_in(&self, users: &UserSet) -> bool {
        users.contains(&self.username, self.position.as_deref(), &self.bindings)
            || users.contains_mapped(&self.mapped)
    }
}

/// The roles, groups and position that a caller has in a site, apart from who they are. Equal
/// entitlements get equal predicates. The default ones give nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Entitlements {
    pub signed_in: bool,
    pub mobile: bool,
    /// With a read-only access key.
    pub read_only: bool,
    pub position: Option<String>,
    pub groups: BTreeSet<String>,
    /// The sharing rules that share with the caller, by their place in the site.
    pub rules: BTreeSet<usize>,
    /// Every role that counts, however it came.
    pub bindings: BTreeSet<Binding>,
}

impl Entitlements {
    /// Those that a role is bound for.
    pub fn accounts(&self) -> BTreeSet<RecordId> {
        self.bindings.iter().filter_map(|held| held.level.account()).collect()
    }

    pub fn anonymous(site: &Site) -> Self {
        Self {
            bindings: default_role(site, DefaultRole::Anonymous).into_iter().collect(),
            ..Self::default()
        }
    }

    /// Whoever runs a command, and so has the database anyway.
    pub fn operator() -> Self {
        Self {
            signed_in: true,
            bindings: with_implied(Binding {
                role: ADMINISTRATOR.to_owned(),
                level: Level::Platform,
            })
            .collect(),
            ..Self::default()
        }
    }

    /// Of a user of the home environment, who holds these roles in this one.
    pub fn guest(site: &Site, bindings: Vec<Binding>) -> Self {
        let bindings = bindings
            .into_iter()
            .flat_map(with_implied)
            .chain(default_role(site, DefaultRole::Anonymous));
        Self { signed_in: true, bindings: bindings.collect(), ..Self::default() }
    }

    pub fn of(site: &Site, member: &Member) -> Self {
        if member.active { Self::if_active(site, member) } else { Self::default() }
    }

    /// What taking over the user could come to give.
    pub fn at_most(site: &Site, member: &Member) -> Self {
        let Member { mapped, dormant, .. } = member;
        let mapped = Mapped {
            roles: &mapped.roles | &dormant.roles,
            groups: &mapped.groups | &dormant.groups,
        };
        Self::if_active(site, &Member { mapped, ..member.clone() })
    }

    pub fn if_active(site: &Site, member: &Member) -> Self {
        let groups: Vec<_> = site
            .organisation
            .groups
            .iter()
            .filter(|(_, group)| member.is_in(&group.members))
            .collect();
        let bindings = (member.bindings.iter().cloned().flat_map(with_implied))
            .chain(member.mapped.roles.iter().map(|role| Binding::everywhere(role)))
            .chain(member.position.as_deref().map(Binding::everywhere))
            .chain(groups.iter().flat_map(|(_, group)| group.holds.iter().cloned()))
            .chain(default_role(site, DefaultRole::Authenticated))
            .chain(default_role(site, DefaultRole::Anonymous));
        Self {
            signed_in: true,
            mobile: false,
            read_only: false,
            position: member.position.clone(),
            bindings: bindings.collect(),
            groups: groups.iter().map(|(name, _)| (*name).clone()).collect(),
            rules: (0..site.rules.len())
                .filter(|index| member.is_in(&site.rules[*index].with))
                .collect(),
        }
    }
}

fn default_role(site: &Site, kind: DefaultRole) -> Option<Binding> {
    site.default_role(kind).map(|role| Binding::everywhere(&role.name))
}

/// A role on the platform is one in this environment too.
fn with_implied(binding: Binding) -> impl Iterator<Item = Binding> {
    (binding.level == Level::Platform)
        .then(|| Binding::everywhere(&binding.role))
        .into_iter()
        .chain([binding])
}
