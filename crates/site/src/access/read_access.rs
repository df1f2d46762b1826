//! Records as the caller sees them: hidden ones do not exist, and hidden cells are null.

use super::Policy;
use crate::{
    document::Right,
    model::{Column, Field, Link, Relation, TypeId},
    predicate::Predicate,
    roles::Permission,
};

/// What the caller sees of one type.
pub struct ReadAccess<'a>(Vec<(&'a Permission, Predicate)>);

impl ReadAccess<'_> {
    pub fn rows(&self) -> Predicate {
        Predicate::any(self.0.iter().map(|(_, covers)| covers.clone()))
    }

    /// Among the visible rows, those on which the cell is visible too.
    pub fn cell(&self, column: Column) -> Predicate {
        let always = !matches!(column, Column::Field(_));
        if always || self.0.iter().all(|(permission, _)| permission.readable.contains(&column)) {
            Predicate::Always
        } else {
            self.rows_with(column)
        }
    }

    /// The same for a field that a service answers. It is hidden with any cell that it sends there.
    pub fn answer(&self, field: &Field) -> Predicate {
        let sent = field.service.iter().flat_map(|asked| asked.arguments.values().copied());
        Predicate::all(sent.chain([Column::Field(field.id)]).map(|column| self.cell(column)))
    }

    /// The rows that are visible with that field.
    pub fn rows_with(&self, field: Column) -> Predicate {
        let giving = self.0.iter().filter(|(permission, _)| permission.readable.contains(&field));
        Predicate::any(giving.map(|(_, covers)| covers.clone()))
    }
}

impl<'a> Policy<'a> {
    pub fn read_access(&self, of: TypeId) -> ReadAccess<'a> {
        let covering = self
            .grants(of, Right::Read)
            .into_iter()
            .map(|grant| (grant.permission, grant.covers()));
        ReadAccess(covering.filter(|(_, covers)| *covers != Predicate::Never).collect())
    }

    /// The visible records that match the caller's own filter.
    pub fn matching(&self, of: TypeId, filter: &Predicate) -> Predicate {
        let (visible, filter) = self.matching_apart(of, filter);
        visible.and(filter)
    }

    /// The two conditions of [`Self::matching`]: the records that are visible, and the filter.
    pub fn matching_apart(&self, of: TypeId, filter: &Predicate) -> (Predicate, Predicate) {
        let read_access = self.read_access(of);
        (read_access.rows(), self.as_seen(&read_access, filter))
    }

    /// The same among the members of an inverse list, each of which must show its link.
    pub fn members_matching(&self, link: Link, filter: &Predicate) -> Predicate {
        let read_access = self.read_access(link.from);
        read_access.rows_with(Column::Field(link.field)).and(self.as_seen(&read_access, filter))
    }

    /// Where the caller can tell from what they see that `condition` holds.
    pub fn evidently_holds(&self, of: TypeId, condition: &Predicate) -> Predicate {
        let outcome = true;
        self.evident(of, condition, outcome)
    }

    /// The visible records of which the caller can tell, by what they see, that a condition on the
    /// stored values comes out as `outcome`.
    fn evident(&self, of: TypeId, condition: &Predicate, outcome: bool) -> Predicate {
        let evident = |part| self.evident(of, part, outcome);
        let plainly = || if outcome { condition.clone() } else { !condition.clone() };
        let cell = |column| self.read_access(of).cell(column);
        match (condition, outcome) {
            (Predicate::All(parts), true) | (Predicate::Any(parts), false) => {
                Predicate::all(parts.iter().map(evident))
            }
            (Predicate::All(parts) | Predicate::Any(parts), _) => {
                Predicate::any(parts.iter().map(evident))
            }
            (Predicate::Not(inner), _) => self.evident(of, inner, !outcome),
            (Predicate::Compare(column, _), _) => cell(*column).and(plainly()),
            // The list may have hidden members.
            (Predicate::Through(relation, _), false) if relation.is_list() => Predicate::Never,
            (Predicate::Through(relation @ Relation::Link(link), target), _) => {
                let target =
                    self.read_access(link.to).rows().and(self.evident(link.to, target, outcome));
                cell(Column::Field(link.field)).and(Predicate::through(*relation, target))
            }
            (Predicate::Through(relation @ Relation::Inverse(link), member), _) => {
                let listed = self.read_access(link.from).rows_with(Column::Field(link.field));
                Predicate::through(*relation, listed.and(self.evidently_holds(link.from, member)))
            }
            (
                Predicate::Always
                | Predicate::Never
                | Predicate::IsMyContact
                | Predicate::OwnedByMe
                | Predicate::OwnedBy(_),
                _,
            ) => plainly(),
        }
    }

    /// Rewrites a filter so that it holds only by what the caller can see of a visible record.
    fn as_seen(&self, read_access: &ReadAccess, filter: &Predicate) -> Predicate {
        let seen = |part| self.as_seen(read_access, part);
        match filter {
            Predicate::All(parts) => Predicate::all(parts.iter().map(seen)),
            Predicate::Any(parts) => Predicate::any(parts.iter().map(seen)),
            Predicate::Not(inner) => !seen(inner),
            Predicate::Compare(column, _) => read_access.cell(*column).and(filter.clone()),
            Predicate::Through(relation @ Relation::Link(link), target) => read_access
                .cell(Column::Field(link.field))
                .and(Predicate::through(*relation, self.matching(link.to, target))),
            Predicate::Through(relation @ Relation::Inverse(link), member) => {
                Predicate::through(*relation, self.members_matching(*link, member))
            }
            Predicate::Always
            | Predicate::Never
            | Predicate::IsMyContact
            | Predicate::OwnedByMe
            | Predicate::OwnedBy(_) => filter.clone(),
        }
    }
}
