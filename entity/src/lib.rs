//! The built-in tables. Record tables are not here: each site declares its own at run time.

pub mod access_key;
pub mod application_token;
pub mod audit_event;
pub mod audit_link;
pub mod binding;
pub mod deleted_record;
pub mod environment;
pub mod file;
pub mod identity;
pub mod invitation;
pub mod invitee;
pub mod mapped_grant;
pub mod outbox_job;
pub mod passkey;
pub mod provider_session;
pub mod record_change;
pub mod redemption;
pub mod saved_view;
pub mod scim_group;
pub mod scim_member;
pub mod scim_user;
pub mod second_factor;
pub mod secret;
pub mod session;
pub mod sign_in_exemption;
pub mod sign_in_failure;
pub mod site_version;
pub mod ticket;
pub mod user;
pub mod user_profile;

use varco_ids::{EnvironmentId, InvitationId, RecordId, SessionId, UserId};
