//! On a record's page, the records that link to it.

use varco_site::{
    document::Right,
    model::{Link, RecordType},
};

use super::{
    cells::{ACCESS, Attribute, is_hidden},
    inputs, is_readable, link, may, naming, noun, one, or_alert, shortened, title_fields, url,
    whole_title,
};
use crate::screens::prelude::*;

const SHOWN: usize = 10;
const COLUMNS: usize = 5;
const PASSAGE_CHARACTERS: usize = 2000;

pub async fn cards(console: &Console, of: &RecordType, record: &Value) -> Result<Vec<Card>> {
    let model = &console.site().model;
    let lists = Vec::from_iter(model.lists(of.id));
    let mut cards = Vec::new();
    for (name, back) in lists {
        if is_readable(console, &model[back.from], model.field(*back)) {
            cards.push(card(console, name, *back, &text(&record["id"])).await?);
        }
    }
    Ok(cards)
}

/// Each list is asked for apart, so that the page opens while a source is down.
async fn card(console: &Console, name: &str, back: Link, id: &str) -> Result<Card> {
    let model = &console.site().model;
    let members = &model[back.from];
    let field = model.field(back).name.as_str();
    let mut columns = Attribute::usual(console, members);
    columns.retain(|column| column.name != field);
    columns.truncate(COLUMNS);
    let built_in = Attribute::all(console, members).into_iter().filter(|it| it.field.is_none());
    columns.extend(built_in.filter(|attribute| attribute.name == "createdAt"));

    let cells = String::from_iter(columns.iter().map(|column| column.selection(console)));
    let selection = format!(
        "{name}(first: {SHOWN}, orderBy: [{{ id: DESC }}]) \
         {{ nodes {{ {} {cells} {ACCESS} }} pageInfo {{ hasNextPage }} }}",
        naming(members)
    );
    let card = Card::new(&words(name));
    let record = match or_alert(one(console, &model[back.to], &selection).await)? {
        Ok(record) => record,
        Err(alert) => return Ok(card.with(alert)),
    };
    let rows = items(&record[name]).iter().map(|member| {
        let cells = columns.iter().map(|column| column.cell(console, member));
        [named(console, members, member)].into_iter().chain(cells).collect()
    });
    let noun = noun(members);
    let labels = [noun.as_str()].into_iter().chain(columns.iter().map(|it| it.label.as_str()));
    let table = Table::new(&Vec::from_iter(labels), rows);

    let this = json!({ "id": { "eq": id } });
    let filter = json!({ field: if back.many { json!({ "some": this }) } else { this } });
    let all = console.link("/records", &[("type", &members.name), ("where", &filter.to_string())]);
    let has_more = record[name]["pageInfo"]["hasNextPage"] == true;
    let label = if has_more { "See them all" } else { "Open as a list" };
    let all = (!table.rows.is_empty()).then(|| Cell::button(label, all));

    let may_link =
        inputs::writable(console, members, Right::Create).iter().any(|it| it.id == back.field);
    let new =
        console.link("/records/new", &[("type", &members.name), (&format!("input.{field}"), id)]);
    let add = (may_link && may(console, members, Right::Create))
        .then(|| Cell::button(&format!("New {}", noun.to_lowercase()), new));
    let table = (!table.rows.is_empty() || add.is_none()).then_some(table);
    Ok(card.with(table).with(Block::row([add.into(), all.into()])))
}

/// A record that is named by a longer text, as a comment is, can be read right here.
fn named(console: &Console, of: &RecordType, record: &Value) -> Cell {
    if !title_fields(of).iter().any(|field| field.multiline && !is_hidden(record, &field.name)) {
        return link(console, of, record);
    }
    let label = shortened(whole_title(of, record), PASSAGE_CHARACTERS);
    Cell::Link { label, url: url(console, of, record), class: "passage" }
}
