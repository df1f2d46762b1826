//! The write rules, one check each.

use std::collections::HashSet;

use uuid::Uuid;
use varco_core::{
    context::{Context, Tables, Transaction},
    error::{Blame, Code, Error, Result},
};
use varco_site::{
    access::Grant,
    document::Right,
    model::{Column, Link, RecordType, Relation},
    predicate::Predicate,
    roles::Reach,
    value::Value,
};

use super::combinations;
use crate::{
    facts::{self, Subject},
    members, not_found,
    store::{self, Cells, Lock},
    tools,
};

/// With more, a statement might have too many columns.
const MOST_GRANTS_AT_ONCE: usize = 50;

/// By name, since the site may have changed between the request's arrival and its transaction.
pub fn record_type<'a>(context: &'a Context, name: &str) -> Result<&'a RecordType> {
    let of = context.site().model.find_enabled(name).blame("type")?;
    tools::require_own(of, "is written on its own")?;
    Ok(of)
}

/// Locks a record, and finds the permissions that give the caller `right` on it.
pub async fn existing<'a>(
    transaction: &'a Transaction,
    of: &RecordType,
    id: &str,
    right: Right,
    lock: Lock,
) -> Result<(Uuid, Vec<Grant<'a>>)> {
    let (id, covering, _) = existing_with(transaction, of, id, right, lock, &[]).await?;
    Ok((id, covering))
}

/// The same, with these cells of its table if they cost no further statement.
pub async fn existing_with<'a>(
    transaction: &'a Transaction,
    of: &RecordType,
    id: &str,
    right: Right,
    lock: Lock,
    columns: &[Column],
) -> Result<(Uuid, Vec<Grant<'a>>, Cells)> {
    let id: Uuid = id.parse().map_err(|_| not_found(of))?;
    let policy = transaction.policy();
    let record = Subject::Stored(id);
    let grants = policy.grants(of.id, right);
    let covers = Vec::from_iter(grants.iter().map(Grant::covers));
    if can_judge_while_locking(transaction, &grants, &covers)
        && let Some((answers, cells)) =
            facts::hold_and_lock(transaction, of, id, &covers, columns, lock).await?
    {
        return Ok((id, those_that_hold(grants, answers), cells));
    }
    let within_reach = Predicate::equals(Column::Id, id).and(policy.allows(of.id, right));
    if !store::cells(transaction, of.id, &within_reach, Column::Id, lock).await?.is_empty() {
        hold_parents(transaction, &grants, record).await?;
        // Asked again, as the record or its parents may have changed while this waited for them.
        let covering = covering(transaction, of, record, grants, Grant::covers).await?;
        if !covering.is_empty() {
            return Ok((id, covering, Cells::new()));
        }
    }
    if facts::holds(transaction, of.id, record, policy.allows(of.id, Right::Read)).await? {
        Err(transaction.refusal(format!("no permission lets you {right} this {}", of.name)))
    } else {
        Err(not_found(of))
    }
}

/// Not if a parent must be locked first. Nor if a list of the record has a say: whoever adds to one
/// only locks the record, so the lock must be there before the list is read.
fn can_judge_while_locking(context: &Context, grants: &[Grant<'_>], covers: &[Predicate]) -> bool {
    let has_parent = |grant: &Grant| matches!(grant.permission.reach, Reach::Parent { .. });
    let mut steps = covers.iter().flat_map(Predicate::steps);
    let needs_locks = grants.iter().any(has_parent) || steps.any(|(step, _)| step.is_list());
    grants.len() <= MOST_GRANTS_AT_ONCE && !(needs_locks && context.sql().is_postgres())
}

/// Keeps the records that a parent scope leads through as they are until the commit: no line is
/// added to an order that has just left its draft. SQLite's one writer needs none of this.
pub async fn hold_parents(
    transaction: &Transaction,
    grants: &[Grant<'_>],
    record: Subject<'_>,
) -> Result<()> {
    match record {
        Subject::Stored(id) => hold_all_parents(transaction, grants, &[id], &[]).await,
        Subject::New(cells) => {
            hold_all_parents(transaction, grants, &[], std::slice::from_ref(cells)).await
        }
        _ => Ok(()),
    }
}

/// The same for any number of stored and new records.
pub async fn hold_all_parents(
    transaction: &Transaction,
    grants: &[Grant<'_>],
    stored: &[Uuid],
    new: &[Cells],
) -> Result<()> {
    if !transaction.sql().is_postgres() {
        return Ok(());
    }
    for grant in grants {
        let mut permission = grant.permission;
        let mut holders = stored.to_vec();
        let mut new = new;
        while let Reach::Parent { via: Relation::Link(link), parent, .. } = &permission.reach
            && !transaction.site().model.crosses(*link)
        {
            let mut parents = targets_of(transaction, *link, &holders).await?;
            for cells in std::mem::take(&mut new) {
                let cell = cells.get(&Column::Field(link.field));
                parents.extend(cell.map(Value::targets).unwrap_or_default());
            }
            parents.sort_unstable();
            parents.dedup();
            let held = Predicate::one_of(Column::Id, parents.iter().copied());
            store::cells(transaction, link.to, &held, Column::Id, Lock::Share).await?;
            permission = parent;
            holders = parents;
        }
    }
    Ok(())
}

async fn targets_of(context: &Context, link: Link, holders: &[Uuid]) -> Result<Vec<Uuid>> {
    if link.many && !holders.is_empty() {
        let linked = members::stored(context, Relation::Link(link), holders).await?;
        return Ok(linked.into_values().flatten().collect());
    }
    let wanted = Predicate::one_of(Column::Id, holders.iter().copied());
    let column = Column::Field(link.field);
    let cells = store::cells(context, link.from, &wanted, column, Lock::None).await?;
    Ok(cells.values().filter_map(Value::as_id).collect())
}

pub async fn covering<'a>(
    context: &Context,
    of: &RecordType,
    record: Subject<'_>,
    grants: Vec<Grant<'a>>,
    covers: impl Fn(&Grant<'a>) -> Predicate,
) -> Result<Vec<Grant<'a>>> {
    let answers =
        facts::hold(context, of.id, record, &grants.iter().map(covers).collect::<Vec<_>>()).await?;
    Ok(those_that_hold(grants, answers))
}

fn those_that_hold(grants: Vec<Grant<'_>>, answers: Vec<bool>) -> Vec<Grant<'_>> {
    grants.into_iter().zip(answers).filter_map(|(grant, holds)| holds.then_some(grant)).collect()
}

/// What a new record must match. An owner that was filled in passes the `shared` scope.
pub fn covers_new(grant: &Grant<'_>, is_owner_given: bool) -> Predicate {
    if is_owner_given {
        grant.covers()
    } else {
        grant.scope_unless_shared().and(grant.permission.filter.clone())
    }
}

/// The permissions that allow one part of a write, such as a cell.
pub struct Allowing<'g, 'a> {
    pub grants: Vec<&'g Grant<'a>>,
    pub column: Option<Column>,
}

impl<'g, 'a> Allowing<'g, 'a> {
    pub fn each_of(grants: &'g [Grant<'a>]) -> Self {
        Self { grants: grants.iter().collect(), column: None }
    }

    /// The records of which `condition` holds for one of the permissions.
    pub fn any(&self, condition: impl Fn(&Grant<'a>) -> Predicate) -> Predicate {
        Predicate::any(self.grants.iter().map(|grant| condition(grant)))
    }
}

/// For each cell given, the permissions that allow writing it. `filled` speaks of the record as it will be.
pub fn writable<'g, 'a>(
    context: &Context,
    of: &RecordType,
    covering: &'g [Grant<'a>],
    given: &Cells,
    filled: impl Fn(Column) -> bool,
) -> Result<Vec<Allowing<'g, 'a>>> {
    let missing =
        |grant: &Grant| grant.permission.required.iter().copied().find(|column| !filled(*column));
    let allowing = |column: Option<Column>| {
        let gives = |grant: &&Grant| {
            column.is_none_or(|column| grant.permission.writable.contains(&column))
        };
        let (complete, incomplete): (Vec<_>, Vec<_>) =
            covering.iter().filter(gives).partition(|grant| missing(grant).is_none());
        match (incomplete.into_iter().find_map(missing), column) {
            _ if !complete.is_empty() => Ok(Allowing { grants: complete, column }),
            (Some(missing), _) => Err(Error::invalid(
                of.name_of(missing),
                format!("`{}` must be filled", of.name_of(missing)),
            )),
            (None, column) => {
                let name = column.map_or("", |column| of.name_of(column));
                Err(context
                    .refusal(format!("no permission lets you write `{name}` of this {}", of.name))
                    .at(name))
            }
        }
    };
    // The owner's two cells count as one; and an empty write still goes through some permission.
    let columns = given.keys().copied().filter(|column| *column != Column::OwnerGroup).map(Some);
    columns.chain(given.is_empty().then_some(None)).map(allowing).collect()
}

/// `value` gives none for a cell that stays as it is.
pub fn required<'a>(of: &RecordType, value: impl Fn(Column) -> Option<&'a Value>) -> Result<()> {
    let empty = |id| value(Column::Field(id)).is_some_and(|value| !value.is_filled());
    match of.fields.iter().find(|field| field.required && empty(field.id)) {
        Some(field) => Err(Error::invalid(&field.name, format!("`{}` is required", field.name))),
        None => Ok(()),
    }
}

pub fn links<'a>(of: &'a RecordType, given: &'a Cells) -> impl Iterator<Item = (Link, &'a Value)> {
    of.fields.iter().filter_map(|field| Some((field.link?, given.get(&Column::Field(field.id))?)))
}

/// The permissions with `append` that cover the record. `link` is the one to blame if there is none.
pub async fn append<'a>(
    context: &'a Context,
    of: &RecordType,
    record: Subject<'_>,
    covers: impl Fn(&Grant<'a>) -> Predicate,
    link: Link,
) -> Result<Vec<Grant<'a>>> {
    let grants = context.policy().grants(of.id, Right::Append);
    let appending = covering(context, of, record, grants, covers).await?;
    if appending.is_empty() {
        let name = &of[link.field].name;
        return Err(context
            .refusal(format!("changing `{name}` needs the right `append` on this {}", of.name))
            .at(name));
    }
    Ok(appending)
}

/// `own_id` is that of a new record, which is judged apart.
pub async fn link_targets(
    context: &Context,
    of: &RecordType,
    given: &Cells,
    own_id: Option<Uuid>,
) -> Result<()> {
    let ids_in = |value: &Value| match value {
        Value::Text(_) => vec![value.clone()],
        _ => value.targets().into_iter().filter(|id| Some(*id) != own_id).map(Value::Id).collect(),
    };
    let targets: Vec<_> = links(of, given).map(|(link, value)| (link, ids_in(value))).collect();
    for (link, ids) in targets {
        let name = &of[link.field].name;
        let target = &context.site().model[link.to];
        let appendable = Predicate::one_of(Column::Id, ids.clone())
            .and(context.policy().allows(link.to, Right::AppendTo));
        let found = store::found(context, link.to, &appendable, Column::Id, Lock::Share).await?;
        let found = HashSet::<_>::from_iter(found.into_iter().map(|(id, _)| id));
        if let Some(id) = ids.into_iter().find(|id| !found.contains(id)) {
            let readable = facts::holds(
                context,
                link.to,
                Subject::from(&id),
                context.policy().allows(link.to, Right::Read),
            )
            .await?;
            let refusal = context.refusal(format!(
                "setting `{name}` needs the right `appendTo` on that {}",
                target.name
            ));
            return Err(if readable { refusal } else { not_found(target) }.at(name));
        }
    }
    Ok(())
}

/// Names the field, and says nothing of the other record. The index catches a race.
pub async fn unique(context: &Context, of: &RecordType, id: Uuid, cells: &Cells) -> Result<()> {
    for (column, value) in cells {
        let is_unique = if let Column::Field(field) = column {
            of[*field].unique
        } else {
            *column == Column::Key
        };
        let others =
            Predicate::equals(*column, value.clone()).and(!Predicate::equals(Column::Id, id));
        if is_unique && others != Predicate::Never && store::any(context, of.id, &others).await? {
            let name = of.name_of(*column);
            return Err(Code::Conflict
                .error(format!("`{name}` must be unique, and that value is in use"))
                .at(name));
        }
    }
    combinations::check(context, of, id, cells).await
}
