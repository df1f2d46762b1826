//! The fields of a connection that sum up its records: `sum`, `average`, `min`, `max` and `groups`.

pub mod declarations;

use async_graphql::Value;
use serde_json::Value as Json;
use varco_core::{
    error::{Error, Result},
    limits,
};
use varco_records::read::{
    RecordPage,
    summary::{Figure, Group, GroupKey, Grouping, Measure, Totals, Tz},
};
use varco_site::{
    filter,
    model::{Column, Model, RecordType},
};

use self::declarations::{MEASURES, PERIODS};
use super::{
    plan::{self, TYPENAME},
    render::{Renderer, scalar},
};
use crate::request::Selected;

const MAX_KEYS: usize = 5;

fn measure(field: &Selected) -> Option<Measure> {
    MEASURES.iter().find_map(|(name, measure)| (*name == field.name()).then_some(*measure))
}

fn named<'a>(parent: &'a Selected, name: &'static str) -> impl Iterator<Item = &'a Selected> {
    parent.children.iter().filter(move |child| child.name() == name)
}

fn column(of: &RecordType, name: &str) -> Result<Column> {
    let declared = of.field(name).map(|field| Column::Field(field.id));
    declared.or_else(|| of.comparable(name)).ok_or_else(|| plan::changed(name))
}

/// Those that a connection or a group selects.
pub fn figures(of: &RecordType, parent: &Selected) -> Result<Vec<Figure>> {
    let mut figures = Vec::new();
    for child in &parent.children {
        let Some(measure) = measure(child) else { continue };
        for field in child.children.iter().filter(|field| field.name() != TYPENAME) {
            figures.push((measure, column(of, field.name())?));
        }
    }
    Ok(figures)
}

/// One for each `groups` of a connection, in order.
pub fn groupings(model: &Model, of: &RecordType, connection: &Selected) -> Result<Vec<Grouping>> {
    let grouping = |groups: &Selected| {
        let mut picks = Vec::new();
        for by in named(groups, "by") {
            picks.extend(plan::picks(model, of, &by.children)?);
        }
        let figures = figures(of, groups)?;
        Ok(Grouping { keys: keys(of, groups)?, zone: zone(groups)?, figures, picks })
    };
    named(connection, "groups").map(grouping).collect()
}

fn keys(of: &RecordType, groups: &Selected) -> Result<Vec<GroupKey>> {
    let mut keys = Vec::<GroupKey>::new();
    for entry in groups.argument("by").map_or(&[][..], filter::items) {
        let entries = entry.as_object().into_iter().flatten();
        let given = Vec::from_iter(entries.filter(|(_, how)| !how.is_null()));
        // The keys of an object have no order.
        let [(name, how)] = given[..] else {
            let message = "each entry names one field; write [{a: MONTH}, {b: VALUE}]";
            return Err(Error::invalid("by", message));
        };
        let column = column(of, name)?;
        if keys.iter().any(|key| key.column == column) {
            return Err(Error::invalid("by", format!("`{name}` is named twice")));
        }
        let period = PERIODS.iter().find(|(known, _)| how == known).map(|(_, period)| *period);
        keys.push(GroupKey { column, period });
    }
    match keys.len() {
        0 => Err(Error::invalid("by", "name a field to group by")),
        1..=MAX_KEYS => Ok(keys),
        _ => Err(limits::exceeded(MAX_KEYS, "fields to group by")),
    }
}

fn zone(groups: &Selected) -> Result<Tz> {
    let Some(name) = groups.argument("timeZone").and_then(Json::as_str) else { return Ok(Tz::UTC) };
    name.parse().map_err(|_| {
        let message = format!("`{name:.60}` is not the name of a time zone, like Europe/Rome");
        Error::invalid("timeZone", message)
    })
}

impl Renderer<'_> {
    /// `field` is one of these fields of `connection`.
    pub(super) fn summary(
        &self,
        of: &RecordType,
        connection: &Selected,
        field: &Selected,
        page: &RecordPage,
    ) -> Result<Value> {
        let Some(index) = named(connection, "groups").position(|it| std::ptr::eq(it, field)) else {
            return self.figures(of, field, &page.totals);
        };
        let groups = page.groups.get(&index).map_or(&[][..], Vec::as_slice);
        self.budget.spend(self.limits, groups.len(), 0)?;
        let rendered = groups.iter().map(|group| self.group(of, field, group));
        rendered.collect::<Result<_>>().map(Value::List)
    }

    fn group(&self, of: &RecordType, groups: &Selected, group: &Group) -> Result<Value> {
        // Its parts are those of each `by`, one after the other.
        let mut parts = &group.parts[..];
        self.object(groups, |field| match field.name() {
            "count" => Ok(group.totals.count.into()),
            "by" => {
                let keys = self.parts(of, field, parts);
                let used = field.children.iter().filter(|key| key.name() != TYPENAME).count();
                parts = parts.get(used..).unwrap_or_default();
                keys
            }
            _ => self.figures(of, field, &group.totals),
        })
    }

    fn figures(&self, of: &RecordType, selection: &Selected, totals: &Totals) -> Result<Value> {
        let measure = measure(selection).ok_or_else(|| plan::changed(selection.name()))?;
        self.object(selection, |field| Ok(scalar(totals.get((measure, column(of, field.name())?)))))
    }
}
