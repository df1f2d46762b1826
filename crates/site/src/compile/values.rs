//! Compiles what the site says of values: limits, sequences, and fields that are unique together.

use serde_json::Value as Json;

use crate::{
    Path, Problems,
    document::{FieldSpec, FieldType, TypeSpec},
    model::{Field, FieldDefault, FieldId, RecordType, SortKey},
    names,
    numbering::{HIGHEST_CHOSEN, MOST_DIGITS, Numbering},
    unknown_name,
    value::{MAX_INDEXED_CHARACTERS, Value},
    value_limits::{Pattern, ValueLimits, is_less},
};

const MAX_PREFIX_CHARACTERS: usize = 30;
const MAX_COMBINATIONS: usize = 10;
/// So many addresses still fit into an entry of PostgreSQL's index.
const MAX_COMBINED_FIELDS: usize = 4;

/// Before the field's default, which must be within its limits.
pub fn compile_field(field: &mut Field, spec: &FieldSpec, path: &Path, problems: &mut Problems) {
    check_keys(spec, path, problems);
    problems.check(path.at("label"), spec.label.as_deref().map_or(Ok(()), names::label));
    field.limits = limits(spec, path, problems);
    if spec.kind == FieldType::Sequence {
        field.numbering = Some(numbering(spec, path, problems));
        field.sort_key = Some(SortKey::Number);
        field.unique = true;
        // Varco fills it, so no writer has to.
        field.required = false;
    }
}

fn has_range(kind: FieldType) -> bool {
    use FieldType::{Date, DateTime, Decimal, Integer, Long};
    matches!(kind, Integer | Long | Decimal | Date | DateTime)
}

fn has_length(kind: FieldType) -> bool {
    matches!(kind, FieldType::Text | FieldType::Email)
}

fn check_keys(spec: &FieldSpec, path: &Path, problems: &mut Problems) {
    let kind = spec.kind;
    let mut only = |fits: bool, what: &str, keys: &[(&str, bool)]| {
        for (key, _) in keys.iter().filter(|(_, is_given)| *is_given && !fits) {
            problems.add(path.at(key), format!("only {what} has `{key}`"));
        }
    };
    let of_ranges = [("min", spec.min.is_some()), ("max", spec.max.is_some())];
    only(has_range(kind), "a number, a date or a time", &of_ranges);
    let of_texts = [
        ("minLength", spec.min_length.is_some()),
        ("maxLength", spec.max_length.is_some()),
        ("pattern", spec.pattern.is_some()),
    ];
    only(has_length(kind), "a text or an address", &of_texts);
    only(kind == FieldType::Text, "a text", &[("multiline", spec.multiline)]);
    let of_sequences = [
        ("prefix", spec.prefix.is_some()),
        ("start", spec.start.is_some()),
        ("digits", spec.digits.is_some()),
    ];
    only(kind == FieldType::Sequence, "a sequence", &of_sequences);
    let of_comparables = [("unique", spec.unique), ("index", spec.index)];
    only(
        !matches!(kind, FieldType::Json | FieldType::File),
        "a field that can be compared",
        &of_comparables,
    );
}

fn limits(spec: &FieldSpec, path: &Path, problems: &mut Problems) -> ValueLimits {
    let mut limits = ValueLimits::default();
    if has_range(spec.kind) {
        let mut bound = |key: &str, json: Option<&Json>| {
            problems.check(path.at(key), Value::parse(spec.kind, json?))
        };
        limits.min = bound("min", spec.min.as_ref());
        limits.max = bound("max", spec.max.as_ref());
    }
    if has_length(spec.kind) {
        limits.min_length = spec.min_length.map(|length| length as usize);
        limits.max_length = spec.max_length.map(|length| length as usize);
        let pattern = spec.pattern.as_deref().map(Pattern::new);
        limits.pattern = pattern.and_then(|pattern| problems.check(path.at("pattern"), pattern));
    }
    if limits.min.as_ref().zip(limits.max.as_ref()).is_some_and(|(min, max)| is_less(max, min)) {
        problems.add(path.at("max"), "it is below `min`, so no value would fit");
    }
    if limits.min_length.zip(limits.max_length).is_some_and(|(least, most)| most < least) {
        problems.add(path.at("maxLength"), "it is below `minLength`, so no value would fit");
    }
    limits
}

fn numbering(spec: &FieldSpec, path: &Path, problems: &mut Problems) -> Numbering {
    let prefix = spec.prefix.clone().unwrap_or_default();
    if prefix.chars().count() > MAX_PREFIX_CHARACTERS
        || prefix.contains(char::is_control)
        || prefix.starts_with(char::is_whitespace)
    {
        let message = format!(
            "a prefix has at most {MAX_PREFIX_CHARACTERS} characters on one line, and no space in front"
        );
        problems.add(path.at("prefix"), message);
    }
    let start = spec.start.unwrap_or(1);
    if !(0..=HIGHEST_CHOSEN).contains(&start) {
        problems.add(path.at("start"), format!("expected a number from 0 to {HIGHEST_CHOSEN}"));
    }
    let digits = spec.digits.unwrap_or(1) as usize;
    if !(1..=MOST_DIGITS).contains(&digits) {
        problems.add(path.at("digits"), format!("expected a number from 1 to {MOST_DIGITS}"));
    }
    Numbering { prefix, start, digits: digits.min(MOST_DIGITS) }
}

/// For a type whose fields are compiled.
pub fn compile_type(of: &mut RecordType, spec: &TypeSpec, path: &Path, problems: &mut Problems) {
    problems.check(path.at("label"), spec.label.as_deref().map_or(Ok(()), names::label));
    let title = spec.title.as_deref().map(|name| title(of, name));
    of.title = title.and_then(|title| problems.check(path.at("title"), title));
    if spec.unique.len() > MAX_COMBINATIONS {
        problems
            .add(path.at("unique"), format!("a type has at most {MAX_COMBINATIONS} such lists"));
    }
    for (index, names) in spec.unique.iter().enumerate() {
        let path = path.at("unique").at(index);
        if let Some(fields) = problems.check(path.clone(), combination(of, names)) {
            problems.check(path, share_index_entry(of, &fields));
            of.unique_together.push(fields);
        }
    }
}

fn find<'a>(of: &'a RecordType, name: &str) -> Result<&'a Field, String> {
    of.field(name).ok_or_else(|| unknown_name("field", name, of.field_names()))
}

fn title(of: &RecordType, name: &str) -> Result<FieldId, String> {
    let field = find(of, name)?;
    if !matches!(
        field.kind,
        FieldType::Link
            | FieldType::Json
            | FieldType::File
            | FieldType::Boolean
            | FieldType::Service
    ) {
        Ok(field.id)
    } else {
        Err(format!("a field of the type `{}` cannot name a record", field.kind))
    }
}

fn combination(of: &RecordType, names: &[String]) -> Result<Vec<FieldId>, String> {
    if !(2..=MAX_COMBINED_FIELDS).contains(&names.len()) {
        return Err(format!(
            "list 2 to {MAX_COMBINED_FIELDS} fields; for one, write `unique: true` on the field"
        ));
    }
    let mut fields = Vec::new();
    for name in names {
        let field = find(of, name)?;
        if matches!(
            field.kind,
            FieldType::Json | FieldType::File | FieldType::Sequence | FieldType::Service
        ) {
            return Err(format!("a field of the type `{}` cannot be listed here", field.kind));
        }
        if field.many_link().is_some() {
            return Err("a many link cannot be listed here".to_owned());
        }
        if fields.contains(&field.id) {
            return Err(format!("`{name}` is listed twice"));
        }
        fields.push(field.id);
    }
    Ok(fields)
}

/// The texts share the length that one index entry allows.
fn share_index_entry(of: &mut RecordType, fields: &[FieldId]) -> Result<(), String> {
    let texts = fields.iter().filter(|field| has_length(of[**field].kind)).count();
    let share = MAX_INDEXED_CHARACTERS / texts.max(1);
    for id in fields {
        let field = &mut of.fields[id.0];
        if field.kind != FieldType::Text {
            continue;
        }
        if field.limits.max_length.is_some_and(|most| most > share) {
            return Err(format!("here `{}` can have a `maxLength` of {share} at most", field.name));
        }
        field.limits.max_length.get_or_insert(share);
        if let Some(FieldDefault::Value(default)) = &field.default {
            field.limits.check(default).map_err(|cause| format!("in a default, {cause}"))?;
        }
    }
    Ok(())
}
