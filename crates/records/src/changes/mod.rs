//! The log of changes to records, which `store` writes and the feeds read, and the webhooks that announce them.

mod cursor;
mod deleted;
mod deleted_pairs;
pub mod feed;
mod horizon;
pub mod retention;

pub use deleted::decides_access;
pub(super) use deleted::{collect_compared, keep_deleted, kept_columns, rewrite_deleted};
pub(super) use deleted_pairs::take_out;
use entity::{deleted_record, record_change};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, Select};
use serde_json::json;
use uuid::Uuid;
use varco_core::{
    context::{Context, Tables, Transaction},
    database::sql::Sql,
    error::Result,
    outbox::webhooks,
};
use varco_site::model::{ChangeKind, RecordType, TypeId};

use crate::{live, store::Cells};

/// One row of the log names many records, so that a large import adds few.
const RECORDS_PER_ROW: usize = 1000;

/// How far the log has been read: `taken` of the records in the row at `position`.
#[derive(Clone, Copy, Default)]
struct Place {
    position: i64,
    taken: usize,
    /// Tells that row from one that took its position after a restore.
    written_at: i64,
}

impl Place {
    fn within(row: &record_change::Model, taken: usize) -> Self {
        let position = row.position.unwrap_or_default();
        Self { position, taken, written_at: row.created_at.timestamp_micros() }
    }
}

fn log_of(context: &Context, of: &RecordType) -> Select<record_change::Entity> {
    record_change::Entity::find()
        .filter(record_change::Column::EnvironmentId.eq(context.environment.id))
        .filter(record_change::Column::TypeName.eq(&of.stored_name))
}

fn ids_in(row: &record_change::Model) -> impl ExactSizeIterator<Item = Uuid> {
    row.record_ids.as_chunks::<16>().0.iter().map(|id| Uuid::from_bytes(*id))
}

/// After the statement, while the records are locked: two changes of one record are then logged in their order.
pub(super) async fn log(
    transaction: &Transaction,
    of: TypeId,
    kind: ChangeKind,
    ids: &[Uuid],
) -> Result<()> {
    let former = (kind == ChangeKind::Created).then_some(&[][..]);
    log_with_former(transaction, of, kind, ids, former).await
}

/// `former` has the links, owners and workspaces that the change has replaced, if they are known. With
/// them, it wakes only the [live answers](crate::live) that it concerns.
pub(super) async fn log_with_former(
    transaction: &Transaction,
    of: TypeId,
    kind: ChangeKind,
    ids: &[Uuid],
    former: Option<&[Cells]>,
) -> Result<()> {
    let former = former.filter(|_| ids.len() <= live::log::MOST_IDS_IN_A_ROW);
    let former = former.map(|records| live::former_cells(transaction, of, records));
    let RecordType { name: type_name, stored_name, .. } = &transaction.site().model[of];
    let origin = transaction.caller.member.as_ref().map(|member| member.username.clone());
    for ids in ids.chunks(RECORDS_PER_ROW) {
        let insert = |sql: &mut Sql| {
            let environment = sql.bind(transaction.environment.id);
            let name = sql.bind(stored_name);
            // SQLite's one writer commits in the order that it writes. See `feed::give_positions` for PostgreSQL.
            let position = if sql.is_postgres() {
                "NULL".to_owned()
            } else {
                format!("{} + 1", last_position(&environment, &name))
            };
            format!(
                "INSERT INTO record_changes (environment_id, type_name, position, kind, record_ids, origin, created_at, former_cells) \
                 VALUES ({environment}, {name}, {position}, {}, {}, {}, {}, {})",
                sql.bind(kind.as_str()),
                sql.bind(Vec::from_iter(ids.iter().flat_map(|id| id.into_bytes()))),
                sql.bind(origin.clone()),
                sql.bind(transaction.now()),
                sql.bind(former.clone()),
            )
        };
        transaction.append("record_changes", insert).await?;

        // No values: the receiver reads those with its own permissions.
        let listening = transaction.site().document.webhooks.iter();
        for (name, _) in listening.filter(|(_, webhook)| webhook.changes.contains(type_name)) {
            let event = format!("record.{}", kind.as_str().to_lowercase());
            let data = json!({ "recordType": type_name, "ids": ids, "origin": origin });
            webhooks::queue(transaction, name, &event, data).await?;
        }
    }
    Ok(())
}

/// Takes placeholders.
fn last_position(environment: &str, type_name: &str) -> String {
    format!(
        "(SELECT coalesce(max(position), 0) FROM record_changes \
         WHERE environment_id = {environment} AND type_name = {type_name})"
    )
}

/// For a type that is removed, so that a later one of the same name starts afresh.
pub(super) async fn forget(transaction: &Transaction, type_name: &str) -> Result<()> {
    record_change::Entity::delete_many()
        .filter(record_change::Column::EnvironmentId.eq(transaction.environment.id))
        .filter(record_change::Column::TypeName.eq(type_name))
        .exec(&transaction.db())
        .await?;
    deleted_record::Entity::delete_many()
        .filter(deleted_record::Column::EnvironmentId.eq(transaction.environment.id))
        .filter(deleted_record::Column::TypeName.eq(type_name))
        .exec(&transaction.db())
        .await?;
    horizon::Horizon::forget(transaction, type_name).await
}
