//! Limits on failed sign-ins. They are kept in the database, so they count across nodes and restarts.

pub mod administration;

use chrono::TimeDelta;
use entity::{
    sign_in_exemption,
    sign_in_failure::{Column, Entity, Model},
    user,
};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter,
    sea_query::Expr,
};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Tables, Transaction},
    error::{Code, Error, Result},
    secrets,
};
use varco_site::address;

const PASSWORD: &str = "password";
const SECOND_FACTOR: &str = "secondFactor";
const MAIL: &str = "mail";
/// For admins to see, long after they have ceased to count.
const KEPT_FOR: TimeDelta = TimeDelta::days(30);

/// Someone at an address, trying a login. One that names nobody is counted just the same.
pub(super) struct Attempt {
    kind: &'static str,
    address: String,
    login: String,
    /// None where the user is known anyway.
    typed: Option<String>,
}

/// Against which limits a failure counts.
#[derive(Clone, Copy)]
struct Counts {
    for_login: bool,
    for_address: bool,
}

impl Attempt {
    pub fn new(context: &Context, login: &str, user: Option<&user::Model>) -> Self {
        let typed = secrets::hash(&address::key(login));
        Self {
            kind: PASSWORD,
            address: context.address.map(varco_core::network::subscriber).unwrap_or_default(),
            login: user.map_or(typed.clone(), |user| user.id.to_string()),
            typed: (!login.is_empty()).then_some(typed),
        }
    }

    /// Counted from every address together: only someone who has the password gets this far.
    pub fn second_factor(context: &Context, user: &user::Model) -> Self {
        Self { kind: SECOND_FACTOR, ..Self::new(context, "", Some(user)) }
    }

    #[boxed]
    pub async fn check(&self, context: &Context) -> Result<()> {
        match self.limit_reached(context).await? {
            Some(limit) => Err(too_many(context, &limit)),
            None => Ok(()),
        }
    }

    async fn limit_reached(&self, context: &Context) -> Result<Option<String>> {
        let per_user = context.settings().max_failures_per_user;
        let per_address = context.settings().max_failures_per_address;
        if self.is_locked(context, self.typed.as_ref()).await? {
            return Ok(Some(format!("{per_user} failed sign-ins in a row")));
        }
        let is_reached = count(context, self.for_address()).await? >= per_address.into()
            && !self.is_exempt(context, "").await?;
        Ok(is_reached.then(|| format!("{per_address} failed sign-ins from one address")))
    }

    async fn is_locked(&self, context: &Context, typed: Option<&String>) -> Result<bool> {
        let in_a_row =
            count(context, self.for_login().add_option(typed.map(|typed| Column::Typed.eq(typed))))
                .await?;
        Ok(in_a_row >= context.settings().max_failures_per_user.into()
            && !(self.kind == PASSWORD && self.is_exempt(context, &self.login).await?))
    }

    /// Checks again, one attempt at a time: of many guesses sent at once, only as many as the limit get an answer.
    ///
    /// Returns whether to let the user in. One who is locked under their other login fails as with a wrong
    /// password, since naming the lock would show that the two logins are one account.
    #[boxed]
    pub async fn settle(&self, transaction: &Transaction, is_right: bool) -> Result<bool> {
        self.settle_counting(transaction, is_right, Counts { for_login: true, for_address: true })
            .await
    }

    /// For a further login that the same guess was aimed at. The address is charged only once.
    pub async fn settle_for_login(
        &self,
        transaction: &Transaction,
        is_right: bool,
    ) -> Result<bool> {
        self.settle_counting(transaction, is_right, Counts { for_login: true, for_address: false })
            .await
    }

    async fn settle_counting(
        &self,
        transaction: &Transaction,
        is_right: bool,
        counts: Counts,
    ) -> Result<bool> {
        transaction.lock(&format!("sign-in {}", self.address)).await?;
        self.check(transaction).await?;
        if self.is_locked(transaction, None).await? || !is_right {
            return self.record(transaction, counts).await.map(|()| false);
        }
        let streak = Entity::update_many().filter(recent(transaction)).filter(self.for_login());
        streak.col_expr(Column::CountsForLogin, Expr::value(false)).exec(&transaction.db()).await?;
        Ok(true)
    }

    async fn record(&self, transaction: &Transaction, counts: Counts) -> Result<()> {
        Entity::delete_many()
            .filter(Column::CreatedAt.lte(transaction.now() - KEPT_FOR))
            .exec(&transaction.db())
            .await?;
        let failure = Model {
            id: Uuid::now_v7(),
            environment_id: transaction.environment.id,
            address: self.address.clone(),
            login: self.login.clone(),
            kind: self.kind.to_owned(),
            typed: self.typed.clone().unwrap_or_default(),
            counts_for_login: counts.for_login,
            counts_for_address: counts.for_address,
            created_at: transaction.now(),
        };
        Entity::insert(failure.into_active_model())
            .exec_without_returning(&transaction.db())
            .await?;
        Ok(())
    }

    fn for_login(&self) -> Condition {
        Condition::all()
            .add(Column::Login.eq(&self.login))
            .add(Column::Kind.eq(self.kind))
            .add(Column::CountsForLogin.eq(true))
            .add_option((self.kind == PASSWORD).then(|| Column::Address.eq(&self.address)))
    }

    fn for_address(&self) -> Condition {
        let same_sort =
            if self.kind == MAIL { Column::Kind.eq(MAIL) } else { Column::Kind.ne(MAIL) };
        Condition::all()
            .add(Column::Address.eq(&self.address))
            .add(same_sort)
            .add(Column::CountsForAddress.eq(true))
    }

    async fn is_exempt(&self, context: &Context, login: &str) -> Result<bool> {
        let exemption = sign_in_exemption::Entity::find_by_id((
            context.environment.id,
            self.address.clone(),
            login.to_owned(),
        ));
        Ok(exemption.one(&context.db()).await?.is_some())
    }
}

/// Counts a mail that anyone can ask for, under the same limits, and says whether to send it. One
/// too many for a login is dropped in silence; one too many from an address is refused.
pub(super) async fn allows_mail(
    transaction: &Transaction,
    login: &str,
    user: Option<&user::Model>,
) -> Result<bool> {
    let attempt = Attempt { kind: MAIL, ..Attempt::new(transaction, login, user) };
    let settings = transaction.settings();
    transaction.lock(&format!("sign-in {}", attempt.address)).await?;
    let limit = settings.max_failures_per_address;
    if count(transaction, attempt.for_address()).await? >= limit.into()
        && !attempt.is_exempt(transaction, "").await?
    {
        return Err(too_many(transaction, &format!("{limit} requests for mail from one address")));
    }
    let is_sent =
        count(transaction, attempt.for_login()).await? < settings.max_failures_per_user.into();
    // Only those that are sent count, or a stranger could keep a user from ever getting one.
    attempt.record(transaction, Counts { for_login: is_sent, for_address: true }).await?;
    Ok(is_sent)
}

/// Guesses at an old password say nothing of the new one. They still count against their addresses,
/// and wrong second-factor codes still count too.
pub(super) async fn forgive_passwords(transaction: &Transaction, user: &user::Model) -> Result<()> {
    Entity::update_many()
        .col_expr(Column::CountsForLogin, Expr::value(false))
        .filter(recent(transaction))
        .filter(Column::Login.eq(user.id.to_string()))
        .filter(Column::Kind.eq(PASSWORD))
        .exec(&transaction.db())
        .await?;
    Ok(())
}

fn too_many(context: &Context, limit: &str) -> Error {
    Code::RateLimited.error(format!(
        "the limit of {limit} is reached; try again in {} minutes",
        context.settings().failure_minutes
    ))
}

fn recent(context: &Context) -> Condition {
    let oldest = context.now() - TimeDelta::minutes(context.settings().failure_minutes.into());
    Condition::all()
        .add(Column::EnvironmentId.eq(context.environment.id))
        .add(Column::CreatedAt.gt(oldest))
}

async fn count(context: &Context, which: Condition) -> Result<u64> {
    Ok(Entity::find().filter(recent(context)).filter(which).count(&context.db()).await?)
}
