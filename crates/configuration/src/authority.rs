//! Who may change which part of a site, and that no change is a way up.

use std::collections::BTreeSet;

use varco_core::{
    boxed,
    context::{Context, Gift},
    error::{Error, Result},
};
use varco_records::{changes::decides_access, tables::Conversions};
use varco_site::{
    Site,
    actions::{ADMINISTRATOR, ROLES_WRITE},
    diff::Change,
    document::{Registration, RoleSpec, SeedSpec},
    model::Column,
    organisation::{Group, UserSet},
    renaming::{Kind, Renames},
    roles::{Binding, Level},
};

#[boxed]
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
    if !policy.is_administrator(&Level::Environment) {
        check_sections(context, changes, seed)?;
        check_service_fields(context, new)?;
        crate::workflows::check_templates(context, new, changes)?;
    }
    // Some users may hold roles beyond this environment, and so beyond its Administrator.
    if !policy.is_administrator(&Level::Platform) {
        crate::providers::check(context, new, changes).await?;
    }
    check_seed(context, new, seed)?;
    check_roles(context, new)?;
    check_groups(context, new)?;
    check_registration(context, new)
}

fn check_sections(context: &Context, changes: &[Change], seed: &SeedSpec) -> Result<()> {
    for change in changes {
        context.check_action_at(change.action(), &change.level())?;
        // It changes what the permissions give, too.
        if change.path.key(0) == "version" {
            context.check_action(ROLES_WRITE)?;
        }
        // A service gets every caller's token, and cells that only an Administrator may see.
        if change.path.key(0) == "services" {
            let refusal = format!("changing a service needs the role `{ADMINISTRATOR}`");
            return Err(context.refusal(refusal));
        }
        if change.path.key(0) == "settings" && change.path.key(1).ends_with("RetentionDays") {
            return Err(context.refusal(format!(
                "changing how long history is kept needs the role `{ADMINISTRATOR}`"
            )));
        }
    }
    if *seed != SeedSpec::default() {
        return Err(context.refusal(format!("a `seed` needs the role `{ADMINISTRATOR}`")));
    }
    Ok(())
}

/// A field that a service answers gives access to that service, as a role's call does.
fn check_service_fields(context: &Context, new: &Site) -> Result<()> {
    for of in &new.model.types {
        let before = context.site().model.find(&of.name).ok();
        for field in of.fields.iter().filter(|field| field.service.is_some()) {
            let was = before.and_then(|of| Some(of.question(of.field(&field.name)?)));
            if was != Some(of.question(field)) {
                let allowed = context.check_action(ROLES_WRITE);
                allowed.map_err(|error| through(error, "field", &field.name))?;
            }
        }
    }
    Ok(())
}

/// Before they are made. A role that counts at one workspace or provider does not let its holder rename that.
pub fn check_renames(context: &Context, renames: &Renames) -> Result<()> {
    for change in renames.changes() {
        context.check_action(change.action())?;
    }
    // Applications know a role by its name, so to them its holders are given another.
    for rename in renames.of_kind(Kind::Role) {
        let gift = Gift::roles(context.site(), [Binding::everywhere(&rename.from)]);
        context.check_gift(&gift).map_err(|error| through(error, "role", &rename.from))?;
    }
    Ok(())
}

/// New values in a field that decides access can move any record into anyone's reach.
pub fn check_conversions(context: &Context, new: &Site, conversions: &Conversions) -> Result<()> {
    for staged in conversions.fields.iter().filter(|staged| staged.gives_values) {
        let of = &new.model[staged.of];
        let name = &of[staged.field].name;
        let before = context.site().model.find(&of.name).ok().and_then(|of| of.field(name));
        // The keys of a link's targets would show to those who cannot see the targets.
        let was_link = before.is_some_and(|field| field.link.is_some());
        let is_sent = of.is_sent_to_a_service(Column::Field(staged.field));
        if was_link || is_sent || decides_access(new, staged.of, staged.field) {
            context.check_action(ROLES_WRITE).map_err(|error| through(error, "field", name))?;
        }
    }
    Ok(())
}

/// A seed's records have no ids yet, so a role at a narrower level is judged as one in the whole environment.
fn check_seed(context: &Context, new: &Site, seed: &SeedSpec) -> Result<()> {
    let mut roles = BTreeSet::new();
    for user in seed.users.values() {
        roles.extend(user.position.as_deref().map(Binding::everywhere));
        for spec in &user.roles {
            let level = if spec.platform { Level::Platform } else { Level::Environment };
            roles.insert(Binding { role: spec.role.clone(), level });
        }
    }
    context.check_gift(&Gift::roles(new, roles))
}

fn check_roles(context: &Context, new: &Site) -> Result<()> {
    let old_roles = &context.site().document.roles;
    let new_roles = &new.document.roles;
    let blank = RoleSpec::default();
    for name in old_roles.keys().chain(new_roles.keys()) {
        let before = old_roles.get(name).unwrap_or(&blank);
        let after = new_roles.get(name).unwrap_or(&blank);
        check_nothing_greater_is_taken(context, name, before, after)?;

        let newly_listed = added(&before.may_assign, &after.may_assign);
        let mut gift = Gift::roles(new, newly_listed.map(Binding::everywhere));
        gift.actions.extend(added(&before.actions, &after.actions));
        if after.default.is_some() && after.default != before.default {
            gift.assigned.insert(Binding::everywhere(name));
            gift.gained.insert(Binding::everywhere(name));
        }
        context.check_gift(&gift).map_err(|error| through(error, "role", name))?;
    }
    Ok(())
}

fn added<'a>(before: &'a [String], after: &'a [String]) -> impl Iterator<Item = &'a str> {
    after.iter().filter(|name| !before.contains(name)).map(String::as_str)
}

/// Taking an action from a role edits its holders.
fn check_nothing_greater_is_taken(
    context: &Context,
    name: &str,
    before: &RoleSpec,
    after: &RoleSpec,
) -> Result<()> {
    if context.policy().is_administrator(&Level::Environment) {
        return Ok(());
    }
    match added(&after.actions, &before.actions).find(|action| !context.can(action)) {
        Some(action) => Err(context.refusal(format!(
            "you lack the action `{action}`, so you cannot take it away from `{name}`"
        ))),
        None => Ok(()),
    }
}

/// Whatever changes who is in a group, be it a move in the chart, gives or takes the roles that it holds.
fn check_groups(context: &Context, new: &Site) -> Result<()> {
    let old_groups = &context.site().organisation.groups;
    let new_groups = &new.organisation.groups;
    let blank = Group { members: UserSet::default(), holds: Vec::new() };
    for name in old_groups.keys().chain(new_groups.keys()) {
        let before = old_groups.get(name).unwrap_or(&blank);
        let after = new_groups.get(name).unwrap_or(&blank);
        let taken = Gift { assigned: gains(after, before), ..Gift::nothing(context.site()) };
        let gained = gains(before, after);
        let given = Gift { assigned: gained.clone(), gained, ..Gift::nothing(new) };
        for gift in [taken, given] {
            context.check_gift(&gift).map_err(|error| through(error, "group", name))?;
        }
    }
    Ok(())
}

/// The roles that someone could hold through the group `to`, and not through `from`.
fn gains(from: &Group, to: &Group) -> BTreeSet<Binding> {
    let has_grown = !is_subset(&to.members, &from.members);
    to.holds.iter().filter(|held| has_grown || !from.holds.contains(held)).cloned().collect()
}

fn is_subset(part: &UserSet, whole: &UserSet) -> bool {
    let UserSet { usernames, positions, bound_roles, mapped_groups } = part;
    usernames.is_subset(&whole.usernames)
        && positions.is_subset(&whole.positions)
        && bound_roles.is_subset(&whole.bound_roles)
        && mapped_groups.is_subset(&whole.mapped_groups)
}

/// Opening registration gives the default roles to whoever asks.
fn check_registration(context: &Context, new: &Site) -> Result<()> {
    let is_open = |site: &Site| {
        let registration = site.document.settings.registration;
        matches!(registration, Registration::Open | Registration::ConfirmedEmail)
    };
    if is_open(new) && !is_open(context.site()) {
        context.check_gift(&Gift::new_user(new))?;
    }
    Ok(())
}

/// Names the entry whose change was refused.
pub(super) fn through(error: Error, noun: &str, name: &str) -> Error {
    Error { message: format!("{} (in the change to the {noun} `{name}`)", error.message), ..error }
}
