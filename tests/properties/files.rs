//! Files. The oracle holds one as `{name}`, and its content is its name.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    oracle::{Caller, Oracle, Write},
    trial::{Trial, singular},
    world::Name,
};

/// The file field of each type that has one.
pub const FIELD: Name = "paper";

impl Trial {
    /// The input with each file as the id of an upload. A caller who may not upload gives some other id.
    pub async fn with_uploads(
        &self,
        caller: Caller,
        of: Name,
        input: &BTreeMap<Name, Value>,
    ) -> Value {
        let mut sent = json!(input);
        let name = input.get(FIELD).and_then(|file| file["name"].as_str());
        if let Some(name) = name.filter(|_| self.world.kind(of, FIELD) == "file") {
            let path = format!("/files?name={name}");
            let upload = self.client(caller).send("POST", &path, None, name.to_owned()).await;
            sent[FIELD] = match upload.json()["id"].take() {
                Value::Null => json!(uuid::Uuid::nil()),
                id => id,
            };
        }
        sent
    }

    /// A seed cannot hold files, so the administrator attaches one to every other record.
    pub async fn attach_files(&mut self) {
        let admin = Caller::named("admin");
        for record in self.view(admin).world.records.into_iter().step_by(2) {
            let input = [(FIELD, self.dice.cell(&self.world, record.of, FIELD))].into();
            let write = Write::Update { of: record.of, id: record.id, input };
            self.send(admin, &write).await.data();
            let world = Oracle::new(&self.world, admin).perform(&write).unwrap();
            self.advance(world).await;
        }
    }

    /// Each caller gets the files that the oracle shows them, and 404 for the others.
    pub async fn check_downloads(&mut self) {
        let mut paths = Vec::new();
        for of in Vec::from_iter(self.world.exposed().types.into_keys()) {
            let query = format!("{{ {}s {{ nodes {{ id {FIELD} {{ url }} }} }} }}", singular(of));
            let nodes = self.admin().ask(&query).await.value()["nodes"].take();
            for node in nodes.as_array().unwrap() {
                let Some(url) = node[FIELD]["url"].as_str() else { continue };
                let path = url[url.find("/files/").unwrap()..].to_owned();
                paths.push((node["id"].as_str().unwrap().to_owned(), path));
            }
        }
        for caller in self.callers() {
            let view = self.view(caller);
            for (id, path) in &paths {
                let record = view.world.find(id);
                let (expected, event) = match record.map(|record| record.get(FIELD)) {
                    None => (json!(404), "a file of a hidden record"),
                    Some(Value::Null) => (json!(404), "a file in a hidden cell"),
                    Some(file) => (file["name"].clone(), "a download"),
                };
                let answer = self.client(caller).get(path).await;
                let got =
                    if answer.status == 200 { json!(answer.body) } else { json!(answer.status) };
                self.agree(&format!("the file of {id} for {caller:?}"), &got, &expected);
                self.tally.note(event);
            }
        }
    }
}
