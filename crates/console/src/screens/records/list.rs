//! The list of a type's records.

use varco_site::{
    document::Right,
    model::{ACCOUNT, CONTACT, RecordType},
    names::SchemaNames,
};

use super::{
    cells::{ACCESS, Attribute},
    heading, index, label, link, may, naming, noun, or_alert, require, saved, title, title_fields,
    totals,
    view::{View, order_by},
};
use crate::{request::encode, screens::prelude::*};

pub async fn contacts(console: &Console) -> Result<Page> {
    browse(console, &console.site().model[CONTACT]).await
}

pub async fn accounts(console: &Console) -> Result<Page> {
    browse(console, &console.site().model[ACCOUNT]).await
}

pub async fn show(console: &Console) -> Result<Page> {
    if console.query.filled("type").is_none() {
        return index::page(console, "Records").await;
    }
    browse(console, choices::record_type(console)?).await
}

async fn browse(console: &Console, of: &RecordType) -> Result<Page> {
    require(console, of, &[Right::Read, Right::Create]).await?;
    let view = View::asked(console, of);
    let views = saved::card(console, &view).await?;
    let to = |path| console.link(path, &[("type", &of.name)]);
    let may_transfer = may(console, of, Right::Import) || may(console, of, Right::Export);
    let may_invite = of.id == CONTACT && console.can(INVITATIONS_WRITE);
    let page = Page::new(&heading(of))
        .lead(of.description.as_deref().unwrap_or_default())
        .button_if(may_invite, "Invite", console.link("/invitations/new", &[]))
        .button_if(may(console, of, Right::Merge), "Duplicates", to("/records/duplicates"))
        .button_if(may_transfer, "Import or export", to("/records/transfer"))
        .button_if(may(console, of, Right::Create), "Add", to("/records/new"))
        .card(views);
    let card = Card::new("").with(view.form(console));
    let records = match or_alert(read(console, &view).await)? {
        Ok(records) => records,
        Err(alert) => return Ok(page.card(card.with(alert))),
    };

    let has_any = !items(&records).is_empty();
    let may_change = may(console, of, Right::Write) || may(console, of, Right::Delete);
    let bulk = (has_any && may_change).then(|| bulk_form(console, &view));
    let table = table(console, &view, &records, bulk.as_ref());
    let export = export_form(console, &view).filter(|_| has_any);
    let card = card.with(table).with(console.pager(&records));
    let card = card.with(Block::row([bulk.into(), export.into()]));
    let totals = totals::beside(console, &view, &records).await?;
    let is_charted = view.named("group").is_some();
    Ok(if is_charted { page.card(totals).card(card) } else { page.card(card).card(totals) })
}

async fn read(console: &Console, view: &View<'_>) -> Result<Value> {
    let of = view.of;
    let (declared, mut arguments) = view.arguments()?;
    arguments["orderBy"] = view.order(console);
    let list = format!("{}(orderBy: [{}!], {declared})", of.plural, SchemaNames::of(of).order);
    let cells = String::from_iter(view.columns.iter().map(|column| column.selection(console)));
    console.page_of(&list, &format!("{} {cells} {ACCESS}", naming(of)), arguments).await
}

fn table(console: &Console, view: &View, records: &Value, bulk: Option<&Form>) -> Table {
    let of = view.of;
    let rows = items(records).iter().map(|record| {
        let may_change = record["access"]["write"] == true || record["access"]["delete"] == true;
        let tick = bulk.map(|form| Cell::Tick {
            form: may_change.then(|| form.id.clone()),
            name: "id",
            value: text(&record["id"]),
            label: format!("Tick {}", title(of, record)),
            is_on: false,
        });
        let cells = view.columns.iter().map(|column| column.cell(console, record));
        tick.into_iter().chain([link(console, of, record)]).chain(cells).collect()
    });

    let titles = title_fields(of);
    let first = if let [only] = titles.as_slice() { label(only) } else { noun(of) };
    let by_title = titles.first().and_then(|field| view.find(&field.name));
    let mut columns = Vec::from_iter(bulk.map(|_| ("", None)));
    columns.push((first.as_str(), by_title));
    columns.extend(view.columns.iter().map(|column| (column.label.as_str(), Some(column))));

    let empty = if view.is_narrowed() {
        "Nothing matches. Try a shorter search, or fewer conditions."
    } else if may(console, of, Right::Create) {
        "None yet. Add one."
    } else {
        "There are none that your roles let you read."
    };
    let mut table = Table::new(&Vec::from_iter(columns.iter().map(|(label, _)| *label)), rows);
    table.sortings = columns.iter().map(|(_, by)| sorting(console, view, (*by)?)).collect();
    table.or(empty)
}

fn sorting(console: &Console, view: &View, by: &Attribute) -> Option<Sorting> {
    order_by(console, by, "ASC")?;
    let is_current = view.parameters.get("order") == by.name;
    let next = if is_current && !view.is_descending() { "DESCENDING" } else { "" };
    let url = view.url(console, console.screen.path, &[("order", by.name), ("direction", next)]);
    let direction = if view.is_descending() { "descending" } else { "ascending" };
    Some(Sorting { url, current: is_current.then_some(direction) })
}

/// It takes the view along, to come back to.
fn bulk_form(console: &Console, view: &View) -> Form {
    let mut form = console.filter("Change or delete the ticked", "/records/bulk", Vec::new());
    form.hidden.push(Input::hidden("type", &view.of.name));
    form.hidden.extend(view.parameters.0.iter().map(|(name, value)| Input::hidden(name, value)));
    form
}

fn export_form(console: &Console, view: &View) -> Option<Form> {
    let (_, arguments) = view.arguments().ok()?;
    let [filter, search] = [&arguments["where"], &arguments["search"]].map(text);
    let query = encode(&[("format", "xlsx"), ("where", &filter), ("search", &search)]);
    let path = format!("/export/{}{query}", view.of.name);
    let form = console.transfer("Export all that match", Act::Download, &path);
    form.when(may(console, view.of, Right::Export))
}
