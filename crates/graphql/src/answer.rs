//! Operations that Varco writes itself, as the console does. They run as any client's do.

use async_graphql::{Request, ServerError, Variables};
use serde_json::{Value, json};
use varco_core::{
    boxed,
    context::Context,
    error::{Code, Error, Result},
};

use crate::{Allowed, Gateway, Outcome};

impl Gateway {
    /// The value of the root field that has the alias `answer`, or the first error.
    #[boxed]
    pub async fn answer(
        &self,
        context: &Context,
        document: String,
        variables: Value,
        allowed: Allowed,
    ) -> Result<Value> {
        let request = Request::new(document).variables(Variables::from_json(variables));
        let outcome = self.execute(context.detached(), request, allowed).await?;
        let errors = match &outcome {
            Outcome::Executed(answer, ..) if answer.errors().is_empty() => {
                return Ok(answer.data()?["answer"].take());
            }
            Outcome::Executed(answer, ..) => answer.errors(),
            Outcome::Rejected(errors) => errors,
            Outcome::NotAQuery | Outcome::Subscription => &[],
        };
        let wrong_kind = || Error::internal("a screen's operation is not of the kind allowed");
        Err(errors.first().map_or_else(wrong_kind, from_graphql))
    }
}

fn from_graphql(error: &ServerError) -> Error {
    let extensions = json!(error.extensions);
    let code = Code::ALL.into_iter().find(|code| extensions["code"] == code.as_str());
    let field = extensions["field"].as_str().map(str::to_owned);
    Error { field, ..code.unwrap_or(Code::Internal).error(&error.message) }
}
