//! The warning that a server which is started with `--site` applies its file again.

use varco_configuration::versions;

use crate::{
    Console,
    request::SAVED,
    view::{Block, Card, Cell, count},
};

const CHANGES_SHOWN: usize = 10;
const WARNED_ALWAYS: [&str; 2] = ["", "/versions"];
/// The screens below these change nothing that a site file holds, beyond its seed.
const OF_DATA: [&str; 5] = ["/users", "/contacts", "/accounts", "/invitations", "/records"];

/// None if no server has applied a file. A failure to find out stops no page.
async fn undone(console: &Console) -> Option<Vec<String>> {
    versions::changed_since_served(console).await.inspect_err(|error| error.log()).ok()?
}

/// For the preview of a change.
pub async fn forewarning(console: &Console) -> Option<Block> {
    let warning = "This site comes from a file. The next start with `--site` undoes this change, \
        unless you make it in the file too.";
    undone(console).await.map(|_| Block::Alert(warning.to_owned()))
}

/// For the top of a page: the changes that the file lacks.
pub async fn card(console: &Console) -> Option<Card> {
    let screen = console.screen;
    let is_after_a_change =
        console.query.filled(SAVED).is_some() && !OF_DATA.contains(&screen.parent);
    let is_wanted = is_after_a_change || WARNED_ALWAYS.contains(&screen.path);
    if console.is_post || !is_wanted || !console.policy().manages_anything() {
        return None;
    }
    let changes = undone(console).await.filter(|changes| !changes.is_empty())?;
    let warning = format!(
        "The next start with `--site` undoes {}, unless the file has been updated. \
         `varco config` prints the site as it is now.",
        count(changes.len(), "change")
    );
    let shown = Block::row(changes.into_iter().take(CHANGES_SHOWN).map(Cell::Code));
    Some(Card::new("Not in the site file").with(Block::Alert(warning)).with(shown))
}
