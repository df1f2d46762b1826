//! Workflows: when each runs, and its list of steps.

use super::{audit, entries, prelude::*, steps};

const RUNS_SHOWN: usize = 10;

fn when_in_words(when: &Value) -> String {
    if when.is_null() {
        return "When an invitation that names it is redeemed".to_owned();
    }
    let events = texts(&when["events"]).join(" or ");
    let mut wording = format!("When a record of {} is {events}", text(&when["type"]));
    if !items(&when["changed"]).is_empty() {
        wording.push_str(&format!(", by a change of {}", texts(&when["changed"]).join(" or ")));
    }
    if let Some(filter) = when.get("where") {
        wording.push_str(&format!(", if {}", in_words(filter)));
    }
    wording
}

fn trigger_inputs(console: &Console) -> Vec<Input> {
    let own = console.site().model.enabled().filter(|of| of.is_own());
    let types = Vec::from_iter(own.map(|of| of.name.clone()));
    let of_records = Vec::from_iter(types.iter().map(String::as_str));
    let events = entries::pairs(&[("created", "Created"), ("updated", "Updated")]);
    let events = Input::new(Kind::Many, "input.when.events", "When a record is").options(events);
    let filter = Input::filter("input.when.where", "Only if it then matches", "");
    let events = events.only_if("input.when.type", &of_records);
    let filter = filter.of_type_in("input.when.type").only_if("input.when.type", &of_records);
    let type_name = Input::one("input.when.type", "Runs on records of", types)
        .hint("Left empty, it runs for the invitations that name it.");
    vec![type_name, events, filter]
}

fn with_trigger(mut arguments: Value) -> Result<Value> {
    let when = &mut arguments["input"]["when"];
    *when = if when["type"].is_null() {
        Value::Null
    } else if items(&when["events"]).is_empty() {
        return Err(Error::invalid("events", "tick created, updated or both"));
    } else {
        entries::merged(&Value::Null, when)
    };
    Ok(arguments)
}

fn when_it_runs(arguments: &Value) -> String {
    format!(
        "{}, its steps run. They ask no permission.",
        when_in_words(&arguments["input"]["when"])
    )
}

pub async fn list(console: &Console) -> Result<Page> {
    let workflows = console.section("workflows").await?;
    let rows = choices::entries(&workflows).map(|(name, workflow)| {
        vec![
            Cell::link(name, console.link_to("/workflow", name)),
            when_in_words(&workflow["when"]).into(),
            count(items(&workflow["steps"]).len(), "step").into(),
        ]
    });
    let table = Table::new(&["Workflow", "Runs", "Does"], rows)
        .or("None. Add one to send mail, set fields or call a webhook when something happens.");
    let add = console
        .edit("Add the workflow", "workflows", Verb::Create, json!({ "input": { "steps": [] } }))
        .inputs(vec![Input::text("name", "Name").required()])
        .inputs(trigger_inputs(console))
        .shaped(with_trigger)
        .explained(when_it_runs)
        .then_open("/workflow");
    Ok(Page::new("Workflows")
        .card(Card::new("").with(table))
        .card(Card::new("Add a workflow").note("Its steps come next.").with(add)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let workflows = console.section("workflows").await?;
    let name = console.query.get("name");
    let workflow = workflows.get(name).ok_or_else(|| missing("workflow"))?;
    let runs = runs(console, name).await?;
    let which = json!({ "name": name });
    let type_name = text(&workflow["when"]["type"]);
    let changed = console.site().model.find(&type_name).ok().map(|of| {
        let fields = of.field_names().map(str::to_owned).collect();
        Input::many("input.when.changed", "On an update, only if one of these changes", fields)
            .only_if("input.when.type", &[type_name.as_str()])
    });
    let trigger = console
        .edit("Save when it runs", "workflows", Verb::Update, which.clone())
        .inputs(trigger_inputs(console))
        .inputs(Vec::from_iter(changed))
        .showing(workflow)
        .shaped(with_trigger)
        .explained(when_it_runs);
    let delete = console
        .edit("Delete the workflow", "workflows", Verb::Delete, which)
        .dangerous(format!("The workflow {name} is deleted."))
        .then_to(console.link("/workflows", &[]));
    Ok(Page::new(name)
        .lead(&format!("{}.", when_in_words(&workflow["when"])))
        .card(steps::card(console, name, &workflow["steps"]))
        .card(Card::new("When it runs").with(trigger))
        .card(runs)
        .card(Card::new("Delete").with(delete)))
}

async fn runs(console: &Console, name: &str) -> Result<Card> {
    let card = Card::new("Latest runs");
    if !console.can(AUDIT_READ) {
        return Ok(card);
    }
    let filter = json!({ "action": "workflow.run", "target": name });
    let table = audit::latest(console, filter, RUNS_SHOWN).await?;
    Ok(card.with(table.or("It has not run yet.")))
}
