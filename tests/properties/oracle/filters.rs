//! Filters and orders, on whatever records a world has.

use std::cmp::Ordering;

use serde_json::Value;

use crate::properties::world::{Filter, Name, Record, World};

/// The texts that the generator has, as a directory lists them.
const DIRECTORY: [Name; 9] = ["_", "a", "A", "a%", "ab", "Ba", "é", "Éa", "Z"];

impl World {
    pub fn matches(&self, record: &Record, filter: &Filter) -> bool {
        entries(filter).all(|(key, inner)| {
            let each = || inner.as_array().unwrap().iter().map(|one| self.matches(record, one));
            match key {
                "and" => each().all(|holds| holds),
                "or" => each().any(|holds| holds),
                "not" => !self.matches(record, inner),
                "owner" => entries(inner).all(|(test, operand)| match test {
                    "isNull" => *operand == record.get("owner").is_null(),
                    _ => record.get("owner")[test] == *operand,
                }),
                _ => self.field_matches(record, key, inner),
            }
        })
    }

    fn field_matches(&self, record: &Record, field: &str, filter: &Filter) -> bool {
        let Some(path) = self.path(record.of, field) else {
            let value = record.get(field);
            let compare = |a: &Value, b: &Value| self.compare(record.of, field, a, b);
            return entries(filter).all(|(test, operand)| passes(&compare, &value, test, operand));
        };
        let ends = self.follow(record, field);
        let count = |filter| ends.iter().filter(|end| self.matches(end, filter)).count();
        match (path.is_list(), filter.get("isNull")) {
            (false, Some(is_null)) => *is_null == ends.is_empty(),
            (false, None) => entries(filter).count() == 0 || count(filter) == 1,
            (true, _) => entries(filter).all(|(quantifier, inner)| match quantifier {
                "some" => count(inner) > 0,
                "none" => count(inner) == 0,
                _ => count(inner) == ends.len(),
            }),
        }
    }

    /// The ids of those of `records` that match, in order.
    pub fn list<'a>(
        &self,
        records: impl IntoIterator<Item = &'a Record>,
        filter: &Filter,
        order: &Value,
    ) -> Vec<String> {
        let mut records =
            Vec::from_iter(records.into_iter().filter(|record| self.matches(record, filter)));
        records.sort_by(|a, b| {
            let terms = order.as_array().unwrap().iter().flat_map(entries);
            let by_term = terms.map(|(field, direction)| {
                let ascending = self.compare(a.of, field, &a.get(field), &b.get(field));
                if direction == "ASC" { ascending } else { ascending.reverse() }
            });
            let last = order.as_array().unwrap().iter().flat_map(entries).last();
            let by_id = if last.is_some_and(|(_, direction)| direction == "DESC") {
                b.id.cmp(&a.id)
            } else {
                a.id.cmp(&b.id)
            };
            by_term.fold(Ordering::Equal, Ordering::then).then(by_id)
        });
        records.into_iter().map(|record| record.id.clone()).collect()
    }

    pub(super) fn compare(&self, of: Name, field: &str, a: &Value, b: &Value) -> Ordering {
        let declared = self.types[of].fields.get(field).filter(|_| self.version == 2);
        let by_place = |order: &[Name]| {
            let place = |text: &str| order.iter().position(|known| *known == text).unwrap();
            a.as_str().map(place).cmp(&b.as_str().map(place))
        };
        let address = |text: &str| text.to_lowercase().replace("xn--bcker-gra", "bäcker");
        match declared.map(|field| (field.kind, &field.values)) {
            Some(("text", _)) => by_place(&DIRECTORY),
            Some(("choice", values)) => by_place(values),
            Some(("email", _)) => a.as_str().map(address).cmp(&b.as_str().map(address)),
            _ => compare(self.kind(of, field), a, b),
        }
    }
}

fn entries(object: &Value) -> impl Iterator<Item = (&str, &Value)> {
    object.as_object().unwrap().iter().map(|(key, value)| (key.as_str(), value))
}

fn passes(
    compare: &dyn Fn(&Value, &Value) -> Ordering,
    value: &Value,
    test: &str,
    operand: &Value,
) -> bool {
    let lower = |text: &Value| text.as_str().unwrap().to_lowercase();
    match test {
        "isNull" => *operand == value.is_null(),
        "neq" => !passes(compare, value, "eq", operand),
        _ if value.is_null() || operand.is_null() => false,
        "in" => operand.as_array().unwrap().iter().any(|one| passes(compare, value, "eq", one)),
        "contains" => lower(value).contains(&lower(operand)),
        "startsWith" => lower(value).starts_with(&lower(operand)),
        _ => match compare(value, operand) {
            Ordering::Less => ["lt", "lte"].contains(&test),
            Ordering::Equal => ["eq", "lte", "gte"].contains(&test),
            Ordering::Greater => ["gt", "gte"].contains(&test),
        },
    }
}

/// Null is lowest.
fn compare(kind: Name, a: &Value, b: &Value) -> Ordering {
    let number = |value: &Value| value.as_str().map(|text| text.parse::<f64>().unwrap());
    let whole = |value: &Value| value.as_str().map(|text| text.parse::<i64>().unwrap());
    match kind {
        "integer" => a.as_i64().cmp(&b.as_i64()),
        "long" | "sequence" => whole(a).cmp(&whole(b)),
        "boolean" => a.as_bool().cmp(&b.as_bool()),
        "decimal" => number(a).partial_cmp(&number(b)).unwrap(),
        _ => a.as_str().cmp(&b.as_str()),
    }
}
