//! Runs the mutations of records: each in a transaction of its own, or with `@transaction` all in one.

use std::sync::atomic::{AtomicUsize, Ordering};

use async_graphql::{Response, Value, indexmap::IndexMap};
use serde_json::Value as Json;
use varco_core::{
    context::Transaction,
    error::{Error, Result},
    limits,
};
use varco_records::write::{self, nested};
use varco_site::{
    filter::items,
    model::{Model, RecordType},
};

use super::{plan::TYPENAME, resolve, tools};
use crate::{
    Call,
    request::Selected,
    services::{self, Remote},
};

pub const DIRECTIVE: &str = "transaction";
/// SQLite's other writers wait for all of them.
const MAX_WRITES: usize = 1000;

/// A root field that writes records.
struct Write<'a> {
    field: &'a Selected,
    of: &'a RecordType,
    /// `create`, `update` or `delete`. None for a tool.
    verb: Option<&'a str>,
}

impl<'a> Write<'a> {
    fn of(model: &'a Model, field: &'a Selected) -> Option<Self> {
        if field.remote.is_some() {
            return None;
        }
        let (verb, type_name) = field.name().split_at_checked("create".len()).unwrap_or_default();
        let named = model.enabled().find(|of| of.name == type_name);
        match named.filter(|_| matches!(verb, "create" | "update" | "delete")) {
            Some(of) => Some(Self { field, of, verb: Some(verb) }),
            None => Some(Self { field, of: tools::written_by(model, field)?, verb: None }),
        }
    }

    /// The records that it names. A cascade or a merge may reach more.
    fn count(&self, model: &Model) -> Result<usize> {
        let inputs = match self.field.argument("items") {
            Some(batch) => items(batch).iter().map(|item| item.get("input")).collect(),
            None => vec![self.field.argument("input")],
        };
        let mut count = inputs.len();
        for input in inputs.into_iter().flatten().filter_map(Json::as_object) {
            count += nested::count(model, self.of, input)?;
        }
        Ok(count)
    }

    /// It reads its answer before the commit, so an error always means that nothing was changed.
    async fn make(&self, call: &Call, transaction: &Transaction) -> Result<Value> {
        match self.verb {
            Some(verb) => resolve::change(call, transaction, self.field, verb, &self.of.name).await,
            None => tools::change(call, transaction, self.field, self.of).await,
        }
    }
}

fn check_count(model: &Model, writes: &[Write]) -> Result<()> {
    let count = writes.iter().map(|write| write.count(model)).sum::<Result<usize>>()?;
    if count > MAX_WRITES {
        return Err(limits::exceeded(MAX_WRITES, "records in one transaction"));
    }
    Ok(())
}

/// None if the field writes no records.
pub(super) async fn one(call: &Call, field: &Selected) -> Result<Option<Value>> {
    if let Some((_, Remote::Root(root))) = &field.remote {
        return Box::pin(services::root(call, field, root)).await.map(Some);
    }
    let model = &call.context.site().model;
    let Some(write) = Write::of(model, field) else {
        return tools::mutation(call, field).await;
    };
    if let Some(verb) = write.verb.filter(|_| !write.of.is_own()) {
        return Box::pin(resolve::change_in_source(call, field, verb, write.of)).await.map(Some);
    }
    check_count(model, std::slice::from_ref(&write))?;
    let write = &write;
    let work = |transaction: Transaction| async move {
        let answer = write.make(call, &transaction).await?;
        transaction.commit().await?;
        Ok(Some(answer))
    };
    write::transact(&call.context, work).await
}

/// A mutation that only creates or updates one record has no guard or resolver for async-graphql to
/// run. None for any other operation.
pub(crate) async fn whole_mutation(call: &Call) -> Option<Response> {
    let [field] = &call.operation.fields[..] else { return None };
    if !call.operation.is_mutation || !field.planned {
        return None;
    }
    Write::of(&call.context.site().model, field)?.verb?;
    let mut data = IndexMap::new();
    let mut errors = Vec::new();
    match Box::pin(one(call, field)).await {
        Ok(value) => drop(data.insert(field.key.clone(), value.unwrap_or_default())),
        Err(error) => errors.push(resolve::failure_of(Some(field), error)),
    }
    let mut response = Response::new(Value::Object(data));
    response.errors = errors;
    Some(response)
}

/// Before anything runs.
pub(crate) fn check_transaction(model: &Model, fields: &[Selected]) -> Result<()> {
    check_count(model, &writes_of(model, fields)?)
}

fn writes_of<'a>(model: &'a Model, fields: &'a [Selected]) -> Result<Vec<Write<'a>>> {
    let write = |field: &'a Selected| {
        Write::of(model, field).filter(|write| write.of.is_own()).ok_or_else(|| {
            let message = format!(
                "`{}` cannot be part of a `@{DIRECTIVE}`, which only creates, updates, deletes, upserts and merges Varco's own records; send it in a mutation of its own",
                field.name()
            );
            Error::invalid("query", message)
        })
    };
    fields.iter().filter(|field| field.name() != TYPENAME).map(write).collect()
}

/// After a failure every field is null, and the error has the path of the one that failed.
pub(crate) async fn whole_transaction(call: &Call) -> Response {
    let fields = &call.operation.fields;
    let mut data = IndexMap::new();
    let (typenames, writing): (Vec<_>, Vec<_>) =
        fields.iter().partition(|field| field.name() == TYPENAME);
    data.extend(typenames.iter().map(|field| (field.key.clone(), "Mutation".into())));

    let reached = AtomicUsize::new(0);
    let mut errors = Vec::new();
    match make_all(call, &reached).await {
        Ok(answers) => data.extend(writing.iter().map(|field| field.key.clone()).zip(answers)),
        Err(error) => {
            let failed = writing.get(reached.into_inner()).copied();
            errors.push(resolve::failure_of(failed, error));
        }
    }
    let mut response = Response::new(Value::Object(data));
    response.errors = errors;
    response
}

/// `reached` follows the position of the write under way. At the commit it is past the last.
async fn make_all(call: &Call, reached: &AtomicUsize) -> Result<Vec<Value>> {
    let writes = &writes_of(&call.context.site().model, &call.operation.fields)?;
    let work = |transaction: Transaction| async move {
        let mut answers = Vec::new();
        reached.store(0, Ordering::Relaxed);
        for write in writes {
            answers.push(write.make(call, &transaction).await?);
            reached.store(answers.len(), Ordering::Relaxed);
        }
        transaction.commit().await?;
        Ok(answers)
    };
    write::transact(&call.context, work).await
}
