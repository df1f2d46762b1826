//! A scope can rest on a many link. Adding a member must then bring no record into the reach of the
//! writer, or of another customer.

use super::{Acting, Grant, Policy};
use crate::{
    document::Right,
    model::{Column, Link, Relation, TypeId, contact},
    predicate::Predicate,
    roles::{Permission, Reach},
};

/// One way in which the caller could gain by a new member. Both conditions are on the record that
/// the relation starts from.
pub struct Widening {
    /// After the write: it is in a scope of the caller's by that relation, or could come to be.
    pub entered: Predicate,
    /// Before the write: the caller has all that this scope would give.
    pub harmless: Predicate,
}

/// Where a relation occurs in the condition of a permission.
#[derive(Clone, Default)]
struct Route<'p> {
    /// From the permission's type to the type that the relation starts from.
    steps: Vec<Relation>,
    /// What else the permission asks of a record, each with the number of steps that lead to it.
    alongside: Vec<(usize, &'p Predicate)>,
}

impl Policy<'_> {
    /// The records that `grant` lets be added to `link`. If its scope goes by that link, they are
    /// those that the scope leads to, and the caller's colleagues.
    pub fn addable(&self, grant: &Grant, link: Link) -> Predicate {
        let reach = &grant.permission.reach;
        if reach.via() != Some(Relation::Link(link)) {
            return Predicate::Always;
        }
        let ends = ends_of(&grant.scope);
        if !matches!(reach, Reach::Contact(_)) {
            return ends;
        }
        let of_my_account =
            Predicate::through(Relation::Inverse(contact::ACCOUNT), Predicate::IsMyContact);
        Predicate::any([ends, Predicate::through(Relation::Link(contact::ACCOUNT), of_my_account)])
    }

    /// Empty if the caller can gain nothing by a new member of `relation`.
    pub fn widenings(&self, relation: Relation) -> Vec<Widening> {
        self.widenings_within(relation, None)
    }

    /// The same for a caller who acted for one account alone, so that none gains by what another gives.
    pub fn widenings_within(&self, relation: Relation, acting: Option<Acting>) -> Vec<Widening> {
        let mut widenings = Vec::<Widening>::new();
        let types = self.site.model.enabled();
        for (of, right) in types.flat_map(|of| Right::ALL.map(|right| (of.id, right))) {
            let grants = match acting {
                Some(acting) => self.grants_within(of, right, acting),
                None => self.grants_for_all_accounts(of, right),
            };
            for grant in grants.iter().filter(|grant| may_rest_on(grant.permission, relation)) {
                let mut found = Vec::new();
                let alongside = vec![(0, &grant.bound), (0, &grant.permission.filter)];
                let start = Route { steps: Vec::new(), alongside };
                find_routes(&grant.scope, relation, start, &mut found);
                // A record that exists cannot be created.
                found.retain(|(route, _)| right != Right::Create || !route.steps.is_empty());
                for (route, entered) in found {
                    let harmless = already_given(grant.permission, right, &grants, &route);
                    match widenings.iter_mut().find(|known| known.entered == entered) {
                        Some(known) => known.harmless = known.harmless.clone().and(harmless),
                        None => widenings.push(Widening { entered, harmless }),
                    }
                }
            }
        }
        widenings.retain(|widening| widening.harmless != Predicate::Always);
        widenings
    }

    /// `write` has a grant for each account that a role is bound for. Here they are one, as each
    /// widening takes a statement, and names every grant.
    fn grants_for_all_accounts(&self, on: TypeId, right: Right) -> Vec<Grant<'_>> {
        let mut grants = self.grants(on, right);
        grants.dedup_by(|next, kept| {
            let are_bound = !next.accounts.is_empty() && !kept.accounts.is_empty();
            let are_one = are_bound && std::ptr::eq(next.permission, kept.permission);
            if are_one {
                kept.accounts.append(&mut next.accounts);
            }
            are_one
        });
        for grant in grants.iter_mut().filter(|grant| grant.accounts.len() > 1) {
            grant.scope = self.scope(grant.permission, right, &grant.accounts);
        }
        grants
    }
}

/// What a scope asks of the records that its `via` leads to.
fn ends_of(scope: &Predicate) -> Predicate {
    match scope {
        Predicate::Through(_, ends) => Predicate::clone(ends),
        Predicate::Any(parts) => Predicate::any(parts.iter().map(ends_of)),
        _ => Predicate::Never,
    }
}

/// A sharing rule can have any `via`.
fn may_rest_on(permission: &Permission, relation: Relation) -> bool {
    match &permission.reach {
        Reach::Shared => true,
        Reach::Parent { via, parent, .. } => *via == relation || may_rest_on(parent, relation),
        reach => reach.via() == Some(relation),
    }
}

fn find_routes<'p>(
    condition: &'p Predicate,
    relation: Relation,
    mut route: Route<'p>,
    found: &mut Vec<(Route<'p>, Predicate)>,
) {
    match condition {
        Predicate::Any(parts) => {
            parts.iter().for_each(|part| find_routes(part, relation, route.clone(), found));
        }
        Predicate::All(parts) => {
            for part in parts {
                let others = parts.iter().filter(|other| *other != part);
                let mut narrowed = route.clone();
                narrowed.alongside.extend(others.map(|other| (route.steps.len(), other)));
                find_routes(part, relation, narrowed, found);
            }
        }
        Predicate::Through(step, inner) => {
            if *step == relation {
                found.push((route.clone(), Predicate::through(relation, lasting_part(inner))));
            }
            route.steps.push(*step);
            find_routes(inner, relation, route, found);
        }
        _ => {}
    }
}

/// The part of a condition that says which record is meant. Any later write could make the rest true,
/// and a check at that write would let hidden members decide whether it is allowed.
fn lasting_part(condition: &Predicate) -> Predicate {
    match condition {
        Predicate::All(parts) => Predicate::all(parts.iter().map(lasting_part)),
        Predicate::Any(parts) => Predicate::any(parts.iter().map(lasting_part)),
        Predicate::IsMyContact | Predicate::Compare(Column::Id, _) => condition.clone(),
        Predicate::Through(Relation::Inverse(link), member)
            if *link == contact::ACCOUNT && **member == Predicate::IsMyContact =>
        {
            condition.clone()
        }
        _ => Predicate::Always,
    }
}

/// Where `grants` give the right and each cell that `permission` would give along the route.
fn already_given(
    permission: &Permission,
    right: Right,
    grants: &[Grant],
    route: &Route,
) -> Predicate {
    let gives = |giver: &Permission, cell: Column| match right {
        Right::Read | Right::Export => {
            matches!(cell, Column::Field(_)) && giver.readable.contains(&cell)
        }
        Right::Create | Right::Write | Right::Import | Right::Merge => {
            giver.writable.contains(&cell)
        }
        Right::Delete | Right::Append | Right::AppendTo => false,
    };
    let allows_as_much = |grant: &&Grant| {
        let check = &grant.permission.check;
        !right.is_checked() || check.is_none() || check.predicate == permission.check.predicate
    };
    let covering = grants.iter().filter(allows_as_much);
    let covering = Vec::from_iter(
        covering.map(|grant| (grant.permission, route.ensuring(&grant.covers(), 0))),
    );
    let given = |cell: Option<Column>| {
        let giving = covering.iter().filter(|(by, _)| cell.is_none_or(|cell| gives(by, cell)));
        Predicate::any(giving.map(|(_, covers)| covers.clone()))
    };
    let cells = permission.readable.iter().copied().filter(|cell| gives(permission, *cell));
    Predicate::all(cells.map(Some).chain([None]).map(given))
}

impl Route<'_> {
    /// A condition on the record at the route's end, under which `condition` holds for each record
    /// that is `taken` steps along it.
    fn ensuring(&self, condition: &Predicate, taken: usize) -> Predicate {
        let each = |part| self.ensuring(part, taken);
        match (condition, self.steps.get(taken)) {
            _ if self.alongside.contains(&(taken, condition)) => Predicate::Always,
            (Predicate::All(parts), _) => Predicate::all(parts.iter().map(each)),
            (Predicate::Any(parts), _) => Predicate::any(parts.iter().map(each)),
            (Predicate::Always, _) | (_, None) => condition.clone(),
            (Predicate::Through(relation, inner), Some(step)) if relation == step => {
                self.ensuring(inner, taken + 1)
            }
            _ => Predicate::Never,
        }
    }
}
