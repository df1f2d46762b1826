//! Who may upload.

use super::Policy;
use crate::{
    attachment::FileRules,
    document::Right,
    model::{Column, Field, TypeId},
    predicate::Predicate,
};

impl<'a> Policy<'a> {
    /// The rules of each `file` field that the caller may write, on some record.
    pub fn writable_files(&self) -> Vec<&'a FileRules> {
        let mut rules = Vec::new();
        for of in self.site.model.enabled() {
            let fields = of.file_fields().filter(|field| self.may_ever_write(of.id, field));
            rules.extend(fields.map(|field| &field.file_rules));
        }
        rules
    }

    fn may_ever_write(&self, on: TypeId, field: &Field) -> bool {
        let mut creating = self.grants(on, Right::Create);
        creating.retain(|grant| grant.permission.writable.contains(&Column::Field(field.id)));
        let may_create = creating.iter().any(|grant| grant.covers() != Predicate::Never);
        field.exists && (may_create || self.may_change(on, field) != Predicate::Never)
    }
}
