//! One sheet of an xlsx workbook.

use std::{
    fs::File,
    io::{BufReader, Seek},
};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use chrono::NaiveDate;

use super::{
    Cell, Header, IsColumn, MAX_COLUMNS, MAX_ROW_BYTES, Row, Source, Visit,
    archive::{self, damaged},
    find_header, past, row_too_long,
};
use crate::{
    error::{Error, Result},
    limits::ImportLimits,
    site::unknown,
    transfer::import::Options,
};

/// Spreadsheets keep no more digits than this.
const EXACT_DIGITS: usize = 15;

pub struct Book {
    workbook: Xlsx<BufReader<File>>,
    sheet: String,
}

pub(super) fn open(
    mut file: File,
    options: &Options,
    limits: &ImportLimits,
    is_column: IsColumn,
    notes: &mut Vec<String>,
) -> Result<(Book, Option<Header>)> {
    archive::check_size(&file, limits)?;
    file.rewind().map_err(damaged)?;
    let workbook = Xlsx::new(BufReader::new(file)).map_err(damaged)?;
    let names = match &options.sheet {
        Some(name) if workbook.sheet_names().contains(name) => vec![name.clone()],
        Some(name) => {
            return Err(Error::invalid("sheet", unknown("sheet", name, workbook.sheet_names())));
        }
        None => {
            let sheets = workbook.sheets_metadata().iter();
            sheets
                .filter(|sheet| {
                    sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
                })
                .map(|sheet| sheet.name.clone())
                .collect()
        }
    };

    let (mut book, mut filled) = (Book { workbook, sheet: String::new() }, Vec::new());
    for name in names {
        book.sheet = name.clone();
        filled.extend(find_header(&mut book, is_column)?.map(|header| (name, header)));
    }
    filled.sort_by_key(|(_, header)| std::cmp::Reverse(header.fit.0));
    if let [(one, first), (other, second), ..] = &filled[..] {
        if second.fit.0 * 2 > first.fit.0 {
            let message =
                format!("the sheets `{one}` and `{other}` both fit; choose one with --sheet");
            return Err(Error::invalid("sheet", message));
        }
        notes.push(format!("only the sheet `{one}` was read; --sheet names another"));
    }
    let (sheet, header) = filled.into_iter().next().unzip();
    Ok((Book { sheet: sheet.unwrap_or_default(), ..book }, header))
}

impl Source for Book {
    fn each_row(&mut self, visit: Visit) -> Result<()> {
        let mut reader = self.workbook.worksheet_cells_reader(&self.sheet).map_err(damaged)?;
        let formats = reader.styles().iter().map(|style| style.number_format.as_ref());
        let formats: Vec<_> =
            formats.map(|format| Padding::of(format.map_or("", |f| &f.format_code))).collect();
        let (mut row, mut bytes) = (Row { number: 0, cells: Vec::new() }, 0);
        while let Some((found, style)) = reader.next_cell_with_style_id().map_err(damaged)? {
            let padding = formats.get(style).copied().unwrap_or_default();
            let Some(cell) = convert(found.get_value(), padding) else { continue };
            let (number, column) = found.get_position();
            let (number, column) = (u64::from(number) + 1, column as usize);
            if number != row.number {
                bytes = 0;
                if visit(std::mem::replace(&mut row, Row { number, cells: Vec::new() }))?.is_break()
                {
                    return Ok(());
                }
            }
            bytes += cell.bytes();
            if column >= MAX_COLUMNS {
                return Err(past(MAX_COLUMNS, &format!("columns, at row {number}")));
            } else if bytes > MAX_ROW_BYTES {
                return Err(row_too_long(number));
            }
            row.cells.resize(row.cells.len().max(column + 1), Cell::Text(String::new()));
            row.cells[column] = cell;
        }
        visit(row).map(drop)
    }
}

/// The zeros that a number format shows: `00000` keeps a postcode whole, and `0.00` a price's cents.
#[derive(Clone, Copy, Default)]
struct Padding {
    whole: usize,
    fraction: usize,
}

impl Padding {
    fn of(format: &str) -> Self {
        let format = format.split(';').next().filter(|format| !format.contains(['%', 'E']));
        let (whole, fraction) = format.map_or(("", ""), |f| f.split_once('.').unwrap_or((f, "")));
        let zeros = |text: &str| text.bytes().take_while(|byte| *byte == b'0').take(28).count();
        let is_only_zeros = zeros(whole) == whole.len();
        Self { whole: if is_only_zeros { whole.len() } else { 0 }, fraction: zeros(fraction) }
    }
}

fn convert(value: &DataRef, padding: Padding) -> Option<Cell> {
    Some(match value {
        DataRef::Empty => return None,
        DataRef::SharedString(text) => Cell::Text((*text).to_owned()),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            Cell::Text(text.clone())
        }
        DataRef::Bool(flag) => Cell::Text(flag.to_string()),
        DataRef::Int(whole) => number(*whole as f64, padding),
        DataRef::Float(float) => number(*float, padding),
        DataRef::Error(error) => Cell::Broken(error.to_string(), "the cell's formula has failed"),
        DataRef::DateTime(serial) => {
            let is_day = serial.is_datetime() && (1.0..2_958_466.0).contains(&serial.as_f64());
            let moment =
                is_day.then(|| serial.to_ymd_hms_milli()).and_then(|parts| {
                    let (year, month, day, hour, minute, second, milli) = parts;
                    NaiveDate::from_ymd_opt(year.into(), month.into(), day.into())?
                        .and_hms_milli_opt(hour.into(), minute.into(), second.into(), milli.into())
                });
            let broken =
                || Cell::Broken(serial.as_f64().to_string(), "the cell's time has no valid day");
            moment.map_or_else(broken, Cell::Moment)
        }
    })
}

fn number(float: f64, padding: Padding) -> Cell {
    // Rounded as the spreadsheet shows it: 0.1 + 0.2 is 0.3.
    let rounded = format!("{:.*e}", EXACT_DIGITS - 1, float.abs()).parse::<f64>().ok();
    let Some(rounded) = rounded.filter(|rounded| *rounded < 10_f64.powi(EXACT_DIGITS as i32))
    else {
        let cause = "a spreadsheet keeps only 15 digits of a number; format the cell as text and type it again";
        return Cell::Broken(float.to_string(), cause);
    };
    let digits = rounded.to_string();
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let sign = if float < 0.0 { "-" } else { "" };
    let text = format!("{sign}{whole:0>0$}.{fraction:0<1$}", padding.whole, padding.fraction);
    Cell::Number(text.trim_end_matches('.').to_owned())
}
