//! The names that forms offer, and finding what a URL names in an answer.

use varco_site::model::RecordType;

use super::prelude::*;

/// Those that can be given: the built-in ones, and with `roles.read` or `roles.assign` the site's own.
pub fn roles(console: &Console) -> Vec<String> {
    let knows_all = console.can(ROLES_READ) || console.policy().can_somewhere(ROLES_ASSIGN);
    let roles = console.site().roles.values();
    let given = roles.filter(|role| role.default.is_none() && (knows_all || role.built_in));
    given.map(|role| role.name.clone()).collect()
}

/// Those that can stand in the org chart.
pub fn positions(console: &Console) -> Vec<String> {
    let own = &console.site().document.roles;
    roles(console).into_iter().filter(|name| own.contains_key(name)).collect()
}

pub fn groups(console: &Console) -> Vec<String> {
    let groups = console.site().document.groups.keys();
    groups.filter(|_| console.can(ROLES_READ)).cloned().collect()
}

/// Without `roles.read`, those that the caller is in.
pub fn owning_groups(console: &Console) -> Vec<String> {
    if console.can(ROLES_READ) {
        groups(console)
    } else {
        console.caller.entitlements.groups.iter().cloned().collect()
    }
}

/// The schema shows these to anyone.
pub fn types(console: &Console) -> Vec<String> {
    console.site().model.enabled().map(|of| of.name.clone()).collect()
}

pub fn workspaces(console: &Console) -> Vec<String> {
    let is_known = |name: &&String| {
        console.can(ROLES_READ) || console.policy().can(ROLES_ASSIGN, Some(name.as_str()))
    };
    console.site().document.workspaces.iter().filter(is_known).cloned().collect()
}

/// The one that the parameter `type` names.
pub fn record_type(console: &Console) -> Result<&RecordType> {
    console.site().model.find_enabled(console.query.get("type")).map_err(|_| missing("record type"))
}

/// The item of `list` whose `key` is the parameter `name`.
pub fn named<'a>(console: &Console, list: &'a Value, key: &str, noun: &str) -> Result<&'a Value> {
    let wanted = console.query.get("name");
    items(list).iter().find(|item| item[key] == wanted).ok_or_else(|| missing(noun))
}

pub fn entries(map: &Value) -> impl Iterator<Item = (&String, &Value)> {
    map.as_object().into_iter().flatten()
}
