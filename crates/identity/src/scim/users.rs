//! The `Users` endpoint.

use entity::{
    identity, scim_member,
    scim_user::{Column, Entity, Model},
};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter,
    QueryOrder, QuerySelect, QueryTrait,
};
use serde_json::Value;
use uuid::Uuid;
use varco_core::{
    context::{AccessTransaction, Begin, Context, Tables},
    database::IDS_PER_STATEMENT,
    error::{Code, Result},
};
use varco_site::names;

use super::{
    Client, Edit, Kind, grants, matching, people,
    protocol::{Attributes, Filter, Page, text},
    scope::{Provisioned, Scope, stored},
    user_rows,
};
use crate::directory::administration;

const ACTIVE: &str = "active";

impl Provisioned {
    /// What the provider has sent, but `active` as it really is.
    fn attributes(&self) -> Result<Attributes> {
        let mut attributes = stored(&self.row.attributes)?;
        if let Some(active) = attributes.get_mut(ACTIVE) {
            *active = self.user.active.into();
        }
        Ok(attributes)
    }

    fn render(&self, scope: &Scope) -> Result<Value> {
        let Model { id, created_at, updated_at, .. } = self.row;
        Ok(scope.render(Kind::User, id, [created_at, updated_at], self.attributes()?))
    }

    /// Only a provider's own deactivation is its to undo.
    async fn set_active(
        &mut self,
        transaction: &AccessTransaction,
        scope: &Scope<'_>,
        active: bool,
    ) -> Result<()> {
        if active == self.user.active || (active && !self.row.has_deactivated) {
            return Ok(());
        }
        administration::store_active(transaction, &mut self.user, active).await?;
        self.row.has_deactivated = !active;
        let action = if active { "user.activate" } else { "user.deactivate" };
        let event = scope.event(action, &self.user.username);
        event.changing(ACTIVE, !active, active).record(transaction).await
    }

    async fn store(
        &mut self,
        transaction: &AccessTransaction,
        attributes: &Attributes,
    ) -> Result<()> {
        self.row.name_key = name_key(attributes);
        self.row.external_id = text(attributes, "externalId").map(str::to_owned);
        self.row.attributes = Value::from(attributes.clone()).to_string();
        self.row.updated_at = transaction.now();
        let update = Entity::update_many().set(self.row.clone().into_active_model().reset_all());
        update.filter(Column::Id.eq(self.row.id)).exec(&transaction.db()).await?;
        Ok(())
    }
}

pub(super) fn name_key(attributes: &Attributes) -> String {
    names::fold(text(attributes, "userName").unwrap_or_default())
}

fn wants_active(attributes: &Attributes) -> Option<bool> {
    attributes.get(ACTIVE)?.as_bool()
}

pub(super) async fn get(scope: &Scope<'_>, id: Uuid) -> Result<Value> {
    scope.user(id).await?.render(scope)
}

pub(super) async fn list(scope: &Scope<'_>, filter: &Filter, page: &mut Page<'_>) -> Result<()> {
    // Clients look each user up by one of these, and an index spares reading the others.
    let candidates = (scope.live_rows())
        .apply_if(filter.demands("userName"), |rows, name| {
            rows.filter(Column::NameKey.eq(names::fold(name)))
        })
        .apply_if(filter.demands("externalId"), |rows, id| rows.filter(Column::ExternalId.eq(id)))
        .order_by_asc(Column::Id)
        .limit(IDS_PER_STATEMENT as u64);
    let mut after = Uuid::nil();
    loop {
        let rows = candidates.clone().filter(Column::Id.gt(after)).all(&scope.context.db()).await?;
        let Some(last) = rows.last() else { return Ok(()) };
        after = last.id;
        for provisioned in scope.own(rows).await? {
            let resource = provisioned.render(scope)?;
            if page.takes(filter, &resource) {
                page.push(Kind::User, resource);
            }
        }
    }
}

async fn check_name_is_free(scope: &Scope<'_>, id: Uuid, attributes: &Attributes) -> Result<()> {
    let namesakes = scope.live_rows().filter(Column::NameKey.eq(name_key(attributes)));
    match namesakes.filter(Column::Id.ne(id)).one(&scope.context.db()).await? {
        Some(_) => Err(Code::Conflict.error("another user has that userName").at("userName")),
        None => Ok(()),
    }
}

pub(super) async fn create(
    client: &Client,
    context: &Context,
    mut attributes: Attributes,
) -> Result<Value> {
    attributes.entry(ACTIVE).or_insert(true.into());
    let transaction = context.begin_access().await?;
    let scope = client.scope(&transaction).await?;
    let db = transaction.db();
    let id = Uuid::now_v7();
    check_name_is_free(&scope, id, &attributes).await?;

    let existing = matching::existing(&scope, &attributes).await?;
    let action = if existing.is_some() { "scim.adoptUser" } else { "scim.createUser" };
    let (user, former) = match existing {
        Some(existing) => existing,
        None => (people::create(&transaction, &scope, &attributes).await?, None),
    };
    if let Some(former) = &former {
        identity::Entity::delete_by_id(former.id).exec(&db).await?;
    }
    // Deleted ones count, as each leaves a user behind.
    scope.check_room(Kind::User, user_rows(&transaction, scope.provider).count(&db).await?)?;

    let now = transaction.now();
    let identity = identity::Model {
        id,
        environment_id: user.environment_id,
        user_id: user.id,
        provider: scope.provider.to_owned(),
        authority: String::new(),
        subject: id.to_string(),
        created_at: now,
    };
    identity::Entity::insert(identity.into_active_model()).exec_without_returning(&db).await?;
    let row = Model {
        id,
        environment_id: user.environment_id,
        provider: scope.provider.to_owned(),
        user_id: user.id,
        name_key: name_key(&attributes),
        external_id: None,
        attributes: "{}".to_owned(),
        deleted: false,
        has_deactivated: former.is_some_and(|former| former.has_deactivated),
        created_at: now,
        updated_at: now,
    };
    Entity::insert(row.clone().into_active_model()).exec_without_returning(&db).await?;
    let resource =
        apply(&transaction, &scope, Provisioned { row, user }, attributes, action).await?;
    transaction.commit().await.map(|_| resource)
}

async fn apply(
    transaction: &AccessTransaction,
    scope: &Scope<'_>,
    mut provisioned: Provisioned,
    after: Attributes,
    action: &str,
) -> Result<Value> {
    let before = provisioned.attributes()?;
    people::follow(transaction, scope, &mut provisioned.user, &before, &after).await?;
    if let Some(active) = wants_active(&after) {
        provisioned.set_active(transaction, scope, active).await?;
    }
    provisioned.store(transaction, &after).await?;
    let event =
        scope.change(action, &provisioned.user.username, &before, &provisioned.attributes()?);
    event.record(transaction).await?;
    provisioned.render(scope)
}

/// A deactivation comes first and by itself: it waits for no long work, and stands even if the rest
/// of the request then conflicts.
pub(super) async fn update(
    client: &Client,
    context: &Context,
    id: Uuid,
    edit: &Edit,
) -> Result<Value> {
    let scope = client.scope(context).await?;
    let mut provisioned = scope.user(id).await?;
    let wanted = edit.apply(provisioned.attributes()?)?;
    if provisioned.user.active && wants_active(&wanted) == Some(false) {
        provisioned = deactivate(client, context, id).await?;
    }
    let present = provisioned.attributes()?;
    if edit.apply(present.clone())? == present {
        return provisioned.render(&scope);
    }

    let transaction = context.begin_access().await?;
    let scope = client.scope(&transaction).await?;
    let provisioned = scope.user(id).await?;
    let after = edit.apply(provisioned.attributes()?)?;
    check_name_is_free(&scope, id, &after).await?;
    let resource = apply(&transaction, &scope, provisioned, after, "scim.updateUser").await?;
    transaction.commit().await.map(|_| resource)
}

async fn deactivate(client: &Client, context: &Context, id: Uuid) -> Result<Provisioned> {
    let transaction = context.begin_revocation().await?;
    let scope = client.scope(&transaction).await?;
    let mut provisioned = scope.user(id).await?;
    provisioned.set_active(&transaction, &scope, false).await?;
    let mut attributes = provisioned.attributes()?;
    attributes.insert(ACTIVE.to_owned(), false.into());
    provisioned.store(&transaction, &attributes).await?;
    transaction.commit().await.map(|_| provisioned)
}

/// The user stays, inactive, with their contact and their records.
pub(super) async fn delete(client: &Client, context: &Context, id: Uuid) -> Result<()> {
    let transaction = context.begin_revocation().await?;
    let scope = client.scope(&transaction).await?;
    let mut provisioned = scope.user(id).await?;
    provisioned.set_active(&transaction, &scope, false).await?;
    provisioned.row.deleted = true;
    let attributes = provisioned.attributes()?;
    provisioned.store(&transaction, &attributes).await?;
    let memberships =
        scim_member::Entity::delete_many().filter(scim_member::Column::MemberId.eq(id));
    memberships.exec(&transaction.db()).await?;
    grants::renew(&transaction, scope.provider, &[id]).await?;
    scope.event("scim.deleteUser", &provisioned.user.username).record(&transaction).await?;
    transaction.commit().await.map(drop)
}
