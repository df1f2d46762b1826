//! The site's identity providers.

use async_graphql::{Context, Object, SimpleObject};

use crate::{
    auth::providers::callback_url,
    graphql::{context, guards::Needs},
    site::actions::PROVIDERS_READ,
};

/// An external identity provider. Its secret is never shown.
#[derive(SimpleObject)]
pub struct Provider {
    /// Its name in the site file and in URLs.
    name: String,
    /// Its kind as the site file spells it, such as `oidc`.
    kind: String,
    /// Its name on the sign-in page.
    label: String,
    /// The issuer's URL.
    issuer: Option<String>,
    /// What the provider calls this site.
    client_id: Option<String>,
    /// The redirect URI to register with the provider.
    callback_url: Option<String>,
}

#[derive(Default)]
pub struct ProviderQueries;

#[Object]
impl ProviderQueries {
    /// Every identity provider. Needs `providers.read`.
    #[graphql(guard = "Needs(PROVIDERS_READ)")]
    async fn providers(&self, ctx: &Context<'_>) -> Option<Vec<Provider>> {
        let providers =
            context(ctx).site().document.providers.iter().map(|(name, spec)| Provider {
                name: name.clone(),
                kind: spec.kind.to_string(),
                label: spec.label.as_ref().unwrap_or(name).clone(),
                issuer: Some(spec.issuer.clone()),
                client_id: Some(spec.client_id.clone()),
                callback_url: Some(callback_url(context(ctx), name)),
            });
        Some(providers.collect())
    }
}

pub type ProviderMutations = async_graphql::EmptyMutation;
