//! Bounds the uploads that run at once, as each holds a part of its file in memory.

use std::sync::{Arc, Mutex, PoisonError};

use super::FileStore;
use crate::error::{Code, Result};

const ON_A_NODE: usize = 128;
const OF_ONE_USER: usize = 16;
/// Of all who are not signed in, so that users keep half of the node's.
const OF_ALL_STRANGERS: usize = 64;
const OF_ONE_STRANGER: usize = 8;

#[derive(Clone, PartialEq)]
pub enum Uploader {
    User(String),
    /// Someone who is not signed in, by their network address.
    Stranger(Option<String>),
}

/// The uploader of each upload that is running.
pub(super) type Turns = Arc<Mutex<Vec<Uploader>>>;

/// Ends when it is dropped.
pub struct Turn {
    turns: Turns,
    uploader: Uploader,
}

impl FileStore {
    pub fn take_turn(&self, uploader: Uploader) -> Result<Turn> {
        let mut running = self.turns.lock().unwrap_or_else(PoisonError::into_inner);
        let is_stranger = |uploader: &Uploader| matches!(uploader, Uploader::Stranger(_));
        let most = if is_stranger(&uploader) { OF_ONE_STRANGER } else { OF_ONE_USER };
        if running.iter().filter(|other| **other == uploader).count() >= most {
            return Err(Code::RateLimited.error(format!(
                "at most {most} uploads of one caller run at once; try again shortly"
            )));
        }
        let strangers = running.iter().filter(|other| is_stranger(other)).count();
        if running.len() >= ON_A_NODE || (is_stranger(&uploader) && strangers >= OF_ALL_STRANGERS) {
            return Err(Code::Unavailable.error("too many uploads are running; try again shortly"));
        }
        running.push(uploader.clone());
        Ok(Turn { turns: self.turns.clone(), uploader })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        let mut running = self.turns.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(index) = running.iter().position(|other| *other == self.uploader) {
            running.swap_remove(index);
        }
    }
}
