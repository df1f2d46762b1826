//! Who gains and loses what by a change of the site.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use varco_configuration::Report;
use varco_site::{actions::ROLES_WRITE, roles::Check};

use crate::{
    Console,
    names::{Mentions, is_id},
    view::{Block, Card, Cell, Table, Tone, count, in_a_line, in_words, items, text, texts, words},
};

/// The selection of a `SiteReport` that [`card`] draws.
pub const REPORT: &str = "{ changes losses brokenNames effects { usernames anonymous mobile type right \
    recordsGained recordsLost fieldsGained fieldsLost checksGained checksLost } \
    actions { usernames anonymous gained lost } }";

const NAMES_SHOWN: usize = 8;
const ROWS_SHOWN: usize = 200;

/// As the schema's `SiteReport`. Its `effects` are null if they are withheld.
pub fn as_json(console: &Console, report: Report) -> Value {
    let effects = report.effects.into_iter().map(|(effect, affected)| {
        json!({
            "usernames": affected.usernames,
            "anonymous": affected.anonymous,
            "mobile": effect.mobile,
            "type": effect.type_name,
            "right": effect.right.to_string(),
            "recordsGained": effect.records_gained,
            "recordsLost": effect.records_lost,
            "fieldsGained": effect.fields_gained,
            "fieldsLost": effect.fields_lost,
            "checksGained": effect.checks_gained,
            "checksLost": effect.checks_lost,
        })
    });
    let losses = Vec::from_iter(report.losses.iter().map(ToString::to_string));
    let actions = report.actions.into_iter().map(|(effect, affected)| {
        json!({
            "usernames": affected.usernames,
            "anonymous": affected.anonymous,
            "gained": effect.gained,
            "lost": effect.lost,
        })
    });
    json!({
        "changes": report.changes,
        "losses": losses,
        "brokenNames": report.broken_names,
        "effects": console.can(ROLES_WRITE).then(|| Vec::from_iter(effects)),
        "actions": Vec::from_iter(actions),
    })
}

/// The report with its calls to services and its roles to give in words, and their accounts by name.
pub async fn worded(console: &Console, mut report: Value) -> Value {
    for effect in report.get_mut("actions").and_then(Value::as_array_mut).into_iter().flatten() {
        let gained = texts(&effect["gained"]);
        let roles = gained.iter().filter_map(|line| role_to_give(line)).map(|(role, _)| role);
        effect["rolesToGive"] = json!(Vec::from_iter(roles));
        for side in ["gained", "lost"] {
            let lines = texts(&effect[side]);
            effect[side] = lines.iter().map(|line| giving_in_words(line)).collect();
        }
    }
    let mut mentions = Mentions::default();
    mentions.add_from(&format!("{:.20000}", report["actions"].to_string()));
    let names = mentions.look_up(console).await;
    for effect in report.get_mut("actions").and_then(Value::as_array_mut).into_iter().flatten() {
        for side in ["gained", "lost"] {
            let lines = texts(&effect[side]);
            effect[side] = lines.iter().map(|line| names.put_into(&call_in_words(line))).collect();
        }
    }
    report
}

/// The role that a line about `mayAssign` names, and the rest of the line.
fn role_to_give(line: &str) -> Option<(&str, &str)> {
    line.strip_prefix("mayAssign `")?.split_once('`')
}

fn giving_in_words(line: &str) -> String {
    let Some((role, place)) = role_to_give(line) else { return line.to_owned() };
    match place.strip_prefix(" at ").filter(|id| is_id(id)) {
        Some(account) => format!("give the role {role} for account {account}"),
        None => format!("give the role {role}{place}"),
    }
}

/// No record is gained until the role is given, so the table of records is silent about it.
fn giving_warning(effects: &Value) -> Option<Block> {
    let roles = items(effects).iter().flat_map(|effect| texts(&effect["rolesToGive"]));
    let roles = Vec::from_iter(BTreeSet::<String>::from_iter(roles));
    let what = match roles.as_slice() {
        [] => return None,
        [role] => format!("the role {role}, and all that it allows"),
        _ => format!("the roles {}, and all that they allow", roles.join(", ")),
    };
    Some(Block::Alert(format!("Users listed below could then give {what}, to other people.")))
}

/// The line has the value of each fixed argument as JSON, after an equals sign.
fn call_in_words(line: &str) -> String {
    let Some((start, rest)) = line.split_once(" = ") else { return line.to_owned() };
    let mut values = serde_json::Deserializer::from_str(rest).into_iter::<Value>();
    match values.next() {
        Some(Ok(value)) => {
            let wording = in_a_line("", &json!([value]));
            format!("{start} = {wording}{}", call_in_words(&rest[values.byte_offset()..]))
        }
        _ => format!("{start} = {}", call_in_words(rest)),
    }
}

pub fn card(report: &Value) -> Card {
    let effects = items(&report["effects"]);
    let rows = effects.iter().take(ROWS_SHOWN).map(|effect| {
        vec![
            who(effect).into(),
            (&effect["type"]).into(),
            words(&text(&effect["right"])).into(),
            amount(effect, ["recordsGained", "fieldsGained", "checksGained"], Tone::Good),
            amount(effect, ["recordsLost", "fieldsLost", "checksLost"], Tone::Bad),
        ]
    });
    let warning = giving_warning(&report["actions"]);
    let if_none = if report["effects"].is_null() {
        format!("Seeing who gains and loses needs the action {ROLES_WRITE}.")
    } else if warning.is_some() {
        "Access to records changes only when someone gives such a role.".to_owned()
    } else {
        "Nobody gains or loses access to a record that exists now.".to_owned()
    };
    let table = Table::new(&["Who", "Type", "Right", "Gains", "Loses"], rows).or(&if_none);
    let more = effects.len().checked_sub(ROWS_SHOWN).filter(|more| *more > 0);
    let changes = texts(&report["changes"]);
    let changes = if changes.is_empty() {
        Block::Text("Nothing changes.".to_owned())
    } else {
        Block::row(changes.into_iter().map(Cell::Code))
    };
    let losses = Some(texts(&report["losses"])).filter(|losses| !losses.is_empty());
    let broken = Some(texts(&report["brokenNames"]).join(", ")).filter(|names| !names.is_empty());
    Card::new("Who gains and loses")
        .note("Nothing is saved until you confirm.")
        .with(changes)
        .with(warning)
        .with(actions(&report["actions"]))
        .with(table)
        .with(more.map(|more| Block::Text(format!("And {}.", count(more, "more effect")))))
        .with(broken.map(|names| Block::Text(format!("These GraphQL names break: {names}."))))
        .with(losses.map(|losses| Block::Alert(format!("Data is lost:\n{}", losses.join("\n")))))
}

fn actions(effects: &Value) -> Option<Table> {
    let badges =
        |names, tone| Cell::many(texts(names).into_iter().map(|name| Cell::badge(name, tone)));
    let rows = items(effects).iter().map(|effect| {
        vec![
            who(effect).into(),
            badges(&effect["gained"], Tone::Good),
            badges(&effect["lost"], Tone::Bad),
        ]
    });
    Some(Table::new(&["Who", "Gains the actions", "Loses the actions"], rows))
        .filter(|table| !table.rows.is_empty())
}

fn who(effect: &Value) -> String {
    let users = items(&effect["usernames"]);
    let mut names = Vec::from_iter(users.iter().take(NAMES_SHOWN).map(text));
    if users.len() > NAMES_SHOWN {
        names.push(format!("and {} more", users.len() - NAMES_SHOWN));
    }
    if effect["anonymous"] == true {
        names.insert(0, "Visitors who are not signed in".to_owned());
    }
    names.join(", ") + if effect["mobile"] == true { " (on mobile)" } else { "" }
}

fn amount(effect: &Value, keys: [&str; 3], tone: Tone) -> Cell {
    let [records, fields, checks] = keys.map(|key| &effect[key]);
    let records = records.as_u64().filter(|records| *records > 0);
    let records = records.map(|records| Cell::badge(count(records as usize, "record"), tone));
    let fields = (!items(fields).is_empty()).then(|| Cell::Quiet(text(fields)));
    let checks = texts(checks).into_iter().map(|check| Cell::Quiet(check_in_words(&check)));
    Cell::many(records.into_iter().chain(fields).chain(checks))
}

fn check_in_words(check: &str) -> String {
    match serde_json::from_str::<Value>(check) {
        Ok(filter) if check != Check::NONE => {
            Check::describe(&format!("that {}", in_words(&filter)))
        }
        _ => Check::describe(check),
    }
}
