//! Deletes a record, and does to those that link to it what each link's `onDelete` says.

use std::collections::{BTreeMap, BTreeSet};

use sea_orm::ConnectionTrait;
use uuid::Uuid;

use super::{checks, trail};
use crate::{
    context::Transaction,
    error::{Code, Result},
    records::store::{self, Lock},
    site::{
        document::{OnDelete, Right},
        model::{CONTACT, Column, Link, TypeId},
        predicate::Predicate,
        value::Value,
    },
};

type Doomed = BTreeMap<TypeId, BTreeSet<Uuid>>;

/// A cascade is the site's decision, so it needs no right on the records that it reaches.
pub async fn delete(transaction: &Transaction, type_name: &str, id: &str) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    let (id, _) = checks::existing(transaction, of, id, Right::Delete, Lock::Delete).await?;
    let event = trail::of_delete(transaction, of, id).await?;
    let doomed = cascade(transaction, of.id, id).await?;
    keep_contacts_of_users(transaction, &doomed).await?;

    let model = &transaction.site().model;
    let links: Vec<_> = doomed
        .iter()
        .flat_map(|(of, ids)| model.links_to(*of).map(move |link| (link, ids)))
        .collect();
    for (link, ids) in links {
        let doomed_too =
            Predicate::one_of(Column::Id, doomed.get(&link.from).into_iter().flatten().copied());
        let left_behind = linking_to(link, ids).and(!doomed_too);
        match model.field(link).on_delete {
            OnDelete::Restrict => restrict(transaction, link, left_behind).await?,
            OnDelete::Clear => {
                store::update(
                    transaction,
                    link.from,
                    &left_behind,
                    &[(Column::Field(link.field), Value::Null)].into(),
                )
                .await?;
            }
            OnDelete::Cascade => {}
        }
    }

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

fn linking_to(link: Link, ids: &BTreeSet<Uuid>) -> Predicate {
    Predicate::one_of(Column::Field(link.field), ids.iter().copied())
}

async fn cascade(transaction: &Transaction, of: TypeId, id: Uuid) -> Result<Doomed> {
    let model = &transaction.site().model;
    let mut doomed = Doomed::from([(of, BTreeSet::from([id]))]);
    let mut pending = Vec::from_iter(doomed.clone());
    while let Some((of, ids)) = pending.pop() {
        let cascading: Vec<_> = model
            .links_to(of)
            .filter(|link| model.field(*link).on_delete == OnDelete::Cascade)
            .collect();
        for link in cascading {
            let reached = store::cells(
                transaction,
                link.from,
                &linking_to(link, &ids),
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

async fn keep_contacts_of_users(transaction: &Transaction, doomed: &Doomed) -> Result<()> {
    let Some(contacts) = doomed.get(&CONTACT) else { return Ok(()) };
    let mut sql = transaction.sql();
    let text = format!(
        "SELECT 1 FROM users WHERE {} LIMIT 1",
        sql.one_of_ids("contact_id", contacts.iter().copied())
    );
    match transaction.db().query_one_raw(sql.finish(text)).await? {
        Some(_) => Err(Code::Conflict.error("the contact of a user cannot be deleted")),
        None => Ok(()),
    }
}

/// Names the link only to a caller who can see a record that holds it.
async fn restrict(transaction: &Transaction, link: Link, left_behind: Predicate) -> Result<()> {
    if !store::any(transaction, link.from, &left_behind).await? {
        return Ok(());
    }
    let from = &transaction.site().model[link.from];
    let visible = left_behind.and(transaction.policy().members_matching(link, &Predicate::Always));
    Err(Code::Conflict.error(match store::any(transaction, link.from, &visible).await? {
        true => format!(
            "it cannot be deleted while `{}.{}` links to it",
            from.name, from[link.field].name
        ),
        false => "it cannot be deleted while it is in use".to_owned(),
    }))
}
