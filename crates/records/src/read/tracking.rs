//! Puts what a tracked user reads into the audit trail.

use std::collections::BTreeSet;

use varco_core::{audit::Event, boxed, context::Context, error::Result};
use varco_site::model::TypeId;

use super::{Part, Pick, Record};

#[boxed]
pub async fn note(context: &Context, of: TypeId, picks: &[Pick], records: &[Record]) -> Result<()> {
    if !context.caller.is_tracked() {
        return Ok(());
    }
    let mut seen = BTreeSet::new();
    records.iter().for_each(|record| gather(of, picks, record, &mut seen));
    for (of, id) in seen {
        Event::read("record.read", format!("{}/{id}", context.site().model[of].name))
            .defer(context)
            .await?;
    }
    Ok(())
}

/// Sums and groups show the values of records without naming any, so the type stands for them.
#[boxed]
pub async fn note_summary(context: &Context, of: TypeId) -> Result<()> {
    if context.caller.is_tracked() {
        Event::read("record.read", &context.site().model[of].name).defer(context).await?;
    }
    Ok(())
}

fn gather(of: TypeId, picks: &[Pick], record: &Record, seen: &mut BTreeSet<(TypeId, String)>) {
    seen.insert((of, record.id.to_string()));
    for picked in picks.iter().zip(&record.parts) {
        match picked {
            (Pick::Link(link, picks), Part::Link(Some(target))) => {
                gather(link.to, picks, target, seen)
            }
            (Pick::List(list, query), Part::List(page)) => {
                let picks = query.picks.as_deref().unwrap_or_default();
                page.records.iter().for_each(|member| gather(list.target(), picks, member, seen));
            }
            _ => {}
        }
    }
}
