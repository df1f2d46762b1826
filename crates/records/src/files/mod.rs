//! The life of a file: it is uploaded, attached to one cell, downloaded, and removed.
//!
//! Its bytes are stored before any record can refer to them, and are removed long after the last one
//! did. So a crash at any point leaves no record without its file.

pub(crate) mod attach;
mod download;
mod quota;
pub mod removal;
mod upload;

use chrono::{DateTime, TimeDelta, Utc};
use entity::file::{Column, Entity};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, Select};
use varco_core::context::Context;

pub use download::Download;
pub use upload::upload;

const TIME_TO_ATTACH: TimeDelta = TimeDelta::hours(24);
/// All who are not signed in are one uploader.
const ANONYMOUS: &str = "anonymous";

/// A user is one uploader with all their sessions and keys.
fn uploader(context: &Context) -> String {
    let caller = &context.caller;
    let member = caller.member.as_ref().map(|member| member.id);
    let guest = caller.session().map(|session| session.user_id);
    member.or(guest).map_or_else(|| ANONYMOUS.to_owned(), |user| user.to_string())
}

/// An upload that began before this can no longer be attached.
fn oldest_upload(context: &Context) -> DateTime<Utc> {
    context.now() - TIME_TO_ATTACH
}

/// The environment's files that are not yet known to be unused.
fn in_use(context: &Context) -> Select<Entity> {
    Entity::find()
        .filter(Column::EnvironmentId.eq(context.environment.id))
        .filter(Column::UnusedSince.is_null())
}

/// The caller's uploads that are arriving, or waiting to be attached.
fn own_uploads(context: &Context) -> Select<Entity> {
    in_use(context)
        .filter(Column::Uploader.eq(uploader(context)))
        .filter(Column::CreatedAt.gt(oldest_upload(context)))
}
