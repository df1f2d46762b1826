//! Filters, orders and writes.

use serde_json::{Value, json};

use super::{
    Dice,
    access::{GROUPS, USERS},
};
use crate::properties::{
    oracle::Write,
    world::{Filter, Name, WORKSPACES, World},
};

/// The kinds of field that are filtered by `isNull` only.
const UNORDERED: [Name; 2] = ["json", "file"];

impl Dice {
    pub fn filter(&mut self, world: &World, of: Name, depth: u8) -> Filter {
        let inner = |dice: &mut Self, of| dice.filter(world, of, depth - 1);
        match if depth == 0 { 0 } else { self.between(0, 8) } {
            0..=2 => self.comparison(world, of),
            3 => json!({"not": inner(self, of)}),
            4 => json!({"and": self.repeat(0, 2, |dice| inner(dice, of))}),
            5 => json!({"or": self.repeat(0, 3, |dice| inner(dice, of))}),
            _ => match self.try_pick(world.paths(of)) {
                None => json!({}),
                Some(path) if path.is_list() => {
                    json!({path.name: {self.pick(["some", "none", "every"]): inner(self, path.to)}})
                }
                Some(path) if self.chance(25) => json!({path.name: {"isNull": self.chance(50)}}),
                Some(path) => json!({path.name: inner(self, path.to)}),
            },
        }
    }

    fn comparison(&mut self, world: &World, of: Name) -> Filter {
        if self.chance(10) && !world.is_in_source(of) {
            let user = self.pick(USERS);
            let group = self.pick(GROUPS);
            let is_null = self.chance(50);
            let tests =
                [json!({"user": user}), json!({"group": group}), json!({"isNull": is_null})];
            return json!({"owner": self.pick(tests)});
        }
        let field = self.sortable(world, of);
        let kind = world.kind(of, field);
        let value = |dice: &mut Self| match field {
            "key" => json!(format!("{}-{}", of.to_lowercase(), dice.between(0, 7))),
            "workspace" => json!(dice.pick(WORKSPACES)),
            _ => dice.value(kind),
        };
        let mut operators = vec!["eq", "neq", "in", "lt", "lte", "gt", "gte", "isNull"];
        operators.extend(["contains", "startsWith"].into_iter().filter(|_| kind == "text"));
        operators.retain(|operator| !UNORDERED.contains(&kind) || *operator == "isNull");
        let operator = self.pick(operators);
        let operand = match operator {
            "isNull" => json!(self.chance(50)),
            "in" => json!(self.repeat(0, 3, value)),
            _ => value(self),
        };
        json!({field: {operator: operand}})
    }

    fn sortable(&mut self, world: &World, of: Name) -> Name {
        let scalars = world.types[of].fields.iter().filter(|(_, field)| field.to.is_none());
        let built_in = ["key", "workspace"].into_iter().filter(|_| !world.is_in_source(of));
        self.pick(scalars.map(|(name, _)| *name).chain(built_in))
    }

    pub fn order(&mut self, world: &World, of: Name) -> Value {
        let mut fields = self.repeat(0, 2, |dice| dice.sortable(world, of));
        fields.retain(|field| !UNORDERED.contains(&world.kind(of, field)));
        fields.dedup();
        fields.extend(self.maybe(10, ["id"]));
        fields.into_iter().map(|field| json!({field: self.pick(["ASC", "DESC"])})).collect()
    }

    /// A write that `schema`, the exposed part of `world`, can express.
    pub fn write(&mut self, world: &World, schema: &World) -> Write {
        // A source's links would follow the keys of contacts, which the oracle's do not.
        let has_source = schema.types.keys().any(|of| schema.is_in_source(of));
        let of = *self.pick(schema.types.keys().skip(if has_source { 2 } else { 0 }));
        let declared = &schema.types[of].fields;
        let links = declared.iter().filter(|(_, field)| field.to.is_some()).map(|(name, _)| name);
        let fields = declared
            .keys()
            .chain(links)
            .chain(["key", "workspace", "owner"].iter().filter(|_| !schema.is_in_source(of)));
        let fields = fields.filter(|field| schema.kind(of, field) != "sequence");
        let fields = self.repeat(0, 3, |dice| *dice.pick(fields.clone()));
        let input = fields.into_iter().map(|field| (field, self.cell(world, of, field))).collect();
        match (self.try_pick(world.all(of)).map(|record| record.id.clone()), self.between(0, 5)) {
            (Some(id), 0) => Write::Delete { of, id },
            (Some(id), 1..=3) => Write::Update { of, id, input },
            // The oracle cannot know the number that a new record gets.
            _ if declared.values().any(|field| field.kind == "sequence") => {
                self.write(world, schema)
            }
            _ => Write::Create { of, input },
        }
    }
}
