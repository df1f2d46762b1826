//! The comparison with the oracle and the test of hidden data, for a world with one more feature.

use super::{oracle::Caller, trial::Trial};

/// How often each check runs.
#[derive(Default)]
pub struct Rounds {
    /// For each caller.
    pub pages: usize,
    pub tools: usize,
    pub previews: usize,
    pub writes: usize,
}

impl Trial {
    pub async fn check_rounds(&mut self, rounds: Rounds) {
        for caller in self.callers() {
            let view = self.view(caller);
            self.tally_reads(caller, &view);
            self.check_reads(caller, &view).await;
            for _ in 0..rounds.pages {
                self.check_pages(caller, &view).await;
            }
        }
        for _ in 0..rounds.tools {
            self.check_tools().await;
        }
        for _ in 0..rounds.previews {
            self.check_preview().await;
        }
        for _ in 0..rounds.writes {
            self.check_write().await;
        }
        let admin = Caller::named("admin");
        self.check_reads(admin, &self.view(admin)).await;

        let mut users = self.callers();
        users.retain(|caller| caller.user.is_some_and(|name| name != "admin"));
        let caller = self.dice.pick(users);
        self.check_secrecy(caller).await;
    }
}
