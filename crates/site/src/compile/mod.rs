//! Checks a document and resolves its names: what comes out needs no further checking.

mod applications;
mod permissions;
mod providers;
mod roles;
mod services;
mod settings;
mod sharing;
pub(crate) mod sources;
mod triggers;
mod types;
mod values;
mod webhooks;
mod workflows;

use crate::{
    Document, Path, Problems, Site, actions, organisation::Organisation, renaming, review::Doubts,
};

impl Site {
    pub fn compile(document: Document) -> Result<Self, Problems> {
        let (site, problems) = Self::compile_anyway(document);
        problems.or(site)
    }

    /// If there are problems, the site is good only for finding more of them.
    pub(super) fn compile_anyway(mut document: Document) -> (Self, Problems) {
        let mut problems = Problems::default();
        if !matches!(document.version, 1 | 2) {
            problems
                .add(Path::of(&["version"]), "this release reads `version: 1` and `version: 2`");
        }
        settings::check(&document, &mut problems);
        renaming::check_hints(&document, &mut problems);
        renaming::forget_hints(&mut document);
        declare_actions(&mut document);
        let mut model = types::compile(&document, &mut problems);
        services::add_to(&mut model, &document, &mut problems);
        let mut all = std::mem::take(&mut problems);

        let roles = roles::compile(&document, &model, &mut problems);
        let organisation = Organisation::chart(&document);
        let default_roles =
            (0..roles.len()).filter(|place| roles[*place].default.is_some()).collect();
        let mut site = Self {
            document,
            model,
            roles,
            default_roles,
            organisation,
            rules: Vec::new(),
            triggers: Vec::new(),
        };
        site.organisation.groups = sharing::groups(&site, &mut problems);
        site.rules = sharing::rules(&site, &mut problems);
        sharing::check_default_owners(&site, &mut problems);
        providers::check(&site, &mut problems);
        applications::check(&site, &mut problems);
        webhooks::check(&site, &mut problems);
        site.triggers = triggers::compile(&site, &mut problems);
        workflows::check(&site, &mut problems);

        let doubts = Doubts::of_broken_links(&site);
        if !doubts.is_empty() {
            let document = serde_json::json!(site.document);
            problems.0.retain(|problem| !doubts.cover(&problem.path, &document));
        }
        all.0.extend(problems.0);
        (site, all)
    }
}

/// A role declares an action of the site's own by naming it. Built-in ones have a dot, so a
/// dotted name must be declared in `actions`: otherwise it is most likely a misspelling.
fn declare_actions(document: &mut Document) {
    for action in document.roles.values().flat_map(|role| &role.actions) {
        if !action.contains('.')
            && !actions::is_built_in(action)
            && !document.actions.contains(action)
        {
            document.actions.push(action.clone());
        }
    }
}

/// The names on the way from `start` back to itself, if `next` leads there.
fn cycle<'a>(start: &'a str, next: impl Fn(&'a str) -> &'a [String]) -> Option<String> {
    let mut came_from = std::collections::HashMap::new();
    let mut pending = vec![start];
    while let Some(name) = pending.pop() {
        for following in next(name) {
            if following == start {
                let mut way: Vec<_> =
                    std::iter::successors(Some(name), |name| came_from.get(name).copied())
                        .collect();
                way.reverse();
                return Some(format!("this closes a cycle: {} → {start}", way.join(" → ")));
            } else if !came_from.contains_key(following.as_str()) {
                came_from.insert(following.as_str(), name);
                pending.push(following);
            }
        }
    }
    None
}
