//! What a client may send of a record: its filter, and the inputs of a create and an update.

use varco_site::{
    model::{Column, Model, RecordType},
    names::SchemaNames,
};

use super::{
    Declaration, Kind, declare, member,
    record_types::describe,
    scalars::{filter_of, scalar},
};
use crate::records::lists::{self, ListInputs};

pub fn filter(model: &Model, of: &RecordType) -> Declaration {
    let own = SchemaNames::of(of).filter;
    let on = |name: &str, ty: String| member(name, ty, format!("Conditions on `{name}`."));
    let mut members = Vec::from_iter(
        of.comparable_built_ins().map(|(name, column)| on(name, filter_of(model, of, column))),
    );
    members.extend(of.existing_fields().map(|field| match field.link {
        Some(link) if link.many => on(&field.name, SchemaNames::of(&model[link.to]).list_filter),
        Some(link) => on(&field.name, SchemaNames::of(&model[link.to]).filter),
        None => on(&field.name, filter_of(model, of, Column::Field(field.id))),
    }));
    members.extend(
        model
            .lists(of.id)
            .map(|(name, link)| on(name, SchemaNames::of(&model[link.from]).list_filter)),
    );
    members.extend(of.is_own().then(|| on("owner", "RecordOwnerFilter".to_owned())));
    members.extend([
        member("isNull", "Boolean", "Directly under a link: whether the link is empty or hidden."),
        member("and", format!("[{own}!]"), "All of these hold."),
        member("or", format!("[{own}!]"), "At least one of these holds."),
        member("not", &own, "This does not hold."),
    ]);
    declare(
        Kind::Input,
        &own,
        format!(
            "Conditions on one {}, all of which must hold. They see only what the caller sees.",
            of.name
        ),
        members,
    )
}

#[derive(Clone, Copy, PartialEq)]
enum InputFor {
    Create,
    Update,
}

pub fn create_input(
    model: &Model,
    of: &RecordType,
    name: &str,
    inputs: &[ListInputs],
) -> Declaration {
    input(model, of, name, InputFor::Create, inputs)
}

pub fn update_input(
    model: &Model,
    of: &RecordType,
    name: &str,
    inputs: &[ListInputs],
) -> Declaration {
    input(model, of, name, InputFor::Update, inputs)
}

/// No field is marked as required here: leaving one out gets an error that names it, as any other mistake does.
fn input(
    model: &Model,
    of: &RecordType,
    name: &str,
    purpose: InputFor,
    inputs: &[ListInputs],
) -> Declaration {
    let creates = purpose == InputFor::Create;
    let mut members = vec![member("key", "String", "Its unique name in another system.")];
    members.extend(of.existing_fields().filter(|field| field.numbering.is_none()).map(|field| {
        let note = if creates && field.default.is_some() {
            " It has a default."
        } else if field.required {
            " Required."
        } else {
            ""
        };
        let ty = match field.many_link() {
            Some(_) => lists::members_input(model),
            None => scalar(model, of, Column::Field(field.id)),
        };
        member(&field.name, ty, format!("{}{note}", describe(model, of, field)))
    }));
    members.extend(lists::members(model, of, inputs));
    if of.is_own() {
        members.extend([
            member("owner", "RecordOwnerInput", "Who is to own it; null for nobody."),
            member("workspace", "String", "The workspace that it is to lie in."),
        ]);
    }
    let description = if creates {
        "The fields of a new record. A link is its target's id."
    } else {
        "The fields to change. What is left out stays; null clears."
    };
    declare(Kind::Input, name, description, members)
}
