//! Finds the records that links lead to, where no join can.

use std::{collections::HashMap, sync::Arc};

use uuid::Uuid;
use varco_core::error::Result;
use varco_site::{
    model::{Column, Link},
    predicate::Predicate,
    source::Reference,
    value::Value,
};

use super::{Pick, Reader, Record};
use crate::store::{self, Lock};

impl Reader<'_> {
    /// By the value that the link holds.
    pub(super) async fn linked(
        self,
        link: Link,
        held: Vec<Value>,
        picks: &[Pick],
    ) -> Result<HashMap<Value, Arc<Record>>> {
        let ids = match self.context.site().model.field(link).reference {
            Reference::Own | Reference::SourceId => return self.by_ids(link.to, held, picks).await,
            Reference::OwnId => held.into_iter().filter_map(with_id).collect(),
            Reference::OwnKey => {
                let keyed = Predicate::one_of(Column::Key, held);
                store::found(self.context, link.to, &keyed, Column::Key, Lock::None).await?
            }
        };
        let wanted = Vec::from_iter(ids.iter().map(|(id, _)| id.clone()));
        let mut records = self.by_ids(link.to, wanted, picks).await?;
        Ok(ids.into_iter().filter_map(|(id, held)| Some((held, records.remove(&id)?))).collect())
    }
}

/// As in a condition, only an id's own spelling leads to it.
fn with_id(held: Value) -> Option<(Value, Value)> {
    let text = held.as_text()?;
    let id = text.parse::<Uuid>().ok().filter(|id| id.to_string() == text)?;
    Some((id.into(), held))
}
