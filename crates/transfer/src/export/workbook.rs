//! An xlsx file, built on disk a row at a time.

use std::{
    fs::File,
    io::{Read, Seek},
};

use chrono::Datelike;
use rust_decimal::prelude::ToPrimitive;
use rust_xlsxwriter::{ExcelDateTime, Format, Worksheet, XlsxError};
use varco_core::{
    error::{Code, Error, Result},
    sheet_text,
};
use varco_site::value::Value;

const PIECE_BYTES: u64 = 256 << 10;
/// A spreadsheet's numbers are exact below this, without their point.
const EXACT_BELOW: u128 = 10_u128.pow(15);

pub struct Workbook {
    book: rust_xlsxwriter::Workbook,
    sheet: Worksheet,
    rows: u32,
}

impl Workbook {
    pub fn new() -> Result<Self> {
        let mut book = rust_xlsxwriter::Workbook::new();
        let sheet = book.new_worksheet_with_constant_memory().map_err(Error::internal)?;
        Ok(Self { book, sheet, rows: 0 })
    }

    pub fn add(mut self, rows: Vec<Vec<Value>>) -> Result<Self> {
        for row in rows {
            for (column, value) in (0..).zip(&row) {
                self.write(column, value).map_err(|error| self.refusal(error))?;
            }
            self.rows += 1;
        }
        Ok(self)
    }

    /// What a spreadsheet's own type would round is written as text.
    fn write(&mut self, column: u16, value: &Value) -> Result<(), XlsxError> {
        let sheet = &mut self.sheet;
        let row = self.rows;
        let format = |code: &str| Format::new().set_num_format(code);
        match value {
            Value::Null => return Ok(()),
            Value::Text(text) | Value::Json(text) => {
                sheet.write_string(row, column, sheet_text::for_xlsx(text))
            }
            Value::Boolean(flag) => sheet.write_boolean(row, column, *flag),
            Value::Integer(number) => sheet.write_number(row, column, *number as f64),
            Value::Decimal(number)
                if number.mantissa().unsigned_abs() < EXACT_BELOW && number.scale() < 15 =>
            {
                let code = format!("0.{}", "0".repeat(number.scale() as usize));
                let number = number.to_f64().unwrap_or(f64::NAN);
                sheet.write_number_with_format(
                    row,
                    column,
                    number,
                    &format(code.trim_end_matches('.')),
                )
            }
            Value::Date(date) if date.year() > 1900 => {
                let day = ExcelDateTime::from_ymd(
                    date.year() as u16,
                    date.month() as u8,
                    date.day() as u8,
                )?;
                sheet.write_datetime_with_format(row, column, day, &format("yyyy-mm-dd"))
            }
            other => sheet.write_string(row, column, other.to_string()),
        }
        .map(drop)
    }

    fn refusal(&self, error: XlsxError) -> Error {
        let limit = match error {
            XlsxError::RowColumnLimitError => "1,048,576 rows",
            XlsxError::MaxStringLengthExceeded => "32,767 characters in a cell",
            other => return Error::internal(other),
        };
        let row = self.rows + 1;
        Code::TooComplex
            .error(format!("row {row} passes the xlsx limit of {limit}; export CSV instead"))
    }

    pub fn pack(mut self) -> Result<File> {
        let mut file = tempfile::tempfile().map_err(Error::internal)?;
        self.book.push_worksheet(self.sheet);
        self.book.save_to_writer(&mut file).map_err(Error::internal)?;
        file.rewind().map_err(Error::internal)?;
        Ok(file)
    }
}

/// Empty at the end.
pub fn read_piece(file: File) -> Result<(File, Vec<u8>)> {
    let mut piece = Vec::new();
    (&file).take(PIECE_BYTES).read_to_end(&mut piece).map_err(Error::internal)?;
    Ok((file, piece))
}
