//! The same comparisons, in worlds that have many links too.

use serde_json::json;

use super::{
    chosen_seeds,
    generate::Dice,
    oracle::{Caller, Oracle, View, Write},
    tally::Tally,
    trial::Trial,
    version_for,
    world::{World, ids_in},
};
use crate::support::Answer;

impl Trial {
    async fn with_many_links(seed: u64) -> Self {
        println!("seed {seed}");
        Self::start_with(Dice::new(seed).with_many_links(), seed, version_for(seed)).await
    }

    /// For a write that the oracle allows. Says whether it was refused, as it would widen the caller's reach.
    pub fn was_widening(
        &self,
        caller: Caller,
        write: &Write,
        after: &World,
        answer: &Answer,
    ) -> bool {
        let oracle = Oracle::new(&self.world, caller);
        let joined = oracle.joined(write);
        let is_refused = answer.body.contains("would widen your own access");
        let must_be = joined.iter().any(|side| oracle.would_gain(after, side));
        let may_be = joined.iter().any(|(_, side)| oracle.rests_on(side));
        let expected = must_be || (is_refused && may_be);
        let what = format!("the refusal of {write:?} by {caller:?}: {}", answer.body);
        self.agree(&what, &json!(is_refused), &json!(expected));
        is_refused
    }

    fn tally_members(&mut self, caller: Caller, view: &View) {
        let oracle = Oracle::new(&self.world, caller);
        for seen in &view.world.records {
            let stored = self.world.find(&seen.id).unwrap();
            for path in view.world.paths(seen.of).into_iter().filter(|path| path.many) {
                let side = if path.back.is_some() { "list" } else { "link" };
                let shown = view.world.follow(seen, path.name).len();
                if shown > 0 && shown < self.world.follow(stored, path.name).len() {
                    self.tally.note(format!("a {side} with seen and unseen members"));
                }
                if let [only] = &oracle.allowing("read", stored)[..]
                    && only.chain.first().is_some_and(|it| it.via == Some(path.name))
                {
                    self.tally.note(format!("read only via a {side}"));
                }
            }
            let hidden = view.access[&seen.id]["hiddenFields"].as_array().unwrap().iter();
            let mut hidden = hidden.map(|name| name.as_str().unwrap());
            if hidden
                .any(|it| view.world.is_many(seen.of, it) && !ids_in(&stored.get(it)).is_empty())
            {
                self.tally.note("a hidden link with members");
            }
        }
    }
}

#[tokio::test]
async fn every_answer_about_many_links_agrees_with_a_naive_reading_of_the_model() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(20..23) {
        let mut trial = Trial::with_many_links(seed).await;
        for caller in trial.callers() {
            let view = trial.view(caller);
            trial.tally_members(caller, &view);
            trial.check_reads(caller, &view).await;
            for _ in 0..2 {
                trial.check_inner_pages(caller, &view).await;
                trial.check_pages(caller, &view).await;
            }
        }
        for _ in 0..8 {
            trial.check_tools().await;
        }
        trial.check_preview().await;
        for _ in 0..60 {
            trial.check_write().await;
        }
        let admin = Caller::named("admin");
        trial.check_reads(admin, &trial.view(admin)).await;
        tally.add(trial.tally);
    }
    tally.assert_saw([
        "a link with seen and unseen members",
        "a list with seen and unseen members",
        "a hidden link with members",
        "read only via a link",
        "read only via a list",
        "create with members",
        "update with members",
    ]);
}

#[tokio::test]
async fn hidden_members_change_no_answer_and_renames_keep_all_members() {
    let mut tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(23..24) {
        let mut trial = Trial::with_many_links(seed).await;
        trial.check_renames().await;
        let mut callers = trial.callers();
        callers.retain(|caller| caller.user != Some("admin"));
        for _ in 0..3 {
            let caller = trial.dice.pick(callers.clone());
            trial.check_secrecy(caller).await;
        }
        let seeing_most = callers.into_iter().max_by_key(|it| trial.view(*it).world.records.len());
        trial.check_live_answers(seeing_most.unwrap()).await;
        tally.add(trial.tally);
    }
    tally.assert_saw(["hidden members changed", "renamed fields", "a live answer changed"]);
}
