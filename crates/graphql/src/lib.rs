//! Validates, plans and answers GraphQL requests. The record types of a site are here, and the
//! built-in types in `varco-management`.

mod answer;
mod auditing;
pub mod explorer;
pub mod guards;
mod history;
pub mod live;
mod outline;
pub mod paging;
pub mod records;
mod request;
mod response;
pub mod scalars;
mod schema;
mod services;
mod slow;

use std::{
    collections::BTreeSet,
    sync::{Arc, Mutex, PoisonError},
};

use async_graphql::{Response, ServerError};
use quick_cache::sync::Cache;
use request::{Documents, Operation, Selected};
use tokio::sync::Semaphore;
use varco_core::{
    audit::Event,
    boxed,
    context::{Context, Work},
    error::{Code, Error, Result},
    metrics::Shortage,
    traces,
};
use varco_identity::auth::sessions::SignedIn;
use varco_ids::EnvironmentId;
use varco_records::read::Budget;

pub use request::{Spent, errors::render as render_error};
pub use response::Answer;
pub use schema::{Builder, Executable, executable};

const CACHED_SCHEMAS: usize = 64;
/// So that one request with a thousand aliases cannot take every connection.
const READS_AT_ONCE: usize = 2;

/// Runs GraphQL requests.
pub struct Gateway {
    builder: Builder,
    /// By environment and site revision, each built on first use.
    schemas: Cache<(EnvironmentId, i64), Arc<schema::Served>>,
    documents: Documents,
    pub hub: Arc<live::Hub>,
    pub seats: Arc<live::Seats>,
}

/// Which kinds of operation a request may hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Allowed {
    Queries,
    QueriesAndMutations,
}

pub enum Outcome {
    /// It ran, perhaps with errors in some fields.
    Executed(Answer, Option<SessionChange>, Content),
    /// It is not valid, or passes a limit, and nothing ran.
    Rejected(Vec<ServerError>),
    /// It is a mutation, where only queries are allowed.
    NotAQuery,
    /// It is a valid subscription, for [`Gateway::execute_watched`] to run.
    Subscription,
}

/// What an answer can hold, judged by the fields that were asked for.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    RecordsOrSchema,
    /// Any mutation and any built-in field, so that a new one is never taken for harmless.
    MayHoldSecret,
}

impl Content {
    fn of(operation: &Operation) -> Self {
        // Below a planned field there are only records, and what services answer.
        let is_plain = |field: &Selected| field.planned || field.name().starts_with("__");
        if !operation.is_mutation
            && !operation.calls_services
            && operation.fields.iter().all(is_plain)
        {
            Self::RecordsOrSchema
        } else {
            Self::MayHoldSecret
        }
    }
}

/// For the cookie to follow.
pub enum SessionChange {
    Started { token: String, expires_at: chrono::DateTime<chrono::Utc> },
    Ended,
}

/// Who runs an operation.
#[derive(Clone, Copy)]
enum Runner<'a> {
    /// Varco itself, perhaps just after a write.
    Varco,
    /// A request that has written nothing since its environment was confirmed.
    Request,
    Subscription(&'a live::Watcher),
}

/// What the resolvers of one request share.
struct Call {
    context: Arc<Context>,
    served: Arc<schema::Served>,
    operation: Operation,
    read: Arc<Budget>,
    written: Arc<Budget>,
    turns: Semaphore,
    gaps: records::gaps::Gaps,
    guarded: auditing::Guarded,
    session_change: Mutex<Option<SessionChange>>,
    /// Of the services' root fields, which can have a value and errors below it.
    service_errors: Mutex<Vec<ServerError>>,
}

impl Call {
    fn of<'a, T>(ctx: &async_graphql::ContextBase<'a, T>) -> &'a Self {
        ctx.data_unchecked::<Arc<Self>>()
    }

    fn change_session(&self, signed_in: Option<&SignedIn>) {
        let started = signed_in.map(|SignedIn { token, expires_at, .. }| SessionChange::Started {
            token: token.clone(),
            expires_at: *expires_at,
        });
        *self.session_change.lock().unwrap_or_else(PoisonError::into_inner) =
            Some(started.unwrap_or(SessionChange::Ended));
    }
}

/// The request's caller and environment.
pub fn context<'a>(ctx: &async_graphql::Context<'a>) -> &'a Arc<Context> {
    &Call::of(ctx).context
}

/// An argument of the field, as the client has given it.
pub fn argument<'a>(
    ctx: &async_graphql::Context<'a>,
    name: &str,
) -> Result<Option<&'a serde_json::Value>> {
    let field = Call::of(ctx).operation.at(ctx.path_node.as_ref())?;
    Ok(field.argument(name))
}

/// Has the cookie follow a sign-in, or with `None` a sign-out.
pub fn change_session(ctx: &async_graphql::Context<'_>, signed_in: Option<&SignedIn>) {
    Call::of(ctx).change_session(signed_in);
}

impl Gateway {
    pub fn new(builder: Builder) -> Self {
        Self {
            builder,
            schemas: Cache::new(CACHED_SCHEMAS),
            documents: Documents::default(),
            hub: Arc::default(),
            seats: Arc::default(),
        }
    }

    pub fn cached_schemas(&self) -> usize {
        self.schemas.len()
    }

    pub fn cached_queries(&self) -> usize {
        self.documents.count()
    }

    #[boxed]
    pub async fn execute(
        &self,
        context: Context,
        request: async_graphql::Request,
        allowed: Allowed,
    ) -> Result<Outcome> {
        self.run(&mut Spent::default(), context, request, allowed, Runner::Varco).await
    }

    /// Runs an operation on what those before it, in the same HTTP request, have left of the limits.
    ///
    /// Nothing may have been written since the environment was confirmed, as a query may go to a replica.
    #[boxed]
    pub async fn execute_within(
        &self,
        spent: &mut Spent,
        context: Context,
        request: async_graphql::Request,
        allowed: Allowed,
    ) -> Result<Outcome> {
        self.run(spent, context, request, allowed, Runner::Request).await
    }

    /// Runs a subscription once, and has `watcher` follow what its answer depends on.
    ///
    /// It reads from no replica, which might lack a change that the watcher has just missed.
    #[boxed]
    pub async fn execute_watched(
        &self,
        watcher: &live::Watcher,
        context: Context,
        request: async_graphql::Request,
    ) -> Result<Outcome> {
        let spent = &mut Spent::default();
        self.run(spent, context, request, Allowed::Queries, Runner::Subscription(watcher)).await
    }

    /// The schema of the context's site.
    async fn served(&self, context: &Context) -> Result<Arc<schema::Served>> {
        let key = schema_key(context);
        let build = async {
            let site = context.environment.site.clone();
            let builder = self.builder;
            // A schema takes megabytes, and that of an earlier site is not needed again.
            self.schemas.retain(|(id, revision), _| *id != key.0 || *revision >= key.1);
            tokio::task::spawn_blocking(move || schema::Served::build(&site, builder).map(Arc::new))
                .await
                .map_err(Error::internal)?
        };
        self.schemas.get_or_insert_async(&key, build).await
    }

    async fn run(
        &self,
        spent: &mut Spent,
        mut context: Context,
        request: async_graphql::Request,
        allowed: Allowed,
        runner: Runner<'_>,
    ) -> Result<Outcome> {
        let started = std::time::Instant::now();
        let served = self.served(&context).await?;
        let limits = &context.app.limits;
        let key = schema_key(&context);
        let document = self.documents.validated(key, &served, &request.query, limits, spent);
        let prepared = document
            .and_then(|document| Operation::prepare(&served, &document, request, limits, spent));
        let operation = match prepared {
            Ok(operation) => operation,
            Err(errors) => return Ok(Outcome::Rejected(errors)),
        };
        if operation.is_mutation && allowed == Allowed::Queries {
            return Ok(Outcome::NotAQuery);
        }
        if let Some(error) = refusal(&context, &operation).await? {
            return Ok(Outcome::Rejected(vec![render_error(&error)]));
        }
        if operation.is_subscription {
            let Runner::Subscription(watcher) = runner else { return Ok(Outcome::Subscription) };
            live::follow(watcher, &context, &operation).await?;
        }

        // A mutation takes its share with each transaction.
        let mut _share = None;
        if !operation.is_mutation {
            _share = context.take_share(Work::Read).await?;
            if matches!(runner, Runner::Request) {
                context = context.only_reading();
            }
        }
        let call = Arc::new(Call {
            context: Arc::new(context),
            served: served.clone(),
            operation,
            read: spent.read.clone(),
            written: spent.written.clone(),
            turns: Semaphore::new(READS_AT_ONCE),
            gaps: Default::default(),
            guarded: auditing::Guarded::default(),
            session_change: Mutex::default(),
            service_errors: Mutex::default(),
        });
        let traced = traces::Span::of_operation(call.operation.kind(), || call.operation.outline());
        let mut response = traced.around(resolve(&served, &call)).await;
        call.gaps.report(&mut response);
        if response.is_err() {
            traced.failed();
        }
        if !call.operation.is_mutation {
            check_not_overtaken(&call.context, &response.errors).await?;
        }
        auditing::note(&call, &response.errors).await?;
        // With no other field that may have run, the client can be told to send it all again.
        if let ([_], [failure]) = (&call.operation.fields[..], &response.errors[..])
            && let Some(shed) = failure.source::<Error>().filter(|error| Shortage::caused(error))
        {
            return Err(shed.clone());
        }
        let response = request::complete(&call, response);
        let session_change =
            call.session_change.lock().unwrap_or_else(PoisonError::into_inner).take();
        slow::note(&call, started.elapsed());
        Ok(Outcome::Executed(Answer::new(response), session_change, Content::of(&call.operation)))
    }
}

fn schema_key(context: &Context) -> (EnvironmentId, i64) {
    (context.environment.id, context.environment.site_revision)
}

/// Why a valid operation may not run, if it may not.
async fn refusal(context: &Context, operation: &Operation) -> Result<Option<Error>> {
    if operation.is_mutation && context.caller.entitlements.read_only {
        let fields = BTreeSet::from_iter(operation.fields.iter().map(Selected::name));
        let fields = Vec::from_iter(fields).join(", ");
        Event::new("accessKey.write", fields).refused().defer(context).await?;
        return Ok(Some(context.refusal("this access key is read-only")));
    }
    if operation.is_transaction {
        let model = &context.site().model;
        return Ok(records::writes::check_transaction(model, &operation.fields).err());
    }
    Ok(None)
}

async fn resolve(served: &schema::Served, call: &Arc<Call>) -> Response {
    let mut response = resolve_roots(served, call).await;
    if call.operation.calls_services {
        Box::pin(services::fill(call, &mut response)).await;
        let mut errors = call.service_errors.lock().unwrap_or_else(PoisonError::into_inner);
        response.errors.append(&mut errors);
    }
    response
}

async fn resolve_roots(served: &schema::Served, call: &Arc<Call>) -> Response {
    if call.operation.is_transaction {
        return Box::pin(records::writes::whole_transaction(call)).await;
    }
    if let Some(response) = records::whole_query(call).await {
        return response;
    }
    if let Some(response) = records::writes::whole_mutation(call).await {
        return response;
    }
    let mut flattened = async_graphql::Request::new("");
    flattened.set_parsed_query(call.operation.to_document(served));
    served.schema.run(flattened.data(call.clone())).await
}

/// A read fails if a change of the site has taken its tables away meanwhile. It can be run again.
async fn check_not_overtaken(context: &Context, errors: &[ServerError]) -> Result<()> {
    let Some(cause) =
        errors.iter().filter_map(ServerError::source::<Error>).find(|error| error.is_outdated)
    else {
        return Ok(());
    };
    // So does one that was planned by what was known of a source before it changed.
    if cause.code == Code::Unavailable {
        return Err(cause.clone());
    }
    let now = context.app.environment(Some(&context.environment.name)).await?;
    if now.site_revision == context.environment.site_revision {
        return Ok(());
    }
    let error = Code::Unavailable.error("the site has just changed; try again");
    Err(Error { is_outdated: true, ..error })
}
