//! Follows the log of changes while anyone is watching, and wakes those whom a change concerns.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use tokio::{
    sync::Notify,
    time::{sleep, timeout},
};
use varco_core::{
    bell,
    context::{App, Context, Reason},
    database::in_time,
    error::Result,
};
use varco_ids::EnvironmentId;
use varco_records::live::{
    self, Interest,
    log::{self, Logged, Look},
};

use super::room::Room;

/// For the changes that ring no bell: those of commands, and of nodes that cannot notify.
const LOOK_EVERY: Duration = Duration::from_millis(200);
/// Under many writes, one look serves all that came meanwhile.
const BETWEEN_LOOKS: Duration = Duration::from_millis(15);
const AFTER_A_FAILURE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Hub(Mutex<State>);

#[derive(Default)]
struct State {
    rooms: HashMap<EnvironmentId, Room>,
    watchers_so_far: u64,
    is_following: bool,
}

/// Is woken when its caller's access may have changed, or something that it follows.
pub struct Watcher {
    hub: Arc<Hub>,
    environment: EnvironmentId,
    number: u64,
    signal: Arc<Notify>,
}

impl Watcher {
    /// Returns at once if it was woken since the last call.
    pub async fn woken(&self) {
        self.signal.notified().await;
    }

    /// In place of what it has followed. Says whether the two differ.
    pub fn follow(&self, context: &Context, interest: Interest) -> bool {
        let follow = |room: &mut Room| room.follow(self.number, context, interest);
        self.hub.in_room(self.environment, follow).unwrap_or(false)
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let mut state = self.hub.state();
        let Some(room) = state.rooms.get_mut(&self.environment) else { return };
        room.leave(self.number);
        if room.is_empty() {
            state.rooms.remove(&self.environment);
        }
    }
}

impl Hub {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn in_room<T>(&self, id: EnvironmentId, work: impl FnOnce(&mut Room) -> T) -> Option<T> {
        self.state().rooms.get_mut(&id).map(work)
    }

    /// It tells of what is committed from now on, so confirm the caller once more afterwards.
    pub fn watch(self: &Arc<Self>, context: &Context) -> Watcher {
        let environment = context.environment.id;
        let signal = Arc::new(Notify::new());
        let mut state = self.state();
        state.watchers_so_far += 1;
        let number = state.watchers_so_far;
        let new_room = || Room::new(context.environment.clone());
        state.rooms.entry(environment).or_insert_with(new_room).enter(
            number,
            context,
            signal.clone(),
        );
        if !std::mem::replace(&mut state.is_following, true) {
            tokio::spawn(self.clone().work(context.app.clone()));
        }
        Watcher { hub: self.clone(), environment, number, signal }
    }

    async fn work(self: Arc<Self>, app: Arc<App>) {
        tokio::select! {
            () = bell::listen(&app) => {}
            () = self.follow_log(&app) => {}
        }
    }

    /// None once nobody is watching, and then the next watcher starts anew.
    fn watched(&self) -> Option<Vec<EnvironmentId>> {
        let mut state = self.state();
        state.is_following = !state.rooms.is_empty();
        state.is_following.then(|| state.rooms.keys().copied().collect())
    }

    async fn follow_log(&self, app: &Arc<App>) {
        let mut last = None;
        while let Some(environments) = self.watched() {
            let now = app.clock.now();
            self.state().rooms.values_mut().for_each(|room| room.wake_due(now));
            match in_time(self.look(app, &environments, last.as_ref())).await {
                Ok(look) => last = Some(look),
                Err(error) => {
                    error.log();
                    sleep(AFTER_A_FAILURE).await;
                }
            }
            sleep(BETWEEN_LOOKS).await;
            timeout(LOOK_EVERY - BETWEEN_LOOKS, app.bell.rung()).await.ok();
        }
    }

    async fn look(
        &self,
        app: &Arc<App>,
        environments: &[EnvironmentId],
        last: Option<&Look>,
    ) -> Result<Look> {
        let look = log::look(app, environments).await?;
        for &id in environments {
            let known = self.in_room(id, |room| room.environment.revision);
            if known.is_some_and(|known| look.revisions.get(&id) != Some(&known)) {
                match app.operator_in(Reason::Background, id).await {
                    Ok(context) => self.in_room(id, |room| room.catch_up(context.environment)),
                    // It may be gone, which each watcher finds out for itself.
                    Err(_) => self.in_room(id, |room| room.wake_all()),
                };
            }
        }
        // A guest's roles are kept in the home environment.
        if last.is_some_and(|last| last.home_revision != look.home_revision) {
            self.state().rooms.values().for_each(Room::wake_guests);
        }

        let changes = match last {
            Some(last) => log::between(app, &last.position, &look.position).await?,
            None => None,
        };
        let Some(changes) = changes else {
            self.state().rooms.values().for_each(Room::wake_all);
            return Ok(look);
        };
        for (id, changes) in changes {
            if self.wake_followers(app, id, &changes).await.is_err() {
                self.in_room(id, |room| room.wake_all());
            }
        }
        Ok(look)
    }

    async fn wake_followers(
        &self,
        app: &Arc<App>,
        id: EnvironmentId,
        changes: &[Logged],
    ) -> Result<()> {
        let followed = self.in_room(id, |room| (room.environment.clone(), room.trails()));
        let Some((environment, trails)) = followed else { return Ok(()) };
        let site_revision = environment.site_revision;
        let context = Context::operator(Reason::Background, app.clone(), environment);
        for trail in trails {
            let concern = live::concerns(&context, changes, &trail).await?;
            self.in_room(id, |room| room.wake_followers(site_revision, trail, &concern));
        }
        Ok(())
    }
}
