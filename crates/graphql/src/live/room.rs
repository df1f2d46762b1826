//! The watchers of one environment, by what they follow.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use chrono::{DateTime, TimeDelta, Utc};
use tokio::sync::Notify;
use varco_core::context::{Context, Environment, Identity};
use varco_ids::UserId;
use varco_records::live::{Concern, Interest, Topic, Trail};
use varco_site::value::Value;

pub struct Room {
    /// As it was when the watchers were last told of changes of access.
    pub environment: Arc<Environment>,
    entries: HashMap<u64, Entry>,
    /// With the revision of the site, as a trail means nothing in another.
    by_trail: HashMap<(i64, Trail), HashMap<Value, HashSet<u64>>>,
}

struct Entry {
    signal: Arc<Notify>,
    user: Option<UserId>,
    is_guest: bool,
    due_at: Option<DateTime<Utc>>,
    site_revision: i64,
    interest: Interest,
}

/// When the token or the environment expires, or outside data is to be read again.
fn due_at(context: &Context, interest: &Interest) -> Option<DateTime<Utc>> {
    let of_token = match &context.caller.identity {
        Identity::Key(key) => key.row.expires_at,
        _ => context.caller.session().map(|session| session.expires_at),
    };
    let interval = TimeDelta::milliseconds(context.app.limits.live.live_poll_ms.into());
    let next_poll = interest.reads_outside.then(|| context.now() + interval);
    [of_token, context.environment.expires_at, next_poll].into_iter().flatten().min()
}

impl Room {
    pub fn new(environment: Arc<Environment>) -> Self {
        Self { environment, entries: HashMap::new(), by_trail: HashMap::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn enter(&mut self, number: u64, context: &Context, signal: Arc<Notify>) {
        let entry = Entry {
            signal,
            user: context.caller.member.as_ref().map(|member| member.id),
            is_guest: matches!(context.caller.identity, Identity::Guest { .. }),
            due_at: due_at(context, &Interest::default()),
            site_revision: context.environment.site_revision,
            interest: Interest::default(),
        };
        self.entries.insert(number, entry);
    }

    pub fn leave(&mut self, number: u64) {
        let Some(entry) = self.entries.remove(&number) else { return };
        for Topic { trail, value } in entry.interest.topics {
            let key = (entry.site_revision, trail);
            let Some(by_value) = self.by_trail.get_mut(&key) else { continue };
            let Some(followers) = by_value.get_mut(&value) else { continue };
            followers.remove(&number);
            if followers.is_empty() {
                by_value.remove(&value);
            }
            if by_value.is_empty() {
                self.by_trail.remove(&key);
            }
        }
    }

    /// Says whether that is not what the watcher has followed so far.
    pub fn follow(&mut self, number: u64, context: &Context, interest: Interest) -> bool {
        let site_revision = context.environment.site_revision;
        let Some(entry) = self.entries.get_mut(&number) else { return false };
        let due_at = due_at(context, &interest);
        entry.due_at = due_at;
        if entry.site_revision == site_revision && entry.interest == interest {
            return false;
        }
        let signal = entry.signal.clone();
        self.leave(number);
        self.enter(number, context, signal);
        for Topic { trail, value } in interest.topics.iter().cloned() {
            let by_value = self.by_trail.entry((site_revision, trail)).or_default();
            by_value.entry(value).or_default().insert(number);
        }
        self.entries.entry(number).and_modify(|entry| {
            entry.interest = interest;
            entry.due_at = due_at;
        });
        true
    }

    /// Those of another site are left out. Their watchers are woken when the room's site changes.
    pub fn trails(&self) -> Vec<Trail> {
        let present = self.by_trail.keys().filter(|key| key.0 == self.environment.site_revision);
        present.map(|(_, trail)| trail.clone()).collect()
    }

    fn wake_if(&self, is_concerned: impl Fn(&Entry) -> bool) {
        for entry in self.entries.values().filter(|entry| is_concerned(entry)) {
            entry.signal.notify_one();
        }
    }

    pub fn wake_all(&self) {
        self.wake_if(|_| true);
    }

    pub fn wake_guests(&self) {
        self.wake_if(|entry| entry.is_guest);
    }

    pub fn wake_due(&mut self, now: DateTime<Utc>) {
        for entry in self.entries.values_mut() {
            if entry.due_at.take_if(|due_at| *due_at <= now).is_some() {
                entry.signal.notify_one();
            }
        }
    }

    pub fn wake_followers(&self, site_revision: i64, trail: Trail, concern: &Concern) {
        let Some(by_value) = self.by_trail.get(&(site_revision, trail)) else { return };
        let followers: Vec<_> = match concern {
            Concern::All => by_value.values().collect(),
            Concern::Values(values) => values.iter().filter_map(|it| by_value.get(it)).collect(),
        };
        for entry in followers.into_iter().flatten().filter_map(|it| self.entries.get(it)) {
            entry.signal.notify_one();
        }
    }

    /// Wakes those on whom the changes of access since the last call may bear.
    pub fn catch_up(&mut self, now: Arc<Environment>) {
        let known = std::mem::replace(&mut self.environment, now.clone());
        if now.site_revision != known.site_revision || now.revision < known.revision {
            self.wake_all();
        } else if now.revision > known.revision {
            let is_changed = |user| !now.recent_changes.spare(user, known.revision);
            self.wake_if(|entry| {
                entry.interest.reads_users || entry.is_guest || entry.user.is_some_and(is_changed)
            });
        }
    }
}
