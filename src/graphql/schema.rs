//! Puts the schema of a site together.

use std::{collections::HashSet, sync::Arc};

use apollo_compiler::validation::Valid;
use async_graphql::{EmptySubscription, MergedObject, Schema, ValidationMode};

use super::{
    management::{
        access, access_keys, applications, audit, credentials, environments, history, invitations,
        mail, model, profile, providers, roles, sessions, settings, sharing, site, users, versions,
        workflows, workspaces,
    },
    records::{self, RecordMutations, RecordQueries},
};
use crate::{
    error::{Error, Result},
    site::{Site, names::SchemaNames},
};

/// Everything that can be read. Each answer holds only what the caller may see.
#[derive(Default, MergedObject)]
pub struct Query(
    RecordQueries,
    users::UserQueries,
    access::AccessQueries,
    invitations::InvitationQueries,
    history::HistoryQueries,
    settings::SettingsQueries,
    mail::MailQueries,
    workflows::WorkflowQueries,
    roles::RoleQueries,
    sharing::SharingQueries,
    model::ModelQueries,
    site::SiteQueries,
    versions::VersionQueries,
    environments::EnvironmentQueries,
    workspaces::WorkspaceQueries,
    providers::ProviderQueries,
    audit::AuditQueries,
    applications::ApplicationQueries,
    access_keys::AccessKeyQueries,
);

/// Everything that can be changed. Each field is one transaction.
#[derive(Default, MergedObject)]
pub struct Mutation(
    RecordMutations,
    sessions::SessionMutations,
    users::UserMutations,
    invitations::InvitationMutations,
    credentials::CredentialMutations,
    profile::ProfileMutations,
    history::HistoryMutations,
    settings::SettingsMutations,
    mail::MailMutations,
    workflows::WorkflowMutations,
    roles::RoleMutations,
    sharing::SharingMutations,
    model::ModelMutations,
    site::SiteMutations,
    applications::ApplicationMutations,
    access_keys::AccessKeyMutations,
    versions::VersionMutations,
    environments::EnvironmentMutations,
    workspaces::WorkspaceMutations,
    providers::ProviderMutations,
);

pub struct Served {
    pub schema: Schema<Query, Mutation, EmptySubscription>,
    /// The same schema, for the validator.
    pub types: Valid<apollo_compiler::Schema>,
    /// Record types, their connections and their feeds. The record planner answers a whole subtree of these at once.
    pub planned: HashSet<String>,
}

impl Served {
    pub fn build(site: &Arc<Site>) -> Result<Self> {
        let schema = executable(site);
        let types = apollo_compiler::Schema::parse_and_validate(schema.sdl(), "schema")
            .map_err(Error::internal)?;
        let planned = site
            .model
            .enabled()
            .flat_map(|of| {
                let SchemaNames { connection, feed, .. } = SchemaNames::of(of);
                [of.name.clone(), connection, feed]
            })
            .collect();
        Ok(Self { schema, types, planned })
    }
}

fn executable(site: &Arc<Site>) -> Schema<Query, Mutation, EmptySubscription> {
    records::while_building(site, || {
        // `request` has validated each query, and holds it to the limits.
        let builder = Schema::build(Query::default(), Mutation::default(), EmptySubscription);
        builder.validation_mode(ValidationMode::Fast).limit_recursive_depth(usize::MAX).finish()
    })
}

pub fn sdl(site: &Arc<Site>) -> String {
    executable(site).sdl()
}
