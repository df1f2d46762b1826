//! The inputs that write lists: the members of a many link, and new records in an inverse list.

use std::collections::HashSet;

use varco_records::write::nested::CREATE;
use varco_site::{
    members::MAX_MEMBERS,
    model::{Link, Model, RecordType},
    names::pascal_case,
    source::Reference,
};

use super::declarations::{Declaration, Kind, Member, create_input, declare, member};

/// The input types of one inverse list.
pub struct ListInputs<'a> {
    pub list: &'a str,
    pub link: Link,
    /// It has the key `create`.
    pub name: String,
    /// The input of a new member.
    pub item: String,
}

/// Of every inverse list. Where two would have the same name, the later gets a number.
pub fn inputs(model: &Model) -> Vec<ListInputs<'_>> {
    let mut taken = HashSet::new();
    let mut free_name = |natural: String| {
        let mut name = model.schema_name(&natural);
        let mut number = 1;
        while !taken.insert(name.clone()) {
            number += 1;
            name = model.schema_name(&format!("{natural}{number}"));
        }
        name
    };
    let mut all = Vec::new();
    for (list, link) in model
        .enabled()
        .flat_map(|of| model.lists(of.id))
        .filter(|(_, link)| model.field(*link).reference == Reference::Own)
    {
        let name = format!("{}{}ListInput", model[link.to].name, pascal_case(list));
        let back = pascal_case(&model.field(*link).name);
        let item = format!("Create{}Without{back}Input", model[link.from].name);
        all.push(ListInputs { list, link: *link, name: free_name(name), item: free_name(item) });
    }
    all
}

/// What the inverse lists of a type add to its inputs.
pub fn members(model: &Model, of: &RecordType, all: &[ListInputs]) -> Vec<Member> {
    let of_list = |inputs: &ListInputs| {
        let description = format!("New {} records that link to it.", model[inputs.link.from].name);
        member(inputs.list, &inputs.name, description)
    };
    all.iter().filter(|inputs| inputs.link.to == of.id).map(of_list).collect()
}

pub fn members_input(model: &Model) -> String {
    model.schema_name("RecordMembersInput")
}

pub fn types(model: &Model, all: &[ListInputs]) -> Vec<Declaration> {
    let ids = |name, description| member(name, "[ID!]", description);
    let mut types = vec![declare(
        Kind::Input,
        &members_input(model),
        format!(
            "A change to a many link: `set`, or `add` and `remove`. At most {MAX_MEMBERS} ids."
        ),
        [
            ids("add", "The records to add."),
            ids("remove", "The members to take out. Any other id is ignored."),
            ids("set", "The members that it is to have. Those that the caller cannot see stay."),
        ],
    )];
    for ListInputs { list, link, name, item } in all {
        let mut of_item = create_input(model, &model[link.from], item, all);
        of_item.members.retain(|member| member.name != model.field(*link).name);
        let create = member(CREATE, format!("[{item}!]"), "The records to create, in order.");
        let description = format!("What to add to `{}.{list}`.", model[link.to].name);
        types.extend([declare(Kind::Input, name, description, [create]), of_item]);
    }
    types
}
