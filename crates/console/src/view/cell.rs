//! Tables, and the small things that stand in their cells and in rows of their own.

use askama::Template;
use chrono_tz::Tz;
use serde_json::Value;

use super::{Form, local_time, text, words};

pub struct Table {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// Said instead if there is no row: what to do next.
    pub empty: String,
    pub class: &'static str,
    /// For the columns whose title is a link that sorts by them.
    pub sortings: Vec<Option<Sorting>>,
}

pub struct Sorting {
    pub url: String,
    /// `ascending` or `descending`, if the rows are in its order.
    pub current: Option<&'static str>,
}

impl Table {
    /// A column without a title holds buttons.
    pub fn new(columns: &[&str], rows: impl IntoIterator<Item = Vec<Cell>>) -> Self {
        let columns = columns.iter().map(|title| (*title).to_owned()).collect();
        let rows = Vec::from_iter(rows);
        Self { columns, rows, empty: "None.".to_owned(), class: "", sortings: Vec::new() }
    }

    pub fn or(self, empty: &str) -> Self {
        Self { empty: empty.to_owned(), ..self }
    }

    pub(super) fn sorting(&self, column: &usize) -> Option<&Sorting> {
        self.sortings.get(*column)?.as_ref()
    }

    pub(super) fn title(&self, column: &usize) -> &str {
        self.columns.get(*column).map_or("", String::as_str)
    }
}

#[derive(Clone, Copy)]
pub enum Tone {
    Plain,
    Good,
    Warning,
    Bad,
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Self::Plain => "",
            Self::Good => "good",
            Self::Warning => "warning",
            Self::Bad => "bad",
        }
    }
}

#[derive(Template)]
#[template(path = "console/cell.html")]
struct Drawing<'a> {
    cell: &'a Cell,
}

pub enum Cell {
    Nothing,
    Text(String),
    Quiet(String),
    /// With its line breaks.
    Passage(String),
    Time {
        instant: String,
        shown: String,
    },
    /// A bar of a chart, in hundredths of the longest.
    Bar(u8),
    /// Either side may be empty.
    Change {
        subject: String,
        before: String,
        after: String,
        is_folded: bool,
    },
    Code(String),
    /// With a button that copies it.
    Copy(String),
    Link {
        label: String,
        url: String,
        class: &'static str,
    },
    Badge {
        label: String,
        tone: Tone,
    },
    Many(Vec<Cell>),
    Form(Box<Form>),
    /// A checkbox of the form with that id, which stands elsewhere. With no form it only shows.
    Tick {
        form: Option<String>,
        name: &'static str,
        value: String,
        label: String,
        is_on: bool,
    },
}

impl Cell {
    pub fn link(label: impl Into<String>, url: String) -> Self {
        Self::Link { label: label.into(), url, class: "" }
    }

    pub fn button(label: &str, url: String) -> Self {
        Self::Link { label: label.to_owned(), url, class: "button quiet" }
    }

    pub fn badge(label: impl Into<String>, tone: Tone) -> Self {
        Self::Badge { label: label.into(), tone }
    }

    pub fn badges(labels: &Value) -> Self {
        Self::many(super::texts(labels).into_iter().map(|label| Self::badge(label, Tone::Plain)))
    }

    /// A value of one of the schema's enums.
    pub fn status(value: &Value) -> Self {
        let tone = match value.as_str().unwrap_or_default() {
            "ACTIVE" | "SIGNED_IN" | "REDEEMED" | "ALLOWED" | "ENABLED" => Tone::Good,
            "NEW" | "SENT" | "SUSPENDED" => Tone::Warning,
            "LOCKED" | "REVOKED" | "INACTIVE" | "refused" => Tone::Bad,
            _ => Tone::Plain,
        };
        Self::badge(words(&text(value)), tone)
    }

    /// `on` or `off`, by whether `flag` is true.
    pub fn either(flag: &Value, on: &str, off: &str) -> Self {
        Self::status(&if *flag == true { on } else { off }.into())
    }

    pub fn time(value: &Value) -> Self {
        let Some(instant) = value.as_str() else { return Self::Nothing };
        let mut cell = Self::Time { instant: instant.to_owned(), shown: instant.to_owned() };
        cell.move_to(Tz::UTC);
        cell
    }

    /// Shows a time as the clocks of `zone` do, to the minute.
    pub fn move_to(&mut self, zone: Tz) {
        if let Self::Time { instant, shown } = self
            && let Some(local) = local_time(instant, zone)
        {
            *shown = local.format("%Y-%m-%d %H:%M").to_string();
        }
    }

    pub fn many(cells: impl IntoIterator<Item = Self>) -> Self {
        let cells = Vec::from_iter(cells.into_iter().filter(|cell| !matches!(cell, Self::Nothing)));
        if cells.is_empty() { Self::Nothing } else { Self::Many(cells) }
    }

    pub fn render(&self) -> askama::Result<String> {
        Drawing { cell: self }.render()
    }

    pub(super) fn form_mut(&mut self, id: &str) -> Option<&mut Form> {
        match self {
            Self::Form(form) => (form.id == id).then_some(&mut **form),
            Self::Many(cells) => cells.iter_mut().find_map(|cell| cell.form_mut(id)),
            _ => None,
        }
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        if text.is_empty() { Self::Nothing } else { Self::Text(text) }
    }
}

impl From<&Value> for Cell {
    fn from(value: &Value) -> Self {
        match value {
            Value::Bool(flag) => Self::Text(if *flag { "Yes" } else { "No" }.to_owned()),
            other => text(other).into(),
        }
    }
}

impl From<Form> for Cell {
    fn from(form: Form) -> Self {
        Self::Form(Box::new(form))
    }
}

impl<T: Into<Self>> From<Option<T>> for Cell {
    fn from(cell: Option<T>) -> Self {
        cell.map_or(Self::Nothing, Into::into)
    }
}
