//! Copies a SQLite database, and puts a copy back, while servers are using it.

use std::path::Path;

use sea_orm::sqlx::{
    self, AssertSqlSafe, ConnectOptions, Connection, SqliteConnection, sqlite::SqliteConnectOptions,
};
use tempfile::NamedTempFile;
use varco_core::{
    audit::Event,
    boxed,
    context::{App, Begin, Context, Reason},
    database::{Database, Location, pending_statements},
    error::{Code, Error, Result},
    files::{FileStore, HasFiles},
    secrets::SecretKey,
};
use varco_records::tables::sort_keys;

use crate::{bad_file, files};

/// For the writer of a running server.
const WAIT: std::time::Duration = std::time::Duration::from_secs(60);
/// Each waits half a minute for the writer.
const TRIES_TO_AUDIT: usize = 20;

pub(super) async fn connect(path: &Path) -> sqlx::Result<SqliteConnection> {
    let options = SqliteConnectOptions::new().filename(path).foreign_keys(false).busy_timeout(WAIT);
    options.disable_statement_logging().connect().await
}

/// For its owner only, and beside `path`, so that it can take that name in one step.
pub fn draft_of(path: &Path) -> Result<NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    NamedTempFile::new_in(folder.unwrap_or(Path::new("."))).map_err(|cause| unwritable(path, cause))
}

pub fn unwritable(path: &Path, cause: impl std::fmt::Display) -> Error {
    bad_file(format!("cannot write {}: {cause}", path.display()))
}

/// The copy is of one instant, and appears whole or not at all. With a `store`, it holds the uploaded files.
#[boxed]
pub async fn create(database: &Path, store: Option<&FileStore>, backup: &Path) -> Result<()> {
    if backup.exists() {
        return Err(
            Code::Conflict.error(format!("{} exists; choose another name", backup.display()))
        );
    }
    let draft = draft_of(backup)?;
    let _lock = match store {
        Some(store) => Some(store.hold_off_removals().await?),
        None => None,
    };
    let pending = pending_statements(database).await?;
    copy(database, draft.path(), pending).await.map_err(|cause| unwritable(backup, cause))?;
    if let Some(store) = store {
        files::pack(store, draft.path()).await?;
    }
    draft.as_file().sync_all().map_err(|cause| unwritable(backup, cause))?;
    draft.persist_noclobber(backup).map(drop).map_err(|cause| unwritable(backup, cause))
}

/// Apart from [`create`], which only reads: this must wait for a long write to end.
#[boxed]
pub async fn audit_creation(operator: &Context, backup: &Path) -> Result<()> {
    let mut outcome = Ok(());
    for _ in 0..TRIES_TO_AUDIT {
        outcome = audit(operator, "database.backup", backup).await;
        if !outcome.as_ref().is_err_and(|error| error.code == Code::Unavailable) {
            break;
        }
    }
    outcome.map_err(|error| Error {
        message: format!("the backup is whole, but not in the audit trail: {}", error.message),
        ..error
    })
}

async fn copy(database: &Path, to: &Path, pending: Vec<String>) -> sqlx::Result<()> {
    let mut connection = connect(database).await?;
    sqlx::query("VACUUM INTO ?").bind(to.to_string_lossy()).execute(&mut connection).await?;
    connection.close().await?;
    let mut copy = connect(to).await?;
    for statement in pending {
        sqlx::query(AssertSqlSafe(statement)).execute(&mut copy).await?;
    }
    copy.close().await
}

async fn audit(operator: &Context, action: &'static str, file: &Path) -> Result<()> {
    let transaction = operator.begin().await?;
    Event::new(action, file.display()).record(&transaction).await?;
    transaction.commit().await.map(drop)
}

/// A backup that is sound, copied and brought up to this version of Varco.
pub struct Checked {
    /// With the files that SQLite keeps beside it.
    folder: tempfile::TempDir,
    source: std::path::PathBuf,
}

impl Checked {
    #[boxed]
    pub async fn new(backup: &Path) -> Result<Self> {
        let checked = Self {
            folder: tempfile::tempdir().map_err(Error::internal)?,
            source: backup.to_owned(),
        };
        let unsound = |cause: &dyn std::fmt::Display| {
            bad_file(format!("{} is not a sound backup of Varco: {cause}", backup.display()))
        };
        let from = backup.to_owned();
        let to = checked.path();
        // Not `fs::copy`, which would keep a backup's read-only mode.
        crate::blocking(move || {
            let copied = std::fs::File::open(&from)
                .and_then(|mut file| std::io::copy(&mut file, &mut std::fs::File::create(to)?));
            copied.map_err(|cause| bad_file(format!("cannot read {}: {cause}", from.display())))
        })
        .await?;

        let examine = async {
            let mut connection = connect(&checked.path()).await?;
            let verdict: String =
                sqlx::query_scalar("PRAGMA integrity_check(1)").fetch_one(&mut connection).await?;
            sqlx::query("SELECT 1 FROM environments").fetch_one(&mut connection).await?;
            connection.close().await.map(|()| verdict)
        };
        match examine.await.map_err(|cause| unsound(&cause))?.as_str() {
            "ok" => {}
            verdict => return Err(unsound(&verdict)),
        }
        Database::open(&Location::Sqlite(checked.path()), None).await?.close().await?;
        Ok(checked)
    }

    /// Whether it holds secrets that do not open with `key`.
    #[boxed]
    pub async fn needs_another_key(&self, key: Option<&SecretKey>) -> Result<bool> {
        let mut connection = connect(&self.path()).await.map_err(Error::internal)?;
        let secrets: Vec<(String, Vec<u8>)> = sqlx::query_as("SELECT name, sealed FROM secrets")
            .fetch_all(&mut connection)
            .await
            .map_err(Error::internal)?;
        connection.close().await.map_err(Error::internal)?;
        let opens = |(name, sealed): &(String, Vec<u8>)| {
            key.is_some_and(|key| key.open::<String>(name, sealed).is_ok())
        };
        Ok(!secrets.is_empty() && !secrets.iter().any(opens))
    }

    fn path(&self) -> std::path::PathBuf {
        self.folder.path().join("backup.sqlite")
    }

    /// Replaces all that `database`, which is `app`'s, holds. It does so in one transaction and not by
    /// swapping files, so a running server answers from the old data and then from the new.
    #[boxed]
    pub async fn restore(
        self,
        app: &std::sync::Arc<App>,
        database: &Path,
        replaces: bool,
    ) -> Result<()> {
        let failure = |cause| Code::Unavailable.error(format!("nothing was restored: {cause}"));
        let mut connection = connect(database).await.map_err(failure)?;
        let attach =
            sqlx::query("ATTACH ? AS backup").bind(self.path().to_string_lossy().into_owned());
        attach.execute(&mut connection).await.map_err(failure)?;
        let check_is_free = |latest: Option<i64>| {
            if latest.is_none() || replaces {
                return Ok(latest.unwrap_or_default());
            }
            Err(Code::Conflict.error(format!(
                "{} holds data; pass --allow-data-loss to replace all of it",
                database.display()
            )))
        };
        check_is_free(latest_revision(&mut connection).await.map_err(failure)?)?;
        let _lock = app.files()?.hold_off_removals().await?;
        files::unpack(app.files()?, &mut connection).await?;

        let mut transaction = connection.begin_with("BEGIN IMMEDIATE").await.map_err(failure)?;
        let latest = check_is_free(latest_revision(&mut transaction).await.map_err(failure)?)?;
        replace_tables(&mut transaction, latest).await.map_err(failure)?;
        transaction.commit().await.map_err(failure)?;
        connection.close().await.map_err(Error::internal)?;
        sort_keys::upgrade(app).await?;
        let operator =
            Context::operator(Reason::CommandLine, app.clone(), app.environment(None).await?);
        audit(&operator, "database.restore", &self.source).await
    }
}

/// None in a database that holds no site.
async fn latest_revision(connection: &mut SqliteConnection) -> sqlx::Result<Option<i64>> {
    let query = "SELECT max(max(revision, site_revision)) FROM main.environments";
    sqlx::query_scalar(query).fetch_one(connection).await
}

pub(super) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// The names and definitions of the tables, the indexes or the triggers in a schema.
pub(super) async fn catalogue(
    connection: &mut SqliteConnection,
    schema: &'static str,
    kind: &str,
) -> sqlx::Result<Vec<(String, String)>> {
    let text = format!(
        "SELECT name, sql FROM {schema}.sqlite_schema WHERE type = ? AND name NOT GLOB 'sqlite_*'"
    );
    sqlx::query_as(AssertSqlSafe(text)).bind(kind).fetch_all(connection).await
}

async fn replace_tables(
    connection: &mut SqliteConnection,
    latest_revision: i64,
) -> sqlx::Result<()> {
    // The files that are newer than the backup keep their rows, by which they are removed later.
    let mut statements =
        vec!["INSERT OR IGNORE INTO backup.files SELECT * FROM main.files".to_owned()];
    for (name, _) in catalogue(connection, "main", "table").await? {
        statements.push(format!("DROP TABLE main.{}", quoted(&name)));
    }
    for (name, definition) in catalogue(connection, "backup", "table").await? {
        let name = quoted(&name);
        statements
            .extend([definition, format!("INSERT INTO main.{name} SELECT * FROM backup.{name}")]);
    }
    for kind in ["index", "trigger"] {
        let definitions = catalogue(connection, "backup", kind).await?;
        statements.extend(definitions.into_iter().map(|(_, definition)| definition));
    }
    // Servers keep what they have read for as long as these stay the same, so none may come again.
    let step = latest_revision + 1;
    statements.push(format!(
        "UPDATE main.environments SET revision = revision + {step}, \
         site_revision = site_revision + iif(site_revision > 0, {step}, 0)"
    ));
    for statement in statements {
        sqlx::raw_sql(AssertSqlSafe(statement)).execute(&mut *connection).await?;
    }
    Ok(())
}
