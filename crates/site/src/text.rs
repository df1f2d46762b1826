//! Text without the differences that a search, or a look for duplicates, ignores.

use std::ops::RangeInclusive;

use icu_casemap::CaseMapper;
use icu_properties::{
    CodePointSetData,
    props::{DefaultIgnorableCodePoint, Ideographic},
};
use unicode_normalization::{
    UnicodeNormalization,
    char::{compose, decompose_compatible, is_combining_mark},
};

/// The accents that Latin, Greek and Cyrillic share. The gap is the iota subscript, which folds to a letter.
pub const ACCENTS: [RangeInclusive<char>; 2] = ['\u{300}'..='\u{344}', '\u{346}'..='\u{36f}'];
pub const DOT_ABOVE: char = '\u{307}';

/// Letters that are only another way to write other letters.
const FORMS: [RangeInclusive<char>; 5] = [
    '\u{132}'..='\u{133}',   // Ĳ
    '\u{1c4}'..='\u{1f3}',   // Ǆ, Ǉ, Ǌ and Ǳ, in three cases each
    '\u{fb00}'..='\u{fbe9}', // Ligatures, and the shapes of Hebrew and Persian letters
    '\u{fe80}'..='\u{fefc}', // The shapes of Arabic letters
    '\u{ff10}'..='\u{ff9f}', // Full-width letters and digits, and half-width kana
];

/// Spaces of other widths, and the full-width forms of ASCII.
const ASCII_FORMS: [RangeInclusive<char>; 5] = [
    '\u{a0}'..='\u{a0}',
    '\u{2000}'..='\u{200a}',
    '\u{202f}'..='\u{202f}',
    '\u{3000}'..='\u{3000}',
    '\u{ff01}'..='\u{ff5e}',
];
/// Unicode counts these apostrophes as letters.
const APOSTROPHES: RangeInclusive<char> = '\u{2b9}'..='\u{2bf}';
const ZERO_WIDTH_SPACE: char = '\u{200b}';
/// No more of a word than this is compared.
const CHARACTERS_OF_A_WORD: usize = 64;

/// Unicode's full case folding, decomposed. Since the language of a text is unknown, the Turkish
/// `ı` and `İ` are both `i`.
pub fn fold(text: &str) -> String {
    let mut plain = String::with_capacity(text.len());
    for letter in text.chars() {
        let is_in = |ranges: &[RangeInclusive<char>]| ranges.iter().any(|it| it.contains(&letter));
        if is_in(&ASCII_FORMS) || (is_in(&FORMS) && letter.is_alphanumeric()) {
            decompose_compatible(letter, |part| plain.push(part));
        } else {
            plain.push(letter);
        }
    }
    let decomposed: String = plain.nfd().collect();
    let folded: String = CaseMapper::new().fold_string(&decomposed).nfd().collect();
    folded.replace('ı', "i").replace("i\u{307}", "i")
}

/// Its letters and digits, folded and without accents. Any other mark tells two words apart, as the
/// voicing of kana and the vowels and tones of Indic scripts and Thai do.
pub fn essence(text: &str) -> String {
    let invisible = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    let mut kept = String::with_capacity(text.len());
    for letter in text.nfkd().filter(|letter| !invisible.contains(*letter)) {
        let is_written = (letter.is_alphanumeric() || is_combining_mark(letter))
            && !APOSTROPHES.contains(&letter);
        let base = kept.chars().next_back();
        if is_written && !base.is_some_and(|base| is_optional(base, letter)) {
            kept.push(letter);
        }
    }
    fold(&kept).chars().map(without_stroke).collect()
}

/// The [`essence`] of each run of letters and digits. An ideograph is a word by itself, as no spaces
/// part them.
pub fn words(text: &str) -> Vec<String> {
    let invisible = CodePointSetData::new::<DefaultIgnorableCodePoint>();
    let ideographs = CodePointSetData::new::<Ideographic>();
    let mut spaced = String::with_capacity(text.len());
    for letter in text.nfkd() {
        match letter {
            _ if letter.is_ascii_alphanumeric() => spaced.push(letter),
            _ if letter.is_ascii() || letter == ZERO_WIDTH_SPACE => spaced.push(' '),
            _ if APOSTROPHES.contains(&letter) => spaced.push(' '),
            _ if invisible.contains(letter) => {}
            _ if ideographs.contains(letter) => spaced.extend([' ', letter, ' ']),
            _ if letter.is_alphanumeric() || is_combining_mark(letter) => spaced.push(letter),
            _ => spaced.push(' '),
        }
    }
    let word = |run: &str| -> String {
        if run.is_ascii() {
            return run[..run.len().min(CHARACTERS_OF_A_WORD)].to_ascii_lowercase();
        }
        let from_a_letter = run.trim_start_matches(is_combining_mark);
        essence(from_a_letter).nfc().take(CHARACTERS_OF_A_WORD).collect()
    };
    spaced.split(' ').map(word).filter(|word| !word.is_empty()).collect()
}

/// A stroke is an accent that Unicode does not part from its letter.
fn without_stroke(letter: char) -> char {
    match letter {
        'đ' => 'd',
        'ħ' => 'h',
        'ł' => 'l',
        'ø' => 'o',
        'ŧ' => 't',
        other => other,
    }
}

/// Whether people write the same word both with and without `mark` after `base`.
fn is_optional(base: char, mark: char) -> bool {
    const CYRILLIC: RangeInclusive<char> = '\u{400}'..='\u{52f}';
    const ALEF: char = '\u{627}';
    match mark {
        // Й, ї and ў are letters of their own. Marks of stress, and the dots of ё, are not.
        '\u{300}'..='\u{36f}' if CYRILLIC.contains(&base) => {
            compose(base, mark).is_none_or(|letter| "ёЁѐЀѝЍ".contains(letter))
        }
        '\u{300}'..='\u{36f}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' => true,
        // Marks around symbols, and the halves of a tie.
        '\u{20d0}'..='\u{20ff}' | '\u{fe20}'..='\u{fe2f}' => true,
        // Madda and hamza: on any other letter than alef, they make a new one.
        '\u{653}'..='\u{655}' => base == ALEF,
        // Tatweel only stretches a word.
        '\u{640}' => true,
        // The points of Hebrew, Arabic and Syriac.
        '\u{591}'..='\u{74a}' | '\u{8ca}'..='\u{8ff}' => is_combining_mark(mark),
        _ => false,
    }
}
