//! A first look at the server, and at any pooler before it. A pool would retry until it times out,
//! and then not say why.

use std::time::Duration;

use sea_orm::sqlx::{
    self, ConnectOptions, Connection, Executor, PgConnection, Row, postgres::PgConnectOptions,
};
use tokio::time::{Instant, sleep, timeout, timeout_at};

use super::{WAIT_FOR_CONNECTION, health::Reading};
use crate::error::{Code, Error, Result};

const TOO_MANY_CONNECTIONS: &str = "53300";
const RETRY_EVERY: Duration = Duration::from_millis(100);
/// A pooler that has no session to spare keeps a client waiting.
const WAIT_FOR_SECOND_SESSION: Duration = Duration::from_secs(3);
/// Other clients of a pooler may hide the sharing for a round.
const ROUNDS: usize = 3;

pub struct Server {
    pub sessions: Sessions,
    /// Whether statements have one before Varco sets its own.
    pub has_time_limit: bool,
    /// None where it is not known, or is a pooler's concern.
    pub most_connections: Option<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Sessions {
    /// Each connection has one session of PostgreSQL for as long as it is open.
    Own,
    /// A pooler lends out sessions by the transaction.
    Shared,
}

pub async fn server(options: &PgConnectOptions) -> Result<Server> {
    let mut connection = connect(options).await?;
    let server = timeout(WAIT_FOR_CONNECTION, examine(&mut connection, options)).await;
    let server = server.map_err(|_| silent())?;
    connection.close().await.ok();
    server
}

/// Varco asks nothing of a source's encoding, and leaves its limits to its owner.
pub async fn source(
    connection: &mut PgConnection,
    options: &PgConnectOptions,
) -> sqlx::Result<Server> {
    let has_time_limit = text(connection, "SHOW statement_timeout").await? != "0";
    let sessions = sessions(connection, options).await?;
    Ok(Server { sessions, has_time_limit, most_connections: None })
}

fn unreachable(cause: impl std::fmt::Display) -> Error {
    Code::Unavailable.error(format!("cannot open PostgreSQL: {cause}"))
}

fn silent() -> Error {
    unreachable(format!("no answer within {WAIT_FOR_CONNECTION:?}"))
}

/// Waits if the server is full, as running nodes soon make room.
async fn connect(options: &PgConnectOptions) -> Result<PgConnection> {
    let deadline = Instant::now() + WAIT_FOR_CONNECTION;
    let mut failure = silent();
    while let Ok(outcome) = timeout_at(deadline, options.connect()).await {
        match outcome {
            Err(sqlx::Error::Database(refusal))
                if refusal.code().as_deref() == Some(TOO_MANY_CONNECTIONS) =>
            {
                failure = unreachable(refusal.message());
                sleep(RETRY_EVERY).await;
            }
            outcome => return outcome.map_err(unreachable),
        }
    }
    Err(failure)
}

async fn examine(connection: &mut PgConnection, options: &PgConnectOptions) -> Result<Server> {
    let encoding = text(connection, "SHOW server_encoding").await.map_err(unreachable)?;
    if encoding != "UTF8" {
        return Err(
            Code::Unavailable.error("the PostgreSQL database must be created with ENCODING 'UTF8'")
        );
    }
    let time_limit = text(connection, "SHOW statement_timeout").await.map_err(unreachable)?;
    let sessions = sessions(connection, options).await.map_err(unreachable)?;
    let most_connections = match sessions {
        // Some hosts keep the statistics from their users.
        Sessions::Own => {
            Reading::with_limits(connection).await.ok().and_then(|found| found.most_connections)
        }
        Sessions::Shared => {
            check_pooler(connection).await?;
            None
        }
    };
    Ok(Server { sessions, has_time_limit: time_limit != "0", most_connections })
}

/// Without a prepared statement, which a pooler may lose.
async fn text(connection: &mut PgConnection, question: &'static str) -> sqlx::Result<String> {
    connection.fetch_one(question).await?.try_get(0)
}

async fn process(connection: &mut PgConnection) -> sqlx::Result<String> {
    text(connection, "SELECT pg_backend_pid()::text").await
}

/// They are shared if one connection meets two server processes, or two connections meet the same.
async fn sessions(first: &mut PgConnection, options: &PgConnectOptions) -> sqlx::Result<Sessions> {
    let own = process(first).await?;
    let mut others = Vec::new();
    let ask_second = async {
        let mut second = options.connect().await?;
        for _ in 0..ROUNDS {
            others.push(process(&mut second).await?);
        }
        second.close().await
    };
    // That there is no room for a second connection says nothing of the first.
    timeout(WAIT_FOR_SECOND_SESSION, ask_second).await.ok();
    let mut is_shared = others.contains(&own);
    for _ in 0..ROUNDS {
        is_shared |= process(first).await? != own;
    }
    Ok(if is_shared { Sessions::Shared } else { Sessions::Own })
}

/// A pooler that shares sessions must allow transactions, and keep track of prepared statements.
async fn check_pooler(connection: &mut PgConnection) -> Result<()> {
    connection.execute("BEGIN").await.map_err(unreachable)?;
    // One that keeps track gives them names of its own.
    let is_renamed = "SELECT EXISTS (SELECT FROM pg_prepared_statements
        WHERE statement = current_query() AND name NOT LIKE 'sqlx%')";
    let is_renamed = sqlx::query_scalar(is_renamed).fetch_one(&mut *connection).await;
    // So that none stays behind in a session that others use.
    connection.clear_cached_statements().await.ok();
    connection.execute("ROLLBACK").await.ok();
    if is_renamed.unwrap_or(false) {
        return Ok(());
    }
    Err(unreachable(
        "the pooler uses transaction pooling, and does not keep track of prepared statements; \
         use session pooling or PostgreSQL's own address, or set max_prepared_statements in PgBouncer 1.21 or later",
    ))
}
