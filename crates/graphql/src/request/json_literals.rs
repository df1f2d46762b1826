//! A literal such as `1.5` is kept as text, so that a decimal stays exact. In the value of a record's
//! `json` field it must be a number.

use apollo_compiler::{Schema, ast::Value, executable::Field};
use serde_json::{Map, Number, Value as Json};

pub fn restore_numbers(schema: &Schema, field: &Field, arguments: &mut Map<String, Json>) {
    for argument in &field.arguments {
        let definition = field.definition.argument_by_name(&argument.name);
        if let Some((definition, json)) = definition.zip(arguments.get_mut(argument.name.as_str()))
        {
            restore(schema, definition.ty.inner_named_type(), &argument.value, json);
        }
    }
}

fn restore(schema: &Schema, type_name: &str, written: &Value, json: &mut Json) {
    let is_json = type_name == "JSON";
    let text = match written {
        Value::Float(number) if is_json => number.as_str(),
        Value::Int(number) if is_json => number.as_str(),
        Value::List(items) => {
            for (item, json) in items.iter().zip(json.as_array_mut().into_iter().flatten()) {
                restore(schema, type_name, item, json);
            }
            return;
        }
        Value::Object(entries) => {
            let input = schema.get_input_object(type_name);
            for (name, entry) in entries {
                let member = input.and_then(|input| input.fields.get(name));
                let inner =
                    member.map_or(type_name, |member| member.ty.inner_named_type().as_str());
                if let Some(json) = json.get_mut(name.as_str()) {
                    restore(schema, inner, entry, json);
                }
            }
            return;
        }
        _ => return,
    };
    if let Ok(number) = text.parse::<Number>() {
        *json = number.into();
    }
}
