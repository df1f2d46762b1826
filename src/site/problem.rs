//! What is wrong with a document, and where.

use std::fmt;

use unicode_normalization::UnicodeNormalization;

/// The way from the top of a document to one of its values.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path(Vec<String>);

impl Path {
    pub fn of(segments: &[&str]) -> Self {
        Self(segments.iter().map(ToString::to_string).collect())
    }

    /// One step further, by key or by position.
    pub fn at(&self, segment: impl ToString) -> Self {
        let mut segments = self.0.clone();
        segments.push(segment.to_string());
        Self(segments)
    }

    pub fn parent(&self) -> Option<Self> {
        self.0.split_last().map(|(_, rest)| Self(rest.to_vec()))
    }

    /// Empty past the end.
    pub fn key(&self, depth: usize) -> &str {
        self.0.get(depth).map_or("", String::as_str)
    }

    /// Whether one of the two leads to the other.
    pub fn overlaps(&self, other: &Self) -> bool {
        self.0.iter().zip(&other.0).all(|(one, other)| one == other)
    }

    pub fn is_top(&self) -> bool {
        self.0.is_empty()
    }
}

impl fmt::Display for Path {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0.join("."))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub path: Path,
    pub message: String,
}

impl Problem {
    pub fn new(path: Path, message: impl Into<String>) -> Self {
        Self { path, message: message.into() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.path.is_top() {
            true => formatter.write_str(&self.message),
            false => write!(formatter, "{}: {}", self.path, self.message),
        }
    }
}

/// Problems are gathered, so that one run reports them all.
#[derive(Clone, Debug, Default)]
pub struct Problems(pub Vec<Problem>);

impl Problems {
    pub fn add(&mut self, path: Path, message: impl Into<String>) {
        self.0.push(Problem::new(path, message));
    }

    /// Keeps the failure, or hands on the value.
    pub fn check<T>(&mut self, path: Path, outcome: Result<T, String>) -> Option<T> {
        outcome.map_err(|message| self.add(path, message)).ok()
    }

    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl From<Problem> for Problems {
    fn from(problem: Problem) -> Self {
        Self(vec![problem])
    }
}

/// Says that `name` is not among `known`, and which of those is nearest.
pub fn unknown(what: &str, name: &str, known: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    // Comparing costs the product of the lengths, and the name may be anything.
    let shown: String = name.chars().take(100).collect();
    let folded = shown.nfkc().take(100).collect::<String>().to_lowercase();
    let likeness = |candidate: &str| {
        strsim::normalized_damerau_levenshtein(&folded, &candidate.to_lowercase())
    };
    let scored = known.into_iter().map(|candidate| (likeness(candidate.as_ref()), candidate));
    match scored.reduce(|best, next| if next.0 > best.0 { next } else { best }) {
        Some((_, nearest)) => {
            format!("unknown {what} `{shown}`; the nearest is `{}`", nearest.as_ref())
        }
        None => format!("unknown {what} `{shown}`; there is none to choose from"),
    }
}
