//! The roots of the schema.

use async_graphql::MergedObject;
use varco_graphql::records::{RecordMutations, RecordQueries};

use crate::{
    access, access_keys, applications, audit, credentials, environments, history, invitations,
    mail, model, passwordless, profile, providers, renames, roles, services, sessions, settings,
    sharing, site, sources, users, versions, workflows, workspaces,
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
    services::ServiceQueries,
    sources::SourceQueries,
    site::SiteQueries,
    versions::VersionQueries,
    environments::EnvironmentQueries,
    workspaces::WorkspaceQueries,
    providers::ProviderQueries,
    audit::AuditQueries,
    applications::ApplicationQueries,
    access_keys::AccessKeyQueries,
    passwordless::PasswordlessQueries,
);

/// Everything that can be changed. Each field is one transaction.
#[derive(Default, MergedObject)]
pub struct Mutation(
    RecordMutations,
    sessions::SessionMutations,
    users::UserMutations,
    invitations::InvitationMutations,
    credentials::CredentialMutations,
    passwordless::PasswordlessMutations,
    profile::ProfileMutations,
    history::HistoryMutations,
    settings::SettingsMutations,
    mail::MailMutations,
    workflows::WorkflowMutations,
    roles::RoleMutations,
    sharing::SharingMutations,
    model::ModelMutations,
    services::ServiceMutations,
    renames::RenameMutations,
    site::SiteMutations,
    applications::ApplicationMutations,
    access_keys::AccessKeyMutations,
    versions::VersionMutations,
    environments::EnvironmentMutations,
    workspaces::WorkspaceMutations,
    providers::ProviderMutations,
);
