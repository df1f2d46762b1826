//! The count and the sums of a list, and the chart of its groups.

use chrono::{Datelike, NaiveDate};
use varco_site::document::{FieldType, Right};

use super::{
    cells::Attribute,
    heading, or_alert, require, title,
    view::{View, is_groupable},
};
use crate::screens::prelude::*;

const AVERAGE_PLACES: usize = 4;
const FIGURES: [&str; 4] = ["sum", "average", "min", "max"];

/// Totals read every record that matches. So unless the page holds them all, it does not wait for them.
pub async fn beside(console: &Console, view: &View<'_>, records: &Value) -> Result<Card> {
    let is_paged =
        records["pageInfo"]["hasNextPage"] == true || console.query.filled("after").is_some();
    if is_paged {
        let url = view.url(console, "/records/totals", &[]);
        return Ok(Card::new("Totals").with(Block::Later("Count and add up".to_owned(), url)));
    }
    if items(records).is_empty() {
        return Ok(Card::new(""));
    }
    let ids = Vec::from_iter(items(records).iter().map(|record| &record["id"]));
    let (declared, _) = view.arguments()?;
    card(console, view, &declared, json!({ "where": { "id": { "in": ids } } })).await
}

pub async fn show(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    require(console, of, &[Right::Read]).await?;
    let view = View::asked(console, of);
    let (declared, arguments) = view.arguments()?;
    Ok(Page::new(&heading(of))
        .button("Back to the list", view.url(console, "/records", &[]))
        .card(card(console, &view, &declared, arguments).await?))
}

async fn card(
    console: &Console,
    view: &View<'_>,
    declared: &str,
    arguments: Value,
) -> Result<Card> {
    // A long is usually a code, whose sum means nothing.
    let summed = view.columns.iter().filter(|it| it.is_number() && it.kind != FieldType::Long);
    let summed = Vec::from_iter(summed);
    let names = String::from_iter(summed.iter().map(|column| format!("{} ", column.name)));
    let figures = FIGURES.map(|figure| format!("{figure} {{ {names}}} ")).concat();
    let figures = if summed.is_empty() { "" } else { figures.as_str() };
    let field = format!("{}({declared}) {{ totalCount {figures} }}", view.of.plural);

    let card = Card::new("Totals");
    let totals = match or_alert(console.ask(&field, arguments.clone()).await)? {
        Ok(totals) => totals,
        Err(alert) => return Ok(card.with(alert)),
    };
    let number = totals["totalCount"].as_u64().unwrap_or(0) as usize;
    let rows = summed.iter().map(|column| {
        let cells = FIGURES.map(|figure| text(&totals[figure][column.name]));
        let [sum, average, least, most] = cells;
        Vec::from([column.label.clone(), sum, cut_short(average), least, most].map(Cell::from))
    });
    let table = Table::new(&["Field", "Sum", "Average", "Lowest", "Highest"], rows);
    let card = card.with(Block::Text(count(number, "record")));
    let card = card.with((!summed.is_empty()).then_some(table));
    let Some(by) = view.named("group").filter(|by| is_groupable(by)) else { return Ok(card) };
    Ok(card.with(match or_alert(chart(console, view, by, declared, arguments).await)? {
        Ok(table) => Block::Table(table),
        Err(alert) => alert,
    }))
}

fn cut_short(average: String) -> String {
    match average.split_once('.') {
        Some((whole, places)) if places.len() > AVERAGE_PLACES => {
            format!("{whole}.{places:.AVERAGE_PLACES$}…")
        }
        _ => average,
    }
}

fn is_date(attribute: &Attribute) -> bool {
    matches!(attribute.kind, FieldType::Date | FieldType::DateTime)
}

async fn chart(
    console: &Console,
    view: &View<'_>,
    by: &Attribute<'_>,
    declared: &str,
    arguments: Value,
) -> Result<Table> {
    let measure = view.named("measure").filter(|measure| measure.is_number());
    let sum = measure.map(|measure| format!("{} {{ {} }}", FIGURES[0], measure.name));
    let field = format!(
        "{}({declared}) {{ groups(by: [{{ {}: {} }}], timeZone: {}) {{ by {{ {} }} count {} }} }}",
        view.of.plural,
        by.name,
        if is_date(by) { view.period() } else { "VALUE" },
        json!(console.zone.name()),
        by.selection(console),
        sum.unwrap_or_default(),
    );
    let answer = console.ask(&field, arguments).await?;
    let groups = items(&answer["groups"]);

    let sum_of = |group: &Value| measure.map(|measure| text(&group[FIGURES[0]][measure.name]));
    let length = |group: &Value| {
        let figure = sum_of(group).unwrap_or_else(|| text(&group["count"]));
        figure.parse::<f64>().unwrap_or(0.0).abs()
    };
    let longest = groups.iter().map(length).fold(f64::MIN_POSITIVE, f64::max);
    let rows = groups.iter().map(|group| {
        let mut row = vec![group_name(console, view, by, &group["by"][by.name])];
        row.push((&group["count"]).into());
        row.extend(sum_of(group).map(Cell::from));
        row.push(Cell::Bar((length(group) / longest * 100.0).ceil() as u8));
        row
    });
    let mut columns = vec![by.label.as_str(), "Records"];
    columns.extend(measure.map(|measure| measure.label.as_str()));
    columns.push("Chart");
    Ok(Table { class: "bars", ..Table::new(&columns, rows) })
}

/// Unless it is a period, it leads to the list of the group's records.
fn group_name(console: &Console, view: &View, by: &Attribute, key: &Value) -> Cell {
    let link = by.field.and_then(|field| field.link);
    let (label, condition) = match (link, key) {
        (_, Value::Null) => ("None".to_owned(), json!({ "isNull": true })),
        _ if is_date(by) => return period_name(console, view.period(), &text(key)).into(),
        (Some(link), _) => {
            (title(&console.site().model[link.to], key), json!({ "id": { "eq": key["id"] } }))
        }
        (_, Value::Bool(flag)) => {
            (String::from(if *flag { "Yes" } else { "No" }), json!({ "eq": key }))
        }
        _ if *key == "" => ("Blank".to_owned(), json!({ "eq": key })),
        _ => (text(key), json!({ "eq": key })),
    };
    let name = by.name;
    let filter = match view.filter() {
        Ok(Some(before)) => json!({ "and": [before, { name: condition }] }),
        _ => json!({ name: condition }),
    };
    let filter = filter.to_string();
    Cell::link(label, view.url(console, "/records", &[("where", &filter), ("group", "")]))
}

fn period_name(console: &Console, period: &str, start: &str) -> String {
    let day = local_time(start, console.zone).map(|time| time.date());
    let Some(day) = day.or_else(|| start.parse::<NaiveDate>().ok()) else {
        return start.to_owned();
    };
    match period {
        "WEEK" => format!("Week of {day}"),
        "MONTH" => day.format("%B %Y").to_string(),
        "QUARTER" => format!("Q{} {}", day.month0() / 3 + 1, day.year()),
        "YEAR" => day.year().to_string(),
        _ => day.to_string(),
    }
}
