//! The write rules, in the order in which a source's row meets them.

use std::collections::BTreeSet;

use serde_json::{Map, Value as Json};
use varco_core::{
    audit::Event,
    context::Context,
    error::{Error, Result},
};
use varco_site::{
    access::Grant,
    document::Right,
    model::{Column, RecordType, Relation},
    predicate::Predicate,
    roles::Reach,
    value::Value,
};

use super::{
    Change, Columns, Trail, links,
    row::{self, Table},
    shared,
};
use crate::{
    changes::collect_compared,
    facts::{self, Subject},
    not_found,
    store::{self, Cells, Lock},
    write::{
        checks::{self, Allowing},
        defaults, input, one_account, outcome, refusal, trail,
    },
};

/// For a caller who lacks `right` on the record: one that they cannot read either does not exist.
pub async fn refusal_without(
    context: &Context,
    of: &RecordType,
    change: Change<'_>,
    right: Right,
) -> Error {
    let (Change::Update(id, _) | Change::Delete(id)) = change else {
        return refusal(context, of, right);
    };
    let readable = context.policy().allows(of.id, Right::Read);
    if readable == Predicate::Never {
        return not_found(of);
    }
    match facts::holds(context, of.id, Subject::InSource(id), readable).await {
        Ok(true) => refusal(context, of, right),
        Ok(false) => not_found(of),
        Err(error) => error,
    }
}

pub async fn create(
    table: Table<'_>,
    trail: &mut Trail,
    input: &Map<String, Json>,
) -> Result<(String, Event)> {
    let Table { context, of, mapping } = table;
    let mut given = read_input(table, input).await?;
    given.retain(|column, value| *column != Column::Key || *value != Value::Null);
    let mut cells = defaults(context, of, &given).await?;
    cells.retain(|column, value| matches!(column, Column::Field(_)) && *value != Value::Null);
    cells.extend(given.clone());
    checks::required(of, |column| Some(cells.get(&column).unwrap_or(&Value::Null)))?;
    checks::link_targets(context, of, &given, None).await?;
    let held = table.as_held(cells).await?;
    let columns = table.columns(&held)?;

    // Judged before it is inserted, so that no constraint answers before the policy has. Only a
    // `where` on a value that the database fills in has to wait.
    let comes_later = |column: Column| {
        let is_filled_in =
            |at: &usize| !columns.contains_key(at) && mapping.column(*at).has_default;
        mapping.positions(of, column).is_ok_and(|positions| positions.iter().any(is_filled_in))
    };
    let waits = |grant: &Grant| {
        let mut compared = BTreeSet::new();
        collect_compared(of.id, &grant.permission.filter, &mut compared);
        compared.into_iter().any(|(on, column)| on == of.id && comes_later(column))
    };
    let at_first =
        |grant: &Grant| if waits(grant) { grant.scope_unless_shared() } else { grant.covers() };
    let at_last = |grant: &Grant| if waits(grant) { grant.covers() } else { Predicate::Always };

    let new = Subject::NewInSource(&columns);
    let grants = context.policy().grants(of.id, Right::Create);
    hold_parents(table, &grants, &held).await?;
    let covering = checks::covering(context, of, new, grants, at_first).await?;
    if covering.is_empty() {
        return Err(refusal(context, of, Right::Create));
    }
    let may_be_filled =
        |column| held.get(&column).is_some_and(Value::is_filled) || comes_later(column);
    checks::writable(context, of, &covering, &given, may_be_filled)?;
    let unnamed = shared::in_create(table, &covering, &given, &held, &columns);
    shared::writable(table, &covering, &unnamed, may_be_filled)?;
    let first_link = checks::links(of, &given).find(|(_, target)| target.is_filled());
    let appending = match first_link {
        Some((link, _)) => Some(checks::append(context, of, new, at_first, link).await?),
        None => None,
    };
    one_account::require(context, of, new, &given).await?;

    trail.announce(context, &trail::names(of, &given)).await?;
    let id = table.insert(&columns).await?;
    links::clear(context, of.id, &id.as_str().into()).await?;
    let record = Subject::InSource(&id);
    let after = stored(table, &id).await?;
    check_links(table, &id, &held, &columns, [&Cells::new(), &after]).await?;
    let covering = checks::covering(context, of, record, covering, at_last).await?;
    let appending = match appending {
        Some(grants) => Some(checks::covering(context, of, record, grants, at_last).await?),
        None => None,
    };
    if covering.is_empty() || appending.as_ref().is_some_and(Vec::is_empty) {
        return Err(refusal(context, of, Right::Create));
    }
    let filled = |column| after.get(&column).is_some_and(Value::is_filled);
    let mut allowing = checks::writable(context, of, &covering, &given, filled)?;
    allowing.extend(shared::writable(table, &covering, &unnamed, filled)?);
    allowing.extend(appending.as_deref().map(Allowing::each_of));
    outcome::require_checks(context, of, record, &allowing).await?;
    let event = trail::event(trail.action, of, &id, &Cells::new(), &after);
    Ok((id, event.detail(trail::names(of, &given))))
}

pub async fn update(
    table: Table<'_>,
    trail: &mut Trail,
    id: &str,
    input: &Map<String, Json>,
) -> Result<(String, Event)> {
    let Table { context, of, .. } = table;
    let record = Subject::InSource(id);
    let (before, covering) = existing(table, Change::Update(id, input), id, Right::Write).await?;
    let mut given = read_input(table, input).await?;
    // A form may send back the key that it was given.
    given.retain(|column, value| *column != Column::Key || value.as_text() != Some(id));
    let filled = |column| given.get(&column).or(before.get(&column)).is_some_and(Value::is_filled);
    let mut allowing = checks::writable(context, of, &covering, &given, filled)?;
    checks::required(of, |column| given.get(&column))?;
    let first_link = checks::links(of, &given).next();
    let appending = match first_link {
        Some((link, _)) => Some(checks::append(context, of, record, Grant::covers, link).await?),
        None => None,
    };
    checks::link_targets(context, of, &given, None).await?;
    one_account::require(context, of, record, &given).await?;
    let held = table.as_held(given.clone()).await?;
    let columns = table.without_id(id, &held, table.columns(&held)?)?;
    let unnamed = shared::changed(table, &given, &before, &columns);
    allowing.extend(shared::writable(table, &covering, &unnamed, filled)?);

    trail.announce(context, &trail::names(of, &given)).await?;
    table.update(id, &columns).await?;
    let after = stored(table, id).await?;
    check_links(table, id, &held, &columns, [&before, &after]).await?;
    outcome::require_scope_and_checks(context, of, record, &allowing).await?;
    if let Some(appending) = &appending {
        outcome::require_checks(context, of, record, &[Allowing::each_of(appending)]).await?;
    }
    let event = trail::event(trail.action, of, id, &before, &after);
    Ok((id.to_owned(), event.detail(trail::names(of, &given))))
}

pub async fn delete(table: Table<'_>, trail: &mut Trail, id: &str) -> Result<(String, Event)> {
    let (before, _) = existing(table, Change::Delete(id), id, Right::Delete).await?;
    trail.announce(table.context, "").await?;
    table.delete(id).await?;
    Ok((id.to_owned(), trail::event(trail.action, table.of, id, &before, &Cells::new())))
}

async fn read_input(
    Table { context, of, .. }: Table<'_>,
    input: &Map<String, Json>,
) -> Result<Cells> {
    let given = input::read(context, of, input).await?;
    match given.keys().find(|column| !of.has(**column)).map(|column| of.name_of(*column)) {
        Some(name) => Err(Error::invalid(name, format!("a row of a source has no `{name}`"))),
        None => Ok(given),
    }
}

/// Every field that the source has.
async fn stored(Table { context, of, mapping }: Table<'_>, id: &str) -> Result<Cells> {
    let fields =
        of.fields.iter().filter(|field| field.service.is_none() && !mapping.lacks(field.id));
    let columns = Vec::from_iter(fields.map(|field| Column::Field(field.id)));
    store::row_in_source(context, of, id, &columns).await
}

/// Locks a row, and finds its cells and the permissions that give the caller `right` on it.
async fn existing<'a>(
    table: Table<'a>,
    change: Change<'_>,
    id: &str,
    right: Right,
) -> Result<(Cells, Vec<Grant<'a>>)> {
    let Table { context, of, .. } = table;
    let policy = context.policy();
    let grants = policy.grants(of.id, right);
    let within_reach = Predicate::equals(Column::Id, id).and(policy.allows(of.id, right));
    let lock = if right == Right::Delete { Lock::Delete } else { Lock::Update };
    if !store::found(context, of.id, &within_reach, Column::Id, lock).await?.is_empty() {
        let cells = stored(table, id).await?;
        hold_parents(table, &grants, &cells).await?;
        // Asked again, as the row or its parents may have changed while this waited for them.
        let record = Subject::InSource(id);
        let covering = checks::covering(context, of, record, grants, Grant::covers).await?;
        if !covering.is_empty() {
            return Ok((cells, covering));
        }
    }
    Err(refusal_without(context, of, change, right).await)
}

/// As [`checks::hold_parents`], for the parents in the same source.
async fn hold_parents(table: Table<'_>, grants: &[Grant<'_>], cells: &Cells) -> Result<()> {
    let Table { context, mapping, .. } = table;
    let model = &context.site().model;
    for grant in grants.iter().filter(|_| mapping.backend() == sea_orm::DbBackend::Postgres) {
        let mut reach = &grant.permission.reach;
        let mut holder = None;
        while let Reach::Parent { via: Relation::Link(link), parent, .. } = reach
            && !model.crosses(*link)
        {
            let column = Column::Field(link.field);
            let target = match &holder {
                Some(held) => store::found(context, link.from, held, column, Lock::None)
                    .await?
                    .pop()
                    .map(|it| it.1),
                None => cells.get(&column).cloned(),
            };
            let held = Predicate::equals(Column::Id, target);
            store::found(context, link.to, &held, Column::Id, Lock::Share).await?;
            holder = Some(held);
            reach = &parent.reach;
        }
    }
    Ok(())
}

/// The row must hold each link as it was given: SQLite stores the key `01` as 1, which is another's.
/// A link that has changed as it shares a column with what was written needs the rights of any link.
async fn check_links(
    Table { context, of, mapping }: Table<'_>,
    id: &str,
    held: &Cells,
    written: &Columns,
    [before, after]: [&Cells; 2],
) -> Result<()> {
    let policy = context.policy();
    for (link, value) in Vec::from_iter(checks::links(of, after)) {
        let column = Column::Field(link.field);
        let name = of.name_of(column);
        if let Some(given) = held.get(&column) {
            if given != value {
                return Err(row::unfit(name));
            }
            continue;
        }
        let shares = mapping.positions(of, column)?.iter().any(|at| written.contains_key(at));
        if !shares || before.get(&column).unwrap_or(&Value::Null) == value {
            continue;
        }
        let target =
            Predicate::through(Relation::Link(link), policy.allows(link.to, Right::AppendTo));
        let target = Predicate::any([!Predicate::present(column), target]);
        let allowed = policy.allows(of.id, Right::Append).and(target);
        let is_free = policy.is_administrator(&varco_site::roles::Level::Environment);
        if !is_free && !facts::holds(context, of.id, Subject::InSource(id), allowed).await? {
            let message = format!(
                "this also changes `{name}`, which needs the rights `append` and `appendTo`"
            );
            return Err(context.refusal(message).at(name));
        }
    }
    Ok(())
}
