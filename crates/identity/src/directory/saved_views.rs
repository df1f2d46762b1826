//! The views that a user has saved in the console. Nobody else sees or changes them.

pub use entity::saved_view::Model as SavedView;
use entity::saved_view::{Column, Entity};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Tables},
    error::{Blame, Code, Error, Result},
};
use varco_site::names;

const MOST_VIEWS: usize = 100;
const MAX_QUERY_BYTES: usize = 8000;

/// By name. A guest has none.
#[boxed]
pub async fn mine(context: &Context) -> Result<Vec<SavedView>> {
    let Some(member) = &context.caller.member else { return Ok(Vec::new()) };
    let mut views = Entity::find().filter(Column::UserId.eq(member.id)).all(&context.db()).await?;
    views.sort_by_cached_key(|view| view.name.to_lowercase());
    Ok(views)
}

/// Replaces the caller's view of that name on that type.
#[boxed]
pub async fn save(context: &Context, type_name: &str, name: &str, query: &str) -> Result<()> {
    names::label(name).blame("name")?;
    if query.len() > MAX_QUERY_BYTES {
        let message = format!("a view takes at most {MAX_QUERY_BYTES} bytes; use fewer conditions");
        return Err(Error::invalid("query", message));
    }
    let transaction = context.begin().await?;
    if !transaction.policy().opens_console() {
        return Err(transaction.refusal("only users of the console can save views"));
    }
    let model = &transaction.site().model;
    let stored_type = model.find_enabled(type_name).blame("type")?.stored_name.clone();
    let user = transaction.user()?;
    transaction.lock(&format!("views {}", user.id)).await?;

    let mut kept = 0;
    for view in mine(&transaction).await? {
        let is_replaced = view.stored_type == stored_type && view.name == name;
        // The user has no way left to delete a view of a type that is gone.
        let is_orphan = model.types.iter().all(|of| of.stored_name != view.stored_type);
        if is_replaced || is_orphan {
            Entity::delete_by_id(view.id).exec(&transaction.db()).await?;
        } else {
            kept += 1;
        }
    }
    if kept >= MOST_VIEWS {
        let message = format!("a user has at most {MOST_VIEWS} views; delete one first");
        return Err(Error::invalid("name", message));
    }
    let view = SavedView {
        id: Uuid::now_v7(),
        environment_id: transaction.environment.id,
        user_id: user.id,
        stored_type,
        name: name.to_owned(),
        query: query.to_owned(),
    };
    Entity::insert(view.into_active_model()).exec_without_returning(&transaction.db()).await?;
    Event::new("view.save", &user.username).detail(type_name).record(&transaction).await?;
    transaction.commit().await?;
    Ok(())
}

#[boxed]
pub async fn delete(context: &Context, id: Uuid) -> Result<()> {
    let transaction = context.begin().await?;
    let user = transaction.user()?;
    let own = Entity::delete_many().filter(Column::Id.eq(id)).filter(Column::UserId.eq(user.id));
    if own.exec(&transaction.db()).await?.rows_affected == 0 {
        return Err(Code::NotFound.error("there is no such view"));
    }
    Event::new("view.delete", &user.username).record(&transaction).await?;
    transaction.commit().await?;
    Ok(())
}
