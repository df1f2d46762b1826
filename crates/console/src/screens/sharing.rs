//! Sharing levels, and the rules that make exceptions to them.

use super::{groups, prelude::*};

const LEVELS: [&str; 4] = ["private", "read", "write", "full"];

pub async fn list(console: &Console) -> Result<Page> {
    let rules = console.section("sharing").await?;
    let rows = choices::entries(&rules).map(|(name, rule)| {
        let filter = rule.get("where").map(|filter| Cell::Quiet(in_words(filter)));
        vec![
            Cell::link(name, console.link_to("/sharing/rule", name)),
            (&rule["type"]).into(),
            Cell::many([groups::subjects(&rule["ownedBy"]), filter.into()]),
            groups::subjects(&rule["with"]),
            words(&text(&rule["access"])).into(),
        ]
    });
    let rules =
        Table::new(&["Rule", "Type", "Owned by, or matching", "Shared with", "Access"], rows)
            .or("None. Add a rule to share some private records with some users.");

    let types = console.ask("recordTypes { name sharing follows }", json!({})).await?;
    let rows = items(&types).iter().map(|of| {
        let level = text(&of["sharing"]).to_lowercase();
        let form = console
            .edit("Change", "types", Verb::Update, json!({ "name": of["name"] }))
            .inputs(vec![
                Input::choice("input.sharing", &format!("Level of {}", text(&of["name"])), &LEVELS)
                    .required()
                    .value(&level.as_str().into()),
            ]);
        let level = if console.can(MODEL_WRITE) {
            form.in_line().quiet().into()
        } else {
            words(&level).into()
        };
        vec![(&of["name"]).into(), (&of["follows"]).into(), level]
    });
    let levels = Card::new("Levels")
        .note("What everyone with the shared scope may do to records that are not theirs. A type that follows another has the lower of the two levels.")
        .with(Table::new(&["Type", "Follows", "Level"], rows));
    Ok(Page::new("Sharing")
        .lead("Levels and rules widen the shared scope, and nothing else.")
        .button_if(console.can(ROLES_WRITE), "Add a rule", console.link("/sharing/rule", &[]))
        .card(Card::new("Rules").with(rules))
        .card(levels))
}

pub async fn rule(console: &Console) -> Result<Page> {
    let rules = console.section("sharing").await?;
    let name = console.query.filled("name");
    let blank = json!({ "access": "read" });
    let rule = name.map_or(Ok(&blank), |name| rules.get(name).ok_or_else(|| missing("rule")))?;
    let may_write = console.can(ROLES_WRITE);
    let which = json!({ "name": name });
    let verb = if name.is_some() { Verb::Update } else { Verb::Create };
    // An empty set matches no owner, while none at all matches every one.
    let matches_no_owner = rule["ownedBy"] == json!({});
    let form = console
        .edit("Save the rule", "sharing", verb, which.clone())
        .inputs(Vec::from_iter(name.is_none().then(|| Input::text("name", "Name").required())))
        .inputs(vec![
            Input::one("input.type", "Type", choices::types(console)).required(),
            Input::choice("input.access", "Access", &["read", "write"]).required(),
        ])
        .inputs(groups::subject_inputs(
            console,
            "input.with",
            "Shared with ",
            choices::groups(console),
        ))
        .inputs(groups::subject_inputs(
            console,
            "input.ownedBy",
            "Only if owned by ",
            choices::groups(console),
        ))
        .inputs(vec![
            Input::filter("input.where", "Only records that match", "").of_type_in("input.type"),
        ])
        .inputs(related_inputs(console, &rule["related"]))
        .showing(rule)
        .shaped(move |mut arguments| {
            arguments["input"]["related"] = related(&arguments["related"]);
            let owners = &mut arguments["input"]["ownedBy"];
            if !matches_no_owner
                && choices::entries(owners).all(|(_, names)| items(names).is_empty())
            {
                *owners = Value::Null;
            }
            Ok(arguments)
        })
        .then_to(console.link("/sharing", &[]));
    let delete = console
        .edit("Delete the rule", "sharing", Verb::Delete, which)
        .dangerous("The rule is deleted.")
        .then_to(console.link("/sharing", &[]));
    Ok(Page::new(name.unwrap_or("Add a sharing rule"))
        .card(Card::new("").with(form.unless_locked(may_write)))
        .card(Card::new("Delete").with(delete.when(may_write && name.is_some()))))
}

/// One for each way from some type to another. It shows while the rule is on that other.
fn related_inputs(console: &Console, stored: &Value) -> Vec<Input> {
    let model = &console.site().model;
    let mut inputs = Vec::new();
    for of in &model.types {
        for (via, relation) in of.relations() {
            let shared = items(stored).iter().find(|it| it["type"] == of.name && it["via"] == via);
            let name = format!("related.{}.{via}", of.name);
            let label = format!("Also each {} whose {via} is shared", of.name);
            let input = Input::choice(&name, &label, &["read", "write"])
                .value(shared.map_or(&Value::Null, |shared| &shared["access"]));
            inputs.push(input.only_if("input.type", &[model[relation.target()].name.as_str()]));
        }
    }
    inputs
}

fn related(chosen: &Value) -> Value {
    let mut all = Vec::new();
    for (type_name, ways) in choices::entries(chosen) {
        for (via, access) in choices::entries(ways).filter(|(_, access)| !access.is_null()) {
            all.push(json!({ "type": type_name, "via": via, "access": access }));
        }
    }
    all.into()
}
