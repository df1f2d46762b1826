//! Check and change as one transaction, judged by the rights that hold inside it.

use std::{
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use futures_util::future::BoxFuture;
use sea_orm::{ConnectionTrait, Statement};
use varco_site::access::Entitlements;

use super::{
    AccessTransaction, Caller, Context, Environment, Identity, Tables, Triggers,
    last_rows::{Inserts, LastRows},
    turns::{Place, Purpose, RightOfWay, Span},
};
use crate::{
    boxed,
    database::{
        self, Hold,
        pending::{Door, Held},
        sql::Sql,
    },
    error::{Code, Error, Result},
    permit::{Action, Permit},
};

/// A [`Context`] whose statements run in one transaction. Dropping it rolls back.
///
/// It changes nothing that a cached caller depends on, so these run side by side. Such changes take
/// an [`AccessTransaction`].
pub struct Transaction {
    pub(super) context: Context,
    has_queued: AtomicBool,
    pub triggers: Triggers,
    /// While revocations may overtake it, the environment in which its caller was judged.
    judged_in: Option<Arc<Environment>>,
    purpose: Purpose,
    /// Only on PostgreSQL, and after [`Begin::begin_on_records`].
    last_rows: Option<LastRows>,
    pub(super) place: Place,
    _right_of_way: Option<RightOfWay>,
    /// On SQLite, that of a long transaction.
    door: Option<Door>,
    /// On SQLite, keeps other revocations out of the overlay.
    gate: Option<Held>,
}

impl std::ops::Deref for Transaction {
    type Target = Context;

    fn deref(&self) -> &Context {
        &self.context
    }
}

/// A trait for the reason that [`Tables`] is one.
pub trait Begin {
    /// What the other methods are made of.
    fn open(
        &self,
        purpose: Purpose,
        patience: Option<Duration>,
    ) -> BoxFuture<'_, Result<Transaction>>;

    /// For work of some milliseconds, as revocations wait for it.
    fn begin(&self) -> BoxFuture<'_, Result<Transaction>> {
        self.open(Purpose::Data(Span::Brief), None)
    }

    /// For work that may take long, or wait for records. Revocations overtake it, so it must depend
    /// on the sessions, roles and state of no user but its caller. If those change, its commit fails.
    fn begin_long(&self) -> BoxFuture<'_, Result<Transaction>> {
        self.open(Purpose::Data(Span::Long), None)
    }

    /// A long one that only writes records, and reads neither the change log nor the audit trail.
    /// Once it has begun, a wait for a lock fails after `patience`.
    fn begin_on_records(&self, patience: Duration) -> BoxFuture<'_, Result<Transaction>> {
        let opening = self.open(Purpose::Data(Span::Long), Some(patience));
        Box::pin(async move {
            let mut transaction = opening.await?;
            transaction.last_rows = transaction.sql().is_postgres().then(LastRows::default);
            Ok(transaction)
        })
    }

    fn begin_access(&self) -> BoxFuture<'_, Result<AccessTransaction>> {
        AccessTransaction::around(self.open(Purpose::Access(Span::Brief), None))
    }

    /// Revocations overtake it too, so it must not write back a user, a session or a key that it has read.
    fn begin_long_access(&self) -> BoxFuture<'_, Result<AccessTransaction>> {
        AccessTransaction::around(self.open(Purpose::Access(Span::Long), None))
    }

    /// For work that only takes access away, and touches no record table. It waits for nothing long.
    ///
    /// On SQLite it may write through views. It then gets no count of changed rows, and can make no upsert.
    fn begin_revocation(&self) -> BoxFuture<'_, Result<AccessTransaction>> {
        AccessTransaction::around(self.open(Purpose::Revocation, None))
    }
}

impl Begin for Context {
    fn open(
        &self,
        purpose: Purpose,
        patience: Option<Duration>,
    ) -> BoxFuture<'_, Result<Transaction>> {
        Box::pin(async move {
            let place = self.take_place(purpose).await?;
            let database = &self.app.database;
            let (transaction, gate) = match &database.pending {
                Some(pending) if purpose == Purpose::Revocation => {
                    pending.begin_revocation().await?
                }
                _ => (database.begin().await?, None),
            };
            let context = Self { transaction: Some(transaction), ..self.detached() };
            Ok(Transaction { gate, ..Transaction::enter(context, purpose, place, patience).await? })
        })
    }
}

impl<A: Action> Begin for Permit<'_, A> {
    fn open(
        &self,
        purpose: Purpose,
        patience: Option<Duration>,
    ) -> BoxFuture<'_, Result<Transaction>> {
        Box::pin(async move {
            let transaction = self.context().open(purpose, patience).await?;
            transaction.require::<A>()?;
            Ok(transaction)
        })
    }
}

impl Context {
    /// The environment as it is now, unless nothing that bears on the caller can have changed in it.
    async fn changed_since(&self, known: &Arc<Environment>) -> Result<Option<Arc<Environment>>> {
        let confirmed = known.confirmed(&self.db()).await?;
        // A guest's access changes with the home environment's revision, not with this one's.
        let is_guest = matches!(self.caller.identity, Identity::Guest { .. });
        Ok((is_guest || confirmed.revision != known.revision).then_some(confirmed))
    }
}

impl Transaction {
    /// Takes the locks, and reads the caller again if access has changed meanwhile.
    pub(super) async fn enter(
        mut context: Context,
        purpose: Purpose,
        place: Place,
        patience: Option<Duration>,
    ) -> Result<Self> {
        context.take_first_locks(purpose, patience).await?;
        let is_overtaking = purpose == Purpose::Revocation && context.sql().is_postgres();
        let right_of_way = is_overtaking.then(|| RightOfWay::of(&context));
        let door = match &context.app.database.pending {
            Some(pending) if purpose.is_long() => Some(pending.open_door().await?),
            _ => None,
        };
        if let Some(environment) = context.changed_since(&context.environment).await? {
            context.environment = environment;
            context.check_not_suspended()?;
            context.caller = Arc::new(context.reload_caller().await?);
        }
        Ok(Self {
            judged_in: purpose.is_long().then(|| context.environment.clone()),
            context,
            has_queued: AtomicBool::new(false),
            triggers: Triggers::default(),
            purpose,
            last_rows: None,
            place,
            _right_of_way: right_of_way,
            door,
            gate: None,
        })
    }

    /// Lets no more revocations overtake a long transaction, and fails if one has changed its caller's
    /// rights.
    pub(super) async fn hold_off_revocations(&mut self) -> Result<()> {
        let Some(judged_in) = self.judged_in.clone() else { return Ok(()) };
        let can_be_revoked =
            !matches!(self.caller.identity, Identity::Operator | Identity::Anonymous);
        let app = self.app.clone();
        match (&app.database.pending, self.door.take()) {
            // It changes no access, so the overlay can stay, and only a caller's fate holds the gate.
            (Some(pending), Some(door)) if matches!(self.purpose, Purpose::Data(_)) => {
                if can_be_revoked {
                    pending.prepare_commit(&door).await;
                    self.gate = Some(pending.gate().await?);
                    if pending.may_hold_any() {
                        self.check_same_rights(&self.detached().reload_caller().await?)?;
                    }
                }
                self.door = Some(door);
            }
            (pending, door) => {
                if let (Some(pending), Some(door)) = (pending, door) {
                    pending.prepare_commit(&door).await;
                    pending.merge_into(&self.db(), door).await?;
                }
                let inserts = self.last_rows.take().map(|rows| rows.take());
                self.enter_gates(inserts.unwrap_or_default()).await?;
                if can_be_revoked && self.changed_since(&judged_in).await?.is_some() {
                    let caller = self.reload_caller_in(judged_in).await?;
                    self.check_same_rights(&caller)?;
                }
            }
        }
        self.judged_in = None;
        Ok(())
    }

    /// The transaction may have replaced the site by now.
    async fn reload_caller_in(&mut self, judged_in: Arc<Environment>) -> Result<Caller> {
        let own = std::mem::replace(&mut self.context.environment, judged_in);
        let caller = self.reload_caller().await;
        self.context.environment = own;
        caller
    }

    fn check_same_rights(&self, now: &Caller) -> Result<()> {
        if now.entitlements == self.caller.entitlements {
            return Ok(());
        }
        Err(rights_changed())
    }

    /// From here on, the caller's rights are those under the transaction's present site.
    pub(super) async fn judge_caller_again(&mut self) -> Result<()> {
        let caller = self.reload_caller().await?;
        // New names leave the numbers as they were. A revocation meanwhile does not.
        let extent = |held: &Entitlements| (held.bindings.len(), held.position.is_some());
        if extent(&caller.entitlements) != extent(&self.caller.entitlements) {
            return Err(rights_changed());
        }
        self.context.caller = Arc::new(caller);
        if self.judged_in.is_some() {
            self.judged_in = Some(self.context.environment.clone());
        }
        Ok(())
    }

    /// Adds a row to the change log or the audit trail, at the latest with the commit. `insert` gives
    /// the `INSERT` into `table`.
    pub fn append(
        &self,
        table: &'static str,
        insert: impl FnOnce(&mut Sql) -> String,
    ) -> BoxFuture<'_, Result<()>> {
        let due = match &self.last_rows {
            Some(rows) => rows.add(table, insert),
            None => {
                let mut sql = self.sql();
                let text = insert(&mut sql);
                Some(sql.finish(text))
            }
        };
        self.execute(due)
    }

    fn execute(&self, statement: Option<Statement>) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            if let Some(statement) = statement {
                self.db().execute_raw(statement).await?;
            }
            Ok(())
        })
    }

    /// Undoes `work` if it fails, and leaves the transaction usable. The outer error is one that does not.
    pub async fn attempt<T>(&self, work: impl Future<Output = Result<T>>) -> Result<Result<T>> {
        // The rows from before must outlast a failure, and those of the work must not.
        let take_rows = || self.last_rows.as_ref().map(LastRows::take);
        self.execute(take_rows().and_then(Inserts::alone)).await?;
        let outcome = database::attempt(&self.db(), Box::pin(work)).await?;
        if outcome.is_err() {
            take_rows();
        }
        Ok(outcome)
    }

    pub fn wake_outbox_on_commit(&self) {
        self.has_queued.store(true, Ordering::Relaxed);
    }

    /// Waits until no other transaction holds `name` in this environment, and holds it to the end.
    #[boxed]
    pub async fn lock(&self, name: &str) -> Result<()> {
        database::lock(&self.db(), &format!("{} {name}", self.environment.id), Hold::Exclusive)
            .await
    }

    #[boxed]
    pub async fn lift_time_limit(&self) -> Result<()> {
        match &self.context.transaction {
            Some(transaction) => self.app.database.lift_time_limit(transaction).await,
            None => Ok(()),
        }
    }

    /// Like dropping it, but waits until its locks are free.
    #[boxed]
    pub async fn roll_back(mut self) -> Result<()> {
        self.door = None;
        if let Some(transaction) = self.context.transaction.take() {
            transaction.rollback().await?;
        }
        Ok(())
    }

    /// Returns the context to read the result in.
    #[boxed]
    pub async fn commit(mut self) -> Result<Context> {
        if let Some(run_workflows) = self.triggers.runner() {
            run_workflows(&self).await?;
        }
        self.hold_off_revocations().await?;
        if let Some(transaction) = self.context.transaction.take() {
            transaction.commit().await?;
        }
        self.context.app.bell.ring();
        if *self.has_queued.get_mut() {
            self.context.app.outbox.notify_waiters();
        }
        Ok(self.context)
    }
}

fn rights_changed() -> Error {
    let message = "your rights have changed while this ran, so nothing was saved";
    Error { is_contention: true, ..Code::Forbidden.error(message) }
}
