//! The console's GraphQL is text, and its answers are read by name. These tests hold both to the
//! schema, from the console's source. Fields of a site's own types are put together at run time, and
//! `buttons` and `access` run those.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    sync::LazyLock,
};

use apollo_compiler::{ExecutableDocument, Schema, ast, executable::FieldSet, validation::Valid};

const SITE_FILE_KEYS: &str = include_str!("../../schema/site.schema.json");

static SCHEMA: LazyLock<Valid<Schema>> = LazyLock::new(|| {
    Schema::parse_and_validate(include_str!("../../schema/varco.graphql"), "schema").unwrap()
});

/// A string in the source, with the code on either side of it.
struct Literal<'a> {
    before: &'a str,
    text: String,
    after: &'a str,
}

fn literals(source: &str) -> Vec<Literal<'_>> {
    let mut found = Vec::new();
    let mut at = 0;
    while let Some(letter) = source[at..].chars().next() {
        let rest = &source[at..];
        if rest.starts_with("//") {
            at += rest.find('\n').unwrap();
        } else if rest.starts_with("'\"'") {
            at += 3;
        } else if letter == '"' {
            let mut is_escaped = false;
            let length = rest[1..].find(|letter| {
                let ends = letter == '"' && !is_escaped;
                is_escaped = letter == '\\' && !is_escaped;
                ends
            });
            let end = length.unwrap() + 1;
            let text = rest[1..end].replace("\\\n", "");
            found.push(Literal { before: source[..at].trim_end(), text, after: &rest[end + 1..] });
            at += end + 1;
        } else {
            at += letter.len_utf8();
        }
    }
    found
}

/// As it is sent: with the file's constants put in, and without what is known only at run time.
fn expanded(literal: &Literal, all: &[Literal]) -> String {
    if !literal.before.ends_with("format!(") {
        return literal.text.clone();
    }
    let marked = literal.text.replace("{{", "\u{1}").replace("}}", "\u{2}");
    let mut pieces = marked.split(['{', '}']);
    let mut text = pieces.next().unwrap().to_owned();
    while let (Some(gap), Some(rest)) = (pieces.next(), pieces.next()) {
        let declaration = format!("const {gap}: &str =");
        match all.iter().find(|constant| constant.before.ends_with(&declaration)) {
            Some(constant) => text.push_str(&constant.text),
            // The value of an argument, such as how many.
            None if text.contains('\u{1}') && text.ends_with(": ") => text.push('1'),
            None if text.contains('\u{1}') => text.push_str("__typename"),
            None => {}
        }
        text.push_str(rest);
    }
    text.replace('\u{1}', "{").replace('\u{2}', "}")
}

fn words(text: &str) -> impl Iterator<Item = String> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    words.filter(|word| !word.is_empty()).map(str::to_owned)
}

/// Whether it has the form `name(argument: Type) { … }` or `name { … }`.
fn is_field(text: &str) -> bool {
    let rest = text.trim_start_matches(|letter: char| letter.is_ascii_alphanumeric());
    let has_arguments = rest.starts_with('(') && rest.contains(": ");
    text.starts_with(|letter: char| letter.is_ascii_lowercase())
        && (has_arguments || rest.starts_with(" { "))
}

fn is_selection(text: &str) -> bool {
    // The parser of selections panics on some texts that are none.
    let text = text.trim_start();
    let is_well_formed = ast::Document::parse(format!("{{ {text} }}"), "fields").is_ok();
    if !is_well_formed
        || !text.starts_with(|letter: char| letter.is_ascii_alphabetic() || letter == '_')
    {
        return false;
    }
    let names = BTreeSet::from_iter(words(text).take(1));
    let mut types = SCHEMA.types.keys().filter_map(|name| SCHEMA.get_object(name));
    types.any(|of| {
        of.fields.keys().any(|field| names.contains(field.as_str()))
            && FieldSet::parse_and_validate(&SCHEMA, of.name.clone(), text, "fields").is_ok()
    })
}

/// Why the schema does not take it, as a root field or as a part of a selection.
fn mistake(field: &str) -> Option<String> {
    let name = words(field).next().unwrap();
    let roots = [("query", "Query"), ("mutation", "Mutation")];
    let root = roots.into_iter().find_map(|(operation, root)| {
        Some((operation, SCHEMA.type_field(root, &name).ok()?.ty.inner_named_type()))
    });
    let Some((operation, answer)) = root else {
        return (!is_selection(field)).then(|| format!("there is no field `{name}` like this"));
    };
    // A list is given its selection when it is paged.
    let lacks_selection = !field.contains('{') && SCHEMA.get_object(answer).is_some();
    let field = format!("{field}{}", if lacks_selection { " { __typename }" } else { "" });
    let document = varco_console::document(operation, &field);
    let checked = ExecutableDocument::parse_and_validate(&SCHEMA, document, "console");
    checked.err().map(|invalid| invalid.errors.to_string())
}

#[derive(Default)]
struct Reading {
    fields: usize,
    mistakes: Vec<String>,
    /// What its GraphQL selects or passes, and the keys of the JSON that it makes itself.
    provided: BTreeSet<String>,
    /// The names in square brackets.
    looked_up: BTreeSet<String>,
}

fn read(source: &str) -> Reading {
    let mut reading = Reading::default();
    let all = literals(source);
    for literal in &all {
        let text = expanded(literal, &all);
        let in_brackets =
            literal.before.strip_suffix('[').filter(|_| literal.after.starts_with(']'));
        let is_index = |code: &str| {
            code.ends_with(|last: char| last.is_alphanumeric() || "])?".contains(last))
        };
        if in_brackets.is_some_and(is_index) {
            let names = if literal.after.starts_with("] = ") {
                &mut reading.provided
            } else {
                &mut reading.looked_up
            };
            names.insert(text);
        } else if is_field(&text) {
            reading.fields += 1;
            reading.mistakes.extend(mistake(&text).map(|why| format!("{text}: {why}")));
            reading.provided.extend(words(&text));
        } else if literal.after.starts_with(':') || names_an_input(literal) || is_sent(&text) {
            reading.provided.extend(words(&text));
        }
    }
    reading
}

/// The name of an input is a path into the form's arguments.
fn names_an_input(literal: &Literal) -> bool {
    let call = literal.before.rsplit([' ', '[']).next().unwrap();
    let is_first_argument = call.contains("Input::") && call.ends_with('(');
    is_first_argument || literal.text.starts_with("input.")
}

/// Whether it is a selection, or a field whose name is known only at run time.
fn is_sent(text: &str) -> bool {
    let is_nameless = text.starts_with('(') && text.contains(": ");
    is_nameless
        || (text.contains(' ') && is_selection(text.trim().trim_start_matches("__typename")))
}

fn sources(folder: &Path, found: &mut BTreeMap<PathBuf, String>) {
    for entry in std::fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            sources(&path, found);
        } else {
            found.insert(path.clone(), std::fs::read_to_string(path).unwrap());
        }
    }
}

fn console() -> BTreeMap<PathBuf, Reading> {
    let mut found = BTreeMap::new();
    sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("crates/console/src"), &mut found);
    found.into_iter().map(|(path, source)| (path, read(&source))).collect()
}

#[test]
fn every_field_that_a_screen_sends_is_valid() {
    let console = console();
    for (path, reading) in &console {
        assert!(reading.mistakes.is_empty(), "{}: {:#?}", path.display(), reading.mistakes);
    }
    assert!(console.values().map(|reading| reading.fields).sum::<usize>() > 70);
}

#[test]
fn every_name_that_a_screen_looks_up_is_selected_or_a_key_of_the_site_file() {
    let console = console();
    let provided = BTreeSet::from_iter(console.values().flat_map(|reading| &reading.provided));
    let mut unknown = Vec::new();
    for (path, reading) in &console {
        let names = reading.looked_up.iter().filter(|name| !provided.contains(name));
        let names = names.filter(|name| !SITE_FILE_KEYS.contains(&format!("\"{name}\": {{")));
        unknown.extend(names.map(|name| format!("{}: {name}", path.display())));
    }
    assert!(unknown.is_empty(), "{unknown:#?}");
    assert!(console.values().map(|reading| reading.looked_up.len()).sum::<usize>() > 150);
}

#[test]
fn the_reading_finds_each_kind_of_mistake() {
    for wrong in [
        "userz(first: Int) { totalCount }",
        "users(frist: Int) { totalCount }",
        "users(first: String) { totalCount }",
        "users(first: Int) { total }",
        "deleteUser(successor: String!)",
    ] {
        assert_eq!(read(&format!("ask(\"{wrong}\")")).mistakes.len(), 1, "{wrong}");
    }
    let reading = read(r#"let me = ask("me { username }"); show(me["usernam"]);"#);
    assert_eq!(reading.mistakes, [""; 0]);
    assert_eq!(Vec::from_iter(reading.looked_up.difference(&reading.provided)), ["usernam"]);
}
