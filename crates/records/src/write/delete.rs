//! Deletes a record, and does to those that link to it what each link's `onDelete` says.

use std::collections::{BTreeMap, BTreeSet};

use sea_orm::ConnectionTrait;
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Tables, Transaction},
    error::{Code, Error, Result},
};
use varco_site::{
    actions::ROLES_READ,
    document::{OnDelete, Right},
    model::{ACCOUNT, CONTACT, Column, Link, Model, Relation, TypeId},
    predicate::Predicate,
    roles::Level,
    value::Value,
};

use super::{accounts, checks, trail};
use crate::{
    store::{self, Cells, Lock},
    workflows,
};

type Doomed = BTreeMap<TypeId, BTreeSet<Uuid>>;

/// A cascade is the site's decision, so it needs no right on the records that it reaches.
#[boxed]
pub async fn delete(transaction: &Transaction, type_name: &str, id: &str) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    let (id, _) = checks::existing(transaction, of, id, Right::Delete, Lock::Delete).await?;
    let event = trail::of_delete(transaction, of, id).await?;
    let doomed = cascade(transaction, of.id, id).await?;
    keep_contacts_of_users(transaction, id, &doomed).await?;

    let model = &transaction.site().model;
    let links: Vec<_> = doomed
        .iter()
        .flat_map(|(of, ids)| model.links_to(*of).map(move |link| (link, ids)))
        .collect();
    let mut is_in_use = false;
    for (link, ids) in links {
        let doomed_too =
            Predicate::one_of(Column::Id, doomed.get(&link.from).into_iter().flatten().copied());
        let left_behind = link.leading_to(ids.iter().copied()).and(!doomed_too);
        match on_delete(model, link) {
            OnDelete::Restrict => {
                if store::any(transaction, link.from, &left_behind).await? {
                    name_if_visible(transaction, link, left_behind, ids).await?;
                    is_in_use = true;
                }
            }
            // A member leaves its holders as it is deleted, so that the feed knows whose it was.
            OnDelete::Clear if link.many => {
                workflows::note_deleted_members(transaction, link, &left_behind, ids).await?;
                store::update(transaction, link.from, &left_behind, &Cells::new()).await?;
            }
            OnDelete::Clear => {
                let cleared = Cells::from([(Column::Field(link.field), Value::Null)]);
                store::update(transaction, link.from, &left_behind, &cleared).await?;
            }
            OnDelete::Cascade => {}
        }
    }

    if is_in_use {
        return Err(in_use());
    }
    keep_accounts_with_bindings(transaction, &doomed).await?;

    store::defer_links(transaction).await?;
    for (of, ids) in &doomed {
        store::delete(transaction, *of, &Predicate::one_of(Column::Id, ids.iter().copied()))
            .await?;
    }
    let cascaded = doomed.values().map(BTreeSet::len).sum::<usize>() - 1;
    if cascaded > 0 { event.detail(format!("and {cascaded} more by cascade")) } else { event }
        .record(transaction)
        .await?;
    Ok(id)
}

pub(super) fn switched_off(model: &Model, link: Link) -> bool {
    !model[link.from].enabled || !model.field(link).exists
}

/// A switch loses no data, so a link that is switched off neither cascades nor is cleared.
fn on_delete(model: &Model, link: Link) -> OnDelete {
    if switched_off(model, link) { OnDelete::Restrict } else { model.field(link).on_delete }
}

async fn cascade(transaction: &Transaction, of: TypeId, id: Uuid) -> Result<Doomed> {
    let model = &transaction.site().model;
    let mut doomed = Doomed::from([(of, BTreeSet::from([id]))]);
    let mut pending = Vec::from_iter(doomed.clone());
    while let Some((of, ids)) = pending.pop() {
        let cascading: Vec<_> = model
            .links_to(of)
            .filter(|link| on_delete(model, *link) == OnDelete::Cascade)
            .collect();
        for link in cascading {
            let reached = store::cells(
                transaction,
                link.from,
                &link.leading_to(ids.iter().copied()),
                Column::Id,
                Lock::Delete,
            )
            .await?;
            let new: BTreeSet<_> = reached
                .into_keys()
                .filter(|id| doomed.entry(link.from).or_default().insert(*id))
                .collect();
            pending.extend((!new.is_empty()).then_some((link.from, new)));
        }
    }
    Ok(doomed)
}

/// The same whatever the hidden record is that stands in the way.
fn in_use() -> Error {
    Code::Conflict.error("it cannot be deleted while it is in use")
}

/// Who holds a role is told only to those who may read roles.
async fn keep_accounts_with_bindings(transaction: &Transaction, doomed: &Doomed) -> Result<()> {
    let Some(ids) = doomed.get(&ACCOUNT) else { return Ok(()) };
    if !accounts::have_bindings(transaction, ids.iter().copied().collect()).await? {
        return Ok(());
    }
    if transaction.can(ROLES_READ) {
        return Err(
            Code::Conflict.error("an account cannot be deleted while someone holds a role for it")
        );
    }
    Err(in_use())
}

/// `id` is the record that the caller asked to delete.
async fn keep_contacts_of_users(
    transaction: &Transaction,
    id: Uuid,
    doomed: &Doomed,
) -> Result<()> {
    let Some(contacts) = doomed.get(&CONTACT) else { return Ok(()) };
    let mut sql = transaction.sql();
    let among = sql.one_of_ids("contact_id", contacts.iter().copied());
    let statement = sql.finish(format!("SELECT contact_id FROM users WHERE {among}"));
    let rows = transaction.db().query_all_raw(statement).await?;
    let of_users = rows.iter().map(|row| row.try_get_by_index(0));
    let of_users = of_users.collect::<Result<Vec<Uuid>, _>>()?;
    if of_users.is_empty() {
        return Ok(());
    }
    let readable = transaction.policy().allows(CONTACT, Right::Read);
    let visible = Predicate::one_of(Column::Id, of_users.iter().copied()).and(readable);
    if of_users.contains(&id) || store::any(transaction, CONTACT, &visible).await? {
        return Err(Code::Conflict.error("the contact of a user cannot be deleted"));
    }
    Err(in_use())
}

/// Fails with the link's name, if the caller can see it on one of the records that hold it.
async fn name_if_visible(
    transaction: &Transaction,
    link: Link,
    holders: Predicate,
    targets: &BTreeSet<Uuid>,
) -> Result<()> {
    let policy = transaction.policy();
    let model = &transaction.site().model;
    let from = &model[link.from];
    let message =
        format!("it cannot be deleted while `{}.{}` links to it", from.name, from[link.field].name);
    if switched_off(model, link) && policy.is_administrator(&Level::Environment) {
        let switch = if from.enabled { "field" } else { "type" };
        return Err(Code::Conflict
            .error(format!("{message}; that {switch} is switched off, and keeps its data")));
    }
    // To the caller, a link to a hidden record is null.
    let targets = Predicate::one_of(Column::Id, targets.iter().copied());
    let is_set = Predicate::through(Relation::Link(link), targets);
    let visible = holders.and(policy.members_matching(link, &is_set));
    if store::any(transaction, link.from, &visible).await? {
        return Err(Code::Conflict.error(message));
    }
    Ok(())
}
