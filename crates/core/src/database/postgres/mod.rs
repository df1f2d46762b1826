//! The pools of PostgreSQL connections, and how many each may open.

pub mod address;
mod health;
mod probe;
pub mod replicas;
mod tls;

use std::{sync::Arc, time::Duration};

use sea_orm::sqlx::{
    self, AssertSqlSafe, Executor, PgConnection, PgPool,
    postgres::{PgConnectOptions, PgPoolOptions},
};

pub use health::{Health, IS_READ_ONLY};
use probe::{Server, Sessions};

use super::kept::KeptConnections;
use crate::error::Result;

pub const DEFAULT_CONNECTIONS: u32 = 24;
pub const FEWEST_CONNECTIONS: u32 = 4;
/// Of PostgreSQL's limit, what a process leaves to commands and to `psql`.
const SPARE_CONNECTIONS: u32 = 3;
/// A source is mostly read, and a read is quickest on a kept connection.
const OF_A_SOURCE: Sizes = Sizes { main: 4, kept: 8 };
const WAIT_FOR_CONNECTION: Duration = Duration::from_secs(10);
/// A check before every use would cost a round trip on each statement.
pub const CHECK_AFTER_IDLE: Duration = Duration::from_secs(5);

/// The size of each pool.
struct Sizes {
    main: u32,
    kept: u32,
}

/// Divides the connections that the operator wants, or as many of them as the server allows.
fn split(wanted: u32, allowed: Option<u32>) -> Sizes {
    let room = allowed.map_or(wanted, |allowed| allowed.saturating_sub(SPARE_CONNECTIONS));
    let all = wanted.min(room).max(FEWEST_CONNECTIONS);
    let kept = all / 3;
    Sizes { main: all - kept, kept }
}

pub async fn pools(
    url: &str,
    connections: u32,
    statement_limit: Option<Duration>,
) -> Result<(PgPool, KeptConnections)> {
    let options = address::options(url)?;
    let server = probe::server(&options).await?;
    let sizes = split(connections, server.most_connections);
    let health = Arc::new(Health::new(&server));
    let settings = settings(&server, statement_limit);
    let pool = |size| pool(&options, size, settings.clone(), &health);
    let main = pool(sizes.main);
    let kept = KeptConnections::new(pool(sizes.kept), health.clone());
    Ok((main, kept))
}

/// For a source, which may well be read-only. `connection` is one to it.
pub async fn source_pools(
    connection: &mut PgConnection,
    options: &PgConnectOptions,
    statement_limit: Option<Duration>,
    wait: Duration,
) -> sqlx::Result<(PgPool, KeptConnections)> {
    let server = probe::source(connection, options).await?;
    let settings = settings(&server, statement_limit);
    let pool = |size| {
        let settings = settings.clone();
        PgPoolOptions::new()
            .max_connections(size)
            .acquire_timeout(wait)
            .after_connect(move |connection, _| Box::pin(apply(connection, settings.clone())))
            .connect_lazy_with(options.clone())
    };
    let sizes = OF_A_SOURCE;
    Ok((pool(sizes.main), KeptConnections::new(pool(sizes.kept), Arc::new(Health::new(&server)))))
}

/// What each new connection runs. Poolers refuse or drop settings in the start-up message.
fn settings(server: &Server, statement_limit: Option<Duration>) -> Option<String> {
    if server.sessions == Sessions::Shared {
        // They would hold for other clients, and not for this one.
        if statement_limit.is_some() && !server.has_time_limit {
            tracing::warn!(
                "statements have no time limit, as the pooler shares sessions; set statement_timeout on the database"
            );
        }
        return None;
    }
    let statement_timeout = format!("statement_timeout = {}", milliseconds(statement_limit));
    let settings = [
        // Compiling a short query with many subqueries to machine code takes longer than running it.
        "jit = off",
        // A node whose machine is gone would otherwise hold its locks for hours.
        "tcp_keepalives_idle = 30",
        "tcp_keepalives_interval = 10",
        "tcp_keepalives_count = 3",
        &statement_timeout,
    ];
    Some(settings.map(|setting| format!("SET {setting};")).concat())
}

/// PostgreSQL takes 0 for no limit, and refuses more than 24 days.
fn milliseconds(limit: Option<Duration>) -> i32 {
    limit.unwrap_or_default().as_millis().try_into().unwrap_or(i32::MAX)
}

fn pool(
    options: &PgConnectOptions,
    size: u32,
    settings: Option<String>,
    health: &Arc<Health>,
) -> PgPool {
    let on_connect = health.clone();
    let on_acquire = health.clone();
    let on_release = health.clone();
    PgPoolOptions::new()
        .max_connections(size)
        .acquire_timeout(WAIT_FOR_CONNECTION)
        .test_before_acquire(false)
        .after_connect(move |connection, _| {
            Box::pin(set_up(connection, on_connect.clone(), settings.clone()))
        })
        .before_acquire(move |connection, pooled| {
            let is_due = pooled.idle_for >= CHECK_AFTER_IDLE || on_acquire.take_turn_to_check();
            let health = on_acquire.clone();
            Box::pin(async move { Ok(!is_due || health.is_usable(connection).await) })
        })
        .after_release(move |_, _| Box::pin(std::future::ready(Ok(!on_release.is_shedding()))))
        .connect_lazy_with(options.clone())
}

/// A new connection is used even if it is read-only, so that reads go on.
async fn set_up(
    connection: &mut PgConnection,
    health: Arc<Health>,
    settings: Option<String>,
) -> sqlx::Result<()> {
    health.check(connection).await?;
    apply(connection, settings).await
}

async fn apply(connection: &mut PgConnection, settings: Option<String>) -> sqlx::Result<()> {
    if let Some(settings) = settings {
        connection.execute(AssertSqlSafe(settings)).await?;
    }
    Ok(())
}
