//! Counts what a set of like users gains and loses, with one survey for each type.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexSet;
use uuid::Uuid;
use varco_core::{
    context::Context,
    error::{Error, Result},
};
use varco_site::{
    access::{Entitlements, Grant, Policy},
    document::Right,
    model::{BUILT_IN_CELLS, Column, RecordType, Relation},
    predicate::Predicate,
    roles::Check,
};

use super::Effect;
use crate::{
    compile::{Compiler, Row},
    many_users::{Condition, Formula, Memo, Survey, Test, User},
};

/// Users who have the same entitlements, both before and after. With none, it is the anonymous caller.
#[derive(Clone)]
pub struct Cohort<'a> {
    pub context: &'a Context,
    pub compilers: [Compiler<'a>; 2],
    pub entitlements: [Entitlements; 2],
    pub users: &'a [&'a User],
    pub stand_ins: &'a [Uuid],
    /// Whether the records that are counted exist before, and after.
    pub sides: [bool; 2],
}

const GAINED: usize = 0;
const LOST: usize = 1;

pub type Effects<'a> = BTreeMap<Effect, Vec<&'a User>>;

/// What is to be counted of one type.
struct Questions<'a> {
    survey: Survey<'a>,
    /// The wordings of each difference, and whether a column changes. So the fields of one
    /// permission are counted once.
    differences: IndexSet<(Vec<String>, bool)>,
    /// For each difference, the records that are [`GAINED`], and then those that are [`LOST`].
    formulas: Vec<Formula<Test>>,
    /// Whether a condition can be asked only of each user alone.
    is_for_each_user: bool,
}

/// The parts of a right that may change, each with the place of its difference.
struct Changes {
    right: Right,
    records: Option<usize>,
    fields: Vec<(String, usize)>,
    checks: Vec<(String, usize)>,
}

/// The part of a right that is counted. The default is all of it.
#[derive(Clone, Copy, Default)]
struct Part<'a> {
    field: Option<&'a str>,
    /// Only the permissions that allow whatever passes the check with this wording.
    check: Option<&'a str>,
}

impl<'a> Cohort<'a> {
    pub async fn effects(&self, memo: &mut Memo) -> Result<Effects<'a>> {
        let mut effects = Effects::new();
        for (of, sides) in self.types() {
            let cohort = Self { sides, ..self.clone() };
            if cohort.count(of, memo, &mut effects).await? {
                continue;
            }
            for user in self.users.chunks(1) {
                if !cohort.alone(user).count(of, memo, &mut effects).await? {
                    return Err(Error::internal("one user's access cannot be counted"));
                }
            }
        }
        Ok(effects)
    }

    /// Each with its `sides`.
    fn types(&self) -> Vec<(&'a RecordType, [bool; 2])> {
        let [old, new] = self.compilers.map(|compiler| &compiler.environment.site.model);
        let mut types = Vec::new();
        for of in &old.types {
            let stays = new.find(&of.name).is_ok_and(|after| self.share_records(of, after));
            if stays || of.is_own() || self.compilers[0].mapping(of.id).is_ok() {
                types.push((of, [true, stays]));
            }
        }
        // Unlike a new type of Varco's own, one in a source has records from the start.
        for of in new.source_types() {
            if !old.find(&of.name).is_ok_and(|before| self.share_records(before, of)) {
                types.push((of, [false, true]));
            }
        }
        types
    }

    /// For a list of one.
    fn alone(&self, users: &'a [&'a User]) -> Self {
        let user = users[0];
        Self {
            compilers: self.compilers.map(|compiler| Compiler { me: user.me(), ..compiler }),
            entitlements: self.entitlements.each_ref().map(|shared| user.own(shared)),
            users,
            ..*self
        }
    }

    fn share_records(&self, before: &RecordType, after: &RecordType) -> bool {
        let (Some(old), Some(new)) = (&before.source, &after.source) else {
            return before.is_own() && after.is_own();
        };
        match (self.compilers[0].mapping(before.id), self.compilers[1].mapping(after.id)) {
            (Ok(old), Ok(new)) => old.has_rows_of(&new),
            _ => old == new,
        }
    }

    /// Whether a field is to read another column of its source. It is then lost, and gained anew.
    fn changes_column(&self, of: &RecordType, field: &str) -> bool {
        let columns = |compiler: Compiler<'_>| {
            let of = compiler.environment.site.model.find(&of.name).ok()?;
            let column = Column::Field(of.field(field)?.id);
            Some(compiler.mapping(of.id).ok()?.positions(of, column).ok()?.to_vec())
        };
        !of.is_own() && columns(self.compilers[0]) != columns(self.compilers[1])
    }

    /// That of the site whose type is counted.
    fn compiler(&self) -> Compiler<'_> {
        self.compilers[usize::from(!self.sides[0])]
    }

    /// What follows `FROM`. In a source, it has the columns of both sites.
    fn rows(&self, of: &RecordType) -> String {
        let after = self.compilers[1].environment.site.model.find(&of.name).ok();
        let after = after.filter(|_| self.sides == [true; 2] && !of.is_own());
        let both = after.and_then(|after| {
            let new = self.compilers[1].mapping(after.id).ok()?;
            Some(format!("{} t", self.compilers[0].mapping(of.id).ok()?.rows_with(&new)))
        });
        both.unwrap_or_else(|| self.compiler().source(&Row::new(of.id, "t")))
    }

    /// False if each user must be counted alone. Nothing has then been added to `effects`.
    async fn count(
        &self,
        of: &RecordType,
        memo: &mut Memo,
        effects: &mut Effects<'a>,
    ) -> Result<bool> {
        let mut questions = Questions {
            survey: Survey::new(self.compiler().sql_on(of.id), self.rows(of), self.stand_ins),
            differences: IndexSet::new(),
            formulas: Vec::new(),
            is_for_each_user: false,
        };
        let mut rights = Vec::new();
        for right in Right::ALL {
            rights.push(self.changes(&mut questions, of, right));
        }
        if questions.is_for_each_user || questions.formulas.is_empty() {
            return Ok(!questions.is_for_each_user);
        }
        let Questions { survey, formulas, .. } = questions;
        for (counts, users) in survey.count(self.context, &formulas, self.users, memo).await? {
            for changes in &rights {
                let effect = changes.effect(of, &counts);
                if !effect.is_none() {
                    effects.entry(effect).or_default().extend_from_slice(&users);
                }
            }
        }
        Ok(true)
    }

    fn changes(&self, questions: &mut Questions<'a>, of: &RecordType, right: Right) -> Changes {
        let records = self.difference(questions, of, right, Part::default());
        let after = self.compilers[1].environment.site.model.find(&of.name);
        let mut names: IndexSet<_> = of.field_names().collect();
        names.extend(after.into_iter().flat_map(RecordType::field_names));
        names.retain(|_| matches!(right, Right::Read | Right::Create | Right::Write));
        let mut cells = Vec::from_iter(names.iter().copied());
        if matches!(right, Right::Create | Right::Write) {
            for (name, _) in BUILT_IN_CELLS.iter() {
                cells.push(*name);
            }
        }
        let mut fields = Vec::new();
        for name in cells {
            let part = Part { field: Some(name), check: None };
            let place = self.difference(questions, of, right, part);
            fields.extend(place.map(|place| (name.to_owned(), place)));
        }
        let mut checks = Vec::new();
        for check in self.checks(of, right) {
            // By field too, as one may pass from a permission with a check to one without.
            for field in names.iter().copied().map(Some).chain([None]) {
                let part = Part { field, check: Some(check) };
                let place = self.difference(questions, of, right, part);
                checks.extend(place.map(|place| (check.to_owned(), place)));
            }
        }
        Changes { right, records, fields, checks }
    }

    /// The wordings of the checks on a right, before or after. None if no permission has a check.
    fn checks(&self, of: &RecordType, right: Right) -> BTreeSet<&str> {
        let mut checks = BTreeSet::new();
        for (compiler, entitlements) in self.compilers.iter().zip(&self.entitlements) {
            let policy = Policy { site: &compiler.environment.site, entitlements };
            let Ok(of) = policy.site.model.find(&of.name) else { continue };
            for grant in policy.grants(of.id, right) {
                checks.insert(grant.permission.check.wording.as_str());
            }
        }
        if !right.is_checked() || checks.iter().all(|check| *check == Check::NONE) {
            checks.clear();
        }
        checks
    }

    /// Its place among the questions. None if nothing changes.
    fn difference(
        &self,
        questions: &mut Questions<'a>,
        of: &RecordType,
        right: Right,
        part: Part,
    ) -> Option<usize> {
        let Questions { survey, differences, formulas, is_for_each_user } = questions;
        let mut conditions = Vec::from(self.conditions(of, right, part));
        let mut wordings = Vec::from_iter(conditions.iter().map(|it| survey.wording(it)));
        let changes_column = part.field.is_some_and(|name| self.changes_column(of, name));
        if wordings[0] == wordings[1] && !changes_column {
            return None;
        }
        // These come and go with nearly every record, so they count only where the right itself stays.
        if part.field.is_some_and(|name| built_in_cell(name).is_some()) {
            for whole in self.conditions(of, right, Part::default()) {
                wordings.push(survey.wording(&whole));
                conditions.push(whole);
            }
        }
        let (place, is_new) = differences.insert_full((wordings, changes_column));
        if is_new {
            let split: Option<Vec<_>> = conditions.iter().map(|it| survey.formula(it)).collect();
            let Some([before, after, stays @ ..]) = split.as_deref() else {
                *is_for_each_user = true;
                return None;
            };
            for (has, lacks) in [(after, before), (before, after)] {
                let mut parts = stays.to_vec();
                let has = has.clone();
                parts.push(if changes_column { has } else { has.unless(lacks.clone()) });
                formulas.push(Formula::All(parts));
            }
        }
        Some(place)
    }

    /// Where the part is allowed, before and after.
    fn conditions(&self, of: &RecordType, right: Right, part: Part) -> [Condition<'a>; 2] {
        [0, 1].map(|side| {
            let compiler = self.compilers[side];
            let in_force = self.context.without_lapsed().filter(|_| side == 0);
            let site = in_force.as_ref().unwrap_or(&compiler.environment.site);
            let policy = Policy { site, entitlements: &self.entitlements[side] };
            let (of, allowed) = match policy.site.model.find(&of.name) {
                _ if !self.sides[side] => (of, Predicate::Never),
                Ok(of) if side == 0 && right == Right::Read => {
                    let uncovered = self.uncovered_by_conversion(policy, of, part);
                    (of, allowed(policy, of, right, part).and(!uncovered))
                }
                Ok(of) => (of, allowed(policy, of, right, part)),
                Err(_) => (of, Predicate::Never),
            };
            Condition { compiler, of: of.id, predicate: allowed }
        })
    }

    /// Where a link reads as null, as its target is hidden, and is to become that target's key.
    fn uncovered_by_conversion(&self, before: Policy, of: &RecordType, part: Part) -> Predicate {
        let after = self.compilers[1].environment.site.model.find(&of.name).ok();
        let converted = part.field.and_then(|name| {
            let link = of.field(name)?.link?;
            after?.field(name)?.link.is_none().then_some(link)
        });
        converted.map_or(Predicate::Never, |link| {
            Predicate::through(Relation::Link(link), !before.read_access(link.to).rows())
        })
    }
}

fn built_in_cell(name: &str) -> Option<Column> {
    BUILT_IN_CELLS.iter().find(|(known, _)| *known == name).map(|(_, column)| *column)
}

fn allowed(policy: Policy, of: &RecordType, right: Right, part: Part) -> Predicate {
    let gives = |grant: &&Grant| {
        let cells = if right == Right::Read {
            &grant.permission.readable
        } else {
            &grant.permission.writable
        };
        let gives_field = part.field.is_none_or(|name| {
            let column = of.field(name).map(|field| Column::Field(field.id));
            column.or(built_in_cell(name)).is_some_and(|column| cells.contains(&column))
        });
        let own = &grant.permission.check;
        gives_field && part.check.is_none_or(|check| own.is_none() || own.wording == check)
    };
    Predicate::any(policy.grants(of.id, right).iter().filter(gives).map(|grant| grant.gives(right)))
}

impl Changes {
    fn effect(&self, of: &RecordType, counts: &[i64]) -> Effect {
        let records = |way: usize| {
            self.records.map_or(0, |place| counts[2 * place + way].max(0).unsigned_abs())
        };
        // Those that are gained, or lost, on at least one record.
        let names = |parts: &[(String, usize)], way: usize| {
            let changed = parts.iter().filter(|(_, place)| counts[2 * place + way] > 0);
            Vec::from_iter(IndexSet::<String>::from_iter(changed.map(|(name, _)| name.clone())))
        };
        Effect {
            type_name: of.name.clone(),
            right: self.right,
            mobile: false,
            records_gained: records(GAINED),
            records_lost: records(LOST),
            fields_gained: names(&self.fields, GAINED),
            fields_lost: names(&self.fields, LOST),
            checks_gained: names(&self.checks, GAINED),
            checks_lost: names(&self.checks, LOST),
        }
    }
}
