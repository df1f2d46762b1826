//! Puts the schema of a site together.

use std::{
    borrow::Cow,
    collections::{HashMap, HashSet},
    sync::Arc,
};

use apollo_compiler::{Name, validation::Valid};
use async_graphql::{EmptySubscription, ObjectType, Request, Response, Schema, ValidationMode};
use futures_util::future::BoxFuture;
use varco_core::error::{Error, Result};
use varco_site::{
    Site,
    names::{self, SchemaNames},
};

use crate::{
    records::{self, federation},
    request::Aliases,
    services::Remotes,
};

const NO_BUILT_IN_FIELD: &str = "a field of records";

/// A schema, whatever its roots are.
pub trait Executable: Send + Sync {
    fn run(&self, request: Request) -> BoxFuture<'_, Response>;

    fn sdl(&self) -> String;
}

impl<Query, Mutation> Executable for Schema<Query, Mutation, EmptySubscription>
where
    Query: ObjectType + 'static,
    Mutation: ObjectType + 'static,
{
    fn run(&self, request: Request) -> BoxFuture<'_, Response> {
        Box::pin(self.execute(request))
    }

    fn sdl(&self) -> String {
        Schema::sdl(self)
    }
}

/// Makes the schema of a site.
pub type Builder = fn(&Arc<Site>) -> Box<dyn Executable>;

/// The roots must hold [`records::RecordQueries`] and [`records::RecordMutations`].
pub fn executable(
    site: &Arc<Site>,
    query: impl ObjectType + 'static,
    mutation: impl ObjectType + 'static,
) -> Box<dyn Executable> {
    // `request` has validated each query, and holds it to the limits.
    let builder = Schema::build(query, mutation, EmptySubscription)
        .validation_mode(ValidationMode::Fast)
        .limit_recursive_depth(usize::MAX);
    Box::new(records::add_site(builder, site).finish())
}

pub struct Served {
    pub schema: Box<dyn Executable>,
    /// The same schema, for the validator.
    pub types: Valid<apollo_compiler::Schema>,
    /// Record types, their connections and their feeds. The record planner answers a whole subtree of these at once.
    pub planned: HashSet<String>,
    pub aliases: Aliases,
    /// Of each union and interface.
    pub object_types: HashMap<Name, Vec<Name>>,
    pub remotes: Remotes,
    /// The SDL for a router. Empty without `settings.federation`.
    pub subgraph: String,
    record_roots: HashSet<String>,
}

impl Served {
    pub fn build(site: &Arc<Site>, builder: Builder) -> Result<Self> {
        let schema = builder(site);
        let types = apollo_compiler::Schema::parse_and_validate(schema.sdl(), "schema")
            .map_err(Error::internal)?;
        let planned = site
            .model
            .enabled()
            .flat_map(|of| {
                let SchemaNames { connection, feed, .. } = SchemaNames::of(of);
                [of.name.clone(), connection, feed]
            })
            .chain(federation::PLANNED.map(str::to_owned))
            .collect();
        let record_roots = records::root_fields(site).collect();
        let aliases = Aliases::of(&site.model);
        let remotes = Remotes::of(&site.model);
        let mut subgraph = String::new();
        if site.document.settings.federation {
            subgraph = federation::sdl(&types, &site.model);
        }
        let object_types = object_types(&types);
        Ok(Self { schema, types, planned, aliases, object_types, remotes, subgraph, record_roots })
    }

    /// The name by which async-graphql finds the resolver of a root field. A built-in resolver knows
    /// only its natural name, which a record field may have taken.
    pub fn resolver_of<'a>(&self, root_field: &'a str) -> Cow<'a, str> {
        if self.record_roots.contains(root_field) {
            NO_BUILT_IN_FIELD.into()
        } else {
            names::without_prefix(root_field)
        }
    }
}

fn object_types(schema: &apollo_compiler::Schema) -> HashMap<Name, Vec<Name>> {
    let abstract_types = schema.types.iter().filter(|(_, ty)| ty.is_union() || ty.is_interface());
    let with_objects = abstract_types.map(|(name, _)| {
        let objects = schema.types.iter().filter(|(_, ty)| ty.is_object()).map(|(it, _)| it);
        (name.clone(), objects.filter(|it| schema.is_subtype(name, it)).cloned().collect())
    });
    with_objects.collect()
}
