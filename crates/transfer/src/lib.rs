//! Data in and out: spreadsheets, backups, the move to PostgreSQL, and to another secret key.

pub mod backup;
pub mod export;
pub mod files;
pub mod import;
pub mod invite;
mod owners;
pub mod reencrypt;
pub mod relocate;
mod sheet;
mod spelling;

use varco_core::{
    context::Context,
    error::{Error, Result},
};
use varco_records::tools;
use varco_site::{filter::Source, model::RecordType, predicate::Predicate};

/// A `where` in JSON or YAML. As in a site file, a null is a mistake: without its condition more would match.
pub fn read_filter(context: &Context, of: &RecordType, text: &str) -> Result<Predicate> {
    let json = serde_saphyr::from_str(text).map_err(|_| {
        Error::invalid("where", "the filter must be JSON or YAML, like {status: {eq: DRAFT}}")
    })?;
    tools::filter(&context.site().model, of, &json, Source::SiteFile)
}

/// Runs file work off the async threads.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    tokio::task::spawn_blocking(work).await.map_err(Error::internal)?
}

/// The refusal of a file as a whole.
fn bad_file(message: impl Into<String>) -> Error {
    Error::invalid("file", message)
}
