//! Keeps writes that need each other's records from failing on PostgreSQL.
//!
//! A write locks records as it comes to them: its own, their parents, the targets of their links,
//! and whatever a cascade or a merge reaches. No order can be fixed beforehand. So a write that
//! waits for a lock soon gives up all that it holds, and is run again in turn with the others that did.

use std::time::{Duration, Instant};

use sea_orm::ConnectionTrait;
use varco_core::{
    context::{Begin, Context, Tables, Transaction},
    error::{Code, Result},
};

const FIRST_WAIT: Duration = Duration::from_millis(100);
/// Longer, so that the write whose turn it is outlasts newcomers. It is below the second after which
/// PostgreSQL ends a deadlock by default, perhaps at the cost of a long import.
const WAIT_IN_TURN: Duration = Duration::from_millis(500);

/// Gives `work` a transaction to write in and to commit, and a new one whenever it had to give way.
pub async fn transact<T, Work>(context: &Context, work: impl Fn(Transaction) -> Work) -> Result<T>
where
    Work: Future<Output = Result<T>>,
{
    let started = Instant::now();
    let limit = Duration::from_millis(context.app.limits.max_statement_ms.into());
    let mut transaction = context.begin_on_records(FIRST_WAIT).await?;
    loop {
        match work(transaction).await {
            Err(error) if error.is_contention => {}
            outcome => return outcome,
        }
        if !limit.is_zero() && started.elapsed() > limit {
            return Err(Code::Unavailable.error(
                "a long change, such as an import, holds these records; try again shortly",
            ));
        }
        transaction = context.begin_long().await?;
        transaction.lock("contended writes").await?;
        limit_waits(&transaction, WAIT_IN_TURN).await?;
    }
}

/// SQLite has one writer, which never waits for a record.
async fn limit_waits(transaction: &Transaction, wait: Duration) -> Result<()> {
    if transaction.sql().is_postgres() {
        let statement = format!("SET LOCAL lock_timeout = {}", wait.as_millis());
        transaction.db().execute_unprepared(&statement).await?;
    }
    Ok(())
}
