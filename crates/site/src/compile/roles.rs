//! Compiles the `profiles` and `roles` sections, and adds the built-in roles.

use std::sync::Arc;

use indexmap::IndexMap;

use super::{cycle, permissions, services};
use crate::{
    Document, Path, Problems,
    actions::{self, ADMINISTRATOR, BUILT_IN_ROLES},
    document::{DefaultRole, RoleSpec},
    model::Model,
    names,
    roles::{Permission, Role},
    unknown_name,
};

type Profiles<'a> = IndexMap<&'a str, Vec<Arc<Permission>>>;

pub fn compile(
    document: &Document,
    model: &Model,
    problems: &mut Problems,
) -> IndexMap<String, Role> {
    let mut profiles = Profiles::new();
    for (name, spec) in &document.profiles {
        let path = Path::of(&["profiles", name]);
        problems.check(path.clone(), names::label(name));
        let mut compiler = permissions::Compiler { document, model, profile: Some(name), problems };
        profiles.insert(name, compiler.list(&spec.permissions, None, &path.at("permissions")));
    }

    let mut roles = IndexMap::new();
    for (name, spec) in &document.roles {
        let path = Path::of(&["roles", name]);
        check(document, name, spec, &path, problems);
        let own = permissions::Compiler { document, model, profile: None, problems }.list(
            &spec.permissions,
            None,
            &path.at("permissions"),
        );
        let mut with_profiles = |key: &str, names: &[String]| {
            let mut all = own.clone();
            for (index, name) in names.iter().enumerate() {
                let found = profiles
                    .get(name.as_str())
                    .ok_or_else(|| unknown_name("profile", name, profiles.keys()));
                all.extend(
                    problems.check(path.at(key).at(index), found).into_iter().flatten().cloned(),
                );
            }
            all
        };
        let permissions = with_profiles("profiles", &spec.profiles);
        let mobile =
            spec.mobile_profiles.as_ref().map(|names| with_profiles("mobileProfiles", names));
        let role = Role {
            name: name.clone(),
            description: spec.description.clone(),
            built_in: false,
            default: spec.default,
            mobile_permissions: mobile.unwrap_or_else(|| permissions.clone()),
            permissions,
            calls: services::calls(document, model, &spec.calls, &path.at("calls"), problems),
            actions: spec.actions.iter().cloned().collect(),
            may_assign: spec.may_assign.iter().cloned().collect(),
        };
        roles.insert(name.clone(), role);
    }

    for built_in in &BUILT_IN_ROLES {
        let mut role = Role {
            name: built_in.name.to_owned(),
            description: Some(built_in.description.to_owned()),
            built_in: true,
            actions: built_in.actions.concat().into_iter().map(str::to_owned).collect(),
            ..Role::default()
        };
        if role.name == ADMINISTRATOR {
            role.actions.extend(document.actions.iter().cloned());
            role.permissions =
                model.types.iter().map(permissions::unlimited).map(Arc::new).collect();
            role.mobile_permissions = role.permissions.clone();
        }
        roles.insert(role.name.clone(), role);
    }
    roles
}

fn check(document: &Document, name: &str, spec: &RoleSpec, path: &Path, problems: &mut Problems) {
    let built_in = || BUILT_IN_ROLES.iter().map(|role| role.name);
    problems.check(path.clone(), names::label(name));
    if built_in().any(|known| known.eq_ignore_ascii_case(name)) {
        problems.add(path.clone(), format!("`{name}` is a built-in role; choose another name"));
    }

    if let Some(superior) = &spec.reports_to {
        let above = |name: &str| {
            document.roles.get(name).map_or(&[][..], |role| role.reports_to.as_slice())
        };
        if !document.roles.contains_key(superior) {
            problems
                .add(path.at("reportsTo"), unknown_name("role", superior, document.roles.keys()));
        } else if let Some(cycle) = cycle(name, above) {
            problems.add(path.at("reportsTo"), cycle);
        }
    }

    if let Some(kind) = spec.default {
        let first = document.roles.iter().find(|(_, role)| role.default == spec.default);
        if let Some((other, _)) = first.filter(|(other, _)| *other != name) {
            problems.add(
                path.at("default"),
                format!("`{other}` is already the default role for {kind} callers"),
            );
        }
        if kind == DefaultRole::Anonymous
            && !(spec.actions.is_empty() && spec.may_assign.is_empty())
        {
            problems.add(
                path.at("default"),
                "the anonymous role holds permissions only: no `actions` or `mayAssign`",
            );
        }
        if kind == DefaultRole::Anonymous && spec.console {
            problems.add(path.at("console"), "the anonymous role cannot open the console");
        }
    }

    let known_actions = || {
        actions::all()
            .map(|action| -> &str { action })
            .chain(document.actions.iter().map(String::as_str))
    };
    for (index, action) in spec.actions.iter().enumerate() {
        problems.check(path.at("actions").at(index), names::label(action));
        if !known_actions().any(|known| known == action) {
            let hint = "an action of your own with a dot is declared in the top-level `actions`";
            problems.add(
                path.at("actions").at(index),
                format!("{} ({hint})", unknown_name("action", action, known_actions())),
            );
        }
    }
    let known_roles =
        || document.roles.keys().map(String::as_str).chain(built_in().map(|name| -> &str { name }));
    for (index, role) in spec.may_assign.iter().enumerate() {
        if !known_roles().any(|known| known == role) {
            problems.add(path.at("mayAssign").at(index), unknown_name("role", role, known_roles()));
        }
    }
}
