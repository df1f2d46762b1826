//! Goes through the values of one field, a batch at a time, and stages what each becomes.

use std::{borrow::Cow, collections::HashMap};

use chrono::{DateTime, Utc};
use sea_orm::ConnectionTrait;
use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::{
    context::{Tables, Transaction},
    database::storage,
    error::Result,
};
use varco_site::{
    conversion::{between, convert},
    document::FieldType,
    model::{Column, Field, FieldDefault, RecordType},
    predicate::Predicate,
    renaming::RenamedValue,
    source::Reference,
    value::Value,
};

use super::{Outcome, Staged};
use crate::{
    bulk, changes, members, sort_keys,
    store::{self, Lock},
    tables::{pairs, run},
};

pub(super) const RECORDS_AT_ONCE: usize = 2000;

pub(super) struct Scan<'a> {
    pub transaction: &'a Transaction,
    /// In the old site, as are `before` and `target`.
    pub of: &'a RecordType,
    pub before: &'a Field,
    pub field: &'a Field,
    /// The type that the field is to link to, if that exists already.
    pub target: Option<&'a RecordType>,
    pub renamed: Vec<&'a RenamedValue>,
    pub staged: Staged,
}

#[derive(Default)]
pub(super) struct Tally {
    pub staged: u64,
    /// Those of the staged values that are not null.
    pub given: u64,
    pub lost: u64,
    /// The cells that are required, and stay empty.
    pub empty: u64,
}

struct NewCell {
    id: Uuid,
    value: Value,
    outcome: Outcome,
}

impl Scan<'_> {
    pub fn is_needed(&self) -> bool {
        self.may_change_values() || (self.field.required && !self.before.required)
    }

    fn may_change_values(&self) -> bool {
        let Self { before, field, .. } = self;
        let takes_less = match field.kind {
            FieldType::Text => (field.unique || field.index) && !(before.unique || before.index),
            FieldType::Choice => before.choices.iter().any(|value| !field.choices.contains(value)),
            FieldType::Sequence => {
                let both = before.numbering.as_ref().zip(field.numbering.as_ref());
                both.is_some_and(|(before, now)| !now.writes_like(before))
            }
            _ => false,
        };
        let takes_less = takes_less || field.limits.may_refuse_more_than(&before.limits);
        let is_other_kind = field.kind != before.kind && field.kind != FieldType::Text;
        takes_less || is_other_kind || !self.staged.keeps_column() || !self.renamed.is_empty()
    }

    pub async fn run(&self) -> Result<Tally> {
        self.create_table().await?;
        let mut tally = Tally::default();
        let mut after = Uuid::nil();
        loop {
            let stored = self.batch_after(after).await?;
            let Some((last, _)) = stored.last() else { break };
            after = *last;
            let readings = self.readings(&stored).await?;
            let created = self.creation_times(&stored).await?;
            let cells = stored.iter().zip(readings).filter_map(|((id, stored), reading)| {
                let created_at = created.get(id).copied().unwrap_or_default();
                self.new_cell(*id, created_at, stored, reading, &mut tally)
            });
            self.insert(&Vec::from_iter(cells)).await?;
        }
        if self.transaction.sql().is_postgres() {
            run(self.transaction, &format!("ANALYZE {}", self.staged.table)).await?;
        }
        if self.may_change_values() {
            self.convert_deleted().await?;
        }
        Ok(tally)
    }

    async fn create_table(&self) -> Result<()> {
        let sql = self.transaction.sql();
        let [id, value] = [FieldType::Link, self.field.stored_kind()]
            .map(|kind| storage::column_type(sql.backend, kind));
        let table = format!(
            "TABLE {} (id {id} PRIMARY KEY, value {value}, sort_key text, outcome bigint)",
            self.staged.table
        );
        let statement = if sql.is_postgres() {
            format!("CREATE UNLOGGED {table}")
        } else {
            format!("CREATE {table} WITHOUT ROWID")
        };
        let of_pairs = self.staged.pairs().map(|table| pairs::create_staged(sql.backend, table));
        for statement in of_pairs.unwrap_or_default().into_iter().chain([statement]) {
            run(self.transaction, &statement).await?;
        }
        Ok(())
    }

    async fn batch_after(&self, after: Uuid) -> Result<Vec<(Uuid, Value)>> {
        if let Some(link) = self.before.many_link() {
            return self.members_after(link, after).await;
        }
        let mut sql = self.transaction.sql();
        let backend = sql.backend;
        let kind = self.before.stored_kind();
        let text = format!(
            "SELECT id, {} FROM {} WHERE id > {} ORDER BY id LIMIT {RECORDS_AT_ONCE}",
            storage::selected(backend, kind, self.staged.old_column.clone()),
            self.transaction.layout().table(self.of.id),
            sql.bind(after)
        );
        let rows = self.transaction.db().query_all_raw(sql.finish(text)).await?;
        rows.iter()
            .map(|row| Ok((row.try_get_by_index(0)?, storage::read(backend, kind, row, 1)?)))
            .collect()
    }

    /// Empty unless they are what fills the field.
    async fn creation_times(
        &self,
        stored: &[(Uuid, Value)],
    ) -> Result<HashMap<Uuid, DateTime<Utc>>> {
        if self.field.default != Some(FieldDefault::Now) {
            return Ok(HashMap::new());
        }
        let these = Predicate::one_of(Column::Id, stored.iter().map(|(id, _)| *id));
        let cells =
            store::cells(self.transaction, self.of.id, &these, Column::CreatedAt, Lock::None)
                .await?;
        let time =
            |(id, cell)| if let Value::DateTime(time) = cell { Some((id, time)) } else { None };
        Ok(cells.into_iter().filter_map(time).collect())
    }

    /// For each value, what it becomes. None if it is lost.
    async fn readings(&self, stored: &[(Uuid, Value)]) -> Result<Vec<Option<Value>>> {
        let values = Vec::from_iter(stored.iter().map(|(_, value)| value));
        Ok(match (self.before.link, self.field.link) {
            _ if !self.may_change_values() => values.into_iter().cloned().map(Some).collect(),
            _ if [self.before, self.field].iter().any(|it| it.reference != Reference::Own) => {
                values.into_iter().map(|value| self.across_databases(value)).collect()
            }
            (None, None) => values.into_iter().map(|value| self.reading(value)).collect(),
            (Some(link), Some(_)) => values.into_iter().map(|it| self.relinked(link, it)).collect(),
            (None, Some(_)) => self.linked(&values).await?,
            (Some(link), None) => self.unlinked(link, &values).await?,
        })
    }

    /// To or from a link into a source, which holds its target's id as text.
    fn across_databases(&self, value: &Value) -> Option<Value> {
        match (self.before.link, self.field.link) {
            _ if !value.is_filled() => Some(Value::Null),
            (None, _) => Some(Value::Text(value.to_string())),
            (_, None) => convert(value, FieldType::Text, self.field),
            _ => self.staged.keeps_column().then(|| value.clone()),
        }
    }

    pub(super) fn reading(&self, value: &Value) -> Option<Value> {
        let text = (!self.renamed.is_empty() && *value != Value::Null).then(|| value.to_string());
        match self.renamed.iter().find(|rename| Some(&rename.from) == text.as_ref()) {
            Some(rename) => convert(&rename.to.as_str().into(), FieldType::Choice, self.field),
            None => between(value, self.before, self.field),
        }
    }

    /// None if there is nothing to write.
    fn new_cell(
        &self,
        id: Uuid,
        created_at: DateTime<Utc>,
        stored: &Value,
        reading: Option<Value>,
        tally: &mut Tally,
    ) -> Option<NewCell> {
        let mut outcome = if reading.is_some() { Outcome::Converted } else { Outcome::Lost };
        let mut value = reading.unwrap_or(Value::Null);
        if self.field.required && !value.is_filled() {
            match self.field.initial(created_at) {
                Some(default) if default.is_filled() => {
                    value = default;
                    if outcome == Outcome::Converted {
                        outcome = Outcome::Filled;
                    }
                }
                _ => tally.empty += 1,
            }
        }
        let unwritten = if self.staged.keeps_column() { stored } else { &Value::Null };
        if outcome == Outcome::Converted && value == *unwritten {
            return None;
        }
        tally.staged += 1;
        tally.given += u64::from(value != Value::Null);
        tally.lost += u64::from(outcome == Outcome::Lost);
        Some(NewCell { id, value, outcome })
    }

    async fn insert(&self, cells: &[NewCell]) -> Result<()> {
        if cells.is_empty() {
            return Ok(());
        }
        if let Some(table) = self.staged.pairs() {
            let of_cell = |cell: &NewCell| {
                let holder = cell.id;
                cell.value.targets().into_iter().map(move |member| [holder, member])
            };
            let pairs = Vec::from_iter(cells.iter().flat_map(of_cell));
            members::insert(self.transaction, table, &pairs).await?;
        }
        let row = |cell: &NewCell| {
            let key = self.field.sort_key.map(|_| sort_keys::of_value(self.field, &cell.value));
            let key = key.map_or(Value::Null, Cow::into_owned);
            let value =
                if self.staged.pairs().is_some() { Value::Null } else { cell.value.clone() };
            [cell.id.into(), value, key, Value::Integer(cell.outcome as i64)]
        };
        let rows = Vec::from_iter(cells.iter().map(row));
        let kinds =
            [FieldType::Link, self.field.stored_kind(), FieldType::Text, FieldType::Integer];
        let mut sql = self.transaction.sql();
        let select = if sql.is_postgres() {
            let arrays = [0, 1, 2, 3].map(|index| {
                let element_type = storage::plain_type(sql.backend, kinds[index]);
                bulk::array(&mut sql, element_type, rows.iter().map(|row| &row[index]))
            });
            format!("SELECT * FROM unnest({})", arrays.join(", "))
        } else {
            let selected = [0, 1, 2, 3].map(|index| match kinds[index] {
                FieldType::Link => format!("unhex(value ->> {index})"),
                _ => format!("value ->> {index}"),
            });
            let json =
                rows.iter().map(|row| Json::from_iter(row.iter().map(storage::in_json_list)));
            let json = sql.bind(Json::from_iter(json).to_string());
            format!("SELECT {} FROM jsonb_each({json})", selected.join(", "))
        };
        let text = format!("INSERT INTO {} {select}", self.staged.table);
        self.transaction.db().execute_raw(sql.finish(text)).await?;
        Ok(())
    }

    /// What is kept of deleted records decides who learns of their deletion.
    async fn convert_deleted(&self) -> Result<()> {
        let Staged { old_column, column, .. } = &self.staged;
        let is_of_links = self.before.link.or(self.field.link).is_some();
        changes::rewrite_deleted(self.transaction, self.of, &|cells| {
            let Some(json) = cells.get(old_column) else { return };
            let kept = if is_of_links {
                self.relinked_json(json)
            } else {
                let stored = Value::parse(self.before.kind, json).ok();
                stored.map(|stored| self.reading(&stored).unwrap_or(Value::Null))
            };
            match kept {
                Some(value) => drop(cells.insert(column.clone(), value.to_json())),
                None => drop(cells.shift_remove(old_column)),
            }
            if column != old_column {
                cells.shift_remove(old_column);
            }
        })
        .await
    }
}
