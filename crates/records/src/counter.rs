//! Where the numbers of a `sequence` field come from.
//!
//! On SQLite a counter is a row, which the one writer changes. On PostgreSQL a row would stay locked
//! until the end of an import, so there it is a sequence: it keeps nobody waiting, and a transaction
//! that rolls back leaves a gap.

use sea_orm::{ConnectionTrait, DbBackend, Statement};
use varco_core::{
    context::{Environment, Tables, Transaction},
    database::{Hold, layout},
    error::{Error, Result},
};
use varco_site::model::{Field, TypeId};

#[derive(PartialEq)]
pub struct Counter {
    name: String,
}

impl Counter {
    pub fn of(environment: &Environment, of: TypeId, field: &Field) -> Self {
        let table = environment.layout.lasting_name(of);
        Self { name: layout::physical("q", &field.stored_name, table, 16) }
    }

    /// The next numbers, rising.
    pub async fn take(&self, transaction: &Transaction, how_many: usize) -> Result<Vec<i64>> {
        let name = &self.name;
        let how_many = how_many as i64;
        let mut sql = transaction.sql();
        let count = sql.bind(how_many);
        if sql.is_postgres() {
            let text =
                format!("SELECT nextval('{name}') FROM generate_series(1, {count}) ORDER BY 1");
            return self.while_locked(transaction, Hold::Shared, sql.finish(text)).await;
        }
        let text = format!(
            "UPDATE counters SET last_number = last_number + {count} WHERE name = '{name}' RETURNING last_number"
        );
        let last = numbers(transaction, sql.finish(text)).await?.pop();
        let last = last.ok_or_else(|| Error::internal("a sequence has no counter"))?;
        Ok(Vec::from_iter(last - how_many + 1..=last))
    }

    /// From now on it gives only higher numbers, to every transaction.
    pub async fn pass(&self, transaction: &Transaction, number: i64) -> Result<()> {
        let mut sql = transaction.sql();
        if !sql.is_postgres() {
            return self.start_above(transaction, number).await;
        }
        let name = &self.name;
        let number = sql.bind(number);
        let text =
            format!("SELECT setval('{name}', {number}) FROM {name} WHERE last_value <= {number}");
        self.while_locked(transaction, Hold::Exclusive, sql.finish(text)).await.map(drop)
    }

    /// The same for a change of the site, which has no writer beside it. It makes the counter if
    /// there is none, and a rollback undoes it.
    pub async fn start_above(&self, transaction: &Transaction, number: i64) -> Result<()> {
        let name = &self.name;
        let db = transaction.db();
        let mut sql = transaction.sql();
        if !sql.is_postgres() {
            let text = format!(
                "INSERT INTO counters (environment_id, name, last_number) VALUES ({}, '{name}', {}) \
                 ON CONFLICT (name) DO UPDATE SET last_number = max(last_number, excluded.last_number)",
                sql.bind(transaction.environment.id),
                sql.bind(number)
            );
            db.execute_raw(sql.finish(text)).await?;
            return Ok(());
        }
        db.execute_unprepared(&format!("CREATE SEQUENCE IF NOT EXISTS {name} MINVALUE 0")).await?;
        let text = format!("SELECT last_value - CAST(NOT is_called AS integer) FROM {name}");
        let last = numbers(transaction, sql.finish(text)).await?.pop().unwrap_or_default();
        let next = last.max(number).saturating_add(1);
        db.execute_unprepared(&format!("ALTER SEQUENCE {name} RESTART WITH {next}")).await?;
        Ok(())
    }

    pub async fn remove(&self, transaction: &Transaction) -> Result<()> {
        let name = &self.name;
        let statement = if transaction.sql().is_postgres() {
            format!("DROP SEQUENCE IF EXISTS {name}")
        } else {
            format!("DELETE FROM counters WHERE name = '{name}'")
        };
        transaction.db().execute_unprepared(&statement).await?;
        Ok(())
    }

    /// `setval` could take back numbers that were given since it looked. So a lock parts it from
    /// `nextval`, for one statement: going back to the savepoint frees the lock, and undoes neither.
    async fn while_locked(
        &self,
        transaction: &Transaction,
        hold: Hold,
        statement: Statement,
    ) -> Result<Vec<i64>> {
        let db = transaction.db();
        let mode = if hold == Hold::Shared { "_shared" } else { "" };
        let key = format!("CAST(CAST('{}' AS regclass) AS bigint)", self.name);
        let locking = format!("SAVEPOINT counting; SELECT pg_advisory_xact_lock{mode}({key})");
        db.execute_unprepared(&locking).await?;
        let numbers = numbers(transaction, statement).await?;
        db.execute_unprepared("ROLLBACK TO counting; RELEASE counting").await?;
        Ok(numbers)
    }
}

async fn numbers(transaction: &Transaction, statement: Statement) -> Result<Vec<i64>> {
    let rows = transaction.db().query_all_raw(statement).await?;
    Ok(rows.iter().map(|row| row.try_get_by_index(0)).collect::<Result<_, _>>()?)
}

/// Makes PostgreSQL's sequences from the rows that were copied there from SQLite.
pub async fn adopt_copied(postgres: &impl ConnectionTrait) -> Result<()> {
    let text = "DELETE FROM counters RETURNING quote_ident(name), last_number + 1";
    for row in postgres.query_all_raw(Statement::from_string(DbBackend::Postgres, text)).await? {
        let (name, next): (String, i64) = row.try_get_many_by_index()?;
        let statement = format!("CREATE SEQUENCE {name} MINVALUE 0 START WITH {next}");
        postgres.execute_unprepared(&statement).await?;
    }
    Ok(())
}
