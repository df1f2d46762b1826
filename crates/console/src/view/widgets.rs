//! The inputs that spare people ids and JSON: the picker and the filter builder.

use varco_site::model::RecordType;

use super::{Input, Kind};

/// What a picker of users is among. No record type can have this name.
pub const USERS: &str = "users";
/// Before the name of a type: users too, for a record of that type. See [`Input::owner`].
pub const USERS_OF: &str = "users/";
/// After the name of a type: its picker gives keys in place of ids.
pub const BY_KEY: &str = "/key";
/// A picker's text box is named `INPUT~AMONG`, so what is left in it can be looked up without its form.
pub const SOUGHT: char = '~';

/// Something that is chosen, as people know it.
pub struct Chip {
    pub value: String,
    pub label: String,
    /// Empty if it has no page for this user.
    pub url: String,
}

impl Input {
    /// Gives the id of a record that the user may read. They find it by a few letters of its title.
    pub fn record(name: &str, label: &str, of: &RecordType) -> Self {
        Self::new(Kind::Pick { among: of.name.clone(), is_many: false }, name, label)
    }

    /// Gives a username. Without `users.read` it suggests only the caller's, and takes any that is typed.
    pub fn user(name: &str, label: &str) -> Self {
        Self::new(Kind::Pick { among: USERS.to_owned(), is_many: false }, name, label)
    }

    /// The same, but without `users.read` it also suggests the users whose names are on the latest
    /// records of the type that the caller may read.
    pub fn owner(name: &str, label: &str, of: &RecordType) -> Self {
        Self::new(
            Kind::Pick { among: format!("{USERS_OF}{}", of.name), is_many: false },
            name,
            label,
        )
    }

    /// Makes a picker of records give a key. It then offers only those that have one.
    pub fn by_key(mut self) -> Self {
        if let Kind::Pick { among, .. } = &mut self.kind {
            among.push_str(BY_KEY);
        }
        self
    }

    /// Makes a picker give a list. Call it before [`Self::value`].
    pub fn several(mut self) -> Self {
        if let Kind::Pick { is_many, .. } = &mut self.kind {
            *is_many = true;
        }
        self
    }

    /// Gives a `where` on the type of that name, or null for no condition. Left alone, it gives back
    /// its value as it was.
    pub fn filter(name: &str, label: &str, type_name: &str) -> Self {
        let kind = Kind::Filter {
            type_name: type_name.to_owned(),
            type_input: String::new(),
            is_for_reading: false,
        };
        Self::new(kind, name, label)
    }

    /// Makes a filter take its type from the form's input of that name, whenever that changes.
    pub fn of_type_in(mut self, input: &str) -> Self {
        if let Kind::Filter { type_input, .. } = &mut self.kind {
            input.clone_into(type_input);
        }
        self
    }

    /// Makes a filter offer only the fields that the user can read.
    pub fn for_reading(mut self) -> Self {
        if let Kind::Filter { is_for_reading, .. } = &mut self.kind {
            *is_for_reading = true;
        }
        self
    }

    /// The name of a picker's text box.
    pub(super) fn sought_name(&self) -> String {
        match &self.kind {
            Kind::Pick { among, .. } => format!("{}{SOUGHT}{among}", self.name),
            _ => String::new(),
        }
    }
}
