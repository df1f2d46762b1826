//! Matches the titles of a header with what can be imported.

use serde_json::Value as Json;
use varco_core::error::{Error, Result};
use varco_site::{document::FieldType, unknown, value::Value};

use super::{Options, report::CAUSE_COLUMN};
use crate::{
    bad_file,
    sheet::Row,
    spelling::{self, Spelling},
};

const MOST_NAMED: usize = 50;
/// The first heading is the one that names a row, such as `key`.
pub const KEY: usize = 0;

/// Something that a column can be read into.
pub struct Heading {
    pub name: String,
    pub kind: FieldType,
    pub check: Check,
    /// Its values are never repeated in a report.
    pub is_secret: bool,
    pub is_id: bool,
    /// A cell lists any number of values, parted by semicolons.
    pub is_list: bool,
    /// Its values are addresses that match in any spelling.
    pub matches_by_key: bool,
    /// For a link that may name another row by one of its fields: the heading of that field.
    pub names_row_by: Option<usize>,
}

/// Takes a value in the API's spelling.
type Check = Box<dyn Fn(&Json) -> Result<Value, String> + Send + Sync>;

impl Heading {
    pub fn plain(name: &str, kind: FieldType) -> Self {
        let check = Box::new(move |json: &Json| Value::parse(kind, json));
        Self {
            name: name.to_owned(),
            kind,
            check,
            is_secret: false,
            is_id: false,
            is_list: false,
            matches_by_key: false,
            names_row_by: None,
        }
    }
}

/// A column of the file that is imported.
pub struct Bound {
    pub position: usize,
    pub title: String,
    pub heading: usize,
    pub spelling: Spelling,
}

pub struct Matcher<'a> {
    headings: &'a [Heading],
    /// Titles that a flag speaks of, each with its heading or with none.
    named: Vec<(&'a str, Option<usize>)>,
    options: &'a Options,
}

impl<'a> Matcher<'a> {
    pub fn new(headings: &'a [Heading], options: &'a Options) -> Result<Self> {
        let ignored = options.ignore_column.iter().map(|title| (title.as_str(), None));
        let mut matcher = Self { headings, named: ignored.collect(), options };
        for pair in &options.column {
            let invalid = |message: String| Error::invalid("column", message);
            let (title, name) = pair.rsplit_once('=').ok_or_else(|| {
                invalid("--column takes TITLE=FIELD, like Surname=lastName".into())
            })?;
            let heading = spelling::find(matcher.names(), name)
                .ok_or_else(|| invalid(unknown("field", name, matcher.names())))?;
            matcher.named.push((title, Some(heading)));
        }
        Ok(matcher)
    }

    fn names(&self) -> impl Iterator<Item = &'a str> + Clone + use<'a> {
        self.headings.iter().map(|heading| heading.name.as_str())
    }

    /// `Some(None)` for a column that is to be left out.
    pub fn heading(&self, title: &str) -> Option<Option<usize>> {
        match spelling::find(self.named.iter().map(|(title, _)| *title), title) {
            Some(index) => Some(self.named[index].1),
            None if title == CAUSE_COLUMN => Some(None),
            None => spelling::find(self.names(), title).map(Some),
        }
    }

    pub fn bind(&self, header: &Row, notes: &mut Vec<String>) -> Result<Vec<Bound>> {
        let mut columns = Vec::<Bound>::new();
        let mut faults = Vec::new();
        for (position, cell) in header.cells.iter().enumerate() {
            let Some(title) = cell.text() else { continue };
            match self.heading(&title) {
                None if self.options.ignore_unknown_columns => {
                    notes.push(format!("the unknown column `{title:.100}` was left out"));
                }
                None => faults.push(unknown("column", &title, self.names())),
                Some(None) => notes.push(format!("the column `{title:.100}` was left out")),
                Some(Some(heading)) => {
                    let Heading { name, kind, .. } = &self.headings[heading];
                    if let Some(twin) = columns.iter().find(|bound| bound.heading == heading) {
                        faults.push(format!(
                            "the columns `{}` and `{title}` are both `{name}`",
                            twin.title
                        ));
                    }
                    let spelling = Spelling::new(*kind, self.options);
                    columns.push(Bound { position, title: title.into(), heading, spelling });
                }
            }
        }
        if columns.is_empty() && faults.is_empty() {
            return Err(bad_file("every column is left out, so there is nothing to import"));
        }
        faults.truncate(MOST_NAMED);
        if faults.is_empty() {
            Ok(columns)
        } else {
            Err(bad_file(format!(
                "the header in row {} does not fit:\n{}\n\
                 --column TITLE=FIELD reads a column into a field, --ignore-column TITLE leaves it out, \
                 and --ignore-unknown-columns leaves out all that are unknown",
                header.number,
                faults.join("\n")
            )))
        }
    }
}
