//! Checks workflows and mail templates, so that neither can fail on a name when it is used.

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::triggers;
use crate::{
    Path, Problems, Site,
    document::{FieldType, Language, StepSpec, TemplateSpec},
    model::{ACCOUNT, CONTACT, Field, Model, RecordType, TypeId, contact},
    names,
    source::Reference,
    template, unknown_name,
    value::{self, Value},
    workflows,
};

const MAX_TEMPLATE_BYTES: usize = 100_000;

pub fn check(site: &Site, problems: &mut Problems) {
    for (name, by_language) in &site.document.mail_templates {
        let path = Path::of(&["mailTemplates", name]);
        if !template::is_built_in(name) {
            problems.check(path.clone(), names::slug(name));
        }
        for (language, spec) in by_language {
            check_template(name, spec, &path.at(language), problems);
        }
    }
    for (name, workflow) in &site.document.workflows {
        let path = Path::of(&["workflows", name]);
        problems.check(path.clone(), names::label(name));
        let trigger = site.triggers.iter().find(|trigger| trigger.workflow == *name);
        // Its type is unknown, which has a message of its own.
        if workflow.when.is_some() && trigger.is_none() {
            continue;
        }
        for (index, step) in workflow.steps.iter().enumerate() {
            check_step(
                site,
                trigger.map(|trigger| trigger.on),
                step,
                &path.at("steps").at(index),
                problems,
            );
        }
    }
}

fn check_template(name: &str, spec: &TemplateSpec, path: &Path, problems: &mut Problems) {
    for (key, part) in
        [("subject", Some(&spec.subject)), ("text", Some(&spec.text)), ("html", spec.html.as_ref())]
    {
        let Some(part) = part else { continue };
        problems.check(path.at(key), template::check(part));
        if template::is_built_in(name) && template::record_placeholders(part).next().is_some() {
            problems.add(path.at(key), "a built-in mail is about no record");
        }
        let has = |wanted| template::placeholders(part).any(|placeholder| placeholder == wanted);
        if part.trim().is_empty() || part.len() > MAX_TEMPLATE_BYTES || part.contains('\0') {
            problems.add(path.at(key), format!("expected 1 to {MAX_TEMPLATE_BYTES} bytes of text"));
        } else if let Some(way_in) = template::way_in(name)
            && has(way_in) == (key == "subject")
        {
            problems.add(
                path.at(key),
                format!("this mail needs `{{{{{way_in}}}}}` in its body, and not in its subject"),
            );
        }
    }
}

/// `on` is the type of the workflow's record, if it has one.
fn check_step(
    site: &Site,
    on: Option<TypeId>,
    step: &StepSpec,
    path: &Path,
    problems: &mut Problems,
) {
    let model = &site.model;
    match step {
        StepSpec::SetFields(fields) => {
            let path = path.at("setFields");
            check_fields(model, on, &model[on.unwrap_or(CONTACT)], fields, &path, problems);
            let account = &model.field(contact::ACCOUNT).name;
            if on.is_none() && fields.contains_key(account) {
                problems.add(path.at(account), "the account is the invitation's to give");
            }
        }
        StepSpec::CreateRecord { type_name, fields } => {
            let path = path.at("createRecord");
            let Some(of) = problems.check(path.at("type"), site.model.find_enabled(type_name))
            else {
                return;
            };
            if !of.is_own() {
                problems.add(path.at("type"), "a workflow cannot write to a source");
            }
            check_fields(model, on, of, fields, &path.at("fields"), problems);
            let is_missing = |field: &&Field| {
                field.required && field.default.is_none() && !fields.contains_key(&field.name)
            };
            for field in of.existing_fields().filter(is_missing) {
                problems.add(path.clone(), format!("`{}` is required", field.name));
            }
        }
        StepSpec::SendMail { template: name, to, to_contact } => {
            let path = path.at("sendMail");
            problems.check(path.at("template"), site.template(name, Language::default()));
            problems.check(path.at("to"), to.as_deref().map(value::email).transpose());
            let recipient =
                triggers::check_recipient(model, on, to.as_deref(), to_contact.as_deref());
            let key = if to_contact.is_some() { path.at("toContact") } else { path.clone() };
            problems.check(key, recipient);
            let mut placeholders = site.record_placeholders(name);
            let fitting =
                placeholders.try_for_each(|it| triggers::check_placeholder(model, on, it));
            problems.check(path.at("template"), fitting);
            if template::carries_code(name) {
                problems.add(
                    path.at("template"),
                    format!("`{name}` holds a code, which a workflow does not have"),
                );
            }
        }
        StepSpec::CallWebhook(name) if !site.document.webhooks.contains_key(name) => {
            problems.add(
                path.at("callWebhook"),
                unknown_name("webhook", name, site.document.webhooks.keys()),
            );
        }
        StepSpec::CallWebhook(_) => {}
    }
}

fn check_fields(
    model: &Model,
    on: Option<TypeId>,
    of: &RecordType,
    fields: &IndexMap<String, Json>,
    path: &Path,
    problems: &mut Problems,
) {
    for (name, json) in fields {
        let field = of.field(name).ok_or_else(|| unknown_name("field", name, of.field_names()));
        problems.check(path.at(name), field.and_then(|field| check_value(model, on, field, json)));
    }
    // The account decides what a contact's user sees.
    let account = &model.field(contact::ACCOUNT).name;
    if on.is_some() && of.id == CONTACT && fields.contains_key(account) {
        problems.add(path.at(account), "a workflow cannot give a contact an account");
    }
}

fn check_value(
    model: &Model,
    on: Option<TypeId>,
    field: &Field,
    json: &Json,
) -> Result<(), String> {
    let path = json.as_str().and_then(workflows::path_in);
    if let (Some(on), Some(link), Some(path)) = (on, field.single_link(), path) {
        return triggers::check_leads_to(model, on, path, link.to);
    }
    match (field.link, json.as_str()) {
        _ if json.is_null() && field.required => Err(format!("`{}` is required", field.name)),
        (Some(_), _) if field.reference == Reference::SourceId => {
            Err("a workflow cannot set a link to a source".to_owned())
        }
        (Some(link), _) if link.many => Err("a workflow cannot set a many link".to_owned()),
        (Some(link), Some(word @ "myContact")) if link.to != CONTACT => {
            Err(format!("`{word}` needs a link to Contact"))
        }
        (Some(link), Some(word @ "myAccount")) if link.to != ACCOUNT => {
            Err(format!("`{word}` needs a link to Account"))
        }
        (Some(_), _) => Value::for_key(json).map(drop),
        (None, Some(text))
            if matches!(field.kind, FieldType::Text | FieldType::Email | FieldType::Json)
                && text.contains("{{") =>
        {
            template::check(text)?;
            let mut placeholders = template::record_placeholders(text);
            placeholders.try_for_each(|name| triggers::check_placeholder(model, on, name))
        }
        (None, _) => Value::for_field(field, json).map(drop),
    }
}
