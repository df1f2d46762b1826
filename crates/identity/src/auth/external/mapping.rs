//! From claims to roles, groups and contact fields.

use entity::{
    identity,
    mapped_grant::{Column, Entity, Model},
    user,
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter, sea_query::Expr};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{AccessTransaction, Begin, Context, Reason, Tables, Transaction, Whose},
    error::{Code, Result},
};
use varco_ids::{RecordId, UserId};
use varco_providers::Verified;
use varco_records::system::{self, Lock};
use varco_site::{
    document::ProviderSpec,
    model::{self, CONTACT},
    organisation::Mapped,
    predicate::Predicate,
    value::Value,
};

use crate::scim;

pub fn due(spec: &ProviderSpec, verified: &Verified) -> Mapped {
    Mapped::by(spec.mappings.iter().filter(|mapping| verified.meets(mapping)))
}

/// Whether what is stored for the identity differs from what is due.
pub async fn is_outdated(
    context: &Context,
    identity: &identity::Model,
    due: &Mapped,
) -> Result<bool> {
    let mut held = Mapped::default();
    let mut any_dormant = false;
    for row in Entity::find().filter(Column::IdentityId.eq(identity.id)).all(&context.db()).await? {
        any_dormant |= row.dormant;
        held.add_stored(&row.kind, row.name);
    }
    Ok(any_dormant || held != *due)
}

/// The user's grants from identities other than `but`, and than the one that its provider provisions.
fn from_others(user: UserId, but: Option<&identity::Model>) -> Condition {
    let provisioned = but.map(|identity| scim::identity_of(user, &identity.provider));
    Condition::all()
        .add(Column::UserId.eq(user))
        .add(Column::Dormant.eq(false))
        .add_option(but.map(|identity| Column::IdentityId.ne(identity.id)))
        .add_option(provisioned.map(|ids| Column::IdentityId.not_in_subquery(ids)))
}

pub async fn holds_others(
    context: &Context,
    user: UserId,
    but: Option<&identity::Model>,
) -> Result<bool> {
    Ok(context.site().document.maps_claims()
        && Entity::find().filter(from_others(user, but)).one(&context.db()).await?.is_some())
}

/// Otherwise a user could keep what a provider once gave by never going back to it.
pub async fn withdraw_others(
    transaction: &AccessTransaction,
    user: &user::Model,
    but: Option<&identity::Model>,
) -> Result<()> {
    transaction.before_changing(Whose::User(user.id)).await?;
    let withdrawn = Entity::update_many()
        .col_expr(Column::Dormant, Expr::value(true))
        .filter(from_others(user.id, but))
        .exec(&transaction.db())
        .await?;
    if withdrawn.rows_affected > 0 {
        let event = Event::new("identity.map", &user.username).by(&user.username);
        event.detail("withdrawn, on a sign-in in another way").record(transaction).await?;
    }
    Ok(())
}

/// After a sign-in for which no provider vouches.
pub async fn withdraw_all(context: &Context, user: &user::Model) -> Result<()> {
    if holds_others(context, user.id, None).await? {
        let transaction = context.begin_access().await?;
        withdraw_others(&transaction, user, None).await?;
        transaction.commit().await?;
    }
    Ok(())
}

/// Gives the identity just what its claims call for.
#[boxed]
pub async fn apply(
    transaction: &AccessTransaction,
    spec: &ProviderSpec,
    verified: &Verified,
    identity: &identity::Model,
    user: &user::Model,
) -> Result<()> {
    let due = due(spec, verified);
    if is_outdated(transaction, identity, &due).await? {
        replace(transaction, identity.id, user.id, &due).await?;
        let detail = format!("{} gives {}", identity.provider, serde_json::json!(due));
        Event::new("identity.map", &user.username)
            .by(&user.username)
            .detail(detail)
            .record(transaction)
            .await?;
    }
    set_contact_fields(transaction, spec, verified, user.contact_id).await
}

/// Makes `due` all that the identity gives.
pub(crate) async fn replace(
    transaction: &AccessTransaction,
    identity_id: Uuid,
    user_id: UserId,
    due: &Mapped,
) -> Result<()> {
    transaction.before_changing(Whose::User(user_id)).await?;
    let db = transaction.db();
    Entity::delete_many().filter(Column::IdentityId.eq(identity_id)).exec(&db).await?;
    for (kind, name) in due.to_stored() {
        let row = Model {
            id: Uuid::now_v7(),
            environment_id: transaction.environment.id,
            user_id,
            identity_id,
            kind: kind.to_owned(),
            name: name.clone(),
            dormant: false,
        };
        Entity::insert(row.into_active_model()).exec_without_returning(&db).await?;
    }
    Ok(())
}

/// A claim that is absent, or does not fit its field, changes nothing: it must not bar the door.
pub(super) async fn set_contact_fields(
    transaction: &Transaction,
    spec: &ProviderSpec,
    verified: &Verified,
    contact: RecordId,
) -> Result<()> {
    let claimed = (spec.contact_fields.iter())
        .filter_map(|(name, claim)| Some((name.as_str(), verified.claim(claim)?)));
    fill_contact(transaction, contact, claimed.collect()).await
}

/// Sets each named field to its text, where that fits.
pub(crate) async fn fill_contact(
    transaction: &Transaction,
    contact: RecordId,
    texts: Vec<(&str, String)>,
) -> Result<()> {
    let mut cells = system::Cells::new();
    for (name, text) in texts {
        let field = transaction.site().model[CONTACT].field(name).filter(|field| field.exists);
        let Some(field) = field else { continue };
        let Ok(value) = Value::for_field(field, &text.into()) else { continue };
        let column = model::Column::Field(field.id);
        let stored =
            system::cell(Reason::UsersContact, transaction, CONTACT, contact.0, column, Lock::None)
                .await?;
        let is_taken = field.unique
            && system::any(
                Reason::UsersContact,
                transaction,
                CONTACT,
                &Predicate::equals(column, value.clone())
                    .and(!Predicate::equals(model::Column::Id, contact.0)),
            )
            .await?;
        if stored.as_ref() != Some(&value) && !is_taken {
            cells.insert(column, value);
        }
    }
    drop_repeats(transaction, contact, &mut cells).await?;
    if !cells.is_empty() {
        system::update(
            Reason::UsersContact,
            transaction,
            CONTACT,
            &Predicate::equals(model::Column::Id, contact.0),
            &cells,
        )
        .await?;
    }
    Ok(())
}

/// Leaves out the cells with which the contact would repeat another in fields that are unique together.
pub(crate) async fn drop_repeats(
    transaction: &Transaction,
    contact: RecordId,
    cells: &mut system::Cells,
) -> Result<()> {
    let of = &transaction.site().model[CONTACT];
    match system::check_unique_together(Reason::UsersContact, transaction, of, contact.0, cells)
        .await
    {
        Err(error) if error.code == Code::Conflict && !error.is_contention => {
            cells.retain(|column, _| !of.is_unique_with_others(*column));
            Ok(())
        }
        outcome => outcome,
    }
}
