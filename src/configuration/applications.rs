//! Changing applications and page rules.

use serde_json::{Map, Value};

use super::edit;
use crate::{
    auth::history,
    context::{Context, Transaction, vault},
    error::{Code, Result},
    secrets,
    site::{
        Document, Path,
        actions::{REDIRECT_URIS_WRITE, ROLES_WRITE},
        document::{self, PageSpec},
        roles::Level,
    },
};

fn unvetted_mark(client_id: &str, uri: &str) -> String {
    format!("unvetted redirect URI of {client_id} {}", secrets::hash(uri))
}

/// The mark of one that an Administrator of this environment alone has listed.
const BY_ADMINISTRATOR: &str = "by an administrator";

/// Whether it was listed by someone who may hold less than the caller, and could take the caller's
/// tokens with a link to it. If so, the caller is asked first.
pub async fn is_unvetted(context: &Context, client_id: &str, uri: &str) -> Result<bool> {
    let mut bindings = context.caller.standing.bindings.iter();
    let reaches_beyond = bindings.any(|held| !Level::Environment.reaches(&held.level));
    let mark = vault::get(context, &unvetted_mark(client_id, uri)).await?;
    Ok(mark.is_some_and(|mark| mark != BY_ADMINISTRATOR || reaches_beyond))
}

/// Before `new` replaces the site. An application's sessions end when it is removed or becomes another kind.
pub(super) async fn follow(
    transaction: &Transaction,
    new: &Document,
    restores: bool,
) -> Result<()> {
    let old = &transaction.site().document.applications;
    for (id, was) in old {
        if new.applications.get(id).is_none_or(|now| now.kind != was.kind) {
            history::end_of_application(transaction, id).await?;
        }
    }
    let is_administrator = |level| transaction.policy().is_administrator(&level);
    let mark = match is_administrator(Level::Environment) {
        true => (!is_administrator(Level::Platform)).then_some(BY_ADMINISTRATOR),
        false => Some(""),
    };
    for (id, now) in &new.applications {
        for uri in now
            .redirect_uris
            .iter()
            .filter(|uri| old.get(id).is_none_or(|was| !was.redirect_uris.contains(uri)))
        {
            // Going back to a version is no judgement on each URI in it.
            let name = unvetted_mark(id, uri);
            let keeps_mark = restores
                && is_administrator(Level::Environment)
                && vault::get(transaction, &name).await?.is_some();
            if !keeps_mark {
                vault::set(transaction, &name, mark).await?;
            }
        }
    }
    Ok(())
}

/// `keys` are of its two lists of URIs.
pub async fn set_uris(
    context: &Context,
    client_id: &str,
    keys: Map<String, Value>,
) -> Result<Context> {
    edit::change(context, REDIRECT_URIS_WRITE, false, |document| {
        let missing = || Code::NotFound.error("there is no such application").at("clientId");
        let application = document.applications.get_mut(client_id).ok_or_else(missing)?;
        *application =
            document::patched(Some(&*application), keys, &Path::of(&["applications", client_id]))?;
        Ok(())
    })
    .await
}

pub async fn set_pages(context: &Context, pages: Vec<PageSpec>) -> Result<Context> {
    edit::change(context, ROLES_WRITE, false, |document| {
        document.pages = pages;
        Ok(())
    })
    .await
}
