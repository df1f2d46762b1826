//! Declares each alias as a deprecated twin of what it stands for.

use varco_site::{
    aliases::Alias,
    model::{Model, RecordType},
    names::SchemaNames,
};

use super::{
    declarations::{Declaration, Member},
    lists,
    summary::declarations::type_names,
};

/// The types that have a member for a field of a record type.
pub fn types_with_fields(model: &Model, of: &RecordType) -> Vec<String> {
    let SchemaNames { filter, order, create_input, update_input, .. } = SchemaNames::of(of);
    let [sums, extremes, _, group_key, group_by] = type_names(model, &of.name);
    let of_records = [of.name.clone(), filter, order, create_input, update_input];
    let nested = lists::inputs(model).into_iter().filter(|inputs| inputs.link.from == of.id);
    let nested = nested.map(|inputs| inputs.item);
    of_records.into_iter().chain([sums, extremes, group_key, group_by]).chain(nested).collect()
}

/// What the types of its sums and groups were called under a record type's former names.
pub fn of_summaries(model: &Model, of: &RecordType) -> Vec<Alias> {
    let former = of.aliases.iter().filter(|naming| naming.name != of.name);
    let pairs = former.flat_map(|naming| {
        type_names(model, &naming.name).into_iter().zip(type_names(model, &of.name))
    });
    pairs.map(|(old, new)| Alias { old, new }).collect()
}

pub(super) fn add_to_types(model: &Model, mut types: Vec<Declaration>) -> Vec<Declaration> {
    for of in model.enabled() {
        let aliases = model.member_aliases(of);
        if !aliases.is_empty() {
            let names = types_with_fields(model, of);
            for declaration in types.iter_mut().filter(|each| names.contains(&each.name)) {
                add(&mut declaration.members, &aliases);
            }
        }
    }
    types
}

pub(super) fn add_to_root(model: &Model, mut members: Vec<Member>) -> Vec<Member> {
    for of in model.enabled() {
        add(&mut members, &of.schema_aliases());
    }
    members
}

/// What is switched off has no member, and so no alias.
fn add(members: &mut Vec<Member>, aliases: &[Alias]) {
    for Alias { old, new } in aliases {
        if let Some(present) = members.iter().find(|member| member.name == *new).cloned() {
            let deprecated = Some(format!("Use `{new}`."));
            members.push(Member { name: old.clone(), deprecated, ..present });
        }
    }
}
