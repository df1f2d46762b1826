//! The scalars with their filters, and the other types that all record types share.

use varco_site::{
    document::FieldType,
    model::{Column, Model, RecordType},
    names,
};

use super::{Declaration, Kind, Member, declare, member};
use crate::records::files;

pub fn shared_types() -> Vec<Declaration> {
    let owner = || {
        [member("user", "String", "A username."), member("group", "String", "The name of a group.")]
    };
    let mut types = vec![
        declare(
            Kind::Scalar,
            "Decimal",
            "An exact number of at most 28 digits, as text: `\"120.50\"`.",
            [],
        ),
        declare(Kind::Scalar, "Date", "A day, such as `2030-12-31`.", []),
        declare(
            Kind::Enum,
            "SortDirection",
            "Which way to sort.",
            [member("ASC", "", "Lowest first."), member("DESC", "", "Highest first.")],
        ),
        declare(Kind::Object, "RecordOwner", "Who owns a record: a user or a group.", owner()),
        declare(
            Kind::Input,
            "RecordOwnerInput",
            "Who is to own a record: give a user or a group.",
            owner(),
        ),
        declare(
            Kind::Input,
            "RecordOwnerFilter",
            "Conditions on the owner.",
            owner().into_iter().chain([is_null()]),
        ),
        declare(
            Kind::Object,
            "RecordAccess",
            "What the caller may do with a record: what a form needs to draw itself.",
            [
                member("write", "Boolean!", "Whether the caller may change it."),
                member("delete", "Boolean!", "Whether the caller may delete it."),
                member(
                    "hiddenFields",
                    "[String!]!",
                    "The fields that are null because they are hidden.",
                ),
                member(
                    "readOnlyFields",
                    "[String!]!",
                    "The fields that the caller sees and may not change.",
                ),
            ],
        ),
    ];
    types.extend(
        ["ID", "String", "Int", "Decimal", "Boolean", "Date", "DateTime"].map(scalar_filter),
    );
    types
}

/// Their names give way to the site's.
pub fn newer_scalars(model: &Model) -> [Declaration; 3] {
    let long = model.schema_name("Long");
    let about_long = "A whole number of 64 bits, as text: `\"9007199254740993\"`.";
    let about_json = "A JSON value is filtered only by whether it is there.";
    [
        declare(Kind::Scalar, &long, about_long, []),
        Declaration { name: model.schema_name("LongFilter"), ..scalar_filter(&long) },
        declare(Kind::Input, &model.schema_name("JSONFilter"), about_json, [is_null()]),
    ]
}

pub fn is_null() -> Member {
    member("isNull", "Boolean", "Whether it is empty or hidden.")
}

pub fn scalar_filter(scalar: &str) -> Declaration {
    let comparisons = [
        ("eq", "Equal to."),
        ("neq", "Not equal to, or null."),
        ("lt", "Less than."),
        ("lte", "At most."),
        ("gt", "Greater than."),
        ("gte", "At least."),
    ];
    let searches = [
        ("contains", "Contains this, ignoring case."),
        ("startsWith", "Starts with this, ignoring case."),
    ];
    let with_value =
        comparisons.into_iter().chain(searches.into_iter().filter(|_| scalar == "String"));
    let members = with_value.map(|(name, description)| member(name, scalar, description));
    let members =
        members.chain([member("in", format!("[{scalar}!]"), "Equal to one of."), is_null()]);
    declare(
        Kind::Input,
        &format!("{scalar}Filter"),
        "Conditions on a value, all of which must hold. A comparison with null is false.",
        members,
    )
}

/// For a link or a file, the type of its id.
pub fn scalar(model: &Model, of: &RecordType, column: Column) -> String {
    match (of.kind(column), column) {
        (_, Column::Id) => "ID",
        (_, Column::Field(field)) if of[field].link.is_some() => "ID",
        (FieldType::Choice, Column::Field(field)) => {
            return names::choice_types(of, &of[field])[0].clone();
        }
        (FieldType::Long, _) => return model.schema_name("Long"),
        (FieldType::Text | FieldType::Email | FieldType::Choice | FieldType::Sequence, _) => {
            "String"
        }
        (FieldType::Json, _) => "JSON",
        // It has no cell that could be compared or written.
        (FieldType::Service, _) => "String",
        (FieldType::Integer, _) => "Int",
        (FieldType::Decimal, _) => "Decimal",
        (FieldType::Boolean, _) => "Boolean",
        (FieldType::Date, _) => "Date",
        (FieldType::DateTime, _) => "DateTime",
        (FieldType::Link | FieldType::File, _) => "ID",
    }
    .to_owned()
}

pub fn filter_of(model: &Model, of: &RecordType, column: Column) -> String {
    match of.kind(column) {
        FieldType::Long => model.schema_name("LongFilter"),
        FieldType::Json => model.schema_name("JSONFilter"),
        FieldType::File => files::filter_name(model),
        _ => format!("{}Filter", scalar(model, of, column)),
    }
}
