//! Existing databases, which the operator names and a site's types read.
//!
//! A source may be down, slow or altered at any time. Nothing here keeps the process from starting,
//! and no failure lasts longer than its cause.

pub mod catalogue;
mod cells;
mod connect;
mod failure;
pub mod key;
mod lapses;
mod mapping;
mod state;
mod statement;
mod values;
mod zone;

use std::{sync::Arc, time::Duration};

use futures_util::future::join_all;
use varco_site::{model::RecordType, names};

use crate::{
    context::Environment,
    error::{Blame, Code, Error, Result},
};

pub(crate) use lapses::InForce;
pub use mapping::{Fault, Mapping, Mappings};
pub use state::{Source, SourceTransaction};
pub use statement::{Lookup, MAX_KEYS, Memo};
pub(super) use statement::{Origin, Pending};
pub use values::Form;

/// After this the start goes on, and a slow source joins when it is ready.
const WAIT_AT_START: Duration = Duration::from_secs(3);
const USAGE: &str = "--source takes NAME=URL or ENVIRONMENT/NAME=URL, with a URL like \
                     postgres://USER:PASSWORD@HOST/DATABASE or sqlite:PATH";

#[derive(Default)]
pub struct Sources(Vec<Arc<Source>>);

impl Sources {
    /// Each of `flags` is `[ENVIRONMENT/]NAME=URL`. Nothing is connected yet.
    pub fn new(flags: &[String], statement_limit: Option<Duration>) -> Result<Self> {
        let mut sources = Vec::<Arc<Source>>::new();
        for flag in flags.iter().filter(|flag| !flag.is_empty()) {
            // No error repeats the flag, which may hold a password.
            let malformed = || Error::invalid("source", USAGE);
            let (names, url) = flag.split_once('=').ok_or_else(malformed)?;
            let (environment, name) = match names.split_once('/') {
                Some((environment, name)) => (Some(environment), name),
                None => (None, names),
            };
            if environment.into_iter().chain([name]).any(|name| names::slug(name).is_err()) {
                return Err(malformed());
            }
            if sources.iter().any(|it| it.name == name && it.environment.as_deref() == environment)
            {
                return Err(format!("the source `{names}` is given twice")).blame("source");
            }
            let address = connect::Address::parse(url).ok_or_else(malformed)??;
            sources.push(Source::new(name, environment, address, statement_limit));
        }
        Ok(Self(sources))
    }

    pub async fn connect(&self) {
        join_all(self.0.iter().map(|source| source.refresh_within(WAIT_AT_START))).await;
    }

    pub fn all(&self) -> impl Iterator<Item = &Arc<Source>> {
        self.0.iter()
    }

    pub fn of<'a>(&'a self, environment: &Environment) -> impl Iterator<Item = &'a Arc<Source>> {
        self.all().filter(|source| match &source.environment {
            Some(name) => *name == environment.name,
            None => environment.home,
        })
    }

    pub fn find(&self, environment: &Environment, name: &str) -> Option<&Arc<Source>> {
        self.of(environment).find(|source| source.name == name)
    }

    /// Whether an environment of that name would get a source.
    pub fn are_given_to(&self, environment: &str) -> bool {
        self.all().any(|source| source.environment.as_deref() == Some(environment))
    }

    /// How a type lies in its source, by what is known of that now.
    pub fn mapping(&self, environment: &Environment, of: &RecordType) -> Result<Arc<Mapping>> {
        let name = of.source_name().unwrap_or_default();
        let source = self.find(environment, name).ok_or_else(|| not_given(name))?;
        let catalogue = source.catalogue().ok_or_else(|| failure::unavailable(name))?;
        let mapping = environment.layout.mappings().of(&environment.site.model, of, &catalogue);
        mapping.map_err(|fault| fault.to_error(of))
    }

    pub(super) async fn close(&self) {
        join_all(self.0.iter().map(|source| source.close())).await;
    }
}

pub fn not_given(name: &str) -> Error {
    Code::Unavailable.error(format!(
        "this environment has no source `{name}`; the operator gives one with --source {name}=URL"
    ))
}
