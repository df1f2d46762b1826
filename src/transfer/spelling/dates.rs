//! Dates and times in figures, with an English month, or as a spreadsheet's count of days.

use chrono::{FixedOffset, Month, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta, Weekday};

use crate::transfer::import::DateOrder;

/// A year of two digits is the first from this one on that ends in them.
pub const FIRST_YEAR: u16 = 1950;
const SECONDS_PER_DAY: f64 = 86_400.0;

#[derive(Clone, Copy, PartialEq)]
pub struct Moment {
    pub at: NaiveDateTime,
    pub offset: Option<FixedOffset>,
    pub has_short_year: bool,
}

pub fn read(text: &str, order: DateOrder, first_year: i32) -> Option<Moment> {
    if let Some(at) = counted(text) {
        return Some(Moment { at, offset: None, has_short_year: false });
    }
    let (date, (time, offset)) = match text.split_once(':') {
        None => (text, (NaiveTime::MIN, None)),
        Some((with_hour, _)) => {
            let date = with_hour.trim_end_matches(|letter: char| letter.is_ascii_digit());
            (date.trim_end_matches(['T', 't']), time_of_day(&text[date.len()..])?)
        }
    };
    let (year, month, day) = parts(date, order)?;
    let number: i32 = year.parse().ok()?;
    let full_year = match year.len() {
        2 => first_year + (number - first_year).rem_euclid(100),
        4 => number,
        _ => return None,
    };
    let date = NaiveDate::from_ymd_opt(full_year, month, day.parse().ok()?)?;
    Some(Moment { at: date.and_time(time), offset, has_short_year: year.len() == 2 })
}

/// Like `26-03-04`: the ISO form with a short year, or else the day or the month first.
pub fn may_start_with_short_year(text: &str) -> bool {
    matches!(text.as_bytes(), [_, _, b'-', _, _, b'-', ..])
}

/// Five digits only, which is 1927 to 2173: a lone year must not pass for a day in 1905.
fn counted(text: &str) -> Option<NaiveDateTime> {
    let (days, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let digits = || days.bytes().chain(fraction.bytes());
    if days.len() != 5 || days.starts_with('0') || !digits().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let seconds = format!("{days}.{fraction}").parse::<f64>().ok()? * SECONDS_PER_DAY;
    let start = NaiveDate::from_ymd_opt(1899, 12, 30)?.and_time(NaiveTime::MIN);
    Some(start + TimeDelta::seconds(seconds.round() as i64))
}

/// The year, the month and the day.
fn parts(date: &str, order: DateOrder) -> Option<(&str, u32, &str)> {
    let (mut figures, mut named) = (Vec::with_capacity(3), None);
    let words = date.split(|letter: char| letter.is_whitespace() || "./-,".contains(letter));
    for word in words.filter(|word| !word.is_empty()) {
        let letters = word.trim_start_matches(|letter: char| letter.is_ascii_digit());
        match (&word[..word.len() - letters.len()], letters) {
            ("", "of" | "at") => {}
            ("", name) if name.parse::<Weekday>().is_ok() => {}
            ("", name) if named.is_none() => {
                let name = if name.eq_ignore_ascii_case("sept") { "sep" } else { name };
                named = Some(name.parse::<Month>().ok()?.number_from_month());
            }
            (digits, "" | "st" | "nd" | "rd" | "th") => figures.push(digits),
            _ => return None,
        }
    }
    let starts_with_year = figures.first()?.len() == 4;
    let (year, month, day) = match (&figures[..], named, order) {
        (&[year, day], Some(month), _) if starts_with_year => return Some((year, month, day)),
        (&[day, year], Some(month), _) => return Some((year, month, day)),
        (&[all], None, _) if all.len() == 8 => (&all[..4], &all[4..6], &all[6..]),
        (&[year, month, day], None, _) if starts_with_year => (year, month, day),
        (&[year, month, day], None, DateOrder::Ymd) => (year, month, day),
        (&[day, month, year], None, DateOrder::Dmy) => (year, month, day),
        (&[month, day, year], None, DateOrder::Mdy) => (year, month, day),
        _ => return None,
    };
    Some((year, month.parse().ok()?, day))
}

fn time_of_day(text: &str) -> Option<(NaiveTime, Option<FixedOffset>)> {
    let formats = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];
    let mut readings =
        formats.iter().filter_map(|format| NaiveTime::parse_and_remainder(text, format).ok());
    let (time, zone) = readings.next()?;
    let zone = zone.trim().to_ascii_uppercase();
    let offset = match zone.trim_start_matches("UTC").trim_start_matches("GMT") {
        _ if zone.is_empty() => return Some((time, None)),
        "" | "Z" => FixedOffset::east_opt(0)?,
        hours if hours.len() == 3 => format!("{hours}:00").parse().ok()?,
        offset if offset.len() <= 6 => offset.parse().ok()?,
        _ => return None,
    };
    Some((time, Some(offset)))
}
