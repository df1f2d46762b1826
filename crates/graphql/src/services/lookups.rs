//! The fields of records that a service answers.
//!
//! A record is rendered with a placeholder for each, perhaps inside a transaction. Once the whole
//! operation has run, each service gets one request for all of its placeholders.

use std::collections::HashMap;

use async_graphql::{PathSegment, Response, ServerError, Value};
use futures_util::future::join_all;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};
use varco_core::{
    error::{Error, Result},
    limits,
};
use varco_records::read::{Part, Record};
use varco_site::{
    model::{Model, RecordType},
    services::{self, Root, Service, ServiceField, ServiceId},
};

use super::{
    Prepared, Remote,
    answer::Answer,
    note_read,
    request::{Request, Selection},
    unavailable,
};
use crate::{Call, records::Renderer, request::Selected};

/// In the one request that a service gets, not counting repeats.
const MAX_LOOKUPS: usize = 5000;

#[derive(Serialize, Deserialize)]
struct Lookup {
    /// The number that the operation has given to the selected field.
    number: usize,
    arguments: Map<String, Json>,
}

/// A placeholder in the answer.
struct Gap<'a> {
    value: &'a mut Value,
    path: Vec<PathSegment>,
    selected: &'a Selected,
    field: &'a ServiceField,
    lookup: Lookup,
}

/// `cells` has a part for each argument, and is None where the field is hidden. An argument that is
/// null, be it empty or hidden, makes the field null too.
///
/// The placeholder is binary, which no other value can be in an operation that calls services.
pub fn placeholder(
    renderer: &Renderer,
    of: &RecordType,
    selected: &Selected,
    cells: Option<&Record>,
) -> Result<Value> {
    let Some(lookup) = cells.and_then(|cells| lookup(renderer.model, of, selected, cells)) else {
        return Ok(Value::Null);
    };
    let bytes = serde_json::to_vec(&lookup).map_err(Error::internal)?;
    renderer.budget.spend(renderer.limits, 0, bytes.len())?;
    Ok(Value::Binary(bytes.into()))
}

fn lookup(model: &Model, of: &RecordType, selected: &Selected, cells: &Record) -> Option<Lookup> {
    let asked = of.field(selected.name())?.service.as_ref()?;
    let service = &model[asked.field.service];
    let definition = service.root_field(Root::Query, &asked.field.name)?;
    let mut arguments = Map::new();
    for (name, part) in asked.arguments.keys().zip(&cells.parts) {
        let json = Some(cell(part)?).filter(|json| !json.is_null())?;
        let ty = &definition.argument_by_name(name)?.ty;
        arguments.insert(name.clone(), services::fit(&service.schema, ty, &json)?);
    }
    let (number, _) = selected.remote.as_ref()?;
    Some(Lookup { number: *number, arguments })
}

/// For a link, the id of its target.
fn cell(part: &Part) -> Option<Json> {
    match part {
        Part::Value(value) => Some(value.to_json()),
        Part::Link(target) => cell(target.as_ref()?.parts.first()?),
        _ => None,
    }
}

/// Replaces every placeholder.
pub async fn fill(call: &Call, response: &mut Response) {
    let mut finder = Finder { fields: HashMap::new(), path: Vec::new(), gaps: IndexMap::new() };
    finder.note_fields(&call.context.site().model, &call.operation.fields);
    if finder.fields.is_empty() {
        return;
    }
    finder.find(&mut response.data);
    let mut calls = Vec::new();
    for (service, gaps) in finder.gaps {
        calls.push(ask(call, &call.context.site().model[service], gaps));
    }
    response.errors.extend(join_all(calls).await.into_iter().flatten());
}

struct Finder<'a> {
    /// By their numbers.
    fields: HashMap<usize, (&'a Selected, &'a ServiceField)>,
    path: Vec<PathSegment>,
    gaps: IndexMap<ServiceId, Vec<Gap<'a>>>,
}

impl<'a> Finder<'a> {
    fn note_fields(&mut self, model: &'a Model, fields: &'a [Selected]) {
        for selected in fields {
            if let Some((number, Remote::OfRecord(of, field))) = &selected.remote
                && let Some(field) = &model[*of][*field].service
            {
                self.fields.insert(*number, (selected, field));
            }
            self.note_fields(model, &selected.children);
            self.note_fields(model, &selected.variants);
        }
    }

    fn find(&mut self, value: &'a mut Value) {
        if let Value::Binary(bytes) = value {
            let lookup = serde_json::from_slice::<Lookup>(bytes);
            *value = Value::Null;
            if let Ok(lookup) = lookup
                && let Some(&(selected, field)) = self.fields.get(&lookup.number)
            {
                let gap = Gap { value, path: self.path.clone(), selected, field, lookup };
                self.gaps.entry(field.field.service).or_default().push(gap);
            }
            return;
        }
        match value {
            Value::List(items) => {
                for (index, item) in items.iter_mut().enumerate() {
                    self.find_below(PathSegment::Index(index), item);
                }
            }
            Value::Object(entries) => {
                for (key, item) in entries {
                    self.find_below(PathSegment::Field(key.to_string()), item);
                }
            }
            _ => {}
        }
    }

    fn find_below(&mut self, step: PathSegment, value: &'a mut Value) {
        self.path.push(step);
        self.find(value);
        self.path.pop();
    }
}

async fn ask<'a>(call: &'a Call, service: &'a Service, gaps: Vec<Gap<'a>>) -> Vec<ServerError> {
    let mut request = Request::new(service, Root::Query);
    let mut selections = HashMap::<usize, Selection>::new();
    let mut fields = Vec::new();
    let mut asked = HashMap::new();
    let mut keys = Vec::new();
    for gap in &gaps {
        let Lookup { number, arguments } = &gap.lookup;
        let Some(definition) = service.root_field(Root::Query, &gap.field.field.name) else {
            return Vec::new();
        };
        let selection = selections.entry(*number).or_insert_with(|| {
            fields.push(gap.field);
            request.select(definition, gap.selected, &gap.field.give)
        });
        let key = asked.entry((*number, Json::from(arguments.clone()).to_string()));
        keys.push(key.or_insert_with(|| request.ask(selection, arguments)).clone());
    }

    let sent = if asked.len() > MAX_LOOKUPS {
        Err(limits::exceeded(MAX_LOOKUPS, "look-ups in one service"))
    } else {
        send(call, request, &fields).await
    };
    let mut answer = Answer::new(call, service, &sent);
    for (gap, key) in gaps.into_iter().zip(keys) {
        if let Some(selection) = selections.get(&gap.lookup.number) {
            *gap.value = answer.read(&key, &selection.expected, &gap.path);
        }
    }
    answer.errors
}

async fn send(call: &Call, request: Request<'_>, fields: &[&ServiceField]) -> Result<Json> {
    // A mutation may have been saved by now, so no error may tell the client to send it again.
    let service = request.service;
    let logged = |error: Error| {
        error.log();
        unavailable(service)
    };
    for asked in fields {
        note_read(&call.context, &asked.field).await.map_err(logged)?;
    }
    Prepared::new(&call.context, request).await.map_err(logged)?.send(call).await
}
