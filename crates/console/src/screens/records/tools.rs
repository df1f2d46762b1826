//! Import, export, finding duplicates, and merging them.

use varco_site::{document::Right, model::CONTACT, names::SchemaNames};

use super::{by_ids, cell, link, may, naming, require, selection, title, url};
use crate::screens::prelude::*;

const SETS_SHOWN: usize = 50;

pub async fn transfer(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    require(console, of, &[Right::Import, Right::Export]).await?;
    let import =
        console.transfer("Import", Act::Upload, &format!("/import/{}", of.name)).inputs(vec![
            Input::new(Kind::File, "file", "CSV or xlsx file").required(),
            Input::choice("date-order", "Order in dates", &[])
                .options(
                    [
                        ("dmy", "Day, month, year"),
                        ("mdy", "Month, day, year"),
                        ("ymd", "Year, month, day"),
                    ]
                    .map(|(value, label)| (value.to_owned(), label.to_owned()))
                    .into(),
                )
                .hint("Only if the file leaves it open."),
            Input::choice("decimal-mark", "Decimal mark", &["point", "comma"])
                .hint("Only if the file leaves it open."),
            Input::text("time-zone", "Time zone")
                .value(&console.zone.name().into())
                .hint("Of times without an offset, such as Europe/Rome. Blank is UTC."),
            Input::text("encoding", "Encoding")
                .hint("Only if the file leaves it open, such as windows-1251."),
            Input::new(Kind::Lines, "column", "Columns with other titles")
                .hint("TITLE=field on each line."),
            Input::new(Kind::Lines, "ignore-column", "Columns to leave out")
                .hint("A title on each line."),
            Input::new(Kind::Lines, "link-by", "Links that hold no key")
                .hint("link=field on each line, such as account=name."),
            Input::check("ignore-unknown-columns", "Leave out all unknown columns"),
            Input::check("skip-bad-rows", "Import the good rows even if some are bad"),
        ]);
    let columns = Vec::from_iter(
        ["key"].into_iter().chain(of.existing_fields().map(|field| field.name.as_str())),
    );
    let note = format!(
        "A row whose key or id is known updates that record, and a link is its target's key. The columns are: {}.",
        columns.join(", ")
    );
    let exports = [("Download CSV", "csv"), ("Download xlsx", "xlsx")].map(|(label, format)| {
        let form =
            console.transfer(label, Act::Download, &format!("/export/{}?format={format}", of.name));
        form.when(may(console, of, Right::Export)).into()
    });
    Ok(Page::new(&format!("Import or export {}", words(&of.plural).to_lowercase()))
        .button("Back to the list", console.link("/records", &[("type", &of.name)]))
        .card(Card::new("Import").note(&note).with(import.when(may(console, of, Right::Import))))
        .card(
            Card::new("Export")
                .note("Every record and field that you may export.")
                .with(Block::row(exports)),
        ))
}

pub async fn duplicates(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    require(console, of, &[Right::Merge]).await?;
    let fields = Vec::from_iter(
        of.existing_fields().filter(|field| field.link.is_none()).map(|field| field.name.clone()),
    );
    let usual = fields.iter().find(|name| of.id != CONTACT || *name == "email").cloned();
    let by = console.query.filled("by").map(str::to_owned).or(usual);
    let field = format!(
        "{}(by: [String!]!, first: Int) {{ {} }}",
        SchemaNames::of(of).duplicates,
        naming(of)
    );
    let sets = match &by {
        Some(by) => console.ask(&field, json!({ "by": [by], "first": SETS_SHOWN })).await?,
        None => Value::Null,
    };
    let rows = items(&sets).iter().map(|set| {
        let pair = [
            ("type", of.name.as_str()),
            ("keep", &text(&set[0]["id"])),
            ("remove", &text(&set[1]["id"])),
        ];
        vec![
            Cell::many(items(set).iter().map(|record| link(console, of, record))),
            Cell::button("Compare", console.link("/records/merge", &pair)),
        ]
    });
    let table = Table::new(&["Records that are alike", ""], rows)
        .or("No two records are alike in this field.");
    let by = Input::one("by", "Alike in", fields).required().value(&by.into());
    let find =
        console.filter("Find", "/records/duplicates", vec![Input::hidden("type", &of.name), by]);
    let pair = vec![
        Input::hidden("type", &of.name),
        Input::record("keep", "Keep", of).required(),
        Input::record("remove", "Remove", of).required(),
    ];
    let more = (items(&sets).len() == SETS_SHOWN)
        .then(|| Block::Text("Merge these to see any others.".to_owned()));
    Ok(Page::new(&format!("Duplicate {}", words(&of.plural).to_lowercase()))
        .card(Card::new("").with(find).with(table).with(more))
        .card(Card::new("Merge any two").with(console.filter(
            "Compare the two",
            "/records/merge",
            pair,
        ))))
}

pub async fn merge(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    require(console, of, &[Right::Merge]).await?;
    let fields = Vec::from_iter(super::single_fields(of));
    let mut ids = Vec::new();
    for typed in ["keep", "remove"].map(|name| console.query.get(name)) {
        let by = if typed.parse::<uuid::Uuid>().is_ok() { "id" } else { "key" };
        let field = format!("{}(id: ID, key: String) {{ id }}", of.singular);
        let id = console.ask(&field, json!({ by: typed })).await?["id"].take();
        ids.push(Some(id).filter(|id| !id.is_null()).ok_or_else(|| missing("record"))?);
    }
    let both = by_ids(console, of, &selection(console, of, &fields), json!(ids)).await?;
    let find = |index: usize| {
        items(&both)
            .iter()
            .find(|record| Some(&record["id"]) == ids.get(index))
            .ok_or_else(|| missing("record"))
    };
    let kept = find(0)?;
    let removed = find(1)?;

    let field =
        format!("{}(keep: ID!, remove: ID!, take: [String!]) {{ id }}", SchemaNames::of(of).merge);
    let form = console
        .mutation("Merge", &field, json!({ "keep": kept["id"], "remove": removed["id"] }))
        .inputs(vec![Input::new(Kind::Ticks, "take", "Fields to take")])
        .dangerous(format!(
            "{} is deleted, and whatever links to it then links to the one kept.",
            title(of, removed)
        ))
        .then_to(url(console, of, kept));
    let posted = console.is_post.then(|| console.posted.all("take"));
    let rows = fields.iter().map(|field| {
        let own = &kept[&field.name];
        let other = &removed[&field.name];
        let take = (own != other).then(|| Cell::Tick {
            form: Some(form.id.clone()),
            name: "take",
            value: field.name.clone(),
            label: format!("Take {}", field.name),
            is_on: posted.as_ref().map_or(own.is_null(), |posted| posted.contains(&field.name)),
        });
        vec![
            words(&field.name).into(),
            cell(console, field, kept),
            cell(console, field, removed),
            take.into(),
        ]
    });
    let table = Table::new(&["Field", "Kept", "Removed", "Take the removed one's"], rows);
    let swapped = console.here(&[("keep", &text(&removed["id"])), ("remove", &text(&kept["id"]))]);
    Ok(Page::new(&format!("Merge into {}", title(of, kept)))
        .button("Keep the other", swapped)
        .card(Card::new("").with(table).with(form.when(may(console, of, Right::Merge)))))
}
