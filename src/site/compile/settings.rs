//! Checks settings, and the lists of plain names.

use url::Url;

use crate::site::{Document, Path, Problems, actions, names, value};

pub fn check(document: &Document, problems: &mut Problems) {
    let (settings, path) = (&document.settings, Path::of(&["settings"]));
    problems.check(path.at("name"), names::label(&settings.name));
    for (index, text) in settings.allowed_origins.iter().enumerate() {
        problems.check(path.at("allowedOrigins").at(index), origin(text));
    }
    if let Some(address) = &settings.sender_address {
        problems.check(path.at("senderAddress"), value::email(address));
    }
    for (key, value, least) in [
        ("sessionHours", settings.session_hours, 1),
        ("minPasswordLength", settings.min_password_length, 8),
        ("maxFailuresPerUser", settings.max_failures_per_user, 1),
        ("maxFailuresPerAddress", settings.max_failures_per_address, 1),
        ("failureMinutes", settings.failure_minutes, 1),
    ] {
        if value < least {
            problems.add(path.at(key), format!("must be at least {least}"));
        }
    }

    for (section, list) in [("workspaces", &document.workspaces), ("actions", &document.actions)] {
        for (index, name) in list.iter().enumerate() {
            let path = Path::of(&[section]).at(index);
            problems.check(path.clone(), names::label(name));
            if list[..index].contains(name) || (section == "actions" && actions::is_built_in(name))
            {
                problems.add(path, format!("`{name}` exists already"));
            }
        }
    }
}

fn origin(text: &str) -> Result<(), String> {
    match Url::parse(text).map(|url| url.origin()) {
        Ok(origin) if origin.is_tuple() && origin.ascii_serialization() == text => Ok(()),
        Ok(origin) if origin.is_tuple() => {
            Err(format!("write the origin as `{}`", origin.ascii_serialization()))
        }
        _ => Err(format!("`{text}` is not an origin like `https://portal.example.com`")),
    }
}
