//! Answers the fields that GraphQL services stand behind.
//!
//! No part of a client's document reaches a service. Varco writes a document of its own from the
//! fields that are given, sends each argument as a variable, and reads back only what it asked for.

mod answer;
mod lookups;
mod request;
mod roots;

use std::collections::{HashMap, HashSet};

use async_graphql::{PathSegment, Pos, ServerError};
use serde_json::Value as Json;
use varco_core::{
    audit::Event,
    context::Context,
    error::{Code, Error, Result},
    guarded,
    services::Post,
};
use varco_identity::auth::applications::service_token;
use varco_site::{
    model::{FieldId, Model, TypeId},
    services::{Root, RootField, Service, ServiceId},
    urls,
};

use crate::Call;

pub(crate) use lookups::{fill, placeholder};
pub(crate) use roots::root;

/// How a field of the schema leads to a service.
#[derive(Clone)]
pub enum Remote {
    Root(RootField),
    OfRecord(TypeId, FieldId),
}

/// The parts of a served schema that belong to services.
#[derive(Default)]
pub struct Remotes {
    /// By type and field.
    fields: HashMap<String, HashMap<String, Remote>>,
    types: HashSet<String>,
}

impl Remotes {
    pub fn of(model: &Model) -> Self {
        let mut remotes = Self::default();
        for (index, service) in model.services.iter().enumerate() {
            remotes.types.extend(service.served_types().map(|(name, _)| name.clone()));
            for root in Root::ALL {
                for field in service.root_fields(root) {
                    let name = field.name.to_string();
                    let remote = Remote::Root(RootField { service: ServiceId(index), root, name });
                    remotes.add(root.name(), service.field_name(&field.name), remote);
                }
            }
        }
        for of in model.enabled() {
            for (field, _) in of.service_fields() {
                remotes.add(&of.name, field.name.clone(), Remote::OfRecord(of.id, field.id));
            }
        }
        remotes
    }

    fn add(&mut self, parent: &str, field: String, remote: Remote) {
        self.fields.entry(parent.to_owned()).or_default().insert(field, remote);
    }

    pub fn field(&self, parent: &str, name: &str) -> Option<&Remote> {
        self.fields.get(parent)?.get(name)
    }

    pub fn has_type(&self, name: &str) -> bool {
        self.types.contains(name)
    }
}

/// A request with its token, so that nothing but the call itself is left to fail.
struct Prepared<'a> {
    service: &'a Service,
    token: String,
    body: String,
}

impl<'a> Prepared<'a> {
    async fn new(context: &Context, request: request::Request<'a>) -> Result<Self> {
        let service = request.service;
        let token = service_token::issue(context, service).await?;
        Ok(Self { service, token, body: request.into_body() })
    }

    /// Why it failed goes to the log, as it may tell of the network or of what is not given.
    async fn send(self, call: &Call) -> Result<Json> {
        let Self { service, token, body } = self;
        let app = &call.context.app;
        let sending = async {
            let refused = |cause: String| Code::Unavailable.error(cause);
            let url = urls::web(&service.url).map_err(refused)?;
            let post = Post {
                client: guarded::client(app, &url).map_err(refused)?,
                url,
                token: Some(&token),
                body,
                limits: app.limits.services,
                spend: &|bytes| call.read.spend(&app.limits, 0, bytes),
            };
            post.send().await
        };
        match sending.await {
            Ok(answer) => {
                if let Some(first) = answer["errors"][0]["message"].as_str() {
                    let cause = format!("{first:.300}");
                    tracing::warn!(
                        service = service.name,
                        cause,
                        "a service answered with an error"
                    );
                }
                Ok(answer)
            }
            Err(error) if error.code == Code::Unavailable => {
                tracing::warn!(service = service.name, cause = error.message, "a call failed");
                Err(unavailable(service))
            }
            Err(error) => Err(error),
        }
    }
}

fn unavailable(service: &Service) -> Error {
    Code::Unavailable.error(format!("the service `{}` could not answer", service.name))
}

/// What the audit trail calls the field.
fn target(context: &Context, field: &RootField) -> String {
    format!("{}/{}.{}", context.site().model[field.service].name, field.root.name(), field.name)
}

async fn note_read(context: &Context, field: &RootField) -> Result<()> {
    if context.caller.is_tracked() {
        Event::read("service.read", target(context, field)).defer(context).await?;
    }
    Ok(())
}

fn located(error: Error, path: Vec<PathSegment>) -> ServerError {
    ServerError { path, ..async_graphql::Error::from(error).into_server_error(Pos::default()) }
}
