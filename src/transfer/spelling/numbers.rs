//! Numbers with thousands separators, a decimal comma, a currency sign or an accountant's minus.

use rust_decimal::Decimal;

use crate::transfer::import::DecimalMark;

const CURRENCIES: [char; 5] = ['€', '$', '£', '¥', '₹'];
/// A spreadsheet saves a number from here on as `1.23457E+11`, and its other digits are lost.
const ROUNDED_FROM: u64 = 100_000_000_000;

/// Plain digits with a point, or none if the text is no number under that mark.
pub fn read(text: &str, mark: DecimalMark) -> Option<String> {
    let (point, other) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let (is_negative, text) = without_sign(bare(text));
    let text = bare(text);
    if text.contains(['e', 'E']) {
        let number = Decimal::from_scientific(&text.replace(point, ".")).ok();
        let number = number.filter(|number| !text.contains(other) && number.is_sign_positive());
        let number = number.filter(|number| *number < ROUNDED_FROM.into())?;
        return Some(format!("{}{number}", if is_negative { "-" } else { "" }));
    }
    let (whole, fraction) = text.split_once(point).unwrap_or((text, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());

    let mut number = String::from(if is_negative { "-" } else { "" });
    match whole.chars().find(|letter| !letter.is_ascii_digit()) {
        None if whole.is_empty() && fraction.is_empty() => return None,
        None => number.push_str(if whole.is_empty() { "0" } else { whole }),
        Some(sign) if sign == other || sign.is_whitespace() || matches!(sign, '\'' | '’') => {
            let groups: Vec<_> = whole.split(sign).collect();
            let [first, middle @ .., last] = &groups[..] else { return None };
            // In India the groups before the last have two digits.
            let has_groups_of = |size| {
                (1..=size).contains(&first.len()) && middle.iter().all(|group| group.len() == size)
            };
            let is_grouped = last.len() == 3 && (has_groups_of(3) || has_groups_of(2));
            if !is_grouped || first.starts_with('0') || !groups.iter().all(|group| is_digits(group))
            {
                return None;
            }
            number.extend(groups);
        }
        Some(_) => return None,
    }
    if !fraction.is_empty() {
        number.extend([".", fraction]);
    }
    is_digits(fraction).then_some(number)
}

fn bare(text: &str) -> &str {
    text.trim_matches(CURRENCIES).trim()
}

fn without_sign(text: &str) -> (bool, &str) {
    let negated = text
        .strip_prefix(['-', '−'])
        .or_else(|| text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    (negated.is_some(), negated.or_else(|| text.strip_prefix('+')).unwrap_or(text))
}
