//! What a new site, or a change to one user, would change for each user, counted on the records that exist.

mod cohort;

use std::{
    collections::{BTreeMap, BTreeSet, HashSet},
    sync::Arc,
};

use indexmap::IndexMap;
use varco_core::{
    boxed,
    context::{Context, Environment},
    database::layout::Layout,
    error::Result,
};
use varco_site::{
    Site,
    access::{Entitlements, Policy},
    document::Right,
    model::Column,
    roles::Binding,
};

use self::cohort::{Cohort, Effects};
use crate::{
    compile::{Compiler, Existing, Me},
    many_users::{Memo, Roster, User},
    tables::Conversions,
};

pub use crate::compile::{Succession, UserChange};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effect {
    pub type_name: String,
    pub right: Right,
    /// Set where a sign-in through a mobile application is affected differently.
    pub mobile: bool,
    pub records_gained: u64,
    pub records_lost: u64,
    /// Each on at least one record.
    pub fields_gained: Vec<String>,
    pub fields_lost: Vec<String>,
    /// The checks under which something more can be written, as JSON. `{}` is none at all.
    /// Both lists are empty where no permission involved has a check.
    pub checks_gained: Vec<String>,
    pub checks_lost: Vec<String>,
}

impl Effect {
    fn is_none(&self) -> bool {
        let lists =
            [&self.fields_gained, &self.fields_lost, &self.checks_gained, &self.checks_lost];
        self.records_gained + self.records_lost == 0 && lists.iter().all(|list| list.is_empty())
    }
}

#[derive(Debug, Default)]
pub struct Affected {
    pub usernames: Vec<String>,
    pub anonymous: bool,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ActionEffect {
    pub gained: Vec<String>,
    pub lost: Vec<String>,
}

pub struct Impact {
    pub effects: BTreeMap<Effect, Affected>,
    pub actions: BTreeMap<ActionEffect, Affected>,
}

/// Reads only, so it must run while the tables are still those of `context`.
#[boxed]
pub async fn of(
    context: &Context,
    site: &Arc<Site>,
    succession: Option<Succession<'_>>,
    conversions: Option<&Conversions>,
) -> Result<Impact> {
    foresee(context, site, Existing { succession, conversions, ..existing(context, site) }).await
}

/// The same for a change to one user, which may bring their records into the reach of others.
#[boxed]
pub async fn of_user(context: &Context, change: UserChange<'_>) -> Result<Impact> {
    let site = &context.environment.site;
    foresee(context, site, Existing { user: Some(change), ..existing(context, site) }).await
}

async fn foresee(context: &Context, site: &Arc<Site>, existing: Existing<'_>) -> Result<Impact> {
    let generation = context.site().document.lineage.generation;
    let proposed = &Environment {
        layout: Arc::new(Layout::new(context.environment.id, &site.model, generation)),
        site: site.clone(),
        ..Environment::clone(&context.environment)
    };
    let old = context.site();
    let new = &**site;
    let changed = existing.user.map(|change| change.before.username.as_str());
    let roster = Roster::read(context, &[old, new], changed).await?;
    let has_mobile = has_mobile_profiles(old) || has_mobile_profiles(new);
    let before = Compiler { me: Me::Nobody, ..Compiler::new(context).picking() };
    let compilers =
        [before, Compiler { environment: proposed, existing: Some(&existing), ..before }];

    let mut impact = Impact { effects: BTreeMap::new(), actions: BTreeMap::new() };
    let mut memo = Memo::default();
    for (entitlements, users) in cohorts(&roster, [old, new], &existing) {
        impact.add_actions([old, new], &entitlements, &users);
        let mut cohort = Cohort {
            context,
            compilers,
            entitlements,
            users: &users,
            stand_ins: &roster.stand_ins,
            sides: [true; 2],
        };
        let mut found = cohort.effects(&mut memo).await?;
        if has_mobile && !users.is_empty() {
            cohort.entitlements.iter_mut().for_each(|entitlements| entitlements.mobile = true);
            let on_mobile = cohort.effects(&mut memo).await?;
            add_mobile(&mut found, on_mobile);
        }
        for (effect, users) in found {
            impact.effects.entry(effect).or_default().add(&users);
        }
    }
    for affected in impact.effects.values_mut().chain(impact.actions.values_mut()) {
        affected.usernames.sort_unstable();
    }
    Ok(impact)
}

fn has_mobile_profiles(site: &Site) -> bool {
    site.document.roles.values().any(|role| role.mobile_profiles.is_some())
}

/// The users by their entitlements before and after. Those of visitors have no users.
fn cohorts<'a>(
    roster: &'a Roster,
    [old, new]: [&Site; 2],
    existing: &Existing,
) -> IndexMap<[Entitlements; 2], Vec<&'a User>> {
    let visitors = [Entitlements::anonymous(old), Entitlements::anonymous(new)];
    let mut cohorts = IndexMap::from([(visitors, Vec::new())]);
    for (member, users) in &roster.kinds {
        let handed_over =
            existing.succession.and_then(|it| member.handed_over(it.role, it.successor));
        let (before, after) = match existing.user {
            Some(change) if users.iter().any(|user| user.id == change.before.id) => {
                (change.before, change.after)
            }
            _ => (member, handed_over.as_ref().unwrap_or(member)),
        };
        if before.active || after.active {
            let entitlements = [Entitlements::of(old, before), Entitlements::of(new, after)];
            cohorts.entry(entitlements).or_default().extend(users);
        }
    }
    cohorts
}

/// Adds those of the effects that a user does not have anyway.
fn add_mobile<'a>(effects: &mut Effects<'a>, on_mobile: Effects<'a>) {
    for (effect, mut users) in on_mobile {
        let anyway = effects.get(&effect).into_iter().flatten();
        let anyway: HashSet<_> = anyway.map(|user| user.id).collect();
        users.retain(|user| !anyway.contains(&user.id));
        if !users.is_empty() {
            effects.insert(Effect { mobile: true, ..effect }, users);
        }
    }
}

impl Affected {
    /// No users stand for the visitors.
    fn add(&mut self, users: &[&User]) {
        self.anonymous |= users.is_empty();
        self.usernames.extend(users.iter().map(|user| user.username.clone()));
    }
}

impl Impact {
    fn add_actions(&mut self, sites: [&Site; 2], shared: &[Entitlements; 2], users: &[&User]) {
        let Some(effect) = ActionEffect::of(sites, shared) else { return };
        if !users.iter().any(|user| user.has_stand_ins()) {
            self.actions.entry(effect).or_default().add(users);
            return;
        }
        // Its words may name the account or the record that a role is bound for.
        for &user in users {
            let own = shared.each_ref().map(|entitlements| user.own(entitlements));
            if let Some(effect) = ActionEffect::of(sites, &own) {
                self.actions.entry(effect).or_default().add(&[user]);
            }
        }
    }
}

impl ActionEffect {
    fn of(sites: [&Site; 2], entitlements: &[Entitlements; 2]) -> Option<Self> {
        let [had, has] = [0, 1].map(|side: usize| {
            held_actions(Policy { site: sites[side], entitlements: &entitlements[side] })
        });
        let [gained, lost] = [&has - &had, &had - &has].map(Vec::from_iter);
        (had != has).then_some(Self { gained, lost })
    }
}

/// With the roles that `mayAssign` lists, and the calls of services. What counts only at a workspace or a provider is named with it.
fn held_actions(policy: Policy) -> BTreeSet<String> {
    let mut held = policy.service_access();
    for Binding { role, level } in &policy.entitlements.bindings {
        let Some(role) = policy.site.roles.get(role) else { continue };
        let actions = role.actions.iter().filter(|action| policy.can_at(action, level)).cloned();
        let listed = role.may_assign.iter().map(|given| format!("mayAssign `{given}`"));
        let (_, place) = level.to_stored();
        let placed = |name| if place.is_empty() { name } else { format!("{name} at {place}") };
        held.extend(actions.chain(listed).map(placed));
    }
    held
}

fn existing<'a>(context: &'a Context, new: &Site) -> Existing<'a> {
    let old = context.site();
    let layout = context.layout();
    let columns = old.model.own_types().flat_map(|of| {
        of.columns().map(|column| (layout.table(of.id), layout.column(of.id, column)))
    });
    let workspaces = old.document.workspaces.iter().filter(|name| new.workspace(name).is_err());
    let groups = old.document.groups.keys().filter(|name| new.group(name).is_err());
    Existing {
        columns: columns.collect(),
        cleared: [
            (Column::Workspace, workspaces.collect()),
            (Column::OwnerGroup, groups.collect()),
        ],
        conversions: None,
        succession: None,
        user: None,
    }
}
