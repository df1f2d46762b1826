//! Turns values as people write them into the one spelling that the API takes.
//!
//! `03/04/2026` and `1,234` can each be read in two ways. The rest of the column decides, or a flag.

mod dates;
mod numbers;

use std::borrow::Cow;

use chrono::{NaiveDateTime, NaiveTime};

use self::dates::Moment;
use super::{
    import::{DateOrder, DecimalMark, Options},
    sheet::Cell,
};
use crate::{
    error::{Error, Result},
    site::document::FieldType,
};

const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];
const ORDERS: [DateOrder; 2] = [DateOrder::Dmy, DateOrder::Mdy];
const UNKNOWN_FORMAT: &str = "the cell's format adds zeros in a way that cannot be read; format it as text and type it again";

/// How one column spells its values.
pub struct Spelling {
    kind: FieldType,
    /// Those that are still possible.
    marks: Vec<DecimalMark>,
    orders: Vec<DateOrder>,
    first_year: i32,
    utc_offset: Option<chrono::FixedOffset>,
    /// For each of the two ways to read, the first row that only it can read.
    proofs: [Option<u64>; 2],
    /// The first cell that reads differently in the two ways, and its row.
    doubt: Option<(u64, String)>,
    year_first: YearFirst,
    has_short_year: bool,
    lacks_offset: bool,
}

/// Whether the column's dates may be like `26-03-04` for 2026.
enum YearFirst {
    Unseen,
    /// By this row and its cell.
    Possible(u64, String),
    RuledOut,
}

impl Spelling {
    pub fn new(kind: FieldType, options: &Options) -> Self {
        Self {
            kind,
            marks: options.decimal_mark.map_or(MARKS.to_vec(), |mark| vec![mark]),
            orders: options.date_order.map_or(ORDERS.to_vec(), |order| vec![order]),
            first_year: options.first_year.unwrap_or(dates::FIRST_YEAR).into(),
            utc_offset: options.utc_offset,
            proofs: [None; 2],
            doubt: None,
            year_first: options.date_order.map_or(YearFirst::Unseen, |_| YearFirst::RuledOut),
            has_short_year: false,
            lacks_offset: false,
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(self.kind, FieldType::Integer | FieldType::Decimal)
    }

    fn is_date(&self) -> bool {
        matches!(self.kind, FieldType::Date | FieldType::DateTime)
    }

    fn moments(&self, text: &str) -> impl Iterator<Item = Option<Moment>> {
        self.orders.iter().map(move |order| dates::read(text, *order, self.first_year))
    }

    /// Shown every cell of the column, before [`Self::settle`].
    pub fn observe(&mut self, row: u64, cell: &Cell) {
        self.lacks_offset |= matches!(cell, Cell::Moment(_));
        let Some(text) = cell.text().filter(|_| matches!(cell, Cell::Text(_))) else { return };
        if self.is_number() {
            let readings: Vec<_> =
                self.marks.iter().map(|mark| numbers::read(&text, *mark)).collect();
            self.weigh(row, &text, &readings);
        } else if self.is_date() {
            let readings: Vec<_> = self.moments(&text).collect();
            for moment in readings.iter().flatten() {
                self.has_short_year |= moment.has_short_year;
                self.lacks_offset |= moment.offset.is_none();
            }
            self.weigh(row, &text, &readings);
            self.weigh_year_first(row, &text, &readings);
        }
    }

    fn weigh_year_first(&mut self, row: u64, text: &str, others: &[Option<Moment>]) {
        let starts_with_full_year = text.bytes().take(4).all(|byte| byte.is_ascii_digit());
        if starts_with_full_year || matches!(self.year_first, YearFirst::RuledOut) {
            return;
        }
        match dates::read(text, DateOrder::Ymd, self.first_year) {
            None if others.iter().any(Option::is_some) => self.year_first = YearFirst::RuledOut,
            reading @ Some(_)
                if matches!(self.year_first, YearFirst::Unseen)
                    && dates::may_start_with_short_year(text)
                    && !others.contains(&reading) =>
            {
                self.year_first = YearFirst::Possible(row, text.to_owned());
            }
            _ => {}
        }
    }

    fn weigh<T: PartialEq>(&mut self, row: u64, text: &str, readings: &[Option<T>]) {
        match readings {
            [Some(_), None] => drop(self.proofs[0].get_or_insert(row)),
            [None, Some(_)] => drop(self.proofs[1].get_or_insert(row)),
            [one, other] if one != other => {
                self.doubt.get_or_insert_with(|| (row, text.to_owned()));
            }
            _ => {}
        }
    }

    /// Chooses between the two ways, and returns what it had to assume. `delimiter` is the file's.
    pub fn settle(
        &mut self,
        title: &str,
        delimiter: Option<u8>,
        is_only_column: bool,
    ) -> Result<Vec<String>> {
        if let YearFirst::Possible(row, text) = &self.year_first {
            let message = format!(
                "row {row}, column `{title}`: `{text:.60}` may start or end with its year, and no \
                 other row settles it; pass --date-order ymd, dmy or mdy"
            );
            return Err(Error::invalid("date-order", message));
        }
        let mut notes = Vec::new();
        if let Some((row, text)) = self.doubt.take() {
            let place = format!("row {row}, column `{title}`: `{text:.60}`");
            let way = match (self.proofs, self.usual_mark(&text, delimiter, is_only_column)) {
                ([Some(_), None], _) => 0,
                ([None, Some(_)], _) => 1,
                ([None, None], Some(way)) => {
                    let reading = numbers::read(&text, MARKS[way]).unwrap_or_default();
                    notes.push(format!(
                        "{place} was read as {reading}; --decimal-mark says otherwise"
                    ));
                    way
                }
                _ => return Err(self.ambiguity(&place)),
            };
            (self.marks, self.orders) = (vec![MARKS[way]], vec![ORDERS[way]]);
        }
        if self.has_short_year {
            let (first, last) = (self.first_year, self.first_year + 99);
            notes.push(format!(
                "column `{title}`: years of two digits were read as {first} to {last}; see --first-year and --date-order"
            ));
        }
        if self.kind == FieldType::DateTime && self.lacks_offset && self.utc_offset.is_none() {
            notes.push(format!(
                "column `{title}`: times without an offset were read as UTC; see --utc-offset"
            ));
        }
        Ok(notes)
    }

    /// With commas between cells, a decimal has the API's own point. A whole number has no decimal
    /// mark, so its sign parts thousands, unless it is the mark that goes with the delimiter.
    fn usual_mark(
        &self,
        doubtful: &str,
        delimiter: Option<u8>,
        is_only_column: bool,
    ) -> Option<usize> {
        match (self.kind, doubtful.contains('.'), delimiter) {
            (FieldType::Decimal, true, Some(b',')) if !is_only_column => Some(0),
            (FieldType::Integer, true, Some(b',')) | (FieldType::Integer, false, Some(b';')) => {
                None
            }
            (FieldType::Integer, has_point, _) => Some(usize::from(has_point)),
            _ => None,
        }
    }

    fn ambiguity(&self, place: &str) -> Error {
        let (flag, choices) = match self.is_number() {
            true => ("decimal-mark", ["point", "comma"]),
            false => ("date-order", ["dmy", "mdy"]),
        };
        let column = match self.proofs {
            [Some(one), Some(other)] => format!("rows {one} and {other} disagree"),
            _ => "no other row settles it".to_owned(),
        };
        let [one, other] = choices;
        let advice = format!("pass --{flag} {one} or --{flag} {other}");
        Error::invalid(flag, format!("{place} is ambiguous, and {column}; {advice}"))
    }

    /// None if the cell is blank.
    pub fn read<'a>(&self, cell: &'a Cell) -> Result<Option<Cow<'a, str>>, String> {
        let is_figure = self.is_number() || self.is_date() || self.kind == FieldType::Boolean;
        let text = match cell {
            Cell::Padded { digits, .. } if is_figure => Some(Cow::from(&**digits)),
            Cell::Padded { shown: None, .. } => return Err(UNKNOWN_FORMAT.to_owned()),
            _ => cell.text(),
        };
        let Some(text) = text else { return Ok(None) };
        let spelt = match (cell, self.kind) {
            (Cell::Broken(_, cause), _) => return Err((*cause).to_owned()),
            (_, FieldType::Boolean) => boolean(&text).ok_or("expected yes or no")?.to_string(),
            (_, FieldType::Integer | FieldType::Decimal) => {
                let marks = if matches!(cell, Cell::Number(_) | Cell::Padded { .. }) {
                    &MARKS[..1]
                } else {
                    &self.marks
                };
                let number = marks.iter().find_map(|mark| numbers::read(&text, *mark));
                let number = number.ok_or_else(|| self.expected_number())?;
                match number.split_once('.').filter(|_| self.kind == FieldType::Integer) {
                    Some((whole, zeros)) if zeros.bytes().all(|digit| digit == b'0') => {
                        whole.into()
                    }
                    _ => number,
                }
            }
            (Cell::Moment(at), _) if self.is_date() => self.moment(*at, None)?,
            (_, FieldType::Date | FieldType::DateTime) => {
                let moment = self.moments(&text).flatten().next();
                let Moment { at, offset, .. } = moment.ok_or_else(|| self.expected_date())?;
                self.moment(at, offset)?
            }
            _ => return Ok(Some(text)),
        };
        Ok(Some(spelt.into()))
    }

    /// A number or a date in a spelling with one reading, whatever its column and the flags say.
    pub fn unmistakable(&self, cell: &Cell) -> Option<String> {
        let value = self.read(cell).ok()??;
        if !self.is_number() {
            return self.is_date().then(|| value.into_owned());
        }
        let has_commas = match self.marks[..] {
            [mark] => mark == DecimalMark::Comma,
            _ => matches!(self.proofs, [None, Some(_)]),
        };
        let spelt = if has_commas { value.replace('.', ",") } else { value.into_owned() };
        Some(match MARKS.map(|mark| numbers::read(&spelt, mark)) {
            // Thousands are never parted before an exponent.
            [Some(one), Some(other)] if one != other => format!("{spelt}E+00"),
            _ => spelt,
        })
    }

    fn moment(
        &self,
        at: NaiveDateTime,
        offset: Option<chrono::FixedOffset>,
    ) -> Result<String, String> {
        match (self.kind, offset.or(self.utc_offset)) {
            (FieldType::Date, _) if at.time() == NaiveTime::MIN => Ok(at.date().to_string()),
            (FieldType::Date, _) => Err("expected a day without a time".to_owned()),
            (_, Some(offset)) => Ok(format!("{at:?}{offset}")),
            (_, None) => Ok(format!("{at:?}Z")),
        }
    }

    fn expected_number(&self) -> String {
        let example = if self.marks == [DecimalMark::Comma] { "1234,5" } else { "1234.5" };
        format!(
            "expected a number like {}",
            if self.kind == FieldType::Integer { "1234" } else { example }
        )
    }

    fn expected_date(&self) -> String {
        let other = match self.orders[..] {
            [DateOrder::Dmy] => " or 31/12/2030",
            [DateOrder::Mdy] => " or 12/31/2030",
            _ => "",
        };
        format!("expected a date that exists, like 2030-12-31{other}")
    }
}

/// Spreadsheets save a boolean in their own language.
fn boolean(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "t" | "yes" | "y" | "on" | "1" | "wahr" | "vrai" | "vero" | "verdadero" => {
            Some(true)
        }
        "false" | "f" | "no" | "n" | "off" | "0" | "falsch" | "faux" | "falso" => Some(false),
        _ => None,
    }
}

/// Names match in any case, and with any spaces, hyphens or underscores.
fn fold(name: &str) -> String {
    name.chars().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// A sign is part of a choice: `A+` and `B-` are not `A` and `B`.
fn fold_choice(choice: &str) -> String {
    let kept = choice.chars().filter(|letter| !letter.is_whitespace() && *letter != '_');
    let kept: String = kept.flat_map(char::to_lowercase).collect();
    if kept.starts_with('-') || kept.ends_with('-') { kept } else { kept.replace('-', "") }
}

pub fn find<'a>(names: impl Iterator<Item = &'a str> + Clone, wanted: &str) -> Option<usize> {
    find_by(names, wanted, fold)
}

pub fn find_choice(choices: &[String], wanted: &str) -> Option<usize> {
    find_by(choices.iter().map(String::as_str), wanted, fold_choice)
}

/// The position of the one name that is `wanted`, exactly or else once both are folded.
pub fn find_by<'a>(
    names: impl Iterator<Item = &'a str> + Clone,
    wanted: &str,
    fold: fn(&str) -> String,
) -> Option<usize> {
    names.clone().position(|name| name == wanted).or_else(|| {
        let wanted = fold(wanted);
        let mut alike = names.enumerate().filter(|(_, name)| fold(name) == wanted);
        alike.next().filter(|_| alike.next().is_none()).map(|(index, _)| index)
    })
}
