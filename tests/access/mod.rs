//! The access model by example. `properties` checks the same rules on random sites.

mod alike_users;
mod bindings;
mod built_in_cells;
mod cached_callers;
mod chart;
mod checks;
mod concurrency;
mod contention;
mod deleting;
mod examples;
mod explain;
mod gifts;
mod groups;
mod keys;
mod leaks;
mod links;
mod links_between_accounts;
mod may_assign;
mod model;
mod no_way_up;
mod paging;
mod previews;
mod profiles;
mod read_only_keys;
mod revocations;
mod rules;
mod scale;
mod several_accounts;
mod switched_off_links;
mod switches;
mod tried_writes;
mod unset_variables;
mod warnings;

use serde_json::Value;

use crate::support::{Answer, Varco};

const NONE: [&str; 0] = [];

/// What these tests do with a server, each as one user.
trait Acting {
    /// In `request`, `@account/x` stands for the id of the account with the key `x`.
    async fn ask(&self, user: &str, request: &str) -> Answer;

    async fn mutate(&self, user: &str, mutation: &str) -> Answer {
        let is_scalar =
            mutation.starts_with("delete") && !mutation.starts_with("deleteRecordField");
        let is_whole = is_scalar || mutation.ends_with('}');
        let selection = if is_whole { "" } else { "{ __typename }" };
        self.ask(user, &format!("mutation {{ {mutation} {selection} }}")).await
    }

    /// Runs each mutation in turn. It must end in `OK`, or in that error's code and field.
    async fn expect(&self, user: &str, steps: &[(&str, &str)]) {
        for (mutation, outcome) in steps {
            let answer = self.mutate(user, mutation).await;
            assert_eq!(answer.blame().trim(), *outcome, "{user}: {mutation}: {}", answer.body);
        }
    }

    /// A mutation by `admin` that must succeed.
    async fn arrange(&self, mutation: &str) -> Value {
        self.mutate("admin", mutation).await.value()
    }

    /// The keys in a list.
    async fn sees(&self, user: &str, list: &str) -> Vec<String> {
        self.ask(user, &format!("{{ {list} {{ nodes {{ key }} }} }}")).await.each("key")
    }
}

impl Acting for Varco {
    async fn ask(&self, user: &str, request: &str) -> Answer {
        let mut parts = request.split('@');
        let mut resolved = parts.next().unwrap().to_owned();
        for part in parts {
            let (reference, rest) = part.split_at(part.find('"').unwrap());
            let (field, key) = reference.split_once('/').unwrap();
            resolved += &(self.id(field, key).await + rest);
        }
        self.user(user).await.ask(&resolved).await
    }
}
