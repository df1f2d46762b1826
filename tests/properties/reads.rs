//! Every record, cell, link, inverse list and `access` field that a caller gets.

use serde_json::{Map, Value, json};

use super::{
    oracle::{Caller, Oracle, View},
    trial::{Trial, singular},
    world::{Name, Record, World},
};

/// Everything in the schema, and through each link and list everything again.
pub fn whole_query(schema: &World) -> String {
    let lists = schema.types.keys().map(|of| {
        format!("{}s {{ totalCount nodes {{ {} }} }} ", singular(of), selection(schema, of, true))
    });
    format!("{{ {} }}", String::from_iter(lists))
}

pub fn selection(schema: &World, of: Name, deep: bool) -> String {
    let mut fields = String::from("id key access { write delete hiddenFields readOnlyFields }");
    if !schema.is_in_source(of) {
        fields += " workspace owner { user group }";
    }
    for (name, field) in schema.types[of].fields.iter().filter(|(_, field)| field.to.is_none()) {
        fields += &format!(" {name}{}", if field.kind == "file" { " { name }" } else { "" });
    }
    for path in schema.paths(of).into_iter().filter(|path| deep || !path.is_list()) {
        let inner = if deep { selection(schema, path.to, false) } else { "id".into() };
        fields += &if path.is_list() {
            format!(" {} {{ totalCount nodes {{ {inner} }} }}", path.name)
        } else {
            format!(" {} {{ {inner} }}", path.name)
        };
    }
    fields
}

impl View {
    fn connection(&self, mut records: Vec<&Record>, deep: bool) -> Value {
        records.sort_by_key(|record| &record.id);
        let nodes = Vec::from_iter(records.iter().map(|record| self.node(record, deep)));
        json!({"totalCount": nodes.len(), "nodes": nodes})
    }

    pub fn node(&self, record: &Record, deep: bool) -> Value {
        let declared = self.world.types[record.of].fields.keys();
        let declared = declared.filter(|field| !self.world.is_many(record.of, field));
        let cells = declared.chain(&["id", "key", "workspace", "owner"]);
        let mut node = Value::from_iter(cells.map(|field| (*field, record.get(field))));
        if let owner @ Value::Object(_) = record.get("owner") {
            node["owner"] = json!({"user": owner["user"], "group": owner["group"]});
        }
        if self.world.is_in_source(record.of) {
            node.as_object_mut().unwrap().retain(|name, _| name != "owner" && name != "workspace");
        }
        node["access"] = self.access[&record.id].clone();
        for path in self.world.paths(record.of) {
            let ends = self.world.follow(record, path.name);
            node[path.name] = match (path.is_list(), deep) {
                (false, true) => json!(ends.first().map(|end| self.node(end, false))),
                (false, false) => json!(ends.first().map(|end| json!({"id": end.id}))),
                (true, true) => self.connection(ends, false),
                (true, false) => continue,
            };
        }
        node
    }
}

/// The order of the names in `access` is no part of the model.
pub fn sort_names(value: &mut Value) {
    match value {
        Value::Object(entries) => entries.values_mut().for_each(sort_names),
        Value::Array(items) => {
            items.sort_by_key(|item| item.as_str().map(str::to_owned));
            items.iter_mut().for_each(sort_names);
        }
        _ => {}
    }
}

impl Trial {
    pub async fn check_reads(&mut self, caller: Caller, view: &View) {
        let actual = self.client(caller).ask(&whole_query(&view.world)).await.data();
        self.agree_on_reads(caller, view, actual);
    }

    /// `actual` is the answer to the whole query.
    pub fn agree_on_reads(&self, caller: Caller, view: &View, mut actual: Value) {
        sort_names(&mut actual);
        let lists =
            view.world.types.keys().map(|&of| {
                (singular(of) + "s", view.connection(view.world.all(of).collect(), true))
            });
        self.agree(&format!("all that {caller:?} reads"), &actual, &Map::from_iter(lists).into());
    }

    pub async fn check_look_ups(&mut self, caller: Caller, view: &View) {
        let of = *self.dice.pick(view.world.types.keys());
        let field = singular(of);
        let query = format!(
            "query($id: ID, $key: String) {{ a: {field}(id: $id) {{ id }} b: {field}(key: $key) {{ id }} }}"
        );
        let a = self.dice.pick(self.world.all(of));
        let b = self.dice.pick(self.world.all(of));
        let variables = json!({"id": a.id, "key": b.get("key")});
        let actual = self.client(caller).ask_with(&query, variables).await.data();
        let found = |record: &Record| view.world.find(&record.id).map(|at| json!({"id": at.id}));
        self.agree(
            &format!("a look-up by {caller:?}"),
            &actual,
            &json!({"a": found(a), "b": found(b)}),
        );
    }

    /// Notes each part of the model that alone decided whether a record is readable.
    pub fn tally_reads(&mut self, caller: Caller, view: &View) {
        let oracle = Oracle::new(&self.world, caller);
        for record in &self.world.records {
            let allowing = oracle.allowing("read", record);
            if allowing.len() > 1 {
                continue;
            }
            let outcome = if allowing.is_empty() { "refuses" } else { "grants" };
            let all = oracle.grants.iter().filter(|grant| grant.offers("read", record.of));
            for grant in if allowing.is_empty() { all.collect() } else { allowing } {
                let Some(permission) = grant.chain.first() else { continue };
                let in_scope = oracle.within(grant).in_scope(&grant.chain, "read", record);
                let passes = oracle.passes_where(&grant.chain, record);
                let reaches = grant.reaches(record);
                let through_list = |via| self.world.path(record.of, via).unwrap().back.is_some();
                let scope = match permission.scope {
                    Some(scope) => scope,
                    None if grant.chain.len() > 2 => "grandparent",
                    None if permission.via.is_some_and(through_list) => "parent through a list",
                    None => "parent through a link",
                };
                for (part, decides) in [
                    (scope, passes && reaches),
                    ("where", permission.r#where.is_some() && in_scope && reaches),
                    ("workspace binding", grant.binding.workspace.is_some() && in_scope && passes),
                    (
                        "account binding",
                        grant.binding.account.is_some() && scope == "account" && passes,
                    ),
                    ("record binding", grant.binding.record.is_some() && in_scope && passes),
                ] {
                    if decides {
                        self.tally.note(format!("{part} {outcome}"));
                    }
                }
                if let ("shared", "grants", [way]) =
                    (scope, outcome, &oracle.ways_shared("read", record)[..])
                {
                    self.tally.note(format!("shared by {way}"));
                }
            }
        }
        for &of in view.world.types.keys() {
            let mut hidden = view.world.all(of).map(|at| &view.access[&at.id]["hiddenFields"]);
            if hidden.next().is_some_and(|first| hidden.any(|other| other != first)) {
                self.tally.note("a field hidden on some rows");
            }
        }
        if caller.mobile && *view != self.view(Caller { mobile: false, ..caller }) {
            self.tally.note("mobile profiles matter");
        }
    }
}
