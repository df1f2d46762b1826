//! "Every answer is what it would be if the hidden records did not exist and the hidden cells were null."

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::Oracle;
use crate::properties::world::{Name, Record, World, ids_in, members};

pub struct View {
    /// Without the hidden records, and with null for the hidden cells.
    pub world: World,
    /// The `access` field, by record id.
    pub access: BTreeMap<String, Value>,
}

impl PartialEq for View {
    fn eq(&self, other: &Self) -> bool {
        self.world.records == other.world.records && self.access == other.access
    }
}

impl Oracle<'_> {
    pub fn view(&self) -> View {
        let mut world = self.world.exposed();
        let mut access = BTreeMap::new();
        for record in self.world.records.iter().filter(|record| self.may("read", record)) {
            let reading = self.allowing("read", record);
            let (shown, mut hidden): (Vec<Name>, Vec<Name>) = world.types[record.of]
                .fields
                .keys()
                .partition(|field| reading.iter().any(|grant| self.gives(grant, record.of, field)));
            let mut read_only = self.unwritable(record, &shown);
            hidden.sort();
            read_only.sort();
            let write = self.may("write", record);
            let delete = self.may("delete", record);
            access.insert(
                record.id.clone(),
                json!({"write": write, "delete": delete, "hiddenFields": hidden, "readOnlyFields": read_only}),
            );

            let mut seen = record.clone();
            seen.cells.retain(|field, value| {
                !value.is_null()
                    && (shown.contains(field) || ["key", "workspace", "owner"].contains(field))
            });
            world.records.push(seen);
        }
        for record in &mut world.records {
            record.cells.retain(|field, value| {
                if self.world.is_many(record.of, field) {
                    *value =
                        members(ids_in(value).into_iter().filter(|id| access.contains_key(id)));
                    return !value.is_null();
                }
                self.world.kind(record.of, field) != "link"
                    || access.contains_key(value.as_str().unwrap())
            });
        }
        View { world, access }
    }

    fn unwritable(&self, record: &Record, fields: &[Name]) -> Vec<Name> {
        let writing = self.allowing("write", record);
        let may_link = self.may("append", record);
        let writable = |field: Name| {
            writing.iter().any(|grant| self.gives_for_writing(grant, record.of, field))
                && (may_link || self.world.kind(record.of, field) != "link")
                && !self.is_pinned(record, field)
                && self.world.kind(record.of, field) != "sequence"
        };
        fields.iter().copied().filter(|field| !writable(field)).collect()
    }
}
