//! The types and fields by which a connection sums up its records.

use varco_records::read::summary::{MAX_GROUPS, Measure, Period};
use varco_site::{
    document::FieldType,
    model::{Column, Model, RecordType},
};

use crate::records::declarations::{Declaration, Kind, Member, declare, member, scalar};

pub const MEASURES: [(&str, Measure); 4] = [
    ("sum", Measure::Sum),
    ("average", Measure::Average),
    ("min", Measure::Min),
    ("max", Measure::Max),
];

pub const PERIODS: [(&str, Period); 5] = [
    ("DAY", Period::Day),
    ("WEEK", Period::Week),
    ("MONTH", Period::Month),
    ("QUARTER", Period::Quarter),
    ("YEAR", Period::Year),
];

const PERIOD: &str = "GroupPeriod";
const VALUE: &str = "GroupValue";

/// The names of a record type's sums, extremes, group, group key and input to group by.
pub fn type_names(model: &Model, type_name: &str) -> [String; 5] {
    ["Sums", "Extremes", "Group", "GroupKey", "GroupBy"]
        .map(|ending| model.schema_name(&format!("{type_name}{ending}")))
}

fn is_number(kind: FieldType) -> bool {
    matches!(kind, FieldType::Integer | FieldType::Long | FieldType::Decimal)
}

fn is_date(kind: FieldType) -> bool {
    matches!(kind, FieldType::Date | FieldType::DateTime)
}

/// The cells that can be a group's key.
fn cells(of: &RecordType) -> impl Iterator<Item = Column> {
    let fields = of
        .existing_fields()
        .filter(|field| !matches!(field.kind, FieldType::Json | FieldType::File))
        .filter(|field| field.many_link().is_none());
    let fields = fields.map(|field| Column::Field(field.id));
    // GraphQL has no empty object, and a source's type may have no field.
    let built_in: &[Column] = if of.is_own() {
        &[Column::Workspace, Column::CreatedAt, Column::UpdatedAt]
    } else {
        &[Column::Key]
    };
    fields.chain(built_in.iter().copied())
}

fn numbers(of: &RecordType) -> impl Iterator<Item = Column> {
    cells(of).filter(|cell| is_number(of.kind(*cell)))
}

/// A type without numbers has no `sum` and no `average`, as GraphQL has no empty object.
fn figures(model: &Model, of: &RecordType) -> Vec<Member> {
    let [sums, extremes, ..] = type_names(model, &of.name);
    let mut members = Vec::new();
    if numbers(of).next().is_some() {
        members.push(member("sum", format!("{sums}!"), "The exact sums, over all pages."));
        members.push(member("average", format!("{sums}!"), "The averages, to 28 digits."));
    }
    if cells(of).any(|cell| is_number(of.kind(cell)) || is_date(of.kind(cell))) {
        members.push(member("min", format!("{extremes}!"), "The least values, over all pages."));
        members.push(member("max", format!("{extremes}!"), "The greatest values, over all pages."));
    }
    members
}

pub fn of_connection(model: &Model, of: &RecordType) -> Vec<Member> {
    let [_, _, group, _, group_by] = type_names(model, &of.name);
    let arguments = vec![
        member("by", format!("[{group_by}!]!"), "What the records of a group have in common."),
        member(
            "timeZone",
            "String",
            "Where the days of a time begin, such as `Europe/Rome`. UTC by default.",
        ),
    ];
    let description = format!(
        "The records of all pages in at most {MAX_GROUPS} groups, by their keys with null first."
    );
    let mut members = figures(model, of);
    members.push(Member { arguments, ..member("groups", format!("[{group}!]!"), description) });
    members
}

pub fn types(model: &Model) -> Vec<Declaration> {
    let periods = PERIODS.map(|(name, _)| member(name, "", format!("By {}.", name.to_lowercase())));
    let mut types = vec![
        declare(
            Kind::Enum,
            &model.schema_name(PERIOD),
            "How to group by a date or a time. A week begins on Monday.",
            periods,
        ),
        declare(
            Kind::Enum,
            &model.schema_name(VALUE),
            "How to group by anything but a date or a time.",
            [member("VALUE", "", "Equal values together.")],
        ),
    ];
    types.extend(model.enabled().flat_map(|of| types_of(model, of)));
    types
}

fn types_of(model: &Model, of: &RecordType) -> Vec<Declaration> {
    let name = &of.name;
    let [sums, extremes, group, group_key, group_by] = type_names(model, name);
    let about = |cell: Column, ty: String, preposition: &str| {
        member(of.name_of(cell), ty, format!("{preposition} `{}`.", of.name_of(cell)))
    };
    let ordered = cells(of).filter(|cell| is_number(of.kind(*cell)) || is_date(of.kind(*cell)));
    let key = |cell: Column| {
        let link = if let Column::Field(field) = cell { of[field].link } else { None };
        let ty = link.map_or_else(|| scalar(model, of, cell), |link| model[link.to].name.clone());
        about(cell, ty, "Their")
    };
    let way = |cell: Column| {
        about(cell, model.schema_name(if is_date(of.kind(cell)) { PERIOD } else { VALUE }), "By")
    };
    let of_group = [
        member("by", format!("{group_key}!"), "What they have in common."),
        member("count", "Int!", "How many they are."),
    ];
    let mut types = vec![
        declare(
            Kind::Object,
            &extremes,
            format!("The least or greatest values of {name} records. Null over no values."),
            ordered.map(|cell| about(cell, scalar(model, of, cell), "Of")),
        ),
        declare(
            Kind::Object,
            &group,
            format!("The {name} records that have the same keys."),
            of_group.into_iter().chain(figures(model, of)),
        ),
        declare(
            Kind::Object,
            &group_key,
            "The keys of a group. A date or a time is the start of its period. A field that is not \
             grouped by is null.",
            cells(of).map(key),
        ),
        declare(
            Kind::Input,
            &group_by,
            "One field to group by. To group by several, give a list.",
            cells(of).map(way),
        ),
    ];
    if numbers(of).next().is_some() {
        types.push(declare(
            Kind::Object,
            &sums,
            format!("Sums or averages of {name} records. Null over no values."),
            numbers(of).map(|cell| about(cell, "Decimal".to_owned(), "Of")),
        ));
    }
    types
}
