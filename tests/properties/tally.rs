//! What the random cases happened to exercise, so that a test cannot pass by testing nothing.

use std::collections::BTreeMap;

#[derive(Default)]
pub struct Tally(BTreeMap<String, usize>);

impl Tally {
    pub fn note(&mut self, event: impl Into<String>) {
        *self.0.entry(event.into()).or_default() += 1;
    }

    pub fn count(&self, event: &str) -> usize {
        self.0.get(event).copied().unwrap_or_default()
    }

    pub fn add(&mut self, other: Self) {
        for (event, count) in other.0 {
            *self.0.entry(event).or_default() += count;
        }
    }

    #[track_caller]
    pub fn assert_saw(&self, events: impl IntoIterator<Item = impl AsRef<str>>) {
        println!("{:#?}", self.0);
        // Chosen seeds may be too few to reach everything.
        for event in events.into_iter().filter(|_| super::chosen_seeds().is_none()) {
            assert!(self.count(event.as_ref()) > 0, "no case of `{}`", event.as_ref());
        }
    }
}
