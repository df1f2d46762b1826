//! Answers the fields of the tools: upserts, change feeds, duplicates and merges.

pub mod declarations;

use std::{collections::HashMap, sync::Arc};

use async_graphql::Value;
use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::{
    context::{Context, Transaction},
    error::{Blame, Error, Result},
    limits,
};
use varco_records::{
    changes::feed,
    duplicates, tools, workflows,
    write::{self, nested},
};
use varco_site::{
    document::{FieldType, Right},
    filter::items,
    model::{CONTACT, Model, RecordType},
    names::SchemaNames,
    value::Value as Cell,
};
use varco_transfer::invite::{self, Mailing};

use super::{plan, render::scalar, resolve::helpers};
use crate::{Call, request::Selected};

/// The type that has this field among its own. Every such field is a planned one.
fn owner<'a>(
    model: &'a Model,
    field: &Selected,
    fields: impl Fn(&SchemaNames) -> Vec<&String>,
) -> Option<(&'a RecordType, SchemaNames)> {
    let result = field.field.ty().inner_named_type().as_str();
    let related = model.enabled().filter(|of| field.planned && result.starts_with(&of.name));
    related
        .map(|of| (of, SchemaNames::of(of)))
        .find(|(_, names)| fields(names).iter().any(|name| *name == field.name()))
}

fn texts<'a>(field: &'a Selected, argument: &str) -> Vec<&'a str> {
    field.argument(argument).into_iter().flat_map(items).filter_map(Json::as_str).collect()
}

fn field_names<'a>(of: &'a RecordType, field: &'a Selected, argument: &str) -> Vec<&'a str> {
    texts(field, argument).into_iter().map(|name| of.present_name(name)).collect()
}

fn page_size(field: &Selected) -> Result<usize> {
    limits::page_size("first", field.argument("first").and_then(Json::as_i64))
}

/// None if the field is not one of a tool.
pub(super) async fn query(call: &Call, field: &Selected) -> Result<Option<Value>> {
    let model = &call.context.site().model;
    let Some((of, names)) = owner(model, field, |names| vec![&names.follow, &names.duplicates])
    else {
        return Ok(None);
    };
    let _turn = call.turns.acquire().await.map_err(Error::internal)?;
    if field.name() == names.follow {
        follow(call, of, field).await.map(Some)
    } else {
        find_duplicates(call, of, field).await.map(Some)
    }
}

/// One value for each id, null where the caller cannot read the record. A `tool` limits its fields.
async fn records(
    call: &Call,
    context: &Context,
    of: &RecordType,
    selection: &Selected,
    ids: &[Uuid],
    tool: Option<Right>,
) -> Result<Vec<Value>> {
    let (reader, renderer) = helpers(call, context);
    let picks = plan::picks(renderer.model, of, &selection.children)?;
    let found = reader.by_ids(of.id, ids.iter().copied(), &picks).await?;
    let mut found: Vec<_> = found.into_values().filter_map(Arc::into_inner).collect();
    if let Some(tool) = tool {
        tools::withhold(context, of, tool, &picks, &mut found).await?;
    }
    let found: HashMap<_, _> = found.iter().map(|record| (&record.id, record)).collect();
    ids.iter()
        .map(|id| renderer.record(of, selection, found.get(&Cell::Id(*id)).copied()))
        .collect()
}

async fn follow(call: &Call, of: &RecordType, field: &Selected) -> Result<Value> {
    let query = feed::Query {
        after: field.argument("after").and_then(Json::as_str),
        size: page_size(field)?,
        skip_own: field.argument("skipOwn").is_some_and(|skip| *skip == true),
    };
    let page = feed::read(&call.context, of, query).await?;

    // By the address of the selection, since each alias may ask for other parts.
    let address = |selection: &Selected| std::ptr::from_ref(selection).addr();
    let ids: Vec<_> = page.entries.iter().map(|entry| entry.id).collect();
    let parts = Vec::from_iter(field.children.iter().flat_map(|entries| &entries.children));
    let mut rendered = HashMap::new();
    for selection in parts {
        if selection.name() == "record" {
            let records =
                records(call, &call.context, of, selection, &ids, Some(Right::Export)).await?;
            rendered.insert(address(selection), records.into_iter());
        }
    }

    let (_, renderer) = helpers(call, &call.context);
    let mut entry = |selection: &Selected, entry: &feed::Entry| {
        renderer.object(selection, |part| {
            Ok(match part.name() {
                "kind" => entry.kind.as_str().into(),
                "id" => entry.id.to_string().into(),
                "key" => scalar(&entry.key),
                "origin" => scalar(&entry.origin.as_deref().into()),
                "changedAt" => scalar(&Cell::DateTime(entry.at)),
                _ => rendered.get_mut(&address(part)).and_then(Iterator::next).unwrap_or_default(),
            })
        })
    };
    renderer.object(field, |part| match part.name() {
        "cursor" => Ok(page.cursor.as_str().into()),
        "hasMore" => Ok(page.has_more.into()),
        _ => page
            .entries
            .iter()
            .map(|each| entry(part, each))
            .collect::<Result<_>>()
            .map(Value::List),
    })
}

async fn find_duplicates(call: &Call, of: &RecordType, field: &Selected) -> Result<Value> {
    let context = &*call.context;
    let size = page_size(field)?;
    let filter = plan::read_filter(&context.site().model, of, field)?;
    let after = texts(field, "after").pop().map(str::parse::<Uuid>).transpose();
    let after = after.map_err(|_| "this is not an id".to_owned()).blame("after")?;

    let searching = tools::for_searching(context);
    let mut sets = duplicates::find(&searching, of, &field_names(of, field, "by"), &filter).await?;
    sets.retain(|set| set.first() > after.as_ref());
    sets.truncate(size);
    let mut found = records(call, context, of, field, &sets.concat(), None).await?.into_iter();
    let set = |ids: &Vec<Uuid>| {
        Value::List(found.by_ref().take(ids.len()).filter(|each| *each != Value::Null).collect())
    };
    Ok(Value::List(sets.iter().map(set).collect()))
}

/// For the tool that writes no records. None for any other field.
pub(super) async fn mutation(call: &Call, field: &Selected) -> Result<Option<Value>> {
    if field.name() == declarations::INVITE {
        return invite_contacts(&call.context, field).await.map(Some);
    }
    Ok(None)
}

/// The type whose upsert or merge the field is.
pub(super) fn written_by<'a>(model: &'a Model, field: &Selected) -> Option<&'a RecordType> {
    let found = owner(model, field, |names| vec![&names.upsert, &names.upsert_many, &names.merge]);
    found.map(|(of, _)| of)
}

pub(super) async fn change(
    call: &Call,
    transaction: &Transaction,
    field: &Selected,
    of: &RecordType,
) -> Result<Value> {
    let names = SchemaNames::of(of);
    let upsert = async |arguments: &serde_json::Map<String, Json>| {
        let argument = |name| arguments.get(name).unwrap_or(&Json::Null);
        let input = argument("input").as_object().cloned().unwrap_or_default();
        let version = argument("expectedVersion").as_i64();
        write::upsert(transaction, &of.name, argument("key"), &input, version).await
    };

    let mut ids = Vec::new();
    if field.name() == names.merge {
        let [keep, remove] = ["keep", "remove"].map(|name| texts(field, name).concat());
        let take = field_names(of, field, "take");
        ids.push(write::merge(transaction, &of.name, &keep, &remove, &take).await?);
    } else if field.name() == names.upsert {
        ids.push(upsert(&field.arguments).await?);
    } else {
        let batch = field.argument("items").map_or(&[][..], items);
        for (index, item) in batch.iter().enumerate() {
            let item = item.as_object().cloned().unwrap_or_default();
            let written = upsert(&item).await;
            ids.push(written.map_err(|error| nested::within(error, format!("items.{index}")))?);
        }
    }

    workflows::run(transaction).await?;
    let of = transaction.site().model.find(&of.name).blame("type")?;
    let mut answers = records(call, transaction, of, field, &ids, None).await?;
    if field.name() == names.upsert_many {
        return Ok(Value::List(answers));
    }
    Ok(answers.pop().unwrap_or_default())
}

async fn invite_contacts(context: &Context, field: &Selected) -> Result<Value> {
    let model = &context.site().model;
    let expiry =
        Cell::parse(FieldType::DateTime, field.argument("expiresAt").unwrap_or(&Json::Null));
    let mailing = Mailing {
        filter: plan::read_filter(model, &model[CONTACT], field)?,
        roles: texts(field, "roles").into_iter().map(str::to_owned).collect(),
        expires_at: if let Cell::DateTime(at) = expiry.blame("expiresAt")? {
            Some(at)
        } else {
            None
        },
        dry_run: field.argument("dryRun").is_some_and(|dry| *dry == true),
    };
    Ok(invite::contacts(context.require()?, &mailing).await?.into())
}
