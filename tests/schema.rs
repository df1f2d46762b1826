//! The schema as a whole: its guards, its descriptions, and the committed copies.

use std::sync::Arc;

use apollo_compiler::{Schema, ast::Type, schema::ExtendedType};
use serde_json::json;
use varco::site::{Document, Site, names};

use crate::support::{CRM, PORTAL, Varco};

/// The only built-in root fields that a stranger may use.
const PUBLIC: &[&str] = &[
    "me",
    "can",
    "signIn",
    "signOut",
    "register",
    "signInOptions",
    "continueSignIn",
    "confirmEmail",
    "requestPasswordReset",
    "resetPassword",
];

/// `VARCO_UPDATE_SCHEMA=1 cargo test schema::` rewrites the file.
#[track_caller]
fn assert_committed(name: &str, current: &str) {
    let path = format!("{}/schema/{name}", env!("CARGO_MANIFEST_DIR"));
    if std::env::var_os("VARCO_UPDATE_SCHEMA").is_some() {
        std::fs::write(&path, current).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == current,
        "schema/{name} is out of date; run with VARCO_UPDATE_SCHEMA=1"
    );
}

fn built_in_sdl() -> String {
    varco::graphql::sdl(&Arc::new(Site::compile(Document::default()).unwrap()))
}

async fn served(varco: &Varco) -> Schema {
    Schema::parse(varco::graphql::sdl(&varco.operator().await.environment.site), "served").unwrap()
}

#[test]
fn the_committed_sdl_is_that_of_an_empty_site() {
    assert_committed("varco.graphql", &built_in_sdl());
}

#[test]
fn the_committed_json_schema_is_that_of_the_site_file() {
    assert_committed(
        "site.schema.json",
        &format!("{:#}\n", json!(schemars::schema_for!(Document))),
    );
}

#[test]
fn no_site_can_take_a_built_in_name() {
    let schema = Schema::parse(built_in_sdl(), "built-in").unwrap();
    let roots = ["Query", "Mutation"]
        .into_iter()
        .flat_map(|root| schema.get_object(root).unwrap().fields.keys());
    for name in schema.types.keys().filter(|name| !name.starts_with("__")).chain(roots) {
        assert!(names::is_built_in(name), "{name}");
    }
    for name in ["Order", "Group", "Profile", "Event", "orders", "name", "first", "input", "The"] {
        assert!(!names::is_built_in(name), "{name}");
    }
}

#[tokio::test]
async fn every_type_and_field_has_a_description() {
    let query = "{ __schema { types { name description fields { name description } inputFields { name description }
        enumValues { name description } } } }";
    let types = Varco::start(PORTAL).await.anonymous().ask(query).await.value()["types"].take();
    let mut seen = 0;
    for of in types
        .as_array()
        .unwrap()
        .iter()
        .filter(|of| !of["name"].as_str().unwrap().starts_with("__"))
    {
        let members = ["fields", "inputFields", "enumValues"]
            .into_iter()
            .filter_map(|key| of[key].as_array())
            .flatten();
        for described in members.chain([of]) {
            let is_standard =
                ["ID", "Int", "Float", "String", "Boolean"].contains(&of["name"].as_str().unwrap());
            assert!(
                is_standard || described["description"].as_str().is_some_and(|text| text.len() > 3),
                "{} {}",
                of["name"],
                described["name"]
            );
            seen += 1;
        }
    }
    assert!(seen > 500);
}

/// A valid literal of a type. Texts name things that exist, so that a missing guard would find something.
fn sample(schema: &Schema, name: &str, ty: &Type, id: &str) -> String {
    match (schema.types.get(ty.inner_named_type()).unwrap(), ty.inner_named_type().as_str(), name) {
        (ExtendedType::Enum(values), ..) => values.values.keys().next().unwrap().to_string(),
        (ExtendedType::InputObject(input), ..) => {
            let required = input.fields.values().filter(|field| field.is_required());
            format!(
                "{{{}}}",
                Vec::from_iter(required.map(|field| format!(
                    "{}: {}",
                    field.name,
                    sample(schema, &field.name, &field.ty, id)
                )))
                .join(" ")
            )
        }
        (_, "Boolean", _) => "true".to_owned(),
        (_, "Int", _) => "1".to_owned(),
        (_, "JSON", _) => "{}".to_owned(),
        (_, "ID", _) => format!("{id:?}"),
        (.., "username") => "\"sales1\"".to_owned(),
        (.., "role" | "name") => "\"Sales\"".to_owned(),
        (.., "type") => "\"Account\"".to_owned(),
        _ => "\"version: 1\"".to_owned(),
    }
}

#[tokio::test]
async fn every_root_field_is_guarded_or_public() {
    let varco = Varco::start(&CRM.replace("    auditor:", "    nobody: {}\n    auditor:")).await;
    let (schema, id) = (served(&varco).await, varco.id("account", "a-sales1").await);
    let record_types = varco.operator().await.environment.site.clone();
    let mut refused = 0;

    for (operation, root) in [("query", "Query"), ("mutation", "Mutation")] {
        for field in schema
            .get_object(root)
            .unwrap()
            .fields
            .values()
            .filter(|field| !PUBLIC.contains(&field.name.as_str()))
        {
            let wanted = field
                .arguments
                .iter()
                .filter(|argument| argument.is_required() || argument.name == "id");
            let arguments: Vec<_> = wanted
                .map(|argument| {
                    format!(
                        "{}: {}",
                        argument.name,
                        sample(&schema, &argument.name, &argument.ty, &id)
                    )
                })
                .collect();
            let arguments = if arguments.is_empty() {
                String::new()
            } else {
                format!("({})", arguments.join(" "))
            };
            let of_record = record_types.model.types.iter().find_map(|of| {
                [(&of.plural, json!({"totalCount": 0})), (&of.singular, json!(null))]
                    .into_iter()
                    .find(|(name, _)| **name == field.name.as_str())
            });
            let selection = match (schema.get_object(field.ty.inner_named_type()), &of_record) {
                (_, Some((_, empty))) if empty.is_object() => "{ totalCount }",
                (Some(_), _) => "{ __typename }",
                (None, _) => "",
            };
            let query = format!("{operation} {{ {}{arguments} {selection} }}", field.name);
            let changes_record = record_types.model.types.iter().any(|of| {
                [format!("update{}", of.name), format!("delete{}", of.name)]
                    .contains(&field.name.to_string())
            });

            for (caller, refusal) in
                [(varco.anonymous(), "UNAUTHENTICATED"), (varco.user("nobody").await, "FORBIDDEN")]
            {
                let answer = caller.ask(&query).await;
                match &of_record {
                    Some((_, empty)) => assert_eq!(answer.value(), *empty, "{query}"),
                    None if changes_record => assert_eq!(answer.code(), "NOT_FOUND", "{query}"),
                    None if refusal == "FORBIDDEN"
                        && FOR_EVERY_USER.contains(&field.name.as_str()) => {}
                    None => {
                        assert_eq!(answer.code(), refusal, "{query}: {}", answer.body);
                        assert_eq!(
                            answer.json()["data"],
                            json!({ field.name.as_str(): null }),
                            "{query}"
                        );
                        refused += 1;
                    }
                }
            }
        }
    }
    assert!(refused > 80, "{refused}");
}

/// These act on the caller's own user, so signing in is all that they need.
const FOR_EVERY_USER: &[&str] = &[
    "redeemInvitation",
    "unlinkIdentity",
    "userSessions",
    "changePassword",
    "changeEmail",
    "beginSecondFactor",
    "confirmSecondFactor",
    "renewRecoveryCodes",
    "removeSecondFactor",
    "updateUserProfile",
    "updateUserPreferences",
];
