//! What a list shows, as its URL says: the search, the filter, the order, the columns and the chart.

use varco_site::{
    document::FieldType,
    model::{Field, RecordType},
};

use super::{cells::Attribute, is_text, searched, title_fields};
use crate::{request::Values, screens::prelude::*};

/// The parameters whose values are names of fields.
pub const NAMING: [&str; 4] = ["order", "columns", "group", "measure"];
const OTHERS: [&str; 4] = ["search", "where", "direction", "period"];
const PERIODS: [&str; 5] = ["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"];

pub struct View<'a> {
    pub of: &'a RecordType,
    /// Those of the URL that say something, in a fixed order.
    pub parameters: Values,
    attributes: Vec<Attribute<'a>>,
    pub columns: Vec<Attribute<'a>>,
}

impl<'a> View<'a> {
    pub fn asked(console: &Console, of: &'a RecordType) -> Self {
        let attributes = Attribute::all(console, of);
        let usual = Attribute::usual(console, of);
        let chosen = console.query.all("columns");
        let is_chosen = |it: &&Attribute| chosen.iter().any(|name| name == it.name);
        let is_usual = chosen.is_empty() || usual.iter().map(|it| it.name).eq(&chosen);
        let columns =
            if is_usual { usual } else { attributes.iter().filter(is_chosen).cloned().collect() };

        let mut parameters = Vec::new();
        for name in OTHERS.into_iter().chain(NAMING) {
            if name != "columns" || !is_usual {
                let values = console.query.all(name).into_iter();
                parameters.extend(values.map(|value| (name.to_owned(), value)));
            }
        }
        Self { of, parameters: Values(parameters), attributes, columns }
    }

    /// Of the screen at `path` for this view, with some parameters replaced.
    pub fn url(&self, console: &Console, path: &str, changed: &[(&str, &str)]) -> String {
        let kept = self.parameters.pairs().into_iter();
        let kept = kept.filter(|(name, _)| changed.iter().all(|(other, _)| other != name));
        let all = [("type", self.of.name.as_str())].into_iter().chain(kept);
        console.link(path, &Vec::from_iter(all.chain(changed.iter().copied())))
    }

    /// The attribute that a parameter names, if the caller can read it.
    pub fn named(&self, parameter: &str) -> Option<&Attribute<'a>> {
        self.find(self.parameters.get(parameter))
    }

    pub fn find(&self, name: &str) -> Option<&Attribute<'a>> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }

    pub fn filter(&self) -> Result<Option<Value>> {
        let parsed = self.parameters.filled("where").map(serde_json::from_str::<Value>).transpose();
        parsed.map_err(|_| Error::invalid("where", "the filter in the address is damaged"))
    }

    pub fn is_narrowed(&self) -> bool {
        ["search", "where"].iter().any(|name| self.parameters.filled(name).is_some())
    }

    /// The arguments that pick its records, declared and given.
    pub fn arguments(&self) -> Result<(String, Value)> {
        let has_index = self.of.has_search();
        let is_searched = |field: &&Field| if has_index { field.search } else { is_text(field) };
        let fields = Vec::from_iter(self.of.existing_fields().filter(is_searched));
        Ok(searched(self.of, &fields, self.parameters.get("search").trim(), self.filter()?))
    }

    pub fn is_descending(&self) -> bool {
        self.parameters.get("direction") == "DESCENDING"
    }

    pub fn period(&self) -> &'static str {
        let asked = self.parameters.get("period");
        PERIODS.into_iter().find(|period| *period == asked).unwrap_or("MONTH")
    }

    /// The `orderBy`. Without one, the newest of Varco's own records come first.
    pub fn order(&self, console: &Console) -> Value {
        let direction = if self.is_descending() { "DESC" } else { "ASC" };
        match self.named("order").and_then(|by| order_by(console, by, direction)) {
            Some(order) => json!([order]),
            None if self.of.is_own() => json!([{ "id": "DESC" }]),
            None => Value::Null,
        }
    }

    fn offering(&self, input: Input, keep: impl Fn(&Attribute) -> bool) -> Input {
        let kept = self.attributes.iter().filter(|attribute| keep(attribute));
        input.options(kept.map(|it| (it.name.to_owned(), it.label.clone())).collect())
    }

    pub fn form(&self, console: &Console) -> Form {
        let one = |name: &str, label: &str| Input::new(Kind::One, name, label);
        let titles = title_fields(self.of);
        let is_not_title =
            |it: &Attribute| titles.len() > 1 || titles.iter().all(|title| title.name != it.name);
        let shown = json!(Vec::from_iter(self.columns.iter().map(|column| column.name)));
        let open = vec![
            Input::hidden("type", &self.of.name),
            Input::text("search", "Search"),
            Input::filter("where", "Filter", &self.of.name).for_reading(),
        ];
        let folded = [
            self.offering(one("order", "Order by"), |it| order_by(console, it, "ASC").is_some()),
            Input::choice("direction", "Direction", &["ASCENDING", "DESCENDING"]),
            self.offering(Input::new(Kind::Many, "columns", "Columns"), is_not_title).value(&shown),
            self.offering(one("group", "Chart by"), is_groupable),
            Input::choice("period", "Period", &PERIODS).hint("For a date. A month by default."),
            self.offering(one("measure", "Bars show the sum of"), |it| it.is_number())
                .hint("By default they show the number of records."),
        ];
        let folded = folded.map(|input| input.asked_by(&self.parameters));
        let form = console.filter("Apply", console.screen.path, open);
        form.folded("Order, columns and chart", folded.into())
    }
}

pub fn is_groupable(attribute: &Attribute) -> bool {
    attribute.is_comparable() && attribute.field.map_or(attribute.name != "key", |it| !it.multiline)
}

/// A link goes by its target's title.
pub fn order_by(console: &Console, by: &Attribute, direction: &str) -> Option<Value> {
    let name = by.name;
    if !by.is_comparable() {
        return None;
    }
    if by.kind != FieldType::Link {
        return Some(json!({ name: direction }));
    }
    let model = &console.site().model;
    let link = by.field?.link.filter(|link| !model.crosses(*link))?;
    let title = title_fields(&model[link.to]).first().map_or("key", |field| field.name.as_str());
    Some(json!({ name: { title: direction } }))
}
