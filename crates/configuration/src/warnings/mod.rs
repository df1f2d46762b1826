//! What is valid in a site, and probably not meant. Each warning names its place and its cure.

mod idle_roles;
mod scope_links;
mod sent_cells;
mod shown_fields;

use std::collections::HashSet;

use varco_core::{context::Transaction, error::Result};
use varco_site::{
    Path, Problems, Site, SiteFile,
    access::{Creation, Entitlements, Member, Policy},
    document::{PermissionSpec, Right, Scope},
    roles::Binding,
};

/// A line for each, in the order of the file. None for a file with errors, which are reported instead.
pub async fn of_file(transaction: &Transaction, file: &SiteFile) -> Result<Vec<String>> {
    let Ok(site) = Site::compile(file.document.clone()) else { return Ok(Vec::new()) };
    let mut warnings = of(&site);
    idle_roles::check(transaction, &file.document, &mut warnings).await?;
    Ok(file.describe(&warnings).lines().map(str::to_owned).collect())
}

fn of(site: &Site) -> Problems {
    let mut warnings = Problems::default();
    let written = permissions(site);
    for (path, permission) in &written {
        if !permission.withholds_by_default("key", site.document.version) {
            writable_key(permission, path, &mut warnings);
        }
        idle_check(permission, path, &mut warnings);
    }
    impossible_creates(site, &mut warnings);
    shown_fields::check(site, &written.into_iter().collect(), &mut warnings);
    scope_links::check(site, &mut warnings);
    sent_cells::check(site, &mut warnings);
    warnings
}

/// Every permission as it is written, with its place: children too, and those of unused profiles.
fn permissions(site: &Site) -> Vec<(Path, &PermissionSpec)> {
    let mut all = Vec::new();
    for (name, profile) in &site.document.profiles {
        flatten(&profile.permissions, &Path::of(&["profiles", name, "permissions"]), &mut all);
    }
    for (name, role) in &site.document.roles {
        flatten(&role.permissions, &Path::of(&["roles", name, "permissions"]), &mut all);
    }
    all
}

fn flatten<'a>(list: &'a [PermissionSpec], path: &Path, all: &mut Vec<(Path, &'a PermissionSpec)>) {
    for (index, permission) in list.iter().enumerate() {
        all.push((path.at(index), permission));
        flatten(&permission.children, &path.at(index).at("children"), all);
    }
}

fn writable_key(permission: &PermissionSpec, path: &Path, warnings: &mut Problems) {
    let names_key = |names: &[String]| names.iter().any(|name| name == "key");
    let writes =
        permission.rights.iter().any(|right| matches!(right, Right::Create | Right::Write));
    let gives_key =
        permission.fields.as_deref().is_none_or(names_key) && !names_key(&permission.read_only);
    if permission.scope == Some(Scope::Global) || !writes || !gives_key {
        return;
    }
    let cure = match permission.fields {
        Some(_) => "take `key` out of its `fields`",
        None => "add `key` to its `readOnly`",
    };
    let message = format!(
        "this scoped permission lets `key` be written on {}, and whoever chooses a key gets what another system imports under it; {cure}",
        permission.type_name
    );
    warnings.add(path.clone(), message);
}

fn idle_check(permission: &PermissionSpec, path: &Path, warnings: &mut Problems) {
    if permission.check.is_some() && !permission.rights.iter().any(|right| right.is_checked()) {
        warnings.add(
            path.at("check"),
            "this `check` has no effect, as nothing is written through the permission and its children do not inherit it; move it to the permission that has `create` or `write`",
        );
    }
}

/// Judges a user who holds just the one role, with the default ones.
fn impossible_creates(site: &Site, warnings: &mut Problems) {
    let mut warned = HashSet::new();
    for role in site.roles.values().filter(|role| !role.built_in) {
        let mut creating = Vec::from_iter(&role.permissions);
        creating.retain(|it| it.rights.contains(&Right::Create) && site.model[it.on].enabled);
        if creating.is_empty() {
            continue;
        }
        let holder =
            Member { bindings: vec![Binding::everywhere(&role.name)], ..Member::newcomer() };
        let policy = Policy { site, entitlements: &Entitlements::if_active(site, &holder) };
        for permission in creating {
            let creation = Creation { on: permission.on, workspace: None, has_account: true };
            let Err(obstacle) = policy.check_creation(creation) else { continue };
            if warned.insert((&permission.path, permission.on)) {
                let message = format!(
                    "with the role `{}` alone, every create of {} fails: {obstacle}; give what is missing, or take `create` away",
                    role.name, site.model[permission.on].name
                );
                warnings.add(permission.path.clone(), message);
            }
        }
    }
}
