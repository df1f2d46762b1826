//! Changing an environment's site. The command line and every GraphQL mutation end in [`apply`].

pub mod applications;
mod authority;
pub mod edit;
pub mod environments;
pub mod expectations;
pub mod introspection;
pub mod mail_templates;
pub mod previews;
pub mod providers;
mod removals;
mod renames;
mod replace;
mod secrets;
mod seed;
pub mod sources;
mod usernames;
pub mod versions;
mod warnings;
mod workflows;
pub mod workspaces;
mod write_trials;

use std::collections::BTreeMap;

use varco_core::{
    boxed,
    context::{AccessTransaction, Begin, Context},
    error::{Code, Error, Result},
    permit::{Permit, RolesWrite},
};
use varco_records::impact::{ActionEffect, Affected, Effect};
use varco_site::{Document, Problem, SiteFile};

use self::{
    replace::{Origin, replace, replace_with},
    sources::Scrutiny,
};

pub use self::secrets::{expand_secrets, forget_secrets};

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Does everything, works out the effects, and then rolls back.
    pub dry_run: bool,
    pub allow_data_loss: bool,
}

/// Whether a change may destroy stored data.
#[derive(Clone, Copy, PartialEq)]
pub enum DataLoss {
    Refused,
    Allowed,
}

impl DataLoss {
    pub fn allowed_if(is_allowed: bool) -> Self {
        if is_allowed { Self::Allowed } else { Self::Refused }
    }
}

#[derive(Debug, Default)]
pub struct Report {
    pub changes: Vec<String>,
    /// Notices of the changes that no version shows: secrets that were replaced, and users seeded later on.
    pub credentials: Vec<String>,
    pub losses: Vec<Problem>,
    /// Of a file only: each with its name and line.
    pub warnings: Vec<String>,
    /// Of a dry run only: the GraphQL names that clients could no longer use as they do.
    pub broken_names: Vec<String>,
    /// Of a dry run only.
    pub effects: BTreeMap<Effect, Affected>,
    /// Of a dry run only.
    pub actions: BTreeMap<ActionEffect, Affected>,
}

impl Report {
    /// For a caller who may not learn who has access to what.
    fn without_effects(self) -> Self {
        Self { effects: BTreeMap::new(), actions: BTreeMap::new(), ..self }
    }
}

/// A file that a user has sent.
#[boxed]
pub async fn apply_source(
    permit: Permit<'_, RolesWrite>,
    file: &SiteFile,
    options: Options,
) -> Result<Report> {
    let transaction = permit.begin_long_access().await?;
    let (_, report) = apply_file(transaction, file, options).await?;
    Ok(report)
}

/// Like [`apply`], with errors that name the file's lines.
#[boxed]
pub async fn apply_file(
    transaction: AccessTransaction,
    file: &SiteFile,
    options: Options,
) -> Result<(Context, Report)> {
    with_file(transaction, file, options, Scrutiny::AllTypes).await
}

/// The same for a server, which starts whatever state its sources are in.
#[boxed]
pub async fn serve_file(
    transaction: AccessTransaction,
    file: &SiteFile,
) -> Result<(Context, Report)> {
    with_file(transaction, file, Options::default(), Scrutiny::Warnings).await
}

async fn with_file(
    transaction: AccessTransaction,
    file: &SiteFile,
    options: Options,
    scrutiny: Scrutiny,
) -> Result<(Context, Report)> {
    let warnings = warnings::of_file(&transaction, file).await?;
    let applied =
        replace_with(transaction, file.document.clone(), options, Origin::Edit, scrutiny).await;
    let (context, mut report) = applied.map_err(|error| with_lines(error, file))?;
    report.warnings.extend(warnings);
    Ok((context, report))
}

fn with_lines(error: Error, file: &SiteFile) -> Error {
    if error.problems.0.is_empty() {
        return error;
    }
    let message = match error.code {
        Code::Conflict => format!("{}\n{NEEDS_FLAG}", file.describe(&error.problems)),
        _ => file.describe_with_the_rest(&error.problems),
    };
    Error { message, ..error }
}

const NEEDS_FLAG: &str = "nothing was changed; to go ahead, pass --allow-data-loss to `varco apply` (in GraphQL, `allowDataLoss: true`)";

/// Makes the environment match `document`, all or nothing.
#[boxed]
pub async fn apply(
    transaction: AccessTransaction,
    document: Document,
    options: Options,
) -> Result<(Context, Report)> {
    replace(transaction, document, options, Origin::Edit).await
}

/// The configuration as a site file, without seed or secrets.
pub fn export(document: &Document) -> Result<String> {
    serde_saphyr::to_string(&serde_json::json!(document)).map_err(Error::internal)
}
