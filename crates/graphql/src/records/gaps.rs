//! The fields of records that an unavailable source has kept from being read. Rendering knows no
//! paths, so it leaves a mark, which becomes null with an error once the answer is whole.

use std::sync::{Arc, Mutex, PoisonError};

use async_graphql::{Name, PathSegment, Response, ServerError, Value};
use varco_core::error::Error;

use super::resolve::failure_of;

/// No name in GraphQL has it.
const MARK: char = '#';

#[derive(Default)]
pub struct Gaps(Mutex<Vec<Arc<Error>>>);

impl Gaps {
    pub(super) fn mark(&self, error: &Arc<Error>) -> Value {
        let mut errors = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        errors.push(error.clone());
        Value::Enum(Name::new(format!("{MARK}{}", errors.len() - 1)))
    }

    pub fn report(&self, response: &mut Response) {
        let causes = std::mem::take(&mut *self.0.lock().unwrap_or_else(PoisonError::into_inner));
        if !causes.is_empty() {
            clear(&mut response.data, &causes, &mut Vec::new(), &mut response.errors);
        }
    }
}

fn clear(
    value: &mut Value,
    causes: &[Arc<Error>],
    path: &mut Vec<PathSegment>,
    errors: &mut Vec<ServerError>,
) {
    let inner = match value {
        Value::Object(entries) => Vec::from_iter(
            entries.iter_mut().map(|(key, value)| (PathSegment::Field(key.to_string()), value)),
        ),
        Value::List(items) => items
            .iter_mut()
            .enumerate()
            .map(|(index, item)| (PathSegment::Index(index), item))
            .collect(),
        Value::Enum(name) => {
            let index = name.strip_prefix(MARK).and_then(|index| index.parse::<usize>().ok());
            if let Some(cause) = index.and_then(|index| causes.get(index)) {
                errors.push(ServerError {
                    path: path.clone(),
                    ..failure_of(None, Error::clone(cause))
                });
                *value = Value::Null;
            }
            return;
        }
        _ => return,
    };
    for (step, value) in inner {
        path.push(step);
        clear(value, causes, path, errors);
        path.pop();
    }
}
