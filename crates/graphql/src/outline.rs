//! An operation as logs and traces may show it.

use crate::request::{Operation, Selected};

const MOST_BYTES: usize = 2000;

impl Operation {
    pub fn kind(&self) -> &'static str {
        if self.is_subscription {
            return "subscription";
        }
        if self.is_mutation { "mutation" } else { "query" }
    }

    pub fn outline(&self) -> String {
        let mut text = self.kind().to_owned();
        outline(&self.fields, &mut text);
        text
    }
}

/// The names of fields and arguments, without the values: one may be a password.
fn outline(fields: &[Selected], text: &mut String) {
    text.push_str(" {");
    for field in fields {
        if text.len() > MOST_BYTES {
            text.push_str(" …");
            break;
        }
        text.extend([" ", field.name()]);
        let arguments =
            Vec::from_iter(field.field.arguments.iter().map(|given| given.name.as_str()));
        if !arguments.is_empty() {
            text.extend(["(", &arguments.join(", "), ")"]);
        }
        for variant in field.by_object_type().iter().filter(|it| !it.children.is_empty()) {
            outline(&variant.children, text);
        }
    }
    text.push_str(" }");
}
