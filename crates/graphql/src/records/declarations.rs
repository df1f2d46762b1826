//! The GraphQL types and root fields that a site's record types give rise to.

use varco_core::limits::{DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE};
use varco_site::{
    document::FieldType,
    model::{CONTACT, Column, Field, Model, RecordType},
    names::{self, SchemaNames},
};

use super::{
    aliases, files,
    lists::{self, ListInputs},
    service_types, summary, tools,
};

pub struct Declaration {
    pub name: String,
    pub description: String,
    pub kind: Kind,
    pub members: Vec<Member>,
    pub implements: Vec<String>,
}

pub enum Kind {
    Object,
    Input,
    Enum,
    Scalar,
    /// With its object types, as is a union.
    Interface(Vec<String>),
    Union(Vec<String>),
}

/// A field, an argument or an enum's value.
#[derive(Clone)]
pub struct Member {
    pub name: String,
    pub ty: String,
    pub description: String,
    pub arguments: Vec<Member>,
    /// For an input, in GraphQL's syntax.
    pub default: Option<String>,
    /// The reason, if it is deprecated.
    pub deprecated: Option<String>,
}

pub fn member(name: &str, ty: impl Into<String>, description: impl Into<String>) -> Member {
    Member {
        name: name.to_owned(),
        ty: ty.into(),
        description: description.into(),
        arguments: Vec::new(),
        default: None,
        deprecated: None,
    }
}

pub fn declare(
    kind: Kind,
    name: &str,
    description: impl Into<String>,
    members: impl IntoIterator<Item = Member>,
) -> Declaration {
    Declaration {
        name: name.to_owned(),
        description: description.into(),
        kind,
        members: members.into_iter().collect(),
        implements: Vec::new(),
    }
}

pub fn types(model: &Model) -> Vec<Declaration> {
    let inputs = lists::inputs(model);
    let own = model.enabled().flat_map(|of| types_of(model, of, &inputs));
    let own = own.chain(lists::types(model, &inputs));
    let own = own.chain(summary::declarations::types(model));
    let all = shared_types()
        .into_iter()
        .chain(newer_scalars(model))
        .chain(files::types(model))
        .chain(own)
        .chain(tools::declarations::types(model));
    aliases::add_to_types(model, all.collect())
}

pub fn queries(model: &Model) -> Vec<Member> {
    let of_type = |of: &RecordType| {
        let name = &of.name;
        let arguments = vec![
            member("id", "ID", "The record's id."),
            member("key", "String", "Its key, instead of the id."),
        ];
        let one = member(
            &of.singular,
            name,
            format!("One {name}, or null if there is none that the caller may read."),
        );
        [
            Member { arguments, ..one },
            list(&of.plural, of, format!("The {name} records that the caller may read.")),
        ]
    };
    let tools = model.enabled().filter(|of| of.is_own()).flat_map(tools::declarations::queries);
    aliases::add_to_root(model, model.enabled().flat_map(of_type).chain(tools).collect())
}

pub fn mutations(model: &Model) -> Vec<Member> {
    let of_type = |of: &RecordType| {
        let name = &of.name;
        let names = SchemaNames::of(of);
        let id = || member("id", "ID!", "The record's id.");
        let input = |ty: &str| member("input", format!("{ty}!"), "The fields to set.");
        let returns = "Returns it, or null with no error if the caller may not read it afterwards.";
        [
            Member {
                arguments: vec![input(&names.create_input)],
                ..member(&names.create, name, format!("Creates one {name}. {returns}"))
            },
            Member {
                arguments: [id(), input(&names.update_input)]
                    .into_iter()
                    .chain(of.is_own().then(expected_version))
                    .collect(),
                ..member(&names.update, name, format!("Changes one {name}. {returns}"))
            },
            Member {
                arguments: vec![id()],
                ..member(&names.delete, "ID", format!("Deletes one {name}, and returns its id."))
            },
        ]
    };
    let tools = model.enabled().filter(|of| of.is_own()).flat_map(tools::declarations::mutations);
    let invite = model.enabled().filter(|of| of.id == CONTACT).map(tools::declarations::invite);
    let all =
        model.enabled().filter(|of| of.is_writable()).flat_map(of_type).chain(tools).chain(invite);
    aliases::add_to_root(model, all.collect())
}

pub fn expected_version() -> Member {
    member("expectedVersion", "Int", "Fail with `CONFLICT` unless this is its `recordVersion`.")
}

fn list(name: &str, of: &RecordType, description: String) -> Member {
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

fn shared_types() -> Vec<Declaration> {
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
fn newer_scalars(model: &Model) -> [Declaration; 3] {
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

fn scalar_filter(scalar: &str) -> Declaration {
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

fn filter_of(model: &Model, of: &RecordType, column: Column) -> String {
    match of.kind(column) {
        FieldType::Long => model.schema_name("LongFilter"),
        FieldType::Json => model.schema_name("JSONFilter"),
        FieldType::File => files::filter_name(model),
        _ => format!("{}Filter", scalar(model, of, column)),
    }
}

fn describe(model: &Model, of: &RecordType, field: &Field) -> String {
    let written = field.description.clone().filter(|description| !description.trim().is_empty());
    let labelled = field.label.as_ref().map(|label| format!("{label}."));
    written.or(labelled).unwrap_or_else(|| match field.link {
        Some(link) if link.many => format!("Any number of {} records.", model[link.to].name),
        Some(link) => format!("A link to one {}.", model[link.to].name),
        None => format!("The {} of this {} ({}).", field.name, of.name, field.kind),
    })
}

fn types_of(model: &Model, of: &RecordType, inputs: &[ListInputs]) -> Vec<Declaration> {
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
        input(model, of, &names.update_input, InputFor::Update, inputs),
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

fn filter(model: &Model, of: &RecordType) -> Declaration {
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
