//! The answer to an operation. Parts of it may be JSON already, which only this file knows how to send.

use async_graphql::{Response, ServerError, Value};
use varco_core::error::{Error, Result};

pub struct Answer(Box<Response>);

impl Answer {
    pub(crate) fn new(response: Response) -> Self {
        Self(Box::new(response))
    }

    pub fn errors(&self) -> &[ServerError] {
        &self.0.errors
    }

    pub fn data(&self) -> Result<serde_json::Value> {
        let mut json = Vec::new();
        write_value(&mut json, &self.0.data)?;
        serde_json::from_slice(&json).map_err(Error::internal)
    }

    /// As async-graphql's own response, unless a part of it is JSON already.
    pub fn into_response(self) -> std::result::Result<Response, Self> {
        if written_bytes(&self.0.data) == 0 { Ok(*self.0) } else { Err(self) }
    }

    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        const ROOM_FOR_THE_REST: usize = 256;
        let Response { data, errors, .. } = &*self.0;
        let mut json = Vec::with_capacity(written_bytes(data) + ROOM_FOR_THE_REST);
        json.push(b'{');
        write_key(&mut json, 0, "data");
        write_value(&mut json, data)?;
        if !errors.is_empty() {
            write_key(&mut json, 1, "errors");
            serde_json::to_writer(&mut json, errors).map_err(Error::internal)?;
        }
        json.push(b'}');
        Ok(json)
    }

    pub fn to_text(&self) -> Result<String> {
        String::from_utf8(self.to_bytes()?).map_err(Error::internal)
    }
}

/// A value that is JSON already. It is binary, which no other value of a finished answer can be.
pub(crate) fn written(json: Vec<u8>) -> Value {
    Value::Binary(json.into())
}

fn written_bytes(value: &Value) -> usize {
    match value {
        Value::Binary(json) => json.len(),
        Value::List(items) => items.iter().map(written_bytes).sum(),
        Value::Object(entries) => entries.values().map(written_bytes).sum(),
        _ => 0,
    }
}

/// Begins the entry with that `index`. The key must be a GraphQL name, which needs no escaping.
pub(crate) fn write_key(json: &mut Vec<u8>, index: usize, key: &str) {
    json.extend_from_slice(if index == 0 { b"\"" } else { b",\"" });
    json.extend_from_slice(key.as_bytes());
    json.extend_from_slice(b"\":");
}

pub(crate) fn write_value(json: &mut Vec<u8>, value: &Value) -> Result<()> {
    match value {
        Value::Binary(written) => json.extend_from_slice(written),
        Value::List(items) => {
            json.push(b'[');
            for (index, item) in items.iter().enumerate() {
                if index > 0 {
                    json.push(b',');
                }
                write_value(json, item)?;
            }
            json.push(b']');
        }
        Value::Object(entries) => {
            json.push(b'{');
            for (index, (key, value)) in entries.iter().enumerate() {
                if index > 0 {
                    json.push(b',');
                }
                // In the value of a `json` field, a key may be any text.
                serde_json::to_writer(&mut *json, key.as_str()).map_err(Error::internal)?;
                json.push(b':');
                write_value(json, value)?;
            }
            json.push(b'}');
        }
        scalar => serde_json::to_writer(json, scalar).map_err(Error::internal)?,
    }
    Ok(())
}
