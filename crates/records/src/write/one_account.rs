//! A caller who acts for several accounts links records for one at a time. A link from one
//! customer's record to another's could show either to the other customer.

use varco_core::{context::Context, error::Result};
use varco_ids::RecordId;
use varco_site::{
    access::Acting,
    model::{CONTACT, Column, Link, RecordType, Relation, contact},
    predicate::Predicate,
    roles::Level,
    value::Value,
};

use super::checks;
use crate::{
    facts::{self, Subject},
    store::{self, Cells, Lock},
};

/// Whether the caller's links must be checked record by record.
pub fn applies(context: &Context) -> bool {
    !context.caller.entitlements.accounts().is_empty()
        && !context.policy().is_administrator(&Level::Environment)
}

/// Before the write. Returns the account for which it sets its links, if the caller has several.
pub async fn require(
    context: &Context,
    of: &RecordType,
    record: Subject<'_>,
    given: &Cells,
) -> Result<Option<Acting>> {
    if !applies(context) {
        return Ok(None);
    }
    let targets = new_targets(of, given);
    let Some(&(mut blamed, _)) = targets.first() else { return Ok(None) };
    let accounts = accounts_of_caller(context).await?;
    if accounts.len() < 2 {
        return Ok(None);
    }
    let of_record = accounts_of_record(context, of, record, &accounts).await?;
    // A record that is in no account may be entering one, with the links that it has.
    let is_stored = matches!(record, Subject::Stored(_) | Subject::InSource(_));
    let counts_kept_links = of_record.is_empty() && is_stored;
    let candidates = if of_record.is_empty() { accounts } else { of_record };
    for acting in candidates {
        if let Some(link) = first_foreign(context, &targets, acting).await? {
            blamed = link;
            continue;
        }
        let kept = keeping_foreign_link(context, of, given, acting);
        let may_keep_one = counts_kept_links && kept != Predicate::Never;
        if !(may_keep_one && facts::holds(context, of.id, record, kept).await?) {
            return Ok(Some(acting));
        }
    }
    let name = &of[blamed.field].name;
    let message = format!("setting `{name}` would link records of different accounts of yours");
    Err(context.refusal(message).at(name))
}

fn new_targets(of: &RecordType, given: &Cells) -> Vec<(Link, Vec<Value>)> {
    let ids_in = |value: &Value| match value {
        Value::Text(_) => vec![value.clone()],
        _ => value.targets().into_iter().map(Value::Id).collect(),
    };
    let all = checks::links(of, given).map(|(link, value)| (link, ids_in(value)));
    all.filter(|(_, ids)| !ids.is_empty()).collect()
}

async fn accounts_of_caller(context: &Context) -> Result<Vec<Acting>> {
    let mut own = None;
    if let Some(me) = &context.caller.member {
        let link = Column::Field(contact::ACCOUNT.field);
        let cell = store::cell(context, CONTACT, me.contact_id.0, link, Lock::None).await?;
        own = cell.as_ref().and_then(Value::as_id).map(RecordId);
    }
    let mut accounts = context.caller.entitlements.accounts();
    accounts.extend(own);
    let acting = |account| Acting { account, is_own: own == Some(account) };
    Ok(accounts.into_iter().map(acting).collect())
}

/// Those that give the caller `append` on it, or else those that it belongs to.
async fn accounts_of_record(
    context: &Context,
    of: &RecordType,
    record: Subject<'_>,
    accounts: &[Acting],
) -> Result<Vec<Acting>> {
    let policy = context.policy();
    let appendable = Vec::from_iter(accounts.iter().map(|it| policy.appendable_for(of.id, *it)));
    let mut answers = facts::hold(context, of.id, record, &appendable).await?;
    if !answers.contains(&true) {
        let ids = Vec::from_iter(accounts.iter().map(|acting| acting.account));
        answers = facts::hold(context, of.id, record, &policy.belonging_to(of.id, &ids)).await?;
    }
    Ok(accounts.iter().zip(answers).filter_map(|(it, holds)| holds.then_some(*it)).collect())
}

async fn first_foreign(
    context: &Context,
    targets: &[(Link, Vec<Value>)],
    acting: Acting,
) -> Result<Option<Link>> {
    for (link, ids) in targets {
        let foreign = context.policy().foreign_to(link.to, acting);
        let foreign = Predicate::one_of(Column::Id, ids.clone()).and(foreign);
        if !store::found(context, link.to, &foreign, Column::Id, Lock::None).await?.is_empty() {
            return Ok(Some(*link));
        }
    }
    Ok(None)
}

/// Only links that the caller sees count, so that a refusal tells of no other.
fn keeping_foreign_link(
    context: &Context,
    of: &RecordType,
    given: &Cells,
    acting: Acting,
) -> Predicate {
    let policy = context.policy();
    let is_kept = |link: &Link| link.many || !given.contains_key(&Column::Field(link.field));
    let is_foreign = |link: Link| {
        let target = policy.foreign_to(link.to, acting).and(policy.read_access(link.to).rows());
        let shown = policy.read_access(of.id).rows_with(Column::Field(link.field));
        shown.and(Predicate::through(Relation::Link(link), target))
    };
    let links = of.existing_fields().filter_map(|field| field.link);
    Predicate::any(links.filter(is_kept).map(is_foreign))
}
