//! Random sites, data and requests. The same seed gives the same ones.

mod access;
mod data;
mod queries;
mod types;

use crate::properties::world::World;

/// With whether its worlds have many links.
pub struct Dice(fastrand::Rng, bool);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed), false)
    }

    pub fn with_many_links(self) -> Self {
        Self(self.0, true)
    }

    fn has_many_links(&self) -> bool {
        self.1
    }

    pub fn world(&mut self, version: u32) -> World {
        let mut world = World { version, types: self.types(), ..World::default() };
        world.records = self.records(&world);
        self.add_access(&mut world);
        world
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.0.u8(..100) < percent
    }

    pub fn between(&mut self, least: usize, most: usize) -> usize {
        self.0.usize(least..=most)
    }

    pub fn try_pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> Option<T> {
        self.0.choice(Vec::from_iter(items))
    }

    pub fn pick<T>(&mut self, items: impl IntoIterator<Item = T>) -> T {
        self.try_pick(items).unwrap()
    }

    /// One of `items`, that often.
    pub fn maybe<T>(&mut self, percent: u8, items: impl IntoIterator<Item = T>) -> Option<T> {
        self.try_pick(items).filter(|_| self.chance(percent))
    }

    /// Each of `items`, that often.
    pub fn some<T>(&mut self, percent: u8, items: impl IntoIterator<Item = T>) -> Vec<T> {
        items.into_iter().filter(|_| self.chance(percent)).collect()
    }

    pub fn repeat<T>(
        &mut self,
        least: usize,
        most: usize,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.between(least, most)).map(|_| make(self)).collect()
    }
}
