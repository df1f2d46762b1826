//! A site file: its bytes to a document, and its problems back to lines.

use serde_json::Value;

use super::{Document, Path, Problem, Problems, unknown, yaml};

#[derive(Debug)]
pub struct SiteFile {
    pub document: Document,
    name: String,
    lines: yaml::Lines,
}

impl SiteFile {
    /// Fails with a message that starts with `name:line`.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, String> {
        let text = decode(bytes)
            .map_err(|line| format!("{name}:{line}: this is not UTF-8; save the file as UTF-8"))?;
        Self::from_text(name, &text).map_err(|message| match no_break_space(&text) {
            Some(line) => format!("{name}:{line}: YAML needs a plain space where this line has a no-break space\n{message}"),
            None => message,
        })
    }

    fn from_text(name: &str, text: &str) -> Result<Self, String> {
        let (value, lines) =
            yaml::parse(text).map_err(|(line, cause)| format!("{name}:{line}: {cause}"))?;
        let mut file = Self { document: Document::default(), name: name.to_owned(), lines };
        file.document = read_document(value).map_err(|problem| file.describe(&problem.into()))?;
        Ok(file)
    }

    /// One line for each problem, in the order of the file.
    pub fn describe(&self, problems: &Problems) -> String {
        let mut located: Vec<_> =
            problems.0.iter().map(|problem| (self.lines.of(&problem.path), problem)).collect();
        located.sort_by_key(|(line, _)| *line);
        let lines: Vec<_> = located
            .iter()
            .map(|(line, problem)| format!("{}: {problem}", self.place(*line)))
            .collect();
        lines.join("\n")
    }

    pub fn locate(&self, path: &Path) -> String {
        self.place(self.lines.of(path))
    }

    fn place(&self, line: u64) -> String {
        format!("{}:{line}", self.name)
    }
}

/// As YAML has it, a byte-order mark or a zero byte in the first character marks UTF-16. Fails with
/// the first line that does not decode.
fn decode(bytes: &[u8]) -> Result<String, usize> {
    let unmarked = match bytes {
        [0, _, ..] => encoding_rs::UTF_16BE,
        [_, 0, ..] => encoding_rs::UTF_16LE,
        _ => encoding_rs::UTF_8,
    };
    let (text, _, malformed) = unmarked.decode(bytes);
    match malformed {
        true => Err(1 + text
            .lines()
            .take_while(|line| !line.contains(char::REPLACEMENT_CHARACTER))
            .count()),
        false => Ok(text.into_owned()),
    }
}

/// The first line with one as indentation or after a colon. They come with text copied from a page.
fn no_break_space(text: &str) -> Option<usize> {
    let has_one = |line: &str| {
        line.trim_start_matches([' ', '-']).starts_with('\u{a0}') || line.contains(":\u{a0}")
    };
    text.lines().position(has_one).map(|index| index + 1)
}

fn read_document(mut value: Value) -> Result<Document, Problem> {
    let Some(sections) = value.as_object_mut() else {
        return Err(Problem::new(
            Path::default(),
            "a site file is a map that starts with `version: 1`",
        ));
    };
    // A heading with nothing below it yet.
    sections.retain(|_, section| !section.is_null());
    read(value, &Path::default())
}

/// Reads any part of a document that lies at `path`.
pub(super) fn read<T: serde::de::DeserializeOwned>(
    value: Value,
    path: &Path,
) -> Result<T, Problem> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let path = error.path().iter().fold(path.clone(), |path, segment| match segment {
            serde_path_to_error::Segment::Seq { index } => path.at(index),
            other => path.at(other),
        });
        Problem::new(path, reword(&error.inner().to_string()))
    })
}

/// Turns serde's list of all that it expected into the nearest name.
fn reword(message: &str) -> String {
    for (prefix, what) in [("unknown field `", "key"), ("unknown variant `", "value")] {
        if let Some((name, expected)) =
            message.strip_prefix(prefix).and_then(|rest| rest.rsplit_once("`, expected"))
        {
            return unknown(what, name, expected.split('`').skip(1).step_by(2));
        }
    }
    // The value is left out: in the wrong place, it may still be a secret.
    let mismatch =
        message.strip_prefix("invalid type: ").or(message.strip_prefix("invalid value: "));
    match mismatch.and_then(|rest| rest.rsplit_once(", expected ")) {
        Some(("null", wanted)) => {
            format!("a value is missing; expected {}", in_plain_words(wanted))
        }
        Some((found, "a string"))
            if found.starts_with("integer") || found.starts_with("boolean") =>
        {
            "expected text; put it in quotes".to_owned()
        }
        Some((_, wanted)) => format!("expected {}", in_plain_words(wanted)),
        None => message.replace("missing field", "missing key"),
    }
}

fn in_plain_words(expected: &str) -> &str {
    match expected {
        "a string" => "text",
        "a boolean" => "`true` or `false`",
        "a sequence" => "a list, like `[a, b]`",
        "u16" => "a whole number from 0 to 65535, without quotes",
        "u8" | "u32" | "u64" => "a whole number, without quotes",
        "string or map" => "a name",
        _ if expected == "a map" || expected.starts_with("struct ") => "a map, like `{key: value}`",
        _ => expected,
    }
}
