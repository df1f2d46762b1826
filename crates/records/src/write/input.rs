//! Reads the input of a write into cells.

use entity::user;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Map, Value as Json};
use varco_core::{
    boxed,
    context::{Context, Tables},
    error::{Blame, Error, Result},
};
use varco_site::{
    document::{FieldType, OwnerSpec},
    model::{Column, RecordType},
    names, unknown,
    value::Value,
};

use super::{many, nested};
use crate::{files::attach, not_found, store::Cells};

/// Leaves out the inverse lists.
#[boxed]
pub async fn read(context: &Context, of: &RecordType, input: &Map<String, Json>) -> Result<Cells> {
    let mut cells = Cells::new();
    let own = nested::own_part(&context.site().model, of, input);
    for (name, json) in own.iter() {
        let cell = match (name.as_str(), of.field(name).filter(|field| field.exists)) {
            ("owner", _) => {
                // Otherwise a public form would tell anyone which usernames exist.
                if !context.caller.entitlements.signed_in {
                    return Err(context.refusal("only a user can choose the owner").at(name));
                }
                cells.extend(owner(context, owner_spec(json)?.as_ref()).await?);
                continue;
            }
            ("key", _) => (Column::Key, Value::for_key(json).blame(name)?),
            ("workspace", _) => {
                let workspace = Value::parse(FieldType::Text, json).blame(name)?;
                workspace
                    .as_text()
                    .map(|workspace| context.site().workspace(workspace))
                    .transpose()
                    .blame(name)?;
                (Column::Workspace, workspace)
            }
            (_, Some(field)) if field.kind == FieldType::File => {
                (Column::Field(field.id), attach::read_input(field, json)?)
            }
            (_, Some(field)) => match (Value::for_field(field, json), field.link) {
                (_, Some(link)) if link.many => {
                    (Column::Field(field.id), many::read(context, link, json)?.into())
                }
                (Err(_), Some(link)) => {
                    return Err(not_found(&context.site().model[link.to]).at(name));
                }
                (value, _) => (Column::Field(field.id), value.blame(name)?),
            },
            (_, None) => {
                return Err(Error::invalid(
                    name,
                    unknown("field", name, of.existing_fields().map(|field| &field.name)),
                ));
            }
        };
        cells.extend([cell]);
    }
    Ok(cells)
}

fn owner_spec(json: &Json) -> Result<Option<OwnerSpec>> {
    let text = |key| Value::parse(FieldType::Text, &json[key]).blame("owner");
    match (text("user")?, text("group")?) {
        _ if json.is_null() => Ok(None),
        (Value::Text(username), Value::Null) => Ok(Some(OwnerSpec::User(username))),
        (Value::Null, Value::Text(group)) => Ok(Some(OwnerSpec::Group(group))),
        _ => Err(Error::invalid(
            "owner",
            "the owner is either a `user` or a `group`; null means nobody",
        )),
    }
}

/// Always both cells, so that a record never has two owners.
#[boxed]
pub async fn owner(context: &Context, owner: Option<&OwnerSpec>) -> Result<Cells> {
    let (user, group) = match owner {
        None => (None, None),
        Some(OwnerSpec::Group(name)) if context.site().group(name).is_ok() => {
            (None, Some(name.as_str()))
        }
        Some(OwnerSpec::Group(name)) => {
            return Err(Error::invalid("owner", format!("there is no group `{name:.100}`")));
        }
        Some(OwnerSpec::User(username)) => {
            let user = user::Entity::find()
                .filter(user::Column::EnvironmentId.eq(context.environment.id))
                .filter(user::Column::Username.eq(names::fold(username)));
            let user = user.one(&context.db()).await?;
            (
                Some(
                    user.ok_or_else(|| {
                        Error::invalid("owner", format!("there is no user `{username:.100}`"))
                    })?
                    .id
                    .0,
                ),
                None,
            )
        }
    };
    Ok([(Column::OwnerUser, user.into()), (Column::OwnerGroup, group.into())].into())
}
