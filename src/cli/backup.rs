//! `varco backup`, `varco restore` and `varco move-to-postgres`.

use std::path::PathBuf;

use varco_core::{
    context::HasDatabase,
    database::Database,
    error::{Error, Result},
    files::HasFiles,
};
use varco_transfer::{
    backup::{self, Checked},
    files, relocate,
};

use super::{Store, print};

#[derive(clap::Args)]
#[group(id = "backup")]
pub struct Arguments {
    /// The file to create
    file: PathBuf,
    /// Leave out the uploaded files, which are backed up in another way
    #[arg(long, env = "VARCO_WITHOUT_FILES", value_parser = clap::builder::FalseyValueParser::new())]
    without_files: bool,
}

#[derive(clap::Args)]
pub struct RestoreArguments {
    /// A file that `varco backup` made
    file: PathBuf,
    /// Go ahead even if the database holds data, all of which is replaced
    #[arg(long, env = "VARCO_ALLOW_DATA_LOSS", value_parser = clap::builder::FalseyValueParser::new())]
    allow_data_loss: bool,
}

fn sqlite_file(store: &Store, instead: &str) -> Result<PathBuf> {
    match store.database {
        None => Ok(store.sqlite_file()),
        Some(_) => Err(Error::invalid(
            "database",
            format!("this is for SQLite; on PostgreSQL, use {instead}"),
        )),
    }
}

fn mention_key(store: &Store, advice: &str) {
    let key = match store.secret_key {
        Some(_) => "VARCO_SECRET_KEY".to_owned(),
        None => store.key_file().display().to_string(),
    };
    eprintln!("note: stored secrets open only with the key in {key}; {advice}");
}

pub async fn create(store: &Store, Arguments { file, without_files }: Arguments) -> Result<()> {
    let database = sqlite_file(store, "pg_dump")?;
    let operator = store.existing().await?;
    let files = Some(operator.app.files()?).filter(|_| !without_files);
    backup::create(&database, files, &file).await?;
    mention_key(store, "the backup does not hold it, so keep a copy elsewhere");
    print(format!("Backed up to {}", file.display()))?;
    backup::audit_creation(&operator, &file).await?;
    operator.app.close().await
}

pub async fn restore(
    store: &Store,
    RestoreArguments { file, allow_data_loss }: RestoreArguments,
) -> Result<()> {
    let database = sqlite_file(store, "pg_restore")?;
    let backup = Checked::new(&file).await?;
    if backup.needs_another_key(store.existing_key()?.as_ref()).await? {
        let message = format!(
            "nothing was restored: the backup needs the secret key that was in use when it was made; \
             put that key in {}, or in VARCO_SECRET_KEY",
            store.key_file().display()
        );
        return Err(Error::invalid("secret-key", message));
    }
    let app = store.open().await?;
    backup.restore(&app, &database, allow_data_loss).await?;
    mention_key(store, "it must be the one that was in use when the backup was made");
    print(format!("Restored {}", file.display()))?;
    app.close().await
}

pub async fn move_to_postgres(store: &Store) -> Result<()> {
    if store.database.is_none() {
        let message = "pass the URL of an empty PostgreSQL database as --database";
        return Err(Error::invalid("database", message));
    }
    let source = Store { database: None, files: None, ..store.clone() }.existing().await?;
    let target = Database::open(&store.location(), None).await?;
    if store.files.is_some() {
        files::copy(&store.sqlite_file(), source.app.files()?, &store.file_store()?).await?;
    }
    let rows = relocate::to_postgres(source.app.database(), &store.sqlite_file(), &target).await?;
    mention_key(store, "give every node the same");
    print(format!("Copied {rows} rows to PostgreSQL. Serve with --database from now on."))?;
    source.app.close().await?;
    target.close().await
}
