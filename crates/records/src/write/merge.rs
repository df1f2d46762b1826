//! Makes two records one: chosen values and every link go to the one that is kept.

use std::collections::BTreeSet;

use sea_orm::ConnectionTrait;
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{Tables, Transaction},
    error::{Code, Error, Result},
};
use varco_site::{
    access::Grant,
    document::{FieldType, Right},
    members::Members,
    model::{ACCOUNT, CONTACT, Column, Link, RecordType, contact},
    predicate::Predicate,
    roles::Level,
    unknown,
};

use super::{
    accounts, checks, delete::switched_off, input, is_unconditional, outcome, update_from,
};
use crate::{
    facts::{self, Subject},
    files::attach,
    members, not_found,
    store::{self, Cells, Lock},
    tools,
};

/// `take` names the cells whose values come from `remove`. It needs `merge` on both records, and the
/// rights that the same changes would need one by one.
#[boxed]
pub async fn merge(
    transaction: &Transaction,
    type_name: &str,
    keep: &str,
    remove: &str,
    take: &[&str],
) -> Result<Uuid> {
    let of = checks::record_type(transaction, type_name)?;
    tools::require(transaction, of, Right::Merge)?;
    let keep = hold(transaction, of, keep).await;
    let remove = hold(transaction, of, remove).await;
    let (keep, merging) = keep.map_err(|error| error.at("keep"))?;
    let (remove, _) = remove.map_err(|error| error.at("remove"))?;
    if keep == remove {
        return Err(Error::invalid("remove", "a record cannot be merged with itself"));
    }
    // Before anything moves, as a link that has moved could bring a record into scope.
    checks::existing(transaction, of, &remove.to_string(), Right::Delete, Lock::Delete).await?;
    let mut taken = taken_cells(transaction, of, keep, remove, take).await?;
    take_members(transaction, of, keep, remove, &mut taken).await?;
    let mut allowing = Vec::new();
    if !taken.is_empty() {
        let (_, writing) =
            checks::existing(transaction, of, &keep.to_string(), Right::Write, Lock::Update)
                .await?;
        allowing = checks::writable(transaction, of, &merging, &taken, |_| true)?;
        checks::writable(transaction, of, &writing, &taken, |_| true)?;
    }
    leave_users_in_place(transaction, of, keep, remove, &taken).await?;

    for link in Vec::from_iter(transaction.site().model.links_to(of.id)) {
        move_links(transaction, link, keep, remove).await?;
    }
    super::trail::of_delete(transaction, of, remove).await?.record(transaction).await?;
    // First, so that its key and its unique values are free.
    store::delete(transaction, of.id, &Predicate::equals(Column::Id, remove)).await?;
    if !taken.is_empty() {
        attach::take_back(transaction, of, &mut taken).await?;
        update_from(transaction, of, keep, taken).await?;
        outcome::require_checks(transaction, of, keep.into(), &allowing).await?;
    }
    Event::new("record.merge", format!("{type_name}/{keep}"))
        .detail(format!("with {type_name}/{remove}"))
        .record(transaction)
        .await?;
    Ok(keep)
}

async fn hold<'a>(
    transaction: &'a Transaction,
    of: &RecordType,
    id: &str,
) -> Result<(Uuid, Vec<Grant<'a>>)> {
    let (id, grants) = checks::existing(transaction, of, id, Right::Merge, Lock::Delete).await?;
    let readable = transaction.policy().allows(of.id, Right::Read);
    if facts::holds(transaction, of.id, Subject::Stored(id), readable).await? {
        Ok((id, grants))
    } else {
        Err(not_found(of))
    }
}

/// A hidden value is not taken: it could be read on the record that is kept.
async fn taken_cells(
    transaction: &Transaction,
    of: &RecordType,
    keep: Uuid,
    remove: Uuid,
    names: &[&str],
) -> Result<Cells> {
    let mut columns = BTreeSet::new();
    for name in names {
        let field = of.existing_fields().find(|field| field.name == *name);
        match (*name, field.map(|field| Column::Field(field.id))) {
            ("key", _) => columns.extend([Column::Key]),
            ("workspace", _) => columns.extend([Column::Workspace]),
            ("owner", _) => columns.extend(input::owner(transaction, None).await?.into_keys()),
            (_, Some(column)) if of.kind(column) == FieldType::Sequence => {
                return Err(Error::invalid("take", format!("a record keeps its `{name}`")));
            }
            (_, Some(column)) => {
                let given = [Right::Read, Right::Merge]
                    .map(|right| tools::giving(transaction, of, right, column));
                let record = Subject::Stored(remove);
                if !facts::holds(transaction, of.id, record, Predicate::all(given)).await? {
                    let reason =
                        format!("no permission lets you take `{name}` of that {}", of.name);
                    return Err(transaction.refusal(reason).at("take"));
                }
                columns.insert(column);
            }
            (_, None) => {
                let known = of.existing_fields().map(|field| field.name.as_str());
                let known = known.chain(["key", "owner", "workspace"]);
                return Err(Error::invalid("take", unknown("field", name, known)));
            }
        }
    }
    let (many, columns): (Vec<_>, Vec<_>) =
        columns.into_iter().partition(|column| of.many_link(*column).is_some());
    let record =
        tools::read(transaction, of, &[remove.into()], &tools::picks(of, &columns)).await?.pop();
    let values = record.ok_or_else(|| not_found(of))?.parts.into_iter().map(tools::value);
    let redirected = values.map(|value| if value == remove.into() { keep.into() } else { value });
    let emptied = many.into_iter().map(|column| (column, Members::only([]).into()));
    Ok(columns.into_iter().zip(redirected).chain(emptied).collect())
}

/// The members of `remove` that the caller sees join those of `keep`. In a link that is taken, they replace them.
async fn take_members(
    transaction: &Transaction,
    of: &RecordType,
    keep: Uuid,
    remove: Uuid,
    taken: &mut Cells,
) -> Result<()> {
    for link in Vec::from_iter(of.many_links()) {
        let column = Column::Field(link.field);
        let mut seen = members::seen(transaction, link, &[keep, remove], Predicate::Always).await?;
        let [kept, moved] = [keep, remove].map(|holder| {
            let ids = seen.remove(&holder).unwrap_or_default().into_iter();
            BTreeSet::from_iter(ids.map(|id| if id == remove { keep } else { id }))
        });
        if let Some(cell) = taken.get_mut(&column) {
            *cell = Members::only(moved).into();
        } else if !moved.is_subset(&kept) {
            taken.insert(column, Members::adding(moved).into());
        }
    }
    Ok(())
}

/// A user's contact and its account decide what that user sees.
async fn leave_users_in_place(
    transaction: &Transaction,
    of: &RecordType,
    keep: Uuid,
    remove: Uuid,
    taken: &Cells,
) -> Result<()> {
    let account = Column::Field(contact::ACCOUNT.field);
    let refuse = |field, reason| Err(Code::Conflict.error(reason).at(field));
    if of.id == ACCOUNT
        && (has_user(transaction, account, remove).await?
            || accounts::have_bindings(transaction, vec![remove]).await?)
    {
        return refuse(
            "remove",
            "a merge cannot give a user another account; keep this one instead",
        );
    }
    if of.id == CONTACT && has_user(transaction, Column::Id, remove).await? {
        return refuse(
            "remove",
            "a merge cannot give a user another contact; keep this one instead",
        );
    }
    if let Some(new) = taken.get(&account).filter(|_| of.id == CONTACT)
        && store::cell(transaction, CONTACT, keep, account, Lock::None).await?.as_ref() != Some(new)
        && has_user(transaction, Column::Id, keep).await?
    {
        return refuse("take", "a merge cannot give a user another account; leave `account` out");
    }
    Ok(())
}

/// Whether some user's contact holds `id` in that column.
async fn has_user(transaction: &Transaction, column: Column, id: Uuid) -> Result<bool> {
    let layout = transaction.layout();
    let mut sql = transaction.sql();
    let text = format!(
        "SELECT 1 FROM users JOIN {} c ON c.id = users.contact_id WHERE c.{} = {} LIMIT 1",
        layout.table(CONTACT),
        layout.column(CONTACT, column),
        sql.bind(id)
    );
    Ok(transaction.db().query_one_raw(sql.finish(text)).await?.is_some())
}

async fn move_links(transaction: &Transaction, link: Link, keep: Uuid, remove: Uuid) -> Result<()> {
    let from = &transaction.site().model[link.from];
    let column = Column::Field(link.field);
    let holders = link.leading_to([remove]).and(!Predicate::equals(Column::Id, remove));
    // A member leaves its holders as it is deleted, so that the feed knows whose it was.
    let moved = Cells::from([(column, link.redirected(None, keep))]);
    let moves_freely = if switched_off(&transaction.site().model, link) {
        // No permission reaches such a link, and switching it off must not give anyone more.
        transaction.policy().is_administrator(&Level::Environment)
    } else {
        // One by one, a record that would repeat another is refused with the fields' names.
        !from.is_unique_with_others(column)
            && is_unconditional(transaction, from, &[Right::Write], &[column].into())
    };
    if moves_freely {
        return store::update(transaction, link.from, &holders, &moved).await.map(drop);
    }
    let mut ids = Vec::from_iter(
        store::cells(transaction, link.from, &holders, Column::Id, Lock::Update).await?.into_keys(),
    );
    ids.sort_unstable();
    for id in ids {
        if let Err(error) = update_from(transaction, from, id, moved.clone()).await {
            // As for a deletion, the link is named only to a caller who can see it.
            let visible = transaction.policy().members_matching(link, &Predicate::Always);
            let visible = Predicate::equals(Column::Id, id).and(visible);
            return Err(match error.code {
                Code::Internal | Code::Unavailable | Code::TooComplex => error,
                _ if error.is_contention => error,
                _ if store::any(transaction, link.from, &visible).await? => {
                    let name = &from[link.field].name;
                    let message = format!("`{}.{name}` cannot be moved: {error}", from.name);
                    Error { message, ..error }.at("remove")
                }
                _ => Code::Conflict.error("it cannot be merged while it is in use").at("remove"),
            });
        }
    }
    Ok(())
}
