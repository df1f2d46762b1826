//! Adds up the groups of records for each user.
//!
//! It begins with a user who has no ids, and gives them those of one slot after another. Each step
//! changes the count only of the groups that lead to the new ids. Users who agree in the first
//! slots, such as those of one account, share those steps.

use std::collections::{BTreeSet, HashMap};

use uuid::Uuid;

use super::{
    formula::Formula,
    groups::Group,
    roster::{Slot, User},
};

/// A [`Term`](super::formula::Term), by its place in a [`Group`].
#[derive(Clone)]
pub enum Test {
    Fact(usize),
    Mine(usize, Vec<Slot>),
}

/// The count of each formula, with the users whose counts those are.
pub type Counts<'u> = HashMap<Vec<i64>, Vec<&'u User>>;

struct Sums<'a, 'u> {
    formulas: &'a [Formula<Test>],
    groups: &'a [Group],
    /// The places of the groups that lead to an id.
    by_end: HashMap<Uuid, Vec<usize>>,
    /// The slots so far, each with its ids.
    known: Vec<(Slot, &'u [Uuid])>,
    counts: Counts<'u>,
}

/// `of_nobody` has the counts of a user without ids.
pub fn add_up<'u>(
    formulas: &[Formula<Test>],
    of_nobody: Vec<i64>,
    groups: &[Group],
    slots: &BTreeSet<Slot>,
    users: &[&'u User],
) -> Counts<'u> {
    let mut by_end = HashMap::<Uuid, Vec<usize>>::new();
    for (place, group) in groups.iter().enumerate() {
        for end in group.ends.iter().flatten() {
            by_end.entry(*end).or_default().push(place);
        }
    }
    let mut sums = Sums { formulas, groups, by_end, known: Vec::new(), counts: HashMap::new() };
    let mut users = users.to_vec();
    sums.go_through(&Vec::from_iter(slots.iter().copied()), &mut users, of_nobody);
    sums.counts
}

impl<'u> Sums<'_, 'u> {
    fn go_through(&mut self, slots: &[Slot], users: &mut [&'u User], counts: Vec<i64>) {
        let Some((&slot, later)) = slots.split_first() else {
            self.counts.entry(counts).or_default().extend_from_slice(users);
            return;
        };
        users.sort_unstable_by(|one, other| one.ids(slot).cmp(other.ids(slot)));
        for alike in users.chunk_by_mut(|one, next| one.ids(slot) == next.ids(slot)) {
            let first: &'u User = alike[0];
            let ids = first.ids(slot);
            let reached = self.leading_to(ids);
            let mut counts = counts.clone();
            self.add(&mut counts, &reached, -1);
            self.known.push((slot, ids));
            self.add(&mut counts, &reached, 1);
            self.go_through(later, alike, counts);
            self.known.pop();
        }
    }

    fn leading_to(&self, ids: &[Uuid]) -> Vec<usize> {
        let places = ids.iter().filter_map(|id| self.by_end.get(id)).flatten();
        let mut places = Vec::from_iter(places.copied());
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Counts the groups in these places, `times` times.
    fn add(&self, counts: &mut [i64], places: &[usize], times: i64) {
        for place in places {
            let group = &self.groups[*place];
            for (count, formula) in counts.iter_mut().zip(self.formulas) {
                if formula.holds(&|test: &Test| self.passes(group, test)) {
                    *count += times * group.records;
                }
            }
        }
    }

    fn passes(&self, group: &Group, test: &Test) -> bool {
        match test {
            Test::Fact(index) => group.facts.as_bytes().get(*index) == Some(&b'1'),
            Test::Mine(way, slots) => self.known.iter().any(|(slot, ids)| {
                slots.contains(slot)
                    && group.ends[*way].iter().any(|end| ids.binary_search(end).is_ok())
            }),
        }
    }
}
