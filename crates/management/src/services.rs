//! The GraphQL services of the site, and the calls that roles may make to them.

use async_graphql::{Context, InputObject, Object, SimpleObject};
use serde::{Deserialize, Serialize};
use varco_configuration::{
    DataLoss,
    edit::{self, Edit},
};
use varco_graphql::{context, guards::Needs, scalars::Json};
use varco_handle::error::Result;
use varco_site::{actions::ROLES_WRITE, document::ServiceSpec};

use crate::edits;

/// A GraphQL server that Varco calls for its users.
#[derive(SimpleObject, Deserialize)]
pub struct GraphqlService {
    /// Its camelCase name, which is the prefix of its types and root fields.
    name: String,
    /// Where the calls go. It is also the audience of their tokens.
    url: String,
    /// Its own schema, in SDL.
    schema: String,
}

/// The parts of a service to set. A new one needs both. What is left out stays.
#[derive(InputObject, Serialize)]
pub struct GraphqlServiceInput {
    /// Where the calls go.
    url: Option<String>,
    /// Its own schema, in SDL.
    schema: Option<String>,
}

/// Leave to use one root field of a service.
#[derive(Clone, SimpleObject, InputObject, Serialize, Deserialize)]
#[graphql(input_name = "ServiceCallInput")]
pub struct ServiceCall {
    /// The service's name.
    service: String,
    /// Like `Query.shipments` or `Mutation.cancel`.
    field: String,
    /// The arguments that the caller cannot choose, like `{customer: "myAccount.key"}`.
    set: Option<Json>,
    /// The fields that are answered, like `Shipment.status` or `Shipment.*`.
    #[graphql(default)]
    #[serde(default)]
    give: Vec<String>,
}

#[derive(Default)]
pub struct ServiceQueries;

#[Object]
impl ServiceQueries {
    /// Every GraphQL service. Needs `roles.write`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn graphql_services(&self, ctx: &Context<'_>) -> Result<Option<Vec<GraphqlService>>> {
        edits::all(&context(ctx).site().document.services)
    }
}

#[derive(Default)]
pub struct ServiceMutations;

#[Object]
impl ServiceMutations {
    /// Adds a GraphQL service, or changes it. Needs the role `Administrator`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn set_graphql_service(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: GraphqlServiceInput,
    ) -> Result<Option<GraphqlService>> {
        let exists = context(ctx).site().document.services.contains_key(&name);
        let edit = Edit::set(exists, edits::keys(ctx, &input)?);
        let after =
            edit::entry::<ServiceSpec>(context(ctx), &name, edit, DataLoss::Refused).await?;
        edits::find(&after.site().document.services, &name)
    }

    /// Deletes a GraphQL service that no role or field names, and returns its name. Needs the role
    /// `Administrator`.
    #[graphql(guard = "Needs(ROLES_WRITE)")]
    async fn delete_graphql_service(
        &self,
        ctx: &Context<'_>,
        name: String,
    ) -> Result<Option<String>> {
        edit::entry::<ServiceSpec>(context(ctx), &name, Edit::Delete, DataLoss::Refused).await?;
        Ok(Some(name))
    }
}
