//! YAML to JSON values, remembering the line of each.

use std::{collections::HashMap, fmt};

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use serde_saphyr::Spanned;

use crate::{Path, json_cells};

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

/// The line and the cause.
type Mistake = (u64, String);

pub fn parse(text: &str) -> Result<(Value, Lines), Mistake> {
    // No snippet in errors: the lines around a mistake may hold a secret.
    let options = serde_saphyr::options! {
        strict_booleans: true,
        with_snippet: false,
        // A large seed is fine, and so is one anchor used often; aliases of aliases are not.
        budget: serde_saphyr::budget! {
            max_nodes: 2_000_000,
            max_events: 4_000_000,
            max_recorded_anchor_events: 20_000,
            enforce_alias_anchor_ratio: false,
        },
        alias_limits: serde_saphyr::alias_limits! { max_total_replayed_events: 200_000 },
        non_finite_float_policy: serde_saphyr::NonFiniteFloatPolicy::AsString,
    };
    let root: Spanned<Node> =
        serde_saphyr::from_str_with_options(text, options).map_err(|error| {
            let line = error.location().map_or(1, |location| location.line());
            (line, error.render_with_formatter(&serde_saphyr::UserMessageFormatter))
        })?;
    let mut lines = Lines::default();
    let mut kept_as_typed = Vec::new();
    let mut document = to_json(root, &Path::default(), text, &mut lines, &mut kept_as_typed)?;
    kept_as_typed.retain(|(path, _)| json_cells::is_within(&document, path));
    for (path, scalar) in kept_as_typed {
        if let Some(place) = path.find_mut(&mut document) {
            *place = scalar;
        }
    }
    Ok((document, lines))
}

fn to_json(
    node: Spanned<Node>,
    path: &Path,
    text: &str,
    lines: &mut Lines,
    kept_as_typed: &mut Vec<(Path, Value)>,
) -> Result<Value, Mistake> {
    lines.0.entry(path.clone()).or_insert(node.referenced.line());
    let typed = range(&node).and_then(|range| text.get(range));
    let is_cell = (path.key(0), path.key(1)) == ("seed", "records");
    Ok(match (node.value, typed) {
        // `007`, `120.50` and `TRUE` stay as typed: only the field knows whether they are text.
        (Node::Scalar(Value::Number(number)), Some(typed))
            if number.is_f64() || typed != number.to_string() =>
        {
            kept_as_typed.push((path.clone(), number.into()));
            typed.into()
        }
        (Node::Scalar(flag @ Value::Bool(_)), Some(typed)) if is_cell => {
            kept_as_typed.push((path.clone(), flag));
            typed.into()
        }
        (Node::Scalar(value), _) => value,
        (Node::List(items), _) => items
            .into_iter()
            .enumerate()
            .map(|(index, item)| to_json(item, &path.at(index), text, lines, kept_as_typed))
            .collect::<Result<_, _>>()?,
        (Node::Map(entries), _) => {
            let entry = |(key, value): (Spanned<String>, Spanned<Node>)| {
                let path = path.at(&key.value);
                let line = key.referenced.line();
                if matches!(value.value, Node::Scalar(Value::Null)) && lacks_colon(&key, text) {
                    return Err((line, NO_COLON.to_owned()));
                }
                lines.0.insert(path.clone(), line);
                Ok((key.value, to_json(value, &path, text, lines, kept_as_typed)?))
            };
            Value::Object(entries.into_iter().map(entry).collect::<Result<_, _>>()?)
        }
    })
}

const NO_COLON: &str =
    "write each entry as `key: value`, with the space; put text that has a comma in quotes";

/// YAML reads `{secret:abc}` and the end of `{secret: a,bc}` as keys, which an error would repeat.
fn lacks_colon(key: &Spanned<String>, text: &str) -> bool {
    let rest = range(key).and_then(|range| text.get(range.end..));
    rest.is_some_and(|rest| rest.trim_start().starts_with([',', '}']))
}

fn range<T>(node: &Spanned<T>) -> Option<std::ops::Range<usize>> {
    let span = node.defined.span();
    let start = span.byte_offset()? as usize;
    Some(start..start + span.byte_len()? as usize)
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

    // Inexact, but a float is taken from the text again.
    fn visit_i128<E>(self, value: i128) -> Result<Node, E> {
        Ok(Node::Scalar((value as f64).into()))
    }

    fn visit_u128<E>(self, value: u128) -> Result<Node, E> {
        Ok(Node::Scalar((value as f64).into()))
    }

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
