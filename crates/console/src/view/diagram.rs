//! The types as boxes, with an arrow for each link. A type stands right of those that it links to.

use askama::Template;

const BOX_WIDTH: usize = 216;
const COLUMN_GAP: usize = 72;
const ROW_GAP: usize = 28;
const MARGIN: usize = 4;
const HEAD_HEIGHT: usize = 32;
const LINE_HEIGHT: usize = 20;
const MOST_COLUMNS: usize = 6;
/// Beyond these, a box lists only links.
const LINES_SHOWN: usize = 6;
const TITLE_CHARACTERS: usize = 22;
const NAME_CHARACTERS: usize = 16;
const KIND_CHARACTERS: usize = 12;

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
        let mut bottoms = [MARGIN; MOST_COLUMNS];
        let mut columns = vec![None; sketches.len()];
        let mut boxes = Vec::new();
        for (index, sketch) in sketches.iter().enumerate() {
            let column = column_of(sketches, index, &mut columns);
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
                arrows.extend(line.to.map(|to| arrow(from, line, &boxes[to])));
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

/// It ends at the right of its target's name.
fn arrow(from: &Placed, line: &Line, to: &Placed) -> Arrow {
    let pull = COLUMN_GAP / 2;
    let (x, bend) = if from.x > to.x {
        (from.x, from.x - pull)
    } else {
        (from.x + BOX_WIDTH, from.x + BOX_WIDTH + pull)
    };
    let y = from.y + line.y;
    let end_x = to.x + BOX_WIDTH;
    let end_y = to.y + HEAD_HEIGHT / 2;
    Arrow {
        path: format!("M{x} {y}C{bend} {y} {} {end_y} {end_x} {end_y}", end_x + pull),
        meaning: format!("{}.{} links to {}", from.name, line.name, to.name),
        is_many: line.is_many,
    }
}

fn cut(text: &str, most: usize) -> String {
    let kept = most - 1;
    if text.chars().count() > most { format!("{text:.kept$}…") } else { text.to_owned() }
}
