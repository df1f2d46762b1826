//! Changing only what a caller cannot see changes no answer that they get.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::{
    lists::{inner_list_query, list_query},
    oracle::{Caller, Oracle, View, Write},
    reads::whole_query,
    trial::Trial,
    world::{Name, Record},
};

impl Trial {
    pub async fn check_secrecy(&mut self, caller: Caller) {
        let view = self.view(caller);
        let requests = self.probes(caller, &view).await;
        self.check_unchanged(caller, &view, &requests).await;
    }

    pub async fn check_unchanged(
        &mut self,
        caller: Caller,
        view: &View,
        requests: &[(String, Value)],
    ) {
        let before = self.answers(caller, requests).await;
        self.change_unseen(caller, view).await;
        let after = self.answers(caller, requests).await;
        for ((request, before), after) in requests.iter().zip(before).zip(after) {
            self.agree(&format!("{request:?} for {caller:?}"), &after, &before);
        }
    }

    async fn probes(&mut self, caller: Caller, view: &View) -> Vec<(String, Value)> {
        let mut requests = vec![(whole_query(&view.world), json!({}))];
        requests.push(self.entities_request(view));
        for &of in view.world.types.keys() {
            requests.push((list_query(of), self.list_variables(view, of)));

            // A cursor from before the change must lead on to the same rows.
            let mut variables = json!({"order": self.dice.order(&view.world, of), "first": 2});
            let page = self.client(caller).ask_with(&list_query(of), variables.clone()).await;
            variables["after"] = page.value()["pageInfo"]["endCursor"].clone();
            requests.push((list_query(of), variables));
        }
        let hidden = self.hidden_cells(view).into_iter().map(|(record, field)| (record.of, field));
        for (of, field) in BTreeSet::from_iter(hidden) {
            let is_many = view.world.is_many(of, field);
            let is_empty = if is_many { json!({"none": {}}) } else { json!({"isNull": true}) };
            requests.push((list_query(of), json!({"where": {field: is_empty}})));
        }
        let (of, list) = self.inner_list(view);
        requests.push((inner_list_query(of, list), self.list_variables(view, list.to)));

        let questions = view.world.records.iter().enumerate().filter_map(|(index, record)| {
let user = caller.user?;
let of = record.of;
let id = &record.id;
            let right = self.dice.pick(["READ", "READ", "WRITE", "DELETE"]);
            Some(format!(
                r#"r{index}: explain(username: "{user}", type: "{of}", id: "{id}", right: {right}) {{ allowed reasons }}"#
            ))
        });
        requests.push((format!("{{ me {{ id }} {} }}", String::from_iter(questions)), json!({})));
        requests
    }

    /// Up to two of each visible record.
    fn hidden_cells<'a>(&mut self, view: &'a View) -> Vec<(&'a Record, Name)> {
        let mut cells = Vec::new();
        for record in &view.world.records {
            let hidden = view.access[&record.id]["hiddenFields"].as_array().unwrap();
            let fields = view.world.types[record.of].fields.keys();
            let fields = fields.filter(|field| hidden.contains(&json!(field)));
            let chosen = self.dice.repeat(2, 2, |dice| dice.try_pick(fields.clone()));
            cells.extend(chosen.into_iter().flatten().map(|field| (record, *field)));
        }
        cells
    }

    async fn answers(&self, caller: Caller, requests: &[(String, Value)]) -> Vec<Value> {
        let mut answers = Vec::new();
        for (query, variables) in requests {
            answers.push(self.client(caller).ask_with(query, variables.clone()).await.data());
        }
        answers
    }

    /// The administrator makes random writes, of those that leave the caller's view as it is.
    pub async fn change_unseen(&mut self, caller: Caller, view: &View) {
        let admin = Caller::named("admin");
        let schema = self.world.exposed();
        let mut writes = Vec::new();
        for (Record { of, id, .. }, field) in self.hidden_cells(view) {
            if schema.kind(of, field) == "sequence" {
                continue;
            }
            let input = [(field, self.dice.cell(&self.world, of, field))].into();
            writes.push(Write::Update { of, id: id.clone(), input });
        }
        for _ in 0..writes.len() + 30 {
            let write = writes.pop().unwrap_or_else(|| self.dice.write(&self.world, &schema));
            let Ok(world) = Oracle::new(&self.world, admin).perform(&write) else { continue };
            if world.records == self.world.records || Oracle::new(&world, caller).view() != *view {
                continue;
            }
            self.send(admin, &write).await.data();
            self.advance(world).await;
            self.tally.note(match write {
                Write::Create { .. } => "a hidden record created",
                Write::Delete { .. } => "a hidden record deleted",
                Write::Update { of, input, .. }
                    if input.keys().any(|it| schema.is_many(of, it)) =>
                {
                    "hidden members changed"
                }
                Write::Update { id, .. } if view.access.contains_key(&id) => {
                    "a hidden cell changed"
                }
                Write::Update { .. } => "a hidden record changed",
            });
        }
    }
}
