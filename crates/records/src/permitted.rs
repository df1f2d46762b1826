//! Finds records among those that the policy lets the caller reach.
//!
//! ```
//! # use varco_core::context::Context;
//! # use varco_site::{document::Right, model::CONTACT};
//! async fn first(context: &Context) {
//!     let readable = context.policy().permitted(CONTACT, &[Right::Read]);
//!     let _ = varco_records::permitted::ids(context, &readable, None, 10).await;
//! }
//! ```
//!
//! A predicate of one's own will not do:
//!
//! ```compile_fail,E0308
//! # use varco_core::context::Context;
//! # use varco_site::predicate::Predicate;
//! async fn first(context: &Context) {
//!     let _ = varco_records::permitted::ids(context, &Predicate::Always, None, 10).await;
//! }
//! ```
//!
//! The statements that take any predicate are private, and [`crate::system`] asks for a reason:
//!
//! ```compile_fail,E0603
//! use varco_records::store;
//! ```

use std::collections::HashMap;

use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Transaction},
    error::Result,
};
use varco_site::{access::Permitted, model::Column, value::Value};

use crate::store::{self, Lock};

/// The first ids after `after`.
#[boxed]
pub async fn ids(
    context: &Context,
    which: &Permitted,
    after: Option<Uuid>,
    at_most: usize,
) -> Result<Vec<Uuid>> {
    store::ids(context, which.of(), which.predicate(), after, at_most).await
}

/// One stored cell of each record, by the record's id. The cell may be hidden from the caller.
#[boxed]
pub async fn cells(
    context: &Context,
    which: &Permitted,
    column: Column,
) -> Result<HashMap<Uuid, Value>> {
    store::cells(context, which.of(), which.predicate(), column, Lock::None).await
}

/// Like [`cells`], in any database.
#[boxed]
pub async fn found(
    context: &Context,
    which: &Permitted,
    column: Column,
) -> Result<Vec<(Value, Value)>> {
    store::found(context, which.of(), which.predicate(), column, Lock::None).await
}

/// Like [`cells`], and keeps others from changing those records until the transaction ends.
#[boxed]
pub async fn cells_for_update(
    transaction: &Transaction,
    which: &Permitted,
    column: Column,
) -> Result<HashMap<Uuid, Value>> {
    store::cells(transaction, which.of(), which.predicate(), column, Lock::Update).await
}

#[boxed]
pub async fn any(context: &Context, which: &Permitted) -> Result<bool> {
    store::any(context, which.of(), which.predicate()).await
}
