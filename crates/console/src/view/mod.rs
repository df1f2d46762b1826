//! The parts that every screen is described in. Their templates escape all text.

mod cell;
mod changes;
mod conditions;
mod diagram;
mod figures;
mod form;
mod input;
mod page;
mod rivalry;
mod times;
mod widgets;
mod wording;

pub use cell::{Cell, Sorting, Table, Tone};
pub use changes::{change_in_words, in_a_line, place_in_words, sides_in_words};
pub use conditions::in_words;
pub use diagram::{Diagram, Sketch, SketchedField};
pub use figures::{Chart, Figure, Node};
pub use form::{Act, Form, Run, Then, Verb};
pub use input::{Input, Kind};
pub use page::{Block, Card, Page, Part};
pub use times::local_time;
pub use widgets::{BY_KEY, Chip, SOUGHT, USERS, USERS_OF};
pub use wording::{count, items, prose, sentence, text, texts, words};
