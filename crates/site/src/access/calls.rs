//! Which root fields of a service the caller may use, with which arguments, and what they get.

use std::collections::BTreeSet;

use serde_json::{Map, Value as Json};
use varco_ids::RecordId;

use super::Policy;
use crate::{
    document::Right,
    model::Column,
    services::{self, Call, CallerNames, Give, RootField},
};

/// One of the caller's calls.
pub struct HeldCall<'a> {
    pub call: &'a Call,
    /// Set if its role is bound for an account, which `myAccount` then stands for.
    pub account: Option<RecordId>,
}

/// What may be sent to the service, and what may be answered.
#[derive(Debug, PartialEq)]
pub struct Admitted {
    pub arguments: Map<String, Json>,
    pub give: Give,
}

impl<'a> Policy<'a> {
    /// In the order of the site, with those for another account last. A role at a workspace or a
    /// record reaches only records, so it gives none.
    pub fn calls(&self) -> Vec<HeldCall<'a>> {
        let mut held = Vec::new();
        for binding in &self.entitlements.bindings {
            let account = binding.level.account();
            if let Some((place, _, role)) = self.site.roles.get_full(&binding.role)
                && (binding.level.is_whole() || account.is_some())
            {
                held.extend(role.calls.iter().map(|call| (place, HeldCall { call, account })));
            }
        }
        held.sort_by_key(|(place, held)| (held.account.is_some(), *place));
        held.into_iter().map(|(_, call)| call).collect()
    }

    /// Judges the arguments that the caller has `given`. `calls` are theirs for that field, each with
    /// what its words stand for. None if no call allows them.
    pub fn admit(
        &self,
        field: &RootField,
        calls: &[(&Call, CallerNames)],
        given: &Map<String, Json>,
    ) -> Option<Admitted> {
        let service = &self.site.model[field.service];
        let definition = service.root_field(field.root, &field.name)?;
        let fit = |name: &str, json: &Json| {
            services::fit(&service.schema, &definition.argument_by_name(name)?.ty, json)
        };
        // A call that needs something which the caller lacks, such as an account, gives nothing.
        let settled = |call: &Call, names: &CallerNames| {
            let each = call
                .set
                .iter()
                .map(|(name, json)| Some((name.clone(), fit(name, &names.put_into(json)?)?)));
            each.collect::<Option<Map<_, _>>>()
        };
        let mut agreeing = Vec::new();
        for (call, names) in calls.iter().filter(|(call, _)| call.field == *field) {
            let Some(set) = settled(call, names) else { continue };
            let agrees = |(name, value): (&String, &Json)| {
                given.get(name).is_none_or(|given| fit(name, given).as_ref() == Some(value))
            };
            if set.iter().all(agrees) {
                agreeing.push((set, &call.give));
            }
        }

        let fills = |set: &Map<_, _>| set.keys().any(|name: &String| !given.contains_key(name));
        let (chosen, _) = agreeing.iter().find(|(set, _)| fills(set)).or(agreeing.first())?;
        let mut arguments = given.clone();
        arguments.extend(chosen.clone());

        // A call adds its fields only if it would have allowed exactly these arguments.
        let is_sent = |(name, value): (&String, &Json)| {
            arguments.get(name).and_then(|sent| fit(name, sent)).as_ref() == Some(value)
        };
        let allowing = agreeing.iter().filter(|(set, _)| set.iter().all(is_sent));
        let give = Give(allowing.flat_map(|(_, give)| give.0.iter().cloned()).collect());
        Some(Admitted { arguments, give })
    }

    /// All that the caller may ask of services, a line for each thing, for a preview to compare.
    pub fn service_access(&self) -> BTreeSet<String> {
        let model = &self.site.model;
        let mut lines = BTreeSet::new();
        let mut note = |field: &RootField, terms: String, give: &Give| {
            let service = &model[field.service].name;
            let call = format!("call {service} {}.{}{terms}", field.root.name(), field.name);
            lines.extend(give.0.iter().map(|given| format!("{call}: {given}")));
            lines.insert(call);
        };
        for HeldCall { call, account } in self.calls() {
            let set = call.set.iter().map(|(name, value)| format!(" with {name} = {value}"));
            let account = account.map(|account| format!(" for account {account}"));
            note(&call.field, set.chain(account).collect(), &call.give);
        }
        for of in model.enabled() {
            for (field, asked) in of.service_fields() {
                let column = Column::Field(field.id);
                let reading = self.grants(of.id, Right::Read);
                if reading.iter().any(|grant| grant.permission.readable.contains(&column)) {
                    let cells = asked.arguments.iter();
                    let cells =
                        cells.map(|(name, it)| format!(" with {name} = {}", of.name_of(*it)));
                    let terms =
                        format!("{} for {}.{}", String::from_iter(cells), of.name, field.name);
                    note(&asked.field, terms, &asked.give);
                }
            }
        }
        lines
    }
}
