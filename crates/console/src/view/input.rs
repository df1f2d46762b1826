//! The controls of a form, and how what is typed into each becomes an argument.

use askama::Template;
use chrono_tz::Tz;
use serde_json::{Value, json};
use varco_handle::error::{Error, Result};

use super::{Chip, text, texts, times, words};
use crate::request::Values;

#[derive(PartialEq)]
pub enum Kind {
    Text,
    /// Never shown, and kept as it is if left blank.
    Secret,
    SecretArea,
    Integer,
    Date,
    /// A date that stands for its last second in that zone.
    LastDay(Tz),
    Area,
    /// A list, with an item on each line.
    Lines,
    Json,
    Check,
    /// Yes, no, or neither.
    YesNo,
    One,
    Many,
    /// A list from checkboxes that stand in a table.
    Ticks,
    /// Among the records of a type, or the users. See [`Input::record`].
    Pick {
        among: String,
        is_many: bool,
    },
    /// See [`Input::filter`].
    Filter {
        type_name: String,
        type_input: String,
        is_for_reading: bool,
    },
    /// A date and a time, on the clocks of that zone.
    Moment(Tz),
    File,
    /// A record's file. Its value is an upload's id, a space, and the file's name.
    Attachment,
    Hidden,
    /// The version of a record that the form was drawn from.
    Version,
}

pub struct Input {
    pub name: String,
    pub(super) label: String,
    pub kind: Kind,
    pub values: Vec<String>,
    /// Each a value and its label.
    options: Vec<(String, String)>,
    /// The values of a picker, named.
    pub chips: Vec<Chip>,
    /// What was typed into a picker, and names no single record.
    pub sought: String,
    pub(super) hint: String,
    is_required: bool,
    pub is_locked: bool,
    pub is_at_fault: bool,
    /// The name of another input, and those of its values for which this one counts, between spaces.
    condition: Option<(String, String)>,
}

#[derive(Template)]
#[template(path = "console/input.html")]
struct Drawing<'a> {
    input: &'a Input,
    form: &'a str,
    id: String,
    value: &'a str,
}

impl Input {
    pub fn new(kind: Kind, name: &str, label: &str) -> Self {
        let yes_no = [("true", "Yes"), ("false", "No")].into_iter().filter(|_| kind == Kind::YesNo);
        Self {
            name: name.to_owned(),
            label: label.to_owned(),
            options: yes_no.map(|(value, label)| (value.to_owned(), label.to_owned())).collect(),
            kind,
            values: Vec::new(),
            chips: Vec::new(),
            sought: String::new(),
            hint: String::new(),
            is_required: false,
            is_locked: false,
            is_at_fault: false,
            condition: None,
        }
    }

    pub fn text(name: &str, label: &str) -> Self {
        Self::new(Kind::Text, name, label)
    }

    pub fn check(name: &str, label: &str) -> Self {
        Self::new(Kind::Check, name, label)
    }

    pub fn hidden(name: &str, value: impl ToString) -> Self {
        Self { values: vec![value.to_string()], ..Self::new(Kind::Hidden, name, "") }
    }

    pub fn one(name: &str, label: &str, names: Vec<String>) -> Self {
        Self::new(Kind::One, name, label).named(names)
    }

    pub fn many(name: &str, label: &str, names: Vec<String>) -> Self {
        Self::new(Kind::Many, name, label).named(names)
    }

    /// One of some constants, each shown in words.
    pub fn choice(name: &str, label: &str, constants: &[&str]) -> Self {
        let options = constants.iter().map(|constant| ((*constant).to_owned(), words(constant)));
        Self::new(Kind::One, name, label).options(options.collect())
    }

    fn named(self, names: Vec<String>) -> Self {
        self.options(names.into_iter().map(|name| (name.clone(), name)).collect())
    }

    pub fn options(self, options: Vec<(String, String)>) -> Self {
        Self { options, ..self }
    }

    pub fn hint(self, hint: &str) -> Self {
        Self { hint: hint.to_owned(), ..self }
    }

    pub fn required(self) -> Self {
        Self { is_required: true, ..self }
    }

    /// While the input `other` has none of these values, this one is hidden and counts as empty.
    pub fn only_if(self, other: &str, values: &[&str]) -> Self {
        Self { condition: Some((other.to_owned(), values.join(" "))), ..self }
    }

    fn counts(&self, sent: &Values) -> bool {
        let Some((other, values)) = &self.condition else { return true };
        values.split(' ').any(|value| value == sent.get(other))
    }

    pub fn is_secret(&self) -> bool {
        matches!(self.kind, Kind::Secret | Kind::SecretArea)
    }

    pub fn locked(self, is_locked: bool) -> Self {
        Self { is_locked, ..self }
    }

    pub fn value(mut self, value: &Value) -> Self {
        self.values = match (&self.kind, value) {
            (Kind::Secret | Kind::SecretArea, _)
            | (_, Value::Null)
            | (Kind::Check, Value::Bool(false)) => Vec::new(),
            (Kind::Many | Kind::Pick { is_many: true, .. }, _) => texts(value),
            (Kind::Moment(zone), _) => Vec::from_iter(times::for_input(&text(value), *zone)),
            (Kind::Lines, _) => vec![texts(value).join("\n")],
            (Kind::Json, _) => vec![format!("{value:#}")],
            (Kind::Filter { .. }, _) => vec![value.to_string()],
            _ => vec![text(value).replace("\r\n", "\n")],
        };
        self.values.retain(|value| !value.is_empty());
        // What has no option would be dropped by saving the form untouched.
        if matches!(self.kind, Kind::One | Kind::Many) {
            for value in &self.values {
                if !self.options.iter().any(|(known, _)| known == value) {
                    self.options.push((value.clone(), value.clone()));
                }
            }
        }
        self
    }

    /// With what the URL gives it, if anything.
    pub fn asked_by(mut self, query: &Values) -> Self {
        self.sought = query.get(&self.sought_name()).to_owned();
        if !self.sought.is_empty() {
            self.hint = self.not_found();
        }
        match (&self.kind, query.filled(&self.name)) {
            (_, None) => self,
            (Kind::Many | Kind::Pick { .. } | Kind::Filter { .. }, _) => {
                Self { values: self.typed(query), ..self }
            }
            (_, Some(value)) => self.value(&value.into()),
        }
    }

    pub(super) fn typed(&self, sent: &Values) -> Vec<String> {
        if !self.counts(sent) {
            return Vec::new();
        }
        let mut typed = sent.all(&self.name);
        if matches!(self.kind, Kind::Pick { is_many: false, .. }) {
            typed.truncate(1);
        }
        typed
    }

    /// Text that is left in a picker was meant to choose something.
    pub(super) fn check_found(&self, posted: &Values) -> Result<()> {
        let is_left = self.counts(posted) && posted.filled(&self.sought_name()).is_some();
        if is_left { Err(Error::invalid(&self.name, self.not_found())) } else { Ok(()) }
    }

    fn not_found(&self) -> String {
        format!("{} has no match for what you typed, or several. Choose a suggestion.", self.label)
    }

    pub(super) fn decode(&self, typed: &[String]) -> Result<Value> {
        let wrong = |problem: &str| Error::invalid(&self.name, format!("{} {problem}", self.label));
        let first = typed.first().filter(|first| !first.trim().is_empty());
        Ok(match (&self.kind, first) {
            (_, None) if self.is_required => return Err(wrong("is needed")),
            (Kind::Many | Kind::Ticks | Kind::Pick { is_many: true, .. }, _) => json!(typed),
            (Kind::Lines, _) => {
                let lines = typed.iter().flat_map(|text| text.lines()).map(str::trim);
                json!(Vec::from_iter(lines.filter(|line| !line.is_empty())))
            }
            (Kind::Check, _) => json!(first.is_some()),
            (_, None) => Value::Null,
            (Kind::YesNo, Some(text)) => json!(text == "true"),
            (Kind::Integer | Kind::Version, Some(text)) => {
                json!(text.trim().parse::<i64>().map_err(|_| wrong("must be a whole number"))?)
            }
            (Kind::Json | Kind::Filter { .. }, Some(text)) => serde_json::from_str(text)
                .map_err(|cause| wrong(&format!("must be JSON: {cause}")))?,
            (Kind::Moment(zone), Some(text)) => {
                json!(times::from_input(text, *zone).map_err(|problem| wrong(&problem))?)
            }
            (Kind::Attachment, Some(text)) => json!(text.split(' ').next()),
            (Kind::LastDay(zone), Some(day)) => {
                let end = times::from_input(&format!("{day}T23:59:59"), *zone);
                json!(end.map_err(|_| wrong("must be a date"))?)
            }
            (_, Some(text)) => json!(text),
        })
    }

    pub(super) fn html(&self, form: &str) -> askama::Result<String> {
        let value = self.values.first().map_or("", String::as_str);
        Drawing { input: self, form, id: format!("{form}-{}", self.name), value }.render()
    }

    fn has(&self, value: &str) -> bool {
        self.values.iter().any(|known| known == value)
    }

    fn html_type(&self) -> &'static str {
        match self.kind {
            Kind::Secret => "password",
            Kind::Integer => "number",
            Kind::Date | Kind::LastDay(_) => "date",
            Kind::File => "file",
            _ => "text",
        }
    }

    fn file_name(&self) -> &str {
        self.values.first().and_then(|value| value.split_once(' ')).map_or("", |(_, name)| name)
    }

    fn rows(&self) -> usize {
        (self.values.iter().flat_map(|value| value.lines()).count() + 1).clamp(3, 14)
    }
}
