//! What differs between two documents, in the site file's words.

use serde_json::{Map, Value};

use crate::{Document, Path, actions, roles::Level};

#[derive(Clone, Debug, PartialEq)]
pub struct Change {
    pub path: Path,
    pub kind: ChangeKind,
    pub before: Value,
    pub after: Value,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ChangeKind {
    Add,
    Change,
    Remove,
    /// The path ends in the new name, and `before` is the old one.
    Rename,
}

impl Change {
    /// Where its action is needed.
    pub fn level(&self) -> Level {
        match (self.path.key(0), self.path.key(1).to_owned()) {
            ("workspaces" | "workspaceDetails", name) => Level::Workspace(name),
            ("providers", name) => Level::Provider(name),
            _ => Level::Environment,
        }
    }

    /// What it takes to make it.
    pub fn action(&self) -> &'static str {
        match (self.path.key(0), self.path.key(1)) {
            ("version" | "types", _) => actions::MODEL_WRITE,
            ("settings", "branding") => actions::BRANDING_WRITE,
            ("settings", "landing") => actions::REDIRECT_URIS_WRITE,
            ("settings", "sender") => actions::SENDER_WRITE,
            ("settings", "storeProfiles") => actions::PROFILE_SETTINGS_WRITE,
            ("settings", _) => actions::SETTINGS_WRITE,
            ("providers", _) if self.path.key(2) == "logo" => actions::SAML_LOGO_WRITE,
            ("providers", _) => actions::PROVIDERS_WRITE,
            ("applications", _) if matches!(self.path.key(2), "redirectUris" | "signOutUris") => {
                actions::REDIRECT_URIS_WRITE
            }
            ("applications", _) => actions::APPLICATIONS_BIND,
            ("mailTemplates", _)
                if self.kind == ChangeKind::Remove && self.path.key(3).is_empty() =>
            {
                actions::MAIL_TEMPLATES_DELETE
            }
            ("mailTemplates", _) => actions::MAIL_TEMPLATES_WRITE,
            ("webhooks" | "workflows", _) => actions::WORKFLOWS_WRITE,
            ("workspaces", _) if self.kind == ChangeKind::Add => actions::WORKSPACES_CREATE,
            ("workspaces" | "workspaceDetails", _) => actions::WORKSPACES_MANAGE,
            _ => actions::ROLES_WRITE,
        }
    }
}

impl std::fmt::Display for Change {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let verb = match self.kind {
            ChangeKind::Add => "add",
            ChangeKind::Change => "change",
            ChangeKind::Remove => "remove",
            ChangeKind::Rename => {
                let parent = self.path.parent().unwrap_or_default();
                let old = parent.at(self.before.as_str().unwrap_or_default());
                return write!(formatter, "rename {old} to {}", self.path.last());
            }
        };
        write!(formatter, "{verb} {}", self.path)
    }
}

pub fn between(old: &Document, new: &Document) -> Vec<Change> {
    let mut changes = Vec::new();
    let old = sections(old);
    let new = sections(new);
    for (section, after) in &new {
        compare(old.get(section), Some(after), Path::of(&[section]), &mut changes);
    }
    changes
}

/// Every section as a map, defaults and built-in types included, so that both sides have the same shape.
fn sections(document: &Document) -> Map<String, Value> {
    let as_map = |names: &[String]| {
        names.iter().map(|name| (name.clone(), Value::Null)).collect::<Map<_, _>>()
    };
    let mut types = serde_json::json!(document.all_types());
    for spec in
        types.as_object_mut().into_iter().flat_map(Map::values_mut).filter_map(Value::as_object_mut)
    {
        spec.entry("fields").or_insert_with(|| Map::new().into());
    }
    let sections = serde_json::json!({
        "version": document.version,
        "settings": document.settings,
        "workspaces": as_map(&document.workspaces),
        "workspaceDetails": document.workspace_details,
        "actions": as_map(&document.actions),
        "types": types,
        "services": document.services,
        "profiles": document.profiles,
        "roles": document.roles,
        "groups": document.groups,
        "sharing": document.sharing,
        "providers": document.providers,
        "applications": document.applications,
        "pages": Map::from_iter(document.pages.iter().map(|page| (page.path.clone(), serde_json::json!(page)))),
        "mailTemplates": document.mail_templates,
        "webhooks": document.webhooks,
        "workflows": document.workflows,
    });
    sections.as_object().cloned().unwrap_or_default()
}

fn compare(old: Option<&Value>, new: Option<&Value>, path: Path, changes: &mut Vec<Change>) {
    let kind = match (old, new) {
        (Some(Value::Object(old)), Some(Value::Object(new))) => {
            let keys = new.keys().chain(old.keys().filter(|key| !new.contains_key(*key)));
            return keys.for_each(|key| compare(old.get(key), new.get(key), path.at(key), changes));
        }
        _ if old == new => return,
        (None, _) => ChangeKind::Add,
        (_, None) => ChangeKind::Remove,
        _ => ChangeKind::Change,
    };
    let [before, after] = [old, new].map(|value| value.cloned().unwrap_or_default());
    changes.push(Change { path, kind, before, after });
}
