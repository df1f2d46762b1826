//! A draft as the text of a site file, with comments.

use varco_core::database::source::catalogue::{Table, TableKind};

use super::draft::{Draft, FieldDraft, TypeDraft};

const HEAD: &str = "\
# A type for each table and view. Nobody but an Administrator reads any of it until a role has a permission.
# Delete what you do not need. Varco only reads a type unless it has `writable: true`.
version: 2
";

pub fn write(drafts: &[Draft]) -> String {
    let mut lines = Vec::new();
    let mut has_types = false;
    for draft in drafts {
        for of in draft.types.iter().flatten() {
            let declaration = declaration(draft.source, of);
            if of.id.is_empty() {
                lines.push(comment(&advice_on_id(of.table)));
                lines.extend(declaration.iter().map(|line| format!("# {line}")));
            } else {
                has_types = true;
                lines.extend(declaration);
            }
        }
    }
    let types = if has_types { "types:" } else { "types: {}" };
    let lines = String::from_iter(lines.iter().map(|line| format!("\n  {line}")));
    format!("{HEAD}{types}{lines}")
}

fn advice_on_id(table: &Table) -> String {
    let what = if table.kind == TableKind::View { "view" } else { "table" };
    let has_rowid = table.columns.iter().any(|column| column.is_hidden);
    format!(
        "The {what} `{}` has no evident id. To use it, uncomment it and list in `id` the columns that tell its rows apart{}.",
        table.short_name(),
        if has_rowid { ", or `rowid`" } else { "" }
    )
}

fn declaration(source: &str, of: &TypeDraft) -> Vec<String> {
    let mut lines = vec![
        format!("{}:", scalar(&of.name.name)),
        format!("  source: {}", scalar(source)),
        format!("  table: {}", scalar(&of.table.short_name())),
    ];
    if of.id.is_empty() || of.id != of.table.primary_key {
        lines.push(format!("  id: {}", one_or_list(&of.id)));
    }
    if !of.name.has_default_plural {
        lines.push(format!("  plural: {}", scalar(&of.name.plural)));
    }
    lines.extend(of.remarks.iter().map(|remark| format!("  {}", comment(remark))));
    if !of.fields.is_empty() {
        lines.push("  fields:".to_owned());
    }
    lines.extend(of.fields.iter().map(|each| format!("    {}", field(of.table, each))));
    lines
}

fn field(table: &Table, field: &FieldDraft) -> String {
    let mut keys = vec![format!("type: {}", field.kind)];
    keys.extend(field.to.iter().map(|to| format!("to: {}", scalar(to))));
    let is_default = table.column(&field.name).is_ok_and(|it| field.columns == [it.name.as_str()]);
    if !is_default {
        keys.push(format!("column: {}", one_or_list(&field.columns)));
    }
    keys.extend(field.is_by_key.then(|| "by: key".to_owned()));
    keys.extend(field.inverse.iter().map(|inverse| format!("inverse: {}", scalar(inverse))));
    if !field.values.is_empty() {
        keys.push(format!("values: {}", list(&field.values)));
    }
    format!("{}: {{{}}}", scalar(&field.name), keys.join(", "))
}

fn one_or_list(texts: &[String]) -> String {
    match texts {
        [only] => scalar(only),
        _ => list(texts),
    }
}

fn list(texts: &[String]) -> String {
    format!("[{}]", Vec::from_iter(texts.iter().map(|text| scalar(text))).join(", "))
}

/// What YAML would take for the end of a line, or not accept at all.
fn is_unprintable(letter: char) -> bool {
    letter.is_control()
        || matches!(letter, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}')
}

/// Quoted unless YAML reads it as text anyway.
fn scalar(text: &str) -> String {
    const WORDS: [&str; 12] =
        ["true", "false", "null", "yes", "no", "on", "off", "y", "n", "nan", "inf", "infinity"];
    let is_plain = text.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && text.chars().all(|letter| letter.is_ascii_alphanumeric() || matches!(letter, '_' | '.'))
        && !WORDS.contains(&text.to_ascii_lowercase().as_str());
    if is_plain {
        return text.to_owned();
    }
    let escaped = text.chars().map(|letter| match letter {
        '"' | '\\' => format!("\\{letter}"),
        _ if is_unprintable(letter) => format!("\\u{:04x}", u32::from(letter)),
        _ => letter.to_string(),
    });
    format!("\"{}\"", String::from_iter(escaped))
}

fn comment(text: &str) -> String {
    format!("# {}", text.replace(is_unprintable, " "))
}
