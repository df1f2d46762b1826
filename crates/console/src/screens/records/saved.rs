//! A user's saved views. They are kept under the first names of their fields, so they outlast renames.

use futures_util::future::BoxFuture;
use varco_identity::directory::saved_views::{self, SavedView};
use varco_site::{
    filter,
    model::{Model, RecordType, Relation},
};

use super::{
    list_url,
    view::{NAMING, View},
};
use crate::{
    request::{Values, encode},
    screens::prelude::*,
};

#[derive(Clone, Copy)]
enum Direction {
    ToStored,
    FromStored,
}

/// The other name of a field or an inverse list, and the way that it leads. Any other name stays.
fn renamed(
    model: &Model,
    of: &RecordType,
    name: &str,
    direction: Direction,
) -> (String, Option<Relation>) {
    let fields = of.fields.iter().map(|field| {
        (field.name.clone(), format!(".{}", field.stored_name), field.link.map(Relation::Link))
    });
    let inverses = of.inverses.iter().map(|(name, link)| {
        let stored = format!("{}.{}", model[link.from].stored_name, model.field(*link).stored_name);
        (name.clone(), stored, Some(Relation::Inverse(*link)))
    });
    let found = fields.chain(inverses).find_map(|(today, stored, relation)| match direction {
        Direction::ToStored => (today == name).then_some((stored, relation)),
        Direction::FromStored => (stored == name).then_some((today, relation)),
    });
    found.unwrap_or_else(|| (name.to_owned(), None))
}

fn renamed_filter(model: &Model, of: &RecordType, json: &Value, direction: Direction) -> Value {
    let Some(conditions) = json.as_object() else { return json.clone() };
    let on = |of: &RecordType, json: &Value| renamed_filter(model, of, json, direction);
    let mut all = serde_json::Map::new();
    for (key, value) in conditions {
        let (name, relation) = renamed(model, of, key, direction);
        let value: Value = match (key.as_str(), relation) {
            ("and" | "or", _) => filter::items(value).iter().map(|part| on(of, part)).collect(),
            ("not", _) => on(of, value),
            (_, Some(list)) if list.is_list() && value.is_object() => choices::entries(value)
                .map(|(quantity, part)| (quantity.clone(), on(&model[list.target()], part)))
                .collect(),
            (_, Some(link)) => on(&model[link.target()], value),
            _ => value.clone(),
        };
        all.insert(name, value);
    }
    all.into()
}

fn translated(model: &Model, of: &RecordType, view: &Values, direction: Direction) -> Values {
    let parameters = view.0.iter().map(|(name, value)| {
        let value = match serde_json::from_str::<Value>(value) {
            _ if NAMING.contains(&name.as_str()) => renamed(model, of, value, direction).0,
            Ok(json) if name == "where" => renamed_filter(model, of, &json, direction).to_string(),
            _ => value.clone(),
        };
        (name.clone(), value)
    });
    Values(parameters.collect())
}

pub fn url(console: &Console, of: &RecordType, saved: &SavedView) -> String {
    let stored = Values::parse(saved.query.as_bytes());
    let today = translated(&console.site().model, of, &stored, Direction::FromStored);
    console.link("/records", &[vec![("type", of.name.as_str())], today.pairs()].concat())
}

/// The tabs of a list's views, and the form that saves or deletes the one that is shown.
pub async fn card(console: &Console, view: &View<'_>) -> Result<Card> {
    let of = view.of;
    let mut own = saved_views::mine(console).await?;
    own.retain(|saved| saved.stored_type == of.stored_name);
    let stored = translated(&console.site().model, of, &view.parameters, Direction::ToStored);
    let query = encode(&stored.pairs()).trim_start_matches('?').to_owned();

    let all = ("All".to_owned(), list_url(console, of), query.is_empty());
    let tabs = own.iter().map(|it| (it.name.clone(), url(console, of, it), it.query == query));
    let tabs = Vec::from_iter([all].into_iter().chain(tabs));
    let tabs = (tabs.len() > 1 || !query.is_empty()).then_some(Block::Tabs(tabs));

    let form = match own.iter().find(|saved| saved.query == query) {
        Some(saved) => console
            .use_case("Delete this view", delete, json!({ "id": saved.id.to_string() }))
            .then_to(list_url(console, of)),
        None => console
            .use_case("Save this view", save, json!({ "type": of.name, "query": query }))
            .inputs(vec![Input::text("name", "Name of the view").required()])
            .in_line(),
    };
    let is_offered = !query.is_empty() && console.caller.member.is_some();
    Ok(Card::new("").with(tabs).with(form.quiet().when(is_offered)))
}

fn save(console: &Console, sent: Value) -> BoxFuture<'_, Result<Value>> {
    Box::pin(async move {
        let [type_name, name, query] = [&sent["type"], &sent["name"], &sent["query"]].map(text);
        saved_views::save(console, &type_name, name.trim(), &query).await?;
        Ok(Value::Null)
    })
}

fn delete(console: &Console, sent: Value) -> BoxFuture<'_, Result<Value>> {
    Box::pin(async move {
        let id = text(&sent["id"]).parse().map_err(|_| missing("view"))?;
        saved_views::delete(console, id).await?;
        Ok(Value::Null)
    })
}
