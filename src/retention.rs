//! Has each layer delete what a site no longer keeps, and tells applications of expired sessions.
//! The audit trail prunes itself.

use std::{sync::Arc, time::Duration};

use entity::environment::{Column, Entity};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use varco_core::{
    context::{App, Context, HasDatabase, Reason},
    error::{Error, Result},
    outbox,
};
use varco_identity::auth;
use varco_ids::EnvironmentId;
use varco_records::{changes, files};

const FIRST_WAIT: Duration = Duration::from_secs(60);
const WAIT: Duration = Duration::from_secs(3600);

/// Works until `stop` completes. A batch that is cut off is rolled back.
pub async fn work(app: Arc<App>, stop: impl Future<Output = ()>) {
    let pruning = async {
        tokio::time::sleep(FIRST_WAIT).await;
        loop {
            prune_all(&app).await.inspect_err(Error::log).ok();
            tokio::time::sleep(WAIT).await;
        }
    };
    tokio::select! {
        () = stop => {}
        () = pruning => {}
    }
}

/// A failure is logged, and keeps nothing else from being pruned.
pub async fn prune_all(app: &Arc<App>) -> Result<()> {
    // First, as the sessions may be pruned next.
    for id in sites_with(app, "backchannelLogoutUri").await? {
        let Some(context) = enter(app, id).await else { continue };
        outbox::logouts::queue_expired(&context).await.inspect_err(Error::log).ok();
    }
    for id in sites_with(app, "RetentionDays").await? {
        let Some(context) = enter(app, id).await else { continue };
        changes::retention::prune(&context).await.inspect_err(Error::log).ok();
        outbox::retention::prune(&context).await.inspect_err(Error::log).ok();
        auth::retention::prune(&context).await.inspect_err(Error::log).ok();
    }
    files::removal::sweep(app).await
}

/// Spares compiling the site of every environment that has no such key.
async fn sites_with(app: &App, key: &str) -> Result<Vec<EnvironmentId>> {
    let found = Entity::find().filter(Column::Site.contains(key));
    Ok(found.select_only().column(Column::Id).into_tuple().all(&app.database().reader).await?)
}

async fn enter(app: &Arc<App>, id: EnvironmentId) -> Option<Context> {
    app.operator_in(Reason::Background, id).await.inspect_err(Error::log).ok()
}
