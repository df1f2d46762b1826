//! What a deleted record was linked with, on the sides of many links that access depends on.

use std::collections::{BTreeSet, HashMap, HashSet};

use serde_json::{Map, Value as Json};
use uuid::Uuid;
use varco_core::{
    context::{Context, Transaction},
    error::Result,
};
use varco_site::{
    Site,
    model::{Column, Relation, TypeId},
    predicate::Predicate,
};

use crate::{members, store};

/// By record, the entries to keep beside its cells.
pub type Kept = HashMap<Uuid, Map<String, Json>>;

/// Takes the records that are about to be deleted out of every many link.
pub async fn take_out(transaction: &Transaction, of: TypeId, which: &Predicate) -> Result<Kept> {
    let site = transaction.site();
    let held = site.model[of].many_links().map(Relation::Link);
    let joined = site.model.links_to(of).filter(|link| link.many).map(Relation::Inverse);
    let sides = Vec::from_iter(held.chain(joined));
    let mut kept = Kept::new();
    if sides.is_empty() {
        return Ok(kept);
    }
    let found = store::cells(transaction, of, which, Column::Id, store::Lock::Delete).await?;
    let ids = Vec::from_iter(found.into_keys());
    let deciding = deciding_access(site);
    for relation in sides.iter().filter(|relation| deciding.contains(relation)).collect::<Vec<_>>()
    {
        let linked = members::stored(transaction, *relation, &ids).await?;
        for id in &ids {
            let others = linked.get(id).into_iter().flatten().map(Uuid::to_string).collect();
            kept.entry(*id).or_default().insert(key(transaction, *relation).to_owned(), others);
        }
    }
    for relation in sides {
        members::forget(transaction, relation, &ids).await?;
    }
    Ok(kept)
}

fn key(context: &Context, relation: Relation) -> &str {
    match relation {
        Relation::Link(link) => context.layout().column(link.from, Column::Field(link.field)),
        Relation::Inverse(_) => context.layout().pairs(relation).table,
    }
}

/// None if that side was not kept.
pub fn read(
    context: &Context,
    entries: &Map<String, Json>,
    relation: Relation,
) -> Option<BTreeSet<Uuid>> {
    let ids = entries.get(key(context, relation))?.as_array()?;
    ids.iter().map(|id| id.as_str()?.parse().ok()).collect()
}

fn deciding_access(site: &Site) -> HashSet<Relation> {
    let mut found = HashSet::new();
    for role in site.roles.values() {
        for permission in role.permissions.iter().chain(&role.mobile_permissions) {
            found.extend(permission.reach.via());
            collect_all(&permission.filter, &mut found);
        }
    }
    for share in site.rules.iter().flat_map(|rule| &rule.shares) {
        collect_all(&share.records, &mut found);
    }
    found
}

fn collect_all(predicate: &Predicate, found: &mut HashSet<Relation>) {
    for (relation, inner) in predicate.steps() {
        found.insert(relation);
        collect_all(inner, found);
    }
}
