//! Keeps a workflow on records from being a way up, for whoever sets it off or edits its mail.

use varco_core::{context::Context, error::Result};
use varco_records::changes::decides_access;
use varco_site::{
    Path, Problems, Site,
    actions::WORKFLOWS_WRITE,
    diff::Change,
    document::StepSpec,
    model::{CONTACT, contact},
};

use crate::authority::through;

/// Text that a caller has written must not end up where it decides who may do what.
pub fn check_steps(site: &Site) -> Result<()> {
    let mut problems = Problems::default();
    for trigger in &site.triggers {
        let steps = &site.document.workflows[&trigger.workflow].steps;
        for (index, step) in steps.iter().enumerate() {
            let path = Path::of(&["workflows", &trigger.workflow, "steps"]).at(index);
            let (of, fields, path) = match step {
                StepSpec::SetFields(fields) => {
                    (&site.model[trigger.on], fields, path.at("setFields"))
                }
                StepSpec::CreateRecord { type_name, fields } => {
                    let Ok(of) = site.model.find(type_name) else { continue };
                    (of, fields, path.at("createRecord").at("fields"))
                }
                StepSpec::SendMail { .. } | StepSpec::CallWebhook(_) => continue,
            };
            for field in of.fields.iter().filter(|field| field.link.is_none()) {
                let text = fields.get(&field.name).and_then(|json| json.as_str());
                // Whoever confirms a contact's address can come to be its user.
                let is_address = of.id == CONTACT && contact::ADDRESSES.contains(&field.id);
                if text.is_some_and(|text| text.contains("{{"))
                    && (is_address || decides_access(site, of.id, field.id))
                {
                    let message = "this field decides access, so it takes no placeholder";
                    problems.add(path.at(&field.name), message);
                }
            }
        }
    }
    Ok(problems.or(())?)
}

/// Whoever edits a template could have it hand a record's values to them, as the address of an image.
pub fn check_templates(context: &Context, new: &Site, changes: &[Change]) -> Result<()> {
    for change in changes.iter().filter(|change| change.path.key(0) == "mailTemplates") {
        let name = change.path.key(1);
        if new.record_placeholders(name).next().is_some() {
            let allowed = context.check_action(WORKFLOWS_WRITE);
            allowed.map_err(|error| through(error, "mail template", name))?;
        }
    }
    Ok(())
}
