//! Finds the records that links lead to, where no join can.

use std::{collections::HashMap, sync::Arc};

use uuid::Uuid;
use varco_core::error::Result;
use varco_site::{
    model::{Column, Link, TypeId},
    predicate::Predicate,
    source::Reference,
    value::Value,
};

use super::{Pick, Reader, Record, plan::Plan, run::Source, tracking};
use crate::compile::Row;

impl Reader<'_> {
    /// By the value that the link holds.
    pub(super) async fn linked(
        self,
        link: Link,
        held: Vec<Value>,
        picks: &[Pick],
    ) -> Result<HashMap<Value, Arc<Record>>> {
        match self.context.site().model.field(link).reference {
            Reference::Own | Reference::SourceId => self.by_ids(link.to, held, picks).await,
            Reference::OwnId => {
                let ids = Vec::from_iter(held.iter().filter_map(own_id));
                let records = self.by_ids(link.to, ids, picks).await?;
                Ok(records
                    .into_iter()
                    .map(|(id, record)| (Value::Text(id.to_string()), record))
                    .collect())
            }
            Reference::OwnKey => self.by_keys(link.to, held, picks).await,
        }
    }

    async fn by_keys(
        self,
        of: TypeId,
        keys: Vec<Value>,
        picks: &[Pick],
    ) -> Result<HashMap<Value, Arc<Record>>> {
        let wanted = self.matching(Source::All(of), &Predicate::one_of(Column::Key, keys));
        if wanted == Predicate::Never {
            return Ok(HashMap::new());
        }
        let mut plan = Plan::new(self.context, of);
        let row = Row::new(of, "t");
        let shape = plan.shape(&row, picks);
        let (kind, index) = plan.visible(&row, &self.context.policy().read_access(of), Column::Key);
        let condition = plan.compiler.condition(&mut plan.sql, &row, &wanted);
        let source = plan.compiler.source(&row);
        let executed = self.execute(plan, &source, &format!("WHERE {condition}")).await?;
        let records = self.assemble(&shape, &executed).await?;
        tracking::note(self.context, of, picks, &records).await?;
        let mut by_key = HashMap::new();
        for (row, record) in executed.rows.iter().zip(records) {
            by_key.insert(executed.form.read(kind, row, index)?, Arc::new(record));
        }
        Ok(by_key)
    }
}

/// As in a condition, only an id's own spelling leads to it.
fn own_id(held: &Value) -> Option<Uuid> {
    let text = held.as_text()?;
    text.parse::<Uuid>().ok().filter(|id| id.to_string() == text)
}
