//! Who may learn that a record was deleted: whoever the policy would let see it, were it still there.
//!
//! Only the cells that access depends on outlive a record.

use std::{
    collections::{BTreeSet, HashMap},
    pin::Pin,
};

use entity::deleted_record::{self, Entity, Model};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect};
use serde_json::{Map, Value as Json};
use uuid::Uuid;
use varco_core::{
    context::{Context, Tables, Transaction},
    error::{Error, Result},
};
use varco_site::{
    Site,
    model::{Column, FieldId, RecordType, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::deleted_pairs::{self, Kept};
use crate::{
    bulk,
    compile::{Compiler, Row},
    sort_keys::StoredColumn,
    store::{self, Cells, Lock},
};

const ROWS_PER_STATEMENT: usize = 1000;

/// The built-in cells, the single links, and the fields that a `where` of the site compares.
pub(crate) fn kept_columns(site: &Site, of: TypeId) -> Vec<Column> {
    let mut compared = BTreeSet::new();
    for role in site.roles.values() {
        for permission in role.permissions.iter().chain(&role.mobile_permissions) {
            collect_compared(permission.on, &permission.filter, &mut compared);
        }
    }
    for share in site.rules.iter().flat_map(|rule| &rule.shares) {
        collect_compared(share.on, &share.records, &mut compared);
    }
    let is_kept = |column: &Column| match column {
        Column::Field(field) => match site.model[of][*field].link {
            Some(link) => !link.many,
            None => compared.contains(&(of, *column)),
        },
        _ => true,
    };
    site.model[of].columns().filter(is_kept).collect()
}

/// Whether a field's values bear on who may do what: it is a link, or a `where` or a `check` compares it.
pub fn decides_access(site: &Site, of: TypeId, field: FieldId) -> bool {
    let mut checked = BTreeSet::new();
    for role in site.roles.values() {
        for permission in role.permissions.iter().chain(&role.mobile_permissions) {
            collect_compared(permission.on, &permission.check.predicate, &mut checked);
        }
    }
    let column = Column::Field(field);
    site.model[of][field].link.is_some()
        || checked.contains(&(of, column))
        || kept_columns(site, of).contains(&column)
}

pub(crate) fn collect_compared(
    of: TypeId,
    predicate: &Predicate,
    found: &mut BTreeSet<(TypeId, Column)>,
) {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => {
            parts.iter().for_each(|part| collect_compared(of, part, found));
        }
        Predicate::Not(inner) => collect_compared(of, inner, found),
        Predicate::Compare(column, _) => drop(found.insert((of, *column))),
        Predicate::Through(relation, target) => {
            if let Relation::Link(link) = relation {
                found.insert((of, Column::Field(link.field)));
            }
            collect_compared(relation.target(), target, found);
        }
        _ => {}
    }
}

pub(crate) async fn keep_deleted(
    transaction: &Transaction,
    of: TypeId,
    records: &[Cells],
    pairs: &Kept,
) -> Result<()> {
    let row = |cells: &Cells| {
        let named = cells
            .iter()
            .map(|(column, value)| (transaction.layout().column(of, *column), value.to_json()));
        let linked = pairs.get(&store::id_of(cells)).into_iter().flatten();
        let named = named.chain(linked.map(|(key, ids)| (key.as_str(), ids.clone())));
        let row = Model {
            id: store::id_of(cells),
            environment_id: transaction.environment.id,
            type_name: transaction.site().model[of].stored_name.clone(),
            cells: Json::from_iter(named).to_string(),
        };
        row.into_active_model()
    };
    for records in records.chunks(ROWS_PER_STATEMENT) {
        Entity::insert_many(records.iter().map(row))
            .exec_without_returning(&transaction.db())
            .await?;
    }
    Ok(())
}

/// Lets `rewrite` change what is kept of each deleted record of a type, by the names of its columns.
pub(crate) async fn rewrite_deleted(
    transaction: &Transaction,
    of: &RecordType,
    rewrite: &(dyn Fn(&mut Map<String, Json>) + Sync),
) -> Result<()> {
    let mut after = Uuid::nil();
    loop {
        let batch = Entity::find()
            .filter(deleted_record::Column::EnvironmentId.eq(transaction.environment.id))
            .filter(deleted_record::Column::TypeName.eq(&of.stored_name))
            .filter(deleted_record::Column::Id.gt(after))
            .order_by_asc(deleted_record::Column::Id)
            .limit(ROWS_PER_STATEMENT as u64);
        let rows = batch.all(&transaction.db()).await?;
        let Some(last) = rows.last() else { return Ok(()) };
        after = last.id;

        let mut changed = Vec::new();
        for row in rows {
            let mut cells = serde_json::from_str(&row.cells).map_err(Error::internal)?;
            rewrite(&mut cells);
            let cells = Json::Object(cells).to_string();
            if cells != row.cells {
                changed.push(Model { cells, ..row });
            }
        }
        if !changed.is_empty() {
            let ids = deleted_record::Column::Id.is_in(changed.iter().map(|row| row.id));
            Entity::delete_many().filter(ids).exec(&transaction.db()).await?;
            Entity::insert_many(changed.into_iter().map(IntoActiveModel::into_active_model))
                .exec_without_returning(&transaction.db())
                .await?;
        }
    }
}

/// What is kept of a deleted record.
struct Remains {
    cells: Cells,
    /// As they are stored, with the sides of many links.
    entries: Map<String, Json>,
}

async fn load(context: &Context, of: TypeId, ids: Vec<Uuid>) -> Result<Vec<Remains>> {
    let record_type = &context.site().model[of];
    let rows = Entity::find()
        .filter(deleted_record::Column::Id.is_in(ids))
        .filter(deleted_record::Column::EnvironmentId.eq(context.environment.id))
        .filter(deleted_record::Column::TypeName.eq(&record_type.stored_name));
    let cells = |row: Model| {
        let named: Map<_, _> = serde_json::from_str(&row.cells).map_err(Error::internal)?;
        let kept = record_type.columns().filter_map(|column| {
            let json = named.get(context.layout().column(of, column))?;
            Some((column, Value::parse(record_type.kind(column), json).ok()?))
        });
        let cells = kept.collect();
        Ok(Remains { cells, entries: named })
    };
    rows.all(&context.db()).await?.into_iter().map(cells).collect()
}

/// The keys, by id, of those among `ids` that are deleted and match.
pub(super) fn matching<'a>(
    context: &'a Context,
    of: TypeId,
    ids: Vec<Uuid>,
    predicate: &'a Predicate,
) -> Pending<'a, HashMap<Uuid, Value>> {
    Box::pin(async move {
        let mut compared = BTreeSet::new();
        collect_compared(of, predicate, &mut compared);
        compared.retain(|(on, column)| context.site().model[*on].many_link(*column).is_none());
        let needed = || compared.iter().filter(|(on, _)| *on == of).map(|(_, column)| column);
        let mut records = if ids.is_empty() { Vec::new() } else { load(context, of, ids).await? };
        // A permission that is newer than the deletion may ask for a cell that was not kept.
        records.retain(|record| needed().all(|column| record.cells.contains_key(column)));
        for (side, _) in predicate.steps().into_iter().filter(|(side, _)| side.link().many) {
            records.retain(|record| deleted_pairs::read(context, &record.entries, side).is_some());
        }
        if records.is_empty() {
            return Ok(HashMap::new());
        }

        let predicate = through_deleted(context, &records, predicate).await?;
        let columns = BTreeSet::from_iter(needed().copied().chain(Column::BUILT_IN));
        let columns = StoredColumn::holding(&context.environment, of, columns);
        let compiler = Compiler::new(context);
        let row = compiler.unstored(Row::new(of, "t"), records.iter().map(|it| &it.cells));
        let mut sql = context.sql();
        let text = format!(
            "SELECT t.id, t.record_key FROM ({}) t WHERE {}",
            bulk::select(&mut sql, &columns, &Vec::from_iter(records.iter().map(|it| &it.cells))),
            compiler.condition(&mut sql, &row, &predicate)
        );
        let rows = context.fetch(sql, text).await?;
        let entry = |row: &sea_orm::QueryResult| {
            Ok((
                row.try_get_by_index(0)?,
                row.try_get_by_index::<Option<String>>(1)?.as_deref().into(),
            ))
        };
        rows.iter().map(entry).collect()
    })
}

type Pending<'a, T> = Pin<Box<dyn Future<Output = Result<T>> + Send + 'a>>;

/// Lets a link lead to a deleted record too: a line's order may have gone with it.
fn through_deleted<'a>(
    context: &'a Context,
    records: &'a [Remains],
    predicate: &'a Predicate,
) -> Pending<'a, Predicate> {
    Box::pin(async move {
        Ok(match predicate {
            Predicate::All(parts) | Predicate::Any(parts) => {
                let mut rewritten = Vec::new();
                for part in parts {
                    rewritten.push(through_deleted(context, records, part).await?);
                }
                match predicate {
                    Predicate::All(_) => Predicate::all(rewritten),
                    _ => Predicate::any(rewritten),
                }
            }
            Predicate::Not(inner) => !through_deleted(context, records, inner).await?,
            Predicate::Through(side, _) if context.site().model.touches_source(*side) => {
                predicate.clone()
            }
            Predicate::Through(side, target) if side.link().many => {
                through_pairs(context, records, *side, target).await?
            }
            Predicate::Through(Relation::Link(link), target) => {
                let column = Column::Field(link.field);
                let ids = records.iter().filter_map(|it| it.cells.get(&column)?.as_id()).collect();
                let deleted = matching(context, link.to, ids, target).await?;
                Predicate::any([predicate.clone(), Predicate::one_of(column, deleted.into_keys())])
            }
            _ => predicate.clone(),
        })
    })
}

/// Those of `records` that were linked with a record that matches, whether it is deleted or not.
async fn through_pairs(
    context: &Context,
    records: &[Remains],
    side: Relation,
    target: &Predicate,
) -> Result<Predicate> {
    let linked =
        |record: &Remains| deleted_pairs::read(context, &record.entries, side).unwrap_or_default();
    let mut all = BTreeSet::from_iter(records.iter().flat_map(linked));
    let of = side.target();
    let wanted = Predicate::one_of(Column::Id, all.iter().copied()).and(target.clone());
    let mut found = store::cells(context, of, &wanted, Column::Id, Lock::None).await?;
    all.retain(|id| !found.contains_key(id));
    for ids in Vec::from_iter(all).chunks(ROWS_PER_STATEMENT) {
        found.extend(matching(context, of, ids.to_vec(), target).await?);
    }
    let passing = records.iter().filter(|it| linked(it).iter().any(|id| found.contains_key(id)));
    Ok(Predicate::one_of(Column::Id, passing.map(|record| store::id_of(&record.cells))))
}
