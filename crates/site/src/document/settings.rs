//! The `settings` section.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::is_default;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Settings {
    /// Shown on the hosted pages and in mail.
    pub name: String,
    pub registration: Registration,
    /// Whether users can sign in and register with a password that Varco keeps.
    pub local_sign_in: bool,
    /// Whether users can ask for a link that resets their password.
    pub password_reset: bool,
    /// Whether users can add passkeys, and sign in with them.
    pub passkeys: bool,
    /// Whether users can sign in with a code that is mailed to them.
    pub code_sign_in: bool,
    /// Whether only contacts with an account and a legal entity can be invited.
    pub invitees_need_account: bool,
    /// Whether whoever holds a built-in action needs a second factor.
    pub admins_need_second_factor: bool,
    /// Whether users' profiles and preferences are kept. Switching it off hides them, and deletes none.
    pub store_profiles: bool,
    /// Whether Varco is a subgraph of Apollo Federation 2, with each record type as an entity.
    #[serde(skip_serializing_if = "is_default")]
    pub federation: bool,
    /// Origins of frontends that may call `/graphql` from a browser, such as `https://portal.example.com`.
    #[serde(skip_serializing_if = "is_default")]
    pub allowed_origins: Vec<String>,
    /// How long a sign-in lasts.
    pub session_hours: u16,
    /// How long an application's access and ID tokens last.
    pub access_token_minutes: u16,
    /// How long an application can refresh them without a new sign-in.
    pub refresh_token_days: u16,
    /// One more sign-in than this ends the user's oldest session.
    #[serde(skip_serializing_if = "is_default")]
    pub max_sessions_per_user: Option<u16>,
    pub min_password_length: u16,
    /// An older password must be changed at the next sign-in.
    #[serde(skip_serializing_if = "is_default")]
    pub password_expiry_days: Option<u16>,
    /// Failed sign-ins in a row that lock one user out from one address.
    pub max_failures_per_user: u16,
    /// Failed sign-ins that lock out one address.
    pub max_failures_per_address: u16,
    /// How long a failed sign-in counts.
    pub failure_minutes: u16,
    /// Older audit events are deleted. Only an Administrator may change it.
    #[serde(skip_serializing_if = "is_default")]
    pub audit_retention_days: Option<u16>,
    /// Older updates and deletions leave the change feeds. Only an Administrator may change it.
    #[serde(skip_serializing_if = "is_default")]
    pub change_retention_days: Option<u16>,
    /// Older mail and webhook calls that were given up are deleted. Only an Administrator may change it.
    #[serde(skip_serializing_if = "is_default")]
    pub outbox_retention_days: Option<u16>,
    /// Sessions that ended longer ago are deleted. Only an Administrator may change it.
    #[serde(skip_serializing_if = "is_default")]
    pub session_retention_days: Option<u16>,
    /// How long a trial environment lasts. Like the next two, it counts in the home environment only.
    pub trial_days: u16,
    pub max_trials: u16,
    pub max_trials_per_user: u16,
    #[serde(skip_serializing_if = "is_default")]
    pub sender: Sender,
    #[serde(skip_serializing_if = "is_default")]
    pub branding: Branding,
    #[serde(skip_serializing_if = "is_default")]
    pub landing: Landing,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            name: "Varco".to_owned(),
            registration: Registration::default(),
            local_sign_in: true,
            password_reset: true,
            passkeys: true,
            code_sign_in: false,
            invitees_need_account: false,
            admins_need_second_factor: false,
            store_profiles: true,
            federation: false,
            allowed_origins: Vec::new(),
            session_hours: 7 * 24,
            access_token_minutes: 15,
            refresh_token_days: 30,
            max_sessions_per_user: None,
            min_password_length: 8,
            password_expiry_days: None,
            max_failures_per_user: 5,
            max_failures_per_address: 50,
            failure_minutes: 10,
            audit_retention_days: None,
            change_retention_days: None,
            outbox_retention_days: None,
            session_retention_days: None,
            trial_days: 14,
            max_trials: 100,
            max_trials_per_user: 1,
            sender: Sender::default(),
            branding: Branding::default(),
            landing: Landing::default(),
        }
    }
}

/// Who may become a user.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Registration {
    Closed,
    #[default]
    Invitation,
    ConfirmedEmail,
    Open,
}

/// Who mail comes from.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Sender {
    /// By default the site's name.
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// By default `no-reply@` and the public URL's host.
    #[serde(skip_serializing_if = "is_default")]
    pub address: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub reply_to: Option<String>,
}

/// How the hosted pages look.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Branding {
    /// An `https:` URL, or a `data:` URL of an image.
    #[serde(skip_serializing_if = "is_default")]
    pub logo: Option<String>,
    /// Of buttons and links, like `#1f5f5b`.
    #[serde(skip_serializing_if = "is_default")]
    pub accent_color: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub background_color: Option<String>,
    /// Of the pages and of mail. The first is for whoever prefers none of them.
    pub languages: Vec<Language>,
}

impl Default for Branding {
    fn default() -> Self {
        Self {
            logo: None,
            accent_color: None,
            background_color: None,
            languages: Language::ALL.into(),
        }
    }
}

impl Branding {
    /// The first of `wanted` that the site speaks.
    pub fn language(&self, wanted: impl IntoIterator<Item = Language>) -> Language {
        let spoken = wanted.into_iter().find(|language| self.languages.contains(language));
        spoken.or(self.languages.first().copied()).unwrap_or_default()
    }
}

/// Where the hosted pages send the browser. Each is a URL, or a path of this server.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub struct Landing {
    #[serde(skip_serializing_if = "is_default")]
    pub sign_in: Option<String>,
    /// After a user's first sign-in, as on accepting an invitation.
    #[serde(skip_serializing_if = "is_default")]
    pub register: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub sign_out: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub confirm_email: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub reset_password: Option<String>,
    /// What `?return=` may name, each with the paths below it, besides this server and the allowed origins.
    #[serde(skip_serializing_if = "is_default")]
    pub return_urls: Vec<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "camelCase")]
pub enum Language {
    #[default]
    En,
    It,
    Ar,
}

impl Language {
    pub const ALL: [Self; 3] = [Self::En, Self::It, Self::Ar];

    /// From a tag such as `it-CH`.
    pub fn from_tag(tag: &str) -> Option<Self> {
        let primary = tag.trim().split('-').next()?;
        Self::ALL.into_iter().find(|language| language.to_string().eq_ignore_ascii_case(primary))
    }

    pub fn direction(self) -> &'static str {
        if self == Self::Ar { "rtl" } else { "ltr" }
    }

    pub fn own_name(self) -> &'static str {
        match self {
            Self::En => "English",
            Self::It => "Italiano",
            Self::Ar => "العربية",
        }
    }
}
