//! Varco as a subgraph of Apollo Federation 2. Each record type is an entity, by `id` and by `key`.

mod entities;
mod sdl;

use async_graphql::Value;
use varco_core::error::Result;
use varco_site::Site;

use super::{
    declarations::{Declaration, Kind, Member, declare, member},
    resolve::helpers,
};
use crate::{Call, request::Selected};

pub use sdl::sdl;

pub const ENTITIES: &str = "_entities";
pub const REPRESENTATIONS: &str = "representations";
const SERVICE: &str = "_service";
/// The types of those two fields.
pub const PLANNED: [&str; 2] = ["_Entity", "_Service"];

pub(super) fn types(site: &Site) -> Vec<Declaration> {
    if !site.document.settings.federation {
        return Vec::new();
    }
    let records = site.model.enabled().map(|of| of.name.clone()).collect();
    let sdl = member("sdl", "String!", "The record types, with their keys.");
    vec![
        declare(Kind::Scalar, "_Any", "A record's `__typename`, with its `id` or its `key`.", []),
        declare(Kind::Union(records), "_Entity", "A record of any type.", []),
        declare(Kind::Object, "_Service", "This subgraph.", [sdl]),
    ]
}

pub(super) fn queries(site: &Site) -> Vec<Member> {
    if !site.document.settings.federation {
        return Vec::new();
    }
    let description = "For a router: these records, each null unless the caller may read it.";
    let arguments = vec![member(REPRESENTATIONS, "[_Any!]!", "Which records.")];
    vec![
        Member { arguments, ..member(ENTITIES, "[_Entity]!", description) },
        member(SERVICE, "_Service!", "For a router: the schema to compose."),
    ]
}

/// None if the field is not one of these.
pub(super) async fn query(call: &Call, field: &Selected) -> Result<Option<Value>> {
    match field.name() {
        ENTITIES => entities::read(call, field).await.map(Some),
        SERVICE => {
            let (_, renderer) = helpers(call, &call.context);
            renderer.object(field, |_| Ok(call.served.subgraph.as_str().into())).map(Some)
        }
        _ => Ok(None),
    }
}
