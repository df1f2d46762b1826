//! Checks the `when` of each workflow, and what only the steps of such a workflow may say.

use crate::{
    Path, Problems, Site,
    document::{TriggerEvent, TriggerSpec},
    filter,
    model::{CONTACT, Model, TypeId},
    predicate::Predicate,
    unknown_name,
    workflows::{self, Trigger},
};

pub fn compile(site: &Site, problems: &mut Problems) -> Vec<Trigger> {
    let mut triggers = Vec::new();
    for (name, workflow) in &site.document.workflows {
        if let Some(spec) = &workflow.when {
            triggers.extend(trigger(site, name, spec, problems));
        }
    }
    triggers
}

fn trigger(
    site: &Site,
    name: &str,
    spec: &TriggerSpec,
    problems: &mut Problems,
) -> Option<Trigger> {
    let path = Path::of(&["workflows", name, "when"]);
    let of = problems.check(path.at("type"), site.model.find(&spec.type_name))?;
    if spec.events.is_empty() {
        problems.add(path.at("events"), "give `created`, `updated` or both");
    }
    let on_update = spec.events.contains(&TriggerEvent::Updated);
    if !on_update && !spec.changed.is_empty() {
        problems.add(path.at("changed"), "`changed` needs the event `updated`");
    }

    let mut watched = Vec::new();
    for (index, name) in spec.changed.iter().enumerate() {
        let field = of.field(name).ok_or_else(|| unknown_name("field", name, of.field_names()));
        watched.extend(problems.check(path.at("changed").at(index), field).map(|field| field.id));
    }
    if on_update && spec.changed.is_empty() {
        watched.extend(of.existing_fields().map(|field| field.id));
    }

    let filter = spec.filter.as_ref().map_or(Ok(Predicate::Always), |json| {
        filter::parse_stored(&site.document, &site.model, of.id, json, &path.at("where"))
    });
    let filter = filter.unwrap_or_else(|problem| {
        problems.0.push(problem);
        Predicate::Never
    });
    Some(Trigger {
        workflow: name.to_owned(),
        on: of.id,
        on_creation: spec.events.contains(&TriggerEvent::Created),
        watched,
        filter,
    })
}

/// `on` is the type of the workflow's record, if it has one.
pub fn check_placeholder(model: &Model, on: Option<TypeId>, name: &str) -> Result<(), String> {
    let Some(on) = on else {
        return Err(format!("`{{{{{name:.100}}}}}` needs a workflow with `when`"));
    };
    let path = model.cell_path(on, workflows::path_in(name).unwrap_or_default());
    match path.map_err(|cause| format!("in `{{{{{name:.100}}}}}`: {cause}"))?.target {
        Some(_) => Err(format!("`{{{{{name}}}}}` is a link; add one of its fields")),
        None => Ok(()),
    }
}

pub fn check_leads_to(model: &Model, on: TypeId, path: &str, to: TypeId) -> Result<(), String> {
    if model.cell_path(on, path)?.target == Some(to) {
        return Ok(());
    }
    Err(format!("this must lead to a record of the type {}", model[to].name))
}

pub fn check_recipient(
    model: &Model,
    on: Option<TypeId>,
    to: Option<&str>,
    to_contact: Option<&str>,
) -> Result<(), String> {
    match (on, to, to_contact) {
        (_, Some(_), Some(_)) => Err("give `to` or `toContact`, not both".to_owned()),
        (None, _, Some(_)) => Err("`toContact` needs a workflow with `when`".to_owned()),
        (Some(on), None, Some(path)) => check_leads_to(model, on, path, CONTACT),
        (Some(on), None, None) if on != CONTACT => Err("give `to` or `toContact`".to_owned()),
        _ => Ok(()),
    }
}
