//! How screens reach data: as any client of `/graphql` does, or through a use case, and audited alike.

use futures_util::future::BoxFuture;
use serde_json::{Value, json};
use varco_graphql::Allowed;
use varco_handle::{
    audit::Event,
    error::{Code, Result},
};
use varco_site::actions::{MODEL_WRITE, ROLES_READ, ROLES_WRITE, WORKFLOWS_WRITE};

use crate::Console;

pub const PAGE_SIZE: usize = 50;

impl Console {
    /// `field` is one root field with the types of its arguments: `user(username: String) { id }`.
    pub fn ask(&self, field: &str, arguments: Value) -> BoxFuture<'_, Result<Value>> {
        self.server.gateway.answer(self, document("query", field), arguments, Allowed::Queries)
    }

    /// Like [`Self::ask`] if the caller holds `action`, and otherwise null.
    pub async fn ask_if(&self, action: &str, field: &str, arguments: Value) -> Result<Value> {
        if self.can(action) { self.ask(field, arguments).await } else { Ok(Value::Null) }
    }

    /// The page that the URL names of a connection. `list` is its field, with any other arguments.
    pub fn page_of(
        &self,
        list: &str,
        nodes: &str,
        mut arguments: Value,
    ) -> BoxFuture<'_, Result<Value>> {
        let (name, others) = list.trim_end_matches(')').split_once('(').unwrap_or((list, ""));
        let field = format!(
            "{name}(first: Int, after: String, {others}) \
             {{ nodes {{ {nodes} }} pageInfo {{ hasNextPage endCursor }} }}"
        );
        arguments["first"] = json!(PAGE_SIZE);
        arguments["after"] = json!(self.query.filled("after"));
        self.ask(&field, arguments)
    }

    pub fn mutate(&self, field: &str, arguments: Value) -> BoxFuture<'_, Result<Value>> {
        let document = document("mutation", field);
        self.server.gateway.answer(self, document, arguments, Allowed::QueriesAndMutations)
    }

    /// For a use case that is called directly: audits its read or its refusal, as a guard does.
    pub async fn audited<T>(&self, action: &str, target: &str, outcome: Result<T>) -> Result<T> {
        let event = Event::read(action, target).detail("console");
        match outcome.as_ref().map(drop).map_err(|error| error.code) {
            Ok(()) => event.defer(self).await?,
            Err(Code::Forbidden) => event.refused().defer(self).await?,
            Err(_) => {}
        }
        outcome
    }

    /// A section of the site, as the site file has it. It needs what its query in GraphQL needs.
    pub async fn section(&self, name: &str) -> Result<Value> {
        let action = match name {
            "workflows" | "webhooks" => WORKFLOWS_WRITE,
            "services" => ROLES_WRITE,
            "types" if self.can(MODEL_WRITE) => MODEL_WRITE,
            _ => ROLES_READ,
        };
        self.audited(action, name, self.check_action(action)).await?;
        let document = &self.site().document;
        Ok(match name {
            "roles" => json!(document.roles),
            "profiles" => json!(document.profiles),
            "groups" => json!(document.groups),
            "sharing" => json!(document.sharing),
            "types" => json!(document.all_types()),
            "pages" => json!(document.pages),
            "services" => json!(document.services),
            "webhooks" => json!(document.webhooks),
            "workflows" => json!(document.workflows),
            _ => Value::Null,
        })
    }
}

/// Makes each argument a variable, so that nothing typed becomes part of the document.
pub fn document(operation: &str, field: &str) -> String {
    let (head, selection) = field.split_at(field.find('{').unwrap_or(field.len()));
    let Some((name, arguments)) = head.trim().trim_end_matches(')').split_once('(') else {
        return format!("{operation} {{ answer: {field} }}");
    };
    let (declared, passed): (String, String) = (arguments.split(','))
        .filter_map(|argument| argument.trim().split_once(':'))
        .map(|(name, kind)| {
            // An input that is left empty is meant to be, even where it would be a limit.
            let is_optional =
                operation == "mutation" && !kind.ends_with('!') && !kind.contains('=');
            let default = if is_optional { " = null" } else { "" };
            (format!("${name}:{kind}{default} "), format!("{name}: ${name} "))
        })
        .unzip();
    format!("{operation}({declared}) {{ answer: {name}({passed}) {selection} }}")
}
