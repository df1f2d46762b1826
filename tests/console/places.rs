//! Every key of the site file has a place in the console.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use varco_site::Document;

use super::{signed_in, site::rich_site, words};
use crate::support::{Existing, Varco};

/// The keys that the console leaves out, with all that lies below them.
const LEFT_OUT: [(&str, &str); 3] = [
    ("Document.seed", "no configuration: users and records have screens of their own"),
    ("Document.tests", "no configuration: only `varco test` reads them"),
    ("BindingSpec.platform", "only a seeded user may have it; a user's page offers it"),
];

/// A definition of the JSON Schema, its pages, and what stands before a key in the name of its input.
#[rustfmt::skip]
const FORMS: [(&str, &str, &str); 29] = [
    ("Document", "/types /roles", "input."),
    ("Settings", "/registration", "input."),
    ("Sender", "/mail", "input."),
    ("Branding", "/branding", "input."),
    ("Landing", "/registration", "input."),
    ("WorkspaceSpec", "/workspace?name=north", "input."),
    ("TypeSpec", "/type?name=Ticket /types /sharing /type/table?table=store+customer", "input."),
    ("OwnerSpec", "/type?name=Ticket", "input.defaultOwner."),
    ("FieldSpec", "/type/field?name=Ticket /type/field?name=Ticket&asks=credit+Query.rating /type/field?name=Customer", "input."),
    ("ServiceSpec", "/services", "input."),
    ("ProfileSpec", "/profile?name=Basic", "input."),
    ("PermissionSpec", "/role/permission?name=Customer&type=Ticket", "input."),
    ("RoleSpec", "/role?name=Agent", "input."),
    ("CallSpec", "/role/call?name=Agent&asks=credit+Query.rating", "input."),
    ("GroupSpec", "/group?name=Night", "input."),
    ("BindingSpec", "/group?name=Night", "held."),
    ("RuleSpec", "/sharing/rule", "input."),
    ("SubjectsSpec", "/sharing/rule", "input.with."),
    ("RelatedSpec", "/sharing/rule", "related."),
    ("ProviderSpec", "/provider?name=corp /providers/new?kind=oidc /providers/new?kind=oauth2 /providers/new?kind=microsoft \
        /providers/new?kind=facebook /providers/new?kind=apple /providers/new?kind=ldap", "input."),
    ("ClaimNames", "/provider?name=corp", "input.claims."),
    ("MappingSpec", "/provider?name=corp", "new."),
    ("ScimSpec", "/provider?name=corp", "input.scim."),
    ("ApplicationSpec", "/application?name=shop", "input."),
    ("PageSpec", "/page", "input."),
    ("TemplateSpec", "/mail/template?name=replied&language=EN", "input."),
    ("WebhookSpec", "/webhooks", "input."),
    ("TriggerSpec", "/workflow?name=tellReporter", "input.when."),
    ("StepSpec", "/workflow/step?name=tellReporter&at=0 /workflow/step?name=tellReporter&kind=callWebhook", "input."),
];

/// The keys that are set in another way: each with a page, and a piece of that page's HTML.
#[rustfmt::skip]
const ELSEWHERE: [(&str, &str, &str); 27] = [
    ("Document.workspaces", "/workspaces", ">Add the workspace<"),
    ("Settings.storeProfiles", "/registration", "name=\"enabled\""),
    ("WorkspaceSpec.renamedFrom", "/workspace?name=north", "name=\"newName\""),
    ("TypeSpec.renamedFrom", "/type?name=Ticket", "name=\"newName\""),
    ("FieldSpec.renamedFrom", "/type/field?name=Ticket&field=status", "name=\"newName\""),
    ("ProfileSpec.renamedFrom", "/profile?name=Basic", "name=\"newName\""),
    ("RoleSpec.renamedFrom", "/role?name=Agent", "name=\"newName\""),
    ("GroupSpec.renamedFrom", "/group?name=Night", "name=\"newName\""),
    ("ProviderSpec.renamedFrom", "/provider?name=corp", "name=\"newName\""),
    ("FieldSpec.renamedValues", "/type/field?name=Ticket&field=status", "name=\"newValue\""),
    ("FieldSpec.service FieldSpec.field", "/type?name=Ticket", "value=\"credit Query.rating\""),
    ("CallSpec.service CallSpec.field", "/role?name=Agent", "value=\"credit Query.rating\""),
    ("PermissionSpec.type", "/role?name=Agent", ">Add a permission<"),
    ("BindingSpec.record", "/group?name=Night", "name=\"records.Ticket~"),
    ("RelatedSpec.type RelatedSpec.via RelatedSpec.access", "/sharing/rule", "name=\"related.Comment.ticket\""),
    ("ProviderSpec.kind", "/providers", "/providers/new?kind=saml"),
    ("ProviderSpec.logo", "/provider?name=corp", "name=\"logo\""),
    ("StepSpec.setFields", "/workflow/step?name=tellReporter&kind=setFields", "name=\"input.values.body\""),
    ("StepSpec.createRecord", "/workflow?name=tellReporter", "value=\"createRecord Tag\""),
    ("StepSpec.type", "/workflow?name=tellReporter", "value=\"createRecord Ticket\""),
    ("StepSpec.fields", "/workflow/step?name=tellReporter&kind=createRecord+Tag", "name=\"input.values.name\""),
    ("StepSpec.sendMail", "/workflow?name=tellReporter", "value=\"sendMail\""),
    ("PermissionSpec.children", "/role/permission?name=Customer&at=/4", ">Add a child permission<"),
    ("TypeSpec.source TypeSpec.table", "/types", "value=\"store customer\""),
    ("TypeSpec.id", "/type/table?table=store+customer", "name=\"columns.0\""),
    ("FieldSpec.column", "/type/field?name=Customer", "name=\"columns.0\""),
    ("TypeSpec.fields", "/type?name=Ticket", ">Add a field<"),
];

/// The value of each `key` in the schema, at any depth.
fn find<'a>(schema: &'a Value, key: &str, found: &mut Vec<&'a Value>) {
    match schema {
        Value::Array(items) => items.iter().for_each(|item| find(item, key, found)),
        Value::Object(keys) => {
            found.extend(keys.get(key));
            let inner = keys.iter().filter(|(name, _)| *name != "$defs");
            inner.for_each(|(_, value)| find(value, key, found));
        }
        _ => {}
    }
}

fn properties(definition: &Value) -> Vec<(&String, &Value)> {
    let mut maps = Vec::new();
    find(definition, "properties", &mut maps);
    maps.into_iter().filter_map(Value::as_object).flatten().collect()
}

/// As `Definition.key`. One that only holds other keys has its place through those.
fn keys_of(schema: &Value) -> BTreeSet<String> {
    let mut keys = BTreeSet::new();
    let mut seen = BTreeSet::new();
    let mut waiting = vec![("Document", schema)];
    while let Some((name, definition)) = waiting.pop() {
        for (key, value) in properties(definition) {
            let key = format!("{name}.{key}");
            if LEFT_OUT.iter().any(|(left_out, _)| *left_out == key) {
                continue;
            }
            let mut references = Vec::new();
            find(value, "$ref", &mut references);
            let mut holds_keys = false;
            for reference in references {
                let inner = reference.as_str().unwrap().rsplit('/').next().unwrap();
                let definition = &schema["$defs"][inner];
                holds_keys |= !properties(definition).is_empty();
                waiting.extend(seen.insert(inner).then_some((inner, definition)));
            }
            keys.extend((!holds_keys).then_some(key));
        }
    }
    keys
}

#[tokio::test]
async fn every_key_of_the_site_file_has_an_input() {
    let shop = Existing::new().await;
    shop.run(include_str!("../sources/shop.sql")).await;
    let sourced = "types:\n  Customer: {source: store, table: customer}\n";
    let varco = Varco::fronting(&shop, &rich_site().replacen("types:\n", sourced, 1)).await;
    let admin = signed_in(&varco, "admin").await;
    let html = async |paths: &str| {
        let mut html = String::new();
        for path in paths.split_whitespace() {
            let page = admin.get(&format!("/admin{path}")).await;
            assert_eq!(page.status, 200, "{path}: {}", words(&page));
            html.push_str(&page.body);
        }
        html
    };

    let mut unplaced = keys_of(&json!(schemars::schema_for!(Document)));
    assert!(unplaced.len() > 200 && unplaced.contains("TriggerSpec.changed"), "{unplaced:?}");
    for (definition, paths, prefix) in FORMS {
        let html = html(paths).await;
        let has_input = |key: &str| {
            ['"', '.', '~'].iter().any(|end| html.contains(&format!("name=\"{prefix}{key}{end}")))
        };
        unplaced.retain(|key| !key.strip_prefix(&format!("{definition}.")).is_some_and(has_input));
    }
    for (keys, path, piece) in ELSEWHERE {
        assert!(html(path).await.contains(piece), "{keys}");
        unplaced.retain(|key| !keys.split(' ').any(|placed| placed == key));
    }
    assert!(unplaced.is_empty(), "no screen sets {unplaced:#?}");
}
