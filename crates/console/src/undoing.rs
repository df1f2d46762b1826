//! The warning that a server which is started with `--site` applies its file again.

use varco_configuration::versions;

use crate::{
    Console,
    request::SAVED,
    view::{Block, Card, Cell, Form, count},
};

const CHANGES_SHOWN: usize = 10;
const WARNED_ALWAYS: [&str; 2] = ["", "/versions"];
/// The screens below these change nothing that a site file holds, beyond its seed.
const OF_DATA: [&str; 5] = ["/users", "/contacts", "/accounts", "/invitations", "/records"];
/// The mutations that change the site, of those that are confirmed first.
const OF_THE_SITE: &str = "createRecordType deleteRecordType deleteRecordField createProvider \
    updateProvider renameProvider deleteProvider bindClientApplication setRedirectUris \
    unbindClientApplication updateSiteSettings deleteWorkspace resetMailTemplate restoreSiteVersion";
const REFUSAL: &str = "If undoing would lose data, such as the values of a new or renamed field or \
    the holders of a new role, the server refuses to start instead.";

/// None if no server has applied a file. A failure to find out stops no page.
async fn undone(console: &Console) -> Option<Vec<String>> {
    versions::changed_since_served(console).await.inspect_err(|error| error.log()).ok()?
}

/// For the preview of an edit with these `changes`.
pub async fn before_edit(console: &Console, form: &Form, changes: &[String]) -> Option<Block> {
    let earlier = undone(console).await?;
    let is_unlike_the_file = |change: &String| !earlier.contains(&opposite(change));
    changes.iter().any(is_unlike_the_file).then(|| forewarning(console, form))
}

/// For the confirmation of the root field `mutation`.
pub async fn before_mutation(console: &Console, form: &Form, mutation: &str) -> Option<Block> {
    let warning = match mutation {
        "deleteUser" => Block::Alert(
            "This site comes from a file. If its seed has this user, the next start with `--site` \
             adds them again, with their roles."
                .to_owned(),
        ),
        _ if OF_THE_SITE.split(' ').any(|known| known == mutation) => forewarning(console, form),
        _ => return None,
    };
    undone(console).await.map(|_| warning)
}

/// The change that this one takes back. Empty if that cannot be told from its words.
fn opposite(change: &str) -> String {
    change.strip_prefix("remove ").map(|path| format!("add {path}")).unwrap_or_default()
}

fn forewarning(console: &Console, form: &Form) -> Block {
    let mut warning = format!(
        "This site comes from a file. The next start with `--site` undoes this change, unless the \
         file has it too. {REFUSAL}"
    );
    if form.inputs.iter().any(|it| it.is_secret() && console.posted.filled(&it.name).is_some()) {
        warning.push_str(" If the file has a secret here, that replaces the one that you typed.");
    }
    Block::Alert(warning)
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
        "The next start with `--site` undoes {}, unless the file has been updated. {REFUSAL} \
         `varco config` prints the site as it is now.",
        count(changes.len(), "change")
    );
    let more = changes.len().saturating_sub(CHANGES_SHOWN);
    let more = (more > 0).then(|| Cell::Quiet(format!("and {more} more")));
    let shown = Block::row(changes.into_iter().take(CHANGES_SHOWN).map(Cell::Code).chain(more));
    Some(Card::new("Not in the site file").with(Block::Alert(warning)).with(shown))
}
