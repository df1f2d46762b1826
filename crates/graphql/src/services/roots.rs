//! A service's root fields, under the caller's `calls`.

use std::sync::PoisonError;

use async_graphql::{PathSegment, Value};
use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::{
    audit::Event,
    context::{Begin, Context, Reason},
    error::{Code, Error, Result},
};
use varco_identity::auth::applications::claims;
use varco_records::system::{self, Lock};
use varco_site::{
    access::{Admitted, HeldCall},
    model::{ACCOUNT, CONTACT, Column, TypeId},
    services::{CallerNames, Root, RootField},
};

use super::{Prepared, answer::Answer, note_read, request::Request, target};
use crate::{Call, request::Selected};

pub async fn root(call: &Call, selected: &Selected, field: &RootField) -> Result<Value> {
    let context = &*call.context;
    let service = &context.site().model[field.service];
    let definition = service.root_field(field.root, &field.name);
    let definition = definition.ok_or_else(|| Error::internal("a service lacks a root field"))?;
    let admitted = admit(context, selected, field).await?;
    for required in definition.arguments.iter().filter(|argument| argument.is_required()) {
        let name = required.name.as_str();
        if admitted.arguments.get(name).is_none_or(Json::is_null) {
            return Err(Error::invalid(name, format!("`{name}` is required")));
        }
    }

    let mut request = Request::new(service, field.root);
    let selection = request.select(definition, selected, &admitted.give);
    let key = request.ask(&selection, &admitted.arguments);
    let prepared = Prepared::new(context, request).await?;
    let sent = match field.root {
        Root::Query => {
            note_read(context, field).await?;
            prepared.send(call).await
        }
        Root::Mutation => {
            record_intent(context, field).await?;
            let sent = prepared.send(call).await;
            note_outcome(context, field, &sent).await;
            sent.map_err(|error| Error {
                message: format!("{error}; the change may have been made all the same"),
                ..error
            })
        }
    };

    let mut answer = Answer::new(call, service, &sent);
    let path = [PathSegment::Field(selected.key.to_string())];
    let value = answer.read(&key, &selection.expected, &path);
    call.service_errors.lock().unwrap_or_else(PoisonError::into_inner).extend(answer.errors);
    Ok(value)
}

async fn admit(context: &Context, selected: &Selected, field: &RootField) -> Result<Admitted> {
    let policy = context.policy();
    let mut held = policy.calls();
    held.retain(|held| held.call.field == *field);
    let calls = with_names(context, &held).await?;
    if let Some(admitted) = policy.admit(field, &calls, &selected.arguments) {
        return Ok(admitted);
    }
    let event = match field.root {
        Root::Query => Event::read("service.read", target(context, field)),
        Root::Mutation => Event::new("service.call", target(context, field)),
    };
    event.refused().defer(context).await?;
    let terms = if held.is_empty() { "" } else { " with these arguments" };
    Err(context.refusal(format!("no role of yours may call `{}`{terms}", selected.name())))
}

/// The keys are read anew for each call, whether or not the caller may read their records.
async fn with_names<'a>(
    context: &Context,
    held: &[HeldCall<'a>],
) -> Result<Vec<(&'a varco_site::services::Call, CallerNames)>> {
    let mut own = CallerNames::default();
    let sets_any = held.iter().any(|held| !held.call.set.is_empty());
    if let Some(member) = context.caller.member.as_ref().filter(|_| sets_any) {
        let account = claims::account(context, member).await?;
        own = CallerNames {
            username: Some(member.username.clone()),
            contact_id: Some(member.contact_id.0.to_string()),
            contact_key: key_of(context, CONTACT, Some(member.contact_id.0)).await?,
            account_id: account.map(|id| id.to_string()),
            account_key: key_of(context, ACCOUNT, account).await?,
        };
    }
    let mut calls = Vec::new();
    for HeldCall { call, account } in held {
        let mut names = own.clone();
        if let Some(account) = account.filter(|_| !call.set.is_empty()) {
            names.account_id = Some(account.0.to_string());
            names.account_key = key_of(context, ACCOUNT, Some(account.0)).await?;
        }
        calls.push((*call, names));
    }
    Ok(calls)
}

async fn key_of(context: &Context, of: TypeId, id: Option<Uuid>) -> Result<Option<String>> {
    let Some(id) = id else { return Ok(None) };
    let key = system::cell(Reason::UsersContact, context, of, id, Column::Key, Lock::None).await?;
    Ok(key.and_then(|key| key.as_text().map(str::to_owned)))
}

/// The trail has the call before the service does. The transaction confirms the caller's rights, as
/// it does for any write, and ends before the call is sent.
async fn record_intent(context: &Context, field: &RootField) -> Result<()> {
    let transaction = context.begin().await?;
    if transaction.caller.entitlements != context.caller.entitlements {
        return Err(context.refusal("your rights have changed while this ran, so nothing was sent"));
    }
    if transaction.environment.site_revision != context.environment.site_revision {
        return Err(Code::Conflict.error("the site has just changed, so nothing was sent"));
    }
    Event::new("service.call", target(context, field)).record(&transaction).await?;
    transaction.commit().await.map(drop)
}

/// The call has been sent, so a failure here must not make the client send it again.
async fn note_outcome(context: &Context, field: &RootField, sent: &Result<Json>) {
    let outcome = match sent {
        Ok(answer) if answer["errors"][0].is_null() => "answered",
        Ok(_) => "answered with errors",
        Err(_) => "no answer",
    };
    let event = Event::new("service.outcome", target(context, field)).detail(outcome);
    if let Err(error) = event.defer(context).await {
        error.log();
    }
}
