//! From selected fields to picks: one for each field but `__typename`, in order. `render` relies on that.

use serde_json::Value as Json;
use varco_core::{
    error::{Blame, Code, Error, Result},
    limits,
};
use varco_records::{
    read::{Direction, ListQuery, Order, Pick, Term, Wants},
    search::Search,
    tools,
};
use varco_site::{
    filter::{self, Source},
    model::{Column, Field, Model, RecordType, Relation},
    predicate::Predicate,
};

use super::summary;
use crate::request::Selected;

pub const TYPENAME: &str = "__typename";
/// Each costs a look-up for every record of the list.
const MAX_LINKS_IN_AN_ORDER: usize = 6;

/// The selections on the records of a connection: each `nodes`, and each `node` in an `edges`.
pub fn record_selections(connection: &Selected) -> impl Iterator<Item = &Selected> {
    connection.children.iter().flat_map(|child| {
        let in_edges = child
            .children
            .iter()
            .filter(move |field| child.name() == "edges" && field.name() == "node");
        in_edges.chain((child.name() == "nodes").then_some(child))
    })
}

pub fn picks(model: &Model, of: &RecordType, fields: &[Selected]) -> Result<Vec<Pick>> {
    let pick = |field: &Selected| match (field.name(), of.relation(field.name())) {
        ("owner", _) => Ok(Pick::Owner),
        ("access", _) => Ok(Pick::Access),
        ("createdBy", _) if of.is_own() => Ok(Pick::Cell(Column::CreatedBy)),
        ("recordVersion", _) => Ok(Pick::Cell(Column::Version)),
        (_, Some(Relation::Link(link))) if !link.many => {
            Ok(Pick::Link(link, picks(model, &model[link.to], &field.children)?))
        }
        (_, Some(relation)) => {
            Ok(Pick::List(relation, list(model, &model[relation.target()], field)?.into()))
        }
        (name, None) if field.remote.is_some() => arguments(of, name).ok_or_else(|| changed(name)),
        (name, None) => of.comparable(name).map(Pick::Cell).ok_or_else(|| changed(name)),
    };
    fields.iter().filter(|field| field.name() != TYPENAME).map(pick).collect()
}

/// The cells that a field sends to its service. A link sends its target's id, if that is visible.
fn arguments(of: &RecordType, name: &str) -> Option<Pick> {
    let field = of.field(name)?;
    let pick = |column: &Column| match column {
        Column::Field(sent) => match of[*sent].link {
            Some(link) => Pick::Link(link, vec![Pick::Cell(Column::Id)]),
            None => Pick::Cell(*column),
        },
        _ => Pick::Cell(*column),
    };
    Some(Pick::Arguments(field.id, field.service.as_ref()?.arguments.values().map(pick).collect()))
}

/// The query was valid when it arrived.
pub fn changed(name: &str) -> Error {
    Code::Conflict.error(format!("`{name}` has just been removed from the site"))
}

pub fn list(model: &Model, of: &RecordType, connection: &Selected) -> Result<ListQuery> {
    let from_end = connection.argument("last").is_some();
    if from_end && connection.argument("first").is_some() {
        return Err(Error::invalid("last", "give `first` or `last`, not both"));
    }
    let size_argument = if from_end { "last" } else { "first" };
    let order = order(model, of, connection.argument("orderBy"))?;
    let place = |name| {
        connection
            .argument(name)
            .and_then(Json::as_str)
            .map(|cursor| order.place(model, of, cursor).blame(name))
            .transpose()
    };

    let selects = |parent: &str, names: &[&str]| {
        let parents = connection.children.iter().filter(|child| child.name() == parent);
        parents.flat_map(|parent| &parent.children).any(|field| names.contains(&field.name()))
    };
    let wants = Wants {
        cursors: selects("edges", &["cursor"])
            || selects("pageInfo", &["startCursor", "endCursor"]),
        total: connection.children.iter().any(|child| child.name() == "totalCount"),
        has_previous: selects("pageInfo", &["hasPreviousPage"]),
        has_next: selects("pageInfo", &["hasNextPage"]),
    };
    let mut all_picks = Vec::new();
    for selection in record_selections(connection) {
        all_picks.extend(picks(model, of, &selection.children)?);
    }
    let typed = connection.argument("search").and_then(Json::as_str);
    let search = typed.map(Search::parse).transpose()?.unwrap_or_default();
    Ok(ListQuery {
        filter: read_filter(model, of, connection)?.and(search.filter(of)),
        search,
        figures: summary::figures(of, connection)?,
        groupings: summary::groupings(model, of, connection)?,
        size: limits::page_size(
            size_argument,
            connection.argument(size_argument).and_then(Json::as_i64),
        )?,
        from_end,
        after: place("after")?,
        before: place("before")?,
        picks: connection
            .children
            .iter()
            .any(|child| matches!(child.name(), "nodes" | "edges" | "pageInfo"))
            .then_some(all_picks),
        wants,
        order,
    })
}

/// The field's `where`.
pub fn read_filter(model: &Model, of: &RecordType, field: &Selected) -> Result<Predicate> {
    let given = field.argument("where");
    given.map_or(Ok(Predicate::Always), |json| tools::filter(model, of, json, Source::Query))
}

fn order(model: &Model, of: &RecordType, json: Option<&Json>) -> Result<Order> {
    let mut terms = Vec::new();
    for entry in json.map_or(&[][..], filter::items) {
        terms.extend(term(model, of, entry)?);
    }
    if terms.iter().map(|term| term.path.len()).sum::<usize>() > MAX_LINKS_IN_AN_ORDER {
        return Err(limits::exceeded(MAX_LINKS_IN_AN_ORDER, "links in one `orderBy`"));
    }
    Ok(Order::new(terms))
}

/// None if the entry names no field.
fn term(model: &Model, of: &RecordType, entry: &Json) -> Result<Option<Term>> {
    let mut given = entry.as_object().into_iter().flatten().filter(|(_, how)| !how.is_null());
    let Some((name, how)) = given.next() else { return Ok(None) };
    // The keys of an object have no order.
    if given.next().is_some() {
        let message = "each entry names one field; write [{a: ASC}, {b: DESC}]";
        return Err(Error::invalid("orderBy", message));
    }
    if let Some(link) = of.field(name).and_then(Field::single_link) {
        if model.crosses(link) {
            let message = format!(
                "`{name}` leads to another database, so a list cannot be ordered through it"
            );
            return Err(Error::invalid("orderBy", message));
        }
        let beyond = term(model, &model[link.to], how)?;
        return Ok(beyond.map(|term| Term { path: [vec![link], term.path].concat(), ..term }));
    }
    let column = of.comparable(name).ok_or_else(|| changed(name))?;
    let direction = if how == "DESC" { Direction::Descending } else { Direction::Ascending };
    Ok(Some(Term { path: Vec::new(), column, direction }))
}
