//! Data in and out: spreadsheets, backups, and the move to PostgreSQL.

pub mod backup;
pub mod export;
mod guard;
pub mod import;
mod owners;
pub mod relocate;
mod sheet;
mod spelling;

use crate::error::{Error, Result};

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
