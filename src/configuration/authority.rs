//! Who may change which part of a site, and that no change is a way up.

use std::collections::BTreeSet;

use crate::{
    access::Policy,
    context::Context,
    error::Result,
    site::{
        Site,
        actions::ADMINISTRATOR,
        diff::Change,
        document::SeedSpec,
        roles::{Binding, Level},
    },
};

pub async fn check(
    context: &Context,
    new: &Site,
    changes: &[Change],
    seed: &SeedSpec,
) -> Result<()> {
    let policy = context.policy();
    if !seed.users.is_empty()
        || changes.iter().any(|change| matches!(change.path.key(0), "providers" | "applications"))
    {
        context.check_may_make_credentials()?;
    }
    if policy.is_administrator(&Level::Platform) {
        return Ok(());
    }
    if seed.users.values().flat_map(|user| &user.roles).any(|role| role.platform) {
        return Err(
            context.refusal(format!("a role on the platform is given by its `{ADMINISTRATOR}`"))
        );
    }
    if policy.is_administrator(&Level::Environment) {
        // Some users may hold roles beyond it.
        return super::providers::check(context, new, changes).await;
    }
    for change in changes {
        context.require_at(change.action(), &change.level())?;
        if change.path.key(1) == "auditRetentionDays" && change.path.key(0) == "settings" {
            return Err(context.refusal(format!(
                "changing how long events are kept needs the role `{ADMINISTRATOR}`"
            )));
        }
    }
    if *seed != SeedSpec::default() {
        return Err(context.refusal(format!("a `seed` needs the role `{ADMINISTRATOR}`")));
    }
    super::providers::check(context, new, changes).await?;
    check_roles(policy, new)
        .and_then(|()| check_groups(policy, new))
        .map_err(|reason| context.refusal(reason))
}

/// Adding an action to a role gives it to the holders; taking it away edits them.
fn check_roles(policy: Policy, new: &Site) -> Result<(), String> {
    let (old_roles, new_roles) = (&policy.site.document.roles, &new.document.roles);
    let blank = Default::default();
    for name in old_roles.keys().chain(new_roles.keys()) {
        let (before, after) =
            (old_roles.get(name).unwrap_or(&blank), new_roles.get(name).unwrap_or(&blank));
        let [had, has] = [before, after].map(|role| BTreeSet::from_iter(&role.actions));
        if let Some(action) =
            had.symmetric_difference(&has).find(|action| !policy.can(action, None))
        {
            return Err(format!(
                "you lack the action `{action}`, so you cannot give it to `{name}` or take it away"
            ));
        }
        let made_default = after.default.is_some() && after.default != before.default;
        let newly_listed = after.may_assign.iter().filter(|role| !before.may_assign.contains(role));
        for given in newly_listed.chain(made_default.then_some(name)) {
            may_give(policy, new, &Binding::everywhere(given))?;
        }
    }
    Ok(())
}

/// Whatever changes who is in a group, be it a move in the chart, gives or takes the roles that it holds.
fn check_groups(policy: Policy, new: &Site) -> Result<(), String> {
    let (old_groups, new_groups) = (&policy.site.organisation.groups, &new.organisation.groups);
    for (name, group) in old_groups.iter().chain(new_groups) {
        let both = old_groups
            .get(name)
            .zip(new_groups.get(name))
            .filter(|(before, after)| before.members == after.members);
        for binding in &group.holds {
            if !both.is_some_and(|(before, after)| {
                before.holds.contains(binding) && after.holds.contains(binding)
            }) {
                may_give(policy, new, binding)
                    .map_err(|reason| format!("the group `{name}` holds a role, and {reason}"))?;
            }
        }
    }
    Ok(())
}

/// The role as it was, and as it will be.
pub(super) fn may_give(policy: Policy, new: &Site, binding: &Binding) -> Result<(), String> {
    policy.may_give(binding, false)?;
    match policy.lacks(&Policy { site: new, ..policy }, binding) {
        Some(lacking) => {
            Err(format!("the role `{}` gives {lacking}, which you lack", binding.role))
        }
        None => Ok(()),
    }
}
