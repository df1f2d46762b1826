//! The cells that say who the caller is. Changing one would change what their scopes cover.

use uuid::Uuid;
use varco_core::{context::Context, error::Result};
use varco_site::{
    model::{ACCOUNT, CONTACT, Column, RecordType, contact},
    roles::Level,
    value::Value,
};

use crate::store::{self, Cells, Lock};

const ACCOUNT_LINK: Column = Column::Field(contact::ACCOUNT.field);

/// Only an `Administrator` changes the account of their own contact, or the key of either. With
/// another key, the next import would put another customer's data there.
pub async fn check(context: &Context, of: &RecordType, id: Uuid, given: &Cells) -> Result<()> {
    if context.policy().is_administrator(&Level::Environment) {
        return Ok(());
    }
    check_provider_stays(context, of, id, given).await?;
    let Some(me) = &context.caller.member else { return Ok(()) };
    let is_own_contact = of.id == CONTACT && id == me.contact_id.0;
    if is_own_contact && given.contains_key(&ACCOUNT_LINK) {
        return Err(context
            .refusal("only an Administrator may change the account of their own contact")
            .at("account"));
    }

    let Some(key) = given.get(&Column::Key) else { return Ok(()) };
    let acts_for_it = context.caller.entitlements.accounts().iter().any(|account| account.0 == id);
    let is_own_account = of.id == ACCOUNT
        && (acts_for_it
            || store::cell(context, CONTACT, me.contact_id.0, ACCOUNT_LINK, Lock::None).await?
                == Some(Value::Id(id)));
    if !is_own_contact && !is_own_account {
        return Ok(());
    }
    // A form may send back the key that it was given.
    if store::cell(context, of.id, id, Column::Key, Lock::None).await?.as_ref() == Some(key) {
        return Ok(());
    }
    let noun = of.name.to_lowercase();
    Err(context
        .refusal(format!("only an Administrator may change the key of their own {noun}"))
        .at("key"))
}

/// A customer's provider follows the key, so a change of key would take it to other users.
async fn check_provider_stays(
    context: &Context,
    of: &RecordType,
    id: Uuid,
    given: &Cells,
) -> Result<()> {
    let document = &context.site().document;
    let Some(new) = given.get(&Column::Key).filter(|_| of.id == ACCOUNT) else { return Ok(()) };
    if document.customer_providers().next().is_none() {
        return Ok(());
    }
    let old =
        store::cell(context, ACCOUNT, id, Column::Key, Lock::None).await?.unwrap_or(Value::Null);
    let has_provider = |key: &Value| {
        document.customer_providers().any(|(_, account)| key.as_text() == Some(account))
    };
    if old != *new && (has_provider(&old) || has_provider(new)) {
        let message = "only an Administrator may change a key that a provider names";
        return Err(context.refusal(message).at("key"));
    }
    Ok(())
}
