//! The GraphQL types and root fields that a site's record types give rise to.

mod inputs;
mod record_types;
mod roots;
mod scalars;

use varco_site::model::Model;

use self::{
    record_types::types_of,
    scalars::{newer_scalars, shared_types},
};
use super::{aliases, files, lists, summary, tools};

pub use inputs::create_input;
pub use roots::{expected_version, mutations, queries};
pub use scalars::{is_null, scalar};

pub struct Declaration {
    pub name: String,
    pub description: String,
    pub kind: Kind,
    pub members: Vec<Member>,
    pub implements: Vec<String>,
}

pub enum Kind {
    Object,
    Input,
    Enum,
    Scalar,
    /// With its object types, as is a union.
    Interface(Vec<String>),
    Union(Vec<String>),
}

/// A field, an argument or an enum's value.
#[derive(Clone)]
pub struct Member {
    pub name: String,
    pub ty: String,
    pub description: String,
    pub arguments: Vec<Member>,
    /// For an input, in GraphQL's syntax.
    pub default: Option<String>,
    /// The reason, if it is deprecated.
    pub deprecated: Option<String>,
}

pub fn member(name: &str, ty: impl Into<String>, description: impl Into<String>) -> Member {
    Member {
        name: name.to_owned(),
        ty: ty.into(),
        description: description.into(),
        arguments: Vec::new(),
        default: None,
        deprecated: None,
    }
}

pub fn declare(
    kind: Kind,
    name: &str,
    description: impl Into<String>,
    members: impl IntoIterator<Item = Member>,
) -> Declaration {
    Declaration {
        name: name.to_owned(),
        description: description.into(),
        kind,
        members: members.into_iter().collect(),
        implements: Vec::new(),
    }
}

pub fn types(model: &Model) -> Vec<Declaration> {
    let inputs = lists::inputs(model);
    let own = model.enabled().flat_map(|of| types_of(model, of, &inputs));
    let own = own.chain(lists::types(model, &inputs));
    let own = own.chain(summary::declarations::types(model));
    let all = shared_types()
        .into_iter()
        .chain(newer_scalars(model))
        .chain(files::types(model))
        .chain(own)
        .chain(tools::declarations::types(model));
    aliases::add_to_types(model, all.collect())
}
