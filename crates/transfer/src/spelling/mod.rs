//! Turns values as people write them into the one spelling that the API takes.
//!
//! `03/04/2026` and `1,234` can each be read in two ways. The rest of the column decides, or a flag.

mod assumptions;
mod booleans;
mod currencies;
mod dates;
mod months;
mod names;
mod numbers;
mod times;
mod zones;

use std::borrow::Cow;

use chrono::NaiveTime;
use varco_core::{
    error::{Error, Result},
    sheet_text,
};
use varco_site::document::FieldType;

use self::{assumptions::Assumptions, dates::Moment, numbers::Written, zones::Zone};
use crate::{
    import::{DateOrder, DecimalMark, Options},
    sheet::{Cell, NO_VALID_DAY},
};

pub use names::{find, find_by, find_choice, fold};

const MARKS: [DecimalMark; 2] = [DecimalMark::Point, DecimalMark::Comma];
const ORDERS: [DateOrder; 2] = [DateOrder::Dmy, DateOrder::Mdy];
const UNKNOWN_FORMAT: &str = "the cell's format adds zeros in a way that cannot be read; format it as text and type it again";
const SHEET_ERROR: &str =
    "this is a spreadsheet's error, not a value; if it is meant so, put an apostrophe before it";
/// What databases and data frames write where there is no value.
const NULL_WORDS: [&str; 4] = ["NULL", "\\N", "NaT", "NaN"];
const LONE_DASH: &str = "a dash may mean zero or nothing; write 0, or leave the cell blank";

/// Roughly what a cell adds to its column's total, under each of the two decimal marks.
pub type Amount = [f64; 2];

/// How one column spells its values.
pub struct Spelling {
    /// A `long` is spelt as an `integer` is.
    kind: FieldType,
    /// Those that are still possible.
    marks: Vec<DecimalMark>,
    orders: Vec<DateOrder>,
    first_year: i32,
    zone: Option<Zone>,
    /// For each of the two ways to read, the first row that only it can read.
    proofs: [Option<u64>; 2],
    /// The first cell that reads differently in the two ways, and its row.
    doubt: Option<(u64, String)>,
    year_first: YearFirst,
    assumptions: Assumptions,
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
            kind: if kind == FieldType::Long { FieldType::Integer } else { kind },
            marks: options.decimal_mark.map_or(MARKS.to_vec(), |mark| vec![mark]),
            orders: options.date_order.map_or(ORDERS.to_vec(), |order| vec![order]),
            first_year: options.first_year.unwrap_or(dates::FIRST_YEAR).into(),
            zone: Zone::of(options),
            proofs: [None; 2],
            doubt: None,
            year_first: options.date_order.map_or(YearFirst::Unseen, |_| YearFirst::RuledOut),
            assumptions: Assumptions::default(),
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

    /// Shown every cell of the column, before [`Self::settle`]. Returns the amount of a number.
    pub fn observe(&mut self, row: u64, cell: &Cell) -> Option<Amount> {
        match cell {
            _ if self.is_null(cell) => {
                self.assumptions.null.get_or_insert(cell.text()?.into_owned());
            }
            Cell::Text(_) if self.is_number() => {
                return self.observe_number(row, &self.text(cell)?);
            }
            Cell::Number(digits) if self.is_number() => return Some([digits.parse().ok()?; 2]),
            Cell::Text(_) if self.is_date() => self.observe_date(row, &self.text(cell)?),
            Cell::Moment(at) => self.observe_moment(Moment::local(*at)),
            _ => {}
        }
        None
    }

    fn observe_number(&mut self, row: u64, text: &str) -> Option<Amount> {
        let written = Written::of(text);
        let readings: Vec<_> = self.marks.iter().map(|mark| written.read(*mark)).collect();
        self.weigh(row, text, &readings);
        let mut amounts = readings.iter().flatten().filter_map(|number| number.parse().ok());
        let first = amounts.next()?;
        self.assumptions.observe_number(text, &written);
        Some([first, amounts.next().unwrap_or(first)])
    }

    fn observe_date(&mut self, row: u64, text: &str) {
        let readings: Vec<_> = self.moments(text).collect();
        for moment in readings.iter().flatten() {
            self.observe_moment(*moment);
        }
        self.weigh(row, text, &readings);
        self.weigh_year_first(row, text, &readings);
    }

    fn observe_moment(&mut self, moment: Moment) {
        self.assumptions.has_short_year |= moment.has_short_year;
        self.assumptions.assumes_utc |=
            self.kind == FieldType::DateTime && moment.offset.is_none() && self.zone.is_none();
    }

    fn is_figure(&self) -> bool {
        self.is_number() || self.is_date() || self.kind == FieldType::Boolean
    }

    fn text<'a>(&self, cell: &'a Cell) -> Option<Cow<'a, str>> {
        let text = cell.text()?;
        Some(if self.is_figure() { numbers::in_western_digits(text) } else { text })
    }

    /// In a column of text, any of these may be meant as it is.
    fn is_null(&self, cell: &Cell) -> bool {
        let is_null_word =
            |text: &str| NULL_WORDS.iter().any(|word| word.eq_ignore_ascii_case(text));
        let is_never_a_word = matches!(self.kind, FieldType::Json | FieldType::Sequence);
        match cell {
            _ if !self.is_figure() && !is_never_a_word => false,
            Cell::DayZero => self.is_date(),
            Cell::Broken(..) | Cell::Moment(_) => false,
            _ => cell.text().is_some_and(|text| {
                is_null_word(&text) || (self.is_date() && dates::is_null(&text))
            }),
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
            self.marks = vec![MARKS[way]];
            self.orders = vec![ORDERS[way]];
        }
        notes.extend(self.assumptions.notes(title, self.first_year, self.kind));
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
        // Prices seldom have three decimals, so `€1.250` may well be in thousands.
        let is_plain_table = !is_only_column && Written::of(doubtful).currency.is_none();
        match (self.kind, doubtful.contains('.'), delimiter) {
            (FieldType::Decimal, true, Some(b',')) if is_plain_table => Some(0),
            (FieldType::Integer, true, Some(b',')) | (FieldType::Integer, false, Some(b';')) => {
                None
            }
            (FieldType::Integer, has_point, _) => Some(usize::from(has_point)),
            _ => None,
        }
    }

    fn ambiguity(&self, place: &str) -> Error {
        let (flag, choices) = if self.is_number() {
            ("decimal-mark", ["point", "comma"])
        } else {
            ("date-order", ["dmy", "mdy"])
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
        let text = match cell {
            Cell::Padded { digits, .. } if self.is_figure() => Some(Cow::from(&**digits)),
            Cell::Padded { shown: None, .. } => return Err(UNKNOWN_FORMAT.to_owned()),
            _ => self.text(cell),
        };
        let Some(text) = text.filter(|_| !self.is_null(cell)) else { return Ok(None) };
        let spelt = match (cell, self.kind) {
            (Cell::Broken(_, cause), _) => return Err((*cause).to_owned()),
            (Cell::DayZero, _) => return Err(NO_VALID_DAY.to_owned()),
            _ if cell.is_spoilt() && sheet_text::is_error(&text) => {
                return Err(SHEET_ERROR.to_owned());
            }
            (_, FieldType::Boolean) => {
                booleans::read(&text).ok_or("expected yes or no")?.to_string()
            }
            (_, FieldType::Integer | FieldType::Decimal) => self.number(cell, &text)?,
            (_, FieldType::Date | FieldType::DateTime) => self.spell(self.moment(cell, &text)?)?,
            // A spreadsheet writes them in capitals.
            (_, FieldType::Json)
                if ["true", "false"].iter().any(|it| it.eq_ignore_ascii_case(&text)) =>
            {
                text.to_ascii_lowercase()
            }
            _ if cell.is_spoilt() => return Err(rounded()),
            _ => return Ok(Some(text)),
        };
        Ok(Some(spelt.into()))
    }

    fn number(&self, cell: &Cell, text: &str) -> Result<String, String> {
        if numbers::is_dash(text) {
            // An accounting format pads its dash, or shows a currency in the same column.
            let is_padded = matches!(cell, Cell::Text(whole) if whole.ends_with([' ', '?']));
            let is_zero = is_padded || self.assumptions.has_currency();
            return if is_zero { Ok("0".to_owned()) } else { Err(LONE_DASH.to_owned()) };
        }
        let written = Written::of(text);
        if written.is_percentage && self.kind == FieldType::Integer {
            return Err("a percentage is a fraction, and the field holds whole numbers".to_owned());
        }
        let is_typed = matches!(cell, Cell::Number(_) | Cell::Padded { .. });
        let marks = if is_typed { &MARKS[..1] } else { &self.marks };
        let Some(number) = marks.iter().find_map(|mark| written.read(*mark)) else {
            return Err(if sheet_text::looks_rounded(text) {
                rounded()
            } else {
                self.expected_number()
            });
        };
        Ok(match number.split_once('.').filter(|_| self.kind == FieldType::Integer) {
            Some((whole, zeros)) if zeros.bytes().all(|digit| digit == b'0') => whole.into(),
            _ => number,
        })
    }

    fn moment(&self, cell: &Cell, text: &str) -> Result<Moment, String> {
        match cell {
            Cell::Moment(at) => Ok(Moment::local(*at)),
            _ => self.moments(text).flatten().next().ok_or_else(|| self.expected_date()),
        }
    }

    /// A number or a date in a spelling with one reading, whatever its column and the flags say.
    pub fn unmistakable(&self, cell: &Cell) -> Option<String> {
        let value = match self.read(cell) {
            Ok(value) => value?,
            // Its day is known, even if its time is still to be mended.
            Err(_) if self.is_date() => {
                return Some(self.moment(cell, &cell.text()?).ok()?.at.to_string());
            }
            Err(_) => return None,
        };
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

    fn spell(&self, moment: Moment) -> Result<String, String> {
        if self.kind == FieldType::DateTime {
            return Ok(format!("{:?}", zones::instant(moment, self.zone)?));
        }
        if moment.at.time() != NaiveTime::MIN {
            return Err("expected a day without a time".to_owned());
        }
        Ok(moment.at.date().to_string())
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
        let time = match self.kind {
            FieldType::DateTime => ", and then perhaps a time like 18:00, 6pm or 18:00+01:00",
            _ => "",
        };
        format!("expected a date that exists, like 2030-12-31{other}{time}")
    }
}

fn rounded() -> String {
    "a spreadsheet has rounded this number; enter it again in full, in a cell that is formatted as text"
        .to_owned()
}
