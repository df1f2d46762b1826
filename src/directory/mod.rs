//! Users, the roles that they are given, and how they are invited.

pub mod bindings;
pub mod invitations;
pub mod registration;
pub mod users;

use uuid::Uuid;

use crate::{
    context::Context,
    error::Result,
    records::store::{self, Lock},
    site::model::{CONTACT, Column, contact},
};

/// The stored account of a contact, whoever may see it.
async fn account_of(context: &Context, contact: Uuid) -> Result<Option<Uuid>> {
    let account =
        store::cell(context, CONTACT, contact, Column::Field(contact::ACCOUNT.field), Lock::None)
            .await?;
    Ok(account.and_then(|account| account.as_id()))
}

async fn own_account(context: &Context) -> Result<Option<Uuid>> {
    match &context.caller.member {
        Some(me) => account_of(context, me.contact_id.0).await,
        None => Ok(None),
    }
}
