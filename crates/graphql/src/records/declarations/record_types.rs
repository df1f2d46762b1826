//! The types of one record type, and the field that lists its records.

use varco_core::limits::{DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE};
use varco_site::{
    document::FieldType,
    model::{Column, Field, Model, RecordType},
    names::{self, SchemaNames},
};

use super::{
    Declaration, Kind, Member, declare,
    inputs::{create_input, filter, update_input},
    member,
    scalars::{scalar, scalar_filter},
};
use crate::records::{files, lists::ListInputs, service_types, summary};

pub fn describe(model: &Model, of: &RecordType, field: &Field) -> String {
    let written = field.description.clone().filter(|description| !description.trim().is_empty());
    let labelled = field.label.as_ref().map(|label| format!("{label}."));
    written.or(labelled).unwrap_or_else(|| match field.link {
        Some(link) if link.many => format!("Any number of {} records.", model[link.to].name),
        Some(link) => format!("A link to one {}.", model[link.to].name),
        None => format!("The {} of this {} ({}).", field.name, of.name, field.kind),
    })
}

pub fn types_of(model: &Model, of: &RecordType, inputs: &[ListInputs]) -> Vec<Declaration> {
    let name = &of.name;
    let names = SchemaNames::of(of);
    let scalar_fields = of
        .existing_fields()
        .filter(|field| {
            field.link.is_none() && !matches!(field.kind, FieldType::Json | FieldType::File)
        })
        .map(|field| field.name.as_str());
    let sortable = of.comparable_built_ins().map(|(name, _)| -> &str { name }).chain(scalar_fields);
    let through_links = of.existing_fields().filter_map(|field| {
        let order = SchemaNames::of(&model[field.single_link()?.to]).order;
        Some(member(&field.name, order, format!("By a field of its `{}`.", field.name)))
    });
    let on_members = |key, description| member(key, &names.filter, description);
    let mut types = vec![
        object(model, of),
        filter(model, of),
        create_input(model, of, &names.create_input, inputs),
        update_input(model, of, &names.update_input, inputs),
        declare(
            Kind::Input,
            &names.order,
            "One field to sort by. To sort by several, give a list.",
            sortable
                .map(|field| member(field, "SortDirection", format!("By `{field}`.")))
                .chain(through_links),
        ),
        declare(
            Kind::Input,
            &names.list_filter,
            format!("Conditions on a list of {name} records."),
            [
                on_members("some", "At least one matches."),
                on_members("none", "None matches."),
                on_members("every", "All match, or there are none."),
            ],
        ),
        declare(
            Kind::Object,
            &names.connection,
            format!("A page of {name} records."),
            [
                member("nodes", format!("[{name}!]!"), "The records."),
                member("edges", format!("[{}!]!", names.edge), "The records with their cursors."),
                member("pageInfo", "PageInfo!", "Where the page lies in the list."),
                member("totalCount", "Int!", "How many records match, on all pages."),
            ]
            .into_iter()
            .chain(summary::declarations::of_connection(model, of)),
        ),
        declare(
            Kind::Object,
            &names.edge,
            format!("One {name} with its place in a list."),
            [
                member(
                    "cursor",
                    "String!",
                    "Pass it as `after` or `before`, with the same `orderBy`.",
                ),
                member("node", format!("{name}!"), "The record."),
            ],
        ),
    ];
    for field in of.existing_fields().filter(|field| field.kind == FieldType::Choice) {
        let [choice, _] = names::choice_types(of, field);
        let values = field
            .choices
            .iter()
            .map(|value| member(value, "", format!("The {} `{value}`.", field.name)));
        types.extend([
            declare(Kind::Enum, &choice, format!("The values of `{name}.{}`.", field.name), values),
            scalar_filter(&choice),
        ]);
    }
    types
}

fn object(model: &Model, of: &RecordType) -> Declaration {
    let mut members = vec![
        member("id", "ID!", "The record's id."),
        member("key", "String", "Its unique name in another system."),
    ];
    members.extend(of.existing_fields().map(|field| {
        if let Some(link) = field.many_link() {
            return list(&field.name, &model[link.to], describe(model, of, field));
        }
        let ty = match field.link {
            Some(link) => model[link.to].name.clone(),
            None if field.kind == FieldType::File => files::type_name(model),
            None => scalar(model, of, Column::Field(field.id)),
        };
        member(&field.name, ty, describe(model, of, field))
    }));
    members.extend(service_types::record_fields(model, of));
    members.extend(model.lists(of.id).map(|(name, link)| {
        let list = list(
            name,
            &model[link.from],
            format!(
                "The {} records whose `{}` {} this one.",
                model[link.from].name,
                model.field(*link).name,
                if link.many { "has" } else { "is" }
            ),
        );
        let ty = if model.crosses(*link) { list.ty.replace('!', "") } else { list.ty.clone() };
        Member { ty, ..list }
    }));
    let of_own_types = [
        member("owner", "RecordOwner", "Who owns it, if anyone."),
        member("workspace", "String", "The workspace that it lies in, if any."),
        member("createdAt", "DateTime!", "When it was created."),
        member("createdBy", "String", "The username of its creator, if a user created it."),
        member("updatedAt", "DateTime!", "When it was last changed."),
        member("recordVersion", "Int!", "1 when it is created, and one more with each change."),
    ];
    members.extend(of_own_types.into_iter().filter(|_| of.is_own()));
    members.push(member("access", "RecordAccess!", "What the caller may do with it."));
    let written = of.description.clone().filter(|description| !description.trim().is_empty());
    let description = written.unwrap_or_else(|| format!("A record of the type {}.", of.name));
    declare(
        Kind::Object,
        &of.name,
        format!("{description} A field that the caller may not see is null."),
        members,
    )
}

pub fn list(name: &str, of: &RecordType, description: String) -> Member {
    let names = SchemaNames::of(of);
    let arguments = vec![
        member("where", names.filter, "Only the records that match."),
        member("search", "String", describe_search(of)),
        member(
            "orderBy",
            format!("[{}!]", names.order),
            "Null sorts lowest, and ties fall to the id.",
        ),
        member(
            "first",
            "Int",
            format!(
                "The size of the page: {DEFAULT_PAGE_SIZE} by default, at most {MAX_PAGE_SIZE}."
            ),
        ),
        member("after", "String", "Only what comes after this cursor."),
        member("last", "Int", "The size of a page taken from the end, instead of `first`."),
        member("before", "String", "Only what comes before this cursor."),
    ];
    // A source that is down costs only its own lists.
    let mark = if of.is_own() { "!" } else { "" };
    Member { arguments, ..member(name, format!("{}{mark}", names.connection), description) }
}

fn describe_search(of: &RecordType) -> String {
    let fields = of.existing_fields().filter(|field| field.search);
    let names = Vec::from_iter(fields.map(|field| format!("`{}`", field.name)));
    if names.is_empty() {
        return format!("No field of {} has `search: true`, so no word is found.", of.name);
    }
    format!(
        "Only the records in which each of these words begins a word of {}, whatever the case and accents.",
        names.join(" or ")
    )
}
