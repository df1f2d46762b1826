//! Searches text as [`text::fold`](varco_site::text::fold) sees it, alike on both databases.
//!
//! SQLite folds ASCII only, and PostgreSQL goes by its locale, so neither is asked to. The statement
//! spells out the cases of each letter, as in `[sSſ]`. Before that, in the few cells that hold one,
//! it takes apart the characters that stand for several of those letters, such as `ß` and `é`.

mod pattern;
mod spellings;

use std::collections::BTreeSet;

use unicode_normalization::UnicodeNormalization;

use self::pattern::Pattern;
use super::sql::Sql;

/// Each nests the expression one level deeper, and SQLite allows some 800.
const MAX_REPLACEMENTS: usize = 300;

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Anywhere,
    AtStart,
}

impl Sql {
    /// True where the text of `expression` holds `wanted`. No character is a wildcard.
    pub fn search(&mut self, expression: &str, wanted: &str, place: Place) -> String {
        let pattern = Pattern::of(wanted);
        if pattern.replacements.len() <= MAX_REPLACEMENTS {
            let in_any_text = self.matches(expression, &pattern, place);
            if wanted.is_empty() || !wanted.is_ascii() {
                return in_any_text;
            }
            let in_ascii = self.matches_ascii(expression, wanted, place);
            return format!(
                "(CASE WHEN octet_length({expression}) = length({expression}) \
                 THEN {in_ascii} ELSE {in_any_text} END)"
            );
        }
        // Hundreds of different syllables. They are found where all are composed, or none is.
        let forms =
            BTreeSet::from([wanted.to_owned(), wanted.nfc().collect(), wanted.nfd().collect()]);
        let conditions: Vec<_> = forms
            .iter()
            .map(|form| self.matches(expression, &Pattern::letter_by_letter(form), place))
            .collect();
        format!("({})", conditions.join(" OR "))
    }

    /// Several times quicker than a pattern, and the same where both texts are ASCII.
    fn matches_ascii(&mut self, expression: &str, wanted: &str, place: Place) -> String {
        let wanted = self.bind(wanted.to_ascii_lowercase());
        let position = if self.is_postgres() {
            format!(r#"strpos(lower(CAST({expression} AS text) COLLATE "C"), {wanted})"#)
        } else {
            format!("instr(lower({expression}), {wanted})")
        };
        format!("{position} {}", if place == Place::AtStart { "= 1" } else { "> 0" })
    }

    fn matches(&mut self, expression: &str, pattern: &Pattern, place: Place) -> String {
        if pattern.positions.is_empty() {
            return format!("{expression} IS NOT NULL");
        }
        let text = self.taken_apart(expression, pattern);
        let letters: String = pattern.positions.iter().map(|letters| self.class(letters)).collect();
        let not_before: String = pattern
            .not_before
            .iter()
            .map(|range| format!("{}-{}", range.start(), range.end()))
            .collect();
        if self.is_postgres() {
            let start = if place == Place::AtStart { "^" } else { "" };
            let regex = self.bind(format!("{start}{letters}(?:$|[^{not_before}])"));
            return format!("{text} ~ {regex}");
        }
        // The space gives the last class something to match at the end of the text.
        let start = if place == Place::AtStart { "" } else { "*" };
        let glob = self.bind(format!("{start}{letters}[^{not_before}]*"));
        format!("({text} || ' ') GLOB {glob}")
    }

    fn taken_apart(&mut self, expression: &str, pattern: &Pattern) -> String {
        if pattern.replacements.is_empty() {
            return expression.to_owned();
        }
        let mut replaced = expression.to_owned();
        for (from, to) in &pattern.replacements {
            replaced = format!("replace({replaced}, {}, {})", self.bind(from), self.bind(to));
        }
        let telltales: BTreeSet<char> =
            pattern.replacements.keys().filter_map(|from| from.chars().next_back()).collect();
        let telltales = String::from_iter(telltales);
        let holds_one = if self.is_postgres() {
            format!("{expression} ~ {}", self.bind(format!("[{telltales}]")))
        } else {
            format!("{expression} GLOB {}", self.bind(format!("*[{telltales}]*")))
        };
        format!(
            "(CASE WHEN octet_length({expression}) > length({expression}) AND {holds_one} \
             THEN {replaced} ELSE {expression} END)"
        )
    }

    /// Matches one of `letters`. What is special between brackets has no variants, so it never gets there.
    fn class(&self, letters: &[char]) -> String {
        match letters {
            [sign] if self.is_postgres() && sign.is_ascii_punctuation() => format!("\\{sign}"),
            [letter] if !matches!(letter, '*' | '?' | '[') => letter.to_string(),
            _ => format!("[{}]", String::from_iter(letters)),
        }
    }
}
