//! What every use case runs in: the process, one environment, one caller, and perhaps a transaction.

mod access_log;
mod access_transaction;
mod administrators;
mod app;
mod caller;
mod endings;
mod environment;
mod gifts;
pub mod key;
mod last_rows;
pub mod members;
mod shares;
mod system;
mod tables;
mod transaction;
mod triggers;
mod turns;
mod user_counts;
pub mod vault;
mod watch;

use std::{
    net::IpAddr,
    sync::{Arc, OnceLock},
};

use chrono::{DateTime, Utc};
use sea_orm::DatabaseTransaction;
use varco_site::{
    Site,
    access::{Member, Policy},
    document::{Language, Settings},
    roles::Level,
};

use crate::{
    database::{
        layout::Layout,
        source::{InForce, Memo, SourceTransaction},
    },
    error::{Code, Error, Result},
};

pub use access_log::RecentChanges;
pub use access_transaction::{AccessTransaction, AnyTransaction};
pub use app::App;
pub use caller::{
    ACCESS_TOKEN, APPLICATION, Caller, ClientKind, GUEST, Identity, PROVIDER, guest_bindings,
};
pub use endings::{Ending, Whose, live_sessions, sessions_with_children};
pub use environment::{Environment, HOME, blank_row, find};
pub use gifts::{Gift, Source};
pub use members::{member, members};
pub use shares::{Share, Work};
pub use system::Reason;
pub use tables::{HasDatabase, Tables};
pub use transaction::{Begin, Transaction};
pub use triggers::{Triggers, Written};
pub use user_counts::{SetSize, UserCounts};

pub struct Context {
    pub app: Arc<App>,
    pub environment: Arc<Environment>,
    pub caller: Arc<Caller>,
    /// None on the command line.
    pub address: Option<IpAddr>,
    /// Of those that the site speaks, the one that the caller prefers.
    pub language: Language,
    transaction: Option<DatabaseTransaction>,
    may_use_replica: bool,
    pub(crate) source_transaction: Option<Box<SourceTransaction>>,
    /// Only for a request that only reads.
    pub(crate) memo: Option<Memo>,
    pub(crate) in_force: OnceLock<InForce>,
}

impl Context {
    pub fn anonymous(
        app: Arc<App>,
        environment: Arc<Environment>,
        address: Option<IpAddr>,
    ) -> Self {
        let caller = Arc::new(Caller::anonymous(&environment.site));
        let language = environment.site.document.settings.branding.language([]);
        Self {
            app,
            environment,
            caller,
            address,
            language,
            transaction: None,
            may_use_replica: false,
            source_transaction: None,
            memo: None,
            in_force: OnceLock::new(),
        }
    }

    /// A caller who may do everything.
    pub fn operator(reason: Reason, app: Arc<App>, environment: Arc<Environment>) -> Self {
        reason.log();
        Self { caller: Arc::new(Caller::operator()), ..Self::anonymous(app, environment, None) }
    }

    /// The same request, outside any transaction.
    pub fn detached(&self) -> Self {
        self.with_caller(self.caller.clone())
    }

    /// The same request on behalf of `caller`, outside any transaction.
    pub fn with_caller(&self, caller: Arc<Caller>) -> Self {
        let Self { app, environment, address, language, .. } = self;
        Self {
            app: app.clone(),
            environment: environment.clone(),
            caller,
            address: *address,
            language: *language,
            transaction: None,
            may_use_replica: false,
            source_transaction: None,
            memo: None,
            in_force: OnceLock::new(),
        }
    }

    /// For a request that has written nothing since its environment was confirmed, and will not.
    pub fn only_reading(self) -> Self {
        let may_use_replica = self.app.database.replicas.is_some();
        Self { may_use_replica, memo: Some(Memo::default()), ..self }
    }

    pub fn is_only_reading(&self) -> bool {
        self.memo.is_some()
    }

    pub fn now(&self) -> DateTime<Utc> {
        self.app.clock.now()
    }

    pub fn site(&self) -> &Site {
        &self.environment.site
    }

    pub fn settings(&self) -> &Settings {
        &self.site().document.settings
    }

    pub fn layout(&self) -> &Layout {
        &self.environment.layout
    }

    pub fn policy(&self) -> Policy<'_> {
        Policy { site: self.site_in_force(), entitlements: &self.caller.entitlements }
    }

    /// The public URL of `path` in this environment.
    pub fn url(&self, path: &str) -> String {
        format!(
            "{}{}{path}",
            self.app.public_url.origin().ascii_serialization(),
            self.environment.prefix()
        )
    }

    pub fn can(&self, action: &str) -> bool {
        self.policy().can(action, None)
    }

    /// For an action that depends on the arguments. Otherwise see [`Self::require`].
    pub fn check_action(&self, action: &str) -> Result<()> {
        self.check_action_at(action, &Level::Environment)
    }

    pub fn check_action_at(&self, action: &str, level: &Level) -> Result<()> {
        if self.policy().can_at(action, level) { Ok(()) } else { Err(self.lacking(action)) }
    }

    pub fn lacking(&self, action: &str) -> Error {
        self.refusal(format!("this needs the action `{action}`"))
    }

    pub fn is_in_transaction(&self) -> bool {
        self.transaction.is_some()
    }

    /// Only the operator still gets into an environment that is suspended.
    pub fn check_not_suspended(&self) -> Result<()> {
        if self.environment.is_suspended(self.now())
            && !matches!(self.caller.identity, Identity::Operator)
        {
            Err(Code::Forbidden.error("this site is suspended"))
        } else {
            Ok(())
        }
    }

    pub fn user(&self) -> Result<&Member> {
        self.caller.member.as_ref().ok_or_else(|| Code::Unauthenticated.error("sign in first"))
    }

    pub fn is_user(&self, id: varco_ids::UserId) -> bool {
        self.caller.member.as_ref().is_some_and(|member| member.id == id)
    }

    /// `FORBIDDEN`, or `UNAUTHENTICATED` where signing in might help.
    pub fn refusal(&self, reason: impl Into<String>) -> Error {
        if self.caller.entitlements.signed_in {
            Code::Forbidden.error(reason)
        } else {
            Code::Unauthenticated.error(format!("sign in first: {}", reason.into()))
        }
    }
}
