//! Two people editing one record. A form carries a digest of what it was drawn with, which tells
//! its user's changes from anyone else's.

use serde_json::{Value, json};
use varco_handle::{
    error::{Code, Result},
    secrets,
};

use super::{Input, Kind, texts};
use crate::request::Values;

const SEEN: &str = "seen";

fn digest(value: &str) -> String {
    format!("{:.12}", secrets::hash(value))
}

fn digests(values: &[String]) -> Vec<String> {
    let mut digests = Vec::from_iter(values.iter().map(|value| digest(value)));
    digests.sort();
    digests
}

pub fn witness(inputs: &[Input]) -> Input {
    let seen = inputs.iter().map(|input| (input.name.clone(), json!(digests(&input.values))));
    Input::hidden(SEEN, Value::Object(seen.collect()))
}

/// The digests that a posted form came with.
pub struct Seen(Value);

impl Seen {
    pub fn of(posted: &Values) -> Self {
        Self(serde_json::from_str(posted.get(SEEN)).unwrap_or_default())
    }

    /// What the input held for its user, if it holds something else now.
    fn outdated(&self, input: &Input) -> Option<Vec<String>> {
        self.0.get(&input.name).map(texts).filter(|seen| *seen != digests(&input.values))
    }

    pub fn check(&self, inputs: &[Input]) -> Result<()> {
        let changed = Vec::from_iter(inputs.iter().filter(|input| self.outdated(input).is_some()));
        if changed.is_empty() {
            return Ok(());
        }
        let visible = changed.iter().filter(|input| input.kind != Kind::Version);
        let labels = Vec::from_iter(visible.map(|input| input.label.as_str())).join(", ");
        let which = if labels.is_empty() { labels } else { format!(" ({labels})") };
        Err(Code::Conflict.error(format!(
            "someone else has changed this record{which}, so nothing is saved yet. The form now has \
             their changes and yours. Check it, and save again"
        )))
    }

    /// Lays what the user changed over what the input holds now.
    pub fn merge(&self, input: &mut Input, mut typed: Vec<String>) {
        let Some(seen) = self.outdated(input) else {
            input.values = typed;
            return;
        };
        if digests(&typed) == seen || input.kind == Kind::Version {
            return;
        }
        if matches!(input.kind, Kind::Pick { is_many: true, .. }) {
            let is_new = |value: &String| !seen.contains(&digest(value));
            typed.retain(|value| is_new(value) || input.values.contains(value));
            input.values.retain(|value| is_new(value) && !typed.contains(value));
            input.values.splice(..0, typed);
            return;
        }
        input.hint = match input.kind {
            Kind::Pick { .. } | Kind::Attachment => "Someone else has changed this too.".to_owned(),
            _ => format!("Someone else has set this to “{:.500}”.", input.values.concat()),
        };
        input.values = typed;
    }
}
