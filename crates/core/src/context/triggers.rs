//! The writes of a transaction that may set off workflows. They are run before it commits.

use std::{
    collections::BTreeMap,
    sync::{Mutex, MutexGuard, PoisonError},
};

use futures_util::future::BoxFuture;
use uuid::Uuid;
use varco_site::{
    model::{FieldId, TypeId},
    value::Value,
};

use super::Transaction;
use crate::error::Result;

/// What a transaction has done to one record, in all.
pub enum Written {
    Created,
    /// With the values that the fields had at first.
    Updated(BTreeMap<FieldId, Value>),
}

/// Takes the writes, and runs their workflows. It lives in a crate above this one.
pub type Runner = fn(&Transaction) -> BoxFuture<'_, Result<()>>;

#[derive(Default)]
pub struct Triggers(Mutex<State>);

#[derive(Default)]
struct State {
    is_off: bool,
    runner: Option<Runner>,
    written: BTreeMap<(Uuid, TypeId), Written>,
}

impl Triggers {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// For an import, or a change of the site.
    pub fn switch_off(&self) {
        self.state().is_off = true;
    }

    pub fn is_off(&self) -> bool {
        self.state().is_off
    }

    pub fn note(&self, runner: Runner, of: TypeId, id: Uuid, now: Written) {
        let mut state = self.state();
        state.runner = Some(runner);
        let so_far = state.written.entry((id, of)).or_insert(Written::Updated(BTreeMap::new()));
        match (so_far, now) {
            (Written::Updated(first), Written::Updated(later)) => {
                for (field, value) in later {
                    first.entry(field).or_insert(value);
                }
            }
            (Written::Created, _) => {}
            (so_far, Written::Created) => *so_far = Written::Created,
        }
    }

    /// The oldest record first.
    pub fn take(&self) -> BTreeMap<(Uuid, TypeId), Written> {
        std::mem::take(&mut self.state().written)
    }

    pub(super) fn runner(&self) -> Option<Runner> {
        self.state().runner
    }
}
