//! Users, the roles that they are given, and how they are invited.

mod accounts;
pub(crate) mod addresses;
pub mod administration;
pub mod bindings;
pub mod deletion;
pub mod environments;
pub mod invitations;
pub mod profiles;
pub mod registration;
pub mod saved_views;
pub mod team;
pub mod users;
mod view;

pub use view::{LinkedIdentity, Password, UserView};

use uuid::Uuid;
use varco_core::{
    context::{Context, Reason},
    error::Result,
};
use varco_ids::RecordId;
use varco_records::system::{self, Lock};
use varco_site::{
    model::{CONTACT, Column, FieldId, contact},
    value::Value,
};

/// The stored account of a contact, whoever may see it.
pub(crate) async fn account_of(context: &Context, contact: Uuid) -> Result<Option<Uuid>> {
    let account = system::cell(
        Reason::UsersContact,
        context,
        CONTACT,
        contact,
        Column::Field(contact::ACCOUNT.field),
        Lock::None,
    )
    .await?;
    Ok(account.and_then(|account| account.as_id()))
}

/// The stored first and last name of a contact, for a mail to that contact and the like.
pub(crate) async fn names_of(context: &Context, contact: RecordId) -> Result<[Option<String>; 2]> {
    Ok([
        text_of(context, contact, contact::FIRST_NAME).await?,
        text_of(context, contact, contact::LAST_NAME).await?,
    ])
}

async fn text_of(context: &Context, contact: RecordId, field: FieldId) -> Result<Option<String>> {
    let cell = system::cell(
        Reason::UsersContact,
        context,
        CONTACT,
        contact.0,
        Column::Field(field),
        Lock::None,
    )
    .await?;
    Ok(cell.filter(Value::is_filled).map(|text| text.to_string()))
}
