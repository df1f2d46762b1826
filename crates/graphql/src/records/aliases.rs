//! Declares each alias as a deprecated twin of what it stands for.

use varco_site::{
    aliases::Alias,
    model::{Model, RecordType},
    names::SchemaNames,
};

use super::declarations::{Declaration, Member};

/// The types that have a member for a field of a record type.
pub fn types_with_fields(of: &RecordType) -> [String; 5] {
    let SchemaNames { filter, order, create_input, update_input, .. } = SchemaNames::of(of);
    [of.name.clone(), filter, order, create_input, update_input]
}

pub(super) fn add_to_types(model: &Model, mut types: Vec<Declaration>) -> Vec<Declaration> {
    for of in model.enabled() {
        let aliases = model.member_aliases(of);
        if !aliases.is_empty() {
            let names = types_with_fields(of);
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
