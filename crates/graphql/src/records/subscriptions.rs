//! Each look-up and each list of records is a subscription too.

use std::collections::HashSet;

use varco_core::{
    context::Context,
    error::{Error, Result},
};
use varco_records::live::{Interest, Planner};
use varco_site::model::Model;

use super::{
    declarations::{self, Declaration, Kind, Member},
    plan, resolve,
};
use crate::request::Operation;

pub(crate) fn root_name(model: &Model) -> String {
    model.schema_name("Subscription")
}

/// None if every type is switched off.
pub(super) fn root(model: &Model) -> Option<Declaration> {
    let mut names = HashSet::new();
    for of in model.enabled() {
        let present = [of.singular.clone(), of.plural.clone()];
        let aliases = of.schema_aliases().into_iter().filter(|alias| present.contains(&alias.new));
        names.extend(aliases.map(|alias| alias.old));
        names.extend(present);
    }
    let reads_records = |member: &Member| names.contains(&member.name);
    let members = Vec::from_iter(declarations::queries(model).into_iter().filter(reads_records));
    let description = "Live answers. Each is sent at once, and again whenever it differs.";
    (!members.is_empty())
        .then(|| declarations::declare(Kind::Object, &root_name(model), description, members))
}

/// What the answer depends on, for this caller and now.
pub(crate) async fn interest(context: &Context, operation: &Operation) -> Result<Interest> {
    let model = &context.site().model;
    let mut planner = Planner::new(context).await?;
    for field in &operation.fields {
        let of = resolve::asked_for(model, field);
        let of =
            of.ok_or_else(|| Error::invalid("query", "a subscription must ask for records"))?;
        if of.plural == field.name() {
            planner.list(of.id, &plan::list(model, of, field)?);
        } else {
            let (by, value) = resolve::looked_up_by(of, field)?;
            planner.one(of.id, by, value, &plan::picks(model, of, &field.children)?);
        }
    }
    Ok(planner.finish())
}
