//! `varco serve`.

use std::{path::PathBuf, sync::Arc, time::Duration};

use axum::Router;
use tokio::{
    net::TcpListener,
    sync::{oneshot, watch},
};
use url::Url;
use varco_configuration::{Options, Report, versions};
use varco_core::{
    audit, bell,
    context::{AccessTransaction, App, Begin, Context, Reason, vault},
    error::{Blame, Code, Error, Result},
    limits::Limits,
    outbox::{Courier, Mailer},
};
use varco_identity::auth::setup;
use varco_site::{Document, SiteFile};

use super::{Store, print, traces::Traces, watch::Watched};

/// With the next, below the 30 seconds after which orchestrators usually kill.
const TIME_TO_FINISH: Duration = Duration::from_secs(25);
const TIME_TO_FLUSH: Duration = Duration::from_secs(3);

#[derive(clap::Args)]
#[group(id = "serve")]
pub struct Arguments {
    /// A site file to apply first
    #[arg(long, env = "VARCO_SITE", value_name = "FILE")]
    site: Option<PathBuf>,
    /// Apply the site file again whenever it is saved. After a mistake, the last good site is served on
    #[arg(long, env = "VARCO_WATCH", value_parser = clap::builder::FalseyValueParser::new())]
    watch: bool,
    #[command(flatten)]
    server: ServerArguments,
}

#[derive(clap::Args)]
pub struct ServerArguments {
    /// The address to listen on
    #[arg(long, env = "VARCO_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:8080")]
    listen: String,
    /// Where browsers reach the server, for links, callbacks and cookies [default: http://ADDR]
    #[arg(long, env = "VARCO_PUBLIC_URL", value_name = "URL")]
    public_url: Option<String>,
    /// Send mail through smtps://USER:PASSWORD@HOST or smtp://[USER:PASSWORD@]HOST:PORT [default: write it to DIR/mail]
    #[arg(long, env = "VARCO_SMTP", value_name = "URL", hide_env_values = true)]
    smtp: Option<String>,
    /// A PostgreSQL standby that answers queries while it has caught up; repeatable, or separated by spaces
    #[arg(
        long,
        env = "VARCO_READ_DATABASE",
        value_name = "URL",
        value_delimiter = ' ',
        hide_env_values = true,
        help_heading = "Storage"
    )]
    read_database: Vec<String>,
    /// Send traces to this OpenTelemetry collector, by OTLP over HTTP
    #[arg(
        long,
        env = "VARCO_OTLP_ENDPOINT",
        value_name = "URL",
        hide_env_values = true,
        help_heading = "Monitoring"
    )]
    otlp_endpoint: Option<String>,
    #[command(flatten)]
    limits: Limits,
}

pub async fn run(store: &Store, Arguments { site, watch, server }: Arguments) -> Result<()> {
    if watch && site.is_none() {
        return Err(Error::invalid("watch", "--watch needs --site FILE"));
    }
    let source = site.map(Watched::read).transpose()?;
    let file = source.as_ref().map(Watched::parse).transpose()?;
    let server = Server::open(store, server).await?;
    let transaction =
        server.app.begin_creating(Reason::CommandLine, store.environment.as_deref()).await?;
    let (context, report) = match &file {
        Some(file) => apply_file(transaction, file).await?,
        None => {
            let unchanged: Document = transaction.site().document.clone();
            varco_configuration::apply(transaction, unchanged, Options::default()).await?
        }
    };
    report.changes.iter().for_each(|change| tracing::info!("site: {change}"));
    warn_of_another_key(&context).await?;
    varco_web::warn_of_other_sites(&context);

    print(format!("Varco is listening at {}", context.url("/")))?;
    if let Some(link) = setup::link(&context).await? {
        print(format!(
            "There is no administrator yet. This link makes the first; it works once, within 24 hours:\n{link}"
        ))?;
    }
    let Some(source) = source.filter(|_| watch) else {
        return server.run(Router::new()).await;
    };
    tokio::select! {
        stopped = server.run(Router::new()) => stopped,
        never = source.apply_each_save(&context) => match never {},
    }
}

pub async fn apply_file(
    transaction: AccessTransaction,
    file: &SiteFile,
) -> Result<(Context, Report)> {
    let kept = versions::keep_from_file(&transaction, &file.document).await?;
    let (context, report) = varco_configuration::serve_file(transaction, file).await?;
    versions::mark_served(&context).await?;
    report.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    report.credentials.iter().for_each(|notice| tracing::warn!("{notice}"));
    if let Some((number, undone)) = kept {
        let undone: Vec<_> = undone.iter().map(ToString::to_string).collect();
        tracing::warn!(
            "the site file undoes changes that were made since it was last applied: {}. `varco versions restore {number}` brings them back",
            undone.join(", ")
        );
    }
    Ok((context, report))
}

/// Only a warning: records can be served without the key.
async fn warn_of_another_key(context: &Context) -> Result<()> {
    let transaction = context.begin().await?;
    transaction.lock("key check").await?;
    match vault::check_key(&transaction).await {
        Err(error) if error.code == Code::Conflict => tracing::warn!("{error}"),
        checked => checked?,
    }
    transaction.commit().await.map(drop)
}

pub struct Server {
    pub app: Arc<App>,
    listener: TcpListener,
    mailer: Mailer,
    traces: Option<Traces>,
}

impl Server {
    /// Binds first, so that a port in use stops the command before it has changed anything.
    pub async fn open(
        store: &Store,
        ServerArguments { listen, public_url, smtp, mut read_database, otlp_endpoint, limits }: ServerArguments,
    ) -> Result<Self> {
        read_database.retain(|url| !url.is_empty());
        if !read_database.is_empty() && store.database.is_none() {
            let message = "--read-database needs --database, as only PostgreSQL has replicas";
            return Err(Error::invalid("read-database", message));
        }
        let store = Store { replicas: read_database, ..store.clone() };
        let collector = otlp_endpoint.filter(|url| !url.is_empty());
        let traces = collector.as_deref().map(Traces::start).transpose()?;
        let mailer = smtp
            .map_or_else(
                || Ok(Mailer::Folder(store.data_dir.join("mail"))),
                |url| Mailer::smtp(&url),
            )
            .blame("smtp")?;
        let listener = TcpListener::bind(&listen)
            .await
            .map_err(|cause| format!("cannot listen on {listen}: {cause}"))
            .blame("listen")?;
        let port = listener.local_addr().map_err(Error::internal)?.port();
        let host = listen.rsplit_once(':').map_or(listen.as_str(), |(host, _)| host);
        let public_url = origin(&public_url.unwrap_or_else(|| format!("http://{host}:{port}")))
            .blame("public-url")?;
        Ok(Self { app: store.open_to_serve(public_url, limits).await?, listener, mailer, traces })
    }

    /// On SIGTERM or Ctrl-C it takes no more connections, and lets requests and the mail in hand finish.
    pub async fn run(self, more_routes: Router) -> Result<()> {
        let (stop, stopping) = watch::channel(false);
        let stopped = move || {
            let mut stopping = stopping.clone();
            Box::pin(async move { drop(stopping.wait_for(|stop| *stop).await) })
        };
        let asked_to_stop = termination()?;
        let routes = crate::wiring::router(self.app.clone()).merge(more_routes);
        let serving = tokio::spawn(varco_web::serve(
            self.listener,
            routes,
            self.app.limits.clone(),
            stopped(),
        ));
        let mailing = tokio::spawn(Courier::new(self.app.clone(), self.mailer).work(stopped()));
        tokio::spawn(bell::announce(self.app.clone(), stopped()));
        let pruning = tokio::spawn(crate::retention::work(self.app.clone(), stopped()));

        let (last_request, after_last_request) = oneshot::channel::<()>();
        let all_answered = Box::pin(async { drop(after_last_request.await) });
        let auditing = tokio::spawn(audit::work(self.app.clone(), all_answered));

        asked_to_stop.await;
        tracing::info!("shutting down");
        stop.send_replace(true);
        let finished =
            tokio::time::timeout(TIME_TO_FINISH, async { tokio::join!(serving, mailing, pruning) })
                .await;
        drop(last_request);
        tokio::time::timeout(TIME_TO_FLUSH, auditing).await.ok();
        if let Some(traces) = self.traces {
            traces.flush().await;
        }
        match finished {
            Ok(_) => self.app.close().await,
            Err(_) => {
                Err(Code::Unavailable.error("some requests were still running, and were cut off"))
            }
        }
    }
}

fn origin(text: &str) -> Result<Url, String> {
    let is_origin = |url: &Url| {
        matches!(url.scheme(), "http" | "https") && url.path() == "/" && url.query().is_none()
    };
    Url::parse(text).ok().filter(is_origin).ok_or_else(|| {
        format!(
            "the public URL must be like https://portal.example.com, with no path; it is `{text}`"
        )
    })
}

#[cfg(unix)]
fn termination() -> Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};

    let [terminate, interrupt] = [SignalKind::terminate(), SignalKind::interrupt()]
        .map(|kind| signal(kind).map_err(Error::internal));
    let mut terminate = terminate?;
    let mut interrupt = interrupt?;
    Ok(async move {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn termination() -> Result<impl Future<Output = ()>> {
    Ok(async { drop(tokio::signal::ctrl_c().await) })
}
