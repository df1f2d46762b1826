//! Reads a `where`, from a site file or from a query.

use std::sync::Arc;

use serde_json::{Map, Value as Json};

use crate::{
    Document, Path, Problem,
    document::FieldType,
    model::{Column, Field, Model, Relation, SortKey, TypeId},
    names,
    organisation::UserSet,
    predicate::{Comparison, Operator, Predicate},
    unknown, unknown_name, unknown_word,
    value::Value,
};

/// Keeps statements far below what either database accepts.
pub const MAX_CONDITIONS: usize = 1000;
const MAX_SEARCH_CHARACTERS: usize = 500;
const COMPARISONS: [&str; 8] = ["eq", "neq", "in", "lt", "lte", "gt", "gte", "isNull"];
const SEARCHES: [&str; 2] = ["contains", "startsWith"];

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    /// A null leaves its condition out, as an unset variable would.
    Query,
    /// A null is a mistake: leaving its condition out would widen access.
    SiteFile,
}

pub enum FilterError {
    Invalid(Problem),
    TooLarge,
}

pub fn parse(model: &Model, of: TypeId, json: &Json, source: Source, path: &Path) -> Parsed {
    Reader { model, source, conditions: 0 }.record(of, json, path)
}

/// Reads a `where` or a `check` of the site. A misspelt workspace or group is refused: it would
/// match nothing, and so under a `not` everything.
pub(super) fn parse_stored(
    document: &Document,
    model: &Model,
    of: TypeId,
    json: &Json,
    path: &Path,
) -> Result<Predicate, Problem> {
    let problem = |message| Problem::new(path.clone(), message);
    let filter = parse(model, of, json, Source::SiteFile, path).map_err(|error| match error {
        FilterError::Invalid(problem) => problem,
        FilterError::TooLarge => {
            problem(format!("a filter has at most {MAX_CONDITIONS} conditions"))
        }
    })?;
    for leaf in filter.leaves() {
        let Predicate::Compare(column, comparison) = leaf else { continue };
        let (noun, known) = match column {
            Column::Workspace => ("workspace", Vec::from_iter(&document.workspaces)),
            Column::OwnerGroup => ("group", Vec::from_iter(document.groups.keys())),
            _ => continue,
        };
        let mut names = comparison.equal_values().iter().map(Value::to_string);
        if let Some(name) = names.find(|name| !known.contains(&name)) {
            return Err(problem(unknown(noun, &name, known)));
        }
    }
    Ok(filter)
}

type Parsed<T = Predicate> = Result<T, FilterError>;

fn invalid<T>(path: &Path, message: impl Into<String>) -> Parsed<T> {
    Err(FilterError::Invalid(Problem::new(path.clone(), message)))
}

struct Reader<'a> {
    model: &'a Model,
    source: Source,
    conditions: usize,
}

impl Reader<'_> {
    /// Reads each entry of a map, all of which must hold.
    fn each(
        &mut self,
        json: &Json,
        path: &Path,
        mut read: impl FnMut(&mut Self, &str, &Json, &Path) -> Parsed,
    ) -> Parsed {
        let Some(entries) = json.as_object() else {
            return invalid(path, "expected a map of conditions");
        };
        let mut parts = Vec::new();
        for (name, value) in entries {
            self.conditions += 1;
            let path = path.at(name);
            let takes_a_value =
                name != "isNull" && COMPARISONS.iter().chain(&SEARCHES).any(|known| known == name);
            match value {
                _ if self.conditions > MAX_CONDITIONS => return Err(FilterError::TooLarge),
                Json::Null if self.source == Source::SiteFile => {
                    return invalid(
                        &path,
                        "a value is missing; to ask for an empty field, write `isNull: true`",
                    );
                }
                Json::Null if !takes_a_value => {}
                _ => parts.push(read(self, name, value, &path)?),
            }
        }
        Ok(Predicate::all(parts))
    }

    fn record(&mut self, of: TypeId, json: &Json, path: &Path) -> Parsed {
        self.each(json, path, |reader, name, value, path| reader.condition(of, name, value, path))
    }

    fn condition(&mut self, of: TypeId, name: &str, json: &Json, path: &Path) -> Parsed {
        let record_type = &self.model[of];
        match (name, record_type.relation(name), record_type.comparable(name)) {
            ("and", ..) => self.records(of, json, path).map(Predicate::all),
            ("or", ..) => self.records(of, json, path).map(Predicate::any),
            ("not", ..) => self.record(of, json, path).map(|inner| !inner),
            ("isNull", ..) => is_null(Predicate::Always, json, path),
            ("owner", ..) if !record_type.is_own() => {
                invalid(path, "the rows of a source have no owner")
            }
            ("owner", ..) => self.each(json, path, |_, name, value, path| owner(name, value, path)),
            (_, Some(relation), _) if relation.is_list() => self.list(relation, json, path),
            (_, Some(relation), _) => self.link(relation, json, path),
            (_, _, Some(column)) => self.each(json, path, |reader, name, value, path| {
                reader.comparison(of, column, name, value, path)
            }),
            _ => {
                let lists = record_type.inverses.iter().map(|(name, _)| name.as_str());
                let known = record_type
                    .field_names()
                    .chain(lists)
                    .chain(record_type.comparable_built_ins().map(|(name, _)| -> &str { name }));
                invalid(
                    path,
                    unknown_name("field", name, known.chain(["and", "or", "not", "owner"])),
                )
            }
        }
    }

    fn records(&mut self, of: TypeId, json: &Json, path: &Path) -> Parsed<Vec<Predicate>> {
        items(json)
            .iter()
            .enumerate()
            .map(|(index, item)| self.record(of, item, &path.at(index)))
            .collect()
    }

    /// `isNull` speaks of the link itself; all else, of the record that it leads to.
    fn link(&mut self, link: Relation, json: &Json, path: &Path) -> Parsed {
        let mut of_target: Map<_, _> = match json.as_object() {
            Some(entries) => entries.clone(),
            None => {
                return invalid(
                    path,
                    "expected conditions on the linked record, such as `{key: {eq: …}}`",
                );
            }
        };
        let of_link: Map<_, _> = of_target.remove_entry("isNull").into_iter().collect();
        let set = Predicate::through(link, Predicate::Always);
        let on_link = self
            .each(&of_link.into(), path, |_, _, value, path| is_null(set.clone(), value, path))?;
        if self.source == Source::Query {
            of_target.retain(|_, value| !value.is_null());
        }
        if of_target.is_empty() {
            return Ok(on_link);
        }
        Ok(on_link
            .and(Predicate::through(link, self.record(link.target(), &of_target.into(), path)?)))
    }

    fn list(&mut self, list: Relation, json: &Json, path: &Path) -> Parsed {
        self.each(json, path, |reader, name, value, path| {
            let mut members = || reader.record(list.target(), value, path);
            match name {
                "some" => Ok(Predicate::through(list, members()?)),
                "none" => Ok(!Predicate::through(list, members()?)),
                "every" => Ok(!Predicate::through(list, !members()?)),
                _ => invalid(path, unknown_word("key", name, ["some", "none", "every"])),
            }
        })
    }

    fn comparison(
        &self,
        of: TypeId,
        column: Column,
        name: &str,
        json: &Json,
        path: &Path,
    ) -> Parsed {
        let record_type = &self.model[of];
        let kind = record_type.kind(column);
        if matches!(kind, FieldType::Json | FieldType::File) && name != "isNull" {
            return invalid(path, format!("a `{kind}` field is filtered by `isNull` only"));
        }
        let value = |json: &Json| {
            let parsed = match column {
                Column::Field(field)
                    if kind == FieldType::Sequence && !SEARCHES.contains(&name) =>
                {
                    let number = Value::for_loading(&record_type[field], json);
                    // What a user types into a box may be no number, and is then equal to none.
                    let may_miss =
                        self.source == Source::Query && matches!(name, "eq" | "neq" | "in");
                    number.or_else(|cause| if may_miss { Ok(Value::Null) } else { Err(cause) })
                }
                Column::Field(field) if kind == FieldType::Choice => {
                    Value::for_field(&record_type[field], json)
                }
                _ => Value::parse(kind, json),
            };
            parsed.or_else(|message| invalid(path, message))
        };
        let compare = |operator| {
            Ok(match column {
                Column::Field(field) if record_type[field].sort_key == Some(SortKey::Rank) => {
                    by_rank(&record_type[field], operator, &value(json)?)
                }
                _ => Predicate::compare(column, operator, value(json)?),
            })
        };
        let search = |comparison: fn(String) -> Comparison| match value(json)? {
            Value::Text(text) if text.chars().count() > MAX_SEARCH_CHARACTERS => invalid(
                path,
                format!("the text to look for is limited to {MAX_SEARCH_CHARACTERS} characters"),
            ),
            Value::Text(text) => Ok(Predicate::Compare(column, comparison(text))),
            _ => Ok(Predicate::Never),
        };
        let searches: &[&str] =
            if matches!(kind, FieldType::Text | FieldType::Email | FieldType::Sequence) {
                &SEARCHES
            } else {
                &[]
            };
        match name {
            "eq" => compare(Operator::Equal),
            "neq" => compare(Operator::Equal).map(|equal| !equal),
            "lt" => compare(Operator::Less),
            "lte" => compare(Operator::AtMost),
            "gt" => compare(Operator::Greater),
            "gte" => compare(Operator::AtLeast),
            "in" => Ok(Predicate::one_of(
                column,
                items(json).iter().map(value).collect::<Parsed<Vec<_>>>()?,
            )),
            "isNull" => is_null(Predicate::present(column), json, path),
            "contains" if !searches.is_empty() => search(Comparison::Contains),
            "startsWith" if !searches.is_empty() => search(Comparison::StartsWith),
            _ => {
                invalid(path, unknown_word("comparison", name, COMPARISONS.iter().chain(searches)))
            }
        }
    }
}

/// Names the choices that pass. So a permission never depends on stored ranks, which change with the site.
fn by_rank(field: &Field, operator: Operator, value: &Value) -> Predicate {
    let Some(rank) = value.as_text().and_then(|choice| field.rank(choice)) else {
        return Predicate::Never;
    };
    let passing = match operator {
        Operator::Equal => &field.choices[rank..=rank],
        Operator::Less => &field.choices[..rank],
        Operator::AtMost => &field.choices[..=rank],
        Operator::Greater => &field.choices[rank + 1..],
        Operator::AtLeast => &field.choices[rank..],
    };
    Predicate::one_of(Column::Field(field.id), passing.iter().map(String::as_str))
}

fn owner(name: &str, json: &Json, path: &Path) -> Parsed {
    let text = || Value::parse(FieldType::Text, json).or_else(|message| invalid(path, message));
    match name {
        "user" => {
            let usernames = [names::fold(&text()?.to_string())].into();
            Ok(Predicate::owned_by(Arc::new(UserSet { usernames, ..UserSet::default() })))
        }
        "group" => Ok(Predicate::equals(Column::OwnerGroup, text()?)),
        "isNull" => is_null(
            Predicate::any([Column::OwnerUser, Column::OwnerGroup].map(Predicate::present)),
            json,
            path,
        ),
        _ => invalid(path, unknown_word("key", name, ["user", "group", "isNull"])),
    }
}

fn is_null(present: Predicate, json: &Json, path: &Path) -> Parsed {
    match json.as_bool() {
        Some(true) => Ok(!present),
        Some(false) => Ok(present),
        None => invalid(path, "expected `true` or `false`"),
    }
}

/// As in GraphQL, one value stands for a list of one.
pub fn items(json: &Json) -> &[Json] {
    json.as_array().map_or(std::slice::from_ref(json), Vec::as_slice)
}
