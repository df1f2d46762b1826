//! Finding and storing users.

use std::collections::BTreeSet;

use entity::{
    identity,
    user::{Column, Entity, Model},
};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, Condition, ConnectionTrait, EntityTrait, ExprTrait,
    IntoActiveModel, QueryFilter, QueryOrder, sea_query::Expr,
};
use varco_core::{
    boxed,
    context::{self, AccessTransaction, Context, Reason, SetSize, Tables, Transaction, Whose},
    database::{search::Place, sql::Sql},
    error::{Blame, Code, Error, Result},
    permit::{Action, MailSend, Permit, RolesRead, UsersRead},
};
use varco_ids::{RecordId, UserId};
use varco_records::explain;
use varco_site::{
    access::{Entitlements, Member, Policy},
    address,
    document::{FieldType, Right, SubjectsSpec},
    names,
    organisation::UserSet,
    roles::Level,
    value::Value,
};

const MAX_SEARCH_CHARACTERS: usize = 300;

fn of_environment(context: &Context) -> sea_orm::Select<Entity> {
    Entity::find().filter(Column::EnvironmentId.eq(context.environment.id))
}

pub fn no_such_user() -> Error {
    Code::NotFound.error("there is no such user")
}

/// By username or address, in any spelling.
///
/// [`insert`] lets no login name two users, but an older release did. Each of those keeps their own spelling.
pub(crate) async fn by_login(context: &Context, login: &str) -> Result<Option<Model>> {
    let spellings = [names::fold(login), names::fold(&address::visible(login))];
    let distance = |user: &Model| {
        let is_own = |login: &String| user.username == *login || user.email.as_ref() == Some(login);
        (spellings.iter().position(is_own).unwrap_or(spellings.len()), user.id.0)
    };
    Ok(all_by_login(context, login).await?.into_iter().min_by_key(distance))
}

async fn all_by_login(context: &Context, login: &str) -> Result<Vec<Model>> {
    // PostgreSQL takes no NUL, and no login has a line break.
    let login = login.replace('\0', "\n.");
    let key = address::key(&login);
    let mut any = Condition::any();
    for column in [Column::Username, Column::Email, Column::UsernameKey, Column::EmailKey] {
        // With the environment in each part, SQLite uses an index for each.
        any = any.add(Column::EnvironmentId.eq(context.environment.id).and(column.eq(&key)));
    }
    Ok(Entity::find().filter(any).all(&context.db()).await?)
}

/// The whole row, whoever the caller is.
#[boxed]
pub async fn as_system(reason: Reason, context: &Context, login: &str) -> Result<Option<Model>> {
    reason.log();
    by_login(context, login).await
}

pub(crate) async fn by_id(context: &Context, id: UserId) -> Result<Model> {
    of_environment(context)
        .filter(Column::Id.eq(id))
        .one(&context.db())
        .await?
        .ok_or_else(no_such_user)
}

pub(crate) async fn by_contact(context: &Context, contact: RecordId) -> Result<Option<Model>> {
    Ok(of_environment(context).filter(Column::ContactId.eq(contact)).one(&context.db()).await?)
}

pub enum Wanted<'a> {
    Id(&'a str),
    Login(&'a str),
}

/// The caller, or with `action` anyone. Without it, the refusal is the same whether or not the user exists.
pub(crate) async fn find(
    context: &Context,
    wanted: Wanted<'_>,
    action: &str,
) -> Result<Option<Model>> {
    let user = match wanted {
        Wanted::Login(login) => by_login(context, login).await?,
        Wanted::Id(id) => match id.parse::<UserId>() {
            Ok(id) => of_environment(context).filter(Column::Id.eq(id)).one(&context.db()).await?,
            Err(_) => None,
        },
    };
    if !user.as_ref().is_some_and(|user| context.is_user(user.id)) {
        context.check_action(action)?;
    }
    Ok(user)
}

pub(crate) async fn me(context: &Context) -> Result<Model> {
    by_id(context, context.user()?.id).await
}

/// Some users, in the order of their names. Holding one shows that the caller may list them.
pub struct UserList(Listed);

enum Listed {
    All {
        search: Option<String>,
    },
    /// In the order of their names.
    Known(Vec<(String, UserId)>),
    /// It is not empty.
    Within(UserSet),
}

impl UserList {
    pub fn all(_: Permit<'_, UsersRead>, search: Option<String>) -> Result<Self> {
        if let Some(search) = &search {
            Value::parse(FieldType::Text, &search.as_str().into()).blame("search")?;
            if search.chars().count() > MAX_SEARCH_CHARACTERS {
                return Err(Error::invalid(
                    "search",
                    format!("a search has at most {MAX_SEARCH_CHARACTERS} characters"),
                ));
            }
        }
        Ok(Self(Listed::All { search }))
    }

    /// The holders of roles, or the members of groups, however they come to be that.
    pub fn of_subjects(permit: Permit<'_, UsersRead>, subjects: SubjectsSpec) -> Result<Self> {
        let context = permit.context();
        let set = context.site().organisation.resolve(&context.site().document, subjects);
        Ok(Self(if set.is_empty() { Listed::Known(Vec::new()) } else { Listed::Within(set) }))
    }

    #[boxed]
    pub async fn who_can(
        permit: Permit<'_, RolesRead>,
        type_name: &str,
        id: &str,
        right: Right,
    ) -> Result<Self> {
        Ok(Self(Listed::Known(explain::who_can(permit, type_name, id, right).await?)))
    }

    pub(crate) async fn page(
        &self,
        context: &Context,
        after: Option<&str>,
        limit: u64,
    ) -> Result<Vec<Model>> {
        let after = after.unwrap_or_default();
        let mut sql = context.sql();
        let here = context.environment.id;
        // Ids imply their environment. Told of it too, SQLite would go through all its users.
        let condition = match &self.0 {
            Listed::All { search } => matching(context, &mut sql, search.as_deref()),
            Listed::Known(users) => {
                let start = users.partition_point(|(name, _)| name.as_str() <= after);
                let page = users[start..].iter().take(limit as usize);
                sql.one_of_ids("id", page.map(|(_, id)| id.0))
            }
            Listed::Within(set) => {
                if context.user_counts().await?.set_size(set) == SetSize::Most {
                    let theirs = sql.users(here, set, Some("listed.id"));
                    let all = matching(context, &mut sql, None);
                    format!("{all} AND EXISTS ({theirs} LIMIT 1 OFFSET 0)")
                } else {
                    format!("id IN ({})", sql.users(here, set, None))
                }
            }
        };
        let after = sql.bind(after);
        let limit = sql.bind(limit as i64);
        let text = format!(
            "SELECT * FROM users listed WHERE {condition} AND username > {after} \
             ORDER BY username LIMIT {limit}"
        );
        Ok(Entity::find().from_raw_sql(sql.finish(text)).all(&context.db()).await?)
    }

    #[boxed]
    pub async fn count(&self, context: &Context) -> Result<i64> {
        let mut sql = context.sql();
        let text = match &self.0 {
            Listed::All { search } => {
                let condition = matching(context, &mut sql, search.as_deref());
                format!("SELECT count(*) FROM users WHERE {condition}")
            }
            Listed::Known(users) => return Ok(users.len() as i64),
            Listed::Within(set) => {
                let ids = sql.users(context.environment.id, set, None);
                format!("SELECT count(*) FROM (SELECT DISTINCT value FROM ({ids}) ids) once")
            }
        };
        Ok(context
            .db()
            .query_one_raw(sql.finish(text))
            .await?
            .map_or(Ok(0), |row| row.try_get_by_index(0))?)
    }
}

/// The environment's users, or those of them in whose name or address `search` is found.
fn matching(context: &Context, sql: &mut Sql, search: Option<&str>) -> String {
    let here = format!("environment_id = {}", sql.bind(context.environment.id));
    let Some(search) = search else { return here };
    let spellings = BTreeSet::from([names::fold(&address::visible(search)), address::key(search)]);
    let mut found = Vec::new();
    for spelling in &spellings {
        for column in ["username", "email", "username_key", "email_key"] {
            let holds_it = sql.search(column, spelling, Place::Anywhere);
            found.push(format!("({column} IS NOT NULL AND {holds_it})"));
        }
    }
    format!("{here} AND ({})", found.join(" OR "))
}

/// Of a page of users. Who may see them is for the field that shows them to decide.
pub(crate) async fn identities(
    context: &Context,
    users: &[UserId],
) -> Result<Vec<identity::Model>> {
    let identities =
        crate::scim::sign_in_identities().filter(identity::Column::UserId.is_in(users.to_vec()));
    Ok(identities.order_by_asc(identity::Column::Id).all(&context.db()).await?)
}

/// Whether a provider signs the user in, or provisions them.
pub(crate) async fn is_external(context: &Context, user: UserId) -> Result<bool> {
    let theirs = identity::Entity::find().filter(identity::Column::UserId.eq(user));
    Ok(theirs.one(&context.db()).await?.is_some())
}

/// An active user with no credential and no role.
pub fn blank(context: &Context, username: &str, contact_id: RecordId) -> Model {
    Model {
        id: UserId::generate(),
        environment_id: context.environment.id,
        username: names::fold(username),
        email: None,
        username_key: None,
        email_key: None,
        email_confirmed: false,
        password_hash: None,
        password_changed_at: None,
        credential_version: 0,
        contact_id,
        position: None,
        active: true,
        tracked: false,
        created_at: context.now(),
    }
}

#[boxed]
pub async fn insert(transaction: &AccessTransaction, user: &Model) -> Result<()> {
    names::label(&user.username).blame("username")?;
    check_is_free(transaction, user, "username", &user.username).await?;
    check_email_is_free(transaction, user).await?;
    if by_contact(transaction, user.contact_id).await?.is_some() {
        return Err(Code::Conflict.error("that contact already has a user").at("contact"));
    }
    transaction.bears_on(Whose::User(user.id));
    Entity::insert(with_keys(user).into_active_model())
        .exec_without_returning(&transaction.db())
        .await?;
    Ok(())
}

pub(crate) async fn set(
    transaction: &AccessTransaction,
    id: UserId,
    column: Column,
    value: impl Into<sea_orm::Value>,
) -> Result<()> {
    transaction.bears_on(Whose::User(id));
    write(transaction, id, column, value).await
}

/// For a better hash of the same password, which changes no access.
pub(crate) async fn rehash(transaction: &Transaction, id: UserId, hash: String) -> Result<()> {
    write(transaction, id, Column::PasswordHash, hash).await
}

async fn write(
    transaction: &Transaction,
    id: UserId,
    column: Column,
    value: impl Into<sea_orm::Value>,
) -> Result<()> {
    Entity::update_many()
        .col_expr(column, Expr::value(value))
        .filter(Column::Id.eq(id))
        .exec(&transaction.db())
        .await?;
    Ok(())
}

/// Nobody edits a user who holds an action that they lack, or may come to hold it again.
pub(crate) fn check_may_manage(context: &Context, user: &Member) -> Result<()> {
    let site = context.site();
    let entitlements = Entitlements::at_most(context.site(), user);
    context
        .policy()
        .may_manage(&Policy { site, entitlements: &entitlements })
        .map_err(|reason| context.refusal(reason))
}

/// For taking access away. What the user holds in other environments does not count, or anyone with
/// a trial of their own would be out of reach.
pub(crate) fn check_may_restrain(context: &Context, mut user: Member) -> Result<()> {
    user.bindings.retain(|binding| !matches!(binding.level, Level::Guest(_)));
    check_may_manage(context, &user)
}

/// A user from whom the caller may take access away.
pub(crate) async fn restrained<A: Action>(permit: Permit<'_, A>, login: &str) -> Result<Model> {
    let context = permit.context();
    let user = by_login(context, login).await?.ok_or_else(no_such_user)?;
    check_may_restrain(context, context::member(context, user.id).await?).map(|()| user)
}

/// A user that the caller may change.
pub(crate) async fn managed<A: Action>(permit: Permit<'_, A>, login: &str) -> Result<Model> {
    let context = permit.context();
    let user = by_login(context, login).await?.ok_or_else(no_such_user)?;
    check_may_manage(context, &context::member(context, user.id).await?)?;
    Ok(user)
}

#[boxed]
pub async fn with_address(permit: Permit<'_, MailSend>, login: &str) -> Result<Model> {
    match by_login(permit.context(), login).await?.ok_or_else(no_such_user)? {
        Model { email: None, .. } => Err(Error::invalid("username", "that user has no address")),
        user => Ok(user),
    }
}

/// In a brief access transaction nobody has changed the row since it was read.
pub(crate) async fn save(transaction: &AccessTransaction, user: &Model) -> Result<()> {
    transaction.bears_on(Whose::User(user.id));
    let update = Entity::update_many().set(with_keys(user).into_active_model().reset_all());
    update.filter(Column::Id.eq(user.id)).exec(&transaction.db()).await?;
    Ok(())
}

fn with_keys(user: &Model) -> Model {
    let key = |login: &str| Some(address::key(login)).filter(|key| key != login);
    Model {
        username_key: key(&user.username),
        email_key: user.email.as_deref().and_then(key),
        ..user.clone()
    }
}

pub(super) async fn check_email_is_free(context: &Context, user: &Model) -> Result<()> {
    match &user.email {
        Some(email) => check_is_free(context, user, "email", email).await,
        None => Ok(()),
    }
}

async fn check_is_free(context: &Context, user: &Model, field: &str, login: &str) -> Result<()> {
    if all_by_login(context, login).await?.iter().any(|other| other.id != user.id) {
        return Err(Code::Conflict.error(format!("another user has that {field}")).at(field));
    }
    Ok(())
}
