//! What a role that is bound for an account means for writes.

use sea_orm::ConnectionTrait;
use uuid::Uuid;
use varco_core::{
    context::{Context, Tables},
    error::{Error, Result},
};
use varco_site::{
    access::Member,
    document::Right,
    model::{CONTACT, Column, Field, RecordType, contact},
    roles::Level,
    value::Value,
};

use crate::store::{self, Lock};

/// What `default: myAccount` gives: the account for which the caller's roles let them create the record.
pub async fn default(
    context: &Context,
    me: &Member,
    of: &RecordType,
    field: &Field,
) -> Result<Value> {
    let link = Column::Field(contact::ACCOUNT.field);
    let own = store::cell(context, CONTACT, me.contact_id.0, link, Lock::Share).await?;
    let own = own.unwrap_or(Value::Null);
    let policy = context.policy();
    let bound = policy.accounts_to_create_for(of.id);
    if bound.is_empty() {
        return Ok(own);
    }
    let creating = policy.grants(of.id, Right::Create);
    let creates_as_usual = creating.iter().any(|grant| grant.accounts.is_empty());
    let is_among_them = bound.iter().any(|account| own == account.0.into());
    if own.is_filled() && (creates_as_usual || is_among_them) {
        return Ok(own);
    }
    let column = Column::Field(field.id);
    match bound[..] {
        [only] => Ok(only.0.into()),
        _ if creating.iter().any(|grant| grant.permission.writable.contains(&column)) => {
            let name = &field.name;
            Err(Error::invalid(
                name,
                format!("you act for several accounts; say which in `{name}`"),
            ))
        }
        _ => Ok(Value::Null),
    }
}

/// Whether a user or a group holds a role for one of these accounts. Giving a role takes the
/// environment's turn, so none is given between this and the commit.
pub async fn have_bindings(context: &Context, accounts: Vec<Uuid>) -> Result<bool> {
    let held = context.site().organisation.groups.values().flat_map(|group| &group.holds);
    if held.filter_map(|held| held.level.account()).any(|it| accounts.contains(&it.0)) {
        return Ok(true);
    }
    let mut sql = context.sql();
    let text = format!(
        "SELECT 1 FROM bindings WHERE environment_id = {} AND level = '{}' AND {} LIMIT 1",
        sql.bind(context.environment.id),
        Level::ACCOUNT,
        sql.one_of_texts("target", accounts.iter().map(Uuid::to_string))
    );
    Ok(context.db().query_one_raw(sql.finish(text)).await?.is_some())
}
