//! The rows of the change log and the audit trail that a write holds back until its commit. There they
//! share a statement with the gate's lock, which saves PostgreSQL a round trip for each.

use std::sync::{Mutex, MutexGuard, PoisonError};

use sea_orm::{DbBackend, Statement};

use crate::database::sql::Sql;

/// At most one for each table, as the parts of a `WITH` run in no certain order.
pub(super) struct Inserts {
    pub sql: Sql,
    /// Each table, with the `INSERT` into it.
    texts: Vec<(&'static str, String)>,
}

impl Default for Inserts {
    fn default() -> Self {
        Self { sql: Sql::new(DbBackend::Postgres), texts: Vec::new() }
    }
}

impl Inserts {
    /// One statement that makes these inserts and runs `last`, whose values are bound in [`Self::sql`].
    pub fn along_with(self, last: String) -> Statement {
        if self.texts.is_empty() {
            return self.sql.finish(last);
        }
        let part = |(table, text): &(&str, String)| format!("new_{table} AS ({text})");
        let parts = Vec::from_iter(self.texts.iter().map(part));
        self.sql.finish(format!("WITH {} {last}", parts.join(", ")))
    }

    /// None if there are none.
    pub fn alone(mut self) -> Option<Statement> {
        let (_, last) = self.texts.pop()?;
        Some(self.along_with(last))
    }
}

#[derive(Default)]
pub(super) struct LastRows(Mutex<Inserts>);

impl LastRows {
    fn held(&self) -> MutexGuard<'_, Inserts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// If the table has a row here already, returns the statement that writes the earlier rows.
    pub fn add(
        &self,
        table: &'static str,
        insert: impl FnOnce(&mut Sql) -> String,
    ) -> Option<Statement> {
        let mut held = self.held();
        let is_second = held.texts.iter().any(|(other, _)| *other == table);
        let earlier = if is_second { std::mem::take(&mut *held).alone() } else { None };
        let text = insert(&mut held.sql);
        held.texts.push((table, text));
        earlier
    }

    pub fn take(&self) -> Inserts {
        std::mem::take(&mut *self.held())
    }
}
