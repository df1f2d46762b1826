//! What an application, or a website behind a proxy, is told about a user.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{self, Context},
    error::{Code, Result},
};
use varco_site::access::{Entitlements, Member};

use super::{Held, has_scope};
use crate::directory::{self, users};

pub const SCOPES: [&str; 4] = ["openid", "profile", "email", "offline_access"];
/// All that an ID token can have.
pub const NAMES: [&str; 19] = [
    "sub",
    "iss",
    "aud",
    "iat",
    "exp",
    "jti",
    "auth_time",
    "nonce",
    "sid",
    "preferred_username",
    "contact",
    "account",
    "roles",
    "account_roles",
    "email",
    "email_verified",
    "name",
    "given_name",
    "family_name",
];

/// Those held in the whole environment, but not the default ones.
pub fn roles<'a>(context: &Context, entitlements: &'a Entitlements) -> BTreeSet<&'a str> {
    let is_given = |role: &&str| context.site().role(role).is_ok_and(|role| role.default.is_none());
    entitlements
        .bindings
        .iter()
        .filter(|held| held.level.is_whole())
        .map(|held| held.role.as_str())
        .filter(is_given)
        .collect()
}

/// Those that are bound for an account, by its id. None if there is no such role.
pub(super) fn account_roles(entitlements: &Entitlements) -> Option<BTreeMap<String, Vec<&str>>> {
    let mut roles = BTreeMap::<_, Vec<_>>::new();
    for held in &entitlements.bindings {
        if let Some(account) = held.level.account() {
            roles.entry(account.to_string()).or_default().push(held.role.as_str());
        }
    }
    (!roles.is_empty()).then_some(roles)
}

#[boxed]
pub async fn account(context: &Context, member: &Member) -> Result<Option<Uuid>> {
    directory::account_of(context, member.contact_id.0).await
}

/// A claim with no value is left out.
pub(super) async fn of(
    context: &Context,
    user: varco_ids::UserId,
    scope: &str,
) -> Result<Map<String, Value>> {
    let member = context::member(context, user).await?;
    let user = users::by_id(context, user).await?;
    let entitlements = Entitlements::of(context.site(), &member);
    let mut claims = vec![
        ("sub", json!(user.id.0)),
        ("preferred_username", json!(user.username)),
        ("contact", json!(user.contact_id.0)),
        ("account", json!(account(context, &member).await?)),
        ("roles", json!(roles(context, &entitlements))),
        ("account_roles", json!(account_roles(&entitlements))),
    ];
    if has_scope(scope, "email") && user.email.is_some() {
        claims.extend([
            ("email", json!(user.email)),
            ("email_verified", json!(user.email_confirmed)),
        ]);
    }
    if has_scope(scope, "profile") {
        let names = directory::names_of(context, user.contact_id).await?;
        let whole = names.iter().flatten().cloned().reduce(|first, last| format!("{first} {last}"));
        claims.extend([
            ("name", json!(whole)),
            ("given_name", json!(names[0])),
            ("family_name", json!(names[1])),
        ]);
    }
    Ok(claims
        .into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(name, value)| (name.to_owned(), value))
        .collect())
}

/// For a caller with an application's access token.
#[boxed]
pub async fn user_info(context: &Context) -> Result<Map<String, Value>> {
    let held =
        Held::find(context, context.caller.session().map_or("", |session| &session.token_hash))
            .await?;
    let held = held.ok_or_else(|| {
        Code::Unauthenticated.error("this needs the access token of an application")
    })?;
    if !has_scope(&held.request.scope, "openid") {
        return Err(Code::Forbidden
            .error("this needs the scope `openid`")
            .at("insufficient_scope"));
    }
    of(context, held.session.user_id, &held.request.scope).await
}
