//! YAML to JSON values, remembering the line of each.

use std::{collections::HashMap, fmt};

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_saphyr::Spanned;

use super::Path;

#[derive(Debug, Default)]
pub struct Lines(HashMap<Path, u64>);

impl Lines {
    /// The line of the value, or of the nearest one around it.
    pub fn of(&self, path: &Path) -> u64 {
        std::iter::successors(Some(path.clone()), Path::parent)
            .find_map(|path| self.0.get(&path).copied())
            .unwrap_or(1)
    }
}

/// Fails with the line and the cause.
pub fn parse(text: &str) -> Result<(Value, Lines), (u64, String)> {
    // No snippet in errors: the lines around a mistake may hold a secret.
    let options = serde_saphyr::options! {
        strict_booleans: true,
        with_snippet: false,
        budget: serde_saphyr::budget! { max_nodes: 2_000_000, max_events: 4_000_000 },
        non_finite_float_policy: serde_saphyr::NonFiniteFloatPolicy::AsString,
    };
    let root: Spanned<Node> =
        serde_saphyr::from_str_with_options(text, options).map_err(|error| {
            let line = error.location().map_or(1, |location| location.line());
            (line, error.render_with_formatter(&serde_saphyr::UserMessageFormatter))
        })?;
    let mut lines = Lines::default();
    Ok((to_json(root, &Path::default(), text, &mut lines), lines))
}

fn to_json(node: Spanned<Node>, path: &Path, text: &str, lines: &mut Lines) -> Value {
    lines.0.entry(path.clone()).or_insert(node.referenced.line());
    match node.value {
        Node::Scalar(Value::Number(number)) => {
            // `007` and `120.50` stay as typed: only the field knows whether they are numbers.
            let span = node.defined.span();
            let range = span.byte_offset().zip(span.byte_len());
            match range
                .and_then(|(start, length)| text.get(start as usize..(start + length) as usize))
            {
                Some(typed) if number.is_f64() || typed != number.to_string() => typed.into(),
                _ => number.into(),
            }
        }
        Node::Scalar(value) => value,
        Node::List(items) => items
            .into_iter()
            .enumerate()
            .map(|(index, item)| to_json(item, &path.at(index), text, lines))
            .collect(),
        Node::Map(entries) => {
            let entry = |(key, value): (Spanned<String>, Spanned<Node>)| {
                let path = path.at(&key.value);
                lines.0.insert(path.clone(), key.referenced.line());
                (key.value, to_json(value, &path, text, lines))
            };
            Value::Object(entries.into_iter().map(entry).collect())
        }
    }
}

enum Node {
    Scalar(Value),
    List(Vec<Spanned<Node>>),
    Map(Vec<(Spanned<String>, Spanned<Node>)>),
}

impl<'de> Deserialize<'de> for Node {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(NodeVisitor)
    }
}

struct NodeVisitor;

macro_rules! scalars {
    ($($method:ident: $kind:ty),*) => {$(
        fn $method<E>(self, value: $kind) -> Result<Node, E> {
            Ok(Node::Scalar(value.into()))
        }
    )*};
}

impl<'de> Visitor<'de> for NodeVisitor {
    type Value = Node;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a value")
    }

    scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_f64: f64, visit_str: &str);

    fn visit_unit<E>(self) -> Result<Node, E> {
        Ok(Node::Scalar(Value::Null))
    }

    fn visit_none<E>(self) -> Result<Node, E> {
        Ok(Node::Scalar(Value::Null))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Node::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Node, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose())
            .collect::<Result<_, _>>()
            .map(Node::Map)
    }
}
