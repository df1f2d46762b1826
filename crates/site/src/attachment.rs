//! What a `file` field holds, and which files it takes.

use std::fmt;

use unicode_normalization::UnicodeNormalization;
use uuid::Uuid;

use crate::{
    Path, Problems,
    document::{FieldSpec, FieldType},
    model::{Field, RecordType},
};

/// So that a size fits GraphQL's `Int`.
pub const MAX_BYTES: u32 = i32::MAX.unsigned_abs();
/// How much of a file's start tells its type.
pub const TELLING_BYTES: usize = 64 << 10;
pub const UNKNOWN_TYPE: &str = "application/octet-stream";
pub(crate) const ONLY_BY_UPLOAD: &str = "a file comes only from an upload";
const PLAIN_TEXT: &str = "text/plain";
const FAMILIES: [&str; 5] = ["application/*", "audio/*", "image/*", "text/*", "video/*"];
const MAX_NAME_CHARACTERS: usize = 255;

/// A file never changes, so its cell holds all that is shown of it and a list needs no join. The
/// cell is text that reads well wherever a stored value is quoted, as in the audit trail. Its form
/// is part of the storage format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Attachment<'a> {
    pub id: Uuid,
    pub name: &'a str,
    pub size: u64,
    pub content_type: &'a str,
}

impl fmt::Display for Attachment<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { id, name, size, content_type } = self;
        write!(formatter, "{name} ({content_type}, {size} bytes, {id})")
    }
}

impl<'a> Attachment<'a> {
    /// From the end, as a name may hold anything.
    pub fn parse(cell: &'a str) -> Option<Self> {
        let (rest, id) = cell.strip_suffix(')')?.rsplit_once(" bytes, ")?;
        let (rest, size) = rest.rsplit_once(", ")?;
        let (name, content_type) = rest.rsplit_once(" (")?;
        Some(Self { id: id.parse().ok()?, name, size: size.parse().ok()?, content_type })
    }
}

/// The `maxBytes` and the `accept` of a field.
#[derive(Debug, PartialEq)]
pub struct FileRules {
    pub max_bytes: u64,
    accept: Vec<String>,
}

impl FileRules {
    pub(crate) fn compile(spec: &FieldSpec, path: &Path, problems: &mut Problems) -> Self {
        let is_file = spec.kind == FieldType::File;
        let is_out_of_range = |bytes| !(1..=MAX_BYTES).contains(&bytes);
        let range = format!("`maxBytes` must be from 1 to {MAX_BYTES}");
        for (wrong, key, message) in [
            (!is_file && spec.max_bytes.is_some(), "maxBytes", "only a file has `maxBytes`"),
            (!is_file && !spec.accept.is_empty(), "accept", "only a file has `accept`"),
            (spec.max_bytes.is_some_and(is_out_of_range), "maxBytes", range.as_str()),
        ] {
            if wrong {
                problems.add(path.at(key), message);
            }
        }
        for (index, pattern) in spec.accept.iter().enumerate() {
            problems.check(path.at("accept").at(index), check_pattern(pattern));
        }
        Self { max_bytes: spec.max_bytes.unwrap_or(MAX_BYTES).into(), accept: spec.accept.clone() }
    }

    pub fn accepts(&self, content_type: &str) -> bool {
        let matches = |pattern: &String| match pattern.strip_suffix('*') {
            Some(family) => content_type.starts_with(family),
            None => pattern == content_type || (content_type == PLAIN_TEXT && is_text(pattern)),
        };
        self.accept.is_empty() || self.accept.iter().any(matches)
    }

    pub fn check(&self, file: Attachment) -> Result<(), String> {
        let Attachment { size, content_type, .. } = file;
        if size > self.max_bytes {
            return Err(format!("the file has {size} bytes; `maxBytes` is {}", self.max_bytes));
        }
        if !self.accepts(content_type) {
            let accepted = self.accept.join(", ");
            return Err(format!("the file is {content_type}; `accept` takes {accepted}"));
        }
        Ok(())
    }
}

impl RecordType {
    /// Also those that are switched off.
    pub fn file_fields(&self) -> impl Iterator<Item = &Field> {
        self.fields.iter().filter(|field| field.kind == FieldType::File)
    }
}

/// Nothing in the content tells these from plain text.
fn is_text(media_type: &str) -> bool {
    ["text/plain", "text/csv", "text/markdown", "application/json"].contains(&media_type)
}

/// A type that no file is ever given would refuse every file.
fn check_pattern(pattern: &str) -> Result<(), String> {
    if FAMILIES.contains(&pattern) || is_text(pattern) || infer::is_mime_supported(pattern) {
        return Ok(());
    }
    Err(format!(
        "`{pattern:.60}` is no media type that Varco can tell from a file's content; \
         write one like application/pdf, image/jpeg or image/*"
    ))
}

/// The media type of a file that begins with these bytes.
pub fn content_type(start: &[u8]) -> &'static str {
    let is_text = start.iter().all(|byte| *byte >= b' ' || byte.is_ascii_whitespace());
    // These two letters are the whole mark of a bitmap or a program, and can begin a word too.
    let has_weak_mark = start.starts_with(b"BM") || start.starts_with(b"MZ");
    match infer::get(start) {
        Some(found) if !(is_text && has_weak_mark) => found.mime_type(),
        _ if is_text => PLAIN_TEXT,
        _ => UNKNOWN_TYPE,
    }
}

/// Without its folders, and without the characters that could disguise it.
pub fn file_name(given: &str) -> Result<String, String> {
    let turns_direction = |letter| matches!(letter, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let is_invisible = |letter| matches!(letter, '\u{200b}' | '\u{2060}' | '\u{feff}');
    // macOS parts the accents from their letters.
    let mut name = String::from_iter(given.rsplit(['/', '\\']).next().unwrap_or_default().nfc());
    name.retain(|letter| !letter.is_control() && !turns_direction(letter) && !is_invisible(letter));
    let name = name.trim();
    if name.trim_matches('.').is_empty() {
        return Err("the file needs a name, as in /files?name=report.pdf".to_owned());
    }
    if name.chars().count() > MAX_NAME_CHARACTERS {
        return Err(format!("a file's name has at most {MAX_NAME_CHARACTERS} characters"));
    }
    Ok(name.to_owned())
}
