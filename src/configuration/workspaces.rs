//! Workspaces, and who is in them.

use serde_json::{Map, Value};

use super::edit;
use crate::{
    context::Context,
    directory::bindings,
    error::{Code, Result},
    site::{
        Document, Path,
        actions::{WORKSPACES_CREATE, WORKSPACES_MANAGE},
        document,
        roles::Level,
    },
};

fn level(name: &str) -> Level {
    Level::Workspace(name.to_owned())
}

/// Those that the caller manages, or has a role in.
pub fn visible(context: &Context) -> impl Iterator<Item = &String> {
    let is_member =
        |level: &Level| context.caller.standing.bindings.iter().any(|held| held.level == *level);
    context.site().document.workspaces.iter().filter(move |name| {
        context.policy().can_at(WORKSPACES_MANAGE, &level(name)) || is_member(&level(name))
    })
}

/// Each username with its role. Groups that hold a role there are in the site.
pub async fn members(context: &Context, name: &str) -> Result<Vec<(String, String)>> {
    context.require_at(WORKSPACES_MANAGE, &level(name))?;
    bindings::holders(context, &level(name)).await
}

pub async fn create(context: &Context, name: &str) -> Result<Context> {
    edit::change(context, WORKSPACES_CREATE, false, |document| {
        if check_exists(document, name).is_ok() {
            return Err(Code::Conflict
                .error(format!("the workspace `{name}` exists already"))
                .at("name"));
        }
        document.workspaces.push(name.to_owned());
        Ok(())
    })
    .await
}

pub async fn update(context: &Context, name: &str, keys: Map<String, Value>) -> Result<Context> {
    edit::change_at(context, WORKSPACES_MANAGE, &level(name), false, |document| {
        check_exists(document, name)?;
        let details = document::patched(
            document.workspace_details.get(name),
            keys,
            &Path::of(&["workspaceDetails", name]),
        )?;
        document.workspace_details.insert(name.to_owned(), details);
        Ok(())
    })
    .await
}

/// Its records stay, and lie in no workspace.
pub async fn delete(context: &Context, name: &str, allow_data_loss: bool) -> Result<()> {
    let level = level(name);
    let deleting =
        edit::change_at(context, WORKSPACES_MANAGE, &level, allow_data_loss, |document| {
            check_exists(document, name)?;
            document.workspaces.retain(|kept| kept != name);
            document.workspace_details.shift_remove(name);
            Ok(())
        });
    deleting.await.map(drop).map_err(|error| edit::in_use(error, "workspace", name))
}

fn check_exists(document: &Document, name: &str) -> Result<()> {
    match document.workspaces.iter().any(|known| known == name) {
        true => Ok(()),
        false => Err(Code::NotFound.error("there is no such workspace").at("name")),
    }
}
