//! Deleting a user, whose records pass to a successor. Their contact stays.

use std::sync::Arc;

use entity::user;
use sea_orm::EntityTrait;
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Reason, Tables, Whose},
    error::{Code, Error, Result},
    permit::UsersDelete,
};
use varco_records::{files, system};
use varco_site::{Document, Site, document::OwnerSpec, model::Column, names, predicate::Predicate};

use super::{invitations, users};
use crate::auth::history;

/// Returns how many records changed hands.
#[boxed]
pub async fn delete(context: &Context, login: &str, successor: &str) -> Result<u64> {
    let mut transaction = context.begin_long_access().await?;
    let user = users::managed(transaction.require::<UsersDelete>()?, login).await?;
    let successor = users::by_login(&transaction, successor)
        .await?
        .filter(|successor| successor.active && successor.id != user.id);
    let successor = successor.ok_or_else(|| {
        Error::invalid("successor", "the successor must be another user, and active")
    })?;

    transaction.lift_time_limit().await?;
    let owned = Predicate::equals(Column::OwnerUser, user.id.0);
    let new_owner = [(Column::OwnerUser, successor.id.0.into())].into();
    let mut handed_over = 0;
    for of in transaction.site().model.own_types() {
        handed_over +=
            system::update(Reason::UserDeletion, &transaction, of.id, &owned, &new_owner).await?;
    }
    let mut document = transaction.site().document.clone();
    forget(&mut document, &user.username, &successor.username);
    if document != transaction.site().document {
        transaction.replace_site(Arc::new(Site::compile(document)?)).await?;
    }
    if let Some((path, _)) =
        transaction.site().usernames().into_iter().find(|(_, name)| *name == user.username)
    {
        return Err(Code::Conflict
            .error(format!("a `where` or a `check` at {path} names this user; change that first"))
            .at("username"));
    }
    invitations::revoke_all_by(&transaction, user.id).await?;
    files::removal::of_user(&transaction, user.id).await?;
    // They go with the user anyway, but their applications are to be told.
    history::end_all(&transaction, user.id, None).await?;
    transaction.bears_on(Whose::User(user.id));
    user::Entity::delete_by_id(user.id).exec(&transaction.db()).await?;
    let detail = format!("{handed_over} records to {}", successor.username);
    Event::new("user.delete", &user.username)
        .changing("email", user.email, None::<String>)
        .changing("position", user.position, None::<String>)
        .detail(detail)
        .record(&transaction)
        .await?;
    transaction.commit().await?;
    Ok(handed_over)
}

/// Otherwise whoever next takes the name would inherit its access.
fn forget(document: &mut Document, username: &str, successor: &str) {
    let of_rules = document
        .sharing
        .values_mut()
        .flat_map(|rule| rule.owned_by.iter_mut().chain([&mut rule.with]));
    let lists = of_rules
        .map(|subjects| &mut subjects.users)
        .chain(document.groups.values_mut().map(|group| &mut group.users));
    lists.for_each(|list| list.retain(|name| names::fold(name) != username));
    for spec in document.types.values_mut() {
        if let Some(OwnerSpec::User(owner)) = &mut spec.default_owner
            && names::fold(owner) == username
        {
            successor.clone_into(owner);
        }
    }
}
