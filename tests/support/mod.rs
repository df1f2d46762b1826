//! A Varco behind its real router, on SQLite or, where VARCO_TEST_DATABASE is set, on PostgreSQL.

mod authenticator;
pub mod calls;
mod client;
mod live;
pub mod process;
mod shorthand;
mod source;
mod store;

use std::{sync::Arc, time::Duration};

use axum::Router;
use sea_orm::ConnectionTrait;
use serde_json::json;
use varco_configuration::{Options, Report};
use varco_core::{
    context::{App, ClientKind, Context, HasDatabase, Reason, Tables},
    database::{Database, source::Sources},
    files::FileStore,
    limits::Limits,
    outbox::{Courier, Kind, Mailer},
    secrets::SecretKey,
};
use varco_identity::auth::sessions;
use varco_site::SiteFile;

pub use authenticator::Authenticator;
pub use client::{Answer, Client};
pub use live::Live;
pub use process::Process;
pub use source::Existing;
pub use store::Store;

pub const PORTAL: &str = include_str!("../../examples/customer-portal.yaml");
pub const CRM: &str = include_str!("../../examples/crm.yaml");
pub const HELPDESK: &str = include_str!("../../examples/helpdesk.yaml");
pub const LEADS: &str = include_str!("../../examples/leads.yaml");
pub const WORKSPACES: &str = include_str!("../../examples/workspaces.yaml");
pub const ORIGIN: &str = "http://varco.test";
pub const KEY: &str = "a secret key that only the tests use";
pub const PASSWORD: &str = "a long and quiet river";

/// `site` with one passage replaced, which must be there.
#[track_caller]
pub fn edited(site: &str, from: &str, to: &str) -> String {
    assert!(site.contains(from), "the site has no `{from}`");
    site.replacen(from, to, 1)
}

pub struct Varco {
    pub app: Arc<App>,
    pub store: Arc<Store>,
    router: Router,
}

pub struct Mail {
    pub to: String,
    pub subject: String,
    pub text: String,
    pub html: String,
    pub raw: String,
}

impl Varco {
    pub async fn start(site: &str) -> Self {
        Self::with_limits(site, Limits::default()).await
    }

    pub async fn with_limits(site: &str, limits: Limits) -> Self {
        let varco = Self::open(Arc::new(Store::new().await), limits).await;
        varco.apply(site).await.unwrap();
        varco
    }

    /// Another node on the same database, with caches of its own.
    pub async fn second_node(&self) -> Self {
        Self::open(self.store.clone(), self.app.limits.clone()).await
    }

    pub async fn open(store: Arc<Store>, limits: Limits) -> Self {
        let statement_limit = Duration::from_millis(limits.max_statement_ms.into());
        let mut database = Database::open(&store.location(), Some(statement_limit)).await.unwrap();
        database.sources = Sources::new(&store.sources, Some(statement_limit)).unwrap();
        database.sources.connect().await;
        let app = App::new(database, SecretKey::new(KEY).unwrap(), ORIGIN.parse().unwrap(), limits);
        let folder = store.folder();
        FileStore::in_folder(folder.join("files"))
            .locked_by(folder.join("files.lock"))
            .give_to(&app);
        Self { router: varco::router(app.clone()), app, store }
    }

    /// As `varco apply` does. Fails with what it would print.
    pub async fn apply(&self, site: &str) -> Result<Report, String> {
        self.apply_in(None, site, Options::default()).await
    }

    pub async fn apply_in(
        &self,
        environment: Option<&str>,
        site: &str,
        options: Options,
    ) -> Result<Report, String> {
        let file = SiteFile::parse("site.yaml", site.as_bytes())?;
        let transaction = self.app.begin_creating(Reason::CommandLine, environment).await.unwrap();
        let applied = varco_configuration::apply_file(transaction, &file, options).await;
        applied
            .map(|(_, report)| report)
            .map_err(|error| format!("{error}{}", error.cause.as_deref().unwrap_or_default()))
    }

    pub async fn operator(&self) -> Context {
        Context::operator(
            Reason::CommandLine,
            self.app.clone(),
            self.app.environment(None).await.unwrap(),
        )
    }

    pub fn anonymous(&self) -> Client {
        Client::new(self.router.clone(), self.store.clone())
    }

    pub async fn user(&self, username: &str) -> Client {
        self.bearer(
            &sessions::issue(&self.operator().await, username, ClientKind::Ordinary)
                .await
                .unwrap()
                .token,
        )
    }

    pub async fn mobile_user(&self, username: &str) -> Client {
        self.bearer(
            &sessions::issue(&self.operator().await, username, ClientKind::Mobile)
                .await
                .unwrap()
                .token,
        )
    }

    /// Returns once that many transactions wait for a lock of PostgreSQL's.
    pub async fn until_waiting(&self, how_many: u64) {
        let waiting = "SELECT 1 FROM pg_stat_activity \
                       WHERE datname = current_database() AND wait_event_type = 'Lock'";
        let reader = &self.app.database().reader;
        while reader.execute_unprepared(waiting).await.unwrap().rows_affected() < how_many {
            tokio::time::sleep(std::time::Duration::from_millis(10)).await;
        }
    }

    pub fn bearer(&self, token: &str) -> Client {
        self.anonymous().header("authorization", &format!("Bearer {token}"))
    }

    /// The id of a record, as the user `admin` reads it. `field` is the look-up, such as `salesOrder`.
    pub async fn id(&self, field: &str, key: &str) -> String {
        let query = format!("query($key: String) {{ {field}(key: $key) {{ id }} }}");
        self.user("admin").await.ask_with(&query, json!({ "key": key })).await.text("id")
    }

    /// Lets the days pass, and prunes as the server does each hour.
    pub async fn prune_after(&self, days: i64) {
        self.app.clock.advance(chrono::TimeDelta::days(days));
        varco::prune_all(&self.app).await.unwrap();
    }

    /// How many rows are stored. `from` is a table, perhaps with a `WHERE`.
    pub async fn stored(&self, from: &str) -> usize {
        let operator = self.operator().await;
        let statement = operator.sql().finish(format!("SELECT 1 FROM {from}"));
        operator.read(statement).await.unwrap().len()
    }

    /// Delivers the queued mail, and takes it out of the folder, oldest first.
    pub async fn mail(&self) -> Vec<Mail> {
        let folder = tempfile::tempdir().unwrap();
        let courier = Courier::new(self.app.clone(), Mailer::Folder(folder.path().to_owned()));
        while courier.run_next(Kind::Mail).await.unwrap() {}
        let mut files: Vec<_> =
            std::fs::read_dir(folder.path()).unwrap().map(|file| file.unwrap().path()).collect();
        files.sort();
        files.iter().map(|file| Mail::parse(std::fs::read_to_string(file).unwrap())).collect()
    }
}

impl Mail {
    fn parse(raw: String) -> Self {
        let message = mail_parser::MessageParser::default().parse(&raw).unwrap();
        let recipients: Vec<_> =
            message.to().unwrap().iter().map(|to| to.address().unwrap()).collect();
        let to = recipients.join(", ");
        let subject = message.subject().unwrap().to_owned();
        let [text, html] =
            [message.body_text(0), message.body_html(0)].map(|body| body.unwrap().into_owned());
        Self { to, subject, text, html, raw: raw.clone() }
    }

    /// The path and query of its link.
    pub fn link(&self) -> &str {
        self.text.split_whitespace().find_map(|word| word.strip_prefix(ORIGIN)).unwrap()
    }

    /// The code to sign in with.
    pub fn digits(&self) -> &str {
        self.text.lines().find(|line| line.parse::<u32>().is_ok()).unwrap()
    }

    pub fn code(&self) -> &str {
        self.link().split_once("code=").unwrap().1
    }
}
