//! Reads the GraphQL operations that a request sends: one, or a batch.

use async_graphql::{Extensions, Request as Operation, Variables};
use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    http::{Method, StatusCode},
};
use serde::Deserialize;
use serde_json::{Value, error::Category};
use varco_handle::{
    error::{Code, Error, Result},
    limits::{self, Limits},
};

use crate::graphql::Refusal;

pub enum Operations {
    One(Box<Operation>),
    /// A JSON list, which is answered by a list. It is never empty.
    Batch(Vec<Operation>),
}

/// As async-graphql's own, but a null is the same as nothing: typed clients send one beside a hash.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Sent {
    query: Option<String>,
    operation_name: Option<String>,
    variables: Option<Variables>,
    extensions: Option<Extensions>,
}

impl From<Sent> for Operation {
    fn from(sent: Sent) -> Self {
        let mut operation = Self::new(sent.query.unwrap_or_default());
        operation.operation_name = sent.operation_name;
        operation.variables = sent.variables.unwrap_or_default();
        operation.extensions = sent.extensions.unwrap_or_default();
        operation
    }
}

/// To run it more than once.
pub fn copy(operation: &Operation) -> Operation {
    let mut copy = Operation::new(&operation.query).variables(operation.variables.clone());
    copy.operation_name.clone_from(&operation.operation_name);
    copy
}

pub fn malformed(cause: impl std::fmt::Display) -> Error {
    Code::InvalidInput.error(format!("this is not a GraphQL request: {cause}"))
}

pub async fn read(request: Request, limits: &Limits) -> Result<Operations, Refusal> {
    if request.method() != Method::POST {
        let operation = from_url(request.uri().query().unwrap_or_default(), limits)?;
        return Ok(Operations::One(Box::new(operation)));
    }
    let body = Bytes::from_request(request, &()).await;
    let body = body.map_err(|rejection| match rejection.status() {
        status @ StatusCode::PAYLOAD_TOO_LARGE => Refusal::new(
            status,
            &limits::exceeded(limits.max_body_bytes, "bytes in a request body"),
        ),
        _ => malformed(rejection).into(),
    })?;
    Ok(from_body(&body, limits)?)
}

fn from_body(body: &[u8], limits: &Limits) -> Result<Operations> {
    // Windows tools put a byte-order mark before JSON that they save.
    let body = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    match body.trim_ascii_start().first() {
        Some(b'{') => {
            from_json(body, limits).map(|sent: Sent| Operations::One(Box::new(sent.into())))
        }
        Some(b'[') => batch(from_json(body, limits)?, limits).map(Operations::Batch),
        _ => Err(not_objects()),
    }
}

fn batch(items: Vec<Value>, limits: &Limits) -> Result<Vec<Operation>> {
    if items.len() > limits.max_batch {
        return Err(limits::exceeded(limits.max_batch, "operations in a batch"));
    }
    if items.is_empty() || !items.iter().all(Value::is_object) {
        return Err(not_objects());
    }
    let read =
        |item| serde_json::from_value::<Sent>(item).map_err(|cause| describe(&cause, limits));
    items.into_iter().map(|item| read(item).map(Operation::from)).collect()
}

fn not_objects() -> Error {
    malformed("the body must be one JSON object, or a list of them")
}

/// async-graphql's own reader looks for `operation_name`, which no client sends.
fn from_url(parameters: &str, limits: &Limits) -> Result<Operation> {
    let mut operation = Operation::new("");
    for (name, value) in url::form_urlencoded::parse(parameters.as_bytes()) {
        match &*name {
            _ if value.is_empty() => {}
            "query" => operation.query = value.into_owned(),
            "operationName" => operation.operation_name = Some(value.into_owned()),
            "variables" => operation.variables = from_json(value.as_bytes(), limits)?,
            "extensions" => operation.extensions = from_json(value.as_bytes(), limits)?,
            _ => {}
        }
    }
    Ok(operation)
}

fn from_json<T: serde::de::DeserializeOwned>(json: &[u8], limits: &Limits) -> Result<T> {
    serde_json::from_slice(json).map_err(|cause| describe(&cause, limits))
}

fn describe(cause: &serde_json::Error, limits: &Limits) -> Error {
    match cause.classify() {
        _ if cause.to_string().starts_with("recursion limit") => {
            limits::exceeded(limits.max_nesting, "levels of nesting")
        }
        // Its message would repeat the value, which may hold a password.
        Category::Data => malformed(
            "`query` and `operationName` must be text, `variables` and `extensions` objects",
        ),
        _ => malformed(cause),
    }
}
