//! Where a command finds the database and the secret key.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use url::Url;
use varco_core::{
    context::{App, ClientKind, Context, HasDatabase, Reason},
    database::{
        DEFAULT_CONNECTIONS, Database, FEWEST_CONNECTIONS, Location, Replicas, source::Sources,
    },
    error::{Blame, Code, Error, Result},
    files::{Credentials, FileStore, create_private_folder},
    limits::Limits,
    secrets::{self, SecretKey},
};
use varco_identity::directory::users;
use varco_records::tables::sort_keys;

const DATABASE_FILE: &str = "varco.sqlite";
const KEY_FILE: &str = "secret.key";

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Storage")]
pub struct Store {
    /// Holds the SQLite file, the generated secret key, the uploaded files and the mail folder
    #[arg(
        long,
        env = "VARCO_DATA_DIR",
        value_name = "DIR",
        default_value = "varco-data",
        global = true
    )]
    pub data_dir: PathBuf,
    /// Use PostgreSQL instead of SQLite: postgres://USER:PASSWORD@HOST/NAME
    #[arg(long, env = "VARCO_DATABASE", value_name = "URL", hide_env_values = true, global = true)]
    pub database: Option<String>,
    /// The most connections that this process opens to PostgreSQL
    #[arg(
        long,
        env = "VARCO_DATABASE_CONNECTIONS",
        value_name = "N",
        default_value_t = DEFAULT_CONNECTIONS,
        value_parser = clap::value_parser!(u32).range(i64::from(FEWEST_CONNECTIONS)..=10_000),
        global = true
    )]
    pub database_connections: u32,
    /// Where uploaded files lie: a folder, or s3://BUCKET/PREFIX with the keys in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY [default: DIR/files]
    #[arg(long, env = "VARCO_FILES", value_name = "PLACE", hide_env_values = true, global = true)]
    pub files: Option<String>,
    /// Without keys for S3, ask this machine's metadata service for those of its role
    #[arg(long, env = "VARCO_FILES_INSTANCE_ROLE", value_parser = clap::builder::FalseyValueParser::new(), global = true)]
    pub files_instance_role: bool,
    /// An existing database for the site's types: [ENVIRONMENT/]NAME=URL, with postgres://… or sqlite:PATH; repeatable
    #[arg(
        long = "source",
        env = "VARCO_SOURCE",
        value_name = "NAME=URL",
        value_delimiter = ' ',
        hide_env_values = true,
        global = true
    )]
    pub sources: Vec<String>,
    /// The environment to work on [default: the home environment]
    #[arg(long, env = "VARCO_ENVIRONMENT", value_name = "NAME", global = true)]
    pub environment: Option<String>,
    /// Encrypts stored secrets, instead of DIR/secret.key; every node needs the same
    #[arg(
        long,
        env = "VARCO_SECRET_KEY",
        value_name = "KEY",
        hide_env_values = true,
        global = true
    )]
    pub secret_key: Option<String>,
    /// A second key, which only decrypts: for use while the secret key is being changed
    #[arg(
        long,
        env = "VARCO_FALLBACK_SECRET_KEY",
        value_name = "KEY",
        hide_env_values = true,
        global = true
    )]
    pub fallback_secret_key: Option<String>,
    /// Set by a command that makes links without serving.
    #[arg(skip)]
    pub public_url: Option<Url>,
    /// Set by a command that serves.
    #[arg(skip)]
    pub replicas: Vec<String>,
}

impl Store {
    /// A SQLite database that is gone when the folder is dropped. It has the same sources.
    pub fn throw_away(&self) -> Result<(Self, tempfile::TempDir)> {
        let folder = tempfile::tempdir().map_err(Error::internal)?;
        Ok((
            Self {
                data_dir: folder.path().to_owned(),
                sources: self.sources.clone(),
                ..Self::default()
            },
            folder,
        ))
    }

    pub fn has_database(&self) -> bool {
        self.database.is_some() || self.sqlite_file().exists()
    }

    pub fn sqlite_file(&self) -> PathBuf {
        self.data_dir.join(DATABASE_FILE)
    }

    pub fn location(&self) -> Location {
        match self.database.clone() {
            Some(url) => Location::Postgres { url, connections: self.database_connections },
            None => Location::Sqlite(self.sqlite_file()),
        }
    }

    pub fn file_store(&self) -> Result<FileStore> {
        let credentials =
            if self.files_instance_role { Credentials::KeysOrRole } else { Credentials::Keys };
        let store = match &self.files {
            Some(url) if url.contains("://") => {
                FileStore::in_bucket(url, credentials).blame("files")?
            }
            Some(folder) => FileStore::in_folder(folder.into()),
            None => FileStore::in_folder(self.data_dir.join("files")),
        };
        Ok(match self.database {
            None => store.locked_by(self.data_dir.join("files.lock")),
            Some(_) => store,
        })
    }

    pub fn key_file(&self) -> PathBuf {
        self.data_dir.join(KEY_FILE)
    }

    /// None where opening the store would generate one.
    pub fn existing_key(&self) -> Result<Option<SecretKey>> {
        let key = match (&self.secret_key, self.key_file()) {
            (Some(key), _) => key.clone(),
            (None, file) if !file.exists() => return Ok(None),
            (None, file) => std::fs::read_to_string(&file).map_err(|cause| {
                Error::invalid("data-dir", format!("cannot read {}: {cause}", file.display()))
            })?,
        };
        SecretKey::new(&key).map(Some).blame("secret-key")
    }

    /// For a command that answers no request.
    pub async fn open(&self) -> Result<Arc<App>> {
        let public_url = self.public_url.clone().map_or_else(|| Url::parse("http://localhost"), Ok);
        self.connect(public_url.map_err(Error::internal)?, Limits::default(), None).await
    }

    pub async fn open_to_serve(&self, public_url: Url, limits: Limits) -> Result<Arc<App>> {
        let statement_limit = Duration::from_millis(limits.max_statement_ms.into());
        let statement_limit = Some(statement_limit).filter(|limit| !limit.is_zero());
        let app = self.connect(public_url, limits, statement_limit).await?;
        app.database().meter.log_from(app.limits.monitoring.slow_query());
        Ok(app)
    }

    /// The operator's context, without creating a database where the folder is merely the wrong one.
    pub async fn existing(&self) -> Result<Context> {
        if !self.has_database() {
            let folder = self.data_dir.display();
            return Err(Code::NotFound.error(format!("there is no database in {folder}; pass --data-dir or --database, or run `varco apply` first")));
        }
        let app = self.open().await?;
        Ok(Context::operator(
            Reason::CommandLine,
            app.clone(),
            app.environment(self.environment.as_deref()).await?,
        ))
    }

    /// The context of that user, or else of the operator.
    pub async fn acting_as(&self, login: Option<&str>) -> Result<Context> {
        let operator = self.existing().await?;
        let Some(login) = login else { return Ok(operator) };
        match users::as_system(Reason::CommandLine, &operator, login).await? {
            Some(user) if user.active => {
                operator.standing_in_for(Reason::CommandLine, user.id, ClientKind::Ordinary).await
            }
            Some(_) => Err(Code::Forbidden.error(format!("the user `{login}` is not active"))),
            None => Err(Code::NotFound.error(format!("there is no user `{login}`"))),
        }
    }

    async fn connect(
        &self,
        public_url: Url,
        limits: Limits,
        statement_limit: Option<Duration>,
    ) -> Result<Arc<App>> {
        let files = self.file_store()?;
        let unusable = |cause: io::Error| {
            Error::invalid("data-dir", format!("cannot use {}: {cause}", self.data_dir.display()))
        };
        if self.database.is_none() || self.secret_key.is_none() {
            create_private_folder(&self.data_dir).map_err(unusable)?;
        }
        let key = match &self.secret_key {
            Some(key) => key.clone(),
            None => read_or_create(&self.data_dir, &secrets::token()?).map_err(unusable)?,
        };
        let mut key = SecretKey::new(&key).blame("secret-key")?;
        if let Some(fallback) = &self.fallback_secret_key {
            key = key.with_fallback(fallback).blame("fallback-secret-key")?;
        }
        let replicas = (!self.replicas.is_empty())
            .then(|| Replicas::new(&self.replicas, self.database_connections, statement_limit))
            .transpose()?;
        let sources = Sources::new(&self.sources, statement_limit)?;
        let mut database = Database::open(&self.location(), statement_limit).await?;
        database.replicas = replicas;
        sources.connect().await;
        database.sources = sources;
        let app = App::new(database, key, public_url, limits);
        files.give_to(&app);
        sort_keys::upgrade(&app).await?;
        Ok(app)
    }
}

/// The file appears whole and for its owner only; of two processes that start together, one wins.
fn read_or_create(folder: &Path, new_key: &str) -> io::Result<String> {
    let path = folder.join(KEY_FILE);
    if !path.exists() {
        let mut draft = tempfile::NamedTempFile::new_in(folder)?;
        writeln!(draft, "{new_key}")?;
        draft.as_file().sync_all()?;
        match draft.persist_noclobber(&path) {
            Err(failure) if failure.error.kind() != io::ErrorKind::AlreadyExists => {
                return Err(failure.error);
            }
            _ => {}
        }
    }
    std::fs::read_to_string(path)
}
