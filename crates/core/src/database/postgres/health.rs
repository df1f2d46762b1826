//! When the pools must let go of their connections: PostgreSQL is read-only, or has none left.
//!
//! For a few seconds each connection is then closed after its use. After a failover, the next one
//! reaches the new primary. On a full server, it makes room for whoever waits to connect: such a
//! request keeps trying, and never takes a connection that has become idle.

use std::{
    sync::{Mutex, MutexGuard, PoisonError},
    time::{Duration, Instant},
};

use sea_orm::sqlx::{self, PgConnection};

use super::{
    CHECK_AFTER_IDLE,
    probe::{Server, Sessions},
};

const CHECK_EVERY: Duration = Duration::from_secs(1);
/// A connection that goes unused for all this time is checked before its next use.
const SHED_FOR: Duration = CHECK_AFTER_IDLE;

/// True on a standby too.
pub const IS_READ_ONLY: &str = "SELECT current_setting('transaction_read_only')::boolean";
/// The least of the server's, the user's and the database's limits, and whether any is reached.
const LIMITS: &str = "
    WITH sessions AS (
        SELECT datid, usesysid FROM pg_stat_activity
        WHERE datid IS NOT NULL AND usesysid IS NOT NULL
            AND backend_type IS DISTINCT FROM 'parallel worker'
    ), limited AS (
        SELECT oid, rolconnlimit FROM pg_roles WHERE rolname = session_user AND NOT rolsuper
    ), limits (most, used) AS (
        SELECT current_setting('max_connections')::integer
            - current_setting('superuser_reserved_connections')::integer
            - coalesce(current_setting('reserved_connections', true)::integer, 0),
            (SELECT count(*) FROM sessions)
        UNION ALL
        SELECT rolconnlimit, (SELECT count(*) FROM sessions WHERE usesysid = limited.oid)
        FROM limited
        UNION ALL
        SELECT datconnlimit, (SELECT count(*) FROM sessions WHERE datid = pg_database.oid)
        FROM pg_database, limited WHERE datname = current_database()
    )
    SELECT min(most) AS most, bool_or(used >= most) AS is_full,
        current_setting('transaction_read_only')::boolean AS is_read_only
    FROM limits WHERE most >= 0";

pub struct Reading {
    pub most_connections: Option<u32>,
    is_full: bool,
    is_read_only: bool,
}

impl Reading {
    pub async fn with_limits(connection: &mut PgConnection) -> sqlx::Result<Self> {
        let (most, is_full, is_read_only): (i32, bool, bool) =
            sqlx::query_as(LIMITS).fetch_one(connection).await?;
        Ok(Self { most_connections: most.try_into().ok(), is_full, is_read_only })
    }

    async fn without_limits(connection: &mut PgConnection) -> sqlx::Result<Self> {
        let is_read_only = sqlx::query_scalar(IS_READ_ONLY).fetch_one(connection).await?;
        Ok(Self { most_connections: None, is_full: false, is_read_only })
    }
}

pub struct Health {
    knows_limits: bool,
    /// False behind a pooler that lends out sessions by the transaction.
    pub has_own_sessions: bool,
    times: Mutex<Times>,
}

struct Times {
    next_check: Instant,
    shed_until: Instant,
}

impl Health {
    pub(super) fn new(server: &Server) -> Self {
        let now = Instant::now();
        let times = Mutex::new(Times { next_check: now + CHECK_EVERY, shed_until: now });
        Self {
            knows_limits: server.most_connections.is_some(),
            has_own_sessions: server.sessions == Sessions::Own,
            times,
        }
    }

    fn times(&self) -> MutexGuard<'_, Times> {
        self.times.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_shedding(&self) -> bool {
        Instant::now() < self.times().shed_until
    }

    /// Yes for one caller a second, and for all while connections are shed.
    pub(super) fn take_turn_to_check(&self) -> bool {
        let now = Instant::now();
        let mut times = self.times();
        let is_due = now >= times.next_check || now < times.shed_until;
        if is_due {
            times.next_check = now + CHECK_EVERY;
        }
        is_due
    }

    pub(super) async fn is_usable(&self, connection: &mut PgConnection) -> bool {
        self.check(connection).await.is_ok_and(|reading| !reading.is_read_only)
    }

    pub(super) async fn check(&self, connection: &mut PgConnection) -> sqlx::Result<Reading> {
        // Connections that are being closed still count, and would keep the shedding going.
        let reading = if self.knows_limits && !self.is_shedding() {
            Reading::with_limits(connection).await?
        } else {
            Reading::without_limits(connection).await?
        };
        if reading.is_read_only {
            self.note_read_only();
        } else if reading.is_full {
            self.shed(
                "PostgreSQL has no connection left, so each is closed after its use; lower --database-connections",
            );
        }
        Ok(reading)
    }

    pub fn note_read_only(&self) {
        self.shed("PostgreSQL is read-only, so each connection is closed after its use");
    }

    fn shed(&self, reason: &str) {
        let now = Instant::now();
        let was_until = std::mem::replace(&mut self.times().shed_until, now + SHED_FOR);
        if was_until <= now {
            tracing::warn!("{reason}");
        }
    }
}
