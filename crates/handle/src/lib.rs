//! What routes, screens and resolvers may know of `varco-core`. They depend on this crate and not on
//! that one, so their [`context::Context`] is a handle to pass to use cases:
//!
//! ```
//! fn site_name(context: &varco_handle::context::Context) -> &str {
//!     &context.settings().name
//! }
//! ```
//!
//! It has no way to the database, and begins no transaction:
//!
//! ```compile_fail,E0599
//! use varco_handle::context::*;
//! fn pry(context: &Context) {
//!     context.db();
//! }
//! ```
//!
//! ```compile_fail,E0616
//! fn pry(context: &varco_handle::context::Context) {
//!     let _ = &context.app.database;
//! }
//! ```
//!
//! To become the operator takes a reason, and there is none to give here:
//!
//! ```compile_fail,E0433
//! use varco_handle::context::*;
//! fn climb(context: &Context) -> Context {
//!     Context::operator(Reason::Background, context.app.clone(), context.environment.clone())
//! }
//! ```

pub use varco_core::{boxed, error, limits, metrics, network, permit, secrets, traces};

pub mod audit {
    pub use varco_core::audit::{Difference, Event, Kind, activity, export, trail};

    pub mod history {
        pub use varco_core::audit::history::{Change, Changed};
    }
}

pub mod context {
    pub use varco_core::context::{App, Context, Gift, Identity};
}

pub mod database {
    pub use varco_core::database::in_time;
}

pub mod outbox {
    pub use varco_core::outbox::{Kind, Mail, jobs};
}
