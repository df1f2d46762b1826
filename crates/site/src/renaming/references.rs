//! Every place in a document that names an entry or a value. A new key that does so joins this file.

use std::cell::Cell;

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::{Kind, Renames};
use crate::{
    Document, Path, Problem, Problems,
    document::{
        BindingSpec, GroupSpec, OwnerSpec, PermissionSpec, ProviderSpec, RoleSpec, RuleSpec,
        StepSpec, SubjectsSpec, TypeSpec, WorkflowSpec,
    },
    template, workflows,
};

/// The comparisons that mean the same under any names.
const BY_IDENTITY: [&str; 4] = ["eq", "neq", "in", "isNull"];

impl Renames {
    /// The document with the entries renamed, wherever it names them. Values stay.
    pub fn rename_entries(&self, document: &Document) -> Result<Document, Problems> {
        let renames = Self { entries: self.entries.clone(), values: Vec::new() };
        renames.rewrite(document)
    }

    /// The document with the values renamed in filters, defaults and workflows. Entries stay.
    pub fn rename_values(&self, document: &Document) -> Result<Document, Problems> {
        Self { entries: Vec::new(), values: self.values.clone() }.rewrite(document)
    }

    fn rewrite(&self, old: &Document) -> Result<Document, Problems> {
        let rewriter =
            Rewriter { renames: self, types: old.all_types(), spells_workspace: Cell::new(false) };
        let mut document = old.clone();
        rewriter.document(&mut document);
        document.lineage = old.lineage.renamed(&self.entries);
        match self.of_kind(Kind::Workspace).next() {
            Some(rename) if rewriter.spells_workspace.get() => Err(Problem::new(
                Path::of(&["workspaceDetails", &rename.to]),
                "a filter of the site compares `workspace` by its spelling, so a new name could change who \
                 may see what; first write that filter with `eq`, `neq` or `in`",
            )
            .into()),
            _ => Ok(document),
        }
    }
}

struct Rewriter<'a> {
    renames: &'a Renames,
    /// Under their old names, as is each `of` below.
    types: IndexMap<String, TypeSpec>,
    /// Whether some filter depends on how a workspace is spelt.
    spells_workspace: Cell<bool>,
}

fn rekey<T>(entries: &mut IndexMap<String, T>, rename: impl Fn(&mut String)) {
    for (mut name, entry) in std::mem::take(entries) {
        rename(&mut name);
        entries.insert(name, entry);
    }
}

/// Each text in a value, a list of them, or a map of comparisons.
fn each_text(json: &mut Json, rename: &dyn Fn(&mut String)) {
    match json {
        Json::String(text) => rename(text),
        Json::Array(items) => items.iter_mut().for_each(|item| each_text(item, rename)),
        Json::Object(entries) => entries.values_mut().for_each(|item| each_text(item, rename)),
        _ => {}
    }
}

impl Rewriter<'_> {
    fn name(&self, kind: Kind, name: &mut String) {
        *name = self.renames.new_name(kind, name).to_owned();
    }

    fn names<'n>(&self, kind: Kind, names: impl IntoIterator<Item = &'n mut String>) {
        names.into_iter().for_each(|name| self.name(kind, name));
    }

    fn fields<'n>(&self, of: &str, names: impl IntoIterator<Item = &'n mut String>) {
        for name in names {
            *name = self.renames.new_field_name(of, name).to_owned();
        }
    }

    fn values(&self, of: &str, field: &str, json: &mut Json) {
        let renamed = self.renames.values_of(of, field);
        each_text(json, &|value| {
            if let Some(rename) = renamed.iter().find(|rename| rename.from == *value) {
                value.clone_from(&rename.to);
            }
        });
    }

    fn document(&self, document: &mut Document) {
        for (name, spec) in &mut document.types {
            self.record_type(name, spec);
        }
        for spec in document.profiles.values_mut() {
            self.permissions(&mut spec.permissions);
        }
        document.roles.values_mut().for_each(|spec| self.role(spec));
        document.groups.values_mut().for_each(|spec| self.group(spec));
        document.sharing.values_mut().for_each(|spec| self.rule(spec));
        document.providers.values_mut().for_each(|spec| self.provider(spec));
        for page in &mut document.pages {
            self.names(Kind::Role, page.read.iter_mut().chain(&mut page.change));
        }
        for webhook in document.webhooks.values_mut() {
            self.names(Kind::Type, &mut webhook.changes);
        }
        self.templates(document);
        document.workflows.values_mut().for_each(|spec| self.workflow(spec));

        rekey(&mut document.types, |name| self.name(Kind::Type, name));
        rekey(&mut document.profiles, |name| self.name(Kind::Profile, name));
        rekey(&mut document.roles, |name| self.name(Kind::Role, name));
        rekey(&mut document.groups, |name| self.name(Kind::Group, name));
        rekey(&mut document.providers, |name| self.name(Kind::Provider, name));
        rekey(&mut document.workspace_details, |name| self.name(Kind::Workspace, name));
        self.names(Kind::Workspace, &mut document.workspaces);
    }

    fn record_type(&self, of: &str, spec: &mut TypeSpec) {
        self.names(Kind::Type, &mut spec.follows);
        self.fields(of, spec.title.iter_mut().chain(spec.unique.iter_mut().flatten()));
        if let Some(OwnerSpec::Group(group)) = &mut spec.default_owner {
            self.name(Kind::Group, group);
        }
        for (name, field) in &mut spec.fields {
            self.names(Kind::Type, &mut field.to);
            self.fields(of, field.arguments.values_mut());
            field.default.iter_mut().for_each(|default| self.values(of, name, default));
        }
        rekey(&mut spec.fields, |name| self.fields(of, [name]));
    }

    fn role(&self, spec: &mut RoleSpec) {
        self.names(Kind::Role, spec.reports_to.iter_mut().chain(&mut spec.may_assign));
        self.names(Kind::Profile, &mut spec.profiles);
        self.names(Kind::Profile, spec.mobile_profiles.iter_mut().flatten());
        self.permissions(&mut spec.permissions);
    }

    fn permissions(&self, specs: &mut [PermissionSpec]) {
        for spec in specs {
            let of = &spec.type_name;
            self.fields(of, &mut spec.via);
            self.fields(of, spec.fields.iter_mut().flatten());
            for names in [&mut spec.hide, &mut spec.read_only, &mut spec.require] {
                self.fields(of, names);
            }
            for filter in spec.filter.iter_mut().chain(&mut spec.check) {
                self.filter(of, filter);
            }
            self.permissions(&mut spec.children);
            self.name(Kind::Type, &mut spec.type_name);
        }
    }

    fn group(&self, spec: &mut GroupSpec) {
        self.names(Kind::Role, spec.roles.iter_mut().chain(&mut spec.roles_and_below));
        self.names(Kind::Group, &mut spec.groups);
        for BindingSpec { role, workspace, record, provider, account: _, platform: _ } in
            &mut spec.holds
        {
            self.name(Kind::Role, role);
            self.names(Kind::Workspace, workspace);
            self.names(Kind::Provider, provider);
            if let Some((of, id)) = record.as_deref().and_then(|record| record.split_once('/')) {
                *record = Some(format!("{}/{id}", self.renames.new_name(Kind::Type, of)));
            }
        }
    }

    fn rule(&self, spec: &mut RuleSpec) {
        for subjects in spec.owned_by.iter_mut().chain([&mut spec.with]) {
            let SubjectsSpec { roles, roles_and_below, groups, users: _ } = subjects;
            self.names(Kind::Role, roles.iter_mut().chain(roles_and_below));
            self.names(Kind::Group, groups);
        }
        for related in &mut spec.related {
            self.fields(&related.type_name, [&mut related.via]);
            self.name(Kind::Type, &mut related.type_name);
        }
        if let Some(filter) = &mut spec.filter {
            self.filter(&spec.type_name, filter);
        }
        self.name(Kind::Type, &mut spec.type_name);
    }

    fn provider(&self, spec: &mut ProviderSpec) {
        rekey(&mut spec.contact_fields, |name| self.fields("Contact", [name]));
        for mapping in &mut spec.mappings {
            self.names(Kind::Role, &mut mapping.roles);
            self.names(Kind::Group, &mut mapping.groups);
        }
    }

    /// A template's `record` is that of the first workflow that sends it.
    fn templates(&self, document: &mut Document) {
        for (name, by_language) in &mut document.mail_templates {
            let is_this = |step: &StepSpec| matches!(step, StepSpec::SendMail { template, .. } if template == name);
            let senders = document.workflows.values().filter(|spec| spec.steps.iter().any(is_this));
            let Some(when) = senders.filter_map(|spec| spec.when.as_ref()).next() else { continue };
            for spec in by_language.values_mut() {
                for part in [&mut spec.subject, &mut spec.text].into_iter().chain(&mut spec.html) {
                    *part = template::with_paths(part, |path| self.path(&when.type_name, path));
                }
            }
        }
    }

    fn workflow(&self, spec: &mut WorkflowSpec) {
        let on = spec.when.as_ref().map(|when| when.type_name.as_str());
        spec.steps.iter_mut().for_each(|step| self.step(on, step));
        if let Some(when) = &mut spec.when {
            self.fields(&when.type_name, &mut when.changed);
            when.filter.iter_mut().for_each(|filter| self.filter(&when.type_name, filter));
            self.name(Kind::Type, &mut when.type_name);
        }
    }

    /// `on` is the type of the workflow's record, if it has one.
    fn step(&self, on: Option<&str>, step: &mut StepSpec) {
        match step {
            StepSpec::SetFields(cells) => self.cells(on, on.unwrap_or("Contact"), cells),
            StepSpec::CreateRecord { type_name, fields } => {
                self.cells(on, type_name, fields);
                self.name(Kind::Type, type_name);
            }
            StepSpec::SendMail { to_contact, .. } => {
                if let Some((on, path)) = on.zip(to_contact.as_mut()) {
                    *path = self.path(on, path);
                }
            }
            StepSpec::CallWebhook(_) => {}
        }
    }

    /// Names of fields, parted by dots.
    fn path(&self, from: &str, path: &str) -> String {
        let mut of = from;
        let mut names = Vec::new();
        for name in path.split('.') {
            names.push(self.renames.new_field_name(of, name).to_owned());
            of = self.target(of, name).unwrap_or_default();
        }
        names.join(".")
    }

    fn target(&self, of: &str, link: &str) -> Option<&str> {
        self.types.get(of)?.fields.get(link)?.to.as_deref()
    }

    fn cells(&self, on: Option<&str>, of: &str, cells: &mut IndexMap<String, Json>) {
        for (name, json) in cells.iter_mut() {
            self.values(of, name, json);
            let (Some(on), Json::String(text)) = (on, json) else { continue };
            let link_path = workflows::path_in(text).filter(|_| self.target(of, name).is_some());
            *text = match link_path {
                Some("") => continue,
                Some(path) => format!("{}.{}", workflows::RECORD, self.path(on, path)),
                None => template::with_paths(text, |path| self.path(on, path)),
            };
        }
        rekey(cells, |name| self.fields(of, [name]));
    }

    fn filter(&self, of: &str, json: &mut Json) {
        match json {
            Json::Array(filters) => filters.iter_mut().for_each(|filter| self.filter(of, filter)),
            Json::Object(conditions) => {
                for (mut name, mut condition) in std::mem::take(conditions) {
                    self.condition(of, &name, &mut condition);
                    self.fields(of, [&mut name]);
                    conditions.insert(name, condition);
                }
            }
            _ => {}
        }
    }

    fn condition(&self, of: &str, name: &str, json: &mut Json) {
        let field = self.types.get(of).and_then(|spec| spec.fields.get(name));
        match (name, field) {
            ("and" | "or" | "not", _) => self.filter(of, json),
            ("owner", _) => {
                if let Some(group) = json.get_mut("group") {
                    each_text(group, &|name| self.name(Kind::Group, name));
                }
            }
            ("workspace", _) => {
                let mut comparisons = json.as_object().into_iter().flatten();
                if comparisons.any(|(name, _)| !BY_IDENTITY.contains(&name.as_str())) {
                    self.spells_workspace.set(true);
                }
                each_text(json, &|name| self.name(Kind::Workspace, name));
            }
            (_, Some(field)) => match &field.to {
                Some(target) if field.many => self.list_filter(target, json),
                Some(target) => self.filter(target, json),
                None => self.values(of, name, json),
            },
            (_, None) => {
                let Some(members) = self.members_of_list(of, name) else { return };
                self.list_filter(members, json);
            }
        }
    }

    fn list_filter(&self, members: &str, json: &mut Json) {
        for filter in json.as_object_mut().into_iter().flat_map(|it| it.values_mut()) {
            self.filter(members, filter);
        }
    }

    /// The type of the records in an inverse list.
    fn members_of_list(&self, of: &str, list: &str) -> Option<&str> {
        let found = self.types.iter().find(|(_, spec)| {
            let mut fields = spec.fields.values();
            fields.any(|it| it.to.as_deref() == Some(of) && it.inverse.as_deref() == Some(list))
        });
        found.map(|(name, _)| name.as_str())
    }
}
