//! `varco test`.

use std::path::PathBuf;

use varco_configuration::{Options, expectations};
use varco_core::{
    context::Reason,
    error::{Code, Result},
};

use super::{Store, apply::warn, print, read_site_file};

#[derive(clap::Args)]
pub struct Arguments {
    /// The site file, with a `seed` and `tests`
    file: PathBuf,
}

/// Always on SQLite, so that a test can never touch the database that the flags name.
pub async fn run(given: &Store, Arguments { file }: Arguments) -> Result<()> {
    let mut file = read_site_file(&file)?;
    // No test signs in, so none needs the variables that secrets come from.
    varco_configuration::forget_secrets(&mut file);

    let (store, _folder) = given.throw_away()?;
    let app = store.open().await?;
    let (operator, report) = varco_configuration::apply_file(
        app.begin_creating(Reason::CommandLine, None).await?,
        &file,
        Options::default(),
    )
    .await?;
    warn(&report);
    let outcome = expectations::run(&operator, &file.document.tests).await?;
    app.close().await?;

    if outcome.passed + outcome.failed == 0 {
        return Err(Code::InvalidInput.error("the file has no `tests` that expect anything"));
    } else if outcome.failed > 0 {
        print(file.describe(&outcome.failures))?;
    }
    print(format!("{} passed, {} failed", outcome.passed, outcome.failed))?;
    match outcome.failed {
        0 => Ok(()),
        _ => Err(Code::Conflict.error("the site does not do what its tests expect")),
    }
}
