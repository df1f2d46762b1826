//! Recognises rows that are not records: a repeated header, a row of totals, a footer.

use super::columns::Bound;
use crate::transfer::{
    sheet::{Cell, Row},
    spelling,
};

const SUMS: [&str; 8] =
    ["total", "totals", "grand total", "sum", "totale", "totaal", "summe", "gesamt"];
const FEWEST_WORDS_IN_FOOTER: usize = 3;

/// What the rows of a file show when taken together.
#[derive(Default)]
pub struct Strays {
    last_row: u64,
    /// 0 if there is none.
    row_before_last: u64,
    first_row_starting_with_words: Option<u64>,
}

impl Strays {
    /// Shown every row, in order.
    pub fn observe(&mut self, row: &Row, columns: &[Bound]) {
        (self.row_before_last, self.last_row) = (self.last_row, row.number);
        if self.first_row_starting_with_words.is_none()
            && first_text(row, columns).is_some_and(|text| text.contains(' '))
        {
            self.first_row_starting_with_words = Some(row.number);
        }
    }

    /// Why the row is no record.
    pub fn cause(&self, row: &Row, columns: &[Bound]) -> Option<&'static str> {
        let is_last = row.number == self.last_row && self.row_before_last > 0;
        if is_header(row, columns) {
            Some("this repeats the header; remove it")
        } else if is_last && is_sum(row, columns) {
            Some("this looks like a row of totals; remove it, or move it up if it is a record")
        } else if is_last && self.is_footer(row, columns) {
            Some("this looks like a footer; remove it, or move it up if it is a record")
        } else {
            None
        }
    }

    /// A lone sentence, short or set apart, in a column that has only single words above it.
    fn is_footer(&self, row: &Row, columns: &[Bound]) -> bool {
        let words = first_text(row, columns).map_or(0, |text| text.split_whitespace().count());
        columns.len() > 1
            && row.filled().count() == 1
            && words >= FEWEST_WORDS_IN_FOOTER
            && self.first_row_starting_with_words == Some(row.number)
            && (row.cells.len() == 1 || row.number > self.row_before_last + 1)
    }
}

fn first_text<'a>(row: &'a Row, columns: &[Bound]) -> Option<std::borrow::Cow<'a, str>> {
    row.cells.get(columns.first()?.position)?.text()
}

/// As where files were joined, each perhaps with its byte-order mark.
fn is_header(row: &Row, columns: &[Bound]) -> bool {
    columns.iter().all(|bound| {
        let text = row.cells.get(bound.position).and_then(Cell::text);
        text.is_some_and(|text| {
            text.trim_matches(['\u{feff}', '"']).eq_ignore_ascii_case(&bound.title)
        })
    })
}

/// A word like "Total", and otherwise only numbers.
fn is_sum(row: &Row, columns: &[Bound]) -> bool {
    let mut filled =
        columns.iter().filter_map(|bound| Some((bound, row.cells.get(bound.position)?.text()?)));
    let is_labelled =
        filled.next().is_some_and(|(_, label)| spelling::find(SUMS.into_iter(), &label).is_some());
    let mut figures = filled.peekable();
    is_labelled && figures.peek().is_some() && figures.all(|(bound, _)| bound.spelling.is_number())
}
