//! Every record as an entity of federation, by its id and by its key.

use serde_json::{Map, Value, json};

use super::{
    oracle::{Caller, View},
    reads::{selection, sort_names},
    trial::Trial,
    world::{Name, Record},
};

impl Trial {
    /// Asks for each record, be it hidden or not.
    pub fn entities_request(&self, view: &View) -> (String, Value) {
        let mut declared = String::new();
        let mut fields = String::new();
        let mut variables = Map::new();
        for &of in view.world.types.keys() {
            let selection = selection(&view.world, of, false);
            declared += &format!("${of}: [_Any!]! ");
            fields += &format!(
                "{of}: _entities(representations: ${of}) {{ ... on {of} {{ {selection} }} }} "
            );
            let by =
                |record: &Record, cell: Name| json!({"__typename": of, cell: record.get(cell)});
            let all = self.world.all(of).flat_map(|record| [by(record, "id"), by(record, "key")]);
            variables.insert(of.to_owned(), all.collect());
        }
        (format!("query({declared}) {{ {fields} }}"), variables.into())
    }

    pub async fn check_entities(&mut self, caller: Caller, view: &View) {
        let (query, variables) = self.entities_request(view);
        let mut actual = self.client(caller).ask_with(&query, variables).await.data();
        sort_names(&mut actual);
        let mut expected = Map::new();
        for &of in view.world.types.keys() {
            let mut entities = Vec::new();
            for record in self.world.all(of) {
                let seen = view.world.find(&record.id).map(|seen| view.node(seen, false));
                self.tally.note(if seen.is_some() { "an entity" } else { "a hidden entity" });
                entities.push(json!(seen));
                entities.push(json!(seen.filter(|_| !record.get("key").is_null())));
            }
            expected.insert(of.to_owned(), entities.into());
        }
        self.agree(&format!("the entities that {caller:?} reads"), &actual, &expected.into());
    }
}
