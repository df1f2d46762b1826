//! Compiles the `groups` and `sharing` sections.

use std::{collections::BTreeSet, sync::Arc};

use indexmap::IndexMap;

use super::{cycle, permissions, sources::NO_OWNER};
use crate::{
    Path, Problems, Site,
    document::{BindingSpec, OwnerSpec, RuleSpec, SubjectsSpec},
    model::{Column, Model, RecordType},
    names,
    organisation::{Group, UserSet, closure},
    predicate::Predicate,
    roles::{Binding, Level, Share, SharingRule},
    unknown,
};

const ONE_PLACE: &str =
    "a role is bound at one place: a workspace, a record, an account, a provider or the platform";

pub fn groups(site: &Site, problems: &mut Problems) -> IndexMap<String, Group> {
    let mut groups = IndexMap::new();
    for (name, spec) in &site.document.groups {
        let path = Path::of(&["groups", name]);
        problems.check(path.clone(), names::label(name));
        if let Some(cycle) = cycle(name, |name| nested(site, name)) {
            problems.add(path.at("groups"), cycle);
        }
        let mut members = spec.members();
        // Its own name brings in those whom a provider puts there.
        members.groups.push(name.clone());
        let members = subjects(site, members, &path, problems);
        let holds = spec.holds.iter().enumerate();
        let holds = holds.filter_map(|(index, spec)| {
            problems.check(path.at("holds").at(index), site.binding(spec))
        });
        groups.insert(name.clone(), Group { members, holds: holds.collect() });
    }
    groups
}

fn nested<'a>(site: &'a Site, group: &str) -> &'a [String] {
    site.document.groups.get(group).map_or(&[], |spec| &spec.groups)
}

impl Site {
    /// Resolves a binding whose record or account, if it has one, is given by id.
    pub fn binding(&self, spec: &BindingSpec) -> Result<Binding, String> {
        let role = self.role(&spec.role)?.name.clone();
        let level = match (&spec.workspace, &spec.record, &spec.provider, spec.platform) {
            (None, None, None, false) => match &spec.account {
                Some(id) => Level::from_stored(Level::ACCOUNT, &id.to_string())
                    .ok_or("an account is given by its id here")?,
                None => Level::Environment,
            },
            _ if spec.account.is_some() => return Err(ONE_PLACE.to_owned()),
            (Some(workspace), None, None, false) => {
                Level::Workspace(self.workspace(workspace)?.to_owned())
            }
            (None, Some(record), None, false) => {
                self.model.find(record.split('/').next().unwrap_or_default())?;
                Level::from_stored(Level::RECORD, record)
                    .ok_or("a record is written `Type/id` here")?
            }
            (None, None, Some(name), false) if self.document.providers.contains_key(name) => {
                Level::Provider(name.clone())
            }
            (None, None, Some(name), false) => {
                return Err(unknown("provider", name, self.document.providers.keys()));
            }
            (None, None, None, true) => self.built_in_role(&role).map(|_| Level::Platform)?,
            _ => return Err(ONE_PLACE.to_owned()),
        };
        Ok(Binding { role, level })
    }
}

/// Usernames are checked when the site is applied, since only the database knows them.
fn subjects(site: &Site, spec: SubjectsSpec, path: &Path, problems: &mut Problems) -> UserSet {
    for (key, roles) in [("roles", &spec.roles), ("rolesAndBelow", &spec.roles_and_below)] {
        for (index, role) in roles.iter().enumerate() {
            problems.check(path.at(key).at(index), site.role(role));
        }
    }
    for (index, group) in spec.groups.iter().enumerate() {
        if !site.document.groups.contains_key(group) {
            problems.add(
                path.at("groups").at(index),
                unknown("group", group, site.document.groups.keys()),
            );
        }
    }
    site.organisation.resolve(&site.document, spec)
}

pub fn rules(site: &Site, problems: &mut Problems) -> Vec<SharingRule> {
    site.document
        .sharing
        .iter()
        .filter_map(|(name, spec)| rule(site, name, spec, problems))
        .collect()
}

fn rule(site: &Site, name: &str, spec: &RuleSpec, problems: &mut Problems) -> Option<SharingRule> {
    let model = &site.model;
    let path = Path::of(&["sharing", name]);
    problems.check(path.clone(), names::label(name));
    let with = subjects(site, spec.with.clone(), &path.at("with"), problems);
    let on = problems.check(path.at("type"), shareable(model, &spec.type_name))?;

    let owned = spec.owned_by.as_ref().map_or(Predicate::Always, |owners| {
        let groups = closure(&owners.groups, |name| nested(site, name));
        let users = subjects(site, owners.clone(), &path.at("ownedBy"), problems);
        let by_group = Predicate::one_of(Column::OwnerGroup, groups.iter().map(String::as_str));
        Predicate::any([Predicate::owned_by(Arc::new(users)), by_group])
    });
    let matching =
        permissions::Compiler { document: &site.document, model, profile: None, problems }.filter(
            on.id,
            spec.filter.as_ref(),
            &path.at("where"),
        );
    let records = if on.enabled { owned.and(matching.clone()) } else { Predicate::Never };

    let mut shares = vec![Share {
        on: on.id,
        level: spec.access.into(),
        records: records.clone(),
        via_name: None,
    }];
    for (index, related) in spec.related.iter().enumerate() {
        let path = path.at("related").at(index);
        let Some(from) = problems.check(path.at("type"), shareable(model, &related.type_name))
        else {
            continue;
        };
        let Some(via) =
            problems.check(path.at("via"), permissions::via(from, Some(&related.via), on))
        else {
            continue;
        };
        shares.push(Share {
            on: from.id,
            level: related.access.into(),
            records: Predicate::through(via, records.clone()),
            via_name: Some(related.via.clone()),
        });
    }
    Some(SharingRule { name: name.to_owned(), with, filter: matching, shares })
}

fn shareable<'a>(model: &'a Model, name: &str) -> Result<&'a RecordType, String> {
    Some(model.find(name)?).filter(|of| of.is_own()).ok_or_else(|| NO_OWNER.to_owned())
}

pub fn check_default_owners(site: &Site, problems: &mut Problems) {
    for (name, spec) in &site.document.types {
        if let Some(OwnerSpec::Group(group)) = &spec.default_owner {
            problems.check(Path::of(&["types", name, "defaultOwner"]), site.group(group));
        }
    }
}

impl Site {
    /// Each username that the configuration mentions, and where.
    pub fn usernames(&self) -> Vec<(Path, String)> {
        let document = &self.document;
        let mut lists: Vec<_> = document
            .groups
            .iter()
            .map(|(name, group)| (Path::of(&["groups", name]), &group.users))
            .collect();
        for (name, rule) in &document.sharing {
            lists.push((Path::of(&["sharing", name, "with"]), &rule.with.users));
            lists.extend(
                rule.owned_by
                    .iter()
                    .map(|owners| (Path::of(&["sharing", name, "ownedBy"]), &owners.users)),
            );
        }
        let listed = lists.into_iter().flat_map(|(path, users)| {
            users
                .iter()
                .enumerate()
                .map(move |(index, user)| (path.at("users").at(index), names::fold(user)))
        });
        let owners = document.types.iter().filter_map(|(name, spec)| match &spec.default_owner {
            Some(OwnerSpec::User(user)) => {
                Some((Path::of(&["types", name, "defaultOwner"]), names::fold(user)))
            }
            _ => None,
        });
        listed.chain(owners).chain(self.usernames_in_filters()).collect()
    }

    fn usernames_in_filters(&self) -> Vec<(Path, String)> {
        let of_roles = self.roles.values().flat_map(|role| {
            role.permissions.iter().chain(&role.mobile_permissions).flat_map(|permission| {
                let profile = permission.profile.as_deref();
                let place = profile.map_or(["roles", &role.name], |name| ["profiles", name]);
                [(place, &permission.filter), (place, &permission.check.predicate)]
            })
        });
        let of_rules = self.rules.iter().map(|rule| (["sharing", &rule.name], &rule.filter));
        let mut named = BTreeSet::new();
        for (place, filter) in of_roles.chain(of_rules) {
            for leaf in filter.leaves() {
                if let Predicate::OwnedBy(owners) = leaf {
                    named.extend(owners.usernames.iter().map(|name| (place, name)));
                }
            }
        }
        named.into_iter().map(|(place, name)| (Path::of(&place), name.clone())).collect()
    }
}
