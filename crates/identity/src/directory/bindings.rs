//! Giving roles and positions to users, and taking them away.

use entity::{
    binding::{Column, Entity, Model},
    user,
};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter,
};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{self, AccessTransaction, Begin, Context, Gift, Reason, Tables, Whose},
    error::{Blame, Error, Result},
    limits,
};
use varco_ids::{RecordId, UserId};
use varco_records::{not_found, system};
use varco_site::{
    access::{Entitlements, Member, Recipient},
    actions::ROLES_ASSIGN,
    document::BindingSpec,
    model,
    predicate::Predicate,
    roles::{Binding, Level},
};

use super::{account_of, accounts::Representative, users};
use crate::directory::UserView;

/// Each is a part of the statements that the user's requests run.
const MAX_ROLES_FOR_ACCOUNTS: usize = 200;

/// A user, and who they are to a caller who relies on `mayAssign`.
type Colleague = (UserId, Recipient);

#[boxed]
pub async fn assign(context: &Context, login: &str, spec: &BindingSpec) -> Result<UserView> {
    let transaction = context.begin_access().await?;
    let binding = resolve(&transaction, spec)?;
    give(transaction, login, binding).await
}

pub(super) async fn give(
    transaction: AccessTransaction,
    login: &str,
    binding: Binding,
) -> Result<UserView> {
    let colleague = colleague(&transaction, login, &binding.level).await?;
    let roles = std::slice::from_ref(&binding);
    let (user, member) = recipient(&transaction, login, colleague, roles).await?;
    check_place_exists(&transaction, &binding.level).await?;
    if !member.bindings.contains(&binding) {
        check_gain(&transaction, binding.clone())?;
    }
    insert(&transaction, user.id, &binding).await?;
    Event::new("role.assign", &user.username).detail(&binding).record(&transaction).await?;
    Ok(UserView::one(transaction.commit().await?, user))
}

async fn check_place_exists(context: &Context, level: &Level) -> Result<()> {
    let model = &context.site().model;
    let (of, id, argument) = match level {
        Level::Record { type_name, id } => (model.find(type_name).blame("record")?, id, "record"),
        Level::Account(id) => (&model[model::ACCOUNT], id, "account"),
        _ => return Ok(()),
    };
    let record = Predicate::equals(model::Column::Id, id.0);
    if system::any(Reason::Existence, context, of.id, &record).await? {
        Ok(())
    } else {
        Err(not_found(of).at(argument))
    }
}

/// Fails if the user would still hold the role in another way: success must mean that it is gone.
#[boxed]
pub async fn unassign(context: &Context, login: &str, spec: &BindingSpec) -> Result<UserView> {
    let colleague = match context.site().binding(spec) {
        Ok(binding) => holder(context, login, &binding).await?,
        Err(_) => None,
    };
    let transaction = context.begin_revocation().await?;
    let binding = resolve(&transaction, spec)?;
    take(transaction, login, colleague, binding).await
}

pub(super) async fn take(
    transaction: AccessTransaction,
    login: &str,
    colleague: Option<Colleague>,
    binding: Binding,
) -> Result<UserView> {
    let roles = std::slice::from_ref(&binding);
    let (user, mut member) = recipient(&transaction, login, colleague, roles).await?;
    if binding.level == Level::Environment {
        users::check_may_restrain(&transaction, member.clone())?;
    }
    member.bindings.retain(|held| *held != binding);
    if Entitlements::if_active(transaction.site(), &member).bindings.contains(&binding) {
        let message = format!(
            "the user holds `{}` as their position, through a group, from a provider or by default; change that first",
            binding.role
        );
        return Err(varco_core::error::Code::Conflict.error(message).at("role"));
    }
    transaction.before_changing(Whose::User(user.id)).await?;
    Entity::delete_many().filter(matching(user.id, &binding)).exec(&transaction.db()).await?;
    Event::new("role.unassign", &user.username).detail(&binding).record(&transaction).await?;
    Ok(UserView::one(transaction.commit().await?, user))
}

#[boxed]
pub async fn set_position(context: &Context, login: &str, role: Option<&str>) -> Result<UserView> {
    let level = &Level::Environment;
    let (colleague, transaction) = if role.is_some() {
        let transaction = context.begin_access().await?;
        (colleague(&transaction, login, level).await?, transaction)
    } else {
        (colleague(context, login, level).await?, context.begin_revocation().await?)
    };
    let wanted = role
        .map(|role| {
            resolve(&transaction, &BindingSpec { role: role.to_owned(), ..BindingSpec::default() })
        })
        .transpose()?;
    // The old position is taken away, which needs as much as giving it.
    let old = users::by_login(&transaction, login)
        .await?
        .and_then(|user| user.position)
        .map(|role| Binding::everywhere(&role));
    let involved: Vec<_> = wanted.iter().cloned().chain(old).collect();
    if involved.is_empty() {
        transaction.check_action(ROLES_ASSIGN)?;
    }
    let (user, before) = recipient(&transaction, login, colleague, &involved).await?;
    users::check_may_manage(&transaction, &before)?;
    let position = role.map(str::to_owned);
    if let Some(wanted) = wanted.filter(|_| position != before.position) {
        check_gain(&transaction, wanted)?;
    }
    transaction.before_changing(Whose::User(user.id)).await?;
    users::set(&transaction, user.id, user::Column::Position, position.clone()).await?;
    Event::new("user.setPosition", &user.username)
        .changing("position", user.position.clone(), position.clone())
        .detail(role.unwrap_or_default())
        .record(&transaction)
        .await?;
    Ok(UserView::one(transaction.commit().await?, user::Model { position, ..user }))
}

/// Suggests names only to those who may list them.
pub(super) fn resolve(context: &Context, spec: &BindingSpec) -> Result<Binding> {
    context.site().binding(spec).map_err(|message| {
        if context.policy().can(ROLES_ASSIGN, spec.workspace.as_deref()) {
            Error::invalid(argument_at_fault(context, spec), message)
        } else {
            context.refusal(format!("you may not give the role `{:.100}`", spec.role))
        }
    })
}

fn argument_at_fault(context: &Context, spec: &BindingSpec) -> &'static str {
    match (&spec.workspace, &spec.record, &spec.provider, &spec.account) {
        _ if spec.platform || context.site().role(&spec.role).is_err() => "role",
        (Some(_), None, None, None) => "workspace",
        (None, Some(_), None, None) => "record",
        (None, None, Some(_), None) => "provider",
        (None, None, None, Some(_)) => "account",
        _ => "role",
    }
}

/// None if the caller needs no `mayAssign`. It reads contacts, so a revocation asks this before it begins.
async fn colleague(context: &Context, login: &str, level: &Level) -> Result<Option<Colleague>> {
    if context.policy().can_at(ROLES_ASSIGN, level) {
        return Ok(None);
    }
    let Some(user) = users::by_login(context, login).await? else { return Ok(None) };
    let account = account_of(context, user.contact_id.0).await?.map(RecordId);
    Ok(Some((user.id, Representative::of(context, context).await?.recipient(account))))
}

/// The same for taking a role away. Whoever holds it for an account counts as of that account, for this alone.
async fn holder(context: &Context, login: &str, binding: &Binding) -> Result<Option<Colleague>> {
    let colleague = colleague(context, login, &binding.level).await?;
    let (Some((user, _)), Some(account)) = (colleague, binding.level.account()) else {
        return Ok(colleague);
    };
    if !context::member(context, user).await?.bindings.contains(binding) {
        return Ok(colleague);
    }
    Ok(Some((user, Representative::of(context, context).await?.recipient(Some(account)))))
}

/// Whoever is limited to their own account cannot tell a user outside it from none at all.
async fn recipient(
    context: &Context,
    login: &str,
    colleague: Option<Colleague>,
    roles: &[Binding],
) -> Result<(user::Model, Member)> {
    let user = users::by_login(context, login).await?;
    let colleague = colleague.filter(|(id, _)| user.as_ref().is_some_and(|user| user.id == *id));
    context.check_gift(&Gift {
        assigned: roles.iter().cloned().collect(),
        recipient: colleague.map_or(Recipient::Anyone, |(_, recipient)| recipient),
        ..Gift::nothing(context.site())
    })?;
    let user = user.ok_or_else(users::no_such_user)?;
    let member = context::member(context, user.id).await?;
    Ok((user, member))
}

/// For a role that [`recipient`] has let the caller assign, and that the user does not have yet.
fn check_gain(context: &Context, binding: Binding) -> Result<()> {
    let gained = Gift::roles(context.site(), [binding]).gained;
    context.check_gift(&Gift { gained, ..Gift::nothing(context.site()) })
}

fn matching(user: UserId, binding: &Binding) -> sea_orm::Condition {
    let (level, target) = binding.level.to_stored();
    let parts = [
        Column::UserId.eq(user),
        Column::Role.eq(&binding.role),
        Column::Level.eq(level),
        Column::Target.eq(target),
    ];
    parts.into_iter().fold(sea_orm::Condition::all(), sea_orm::Condition::add)
}

/// Does nothing if the user has it already. The route has asked [`Context::check_gift`].
#[boxed]
pub async fn insert(
    transaction: &AccessTransaction,
    user_id: UserId,
    binding: &Binding,
) -> Result<()> {
    if binding.level == Level::Platform && !transaction.environment.home {
        return Err(Error::invalid(
            "platform",
            "only users of the home environment hold roles on the platform",
        ));
    }
    if Entity::find().filter(matching(user_id, binding)).one(&transaction.db()).await?.is_none() {
        if binding.level.account().is_some() {
            check_room_for_account(transaction, user_id).await?;
        }
        transaction.before_changing(Whose::User(user_id)).await?;
        let environment_id = transaction.environment.id;
        let (level, target) = binding.level.to_stored();
        let row = Model {
            id: Uuid::now_v7(),
            environment_id,
            user_id,
            role: binding.role.clone(),
            level: level.to_owned(),
            target,
        };
        Entity::insert(row.into_active_model()).exec_without_returning(&transaction.db()).await?;
    }
    Ok(())
}

async fn check_room_for_account(context: &Context, user: UserId) -> Result<()> {
    let held =
        Entity::find().filter(Column::UserId.eq(user)).filter(Column::Level.eq(Level::ACCOUNT));
    if held.count(&context.db()).await? < MAX_ROLES_FOR_ACCOUNTS as u64 {
        Ok(())
    } else {
        Err(limits::exceeded(MAX_ROLES_FOR_ACCOUNTS, "roles for accounts that one user holds"))
    }
}

/// Who is bound at just this level: each username with its role, in order.
#[boxed]
pub async fn holders(context: &Context, level: &Level) -> Result<Vec<(String, String)>> {
    let mut holders = select_holders(context, level, "").await?;
    holders.sort();
    Ok(holders)
}

/// Up to `limit` of them, after the first `skipped`.
#[boxed]
pub async fn some_holders(
    context: &Context,
    level: &Level,
    skipped: u32,
    limit: u32,
) -> Result<Vec<(String, String)>> {
    let window = format!("ORDER BY u.username, b.role LIMIT {limit} OFFSET {skipped}");
    select_holders(context, level, &window).await
}

async fn select_holders(
    context: &Context,
    level: &Level,
    window: &str,
) -> Result<Vec<(String, String)>> {
    let (level, target) = level.to_stored();
    let mut sql = context.sql();
    let text = format!(
        "SELECT u.username, b.role FROM bindings b JOIN users u ON u.id = b.user_id WHERE b.environment_id = {} AND level = {} AND target = {} {window}",
        sql.bind(context.environment.id),
        sql.bind(level),
        sql.bind(target)
    );
    let rows = context.db().query_all_raw(sql.finish(text)).await?;
    rows.iter().map(|row| Ok((row.try_get_by_index(0)?, row.try_get_by_index(1)?))).collect()
}
