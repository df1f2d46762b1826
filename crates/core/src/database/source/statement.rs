//! Runs a statement in the database that it is for.
//!
//! Where a condition leads into another database, a [`Lookup`] finds the matching keys there first,
//! and the statement gets them as a parameter.

use std::{
    sync::{Arc, Mutex, PoisonError},
    time::{Duration, Instant},
};

use futures_util::future::BoxFuture;
use sea_orm::{QueryResult, metric::Info};
use varco_site::{document::FieldType, model::RecordType, value::Value};

use super::{Form, Source, SourceTransaction, Sources, failure, key::Parameter, not_given};
use crate::{
    boxed,
    context::{Context, Environment, Tables},
    database::sql::Sql,
    error::{Error, Result},
    limits,
};

pub const MAX_KEYS: usize = 10_000;
const MAX_LOOKUPS: usize = 200;
/// Varco's own transaction holds locks meanwhile, which sign-ins may need.
const WAIT_IN_TRANSACTION: Duration = Duration::from_secs(2);

/// The source that a statement is for.
#[derive(Clone)]
pub struct Origin {
    /// None if the operator has not given it.
    source: Option<Arc<Source>>,
    /// Of what was known of it when the statement was begun.
    edition: u64,
}

/// A `SELECT` of one column of keys.
pub struct Lookup {
    sql: Sql,
    text: String,
    kind: FieldType,
    /// Finds fewer keys, though all that matter, at the cost of another statement.
    narrower: Option<Arc<Lookup>>,
}

/// A parameter whose value a lookup will give.
#[derive(Clone, PartialEq)]
pub struct Pending {
    pub index: usize,
    pub lookup: Arc<Lookup>,
    pub parameter: Parameter,
}

/// What the lookups of one request have found.
#[derive(Default)]
pub struct Memo(Mutex<Vec<(Arc<Lookup>, Keys)>>);

/// None if there are too many.
type Keys = Option<Arc<[String]>>;

impl PartialEq for Origin {
    fn eq(&self, other: &Self) -> bool {
        self.source.as_ref().map(Arc::as_ptr) == other.source.as_ref().map(Arc::as_ptr)
    }
}

impl PartialEq for Lookup {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text && self.sql == other.sql
    }
}

impl Lookup {
    /// `from` has the table and its `WHERE`.
    pub fn new(sql: Sql, kind: FieldType, column: &str, from: &str) -> Self {
        let limit = MAX_KEYS + 1;
        let text = format!("SELECT DISTINCT {column} FROM {from} LIMIT {limit}");
        Self { sql, text, kind, narrower: None }
    }

    pub fn or_else(self, narrower: Self) -> Self {
        Self { narrower: Some(Arc::new(narrower)), ..self }
    }
}

impl Sources {
    /// None for one of Varco's own types.
    pub fn sql(&self, environment: &Environment, of: &RecordType) -> Option<Sql> {
        let name = of.source_name()?;
        let source = self.find(environment, name);
        let mut sql = Sql::new(source.map_or(sea_orm::DbBackend::Sqlite, |it| it.backend()));
        let edition = source.map_or(0, |source| source.edition());
        sql.origin = Some(Origin { source: source.cloned(), edition });
        if source.is_none() {
            sql.fail(not_given(name));
        } else if let Err(fault) = self.mapping(environment, of) {
            sql.fail(fault);
        }
        Some(sql)
    }
}

impl Sql {
    /// Keeps the statement from running, as something that it needs is missing.
    pub fn fail(&mut self, fault: Error) {
        self.fault.get_or_insert_with(|| Box::new(fault));
    }

    /// Whether it runs in Varco's own database, and needs nothing from another.
    pub fn is_plain(&self) -> bool {
        self.origin.is_none() && self.pending.is_empty() && self.fault.is_none()
    }

    pub fn form(&self) -> Form {
        Form { backend: self.backend, is_source: self.origin.is_some() }
    }

    pub(super) fn bind_later(&mut self, lookup: Lookup, parameter: Parameter) -> String {
        let is_same = |known: &&Pending| *known.lookup == lookup && known.parameter == parameter;
        let index = self.pending.iter().find(is_same).map(|known| known.index);
        let index = index.unwrap_or_else(|| {
            // Of a type that nothing else binds, so that no value shares its place.
            self.values.push(sea_orm::Value::Char(None));
            let index = self.values.len() - 1;
            self.pending.push(Pending { index, lookup: Arc::new(lookup), parameter });
            index
        });
        self.placeholder_at(index)
    }

    fn lookups(&self) -> usize {
        self.pending.iter().map(|pending| 1 + pending.lookup.sql.lookups()).sum()
    }
}

pub struct Runner<'a> {
    context: &'a Context,
    wait: Option<Duration>,
}

impl Context {
    /// The same request, with all that it asks of that type's source in one transaction.
    #[boxed]
    pub async fn in_source_transaction(&self, of: &RecordType) -> Result<Self> {
        let name = of.source_name().unwrap_or_default();
        let source =
            self.app.sources().find(&self.environment, name).ok_or_else(|| not_given(name))?;
        let mut context = self.detached();
        context.source_transaction = Some(Box::new(source.begin().await?));
        Ok(context)
    }

    pub fn has_transaction_for(&self, of: &RecordType) -> bool {
        self.source_transaction
            .as_ref()
            .is_some_and(|open| of.source_name() == Some(&open.source.name))
    }

    pub fn take_source_transaction(&mut self) -> Result<SourceTransaction> {
        let open = self.source_transaction.take().map(|open| *open);
        open.ok_or_else(|| Error::internal("no source has a transaction"))
    }

    /// See [`Tables::fetch`].
    pub(crate) async fn fetch_anywhere(&self, sql: Sql, text: String) -> Result<Vec<QueryResult>> {
        if sql.lookups() > MAX_LOOKUPS {
            return Err(limits::exceeded(MAX_LOOKUPS, "conditions across databases"));
        }
        let wait = (self.is_in_transaction() && !sql.is_patient).then_some(WAIT_IN_TRANSACTION);
        Runner { context: self, wait }.run(sql, text).await
    }
}

impl Runner<'_> {
    fn run(&self, mut sql: Sql, text: String) -> BoxFuture<'_, Result<Vec<QueryResult>>> {
        Box::pin(async move {
            let origin = sql.origin.take();
            let source = origin.as_ref().and_then(|origin| origin.source.as_ref());
            // The request may succeed if it is planned again.
            let with_news = |error: Error| {
                let edition = source.map(|source| source.edition());
                let is_outdated =
                    origin.as_ref().zip(edition).is_some_and(|(it, now)| it.edition != now);
                Error { is_outdated, is_of_source: true, ..error }
            };
            if let Some(fault) = sql.fault.take() {
                if let Some(source) = source {
                    source.doubt().await;
                }
                return Err(with_news(*fault));
            }
            // Its parts may have been made from different catalogues.
            if let Some((source, origin)) = source.zip(origin.as_ref())
                && source.edition() != origin.edition
            {
                return Err(with_news(failure::unavailable(&source.name)));
            }
            for Pending { index, lookup, parameter } in std::mem::take(&mut sql.pending) {
                sql.values[index] = parameter.value(sql.backend, &self.keys(&lookup).await?);
            }
            let statement = sql.finish(text);
            let Some(source) = source else { return self.context.read(statement).await };

            let started = Instant::now();
            let rows = match &self.context.source_transaction {
                Some(open) if Arc::ptr_eq(&open.source, source) => open.run(&statement).await,
                _ => source.read(&statement, self.wait).await,
            };
            let info =
                Info { elapsed: started.elapsed(), statement: &statement, failed: rows.is_err() };
            self.context.app.database.meter.note(&info);
            rows.map_err(with_news)
        })
    }

    async fn keys(&self, lookup: &Arc<Lookup>) -> Result<Arc<[String]>> {
        for lookup in Vec::from_iter([lookup].into_iter().chain(&lookup.narrower)) {
            if let Some(keys) = self.remembered(lookup).await? {
                return Ok(keys);
            }
        }
        Err(limits::exceeded(MAX_KEYS, "matching records in a condition across databases"))
    }

    async fn remembered(&self, lookup: &Arc<Lookup>) -> Result<Keys> {
        let Some(Memo(memo)) = &self.context.memo else { return self.look_up(lookup).await };
        let found = || memo.lock().unwrap_or_else(PoisonError::into_inner);
        let known = found().iter().find(|(known, _)| known == lookup).map(|(_, keys)| keys.clone());
        if let Some(keys) = known {
            return Ok(keys);
        }
        let keys = self.look_up(lookup).await?;
        let mut found = found();
        if found.len() < MAX_LOOKUPS {
            found.push((lookup.clone(), keys.clone()));
        }
        Ok(keys)
    }

    async fn look_up(&self, lookup: &Lookup) -> Result<Keys> {
        let rows = self.run(lookup.sql.clone(), lookup.text.clone()).await?;
        if rows.len() > MAX_KEYS {
            return Ok(None);
        }
        let form = lookup.sql.form();
        let mut keys = Vec::with_capacity(rows.len());
        for row in &rows {
            match form.read(lookup.kind, row, 0)? {
                Value::Null => {}
                key => keys.push(key.to_string()),
            }
        }
        Ok(Some(keys.into()))
    }
}
