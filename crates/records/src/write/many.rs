//! The write rules that only a many link has.

use std::collections::BTreeSet;

use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::{
    context::Context,
    error::{Error, Result},
    limits,
};
use varco_site::{
    access::Acting,
    filter::items,
    members::{MAX_MEMBERS, Members},
    model::{Column, Link, RecordType, Relation},
    predicate::Predicate,
    unknown_word,
    value::Value,
};

use super::checks::Allowing;
use crate::{
    members, not_found,
    store::{self, Cells, Lock},
    tools,
};

const KEYS: [&str; 3] = ["add", "remove", "set"];

/// `{add, remove}` or `{set}`. Null sets none.
pub fn read(context: &Context, link: Link, json: &Json) -> Result<Members> {
    let model = &context.site().model;
    let name = &model.field(link).name;
    let entries = match json {
        Json::Null => return Ok(Members::only([])),
        Json::Object(entries) => entries,
        _ => return Err(Error::invalid(name, "expected `{add, remove}` or `{set}`")),
    };
    if let Some(key) = entries.keys().find(|key| !KEYS.contains(&key.as_str())) {
        return Err(Error::invalid(name, unknown_word("key", key, KEYS)));
    }
    let [add, remove, set] = KEYS.map(|key| Some(&json[key]).filter(|it| !it.is_null()).map(items));
    if set.is_some() && add.or(remove).is_some() {
        return Err(Error::invalid(name, "give `set`, or `add` and `remove`, not both"));
    }
    let add = set.or(add).unwrap_or_default();
    let remove = remove.unwrap_or_default();
    if add.len() + remove.len() > MAX_MEMBERS {
        return Err(limits::exceeded(MAX_MEMBERS, "members in one input").at(name));
    }

    // What cannot be an id is the id of no record.
    let id = |json: &Json| json.as_str()?.parse::<Uuid>().ok();
    let add = add.iter().map(id).collect::<Option<BTreeSet<_>>>();
    let add = add.ok_or_else(|| not_found(&model[link.to]).at(name))?;
    let remove = remove.iter().filter_map(id).collect();
    if !add.is_disjoint(&remove) {
        return Err(Error::invalid(name, "a record cannot be both added and removed"));
    }
    Ok(Members { add, remove, replaces: set.is_some() })
}

/// Leaves in each many link of these holders only what differs from what the caller sees.
pub async fn reduce(
    context: &Context,
    of: &RecordType,
    holders: &mut [(Uuid, &mut Cells)],
) -> Result<()> {
    for link in Vec::from_iter(of.many_links()) {
        let column = Column::Field(link.field);
        let mut ids = Vec::new();
        let mut named = BTreeSet::<Uuid>::new();
        let mut replaces = false;
        for (id, cells) in holders.iter() {
            let Some(Value::Members(members)) = cells.get(&column) else { continue };
            ids.push(*id);
            named.extend(members.add.union(&members.remove));
            replaces |= members.replaces;
        }
        let wanted =
            if replaces { Predicate::Always } else { Predicate::one_of(Column::Id, named) };
        let mut seen = members::seen(context, link, &ids, wanted).await?;
        for (id, cells) in holders.iter_mut() {
            if let Some(Value::Members(members)) = cells.get_mut(&column) {
                **members = members.against(&seen.remove(id).unwrap_or_default());
            }
        }
    }
    Ok(())
}

/// The cells that an update replaces. For a many link, that is the members that go.
pub fn before(stored: &Cells, given: &Cells) -> Cells {
    let former = |(column, value): (&Column, &Value)| match value {
        Value::Members(members) => Some((*column, Members::adding(members.remove.clone()).into())),
        _ => Some((*column, stored.get(column)?.clone())),
    };
    given.iter().filter_map(former).collect()
}

/// The many links that gain members, each with those.
fn additions(of: &RecordType, given: &Cells) -> Vec<(Link, Vec<Uuid>)> {
    let added = |link: Link| (link, given.get(&Column::Field(link.field)).map(Value::targets));
    let all = of.many_links().map(added).filter_map(|(link, ids)| Some((link, ids?)));
    all.filter(|(_, ids)| !ids.is_empty()).collect()
}

/// Keeps, of the permissions that allow each many link, those that let all its new members in.
pub async fn keep_within_scope(
    context: &Context,
    of: &RecordType,
    given: &Cells,
    allowing: &mut [Allowing<'_, '_>],
) -> Result<()> {
    for (link, added) in additions(of, given) {
        let target = &context.site().model[link.to];
        let column = Some(Column::Field(link.field));
        for cell in allowing.iter_mut() {
            if cell.column != column {
                continue;
            }
            for grant in std::mem::take(&mut cell.grants) {
                let strangers = !context.policy().addable(grant, link);
                if tools::among(context, target, &added, strangers).await?.is_empty() {
                    cell.grants.push(grant);
                }
            }
            if cell.grants.is_empty() {
                let name = &of[link.field].name;
                let message = format!(
                    "that {} lies outside the scope that lets you write `{name}`",
                    target.name
                );
                return Err(context.refusal(message).at(name));
            }
        }
    }
    Ok(())
}

/// The records by which a write could widen the caller's own reach.
pub struct Watch(Vec<Watched>);

struct Watched {
    relation: Relation,
    /// Holds for a record that has done so.
    has_widened: Predicate,
}

impl Watch {
    /// Before the write. `holder` is none for a new record, which its creator may bring into reach.
    pub async fn begin(
        context: &Context,
        of: &RecordType,
        holder: Option<Uuid>,
        given: &Cells,
        acting: Option<Acting>,
    ) -> Result<Self> {
        let mut watched = Vec::new();
        for (link, added) in additions(of, given) {
            let sides =
                [(Relation::Link(link), Vec::from_iter(holder)), (Relation::Inverse(link), added)];
            for (relation, ids) in sides {
                let start = &context.site().model[relation.start()];
                let mut widenings = context.policy().widenings(relation);
                if acting.is_some() {
                    widenings.extend(context.policy().widenings_within(relation, acting));
                }
                for widening in widenings {
                    let at_risk = tools::among(context, start, &ids, !widening.harmless).await?;
                    let has_widened = Predicate::one_of(Column::Id, at_risk).and(widening.entered);
                    watched.push(Watched { relation, has_widened });
                }
            }
        }
        watched.retain(|each| each.has_widened != Predicate::Never);
        Ok(Self(watched))
    }

    /// After the write.
    pub async fn require_no_gain(self, context: &Context) -> Result<()> {
        let model = &context.site().model;
        for Watched { relation, has_widened } in self.0 {
            let start = relation.start();
            if !store::cells(context, start, &has_widened, Column::Id, Lock::None).await?.is_empty()
            {
                let name = &model.field(relation.link()).name;
                let message = format!("adding that to `{name}` would widen your own access");
                return Err(context.refusal(message).at(name));
            }
        }
        Ok(())
    }
}
