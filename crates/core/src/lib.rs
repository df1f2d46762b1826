//! What every use case runs in: errors, the database, the caller, the transaction, the audit trail
//! and the outbox.

pub mod audit;
pub mod bell;
pub mod clock;
pub mod context;
pub mod database;
pub mod error;
pub mod files;
pub mod guarded;
pub mod hashing;
pub mod limits;
pub mod metrics;
pub mod network;
pub mod outbox;
pub mod permit;
pub mod secrets;
pub mod services;
pub mod sheet_text;
pub mod signing;
pub mod traces;

pub use varco_boxed::boxed;
