//! From records back to the shape that was asked for.

use std::sync::Arc;

use async_graphql::{Value, indexmap::IndexMap};
use varco_core::{
    context::Context,
    error::{Error, Result},
    limits::Limits,
};
use varco_records::read::{Access, Budget, Part, Record, RecordPage};
use varco_site::{
    document::OwnerSpec,
    model::{FieldId, Model, RecordType},
    value::Value as Cell,
};

use super::{
    gaps::Gaps,
    json::is_whole,
    plan::{TYPENAME, record_selections},
};
use crate::{request::Selected, services};

pub struct Renderer<'a> {
    pub context: &'a Context,
    pub model: &'a Model,
    pub budget: &'a Budget,
    pub gaps: &'a Gaps,
    pub limits: &'a Limits,
    /// If so the answer stays a tree, in which their fields can be filled in.
    pub calls_services: bool,
}

impl Renderer<'_> {
    /// `value` is asked for each field but `__typename`.
    pub fn object(
        &self,
        parent: &Selected,
        mut value: impl FnMut(&Selected) -> Result<Value>,
    ) -> Result<Value> {
        let mut entries = IndexMap::with_capacity(parent.children.len());
        let mut bytes = 0;
        for field in &parent.children {
            let value = if field.name() == TYPENAME {
                parent.type_name.as_str().into()
            } else {
                value(field)?
            };
            bytes += Budget::BYTES_PER_VALUE
                + field.key.len()
                + if let Value::String(text) = &value { text.len() } else { 0 };
            entries.insert(field.key.clone(), value);
        }
        self.budget.spend(self.limits, 0, bytes)?;
        Ok(Value::Object(entries))
    }

    pub fn record(
        &self,
        of: &RecordType,
        selection: &Selected,
        record: Option<&Record>,
    ) -> Result<Value> {
        let Some(record) = record else { return Ok(Value::Null) };
        self.budget.spend(self.limits, 1, 0)?;
        self.parts(of, selection, &record.parts)
    }

    pub(super) fn parts(
        &self,
        of: &RecordType,
        selection: &Selected,
        parts: &[Part],
    ) -> Result<Value> {
        let mut parts = parts.iter();
        self.object(selection, |field| self.part(of, field, parts.next().ok_or_else(out_of_step)?))
    }

    pub(super) fn part(&self, of: &RecordType, field: &Selected, part: &Part) -> Result<Value> {
        match part {
            Part::Value(cell @ Cell::Json(text)) => {
                self.budget.spend(self.limits, 0, text.len())?;
                Ok(scalar(cell))
            }
            // No other cell has fields.
            Part::Value(Cell::Text(cell)) if !field.children.is_empty() => self.file(field, cell),
            Part::Value(cell) => Ok(scalar(cell)),
            Part::Failed(error) => Ok(self.gaps.mark(error)),
            Part::Owner(None) => Ok(Value::Null),
            Part::Owner(Some(owner)) => self.object(field, |part| match (part.name(), owner) {
                ("user", OwnerSpec::User(name)) | ("group", OwnerSpec::Group(name)) => {
                    Ok(name.as_str().into())
                }
                _ => Ok(Value::Null),
            }),
            Part::Access(access) => self.access(of, field, access),
            Part::Link(cells) if field.remote.is_some() => {
                match cells.iter().flat_map(|cells| &cells.parts).find_map(failure) {
                    Some(error) => Ok(self.gaps.mark(error)),
                    None => services::placeholder(self, of, field, cells.as_deref()),
                }
            }
            Part::Link(linked) => self.record(self.target(of, field)?, field, linked.as_deref()),
            Part::List(page) => self.page(self.target(of, field)?, field, page),
        }
    }

    /// The type that a link or a list leads to.
    pub(super) fn target(&self, of: &RecordType, field: &Selected) -> Result<&RecordType> {
        let relation = of.relation(field.name()).ok_or_else(out_of_step)?;
        Ok(&self.model[relation.target()])
    }

    fn access(&self, of: &RecordType, selection: &Selected, access: &Access) -> Result<Value> {
        let names = |fields: &[FieldId]| {
            self.budget.spend(self.limits, 0, fields.len() * Budget::BYTES_PER_VALUE)?;
            Ok(Value::List(fields.iter().map(|field| of[*field].name.as_str().into()).collect()))
        };
        self.object(selection, |field| match field.name() {
            "write" => Ok(access.write.into()),
            "delete" => Ok(access.delete.into()),
            "hiddenFields" => names(&access.hidden),
            _ => names(&access.read_only),
        })
    }

    pub fn page(&self, of: &RecordType, connection: &Selected, page: &RecordPage) -> Result<Value> {
        self.budget.spend(self.limits, page.records.len(), 0)?;
        let as_json =
            !self.calls_services && page.records.iter().all(|record| is_whole(&record.parts));
        let cursor =
            |cursor: Option<&String>| cursor.map_or(Value::Null, |cursor| cursor.as_str().into());
        self.object(connection, |field| match field.name() {
            "totalCount" => Ok(page.total.into()),
            "nodes" => {
                let start = first_part(connection, field);
                let records = page.records.iter().map(|record| parts_from(start, record));
                if as_json {
                    return self.list_as_json(of, field, records);
                }
                let rendered = records.map(|parts| self.parts(of, field, parts));
                rendered.collect::<Result<_>>().map(Value::List)
            }
            "edges" => {
                let edge = |(index, record)| {
                    self.object(field, |part| {
                        if part.name() != "node" {
                            return Ok(cursor(page.cursors.get(index)));
                        }
                        let parts = parts_from(first_part(connection, part), record);
                        if as_json {
                            self.record_as_json(of, part, parts)
                        } else {
                            self.parts(of, part, parts)
                        }
                    })
                };
                page.records.iter().enumerate().map(edge).collect::<Result<_>>().map(Value::List)
            }
            "pageInfo" => self.object(field, |part| match part.name() {
                "hasNextPage" => Ok(page.has_next.into()),
                "hasPreviousPage" => Ok(page.has_previous.into()),
                "startCursor" => Ok(cursor(page.cursors.first())),
                _ => Ok(cursor(page.cursors.last())),
            }),
            _ => self.summary(of, connection, field, page),
        })
    }
}

/// A record's parts are those of each selection on it, one after the other.
fn first_part(connection: &Selected, selection: &Selected) -> usize {
    let earlier =
        record_selections(connection).take_while(|other| !std::ptr::eq(*other, selection));
    earlier.flat_map(|other| &other.children).filter(|field| field.name() != TYPENAME).count()
}

fn parts_from(start: usize, record: &Record) -> &[Part] {
    record.parts.get(start..).unwrap_or_default()
}

fn failure(part: &Part) -> Option<&Arc<Error>> {
    if let Part::Failed(error) = part { Some(error) } else { None }
}

pub(super) fn out_of_step() -> Error {
    Error::internal("a record's parts do not match its selection")
}

pub fn scalar(cell: &Cell) -> Value {
    match cell {
        Cell::Null => Value::Null,
        Cell::Integer(number) => (*number).into(),
        Cell::Boolean(flag) => (*flag).into(),
        Cell::Text(text) => text.as_str().into(),
        Cell::Json(text) => serde_json::from_str(text).unwrap_or_default(),
        Cell::Id(id) => {
            (*id.hyphenated().encode_lower(&mut uuid::Uuid::encode_buffer())).to_owned().into()
        }
        other => other.to_string().into(),
    }
}
