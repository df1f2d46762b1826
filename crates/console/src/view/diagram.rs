//! The types as boxes, with an arrow for each link. A type stands right of those that it links to.

use std::cmp::Ordering;

use askama::Template;
use indexmap::IndexSet;

const BOX_WIDTH: usize = 192;
const COLUMN_GAP: usize = 56;
const ROW_GAP: usize = 28;
const MARGIN: usize = 4;
const HEAD_HEIGHT: usize = 32;
const LINE_HEIGHT: usize = 20;
/// Between the arrows that go around boxes, which have a lane for each target.
const LANE_GAP: usize = 6;
const LANES_IN_A_GAP: usize = 3;
const MOST_COLUMNS: usize = 6;
/// Beyond these, a box lists only links.
const LINES_SHOWN: usize = 6;
const TITLE_CHARACTERS: usize = 18;
const NAME_CHARACTERS: usize = 14;
const KIND_CHARACTERS: usize = 11;

pub struct Sketch {
    pub name: String,
    pub url: String,
    pub fields: Vec<SketchedField>,
}

pub struct SketchedField {
    pub name: String,
    pub kind: String,
    /// For a link, the place of its target among the sketches.
    pub to: Option<usize>,
    pub is_many: bool,
}

#[derive(Template)]
#[template(path = "console/diagram.html")]
pub struct Diagram {
    width: usize,
    height: usize,
    boxes: Vec<Placed>,
    arrows: Vec<Arrow>,
}

struct Placed {
    name: String,
    title: String,
    url: String,
    x: usize,
    y: usize,
    width: usize,
    height: usize,
    lines: Vec<Line>,
}

struct Line {
    name: String,
    kind: String,
    /// Of its middle, within its box.
    y: usize,
    to: Option<usize>,
    is_many: bool,
}

struct Arrow {
    path: String,
    meaning: String,
    is_many: bool,
}

impl Diagram {
    pub fn of(sketches: &[Sketch]) -> Self {
        let mut known = vec![None; sketches.len()];
        let columns =
            Vec::from_iter((0..sketches.len()).map(|index| column_of(sketches, index, &mut known)));
        let mut lanes = IndexSet::<usize>::new();
        for (sketch, column) in sketches.iter().zip(&columns) {
            let targets = sketch.fields.iter().filter_map(|field| field.to);
            lanes.extend(targets.filter(|to| columns[*to] + 1 != *column));
        }
        let mut bottoms = [MARGIN + LANE_GAP * (lanes.len() + 1); MOST_COLUMNS];
        let mut boxes = Vec::new();
        for (sketch, column) in sketches.iter().zip(columns) {
            let lines = lines(sketch);
            let height = HEAD_HEIGHT + LINE_HEIGHT * lines.len() + MARGIN;
            boxes.push(Placed {
                name: sketch.name.clone(),
                title: cut(&sketch.name, TITLE_CHARACTERS),
                url: sketch.url.clone(),
                x: MARGIN + column * (BOX_WIDTH + COLUMN_GAP),
                y: bottoms[column],
                width: BOX_WIDTH,
                height,
                lines,
            });
            bottoms[column] += height + ROW_GAP;
        }
        let mut arrows = Vec::new();
        for from in &boxes {
            for line in &from.lines {
                let Some(to) = line.to else { continue };
                arrows.push(arrow(from, line, &boxes[to], lanes.get_index_of(&to).unwrap_or(0)));
            }
        }
        let right = boxes.iter().map(|placed| placed.x + BOX_WIDTH).max().unwrap_or(0);
        let bottom = boxes.iter().map(|placed| placed.y + placed.height).max().unwrap_or(0);
        Self { width: right + COLUMN_GAP / 2, height: bottom + MARGIN, boxes, arrows }
    }
}

fn column_of(sketches: &[Sketch], index: usize, columns: &mut [Option<usize>]) -> usize {
    if let Some(column) = columns[index] {
        return column;
    }
    // This ends a circle of links.
    columns[index] = Some(0);
    let mut column = 0;
    for target in sketches[index].fields.iter().filter_map(|field| field.to) {
        if target != index {
            column = column.max(column_of(sketches, target, columns) + 1).min(MOST_COLUMNS - 1);
        }
    }
    columns[index] = Some(column);
    column
}

fn lines(sketch: &Sketch) -> Vec<Line> {
    let mut lines = Vec::new();
    let middle = |place: usize| HEAD_HEIGHT + LINE_HEIGHT * place + LINE_HEIGHT / 2;
    for field in &sketch.fields {
        if field.to.is_some() || lines.len() < LINES_SHOWN {
            lines.push(Line {
                name: cut(&field.name, NAME_CHARACTERS),
                kind: cut(&field.kind, KIND_CHARACTERS),
                y: middle(lines.len()),
                to: field.to,
                is_many: field.is_many,
            });
        }
    }
    let more = sketch.fields.len() - lines.len();
    if more > 0 {
        let kind = format!("and {more} more");
        let y = middle(lines.len());
        lines.push(Line { name: String::new(), kind, y, to: None, is_many: false });
    }
    lines
}

/// It ends at the right of its target's name, and passes behind no box.
fn arrow(from: &Placed, line: &Line, to: &Placed, lane: usize) -> Arrow {
    let y = from.y + line.y;
    let end_x = to.x + BOX_WIDTH;
    let end_y = to.y + HEAD_HEIGHT / 2;
    let aside = LANE_GAP * (2 + lane % LANES_IN_A_GAP);
    let top = MARGIN + LANE_GAP * lane;
    let arrival = format!("H{}V{end_y}H{end_x}", end_x + aside);
    let left = from.x;
    let right = from.x + BOX_WIDTH;
    let path = match from.x.cmp(&to.x) {
        Ordering::Greater if left == end_x + COLUMN_GAP => {
            let middle = end_x + COLUMN_GAP / 2;
            format!("M{left} {y}C{middle} {y} {left} {end_y} {end_x} {end_y}")
        }
        Ordering::Greater => format!("M{left} {y}H{}V{top}{arrival}", left + LANE_GAP - aside),
        Ordering::Equal => format!("M{right} {y}{arrival}"),
        Ordering::Less => format!("M{right} {y}H{}V{top}{arrival}", right + aside),
    };
    let meaning = format!("{}.{} links to {}", from.name, line.name, to.name);
    Arrow { path, meaning, is_many: line.is_many }
}

fn cut(text: &str, most: usize) -> String {
    let kept = most - 1;
    if text.chars().count() > most { format!("{text:.kept$}…") } else { text.to_owned() }
}
