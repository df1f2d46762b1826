//! Runs the `tests` of a site file against its seed, through the code that serves requests.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use varco_core::{
    boxed,
    context::{self, ClientKind, Context, Reason},
    error::Result,
};
use varco_identity::directory::users;
use varco_records::{
    explain, permitted,
    read::{Budget, Part, Pick, Reader},
    system::{self, Lock},
};
use varco_site::{
    Path, Problems,
    access::Creation,
    document::{Key, Right, TestSpec},
    model::{CONTACT, Column, RecordType, contact},
    predicate::Predicate,
    unknown,
    value::Value,
};

use crate::write_trials::{self, Expected};

#[derive(Default)]
pub struct Outcome {
    pub passed: usize,
    pub failed: usize,
    /// One or more for each failed expectation.
    pub failures: Problems,
}

impl Outcome {
    fn note(&mut self, path: Path, failures: impl IntoIterator<Item = String>) {
        let before = self.failures.0.len();
        failures.into_iter().for_each(|failure| self.failures.add(path.clone(), failure));
        *(if self.failures.0.len() == before { &mut self.passed } else { &mut self.failed }) += 1;
    }
}

#[boxed]
pub async fn run(operator: &Context, tests: &[TestSpec]) -> Result<Outcome> {
    let mut outcome = Outcome::default();
    for (index, test) in tests.iter().enumerate() {
        let path = Path::of(&["tests"]).at(index);
        let caller = match &test.user {
            None => operator.as_anonymous(),
            Some(username) => {
                match users::as_system(Reason::SiteTests, operator, username).await? {
                    Some(user) => {
                        operator
                            .standing_in_for(
                                Reason::SiteTests,
                                user.id,
                                ClientKind::mobile_if(test.mobile),
                            )
                            .await?
                    }
                    None => {
                        let members = context::members(operator, None).await?;
                        outcome.note(
                            path.at("as"),
                            [unknown(
                                "user",
                                username,
                                members.iter().map(|member| &member.username),
                            )],
                        );
                        continue;
                    }
                }
            }
        };
        let trial =
            Trial { caller: &caller, who: test.user.as_deref().unwrap_or("an anonymous caller") };
        trial.run(test, &path, &mut outcome).await?;
    }
    Ok(outcome)
}

struct Trial<'a> {
    caller: &'a Context,
    who: &'a str,
}

impl Trial<'_> {
    async fn run(&self, test: &TestSpec, path: &Path, outcome: &mut Outcome) -> Result<()> {
        let site = self.caller.site();
        let policy = self.caller.policy();
        let workspace = test.workspace.as_deref();
        if let Some(Err(problem)) = workspace.map(|name| site.workspace(name)) {
            outcome.note(path.at("in"), [problem]);
        }
        for (right, by_type) in
            [(Right::Read, &test.read), (Right::Write, &test.write), (Right::Delete, &test.delete)]
        {
            for (type_name, keys) in by_type {
                let failures = match site.model.find(type_name) {
                    Ok(of) => self.records(of, right, keys).await?,
                    Err(problem) => vec![problem],
                };
                outcome.note(path.at(right).at(type_name), failures);
            }
        }
        for (record, fields) in &test.hidden {
            outcome.note(path.at("hidden").at(record), self.hidden(record, fields).await?.err());
        }
        for (key, actions, expected) in [("can", &test.can, true), ("cannot", &test.cannot, false)]
        {
            for (index, action) in actions.iter().enumerate() {
                let verdict = site.action(action).and_then(|action| {
                    self.agree(expected, policy.can(action, workspace), &format!("`{action}`"))
                });
                outcome.note(path.at(key).at(index), verdict.err());
            }
        }
        for (type_name, expected) in &test.creates {
            let failure = match site.model.find(type_name) {
                Ok(of) => self.creates(of, workspace, *expected).await?,
                Err(problem) => Some(problem),
            };
            outcome.note(path.at("creates").at(type_name), failure);
        }
        for (key, writes, expected) in [
            ("allowed", &test.allowed, Expected::Allowed),
            ("refused", &test.refused, Expected::Refused),
        ] {
            for (index, write) in writes.iter().enumerate() {
                let failure = write_trials::run(self.caller, self.who, write, expected).await?;
                outcome.note(path.at(key).at(index), failure);
            }
        }
        Ok(())
    }

    async fn creates(
        &self,
        of: &RecordType,
        workspace: Option<&str>,
        expected: bool,
    ) -> Result<Option<String>> {
        let account = match &self.caller.caller.member {
            Some(member) => {
                let link = Column::Field(contact::ACCOUNT.field);
                let id = member.contact_id.0;
                system::cell(Reason::SiteTests, self.caller, CONTACT, id, link, Lock::None).await?
            }
            None => None,
        };
        let creation = Creation {
            on: of.id,
            workspace,
            has_account: account.is_some_and(|id| id.is_filled()),
        };
        let obstacle = self.caller.policy().check_creation(creation).err();
        let creating = format!("create a record of {}", of.name);
        let failure = self.agree(expected, obstacle.is_none(), &creating).err();
        Ok(failure.map(|failure| match obstacle {
            Some(obstacle) => format!("{failure}\n    {obstacle}"),
            None => failure,
        }))
    }

    fn agree(&self, expected: bool, actual: bool, what: &str) -> Result<(), String> {
        let roles: Vec<_> =
            self.caller.caller.entitlements.bindings.iter().map(ToString::to_string).collect();
        let roles = if roles.is_empty() { "none".to_owned() } else { roles.join(", ") };
        match (expected, actual) {
            (true, false) => {
                Err(format!("{} cannot {what}, but should; their roles are: {roles}", self.who))
            }
            (false, true) => {
                Err(format!("{} can {what}, but should not; their roles are: {roles}", self.who))
            }
            _ => Ok(()),
        }
    }

    /// Records without a key, such as the contacts made for seeded users, are left out.
    async fn records(
        &self,
        of: &RecordType,
        right: Right,
        expected: &[Key],
    ) -> Result<Vec<String>> {
        let caller = self.caller;
        let all = system::found(
            Reason::SiteTests,
            caller,
            of.id,
            &Predicate::present(Column::Key),
            Column::Key,
        )
        .await?;
        let all: BTreeMap<String, Value> =
            all.into_iter().map(|(id, key)| (key.to_string(), id)).collect();
        let allowed: HashSet<Value> = match right {
            Right::Read => Reader { context: caller, budget: &Budget::default() }
                .by_ids(of.id, Vec::from_iter(all.values().cloned()), &[])
                .await?
                .into_keys()
                .collect(),
            _ => permitted::found(caller, &caller.policy().permitted(of.id, &[right]), Column::Id)
                .await?
                .into_iter()
                .map(|(id, _)| id)
                .collect(),
        };

        let expected: BTreeSet<_> = expected.iter().map(Key::to_string).collect();
        let mut failures: Vec<_> = expected
            .iter()
            .filter(|key| !all.contains_key(*key))
            .map(|key| unknown("key", key, all.keys()))
            .collect();
        for (key, id) in
            all.iter().filter(|(key, id)| expected.contains(*key) != allowed.contains(*id))
        {
            let why = explain::why(
                caller,
                caller.caller.member.as_ref(),
                &caller.caller.entitlements,
                (of, id),
                right,
                explain::Detail::Full,
            )
            .await?;
            let (is, should) =
                if allowed.contains(id) { ("can", "should not") } else { ("cannot", "should") };
            failures.push(format!(
                "{} {is} {right} `{key}`, but {should}\n    {}",
                self.who,
                why.reasons.join("\n    ")
            ));
        }
        Ok(failures)
    }

    async fn hidden(&self, record: &str, expected: &[String]) -> Result<Result<(), String>> {
        let Some((type_name, key)) = record.split_once('/') else {
            return Ok(Err("a record is written `Type/key`".to_owned()));
        };
        let of = match self.caller.site().model.find(type_name) {
            Ok(of) => of,
            Err(problem) => return Ok(Err(problem)),
        };
        let reader = Reader { context: self.caller, budget: &Budget::default() };
        let found = reader.one(of.id, Column::Key, key.into(), &[Pick::Access]).await?;
        let Some(Part::Access(access)) = found.as_ref().and_then(|record| record.parts.first())
        else {
            return Ok(Err(format!(
                "{} cannot read that record at all, or there is none",
                self.who
            )));
        };
        let hidden: BTreeSet<_> =
            access.hidden.iter().map(|field| of[*field].name.as_str()).collect();
        // A field that exists for nobody may be listed or not.
        let listed: BTreeSet<_> = expected
            .iter()
            .map(String::as_str)
            .filter(|name| of.field(name).is_none_or(|field| field.exists))
            .collect();
        let list = |fields: &BTreeSet<&str>| Vec::from_iter(fields.iter().copied()).join(", ");
        Ok((hidden == listed).then_some(()).ok_or_else(|| {
            format!("hidden from {} are [{}], not [{}]", self.who, list(&hidden), list(&listed))
        }))
    }
}
