//! Asks each root field as each caller, and judges every field of each answer by its statement.

use std::collections::{HashMap, HashSet};

use apollo_compiler::Schema;
use chrono::TimeDelta;
use serde_json::{Value, json};
use totp_rs::{Builder, Secret};

use super::{
    callers::{Caller, Credential},
    selection,
    statements::{RECORD_TYPES, Statement, Statements},
    world::World,
};
use crate::support::Authenticator;

const REFUSALS: [&str; 2] = ["FORBIDDEN", "UNAUTHENTICATED"];
/// What a mutation may answer once an earlier caller has done the same.
const DONE_ALREADY: [&str; 3] = ["CONFLICT", "NOT_FOUND", "INVALID_INPUT"];

pub struct Walk<'a> {
    world: World,
    schema: &'a Schema,
    statements: &'a Statements,
    /// The results of each mutation so far, each with its caller.
    results: HashMap<String, Vec<(Caller, Value)>>,
    mailed_code: String,
    janes_passkey: Authenticator,
    served: HashSet<String>,
    refused: HashSet<String>,
    faults: Vec<String>,
}

/// One field of an answer.
struct Found<'a> {
    field: &'a Statement,
    value: &'a Value,
    path: Vec<Value>,
    /// Of the whole answer.
    errors: &'a [Value],
}

impl Found<'_> {
    /// An error without a path has stopped the whole operation.
    fn error(&self) -> Option<&Value> {
        let is_here =
            |error: &&Value| error["path"].as_array().is_none_or(|path| *path == self.path);
        self.errors.iter().find(is_here)
    }

    fn code(&self) -> &str {
        self.error().map_or("OK", |error| error["extensions"]["code"].as_str().unwrap())
    }

    fn is_served(&self) -> bool {
        self.error().is_none() && !(self.field.guard.hides && is_empty(self.value))
    }

    fn is_refused(&self) -> bool {
        let is_hidden = self.field.guard.hides && ["OK", "NOT_FOUND"].contains(&self.code());
        is_empty(self.value) && (is_hidden || REFUSALS.contains(&self.code()))
    }
}

/// Null, or a list, a page or a feed that holds nothing.
fn is_empty(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::Array(items) => items.is_empty(),
        Value::Object(page) => {
            let lists = ["nodes", "edges", "entries"].iter().filter_map(|list| page.get(*list));
            let lists = Vec::from_iter(lists);
            let counts_none = page.get("totalCount").is_none_or(|count| count == 0);
            !lists.is_empty() && lists.into_iter().all(is_empty) && counts_none
        }
        _ => false,
    }
}

impl<'a> Walk<'a> {
    pub fn new(world: World, schema: &'a Schema, statements: &'a Statements) -> Self {
        Self {
            world,
            schema,
            statements,
            results: HashMap::new(),
            mailed_code: String::new(),
            janes_passkey: Authenticator::new(),
            served: HashSet::new(),
            refused: HashSet::new(),
            faults: Vec::new(),
        }
    }

    /// Returns all that is not as stated.
    pub async fn run(mut self) -> Vec<String> {
        for root in self.statements.0.iter().filter(|statement| statement.is_root()) {
            self.ask_everyone(root).await;
        }
        for statement in &self.statements.0 {
            let name = statement.name();
            if !self.served.contains(&name) {
                self.faults
                    .push(format!("{name}: nobody was served, so give it something to find"));
            }
            if !statement.guard.is_open() && !self.refused.contains(&name) {
                self.faults.push(format!("{name}: nobody was refused"));
            }
            let is_known = |name: &&str| {
                ["anyone", "parent", "own"].contains(name)
                    || self.world.callers.iter().any(|caller| caller.has(name))
            };
            for unknown in statement.guard.traits().filter(|name| !is_known(name)) {
                self.faults.push(format!("{name}: no caller has `{unknown}`"));
            }
        }
        self.faults
    }

    async fn ask_everyone(&mut self, root: &Statement) {
        let concerns = |caller: &&Caller| {
            caller.probed_action.is_none_or(|action| root.guard.traits().any(|name| name == action))
        };
        let is_admitted = |caller: &Caller| {
            let is_read_only = root.is_mutation() && caller.credential == Credential::ReadOnlyKey;
            root.guard.admits(|name| caller.has(name)) && !is_read_only
        };
        let (admitted, others): (Vec<_>, Vec<_>) =
            self.world.callers.iter().filter(concerns).cloned().partition(is_admitted);
        let query = selection::query(self.schema, self.statements, root);
        self.prepare_codes(&query).await;

        // These go first, while the call is still one that would work.
        for caller in &others {
            let answer = self.ask(caller, &query).await;
            self.expect_refused(caller, &found_in(&answer, root));
        }
        let mut is_done = false;
        for caller in &admitted {
            let answer = self.ask(caller, &query).await;
            let found = found_in(&answer, root);
            let is_spent_code = root.guard.is_open() && found.code() == "UNAUTHENTICATED";
            if is_done && (DONE_ALREADY.contains(&found.code()) || is_spent_code) {
                continue;
            }
            self.expect_served(caller, &found);
            if root.is_mutation() && found.is_served() {
                is_done = true;
                let results = self.results.entry(root.field.clone()).or_default();
                results.push((caller.clone(), found.value.clone()));
            }
        }
    }

    async fn prepare_codes(&mut self, query: &str) {
        if query.contains("<totp ") {
            // The code of each time step works once.
            self.world.varco.app.clock.advance(TimeDelta::seconds(30));
        }
        if query.contains("<signInCode>") {
            let mails = self.world.varco.mail().await;
            let first = mails.iter().find(|mail| mail.subject.starts_with("Your code"));
            self.mailed_code = first.unwrap().digits().to_owned();
        }
        if query.contains("<mailedCode>") {
            let mails = self.world.varco.mail().await;
            let last = mails
                .iter()
                .filter(|mail| mail.to.starts_with("jane") && mail.text.contains("code="))
                // The other environment has a jane too.
                .rfind(|mail| !mail.link().starts_with("/e/"));
            self.mailed_code = last.map(|mail| mail.code().to_owned()).unwrap_or_default();
        }
    }

    async fn ask(&mut self, caller: &Caller, query: &str) -> Value {
        let fill = |(index, part): (usize, &str)| {
            if index % 2 == 0 {
                part.to_owned()
            } else {
                self.placeholder(caller, part).to_string()
            }
        };
        let query = String::from_iter(query.split(['<', '>']).enumerate().map(fill));
        if query.starts_with("subscription") {
            return self.world.first_answer(caller, &query).await;
        }
        self.world.ask(caller, &query).await.json()
    }

    fn placeholder(&self, caller: &Caller, name: &str) -> Value {
        if name == "mailedCode" || name == "signInCode" {
            return json!(self.mailed_code);
        }
        if name == "newAddress" {
            return json!(format!("{}.new@ours.example", caller.username));
        }
        if let Some(secret) = name.strip_prefix("totp ") {
            let secret = self.placeholder(caller, secret);
            let secret = Secret::try_from_base32(secret.as_str().unwrap()).unwrap();
            let now = self.world.varco.app.clock.now().timestamp().unsigned_abs();
            let totp = Builder::new().with_secret(secret).build().unwrap();
            return json!(totp.generate(now).to_string());
        }
        if let Some(options) = name.strip_prefix("create ") {
            let is_jane = caller.has("jane");
            let device = if is_jane { self.janes_passkey.clone() } else { Authenticator::new() };
            return json!(device.create(&self.placeholder(caller, options)));
        }
        if let Some(options) = name.strip_prefix("get ") {
            return json!(self.janes_passkey.get(&self.placeholder(caller, options)));
        }
        let of_mutation = || {
            let (mutation, path) = name.split_at(name.find('/')?);
            let results = self.results.get(mutation)?;
            let own = results.iter().rfind(|(by, _)| by.label == caller.label);
            let at_home = results.iter().rfind(|(by, _)| by.credential != Credential::Guest);
            own.or(at_home)?.1.pointer(path.trim_end_matches('/')).cloned()
        };
        let value = self.world.id(caller, name).map(Value::from).or_else(of_mutation);
        value.unwrap_or_else(|| panic!("nothing gave <{name}>:\n{}", self.faults.join("\n")))
    }

    fn expect_refused(&mut self, caller: &Caller, found: &Found) {
        if found.is_refused() {
            self.refused.insert(found.field.name());
        } else {
            self.fault(caller, found, "not refused");
        }
    }

    fn expect_served(&mut self, caller: &Caller, found: &Found) {
        // Below the root, a hidden field of one object may be empty for everyone.
        if found.is_served() {
            self.served.insert(found.field.name());
        } else if found.error().is_some() || found.field.is_root() {
            self.fault(caller, found, "not served");
        }
        self.descend(caller, found);
    }

    fn descend(&mut self, caller: &Caller, found: &Found) {
        let further = |step: Value| [&found.path[..], &[step]].concat();
        if let Some(items) = found.value.as_array() {
            for (index, value) in items.iter().enumerate() {
                self.descend(caller, &Found { value, path: further(index.into()), ..*found });
            }
        }
        let Some(type_name) = selection::object_type(self.schema, found.field) else { return };
        let Some(object) = found.value.as_object() else { return };
        let text = |field: &str| found.value[field].as_str().unwrap_or_default();

        // Whoever asked, the user of a new session is shown as they see themselves.
        let signed_in = (found.field.name() == "SignInResult.user")
            .then(|| Caller::customer(&caller.label, text("username"), ""));
        let caller = signed_in.as_ref().unwrap_or(caller);
        let is_record = RECORD_TYPES.contains(&type_name.trim_end_matches("ChangeEntry"));
        if is_record && !caller.may_read(text("key")) {
            self.fault(caller, found, "shows a hidden record");
        }
        let is_own = caller.has("user") && caller.username == text("username");
        for field in self.statements.of_type(type_name) {
            let Some(value) = object.get(&field.field) else { continue };
            let found = Found { field, value, path: further(json!(field.field)), ..*found };
            if field.guard.admits(|name| caller.has(name) || (name == "own" && is_own)) {
                self.expect_served(caller, &found);
            } else {
                self.expect_refused(caller, &found);
            }
        }
    }

    fn fault(&mut self, caller: &Caller, found: &Found, what: &str) {
        let outcome = found.error().map_or(found.value, |error| &error["message"]).to_string();
        self.faults.push(format!(
            "{} as {}: {what} at {}: {} {outcome:.200}",
            found.field.name(),
            caller.label,
            json!(found.path),
            found.code()
        ));
    }
}

fn found_in<'a>(answer: &'a Value, root: &'a Statement) -> Found<'a> {
    Found {
        field: root,
        value: &answer["data"][&root.field],
        path: vec![json!(root.field)],
        errors: answer["errors"].as_array().map_or(&[], Vec::as_slice),
    }
}
