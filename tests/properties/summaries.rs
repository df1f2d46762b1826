//! Search, order through links, sums and groups: against the oracle, and with hidden data changed.

use chrono_tz::Tz;
use serde_json::{Value, json};

use super::{
    chosen_seeds,
    generate::Dice,
    oracle::{Caller, Term, View},
    tally::Tally,
    trial::{Trial, singular},
    version_for,
    world::{Name, Record, World},
};

const SEARCHES: [&str; 9] = ["", "", "a", "AB", "b", "e", "ÉA", "exam a", "backer, c"];
const PERIODS: [Name; 5] = ["DAY", "WEEK", "MONTH", "QUARTER", "YEAR"];
const ZONES: [Tz; 3] = [Tz::UTC, Tz::America__Adak, Tz::Pacific__Auckland];

/// All that can be asked of one list.
struct Question {
    of: Name,
    filter: Value,
    search: &'static str,
    order: Vec<Term>,
    by: Vec<(Name, Name)>,
    zone: Tz,
}

impl Question {
    /// Of the root list, or of an inverse list of each record of a type.
    fn request(&self, schema: &World, within: Option<(Name, Name)>) -> (String, Value) {
        let of = self.of;
        let mut figures = String::new();
        for (measure, fields) in schema.figures(of, &[]).as_object().unwrap() {
            let names = Vec::from_iter(fields.as_object().unwrap().keys().cloned());
            figures += &format!("{measure} {{ {} }} ", names.join(" "));
        }
        let keys = String::from_iter(self.by.iter().map(|(field, _)| {
            format!("{field} {} ", if schema.kind(of, field) == "link" { "{ id }" } else { "" })
        }));
        let list = format!(
            "(where: $where, search: $search, orderBy: $order, first: 3, after: $after) {{
               totalCount nodes {{ id }} pageInfo {{ endCursor }} {figures}
               groups(by: $by, timeZone: $zone) {{ by {{ {keys} }} count {figures} }} }}"
        );
        let body = match within {
            Some((parent, name)) => {
                format!("{}s {{ nodes {{ id list: {name}{list} }} }}", singular(parent))
            }
            None => format!("{}s{list}", singular(of)),
        };
        let query = format!(
            "query($where: {of}Filter, $search: String, $order: [{of}Order!], $after: String,
                   $by: [{of}GroupBy!]!, $zone: String) {{ {body} }}"
        );
        let entry = |term: &Term| {
            let last = json!({term.field: term.direction});
            term.path.iter().rev().fold(last, |inner, via| json!({*via: inner}))
        };
        let variables = json!({
            "where": self.filter,
            "search": self.search,
            "order": Value::from_iter(self.order.iter().map(entry)),
            "by": Value::from_iter(self.by.iter().map(|(field, how)| json!({*field: how}))),
            "zone": self.zone.name(),
        });
        (query, variables)
    }

    /// With the page that follows `done` records, and without its cursor.
    fn answer(&self, world: &World, mut records: Vec<&Record>, done: usize) -> Value {
        records.retain(|it| world.matches(it, &self.filter) && world.is_found(it, self.search));
        world.sort(&mut records, &self.order);
        let mut answer = world.figures(self.of, &records);
        answer["totalCount"] = json!(records.len());
        answer["nodes"] =
            records.iter().skip(done).take(3).map(|it| json!({"id": it.id})).collect();
        answer["groups"] = world.groups(self.of, &records, &self.by, self.zone);
        answer
    }
}

/// Rounds the averages as the oracle does, and leaves out the cursor.
fn comparable(mut list: Value) -> Value {
    let entries = list.as_object_mut().unwrap();
    entries.remove("pageInfo");
    let averages = entries.get_mut("average").and_then(Value::as_object_mut);
    for average in averages.into_iter().flat_map(|averages| averages.values_mut()) {
        let number = average.as_str().map(|text| text.parse::<f64>().unwrap());
        *average = json!(number.map(|number| format!("{number:.8}")));
    }
    if let Some(Value::Array(groups)) = entries.get_mut("groups") {
        groups.iter_mut().for_each(|group| *group = comparable(group.take()));
    }
    list
}

impl Trial {
    /// For the records that exist.
    async fn turn_search_on(&mut self) {
        let fields = self.world.types.values_mut().flat_map(|of| of.fields.values_mut());
        for field in fields.filter(|field| ["text", "email"].contains(&field.kind)) {
            field.search = true;
            field.built_in = false;
        }
        self.varco.apply(&self.world.site_file().to_string()).await.unwrap();
    }

    fn term(&mut self, schema: &World, mut of: Name) -> Term {
        let mut path = Vec::new();
        for _ in 0..self.dice.between(1, 2) {
            let links = schema.types[of].fields.iter().filter(|(_, field)| field.kind == "link");
            let links = links.filter(|(_, field)| !field.many);
            if let Some((name, field)) = self.dice.try_pick(links) {
                path.push(*name);
                of = field.to.unwrap();
            }
        }
        let cells = schema.types[of].fields.iter().filter(|(_, field)| field.to.is_none());
        let field = self.dice.pick(cells.map(|(name, _)| *name).chain(["key"]));
        Term { path, field, direction: self.dice.pick(["ASC", "DESC"]) }
    }

    fn question(&mut self, schema: &World, of: Name) -> Question {
        let fields = schema.types[of].fields.keys().copied().chain(["workspace"]);
        let fields = fields.filter(|field| !schema.is_many(of, field));
        let mut fields = self.dice.repeat(1, 2, |dice| dice.pick(fields.clone()));
        fields.dedup();
        let with_way = |field| match schema.kind(of, field) {
            "date" | "dateTime" => (field, self.dice.pick(PERIODS)),
            _ => (field, "VALUE"),
        };
        let by = fields.into_iter().map(with_way).collect();
        let is_searched = schema.types[of].fields.values().any(|field| field.search);
        let mut order = Vec::from_iter((0..self.dice.between(1, 2)).map(|_| self.term(schema, of)));
        order.dedup_by_key(|term| (term.path.clone(), term.field));
        Question {
            of,
            by,
            order,
            filter: if self.dice.chance(25) { self.dice.filter(schema, of, 1) } else { json!({}) },
            search: if is_searched { self.dice.pick(SEARCHES) } else { "" },
            zone: self.dice.pick(ZONES),
        }
    }

    /// Notes which parts of the answer would differ if the hidden cells and targets counted.
    fn tally_hiding(&mut self, view: &View, question: &Question) {
        let stored = self.world.all(question.of).filter(|it| view.access.contains_key(&it.id));
        let bare = question.answer(&self.world, stored.collect(), 0);
        let seen = question.answer(&view.world, view.world.all(question.of).collect(), 0);
        let counts = |answer: &Value| {
            Vec::from_iter(answer["groups"].as_array().unwrap().iter().map(|it| it["by"].clone()))
        };
        if bare["totalCount"] != seen["totalCount"] {
            if question.filter == json!({}) {
                self.tally.note("a search that hidden cells would change");
            }
            return;
        }
        let sums = seen["sum"].as_object().into_iter().flatten();
        for (event, differs) in [
            ("an order that hidden data would change", bare["nodes"] != seen["nodes"]),
            ("groups that hidden data would change", counts(&bare) != counts(&seen)),
            (
                "a sum that hidden cells would change",
                sums.into_iter().any(|(field, sum)| bare["sum"][field] != *sum),
            ),
            ("a search that finds", !question.search.is_empty() && seen["totalCount"] != 0),
        ] {
            if differs {
                self.tally.note(event);
            }
        }
    }

    async fn check_summary(&mut self, caller: Caller, view: &View, of: Name) {
        let question = self.question(&view.world, of);
        self.tally_hiding(view, &question);
        let (query, mut variables) = question.request(&view.world, None);
        for done in (0..).step_by(3) {
            let list = self.client(caller).ask_with(&query, variables.clone()).await.value();
            let expected = question.answer(&view.world, view.world.all(of).collect(), done);
            let what = format!("{of} for {caller:?} with {variables}");
            variables["after"] = list["pageInfo"]["endCursor"].clone();
            self.agree(&what, &comparable(list), &expected);
            if expected["totalCount"].as_u64() <= Some(done as u64 + 3) {
                break;
            }
            self.tally.note("a page after a cursor");
        }
    }

    async fn check_inner_summary(&mut self, caller: Caller, view: &View) {
        let (parent, list) = self.inner_list(view);
        let question = self.question(&view.world, list.to);
        let (query, variables) = question.request(&view.world, Some((parent, list.name)));
        let parents = self.client(caller).ask_with(&query, variables.clone()).await.value();
        for parent in parents["nodes"].as_array().unwrap() {
            let record = view.world.find(parent["id"].as_str().unwrap()).unwrap();
            let expected = question.answer(&view.world, view.world.follow(record, list.name), 0);
            let what = format!("{} of {} for {caller:?} with {variables}", list.name, record.id);
            self.agree(&what, &comparable(parent["list"].clone()), &expected);
            if expected["groups"].as_array().unwrap().len() > 1 {
                self.tally.note("an inverse list of several groups");
            }
            if list.many && expected["totalCount"] != 0 {
                self.tally.note("groups of a many link");
            }
        }
    }

    async fn check_summaries_hide(&mut self, caller: Caller) {
        let view = self.view(caller);
        let mut requests = Vec::new();
        for &of in view.world.types.keys().chain(view.world.types.keys()) {
            requests.push(self.question(&view.world, of).request(&view.world, None));
        }
        let (parent, list) = self.inner_list(&view);
        let inner = self.question(&view.world, list.to);
        requests.push(inner.request(&view.world, Some((parent, list.name))));
        self.check_unchanged(caller, &view, &requests).await;
    }
}

#[tokio::test]
async fn sums_groups_searches_and_orders_through_links_agree_with_the_oracle_and_hide() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(0..5) {
        println!("seed {seed}");
        let dice = if seed % 4 == 3 { Dice::new(seed).with_many_links() } else { Dice::new(seed) };
        let mut trial = Trial::start_with(dice, seed, version_for(seed)).await;
        trial.turn_search_on().await;
        // Its writes come first, so that what follows also shows that the words have kept up.
        let mut others = trial.callers();
        others.retain(|caller| caller.user != Some("admin"));
        let caller = trial.dice.pick(others);
        trial.check_summaries_hide(caller).await;
        for caller in trial.callers() {
            let view = trial.view(caller);
            for &of in view.world.types.keys() {
                trial.check_summary(caller, &view, of).await;
            }
            trial.check_inner_summary(caller, &view).await;
        }
        tally.add(trial.tally);
    }
    tally.assert_saw([
        "a search that finds",
        "a search that hidden cells would change",
        "an order that hidden data would change",
        "groups that hidden data would change",
        "a sum that hidden cells would change",
        "a page after a cursor",
        "an inverse list of several groups",
        "groups of a many link",
        "a hidden record created",
        "a hidden record changed",
        "a hidden cell changed",
    ]);
}
