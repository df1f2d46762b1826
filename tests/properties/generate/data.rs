//! Records and their values, from pools small enough for ties and matches.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    Dice,
    access::{GROUPS, USERS},
    types::{STAGES, TYPES},
};
use crate::properties::world::{Name, Record, WORKSPACES, World, ids_in, members};

const RECORDS_OF_A_TYPE: usize = 8;

impl Dice {
    pub fn records(&mut self, world: &World) -> Vec<Record> {
        let blank = |of: Name, number| {
            let id = format!("{}-{number}", of.to_lowercase());
            Record { of, cells: BTreeMap::from([("key", json!(id))]), id }
        };
        let records = TYPES.map(|of| (0..RECORDS_OF_A_TYPE).map(move |number| blank(of, number)));
        let world = World { records: records.into_iter().flatten().collect(), ..world.clone() };

        let mut records = world.records.clone();
        for record in &mut records {
            for field in world.types[record.of].fields.keys().chain(&["owner", "workspace"]) {
                let mut cell = self.cell(&world, record.of, field);
                if world.is_many(record.of, field) {
                    cell = members(&ids_in(&cell["set"]) | &ids_in(&cell["add"]));
                }
                record.cells.insert(field, cell);
            }
        }
        records
    }

    /// A value that the field can be given, or null.
    pub fn cell(&mut self, world: &World, of: Name, field: Name) -> Value {
        match (field, world.types[of].fields.get(field)) {
            ("owner", _) => self.owner(90),
            ("workspace", _) => json!(self.maybe(75, WORKSPACES)),
            (_, None) => json!(format!("key-{}", self.0.u64(..))),
            _ if self.chance(20) => Value::Null,
            (_, Some(field)) => match field.to {
                Some(to) if field.many => self.change_of_members(world, to),
                Some(to) => json!(self.try_pick(world.all(to)).map(|target| &target.id)),
                None => self.value(field.kind),
            },
        }
    }

    fn change_of_members(&mut self, world: &World, to: Name) -> Value {
        let named = self.repeat(0, 3, |dice| dice.try_pick(world.all(to)).map(|it| &it.id));
        let named = Vec::from_iter(named.into_iter().flatten());
        if self.chance(50) {
            return json!({ "set": named });
        }
        let others = world.all(to).map(|it| &it.id).filter(|id| !named.contains(id));
        json!({"add": named, "remove": self.some(40, others)})
    }

    pub(super) fn owner(&mut self, percent: u8) -> Value {
        match (self.chance(percent), self.chance(75)) {
            (false, _) => Value::Null,
            (true, true) => json!({"user": self.pick(USERS)}),
            (true, false) => json!({"group": self.pick(GROUPS)}),
        }
    }

    pub(super) fn value(&mut self, kind: Name) -> Value {
        match kind {
            "text" => json!(self.pick(["a", "A", "ab", "Ba", "é", "Éa", "a%", "_", "Z"])),
            "email" => json!(self.pick([
                "a@example.com",
                "B@example.com",
                "b@example.com",
                "c@bäcker.example",
                "C@xn--bcker-gra.example"
            ])),
            "integer" => json!(self.pick([-3, 0, 2, 10])),
            "decimal" => json!(self.pick(["-10.5", "-2", "0", "9.99", "10", "10.00", "100.5"])),
            "long" => {
                json!(self.pick(["-9007199254740993", "9", "9007199254740992", "9007199254740993"]))
            }
            "sequence" => json!(self.pick(["9", "10", "99", "100"])),
            "json" => self.pick([json!(false), json!("7"), json!([1.5, null]), json!({"a": {}})]),
            "file" => json!({"name": self.pick(["a.txt", "b.txt"])}),
            "choice" => json!(self.pick(STAGES)),
            "boolean" => json!(self.chance(50)),
            "date" => json!(self.pick(["1999-12-31", "2024-02-29", "2024-10-01"])),
            "dateTime" => json!(self.pick([
                "1969-07-20T20:17:00Z",
                "2024-02-29T09:00:00Z",
                "2024-02-29T10:00:00Z"
            ])),
            _ => panic!("no values of the kind {kind}"),
        }
    }
}
