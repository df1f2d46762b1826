//! Record types and their fields.

use super::prelude::*;

const TYPES: &str = "recordTypes { name description plural sharing follows enabled defaultOwnerGroup \
    fields { name type description values to inverse many onDelete required unique index search default visibility } }";
const KINDS: [&str; 13] = [
    "TEXT",
    "INTEGER",
    "LONG",
    "DECIMAL",
    "BOOLEAN",
    "DATE",
    "DATE_TIME",
    "EMAIL",
    "CHOICE",
    "JSON",
    "SEQUENCE",
    "LINK",
    "FILE",
];

pub async fn list(console: &Console) -> Result<Page> {
    let types = console.ask(TYPES, json!({})).await?;
    let rows = items(&types).iter().map(|of| {
        let name = text(&of["name"]);
        vec![
            Cell::link(&name, console.link_to("/type", &name)),
            count(items(&of["fields"]).len(), "field").into(),
            words(&text(&of["sharing"])).into(),
            Cell::either(&of["enabled"], "ENABLED", "DISABLED"),
        ]
    });
    let add = console
        .mutation(
            "Add the type",
            "createRecordType(name: String!, input: RecordTypeInput) { name }",
            json!({}),
        )
        .inputs(vec![
            Input::text("name", "Name").required().hint("In the singular, like SalesOrder."),
            Input::text("input.plural", "Plural")
                .hint("The name of its list. Leave it empty for the default."),
        ])
        .only_changes()
        .then_open("/type");
    Ok(Page::new("Types")
        .lead("Each type is a table, with its own queries and mutations in GraphQL.")
        .card(Card::new("").with(Table::new(&["Type", "Fields", "Sharing", "Status"], rows)))
        .card(Card::new("Add a type").with(add.when(console.can(MODEL_WRITE)))))
}

pub async fn show(console: &Console) -> Result<Page> {
    let types = console.ask(TYPES, json!({})).await?;
    let of = choices::named(console, &types, "name", "record type")?;
    let name = text(&of["name"]);
    let may_write = console.can(MODEL_WRITE);
    let editor = |field: &str| console.link("/type/field", &[("name", &name), ("field", field)]);
    let rows = items(&of["fields"]).iter().map(|field| {
        let title = text(&field["name"]);
        let flags = ["required", "unique", "index", "search"]
            .into_iter()
            .filter(|flag| field[*flag] == true);
        let detail = Cell::Quiet(text(&field["to"]) + &text(&field["values"]));
        vec![
            if may_write { Cell::link(&title, editor(&title)) } else { title.into() },
            Cell::many([words(&text(&field["type"])).into(), detail]),
            Cell::many(flags.map(|flag| Cell::badge(words(flag), Tone::Plain))),
            (&field["default"]).into(),
            words(&text(&field["visibility"])).into(),
        ]
    });
    let table = Table::new(&["Field", "Kind", "Rules", "Default", "Visible to"], rows)
        .or("No field yet. Add one for each thing that a record says.");
    let others = choices::types(console).into_iter().filter(|other| *other != name);
    let settings =
        console.edit("Save the type", "types", Verb::Update, json!({ "name": name })).inputs(vec![
            Input::text("input.description", "Description"),
            Input::text("input.plural", "Plural"),
            Input::one("input.follows", "Its sharing follows", others.collect()),
            Input::one(
                "input.defaultOwner.group",
                "Group that owns new records",
                choices::groups(console),
            )
            .hint("Otherwise whoever adds one owns it."),
            Input::check("input.enabled", "Enabled")
                .hint("Switching it off hides it from everyone, and loses no data."),
        ]);
    let mut current = of.clone();
    current["defaultOwner"] = json!({ "group": of["defaultOwnerGroup"] });
    let settings = settings.shaped(|mut arguments| {
        if arguments["input"]["defaultOwner"] == json!({ "group": null }) {
            arguments["input"]["defaultOwner"] = Value::Null;
        }
        Ok(arguments)
    });
    let delete = "deleteRecordType(name: String!, allowDataLoss: Boolean!)";
    let delete = console
        .mutation("Delete the type", delete, json!({ "name": name, "allowDataLoss": true }))
        .dangerous(format!("{name} is deleted for good, with all its records."))
        .then_to(console.link("/types", &[]));
    let is_own = !["Contact", "Account"].contains(&name.as_str());
    Ok(Page::new(&name)
        .lead(&text(&of["description"]))
        .button_if(
            super::records::reaches_named(console, &name),
            "Browse the records",
            console.link("/records", &[("type", &name)]),
        )
        .button_if(may_write, "Add a field", editor(""))
        .card(Card::new("Fields").with(table))
        .card(Card::new("Settings").with(settings.showing(&current).only_changes().when(may_write)))
        .card(Card::new("Delete").with(delete.when(may_write && is_own))))
}

pub async fn field(console: &Console) -> Result<Page> {
    let types = console.ask(TYPES, json!({})).await?;
    let of = choices::named(console, &types, "name", "record type")?;
    let type_name = text(&of["name"]);
    let name = console.query.filled("field");
    let find = |name| {
        items(&of["fields"])
            .iter()
            .find(|field| field["name"] == name)
            .ok_or_else(|| missing("field"))
    };
    let blank = json!({ "visibility": "EVERYONE", "onDelete": "RESTRICT" });
    let current = name.map_or(Ok(&blank), find)?;

    let which = json!({ "type": type_name, "name": name });
    let back = console.link_to("/type", &type_name);
    let (first, last, verb) = match name {
        Some(_) => (
            None,
            Some(Input::check("allowDataLoss", "Go ahead even if stored values are lost")),
            Verb::Update,
        ),
        None => {
            (Some(Input::text("name", "Name").required().hint("Like dueDate.")), None, Verb::Create)
        }
    };
    // The form has no inputs for a service's keys, so it neither makes such a field nor unmakes one.
    let kinds: &[&str] = if current["type"] == "SERVICE" { &["SERVICE"] } else { &KINDS };
    let inputs = [
        Input::choice("input.type", "Kind", kinds).required(),
        Input::text("input.description", "Description"),
        Input::one("input.to", "Links to", choices::types(console)).hint("For a link."),
        Input::text("input.inverse", "List on the other side").hint("For a link; optional."),
        Input::choice(
            "input.onDelete",
            "When its target is deleted",
            &["RESTRICT", "CLEAR", "CASCADE"],
        )
        .required()
        .hint("For a link."),
        Input::text("input.default", "Default")
            .hint("A value; for a link, myContact or myAccount."),
        Input::choice("input.visibility", "Visible to", &["EVERYONE", "ADMINS", "NOBODY"])
            .required(),
        Input::new(Kind::Lines, "input.values", "Values")
            .hint("For a choice: one on each line, like DRAFT."),
        Input::check("input.many", "A link to any number of records"),
        Input::check("input.required", "Required"),
        Input::check("input.unique", "Unique"),
        Input::check("input.index", "Indexed, for quick filtering and sorting"),
        Input::check("input.search", "Searched by its words"),
    ];
    let kind = current["type"].clone();
    let save = console
        .edit("Save the field", "fields", verb, which.clone())
        .inputs(first.into_iter().chain(inputs).chain(last).collect())
        .showing(current)
        .only_changes()
        .shaped(move |mut arguments| {
            let input = &mut arguments["input"];
            let kind = input.get("type").unwrap_or(&kind);
            if let Some(default) =
                input["default"].as_str().filter(|_| *kind == "INTEGER" || *kind == "BOOLEAN")
            {
                input["default"] = serde_json::from_str(default).unwrap_or_else(|_| json!(default));
            }
            for key in ["type", "onDelete", "visibility"] {
                if let Some(constant) = input[key].as_str() {
                    input[key] = as_in_site_file(constant).into();
                }
            }
            Ok(arguments)
        })
        .then_to(back.clone());
    let delete = console
        .mutation("Delete the field", "deleteRecordField(type: String!, name: String!, allowDataLoss: Boolean! = true) { name }", which)
        .dangerous("The field is deleted for good, with its value in every record.")
        .then_to(back);
    Ok(Page::new(&format!("{type_name}: {}", name.unwrap_or("new field")))
        .card(Card::new("").with(save))
        .card(Card::new("Delete").with(delete.when(name.is_some()))))
}

/// `DATE_TIME` becomes `dateTime`.
fn as_in_site_file(constant: &str) -> String {
    let mut parts = constant.split('_');
    let mut spelled = parts.next().unwrap_or_default().to_lowercase();
    for part in parts {
        let mut letters = part.chars();
        spelled.extend(letters.next());
        spelled.push_str(&letters.as_str().to_lowercase());
    }
    spelled
}
