//! From a service's answer to an introspection query to the `services` section of a site file.

use serde::Deserialize;
use serde_json::Value as Json;

const STANDARD_SCALARS: [&str; 5] = ["String", "Int", "Float", "Boolean", "ID"];

/// It asks for nothing that an older server lacks.
pub const QUERY: &str = "
query IntrospectionQuery { __schema { queryType { name } mutationType { name } types {
  kind name description interfaces { name } possibleTypes { name } inputFields { ...Input }
  enumValues(includeDeprecated: true) { name description }
  fields(includeDeprecated: true) {
    name description isDeprecated deprecationReason args { ...Input } type { ...Type } } } } }
fragment Input on __InputValue { name description defaultValue type { ...Type } }
fragment Type on __Type { kind name ofType { kind name ofType { kind name ofType { kind name
  ofType { kind name ofType { kind name ofType { kind name ofType { kind name } } } } } } } }";

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Described {
    query_type: Member,
    mutation_type: Option<Member>,
    types: Vec<Type>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Type {
    kind: String,
    name: String,
    description: Option<String>,
    interfaces: Option<Vec<Member>>,
    possible_types: Option<Vec<Member>>,
    fields: Option<Vec<Member>>,
    input_fields: Option<Vec<Member>>,
    enum_values: Option<Vec<Member>>,
}

/// A field, an argument, an enum's value, or the mention of a type.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Member {
    name: String,
    description: Option<String>,
    #[serde(default)]
    args: Vec<Member>,
    #[serde(rename = "type")]
    ty: Option<Reference>,
    default_value: Option<String>,
    #[serde(default)]
    is_deprecated: bool,
    deprecation_reason: Option<String>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Reference {
    kind: String,
    name: Option<String>,
    of_type: Option<Box<Reference>>,
}

/// One entry of `services` in YAML, indented for its place. `data` is that of the answer to [`QUERY`].
pub fn entry(name: &str, url: &str, data: &Json) -> Result<String, String> {
    let described = Described::deserialize(&data["__schema"])
        .map_err(|cause| format!("the answer does not describe a schema: {cause}"))?;
    let sdl = super::parse(&described.sdl())?.to_string();
    let mut entry = format!("  {name}:\n    url: {}\n    schema: |\n", Json::from(url));
    for line in sdl.lines() {
        entry += format!("      {line}").trim_end();
        entry.push('\n');
    }
    Ok(entry)
}

impl Described {
    fn sdl(&self) -> String {
        let mutation = self.mutation_type.as_ref().map(|root| format!("mutation: {}", root.name));
        let roots = format!("query: {} {}", self.query_type.name, mutation.unwrap_or_default());
        let is_own =
            |ty: &&Type| !ty.name.starts_with("__") && !STANDARD_SCALARS.contains(&&*ty.name);
        let types = String::from_iter(self.types.iter().filter(is_own).map(Type::sdl));
        format!("schema {{ {roots} }}\n{types}")
    }
}

impl Type {
    fn sdl(&self) -> String {
        let name = &self.name;
        let joined = |members: &Option<Vec<Member>>, separator: &str| {
            Vec::from_iter(members.iter().flatten().map(Member::sdl)).join(separator)
        };
        let implements = match joined(&self.interfaces, " & ") {
            none if none.is_empty() => none,
            interfaces => format!("implements {interfaces}"),
        };
        let fields = joined(&self.fields, " ");
        let definition = match self.kind.as_str() {
            "OBJECT" => format!("type {name} {implements} {{ {fields} }}"),
            "INTERFACE" => format!("interface {name} {implements} {{ {fields} }}"),
            "UNION" => format!("union {name} = {}", joined(&self.possible_types, " | ")),
            "ENUM" => format!("enum {name} {{ {} }}", joined(&self.enum_values, " ")),
            "INPUT_OBJECT" => format!("input {name} {{ {} }}", joined(&self.input_fields, " ")),
            _ => format!("scalar {name}"),
        };
        format!("{} {definition}\n", quoted(&self.description))
    }
}

impl Member {
    fn sdl(&self) -> String {
        let mut sdl = format!("{} {}", quoted(&self.description), self.name);
        if !self.args.is_empty() {
            sdl += &format!("({})", Vec::from_iter(self.args.iter().map(Self::sdl)).join(", "));
        }
        if let Some(ty) = &self.ty {
            sdl += &format!(": {}", ty.sdl());
        }
        if let Some(default) = &self.default_value {
            sdl += &format!(" = {default}");
        }
        match quoted(&self.deprecation_reason) {
            _ if !self.is_deprecated => sdl,
            none if none.is_empty() => format!("{sdl} @deprecated"),
            reason => format!("{sdl} @deprecated(reason: {reason})"),
        }
    }
}

impl Reference {
    fn sdl(&self) -> String {
        match (self.kind.as_str(), &self.of_type) {
            ("NON_NULL", Some(inner)) => format!("{}!", inner.sdl()),
            ("LIST", Some(item)) => format!("[{}]", item.sdl()),
            _ => self.name.clone().unwrap_or_default(),
        }
    }
}

/// A GraphQL string, without the characters that a block of YAML cannot hold. Empty for none.
fn quoted(text: &Option<String>) -> String {
    let Some(text) = text.as_ref().filter(|text| !text.trim().is_empty()) else {
        return String::new();
    };
    Json::from(text.replace(|letter: char| letter.is_control() && letter != '\n', " ")).to_string()
}
