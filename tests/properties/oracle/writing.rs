//! Whether a write is allowed, and the world that it leaves.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{Grant, Oracle};
use crate::properties::world::{Binding, Name, Record, World, ids_in, members};

pub(super) type Input = BTreeMap<Name, Value>;

#[derive(Debug)]
pub enum Write {
    Create { of: Name, input: Input },
    Update { of: Name, id: String, input: Input },
    Delete { of: Name, id: String },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Refusal {
    /// The caller can neither read nor change the record.
    Unknown,
    NoRight,
    Field,
    Unfilled,
    LeavesScope,
    NoAppend,
    NoAppendTo,
    TwoAccounts,
    OwnAccount,
    OwnKey,
    Check,
    InUse,
}

impl Oracle<'_> {
    /// A created record is the last one, and has no id yet.
    pub fn perform(&self, write: &Write) -> Result<World, Refusal> {
        match write {
            Write::Create { of, input } => self.create(of, input),
            Write::Update { id, input, .. } => self.update(self.changeable("write", id)?, input),
            Write::Delete { id, .. } => self.world.without(self.changeable("delete", id)?),
        }
    }

    fn changeable(&self, right: Name, id: &str) -> Result<&Record, Refusal> {
        let record = self.world.find(id).unwrap();
        let known = ["read", "write", "delete"].iter().any(|right| self.may(right, record));
        check(known, Refusal::Unknown)?;
        check(self.may(right, record), Refusal::NoRight)?;
        Ok(record)
    }

    fn create(&self, of: Name, input: &Input) -> Result<World, Refusal> {
        let record = Record { of, id: String::new(), cells: self.defaults(of, input)? };
        let (record, input) = self.written(&record, input);
        let input = &input;

        let filled_owner = !input.contains_key("owner") && self.user.is_some();
        let allowing = |right| {
            Vec::from_iter(self.offering(right, &record).filter(|grant| {
                (filled_owner && is_shared(grant)
                    || self.within(grant).in_scope(&grant.chain, right, &record))
                    && self.passes_where(&grant.chain, &record)
            }))
        };
        let grants = allowing("create");
        check(!grants.is_empty(), Refusal::NoRight)?;
        self.check_fields(of, input, &grants, Refusal::Field)?;
        let grants = self.satisfied(grants, &record);
        self.check_fields(of, input, &grants, Refusal::Unfilled)?;

        let mut world = self.world.clone();
        world.records.push(record.clone());
        let after = Oracle { world: &world, ..self.clone() };
        for (_, target) in self.links(of, input).filter(|(_, target)| !ids_in(target).is_empty()) {
            check(!allowing("append").is_empty(), Refusal::NoAppend)?;
            self.check_target(target)?;
            check(!after.passing(allowing("append"), &record).is_empty(), Refusal::Check)?;
        }
        check(self.stays_in_one_account(&record, input), Refusal::TwoAccounts)?;
        self.check_fields(of, input, &after.passing(grants, &record), Refusal::Check)?;
        Ok(world)
    }

    /// What `myAccount` gives to a field that the input leaves out.
    fn default_account(&self, of: Name, field: Name) -> Result<Value, Refusal> {
        let creating = || self.grants.iter().filter(|grant| grant.offers("create", of));
        let bound = BTreeSet::from_iter(creating().filter_map(|it| it.binding.account.as_ref()));
        let own = self.account().map(|own| &own.id);
        let as_usual = creating().any(|grant| grant.binding.account.is_none());
        if bound.is_empty() || own.is_some_and(|own| as_usual || bound.contains(own)) {
            return Ok(json!(own));
        }
        let could_name_it = creating().any(|grant| self.gives_for_writing(grant, of, field));
        check(bound.len() == 1 || !could_name_it, Refusal::Unfilled)?;
        Ok(json!(bound.first().filter(|_| bound.len() == 1)))
    }

    fn defaults(&self, of: Name, input: &Input) -> Result<Input, Refusal> {
        let declared = &self.world.types[of];
        let id = |record: Option<&Record>| json!(record.map(|record| &record.id));
        let fields = declared.fields.iter().map(|(&name, field)| match field.default.as_str() {
            Some("myContact") => (name, id(self.contact())),

            _ => (name, field.default.clone()),
        });
        let owner = match &declared.default_owner {
            Value::Null => json!(self.user.map(|user| json!({"user": user}))),
            owner => owner.clone(),
        };
        let mut cells: Input = fields.chain([("owner", owner)]).collect();
        for (name, cell) in cells.iter_mut().filter(|(name, _)| !input.contains_key(*name)) {
            if *cell == "myAccount" {
                *cell = self.default_account(of, name)?;
            }
        }
        Ok(cells)
    }

    fn update(&self, old: &Record, input: &Input) -> Result<World, Refusal> {
        let (new, input) = self.written(old, input);
        let input = &input;
        let mut world = self.world.clone();
        *world.records.iter_mut().find(|record| record.id == old.id).unwrap() = new.clone();
        let after = Oracle { world: &world, ..self.clone() };

        let grants = self.allowing("write", old);
        self.check_fields(old.of, input, &grants, Refusal::Field)?;
        for (field, target) in self.links(old.of, input) {
            check(!self.is_pinned(old, field), Refusal::OwnAccount)?;
            check(self.may("append", old), Refusal::NoAppend)?;
            self.check_target(target)?;
            check(!after.passing(self.allowing("append", old), &new).is_empty(), Refusal::Check)?;
        }
        check(self.stays_in_one_account(old, input), Refusal::TwoAccounts)?;
        check(new.get("key") == old.get("key") || !self.has_pinned_key(old), Refusal::OwnKey)?;
        let mut grants = self.satisfied(grants, &new);
        self.check_fields(old.of, input, &grants, Refusal::Unfilled)?;

        // The role may be bound in the workspace that the record moves to as well.
        let is_bound = |own: &Binding| {
            self.grants.iter().any(|any| {
                any.binding.role == own.role
                    && any.binding.account == own.account
                    && any.reaches(&new)
            })
        };
        grants.retain(|grant| {
            is_bound(&grant.binding)
                && (is_shared(grant) || after.within(grant).in_scope(&grant.chain, "write", &new))
        });
        self.check_fields(old.of, input, &grants, Refusal::LeavesScope)?;
        self.check_fields(old.of, input, &after.passing(grants, &new), Refusal::Check)?;
        Ok(world)
    }

    /// Those whose `check` the record passes.
    fn passing<'a, 'b>(
        &self,
        mut grants: Vec<&'a Grant<'b>>,
        record: &Record,
    ) -> Vec<&'a Grant<'b>> {
        grants.retain(|grant| self.passes_check(&grant.chain, record));
        grants
    }

    /// Those whose `require` the record meets. A field that is switched off is not asked for.
    fn satisfied<'a, 'b>(
        &self,
        mut grants: Vec<&'a Grant<'b>>,
        record: &Record,
    ) -> Vec<&'a Grant<'b>> {
        grants.retain(|grant| {
            let mut required = grant.chain.iter().take(1).flat_map(|own| &own.require);
            required
                .all(|field| !record.get(field).is_null() || !self.gives(grant, record.of, field))
        });
        grants
    }

    fn check_fields(
        &self,
        of: Name,
        input: &Input,
        grants: &[&Grant],
        refusal: Refusal,
    ) -> Result<(), Refusal> {
        let writable = |field: &Name| {
            let mut giving = grants.iter().filter(|by| self.gives_for_writing(by, of, field));
            giving.any(|by| self.admits(by, field, &input[field]))
        };
        check(self.user.is_some() || !input.contains_key("owner"), refusal)?;
        check(!grants.is_empty() && input.keys().all(writable), refusal)
    }

    fn links<'b>(&'b self, of: Name, input: &'b Input) -> impl Iterator<Item = (Name, &'b Value)> {
        let entries = input.iter().map(|(field, value)| (*field, value));
        entries.filter(move |(field, _)| self.world.kind(of, field) == "link")
    }

    fn check_target(&self, target: &Value) -> Result<(), Refusal> {
        let may_append_to = |id: &String| self.may("appendTo", self.world.find(id).unwrap());
        check(ids_in(target).iter().all(may_append_to), Refusal::NoAppendTo)
    }
}

impl World {
    fn without(&self, record: &Record) -> Result<World, Refusal> {
        let mut gone = BTreeSet::from([record.id.clone()]);
        // The links of a record that lead to a deleted one and have this `onDelete`.
        let dangling = |holder: &Record, gone: &BTreeSet<String>, rule: Name| {
            let fields = self.types[holder.of].fields.iter();
            let fields = fields.filter(|(name, field)| {
                let is_on = self.types[holder.of].enabled && self.has(field);
                field.on_delete.filter(|_| is_on).unwrap_or("restrict") == rule
                    && gone.iter().any(|id| field.to.is_some() && holder.leads_to(name, id))
            });
            Vec::from_iter(fields.map(|(name, _)| *name))
        };
        while let Some(next) = self.records.iter().find(|holder| {
            !gone.contains(&holder.id) && !dangling(holder, &gone, "cascade").is_empty()
        }) {
            gone.insert(next.id.clone());
        }
        check(self.users.values().all(|user| !gone.contains(&user.contact)), Refusal::InUse)?;
        let held = self
            .users
            .values()
            .flat_map(|user| &user.roles)
            .chain(self.groups.values().flat_map(|group| &group.holds));
        check(held.flat_map(|it| &it.account).all(|id| !gone.contains(id)), Refusal::InUse)?;

        let mut world = self.clone();
        world.records.retain(|record| !gone.contains(&record.id));
        for holder in &mut world.records {
            check(dangling(holder, &gone, "restrict").is_empty(), Refusal::InUse)?;
            for link in dangling(holder, &gone, "clear") {
                holder.cells.insert(link, members(&ids_in(&holder.get(link)) - &gone));
            }
        }
        Ok(world)
    }
}

fn check(holds: bool, refusal: Refusal) -> Result<(), Refusal> {
    if holds { Ok(()) } else { Err(refusal) }
}

fn is_shared(grant: &Grant) -> bool {
    grant.chain.first().is_some_and(|permission| permission.scope == Some("shared"))
}
