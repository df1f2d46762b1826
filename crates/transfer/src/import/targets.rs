//! Finds the records that the cells of a link name: by key or id, or by the field that `--link-by` gives.

use std::collections::{HashMap, HashSet};

use serde_json::Value as Json;
use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;
use varco_core::{
    context::Context,
    error::{Code, Error, Result},
};
use varco_records::{not_found, permitted};
use varco_site::{
    address,
    document::{FieldType, Right},
    model::{Column, Model, RecordType, TypeId},
    predicate::Predicate,
    unknown,
    value::Value,
};

use super::{Options, columns::Heading};
use crate::spelling;

const FLAG: &str = "link-by";

/// How the cells of a link name their targets.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Naming {
    pub target: TypeId,
    /// `Key` also takes an id, which is how an export names a record that has no key.
    pub by: Column,
}

/// What a name leads to, among the records that the caller knows of.
#[derive(Clone)]
pub enum Found {
    One(Uuid),
    /// The id of a source's row.
    InSource(String),
    Several,
}

/// A column that holds links.
pub struct LinkColumn {
    pub name: String,
    pub naming: Naming,
}

/// Each of `links`, given by its name and its target, with what the flag says of it.
pub fn link_columns(
    model: &Model,
    links: impl IntoIterator<Item = (impl Into<String>, TypeId)>,
    options: &Options,
) -> Result<Vec<LinkColumn>> {
    let mut columns = Vec::new();
    for (name, target) in links {
        columns.push(LinkColumn { name: name.into(), naming: Naming { target, by: Column::Key } });
    }
    for pair in &options.link_by {
        let (link, field) = pair
            .split_once('=')
            .ok_or_else(|| Error::invalid(FLAG, "--link-by takes LINK=FIELD, like account=name"))?;
        let names = columns.iter().map(|column| column.name.as_str());
        let index = spelling::find(names.clone(), link)
            .ok_or_else(|| Error::invalid(FLAG, unknown("link", link, names)))?;
        let naming = &mut columns[index].naming;
        naming.by = naming_column(&model[naming.target], field)?;
    }
    Ok(columns)
}

fn naming_column(target: &RecordType, name: &str) -> Result<Column> {
    let mut columns = vec![Column::Key];
    columns.extend(target.existing_fields().map(|field| Column::Field(field.id)));
    let names = columns.iter().map(|column| target.name_of(*column));
    let index = spelling::find(names.clone(), name)
        .ok_or_else(|| Error::invalid(FLAG, unknown("field", name, names)))?;
    match target.kind(columns[index]) {
        FieldType::Text
        | FieldType::Email
        | FieldType::Integer
        | FieldType::Long
        | FieldType::Sequence => Ok(columns[index]),
        _ => Err(Error::invalid(
            FLAG,
            format!(
                "`{name:.100}` cannot name a record; take a field of text, addresses or whole numbers"
            ),
        )),
    }
}

impl Naming {
    /// Reads a cell as the field that it is compared with, and keeps it as text.
    pub fn heading(self, model: &Model, name: &str) -> Heading {
        let kind = model[self.target].kind(self.by);
        let check = Box::new(move |json: &Json| match self.by {
            Column::Key => Value::for_key(json),
            _ => Value::parse(kind, json).map(|value| Value::Text(value.to_string())),
        });
        Heading { check, ..Heading::plain(name, kind) }
    }

    /// Leaves out the names that lead nowhere. A hidden record does not exist, and a hidden cell is
    /// null, so neither is found, nor makes a name ambiguous.
    ///
    /// A name that finds nothing is tried with its accents joined to their letters, and parted from them.
    pub async fn find(
        self,
        context: &Context,
        names: &HashSet<&str>,
        within: &Predicate,
    ) -> Result<HashMap<String, Found>> {
        let mut found = self.find_exactly(context, names, within).await?;
        let mut respelt = Vec::new();
        for name in names {
            if !name.is_ascii() && !found.contains_key(*name) {
                respelt.push((*name, String::from_iter(name.nfc())));
                respelt.push((*name, String::from_iter(name.nfd())));
            }
        }
        if respelt.is_empty() {
            return Ok(found);
        }
        let spellings = HashSet::from_iter(respelt.iter().map(|(_, other)| other.as_str()));
        let others = self.find_exactly(context, &spellings, within).await?;
        for (name, other) in &respelt {
            if let Some(record) = others.get(other) {
                found.entry((*name).to_owned()).or_insert_with(|| record.clone());
            }
        }
        Ok(found)
    }

    async fn find_exactly(
        self,
        context: &Context,
        names: &HashSet<&str>,
        within: &Predicate,
    ) -> Result<HashMap<String, Found>> {
        let policy = context.policy();
        let mut searches = Vec::new();
        if self.by == Column::Key {
            let known = policy.permitted(self.target, &[Right::Read, Right::AppendTo]);
            let ids = names.iter().filter_map(|name| name.parse::<Uuid>().ok());
            let keys = names.iter().copied();
            searches.push((Column::Id, known.narrowed(Predicate::one_of(Column::Id, ids))));
            searches.push((Column::Key, known.narrowed(Predicate::one_of(Column::Key, keys))));
        } else {
            let kind = context.site().model[self.target].kind(self.by);
            let values = names.iter().filter_map(|name| Value::parse(kind, &(*name).into()).ok());
            let named = Predicate::one_of(self.by, values);
            searches.push((self.by, policy.visible(self.target, &named)));
        }

        let matches_by_key = context.site().model[self.target].matches_by_key(self.by);
        let mut found = HashMap::new();
        for (column, wanted) in searches {
            let wanted = wanted.narrowed(within.clone());
            let mut by_column = HashMap::new();
            for (id, name) in permitted::found(context, &wanted, column).await? {
                let name = name.to_string();
                let entry =
                    by_column.entry(if matches_by_key { address::key(&name) } else { name });
                let one = id.as_id().map_or_else(|| Found::InSource(id.to_string()), Found::One);
                entry.and_modify(|found| *found = Found::Several).or_insert(one);
            }
            found.extend(by_column);
        }
        if matches_by_key {
            let as_given =
                |name: &&str| Some((name.to_string(), found.get(&address::key(name))?.clone()));
            return Ok(names.iter().filter_map(as_given).collect());
        }
        Ok(found)
    }

    /// The one record that has the name.
    pub async fn find_one(self, context: &Context, name: &str, within: &Predicate) -> Result<Uuid> {
        let model = &context.site().model;
        match self.find(context, &HashSet::from([name]), within).await?.remove(name) {
            Some(Found::One(id)) => Ok(id),
            Some(Found::Several) => Err(self.ambiguity(model)),
            Some(Found::InSource(_)) | None => Err(not_found(&model[self.target])),
        }
    }

    pub fn ambiguity(self, model: &Model) -> Error {
        let target = &model[self.target];
        Code::Conflict.error(format!(
            "more than one {} has this `{}`; link by a field that tells them apart",
            target.name,
            target.name_of(self.by)
        ))
    }
}
