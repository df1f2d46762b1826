//! Answers the fields that lead to records. None has a guard: the policy is part of every statement.

use std::{collections::HashMap, sync::Arc};

use async_graphql::{PathSegment, Pos, Response, ServerError, Value, indexmap::IndexMap};
use futures_util::future::join_all;
use serde_json::Value as Json;
use tokio::sync::Mutex;
use uuid::Uuid;
use varco_core::{
    context::{Context, Transaction},
    error::{Blame, Error, Result},
};
use varco_records::{
    read::{Reader, Record},
    workflows,
    write::{
        self,
        source::{self, Change},
    },
};
use varco_site::{
    document::FieldType,
    model::{Column, Model, RecordType, TypeId},
    value::Value as Cell,
};

use super::{federation, plan, render::Renderer, tools};
use crate::{
    Call,
    request::Selected,
    services::{self, Remote},
};

pub(super) fn helpers<'a>(call: &'a Call, context: &'a Context) -> (Reader<'a>, Renderer<'a>) {
    let renderer = Renderer {
        context,
        model: &context.site().model,
        budget: &call.written,
        gaps: &call.gaps,
        limits: &context.app.limits,
        calls_services: call.operation.calls_services,
    };
    (Reader { context, budget: &call.read }, renderer)
}

/// The type that a root field looks up or lists.
pub(super) fn asked_for<'a>(model: &'a Model, field: &Selected) -> Option<&'a RecordType> {
    let name = field.name();
    model.types.iter().find(|of| field.planned && (of.singular == name || of.plural == name))
}

/// A query that only looks up and lists records has no guard or resolver for async-graphql to run.
/// None for any other.
pub(crate) async fn whole_query(call: &Call) -> Option<Response> {
    let fields = &call.operation.fields;
    let model = &call.context.site().model;
    if call.operation.is_mutation || fields.iter().any(|field| asked_for(model, field).is_none()) {
        return None;
    }
    let answers = join_all(fields.iter().map(|field| query(call, field))).await;
    let mut data = IndexMap::new();
    let mut errors = Vec::new();
    for (field, answer) in fields.iter().zip(answers) {
        match answer {
            Ok(value) => drop(data.insert(field.key.clone(), value.unwrap_or_default())),
            Err(error) => errors.push(failure_of(Some(field), error)),
        }
    }
    let mut response = Response::new(Value::Object(data));
    response.errors = errors;
    Some(response)
}

/// The error of a root field, or of the operation as a whole.
pub(super) fn failure_of(field: Option<&Selected>, error: Error) -> ServerError {
    ServerError {
        path: Vec::from_iter(field.map(|field| PathSegment::Field(field.key.to_string()))),
        ..async_graphql::Error::from(error).into_server_error(Pos::default())
    }
}

/// None if the field is not one of a record type.
pub(super) async fn query(call: &Call, field: &Selected) -> Result<Option<Value>> {
    let context = &*call.context;
    let name = field.name();
    let model = &context.site().model;
    let Some(of) = asked_for(model, field) else {
        return Box::pin(other_query(call, field)).await;
    };
    let _turn = call.turns.acquire().await.map_err(Error::internal)?;
    if of.plural == name {
        let (reader, renderer) = helpers(call, context);
        let page = reader.list(of.id, &plan::list(model, of, field)?).await?;
        return renderer.page(of, field, &page).map(Some);
    }
    let (by, value) = looked_up_by(of, field)?;
    one(call, context, of, field, by, value).await.map(Some)
}

pub(super) fn looked_up_by(of: &RecordType, field: &Selected) -> Result<(Column, Cell)> {
    Ok(match (field.argument("id"), field.argument("key")) {
        // What cannot be an id is the id of no record.
        (Some(id), None) => {
            (Column::Id, Cell::parse(of.kind(Column::Id), id).unwrap_or(Cell::Null))
        }
        (None, Some(key)) => (Column::Key, Cell::parse(FieldType::Text, key).blame("key")?),
        _ => return Err(Error::invalid("id", "give either `id` or `key`")),
    })
}

async fn other_query(call: &Call, field: &Selected) -> Result<Option<Value>> {
    if let Some((_, Remote::Root(root))) = &field.remote {
        return services::root(call, field, root).await.map(Some);
    }
    match federation::query(call, field).await? {
        None => tools::query(call, field).await,
        answered => Ok(answered),
    }
}

async fn one(
    call: &Call,
    context: &Context,
    of: &RecordType,
    field: &Selected,
    by: Column,
    value: Cell,
) -> Result<Value> {
    let (reader, renderer) = helpers(call, context);
    let record =
        reader.one(of.id, by, value, &plan::picks(renderer.model, of, &field.children)?).await?;
    renderer.record(of, field, record.as_ref())
}

pub(super) async fn change(
    call: &Call,
    transaction: &Transaction,
    field: &Selected,
    verb: &str,
    type_name: &str,
) -> Result<Value> {
    let id = field.argument("id").and_then(Json::as_str).unwrap_or_default();
    let input = field.argument("input").and_then(Json::as_object).cloned().unwrap_or_default();

    let id = match verb {
        "create" => write::create(transaction, type_name, &input).await?,
        "update" => {
            let version = field.argument("expectedVersion").and_then(Json::as_i64);
            write::update_at_version(transaction, type_name, id, &input, version).await?
        }
        _ => write::delete(transaction, type_name, id).await?,
    };
    workflows::run(transaction).await?;
    if verb == "delete" {
        return Ok(id.to_string().into());
    }
    let of = transaction.site().model.find(type_name).blame("type")?;
    one(call, transaction, of, field, Column::Id, id.into()).await
}

/// The answer is read before the commit.
pub(super) async fn change_in_source(
    call: &Call,
    field: &Selected,
    verb: &str,
    of: &RecordType,
) -> Result<Value> {
    let id = Cell::parse(FieldType::Text, field.argument("id").unwrap_or(&Json::Null))
        .blame("id")?
        .to_string();
    let input = field.argument("input").and_then(Json::as_object).cloned().unwrap_or_default();
    let change = match verb {
        "create" => Change::Create(&input),
        "update" => Change::Update(&id, &input),
        _ => Change::Delete(&id),
    };
    let written = source::write(&call.context, of, change).await?;
    let answer = match change {
        Change::Delete(id) => Ok(id.into()),
        _ => one(call, &written.context, of, field, Column::Id, written.id.clone()).await,
    };
    match answer {
        Ok(answer) => written.commit().await.map(|()| answer),
        Err(error) => Err(written.abandon(error).await),
    }
}

type Loaded = Result<HashMap<Cell, Arc<Record>>>;

/// The records that the items of one list refer to, read together for whichever item asks first.
pub struct Batch {
    context: Arc<Context>,
    of: TypeId,
    ids: Vec<Uuid>,
    /// By the address of the selected field, since each alias may ask for other parts.
    loaded: Mutex<HashMap<usize, Loaded>>,
}

impl Batch {
    pub fn new(
        context: &Arc<Context>,
        of: TypeId,
        ids: impl IntoIterator<Item = Uuid>,
    ) -> Arc<Self> {
        Arc::new(Self {
            context: context.clone(),
            of,
            ids: ids.into_iter().collect(),
            loaded: Mutex::default(),
        })
    }

    pub(super) async fn resolve(&self, call: &Call, field: &Selected, id: Uuid) -> Result<Value> {
        let (reader, renderer) = helpers(call, &self.context);
        let key = std::ptr::from_ref(field).addr();
        let of = &renderer.model[self.of];
        let mut loaded = self.loaded.lock().await;
        if let std::collections::hash_map::Entry::Vacant(entry) = loaded.entry(key) {
            let _turn = call.turns.acquire().await.map_err(Error::internal)?;
            let picks = plan::picks(renderer.model, of, &field.children)?;
            entry.insert(reader.by_ids(self.of, self.ids.clone(), &picks).await);
        }
        let records = loaded.get(&key).map(Result::as_ref).transpose().map_err(Error::clone)?;
        renderer.record(
            of,
            field,
            records.and_then(|records| records.get(&id.into())).map(Arc::as_ref),
        )
    }
}
