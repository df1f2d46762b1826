//! Tells live answers that something was committed, on this node or on another.
//!
//! A ring says nothing of what has changed, and may be lost. It only spares the wait for the next
//! look at the log.

use std::{sync::Arc, time::Duration};

use futures_util::future::BoxFuture;
use sea_orm::sqlx::{
    self, Executor, PgPool,
    postgres::{PgListener, PgPoolOptions},
};
use tokio::{sync::Notify, time::sleep};

use crate::{boxed, context::App, metrics};

const CHANNEL: &str = "varco_changes";
/// Listeners hold this lock shared, so a node that gets it has nobody to tell.
const LISTEN: &str = "SET tcp_keepalives_idle = 30; SELECT pg_advisory_lock_shared(1986097763, 1)";
const NOTIFY: &str =
    "SELECT pg_notify('varco_changes', '') WHERE NOT pg_try_advisory_xact_lock(1986097763, 1)";

const BETWEEN_NOTIFICATIONS: Duration = Duration::from_millis(25);
const PAUSE_WITHOUT_LISTENERS: Duration = Duration::from_secs(2);
const BETWEEN_ATTEMPTS_TO_LISTEN: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Bell {
    for_this_node: Notify,
    for_other_nodes: Notify,
}

impl Bell {
    pub(crate) fn ring(&self) {
        self.for_this_node.notify_one();
        self.for_other_nodes.notify_one();
    }

    /// Returns at once if it has rung since the last call.
    pub async fn rung(&self) {
        self.for_this_node.notified().await;
    }
}

/// Passes this node's rings on to the others, until `stop` completes.
///
/// A transaction that notifies takes a lock of the whole server at its commit. So no write does that
/// itself, and one notification stands for all the commits before it.
#[boxed]
pub async fn announce(app: Arc<App>, stop: BoxFuture<'static, ()>) {
    let Some(pool) = app.database.pool_for_notifications() else { return };
    let announcing = async {
        loop {
            app.bell.for_other_nodes.notified().await;
            let was_heard = pool.execute(NOTIFY).await.is_ok_and(|done| done.rows_affected() > 0);
            sleep(if was_heard { BETWEEN_NOTIFICATIONS } else { PAUSE_WITHOUT_LISTENERS }).await;
        }
    };
    tokio::select! {
        () = stop => {}
        () = announcing => {}
    }
}

/// Rings for the other nodes, for as long as it is polled.
#[boxed]
pub async fn listen(app: &App) {
    let Some(pool) = app.database.pool_for_notifications() else {
        return std::future::pending().await;
    };
    loop {
        if let Err(cause) = hear(app, pool).await {
            tracing::debug!(%cause, "cannot listen for the changes of other nodes");
        }
        sleep(BETWEEN_ATTEMPTS_TO_LISTEN).await;
    }
}

/// Until the connection is lost. It is one of its own, as the pool may have none to spare.
async fn hear(app: &App, pool: &PgPool) -> sqlx::Result<()> {
    let options = pool.connect_options().as_ref().clone();
    let own = PgPoolOptions::new().max_connections(1).connect_lazy_with(options);
    let mut listener = PgListener::connect_with(&own).await?;
    listener.eager_reconnect(false);
    listener.execute(LISTEN).await?;
    listener.listen(CHANNEL).await?;
    while listener.try_recv().await?.is_some() {
        metrics::live_notification();
        app.bell.for_this_node.notify_one();
    }
    Ok(())
}
