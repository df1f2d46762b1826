//! Mapping a type to a table of a source, and a field to its columns.

use varco_configuration::sources::{self, OfferedTable};
use varco_handle::error::Code;

use super::{entries, prelude::*};

/// For an id. A longer one always has room for one more.
const ID_COLUMNS: usize = 3;

fn may_map(console: &Console) -> bool {
    console.can(MODEL_WRITE) && console.can(ROLES_WRITE)
}

async fn tables(console: &Console, source: &str) -> Result<Vec<OfferedTable>> {
    console.audited(MODEL_WRITE, source, sources::tables(console, source).await).await
}

/// None of a source that does not answer. The Sources screen says so.
async fn available(console: &Console, source: &str) -> Result<Vec<OfferedTable>> {
    match tables(console, source).await {
        Err(error) if ![Code::Internal, Code::Forbidden].contains(&error.code) => Ok(Vec::new()),
        found => found,
    }
}

/// The one that a site means by `name`, which need not have its case, its underscores or its schema.
fn named<'a>(tables: &'a [OfferedTable], name: &str) -> Option<&'a OfferedTable> {
    let essence = |name: &str| name.replace('_', "").to_lowercase();
    let alike = |name: &str| tables.iter().find(|table| essence(&table.name) == essence(name));
    let exact = tables.iter().find(|table| table.name == name);
    exact.or_else(|| alike(name)).or_else(|| alike(name.split_once('.')?.1))
}

/// A list of columns, chosen one by one because their order counts.
pub struct Columns {
    options: Vec<(String, String)>,
    stored: Vec<String>,
    slots: usize,
}

impl Columns {
    fn new(table: Option<&OfferedTable>, stored: &Value, slots: usize) -> Self {
        let columns = table.into_iter().flat_map(|table| &table.columns);
        let options = columns.map(|(name, kind)| {
            let label = if kind.is_empty() { name.clone() } else { format!("{name} ({kind})") };
            (name.clone(), label)
        });
        let stored = texts(&entries::as_list(stored));
        Self { options: options.collect(), slots: slots.max(stored.len()), stored }
    }

    /// The first is for every column, and the others for those of several.
    pub fn inputs(&self, label: &str, hint: &str) -> Vec<Input> {
        let input = |slot: usize| {
            let name = format!("columns.{slot}");
            let input = match slot {
                0 => Input::new(Kind::One, &name, label).hint(hint),
                _ => Input::new(Kind::One, &name, &format!("{label}, part {}", slot + 1)),
            };
            input.options(self.options.clone()).value(&json!(self.stored.get(slot)))
        };
        (0..self.slots).map(input).collect()
    }

    /// Puts them at `key` of the form's input, if any was changed.
    pub fn apply(&self, key: &str, arguments: &mut Value) {
        let Some(changed) = arguments.get("columns") else { return };
        let chosen = |slot: usize| match changed.get(slot.to_string()) {
            Some(column) => column.as_str(),
            None => self.stored.get(slot).map(String::as_str),
        };
        let columns = match Vec::from_iter((0..self.slots).filter_map(chosen)).as_slice() {
            [] => Value::Null,
            [only] => json!(only),
            several => json!(several),
        };
        arguments["input"][key] = columns;
    }
}

/// For a field of the type. None if that is one of Varco's own, or the caller may not map it.
pub async fn columns(
    console: &Console,
    type_name: &str,
    stored: &Value,
) -> Result<Option<Columns>> {
    let model = &console.site().model;
    let mapped = model.find(type_name).ok().and_then(|of| of.source.as_ref());
    let Some(mapped) = mapped.filter(|_| may_map(console)) else { return Ok(None) };
    let tables = available(console, &mapped.source).await?;
    // A link has as many columns as its target's id.
    let mut slots = 1;
    for target in model.source_types().filter_map(|of| of.source.as_ref()) {
        let primary_key = named(&tables, &target.table).map_or(0, |table| table.primary_key.len());
        slots = slots.max(if target.id.is_empty() { primary_key } else { target.id.len() });
    }
    Ok(Some(Columns::new(named(&tables, &mapped.table), stored, slots)))
}

/// Leads on with the table that is chosen: to map the type `name` to it, or else to add a type for it.
pub async fn offer(console: &Console, label: &str, name: Option<&str>) -> Result<Option<Form>> {
    if !may_map(console) {
        return Ok(None);
    }
    let sources = console.app.sources().of(&console.environment).map(|it| it.name.clone());
    let sources = Vec::from_iter(sources);
    let mut options = Vec::new();
    for source in &sources {
        for OfferedTable { name, .. } in available(console, source).await? {
            options.push((format!("{source} {name}"), format!("{source}: {name}")));
        }
    }
    let is_offered = !options.is_empty();
    let mapped = name.and_then(|name| console.site().model.find(name).ok()?.source.as_ref());
    let current = mapped.map(|mapped| format!("{} {}", mapped.source, mapped.table));
    let table = Input::new(Kind::One, "table", "Table or view").options(options).required();
    let mut inputs = Vec::from_iter(name.map(|name| Input::hidden("name", name)));
    inputs.push(table.value(&json!(current)));
    Ok(console.filter(label, "/type/table", inputs).when(is_offered))
}

/// For the page of a source's type.
pub async fn card(console: &Console, name: &str) -> Result<Card> {
    let card = Card::new("Its table");
    let mapped = console.site().model.find(name).ok().and_then(|of| of.source.as_ref());
    let Some(mapped) = mapped else { return Ok(card) };
    let id = if mapped.id.is_empty() { "The primary key".to_owned() } else { mapped.id.join(", ") };
    let facts = Block::facts(vec![
        ("Source", mapped.source.clone().into()),
        ("Table", mapped.table.clone().into()),
        ("Id", id.into()),
        ("Zone of its times", mapped.time_zone.name().to_owned().into()),
        ("Varco may change its rows", Cell::from(&json!(mapped.writable))),
    ]);
    Ok(card.with(facts).with(offer(console, "Change the mapping", Some(name)).await?))
}

/// The parameter `table` is like `store invoice`. Without a `name` it adds a type.
pub async fn show(console: &Console) -> Result<Page> {
    let (source, table) = console.query.get("table").split_once(' ').unwrap_or_default();
    let is_given = console.app.sources().find(&console.environment, source).is_some();
    let tables = if is_given { tables(console, source).await? } else { Vec::new() };
    let table = named(&tables, table).ok_or_else(|| missing("table"))?;
    let types = console.section("types").await?;
    let name = console.query.filled("name");
    let current = match name {
        Some(name) => types.get(name).ok_or_else(|| missing("record type"))?,
        None => &Value::Null,
    };

    let mut which = json!({ "name": name, "input": {} });
    let mapped = name.and_then(|name| console.site().model.find(name).ok()?.source.as_ref());
    let stays = mapped.filter(|it| it.source == source).and_then(|it| named(&tables, &it.table));
    if stays.is_none_or(|before| before.name != table.name) {
        which["input"] = json!({ "source": source, "table": table.name });
    }
    let slots = ID_COLUMNS.max(items(&current["id"]).len() + 1);
    let id = Columns::new(Some(table), &current["id"], slots);
    let hint = match table.primary_key.join(", ") {
        key if key.is_empty() => {
            "It has no primary key, so choose what tells its rows apart.".into()
        }
        key => format!("By default, the primary key: {key}."),
    };
    let zones = chrono_tz::TZ_VARIANTS.iter().map(|zone| zone.name().to_owned()).collect();
    let form = match name {
        Some(_) => console.edit("Save the mapping", "types", Verb::Update, which),
        None => console.edit("Add the type", "types", Verb::Create, which).inputs(vec![
            Input::text("name", "Name").required().hint("In the singular, like SalesOrder."),
        ]),
    };
    let form = form
        .inputs(id.inputs("Column of its id", &hint))
        .inputs(vec![
            Input::one("input.timeZone", "Zone of its times", zones).hint("By default, UTC."),
            Input::check("input.writable", "Varco may change its rows"),
        ])
        .showing(current)
        .only_changes()
        .shaped(move |mut arguments| {
            id.apply("id", &mut arguments);
            Ok(arguments)
        })
        .then_open("/type");
    let rows =
        table.columns.iter().map(|(name, kind)| vec![name.clone().into(), kind.clone().into()]);
    let columns = Card::new("Its columns")
        .note("A column is served once the type has a field for it.")
        .with(Table::new(&["Column", "Holds"], rows));
    Ok(Page::new(&format!("{}: {}", name.unwrap_or("New type"), table.name))
        .lead(&format!("In the source {source}."))
        .card(Card::new("").with(form))
        .card(columns))
}
