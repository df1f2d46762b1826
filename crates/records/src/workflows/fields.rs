//! The steps `setFields` and `createRecord`, of any workflow.

use std::collections::HashMap;

use indexmap::IndexMap;
use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Reason, Transaction},
    error::{Blame, Error, Result},
};
use varco_site::{
    model::{CONTACT, Column, Field, FieldDefault, RecordType, contact},
    predicate::Predicate,
    template::{self, Facts},
    value::Value,
};

use crate::{
    store::{self, Cells, Lock},
    system, write,
};

pub struct FieldWriter<'a> {
    pub transaction: &'a Transaction,
    /// Whom `myContact` and `myAccount` speak of.
    pub my_contact: Option<Uuid>,
    pub facts: Facts,
    /// What words such as `record.company` stand for in a link. They come before any other meaning.
    pub targets: HashMap<String, Value>,
}

impl FieldWriter<'_> {
    #[boxed]
    pub async fn set(
        &self,
        of: &RecordType,
        id: Uuid,
        fields: &IndexMap<String, Json>,
    ) -> Result<()> {
        let cells = self.cells(of, fields).await?;
        let record = Predicate::equals(Column::Id, id);
        system::update(Reason::Workflow, self.transaction, of.id, &record, &cells).await.map(drop)
    }

    /// Its owner is the type's `defaultOwner` or nobody: whoever set the workflow off would come to see it.
    #[boxed]
    pub async fn create(&self, of: &RecordType, fields: &IndexMap<String, Json>) -> Result<()> {
        let mut fields = fields.clone();
        for field in &of.fields {
            let word = match field.default {
                Some(FieldDefault::MyContact) => "myContact",
                Some(FieldDefault::MyAccount) => "myAccount",
                _ => continue,
            };
            fields.entry(field.name.clone()).or_insert(word.into());
        }
        let mut cells = store::blank(self.transaction, of);
        cells.extend(write::owner(self.transaction, of.default_owner.as_ref()).await?);
        cells.extend(self.cells(of, &fields).await?);
        system::insert(Reason::Workflow, self.transaction, of.id, &cells).await.map(drop)
    }

    async fn cells(&self, of: &RecordType, fields: &IndexMap<String, Json>) -> Result<Cells> {
        let mut cells = Cells::new();
        for field in &of.fields {
            let Some(json) = fields.get(&field.name) else { continue };
            let value = self.value(field, json).await?;
            if field.required && !value.is_filled() {
                return Err(Error::invalid(&field.name, format!("`{}` is required", field.name)));
            }
            cells.insert(Column::Field(field.id), value);
        }
        Ok(cells)
    }

    async fn value(&self, field: &Field, json: &Json) -> Result<Value> {
        match (field.link, json.as_str()) {
            (Some(_), Some(word)) if self.targets.contains_key(word) => {
                Ok(self.targets[word].clone())
            }
            (Some(_), Some("myContact")) => Ok(self.my_contact.into()),
            (Some(_), Some("myAccount")) => {
                let Some(me) = self.my_contact else { return Ok(Value::Null) };
                let account = Column::Field(contact::ACCOUNT.field);
                Ok(store::cell(self.transaction, CONTACT, me, account, Lock::None).await?.into())
            }
            (Some(link), _) if !json.is_null() => {
                let by_key =
                    Predicate::equals(Column::Key, Value::for_key(json).blame(&field.name)?);
                let found =
                    store::cells(self.transaction, link.to, &by_key, Column::Id, Lock::Share);
                found.await?.into_values().next().ok_or_else(|| {
                    Error::invalid(&field.name, format!("no record has the key {json}"))
                })
            }
            (None, Some(text)) => {
                Value::for_field(field, &template::fill(text, &self.facts, str::to_owned).into())
                    .blame(&field.name)
            }
            _ => Value::for_field(field, json).blame(&field.name),
        }
    }
}
