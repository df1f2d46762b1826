//! The changes to one type's records, in order, as far as the caller may see them.

use std::{
    collections::HashMap,
    time::{Duration, Instant},
};

use chrono::{DateTime, Utc};
use entity::record_change;
use sea_orm::{ColumnTrait, ConnectionTrait, QueryFilter, QueryOrder, QuerySelect};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, HasDatabase, Tables},
    database::{self, Hold},
    error::{Error, Result},
};
use varco_site::{
    document::Right,
    model::{ChangeKind, Column, RecordType},
    predicate::Predicate,
    value::Value,
};

use super::{Place, cursor::Cursor, deleted, ids_in, last_position, log_of};
use crate::{
    store::{self, Lock},
    tools,
};

const LOG_ROWS_AT_ONCE: u64 = 200;
const RECORDS_AT_ONCE: usize = 2000;
const POSITIONS_AT_ONCE: i64 = 5000;
/// A caller who sees little of a long log gets a short page, rather than no answer.
const TIME_TO_SEARCH: Duration = Duration::from_secs(3);

pub struct Query<'a> {
    pub after: Option<&'a str>,
    pub size: usize,
    pub skip_own: bool,
}

pub struct Entry {
    pub kind: ChangeKind,
    pub id: Uuid,
    pub key: Value,
    pub origin: Option<String>,
    pub at: DateTime<Utc>,
}

pub struct ChangePage {
    pub entries: Vec<Entry>,
    pub cursor: String,
    pub has_more: bool,
}

#[boxed]
pub async fn read(context: &Context, of: &RecordType, query: Query<'_>) -> Result<ChangePage> {
    tools::require(context, of, Right::Export)?;
    tools::require_own(of, "has no feed of changes")?;
    let mut cursor = match query.after {
        Some(text) => Cursor::open(context, of, text)?,
        None => Cursor::first(context, of).await?,
    };
    let mut place = cursor.place;
    let me = context.caller.member.as_ref().map(|member| &member.username);
    let started = Instant::now();
    let mut entries = Vec::new();

    let has_more = 'search: loop {
        let mut ahead = following(context, of, place).await?;
        if ahead.is_empty() && !give_positions(context, of).await? {
            // Another reader may have given them in the meantime.
            ahead = following(context, of, place).await?;
            if ahead.is_empty() {
                break false;
            }
        }
        let keys = visible(context, of, &ahead).await?;
        for (next, entry) in ahead {
            let is_own = me.is_some() && entry.origin.as_ref() == me;
            let is_needed = entry.kind == ChangeKind::Created && cursor.relies_on_creation_at(next);
            let is_skipped = query.skip_own && is_own && !is_needed;
            let key = keys.get(&(entry.id, entry.kind == ChangeKind::Deleted));
            if let Some(key) = key.filter(|_| !is_skipped) {
                if entries.len() == query.size {
                    break 'search true;
                }
                entries.push(Entry { key: key.clone(), ..entry });
            }
            place = next;
        }
        if started.elapsed() > TIME_TO_SEARCH {
            break true;
        }
    };
    cursor.check(context, of).await?;
    cursor.place = place;
    Ok(ChangePage { entries, cursor: cursor.seal(context, of)?, has_more })
}

/// The next changes, seen or not, each with the place after it.
async fn following(context: &Context, of: &RecordType, from: Place) -> Result<Vec<(Place, Entry)>> {
    let rows = log_of(context, of)
        .filter(record_change::Column::Position.gte(from.position))
        .order_by_asc(record_change::Column::Position)
        .limit(LOG_ROWS_AT_ONCE);
    let mut ahead = Vec::new();
    for row in rows.all(&context.db()).await? {
        let kind = ChangeKind::ALL.into_iter().find(|known| known.as_str() == row.kind);
        let kind = kind.ok_or_else(|| Error::internal("a logged change is of no known kind"))?;
        let seen = if row.position == Some(from.position) { from.taken } else { 0 };
        for (index, id) in ids_in(&row).enumerate().skip(seen) {
            let origin = row.origin.clone();
            let entry = Entry { kind, id, key: Value::Null, origin, at: row.created_at };
            ahead.push((Place::within(&row, index + 1), entry));
        }
        if ahead.len() >= RECORDS_AT_ONCE {
            break;
        }
    }
    Ok(ahead)
}

/// The keys of the records that the caller may follow, by id and by whether they are deleted.
async fn visible(
    context: &Context,
    of: &RecordType,
    changes: &[(Place, Entry)],
) -> Result<HashMap<(Uuid, bool), Value>> {
    let allowed = tools::reach(context, of, Right::Export, &Predicate::Always);
    let allowed = allowed.predicate();
    let entries = changes.iter().map(|(_, entry)| entry);
    let (deletions, others): (Vec<_>, Vec<_>) =
        entries.partition(|entry| entry.kind == ChangeKind::Deleted);
    let ids = |entries: Vec<&Entry>| Vec::from_iter(entries.iter().map(|entry| entry.id));
    let wanted = Predicate::one_of(Column::Id, ids(others)).and(allowed.clone());
    let live = store::cells(context, of.id, &wanted, Column::Key, Lock::None).await?;
    let gone = deleted::matching(context, of.id, ids(deletions), allowed).await?;
    let live = live.into_iter().map(|(id, key)| ((id, false), key));
    Ok(live.chain(gone.into_iter().map(|(id, key)| ((id, true), key))).collect())
}

/// Puts committed changes at the end of the feed, and says whether there were any.
///
/// PostgreSQL's transactions commit in another order than they write, so a number drawn while
/// writing could appear behind a cursor. One drawn here, by one reader at a time, cannot.
pub(super) async fn give_positions(context: &Context, of: &RecordType) -> Result<bool> {
    let waiting = log_of(context, of).filter(record_change::Column::Position.is_null());
    if waiting.one(&context.db()).await?.is_none() {
        return Ok(false);
    }
    let transaction = context.app.database().begin().await?;
    let feed = format!("feed of {}", context.layout().lasting_name(of.id));
    database::lock(&transaction, &feed, Hold::Exclusive).await?;
    let mut sql = context.sql();
    let environment = sql.bind(context.environment.id);
    let name = sql.bind(&of.stored_name);
    let text = format!(
        "UPDATE record_changes SET position = {} + waiting.rank FROM ( \
           SELECT id, row_number() OVER (ORDER BY id) AS rank FROM record_changes \
           WHERE environment_id = {environment} AND type_name = {name} AND position IS NULL \
           ORDER BY id LIMIT {POSITIONS_AT_ONCE} \
         ) waiting WHERE record_changes.id = waiting.id",
        last_position(&environment, &name)
    );
    transaction.execute_raw(sql.finish(text)).await?;
    transaction.commit().await?;
    Ok(true)
}
