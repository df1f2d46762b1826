//! The site file through GraphQL: reading it, previewing a change, and applying it.

use async_graphql::{Context, Object, SimpleObject};
use varco_configuration::{Options, Report};
use varco_graphql::{context, guards::Needs};
use varco_handle::error::{Blame, Result};
use varco_site::{
    SiteFile,
    actions::{PROVIDERS_READ, ROLES_READ, ROLES_WRITE, SETTINGS_READ},
};

use crate::permissions::Right;

/// What applying a site file does, or would do.
#[derive(SimpleObject)]
pub struct SiteReport {
    /// Each change, such as `add types.Invoice`. None if the site already matches.
    changes: Vec<String>,
    /// The data that is lost.
    losses: Vec<String>,
    /// In a preview: the GraphQL names that would be gone, or mean something else.
    broken_names: Vec<String>,
    /// In a preview: who gains or loses access to the records that exist.
    effects: Vec<AccessEffect>,
    /// In a preview: who gains or loses actions.
    actions: Vec<ActionEffect>,
    /// What is valid in the file and probably not meant, each with its line and its cure.
    warnings: Vec<String>,
}

/// A change of actions, and the users for whom it is just this.
#[derive(SimpleObject)]
pub struct ActionEffect {
    /// The users affected.
    usernames: Vec<String>,
    /// Whether callers who are not signed in are affected too.
    anonymous: bool,
    /// The actions that each gains, and what more they may ask of services.
    gained: Vec<String>,
    /// The same for what each loses.
    lost: Vec<String>,
}

/// A change of one right on one type, and the users for whom it is just this.
#[derive(SimpleObject)]
pub struct AccessEffect {
    /// The users affected.
    usernames: Vec<String>,
    /// Whether callers who are not signed in are affected.
    anonymous: bool,
    /// Whether this is for sign-ins through a mobile application, where they differ.
    mobile: bool,
    /// The record type.
    #[graphql(name = "type")]
    type_name: String,
    /// The right.
    right: Right,
    /// On how many records each user gains it.
    records_gained: u64,
    /// On how many records each user loses it.
    records_lost: u64,
    /// The fields gained on at least one record.
    fields_gained: Vec<String>,
    /// The fields lost on at least one record.
    fields_lost: Vec<String>,
    /// The checks under which more can be written, as JSON text. `{}` stands for no check. Empty
    /// unless a permission involved has a check.
    checks_gained: Vec<String>,
    /// The checks under which less can be written.
    checks_lost: Vec<String>,
}

impl From<Report> for SiteReport {
    fn from(
        Report { changes, losses, broken_names, effects, actions, warnings, .. }: Report,
    ) -> Self {
        let effects = effects.into_iter().map(|(effect, affected)| AccessEffect {
            usernames: affected.usernames,
            anonymous: affected.anonymous,
            mobile: effect.mobile,
            type_name: effect.type_name,
            right: effect.right.into(),
            records_gained: effect.records_gained,
            records_lost: effect.records_lost,
            fields_gained: effect.fields_gained,
            fields_lost: effect.fields_lost,
            checks_gained: effect.checks_gained,
            checks_lost: effect.checks_lost,
        });
        let actions = actions.into_iter().map(|(effect, affected)| ActionEffect {
            usernames: affected.usernames,
            anonymous: affected.anonymous,
            gained: effect.gained,
            lost: effect.lost,
        });
        Self {
            changes,
            losses: losses.iter().map(ToString::to_string).collect(),
            broken_names,
            effects: effects.collect(),
            actions: actions.collect(),
            warnings,
        }
    }
}

async fn apply(ctx: &Context<'_>, source: &str, options: Options) -> Result<Option<SiteReport>> {
    let file = SiteFile::parse("source", source.as_bytes()).blame("source")?;
    let report = varco_configuration::apply_source(context(ctx).require()?, &file, options).await?;
    Ok(Some(report.into()))
}

#[derive(Default)]
pub struct SiteQueries;

#[Object]
impl SiteQueries {
    /// The configuration as a site file, without seed or secrets. Needs `roles.read`, `settings.read` and `providers.read`.
    #[graphql(guard = "Needs(ROLES_READ).and(Needs(SETTINGS_READ)).and(Needs(PROVIDERS_READ))")]
    async fn site_file(&self, ctx: &Context<'_>) -> Result<Option<String>> {
        varco_configuration::export(&context(ctx).site().document).map(Some)
    }
}

#[derive(Default)]
pub struct SiteMutations;

#[Object]
impl SiteMutations {
    /// Makes the configuration match a site file, all or nothing, as `varco apply` does, but reads no
    /// `${NAME}`. With `dryRun` it changes nothing and shows who would gain or lose what. Needs
    /// `roles.write`, and the action for each other section that changes.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn apply_site(
        &self,
        ctx: &Context<'_>,
        source: String,
        #[graphql(default)] dry_run: bool,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<SiteReport>> {
        apply(ctx, &source, Options { dry_run, allow_data_loss }).await
    }
}
