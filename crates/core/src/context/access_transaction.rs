//! The transaction in which access changes. Its commit makes every node drop the cached callers that it
//! bears on, and whatever changes users, roles, sessions or the site takes one:
//!
//! ```
//! # use varco_core::{context::{Begin, Context, Ending, live_sessions}, error::Result};
//! async fn sign_everyone_out(context: &Context) -> Result<()> {
//!     let transaction = context.begin_access().await?;
//!     transaction.end_sessions(live_sessions(context), Ending::Revoked).await?;
//!     transaction.commit().await.map(drop)
//! }
//! ```
//!
//! So a revoked token cannot stay cached through the wrong kind of transaction:
//!
//! ```compile_fail,E0599
//! # use varco_core::{context::{Begin, Context, Ending, live_sessions}, error::Result};
//! async fn sign_everyone_out(context: &Context) -> Result<()> {
//!     let transaction = context.begin().await?;
//!     transaction.end_sessions(live_sessions(context), Ending::Revoked).await?;
//!     transaction.commit().await.map(drop)
//! }
//! ```

use std::{
    collections::BTreeSet,
    ops::Deref,
    sync::{Arc, Mutex, PoisonError},
};

use entity::environment;
use futures_util::future::BoxFuture;
use sea_orm::{ActiveModelTrait, ConnectionTrait, IntoActiveModel};
use varco_site::Site;

use super::{
    App, Caller, Context, Environment, HOME, Reason, Tables, Transaction, Whose, access_log,
    administrators::Administrators,
    blank_row, find,
    turns::{self, Purpose, Span},
};
use crate::{
    boxed,
    database::{self, Hold, layout::Layout},
    error::{Code, Error, Result},
};

/// These take turns in an environment, so that two cannot each pass a check that only one of them
/// should. Only a revocation overtakes a long one.
pub struct AccessTransaction {
    transaction: Transaction,
    /// Whose tokens must be judged again at the end.
    pub(super) changing: Mutex<BTreeSet<Whose>>,
    /// Whose cached callers must go.
    affected: Mutex<BTreeSet<Whose>>,
    /// Who must not all be gone at the end.
    administrators: Administrators,
    has_new_site: bool,
}

impl Deref for AccessTransaction {
    type Target = Transaction;

    fn deref(&self) -> &Transaction {
        &self.transaction
    }
}

impl App {
    /// The operator's transaction in the named or the home environment, which it creates if need be.
    #[boxed]
    pub async fn begin_creating(
        self: &Arc<Self>,
        reason: Reason,
        name: Option<&str>,
    ) -> Result<AccessTransaction> {
        let purpose = Purpose::Access(Span::Long);
        let place = self.places.take(None).await?;
        let transaction = self.database.begin().await?;
        let db = (&transaction).into();
        database::lock(&db, "environments", Hold::Exclusive).await?;
        let row = match find(&db, name).await? {
            Some(row) => row,
            None => {
                let home = find(&db, None).await?.is_none();
                let row = environment::Model {
                    home,
                    ..blank_row(name.unwrap_or(HOME), self.clock.now())?
                };
                row.into_active_model().insert(&db).await?
            }
        };
        let context =
            Context::operator(reason, self.clone(), Arc::new(Environment::from_row(row)?));
        let context = Context { transaction: Some(transaction), ..context };
        AccessTransaction::around(Transaction::enter(context, purpose, place, None)).await
    }
}

impl AccessTransaction {
    pub(super) fn around<'a>(
        opening: impl Future<Output = Result<Transaction>> + Send + 'a,
    ) -> BoxFuture<'a, Result<Self>> {
        Box::pin(async {
            let transaction = opening.await?;
            Ok(Self {
                administrators: Administrators::of(&transaction).await?,
                transaction,
                changing: Mutex::default(),
                affected: Mutex::default(),
                has_new_site: false,
            })
        })
    }

    /// To be called by whatever changes a row that a [`Caller`] is read from: a user, or their roles,
    /// sessions or keys. The cached callers of users who are not named here stay.
    pub fn bears_on(&self, whose: Whose) {
        self.affected.lock().unwrap_or_else(PoisonError::into_inner).insert(whose);
    }

    /// Waits for the writes in an environment, this or another, and lets none begin: not even a revocation.
    #[boxed]
    pub async fn shut_out_writes_in(&mut self, there: &environment::Model) -> Result<()> {
        database::lock(&self.db(), &turns::turn(there.id), Hold::Exclusive).await?;
        self.transaction.hold_off_revocations().await?;
        database::lock(&self.db(), &turns::gate(there.id, there.home), Hold::Shared).await
    }

    /// Lets no more revocations overtake a long transaction, so that what it reads of users from
    /// here on still holds at its commit.
    #[boxed]
    pub async fn hold_off_revocations(&mut self) -> Result<()> {
        self.transaction.hold_off_revocations().await
    }

    /// Makes `site` the environment's. The caller's entitlements are those of the old one until the commit.
    #[boxed]
    pub async fn replace_site(&mut self, site: Arc<Site>) -> Result<()> {
        self.before_changing(Whose::Everyone).await?;
        let old = &self.environment;
        let layout = Arc::new(Layout::of(old.id, &site));
        let site_revision = old.site_revision + 1;
        self.transaction.context.environment =
            Arc::new(Environment { site, layout, site_revision, ..Environment::clone(old) });
        self.has_new_site = true;
        Ok(())
    }

    /// Goes on in a site that differs by its names alone, once all that is stored has those names.
    /// `before_changing` must have come before that.
    #[boxed]
    pub async fn adopt_names(&mut self, site: Arc<Site>) -> Result<()> {
        self.replace_site(site).await?;
        self.transaction.judge_caller_again().await
    }

    /// What [`Self::commit`] would refuse.
    #[boxed]
    pub async fn check(&self) -> Result<()> {
        self.administrators.check_remain(self).await
    }

    /// Finishes with this environment, and goes on as the operator of another that it has just made.
    #[boxed]
    pub async fn continue_in(mut self, row: environment::Model) -> Result<Self> {
        self.finish().await?;
        let environment = Arc::new(Environment::from_row(row)?);
        let operator =
            Context::operator(Reason::EnvironmentLifecycle, self.app.clone(), environment);
        let transaction = self.transaction.context.transaction.take();
        let place = std::mem::take(&mut self.transaction.place);
        let context = Context { transaction, ..operator };
        Self::around(Transaction::enter(context, Purpose::Access(Span::Brief), place, None)).await
    }

    /// Like dropping it, but waits until its locks are free.
    #[boxed]
    pub async fn roll_back(self) -> Result<()> {
        self.transaction.roll_back().await
    }

    /// Returns the context to read the result in.
    #[boxed]
    pub async fn commit(mut self) -> Result<Context> {
        self.finish().await?;
        // The change may have been to the caller's own rights, or have ended their session.
        let caller = match self.reload_caller().await {
            Err(error) if error.code == Code::Unauthenticated => Caller::anonymous(self.site()),
            caller => caller?,
        };
        self.transaction.context.caller = Arc::new(caller);
        self.transaction.commit().await
    }

    async fn finish(&mut self) -> Result<()> {
        self.transaction.hold_off_revocations().await?;
        self.check().await?;
        self.end_refused_tokens().await?;
        let revision = self.raise_revision().await?;
        let affected = self.affected.get_mut().unwrap_or_else(PoisonError::into_inner);
        access_log::append(&self.transaction, revision, affected).await
    }

    /// A new site is stored only here, as a revocation needs the same row.
    async fn raise_revision(&self) -> Result<i64> {
        let mut sql = self.sql();
        let mut changes = vec!["revision = revision + 1".to_owned()];
        if self.has_new_site {
            let document = self.site().document.to_stored().map_err(Error::internal)?;
            changes.push(format!("site = {}", sql.bind(document)));
            changes.push(format!("site_revision = {}", sql.bind(self.environment.site_revision)));
        }
        let text = format!(
            "UPDATE environments SET {} WHERE id = {} RETURNING revision",
            changes.join(", "),
            sql.bind(self.environment.id)
        );
        let rows = self.db().query_all_raw(sql.finish(text)).await?;
        let row = rows.first().ok_or_else(|| Error::internal("the environment is gone"))?;
        Ok(row.try_get_by_index(0)?)
    }
}

/// For a last step, such as opening a session, that follows work of either kind.
pub enum AnyTransaction {
    Data(Transaction),
    Access(AccessTransaction),
}

impl From<Transaction> for AnyTransaction {
    fn from(transaction: Transaction) -> Self {
        Self::Data(transaction)
    }
}

impl From<AccessTransaction> for AnyTransaction {
    fn from(transaction: AccessTransaction) -> Self {
        Self::Access(transaction)
    }
}

impl Deref for AnyTransaction {
    type Target = Transaction;

    fn deref(&self) -> &Transaction {
        match self {
            Self::Data(transaction) => transaction,
            Self::Access(transaction) => transaction,
        }
    }
}

impl AnyTransaction {
    #[boxed]
    pub async fn roll_back(self) -> Result<()> {
        match self {
            Self::Data(transaction) => transaction.roll_back().await,
            Self::Access(transaction) => transaction.roll_back().await,
        }
    }

    #[boxed]
    pub async fn commit(self) -> Result<Context> {
        match self {
            Self::Data(transaction) => transaction.commit().await,
            Self::Access(transaction) => transaction.commit().await,
        }
    }
}
