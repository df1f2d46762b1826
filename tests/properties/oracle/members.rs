//! Writing a many link. A record holds its members as a sorted list of ids, or as null.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{Grant, Oracle, RIGHTS, Write, writing::Input};
use crate::properties::world::{Name, Record, World, ids_in, members};

impl Oracle<'_> {
    /// "Where it is hidden it is empty."
    fn seen_members(&self, holder: &Record, field: Name) -> BTreeSet<String> {
        let reading = self.allowing("read", holder);
        let is_shown = reading.iter().any(|grant| self.gives(grant, holder.of, field));
        let all = self.world.follow(holder, field).into_iter();
        all.filter(|it| is_shown && self.may("read", it)).map(|it| it.id.clone()).collect()
    }

    /// The record afterwards, and the input with each many link as the list of its new members.
    pub(super) fn written(&self, old: &Record, input: &Input) -> (Record, Input) {
        let mut new = old.clone();
        new.cells.extend(input.clone());
        let mut plain = input.clone();
        for (&field, change) in input.iter().filter(|it| self.world.is_many(old.of, it.0)) {
            let seen = self.seen_members(old, field);
            let named = &ids_in(&change["add"]) | &ids_in(&change["set"]);
            let replaces = change.is_null() || change.get("set").is_some();
            let gone = if replaces { &seen - &named } else { &seen & &ids_in(&change["remove"]) };
            new.cells.insert(field, members(&(&ids_in(&old.get(field)) - &gone) | &named));
            plain.insert(field, json!(&named - &seen));
        }
        (new, plain)
    }

    /// A scope that goes by the link takes only members that it leads to, and colleagues.
    pub(super) fn admits(&self, grant: &Grant, field: Name, added: &Value) -> bool {
        let [permission, parents @ ..] = &grant.chain[..] else { return true };
        if permission.via != Some(field) || !added.is_array() {
            return true;
        }
        let is = |goal: Option<&Record>, member: &Record| goal.is_some_and(|it| it.id == member.id);
        ids_in(added).iter().map(|id| self.world.find(id).unwrap()).all(|member| {
            match permission.scope {
                Some("account") => is(self.within(grant).account(), member),
                Some(_) => {
                    let accounts = self.world.follow(member, "account");
                    is(self.contact(), member) || accounts.iter().any(|it| is(self.account(), it))
                }
                None => self.within(grant).covers(parents, "write", member),
            }
        })
    }

    /// Each record that gets a new member or becomes one, with the name of that side of the link.
    pub fn joined(&self, write: &Write) -> Vec<(String, Name)> {
        let (old, input) = match write {
            Write::Create { of, input } => {
                (Record { of, id: String::new(), cells: Input::new() }, input)
            }
            Write::Update { id, input, .. } => (self.world.find(id).unwrap().clone(), input),
            Write::Delete { .. } => return Vec::new(),
        };
        let (_, input) = self.written(&old, input);
        let mut joined = Vec::new();
        for (field, added) in input.iter().filter(|it| self.world.is_many(old.of, it.0)) {
            let inverse = self.world.types[old.of].fields[field].inverse.unwrap();
            for member in ids_in(added) {
                joined.push((member, inverse));
                joined.extend((!old.id.is_empty()).then(|| (old.id.clone(), *field)));
            }
        }
        joined
    }

    /// Whether a `via` of that side would give the caller a right on the record that they lack now.
    pub fn would_gain(&self, after: &World, (id, side): &(String, Name)) -> bool {
        let [old, new] = [self.world, after].map(|world| world.find(id).unwrap());
        let later = Oracle { world: after, ..self.clone() };
        let lacking = RIGHTS.into_iter().filter(|it| *it != "create" && !self.may(it, old));
        lacking.into_iter().any(|right| {
            self.offering(right, old).any(|grant| {
                grant.chain.first().is_some_and(|permission| permission.via == Some(*side))
                    && self.passes_where(&grant.chain, old)
                    && later.within(grant).in_scope(&grant.chain, right, new)
            })
        })
    }

    /// Whether a scope of the caller's, or a sharing rule, goes by that side.
    pub fn rests_on(&self, side: Name) -> bool {
        let mut chains = self.grants.iter().flat_map(|grant| &grant.chain);
        let in_rules = json!(self.world.sharing).to_string().contains(&format!("\"{side}\""));
        chains.any(|it| it.via == Some(side) || (in_rules && it.scope == Some("shared")))
    }
}
