//! Names in place of ids. They are read as the caller, so what is hidden stays without one.

use indexmap::{IndexMap, IndexSet};
use serde_json::json;
use varco_site::actions::{INVITATIONS_READ, USERS_READ};

use crate::{
    Console, picking,
    view::{Cell, Chip, USERS},
};

/// Like [`USERS`], the name of no record type.
pub const INVITATIONS: &str = "invitations";
const AT_ONCE: usize = 50;
const ID_LENGTH: usize = 36;
const ID_ENDING: usize = 6;

/// The ids to look up, by what they are among.
#[derive(Default)]
pub struct Mentions(IndexMap<String, IndexSet<String>>);

/// Each with what it is among.
pub struct Names(Vec<(String, Chip)>);

fn tokens(text: &str) -> Vec<&str> {
    let pieces =
        text.split(|letter: char| !letter.is_ascii_alphanumeric() && !"-_".contains(letter));
    pieces.filter(|piece| !piece.is_empty()).collect()
}

pub fn is_id(text: &str) -> bool {
    text.len() == ID_LENGTH && text.parse::<uuid::Uuid>().is_ok()
}

pub fn ids_in(text: &str) -> Vec<&str> {
    tokens(text).into_iter().filter(|token| is_id(token)).collect()
}

impl Mentions {
    pub fn add(&mut self, among: &str, id: &str) {
        self.0.entry(among.to_owned()).or_default().insert(id.to_owned());
    }

    /// Each id that follows the name of its type, as in `Ticket/ID` or "for account ID".
    pub fn add_from(&mut self, text: &str) {
        for pair in tokens(text).windows(2).filter(|pair| is_id(pair[1])) {
            self.add(if pair[0] == "account" { "Account" } else { pair[0] }, pair[1]);
        }
    }

    pub async fn look_up(self, console: &Console) -> Names {
        let mut found = Vec::new();
        for (among, ids) in self.0 {
            let ids = Vec::from_iter(ids);
            for chip in chips(console, &among, &ids).await {
                found.push((among.clone(), chip));
            }
        }
        Names(found)
    }
}

async fn chips(console: &Console, among: &str, ids: &[String]) -> Vec<Chip> {
    let mut chips = Vec::new();
    if among == USERS || among == INVITATIONS {
        for id in ids {
            chips.extend(user_or_invitation(console, among, id).await);
        }
    } else {
        for some in ids.chunks(AT_ONCE) {
            chips.extend(picking::named(console, among, some).await);
        }
    }
    chips
}

async fn user_or_invitation(console: &Console, among: &str, id: &str) -> Option<Chip> {
    let which = json!({ "id": id });
    let value = id.to_owned();
    if among == USERS {
        let user = console.ask_if(USERS_READ, "user(id: ID) { username }", which).await.ok()?;
        let name = user["username"].as_str()?;
        return Some(Chip { value, label: name.to_owned(), url: console.link_to("/user", name) });
    }
    let field = "invitation(id: ID!) { name }";
    let invitation = console.ask_if(INVITATIONS_READ, field, which).await.ok()?;
    let label = invitation["name"].as_str()?.to_owned();
    Some(Chip { value, label, url: console.link("/invitation", &[("id", id)]) })
}

/// Enough to tell apart things that have no name.
pub fn ending(id: &str) -> String {
    format!("…{}", id.get(id.len().saturating_sub(ID_ENDING)..).unwrap_or(id))
}

impl Names {
    /// A link by its name, after `noun`.
    pub fn cell(&self, noun: &str, among: &str, id: &str) -> Cell {
        let found = self.0.iter().find(|(known, chip)| known == among && chip.value == id);
        let name = match found.filter(|(_, chip)| !chip.url.is_empty()) {
            Some((_, chip)) => Cell::link(&chip.label, chip.url.clone()),
            None => Cell::Quiet(format!("hidden or deleted ({})", ending(id))),
        };
        Cell::many([noun.to_owned().into(), name])
    }

    pub fn put_into(&self, text: &str) -> String {
        let mut named = text.to_owned();
        for id in ids_in(text) {
            if let Some((_, chip)) = self.0.iter().find(|(_, chip)| chip.value == id) {
                named = named.replace(id, &chip.label);
            }
        }
        named
    }
}
