//! Reads a file once before anything is written, and then again as batches of values.

use std::{
    collections::HashSet,
    fs::File,
    hash::{BuildHasher, RandomState},
    ops::ControlFlow,
    sync::{Arc, Mutex, PoisonError},
};

use tokio::sync::mpsc;

use super::{
    Options,
    columns::{Bound, Heading, Matcher},
    strays::Strays,
};
use crate::{
    error::{Blame, Code, Error, Result},
    limits::ImportLimits,
    site::value::Value,
    transfer::sheet::{self, Cell, Row, Sheet},
};

const ROWS_PER_BATCH: usize = 5000;
const BYTES_PER_BATCH: usize = 4 << 20;

/// What is known of a file that is fit to import.
pub struct Survey {
    sheet: Mutex<Sheet>,
    pub header: Row,
    pub delimiter: Option<u8>,
    /// The first is the one that names a row, such as `key`.
    pub headings: Vec<Heading>,
    pub columns: Vec<Bound>,
    pub rows: u64,
    pub notes: Vec<String>,
    /// Hashed, as there may be millions.
    keys: HashSet<u64>,
    hasher: RandomState,
    rows_with_repeated_key: HashSet<u64>,
    strays: Strays,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct KeyHash(u64);

pub struct Line {
    pub row: Row,
    /// Each with its position in the headings. A blank cell is null.
    pub values: Result<Vec<(usize, Value)>>,
}

impl Survey {
    /// `fold` gives what two keys that are the same have in common.
    pub fn of(
        file: File,
        headings: Vec<Heading>,
        fold: fn(&str) -> String,
        options: &Options,
        limits: &ImportLimits,
    ) -> Result<Self> {
        let (matcher, mut notes) = (Matcher::new(&headings, options)?, Vec::new());
        let is_column = |title: &str| matcher.heading(title).is_some();
        let mut sheet = Sheet::open(file, options, limits, &is_column, &mut notes)?;
        let (header, delimiter) = (sheet.header.clone(), sheet.delimiter);
        let mut columns = matcher.bind(&header, &mut notes)?;

        let (hasher, mut keys, mut repeated) = (RandomState::new(), HashSet::new(), HashSet::new());
        let (mut rows, mut strays, mut first_short) = (0, Strays::default(), None);
        sheet.each_row(|row| {
            rows += 1;
            strays.observe(&row, &columns);
            if rows > limits.max_import_rows {
                return Err(sheet::past(limits.max_import_rows, "rows (--max-import-rows)"));
            }
            for column in &mut columns {
                let Some(cell) = row.cells.get(column.position) else {
                    first_short.get_or_insert(row.number);
                    continue;
                };
                column.spelling.observe(row.number, cell);
                let key = if column.heading == 0 { cell.text() } else { None };
                if key.is_some_and(|key| !keys.insert(hasher.hash_one(fold(&key)))) {
                    repeated.insert(row.number);
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        for column in &mut columns {
            notes.extend(column.spelling.settle(
                &column.title,
                delimiter,
                header.cells.len() == 1,
            )?);
        }
        notes.extend(first_short.map(|row| {
            format!("row {row} is the first that is shorter than the header; missing cells change nothing")
        }));
        Ok(Self {
            sheet: Mutex::new(sheet),
            header,
            delimiter,
            headings,
            columns,
            rows,
            notes,
            keys,
            hasher,
            rows_with_repeated_key: repeated,
            strays,
        })
    }

    /// None unless a row of the file has that key.
    pub fn key(&self, text: &str) -> Option<KeyHash> {
        Some(self.hasher.hash_one(text)).filter(|hash| self.keys.contains(hash)).map(KeyHash)
    }

    /// Also of a bad row, unless an earlier one has the same.
    pub fn key_of(&self, row: &Row) -> Option<KeyHash> {
        let column = self.columns.iter().find(|bound| bound.heading == 0)?;
        let key = self.key(&row.cells.get(column.position)?.text()?);
        key.filter(|_| !self.rows_with_repeated_key.contains(&row.number))
    }

    /// Read on a thread of their own, one batch ahead. `only` picks rows by their numbers.
    pub fn batches(
        self: &Arc<Self>,
        only: Option<HashSet<u64>>,
    ) -> mpsc::Receiver<Result<Vec<Line>>> {
        let ((sender, receiver), survey) = (mpsc::channel(1), self.clone());
        tokio::task::spawn_blocking(move || {
            let (mut batch, mut bytes) = (Vec::new(), 0);
            let mut sheet = survey.sheet.lock().unwrap_or_else(PoisonError::into_inner);
            let read = sheet.each_row(|row| {
                if only.as_ref().is_none_or(|only| only.contains(&row.number)) {
                    bytes += row.cells.iter().map(Cell::bytes).sum::<usize>();
                    batch.push(Line { values: survey.values(&row), row });
                }
                if batch.len() == ROWS_PER_BATCH || bytes > BYTES_PER_BATCH {
                    bytes = 0;
                    if sender.blocking_send(Ok(std::mem::take(&mut batch))).is_err() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
                Ok(ControlFlow::Continue(()))
            });
            sender.blocking_send(read.map(|()| batch)).ok();
        });
        receiver
    }

    fn values(&self, row: &Row) -> Result<Vec<(usize, Value)>> {
        let has_title = |index| self.header.cells.get(index).and_then(Cell::text).is_some();
        let mut cells = row.cells.iter().enumerate();
        if let Some((index, _)) =
            cells.find(|(index, cell)| !has_title(*index) && cell.text().is_some())
        {
            let advice =
                if self.delimiter.is_some() { "; does a cell lack its quotes?" } else { "" };
            let message = format!("column {} has a value and no title{advice}", index + 1);
            return Err(Code::InvalidInput.error(message));
        }
        if let Some(cause) = self.strays.cause(row, &self.columns) {
            return Err(Code::InvalidInput.error(cause));
        }
        if self.rows_with_repeated_key.contains(&row.number) {
            let name = &self.headings[0].name;
            return Err(Error::invalid(name, format!("an earlier row has the same {name}")));
        }
        let value = |(column, cell): (&Bound, &Cell)| {
            let Heading { name, check, .. } = &self.headings[column.heading];
            let value = match column.spelling.read(cell).blame(name)? {
                Some(text) => check(&text.into()).blame(name)?,
                None => Value::Null,
            };
            Ok((column.heading, value))
        };
        let cells =
            self.columns.iter().filter_map(|bound| Some((bound, row.cells.get(bound.position)?)));
        cells.map(value).collect()
    }
}
