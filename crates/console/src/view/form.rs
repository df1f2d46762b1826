//! A form, with what submitting it does.

use askama::Template;
use futures_util::future::BoxFuture;
use serde_json::{Map, Value};
use varco_handle::error::{Error, Result};

use super::{
    Card, Input, Kind, prose,
    rivalry::{self, Seen},
    sentence,
};
use crate::{Console, request::Values};

pub enum Act {
    /// Runs this root field.
    Mutate(String),
    /// Changes an entry in this section of the site.
    Edit(&'static str, Verb),
    Run(Run),
    Enter,
    Open,
    Download,
    /// Sent by the console's script, which shows the report and keeps the file chosen.
    Upload,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Verb {
    Create,
    Update,
    Delete,
}

pub enum Then {
    Stay,
    /// To the URL made from the arguments and the answer.
    Go(Box<Destination>),
    Show(fn(&Console, &Value) -> Card),
}

/// Takes the form's arguments.
pub type Run = for<'a> fn(&'a Console, Value) -> BoxFuture<'a, Result<Value>>;
type Destination = dyn Fn(&Console, &Value, &Value) -> String + Send + Sync;
type Shape = dyn Fn(Value) -> Result<Value> + Send + Sync;

#[derive(Template)]
#[template(path = "console/form.html")]
pub struct Form {
    pub id: String,
    pub label: String,
    pub action: String,
    pub act: Act,
    /// Those that no input sets.
    arguments: Value,
    pub hidden: Vec<Input>,
    pub inputs: Vec<Input>,
    pub shape: Option<Box<Shape>>,
    pub then: Then,
    pub warning: Option<String>,
    /// Describes the answer of a run with `dryRun`, which is then confirmed.
    pub rehearsal: Option<fn(&Value) -> Card>,
    /// Says what a change of the site gives, where its report cannot.
    pub explanation: Option<fn(&Value) -> String>,
    /// The class of its button.
    pub look: &'static str,
    preview: Option<String>,
    /// How many inputs stand in the open, and the label under which the rest are folded away.
    fold: Option<(usize, String)>,
    is_in_line: bool,
    sends_only_changes: bool,
    error: Option<String>,
}

impl Form {
    pub fn new(
        id: String,
        label: &str,
        action: String,
        act: Act,
        arguments: Value,
        hidden: Vec<Input>,
    ) -> Self {
        Self {
            id,
            label: label.to_owned(),
            action,
            act,
            arguments,
            hidden,
            inputs: Vec::new(),
            shape: None,
            then: Then::Stay,
            warning: None,
            rehearsal: None,
            explanation: None,
            look: "",
            preview: None,
            fold: None,
            is_in_line: false,
            sends_only_changes: false,
            error: None,
        }
    }

    pub fn inputs(mut self, inputs: Vec<Input>) -> Self {
        self.inputs.extend(inputs);
        self
    }

    /// Its last inputs, which show only when the user asks for them.
    pub fn folded(mut self, label: &str, inputs: Vec<Input>) -> Self {
        self.fold = Some((self.inputs.len(), label.to_owned()));
        self.inputs(inputs)
    }

    /// Refuses to save over what someone else has changed meanwhile. Call it once it has its inputs.
    pub fn watched(mut self) -> Self {
        self.hidden.push(rivalry::witness(&self.inputs));
        self
    }

    /// Fills each input `input.NAME` from `current`.
    pub fn showing(mut self, current: &Value) -> Self {
        let fill = |input: Input| match input.name.strip_prefix("input.") {
            Some(path) => {
                let value = path.split('.').fold(current, |value, key| &value[key]);
                input.value(value)
            }
            None => input,
        };
        self.inputs = self.inputs.into_iter().map(fill).collect();
        self
    }

    pub fn when(self, is_offered: bool) -> Option<Self> {
        is_offered.then_some(self)
    }

    /// For a caller who may not change them, it only shows the values.
    pub fn unless_locked(mut self, may_change: bool) -> Self {
        if !may_change {
            self.inputs = self.inputs.into_iter().map(|input| input.locked(true)).collect();
            self.label = String::new();
            self.preview = None;
            self.hidden.clear();
        }
        self
    }

    pub fn quiet(self) -> Self {
        Self { look: "quiet", ..self }
    }

    pub fn in_line(self) -> Self {
        Self { is_in_line: true, ..self }
    }

    /// Asks first, with these words.
    pub fn dangerous(self, warning: impl Into<String>) -> Self {
        Self { warning: Some(warning.into()), look: "danger", ..self }
    }

    pub fn rehearsed(self, describe: fn(&Value) -> Card) -> Self {
        Self { rehearsal: Some(describe), ..self }
    }

    pub fn explained(self, explain: fn(&Value) -> String) -> Self {
        Self { explanation: Some(explain), ..self }
    }

    /// Adds a button that posts to `url`, into the page's preview frame.
    pub fn previewed_at(self, url: String) -> Self {
        Self { preview: Some(url), ..self }
    }

    /// So that defaults apply, and what the caller may not write stays out.
    pub fn only_changes(mut self) -> Self {
        if self.arguments["input"].is_null() {
            self.arguments["input"] = Value::Object(Map::new());
        }
        Self { sends_only_changes: true, ..self }
    }

    /// Has the last word on the arguments.
    pub fn shaped(self, shape: impl Fn(Value) -> Result<Value> + Send + Sync + 'static) -> Self {
        Self { shape: Some(Box::new(shape)), ..self }
    }

    pub fn then(
        self,
        url: impl Fn(&Console, &Value, &Value) -> String + Send + Sync + 'static,
    ) -> Self {
        Self { then: Then::Go(Box::new(url)), ..self }
    }

    pub fn then_to(self, url: String) -> Self {
        self.then(move |_, _, _| url.clone())
    }

    /// To the screen at `path`, about what the argument `name` names.
    pub fn then_open(self, path: &'static str) -> Self {
        self.then(move |console, sent, _| console.link_to(path, &super::text(&sent["name"])))
    }

    pub fn then_show(self, card: fn(&Console, &Value) -> Card) -> Self {
        Self { then: Then::Show(card), ..self }
    }

    /// The arguments, with each input's value at the path that is its name.
    pub fn decode(&self, posted: &Values) -> Result<Value> {
        Seen::of(posted).check(&self.inputs)?;
        let mut arguments = self.arguments.clone();
        for input in self.inputs.iter().filter(|input| !input.is_locked) {
            input.check_found(posted)?;
            let typed = input.typed(posted);
            let value = input.decode(&typed)?;
            let is_kept = match input.kind {
                Kind::Secret | Kind::SecretArea => typed.is_empty(),
                Kind::Version => false,
                _ => self.sends_only_changes && typed == input.values,
            };
            if !is_kept {
                *input.name.split('.').fold(&mut arguments, |place, key| &mut place[key]) = value;
            }
        }
        Ok(arguments)
    }

    /// Shows it again as it was sent, but for its secrets.
    pub fn keep(&mut self, posted: &Values, error: Option<&Error>) {
        let last = |path: &str| path.rsplit('.').next().map(str::to_owned);
        let blamed = error.and_then(|error| last(error.field.as_deref()?));
        let seen = Seen::of(posted);
        for input in self.inputs.iter_mut().filter(|input| !input.is_locked) {
            input.is_at_fault = blamed.is_some() && last(&input.name) == blamed;
            let typed = input.typed(posted);
            if !input.is_secret() {
                input.sought = posted.get(&input.sought_name()).to_owned();
                seen.merge(input, typed);
            } else if !typed.is_empty() {
                input.hint = "Type it again: a secret is never sent back to you.".to_owned();
            }
        }
        self.error = error.map(|error| sentence(&error.message));
    }

    fn open_count(&self) -> usize {
        self.fold.as_ref().map_or(self.inputs.len(), |(count, _)| *count)
    }

    fn open_inputs(&self) -> &[Input] {
        &self.inputs[..self.open_count()]
    }

    fn folded_inputs(&self) -> &[Input] {
        &self.inputs[self.open_count()..]
    }

    fn method(&self) -> &'static str {
        if matches!(self.act, Act::Open) { "get" } else { "post" }
    }

    fn is_upload(&self) -> bool {
        matches!(self.act, Act::Upload)
    }
}
