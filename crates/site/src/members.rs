//! The members of a many link, as a write changes them and as a sheet lists them.

use std::collections::BTreeSet;

use uuid::Uuid;

use crate::value::Value;

/// In one input, or one cell of a sheet. A limit on what a record holds would count hidden members.
pub const MAX_MEMBERS: usize = 10_000;
const SEPARATOR: char = ';';
const QUOTE: char = '"';

/// What a write does to a many link.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Members {
    pub add: BTreeSet<Uuid>,
    pub remove: BTreeSet<Uuid>,
    /// Whether every other member that the writer sees is to go.
    pub replaces: bool,
}

impl Members {
    pub fn adding(ids: impl IntoIterator<Item = Uuid>) -> Self {
        Self { add: ids.into_iter().collect(), ..Self::default() }
    }

    pub fn only(ids: impl IntoIterator<Item = Uuid>) -> Self {
        Self { replaces: true, ..Self::adding(ids) }
    }

    /// What is left to do where the writer sees these members. No other member is removed.
    pub fn against(&self, seen: &BTreeSet<Uuid>) -> Self {
        let remove = if self.replaces { seen - &self.add } else { seen & &self.remove };
        Self { add: &self.add - seen, remove, replaces: false }
    }

    pub fn changes_nothing(&self) -> bool {
        *self == Self::default()
    }
}

impl From<Members> for Value {
    fn from(members: Members) -> Self {
        Self::Members(Box::new(members))
    }
}

/// Parts names by semicolons. One that [`split`] would not give back as it is gets quotes.
pub fn join(names: impl IntoIterator<Item = impl ToString>) -> String {
    let quoted = |name: String| {
        if name.contains(SEPARATOR) || name.starts_with(QUOTE) || name.trim() != name {
            format!("{QUOTE}{}{QUOTE}", name.replace(QUOTE, "\"\""))
        } else {
            name
        }
    };
    let names = Vec::from_iter(names.into_iter().map(|name| quoted(name.to_string())));
    names.join(&SEPARATOR.to_string())
}

/// The names in a list. Spaces around them, and empty places, do not count.
pub fn split(list: &str) -> Result<Vec<String>, String> {
    let mut names = Vec::new();
    let mut rest = list.trim();
    while !rest.is_empty() {
        let (name, after) = match rest.strip_prefix(QUOTE) {
            Some(quoted) => take_quoted(quoted)?,
            None => {
                let (name, after) = rest.split_once(SEPARATOR).unwrap_or((rest, ""));
                (name.trim_end().to_owned(), after)
            }
        };
        if !name.is_empty() {
            names.push(name);
        }
        if names.len() > MAX_MEMBERS {
            return Err(format!("a list names at most {MAX_MEMBERS} records"));
        }
        rest = after.trim_start();
    }
    Ok(names)
}

/// `text` follows an opening quote. Returns the name, and what follows its semicolon.
fn take_quoted(mut text: &str) -> Result<(String, &str), String> {
    let unclosed = || "a name in quotes must end in a quote, and then a semicolon".to_owned();
    let mut name = String::new();
    loop {
        let (part, after) = text.split_once(QUOTE).ok_or_else(unclosed)?;
        name.push_str(part);
        match (after.strip_prefix(QUOTE), after.trim_start()) {
            (Some(after), _) => {
                name.push(QUOTE);
                text = after;
            }
            (None, "") => return Ok((name, "")),
            (None, after) => {
                return Ok((name, after.strip_prefix(SEPARATOR).ok_or_else(unclosed)?));
            }
        }
    }
}
