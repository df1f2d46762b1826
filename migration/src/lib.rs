//! Migrations of the built-in tables, one step a file. A released step never changes.

mod columns;
mod m0001_directory;
mod m0002_sign_in;
mod m0003_invitations;
mod m0004_audit_and_outbox;
mod m0005_provider_mappings;
mod m0006_record_changes;
mod m0007_applications;
mod m0008_login_keys;
mod m0009_access_changes;
mod m0010_provider_sessions;
mod m0011_scim;
mod m0012_passkeys;
mod m0013_counters;
mod m0014_files;
mod m0015_live_answers;
mod m0016_saved_views;
mod m0017_many_users;

use sea_orm_migration::prelude::*;

pub use sea_orm_migration::MigratorTrait;

pub struct Migrator;

impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_directory::Migration),
            Box::new(m0002_sign_in::Migration),
            Box::new(m0003_invitations::Migration),
            Box::new(m0004_audit_and_outbox::Migration),
            Box::new(m0005_provider_mappings::Migration),
            Box::new(m0006_record_changes::Migration),
            Box::new(m0007_applications::Migration),
            Box::new(m0008_login_keys::Migration),
            Box::new(m0009_access_changes::Migration),
            Box::new(m0010_provider_sessions::Migration),
            Box::new(m0011_scim::Migration),
            Box::new(m0012_passkeys::Migration),
            Box::new(m0013_counters::Migration),
            Box::new(m0014_files::Migration),
            Box::new(m0015_live_answers::Migration),
            Box::new(m0016_saved_views::Migration),
            Box::new(m0017_many_users::Migration),
        ]
    }
}
