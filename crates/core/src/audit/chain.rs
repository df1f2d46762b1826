//! The hash chain. Events join it in the background, so that no writer waits for the one before.
//!
//! Its two ends are sealed under the secret key. So whoever has only the database cannot change a part
//! of it, only start it afresh, which a head that was kept elsewhere shows.

use std::{collections::HashMap, sync::Arc};

use chrono::TimeDelta;
use entity::{
    audit_event::{Column, Entity, Model},
    audit_link, environment,
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    sea_query::Expr,
};
use serde::{Deserialize, Serialize};
use serde_json::json;
use uuid::Uuid;
use varco_ids::EnvironmentId;

use super::Event;
use crate::{
    boxed,
    context::{App, Begin, Context, Reason, Tables, Transaction, vault},
    error::{Error, Result},
    permit::{AuditRead, Permit},
    secrets,
};

const ENDS: &str = "ends of the audit chain";
const BATCH: u64 = 500;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Point {
    pub position: i64,
    pub hash: String,
}

impl Point {
    /// What goes into the hash is part of the storage format.
    fn next(&self, event: &Model) -> Self {
        let Model {
            id,
            environment_id,
            username,
            session_id,
            address,
            kind,
            action,
            target,
            outcome,
            detail,
            changes,
            created_at,
            chained: _,
        } = event;
        let session = session_id.map(|id| id.0);
        let time = created_at.timestamp_micros();
        let content = json!([
            self.hash,
            id,
            environment_id.0,
            username,
            session,
            address,
            kind,
            action,
            target,
            outcome,
            detail,
            changes,
            time
        ]);
        Self { position: self.position + 1, hash: secrets::hash(&content.to_string()) }
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Ends {
    /// The last link that retention has deleted.
    start: Point,
    head: Point,
}

impl Ends {
    async fn read(context: &Context) -> Result<Self> {
        vault::get(context, ENDS).await?.map_or(Ok(Self::default()), |text| {
            serde_json::from_str(&text).map_err(Error::internal)
        })
    }

    async fn hold(context: &Context) -> Result<(Transaction, Self)> {
        let transaction = context.begin_long().await?;
        transaction.lock(ENDS).await?;
        let ends = Self::read(&transaction).await?;
        Ok((transaction, ends))
    }

    async fn commit(self, transaction: Transaction) -> Result<()> {
        vault::set(&transaction, ENDS, Some(&json!(self).to_string())).await?;
        transaction.commit().await.map(drop)
    }
}

#[boxed]
pub async fn extend_all(app: &Arc<App>) -> Result<()> {
    let pending = Entity::find()
        .filter(Column::Chained.eq(false))
        .select_only()
        .column(Column::EnvironmentId)
        .distinct();
    for id in pending.into_tuple::<EnvironmentId>().all(&app.database.reader).await? {
        let extending = async {
            let context = app.operator_in(Reason::Background, id).await?;
            while extend(&context).await? == BATCH {}
            Ok::<_, Error>(())
        };
        extending.await.inspect_err(Error::log).ok();
    }
    Ok(())
}

async fn extend(context: &Context) -> Result<u64> {
    let (transaction, mut ends) = Ends::hold(context).await?;
    let pending = Entity::find()
        .filter(Column::Chained.eq(false))
        .filter(Column::EnvironmentId.eq(context.environment.id));
    let events = pending.order_by_asc(Column::Id).limit(BATCH).all(&transaction.db()).await?;
    let start = ends.head.position;
    let mut links = Vec::new();
    for event in &events {
        ends.head = ends.head.next(event);
        links.push((event.id, ends.head.hash.clone()));
    }
    store_links(&transaction, start, links).await?;
    ends.commit(transaction).await?;
    Ok(events.len() as u64)
}

/// Each link is an event's id and a hash, in the order of the ids. They follow the position `start`.
/// The statements are the same for any number of links, so each is prepared once.
async fn store_links(context: &Context, start: i64, links: Vec<(Uuid, String)>) -> Result<()> {
    let ids = Vec::from_iter(links.iter().map(|(id, _)| *id));
    let (Some(&first), Some(&last)) = (ids.first(), ids.last()) else { return Ok(()) };
    let mut sql = context.sql();
    let environment = sql.bind(context.environment.id);
    let start = sql.bind(start);
    let rows = if sql.is_postgres() {
        format!(
            "number, id, hash FROM unnest({}, {}) WITH ORDINALITY AS link (id, hash, number)",
            sql.bind(ids.clone()),
            sql.bind(Vec::from_iter(links.into_iter().map(|(_, hash)| hash))),
        )
    } else {
        let pairs = links.into_iter().map(|(id, hash)| json!([id.simple().to_string(), hash]));
        let pairs = sql.bind(serde_json::Value::from_iter(pairs).to_string());
        format!("key + 1, unhex(value ->> 0), value ->> 1 FROM json_each({pairs})")
    };
    let text = format!(
        "INSERT INTO audit_links (environment_id, position, event_id, hash) \
         SELECT {environment}, {start} + {rows}"
    );
    context.db().execute_raw(sql.finish(text)).await?;

    // With the range, even a plan that was made for an empty table stays quick.
    let mut sql = context.sql();
    let text = format!(
        "UPDATE audit_events SET chained = TRUE WHERE id BETWEEN {} AND {} AND {}",
        sql.bind(first),
        sql.bind(last),
        sql.one_of_ids("id", ids)
    );
    context.db().execute_raw(sql.finish(text)).await?;
    Ok(())
}

/// The next links after `position`, each with its event if that is there.
async fn links_after(
    context: &Context,
    position: i64,
) -> Result<Vec<(audit_link::Model, Option<Model>)>> {
    let links = (audit_link::Entity::find()
        .filter(audit_link::Column::EnvironmentId.eq(context.environment.id)))
    .filter(audit_link::Column::Position.gt(position))
    .order_by_asc(audit_link::Column::Position);
    let links = links.limit(BATCH).all(&context.db()).await?;
    let events = Entity::find()
        .filter(Column::Id.is_in(links.iter().map(|link| link.event_id)))
        .all(&context.db())
        .await?;
    let mut events: HashMap<_, _> = events.into_iter().map(|event| (event.id, event)).collect();
    Ok(links
        .into_iter()
        .map(|link| {
            let event = events.remove(&link.event_id);
            (link, event)
        })
        .collect())
}

pub struct Verdict {
    pub head: Point,
    pub checked: u64,
    pub findings: Vec<String>,
}

/// `anchor` is the hash of an earlier head, which must still be in the chain. Only that shows a trail
/// that was put back, ends and all, to an older state.
#[boxed]
pub async fn verify(permit: Permit<'_, AuditRead>, mut anchor: Option<&str>) -> Result<Verdict> {
    let context = permit.context();
    let Ends { start: mut point, head } = Ends::read(context).await?;
    let mut findings = Vec::new();
    let mut checked = 0;
    anchor.take_if(|hash| *hash == point.hash);
    while point.position < head.position {
        let links = links_after(context, point.position).await?;
        let within: Vec<_> =
            links.into_iter().filter(|(link, _)| link.position <= head.position).collect();
        if within.is_empty() {
            break;
        }
        for (audit_link::Model { position, event_id, hash, .. }, event) in within {
            let finding = match event {
                _ if position != point.position + 1 => {
                    Some(missing(point.position + 1, position - 1))
                }
                None => Some(format!("event {position} ({event_id}) is missing")),
                Some(event) => (point.next(&event).hash != hash)
                    .then(|| format!("event {position} ({event_id}) has been edited")),
            };
            findings.extend(finding.map(|finding| (position - 1, finding)));
            anchor.take_if(|anchor| *anchor == hash);
            point = Point { position, hash };
            checked += 1;
        }
    }
    if point.position < head.position {
        findings.push((head.position - 1, missing(point.position + 1, head.position)));
    }
    let strays = strays(context).await?;

    // Retention may have deleted some meanwhile, and new events may have joined.
    let Ends { start, head: latest } = Ends::read(context).await?;
    let mut findings: Vec<_> = findings
        .into_iter()
        .filter(|(before, _)| *before >= start.position)
        .map(|(_, finding)| finding)
        .collect();
    findings.extend(
        (point.position == head.position && point.hash != head.hash)
            .then(|| "the chain has been rewritten".to_owned()),
    );
    findings.extend(
        (strays.last_position > latest.position)
            .then(|| format!("the events after {} are not sealed", latest.position)),
    );
    findings.extend(strays.events.iter().map(|id| format!("event {id} is not in the chain")));
    findings.extend(anchor.map(|hash| format!("the chain does not hold {hash}")));
    Ok(Verdict { head, checked, findings })
}

fn missing(first: i64, last: i64) -> String {
    if first == last {
        format!("event {first} is missing")
    } else {
        format!("events {first} to {last} are missing")
    }
}

struct Strays {
    last_position: i64,
    /// Some that claim to be chained, and have no link.
    events: Vec<Uuid>,
}

async fn strays(context: &Context) -> Result<Strays> {
    let links = audit_link::Entity::find()
        .filter(audit_link::Column::EnvironmentId.eq(context.environment.id));
    let last = links.order_by_desc(audit_link::Column::Position).one(&context.db()).await?;
    let link = audit_link::Entity::find().filter(sea_orm::ExprTrait::equals(
        Expr::col(audit_link::Column::EventId),
        (Entity, Column::Id),
    ));
    let unlinked = (Entity::find().filter(Column::EnvironmentId.eq(context.environment.id)))
        .filter(Column::Chained.eq(true))
        .filter(Expr::not_exists(link.into_query()));
    let events = unlinked
        .select_only()
        .column(Column::Id)
        .limit(BATCH)
        .into_tuple()
        .all(&context.db())
        .await?;
    Ok(Strays { last_position: last.map_or(0, |link| link.position), events })
}

pub async fn prune_all(app: &Arc<App>) -> Result<()> {
    // Spares compiling the site of every environment that keeps its events.
    let retaining = environment::Entity::find()
        .filter(environment::Column::Site.contains("auditRetentionDays"));
    for id in retaining
        .select_only()
        .column(environment::Column::Id)
        .into_tuple()
        .all(&app.database.reader)
        .await?
    {
        let context = app.operator_in(Reason::Background, id).await?;
        while prune(&context).await? == BATCH {}
    }
    Ok(())
}

/// Stops at an event that fails its check, so that retention never hides tampering.
async fn prune(context: &Context) -> Result<u64> {
    let Some(days) = context.settings().audit_retention_days else { return Ok(0) };
    let (transaction, mut ends) = Ends::hold(context).await?;
    let oldest_kept = context.now() - TimeDelta::days(days.into());
    let mut doomed = Vec::new();
    for (link, event) in links_after(&transaction, ends.start.position).await? {
        let next = event
            .filter(|event| event.created_at < oldest_kept)
            .map(|event| ends.start.next(&event));
        let Some(next) = next.filter(|next| next.hash == link.hash) else { break };
        ends.start = next;
        doomed.push(link.event_id);
    }
    let count = doomed.len() as u64;
    if count > 0 {
        audit_link::Entity::delete_many()
            .filter(audit_link::Column::EventId.is_in(doomed.clone()))
            .exec(&transaction.db())
            .await?;
        Entity::delete_many().filter(Column::Id.is_in(doomed)).exec(&transaction.db()).await?;
        Event::new("audit.prune", ends.start.position)
            .detail(format!("{count} events older than {days} days"))
            .record(&transaction)
            .await?;
        ends.commit(transaction).await?;
    }
    Ok(count)
}
