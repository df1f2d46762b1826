//! One random world, served by a real Varco.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::{
    generate::Dice,
    oracle::{Caller, Oracle, View, Write},
    tally::Tally,
    world::{Name, World, ids_in, members},
};
use crate::support::{Answer, Client, Store, Varco};

pub struct Trial {
    pub dice: Dice,
    pub world: World,
    pub tally: Tally,
    seed: u64,
    pub varco: Varco,
    clients: BTreeMap<(Option<Name>, bool), Client>,
}

/// The root field that looks one record up. An `s` makes it the list.
pub fn singular(of: Name) -> String {
    of.to_lowercase()
}

impl Trial {
    pub async fn start(seed: u64, version: u32) -> Self {
        Self::start_with(Dice::new(seed), seed, version).await
    }

    pub async fn start_with(mut dice: Dice, seed: u64, version: u32) -> Self {
        let world = dice.world(version);
        Self::serve(seed, dice, world).await
    }

    pub async fn serve(seed: u64, dice: Dice, world: World) -> Self {
        Self::serve_on(
            Varco::with_sources(Store::new().await, &[], Default::default()).await,
            seed,
            dice,
            world,
        )
        .await
    }

    /// `varco` has no site yet.
    pub async fn serve_on(varco: Varco, seed: u64, mut dice: Dice, world: World) -> Self {
        let has_source = world.types.keys().any(|of| world.is_in_source(of));
        let version = world.version;

        // The switches would keep ids from us, and a group names a record by its id: both come second.
        // A site of version 2 gets there by a change too, so its stored order has to follow.
        let mut open = if version == 2 {
            world.reordered(seed.is_multiple_of(2) && !has_source)
        } else {
            world.clone()
        };
        for declared in open.types.values_mut() {
            declared.enabled = true;
            declared.fields.values_mut().for_each(|field| field.visibility = "everyone");
        }
        open.groups.values_mut().for_each(|group| group.holds.clear());
        let mut site = open.site_file();
        site["seed"] = open.seed();
        varco.apply(&site.to_string()).await.unwrap();

        let mut clients = BTreeMap::from([((None, false), varco.anonymous())]);
        for (&name, _) in world.users.iter().filter(|(_, user)| user.active) {
            clients.insert((Some(name), false), varco.user(name).await);
            if dice.chance(30) {
                clients.insert((Some(name), true), varco.mobile_user(name).await);
            }
        }
        let mut trial = Self { dice, world, tally: Tally::default(), seed, varco, clients };
        trial.adopt_ids().await;
        trial.varco.apply(&trial.world.site_file().to_string()).await.unwrap();
        trial
    }

    async fn adopt_ids(&mut self) {
        let lists = self.world.types.keys().map(|of| singular(of) + "s { nodes { key id } }");
        let data = self.admin().ask(&format!("{{ {} }}", String::from_iter(lists))).await.data();
        let nodes = data.as_object().unwrap().values().flat_map(|list| list["nodes"].as_array());
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let ids =
            BTreeMap::from_iter(nodes.flatten().map(|at| (text(&at["key"]), text(&at["id"]))));

        let World { types, records, users, groups, .. } = &mut self.world;
        for record in records {
            record.id = ids[&record.id].clone();
            for (link, field) in
                types[record.of].fields.iter().filter(|(_, field)| field.to.is_some())
            {
                let mut targets =
                    ids_in(&record.get(link)).into_iter().map(|key| ids[&key].clone());
                let cell = if field.many { members(targets) } else { json!(targets.next()) };
                record.cells.insert(link, cell);
            }
        }
        users.values_mut().for_each(|user| user.contact = ids[&user.contact].clone());
        let bindings = users.values_mut().flat_map(|user| &mut user.roles);
        let bindings = bindings.chain(groups.values_mut().flat_map(|group| &mut group.holds));
        for binding in bindings {
            binding.account = binding.account.as_ref().map(|key| ids[key].clone());
            let Some(reference) = &mut binding.record else { continue };
            let (of, key) = reference.split_once('/').unwrap();
            *reference = format!("{of}/{}", ids[key]);
        }
    }

    pub fn callers(&self) -> Vec<Caller> {
        self.clients.keys().map(|&(user, mobile)| Caller { user, mobile }).collect()
    }

    pub fn client(&self, caller: Caller) -> Client {
        self.clients[&(caller.user, caller.mobile)].clone()
    }

    pub fn admin(&self) -> Client {
        self.client(Caller::named("admin"))
    }

    pub fn view(&self, caller: Caller) -> View {
        Oracle::new(&self.world, caller).view()
    }

    pub async fn send(&self, caller: Caller, write: &Write) -> Answer {
        let (query, variables) = match write {
            Write::Create { of, input } => (
                format!(
                    "mutation($input: Create{of}Input!) {{ create{of}(input: $input) {{ id }} }}"
                ),
                json!({"input": self.with_uploads(caller, of, input).await}),
            ),
            Write::Update { of, id, input } => (
                format!(
                    "mutation($id: ID!, $input: Update{of}Input!) {{ update{of}(id: $id, input: $input) {{ id }} }}"
                ),
                json!({"id": id, "input": self.with_uploads(caller, of, input).await}),
            ),
            Write::Delete { of, id } => {
                (format!("mutation($id: ID!) {{ delete{of}(id: $id) }}"), json!({"id": id}))
            }
        };
        self.client(caller).ask_with(&query, variables).await
    }

    /// Takes over the world that a write has left, with the id of the record that it may have made.
    pub async fn advance(&mut self, mut world: World) {
        if let Some(made) = world.records.last_mut().filter(|record| record.id.is_empty()) {
            let query = format!("{{ {}s(first: 1000) {{ nodes {{ id }} }} }}", singular(made.of));
            let mut ids = self.admin().ask(&query).await.each("id");
            ids.retain(|id| self.world.find(id).is_none());
            self.agree("the number of new records", &json!(ids.len()), &json!(1));
            made.id = ids.remove(0);
            if self.world.is_in_source(made.of) {
                made.cells.insert("key", json!(made.id));
            }
        }
        self.world = world;
    }

    /// Fails with the first difference, and keeps the world in a file.
    #[track_caller]
    pub fn agree(&self, what: &str, actual: &Value, expected: &Value) {
        if actual == expected {
            return;
        }
        let mut site = self.world.site_file();
        site["seed"] = self.world.seed();
        let ids = self.world.records.iter().map(|record| (record.id.clone(), record.get("key")));
        site["keys"] = ids.collect();
        let file = format!("{}/world-{}.json", env!("CARGO_TARGET_TMPDIR"), self.seed);
        std::fs::write(&file, format!("{site:#}")).unwrap();
        let seed = self.seed;
        let difference = difference(actual, expected);
        panic!("VARCO_TEST_SEEDS={seed}..{}: {what}\nat {difference}\nworld: {file}", seed + 1);
    }
}

fn difference(actual: &Value, expected: &Value) -> String {
    let steps = match (actual, expected) {
        (Value::Object(a), Value::Object(b)) if a.len() == b.len() => a.keys().cloned().collect(),
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            (0..a.len()).map(|index| index.to_string()).collect()
        }
        _ => Vec::new(),
    };
    let deeper = steps.iter().map(|step| format!("/{step}")).find_map(|step| {
        let actual = actual.pointer(&step)?;
        let expected = expected.pointer(&step)?;
        (actual != expected).then(|| step + &difference(actual, expected))
    });
    deeper.unwrap_or_else(|| format!("\n  answered {actual}\n  expected {expected}"))
}
