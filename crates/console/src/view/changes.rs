//! A change of the site, and the values of the site file, in words.

use serde_json::Value;

use super::{in_words, items, sentence, text, words};

/// The sections that are maps, each with the noun of an entry.
const NOUNS: [(&str, &str); 15] = [
    ("types", "type"),
    ("roles", "role"),
    ("profiles", "profile"),
    ("groups", "group"),
    ("sharing", "sharing rule"),
    ("services", "service"),
    ("providers", "provider"),
    ("applications", "application"),
    ("pages", "page rule"),
    ("mailTemplates", "mail"),
    ("webhooks", "webhook"),
    ("workflows", "workflow"),
    ("workspaces", "workspace"),
    ("workspaceDetails", "workspace"),
    ("actions", "action"),
];

/// The sections in which a name may hold a dot, each with the keys that can follow a name.
const KEYS: [(&str, &str); 7] = [
    (
        "roles",
        "description default reportsTo permissions profiles mobileProfiles calls actions mayAssign \
         requireSecondFactor console",
    ),
    ("profiles", "description permissions"),
    ("groups", "description users roles rolesAndBelow groups holds"),
    ("sharing", "type ownedBy where with access related"),
    ("applications", "kind redirectUris signOutUris backchannelLogoutUri clientSecret"),
    ("pages", "label public read change"),
    ("actions", ""),
];

/// The keys of these are names that the site has chosen.
const MAPS: [&str; 5] = ["fields", "setFields", "set", "arguments", "contactFields"];
const FILTERS: [&str; 2] = ["where", "check"];

/// `types.Ticket.fields.due.maxLength` gives "type Ticket › field due › max length".
pub fn place_in_words(path: &str) -> String {
    let segments = Vec::from_iter(path.split('.'));
    let mut rest = &segments[..];
    let mut parts = Vec::new();
    if let [section, below @ ..] = rest
        && let Some((_, noun)) = NOUNS.iter().find(|(known, _)| known == section)
        && !below.is_empty()
    {
        let keys = KEYS.iter().find(|(known, _)| known == section).map(|(_, keys)| *keys);
        let is_key = |segment: &str| keys.is_none_or(|it| it.split(' ').any(|key| key == segment));
        let length = 1 + below[1..].iter().take_while(|segment| !is_key(segment)).count();
        parts.push(format!("{noun} {}", below[..length].join(".")));
        rest = &below[length..];
    }
    while let [key, below @ ..] = rest {
        rest = below;
        if let [name, further @ ..] = below
            && MAPS.contains(key)
        {
            parts.push(format!("{} {name}", key_in_words(key).trim_end_matches('s')));
            rest = further;
        } else {
            parts.push(key_in_words(key));
        }
    }
    parts.join(" › ")
}

/// A line of a report, such as `add roles.Clerk`, as a heading. With it comes the path that it is about.
pub fn change_in_words(line: &str) -> (String, &str) {
    let (verb, path) = line.split_once(' ').unwrap_or_default();
    let place = place_in_words(path);
    let is_key = place.rsplit_once(" › ").is_some_and(|(_, last)| !last.starts_with("field "));
    let done = match verb {
        _ if path.contains(" of seed.") || path.starts_with("the ") => return (sentence(line), ""),
        "add" if is_key => "Set",
        "remove" if is_key => "Cleared",
        "add" => "Added",
        "change" => "Changed",
        "remove" => "Removed",
        "rename" => {
            let (old, new) = path.rsplit_once(" to ").unwrap_or_default();
            return (format!("Renamed {} to {new}", place_in_words(old)), "");
        }
        _ => return (sentence(line), ""),
    };
    (format!("{done} {place}"), path)
}

/// The values before and after at `path`. Of a list, they leave out the items that stay.
pub fn sides_in_words(path: &str, before: &Value, after: &Value) -> [String; 2] {
    let key = path.rsplit('.').next().unwrap_or_default();
    let in_filter = !path.starts_with("types.") && path.split('.').any(|key| key == "where");
    let without = |list: &[Value], other: &[Value]| -> Value {
        list.iter().filter(|item| !other.contains(item)).cloned().collect()
    };
    let sides = match (before, after) {
        (Value::Array(old), Value::Array(new)) if old.iter().chain(new).any(Value::is_object) => {
            let sides = [without(old, new), without(new, old)];
            let is_reordered = sides.iter().all(|side| items(side).is_empty());
            if is_reordered { [before.clone(), after.clone()] } else { sides }
        }
        _ => [before.clone(), after.clone()],
    };
    sides.map(|side| match &side {
        Value::Object(_) if in_filter => in_words(&side),
        _ => outline(key, &side),
    })
}

/// A line for each key of an entry, and for each item of a list of entries.
fn outline(key: &str, value: &Value) -> String {
    let mut lines = Vec::new();
    match value {
        Value::Object(keys) => {
            for (inner, value) in keys.iter().filter(|(inner, value)| is_filled(inner, value)) {
                let name = if MAPS.contains(&key) {
                    inner.clone()
                } else {
                    sentence(&key_in_words(inner))
                };
                lines.push(match bullets(inner, value) {
                    Some(bullets) => format!("{name}:\n{bullets}"),
                    None => format!("{name}: {}", in_a_line(inner, value)),
                });
            }
        }
        _ => lines.push(bullets(key, value).unwrap_or_else(|| in_a_line(key, value))),
    }
    lines.join("\n")
}

/// None unless it is a list or a map of entries.
fn bullets(key: &str, value: &Value) -> Option<String> {
    let lines: Vec<String> = match value {
        Value::Array(list) if list.iter().any(Value::is_object) => {
            list.iter().map(|item| format!("• {}", in_a_line("", item))).collect()
        }
        Value::Object(map) if key == "fields" => {
            map.iter().map(|(name, entry)| format!("• {name}: {}", in_a_line("", entry))).collect()
        }
        _ => return None,
    };
    Some(lines.join("\n"))
}

/// The value of the key `key`.
pub fn in_a_line(key: &str, value: &Value) -> String {
    let nested = |key: &str, value: &Value| match in_a_line(key, value) {
        line if value.is_object() || value.is_array() && key.is_empty() => format!("({line})"),
        line if line.is_empty() => "nothing".to_owned(),
        line => line,
    };
    match value {
        Value::Object(_) if FILTERS.contains(&key) => in_words(value),
        Value::Object(keys) => {
            let are_names = MAPS.contains(&key);
            let filled = keys.iter().filter(|(inner, value)| are_names || is_filled(inner, value));
            let parts = filled.map(|(inner, value)| {
                let name = if are_names { inner.clone() } else { key_in_words(inner) };
                if *value == true && !are_names {
                    name
                } else {
                    format!("{name} {}", nested(inner, value))
                }
            });
            Vec::from_iter(parts).join("; ")
        }
        Value::Array(list) => Vec::from_iter(list.iter().map(|item| nested("", item))).join(", "),
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.to_owned(),
        other => text(other),
    }
}

/// An empty list means something where its key has another default.
fn is_filled(key: &str, value: &Value) -> bool {
    match value {
        Value::Array(list) => !list.is_empty() || ["fields", "mobileProfiles"].contains(&key),
        Value::Object(map) => !map.is_empty() || key != "fields",
        other => !other.is_null(),
    }
}

fn key_in_words(key: &str) -> String {
    let lower = words(key).to_lowercase();
    let each = lower.split(' ').map(|word| match word {
        "url" | "uri" | "dn" | "scim" | "pkce" | "tls" | "html" => word.to_uppercase(),
        "urls" => "URLs".to_owned(),
        "uris" => "URIs".to_owned(),
        _ => word.to_owned(),
    });
    Vec::from_iter(each).join(" ")
}
