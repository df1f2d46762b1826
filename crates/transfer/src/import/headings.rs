//! What the columns of a file of records can be read into.

use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde_json::Value as Json;
use varco_core::{context::Context, error::Result};
use varco_site::{
    Site,
    document::FieldType,
    model::{Column, RecordType, TypeId},
    value::Value,
};

use super::{
    Options,
    columns::Heading,
    targets::{self, Naming},
};
use crate::spelling;

const NO_ID: &str =
    "this is no id of Varco's; read another system's ids as keys, with --column id=key";

/// What an export may have, in its order. An import also takes the id and the time of creation.
pub fn columns(of: &RecordType) -> Vec<Column> {
    let fields = of.existing_fields().map(|field| Column::Field(field.id));
    [Column::Key]
        .into_iter()
        .chain(fields)
        .chain([Column::OwnerUser, Column::Workspace])
        .filter(|it| of.has(*it))
        .collect()
}

/// The cell that a heading is read into.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    pub column: Column,
    /// Only for a link.
    pub naming: Option<Naming>,
}

/// In the order of the headings.
pub(super) fn destinations(
    site: &Site,
    of: &RecordType,
    options: &Options,
) -> Result<Vec<Destination>> {
    let links = of.existing_fields().filter_map(|field| Some((&field.name, field.link?.to)));
    let links = targets::link_columns(&site.model, links, options)?;
    let destination = |column| {
        let link = links.iter().find(|link| link.name == of.name_of(column));
        Destination { column, naming: link.map(|link| link.naming) }
    };
    let columns = columns(of).into_iter().chain([Column::Id, Column::CreatedAt]);
    Ok(columns.map(destination).collect())
}

pub(super) fn of(context: &Context, of: &RecordType, destinations: &[Destination]) -> Vec<Heading> {
    let site = &context.environment.site;
    let heading = |Destination { column, naming }: &Destination| {
        let name = of.name_of(*column);
        let heading = match (column, naming) {
            (_, Some(naming)) if naming.target == of.id && naming.by != Column::Key => Heading {
                names_row_by: destinations.iter().position(|other| other.column == naming.by),
                ..naming.heading(&site.model, name)
            },
            (_, Some(naming)) => naming.heading(&site.model, name),
            (Column::Id, _) => id(),
            (Column::CreatedAt, _) => created_at(context.now()),
            _ => cell(site.clone(), of, *column),
        };
        match of.many_link(*column) {
            Some(_) => Heading { kind: FieldType::Text, is_list: true, ..heading },
            None => heading,
        }
    };
    destinations.iter().map(heading).collect()
}

fn id() -> Heading {
    let check = |json: &Json| Value::parse(FieldType::Link, json).map_err(|_| NO_ID.to_owned());
    Heading { check: Box::new(check), is_id: true, ..Heading::plain("id", FieldType::Text) }
}

pub(super) fn created_at(now: DateTime<Utc>) -> Heading {
    let check = move |json: &Json| match Value::parse(FieldType::DateTime, json)? {
        Value::DateTime(time) if time > now => {
            Err("nothing can have been created in the future; see --time-zone".to_owned())
        }
        value => Ok(value),
    };
    Heading { check: Box::new(check), ..Heading::plain("createdAt", FieldType::DateTime) }
}

fn cell(site: Arc<Site>, of: &RecordType, column: Column) -> Heading {
    let type_id = of.id;
    let kind = if column == Column::OwnerUser { FieldType::Text } else { of.kind(column) };
    let check = Box::new(move |json: &Json| check(&site, type_id, column, json));
    let matches_by_key = of.matches_by_key(column);
    Heading { check, matches_by_key, ..Heading::plain(of.name_of(column), kind) }
}

fn check(site: &Site, of: TypeId, column: Column, json: &Json) -> Result<Value, String> {
    let text = json.as_str().unwrap_or_default();
    match column {
        // The id of an upload, or the name of the file that the record has.
        _ if site.model[of].kind(column) == FieldType::File => Value::parse(FieldType::Text, json),
        Column::Field(field) => {
            let field = &site.model[of][field];
            match spelling::find_choice(&field.choices, text) {
                Some(choice) => Ok(field.choices[choice].as_str().into()),
                None if field.kind == FieldType::Json => {
                    let json = text.parse().map_err(|cause| format!("expected JSON: {cause}"))?;
                    Value::for_field(field, &json)
                }
                None => Value::for_loading(field, json),
            }
        }
        Column::Workspace => site.workspace(text).map(Value::from),
        _ => Value::for_key(json),
    }
}
