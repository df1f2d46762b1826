//! What stands behind a picker: its suggestions, and the names of what is chosen. All of it is read
//! as the caller.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use varco_handle::error::{Code, Result};
use varco_site::{actions::USERS_READ, document::Right, model::RecordType, names::SchemaNames};

use crate::{
    Console,
    request::Values,
    screens::records::{self, naming, title},
    view::{BY_KEY, Chip, Form, Kind, SOUGHT, USERS, USERS_OF, items, text},
};

const SUGGESTED: usize = 10;
/// No form has more pickers, so a request cannot set off more searches.
const MOST_SOUGHT: usize = 50;
/// The records on which the names of colleagues are looked for.
const LATEST_RECORDS: usize = 100;

fn is_users(among: &str) -> bool {
    among == USERS || among.starts_with(USERS_OF)
}

fn record_type<'a>(console: &'a Console, name: &str) -> Result<&'a RecordType> {
    let found = console.site().model.find_enabled(name.trim_end_matches(BY_KEY));
    found.map_err(|_| Code::NotFound.error("there is no such record type"))
}

fn record_chip(console: &Console, among: &str, of: &RecordType, record: &Value) -> Chip {
    let value = if among.ends_with(BY_KEY) { &record["key"] } else { &record["id"] };
    Chip { value: text(value), label: title(of, record), url: records::url(console, of, record) }
}

fn user_chip(console: &Console, username: &str) -> Chip {
    let url = console.can(USERS_READ).then(|| console.link_to("/user", username));
    Chip { value: username.to_owned(), label: username.to_owned(), url: url.unwrap_or_default() }
}

pub async fn suggestions(console: &Console, among: &str, typed: &str) -> Result<Vec<Chip>> {
    if is_users(among) {
        return users(console, among, typed).await;
    }
    let of = record_type(console, among)?;
    let (list, mut arguments) = records::searched(of, &records::title_fields(of), typed, None);
    arguments["first"] = json!(SUGGESTED);
    let field = format!("{}(first: Int, {list}) {{ nodes {{ {} }} }}", of.plural, naming(of));
    let containing = console.ask(&field, arguments).await?;
    let is_cut_short = items(&containing).len() == SUGGESTED && !typed.is_empty();
    let beginning = if is_cut_short { beginning(console, of, typed).await? } else { Value::Null };

    let mut chips: Vec<Chip> = Vec::new();
    for record in items(&beginning).iter().chain(items(&containing)) {
        let chip = record_chip(console, among, of, record);
        let is_new = chips.iter().all(|known| known.value != chip.value);
        if chips.len() < SUGGESTED && is_new && !chip.value.is_empty() {
            chips.push(chip);
        }
    }
    let typed = typed.to_lowercase();
    chips.sort_by_cached_key(|chip| {
        let label = chip.label.to_lowercase();
        (!label.starts_with(&typed), label)
    });
    Ok(chips)
}

/// So that "Acme" can be chosen among any number of titles that contain it.
async fn beginning(console: &Console, of: &RecordType, typed: &str) -> Result<Value> {
    let titles = records::title_fields(of);
    let Some(name) = titles.iter().find(|field| records::is_text(field)).map(|it| it.name.as_str())
    else {
        return Ok(Value::Null);
    };
    let SchemaNames { filter, order, .. } = SchemaNames::of(of);
    let field = format!(
        "{}(where: {filter}, orderBy: [{order}!], first: Int) {{ nodes {{ {} }} }}",
        of.plural,
        naming(of)
    );
    let filter = json!({ name: { "startsWith": typed } });
    let arguments = json!({ "where": filter, "orderBy": [{ name: "ASC" }], "first": SUGGESTED });
    console.ask(&field, arguments).await
}

/// The caller, and the owners and creators of some records. Whoever reads a record reads those.
async fn colleagues(console: &Console, among: &str) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::from_iter(console.caller.member.iter().map(|it| it.username.clone()));
    let of = among.strip_prefix(USERS_OF).map(|name| record_type(console, name)).transpose()?;
    let is_readable = |of: &&RecordType| of.is_own() && records::may(console, of, Right::Read);
    let Some(of) = of.filter(is_readable) else { return Ok(names) };
    let field = format!(
        "{}(orderBy: [{}!], first: Int) {{ nodes {{ createdBy owner {{ user }} }} }}",
        of.plural,
        SchemaNames::of(of).order
    );
    let arguments = json!({ "orderBy": [{ "id": "DESC" }], "first": LATEST_RECORDS });
    for record in items(&console.ask(&field, arguments).await?) {
        let named = [&record["owner"]["user"], &record["createdBy"]];
        names.extend(named.into_iter().filter_map(Value::as_str).map(str::to_owned));
    }
    Ok(names)
}

async fn users(console: &Console, among: &str, typed: &str) -> Result<Vec<Chip>> {
    if !console.can(USERS_READ) {
        let typed = typed.to_lowercase();
        let known = colleagues(console, among).await?;
        let matching = known.iter().filter(|name| name.contains(&typed)).take(SUGGESTED);
        return Ok(matching.map(|name| user_chip(console, name)).collect());
    }
    let field = "users(search: String, first: Int) { nodes { username } }";
    let found = console.ask(field, json!({ "search": typed, "first": SUGGESTED })).await?;
    Ok(items(&found).iter().map(|user| user_chip(console, &text(&user["username"]))).collect())
}

/// The one thing that `typed` can mean.
async fn meant(console: &Console, among: &str, typed: &str) -> Option<String> {
    let mut found = suggestions(console, among, typed).await.ok()?;
    let is_users = is_users(among);
    if found.len() > 1 || (is_users && !console.can(USERS_READ)) {
        found.retain(|chip| chip.label.to_lowercase() == typed.to_lowercase());
    }
    match found.as_slice() {
        [only] => Some(only.value.clone()),
        // The use case says if there is no such user.
        _ => is_users.then(|| typed.to_owned()),
    }
}

/// Turns text that was left in a picker into the value that it means. So pickers work without the script.
pub async fn settled(console: &Console, sent: &Values) -> Values {
    let mut chosen = Vec::new();
    let mut others = Vec::new();
    let mut searches = 0;
    for (name, value) in &sent.0 {
        let found = match name.split_once(SOUGHT) {
            Some(_) if value.trim().is_empty() => continue,
            Some((input, among)) if searches < MOST_SOUGHT => {
                searches += 1;
                meant(console, among, value.trim()).await.map(|id| (input.to_owned(), id))
            }
            _ => None,
        };
        match found {
            Some(pair) => chosen.push(pair),
            None => others.push((name.clone(), value.clone())),
        }
    }
    // A picker of one takes its first value.
    chosen.extend(others);
    Values(chosen)
}

/// One chip for each value, also for a record that the caller cannot read.
pub async fn named(console: &Console, among: &str, values: &[String]) -> Vec<Chip> {
    if is_users(among) {
        return values.iter().map(|name| user_chip(console, name)).collect();
    }
    let Ok(of) = record_type(console, among) else { return Vec::new() };
    // A URL that someone wrote may have a key in place of an id.
    let (ids, keys): (Vec<_>, Vec<_>) = values.iter().partition(|value| {
        !among.ends_with(BY_KEY) && (!of.is_own() || value.parse::<uuid::Uuid>().is_ok())
    });
    let filter = json!({ "or": [{ "id": { "in": ids } }, { "key": { "in": keys } }] });
    let found = records::matching(console, of, &naming(of), filter, values.len()).await;
    let found = found.unwrap_or_default();
    let find = |id: &String| items(&found).iter().find(|it| it["id"] == *id || it["key"] == *id);
    let chip = |id: &String| match find(id) {
        Some(record) => record_chip(console, among, of, record),
        None => Chip { value: id.clone(), label: "Hidden or deleted".into(), url: String::new() },
    };
    values.iter().map(chip).collect()
}

pub async fn name_chosen(console: &Console, form: &mut Form) {
    for input in &mut form.inputs {
        if let Kind::Pick { among, .. } = &input.kind
            && !input.values.is_empty()
        {
            input.chips = named(console, among, &input.values).await;
        }
    }
}
