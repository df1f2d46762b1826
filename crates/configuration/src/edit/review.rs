//! A change of access that is looked at before it is made.

use serde::Deserialize;
use varco_core::{
    boxed,
    context::{AccessTransaction, Begin, Context},
    error::{Code, Error, Result},
    permit::{ModelWrite, Permit, RolesWrite},
};
use varco_site::{
    Document, Path,
    actions::ROLES_WRITE,
    document::{
        GroupSpec, PageSpec, ProfileSpec, RoleSpec, RuleSpec, ServiceSpec, TypeSpec, WebhookSpec,
        WorkflowSpec,
    },
};

use super::{Edit, Entry, edit_field, edit_map, in_use, prepare_type, succession};
use crate::{Options, Report, apply};

/// Like [`super::entry`], with a report, and perhaps as a dry run. It is refused unless the site is
/// still at the revision `seen`, so that what is confirmed is what was shown.
#[boxed]
pub async fn reviewed(
    context: &Context,
    section: &str,
    name: &str,
    edit: Edit,
    seen: Option<i64>,
    options: Options,
) -> Result<Report> {
    let transaction = context.begin_long_access().await?;
    let is_deleting = matches!(edit, Edit::Delete);
    let (noun, document) = match section {
        // Its holders need a successor, which `reviewed_role_deletion` sees to.
        RoleSpec::SECTION if !is_deleting => edited::<RoleSpec>(&transaction, name, edit),
        ProfileSpec::SECTION => edited::<ProfileSpec>(&transaction, name, edit),
        GroupSpec::SECTION => edited::<GroupSpec>(&transaction, name, edit),
        RuleSpec::SECTION => edited::<RuleSpec>(&transaction, name, edit),
        TypeSpec::SECTION => edited::<TypeSpec>(&transaction, name, edit),
        ServiceSpec::SECTION => edited::<ServiceSpec>(&transaction, name, edit),
        WebhookSpec::SECTION => edited::<WebhookSpec>(&transaction, name, edit),
        WorkflowSpec::SECTION => edited::<WorkflowSpec>(&transaction, name, edit),
        _ => Err(Error::internal(format!("no such change of `{section}` can be reviewed"))),
    }?;
    check_unchanged(&transaction, seen)?;
    // As for a dry run of a whole file: effects name users, and count records that may be hidden.
    let may_see_effects = transaction.can(ROLES_WRITE);
    match apply(transaction, document, options).await {
        Ok((_, report)) if may_see_effects => Ok(report),
        Ok((_, report)) => Ok(report.without_effects()),
        Err(error) => Err(if is_deleting { in_use(error, noun, name) } else { error }),
    }
}

/// The same for [`super::field`].
#[boxed]
pub async fn reviewed_field(
    permit: Permit<'_, ModelWrite>,
    type_name: &str,
    name: &str,
    edit: Edit,
    seen: Option<i64>,
    options: Options,
) -> Result<Report> {
    let transaction = permit.begin_long_access().await?;
    let mut document = transaction.site().document.clone();
    edit_field(&mut document, type_name, name, edit)?;
    check_unchanged(&transaction, seen)?;
    let may_see_effects = transaction.can(ROLES_WRITE);
    let (_, report) = apply(transaction, document, options).await?;
    Ok(if may_see_effects { report } else { report.without_effects() })
}

/// A key of the site file that is no map of entries, with its new value.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Part {
    Version(u32),
    Actions(Vec<String>),
    Pages(Vec<PageSpec>),
}

/// The same for such a key.
#[boxed]
pub async fn reviewed_part(
    permit: Permit<'_, RolesWrite>,
    part: Part,
    seen: Option<i64>,
    options: Options,
) -> Result<Report> {
    let transaction = permit.begin_long_access().await?;
    check_unchanged(&transaction, seen)?;
    let mut document = transaction.site().document.clone();
    match part {
        Part::Version(version) => document.version = version,
        Part::Actions(actions) => document.actions = actions,
        Part::Pages(pages) => document.pages = pages,
    }
    let (_, report) = apply(transaction, document, options).await?;
    Ok(report)
}

/// The same for [`super::delete_role`].
#[boxed]
pub async fn reviewed_role_deletion(
    permit: Permit<'_, RolesWrite>,
    name: &str,
    successor: Option<&str>,
    seen: Option<i64>,
    dry_run: bool,
) -> Result<Report> {
    let transaction = permit.begin_long_access().await?;
    check_unchanged(&transaction, seen)?;
    let options = Options { dry_run, ..Options::default() };
    let (_, report) = succession::delete(transaction, name, successor, options).await?;
    Ok(report)
}

/// Refuses to confirm what was shown for another revision of the site.
pub fn check_unchanged(context: &Context, seen: Option<i64>) -> Result<()> {
    if seen == Some(context.environment.site_revision) {
        Ok(())
    } else {
        Err(Code::Conflict
            .error("the site has changed since this page was opened; look it over, and save again"))
    }
}

fn edited<T: Entry>(
    transaction: &AccessTransaction,
    name: &str,
    edit: Edit,
) -> Result<(&'static str, Document)> {
    transaction.check_action_at(T::ACTION, &T::level(name))?;
    let mut document = transaction.site().document.clone();
    if T::SECTION == TypeSpec::SECTION {
        prepare_type(&mut document, name, &edit)?;
    }
    edit_map(T::all(&mut document), T::NOUN, name, edit, &Path::of(&[T::SECTION, name]))?;
    Ok((T::NOUN, document))
}
