//! Checks a `seed` as far as is possible without the database.

use std::collections::HashSet;

use indexmap::IndexMap;
use serde_json::Value as Json;

use crate::{
    Path, Problems, Site,
    document::{BindingSpec, OwnerSpec, SeedSpec},
    file, filter,
    model::{Column, Field, FieldDefault, Link, RecordType, TypeId},
    names,
    numbering::HIGHEST_CHOSEN,
    unknown_name,
    value::Value,
};

pub struct SeedRecord {
    pub path: Path,
    pub of: TypeId,
    pub key: String,
    /// With defaults filled in, and without links and the owning user.
    pub cells: Vec<(Column, Value)>,
    /// Each with its target's key. A many link is listed once for each member.
    pub links: Vec<(Link, String)>,
    pub owner_username: Option<String>,
}

/// Also those who exist already: the file must work on an empty database too.
pub fn check_users(site: &Site, seed: &SeedSpec) -> Result<(), Problems> {
    let mut usernames = HashSet::new();
    let mut problems = Problems::default();
    for (username, user) in &seed.users {
        let path = Path::of(&["seed", "users", username]);
        if !usernames.insert(names::fold(username)) {
            problems.add(path.clone(), "this user is listed twice; usernames ignore case");
        }
        if let Some(position) = &user.position {
            problems.check(path.at("position"), site.role(position));
        }
        for (index, binding) in user.roles.iter().enumerate() {
            let without_record = BindingSpec { record: None, account: None, ..binding.clone() };
            problems.check(path.at("roles").at(index), site.binding(&without_record));
        }
    }
    problems.or(())
}

pub fn records(site: &Site, seed: &SeedSpec) -> Result<Vec<SeedRecord>, Problems> {
    let mut problems = Problems::default();
    let records = records_anyway(site, seed, &mut problems);
    problems.or(records)
}

/// A cell that has a problem is left out of its record.
pub(super) fn records_anyway(
    site: &Site,
    seed: &SeedSpec,
    problems: &mut Problems,
) -> Vec<SeedRecord> {
    let mut records = Vec::new();
    for (type_name, rows) in &seed.records {
        let path = Path::of(&["seed", "records", type_name]);
        let Some(record_type) = problems.check(path.clone(), site.model.find(type_name)) else {
            continue;
        };
        if !record_type.is_own() {
            problems.add(path, "Varco stores nothing in a source, so a seed cannot fill it");
            continue;
        }
        let mut keys = HashSet::new();
        for (index, row) in rows.iter().enumerate() {
            let record = record(site, record_type, row, path.at(index), problems);
            if record.key.is_empty() {
                problems.add(
                    path.at(index),
                    "a seeded record needs a `key`, by which it is added only once",
                );
            } else if !keys.insert(record.key.clone()) {
                problems.add(
                    path.at(index).at("key"),
                    format!("the key `{}` is used twice", record.key),
                );
            }
            records.push(record);
        }
    }
    records
}

fn record(
    site: &Site,
    of: &RecordType,
    row: &IndexMap<String, Json>,
    path: Path,
    problems: &mut Problems,
) -> SeedRecord {
    let mut record = SeedRecord {
        path,
        of: of.id,
        key: String::new(),
        cells: Vec::new(),
        links: Vec::new(),
        owner_username: None,
    };
    for (name, json) in row.iter().filter(|(_, json)| !json.is_null()) {
        problems.check(record.path.at(name), read_cell(site, of, name, json, &mut record));
    }
    for field in of.fields.iter().filter(|field| !row.contains_key(&field.name)) {
        if let Some(FieldDefault::Value(value)) = &field.default {
            record.cells.push((Column::Field(field.id), value.clone()));
        }
    }
    // The time is filled in when the record is added, unless the row asks for none.
    for field in of.fields.iter().filter(|field| field.default == Some(FieldDefault::Now)) {
        if row.get(&field.name).is_some_and(Json::is_null) {
            record.cells.push((Column::Field(field.id), Value::Null));
        }
    }
    record
}

fn read_cell(
    site: &Site,
    of: &RecordType,
    name: &str,
    json: &Json,
    record: &mut SeedRecord,
) -> Result<(), String> {
    let text = || Value::for_key(json).map(|value| value.to_string());
    match (name, of.field(name)) {
        ("key", _) => record.key = text()?,
        ("workspace", _) => {
            record.cells.push((Column::Workspace, site.workspace(&text()?)?.into()))
        }
        ("owner", _) if !json.is_object() => {
            return Err("write the owner as `{user: NAME}` or `{group: NAME}`".to_owned());
        }
        ("owner", _) => {
            match file::read(json.clone(), &record.path).map_err(|problem| problem.message)? {
                OwnerSpec::User(username) => record.owner_username = Some(names::fold(&username)),
                OwnerSpec::Group(group) => {
                    site.group(&group)?;
                    record.cells.push((Column::OwnerGroup, Value::Text(group)));
                }
            }
        }
        (_, Some(field)) => match field.link {
            Some(link) if link.many => {
                for key in filter::items(json) {
                    record.links.push((link, Value::for_key(key)?.to_string()));
                }
            }
            Some(link) => record.links.push((link, text()?)),
            None => record.cells.push((Column::Field(field.id), cell(field, json)?)),
        },
        (_, None) => {
            return Err(unknown_name(
                "field",
                name,
                of.field_names().chain(["key", "owner", "workspace"]),
            ));
        }
    }
    Ok(())
}

fn cell(field: &Field, json: &Json) -> Result<Value, String> {
    let value = Value::for_loading(field, json)?;
    let number = field.numbering.as_ref().and_then(|numbering| numbering.number(value.as_text()?));
    if number > Some(HIGHEST_CHOSEN) {
        return Err(format!("the number can be {HIGHEST_CHOSEN} at most"));
    }
    Ok(value)
}

impl SeedRecord {
    /// Required fields without a value. Only a record that is still to be added needs them.
    pub fn missing<'a>(&'a self, of: &'a RecordType) -> impl Iterator<Item = &'a str> {
        let filled = |id| {
            self.links.iter().any(|(link, _)| link.field == id)
                || self
                    .cells
                    .iter()
                    .any(|(column, value)| *column == Column::Field(id) && value.is_filled())
        };
        let gets_time = |field: &Field| {
            let column = Column::Field(field.id);
            field.default == Some(FieldDefault::Now)
                && self.cells.iter().all(|cell| cell.0 != column)
        };
        of.fields
            .iter()
            .filter(move |field| field.required && !filled(field.id) && !gets_time(field))
            .map(|field| field.name.as_str())
    }
}
