//! Tidies what lies outside the quotes of a CSV file, where the parser is stricter than people are.

#[derive(Clone, Copy, PartialEq)]
enum Place {
    CellStart,
    AfterReturn,
    Unquoted,
    Quoted,
    /// The end of the quoted text, unless another quote follows.
    AfterQuote,
}

pub struct Quotes {
    delimiter: u8,
    place: Place,
}

impl Quotes {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, place: Place::CellStart }
    }

    /// Makes each line end a line feed, and drops the spaces before a cell, which would hide its quote.
    pub fn tidy(&mut self, chunk: &mut Vec<u8>) {
        chunk.retain_mut(|byte| {
            let (place, is_kept) = match (self.place, *byte) {
                (Place::Quoted, b'"') => (Place::AfterQuote, true),
                (Place::Quoted, _) => (Place::Quoted, true),
                (Place::AfterReturn, b'\n') => (Place::CellStart, false),
                (_, b'\r') => {
                    *byte = b'\n';
                    (Place::AfterReturn, true)
                }
                (_, other) if other == b'\n' || other == self.delimiter => (Place::CellStart, true),
                (Place::CellStart | Place::AfterReturn, b' ') => (Place::CellStart, false),
                (Place::CellStart | Place::AfterReturn | Place::AfterQuote, b'"') => {
                    (Place::Quoted, true)
                }
                _ => (Place::Unquoted, true),
            };
            self.place = place;
            is_kept
        });
    }
}
