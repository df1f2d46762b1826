//! Whether a caller could create any record of a type at all, and if not, what they lack.

use super::{Grant, Policy};
use crate::{
    document::Right,
    model::{Column, Field, FieldDefault, Link, Relation, TypeId},
    predicate::Predicate,
    roles::{Level, Reach},
};

/// A new record whose values are still open.
#[derive(Clone, Copy)]
pub struct Creation<'a> {
    pub on: TypeId,
    pub workspace: Option<&'a str>,
    /// Whether the caller's contact belongs to an account.
    pub has_account: bool,
}

impl<'a> Policy<'a> {
    /// Whether some new record, in that workspace or in none, could be the caller's to create.
    pub fn may_create(&self, on: TypeId, workspace: Option<&str>) -> bool {
        self.check_creation(Creation { on, workspace, has_account: true }).is_ok()
    }

    /// Fails with what stops every such create. It does not look for values that would pass a
    /// `where` or a `check`.
    pub fn check_creation(&self, creation: Creation) -> Result<(), String> {
        let creating = self.grants_for_new(creation, Right::Create);
        let mut first_obstacle = None;
        for grant in &creating {
            match self.check_creation_through(creation, grant, &creating) {
                Ok(()) => return Ok(()),
                Err(obstacle) => first_obstacle = first_obstacle.or(Some(obstacle)),
            }
        }
        let type_name = &self.site.model[creation.on].name;
        Err(first_obstacle
            .unwrap_or_else(|| format!("no permission gives `create` on {type_name}")))
    }

    /// Those that could cover the new record.
    fn grants_for_new(&self, creation: Creation, right: Right) -> Vec<Grant<'a>> {
        let mut grants = self.grants(creation.on, right);
        grants.retain(|grant| {
            let is_bound_there =
                creation.workspace.is_some_and(|name| self.is_bound_in(grant, name));
            grant.gives(Right::Create) != Predicate::Never
                && (grant.bound == Predicate::Always || is_bound_there)
        });
        grants
    }

    fn is_bound_in(&self, grant: &Grant, workspace: &str) -> bool {
        let level = Level::Workspace(workspace.to_owned());
        self.entitlements
            .bindings
            .iter()
            .any(|held| held.role == grant.role.name && held.level == level)
    }

    /// `grant` must cover the record, while any of `creating` may give a field.
    fn check_creation_through(
        &self,
        creation: Creation,
        grant: &Grant,
        creating: &[Grant],
    ) -> Result<(), String> {
        let of = &self.site.model[creation.on];
        let is_writable =
            |column| creating.iter().any(|grant| grant.permission.writable.contains(&column));
        if grant.bound != Predicate::Always && !is_writable(Column::Workspace) {
            return Err("`workspace` must be set, and no permission lets it be written".to_owned());
        }
        let scope_link = scope_link(creation, grant)?;
        for field in &of.fields {
            let column = Column::Field(field.id);
            let is_needed = field.required
                || grant.permission.required.contains(&column)
                || scope_link == Some(column);
            if !is_needed || self.is_filled_by_default(creation, field) {
                continue;
            }
            let lacking = if is_writable(column) {
                self.lacking_for_link(creation, field)
            } else {
                vec!["a permission that lets it be written".to_owned()]
            };
            if !lacking.is_empty() {
                let lacking = lacking.join(" and ");
                return Err(format!("`{}` must be set, which needs {lacking}", field.name));
            }
        }
        Ok(())
    }

    fn is_filled_by_default(&self, creation: Creation, field: &Field) -> bool {
        match field.default {
            None => false,
            Some(FieldDefault::Value(_) | FieldDefault::Now) => true,
            Some(FieldDefault::MyContact) => self.entitlements.signed_in,
            Some(FieldDefault::MyAccount) => {
                let has_one_other = self.accounts_to_create_for(creation.on).len() == 1;
                self.entitlements.signed_in && (creation.has_account || has_one_other)
            }
        }
    }

    /// Whether a new record in which `field` is set could be in the grant's scope.
    fn can_enter_scope(&self, creation: Creation, grant: &Grant, field: &Field) -> bool {
        let via = match scope_link(creation, grant) {
            Ok(Some(Column::Field(via))) if via != field.id => &self.site.model[creation.on][via],
            other => return other.is_ok(),
        };
        let can_link = |link: Link| self.allows(link.to, Right::AppendTo) != Predicate::Never;
        self.is_filled_by_default(creation, via) || via.link.is_some_and(can_link)
    }

    fn lacking_for_link(&self, creation: Creation, field: &Field) -> Vec<String> {
        let mut lacking = Vec::new();
        let Some(link) = field.link else { return lacking };
        let appending = self.grants_for_new(creation, Right::Append);
        if !appending.iter().any(|grant| self.can_enter_scope(creation, grant, field)) {
            lacking.push(format!("the right `append` on {}", self.site.model[link.from].name));
        }
        if self.allows(link.to, Right::AppendTo) == Predicate::Never {
            lacking.push(format!("the right `appendTo` on {}", self.site.model[link.to].name));
        }
        lacking
    }
}

/// The link that puts a new record into the grant's scope, if the scope has one.
fn scope_link(creation: Creation, grant: &Grant) -> Result<Option<Column>, String> {
    let wording = &grant.permission.wording;
    let via = match &grant.permission.reach {
        Reach::Global | Reach::Shared => return Ok(None),
        Reach::Account(_) if !creation.has_account && grant.accounts.is_empty() => {
            return Err(format!("the {wording} is empty for a user who has no account"));
        }
        Reach::Own | Reach::Account(None) => None,
        Reach::Contact(via) | Reach::Account(Some(via)) | Reach::Parent { via, .. } => Some(via),
    };
    match via {
        Some(Relation::Link(link)) => Ok(Some(Column::Field(link.field))),
        // Nothing links to a record before it exists.
        Some(Relation::Inverse(_)) | None => Err(format!("no new record is in the {wording}")),
    }
}
