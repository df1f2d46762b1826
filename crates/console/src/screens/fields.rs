//! The fields of a type.

use super::{
    entries,
    prelude::*,
    services,
    tables::{self, Columns},
};

const KINDS: [(&str, &str); 13] = [
    ("text", "Text"),
    ("integer", "Integer"),
    ("long", "Long"),
    ("decimal", "Decimal"),
    ("boolean", "Boolean"),
    ("date", "Date"),
    ("dateTime", "Date and time"),
    ("email", "Email"),
    ("choice", "Choice"),
    ("json", "JSON"),
    ("sequence", "Sequence"),
    ("link", "Link"),
    ("file", "File"),
];
const VISIBILITIES: [(&str, &str); 3] =
    [("everyone", "As each role allows"), ("admins", "Administrators"), ("nobody", "Nobody")];
const TEXTS: &[&str] = &["text", "email"];
const ORDERED: &[&str] = &["integer", "long", "decimal", "date", "dateTime"];

pub fn table(console: &Console, type_name: &str, of: &Value) -> Table {
    let may_write = console.can(MODEL_WRITE);
    let rows = choices::entries(&of["fields"]).map(|(name, field)| {
        let editor = console.link("/type/field", &[("name", type_name), ("field", name.as_str())]);
        let flags = ["required", "unique", "index", "search", "many"];
        let flags = flags.into_iter().filter(|flag| field[*flag] == true);
        let detail = ["to", "values", "service"].map(|key| text(&field[key])).concat();
        let kind = KINDS.iter().find(|(kind, _)| field["type"] == *kind);
        let kind = kind.map_or("Service", |(_, label)| *label).to_owned();
        let visibility = field["visibility"].as_str().unwrap_or("everyone");
        let visibility = VISIBILITIES.iter().find(|(known, _)| *known == visibility);
        vec![
            if may_write { Cell::link(name, editor) } else { name.clone().into() },
            Cell::many([kind.into(), Cell::Quiet(detail)]),
            Cell::many(flags.map(|flag| Cell::badge(words(flag), Tone::Plain))),
            (&field["default"]).into(),
            visibility.map(|(_, label)| (*label).to_owned()).into(),
        ]
    });
    Table::new(&["Field", "Kind", "Rules", "Default", "Visible to"], rows)
        .or("No field yet. Add one for each thing that a record says.")
}

pub async fn show(console: &Console) -> Result<Page> {
    let types = console.section("types").await?;
    let type_name = console.query.get("name");
    let of = types.get(type_name).ok_or_else(|| missing("record type"))?;
    let name = console.query.filled("field");
    let mut current = match name {
        Some(name) => of["fields"].get(name).cloned().ok_or_else(|| missing("field"))?,
        None => json!({}),
    };
    current["visibility"] = json!(current["visibility"].as_str().unwrap_or("everyone"));
    let columns = tables::columns(console, type_name, &current["column"]).await?;

    let which = json!({ "type": type_name, "name": name });
    let back = console.link_to("/type", type_name);
    let verb = if name.is_some() { Verb::Update } else { Verb::Create };
    let naming =
        name.is_none().then(|| Input::text("name", "Name").required().hint("Like dueDate."));
    let save = console.edit("Save the field", "fields", verb, which.clone());
    let save = save.inputs(Vec::from_iter(naming));
    let question = match current["service"].as_str() {
        Some(service) => Some(format!("{service} Query.{}", text(&current["field"]))),
        None => console.query.filled("asks").filter(|_| name.is_none()).map(str::to_owned),
    };
    let save = match question {
        Some(question) => answered(console, save, of, &question, &current)?,
        None => stored(console, save, columns, name.is_some(), &current),
    };

    let rename =
        "renameRecordField(type: String!, name: String!, newName: String!, keepAlias: Boolean!)";
    let rename = console
        .mutation("Rename", rename, which.clone())
        .inputs(vec![Input::text("newName", "New name").required(), entries::keep_alias()])
        .in_line()
        .quiet()
        .then_to(back.clone());
    let delete =
        "deleteRecordField(type: String!, name: String!, allowDataLoss: Boolean! = true) { name }";
    let delete = console
        .mutation("Delete the field", delete, which.clone())
        .dangerous("The field is deleted for good, with its value in every record.")
        .then_to(back.clone());
    let values = Card::new("Rename a value")
        .note("Its records get the new name. To merge two values, give one the other's name.")
        .with(value_renaming(console, which, &current).when(current["type"] == "choice"));
    Ok(Page::new(&format!("{type_name}: {}", name.unwrap_or("new field")))
        .card(Card::new("").with(save.then_to(back)))
        .card(values)
        .card(Card::half("Rename").with(rename.when(name.is_some())))
        .card(Card::half("Delete").with(delete.when(name.is_some()))))
}

fn common_inputs() -> Vec<Input> {
    vec![
        Input::text("input.label", "Label").hint("Its name for people."),
        Input::text("input.description", "Description"),
        Input::new(Kind::One, "input.visibility", "Visible to")
            .options(entries::pairs(&VISIBILITIES))
            .required(),
    ]
}

fn aliases() -> Input {
    Input::new(Kind::Lines, "input.aliases", "Former names that still work")
        .hint("One on each line.")
}

/// Each shows only while the field is of a kind that has it.
fn inputs_of_kinds(console: &Console) -> Vec<Input> {
    let of = |kinds: &[&str], input: Input| input.only_if("input.type", kinds);
    let number = |name: &str, label: &str| Input::new(Kind::Integer, name, label);
    let lines =
        |name: &str, label: &str, hint: &str| Input::new(Kind::Lines, name, label).hint(hint);
    let on_delete = ["restrict", "clear", "cascade"];
    vec![
        of(&["link"], Input::one("input.to", "Links to", choices::types(console))),
        of(&["link"], Input::text("input.inverse", "List on the other side").hint("Optional.")),
        of(
            &["link"],
            Input::choice("input.onDelete", "When its target is deleted", &on_delete)
                .hint("By default, restrict: the deletion is refused."),
        ),
        of(ORDERED, Input::text("input.min", "Lowest value")),
        of(ORDERED, Input::text("input.max", "Highest value")),
        of(TEXTS, number("input.minLength", "Fewest characters")),
        of(TEXTS, number("input.maxLength", "Most characters")),
        of(TEXTS, Input::text("input.pattern", "Pattern").hint("A regular expression.")),
        of(&["sequence"], Input::text("input.prefix", "Prefix").hint("Like T-.")),
        of(&["sequence"], number("input.start", "First number")),
        of(&["sequence"], number("input.digits", "Fewest digits")),
        of(&["file"], number("input.maxBytes", "Most bytes")),
        of(&["file"], lines("input.accept", "Media types", "One on each line, like image/*.")),
        of(&["choice"], lines("input.values", "Values", "One on each line, like DRAFT.")),
        of(&["link"], Input::check("input.many", "A link to any number of records")),
        of(&["text"], Input::check("input.multiline", "Entered on several lines")),
        of(&["text", "email", "sequence"], Input::check("input.search", "Searched by its words")),
    ]
}

fn column_inputs(columns: &Columns) -> Vec<Input> {
    let mut inputs = columns.inputs("Column", "By default, the one with the field's name.");
    let by = Input::new(Kind::One, "input.by", "Its column holds")
        .options(entries::pairs(&[("key", "The target's key")]))
        .hint("By default, the target's id.");
    let of_links = inputs.split_off(1).into_iter().chain([by]);
    inputs.extend(of_links.map(|input| input.only_if("input.type", &["link"])));
    inputs
}

/// The form of a field that holds a value.
fn stored(
    console: &Console,
    form: Form,
    columns: Option<Columns>,
    exists: bool,
    current: &Value,
) -> Form {
    let kind = Input::new(Kind::One, "input.type", "Kind").options(entries::pairs(&KINDS));
    let default = Input::text("input.default", "Default")
        .hint("A value. For a link, myContact or myAccount; for a date, also now.");
    let mut flags = vec![
        Input::check("input.required", "Required"),
        Input::check("input.unique", "Unique"),
        Input::check("input.index", "Indexed, for quick filtering and sorting"),
    ];
    if exists {
        flags.push(Input::check("allowDataLoss", "Go ahead even if stored values are lost"));
    }
    let inverse_aliases =
        Input::new(Kind::Lines, "input.inverseAliases", "Former names of its list");
    let rare = vec![aliases(), inverse_aliases.only_if("input.type", &["link"])];
    let mut shown = current.clone();
    if current["type"] == "json" && !current["default"].is_null() {
        shown["default"] = current["default"].to_string().into();
    }
    let kind_before = current["type"].clone();
    form.inputs(vec![kind.required()])
        .inputs(columns.as_ref().map(column_inputs).unwrap_or_default())
        .inputs(common_inputs())
        .inputs(vec![default])
        .inputs(inputs_of_kinds(console))
        .inputs(flags)
        .folded("More settings", rare)
        .showing(&shown)
        .only_changes()
        .shaped(move |mut arguments| {
            if let Some(columns) = &columns {
                columns.apply("column", &mut arguments);
            }
            let input = &mut arguments["input"];
            entries::clear_empty_lists(input);
            let kind = text(input.get("type").unwrap_or(&kind_before));
            for key in ["default", "min", "max"] {
                if let Some(typed) = input.get_mut(key) {
                    *typed = value_of_kind(&kind, key, typed)?;
                }
            }
            Ok(arguments)
        })
}

fn value_of_kind(kind: &str, key: &str, typed: &Value) -> Result<Value> {
    match (kind, typed.as_str()) {
        ("integer" | "boolean", _) => Ok(entries::unquoted(typed)),
        ("json", Some(json)) => serde_json::from_str(json)
            .map_err(|cause| Error::invalid(key, format!("the {key} must be JSON: {cause}"))),
        _ => Ok(typed.clone()),
    }
}

/// The form of a field that a service answers.
fn answered(
    console: &Console,
    form: Form,
    of: &Value,
    question: &str,
    current: &Value,
) -> Result<Form> {
    let asked = services::Asked::find(console, question)?;
    let cells = ["id", "key"].map(str::to_owned).into_iter();
    let own = choices::entries(&of["fields"]).filter(|(_, field)| field["type"] != "service");
    let cells = Vec::from_iter(cells.chain(own.map(|(name, _)| name.clone())));
    let arguments = asked.arguments.iter().map(|(name, _)| {
        let label = format!("The argument {name} comes from");
        Input::one(&format!("input.arguments.{name}"), &label, cells.clone())
    });
    Ok(form
        .inputs(common_inputs())
        .inputs(arguments.collect())
        .inputs(vec![asked.give()])
        .folded("More settings", vec![aliases()])
        .showing(current)
        .shaped(move |mut arguments| {
            let input = &mut arguments["input"];
            input["arguments"] = entries::merged(&Value::Null, &input["arguments"]);
            input["type"] = json!("service");
            input["service"] = json!(asked.service);
            input["field"] = json!(asked.name);
            Ok(arguments)
        }))
}

fn value_renaming(console: &Console, which: Value, current: &Value) -> Form {
    let values = texts(&current["values"]);
    console
        .edit("Rename the value", "fields", Verb::Update, which)
        .inputs(vec![
            Input::one("oldValue", "Value", values.clone()).required(),
            Input::text("newValue", "Its new name").required(),
        ])
        .in_line()
        .quiet()
        .shaped(move |mut arguments| {
            let old = text(&arguments["oldValue"]);
            let new = text(&arguments["newValue"]).trim().to_owned();
            let mut values = values.clone();
            if values.contains(&new) && new != old {
                values.retain(|value| *value != old);
            }
            values.iter_mut().filter(|value| **value == old).for_each(|it| it.clone_from(&new));
            arguments["input"] = json!({ "values": values, "renamedValues": { old: new } });
            Ok(arguments)
        })
}
