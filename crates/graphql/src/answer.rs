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
        let (data, errors) = match self.execute(context.detached(), request, allowed).await? {
            Outcome::Executed(response, ..) => (response.data, response.errors),
            Outcome::Rejected(errors) => (async_graphql::Value::Null, errors),
            Outcome::NotAQuery | Outcome::Subscription => {
                return Err(Error::internal("a screen's operation is not of the kind allowed"));
            }
        };
        match errors.first() {
            Some(error) => Err(from_graphql(error)),
            None => Ok(data.into_json().map_err(Error::internal)?["answer"].take()),
        }
    }
}

fn from_graphql(error: &ServerError) -> Error {
    let extensions = json!(error.extensions);
    let code = Code::ALL.into_iter().find(|code| extensions["code"] == code.as_str());
    let field = extensions["field"].as_str().map(str::to_owned);
    Error { field, ..code.unwrap_or(Code::Internal).error(&error.message) }
}
