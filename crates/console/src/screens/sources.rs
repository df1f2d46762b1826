//! The existing databases, and whether each has what the site needs.

use varco_configuration::sources::{self, SourceHealth};

use super::prelude::*;

pub async fn list(console: &Console) -> Result<Page> {
    let all = console.audited(ROLES_READ, "sources", sources::health(console).await).await?;
    let none = Table::new(&[], [])
        .or("None. The operator gives an existing database to the server with --source.");
    let page = Page::new("Sources")
        .lead("Existing databases whose tables are types here. Each has just been asked.")
        .card(Card::new("").with(all.is_empty().then_some(none)));
    Ok(all.iter().fold(page, |page, source| page.card(card(console, source))))
}

fn card(console: &Console, source: &SourceHealth) -> Card {
    let status = if !source.available {
        Cell::badge("Unavailable", Tone::Bad)
    } else if source.problems.is_empty() {
        Cell::badge("Healthy", Tone::Good)
    } else {
        Cell::badge(count(source.problems.len(), "problem"), Tone::Warning)
    };
    let link = |name: &String| Cell::link(name, console.link_to("/type", name));
    let facts = Block::facts(vec![
        ("Status", status),
        ("Database", source.database.map(str::to_owned).into()),
        ("Types", Cell::many(source.types.iter().map(link))),
    ]);
    let rows = source.problems.iter().map(|problem| {
        vec![
            problem.type_name.as_ref().map(link).into(),
            problem.field.clone().into(),
            sentence(&problem.message).into(),
        ]
    });
    let problems = Table::new(&["Type", "Field", "Problem"], rows);
    Card::new(&source.name).with(facts).with((!source.problems.is_empty()).then_some(problems))
}
