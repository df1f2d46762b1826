//! What a new site, or a change to one user, would change for each user, counted on the records that exist.

mod cohort;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use indexmap::IndexMap;
use varco_core::{
    boxed,
    context::{self, Context, Environment},
    database::layout::Layout,
    error::Result,
};
use varco_site::{
    Site,
    access::{Entitlements, Member, Policy},
    document::Right,
    model::Column,
    roles::Binding,
};

use self::cohort::Cohort;
use crate::{
    compile::{Compiler, Existing, Me},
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
    let members = context::members(context, None).await?;
    let mut cohorts = IndexMap::<_, Vec<_>>::from([(
        [Entitlements::anonymous(old), Entitlements::anonymous(new)],
        Vec::new(),
    )]);
    for member in &members {
        let handed_over =
            existing.succession.and_then(|it| member.handed_over(it.role, it.successor));
        let changed = existing.user.map(|change| change.after).filter(|it| it.id == member.id);
        let after = changed.or(handed_over.as_ref()).unwrap_or(member);
        if member.active || after.active {
            let entitlements = [Entitlements::of(old, member), Entitlements::of(new, after)];
            cohorts.entry(entitlements).or_default().push(member);
        }
    }

    let has_mobile = [old, new]
        .iter()
        .any(|site| site.document.roles.values().any(|role| role.mobile_profiles.is_some()));
    let mut effects = BTreeMap::<Effect, Affected>::new();
    let mut actions = BTreeMap::<ActionEffect, Affected>::new();
    for (entitlements, users) in cohorts {
        let [had, has] = [(old, &entitlements[0]), (new, &entitlements[1])]
            .map(|(site, entitlements)| held_actions(Policy { site, entitlements }));
        if had != has {
            let [gained, lost] = [&has - &had, &had - &has].map(Vec::from_iter);
            let affected = actions.entry(ActionEffect { gained, lost }).or_default();
            affected.anonymous |= users.is_empty();
            affected.usernames.extend(users.iter().map(|user: &&Member| user.username.clone()));
        }
        let me = if users.is_empty() { Me::Nobody } else { Me::EachUser };
        let before = Compiler { me, ..Compiler::new(context).picking() };
        let compilers =
            [before, Compiler { environment: proposed, existing: Some(&existing), ..before }];
        let mut cohort = Cohort { context, compilers, entitlements, users, sides: [true; 2] };
        let mut found = cohort.effects().await?;
        if has_mobile && !cohort.users.is_empty() {
            cohort.entitlements.iter_mut().for_each(|entitlements| entitlements.mobile = true);
            let on_mobile =
                cohort.effects().await?.into_iter().filter(|effect| !found.contains(effect));
            found.extend(
                on_mobile
                    .map(|(user, effect)| (user, Effect { mobile: true, ..effect }))
                    .collect::<Vec<_>>(),
            );
        }
        for (username, effect) in found {
            let affected = effects.entry(effect).or_default();
            affected.anonymous |= username.is_none();
            affected.usernames.extend(username);
        }
    }
    effects.values_mut().chain(actions.values_mut()).for_each(|affected| affected.usernames.sort());
    Ok(Impact { effects, actions })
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
