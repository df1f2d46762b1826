//! All that can be said against a document without a database.

use std::collections::HashSet;

use serde_json::Value;

use crate::{
    Document, Path, Problems, Site,
    document::{FieldType, SeedSpec, TestSpec},
    model::CONTACT,
    names,
    seed::{self, SeedRecord},
    suggestions::nearest,
    unknown,
};

/// Each is compared with every name of its kind in the seed.
const MOST_SEARCHED_NAMES: usize = 100;

/// For a document that is refused in any case: it also names what only a database could clear.
pub fn problems(mut document: Document) -> Problems {
    let seed = std::mem::take(&mut document.seed);
    let tests = std::mem::take(&mut document.tests);
    for secret in document.secrets() {
        *secret.value = None;
    }
    let (site, mut problems) = Site::compile_anyway(document);

    let mut of_examples = seed::check_users(&site, &seed).err().unwrap_or_default();
    let records = seed::records_anyway(&site, &seed, &mut of_examples);
    check_required(&site, &records, &mut of_examples);
    check_keys(&site, &seed, &records, &mut of_examples);
    check_usernames(&site, &seed, &records, &mut of_examples);
    check_tests(&site, &seed, &tests, &mut of_examples);

    let doubts = Doubts::of_broken_links(&site);
    of_examples.0.retain(|problem| !doubts.cover(&problem.path, &Value::Null));
    problems.0.extend(of_examples.0);
    problems
}

fn check_required(site: &Site, records: &[SeedRecord], problems: &mut Problems) {
    // A cell that is at fault is missing too.
    let at_fault: HashSet<_> = problems.0.iter().filter_map(|it| it.path.parent()).collect();
    for record in records.iter().filter(|record| !at_fault.contains(&record.path)) {
        for field in record.missing(&site.model[record.of]) {
            let message = format!("`{field}` is required (unless the record exists already)");
            problems.add(record.path.at(field), message);
        }
    }
}

fn check_keys(site: &Site, seed: &SeedSpec, records: &[SeedRecord], problems: &mut Problems) {
    let mut named = Vec::new();
    for record in records {
        // Only the source knows its rows.
        for (link, key) in record.links.iter().filter(|(link, _)| site.model[link.to].is_own()) {
            let path = record.path.at(&site.model.field(*link).name);
            named.push((link.to, path, key.clone()));
        }
    }
    for (username, user) in &seed.users {
        let path = Path::of(&["seed", "users", username, "contact"]);
        named.extend(user.contact.as_ref().map(|key| (CONTACT, path, key.to_string())));
    }

    let seeded: HashSet<_> = records.iter().map(|record| (record.of, &record.key)).collect();
    // The keys under a misspelt type are not known.
    if seed.records.keys().any(|name| site.model.find(name).is_err()) {
        return;
    }
    let missing = named.into_iter().filter(|(of, _, key)| !seeded.contains(&(*of, key)));
    for (of, path, key) in missing.take(MOST_SEARCHED_NAMES) {
        let keys = records.iter().filter(|record| record.of == of).map(|record| &record.key);
        let what = format!("{} key", site.model[of].name);
        problems.add(path, unless_stored(&unknown(&what, &key, keys)));
    }
}

fn check_usernames(site: &Site, seed: &SeedSpec, records: &[SeedRecord], problems: &mut Problems) {
    let seeded = Vec::from_iter(seed.users.keys().map(|name| names::fold(name)));
    let known: HashSet<_> = seeded.iter().collect();
    let is_missing = |(_, name): &(Path, String)| !known.contains(name);
    let owners = records
        .iter()
        .filter_map(|record| Some((record.path.at("owner"), record.owner_username.clone()?)))
        .filter(is_missing)
        .take(MOST_SEARCHED_NAMES);
    // Groups and rules often name users who were never seeded, so only a near miss counts.
    let members = site.usernames().into_iter().filter(is_missing).take(MOST_SEARCHED_NAMES);
    let members = members.filter(|(_, name)| nearest(name, &seeded).is_some());
    for (path, name) in owners.chain(members) {
        problems.add(path, unless_stored(&unknown("user", &name, &seeded)));
    }
}

fn unless_stored(complaint: &str) -> String {
    format!("{complaint} (unless the database has it already)")
}

/// Tests run on the seed alone.
fn check_tests(site: &Site, seed: &SeedSpec, tests: &[TestSpec], problems: &mut Problems) {
    let usernames: HashSet<_> = seed.users.keys().map(|name| names::fold(name)).collect();
    for (index, test) in tests.iter().enumerate() {
        let path = Path::of(&["tests"]).at(index);
        if let Some(user) = &test.user
            && !usernames.contains(&names::fold(user))
        {
            problems.add(path.at("as"), unknown("user", user, seed.users.keys()));
        }
        for (key, lists) in [("read", &test.read), ("write", &test.write), ("delete", &test.delete)]
        {
            for name in lists.keys() {
                problems.check(path.at(key).at(name), site.model.find(name));
            }
        }
    }
}

/// Names whose definitions are at fault. A complaint about a use of one would only repeat that.
#[derive(Default)]
pub struct Doubts(HashSet<String>);

impl Doubts {
    /// Links that lead to no type, and their inverse lists.
    pub fn of_broken_links(site: &Site) -> Self {
        let mut doubts = Self::default();
        for (type_name, spec) in &site.document.types {
            let Ok(compiled) = site.model.find(type_name) else { continue };
            for (name, field) in &spec.fields {
                let is_meant_as_link = field.to.is_some() || field.kind == FieldType::Link;
                if is_meant_as_link && compiled.field(name).is_some_and(|it| it.link.is_none()) {
                    doubts.add_name(name);
                    doubts.0.extend(field.inverse.clone());
                }
            }
        }
        doubts
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add_name(&mut self, name: &str) {
        self.0.insert(name.to_owned());
    }

    pub fn add_names_in(&mut self, value: &Value) {
        match value {
            Value::String(name) => self.add_name(name),
            Value::Array(items) => items.iter().for_each(|item| self.add_names_in(item)),
            Value::Object(entries) => {
                self.0.extend(entries.keys().cloned());
                entries.values().for_each(|value| self.add_names_in(value));
            }
            _ => {}
        }
    }

    /// Whether the place in `document` uses one of the names, as its value or as a key.
    pub fn cover(&self, path: &Path, document: &Value) -> bool {
        // Only below these are keys the names of types and fields.
        let starts_names = |key: &str| {
            ["where", "check", "records", "tests", "steps", "contactFields"].contains(&key)
        };
        let keys = path.keys().skip_while(|key| !starts_names(key)).skip(1);
        let value = path.find(document).and_then(Value::as_str);
        keys.chain(value).any(|name| self.0.contains(name))
    }
}
