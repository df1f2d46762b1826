//! Five types, linked in chains and loops, with random fields, levels and switches.

use indexmap::IndexMap;
use serde_json::json;

use super::Dice;
use crate::properties::world::{Field, Name, Type};

pub const TYPES: [Name; 5] = ["Account", "Contact", "Deal", "Task", "Note"];
pub const STAGES: [Name; 3] = ["OPEN", "WON", "LOST"];

/// Holder, name, target and inverse list.
const LINKS: [[Name; 4]; 10] = [
    ["Account", "agent", "Contact", "agencies"],
    ["Contact", "account", "Account", "contacts"],
    ["Contact", "favourite", "Deal", "fans"],
    ["Deal", "buyer", "Contact", "deals"],
    ["Deal", "firm", "Account", "deals"],
    ["Task", "deal", "Deal", "tasks"],
    ["Task", "assignee", "Contact", "tasks"],
    ["Task", "previous", "Task", "sequels"],
    ["Note", "task", "Task", "notes"],
    ["Note", "firm", "Account", "notes"],
];

const MANY_LINKS: [[Name; 4]; 6] = [
    ["Account", "interests", "Deal", "bidders"],
    ["Contact", "bookmarks", "Note", "readers"],
    ["Deal", "partners", "Account", "ventures"],
    ["Task", "watchers", "Contact", "watched"],
    ["Task", "blockers", "Task", "blocked"],
    ["Note", "topics", "Deal", "mentions"],
];

const SCALARS: [[Name; 2]; 7] = [
    ["label", "text"],
    ["rank", "integer"],
    ["price", "decimal"],
    ["stage", "choice"],
    ["flag", "boolean"],
    ["day", "date"],
    ["moment", "dateTime"],
];

impl Dice {
    pub fn types(&mut self) -> IndexMap<Name, Type> {
        let disabled = self.maybe(25, ["Deal", "Task", "Note"]);
        let declare = |(index, of): (usize, Name)| {
            let declared = Type {
                sharing: self.pick(["private", "private", "private", "read", "write", "full"]),
                follows: self.maybe(30, TYPES[..index].to_vec()),
                default_owner: self.owner(20),
                source: None,
                writable: false,
                enabled: disabled != Some(of),
                fields: self.fields(of),
            };
            (of, declared)
        };
        TYPES.into_iter().enumerate().map(declare).collect()
    }

    fn fields(&mut self, of: Name) -> IndexMap<Name, Field> {
        let built_in: &[Name] = match of {
            "Account" => &["name", "number"],
            "Contact" => {
                &["firstName", "lastName", "email", "email2", "email3", "phone", "legalEntity"]
            }
            _ => &[],
        };
        let given = Field { visibility: "everyone", built_in: true, ..Field::default() };
        let mut fields = IndexMap::from_iter(built_in.iter().map(|&name| {
            (
                name,
                Field {
                    kind: if name.starts_with("email") { "email" } else { "text" },
                    ..given.clone()
                },
            )
        }));

        for [name, kind] in self.repeat(3, 4, |dice| dice.pick(SCALARS)) {
            let values = if kind == "choice" { STAGES.to_vec() } else { Vec::new() };
            let default = json!(self.chance(15).then(|| self.value(kind)));
            fields.insert(
                name,
                Field { values, default, index: self.chance(15), ..self.field(kind) },
            );
        }
        for [_, name, to, inverse] in LINKS.into_iter().filter(|link| link[0] == of) {
            let mine = [("Contact", "myContact"), ("Account", "myAccount")];
            let mine = mine.into_iter().filter(|mine| mine.0 == to).map(|mine| mine.1);
            let link = match name {
                "account" => Field { kind: "link", ..given.clone() },
                _ => Field {
                    on_delete: Some(self.pick(["restrict", "clear", "clear", "cascade"])),
                    default: json!(self.maybe(40, mine)),
                    ..self.field("link")
                },
            };
            fields.insert(name, Field { to: Some(to), inverse: Some(inverse), ..link });
        }
        let has_many = self.has_many_links();
        for [_, name, to, inverse] in MANY_LINKS.into_iter().filter(|it| has_many && it[0] == of) {
            let on_delete = Some(self.pick(["restrict", "clear", "clear"]));
            let link = Field { many: true, on_delete, ..self.field("link") };
            fields.insert(name, Field { to: Some(to), inverse: Some(inverse), ..link });
        }
        fields
    }

    fn field(&mut self, kind: Name) -> Field {
        let visibility = self.maybe(15, ["admins", "admins", "nobody"]).unwrap_or("everyone");
        Field { kind, visibility, ..Field::default() }
    }
}
