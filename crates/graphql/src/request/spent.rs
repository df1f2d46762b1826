//! What one HTTP request has used of its limits. The operations of a batch add to the same counts.

use std::sync::Arc;

use varco_records::read::Budget;

#[derive(Default)]
pub struct Spent {
    pub(crate) tokens: usize,
    pub(crate) fields: usize,
    pub(crate) argument_bytes: usize,
    pub(crate) estimated_records: usize,
    pub(crate) service_calls: usize,
    /// Records are counted as they are read, and again as they are written out: one read may appear many times.
    pub(crate) read: Arc<Budget>,
    pub(crate) written: Arc<Budget>,
}
