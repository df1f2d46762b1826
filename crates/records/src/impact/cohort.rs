//! Counts what a set of like users gains and loses, with one statement for each type and right.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use sea_orm::QueryResult;
use varco_core::{
    context::{Context, Tables},
    database::sql::Sql,
    error::Result,
};
use varco_site::{
    access::{Entitlements, Grant, Member, Policy},
    document::Right,
    model::{BUILT_IN_CELLS, Column, RecordType, Relation},
    predicate::Predicate,
    roles::Check,
};

use super::Effect;
use crate::compile::{Compiler, Me, Row};

/// Users who have the same entitlements, both before and after. With none, it is the anonymous caller.
#[derive(Clone)]
pub struct Cohort<'a> {
    pub context: &'a Context,
    pub compilers: [Compiler<'a>; 2],
    pub entitlements: [Entitlements; 2],
    pub users: Vec<&'a Member>,
    /// Whether the records that are counted exist before, and after.
    pub sides: [bool; 2],
}

/// The columns that count the records before, after, and in both.
type Counts = [usize; 3];

/// The part of a right that is counted. The default is all of it.
#[derive(Clone, Copy, Default)]
struct Part<'a> {
    field: Option<&'a str>,
    /// Only the permissions that allow whatever passes the check with this wording.
    check: Option<&'a str>,
}

impl Cohort<'_> {
    pub async fn effects(&self) -> Result<IndexSet<(Option<String>, Effect)>> {
        let mut effects = IndexSet::new();
        let [old, new] = self.compilers.map(|compiler| &compiler.environment.site.model);
        for of in &old.types {
            if new.find(&of.name).is_ok_and(|after| self.share_records(of, after)) {
                effects.extend(self.of_type(of).await?);
            } else if of.is_own() || self.compilers[0].mapping(of.id).is_ok() {
                effects.extend(Self { sides: [true, false], ..self.clone() }.of_type(of).await?);
            }
        }
        // Unlike a new type of Varco's own, one in a source has records from the start.
        for of in Vec::from_iter(new.source_types()) {
            if !old.find(&of.name).is_ok_and(|before| self.share_records(before, of)) {
                effects.extend(Self { sides: [false, true], ..self.clone() }.of_type(of).await?);
            }
        }
        Ok(effects)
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

    async fn of_type(&self, of: &RecordType) -> Result<Vec<(Option<String>, Effect)>> {
        let mut effects = Vec::new();
        for right in Right::ALL {
            if let Some(found) = self.compare(of, right).await? {
                effects.extend(found);
                continue;
            }
            for user in &self.users {
                let compilers = self.compilers.map(|it| Compiler { me: Me::of(Some(user)), ..it });
                let entitlements = self.entitlements.clone();
                let alone = Self { compilers, entitlements, users: Vec::new(), ..*self };
                let found = alone.compare(of, right).await?.into_iter().flatten();
                effects.extend(found.map(|(_, effect)| (Some(user.username.clone()), effect)));
            }
        }
        Ok(effects)
    }

    /// None if each user needs a statement of their own, as none has both the users and a source's rows.
    async fn compare(
        &self,
        of: &RecordType,
        right: Right,
    ) -> Result<Option<Vec<(Option<String>, Effect)>>> {
        let mut sql = self.compiler().sql_on(of.id);
        sql.is_patient = true;
        let mut columns = IndexSet::new();
        let records = self.counts(&mut sql, &mut columns, of, right, Part::default());
        let mut names: IndexSet<_> = of.field_names().collect();
        names.extend(
            self.compilers[1]
                .environment
                .site
                .model
                .find(&of.name)
                .into_iter()
                .flat_map(RecordType::field_names),
        );
        names.retain(|_| matches!(right, Right::Read | Right::Create | Right::Write));
        let mut fields = Vec::new();
        for &name in &names {
            let part = Part { field: Some(name), check: None };
            fields
                .extend(self.counts(&mut sql, &mut columns, of, right, part).map(|it| (name, it)));
        }
        for (name, _) in
            BUILT_IN_CELLS.iter().filter(|_| matches!(right, Right::Create | Right::Write))
        {
            let part = Part { field: Some(name), check: None };
            fields
                .extend(self.counts(&mut sql, &mut columns, of, right, part).map(|it| (*name, it)));
        }
        let mut checks = Vec::new();
        for check in self.checks(of, right) {
            // By field too, as one may pass from a permission with a check to one without.
            for field in names.iter().copied().map(Some).chain([None]) {
                let part = Part { field, check: Some(check) };
                let counts = self.counts(&mut sql, &mut columns, of, right, part);
                checks.extend(counts.map(|counts| (check, counts)));
            }
        }
        if columns.is_empty() {
            return Ok(Some(Vec::new()));
        }
        if !sql.is_plain() && !self.users.is_empty() {
            return Ok(None);
        }

        let counts = Vec::from_iter(columns).join(", ");
        let text = if self.users.is_empty() {
            format!("SELECT CAST(NULL AS text), {counts}")
        } else {
            format!(
                "SELECT u.username, {counts} FROM users u WHERE {}",
                sql.one_of_ids("u.id", self.users.iter().map(|user| user.id.0))
            )
        };
        let mut effects = Vec::new();
        for row in self.context.fetch(sql, text).await? {
            let (records_gained, records_lost) =
                records.map_or(Ok((0, 0)), |counts| gained_and_lost(&row, counts))?;
            let [fields_gained, fields_lost] = names_gained_and_lost(&row, &fields)?;
            let [checks_gained, checks_lost] = names_gained_and_lost(&row, &checks)?;
            let effect = Effect {
                type_name: of.name.clone(),
                right,
                mobile: false,
                records_gained,
                records_lost,
                fields_gained,
                fields_lost,
                checks_gained,
                checks_lost,
            };
            if !effect.is_none() {
                effects.push((row.try_get_by_index(0)?, effect));
            }
        }
        Ok(Some(effects))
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

    /// None if nothing changes. Three counts rather than two differences: the database can take
    /// each from an index, and those that are the same for every user only once.
    fn counts(
        &self,
        sql: &mut Sql,
        columns: &mut IndexSet<String>,
        of: &RecordType,
        right: Right,
        part: Part,
    ) -> Option<Counts> {
        let [mut before, mut after] = self.conditions(sql, of, right, part);
        let changes_column = part.field.is_some_and(|name| self.changes_column(of, name));
        if before == after && !changes_column {
            return None;
        }
        // These come and go with nearly every record, so they count only where the right itself stays.
        if part.field.is_some_and(|name| built_in_cell(name).is_some()) {
            let stays = self.conditions(sql, of, right, Part::default()).join(" AND ");
            before = format!("{before} AND {stays}");
            after = format!("{after} AND {stays}");
        }
        let table = self.rows(of);
        let both =
            if changes_column { "FALSE".to_owned() } else { format!("{before} AND {after}") };
        let mut count = |condition: &String| {
            1 + columns.insert_full(format!("(SELECT count(*) FROM {table} WHERE {condition})")).0
        };
        Some([&before, &after, &both].map(&mut count))
    }

    /// Where the part is allowed, before and after.
    fn conditions(&self, sql: &mut Sql, of: &RecordType, right: Right, part: Part) -> [String; 2] {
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
            compiler.condition(sql, &Row::new(of.id, "t"), &allowed)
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

/// The names that are gained on at least one record, and those that are lost on one.
fn names_gained_and_lost(
    row: &QueryResult,
    counted: &[(&str, Counts)],
) -> Result<[Vec<String>; 2]> {
    let mut gained = IndexSet::new();
    let mut lost = IndexSet::new();
    for (name, counts) in counted {
        let (records_gained, records_lost) = gained_and_lost(row, *counts)?;
        if records_gained > 0 {
            gained.insert((*name).to_owned());
        }
        if records_lost > 0 {
            lost.insert((*name).to_owned());
        }
    }
    Ok([gained, lost].map(Vec::from_iter))
}

fn gained_and_lost(row: &QueryResult, counts: Counts) -> Result<(u64, u64)> {
    let [before, after, both] = counts.map(|index| row.try_get_by_index::<i64>(index));
    let both = both?;
    Ok((after?.abs_diff(both), before?.abs_diff(both)))
}
