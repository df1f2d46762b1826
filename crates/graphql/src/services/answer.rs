//! Reads a service's answer by what was asked. Whatever else it holds is never looked at.

use std::collections::HashMap;

use apollo_compiler::{ast::Type, schema::ExtendedType};
use async_graphql::{PathSegment, ServerError, Value, indexmap::IndexMap};
use serde_json::Value as Json;
use varco_core::error::{Code, Error, Result};
use varco_records::read::Budget;
use varco_site::services::Service;

use super::{
    located,
    request::{Expected, Shape, Source, TYPENAME},
    unavailable,
};
use crate::Call;

/// From one call. Further fields that fail are null all the same.
const MOST_ERRORS: usize = 100;
/// The codes that a service can pass on. Any other error is its own trouble, not the caller's.
const REFUSALS: [(&str, Code); 6] = [
    ("INVALID_INPUT", Code::InvalidInput),
    ("BAD_USER_INPUT", Code::InvalidInput),
    ("NOT_FOUND", Code::NotFound),
    ("CONFLICT", Code::Conflict),
    ("FORBIDDEN", Code::Forbidden),
    ("RATE_LIMITED", Code::RateLimited),
];

pub struct Answer<'a> {
    call: &'a Call,
    service: &'a Service,
    data: Result<&'a Json>,
    /// The service's errors, by the key of their root field.
    reported: HashMap<&'a str, Vec<&'a Json>>,
    /// Those for the client.
    pub errors: Vec<ServerError>,
}

impl<'a> Answer<'a> {
    pub fn new(call: &'a Call, service: &'a Service, sent: &'a Result<Json>) -> Self {
        let mut reported = HashMap::<_, Vec<_>>::new();
        for error in sent.iter().filter_map(|answer| answer["errors"].as_array()).flatten() {
            if let Some(key) = error["path"][0].as_str() {
                reported.entry(key).or_default().push(error);
            }
        }
        let data = sent.as_ref().map(|answer| &answer["data"]).map_err(Error::clone);
        Self { call, service, data, reported, errors: Vec::new() }
    }

    /// The value of the root field that was asked under `key`. `path` is its place for the client.
    pub fn read(&mut self, key: &str, expected: &Expected, path: &[PathSegment]) -> Value {
        let mut is_explained = false;
        let reported = self.reported.get(key).map_or(&[][..], Vec::as_slice);
        for error in reported.iter().take(MOST_ERRORS).copied().collect::<Vec<_>>() {
            if let Some(below) = path_below(expected, error) {
                self.fail(self.passed_on(error), [path, &below].concat());
                is_explained = true;
            }
        }
        let value = match self.data.clone().map(|data| data.get(key)) {
            Ok(Some(json)) => self.value(expected, expected.ty, json, &mut path.to_vec()),
            Ok(None) if is_explained => Ok(Value::Null),
            Ok(None) => Err(unavailable(self.service)),
            Err(error) => Err(error),
        };
        value.unwrap_or_else(|error| self.fail(error, path.to_vec()))
    }

    fn fail(&mut self, error: Error, path: Vec<PathSegment>) -> Value {
        if self.errors.len() < MOST_ERRORS {
            self.errors.push(located(error, path));
        }
        Value::Null
    }

    /// Its `message` may tell of anything, so the caller gets only words that were meant for them.
    fn passed_on(&self, error: &Json) -> Error {
        let extensions = &error["extensions"];
        let mut passed = match REFUSALS.iter().find(|(name, _)| extensions["code"] == *name) {
            Some((_, code)) => code.error(format!("the service `{}` refused", self.service.name)),
            None => unavailable(self.service),
        };
        if let Some(message) = extensions["userMessage"].as_str() {
            passed.message = format!("{message:.500}");
        }
        passed
    }

    /// Fails only past the limit on the size of an answer.
    fn value(
        &mut self,
        expected: &Expected,
        ty: &Type,
        json: &Json,
        path: &mut Vec<PathSegment>,
    ) -> Result<Value> {
        self.spend(0)?;
        let service = self.service;
        match (json, service.schema.types.get(ty.inner_named_type())) {
            (Json::Null, _) => return Ok(Value::Null),
            (Json::Array(items), _) if ty.is_list() => {
                let mut values = Vec::new();
                for (index, item) in items.iter().enumerate() {
                    path.push(PathSegment::Index(index));
                    values.push(self.value(expected, ty.item_type(), item, path)?);
                    path.pop();
                }
                return Ok(Value::List(values));
            }
            _ if ty.is_list() => {}
            (_, Some(named)) if is_leaf_of(named, json) => {
                self.spend(json.as_str().map_or_else(|| json.to_string().len(), str::len))?;
                return Value::from_json(json.clone()).map_err(Error::internal);
            }
            (Json::Object(_), Some(named)) => {
                let is_its = |it: &&Shape| named.is_object() || json[TYPENAME] == it.type_name;
                if let Some(shape) = expected.shapes.iter().find(is_its) {
                    return self.object(shape, json, path);
                }
            }
            _ => {}
        }
        let misfit =
            format!("the answer of the service `{}` does not fit its schema", service.name);
        Ok(self.fail(Code::Unavailable.error(misfit), path.clone()))
    }

    fn object(&mut self, shape: &Shape, json: &Json, path: &mut Vec<PathSegment>) -> Result<Value> {
        let mut entries = IndexMap::with_capacity(shape.fields.len());
        for (key, source) in &shape.fields {
            self.spend(key.len())?;
            let value = match source {
                Source::Typename(name) => (*name).into(),
                Source::Withheld => Value::Null,
                Source::Asked(asked, expected) => {
                    path.push(PathSegment::Field(key.to_string()));
                    let value = self.value(expected, expected.ty, &json[asked], path)?;
                    path.pop();
                    value
                }
            };
            entries.insert((*key).clone(), value);
        }
        Ok(Value::Object(entries))
    }

    fn spend(&self, bytes: usize) -> Result<()> {
        self.call.written.spend(&self.call.context.app.limits, 0, Budget::BYTES_PER_VALUE + bytes)
    }
}

/// A custom scalar can be any JSON.
fn is_leaf_of(ty: &ExtendedType, json: &Json) -> bool {
    match (ty, ty.name().as_str()) {
        (ExtendedType::Enum(choices), _) => {
            json.as_str().is_some_and(|value| choices.values.contains_key(value))
        }
        (_, "String" | "ID") => json.is_string(),
        (_, "Int") => json.is_i64(),
        (_, "Float") => json.is_number(),
        (_, "Boolean") => json.is_boolean(),
        _ => ty.is_scalar(),
    }
}

/// The error's path below its root field, in the client's keys. None if that was never asked for.
fn path_below(mut expected: &Expected, error: &Json) -> Option<Vec<PathSegment>> {
    let mut path = Vec::new();
    for step in error["path"].as_array()?.iter().skip(1) {
        if let Some(index) = step.as_u64() {
            path.push(PathSegment::Index(index.try_into().ok()?));
            continue;
        }
        let mut fields = expected.shapes.iter().flat_map(|shape| &shape.fields);
        let (key, below) = fields.find_map(|(key, source)| match source {
            Source::Asked(asked, below) if step == asked.as_str() => Some((key, below)),
            _ => None,
        })?;
        path.push(PathSegment::Field(key.to_string()));
        expected = below;
    }
    Some(path)
}
