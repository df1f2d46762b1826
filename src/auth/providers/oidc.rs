//! OpenID Connect: the authorization code flow with PKCE and a nonce.

use std::collections::HashMap;

use async_trait::async_trait;
use chrono::{DateTime, TimeDelta, Utc};
use oauth2::{AuthType, EndpointMaybeSet, EndpointNotSet, EndpointSet, TokenResponse as _};
use openidconnect::{
    AuthorizationCode, ClientId, ClientSecret, CsrfToken, IssuerUrl, Nonce, PkceCodeChallenge,
    PkceCodeVerifier, RedirectUrl, Scope, TokenResponse as _,
    core::{
        CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreJwsSigningAlgorithm,
        CoreProviderMetadata, CoreUserInfoClaims,
    },
};
use serde::{Deserialize, Serialize};

use super::{Provider, Verified, outbound};
use crate::{
    error::{Code, Error, Result},
    site::document::ProviderSpec,
};

const CLOCK_SKEW: TimeDelta = TimeDelta::seconds(60);

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

pub struct Oidc {
    pub spec: ProviderSpec,
    pub secret: Option<String>,
    pub callback: String,
    pub now: DateTime<Utc>,
}

#[derive(Serialize, Deserialize)]
struct Memo {
    nonce: Nonce,
    verifier: PkceCodeVerifier,
}

impl Oidc {
    /// Discovers afresh each time, so rotated keys and a provider that has come back need no handling.
    async fn client(&self) -> Result<(Client, Vec<CoreJwsSigningAlgorithm>)> {
        let issuer = IssuerUrl::new(self.spec.issuer.clone()).map_err(Error::internal)?;
        let metadata = CoreProviderMetadata::discover_async(issuer, &outbound::call)
            .await
            .map_err(|cause| {
                Code::Unavailable
                    .error("the identity provider cannot be reached; try again later")
                    .because(chain(&cause))
            })?;
        let mut algorithms = metadata.id_token_signing_alg_values_supported().clone();
        algorithms.retain(|algorithm| *algorithm != CoreJwsSigningAlgorithm::None);
        let takes_basic = metadata
            .token_endpoint_auth_methods_supported()
            .is_none_or(|methods| methods.contains(&CoreClientAuthMethod::ClientSecretBasic));
        let client = CoreClient::from_provider_metadata(
            metadata,
            ClientId::new(self.spec.client_id.clone()),
            self.secret.clone().map(ClientSecret::new),
        )
        .set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody })
        .set_redirect_uri(RedirectUrl::new(self.callback.clone()).map_err(Error::internal)?);
        Ok((client, algorithms))
    }
}

#[async_trait]
impl Provider for Oidc {
    async fn begin(&self, state: &str) -> Result<(String, serde_json::Value)> {
        let ((client, _), state) = (self.client().await?, CsrfToken::new(state.to_owned()));
        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        let (url, _, nonce) = client
            .authorize_url(
                CoreAuthenticationFlow::AuthorizationCode,
                move || state,
                Nonce::new_random,
            )
            .add_scopes(["email", "profile"].map(|scope| Scope::new(scope.to_owned())))
            .set_pkce_challenge(challenge)
            .url();
        Ok((url.into(), serde_json::to_value(Memo { nonce, verifier }).map_err(Error::internal)?))
    }

    async fn finish(
        &self,
        reply: &HashMap<String, String>,
        memo: serde_json::Value,
    ) -> Result<Verified> {
        let Memo { nonce, verifier } = serde_json::from_value(memo).map_err(Error::internal)?;
        let code = reply.get("code").ok_or_else(|| {
            refused(format!(
                "it answered {:.100}",
                reply.get("error").map_or("with no code", String::as_str)
            ))
        })?;
        if reply.get("iss").is_some_and(|issuer| *issuer != self.spec.issuer) {
            return Err(refused("the reply is from another issuer"));
        }
        let (client, algorithms) = self.client().await?;
        let exchange = client
            .exchange_code(AuthorizationCode::new(code.clone()))
            .map_err(|cause| refused(chain(&cause)))?;
        let tokens = exchange
            .set_pkce_verifier(verifier)
            .request_async(&outbound::call)
            .await
            .map_err(|cause| refused(chain(&cause)))?;

        let now = self.now - CLOCK_SKEW;
        let checks = client
            .id_token_verifier()
            .set_allowed_algs(algorithms)
            .set_time_fn(move || now)
            .set_other_audience_verifier_fn(|_| true);
        let id_token = tokens.id_token().ok_or_else(|| refused("it sent no ID token"))?;
        let claims = id_token.claims(&checks, &nonce).map_err(|cause| refused(chain(&cause)))?;
        // With other audiences beside this client, the token must say that it was issued to this one.
        if claims
            .authorized_party()
            .map_or(claims.audiences().len() > 1, |party| **party != self.spec.client_id)
        {
            return Err(refused("the ID token was issued to another client"));
        }

        let mut verified = Verified {
            authority: self.spec.issuer.clone(),
            subject: claims.subject().to_string(),
            email: claims.email().map(|email| email.to_string()),
            email_verified: claims.email_verified() == Some(true),
            first_name: claims
                .given_name()
                .and_then(|name| name.get(None))
                .map(|name| name.to_string()),
            last_name: claims
                .family_name()
                .and_then(|name| name.get(None))
                .map(|name| name.to_string()),
        };
        if verified.email.is_none()
            && let Ok(request) =
                client.user_info(tokens.access_token().clone(), Some(claims.subject().clone()))
        {
            let info: CoreUserInfoClaims = request
                .request_async(&outbound::call)
                .await
                .map_err(|cause| refused(chain(&cause)))?;
            (verified.email, verified.email_verified) =
                (info.email().map(|email| email.to_string()), info.email_verified() == Some(true));
            verified.first_name =
                verified.first_name.or_else(|| Some(info.given_name()?.get(None)?.to_string()));
            verified.last_name =
                verified.last_name.or_else(|| Some(info.family_name()?.get(None)?.to_string()));
        }
        Ok(verified)
    }
}

fn refused(cause: impl std::fmt::Display) -> Error {
    Code::Unauthenticated.error("the identity provider did not confirm who you are").because(cause)
}

/// The libraries' outer errors say little, such as "Request failed".
fn chain(error: &dyn std::error::Error) -> String {
    std::iter::successors(Some(error), |error| error.source())
        .map(ToString::to_string)
        .collect::<Vec<_>>()
        .join(": ")
}
