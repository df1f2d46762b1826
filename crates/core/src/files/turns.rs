//! Bounds the uploads that run at once, as each holds a part of its file in memory.

use std::sync::{Arc, Mutex, PoisonError};

use super::FileStore;
use crate::error::{Code, Result};

const ON_A_NODE: usize = 128;
const OF_ONE_UPLOADER: usize = 16;

/// The uploader of each upload that is running.
pub(super) type Turns = Arc<Mutex<Vec<String>>>;

/// Ends when it is dropped.
pub struct Turn {
    turns: Turns,
    uploader: String,
}

impl FileStore {
    pub fn take_turn(&self, uploader: String) -> Result<Turn> {
        let mut running = self.turns.lock().unwrap_or_else(PoisonError::into_inner);
        if running.iter().filter(|other| **other == uploader).count() >= OF_ONE_UPLOADER {
            return Err(Code::RateLimited.error(format!(
                "at most {OF_ONE_UPLOADER} uploads of one caller run at once; try again shortly"
            )));
        }
        if running.len() >= ON_A_NODE {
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
