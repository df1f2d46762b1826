//! The token that tells a GraphQL service who is calling. It is stored nowhere, so Varco itself
//! never accepts it.

use serde_json::{Value, json};
use varco_core::{
    boxed,
    context::{Context, Identity},
    error::{Code, Result},
    secrets, signing,
};
use varco_site::services::Service;

use super::claims;

const SECONDS: i64 = 60;

/// Its audience is the URL that it is sent to, so no other service or application takes it. A
/// claim with no value is left out. Not for use inside a transaction.
#[boxed]
pub async fn issue(context: &Context, service: &Service) -> Result<String> {
    let caller = &context.caller;
    if matches!(caller.identity, Identity::StandIn { .. }) {
        return Err(Code::Forbidden.error("nobody can call a service in another user's name"));
    }
    let member = caller.member.as_ref();
    let session = caller.session();
    let account = match member {
        Some(member) => claims::account(context, member).await?,
        None => None,
    };
    let now = context.now().timestamp();
    let claims = [
        ("iss", json!(context.url(""))),
        ("aud", json!(service.url)),
        ("client_id", json!(context.url(""))),
        ("iat", json!(now)),
        ("exp", json!(now + SECONDS)),
        ("jti", json!(secrets::token()?)),
        ("sub", json!(member.map(|it| it.id.0).or(session.map(|it| it.user_id.0)))),
        ("preferred_username", json!(caller.name())),
        ("contact", json!(member.map(|member| member.contact_id.0))),
        ("account", json!(account)),
        ("roles", json!(claims::roles(context, &caller.entitlements))),
        ("account_roles", json!(claims::account_roles(&caller.entitlements))),
        ("auth_time", json!(session.map(|session| session.proven_at.timestamp()))),
        ("sid", json!(session.map(|session| session.id.0))),
    ];
    let claims = Value::from_iter(claims.into_iter().filter(|(_, value)| !value.is_null()));
    signing::current(context).await?.sign("at+jwt", &claims)
}
