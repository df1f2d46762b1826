//! Compiles a list of permissions into a flat one, each child pointing at its parent.

use std::{collections::BTreeSet, sync::Arc};

use serde_json::Value as Json;

use crate::{
    Document, Path, Problems,
    document::{FieldType, PermissionSpec, Right, Scope, Visibility},
    filter,
    model::{ACCOUNT, BUILT_IN_CELLS, CONTACT, Column, Model, RecordType, Relation, TypeId},
    predicate::Predicate,
    roles::{Check, Permission, Reach},
    unknown_name,
};

const EVERY_TYPE: &str = "*";

pub struct Compiler<'a> {
    pub document: &'a Document,
    pub model: &'a Model,
    pub profile: Option<&'a str>,
    pub problems: &'a mut Problems,
}

/// Whether a list of fields may name cells such as `key`.
#[derive(Clone, Copy, PartialEq)]
enum BuiltIn {
    Allowed,
    Refused,
}

impl Compiler<'_> {
    pub fn list(
        &mut self,
        specs: &[PermissionSpec],
        parent: Option<&Arc<Permission>>,
        path: &Path,
    ) -> Vec<Arc<Permission>> {
        let model = self.model;
        let mut compiled = Vec::new();
        for (index, spec) in specs.iter().enumerate() {
            let path = path.at(index);
            if spec.rights.is_empty() && spec.children.is_empty() {
                self.problems.add(
                    path.at("rights"),
                    "a permission needs `rights`, or `children` that have some",
                );
            }
            let types = match spec.type_name.as_str() {
                EVERY_TYPE => {
                    every_type(spec, parent.is_some()).map(|()| model.types.iter().collect())
                }
                name => model.find(name).map(|record_type| vec![record_type]),
            };
            for record_type in self.problems.check(path.at("type"), types).unwrap_or_default() {
                let Some(permission) = self.one(record_type, spec, parent, &path).map(Arc::new)
                else {
                    continue;
                };
                let children = self.list(&spec.children, Some(&permission), &path.at("children"));
                compiled.push(permission);
                compiled.extend(children);
            }
        }
        compiled
    }

    fn one(
        &mut self,
        on: &RecordType,
        spec: &PermissionSpec,
        parent: Option<&Arc<Permission>>,
        path: &Path,
    ) -> Option<Permission> {
        let chosen = spec
            .fields
            .as_ref()
            .map(|names| self.columns(on, names, BuiltIn::Allowed, &path.at("fields")));
        let hidden = self.columns(on, &spec.hide, BuiltIn::Refused, &path.at("hide"));
        let hidden = on.with_other_names(hidden);
        let mut read_only =
            self.columns(on, &spec.read_only, BuiltIn::Allowed, &path.at("readOnly"));
        let forbids_key = read_only.contains(&Column::Key);
        for (name, column) in BUILT_IN_CELLS {
            if spec.withholds_by_default(name, self.document.version) {
                read_only.insert(column);
            }
        }
        let required = self.columns(on, &spec.require, BuiltIn::Refused, &path.at("require"));
        if required.iter().any(|column| on.many_link(*column).is_some()) {
            let message = "a many link cannot be required; write a `check` with `some: {}`";
            self.problems.add(path.at("require"), message);
        }

        let mut given = cells(on, |visibility| visibility == Visibility::Everyone);
        // Assigning needs only `write`, so a list of fields does not take the owner away.
        let is_chosen = |cell: &Column| {
            *cell == Column::OwnerUser || chosen.as_ref().is_none_or(|chosen| chosen.contains(cell))
        };
        given.retain(|cell| is_chosen(cell) && !hidden.contains(cell));
        let mut answered = answered(on, |visibility| visibility == Visibility::Everyone);
        answered.retain(|field| is_chosen(field) && !hidden.contains(field));
        for (name, _) in
            spec.require.iter().filter_map(|name| Some((name, on.field(name)?))).filter(
                |(_, field)| {
                    field.exists
                        && field.visibility == Visibility::Everyone
                        && !given.contains(&Column::Field(field.id))
                },
            )
        {
            self.problems.add(
                path.at("require"),
                format!("`{name}` is required, but this permission does not give it"),
            );
        }

        let filter = self.filter(on.id, spec.filter.as_ref(), &path.at("where"));
        let check = self.check(on.id, spec.check.as_ref(), &path.at("check"));
        let reach = self.reach(on, spec, parent, path)?;
        let scope =
            spec.scope.map_or("parent scope".to_owned(), |scope| format!("scope `{scope}`"));
        let is_left_to_writers = |cell: &Column| on.kind(*cell) != FieldType::Sequence;
        Some(Permission {
            on: on.id,
            reach,
            filter,
            check,
            rights: spec.rights.clone(),
            writable: &given - &read_only,
            forbids_key,
            // A field that is switched off cannot be asked for, and whether it is filled is a secret.
            required: required.intersection(&given).copied().filter(is_left_to_writers).collect(),
            readable: &given | &answered,
            profile: self.profile.map(str::to_owned),
            wording: spec.via.as_ref().map_or(scope.clone(), |via| format!("{scope} via `{via}`")),
            path: path.clone(),
        })
    }

    fn check(&mut self, on: TypeId, json: Option<&Json>, path: &Path) -> Check {
        match (self.filter(on, json, path), json) {
            (Predicate::Always, _) | (_, None) => Check::none(),
            (predicate, Some(json)) => Check { predicate, wording: json.to_string() },
        }
    }

    /// A `where` with a problem matches nothing.
    pub fn filter(&mut self, on: TypeId, json: Option<&Json>, path: &Path) -> Predicate {
        let Some(json) = json else { return Predicate::Always };
        filter::parse_stored(self.document, self.model, on, json, path).unwrap_or_else(|problem| {
            self.problems.0.push(problem);
            Predicate::Never
        })
    }

    fn columns(
        &mut self,
        on: &RecordType,
        names: &[String],
        built_in_cells: BuiltIn,
        path: &Path,
    ) -> BTreeSet<Column> {
        let column = |name: &String| {
            let built_in = BUILT_IN_CELLS.iter().find(|(known, _)| known == name);
            match (on.field(name), built_in) {
                (Some(field), _) => Ok(Column::Field(field.id)),
                (None, Some((_, column))) if built_in_cells == BuiltIn::Allowed => Ok(*column),
                (None, Some(_)) => Err(format!(
                    "`{name}` is always readable; it can only be listed in `fields` or `readOnly`"
                )),
                (None, None) => Err(unknown_name("field", name, on.field_names())),
            }
        };
        names
            .iter()
            .enumerate()
            .filter_map(|(index, name)| self.problems.check(path.at(index), column(name)))
            .collect()
    }

    fn reach(
        &mut self,
        on: &RecordType,
        spec: &PermissionSpec,
        parent: Option<&Arc<Permission>>,
        path: &Path,
    ) -> Option<Reach> {
        let model = self.model;
        let leading_to = |target: TypeId| ("via", via(on, spec.via.as_deref(), &model[target]));
        let without_via = |reach| match spec.via {
            Some(_) => ("via", Err("this scope takes no `via`".to_owned())),
            None => ("via", Ok(reach)),
        };
        let with_via = |target, reach: &dyn Fn(Relation) -> Reach| {
            let (key, relation) = leading_to(target);
            (key, relation.map(reach))
        };
        let (key, reach) = match (spec.scope, parent) {
            (None, Some(parent)) => with_via(parent.on, &|via| Reach::Parent {
                via,
                via_name: spec.via.clone().unwrap_or_default(),
                parent: parent.clone(),
            }),
            (Some(_), Some(_)) => {
                ("scope", Err("a child has no `scope`: its parent is its scope".to_owned()))
            }
            (None, None) => (
                "scope",
                Err("a permission needs a `scope`: global, self, contact, account or shared"
                    .to_owned()),
            ),
            (Some(Scope::Global), None) => without_via(Reach::Global),
            (Some(Scope::Shared), None) if !on.is_own() => {
                ("scope", Err(super::sources::NO_OWNER.to_owned()))
            }
            (Some(Scope::Shared), None) => without_via(Reach::Shared),
            (Some(Scope::Own), None) if on.id == CONTACT => without_via(Reach::Own),
            (Some(Scope::Own), None) => {
                ("scope", Err("the scope `self` exists only on Contact".to_owned()))
            }
            (Some(Scope::Contact), None) => with_via(CONTACT, &Reach::Contact),
            (Some(Scope::Account), None) if on.id == ACCOUNT && spec.via.is_none() => {
                without_via(Reach::Account(None))
            }
            (Some(Scope::Account), None) => with_via(ACCOUNT, &|via| Reach::Account(Some(via))),
        };
        self.problems.check(path.at(key), reach)
    }
}

impl PermissionSpec {
    /// Whether `key`, `owner` or `workspace` is read-only here even if `readOnly` does not name it.
    pub fn withholds_by_default(&self, cell: &str, version: u32) -> bool {
        let is_named = self.fields.iter().flatten().any(|name| name == cell);
        let is_asked_for = is_named || self.rights.contains(&Right::Import);
        let comes_with_scope =
            cell != "key" && matches!(self.scope, Some(Scope::Global | Scope::Shared));
        version >= 2 && !is_asked_for && !comes_with_scope
    }
}

fn every_type(spec: &PermissionSpec, is_child: bool) -> Result<(), String> {
    let limits_fields = spec.fields.is_some()
        || [&spec.hide, &spec.read_only, &spec.require].iter().any(|list| !list.is_empty());
    let limits_records = spec.via.is_some() || spec.filter.is_some() || spec.check.is_some();
    let plain = !limits_records && !limits_fields && spec.children.is_empty();
    if spec.scope == Some(Scope::Global) && plain && !is_child {
        Ok(())
    } else {
        Err("the type \"*\" takes `scope: global` and `rights`, and nothing else".to_owned())
    }
}

/// The cells that a permission can give, among the fields whose visibility passes.
fn cells(on: &RecordType, visible: impl Fn(Visibility) -> bool) -> BTreeSet<Column> {
    let fields = on
        .existing_fields()
        .filter(|field| visible(field.visibility))
        .map(|field| Column::Field(field.id));
    fields.chain(BUILT_IN_CELLS.map(|(_, column)| column)).filter(|cell| on.has(*cell)).collect()
}

/// The same for the fields that a service answers, which can only be read.
fn answered(on: &RecordType, visible: impl Fn(Visibility) -> bool) -> BTreeSet<Column> {
    let fields = on.service_fields().filter(|(field, _)| visible(field.visibility));
    fields.map(|(field, _)| Column::Field(field.id)).collect()
}

/// What `Administrator` holds on a type.
pub fn unlimited(on: &RecordType) -> Permission {
    Permission {
        on: on.id,
        reach: Reach::Global,
        filter: Predicate::Always,
        check: Check::none(),
        rights: Right::ALL.to_vec(),
        readable: &cells(on, |_| true) | &answered(on, |_| true),
        // Only an import can give it.
        writable: cells(on, |_| true).into_iter().chain([Column::CreatedAt]).collect(),
        forbids_key: false,
        required: Vec::new(),
        profile: None,
        wording: "scope `global`".to_owned(),
        path: Path::default(),
    }
}

/// The link or inverse list of `from` that is called `name` and leads to `target`.
pub fn via(from: &RecordType, name: Option<&str>, target: &RecordType) -> Result<Relation, String> {
    let fitting: Vec<_> =
        from.relations().filter(|(_, relation)| relation.target() == target.id).collect();
    let from_name = &from.name;
    let target_name = &target.name;
    let Some((example, _)) = fitting.first() else {
        return Err(format!(
            "`{from_name}` has no link or inverse list that leads to `{target_name}`"
        ));
    };
    let name = name.ok_or_else(|| {
        format!("`via` is missing: name the way to `{target_name}`, such as `{example}`")
    })?;
    let found = fitting.iter().find_map(|(known, relation)| (*known == name).then_some(*relation));
    found.ok_or_else(|| {
        unknown_name(&format!("way to {target_name}"), name, fitting.iter().map(|(name, _)| name))
    })
}
