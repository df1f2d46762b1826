//! The site's settings, in groups that each have their own actions.

use async_graphql::{Context, Enum, InputObject, Object, SimpleObject};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use varco_configuration::{DataLoss, edit};
use varco_graphql::{context, guards::Needs};
use varco_handle::error::Result;
use varco_site::{
    Path,
    actions::{
        BRANDING_READ, BRANDING_WRITE, PROFILE_SETTINGS_READ, PROFILE_SETTINGS_WRITE,
        REDIRECT_URIS_READ, REDIRECT_URIS_WRITE, SENDER_READ, SENDER_WRITE, SETTINGS_READ,
        SETTINGS_WRITE,
    },
    document::{self, Settings},
};

use crate::edits::{self, mirror};

/// A language of the hosted pages and of mail.
#[derive(Clone, Copy, PartialEq, Eq, Enum, Serialize, Deserialize)]
#[graphql(remote = "document::Language")]
#[serde(rename_all = "camelCase")]
pub enum SiteLanguage {
    /// English.
    En,
    /// Italian.
    It,
    /// Arabic.
    Ar,
}

/// Who may become a user.
#[derive(Clone, Copy, PartialEq, Eq, Enum, Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum RegistrationMode {
    /// Nobody, not even with an invitation.
    Closed,
    /// Whoever has an invitation.
    Invitation,
    /// Anyone, once their address is confirmed.
    ConfirmedEmail,
    /// Anyone.
    Open,
}

/// How people join and sign in. As an input, what is left out stays, and null restores the default.
#[derive(SimpleObject, InputObject, Serialize, Deserialize)]
#[graphql(input_name = "SiteSettingsInput")]
#[serde(rename_all = "camelCase")]
pub struct SiteSettings {
    /// Shown on the hosted pages and in mail.
    name: Option<String>,
    /// Who may become a user.
    registration: Option<RegistrationMode>,
    /// Whether users can sign in and register with a password that Varco keeps.
    local_sign_in: Option<bool>,
    /// Whether users can ask for a link that resets their password.
    password_reset: Option<bool>,
    /// Whether users can add passkeys, and sign in with them.
    passkeys: Option<bool>,
    /// Whether users can sign in with a code that is mailed to them.
    code_sign_in: Option<bool>,
    /// Whether only contacts with an account and a legal entity can be invited.
    invitees_need_account: Option<bool>,
    /// Whether whoever holds a built-in action needs a second factor.
    admins_need_second_factor: Option<bool>,
    /// Whether Varco is a subgraph of Apollo Federation 2.
    #[serde(default = "off")]
    federation: Option<bool>,
    /// Origins of frontends that may call `/graphql` from a browser.
    allowed_origins: Option<Vec<String>>,
    /// How long a sign-in lasts.
    session_hours: Option<i32>,
    /// How long an application's access and ID tokens last.
    access_token_minutes: Option<i32>,
    /// How long an application can refresh them without a new sign-in.
    refresh_token_days: Option<i32>,
    /// One more sign-in than this ends the user's oldest session.
    max_sessions_per_user: Option<i32>,
    /// At least 8.
    min_password_length: Option<i32>,
    /// An older password must be changed at the next sign-in.
    password_expiry_days: Option<i32>,
    /// Failed sign-ins in a row that lock one user out from one address.
    max_failures_per_user: Option<i32>,
    /// Failed sign-ins that lock out one address.
    max_failures_per_address: Option<i32>,
    /// How long a failed sign-in counts.
    failure_minutes: Option<i32>,
    /// Older audit events are deleted. Only an Administrator may change it.
    audit_retention_days: Option<i32>,
    /// Older updates and deletions leave the change feeds. Only an Administrator may change it.
    change_retention_days: Option<i32>,
    /// Older mail and webhook calls that were given up are deleted. Only an Administrator may change it.
    outbox_retention_days: Option<i32>,
    /// Sessions that ended longer ago are deleted. Only an Administrator may change it.
    session_retention_days: Option<i32>,
    /// How long a trial environment lasts.
    trial_days: Option<i32>,
    /// How many trial environments there can be.
    max_trials: Option<i32>,
    /// How many of them one user can have made.
    max_trials_per_user: Option<i32>,
}

fn off() -> Option<bool> {
    Some(false)
}

/// How the hosted pages look. As an input, what is left out stays, and null restores the default.
#[derive(SimpleObject, InputObject, Serialize, Deserialize)]
#[graphql(input_name = "SiteBrandingInput")]
#[serde(rename_all = "camelCase")]
pub struct SiteBranding {
    /// An `https:` URL, or a `data:` URL of an image.
    logo: Option<String>,
    /// Of buttons and links, like `#1f5f5b`.
    accent_color: Option<String>,
    /// Behind the form.
    background_color: Option<String>,
    /// The first is for whoever prefers none of them.
    languages: Option<Vec<SiteLanguage>>,
}

/// Where the hosted pages send the browser. As an input, what is left out stays, and null restores the default.
#[derive(SimpleObject, InputObject, Serialize, Deserialize)]
#[graphql(input_name = "LandingUrlsInput")]
#[serde(rename_all = "camelCase")]
pub struct LandingUrls {
    /// After signing in.
    sign_in: Option<String>,
    /// After a user's first sign-in.
    register: Option<String>,
    /// After signing out.
    sign_out: Option<String>,
    /// After confirming a new address.
    confirm_email: Option<String>,
    /// After resetting a password.
    reset_password: Option<String>,
    /// What `?return=` may name, besides this server and the allowed origins.
    return_urls: Option<Vec<String>>,
}

/// Who mail comes from. As an input, what is left out stays, and null restores the default.
#[derive(SimpleObject, InputObject, Serialize, Deserialize)]
#[graphql(input_name = "MailSenderInput")]
#[serde(rename_all = "camelCase")]
pub struct MailSender {
    /// By default the site's name.
    name: Option<String>,
    /// By default `no-reply@` and the public URL's host.
    address: Option<String>,
    /// Where answers go.
    reply_to: Option<String>,
}

#[derive(Default)]
pub struct SettingsQueries;

#[Object]
impl SettingsQueries {
    /// How people join and sign in. Needs `settings.read`.
    #[graphql(guard = "Needs(SETTINGS_READ)")]
    async fn site_settings(&self, ctx: &Context<'_>) -> Result<Option<SiteSettings>> {
        mirror(context(ctx).settings())
    }

    /// How the hosted pages look. Needs `branding.read`.
    #[graphql(guard = "Needs(BRANDING_READ)")]
    async fn site_branding(&self, ctx: &Context<'_>) -> Result<Option<SiteBranding>> {
        mirror(&context(ctx).settings().branding)
    }

    /// Where the hosted pages send the browser. Needs `redirectUris.read`.
    #[graphql(guard = "Needs(REDIRECT_URIS_READ)")]
    async fn landing_urls(&self, ctx: &Context<'_>) -> Result<Option<LandingUrls>> {
        mirror(&context(ctx).settings().landing)
    }

    /// Who mail comes from. Needs `sender.read`.
    #[graphql(guard = "Needs(SENDER_READ)")]
    async fn mail_sender(&self, ctx: &Context<'_>) -> Result<Option<MailSender>> {
        mirror(&context(ctx).settings().sender)
    }

    /// Whether users' profiles and preferences are kept. Needs `profileSettings.read`.
    #[graphql(guard = "Needs(PROFILE_SETTINGS_READ)")]
    async fn stores_profiles(&self, ctx: &Context<'_>) -> Option<bool> {
        Some(context(ctx).settings().store_profiles)
    }
}

/// Sets the keys of `input` in the group at `path`, and reads that back.
async fn update<T: Serialize + DeserializeOwned, Group: Serialize + DeserializeOwned>(
    ctx: &Context<'_>,
    action: &str,
    path: &[&str],
    group: fn(&mut Settings) -> &mut Group,
    input: T,
) -> Result<Option<T>> {
    let keys = edits::keys(ctx, &input)?;
    let changing = edit::change(context(ctx), action, DataLoss::Refused, |document| {
        let group = group(&mut document.settings);
        *group = document::patched(Some(&*group), keys, &Path::of(path))?;
        Ok(())
    });
    mirror(group(&mut changing.await?.settings().clone()))
}

#[derive(Default)]
pub struct SettingsMutations;

#[Object]
impl SettingsMutations {
    /// Changes how people join and sign in. Needs `settings.write`.
    #[graphql(guard = "Needs(SETTINGS_WRITE)")]
    async fn update_site_settings(
        &self,
        ctx: &Context<'_>,
        input: SiteSettings,
    ) -> Result<Option<SiteSettings>> {
        update(ctx, SETTINGS_WRITE, &["settings"], |settings| settings, input).await
    }

    /// Changes how the hosted pages look. Needs `branding.write`.
    #[graphql(guard = "Needs(BRANDING_WRITE)")]
    async fn update_site_branding(
        &self,
        ctx: &Context<'_>,
        input: SiteBranding,
    ) -> Result<Option<SiteBranding>> {
        update(
            ctx,
            BRANDING_WRITE,
            &["settings", "branding"],
            |settings| &mut settings.branding,
            input,
        )
        .await
    }

    /// Changes where the hosted pages send the browser. Needs `redirectUris.write`.
    #[graphql(guard = "Needs(REDIRECT_URIS_WRITE)")]
    async fn update_landing_urls(
        &self,
        ctx: &Context<'_>,
        input: LandingUrls,
    ) -> Result<Option<LandingUrls>> {
        update(
            ctx,
            REDIRECT_URIS_WRITE,
            &["settings", "landing"],
            |settings| &mut settings.landing,
            input,
        )
        .await
    }

    /// Changes who mail comes from. Needs `sender.write`.
    #[graphql(guard = "Needs(SENDER_WRITE)")]
    async fn update_mail_sender(
        &self,
        ctx: &Context<'_>,
        input: MailSender,
    ) -> Result<Option<MailSender>> {
        update(ctx, SENDER_WRITE, &["settings", "sender"], |settings| &mut settings.sender, input)
            .await
    }

    /// Switching it off hides profiles and preferences, and deletes none. Needs `profileSettings.write`.
    #[graphql(guard = "Needs(PROFILE_SETTINGS_WRITE)")]
    async fn set_stores_profiles(&self, ctx: &Context<'_>, enabled: bool) -> Result<Option<bool>> {
        let changing =
            edit::change(context(ctx), PROFILE_SETTINGS_WRITE, DataLoss::Refused, |document| {
                document.settings.store_profiles = enabled;
                Ok(())
            });
        Ok(Some(changing.await?.settings().store_profiles))
    }
}
