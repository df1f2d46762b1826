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

/// Whether someone less than an Administrator has listed it. With a link to it they could take the
/// tokens of a user who holds more than they do, so such a user is asked first.
pub async fn is_unvetted(context: &Context, client_id: &str, uri: &str) -> Result<bool> {
    Ok(vault::get(context, &unvetted_mark(client_id, uri)).await?.is_some())
}

/// Before `new` replaces the site. An application's sessions end when it is removed or becomes another kind.
pub(super) async fn follow(transaction: &Transaction, new: &Document) -> Result<()> {
    let old = &transaction.site().document.applications;
    for (id, was) in old {
        if new.applications.get(id).is_none_or(|now| now.kind != was.kind) {
            history::end_of_application(transaction, id).await?;
        }
    }
    let mark = (!transaction.policy().is_administrator(&Level::Environment)).then_some("");
    for (id, now) in &new.applications {
        for uri in now
            .redirect_uris
            .iter()
            .filter(|uri| old.get(id).is_none_or(|was| !was.redirect_uris.contains(uri)))
        {
            vault::set(transaction, &unvetted_mark(id, uri), mark).await?;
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
