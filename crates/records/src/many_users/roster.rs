//! All users, sorted by what has been given to them.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use uuid::Uuid;
use varco_core::{
    context::{Context, Tables},
    database::sql::Sql,
    error::{Error, Result},
};
use varco_ids::{RecordId, UserId};
use varco_site::{
    Site,
    access::{Entitlements, Member},
    model::{CONTACT, Column, contact},
    roles::{Binding, Level},
};

use super::rows::{self, Texts};
use crate::compile::{Me, Selected};

/// Which of a user's ids a predicate speaks of. Those that many users share sort first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    Account,
    /// The records or accounts that this one of [`Roster::stand_ins`] stands for.
    Bound(Uuid),
    Contact,
    User,
}

pub struct User {
    pub id: UserId,
    pub username: String,
    contact: Uuid,
    account: Option<Uuid>,
    /// Each stand-in with its ids, in order.
    bound: Vec<(Uuid, Vec<Uuid>)>,
}

pub struct Roster {
    /// Users who differ only in their ids, with a member who stands for them all.
    pub kinds: Vec<(Member, Vec<User>)>,
    /// Such a member's role is bound for one of these in place of each user's records or accounts.
    pub stand_ins: Vec<Uuid>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Holding {
    Role(Binding),
    Mapped { kind: String, name: String },
}

/// What the users have been given.
#[derive(Default)]
struct Holdings {
    /// Each with its stand-in, if it is a role for records or accounts.
    distinct: IndexMap<Holding, Option<Uuid>>,
    /// Places in `distinct`, each with the id of its record or account.
    by_user: HashMap<Uuid, Vec<(usize, Option<Uuid>)>>,
}

/// All that entitlements depend on.
#[derive(PartialEq, Eq, Hash)]
struct Kind {
    username: Option<String>,
    active: bool,
    position: Option<String>,
    holdings: Vec<usize>,
}

/// The record or the account.
fn place(level: &mut Level) -> Option<&mut RecordId> {
    match level {
        Level::Record { id, .. } | Level::Account(id) => Some(id),
        _ => None,
    }
}

impl User {
    /// In order.
    pub(super) fn ids(&self, slot: Slot) -> &[Uuid] {
        match slot {
            Slot::Account => self.account.as_slice(),
            Slot::Contact => std::slice::from_ref(&self.contact),
            Slot::User => std::slice::from_ref(&self.id.0),
            Slot::Bound(wanted) => match self.bound.iter().find(|bound| bound.0 == wanted) {
                Some((_, ids)) => ids,
                None => &[],
            },
        }
    }

    pub fn me(&self) -> Me {
        Me::User { id: self.id.0, contact: self.contact }
    }

    pub fn has_stand_ins(&self) -> bool {
        !self.bound.is_empty()
    }

    /// Those of the user's kind, with their own ids in place of the stand-ins.
    pub fn own(&self, entitlements: &Entitlements) -> Entitlements {
        let mut own = entitlements.clone();
        for mut binding in std::mem::take(&mut own.bindings) {
            let stand_in = place(&mut binding.level).map(|id| Slot::Bound(id.0));
            let ids = stand_in.map(|slot| self.ids(slot)).unwrap_or_default();
            if ids.is_empty() {
                own.bindings.insert(binding.clone());
            }
            for id in ids {
                if let Some(place) = place(&mut binding.level) {
                    *place = RecordId(*id);
                }
                own.bindings.insert(binding.clone());
            }
        }
        own
    }
}

impl Roster {
    /// A user whom one of `sites` names is a kind of their own, and so is `apart`.
    pub async fn read(context: &Context, sites: &[&Site], apart: Option<&str>) -> Result<Self> {
        let holdings = Holdings::read(context).await?;
        let mut sql = context.sql();
        let layout = context.layout();
        let account = layout.column(CONTACT, Column::Field(contact::ACCOUNT.field));
        let columns = [
            Selected::id("u.id"),
            Selected::text("u.username"),
            Selected::id("u.contact_id"),
            Selected::id(format!("c.{account}")),
            Selected::text("u.position"),
            Selected::text("CASE WHEN NOT u.active THEN 'inactive' END"),
        ];
        let from = format!(
            "users u LEFT JOIN {} c ON c.id = u.contact_id WHERE {}",
            layout.table(CONTACT),
            is_here(context, &mut sql)
        );
        let users = rows::read(context, sql, &columns, &from).await?;
        Self::sorted(users, holdings, &named(sites, apart)).ok_or_else(unreadable)
    }

    fn sorted(users: Vec<Texts>, mut holdings: Holdings, named: &HashSet<&str>) -> Option<Self> {
        let mut kinds = IndexMap::<Kind, Vec<User>>::new();
        for row in users {
            let [id, username, contact, account, position, inactive] =
                <[Option<String>; 6]>::try_from(row).ok()?;
            let mut user = User {
                id: UserId(rows::id(id.as_deref())?),
                username: username?,
                contact: rows::id(contact.as_deref())?,
                account: rows::id(account.as_deref()),
                bound: Vec::new(),
            };
            let kind = Kind {
                holdings: holdings.hand_to(&mut user),
                username: named.contains(user.username.as_str()).then(|| user.username.clone()),
                active: inactive.is_none(),
                position,
            };
            kinds.entry(kind).or_default().push(user);
        }
        let kinds = kinds.into_iter().map(|(kind, users)| (holdings.member(kind), users));
        Some(Self {
            kinds: kinds.collect(),
            stand_ins: holdings.distinct.values().flatten().copied().collect(),
        })
    }
}

fn named<'a>(sites: &[&'a Site], apart: Option<&'a str>) -> HashSet<&'a str> {
    let mut named = HashSet::from_iter(apart);
    for &site in sites {
        let groups = site.organisation.groups.values().map(|group| &group.members);
        for set in groups.chain(site.rules.iter().map(|rule| &rule.with)) {
            named.extend(set.usernames.iter().map(String::as_str));
        }
    }
    named
}

/// The `+` keeps SQLite to the order of the table, which is much quicker than that of an index.
fn is_here(context: &Context, sql: &mut Sql) -> String {
    let sign = if sql.is_postgres() { "" } else { "+" };
    format!("{sign}environment_id = {}", sql.bind(context.environment.id))
}

fn unreadable() -> Error {
    Error::internal("the row of a user or of a role cannot be read")
}

impl Holdings {
    async fn read(context: &Context) -> Result<Self> {
        let mut holdings = Self::default();
        let mut sql = context.sql();
        let here = is_here(context, &mut sql);
        let user = Selected::id("user_id");

        let columns = [
            user.clone(),
            Selected::text("role"),
            Selected::text("level"),
            Selected::text("target"),
        ];
        let from = format!("bindings WHERE {here}");
        for row in rows::read(context, sql.clone(), &columns, &from).await? {
            holdings.add_role(row).ok_or_else(unreadable)?;
        }
        // A grant goes with its mapping.
        if context.site().document.maps_claims() {
            let columns = [user, Selected::text("kind"), Selected::text("name")];
            let from = format!("mapped_grants WHERE {here} AND NOT dormant");
            for row in rows::read(context, sql, &columns, &from).await? {
                holdings.add_mapped(row).ok_or_else(unreadable)?;
            }
        }
        Ok(holdings)
    }

    fn add_role(&mut self, row: Texts) -> Option<()> {
        let [user, role, level, target] = <[Option<String>; 4]>::try_from(row).ok()?;
        if let Some(mut level) = Level::from_stored(&level?, &target?) {
            let id = place(&mut level).map(|id| std::mem::take(&mut id.0));
            self.add(rows::id(user.as_deref())?, Holding::Role(Binding { role: role?, level }), id);
        }
        Some(())
    }

    fn add_mapped(&mut self, row: Texts) -> Option<()> {
        let [user, kind, name] = <[Option<String>; 3]>::try_from(row).ok()?;
        self.add(rows::id(user.as_deref())?, Holding::Mapped { kind: kind?, name: name? }, None);
        Some(())
    }

    fn add(&mut self, user: Uuid, holding: Holding, id: Option<Uuid>) {
        let entry = self.distinct.entry(holding);
        let index = entry.index();
        entry.or_insert_with(|| id.is_some().then(Uuid::now_v7));
        self.by_user.entry(user).or_default().push((index, id));
    }

    /// Gives the user the ids that their roles are bound for. Returns the places of their holdings.
    fn hand_to(&mut self, user: &mut User) -> Vec<usize> {
        let mut held = self.by_user.remove(&user.id.0).unwrap_or_default();
        held.sort_unstable();
        let mut places = Vec::new();
        for same in held.chunk_by(|one, next| one.0 == next.0) {
            let index = same[0].0;
            places.push(index);
            if let Some(stand_in) = self.distinct[index] {
                user.bound.push((stand_in, same.iter().filter_map(|(_, id)| *id).collect()));
            }
        }
        places
    }

    fn member(&self, kind: Kind) -> Member {
        let mut member = Member {
            username: kind.username.unwrap_or_default(),
            active: kind.active,
            position: kind.position,
            ..Member::newcomer()
        };
        let held = kind.holdings.iter().filter_map(|index| self.distinct.get_index(*index));
        for (holding, stand_in) in held {
            match holding.clone() {
                Holding::Mapped { kind, name } => member.mapped.add_stored(&kind, name),
                Holding::Role(mut binding) => {
                    if let Some((place, stand_in)) = place(&mut binding.level).zip(*stand_in) {
                        *place = RecordId(stand_in);
                    }
                    member.bindings.push(binding);
                }
            }
        }
        member
    }
}
