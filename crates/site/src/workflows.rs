//! The workflows that changes of records set off, and the paths by which their steps name cells.

use crate::{
    Site,
    document::TemplateSpec,
    model::{Column, FieldId, Link, Model, TypeId},
    predicate::Predicate,
    template, unknown_name,
};

/// What a step calls the record that set its workflow off.
pub const RECORD: &str = "record";
const MOST_LINKS: usize = 4;

/// The `when` of a workflow. Its steps are in the document, under its name.
#[derive(Debug)]
pub struct Trigger {
    pub workflow: String,
    pub on: TypeId,
    pub on_creation: bool,
    /// A new value in any of these sets it off.
    pub watched: Vec<FieldId>,
    pub filter: Predicate,
}

/// A cell of a record, or of one that its links lead to.
#[derive(Debug)]
pub struct CellPath {
    pub links: Vec<Link>,
    pub column: Column,
    /// The type that the cell links to. The empty path leads to the record itself.
    pub target: Option<TypeId>,
}

/// `record.ticket.subject` gives `ticket.subject`, and `record` the empty path.
pub fn path_in(word: &str) -> Option<&str> {
    match word.strip_prefix(RECORD)? {
        "" => Some(""),
        rest => rest.strip_prefix('.').filter(|path| !path.is_empty()),
    }
}

impl Model {
    /// `path` is names of fields, parted by dots.
    pub fn cell_path(&self, from: TypeId, path: &str) -> Result<CellPath, String> {
        let mut found = CellPath { links: Vec::new(), column: Column::Id, target: Some(from) };
        let mut last_link = None;
        for name in path.split('.').filter(|_| !path.is_empty()) {
            let Some(of) = found.target.map(|target| &self[target]) else {
                return Err(format!(
                    "in `{path:.100}`, what comes before `{name:.100}` is no link"
                ));
            };
            if !of.is_own() {
                return Err(format!(
                    "`{path:.100}` leads into a source, which a workflow cannot read"
                ));
            }
            found.links.extend(last_link);
            last_link = of.field(name).and_then(|field| field.single_link());
            found.target = last_link.map(|link| link.to);
            found.column = (last_link.map(|link| Column::Field(link.field)))
                .or_else(|| of.comparable(name))
                .ok_or_else(|| match of.field(name) {
                    Some(_) => format!("a workflow cannot read a field such as `{name}`"),
                    None => unknown_name("field", name, of.field_names()),
                })?;
        }
        if found.links.len() > MOST_LINKS {
            return Err(format!("`{path:.100}` passes the limit of {MOST_LINKS} links"));
        }
        Ok(found)
    }
}

impl TemplateSpec {
    /// Those of the form `record.PATH`, in all its parts.
    pub fn record_placeholders(&self) -> impl Iterator<Item = &str> {
        let parts = [&self.subject, &self.text].into_iter().chain(&self.html);
        parts.flat_map(|part| template::record_placeholders(part))
    }
}

impl Site {
    pub fn triggers_on(&self, of: TypeId) -> impl Iterator<Item = &Trigger> {
        self.triggers.iter().filter(move |trigger| trigger.on == of)
    }

    /// In all the languages of a template.
    pub fn record_placeholders(&self, template: &str) -> impl Iterator<Item = &str> {
        let by_language = self.document.mail_templates.get(template).into_iter().flatten();
        by_language.flat_map(|(_, spec)| spec.record_placeholders())
    }
}
