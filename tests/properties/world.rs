//! A site and its data as plain values. It serialises to its own site file.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use serde::Serialize;
use serde_json::{Map, Value, json};

pub type Name = &'static str;

pub const ADMINISTRATOR: Name = "Administrator";
pub const WORKSPACES: [Name; 2] = ["north", "south"];

#[derive(Clone, Default, Serialize)]
pub struct World {
    pub version: u32,
    pub types: IndexMap<Name, Type>,
    pub profiles: IndexMap<Name, Profile>,
    pub roles: IndexMap<Name, Role>,
    pub groups: IndexMap<Name, Group>,
    pub sharing: IndexMap<String, Rule>,
    #[serde(skip)]
    pub users: IndexMap<Name, User>,
    #[serde(skip)]
    pub records: Vec<Record>,
}

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Type {
    pub sharing: Name,
    pub follows: Option<Name>,
    pub default_owner: Value,
    pub source: Option<Name>,
    pub writable: bool,
    pub enabled: bool,
    pub fields: IndexMap<Name, Field>,
}

#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Field {
    #[serde(rename = "type")]
    pub kind: Name,
    pub values: Vec<Name>,
    pub to: Option<Name>,
    pub inverse: Option<Name>,
    pub many: bool,
    pub on_delete: Option<Name>,
    pub by: Option<Name>,
    pub default: Value,
    pub index: bool,
    pub search: bool,
    pub visibility: Name,
    #[serde(skip)]
    pub built_in: bool,
}

#[derive(Clone, Serialize)]
pub struct Profile {
    pub permissions: Vec<Permission>,
}

#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Permission {
    #[serde(rename = "type")]
    pub of: Name,
    pub scope: Option<Name>,
    pub via: Option<Name>,
    pub r#where: Option<Filter>,
    pub check: Option<Filter>,
    pub rights: Vec<Name>,
    pub fields: Option<Vec<Name>>,
    pub hide: Vec<Name>,
    pub read_only: Vec<Name>,
    pub require: Vec<Name>,
    pub children: Vec<Permission>,
}

/// As in GraphQL.
pub type Filter = Value;

#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Role {
    pub default: Option<Name>,
    pub reports_to: Option<Name>,
    pub permissions: Vec<Permission>,
    pub profiles: Vec<Name>,
    pub mobile_profiles: Option<Vec<Name>>,
}

#[derive(Clone, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Subjects {
    pub users: Vec<Name>,
    pub roles: Vec<Name>,
    pub roles_and_below: Vec<Name>,
    pub groups: Vec<Name>,
}

#[derive(Clone, Serialize)]
pub struct Group {
    #[serde(flatten)]
    pub members: Subjects,
    pub holds: Vec<Binding>,
}

#[derive(Clone, Default, Serialize)]
pub struct Binding {
    pub role: Name,
    pub workspace: Option<Name>,
    /// `Type/id`.
    pub record: Option<String>,
    /// Its id.
    pub account: Option<String>,
}

#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Rule {
    #[serde(rename = "type")]
    pub of: Name,
    pub owned_by: Option<Subjects>,
    pub r#where: Option<Filter>,
    pub with: Subjects,
    pub access: Name,
    pub related: Vec<Related>,
}

#[derive(Clone, Serialize)]
pub struct Related {
    #[serde(rename = "type")]
    pub of: Name,
    pub via: Name,
    pub access: Name,
}

#[derive(Clone, Serialize)]
pub struct User {
    /// Its id.
    pub contact: String,
    pub roles: Vec<Binding>,
    pub position: Option<Name>,
    pub active: bool,
}

/// Until the database has given it an id, a record's id is its key.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub of: Name,
    pub id: String,
    /// The fields, and `key`, `workspace` and `owner`. A link is its target's id.
    pub cells: BTreeMap<Name, Value>,
}

/// A link, or an inverse list.
#[derive(Clone, Copy)]
pub struct Path {
    pub name: Name,
    pub to: Name,
    /// For a list: the link that its members hold.
    pub back: Option<Name>,
    /// Whether it is a side of a many link.
    pub many: bool,
}

impl Path {
    pub fn is_list(&self) -> bool {
        self.many || self.back.is_some()
    }
}

/// Those that a link holds: none, one or a list.
pub fn ids_in(cell: &Value) -> BTreeSet<String> {
    let all = cell.as_array().map_or(std::slice::from_ref(cell), Vec::as_slice);
    all.iter().filter_map(Value::as_str).map(str::to_owned).collect()
}

/// The cell of a many link.
pub fn members(ids: impl IntoIterator<Item = String>) -> Value {
    json!(Some(BTreeSet::from_iter(ids)).filter(|ids| !ids.is_empty()))
}

impl Permission {
    pub fn lists(&self, field: Name) -> bool {
        self.fields.as_ref().is_none_or(|only| only.contains(&field)) && !self.hide.contains(&field)
    }
}

impl Record {
    pub fn get(&self, field: &str) -> Value {
        match field {
            "id" => json!(self.id),
            _ => self.cells.get(field).cloned().unwrap_or_default(),
        }
    }

    pub fn leads_to(&self, link: &str, id: &str) -> bool {
        match self.cells.get(link) {
            Some(Value::Array(members)) => members.iter().any(|member| member == id),
            cell => cell.is_some_and(|target| target == id),
        }
    }

    pub fn reference(&self) -> String {
        format!("{}/{}", self.of, self.id)
    }
}

impl World {
    pub fn all(&self, of: Name) -> impl Iterator<Item = &Record> {
        self.records.iter().filter(move |record| record.of == of)
    }

    pub fn find(&self, id: &str) -> Option<&Record> {
        self.records.iter().find(|record| record.id == id)
    }

    /// The kind of a field, declared or not.
    pub fn kind(&self, of: Name, field: &str) -> Name {
        self.types[of].fields.get(field).map_or("text", |field| field.kind)
    }

    pub fn is_in_source(&self, of: Name) -> bool {
        self.types[of].source.is_some()
    }

    pub fn is_many(&self, of: Name, field: &str) -> bool {
        self.types[of].fields.get(field).is_some_and(|field| field.many)
    }

    pub fn paths(&self, of: Name) -> Vec<Path> {
        let mut paths = Vec::new();
        for (&holder, declared) in &self.types {
            for (&name, field) in &declared.fields {
                let (Some(to), Some(inverse)) = (field.to, field.inverse) else { continue };
                paths.extend((holder == of).then_some(Path {
                    name,
                    to,
                    back: None,
                    many: field.many,
                }));
                paths.extend((to == of).then_some(Path {
                    name: inverse,
                    to: holder,
                    back: Some(name),
                    many: field.many,
                }));
            }
        }
        paths
    }

    pub fn path(&self, of: Name, name: &str) -> Option<Path> {
        self.paths(of).into_iter().find(|path| path.name == name)
    }

    /// The records that a link or an inverse list leads to.
    pub fn follow(&self, record: &Record, via: &str) -> Vec<&Record> {
        let path = self.path(record.of, via).unwrap();
        let leads = |other: &&Record| match path.back {
            Some(link) => other.leads_to(link, &record.id),
            None => record.leads_to(via, &other.id),
        };
        self.all(path.to).filter(leads).collect()
    }

    pub fn has(&self, field: &Field) -> bool {
        field.visibility != "nobody" && field.to.is_none_or(|to| self.types[to].enabled)
    }

    /// The same site in the other version, or with its choices in another order.
    pub fn reordered(&self, changes_version: bool) -> Self {
        let mut other = self.clone();
        if changes_version {
            other.version = 3 - self.version;
        } else {
            let fields = other.types.values_mut().flat_map(|declared| declared.fields.values_mut());
            fields.for_each(|field| field.values.reverse());
        }
        other
    }

    /// What is left once the switches are applied: the types and fields of the GraphQL schema.
    pub fn exposed(&self) -> Self {
        let mut exposed =
            Self { version: self.version, types: self.types.clone(), ..Self::default() };
        exposed.types.retain(|_, declared| declared.enabled);
        for declared in exposed.types.values_mut() {
            declared.fields.retain(|_, field| self.has(field));
        }
        exposed
    }

    pub fn site_file(&self) -> Value {
        let mut site = self.clone();
        for declared in site.types.values_mut() {
            declared.fields.retain(|_, field| !field.built_in);
            // Such a link is cleared by nature.
            for field in declared.fields.values_mut() {
                if declared.source.is_some() || field.to.is_some_and(|to| self.is_in_source(to)) {
                    field.on_delete = None;
                }
            }
        }
        let mut site = without_nulls(json!(site));
        site["workspaces"] = json!(WORKSPACES);
        site["settings"] = json!({"federation": true});
        site
    }

    pub fn seed(&self) -> Value {
        let records = self.types.keys().filter(|of| !self.is_in_source(of)).map(|&of| {
            (of.to_owned(), self.all(of).map(|record| json!(record.cells)).collect::<Value>())
        });
        let mut users = without_nulls(json!(self.users));
        for name in self.users.keys() {
            users[name]["email"] = json!(format!("{name}@example.com"));
        }
        json!({"users": users, "records": Map::from_iter(records)})
    }
}

/// Leaves filters alone, where a null means something.
fn without_nulls(value: Value) -> Value {
    match value {
        Value::Array(items) => items.into_iter().map(without_nulls).collect(),
        Value::Object(entries) => entries
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| match key.as_str() {
                "where" | "check" => (key, value),
                _ => (key, without_nulls(value)),
            })
            .collect(),
        other => other,
    }
}
