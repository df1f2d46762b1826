//! Guards on fields. A use case checks again inside its transaction, so no guard is the only check on a change.

use async_graphql::{Context, Guard, Result};

use super::context;

/// The caller holds this action.
pub struct Needs(pub &'static str);

impl Guard for Needs {
    async fn check(&self, ctx: &Context<'_>) -> Result<()> {
        Ok(context(ctx).require(self.0)?)
    }
}

/// For fields whose use case decides by its arguments, such as whose user it is.
pub struct SignedIn;

impl Guard for SignedIn {
    async fn check(&self, ctx: &Context<'_>) -> Result<()> {
        Ok(context(ctx).user().map(drop)?)
    }
}

/// A check that the object has made for its own caller, who after `signIn` is not the request's.
pub struct Checked(pub crate::error::Result<()>);

impl Guard for Checked {
    async fn check(&self, _: &Context<'_>) -> Result<()> {
        Ok(self.0.clone()?)
    }
}
