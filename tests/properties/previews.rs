//! A dry run counts exactly what each user would gain and lose.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value, json};

use super::{
    generate::Dice,
    oracle::{Caller, Grant, Oracle},
    trial::Trial,
    world::{Name, World},
};

const QUERY: &str =
    "mutation($source: String!) { applySite(source: $source, dryRun: true) { effects {
    usernames anonymous mobile type right recordsGained recordsLost fieldsGained fieldsLost
    checksGained checksLost } } }";
const BUILT_IN: [Name; 3] = ["key", "owner", "workspace"];
const RIGHTS: [Name; 3] = ["read", "write", "delete"];

/// Each record of a type on which the caller has the right, with the fields that come with it.
fn reach(world: &World, caller: Caller, of: Name, right: Name) -> BTreeMap<String, Vec<Name>> {
    let oracle = Oracle::new(world, caller);
    let reached = world.all(of).filter_map(|record| {
        let grants = oracle.allowing(right, record);
        let has_cell = |name: &Name| *name == "key" || !world.is_in_source(of);
        let built_in = BUILT_IN.into_iter().filter(|name| right == "write" && has_cell(name));
        let fields = world.types[of].fields.keys().copied().chain(built_in).filter(|field| {
            grants.iter().any(|grant| match right {
                "read" => oracle.gives(grant, of, field),
                "write" => oracle.gives_for_writing(grant, of, field),
                _ => false,
            })
        });
        (!grants.is_empty()).then(|| (record.id.clone(), fields.collect()))
    });
    reached.collect()
}

/// The records and the fields that are in `these` and not in `those`.
fn surplus(these: &BTreeMap<String, Vec<Name>>, those: &BTreeMap<String, Vec<Name>>) -> Value {
    let fields = these.iter().flat_map(|(id, fields)| {
        fields.iter().filter(|field| match those.get(id) {
            Some(kept) => !kept.contains(field),
            None => !BUILT_IN.contains(field),
        })
    });
    let fields = BTreeSet::from_iter(fields);
    json!([these.keys().filter(|id| !those.contains_key(*id)).count(), fields])
}

/// The checks under which something can be written in `these` that cannot in `those`.
fn surplus_checks(these: &World, those: &World, caller: Caller, of: Name) -> BTreeSet<String> {
    let [here, there] = [these, those].map(|world| Oracle::new(world, caller));
    let grants = here.grants.iter().chain(&there.grants);
    let mut checks =
        BTreeSet::from_iter(grants.filter(|it| it.offers("write", of)).map(Grant::check));
    if checks.iter().all(|check| check == "{}") {
        return BTreeSet::new();
    }
    let parts = Vec::from_iter(these.types[of].fields.keys().copied().map(Some).chain([None]));
    checks.retain(|check| {
        let writes = |oracle: &Oracle, record, field: Option<Name>| {
            oracle.allowing("write", record).iter().any(|grant| {
                [check.as_str(), "{}"].contains(&grant.check().as_str())
                    && field.is_none_or(|field| oracle.gives_for_writing(grant, of, field))
            })
        };
        these.all(of).any(|record| {
            parts.iter().any(|part| writes(&here, record, *part) && !writes(&there, record, *part))
        })
    });
    checks
}

fn texts(list: &Value) -> BTreeSet<&str> {
    list.as_array().unwrap().iter().map(|text| text.as_str().unwrap()).collect()
}

impl Trial {
    pub async fn check_preview(&mut self) {
        self.check_preview_with(|_, _| {}).await;
    }

    /// `adapt` fits the random proposal to this kind of world.
    pub async fn check_preview_with(&mut self, adapt: fn(&mut Dice, &mut World)) {
        let has_source = self.world.types.keys().any(|of| self.world.is_in_source(of));
        let mut proposed = self.world.clone();
        if self.world.version == 2 {
            proposed = proposed.reordered(self.dice.chance(50) && !has_source);
        }
        self.dice.add_access(&mut proposed);
        adapt(&mut self.dice, &mut proposed);
        proposed.users = self.world.users.clone();
        proposed.types["Task"].enabled ^= self.dice.chance(30);

        let mut expected = json!({});
        for caller in self.callers().into_iter().filter(|caller| !caller.mobile) {
            for (&of, right) in self.world.types.keys().flat_map(|of| RIGHTS.map(|it| (of, it))) {
                let [old, new] = [&self.world, &proposed].map(|at| reach(at, caller, of, right));
                let mut checks = [BTreeSet::new(), BTreeSet::new()];
                if right == "write" {
                    checks[0] = surplus_checks(&proposed, &self.world, caller, of);
                    checks[1] = surplus_checks(&self.world, &proposed, caller, of);
                }
                if old != new || checks.iter().any(|checks| !checks.is_empty()) {
                    let who = caller.user.unwrap_or("anyone");
                    expected[who][of][right] =
                        json!([surplus(&new, &old), surplus(&old, &new), checks]);
                }
            }
        }

        let source = json!({"source": proposed.site_file().to_string()});
        let report = self.admin().ask_with(QUERY, source).await.value();
        let mut actual = json!({});
        for effect in report["effects"].as_array().unwrap() {
            let [of, right] = ["type", "right"].map(|key| effect[key].as_str().unwrap());
            let right = right.to_lowercase();
            if effect["mobile"] == true || !RIGHTS.contains(&right.as_str()) {
                continue;
            }
            let anyone = (effect["anonymous"] == true).then_some("anyone");
            for who in texts(&effect["usernames"]).into_iter().chain(anyone) {
                actual[who][of][&right] = json!([
                    [effect["recordsGained"], texts(&effect["fieldsGained"])],
                    [effect["recordsLost"], texts(&effect["fieldsLost"])],
                    [texts(&effect["checksGained"]), texts(&effect["checksLost"])],
                ]);
            }
            if effect["checksGained"] != json!([]) {
                self.tally.note("a preview of checks");
            }
            if effect["recordsGained"] != 0 && effect["recordsLost"] != 0 {
                self.tally.note("a preview of gains and losses");
            }
        }
        self.agree("a dry run", &actual, &expected);
    }
}
