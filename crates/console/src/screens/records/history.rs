//! Who changed a record, when, and how.

use std::collections::HashMap;

use varco_handle::audit::history::{Change, Changed};
use varco_site::{attachment::Attachment, document::FieldType, model::RecordType};

use super::{by_ids, cells::plain, edit, label, link, naming, one, owners, shortened};
use crate::{api::PAGE_SIZE, names::Names, screens::prelude::*};

const VALUE_CHARACTERS: usize = 500;
/// Of those that one change adds to a many link, or takes from it.
const MEMBERS_NAMED: usize = 10;

/// By the name of a link, the records that it has led to.
type Targets<'a> = HashMap<&'a str, Value>;

pub async fn show(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    let record = one(console, of, &naming(of)).await?;
    let after = console.query.filled("after").map(str::parse::<uuid::Uuid>).transpose();
    let after = after.map_err(|_| missing("page"))?;
    let id = text(&record["id"]);
    let mut changes =
        console.server.gateway.history(console, of, &id, after, PAGE_SIZE + 1).await?;
    let has_more = changes.len() > PAGE_SIZE;
    changes.truncate(PAGE_SIZE);
    let next = changes.last().filter(|_| has_more).map(|change| change.id.to_string());

    let users = owners::fill_in(console, &format!("{}/{id}", of.name), &mut changes).await?;
    let targets = targets(console, of, &changes).await?;
    let mut rows = Vec::new();
    for change in &changes {
        let start =
            || vec![Cell::time(&json!(change.at.to_rfc3339())), change.username.clone().into()];
        if change.is_creation {
            let created = [Cell::badge("Created", Tone::Good), Cell::Nothing, Cell::Nothing];
            rows.push(start().into_iter().chain(created).collect());
        }
        for changed in &change.cells {
            let shown = cells(console, of, changed, &targets, &users);
            rows.push(start().into_iter().chain(shown).collect());
        }
    }
    let table = Table::new(&["When", "Who", "What", "Before", "After"], rows)
        .or("No change of it is on record.");
    let card = Card::new("").with(table).with(console.pager_to(next.as_deref()));
    Ok(edit::frame(console, of, &record).card(card))
}

fn ids(value: &Value) -> Vec<&Value> {
    varco_site::filter::items(value).iter().filter(|id| id.is_string()).collect()
}

async fn targets<'a>(
    console: &Console,
    of: &'a RecordType,
    changes: &[Change],
) -> Result<Targets<'a>> {
    let mut targets = Targets::new();
    for field in &of.fields {
        let Some(link) = field.link else { continue };
        let mut wanted = Vec::new();
        for changed in changes.iter().flat_map(|change| &change.cells) {
            if let Some([before, after]) =
                changed.values.as_ref().filter(|_| changed.name == field.name)
            {
                wanted.extend(ids(before).into_iter().take(MEMBERS_NAMED));
                wanted.extend(ids(after).into_iter().take(MEMBERS_NAMED));
            }
        }
        let target = &console.site().model[link.to];
        // The field may have held text before it became a link.
        wanted.retain(|id| !target.is_own() || text(id).parse::<uuid::Uuid>().is_ok());
        if !wanted.is_empty() {
            let found = by_ids(console, target, &naming(target), json!(wanted)).await?;
            targets.insert(&field.name, found);
        }
    }
    Ok(targets)
}

fn cells(
    console: &Console,
    of: &RecordType,
    changed: &Changed,
    targets: &Targets,
    users: &Names,
) -> [Cell; 3] {
    let field = of.field(&changed.name);
    let name = field.map_or_else(|| words(&changed.name), label).into();
    let Some(values) = &changed.values else {
        return [name, Cell::Quiet("Not shown".to_owned()), Cell::Quiet("Not shown".to_owned())];
    };
    let kind = field.map_or(FieldType::Text, |field| field.kind);
    let [before, after] = values.each_ref().map(|value| match field.and_then(|field| field.link) {
        Some(to) => {
            let known = targets.get(changed.name.as_str()).map_or(&[][..], items);
            linked(console, &console.site().model[to.to], &ids(value), known)
        }
        None if changed.name == owners::OWNER => owners::cell(users, value),
        None if kind == FieldType::File => {
            Attachment::parse(&text(value)).map(|file| file.name.to_owned()).into()
        }
        None => match plain(kind, value) {
            Cell::Passage(text) => Cell::Passage(shortened(text, VALUE_CHARACTERS)),
            other => other,
        },
    });
    [name, before, after]
}

fn linked(console: &Console, of: &RecordType, ids: &[&Value], known: &[Value]) -> Cell {
    let named = ids.iter().take(MEMBERS_NAMED).map(|id| {
        let record = known.iter().find(|record| record["id"] == **id);
        record.map_or_else(|| Cell::Quiet("Deleted since".to_owned()), |it| link(console, of, it))
    });
    let more = ids.len().saturating_sub(MEMBERS_NAMED);
    Cell::many(named.chain((more > 0).then(|| Cell::Quiet(format!("and {more} more")))))
}
