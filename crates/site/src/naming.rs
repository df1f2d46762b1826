//! Finds valid, free names for the types and fields of a new site, from those of tables and columns.

use std::collections::HashSet;

use unicode_normalization::UnicodeNormalization;

use crate::{
    names::{self, SchemaNames},
    plural,
    source::FREE_FIELDS,
};

/// Leaves room for what the schema adds to a name.
const MAX_CHARACTERS: usize = 60;

/// Latin letters that are no ASCII letter with an accent, in lower case.
const SPELLINGS: [(char, &str); 9] = [
    ('ß', "ss"),
    ('æ', "ae"),
    ('œ', "oe"),
    ('ø', "o"),
    ('đ', "d"),
    ('ð', "d"),
    ('þ', "th"),
    ('ł', "l"),
    ('ı', "i"),
];

fn without_accents(name: &str) -> String {
    let mut plain = String::new();
    for letter in name.nfkd().filter(|it| !('\u{300}'..='\u{36f}').contains(it)) {
        match SPELLINGS.iter().find(|(known, _)| letter.to_lowercase().eq([*known])) {
            Some((_, spelling)) if letter.is_uppercase() => plain += &spelling.to_uppercase(),
            Some((_, spelling)) => plain.push_str(spelling),
            None => plain.push(letter),
        }
    }
    plain
}

/// `sales_order`, `SALES ORDER` and `salesOrder` give `SalesOrder`. It may be empty, or begin with a digit.
pub fn pascal_case(name: &str) -> String {
    let plain = without_accents(name);
    let mut cased = String::new();
    for word in plain.split(|letter: char| !letter.is_ascii_alphanumeric()) {
        let letters = word.as_bytes();
        for (index, letter) in word.char_indices() {
            let follows_capital = index > 0 && letters[index - 1].is_ascii_uppercase();
            let starts_word = letters.get(index + 1).is_some_and(u8::is_ascii_lowercase);
            cased.push(match index {
                0 => letter.to_ascii_uppercase(),
                _ if follows_capital && !starts_word => letter.to_ascii_lowercase(),
                _ => letter,
            });
        }
    }
    cased.truncate(MAX_CHARACTERS);
    cased
}

/// The same in camelCase, with `noun` before it where it would not begin with a letter.
pub fn field_case(name: &str, noun: &str) -> String {
    let cased = pascal_case(name);
    if cased.starts_with(|letter: char| letter.is_ascii_alphabetic()) {
        names::camel_case(&cased)
    } else {
        format!("{noun}{cased}")
    }
}

/// The `wishes`, and then the last of them with a number.
fn candidates(wishes: Vec<String>) -> impl Iterator<Item = String> {
    let last = wishes.last().cloned().unwrap_or_default();
    wishes.into_iter().chain((2..).map(move |number: u32| format!("{last}{number}")))
}

pub struct TypeName {
    pub name: String,
    pub plural: String,
    pub has_default_plural: bool,
}

/// The GraphQL names that a site of version 2 has given out.
pub struct SchemaNamer(HashSet<String>);

impl Default for SchemaNamer {
    fn default() -> Self {
        let mut taken = HashSet::new();
        for (name, plural) in [("Contact", "contacts"), ("Account", "accounts")] {
            taken.extend(needed_by(name, plural));
        }
        Self(taken)
    }
}

fn needed_by(name: &str, plural: &str) -> Vec<String> {
    let singular = names::camel_case(name);
    let derived = SchemaNames::named(name, &singular, plural).into_list();
    [vec![name.to_owned(), singular, plural.to_owned()], derived].concat()
}

impl SchemaNamer {
    /// Takes all of `needed`, or none.
    fn claim(&mut self, needed: &[String]) -> bool {
        let is_free = |name: &String| !self.0.contains(name) && !names::is_built_in(name);
        let are_distinct = needed.iter().collect::<HashSet<_>>().len() == needed.len();
        let is_claimed = are_distinct && needed.iter().all(is_free);
        if is_claimed {
            self.0.extend(needed.iter().cloned());
        }
        is_claimed
    }

    /// The first of `wishes` that is valid and free.
    pub fn type_name(&mut self, mut wishes: Vec<String>) -> TypeName {
        wishes.push(format!("Table{}", wishes.first().map_or("", String::as_str)));
        let claim = |name: String| {
            names::type_name(&name).ok()?;
            let singular = names::camel_case(&name);
            let default = plural::english(&singular);
            let looks_plural = singular.ends_with('s')
                && !["ss", "us", "is"].iter().any(|ending| singular.ends_with(ending));
            let plurals = [default.clone(), format!("{singular}List")];
            let mut plurals = plurals.into_iter().skip(usize::from(looks_plural));
            let plural = plurals.find(|plural| self.claim(&needed_by(&name, plural)))?;
            Some(TypeName { has_default_plural: plural == default, name, plural })
        };
        let mut claimed = candidates(wishes).filter_map(claim);
        claimed.next().unwrap_or(TypeName {
            name: String::new(),
            plural: String::new(),
            has_default_plural: true,
        })
    }

    /// Takes the names of the enum that a choice of that name has.
    pub fn claim_choice(&mut self, type_name: &str, field: &str) -> bool {
        self.claim(&names::choice_types_named(type_name, field))
    }
}

/// The names of the fields and lists of one source's type.
#[derive(Default)]
pub struct MemberNamer(HashSet<String>);

impl MemberNamer {
    /// The first of `wishes` that is free and that `accepts` takes.
    pub fn name(&mut self, wishes: Vec<String>, mut accepts: impl FnMut(&str) -> bool) -> String {
        let is_free = |name: &str| {
            let is_taken = names::TAKEN_FIELDS.contains(&name) && !FREE_FIELDS.contains(&name);
            !is_taken && !self.0.contains(name) && names::field_name(name).is_ok()
        };
        let mut valid = wishes;
        valid.retain(|name| name.len() <= MAX_CHARACTERS + 30);
        if valid.is_empty() {
            valid.push("list".to_owned());
        }
        let name =
            candidates(valid).find(|name| is_free(name) && accepts(name)).unwrap_or_default();
        self.0.insert(name.clone());
        name
    }
}
