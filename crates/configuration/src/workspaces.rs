//! Workspaces, and who is in them.

use serde_json::{Map, Value};
use varco_core::{
    boxed,
    context::Context,
    error::{Code, Result},
    permit::{PermitFor, WorkspacesManage},
};
use varco_identity::directory::bindings;
use varco_site::{
    Document, Path,
    actions::{WORKSPACES_CREATE, WORKSPACES_MANAGE},
    document,
    roles::Level,
};

use crate::{DataLoss, edit};

fn level(name: &str) -> Level {
    Level::Workspace(name.to_owned())
}

/// Those that the caller manages, or has a role in.
pub fn visible(context: &Context) -> impl Iterator<Item = &String> {
    let is_member = |level: &Level| {
        context.caller.entitlements.bindings.iter().any(|held| held.level == *level)
    };
    context.site().document.workspaces.iter().filter(move |name| {
        context.policy().can_at(WORKSPACES_MANAGE, &level(name)) || is_member(&level(name))
    })
}

/// Each username with its role. Groups that hold a role there are in the site.
#[boxed]
pub async fn members(permit: PermitFor<'_, WorkspacesManage>) -> Result<Vec<(String, String)>> {
    bindings::holders(permit.context(), &level(permit.name())).await
}

/// Up to `limit` of them, after the first `skipped`.
#[boxed]
pub async fn some_members(
    permit: PermitFor<'_, WorkspacesManage>,
    skipped: u32,
    limit: u32,
) -> Result<Vec<(String, String)>> {
    bindings::some_holders(permit.context(), &level(permit.name()), skipped, limit).await
}

#[boxed]
pub async fn create(context: &Context, name: &str) -> Result<Context> {
    edit::change(context, WORKSPACES_CREATE, DataLoss::Refused, |document| {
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

#[boxed]
pub async fn update(context: &Context, name: &str, keys: Map<String, Value>) -> Result<Context> {
    edit::change_at(context, WORKSPACES_MANAGE, &level(name), DataLoss::Refused, |document| {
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
#[boxed]
pub async fn delete(context: &Context, name: &str, data_loss: DataLoss) -> Result<()> {
    let level = level(name);
    let deleting = edit::change_at(context, WORKSPACES_MANAGE, &level, data_loss, |document| {
        check_exists(document, name)?;
        document.workspaces.retain(|kept| kept != name);
        document.workspace_details.shift_remove(name);
        Ok(())
    });
    deleting.await.map(drop).map_err(|error| edit::in_use(error, "workspace", name))
}

fn check_exists(document: &Document, name: &str) -> Result<()> {
    if document.workspaces.iter().any(|known| known == name) {
        Ok(())
    } else {
        Err(Code::NotFound.error("there is no such workspace").at("name"))
    }
}
