//! Mail templates: text with placeholders and no logic, so that editing one can reach nothing else.

use std::{collections::HashMap, sync::LazyLock};

use indexmap::IndexMap;

use crate::{
    Site,
    document::{Language, TemplateSpec},
    unknown, unknown_word, workflows,
};

pub const INVITATION: &str = "invitation";
pub const CONFIRMATION: &str = "confirmation";
pub const ALREADY_REGISTERED: &str = "alreadyRegistered";
pub const WELCOME: &str = "welcome";
pub const RESET: &str = "reset";
pub const PASSWORD_CHANGED: &str = "passwordChanged";
pub const ADDRESS_CHANGED: &str = "signInAddressChanged";
// A site may have any name without a dot already, so each further template has one.
pub const SIGN_IN_CODE: &str = "signIn.code";
pub const PASSKEY_ADDED: &str = "passkey.added";

pub const PLACEHOLDERS: [&str; 9] =
    ["site", "link", "code", "firstName", "lastName", "username", "email", "inviter", "expiry"];

/// By placeholder.
pub type Facts = HashMap<String, String>;

type ByLanguage = IndexMap<Language, TemplateSpec>;

static BUILT_IN: LazyLock<IndexMap<String, ByLanguage>> =
    LazyLock::new(|| serde_saphyr::from_str(include_str!("../mail.yaml")).unwrap_or_default());

/// The placeholder that lets the reader in, if the mail has one. Only Varco can fill it.
pub fn way_in(name: &str) -> Option<&'static str> {
    match name {
        INVITATION | CONFIRMATION | RESET => Some("link"),
        SIGN_IN_CODE => Some("code"),
        _ => None,
    }
}

pub fn carries_code(name: &str) -> bool {
    way_in(name).is_some()
}

pub fn is_built_in(name: &str) -> bool {
    BUILT_IN.contains_key(name)
}

pub fn built_in(name: &str, language: Language) -> Option<&'static TemplateSpec> {
    BUILT_IN.get(name)?.get(&language)
}

impl Site {
    /// The built-in ones, then the site's own.
    pub fn template_names(&self) -> impl Iterator<Item = &String> {
        let own = self.document.mail_templates.keys().filter(|name| !is_built_in(name));
        BUILT_IN.keys().chain(own)
    }

    /// One of the site's own that lacks `language` comes in the first language that it has.
    pub fn template(
        &self,
        name: &str,
        language: Language,
    ) -> Result<(Language, &TemplateSpec), String> {
        let own = self.document.mail_templates.get(name);
        let exact = own.and_then(|own| own.get(&language)).or_else(|| built_in(name, language));
        let any = || own?.first().map(|(language, spec)| (*language, spec));
        exact
            .map(|spec| (language, spec))
            .or_else(any)
            .ok_or_else(|| unknown("mail template", name, self.template_names()))
    }
}

impl TemplateSpec {
    pub fn html_or_derived(&self, language: Language) -> String {
        let paragraph = |line: &str| match line {
            "{{link}}" => "<p dir=\"ltr\"><a href=\"{{link}}\">{{link}}</a></p>\n".to_owned(),
            _ => format!("<p>{}</p>\n", escape(line)),
        };
        self.html.clone().unwrap_or_else(|| {
            let body: String = self.text.lines().map(str::trim).filter(|line| !line.is_empty()).map(paragraph).collect();
            format!(
                "<!doctype html>\n<html lang=\"{language}\" dir=\"{}\">\n<body style=\"font: 16px/1.5 sans-serif\">\n{body}</body>\n</html>\n",
                language.direction()
            )
        })
    }
}

pub fn escape(text: &str) -> String {
    askama::filters::escape(text, askama::filters::Html)
        .map(|safe| safe.to_string())
        .unwrap_or_default()
}

/// Keeps the lines of a value apart.
pub fn escape_lines(text: &str) -> String {
    escape(text).replace('\n', "<br>")
}

/// Each piece of literal text, with the placeholder that follows it.
fn pieces(mut rest: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    std::iter::from_fn(move || {
        let whole = std::mem::take(&mut rest);
        match whole
            .split_once("{{")
            .and_then(|(before, after)| Some((before, after.split_once("}}")?)))
        {
            Some((before, (name, after))) => {
                rest = after;
                Some((before, Some(name.trim())))
            }
            None => (!whole.is_empty()).then_some((whole, None)),
        }
    })
}

pub fn placeholders(template: &str) -> impl Iterator<Item = &str> {
    template.lines().flat_map(pieces).filter_map(|(_, name)| Some(name?.trim_end_matches('?')))
}

fn is_of_record(placeholder: &str) -> bool {
    workflows::path_in(placeholder).is_some_and(|path| !path.is_empty())
}

/// Those of the form `record.PATH`. The workflow that uses them checks their paths.
pub fn record_placeholders(template: &str) -> impl Iterator<Item = &str> {
    placeholders(template).filter(|name| is_of_record(name))
}

/// The template with each `record.PATH` given the path that `rename` makes of it.
pub fn with_paths(template: &str, rename: impl Fn(&str) -> String) -> String {
    let rewrite = |piece: &str| {
        let inside = piece.split_once("}}").map_or("", |(inside, _)| inside);
        let name = inside.trim().trim_end_matches('?');
        match workflows::path_in(name).filter(|_| is_of_record(name)) {
            Some(path) => {
                piece.replacen(name, &format!("{}.{}", workflows::RECORD, rename(path)), 1)
            }
            None => piece.to_owned(),
        }
    };
    let Some((start, rest)) = template.split_once("{{") else { return template.to_owned() };
    rest.split("{{").fold(start.to_owned(), |done, piece| done + "{{" + &rewrite(piece))
}

pub fn check(template: &str) -> Result<(), String> {
    let stray =
        placeholders(template).find(|name| !PLACEHOLDERS.contains(name) && !is_of_record(name));
    stray.map_or(Ok(()), |name| Err(unknown_word("placeholder", name, PLACEHOLDERS)))
}

/// A line with a `{{placeholder?}}` that has no value is left out. Only a record's value may have
/// several lines. No value is searched for placeholders itself.
pub fn fill(template: &str, facts: &Facts, encode: fn(&str) -> String) -> String {
    let fill_line = |line: &str| {
        pieces(line).try_fold(String::new(), |filled, (text, name)| {
            let value = name.and_then(|name| facts.get(name.trim_end_matches('?')));
            if value.is_none() && name.is_some_and(|name| name.ends_with('?')) {
                return None;
            }
            let value = value.map_or("", String::as_str);
            let value = if name.is_some_and(is_of_record) {
                Vec::from_iter(value.lines().map(one_line)).join("\n")
            } else {
                one_line(value)
            };
            Some(filled + text + &encode(&value))
        })
    };
    let filled: String = template.split_inclusive('\n').filter_map(fill_line).collect();
    filled.replace("\n\n\n", "\n\n").trim_start_matches('\n').to_owned()
}

pub fn one_line(text: &str) -> String {
    text.replace(
        |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}'),
        " ",
    )
}
