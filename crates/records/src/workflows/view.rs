//! The record of a workflow as someone would read it.

use uuid::Uuid;
use varco_core::{context::Context, error::Result};
use varco_site::{
    access::Policy,
    attachment::Attachment,
    document::FieldType,
    model::{Column, TypeId},
    predicate::Predicate,
    value::Value,
    workflows::{CellPath, Trigger},
};

use super::Change;
use crate::{
    compile::Me,
    facts::{self, Subject},
    store::{self, Lock},
};

/// It reads in the transaction of the change, whoever that one's caller is.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub context: &'a Context,
    /// None for the site itself, which reads what is stored.
    pub reader: Option<(Policy<'a>, Me)>,
}

impl View<'_> {
    /// Null if the cell, or a record or a link on the way, is hidden. A file gives its name.
    pub async fn value(self, change: &Change, path: &CellPath) -> Result<Value> {
        let mut of = change.of;
        let mut id = change.id;
        for link in &path.links {
            let Value::Id(target) = self.cell(of, id, Column::Field(link.field)).await? else {
                return Ok(Value::Null);
            };
            of = link.to;
            id = target;
        }
        let value = self.cell(of, id, path.column).await?;
        if self.context.site().model[of].kind(path.column) == FieldType::File {
            return Ok(value.as_text().and_then(Attachment::parse).map(|file| file.name).into());
        }
        Ok(value)
    }

    /// Whether the reader could tell that the change has happened, by a field that the trigger watches.
    pub async fn shows(self, change: &Change, trigger: &Trigger) -> Result<bool> {
        let Some(former) = &change.former else {
            return self.sees(change.of, change.id.into(), Column::Id).await;
        };
        let of = &self.context.site().model[change.of];
        for (field, before) in former.iter().filter(|(field, _)| trigger.watched.contains(field)) {
            let column = Column::Field(*field);
            if !self.sees(of.id, change.id.into(), column).await? {
                continue;
            }
            let Some(link) = of[*field].link else { return Ok(true) };
            // A link from one hidden record to another was null, and still is.
            let mut targets = Vec::from_iter(before.targets().into_iter().map(Value::Id));
            if !link.many {
                targets = vec![before.clone(), self.cell(of.id, change.id, column).await?];
                targets.retain(Value::is_filled);
            }
            for target in targets {
                if self.sees(link.to, Subject::from(&target), Column::Id).await? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    async fn cell(self, of: TypeId, id: Uuid, column: Column) -> Result<Value> {
        if !self.sees(of, id.into(), column).await? {
            return Ok(Value::Null);
        }
        Ok(store::cell(self.context, of, id, column, Lock::None).await?.unwrap_or(Value::Null))
    }

    async fn sees(self, of: TypeId, record: Subject<'_>, column: Column) -> Result<bool> {
        let Some((policy, me)) = self.reader else { return Ok(true) };
        let access = policy.read_access(of);
        let visible = [Predicate::all([access.rows(), access.cell(column)])];
        Ok(facts::hold_for(self.context, me, of, record, &visible).await? == [true])
    }
}
