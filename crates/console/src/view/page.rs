//! A page is cards, and a card is blocks.

use askama::Template;
use serde_json::Value;
use varco_records::explain::Step;

use super::{Cell, Chart, Diagram, Figure, Form, Node, Table, prose};

#[derive(Default)]
pub struct Page {
    pub title: String,
    pub lead: String,
    /// Beside the title.
    pub buttons: Vec<Cell>,
    pub alert: Option<String>,
    pub cards: Vec<Card>,
    /// The HTML of a preview, which is sent instead.
    pub document: Option<String>,
    /// What the console's script has asked for, which is sent instead.
    pub data: Option<Value>,
}

pub enum Part<'a> {
    Form(&'a mut Form),
    Cell(&'a mut Cell),
}

impl Page {
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), ..Self::default() }
    }

    pub fn document(html: String) -> Self {
        Self { document: Some(html), ..Self::default() }
    }

    pub fn data(data: Value) -> Self {
        Self { data: Some(data), ..Self::default() }
    }

    pub fn lead(self, lead: &str) -> Self {
        Self { lead: lead.to_owned(), ..self }
    }

    pub fn button(mut self, label: &str, url: String) -> Self {
        self.buttons.push(Cell::button(label, url));
        self
    }

    pub fn button_if(self, is_offered: bool, label: &str, url: String) -> Self {
        if is_offered { self.button(label, url) } else { self }
    }

    /// Left out if it has nothing that the caller may see or do.
    pub fn card(mut self, card: Card) -> Self {
        self.cards.extend((!card.blocks.is_empty()).then_some(card));
        self
    }

    /// Every form, and every other cell, in no order.
    pub fn parts_mut(&mut self) -> Vec<Part<'_>> {
        let mut parts = Vec::new();
        let mut cells = Vec::from_iter(&mut self.buttons);
        for block in self.cards.iter_mut().flat_map(|card| &mut card.blocks) {
            match block {
                Block::Form(form) => parts.push(Part::Form(form)),
                Block::Row(row) => cells.extend(row),
                Block::Facts(facts) => cells.extend(facts.iter_mut().map(|(_, cell)| cell)),
                Block::Table(table) => cells.extend(table.rows.iter_mut().flatten()),
                _ => {}
            }
        }
        while let Some(cell) = cells.pop() {
            match cell {
                Cell::Many(inner) => cells.extend(inner),
                Cell::Form(form) => parts.push(Part::Form(form)),
                other => parts.push(Part::Cell(other)),
            }
        }
        parts
    }

    pub fn form_mut(&mut self, id: &str) -> Option<&mut Form> {
        self.cards.iter_mut().flat_map(|card| &mut card.blocks).find_map(|block| match block {
            Block::Form(form) => (form.id == id && !form.label.is_empty()).then_some(&mut **form),
            Block::Row(cells) => cells.iter_mut().find_map(|cell| cell.form_mut(id)),
            Block::Table(table) => {
                table.rows.iter_mut().flatten().find_map(|cell| cell.form_mut(id))
            }
            _ => None,
        })
    }
}

pub struct Card {
    pub heading: String,
    pub note: String,
    pub blocks: Vec<Block>,
    pub is_half: bool,
}

impl Card {
    pub fn new(heading: &str) -> Self {
        Self {
            heading: heading.to_owned(),
            note: String::new(),
            blocks: Vec::new(),
            is_half: false,
        }
    }

    /// One that shares a row with another, where there is room.
    pub fn half(heading: &str) -> Self {
        Self { is_half: true, ..Self::new(heading) }
    }

    pub fn note(self, note: &str) -> Self {
        Self { note: note.to_owned(), ..self }
    }

    pub fn with(mut self, block: impl Into<Block>) -> Self {
        match block.into() {
            Block::Nothing => {}
            block => self.blocks.push(block),
        }
        self
    }
}

pub enum Block {
    Nothing,
    Text(String),
    Alert(String),
    Row(Vec<Cell>),
    /// Each a label, a URL, and whether it is the one shown.
    Tabs(Vec<(String, String, bool)>),
    Facts(Vec<(String, Cell)>),
    Table(Table),
    Form(Box<Form>),
    Figures(Vec<Figure>),
    Chart(Chart),
    Diagram(Diagram),
    Tree(Vec<Node>),
    Paths(Vec<Vec<Step>>),
    /// The frame that a form's preview button fills, with its first URL.
    Preview(String),
    /// A label and a link to a page that may be slow. The script puts that page's card in its place.
    Later(String, String),
}

#[derive(Template)]
#[template(path = "console/block.html")]
struct Drawing<'a> {
    part: &'a Block,
    /// Names a region that scrolls.
    heading: &'a str,
}

impl Block {
    pub fn row(cells: impl IntoIterator<Item = Cell>) -> Self {
        let cells = Vec::from_iter(cells.into_iter().filter(|cell| !matches!(cell, Cell::Nothing)));
        if cells.is_empty() { Self::Nothing } else { Self::Row(cells) }
    }

    pub fn facts(facts: Vec<(&str, Cell)>) -> Self {
        Self::Facts(facts.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    pub fn html(&self, heading: &str) -> askama::Result<String> {
        Drawing { part: self, heading }.render()
    }
}

impl From<Table> for Block {
    fn from(table: Table) -> Self {
        Self::Table(table)
    }
}

impl From<Form> for Block {
    fn from(form: Form) -> Self {
        Self::Form(Box::new(form))
    }
}

impl<T: Into<Self>> From<Option<T>> for Block {
    fn from(block: Option<T>) -> Self {
        block.map_or(Self::Nothing, Into::into)
    }
}
