//! Finds out which writes to a type can change whether a predicate holds.

use std::collections::BTreeSet;

use varco_site::{
    model::{CONTACT, Column, Model, Relation, TypeId, contact},
    predicate::Predicate,
};

/// The cells of a record that decide whether the predicate holds for it. None if other records of its
/// type have a say too, or a source has.
pub fn cells(model: &Model, of: TypeId, predicate: &Predicate) -> Option<BTreeSet<Column>> {
    if leads_to(model, of, predicate) {
        return None;
    }
    let mut cells = BTreeSet::new();
    collect(predicate, &mut cells);
    if of == CONTACT {
        // That of the caller's own contact says which account is theirs.
        cells.insert(Column::Field(contact::ACCOUNT.field));
    }
    Some(cells)
}

fn collect(predicate: &Predicate, cells: &mut BTreeSet<Column>) {
    match predicate {
        Predicate::All(parts) | Predicate::Any(parts) => {
            for part in parts {
                collect(part, cells);
            }
        }
        Predicate::Not(inner) => collect(inner, cells),
        Predicate::Compare(column, _) => cells.extend([*column]),
        Predicate::Through(Relation::Link(link), _) => cells.extend([Column::Field(link.field)]),
        Predicate::OwnedByMe | Predicate::OwnedBy(_) => cells.extend([Column::OwnerUser]),
        Predicate::Through(Relation::Inverse(_), _)
        | Predicate::IsMyContact
        | Predicate::Always
        | Predicate::Never => {}
    }
}

/// Whether it follows a relation to this type, or into a source. The look at the caller's own contact
/// for their account does not count.
pub fn leads_to(model: &Model, of: TypeId, predicate: &Predicate) -> bool {
    predicate.steps().into_iter().any(|(relation, target)| {
        let is_my_account =
            relation == Relation::Inverse(contact::ACCOUNT) && *target == Predicate::IsMyContact;
        model.touches_source(relation)
            || (relation.target() == of && !is_my_account)
            || leads_to(model, of, target)
    })
}
