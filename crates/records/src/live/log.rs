//! Reads what was committed between two looks at the log of changes, by any node or command.

use std::collections::HashMap;

use sea_orm::QueryResult;
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{App, HasDatabase},
    database::sql::Sql,
    error::{Error, Result},
};
use varco_ids::EnvironmentId;

/// Past these, it is cheaper to run every subscription than to find those that are concerned.
const MOST_ROWS: usize = 2000;
pub(crate) const MOST_IDS_IN_A_ROW: usize = 200;

/// Which changes were committed at one moment.
///
/// SQLite commits them in the order of their ids. PostgreSQL does not, so there they go by the ids of
/// their transactions, and some below `next` may still be open.
#[derive(PartialEq)]
pub struct Position {
    next: i64,
    open: Vec<i64>,
}

pub struct Look {
    pub position: Position,
    /// An environment that is gone has none.
    pub revisions: HashMap<EnvironmentId, i64>,
    pub home_revision: i64,
}

/// What one statement did.
pub struct Logged {
    pub(super) type_name: String,
    /// None if they are many.
    pub(super) ids: Option<Vec<Uuid>>,
    /// None if the writer did not know them.
    pub(super) former: Option<String>,
}

#[boxed]
pub async fn look(app: &App, environments: &[EnvironmentId]) -> Result<Look> {
    let mut sql = Sql::new(app.database().backend());
    // In the form of a snapshot: the oldest open transaction, the next one, and all that are open.
    let position = if sql.is_postgres() {
        "CAST(txid_current_snapshot() AS text)"
    } else {
        "'0:' || (SELECT coalesce(max(id), 0) + 1 FROM record_changes) || ':'"
    };
    let wanted = sql.one_of_ids("id", environments.iter().map(|id| id.0));
    let text =
        format!("SELECT id, revision, home, {position} FROM environments WHERE home OR {wanted}");

    let mut revisions = HashMap::new();
    let mut home_revision = 0;
    let mut position = None;
    for row in app.database().read(sql.finish(text)).await? {
        let (id, revision, is_home, snapshot): (Uuid, i64, bool, String) =
            row.try_get_many_by_index()?;
        revisions.insert(EnvironmentId(id), revision);
        if is_home {
            home_revision = revision;
            position = Position::parse(&snapshot);
        }
    }
    let position = position.ok_or_else(|| Error::internal("the log has no position"))?;
    Ok(Look { position, revisions, home_revision })
}

impl Position {
    fn parse(snapshot: &str) -> Option<Self> {
        let (_, rest) = snapshot.split_once(':')?;
        let (next, open) = rest.split_once(':')?;
        let open = open.split_terminator(',').map(|id| id.parse().ok());
        Some(Self { next: next.parse().ok()?, open: open.collect::<Option<_>>()? })
    }
}

/// Every change that was committed by `now` and not by `before`, and perhaps some later ones.
/// None if anything may have changed.
#[boxed]
pub async fn between(
    app: &App,
    before: &Position,
    now: &Position,
) -> Result<Option<HashMap<EnvironmentId, Vec<Logged>>>> {
    // After a failover or a restore.
    if now.next < before.next {
        return Ok(None);
    }
    let mut changes = HashMap::<_, Vec<_>>::new();
    if now == before {
        return Ok(Some(changes));
    }
    let mut sql = Sql::new(app.database().backend());
    let column = if sql.is_postgres() { "transaction_id" } else { "id" };
    let mut new =
        format!("{column} >= {} AND {column} < {}", sql.bind(before.next), sql.bind(now.next));
    let ended = Vec::from_iter(before.open.iter().copied().filter(|id| !now.open.contains(id)));
    if !ended.is_empty() {
        new = format!("{new} OR {column} = ANY({})", sql.bind(ended));
    }
    let text = format!(
        "SELECT environment_id, type_name, \
         CASE WHEN length(record_ids) <= {} THEN record_ids END, former_cells \
         FROM record_changes WHERE {new} LIMIT {MOST_ROWS}",
        MOST_IDS_IN_A_ROW * size_of::<Uuid>()
    );
    let rows = app.database().read(sql.finish(text)).await?;
    if rows.len() == MOST_ROWS {
        return Ok(None);
    }
    for row in rows {
        changes.entry(EnvironmentId(row.try_get_by_index(0)?)).or_default().push(logged(&row)?);
    }
    Ok(Some(changes))
}

fn logged(row: &QueryResult) -> Result<Logged> {
    let ids: Option<Vec<u8>> = row.try_get_by_index(2)?;
    let split = |ids: Vec<u8>| ids.as_chunks().0.iter().copied().map(Uuid::from_bytes).collect();
    Ok(Logged {
        type_name: row.try_get_by_index(1)?,
        ids: ids.map(split),
        former: row.try_get_by_index(3)?,
    })
}
