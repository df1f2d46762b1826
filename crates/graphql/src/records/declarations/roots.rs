//! The queries and mutations of each record type.

use varco_site::{
    model::{CONTACT, Model, RecordType},
    names::SchemaNames,
};

use super::{Member, member, record_types::list};
use crate::records::{aliases, tools};

pub fn queries(model: &Model) -> Vec<Member> {
    let of_type = |of: &RecordType| {
        let name = &of.name;
        let arguments = vec![
            member("id", "ID", "The record's id."),
            member("key", "String", "Its key, instead of the id."),
        ];
        let one = member(
            &of.singular,
            name,
            format!("One {name}, or null if there is none that the caller may read."),
        );
        [
            Member { arguments, ..one },
            list(&of.plural, of, format!("The {name} records that the caller may read.")),
        ]
    };
    let tools = model.enabled().filter(|of| of.is_own()).flat_map(tools::declarations::queries);
    aliases::add_to_root(model, model.enabled().flat_map(of_type).chain(tools).collect())
}

pub fn mutations(model: &Model) -> Vec<Member> {
    let of_type = |of: &RecordType| {
        let name = &of.name;
        let names = SchemaNames::of(of);
        let id = || member("id", "ID!", "The record's id.");
        let input = |ty: &str| member("input", format!("{ty}!"), "The fields to set.");
        let returns = "Returns it, or null with no error if the caller may not read it afterwards.";
        [
            Member {
                arguments: vec![input(&names.create_input)],
                ..member(&names.create, name, format!("Creates one {name}. {returns}"))
            },
            Member {
                arguments: [id(), input(&names.update_input)]
                    .into_iter()
                    .chain(of.is_own().then(expected_version))
                    .collect(),
                ..member(&names.update, name, format!("Changes one {name}. {returns}"))
            },
            Member {
                arguments: vec![id()],
                ..member(&names.delete, "ID", format!("Deletes one {name}, and returns its id."))
            },
        ]
    };
    let tools = model.enabled().filter(|of| of.is_own()).flat_map(tools::declarations::mutations);
    let invite = model.enabled().filter(|of| of.id == CONTACT).map(tools::declarations::invite);
    let all =
        model.enabled().filter(|of| of.is_writable()).flat_map(of_type).chain(tools).chain(invite);
    aliases::add_to_root(model, all.collect())
}

pub fn expected_version() -> Member {
    member("expectedVersion", "Int", "Fail with `CONFLICT` unless this is its `recordVersion`.")
}
