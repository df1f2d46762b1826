//! Arguments as plain JSON, with the variables put in.

use apollo_compiler::{
    ExecutableDocument, Schema, ast, executable, request::coerce_variable_values, validation::Valid,
};
use async_graphql::{ServerError, Variables};
use serde_json::{Map, Value as Json};
use varco_core::{
    error::{Error, Result},
    limits::{self, Limits},
};

use super::{blame, errors};

/// A large variable can be used in thousands of places.
const GROWTH_OVER_BODY: usize = 4;

pub struct Arguments<'a> {
    variables: Map<String, Json>,
    limits: &'a Limits,
    pub(super) bytes: usize,
    /// Whether the field is a service's, which expects a number like `1.5` as one of JSON.
    pub(super) for_service: bool,
}

impl<'a> Arguments<'a> {
    pub fn new(
        schema: &Valid<Schema>,
        document: &ExecutableDocument,
        operation: &executable::Operation,
        given: Variables,
        limits: &'a Limits,
    ) -> Result<Self, ServerError> {
        let internal = |cause| errors::render(&Error::internal(cause));
        let given = serde_json::to_value(given).map_err(internal)?;
        // The map of all variables is itself a level.
        if nesting(&given) > limits.max_nesting + 1 {
            return Err(errors::render(&limits::exceeded(limits.max_nesting, "levels of nesting")));
        }
        let coerced = coerce_variable_values(
            schema,
            operation,
            &serde_json::from_value(given).map_err(internal)?,
        )
        .map_err(|error| {
            let mut error = error.to_graphql_error(&document.sources);
            error.message = without_value(&error.message);
            let field = blame::in_variables(&error.message).unwrap_or("variables").to_owned();
            errors::of_validator(error, &field)
        })?;
        let variables =
            serde_json::to_value(&*coerced).and_then(serde_json::from_value).map_err(internal)?;
        Ok(Self { variables, limits, bytes: 0, for_service: false })
    }

    /// Those that were given, or have a default.
    pub fn variables(&self) -> &Map<String, Json> {
        &self.variables
    }

    pub fn of(&mut self, field: &executable::Field) -> Result<Map<String, Json>> {
        let written = field.arguments.iter().map(|argument| (&argument.name, &*argument.value));
        let given = self.entries(written)?;
        // A variable with a default is valid here, and can still be given as null.
        let mut non_null = field.definition.arguments.iter().filter(|it| it.ty.is_non_null());
        match non_null.find(|it| given.get(it.name.as_str()).is_some_and(Json::is_null)) {
            Some(argument) => Err(null_argument(&argument.name)),
            None => Ok(given),
        }
    }

    /// The `if` of `@skip` or `@include`.
    pub fn condition(&mut self, value: &ast::Value) -> Result<bool> {
        self.value(value)?.and_then(|json| json.as_bool()).ok_or_else(|| null_argument("if"))
    }

    fn entries<'v>(
        &mut self,
        entries: impl Iterator<Item = (&'v apollo_compiler::Name, &'v ast::Value)>,
    ) -> Result<Map<String, Json>> {
        let given = entries.filter_map(|(name, value)| {
            Some(self.value(value).transpose()?.map(|value| (name.to_string(), value)))
        });
        given.collect()
    }

    /// None for a variable that was not given.
    fn value(&mut self, value: &ast::Value) -> Result<Option<Json>> {
        let json = match value {
            ast::Value::Variable(name) => {
                let Some(json) = self.variables.get(name.as_str()) else { return Ok(None) };
                json.clone()
            }
            ast::Value::Null => Json::Null,
            ast::Value::Enum(name) => name.as_str().into(),
            ast::Value::String(text) => text.as_str().into(),
            ast::Value::Boolean(flag) => (*flag).into(),
            ast::Value::Float(number) if self.for_service => {
                number.try_to_f64().map_or_else(|_| number.as_str().into(), Json::from)
            }
            // Kept as written: only a decimal takes such numbers, and it is exact.
            ast::Value::Float(number) => number.as_str().into(),
            ast::Value::Int(number) => {
                number.as_str().parse::<i64>().map_or_else(|_| number.as_str().into(), Json::from)
            }
            ast::Value::List(items) => {
                return items
                    .iter()
                    .map(|item| Ok(self.value(item)?.unwrap_or_default()))
                    .collect::<Result<_>>()
                    .map(Some);
            }
            ast::Value::Object(entries) => {
                return Ok(Some(
                    self.entries(entries.iter().map(|(name, value)| (name, &**value)))?.into(),
                ));
            }
        };
        self.bytes += size(&json);
        match self.limits.max_body_bytes.saturating_mul(GROWTH_OVER_BODY) {
            limit if self.bytes > limit => {
                Err(limits::exceeded(limit, "bytes of arguments, once variables are put in"))
            }
            _ => Ok(Some(json)),
        }
    }
}

fn null_argument(name: &str) -> Error {
    Error::invalid(name, format!("`{name}` cannot be null"))
}

/// The validator repeats a value that it cannot take, and that may be a password.
fn without_value(message: &str) -> String {
    let subject = message.strip_prefix("could not coerce ").and_then(|rest| rest.split_once(": "));
    match (subject, message.rsplit_once(" to type ")) {
        (Some((what, _)), Some((_, expected))) => {
            format!("{what} does not fit the type {expected}")
        }
        _ => message.to_owned(),
    }
}

fn children(json: &Json) -> impl Iterator<Item = &Json> {
    json.as_array().into_iter().flatten().chain(json.as_object().into_iter().flat_map(Map::values))
}

fn nesting(json: &Json) -> usize {
    usize::from(json.is_array() || json.is_object())
        + children(json).map(nesting).max().unwrap_or(0)
}

fn size(json: &Json) -> usize {
    let keys = json.as_object().map_or(0, |entries| entries.keys().map(String::len).sum());
    2 + keys + json.as_str().map_or(0, str::len) + children(json).map(size).sum::<usize>()
}
