//! Runs Argon2 off the async threads, as many at a time as there are cores, in bounded memory.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use argon2::{
    Algorithm, Argon2, Block, Params, Version,
    password_hash::phc::{Output, PasswordHash},
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{
    error::{Error, Result},
    limits::Limits,
    metrics::Shortage,
};

pub struct Hashing {
    turns: Arc<Semaphore>,
    queue: Semaphore,
    /// Used again while anyone hashes or waits to, and then given back.
    spare: Mutex<Weak<Mutex<Vec<Memory>>>>,
}

#[derive(Default)]
pub struct Memory(Vec<Block>);

impl Hashing {
    /// A quarter of the requests may wait here, so that a flood of sign-ins leaves room for the rest.
    pub fn new(limits: &Limits) -> Self {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            turns: Arc::new(Semaphore::new(cores)),
            queue: Semaphore::new(limits.max_requests.div_ceil(4) as usize),
            spare: Mutex::default(),
        }
    }

    pub async fn turn(&self) -> Result<OwnedSemaphorePermit> {
        let _waiting = self.queue.try_acquire().map_err(|_| Shortage::Passwords.refusal())?;
        self.turns.clone().acquire_owned().await.map_err(Error::internal)
    }

    pub async fn run<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Memory) -> T + Send + 'static,
    ) -> Result<T> {
        let spare = self.spare();
        let turn = self.turn().await?;
        // The turn goes with the work, which runs on even if the client has left.
        let working = tokio::task::spawn_blocking(move || {
            let spare = || spare.lock().unwrap_or_else(PoisonError::into_inner);
            let mut memory = spare().pop().unwrap_or_default();
            let outcome = work(&mut memory);
            spare().push(memory);
            drop(turn);
            outcome
        });
        working.await.map_err(Error::internal)
    }

    fn spare(&self) -> Arc<Mutex<Vec<Memory>>> {
        let mut shared = self.spare.lock().unwrap_or_else(PoisonError::into_inner);
        let spare = shared.upgrade().unwrap_or_default();
        *shared = Arc::downgrade(&spare);
        spare
    }
}

impl Memory {
    /// The hash of `password` by the algorithm, costs and salt that `like` names.
    pub fn argon2(&mut self, password: &str, like: &PasswordHash) -> Option<Output> {
        let (algorithm, params) =
            (like.algorithm.as_str().parse::<Algorithm>().ok()?, Params::try_from(like).ok()?);
        let version = like.version.map_or(Ok(Version::default()), Version::try_from).ok()?;
        let blocks = params.block_count();
        if self.0.len() < blocks {
            self.0.try_reserve_exact(blocks - self.0.len()).ok()?;
            self.0.resize(blocks, Block::default());
        }
        let mut output = vec![0; params.output_len().unwrap_or(Params::DEFAULT_OUTPUT_LEN)];
        Argon2::new(algorithm, version, params)
            .hash_password_into_with_memory(
                password.as_bytes(),
                like.salt.as_ref()?,
                &mut output,
                &mut self.0,
            )
            .ok()?;
        Output::new(&output).ok()
    }
}
