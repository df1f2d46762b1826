//! The ways to the database. They are traits, so that only a crate that can name them has them:
//! `varco-handle` keeps them from routes, screens and resolvers.

use futures_util::future::BoxFuture;
use sea_orm::{ConnectionTrait, DatabaseExecutor, QueryResult, Statement};

use super::{App, Context};
use crate::{
    database::{Database, sql::Sql},
    error::Result,
};

pub trait HasDatabase {
    fn database(&self) -> &Database;
}

impl HasDatabase for App {
    fn database(&self) -> &Database {
        &self.database
    }
}

pub trait Tables {
    /// The transaction if there is one, and otherwise the pool of readers.
    fn db(&self) -> DatabaseExecutor<'_>;

    /// Like a query on [`Self::db`], but quicker outside a transaction.
    fn read(&self, statement: Statement) -> BoxFuture<'_, Result<Vec<QueryResult>>>;

    /// Like [`Self::read`], for a statement that is for a source, or has conditions that lead into one.
    fn fetch(&self, sql: Sql, text: String) -> BoxFuture<'_, Result<Vec<QueryResult>>>;

    fn sql(&self) -> Sql;
}

impl Tables for Context {
    fn db(&self) -> DatabaseExecutor<'_> {
        match &self.transaction {
            Some(transaction) => transaction.into(),
            None => self.app.database.current_reader().into(),
        }
    }

    fn read(&self, statement: Statement) -> BoxFuture<'_, Result<Vec<QueryResult>>> {
        match &self.transaction {
            Some(transaction) => {
                Box::pin(async { Ok(transaction.query_all_raw(statement).await?) })
            }
            None if self.may_use_replica => Box::pin(self.app.database.read_anywhere(statement)),
            None => Box::pin(self.app.database.read(statement)),
        }
    }

    fn fetch(&self, sql: Sql, text: String) -> BoxFuture<'_, Result<Vec<QueryResult>>> {
        if sql.is_plain() {
            self.read(sql.finish(text))
        } else {
            Box::pin(self.fetch_anywhere(sql, text))
        }
    }

    fn sql(&self) -> Sql {
        Sql::new(self.app.database.backend())
    }
}
