//! Whom each change of access bears on, so that a node keeps the cached callers of everyone else.
//!
//! A change raises the environment's revision, and logs its users under the new number. A revision
//! without a row bears on everyone, so a row that is pruned or never written only costs a reload.

use std::{collections::BTreeSet, sync::Arc};

use sea_orm::ConnectionTrait;
use uuid::Uuid;
use varco_ids::{EnvironmentId, UserId};

use super::{Context, Tables, Whose};
use crate::{
    database::{Database, sql::Sql},
    error::Result,
};

const MOST_USERS_OF_A_CHANGE: usize = 64;
/// How far a node may fall behind and still keep its callers.
const REVISIONS_KEPT: i64 = 1000;
const REVISIONS_BETWEEN_PRUNINGS: i64 = 100;
const MOST_REMEMBERED: usize = 2048;

/// What a node knows of the latest changes in one environment.
#[derive(Clone, Debug)]
pub struct RecentChanges {
    /// Every change after this revision is listed.
    since: i64,
    /// Oldest first.
    changes: Arc<[(i64, UserId)]>,
}

impl RecentChanges {
    pub(super) fn starting_at(revision: i64) -> Self {
        Self { since: revision, changes: Arc::default() }
    }

    /// Whether what was true of `user` at `revision` is known to hold still.
    pub fn spare(&self, user: UserId, revision: i64) -> bool {
        let mut later = self.changes.iter().rev().take_while(|(at, _)| *at > revision);
        revision >= self.since && later.all(|(_, changed)| *changed != user)
    }

    /// With the changes after the revision `known`, up to `latest`.
    pub(super) async fn caught_up(
        &self,
        database: &Database,
        environment: EnvironmentId,
        known: i64,
        latest: i64,
    ) -> Result<Self> {
        let mut sql = Sql::new(database.backend());
        let text = format!(
            "SELECT revision, user_ids FROM access_changes \
             WHERE environment_id = {} AND revision > {} AND revision <= {} ORDER BY revision",
            sql.bind(environment),
            sql.bind(known),
            sql.bind(latest)
        );
        let mut logged = Vec::new();
        for row in database.read(sql.finish(text)).await? {
            let (revision, ids): (i64, Vec<u8>) = row.try_get_many_by_index()?;
            let users = ids.as_chunks().0.iter().map(|id| UserId(Uuid::from_bytes(*id)));
            logged.push((revision, users.collect()));
        }
        Ok(self.extended(known, latest, logged))
    }

    fn extended(&self, known: i64, latest: i64, logged: Vec<(i64, Vec<UserId>)>) -> Self {
        if usize::try_from(latest - known) != Ok(logged.len()) {
            return Self::starting_at(latest);
        }
        let mut changes = self.changes.to_vec();
        for (revision, users) in logged {
            changes.extend(users.into_iter().map(|user| (revision, user)));
        }
        let (forgotten, kept) = changes.split_at(changes.len().saturating_sub(MOST_REMEMBERED));
        let since = forgotten.last().map_or(self.since, |(revision, _)| *revision);
        Self { since, changes: kept.into() }
    }
}

/// Logs the revision that the transaction has just raised. One that named nobody bears on everyone.
pub(super) async fn append(
    transaction: &Context,
    revision: i64,
    affected: &BTreeSet<Whose>,
) -> Result<()> {
    if revision % REVISIONS_BETWEEN_PRUNINGS == 0 {
        prune(transaction, revision - REVISIONS_KEPT).await?;
    }
    if affected.is_empty() || affected.len() > MOST_USERS_OF_A_CHANGE {
        return Ok(());
    }
    let mut ids = Vec::new();
    for whose in affected {
        let Whose::User(user) = whose else { return Ok(()) };
        ids.extend(user.0.into_bytes());
    }
    let mut sql = transaction.sql();
    let text = format!(
        "INSERT INTO access_changes (environment_id, revision, user_ids) VALUES ({}, {}, {})",
        sql.bind(transaction.environment.id),
        sql.bind(revision),
        sql.bind(ids)
    );
    transaction.db().execute_raw(sql.finish(text)).await?;
    Ok(())
}

async fn prune(transaction: &Context, through: i64) -> Result<()> {
    let mut sql = transaction.sql();
    let text = format!(
        "DELETE FROM access_changes WHERE environment_id = {} AND revision <= {}",
        sql.bind(transaction.environment.id),
        sql.bind(through)
    );
    transaction.db().execute_raw(sql.finish(text)).await?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    const ANN: UserId = UserId(Uuid::from_u128(1));
    const BOB: UserId = UserId(Uuid::from_u128(2));

    #[test]
    fn a_change_spares_other_users_and_what_was_read_after_it() {
        let recent = RecentChanges::starting_at(4).extended(4, 5, vec![(5, vec![ANN])]);
        assert!(!recent.spare(ANN, 4));
        assert!(recent.spare(ANN, 5));
        assert!(recent.spare(BOB, 4));
        assert!(!recent.spare(BOB, 3));
    }

    #[test]
    fn a_revision_without_a_row_spares_nobody() {
        let recent = RecentChanges::starting_at(4).extended(4, 6, vec![(6, vec![ANN])]);
        assert!(!recent.spare(BOB, 4));
        assert!(recent.spare(BOB, 6));
    }

    #[test]
    fn a_change_that_is_forgotten_spares_nobody() {
        let logged = vec![(5, vec![ANN]), (6, vec![BOB; MOST_REMEMBERED])];
        let recent = RecentChanges::starting_at(4).extended(4, 6, logged);
        assert!(!recent.spare(ANN, 4));
        assert!(recent.spare(ANN, 5));
    }
}
