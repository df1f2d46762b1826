//! Record types, and the diagram of their links.

use super::{entries, fields, prelude::*, services, tables};

pub async fn list(console: &Console) -> Result<Page> {
    let types = console.section("types").await?;
    let rows = choices::entries(&types).map(|(name, of)| {
        let targets = choices::entries(&of["fields"]).filter_map(|(_, field)| field["to"].as_str());
        let targets = indexmap::IndexSet::<_>::from_iter(targets);
        let source = of["source"].as_str().map(|source| Cell::Quiet(format!("in {source}")));
        vec![
            Cell::many([Cell::link(name, console.link_to("/type", name)), source.into()]),
            count(choices::entries(&of["fields"]).count(), "field").into(),
            Vec::from_iter(targets).join(", ").into(),
            words(of["sharing"].as_str().unwrap_or("private")).into(),
            Cell::either(&is_enabled(of).into(), "ENABLED", "DISABLED"),
        ]
    });
    let table = Table::new(&["Type", "Fields", "Links to", "Sharing", "Status"], rows);
    let create = "createRecordType(name: String!, input: RecordTypeInput) { name }";
    let add = console
        .mutation("Add the type", create, json!({}))
        .inputs(vec![
            Input::text("name", "Name").required().hint("In the singular, like SalesOrder."),
            Input::text("input.plural", "Plural")
                .hint("The name of its list. Leave it empty for the default."),
        ])
        .only_changes()
        .then_open("/type");
    let of_a_table = Card::new("Add a type for a table")
        .note("Its rows stay in the existing database.")
        .with(tables::offer(console, "Next", None).await?);
    let diagram = Card::new("Links")
        .note("An arrow leads from a link to its target. A dashed one leads to many records.")
        .with(Block::Diagram(diagram(console, &types)));
    Ok(Page::new("Types")
        .lead("Each type is a table, with its own queries and mutations in GraphQL.")
        .card(Card::new("").with(table))
        .card(diagram)
        .card(Card::new("Add a type").with(add.when(console.can(MODEL_WRITE))))
        .card(of_a_table)
        .card(version(console)))
}

fn is_enabled(of: &Value) -> bool {
    of["enabled"] != false
}

fn diagram(console: &Console, types: &Value) -> Diagram {
    let names = Vec::from_iter(choices::entries(types).map(|(name, _)| name.as_str()));
    let sketch_field = |(name, field): (&String, &Value)| SketchedField {
        name: name.clone(),
        kind: field["to"].as_str().map_or_else(|| text(&field["type"]), str::to_owned),
        to: names.iter().position(|known| field["to"] == *known),
        is_many: field["many"] == true,
    };
    let sketches = choices::entries(types).map(|(name, of)| Sketch {
        name: name.clone(),
        url: console.link_to("/type", name),
        fields: choices::entries(&of["fields"]).map(sketch_field).collect(),
    });
    Diagram::of(&Vec::from_iter(sketches))
}

fn version(console: &Console) -> Card {
    let versions = entries::pairs(&[("1", "Version 1"), ("2", "Version 2")]);
    let version = Input::new(Kind::One, "input.version", "Defaults").options(versions).required();
    let form = console
        .edit("Change the version", "site", Verb::Update, json!({}))
        .inputs(vec![version.value(&console.site().document.version.into())])
        .shaped(|mut arguments| {
            arguments["input"]["version"] = entries::unquoted(&arguments["input"]["version"]);
            Ok(arguments)
        });
    Card::new("Version of the site")
        .note("Version 2 sorts text as a directory does, and lets fewer permissions write keys and owners.")
        .with(form.in_line().quiet().when(console.can(MODEL_WRITE) && console.can(ROLES_WRITE)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let types = console.section("types").await?;
    let name = console.query.get("name");
    let of = types.get(name).ok_or_else(|| missing("record type"))?;
    let may_write = console.can(MODEL_WRITE);
    let is_own = !["Contact", "Account"].contains(&name);
    let rename = "renameRecordType(name: String!, newName: String!, keepAlias: Boolean!)";
    let rename =
        entries::renaming(console, rename, name, "/type").inputs(vec![entries::keep_alias()]);
    let delete = "deleteRecordType(name: String!, allowDataLoss: Boolean!)";
    let warning = match of["source"].as_str() {
        Some(source) => format!("{name} leaves the site. Its table in {source} stays as it is."),
        None => format!("{name} is deleted for good, with all its records."),
    };
    let delete = console
        .mutation("Delete the type", delete, json!({ "name": name, "allowDataLoss": true }))
        .dangerous(warning)
        .then_to(console.link("/types", &[]));
    let answered =
        services::offer(console, "Add a field from a service", "/type/field", name, false);
    let fields = Card::new("Fields")
        .with(fields::table(console, name, of))
        .with(answered.filter(|_| may_write && console.can(ROLES_WRITE)));
    let records = console.link("/records", &[("type", name)]);
    let table = tables::card(console, name).await?;
    Ok(Page::new(name)
        .lead(&text(&of["description"]))
        .button_if(super::records::reaches_named(console, name), "Browse the records", records)
        .button_if(may_write, "Add a field", console.link_to("/type/field", name))
        .card(fields)
        .card(table)
        .card(Card::new("Settings").with(settings(console, name, of).when(may_write)))
        .card(unique_together(console, name, of))
        .card(Card::half("Rename").with(rename.when(may_write && is_own)))
        .card(Card::half("Delete").with(delete.when(may_write && is_own))))
}

fn field_names(of: &Value) -> Vec<String> {
    choices::entries(&of["fields"]).map(|(name, _)| name.clone()).collect()
}

fn settings(console: &Console, name: &str, of: &Value) -> Form {
    let others = choices::types(console).into_iter().filter(|other| other != name);
    let rare = vec![
        Input::new(Kind::Lines, "input.aliases", "Former names that still work")
            .hint("One on each line."),
        Input::new(Kind::Lines, "input.pluralAliases", "Former plurals that still work")
            .hint("One on each line."),
    ];
    let mut current = of.clone();
    current["enabled"] = is_enabled(of).into();
    let owner = of["defaultOwner"].clone();
    console
        .edit("Save the type", "types", Verb::Update, json!({ "name": name }))
        .inputs(vec![
            Input::text("input.label", "Label").hint("Its name for people."),
            Input::one("input.title", "Field that names a record", field_names(of)),
            Input::text("input.description", "Description"),
            Input::text("input.plural", "Plural"),
            Input::one("input.follows", "Its sharing follows", others.collect()),
            Input::one(
                "input.defaultOwner.group",
                "Group that owns new records",
                choices::groups(console),
            )
            .hint("Otherwise whoever adds one owns it."),
            Input::user("input.defaultOwner.user", "Or the user who owns them"),
            Input::check("input.enabled", "Enabled")
                .hint("Switching it off hides it from everyone, and loses no data."),
        ])
        .folded("More settings", rare)
        .showing(&current)
        .only_changes()
        .shaped(move |mut arguments| {
            let input = &mut arguments["input"];
            entries::clear_empty_lists(input);
            if let Some(typed) = input.get_mut("defaultOwner") {
                let chosen = entries::merged(&owner, typed);
                let keys = choices::entries(&chosen).count();
                if keys > 1 {
                    return Err(Error::invalid("user", "choose a group or a user, and not both"));
                }
                *typed = if keys == 0 { Value::Null } else { chosen };
            }
            Ok(arguments)
        })
}

fn unique_together(console: &Console, name: &str, of: &Value) -> Card {
    let may_write = console.can(MODEL_WRITE);
    let lists = of["unique"].clone();
    let rows = items(&lists).iter().enumerate().map(|(index, fields)| {
        let others = entries::spliced(&lists, Some(index), None);
        let without = json!({ "name": name, "input": { "unique": others } });
        let remove = console.edit("Remove", "types", Verb::Update, without).quiet();
        vec![fields.into(), remove.when(may_write).into()]
    });
    let table = Table::new(&["Fields", ""], rows).or("None.");
    let add = console
        .edit("Make them unique together", "types", Verb::Update, json!({ "name": name }))
        .inputs(vec![Input::many("input.unique", "Fields", field_names(of)).required()])
        .shaped(move |mut arguments| {
            let ticked = arguments["input"]["unique"].take();
            arguments["input"]["unique"] = entries::spliced(&lists, None, Some(ticked));
            Ok(arguments)
        });
    let is_offered = may_write && of["source"].is_null() && field_names(of).len() > 1;
    Card::new("Unique together")
        .note("No two records agree in all fields of a row.")
        .with(Some(table).filter(|table| !table.rows.is_empty()))
        .with(add.quiet().when(is_offered))
}
