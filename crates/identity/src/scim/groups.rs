//! The `Groups` endpoint.

use std::collections::BTreeSet;

use entity::{
    scim_group::{Column, Entity, Model},
    scim_member,
};
use sea_orm::{
    ActiveModelTrait, ColumnTrait, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter,
    QueryOrder, QueryTrait,
};
use serde_json::{Value, json};
use uuid::Uuid;
use varco_core::{
    context::{AccessTransaction, Begin, Context, Tables},
    database::IDS_PER_STATEMENT,
    error::{Code, Error, Result},
};
use varco_site::names;

use super::{
    Client, Edit, Kind, grants, group_rows,
    protocol::{Attributes, Filter, INVALID_VALUE, Page, text},
    scope::{Scope, stored},
};

const MEMBERS: &str = "members";
const NAME: &str = "displayName";

#[derive(Clone, Default, PartialEq)]
struct Group {
    /// But the members.
    attributes: Attributes,
    members: BTreeSet<Uuid>,
}

/// The same for an id of nobody, and for one of someone else's user.
fn no_such_member(id: impl std::fmt::Display) -> Error {
    Error::invalid(INVALID_VALUE, format!("the member `{id}` is none of this provider's users"))
}

impl Group {
    fn read(mut attributes: Attributes) -> Result<Self> {
        let listed = attributes.shift_remove(MEMBERS).unwrap_or_default();
        let ids = listed.as_array().into_iter().flatten().map(|member| {
            let id = member["value"].as_str().unwrap_or_default();
            id.parse::<Uuid>().map_err(|_| no_such_member(id))
        });
        Ok(Self { attributes, members: ids.collect::<Result<_>>()? })
    }

    async fn load(scope: &Scope<'_>, row: &Model, with_members: bool) -> Result<Self> {
        let mut group = Self { attributes: stored(&row.attributes)?, members: BTreeSet::new() };
        if with_members {
            let members =
                scim_member::Entity::find().filter(scim_member::Column::GroupId.eq(row.id));
            let members = members.all(&scope.context.db()).await?;
            group.members.extend(members.iter().map(|member| member.member_id));
        }
        Ok(group)
    }

    fn whole(&self, scope: &Scope) -> Attributes {
        let member = |id: &Uuid| json!({"value": id.to_string(), "$ref": scope.location(Kind::User, *id), "type": "User"});
        let mut attributes = self.attributes.clone();
        if !self.members.is_empty() {
            attributes.insert(MEMBERS.to_owned(), self.members.iter().map(member).collect());
        }
        attributes
    }

    fn render(&self, scope: &Scope, row: &Model) -> Value {
        scope.render(Kind::Group, row.id, [row.created_at, row.updated_at], self.whole(scope))
    }

    fn name(&self) -> &str {
        text(&self.attributes, NAME).unwrap_or_default()
    }
}

struct Change {
    row: Model,
    before: Group,
    after: Group,
}

impl Change {
    async fn plan(scope: &Scope<'_>, id: Uuid, edit: &Edit) -> Result<Self> {
        let row = find(scope, id).await?;
        let before = Group::load(scope, &row, true).await?;
        let after = Group::read(edit.apply(before.whole(scope))?)?;
        Ok(Self { row, before, after })
    }

    fn only_removes(&self) -> bool {
        self.before.attributes == self.after.attributes
            && self.after.members.is_subset(&self.before.members)
    }

    async fn make(
        self,
        transaction: &AccessTransaction,
        scope: &Scope<'_>,
        action: &str,
    ) -> Result<Value> {
        let Self { row: old, before, after } = self;
        let db = transaction.db();
        let row = Model {
            name_key: names::fold(after.name()),
            external_id: text(&after.attributes, "externalId").map(str::to_owned),
            attributes: Value::from(after.attributes.clone()).to_string(),
            updated_at: transaction.now(),
            ..old.clone()
        };
        let namesakes =
            group_rows(transaction, scope.provider).filter(Column::NameKey.eq(&row.name_key));
        if namesakes.filter(Column::Id.ne(row.id)).one(&db).await?.is_some() {
            return Err(Code::Conflict.error("another group has that displayName").at(NAME));
        }
        let update = Entity::update_many().set(row.clone().into_active_model().reset_all());
        update.filter(Column::Id.eq(row.id)).exec(&db).await?;

        let added = Vec::from_iter(after.members.difference(&before.members).copied());
        let removed = Vec::from_iter(before.members.difference(&after.members).copied());
        add_members(scope, row.id, &added).await?;
        for ids in removed.chunks(IDS_PER_STATEMENT) {
            scim_member::Entity::delete_many()
                .filter(scim_member::Column::GroupId.eq(row.id))
                .filter(scim_member::Column::MemberId.is_in(ids.to_vec()))
                .exec(&db)
                .await?;
        }
        let affected = if grants::given_by(scope.spec, &old) == grants::given_by(scope.spec, &row) {
            &before.members ^ &after.members
        } else {
            &before.members | &after.members
        };
        grants::renew(transaction, scope.provider, &Vec::from_iter(affected)).await?;

        let event = scope.change(action, after.name(), &before.attributes, &after.attributes);
        let detail = format!("members added: {}, removed: {}", added.len(), removed.len());
        event.detail(detail).record(transaction).await?;
        Ok(after.render(scope, &row))
    }
}

async fn add_members(scope: &Scope<'_>, group_id: Uuid, ids: &[Uuid]) -> Result<()> {
    let own = BTreeSet::from_iter(scope.users(ids).await?.iter().map(|member| member.row.id));
    if let Some(foreign) = ids.iter().find(|id| !own.contains(id)) {
        return Err(no_such_member(foreign));
    }
    let environment_id = scope.context.environment.id;
    for ids in ids.chunks(IDS_PER_STATEMENT) {
        let rows = Vec::from_iter(ids.iter().map(|id| {
            scim_member::Model { group_id, member_id: *id, environment_id }.into_active_model()
        }));
        scim_member::Entity::insert_many(rows).exec_without_returning(&scope.context.db()).await?;
    }
    Ok(())
}

async fn find(scope: &Scope<'_>, id: Uuid) -> Result<Model> {
    let row = group_rows(scope.context, scope.provider).filter(Column::Id.eq(id));
    row.one(&scope.context.db()).await?.ok_or_else(|| Kind::Group.missing())
}

pub(super) async fn get(scope: &Scope<'_>, id: Uuid, with_members: bool) -> Result<Value> {
    let row = find(scope, id).await?;
    Ok(Group::load(scope, &row, with_members).await?.render(scope, &row))
}

pub(super) async fn list(scope: &Scope<'_>, filter: &Filter, page: &mut Page<'_>) -> Result<()> {
    let id = filter.demands("id").map(|id| id.parse::<Uuid>().unwrap_or_default());
    let rows = group_rows(scope.context, scope.provider)
        .apply_if(filter.demands(NAME), |rows, name| {
            rows.filter(Column::NameKey.eq(names::fold(name)))
        })
        .apply_if(filter.demands("externalId"), |rows, id| rows.filter(Column::ExternalId.eq(id)))
        .apply_if(id, |rows, id| rows.filter(Column::Id.eq(id)))
        .order_by_asc(Column::Id);
    for row in rows.all(&scope.context.db()).await? {
        let is_by_members = filter.mentions(MEMBERS);
        let mut group = Group::load(scope, &row, is_by_members).await?;
        page.spend(group.members.len())?;
        if page.takes(filter, &group.render(scope, &row)) {
            if !is_by_members && page.query.shows(Kind::Group, MEMBERS) {
                group = Group::load(scope, &row, true).await?;
                page.spend(group.members.len())?;
            }
            page.push(Kind::Group, group.render(scope, &row));
        }
    }
    Ok(())
}

pub(super) async fn create(
    client: &Client,
    context: &Context,
    attributes: Attributes,
) -> Result<Value> {
    let after = Group::read(attributes)?;
    let transaction = context.begin_access().await?;
    let scope = client.scope(&transaction).await?;
    let db = transaction.db();
    scope.check_room(Kind::Group, group_rows(&transaction, scope.provider).count(&db).await?)?;
    let row = Model {
        id: Uuid::now_v7(),
        environment_id: transaction.environment.id,
        provider: scope.provider.to_owned(),
        name_key: String::new(),
        external_id: None,
        attributes: "{}".to_owned(),
        created_at: transaction.now(),
        updated_at: transaction.now(),
    };
    Entity::insert(row.clone().into_active_model()).exec_without_returning(&db).await?;
    let change = Change { row, before: Group::default(), after };
    let resource = change.make(&transaction, &scope, "scim.createGroup").await?;
    transaction.commit().await.map(|_| resource)
}

pub(super) async fn update(
    client: &Client,
    context: &Context,
    id: Uuid,
    edit: &Edit,
) -> Result<Value> {
    let scope = client.scope(context).await?;
    let planned = Change::plan(&scope, id, edit).await?;
    if planned.before == planned.after {
        return Ok(planned.after.render(&scope, &planned.row));
    }
    let is_revocation = planned.only_removes();
    let transaction = if is_revocation {
        context.begin_revocation().await?
    } else {
        context.begin_access().await?
    };
    let scope = client.scope(&transaction).await?;
    let change = Change::plan(&scope, id, edit).await?;
    if is_revocation && !change.only_removes() {
        return Err(Code::Unavailable.error("the group has just been changed; try again"));
    }
    let resource = change.make(&transaction, &scope, "scim.updateGroup").await?;
    transaction.commit().await.map(|_| resource)
}

pub(super) async fn delete(client: &Client, context: &Context, id: Uuid) -> Result<()> {
    let transaction = context.begin_revocation().await?;
    let scope = client.scope(&transaction).await?;
    let group = Group::load(&scope, &find(&scope, id).await?, true).await?;
    Entity::delete_by_id(id).exec(&transaction.db()).await?;
    let members = Vec::from_iter(group.members.iter().copied());
    grants::renew(&transaction, scope.provider, &members).await?;
    scope.event("scim.deleteGroup", group.name()).record(&transaction).await?;
    transaction.commit().await.map(drop)
}
