//! Deleting a role, and handing what it had to its successor.

use std::sync::Arc;

use sea_orm::ConnectionTrait;
use varco_core::{
    boxed,
    context::{AccessTransaction, Begin, Context, Gift, Tables, Whose},
    error::{Blame, Error, Result},
    permit::{Permit, RolesWrite},
};
use varco_records::impact::{self, Succession};
use varco_site::{
    Document, Path, Site,
    document::{RoleSpec, SubjectsSpec},
    roles::Binding,
};

use super::{Edit, Entry, edit_map};
use crate::{Options, Origin, Report, removals, replace};

/// `successor` takes over the role's holders and the roles below it. Groups and rules that named the
/// role do not pass to it, as that would share with people who had no access before.
#[boxed]
pub async fn delete_role(
    permit: Permit<'_, RolesWrite>,
    name: &str,
    successor: Option<&str>,
) -> Result<Context> {
    let transaction = permit.begin_long_access().await?;
    Ok(delete(transaction, name, successor, Options::default()).await?.0)
}

pub(super) async fn delete(
    transaction: AccessTransaction,
    name: &str,
    successor: Option<&str>,
    Options { dry_run, .. }: Options,
) -> Result<(Context, Report)> {
    let site = transaction.site();
    let mut document = transaction.site().document.clone();
    let superior = document.roles.get(name).and_then(|role| role.reports_to.clone());
    edit_map(&mut document.roles, RoleSpec::NOUN, name, Edit::Delete, &Path::default())?;

    let has_holders = has_holders(&transaction, name).await?;
    let held_by_group =
        document.groups.values().flat_map(|group| &group.holds).any(|held| held.role == name);
    match successor {
        Some(successor) if successor == name => {
            return Err(Error::invalid("successor", "a role cannot succeed itself"));
        }
        Some(successor) => site.role(successor).map(drop).blame("successor")?,
        None if !has_holders
            && !held_by_group
            && site.organisation.direct_reports(name).is_empty() => {}
        None => {
            return Err(Error::invalid(
                "successor",
                "the role has holders or roles below it; name a `successor` to take them over",
            ));
        }
    }

    let successor_was_below = successor
        .is_some_and(|successor| site.organisation.below(name).positions.contains(successor));
    for (other, role) in &mut document.roles {
        if successor_was_below && successor == Some(other) {
            role.reports_to = superior.clone();
        } else if role.reports_to.as_deref() == Some(name) {
            role.reports_to = successor.map(str::to_owned);
        }
    }
    forget_role(&mut document, name, successor.unwrap_or_default());

    // Before the holders are handed over, after which what they had could no longer be counted.
    let mut impact = None;
    if dry_run {
        transaction.lift_time_limit().await?;
        let succession = successor.map(|successor| Succession { role: name, successor });
        let proposed = Arc::new(Site::compile(document.clone())?);
        impact = Some(impact::of(&transaction, &proposed, succession, None).await?);
    }
    if let Some(successor) = successor.filter(|_| has_holders) {
        hand_over(&transaction, name, successor).await?;
    }
    let options = Options { allow_data_loss: true, dry_run };
    let (context, mut report) = replace(transaction, document, options, Origin::Succession).await?;
    if let Some(impact) = impact {
        report.effects = impact.effects;
        report.actions = impact.actions;
    }
    Ok((context, report))
}

/// By a binding at any level, or as their position.
async fn has_holders(context: &Context, role: &str) -> Result<bool> {
    let mut sql = context.sql();
    let environment = sql.bind(context.environment.id);
    let role = sql.bind(role);
    let text = format!(
        "SELECT 1 FROM bindings WHERE environment_id = {environment} AND role = {role} UNION ALL \
         SELECT 1 FROM users WHERE environment_id = {environment} AND position = {role} LIMIT 1"
    );
    Ok(context.db().query_one_raw(sql.finish(text)).await?.is_some())
}

async fn hand_over(transaction: &AccessTransaction, role: &str, successor: &str) -> Result<()> {
    transaction.check_gift(&Gift::roles(transaction.site(), [Binding::everywhere(successor)]))?;
    transaction.before_changing(Whose::Everyone).await?;
    // A binding that the user has of the successor too is left, and goes with the role.
    let mut sql = transaction.sql();
    let environment = sql.bind(transaction.environment.id);
    let old = sql.bind(role);
    let new = sql.bind(successor);
    let text = format!(
        "UPDATE bindings AS b SET role = {new} WHERE environment_id = {environment} AND role = {old} \
         AND NOT EXISTS (SELECT 1 FROM bindings o WHERE o.user_id = b.user_id AND o.role = {new} \
         AND o.level = b.level AND o.target = b.target)"
    );
    transaction.db().execute_raw(sql.finish(text)).await?;
    removals::move_positions(transaction, role, Some(successor)).await.map(drop)
}

fn forget_role(document: &mut Document, name: &str, successor: &str) {
    let Document { roles, groups, sharing, pages, .. } = document;
    for held in
        groups.values_mut().flat_map(|group| &mut group.holds).filter(|held| held.role == name)
    {
        successor.clone_into(&mut held.role);
    }
    let of_rules =
        sharing.values_mut().flat_map(|rule| rule.owned_by.iter_mut().chain([&mut rule.with]));
    let lists = (of_rules
        .flat_map(|SubjectsSpec { roles, roles_and_below, .. }| [roles, roles_and_below]))
    .chain(groups.values_mut().flat_map(|group| [&mut group.roles, &mut group.roles_and_below]))
    .chain(pages.iter_mut().flat_map(|page| [&mut page.read, &mut page.change]))
    .chain(roles.values_mut().map(|role| &mut role.may_assign));
    lists.for_each(|list| list.retain(|role| role != name));
}
