//! The query that asks for a root field, and for all that lies below it.

use std::collections::HashSet;

use apollo_compiler::Schema;

use super::statements::{Statement, Statements};

pub fn query(schema: &Schema, statements: &Statements, root: &Statement) -> String {
    let mut selector = Selector { schema, statements, followed: HashSet::new() };
    let operation = root.type_name.to_lowercase();
    format!("{operation} {{ {} }}", selector.field(root))
}

/// The name of the field's type, if that is an object.
pub fn object_type<'a>(schema: &'a Schema, field: &Statement) -> Option<&'a str> {
    let definition = schema.type_field(&field.type_name, &field.field).ok()?;
    Some(&schema.get_object(definition.ty.inner_named_type())?.name)
}

struct Selector<'a> {
    schema: &'a Schema,
    statements: &'a Statements,
    /// The schema has cycles, so a query follows each field to an object only once.
    followed: HashSet<String>,
}

impl Selector<'_> {
    fn field(&mut self, field: &Statement) -> String {
        let Statement { field: name, arguments, .. } = field;
        let Some(object) = object_type(self.schema, field) else {
            return format!("{name}{arguments} ");
        };
        if !self.followed.insert(field.name()) {
            return String::new();
        }
        let below = self.statements.of_type(object);
        let below = String::from_iter(below.map(|field| self.field(field)));
        format!("{name}{arguments} {{ __typename {below}}} ")
    }
}
