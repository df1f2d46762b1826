//! Saved versions of the configuration: comparing them, and rolling back.

use varco_configuration::versions;
use varco_site::diff::Change;

use super::prelude::*;
use crate::{names::Mentions, preview};

pub fn may_read(console: &Console) -> bool {
    TO_READ_THE_SITE.iter().all(|action| console.can(action))
}

pub async fn list(console: &Console) -> Result<Page> {
    let versions =
        console.page_of("siteVersions", "number note createdBy createdAt", json!({})).await?;
    let may_write = console.can(ROLES_WRITE);
    let restore = format!(
        "restoreSiteVersion(number: Int!, dryRun: Boolean! = false, allowDataLoss: Boolean! = true) {}",
        preview::REPORT
    );
    let rows = items(&versions).iter().map(|version| {
        let number = text(&version["number"]);
        let roll_back = console
            .mutation("Roll back", &restore, json!({ "number": version["number"] }))
            .dangerous(format!(
                "The configuration becomes that of version {number}. What it is now is saved first."
            ))
            .rehearsed(preview::card);
        let compare =
            Cell::button("Compare with now", console.link("/versions", &[("from", &number)]));
        vec![
            number.into(),
            (&version["note"]).into(),
            (&version["createdBy"]).into(),
            Cell::time(&version["createdAt"]),
            Cell::many([compare, roll_back.when(may_write).into()]),
        ]
    });
    let table = Table::new(&["Version", "Note", "By", "Saved", ""], rows)
        .or("None. Save a version before a large change, so that you can roll back.");
    let save = console
        .mutation("Save a version", "saveSiteVersion(note: String!) { number }", json!({}))
        .inputs(vec![Input::text("note", "Note").required()])
        .in_line();
    Ok(Page::new("Versions")
        .lead("A version holds the configuration, but no records, users or secrets.")
        .card(Card::new("").with(save.when(may_write)).with(table).with(console.pager(&versions)))
        .card(differences(console).await?))
}

async fn differences(console: &Console) -> Result<Card> {
    let number = |name| {
        let typed = console.query.filled(name).map(str::parse::<i32>).transpose();
        typed.map_err(|_| Error::invalid(name, "a version is named by its number"))
    };
    let from = number("from")?;
    let to = number("to")?;
    let compared = async { versions::compare(console.require()?, from, to).await }.await;
    let differences: Block = match console.audited(ROLES_READ, "versions", compared).await {
        Ok(changes) => table(console, &changes).await.into(),
        Err(error) => Block::Alert(sentence(&error.message)),
    };
    let name = |number: Option<i32>, none: &str| {
        number.map_or(none.to_owned(), |it| format!("version {it}"))
    };
    let inputs = vec![
        Input::new(Kind::Integer, "from", "From version"),
        Input::new(Kind::Integer, "to", "To version"),
    ];
    Ok(Card::new(&format!("From {} to {}", name(from, "the last version"), name(to, "now")))
        .with(console.filter("Compare", "/versions", inputs))
        .with(differences))
}

async fn table(console: &Console, changes: &[Change]) -> Table {
    let mut mentions = Mentions::default();
    for change in changes {
        mentions.add_from(&format!("{} {}", change.before, change.after));
    }
    let names = mentions.look_up(console).await;
    let rows = changes.iter().map(|change| {
        let line = change.to_string();
        let (subject, path) = change_in_words(&line);
        let [before, after] = sides_in_words(path, &change.before, &change.after)
            .map(|side| (!side.is_empty()).then(|| Cell::Passage(names.put_into(&side))));
        vec![subject.into(), before.into(), after.into()]
    });
    Table::new(&["What", "Before", "After"], rows).or("They are the same.")
}
