//! What a new site would change for each user, counted on the records that exist.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use indexmap::{IndexMap, IndexSet};
use sea_orm::{ConnectionTrait, QueryResult};

pub use super::compile::Succession;
use super::compile::{Compiler, Existing, Me, Row};
use crate::{
    access::{Grant, Member, Policy, Standing},
    context::{self, Context, Environment},
    database::{layout::Layout, sql::Sql},
    error::Result,
    site::{
        Site,
        document::Right,
        model::{Column, RecordType},
        predicate::Predicate,
        roles::Binding,
    },
};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Effect {
    pub type_name: String,
    pub right: Right,
    /// Set where a sign-in through a mobile application is affected differently.
    pub mobile: bool,
    pub records_gained: u64,
    pub records_lost: u64,
    /// Each on at least one record.
    pub fields_gained: Vec<String>,
    pub fields_lost: Vec<String>,
}

#[derive(Debug, Default)]
pub struct Affected {
    pub usernames: Vec<String>,
    pub anonymous: bool,
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ActionEffect {
    pub gained: Vec<String>,
    pub lost: Vec<String>,
}

pub struct Impact {
    pub effects: BTreeMap<Effect, Affected>,
    pub actions: BTreeMap<ActionEffect, Affected>,
}

/// Reads only, so it must run while the tables are still those of `context`.
pub async fn of(
    context: &Context,
    site: &Arc<Site>,
    succession: Option<Succession<'_>>,
) -> Result<Impact> {
    let proposed = &Environment {
        layout: Arc::new(Layout::new(context.environment.id, &site.model)),
        site: site.clone(),
        ..Environment::clone(&context.environment)
    };
    let (old, new) = (context.site(), &**site);
    let existing = Existing { succession, ..existing(context, new) };
    let members = context::members(context, None).await?;
    let mut cohorts = IndexMap::<_, Vec<_>>::from([(
        [Standing::anonymous(old), Standing::anonymous(new)],
        Vec::new(),
    )]);
    for member in members.iter().filter(|member| member.active) {
        let after = succession.and_then(|it| member.handed_over(it.role, it.successor));
        cohorts
            .entry([Standing::of(old, member), Standing::of(new, after.as_ref().unwrap_or(member))])
            .or_default()
            .push(member);
    }

    let has_mobile = [old, new]
        .iter()
        .any(|site| site.document.roles.values().any(|role| role.mobile_profiles.is_some()));
    let mut effects = BTreeMap::<Effect, Affected>::new();
    let mut actions = BTreeMap::<ActionEffect, Affected>::new();
    for (standings, users) in cohorts {
        let [had, has] = [(old, &standings[0]), (new, &standings[1])]
            .map(|(site, standing)| held_actions(Policy { site, standing }));
        if had != has {
            let [gained, lost] = [&has - &had, &had - &has].map(Vec::from_iter);
            let affected = actions.entry(ActionEffect { gained, lost }).or_default();
            affected.usernames.extend(users.iter().map(|user: &&Member| user.username.clone()));
        }
        let me = if users.is_empty() { Me::Nobody } else { Me::EachUser };
        let before = Compiler { me, ..Compiler::new(context).picking() };
        let compilers =
            [before, Compiler { environment: proposed, existing: Some(&existing), ..before }];
        let mut cohort = Cohort { context, compilers, standings, users };
        let mut found = cohort.effects().await?;
        if has_mobile && !cohort.users.is_empty() {
            cohort.standings.iter_mut().for_each(|standing| standing.mobile = true);
            let on_mobile =
                cohort.effects().await?.into_iter().filter(|effect| !found.contains(effect));
            found.extend(
                on_mobile
                    .map(|(user, effect)| (user, Effect { mobile: true, ..effect }))
                    .collect::<Vec<_>>(),
            );
        }
        for (username, effect) in found {
            let affected = effects.entry(effect).or_default();
            affected.anonymous |= username.is_none();
            affected.usernames.extend(username);
        }
    }
    effects.values_mut().chain(actions.values_mut()).for_each(|affected| affected.usernames.sort());
    Ok(Impact { effects, actions })
}

/// One that counts only at a workspace or a provider is named with it.
fn held_actions(policy: Policy) -> BTreeSet<String> {
    let mut held = BTreeSet::new();
    for Binding { role, level } in &policy.standing.bindings {
        let actions = policy.site.roles.get(role).into_iter().flat_map(|role| &role.actions);
        held.extend(actions.filter(|action| policy.can_at(action, level)).map(|action| {
            match level.to_stored() {
                (_, place) if place.is_empty() => action.clone(),
                (_, place) => format!("{action} at {place}"),
            }
        }));
    }
    held
}

fn existing<'a>(context: &'a Context, new: &Site) -> Existing<'a> {
    let (old, layout) = (context.site(), context.layout());
    let columns = old.model.types.iter().flat_map(|of| {
        of.columns().map(|column| (layout.table(of.id), layout.column(of.id, column)))
    });
    let workspaces = old.document.workspaces.iter().filter(|name| new.workspace(name).is_err());
    let groups = old.document.groups.keys().filter(|name| new.group(name).is_err());
    Existing {
        columns: columns.collect(),
        cleared: [
            (Column::Workspace, workspaces.collect()),
            (Column::OwnerGroup, groups.collect()),
        ],
        succession: None,
    }
}

/// Users who stand alike, both before and after. With none, it is the anonymous caller.
struct Cohort<'a> {
    context: &'a Context,
    compilers: [Compiler<'a>; 2],
    standings: [Standing; 2],
    users: Vec<&'a Member>,
}

/// The columns that count the records before, after, and in both.
type Counts = [usize; 3];

impl Cohort<'_> {
    async fn effects(&self) -> Result<IndexSet<(Option<String>, Effect)>> {
        let mut effects = IndexSet::new();
        for of in &self.context.site().model.types {
            for right in Right::ALL {
                effects.extend(self.compare(of, right).await?);
            }
        }
        Ok(effects)
    }

    async fn compare(
        &self,
        of: &RecordType,
        right: Right,
    ) -> Result<Vec<(Option<String>, Effect)>> {
        let (mut sql, mut columns) = (self.context.sql(), IndexSet::new());
        let records = self.counts(&mut sql, &mut columns, of, right, None);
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
        let names = names
            .into_iter()
            .filter(|_| matches!(right, Right::Read | Right::Create | Right::Write));
        let fields: Vec<_> = names
            .filter_map(|name| {
                Some((name, self.counts(&mut sql, &mut columns, of, right, Some(name))?))
            })
            .collect();
        if columns.is_empty() {
            return Ok(Vec::new());
        }

        let counts = Vec::from_iter(columns).join(", ");
        let text = match self.users.is_empty() {
            true => format!("SELECT CAST(NULL AS text), {counts}"),
            false => format!(
                "SELECT u.username, {counts} FROM users u WHERE {}",
                sql.one_of_ids("u.id", self.users.iter().map(|user| user.id.0))
            ),
        };
        let mut effects = Vec::new();
        for row in self.context.db().query_all_raw(sql.finish(text)).await? {
            let (records_gained, records_lost) =
                records.map_or(Ok((0, 0)), |counts| gained_and_lost(&row, counts))?;
            let changes: HashMap<_, _> = fields
                .iter()
                .map(|(name, counts)| Ok((*name, gained_and_lost(&row, *counts)?)))
                .collect::<Result<_>>()?;
            let those = |pick: fn(&(u64, u64)) -> u64| -> Vec<_> {
                fields
                    .iter()
                    .filter(|(name, _)| changes.get(name).map(pick) > Some(0))
                    .map(|(name, _)| name.to_string())
                    .collect()
            };
            let (fields_gained, fields_lost) = (those(|change| change.0), those(|change| change.1));
            if records_gained + records_lost > 0
                || !fields_gained.is_empty()
                || !fields_lost.is_empty()
            {
                let type_name = of.name.clone();
                let effect = Effect {
                    type_name,
                    right,
                    mobile: false,
                    records_gained,
                    records_lost,
                    fields_gained,
                    fields_lost,
                };
                effects.push((row.try_get_by_index(0)?, effect));
            }
        }
        Ok(effects)
    }

    /// None if nothing changes. Three counts rather than two differences: the database can take
    /// each from an index, and those that are the same for every user only once.
    fn counts(
        &self,
        sql: &mut Sql,
        columns: &mut IndexSet<String>,
        of: &RecordType,
        right: Right,
        field: Option<&str>,
    ) -> Option<Counts> {
        let [before, after] = [0, 1].map(|side| {
            let compiler = self.compilers[side];
            let policy =
                Policy { site: &compiler.environment.site, standing: &self.standings[side] };
            match policy.site.model.find(&of.name) {
                Ok(of) => compiler.condition(
                    sql,
                    &Row::new(of.id, "t"),
                    &allowed(policy, of, right, field),
                ),
                Err(_) => compiler.condition(sql, &Row::new(of.id, "t"), &Predicate::Never),
            }
        });
        let table = self.context.layout().table(of.id);
        let both = format!("{before} AND {after}");
        let mut count = |condition: &String| {
            1 + columns.insert_full(format!("(SELECT count(*) FROM {table} t WHERE {condition})")).0
        };
        (before != after).then(|| [&before, &after, &both].map(&mut count))
    }
}

fn allowed(policy: Policy, of: &RecordType, right: Right, field: Option<&str>) -> Predicate {
    let gives = |grant: &&Grant| {
        let cells = if right == Right::Read {
            &grant.permission.readable
        } else {
            &grant.permission.writable
        };
        field.is_none_or(|name| {
            of.field(name).is_some_and(|field| cells.contains(&Column::Field(field.id)))
        })
    };
    Predicate::any(policy.grants(of.id, right).iter().filter(gives).map(Grant::covers))
}

fn gained_and_lost(row: &QueryResult, counts: Counts) -> Result<(u64, u64)> {
    let [before, after, both] = counts.map(|index| row.try_get_by_index::<i64>(index));
    let both = both?;
    Ok((after?.abs_diff(both), before?.abs_diff(both)))
}
