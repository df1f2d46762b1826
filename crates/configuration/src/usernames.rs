//! The users that a site names.

use std::collections::BTreeMap;

use varco_core::{
    context::{Context, Tables},
    error::Result,
};
use varco_ids::UserId;

/// By username: of those of `only` that exist, or of all users.
pub async fn ids(context: &Context, only: Option<Vec<String>>) -> Result<BTreeMap<String, UserId>> {
    let mut sql = context.sql();
    let here = sql.bind(context.environment.id);
    let named = match only {
        Some(names) => sql.one_of_texts("username", names),
        None => "TRUE".to_owned(),
    };
    let text = format!("SELECT username, id FROM users WHERE environment_id = {here} AND {named}");
    let mut ids = BTreeMap::new();
    for row in context.read(sql.finish(text)).await? {
        ids.insert(row.try_get_by_index(0)?, UserId(row.try_get_by_index(1)?));
    }
    Ok(ids)
}
