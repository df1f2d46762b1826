//! Creating, renaming, suspending and deleting an environment.

use chrono::TimeDelta;
use entity::{
    binding,
    environment::{Column, Entity, Model},
};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, PaginatorTrait,
    QueryFilter,
};
use varco_core::{
    audit::Event,
    boxed,
    context::{
        self, AccessTransaction, Begin, Context, Environment, Gift, Reason, Source, Tables,
        Transaction,
    },
    error::{Blame, Code, Error, Result},
};
use varco_identity::directory::{
    bindings,
    environments::{Summary, managed},
};
use varco_records::{
    files, system,
    tables::{sequences, words},
};
use varco_site::{
    Document,
    actions::{
        ADMINISTRATOR, ENVIRONMENTS_CREATE, ENVIRONMENTS_CREATE_TRIAL, ENVIRONMENTS_DELETE,
        ENVIRONMENTS_SUSPEND, ENVIRONMENTS_UPDATE,
    },
    names,
    roles::{Binding, Level},
};

use crate::Options;

const BY_ITS_OWN: &str = "own";
const BY_THE_PLATFORM: &str = "platform";

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Lasting,
    Trial,
}

/// The caller becomes its Administrator.
#[boxed]
pub async fn create(context: &Context, name: &str, kind: Kind) -> Result<Summary> {
    let (action, event) = match kind {
        Kind::Lasting => (ENVIRONMENTS_CREATE, "environment.create"),
        Kind::Trial => (ENVIRONMENTS_CREATE_TRIAL, "environment.createTrial"),
    };
    let transaction = context.begin_access().await?;
    transaction.check_action(action)?;
    if !transaction.environment.home {
        return Err(transaction.refusal("environments are created from the home environment"));
    }
    let mut row = context::blank_row(name, transaction.now())?;
    row.created_by = transaction.caller.member.as_ref().map(|me| me.id);
    if kind == Kind::Trial {
        check_trials(&transaction, &row).await?;
        row.expires_at =
            Some(transaction.now() + TimeDelta::days(transaction.settings().trial_days.into()));
    }
    check_free(&transaction, name).await?;
    let row = row.into_active_model().insert(&transaction.db()).await?;
    if let Some(creator) = row.created_by {
        let binding = Binding { role: ADMINISTRATOR.to_owned(), level: Level::Guest(row.id) };
        // An Administrator of the platform is one of every environment already.
        if !transaction.policy().is_administrator(&binding.level) {
            let gift = Gift::roles(transaction.site(), [binding.clone()]);
            transaction.check_gift(&Gift { source: Source::Offer, ..gift })?;
        }
        bindings::insert(&transaction, creator, &binding).await?;
    }
    record(&transaction, &row, Event::new(event, name)).await?;
    crate::apply(
        transaction.continue_in(row.clone()).await?,
        Document::default(),
        Options::default(),
    )
    .await?;
    Ok(Summary::of(row))
}

/// Expired ones count too, as they keep their data.
async fn check_trials(context: &Context, new: &Model) -> Result<()> {
    let trials = Entity::find().filter(Column::ExpiresAt.is_not_null());
    let settings = context.settings();
    let own = trials.clone().filter(Column::CreatedBy.eq(new.created_by));
    for (trials, limit, scope) in [
        (own, settings.max_trials_per_user, "for one user"),
        (trials, settings.max_trials, "in all"),
    ] {
        if trials.count(&context.db()).await? >= limit.into() {
            return Err(Code::Conflict
                .error(format!("the limit of {limit} trial environments {scope} is reached")));
        }
    }
    Ok(())
}

/// Whoever gets a name that has a source gets that database.
async fn check_free(context: &Context, name: &str) -> Result<()> {
    if context.app.sources().are_given_to(name)
        && !context.policy().is_administrator(&varco_site::roles::Level::Platform)
    {
        return Err(Code::Conflict.error("that name is reserved").at("name"));
    }
    match context::find(&context.db(), Some(name)).await? {
        Some(_) => Err(Code::Conflict.error("another environment has that name").at("name")),
        None => Ok(()),
    }
}

/// In its own trail, and in that of the home environment.
async fn record(transaction: &Transaction, row: &Model, event: Event) -> Result<()> {
    let home = context::find(&transaction.db(), None)
        .await?
        .map(|home| home.id)
        .filter(|home| *home != row.id);
    for trail in home.into_iter().chain([row.id]) {
        event.record_in(transaction, trail).await?;
    }
    Ok(())
}

/// Waits for the writes that are under way in it.
async fn begin(context: &Context, name: &str, action: &str) -> Result<(AccessTransaction, Model)> {
    let mut transaction = context.begin_long_access().await?;
    let found = managed(&transaction, name, action).await?;
    let id = found.id;
    transaction.shut_out_writes_in(&found).await?;
    let row = Some(managed(&transaction, name, action).await?).filter(|row| row.id == id);
    Ok((
        transaction,
        row.ok_or_else(|| Code::Conflict.error("the environment has just been replaced"))?,
    ))
}

async fn save(transaction: AccessTransaction, mut row: Model, event: Event) -> Result<Summary> {
    row.site_revision += 1;
    row.revision += 1;
    let row = row.into_active_model().reset_all().update(&transaction.db()).await?;
    record(&transaction, &row, event).await?;
    transaction.commit().await?;
    Ok(Summary::of(row))
}

#[boxed]
pub async fn rename(context: &Context, name: &str, new_name: &str) -> Result<Summary> {
    let (transaction, row) = begin(context, name, ENVIRONMENTS_UPDATE).await?;
    names::slug(new_name).blame("newName")?;
    check_free(&transaction, new_name).await.map_err(|error| error.at("newName"))?;
    save(
        transaction,
        Model { name: new_name.to_owned(), ..row },
        Event::new("environment.rename", name).detail(new_name).changing("name", name, new_name),
    )
    .await
}

#[boxed]
pub async fn suspend(context: &Context, name: &str) -> Result<Summary> {
    let (transaction, mut row) = begin(context, name, ENVIRONMENTS_SUSPEND).await?;
    check_may_suspend(&transaction, &row)?;
    let by = if suspends_for_platform(&transaction) { BY_THE_PLATFORM } else { BY_ITS_OWN };
    row.suspension = Some(by.to_owned());
    save(transaction, row, Event::new("environment.suspend", name)).await
}

/// Resuming a trial that has expired makes it a lasting environment.
#[boxed]
pub async fn resume(context: &Context, name: &str) -> Result<Summary> {
    let (transaction, mut row) = begin(context, name, ENVIRONMENTS_SUSPEND).await?;
    check_may_suspend(&transaction, &row)?;
    if row.expires_at.take_if(|expiry| *expiry <= transaction.now()).is_some() {
        transaction.check_action(ENVIRONMENTS_CREATE)?;
    }
    row.suspension = None;
    save(transaction, row, Event::new("environment.resume", name)).await
}

fn check_may_suspend(context: &Context, row: &Model) -> Result<()> {
    check_not_home(row)?;
    if row.suspension.as_deref() == Some(BY_THE_PLATFORM) && !suspends_for_platform(context) {
        return Err(context.refusal(
            "the platform has suspended this environment, and only the platform resumes it",
        ));
    }
    Ok(())
}

fn suspends_for_platform(context: &Context) -> bool {
    context.policy().can_at(ENVIRONMENTS_SUSPEND, &Level::Platform)
}

fn check_not_home(row: &Model) -> Result<()> {
    if row.home {
        Err(Error::invalid("name", "the home environment cannot be suspended or deleted"))
    } else {
        Ok(())
    }
}

/// With all its records, files, users and events.
#[boxed]
pub async fn delete(context: &Context, name: &str, confirmation: &str) -> Result<()> {
    let row = managed(context, name, ENVIRONMENTS_DELETE).await?;
    check_not_home(&row)?;
    if confirmation != name {
        return Err(Error::invalid(
            "confirm",
            "to delete an environment with all its data, give its name again as `confirm`",
        ));
    }
    // A transaction cannot outlive its environment, so one that deletes itself does that from home.
    let from_home = Context::operator(
        Reason::EnvironmentLifecycle,
        context.app.clone(),
        context.app.environment(None).await?,
    );
    let (transaction, doomed) = begin(
        if context.environment.home { context } else { &from_home },
        name,
        ENVIRONMENTS_DELETE,
    )
    .await?;
    if doomed.id != row.id {
        return Err(Code::Conflict.error("the environment has just been replaced"));
    }
    transaction.lift_time_limit().await?;
    drop_records(&transaction, &Environment::from_row(doomed)?).await?;
    let (level, target) = Level::Guest(row.id).to_stored();
    let guests = binding::Entity::delete_many()
        .filter(binding::Column::Level.eq(level))
        .filter(binding::Column::Target.eq(target));
    guests.exec(&transaction.db()).await?;
    transaction.bears_on(context::Whose::Everyone);
    Entity::delete_by_id(row.id).exec(&transaction.db()).await?;
    let by = context
        .caller
        .name()
        .filter(|_| !context.environment.home)
        .map(|user| format!("by its user {user}"));
    Event::new("environment.delete", name)
        .detail(by.unwrap_or_default())
        .record(&transaction)
        .await?;
    transaction.commit().await?;
    files::removal::of_environment(&context.app, row.id).await;
    Ok(())
}

async fn drop_records(transaction: &Transaction, environment: &Environment) -> Result<()> {
    sequences::remove_counters(transaction, environment).await?;
    system::defer_links(Reason::EnvironmentLifecycle, transaction).await?;
    words::drop_unused(transaction, environment, None).await?;
    let tables = environment.site.model.own_types().map(|of| environment.layout.table(of.id));
    let tables = environment.layout.tables_of_pairs().chain(tables);
    let statements: Vec<_> = if transaction.sql().is_postgres() {
        tables.map(|table| format!("DROP TABLE {table} CASCADE")).collect()
    } else {
        // Emptied first, as SQLite checks the links of the rows that a dropped table still has.
        let emptying = tables.clone().map(|table| format!("DELETE FROM {table}"));
        emptying.chain(tables.map(|table| format!("DROP TABLE {table}"))).collect()
    };
    for statement in statements {
        transaction.db().execute_unprepared(&statement).await?;
    }
    Ok(())
}
