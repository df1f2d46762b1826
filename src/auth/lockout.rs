//! Limits on failed sign-ins. They are kept in the database, so they count across nodes and restarts.

use std::net::{IpAddr, Ipv6Addr};

use chrono::{DateTime, TimeDelta, Utc};
use entity::{
    sign_in_failure::{Column, Entity, Model},
    user,
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter, sea_query::Expr};
use uuid::Uuid;

use crate::{
    context::{Context, Transaction},
    database::{self, Hold},
    error::{Code, Result},
    secrets,
    site::names,
};

/// Someone at an address, trying a login. One that names nobody is counted just the same.
pub struct Attempt {
    address: String,
    login: String,
}

impl Attempt {
    pub fn new(context: &Context, login: &str, user: Option<&user::Model>) -> Self {
        let login =
            user.map_or_else(|| secrets::hash(&names::fold(login)), |user| user.id.to_string());
        Self { address: context.address.map(network).unwrap_or_default(), login }
    }

    pub async fn check(&self, context: &Context) -> Result<()> {
        let settings = &context.site().document.settings;
        let recent = Entity::find()
            .filter(self.of_address(context))
            .filter(Column::CreatedAt.gt(oldest_that_counts(context)));
        let failures = recent.all(&context.db()).await?;
        let in_a_row = failures
            .iter()
            .filter(|failure| failure.in_a_row && failure.login == self.login)
            .count();
        let limit = match (settings.max_failures_per_user, settings.max_failures_per_address) {
            (limit, _) if in_a_row >= limit.into() => format!("{limit} failed sign-ins in a row"),
            (_, limit) if failures.len() >= limit.into() => {
                format!("{limit} failed sign-ins from one address")
            }
            _ => return Ok(()),
        };
        Err(Code::RateLimited.error(format!(
            "the limit of {limit} is reached; try again in {} minutes",
            settings.failure_minutes
        )))
    }

    /// Checks again, one attempt at a time: of many guesses sent at once, only as many as the limit get an answer.
    pub async fn settle(&self, transaction: &Transaction, succeeded: bool) -> Result<()> {
        let (db, environment_id) = (transaction.db(), transaction.environment.id);
        database::lock(&db, &format!("sign-in {environment_id} {}", self.address), Hold::Exclusive)
            .await?;
        self.check(transaction).await?;
        if succeeded {
            let streak = Entity::update_many()
                .filter(self.of_address(transaction))
                .filter(Column::Login.eq(&self.login));
            streak.col_expr(Column::InARow, Expr::value(false)).exec(&db).await?;
            return Ok(());
        }
        let stale = Entity::delete_many().filter(Column::EnvironmentId.eq(environment_id));
        stale.filter(Column::CreatedAt.lte(oldest_that_counts(transaction))).exec(&db).await?;
        let (address, login) = (self.address.clone(), self.login.clone());
        let failure = Model {
            id: Uuid::now_v7(),
            environment_id,
            address,
            login,
            in_a_row: true,
            created_at: transaction.now(),
        };
        Entity::insert(failure.into_active_model()).exec_without_returning(&db).await?;
        Ok(())
    }

    fn of_address(&self, context: &Context) -> Condition {
        Condition::all()
            .add(Column::EnvironmentId.eq(context.environment.id))
            .add(Column::Address.eq(&self.address))
    }
}

fn oldest_that_counts(context: &Context) -> DateTime<Utc> {
    context.now() - TimeDelta::minutes(context.site().document.settings.failure_minutes.into())
}

/// One subscriber has a whole IPv6 /64 to choose addresses from.
fn network(address: IpAddr) -> String {
    match address.to_canonical() {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(address) => format!("{}/64", Ipv6Addr::from_bits(address.to_bits() >> 64 << 64)),
    }
}
