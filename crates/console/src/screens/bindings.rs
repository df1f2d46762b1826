//! Where a role counts: choosing that place, and naming it.

use varco_site::{model::ACCOUNT, roles::Level};

use super::prelude::*;
use crate::names::{Mentions, Names};

const NARROW: [&str; 4] = ["workspace", "record", "account", "provider"];

/// Adds the inputs that choose a place. The names of those that a binding has start with `prefix`.
pub fn with_places(console: &Console, form: Form, prefix: &str, more: Option<Input>) -> Form {
    let name = |key: &str| format!("{prefix}{key}");
    let model = &console.site().model;
    let workspaces = choices::workspaces(console);
    let workspace = (!workspaces.is_empty())
        .then(|| Input::one(&name("workspace"), "Only in the workspace", workspaces));
    let account = Input::record(&name("account"), "Only for the account", &model[ACCOUNT]);
    let own = Vec::from_iter(model.enabled().filter(|of| of.is_own()));
    let types = own.iter().map(|of| of.name.clone()).collect();
    let mut rare = vec![Input::one("recordType", "Only at a record of the type", types)];
    for of in own {
        let picker = Input::record(&format!("records.{}", of.name), "The record", of);
        rare.push(picker.only_if("recordType", &[of.name.as_str()]));
    }
    let providers = console.site().document.providers.keys();
    let providers = Vec::from_iter(providers.filter(|_| console.can(PROVIDERS_READ)).cloned());
    if !providers.is_empty() {
        rare.push(Input::one(&name("provider"), "Only at the provider", providers));
    }
    rare.extend(more);
    form.inputs(workspace.into_iter().chain([account]).collect()).folded("Other places", rare)
}

/// For whoever may give roles beyond this environment.
pub fn platform(console: &Console) -> Option<Input> {
    let is_offered =
        console.environment.home && console.policy().can_at(ROLES_ASSIGN, &Level::Platform);
    is_offered.then(|| Input::check("platform", "In every environment"))
}

/// The record that was chosen, as a binding names it. A type alone must not give the role everywhere.
pub fn chosen_record(arguments: &Value) -> Result<Value> {
    let Some(of) = arguments["recordType"].as_str() else { return Ok(Value::Null) };
    match arguments["records"][of].as_str() {
        Some(id) => Ok(format!("{of}/{id}").into()),
        None => Err(Error::invalid("recordType", "choose the record at which the role counts")),
    }
}

/// Whether it counts in this environment as a whole.
pub fn is_plain(held: &Value) -> bool {
    NARROW.iter().all(|key| held[*key].is_null())
        && held["platform"] != true
        && held["environmentId"].is_null()
}

pub async fn names(console: &Console, bindings: &Value) -> Names {
    let mut mentions = Mentions::default();
    for held in items(bindings) {
        mentions.add_from(&format!("Account/{} {}", text(&held["account"]), text(&held["record"])));
    }
    mentions.look_up(console).await
}

pub fn place(names: &Names, held: &Value) -> Cell {
    if let Some(id) = held["account"].as_str() {
        return names.cell("Account", "Account", id);
    }
    if let Some((of, id)) = held["record"].as_str().and_then(|record| record.split_once('/')) {
        return names.cell(of, of, id);
    }
    let wording = match NARROW.into_iter().find(|key| !held[*key].is_null()) {
        Some(key) => format!("{} {}", words(key), text(&held[key])),
        None if held["platform"] == true => "Every environment".to_owned(),
        None if is_plain(held) => "This environment".to_owned(),
        None => "Another environment".to_owned(),
    };
    wording.into()
}
