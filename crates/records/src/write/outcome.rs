//! What must hold of a record once it has been written.

use varco_core::{context::Context, error::Result};
use varco_site::{
    access::Grant,
    model::{Column, RecordType},
    predicate::Predicate,
};

use super::{checks::Allowing, deciding};
use crate::{
    facts::{self, Subject},
    store::Cells,
};

/// Each cell needs one permission that allowed it and whose own `check` the record now passes.
pub async fn require_checks(
    context: &Context,
    of: &RecordType,
    record: Subject<'_>,
    cells: &[Allowing<'_, '_>],
) -> Result<()> {
    require_checks_with(context, of, record, cells, check).await
}

/// False if the update has written no cell that these permissions' scopes read. They covered the
/// record before it, and so they still do.
pub fn may_leave_scope(
    context: &Context,
    of: &RecordType,
    written: &Cells,
    cells: &[Allowing<'_, '_>],
) -> bool {
    let is_written = |column: &Column| {
        written.contains_key(column) || matches!(column, Column::UpdatedAt | Column::Version)
    };
    cells.iter().flat_map(|cell| &cell.grants).any(|grant| {
        deciding::cells(&context.site().model, of.id, &grant.scope_unless_shared())
            .is_none_or(|deciding| deciding.iter().any(is_written))
    })
}

/// After an update, that same permission must also still have the record in its scope.
pub async fn require_scope_and_checks(
    context: &Context,
    of: &RecordType,
    record: Subject<'_>,
    cells: &[Allowing<'_, '_>],
) -> Result<()> {
    let in_scope = cells.iter().map(|cell| cell.any(Grant::scope_unless_shared));
    if !facts::holds(context, of.id, record, Predicate::all(in_scope)).await? {
        return Err(context.refusal(format!(
            "this change would move the {} out of the scope that lets you write it",
            of.name
        )));
    }
    let passes = |grant: &Grant| grant.scope_unless_shared().and(check(grant));
    require_checks_with(context, of, record, cells, passes).await
}

fn check(grant: &Grant) -> Predicate {
    grant.permission.check.predicate.clone()
}

/// The refusal does not quote the check, which may speak of hidden fields.
async fn require_checks_with(
    context: &Context,
    of: &RecordType,
    record: Subject<'_>,
    cells: &[Allowing<'_, '_>],
    passes: impl Fn(&Grant) -> Predicate,
) -> Result<()> {
    let mut grants = cells.iter().flat_map(|cell| &cell.grants);
    if grants.all(|grant| grant.permission.check.is_none()) {
        return Ok(());
    }
    let all_pass = Predicate::all(cells.iter().map(|cell| cell.any(&passes)));
    if facts::holds(context, of.id, record, all_pass).await? {
        return Ok(());
    }
    Err(context.refusal(format!(
        "with these values the {} would not pass the `check` of the permission that lets you write them",
        of.name
    )))
}
