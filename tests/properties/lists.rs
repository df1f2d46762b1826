//! Filters, orders, pages and counts, at the root and in inverse lists.

use serde_json::{Value, json};

use super::{
    oracle::{Caller, View},
    trial::{Trial, singular},
    world::{Name, Path, World},
};

const ARGUMENTS: &str =
    "where: $where, orderBy: $order, first: $first, after: $after, last: $last, before: $before";
const PAGE: &str =
    "totalCount nodes { id } pageInfo { hasNextPage hasPreviousPage startCursor endCursor }";

fn query(of: Name, body: String) -> String {
    format!(
        "query($where: {of}Filter, $order: [{of}Order!], $first: Int, $after: String, $last: Int, $before: String) {{ {body} }}"
    )
}

pub fn list_query(of: Name) -> String {
    query(of, format!("{}s({ARGUMENTS}) {{ {PAGE} }}", singular(of)))
}

pub fn inner_list_query(of: Name, list: Path) -> String {
    let inner = format!("{}({ARGUMENTS}) {{ {PAGE} }}", list.name);
    query(list.to, format!("{}s {{ nodes {{ id list: {inner} }} }}", singular(of)))
}

/// A page without its cursors, which are opaque.
fn answered(page: &Value) -> Value {
    let ids = Vec::from_iter(page["nodes"].as_array().unwrap().iter().map(|node| &node["id"]));
    let info = &page["pageInfo"];
    json!({"ids": ids, "total": page["totalCount"], "earlier": info["hasPreviousPage"], "later": info["hasNextPage"]})
}

/// The page that follows `done` rows from the start, or precedes them from the end.
fn expected(ids: &[String], done: usize, size: usize, forwards: bool) -> Value {
    let total = ids.len();
    let reached = ids.len().min(done + size);
    let (start, end) = if forwards { (done, reached) } else { (total - reached, total - done) };
    json!({"ids": ids[start..end], "total": total, "earlier": start > 0, "later": end < total})
}

impl Trial {
    pub fn list_variables(&mut self, view: &View, of: Name) -> Value {
        json!({"where": self.dice.filter(&view.world, of, 3), "order": self.dice.order(&view.world, of)})
    }

    /// Of a few random lists, one where hiding changes the answer, or else a long one.
    fn telling_list(&mut self, view: &View) -> (Name, Value, Vec<String>) {
        let mut candidates = Vec::new();
        for _ in 0..4 {
            let of = *self.dice.pick(view.world.types.keys());
            let variables = self.list_variables(view, of);
            let filter = &variables["where"];
            let order = &variables["order"];
            let ids = view.world.list(view.world.all(of), filter, order);
            let stored = self.world.all(of).filter(|record| view.access.contains_key(&record.id));
            let hiding_matters = self.world.list(stored, filter, order) != ids;
            let selective = !ids.is_empty() && ids.len() < view.world.all(of).count();
            candidates.push(((hiding_matters, selective, ids.len()), (of, variables, ids)));
        }
        let ((hiding_matters, selective, _), list) =
            candidates.into_iter().max_by_key(|candidate| candidate.0).unwrap();
        if hiding_matters {
            self.tally.note("a list that hidden values would change");
        }
        if selective {
            self.tally.note("a filter that keeps some rows");
        }
        list
    }

    pub async fn check_pages(&mut self, caller: Caller, view: &View) {
        let (of, mut variables, ids) = self.telling_list(view);
        let older = World { version: 1, ..view.world.clone() };
        if older.list(older.all(of), &variables["where"], &variables["order"]) != ids {
            self.tally.note("a list that version 1 would answer otherwise");
        }
        let size = self.dice.between(1, 3);
        let forwards = self.dice.chance(50);
        let (count, from, cursor) = if forwards {
            ("first", "after", "endCursor")
        } else {
            ("last", "before", "startCursor")
        };
        variables[count] = json!(size);
        for done in (0..ids.len().max(1)).step_by(size) {
            let page =
                self.client(caller).ask_with(&list_query(of), variables.clone()).await.value();
            let what = format!("{of} for {caller:?} with {variables}");
            self.agree(&what, &answered(&page), &expected(&ids, done, size, forwards));
            variables[from] = page["pageInfo"][cursor].clone();
            if done > 0 {
                self.tally.note(format!("a page {from} a cursor"));
            }
        }
    }

    pub fn inner_list(&mut self, view: &View) -> (Name, Path) {
        let lists = view.world.types.keys().flat_map(|&of| {
            let lists = view.world.paths(of).into_iter().filter(|path| path.is_list());
            lists.map(move |list| (of, list))
        });
        self.dice.pick(lists)
    }

    pub async fn check_inner_pages(&mut self, caller: Caller, view: &View) {
        let (of, list) = self.inner_list(view);
        let mut variables = self.list_variables(view, list.to);
        let size = self.dice.between(1, 2);
        let forwards = self.dice.chance(50);
        variables[if forwards { "first" } else { "last" }] = json!(size);

        let query = inner_list_query(of, list);
        let parents = self.client(caller).ask_with(&query, variables.clone()).await.value();
        for parent in parents["nodes"].as_array().unwrap() {
            let record = view.world.find(parent["id"].as_str().unwrap()).unwrap();
            let members = view.world.follow(record, list.name);
            let ids = view.world.list(members, &variables["where"], &variables["order"]);
            let what = format!("{} of {} for {caller:?} with {variables}", list.name, record.id);
            self.agree(&what, &answered(&parent["list"]), &expected(&ids, 0, size, forwards));
            if ids.len() > size {
                self.tally.note("an inverse list of several pages");
            }
        }
    }
}
