//! The site file, and the access policy that it states. No I/O.

pub mod access;
pub mod actions;
pub mod address;
pub mod aliases;
pub mod attachment;
mod compile;
pub mod conversion;
mod decimal;
pub mod diff;
pub mod document;
pub mod endpoints;
mod file;
pub mod filter;
mod flaw;
mod json_cells;
pub mod members;
pub mod model;
pub mod names;
pub mod naming;
pub mod numbering;
pub mod organisation;
pub mod paths;
mod plural;
pub mod predicate;
mod problem;
pub mod renaming;
mod repair;
mod review;
pub mod roles;
pub mod seed;
pub mod services;
pub mod source;
mod suggestions;
pub mod template;
pub mod text;
pub mod urls;
pub mod value;
pub mod value_limits;
pub mod workflows;
mod yaml;

use indexmap::IndexMap;

pub use document::Document;
pub use file::SiteFile;
pub use problem::{Path, Problem, Problems};
pub use suggestions::{unknown, unknown_name, unknown_word};

/// A document that has been checked, with every name in it resolved.
#[derive(Debug)]
pub struct Site {
    pub document: Document,
    pub model: model::Model,
    /// The site's own roles, then the built-in ones.
    pub roles: IndexMap<String, roles::Role>,
    /// The places in `roles` of the default ones, which every request asks for.
    default_roles: Vec<usize>,
    pub organisation: organisation::Organisation,
    pub rules: Vec<roles::SharingRule>,
    pub triggers: Vec<workflows::Trigger>,
}

impl Site {
    pub fn default_role(&self, kind: document::DefaultRole) -> Option<&roles::Role> {
        self.default_roles
            .iter()
            .map(|place| &self.roles[*place])
            .find(|role| role.default == Some(kind))
    }

    pub fn role(&self, name: &str) -> Result<&roles::Role, String> {
        self.roles.get(name).ok_or_else(|| unknown("role", name, self.roles.keys()))
    }

    /// Only these mean the same in every environment.
    pub fn built_in_role(&self, name: &str) -> Result<&roles::Role, String> {
        let built_in = || self.roles.values().filter(|role| role.built_in);
        built_in()
            .find(|role| role.name == name)
            .ok_or_else(|| unknown("built-in role", name, built_in().map(|role| &role.name)))
    }

    pub fn workspace(&self, name: &str) -> Result<&str, String> {
        let names = &self.document.workspaces;
        names
            .iter()
            .map(String::as_str)
            .find(|known| *known == name)
            .ok_or_else(|| unknown("workspace", name, names))
    }

    pub fn group(&self, name: &str) -> Result<&organisation::Group, String> {
        let groups = &self.organisation.groups;
        groups.get(name).ok_or_else(|| unknown("group", name, groups.keys()))
    }

    /// The built-in actions, then the site's own.
    pub fn actions(&self) -> impl Iterator<Item = &str> {
        let built_in = actions::all().map(|action| -> &str { action });
        built_in.chain(self.document.actions.iter().map(String::as_str))
    }

    pub fn action<'a>(&self, name: &'a str) -> Result<&'a str, String> {
        if self.actions().any(|action| action == name) {
            Ok(name)
        } else {
            Err(unknown("action", name, self.actions()))
        }
    }
}
