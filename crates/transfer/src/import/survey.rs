//! Reads a file once before anything is written, and then again as batches of values.

use std::{
    collections::HashSet,
    fs::File,
    ops::ControlFlow,
    sync::{Arc, Mutex, PoisonError},
};

use tokio::sync::mpsc;
use varco_core::{
    error::{Blame, Code, Error, Result},
    limits::ImportLimits,
};
use varco_site::{members, value::Value};

use super::{
    Options,
    columns::{Bound, Heading, Matcher},
    row_names::{Holder, RowNames},
    strays::Strays,
};
use crate::sheet::{self, Cell, Row, Sheet};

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
    pub names: RowNames,
    strays: Strays,
}

pub struct Line {
    pub row: Row,
    /// Each with its position in the headings. A blank cell is null, and a list has an entry for each item.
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
        let matcher = Matcher::new(&headings, options)?;
        let mut notes = Vec::new();
        let is_column = |title: &str| matcher.heading(title).is_some();
        let mut sheet = Sheet::open(file, options, limits, &is_column, &mut notes)?;
        let header = sheet.header.clone();
        let delimiter = sheet.delimiter;
        let mut columns = matcher.bind(&header, &mut notes)?;

        let mut names = RowNames::new(&headings, &columns, fold);
        let mut strays = Strays::new(&header);
        let mut rows = 0;
        let mut first_short = None;
        let mut amounts = Vec::new();
        sheet.each_row(|row| {
            rows += 1;
            if rows > limits.max_import_rows {
                return Err(sheet::past(limits.max_import_rows, "rows (--max-import-rows)"));
            }
            amounts.clear();
            for column in &mut columns {
                let cell = row.cells.get(column.position);
                if cell.is_none() {
                    first_short.get_or_insert(row.number);
                }
                amounts.push(cell.and_then(|cell| column.spelling.observe(row.number, cell)));
            }
            names.observe(&row);
            strays.observe(&row, &columns, &amounts);
            Ok(ControlFlow::Continue(()))
        })?;
        strays.settle();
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
            names,
            strays,
        })
    }

    /// The rows that `text` names, in the link to the file's own type that has this heading.
    pub fn rows_named(&self, link: usize, text: &str) -> Option<Holder> {
        match self.headings[link].names_row_by {
            Some(heading) => self.names.with_value(heading, text),
            None => self.names.with_key_or_id(text),
        }
    }

    /// Read on a thread of their own, one batch ahead. `only` picks rows by their numbers.
    pub fn batches(
        self: &Arc<Self>,
        only: Option<HashSet<u64>>,
    ) -> mpsc::Receiver<Result<Vec<Line>>> {
        let (sender, receiver) = mpsc::channel(1);
        let survey = self.clone();
        tokio::task::spawn_blocking(move || {
            let mut batch = Vec::new();
            let mut bytes = 0;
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
        if let Some(cause) = self.strays.cause(row, &self.columns) {
            return Err(Code::InvalidInput.error(cause));
        }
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
        if let Some(heading) = self.names.repeated_in(row) {
            let name = &self.headings[heading].name;
            return Err(Error::invalid(name, format!("an earlier row has the same {name}")));
        }
        let mut values = Vec::with_capacity(self.columns.len());
        for column in &self.columns {
            let Some(cell) = row.cells.get(column.position) else { continue };
            let Heading { name, check, is_list, .. } = &self.headings[column.heading];
            let before = values.len();
            match column.spelling.read(cell).blame(name)? {
                Some(text) if *is_list => {
                    for item in members::split(&text).blame(name)? {
                        values.push((column.heading, check(&item.into()).blame(name)?));
                    }
                }
                Some(text) => values.push((column.heading, check(&text.into()).blame(name)?)),
                None => {}
            }
            if values.len() == before {
                values.push((column.heading, Value::Null));
            }
        }
        Ok(values)
    }
}
