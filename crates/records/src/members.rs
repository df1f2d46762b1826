//! Plain statements on the tables of many links. Such a table has a row for each holder and member.

use std::collections::{BTreeSet, HashMap};

use sea_orm::ConnectionTrait;
use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::{
    context::{Context, Tables, Transaction},
    database::{layout::Pairs, sql::Sql, storage},
    error::Result,
};
use varco_site::{
    model::{Column, Link, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use crate::{
    bulk,
    compile::{Compiler, Row},
    store::Cells,
};

/// By record, those that a relation leads to. A record with none is missing.
pub type Linked = HashMap<Uuid, BTreeSet<Uuid>>;

/// All that are stored, on either side of a many link.
pub async fn stored(context: &Context, relation: Relation, ids: &[Uuid]) -> Result<Linked> {
    let Pairs { table, near, far } = context.layout().pairs(relation);
    let mut sql = context.sql();
    let among = sql.one_of_ids(near, ids.iter().copied());
    select(context, sql, format!("SELECT {near}, {far} FROM {table} WHERE {among}")).await
}

/// The same for one record.
pub async fn stored_of(context: &Context, relation: Relation, id: Uuid) -> Result<BTreeSet<Uuid>> {
    Ok(stored(context, relation, &[id]).await?.remove(&id).unwrap_or_default())
}

/// The members that the caller sees in these holders, and that match `wanted`.
pub async fn seen(
    context: &Context,
    link: Link,
    holders: &[Uuid],
    wanted: Predicate,
) -> Result<Linked> {
    let policy = context.policy();
    let shown = policy.read_access(link.from).rows_with(Column::Field(link.field));
    let wanted = wanted.and(policy.read_access(link.to).rows());
    if holders.is_empty() || shown == Predicate::Never || wanted == Predicate::Never {
        return Ok(Linked::new());
    }
    let compiler = Compiler::new(context);
    let mut sql = context.sql();
    let holder = Row::new(link.from, "h");
    let list = compiler.list(&mut sql, Relation::Link(link), "t");
    let text = format!(
        "SELECT h.id, t.id FROM {} JOIN {} ON h.id = {} WHERE {} AND {} AND {}",
        list.source,
        compiler.source(&holder),
        list.parent,
        sql.one_of_ids(&list.parent, holders.iter().copied()),
        compiler.condition(&mut sql, &holder, &shown),
        compiler.condition(&mut sql, &list.row, &wanted),
    );
    select(context, sql, text).await
}

async fn select(context: &Context, sql: Sql, text: String) -> Result<Linked> {
    let mut linked = Linked::new();
    for row in context.fetch(sql, text).await? {
        let (near, far) = row.try_get_many_by_index::<(Uuid, Uuid)>()?;
        linked.entry(near).or_default().insert(far);
    }
    Ok(linked)
}

/// Adds and removes what the cells of each holder name. It runs no statement if they name nothing.
pub async fn write(
    transaction: &Transaction,
    of: TypeId,
    holders: &[(Uuid, &Cells)],
) -> Result<()> {
    for link in Vec::from_iter(transaction.site().model[of].many_links()) {
        let mut added = Vec::new();
        let mut removed = Vec::new();
        for (holder, cells) in holders {
            if let Some(Value::Members(members)) = cells.get(&Column::Field(link.field)) {
                added.extend(members.add.iter().map(|member| [*holder, *member]));
                removed.extend(members.remove.iter().map(|member| [*holder, *member]));
            }
        }
        let table = transaction.layout().pairs(Relation::Link(link)).table;
        if !removed.is_empty() {
            let mut sql = transaction.sql();
            let pairs = select_pairs(&mut sql, &removed);
            let text = format!("DELETE FROM {table} WHERE (holder, member) IN ({pairs})");
            transaction.db().execute_raw(sql.finish(text)).await?;
        }
        insert(transaction, table, &added).await?;
    }
    Ok(())
}

/// Each pair is a holder and a member. One that is there already is left alone.
pub async fn insert(transaction: &Transaction, table: &str, pairs: &[[Uuid; 2]]) -> Result<()> {
    if pairs.is_empty() {
        return Ok(());
    }
    let mut sql = transaction.sql();
    // Without the `WHERE`, SQLite would read `ON` as part of a join.
    let text = format!(
        "INSERT INTO {table} (holder, member) {} WHERE TRUE ON CONFLICT DO NOTHING",
        select_pairs(&mut sql, pairs)
    );
    transaction.db().execute_raw(sql.finish(text)).await?;
    Ok(())
}

fn select_pairs(sql: &mut Sql, pairs: &[[Uuid; 2]]) -> String {
    let pairs = Vec::from_iter(pairs.iter().map(|pair| pair.map(Value::Id)));
    if sql.is_postgres() {
        let sides = [0, 1].map(|side| bulk::array(sql, "uuid", pairs.iter().map(|it| &it[side])));
        return format!("SELECT * FROM unnest({})", sides.join(", "));
    }
    let rows = pairs.iter().map(|pair| Json::from_iter(pair.iter().map(storage::in_json_list)));
    let rows = sql.bind(Json::from_iter(rows).to_string());
    format!("SELECT unhex(value ->> 0), unhex(value ->> 1) FROM jsonb_each({rows})")
}

/// For records that are about to be deleted.
pub async fn forget(transaction: &Transaction, relation: Relation, ids: &[Uuid]) -> Result<()> {
    let Pairs { table, near, .. } = transaction.layout().pairs(relation);
    let mut sql = transaction.sql();
    let among = sql.one_of_ids(near, ids.iter().copied());
    transaction.db().execute_raw(sql.finish(format!("DELETE FROM {table} WHERE {among}"))).await?;
    Ok(())
}
