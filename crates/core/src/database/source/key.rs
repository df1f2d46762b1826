//! The columns of an id or a link, which Varco knows by their text.
//!
//! Two keys are equal only if their texts are, whatever the collation says: `01` is not `1`, nor `a`
//! `A`. Each comparison also has the bare column on one side, so the source's indexes serve.

use chrono::{NaiveDate, NaiveDateTime};
use sea_orm::{DbBackend, sea_query::ArrayType};
use uuid::Uuid;

use super::{Lookup, catalogue::Class};
use crate::database::sql::Sql;

/// Between the parts of a key of several columns. In a part it is `%7E`, and a `%` is `%25`.
const SEPARATOR: char = '~';

pub struct Key {
    backend: DbBackend,
    parts: Vec<Part>,
}

/// One column of a key.
pub struct Part {
    pub column: String,
    pub class: Class,
    pub base_type: String,
}

/// How texts of keys become the value of one parameter.
#[derive(Clone, PartialEq)]
pub struct Parameter {
    classes: Vec<Class>,
    is_list: bool,
}

impl Part {
    /// Whether it is compared as its text, since no text can be turned into one of its values safely.
    fn is_opaque(&self, backend: DbBackend) -> bool {
        match backend {
            DbBackend::Postgres => matches!(
                self.class,
                Class::Float
                    | Class::Money
                    | Class::Enum
                    | Class::Json
                    | Class::Array
                    | Class::Other
            ),
            _ => self.base_type == "BLOB" && self.class != Class::Binary,
        }
    }

    /// Whether values with different texts can be equal.
    fn is_loose(&self, backend: DbBackend) -> bool {
        match backend {
            _ if self.is_opaque(backend) => false,
            DbBackend::Postgres => matches!(
                self.class,
                Class::LooseText | Class::Numeric | Class::LocalTime | Class::Instant
            ),
            _ => !matches!(self.class, Class::Binary | Class::Uuid | Class::Text),
        }
    }

    pub fn text(&self, backend: DbBackend) -> String {
        let column = &self.column;
        match (backend, self.class) {
            (DbBackend::Postgres, _) => format!(r#"(CAST({column} AS text) COLLATE "C")"#),
            (_, Class::Binary) => {
                format!("(CASE WHEN typeof({column}) = 'blob' THEN lower(hex({column})) END)")
            }
            _ => format!("(CAST({column} AS TEXT) COLLATE BINARY)"),
        }
    }

    fn native(&self, backend: DbBackend) -> String {
        if self.is_opaque(backend) { self.text(backend) } else { self.column.clone() }
    }

    /// PostgreSQL's name for the type of [`Self::native`].
    fn compared_as(&self) -> &str {
        match self.class {
            Class::Integer | Class::Long => "bigint",
            Class::Text => "text",
            _ if self.is_opaque(DbBackend::Postgres) => "text",
            _ => &self.base_type,
        }
    }

    /// What compares with [`Self::native`], from an expression for a text.
    pub fn of_text(&self, backend: DbBackend, text: &str) -> String {
        match (backend, self.class) {
            (DbBackend::Postgres, _) => format!("CAST({text} AS {})", self.compared_as()),
            (_, Class::Binary) => format!("unhex({text})"),
            // Only Varco's own ids are of this class on SQLite.
            (_, Class::Uuid) => format!("unhex({text}, '-')"),
            _ => text.to_owned(),
        }
    }
}

/// Whether a column of that class can have this text. Any other would fail the cast, and so the statement.
fn is_text_of(backend: DbBackend, class: Class, text: &str) -> bool {
    let is_hex = |digits: &str| hex::decode(digits).is_ok_and(|it| hex::encode(it) == digits);
    let has_year = || text.get(..4).is_some_and(|year| year.parse::<u16>().is_ok_and(|it| it > 0));
    let is_time = |text| NaiveDateTime::parse_from_str(text, "%Y-%m-%d %H:%M:%S%.f").is_ok();
    match (backend, class) {
        _ if text.contains('\0') => false,
        (_, Class::Uuid) => text.parse::<Uuid>().is_ok_and(|id| id.to_string() == text),
        (DbBackend::Sqlite, Class::Binary) => is_hex(text),
        (DbBackend::Sqlite, _) => true,
        (_, Class::Integer | Class::Long) => {
            text.parse::<i64>().is_ok_and(|number| number.to_string() == text)
        }
        (_, Class::Numeric) => varco_site::source::is_number(text),
        (_, Class::Boolean) => matches!(text, "true" | "false"),
        (_, Class::Date) => {
            has_year() && text.parse::<NaiveDate>().is_ok_and(|day| day.to_string() == text)
        }
        (_, Class::LocalTime) => has_year() && text.len() <= 26 && is_time(text),
        (_, Class::Instant) => {
            has_year() && text.len() <= 29 && text.strip_suffix("+00").is_some_and(is_time)
        }
        (_, Class::Binary) => text.strip_prefix("\\x").is_some_and(is_hex),
        _ => true,
    }
}

fn escaped(part: &str) -> String {
    part.replace('%', "%25").replace(SEPARATOR, "%7E")
}

impl Parameter {
    /// None if no key of these columns has that text.
    fn split(&self, backend: DbBackend, text: &str) -> Option<Vec<String>> {
        let mut parts = Vec::new();
        if self.classes.len() == 1 {
            parts.push(text.to_owned());
        } else {
            for written in text.split(SEPARATOR) {
                let part = written.replace("%7E", "~").replace("%25", "%");
                parts.push(Some(part).filter(|part| escaped(part) == written)?);
            }
        }
        let fits = |(part, class): (&String, &Class)| is_text_of(backend, *class, part);
        let is_whole = parts.len() == self.classes.len();
        (is_whole && parts.iter().zip(&self.classes).all(fits)).then_some(parts)
    }

    pub(crate) fn value(&self, backend: DbBackend, texts: &[String]) -> sea_orm::Value {
        let keys = texts.iter().filter_map(|text| self.split(backend, text));
        if !self.is_list {
            return keys.flatten().next().into();
        }
        if backend == DbBackend::Postgres && self.classes.len() == 1 {
            let elements = keys.flatten().map(Into::into).collect();
            return sea_orm::Value::Array(ArrayType::String, Some(Box::new(elements)));
        }
        serde_json::Value::from_iter(keys).to_string().into()
    }
}

fn row(expressions: impl IntoIterator<Item = String>) -> String {
    format!("({})", Vec::from_iter(expressions).join(", "))
}

impl Key {
    pub fn new(backend: DbBackend, parts: Vec<Part>) -> Self {
        Self { backend, parts }
    }

    /// A column of one of Varco's own tables: an id, or text.
    pub fn own(backend: DbBackend, column: String, is_id: bool) -> Self {
        let (class, base_type) = if is_id { (Class::Uuid, "uuid") } else { (Class::Text, "text") };
        Self::new(backend, vec![Part { column, class, base_type: base_type.to_owned() }])
    }

    fn parameter(&self, is_list: bool) -> Parameter {
        Parameter { classes: self.parts.iter().map(|part| part.class).collect(), is_list }
    }

    /// The text of each column, or none if no key has that text.
    pub fn split(&self, text: &str) -> Option<Vec<String>> {
        self.parameter(false).split(self.backend, text)
    }

    /// Null if any column is.
    pub fn text(&self) -> String {
        if let [only] = &self.parts[..] {
            return only.text(self.backend);
        }
        let escaped = |part: &Part| {
            format!(
                "replace(replace({}, '%', '%25'), '{SEPARATOR}', '%7E')",
                part.text(self.backend)
            )
        };
        let parts = Vec::from_iter(self.parts.iter().map(escaped));
        format!("({})", parts.join(&format!(" || '{SEPARATOR}' || ")))
    }

    /// What it is sorted by.
    pub fn natives(&self) -> Vec<String> {
        self.parts.iter().map(|part| part.native(self.backend)).collect()
    }

    fn is_loose(&self) -> bool {
        self.parts.iter().any(|part| part.is_loose(self.backend))
    }

    /// Two lists of expressions that are equal, place by place, where the keys are.
    pub fn paired(&self, other: &Self) -> [Vec<String>; 2] {
        let backend = self.backend;
        if self.parts.len() != other.parts.len() {
            return [vec![self.text()], vec![other.text()]];
        }
        let mut sides = [Vec::new(), Vec::new()];
        for (one, other) in self.parts.iter().zip(&other.parts) {
            let are_alike = match backend {
                DbBackend::Postgres => one.compared_as() == other.compared_as(),
                _ => {
                    (one.class == Class::Binary) == (other.class == Class::Binary)
                        && one.is_opaque(backend) == other.is_opaque(backend)
                }
            };
            if are_alike {
                sides[0].push(one.native(backend));
                sides[1].push(other.native(backend));
            }
            if !are_alike || one.is_loose(backend) || other.is_loose(backend) {
                sides[0].push(one.text(backend));
                sides[1].push(other.text(backend));
            }
        }
        sides
    }

    pub fn equals(&self, other: &Self) -> String {
        let [ones, others] = self.paired(other);
        let pairs = ones.iter().zip(others).map(|(one, other)| format!("{one} = {other}"));
        format!("({})", Vec::from_iter(pairs).join(" AND "))
    }

    /// `operator` is one such as `<`. The order is that of [`Self::natives`].
    pub fn compared(&self, sql: &mut Sql, operator: &str, text: &str) -> String {
        let Some(texts) = self.split(text) else { return "FALSE".to_owned() };
        let value = |(part, text): (&Part, String)| part.of_text(self.backend, &sql.bind(text));
        let values = row(self.parts.iter().zip(texts).map(value));
        format!("{} {operator} {values}", row(self.natives()))
    }

    pub fn is_one_of(&self, sql: &mut Sql, texts: &[String]) -> String {
        if let [text] = texts {
            let Some(parts) = self.split(text) else { return "FALSE".to_owned() };
            return self.is(&Vec::from_iter(parts.into_iter().map(|part| sql.bind(part))));
        }
        let list = sql.bind(self.parameter(true).value(self.backend, texts));
        self.is_in(&list)
    }

    /// Where at most one is found, an equality lets an index give the order too.
    pub fn is_found_by(&self, sql: &mut Sql, lookup: Lookup, finds_one: bool) -> String {
        let is_list = !finds_one || self.parts.len() > 1;
        let placeholder = sql.bind_later(lookup, self.parameter(is_list));
        if is_list { self.is_in(&placeholder) } else { self.is(&[placeholder]) }
    }

    fn is(&self, placeholders: &[String]) -> String {
        let backend = self.backend;
        let mut conditions = Vec::new();
        for (part, text) in self.parts.iter().zip(placeholders) {
            conditions.push(format!("{} = {}", part.native(backend), part.of_text(backend, text)));
            if part.is_loose(backend) {
                conditions.push(format!("{} = {text}", part.text(backend)));
            }
        }
        format!("({})", conditions.join(" AND "))
    }

    fn is_in(&self, list: &str) -> String {
        let backend = self.backend;
        let (natively, exactly) = match (backend, &self.parts[..]) {
            (DbBackend::Postgres, [only]) => (
                format!("{} = ANY(CAST({list} AS {}[]))", only.native(backend), only.compared_as()),
                format!("{} = ANY({list})", only.text(backend)),
            ),
            _ => {
                let from = match backend {
                    DbBackend::Postgres => format!("json_array_elements(CAST({list} AS json))"),
                    _ => format!("json_each({list})"),
                };
                let texts =
                    Vec::from_iter((0..self.parts.len()).map(|at| format!("value ->> {at}")));
                let values =
                    self.parts.iter().zip(&texts).map(|(it, text)| it.of_text(backend, text));
                let among = |left: String, right: &[String]| {
                    format!("{left} IN (SELECT {} FROM {from})", right.join(", "))
                };
                (
                    among(row(self.natives()), &Vec::from_iter(values)),
                    among(row(self.parts.iter().map(|part| part.text(backend))), &texts),
                )
            }
        };
        if self.is_loose() { format!("({natively} AND {exactly})") } else { natively }
    }
}
