//! Clears what is stored under a name that the site no longer has. Otherwise a later role, group,
//! workspace or provider of that name would inherit it.

use entity::{binding, identity, invitation, mapped_grant, user};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait, sea_query::Expr};
use varco_core::{
    context::{AccessTransaction, Reason, Tables, Transaction},
    error::Result,
};
use varco_identity::directory::invitations;
use varco_records::{system, tables::loss};
use varco_site::{
    Path, Problem, Site, document::ProviderSpec, model::Column, organisation::Mapped,
    predicate::Predicate, roles::Level, value::Value,
};

const REMOVING: &str = "removing it";

/// Returns what that loses.
pub async fn clear(transaction: &AccessTransaction, old: &Site) -> Result<Vec<Problem>> {
    let old = &old.document;
    let new = &transaction.site().document;
    let environment = transaction.environment.id;
    let mut losses = Vec::new();
    let bindings =
        || binding::Entity::delete_many().filter(binding::Column::EnvironmentId.eq(environment));

    for name in old.roles.keys().filter(|name| !new.roles.contains_key(*name)) {
        let path = Path::of(&["roles", name]);
        let bound = bindings()
            .filter(binding::Column::Role.eq(name))
            .exec(&transaction.db())
            .await?
            .rows_affected;
        losses.extend(loss(
            path.clone(),
            REMOVING,
            bound + move_positions(transaction, name, None).await?,
            "holder",
        ));
        remove_from_invitations(transaction, name).await?;
    }
    let is_for_invitations =
        |name: &str| new.workflows.get(name).is_some_and(|it| it.when.is_none());
    for name in old.workflows.keys().filter(|name| !is_for_invitations(name)) {
        let open = invitations::forget_workflow(transaction, name).await?;
        losses.extend(loss(Path::of(&["workflows", name]), REMOVING, open, "planned run"));
    }
    for name in old.groups.keys().filter(|name| !new.groups.contains_key(*name)) {
        let owned = clear_cells(transaction, Column::OwnerGroup, name).await?;
        losses.extend(loss(Path::of(&["groups", name]), REMOVING, owned, "record ownership"));
    }
    for name in old.workspaces.iter().filter(|name| !new.workspaces.contains(name)) {
        let members = bindings()
            .filter(binding::Column::Level.eq(Level::WORKSPACE))
            .filter(binding::Column::Target.eq(name));
        let placed = members.exec(&transaction.db()).await?.rows_affected
            + clear_cells(transaction, Column::Workspace, name).await?;
        losses.extend(loss(Path::of(&["workspaces", name]), REMOVING, placed, "membership"));
    }
    for name in old.providers.keys().filter(|name| !new.providers.contains_key(*name)) {
        bindings()
            .filter(binding::Column::Level.eq(Level::PROVIDER))
            .filter(binding::Column::Target.eq(name))
            .exec(&transaction.db())
            .await?;
        let linked =
            identity::Entity::delete_many().filter(identity::Column::EnvironmentId.eq(environment));
        let linked = linked
            .filter(identity::Column::Provider.eq(name))
            .exec(&transaction.db())
            .await?
            .rows_affected;
        losses.extend(loss(Path::of(&["providers", name]), REMOVING, linked, "linked sign-in"));
        varco_identity::scim::forget(transaction, name).await?;
    }
    for (name, was) in &old.providers {
        withdraw_mapped(transaction, name, was).await?;
    }
    Ok(losses)
}

/// What a mapping gave goes with it at once. Whoever is still due it has it again at their next sign-in.
async fn withdraw_mapped(
    transaction: &AccessTransaction,
    name: &str,
    was: &ProviderSpec,
) -> Result<()> {
    let now = transaction.site().document.providers.get(name);

    let identities = identity::Entity::find()
        .select_only()
        .column(identity::Column::Id)
        .filter(identity::Column::EnvironmentId.eq(transaction.environment.id))
        .filter(identity::Column::Provider.eq(name))
        .into_query();
    if now.is_some_and(|now| !(now.enabled && now.vouches_as(was))) {
        mapped_grant::Entity::update_many()
            .col_expr(mapped_grant::Column::Dormant, Expr::value(true))
            .filter(mapped_grant::Column::IdentityId.in_subquery(identities.clone()))
            .exec(&transaction.db())
            .await?;
    }
    for mapping in &was.mappings {
        let successors = now.iter().flat_map(|now| &now.mappings);
        let kept = Mapped::by(
            successors.filter(|now| (&now.claim, &now.value) == (&mapping.claim, &mapping.value)),
        );
        let given = Mapped::by([mapping]);
        for (kind, name) in given.to_stored() {
            if !kept.to_stored().any(|grant| grant == (kind, name)) {
                mapped_grant::Entity::delete_many()
                    .filter(mapped_grant::Column::IdentityId.in_subquery(identities.clone()))
                    .filter(mapped_grant::Column::Kind.eq(kind))
                    .filter(mapped_grant::Column::Name.eq(name))
                    .exec(&transaction.db())
                    .await?;
            }
        }
    }
    Ok(())
}

/// Returns how many users had that position.
pub async fn move_positions(
    transaction: &AccessTransaction,
    from: &str,
    to: Option<&str>,
) -> Result<u64> {
    let holders = user::Entity::update_many()
        .col_expr(user::Column::Position, Expr::value(to.map(str::to_owned)))
        .filter(user::Column::EnvironmentId.eq(transaction.environment.id))
        .filter(user::Column::Position.eq(from));
    Ok(holders.exec(&transaction.db()).await?.rows_affected)
}

async fn remove_from_invitations(transaction: &Transaction, role: &str) -> Result<()> {
    let all = invitation::Entity::find()
        .filter(invitation::Column::EnvironmentId.eq(transaction.environment.id));
    for row in all.all(&transaction.db()).await? {
        let (removed, kept): (Vec<_>, Vec<_>) =
            invitations::roles_of(&row).into_iter().partition(|listed| listed == role);
        if !removed.is_empty() {
            invitations::set(
                transaction,
                row.id,
                invitation::Column::Roles,
                serde_json::json!(kept).to_string(),
            )
            .await?;
        }
    }
    Ok(())
}

async fn clear_cells(transaction: &Transaction, column: Column, name: &str) -> Result<u64> {
    let mut cleared = 0;
    for of in transaction.site().model.own_types() {
        cleared += system::update(
            Reason::SiteChange,
            transaction,
            of.id,
            &Predicate::equals(column, name),
            &[(column, Value::Null)].into(),
        )
        .await?;
    }
    Ok(cleared)
}
