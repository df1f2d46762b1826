//! The roles and groups that a provider's mappings give to the members of its groups.

use std::collections::HashMap;

use entity::{
    identity,
    mapped_grant::{Column, Entity},
    scim_group, scim_member, scim_user,
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QuerySelect, QueryTrait};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{AccessTransaction, Context, Tables},
    database::IDS_PER_STATEMENT,
    error::Result,
};
use varco_ids::UserId;
use varco_site::{
    document::{MappingSpec, ProviderSpec},
    names,
    organisation::Mapped,
};

use super::{
    group_rows, identity_of,
    scope::{Scope, event},
    user_rows,
};
use crate::{auth::external::mapping, directory::users};

fn of_groups(spec: &ProviderSpec) -> impl Iterator<Item = &MappingSpec> {
    let claim = spec.scim.as_ref().and_then(|scim| scim.groups_claim.as_deref());
    spec.mappings.iter().filter(move |mapping| mapping.claim == claim.unwrap_or("groups"))
}

/// A mapping names a group by its `displayName` or its `externalId`.
pub(super) fn given_by<'a>(
    spec: &'a ProviderSpec,
    group: &scim_group::Model,
) -> Vec<&'a MappingSpec> {
    let names_it = |mapping: &&MappingSpec| {
        names::fold(&mapping.value) == group.name_key
            || group.external_id.as_ref() == Some(&mapping.value)
    };
    of_groups(spec).filter(names_it).collect()
}

/// By the member's id. Only the provider's own users are due anything.
async fn due(context: &Context, provider: &str, ids: &[Uuid]) -> Result<HashMap<Uuid, Mapped>> {
    let Some(scope) = Scope::of(context, provider) else { return Ok(HashMap::new()) };
    let values =
        Vec::from_iter(of_groups(scope.spec).map(|mapping| mapping.value.replace('\0', "")));
    let named = Condition::any()
        .add(scim_group::Column::NameKey.is_in(values.iter().map(|value| names::fold(value))))
        .add(scim_group::Column::ExternalId.is_in(values));
    let groups = group_rows(context, provider).filter(named).all(&context.db()).await?;
    let gifts: HashMap<_, _> =
        groups.iter().map(|group| (group.id, given_by(scope.spec, group))).collect();

    let memberships = scim_member::Entity::find()
        .filter(scim_member::Column::MemberId.is_in(ids.to_vec()))
        .filter(scim_member::Column::GroupId.is_in(gifts.keys().copied()));
    let mut met = HashMap::<_, Vec<&MappingSpec>>::new();
    for membership in memberships.all(&context.db()).await? {
        let given = gifts.get(&membership.group_id).into_iter().flatten();
        met.entry(membership.member_id).or_default().extend(given);
    }
    let own = scope.users(&Vec::from_iter(met.keys().copied())).await?;
    let ids = own.iter().map(|member| member.row.id);
    Ok(ids.map(|id| (id, Mapped::by(met.remove(&id).unwrap_or_default()))).collect())
}

/// Gives each of these provisioned users just what their groups call for.
pub(super) async fn renew(
    transaction: &AccessTransaction,
    provider: &str,
    ids: &[Uuid],
) -> Result<()> {
    let db = transaction.db();
    for ids in ids.chunks(IDS_PER_STATEMENT) {
        let mut due = due(transaction, provider, ids).await?;
        let mut held = HashMap::<_, (Mapped, bool)>::new();
        for grant in Entity::find().filter(Column::IdentityId.is_in(ids.to_vec())).all(&db).await? {
            let (mapped, is_dormant) = held.entry(grant.identity_id).or_default();
            *is_dormant |= grant.dormant;
            mapped.add_stored(&grant.kind, grant.name);
        }
        let rows =
            user_rows(transaction, provider).filter(scim_user::Column::Id.is_in(ids.to_vec()));
        for row in rows.all(&db).await? {
            let due = due.remove(&row.id).unwrap_or_default();
            let (held, is_dormant) = held.remove(&row.id).unwrap_or_default();
            if is_dormant || held != due {
                replace(transaction, &row, &held, &due).await?;
            }
        }
    }
    Ok(())
}

async fn replace(
    transaction: &AccessTransaction,
    row: &scim_user::Model,
    held: &Mapped,
    due: &Mapped,
) -> Result<()> {
    mapping::replace(transaction, row.id, row.user_id, due).await?;
    // The claims of their last sign-in are older than this, and would keep the role alive.
    let theirs = identity::Entity::find()
        .filter(identity::Column::UserId.eq(row.user_id))
        .filter(identity::Column::Provider.eq(&row.provider))
        .select_only()
        .column(identity::Column::Id);
    let lost = Mapped { roles: &held.roles - &due.roles, groups: &held.groups - &due.groups };
    for (kind, name) in Vec::from_iter(lost.to_stored()) {
        Entity::delete_many()
            .filter(Column::IdentityId.in_subquery(theirs.clone().into_query()))
            .filter(Column::Kind.eq(kind))
            .filter(Column::Name.eq(name))
            .exec(&transaction.db())
            .await?;
    }
    let user = users::by_id(transaction, row.user_id).await?;
    let detail = format!("the groups of {} give {}", row.provider, serde_json::json!(due));
    event(&row.provider, "identity.map", &user.username).detail(detail).record(transaction).await
}

async fn renew_where(
    transaction: &AccessTransaction,
    provider: &str,
    user: Option<UserId>,
) -> Result<()> {
    let rows = user_rows(transaction, provider)
        .apply_if(user, |rows, user| rows.filter(scim_user::Column::UserId.eq(user)))
        .select_only()
        .column(scim_user::Column::Id);
    let ids = rows.into_tuple::<Uuid>().all(&transaction.db()).await?;
    renew(transaction, provider, &ids).await
}

/// After a change to the provider.
#[boxed]
pub async fn renew_all(transaction: &AccessTransaction, provider: &str) -> Result<()> {
    renew_where(transaction, provider, None).await
}

/// At a sign-in through the provider, which brings back what one in another way withdrew.
pub(crate) async fn renew_for(
    transaction: &AccessTransaction,
    provider: &str,
    user: UserId,
) -> Result<()> {
    renew_where(transaction, provider, Some(user)).await
}

pub(crate) async fn lie_dormant(context: &Context, provider: &str, user: UserId) -> Result<bool> {
    let dormant = Entity::find()
        .filter(Column::IdentityId.in_subquery(identity_of(user, provider)))
        .filter(Column::Dormant.eq(true));
    Ok(Scope::of(context, provider).is_some() && dormant.one(&context.db()).await?.is_some())
}
