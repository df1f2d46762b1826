//! Every screen: where it is, who may open it, and what draws it.

mod applications;
mod arguments;
mod audit;
mod bindings;
mod branding;
mod choices;
mod entries;
mod environments;
mod explorer;
mod fields;
mod groups;
mod invitations;
mod mail;
mod matrix;
mod members;
mod overview;
mod pages;
mod permission;
mod providers;
pub mod records;
mod registration;
mod roles;
mod services;
mod sharing;
mod sources;
mod steps;
mod tables;
mod types;
mod user;
mod users;
mod versions;
mod webhooks;
mod widgets;
mod workflows;
mod workspaces;

use futures_util::future::BoxFuture;
use varco_handle::{
    context::Context,
    error::{Code, Error, Result},
};
use varco_site::actions::*;

use crate::{Console, view::Page};

/// What every screen is written with.
mod prelude {
    pub use serde_json::{Value, json};

    pub(super) use super::{choices, missing};
    pub use crate::{request::Console, view::*};
    pub use varco_handle::error::{Blame, Error, Result};
    pub use varco_site::actions::*;
}

pub struct Screen {
    pub path: &'static str,
    /// Its group and its label in the navigation.
    pub listed: Option<(&'static str, &'static str)>,
    /// The path of the listed screen that it belongs to.
    pub parent: &'static str,
    /// One of these opens it. Each read and change on it is still checked by its own guard.
    pub needs: &'static [&'static str],
    /// Without these it would be empty or refused, so it is not offered.
    offered_if: &'static [fn(&Console) -> bool],
    pub draw: Draw,
}

type Draw = for<'a> fn(&'a Console) -> BoxFuture<'a, Result<Page>>;

impl Screen {
    pub fn is_open_to(&self, context: &Context) -> bool {
        let policy = context.policy();
        policy.opens_console()
            && (self.needs.is_empty()
                || self.needs.iter().any(|action| policy.can_somewhere(action)))
    }

    pub fn is_offered_to(&self, console: &Console) -> bool {
        self.is_open_to(console) && self.offered_if.iter().all(|holds| holds(console))
    }
}

macro_rules! screens {
    ($($group:literal $label:literal $path:literal $needs:tt $(if $offered:path)? => $draw:path {
        $($below:literal $(if $more:tt)? => $draw_below:path,)*
    })*) => {
        pub static ALL: &[Screen] = &[$(
            Screen {
                offered_if: &[$($offered)?],
                ..screens!(@ $path, Some(($group, $label)), $path, $draw, $needs)
            },
            $(screens!(@ $below, None, $path, $draw_below, $($more)? $needs),)*
        )*];
    };
    (@ $path:literal, $listed:expr, $parent:literal, $draw:path, $needs:tt $($overruled:tt)?) => {
        Screen {
            path: $path,
            listed: $listed,
            parent: $parent,
            needs: &$needs,
            offered_if: &[],
            draw: |console| Box::pin($draw(console)),
        }
    };
}

screens! {
    "" "Overview" "" [] => overview::show {
        "/locked" if [ACTIVITY_READ] => overview::failed_sign_ins,
        "/outbox" if [MAIL_SEND, WORKFLOWS_WRITE] => overview::outbox,
        "/suggestions" => widgets::suggestions,
        "/filterable" => widgets::filterable,
    }
    "People" "Users" "/users" [USERS_READ] => users::list {
        "/users/new" if [USERS_CREATE] => users::new,
        "/user" => user::show,
        "/user/sign-in" => user::sign_in,
        "/user/history" => user::history,
    }
    "People" "Contacts" "/contacts" [] if records::reaches_contacts => records::list::contacts {}
    "People" "Accounts" "/accounts" [] if records::reaches_accounts => records::list::accounts {}
    "People" "Invitations" "/invitations" [INVITATIONS_READ] => invitations::list {
        "/invitation" => invitations::show,
        "/invitations/new" if [INVITATIONS_WRITE] => invitations::new,
    }
    "Access" "Roles" "/roles" [ROLES_READ] => roles::chart {
        "/roles/new" if [ROLES_WRITE] => roles::new,
        "/role" => roles::show,
        "/role/permission" if [ROLES_WRITE] => permission::of_role,
        "/role/call" if [ROLES_WRITE] => services::call,
    }
    "Access" "Profiles" "/profiles" [ROLES_READ] => roles::profiles {
        "/profile" => roles::profile,
        "/profile/permission" if [ROLES_WRITE] => permission::of_profile,
    }
    "Access" "Groups" "/groups" [ROLES_READ] => groups::list {
        "/group" => groups::show,
    }
    "Access" "Sharing" "/sharing" [ROLES_READ] => sharing::list {
        "/sharing/rule" => sharing::rule,
    }
    "Access" "Page rules" "/pages" [ROLES_READ] => pages::list {
        "/page" => pages::show,
    }
    "Access" "Explorer" "/explorer" [ROLES_READ] => explorer::as_user {
        "/explorer/record" => explorer::of_record,
    }
    "Data" "Records" "/records" [] if records::needs_index => records::list::show {
        "/record" => records::edit::show,
        "/record/history" => records::history::show,
        "/records/bulk" => records::bulk::show,
        "/records/totals" => records::totals::show,
        "/records/new" => records::edit::new,
        "/records/transfer" => records::tools::transfer,
        "/records/duplicates" => records::tools::duplicates,
        "/records/merge" => records::tools::merge,
    }
    "Data" "Types" "/types" [ROLES_READ, MODEL_WRITE] => types::list {
        "/type" => types::show,
        "/type/field" if [MODEL_WRITE] => fields::show,
        "/type/table" if [MODEL_WRITE] => tables::show,
    }
    "Data" "Sources" "/sources" [ROLES_READ, MODEL_WRITE] => sources::list {}
    "Data" "Services" "/services" [ROLES_WRITE] => services::list {
        "/service" => services::show,
    }
    "Automation" "Workflows" "/workflows" [WORKFLOWS_WRITE] => workflows::list {
        "/workflow" => workflows::show,
        "/workflow/step" => steps::show,
    }
    "Automation" "Webhooks" "/webhooks" [WORKFLOWS_WRITE] => webhooks::list {
        "/webhook" => webhooks::show,
    }
    "Sign-in" "Providers" "/providers" [PROVIDERS_READ] => providers::list {
        "/providers/new" if [PROVIDERS_WRITE] => providers::new,
        "/provider" => providers::show,
    }
    "Sign-in" "Applications" "/applications" [REDIRECT_URIS_READ, APPLICATIONS_BIND] => applications::list {
        "/application" => applications::show,
    }
    "Sign-in" "Registration" "/registration" [SETTINGS_READ, REDIRECT_URIS_READ, PROFILE_SETTINGS_READ] => registration::show {}
    "Sign-in" "Branding" "/branding" [BRANDING_READ] => branding::show {
        "/branding/preview" => branding::preview,
    }
    "Sign-in" "Mail" "/mail" [MAIL_TEMPLATES_READ] => mail::list {
        "/mail/template" => mail::show,
        "/mail/preview" => mail::preview,
    }
    "Site" "Audit trail" "/audit" [AUDIT_READ] => audit::list {}
    "Site" "Versions" "/versions" [ROLES_READ] if versions::may_read => versions::list {}
    "Site" "Environments" "/environments" [ENVIRONMENTS_READ, ENVIRONMENTS_CREATE_TRIAL] => environments::list {
        "/environment" => environments::show,
    }
    "Site" "Workspaces" "/workspaces" [WORKSPACES_CREATE, WORKSPACES_MANAGE] => workspaces::list {
        "/workspace" => workspaces::show,
    }
}

fn missing(noun: &str) -> Error {
    Code::NotFound.error(format!("there is no such {noun}"))
}
