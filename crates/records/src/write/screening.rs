//! Finds, with a few statements, the rows of an import that a caller with a scope may write.
//!
//! It refuses nothing. A row that does not pass here is checked and written alone, so it is enough that
//! no row passes which would be refused there. None passes if one row could change the answer for another.

use std::collections::{BTreeSet, HashMap, HashSet};

use uuid::Uuid;
use varco_core::{
    context::{Context, Transaction},
    error::Result,
};
use varco_site::{
    access::Grant,
    document::Right,
    model::{CONTACT, Column, Link, RecordType, Relation},
    predicate::Predicate,
    value::Value,
};

use super::{checks, deciding, one_account, upsert::Step};
use crate::{
    facts,
    store::{self, Cells, Lock},
};

/// For each step, whether the policy allows it. `blank` has the cells that a new record gets by default.
pub(super) async fn passing(
    transaction: &Transaction,
    of: &RecordType,
    steps: &[&Step],
    blank: &Cells,
) -> Result<Vec<bool>> {
    let mut passing = vec![false; steps.len()];
    let mut links = Vec::from_iter(of.fields.iter().filter_map(|field| field.link));
    links.retain(|link| steps.iter().any(|it| it.cells().contains_key(&Column::Field(link.field))));
    let has_members = blank.values().any(|value| matches!(value, Value::Members(_)));
    let may_join_accounts = !links.is_empty() && one_account::applies(transaction);
    if has_members || may_join_accounts || !links.iter().all(|link| is_plain(transaction, *link)) {
        return Ok(passing);
    }
    let mut groups = Vec::new();
    for kind in Kind::ALL {
        let is_of_kind = |place: &usize| Kind::of(transaction, of, steps[*place]) == Some(kind);
        let places = Vec::from_iter((0..steps.len()).filter(is_of_kind));
        if !places.is_empty() {
            let Some(rules) = Rules::new(transaction, of, kind) else { return Ok(passing) };
            groups.push((places, rules));
        }
    }

    for (places, rules) in groups {
        let steps = Vec::from_iter(places.iter().map(|place| steps[*place]));
        let linkable = linkable(transaction, &links, &steps).await?;
        let taken = taken_keys(transaction, of, &steps).await?;
        let allowed = rules.allow(transaction, &steps, blank).await?;
        for (index, place) in places.into_iter().enumerate() {
            let has_free_key =
                steps[index].cells().get(&Column::Key).is_none_or(|key| !taken.contains(key));
            passing[place] = allowed[index] && linkable[index] && has_free_key;
        }
    }
    Ok(passing)
}

/// Whether no row of the import can change which targets the caller may link to.
fn is_plain(context: &Context, link: Link) -> bool {
    let model = &context.site().model;
    let appendable = context.policy().allows(link.to, Right::AppendTo);
    !link.many
        && link.to != link.from
        && !model.touches_source(Relation::Link(link))
        && !deciding::leads_to(model, link.from, &appendable)
}

/// For each step, whether the caller has `appendTo` on all that it links to. Those targets are locked.
async fn linkable(context: &Context, links: &[Link], steps: &[&Step]) -> Result<Vec<bool>> {
    let mut linkable = vec![true; steps.len()];
    for link in links {
        let column = Column::Field(link.field);
        let targets = Vec::from_iter(steps.iter().map(|step| step.cells().get(&column)));
        let ids = BTreeSet::from_iter(targets.iter().filter_map(|target| (*target)?.as_id()));
        let wanted = Predicate::one_of(Column::Id, ids)
            .and(context.policy().allows(link.to, Right::AppendTo));
        let found = store::cells(context, link.to, &wanted, Column::Id, Lock::Share).await?;
        for (linkable, target) in linkable.iter_mut().zip(targets) {
            *linkable &= match target {
                None | Some(Value::Null) => true,
                Some(target) => target.as_id().is_some_and(|id| found.contains_key(&id)),
            };
        }
    }
    Ok(linkable)
}

/// A row is new to the caller even if a hidden record has its key.
async fn taken_keys(context: &Context, of: &RecordType, steps: &[&Step]) -> Result<HashSet<Value>> {
    let keys = Vec::from_iter(steps.iter().filter_map(|it| it.cells().get(&Column::Key).cloned()));
    let wanted = Predicate::one_of(Column::Key, keys);
    let holders = store::cells(context, of.id, &wanted, Column::Key, Lock::None).await?;
    Ok(holders.into_values().collect())
}

/// Steps of one kind are under the same rules.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Update,
    Create { is_owner_given: bool },
}

impl Kind {
    const ALL: [Self; 3] = [
        Self::Update,
        Self::Create { is_owner_given: false },
        Self::Create { is_owner_given: true },
    ];

    /// None for a step that changes nothing, or that may change a [pinned](super::pinned) cell.
    fn of(context: &Context, of: &RecordType, step: &Step) -> Option<Self> {
        match step {
            Step::Create(given) => {
                Some(Self::Create { is_owner_given: given.contains_key(&Column::OwnerUser) })
            }
            Step::Update(id, given) => {
                let me = context.caller.member.as_ref();
                let is_my_contact = of.id == CONTACT && me.is_some_and(|me| me.contact_id.0 == *id);
                let may_be_pinned = is_my_contact || given.contains_key(&Column::Key);
                (!given.is_empty() && !may_be_pinned).then_some(Self::Update)
            }
        }
    }

    fn right(self) -> Right {
        if self == Self::Update { Right::Write } else { Right::Create }
    }

    /// What a record must match before the write and after it, for the permission to give `right`.
    fn conditions(self, right: Right, grant: &Grant<'_>) -> (Predicate, Predicate) {
        let check = grant.permission.check.predicate.clone();
        match self {
            Self::Update if right == Right::Write => {
                (grant.covers(), grant.scope_unless_shared().and(check))
            }
            Self::Update => (grant.covers(), check),
            Self::Create { is_owner_given } => {
                (Predicate::Always, checks::covers_new(grant, is_owner_given).and(check))
            }
        }
    }
}

/// The caller's permissions for one kind of step. The four lists have an entry for each.
struct Rules<'a> {
    of: &'a RecordType,
    kind: Kind,
    grants: Vec<Grant<'a>>,
    rights: Vec<Right>,
    before: Vec<Predicate>,
    after: Vec<Predicate>,
    /// The cells of the record's table that the permissions look at.
    columns: Vec<Column>,
}

impl<'a> Rules<'a> {
    /// None if they cannot be judged before the rows are written.
    fn new(context: &'a Context, of: &'a RecordType, kind: Kind) -> Option<Self> {
        let mut grants = Vec::new();
        let mut rights = Vec::new();
        let mut before = Vec::new();
        let mut after = Vec::new();
        let mut columns = BTreeSet::<Column>::new();
        for right in [Right::Import, kind.right(), Right::Append] {
            for grant in context.policy().grants(of.id, right) {
                let (at_first, at_last) = kind.conditions(right, &grant);
                columns.extend(deciding::cells(&context.site().model, of.id, &at_first)?);
                columns.extend(deciding::cells(&context.site().model, of.id, &at_last)?);
                columns.extend(grant.permission.required.iter().copied());
                grants.push(grant);
                rights.push(right);
                before.push(at_first);
                after.push(at_last);
            }
        }
        let is_set_by_writing = |column: &Column| match column {
            Column::Field(field) => of[*field].numbering.is_some(),
            _ => matches!(column, Column::UpdatedAt | Column::Version),
        };
        if columns.iter().any(is_set_by_writing) {
            return None;
        }
        columns.retain(|column| *column != Column::Id && of.many_link(*column).is_none());
        let columns = Vec::from_iter(columns);
        Some(Self { of, kind, grants, rights, before, after, columns })
    }

    /// For each step, whether the permissions that cover its record give all that it writes.
    async fn allow(
        &self,
        transaction: &Transaction,
        steps: &[&Step],
        blank: &Cells,
    ) -> Result<Vec<bool>> {
        let mut stored = Vec::new();
        for step in steps {
            if let Step::Update(id, _) = step {
                stored.push(*id);
            }
        }
        let old = if self.kind == Kind::Update {
            self.stored(transaction, &stored).await?
        } else {
            let known = self.columns.iter().filter_map(|it| Some((*it, blank.get(it)?.clone())));
            let defaults = Cells::from_iter(known);
            let with_id = |_| {
                let mut cells = defaults.clone();
                cells.insert(Column::Id, Uuid::now_v7().into());
                cells
            };
            Vec::from_iter((0..steps.len()).map(with_id))
        };
        let mut new = old.clone();
        for (cells, step) in new.iter_mut().zip(steps) {
            for column in &self.columns {
                let value = step.cells().get(column).or(cells.get(column)).cloned();
                cells.insert(*column, value.unwrap_or(Value::Null));
            }
        }

        let unstored: &[Cells] = if self.kind == Kind::Update { &[] } else { &new };
        checks::hold_all_parents(transaction, &self.grants, &stored, unstored).await?;
        let before = facts::hold_for_each(transaction, self.of.id, &old, &self.before).await?;
        let after = facts::hold_for_each(transaction, self.of.id, &new, &self.after).await?;
        let allows = |row: usize| {
            let covers = |grant: usize| before[row][grant] && after[row][grant];
            self.give_all(steps[row].cells(), &new[row], covers)
        };
        Ok((0..steps.len()).map(allows).collect())
    }

    /// The ids and the deciding cells of these records, which are locked already.
    async fn stored(&self, context: &Context, ids: &[Uuid]) -> Result<Vec<Cells>> {
        let mut records =
            Vec::from_iter(ids.iter().map(|id| Cells::from([(Column::Id, Value::Id(*id))])));
        let these = Predicate::one_of(Column::Id, ids.to_vec());
        for &column in &self.columns {
            let mut found: HashMap<Uuid, Value> =
                store::cells(context, self.of.id, &these, column, Lock::None).await?;
            for (cells, id) in records.iter_mut().zip(ids) {
                cells.insert(column, found.remove(id).unwrap_or(Value::Null));
            }
        }
        Ok(records)
    }

    /// The rules of [`checks::writable`] and [`checks::append`]. `covers` takes a permission's place.
    fn give_all(&self, given: &Cells, record: &Cells, covers: impl Fn(usize) -> bool) -> bool {
        let covering = |right: Right| {
            let places =
                (0..self.grants.len()).filter(|at| self.rights[*at] == right && covers(*at));
            Vec::from_iter(places.map(|at| self.grants[at].permission))
        };
        let is_filled = |column: &Column| record.get(column).is_some_and(Value::is_filled);
        let gives_cells = |right: Right| {
            let mut permissions = covering(right);
            permissions.retain(|permission| permission.required.iter().all(is_filled));
            let mut cells =
                given.keys().filter(|it| !matches!(it, Column::Id | Column::OwnerGroup));
            !permissions.is_empty()
                && cells.all(|cell| permissions.iter().any(|it| it.writable.contains(cell)))
        };
        let needs_append = checks::links(self.of, given)
            .any(|(_, target)| self.kind == Kind::Update || target.is_filled());
        gives_cells(Right::Import)
            && gives_cells(self.kind.right())
            && !(needs_append && covering(Right::Append).is_empty())
    }
}
