//! Fields that are unique together. A record in which one of them is empty is like no other.

use std::collections::{HashMap, HashSet};

use uuid::Uuid;
use varco_core::{
    context::Context,
    error::{Code, Result},
};
use varco_site::{
    model::{Column, FieldId, RecordType},
    predicate::Predicate,
    value::Value,
};

use crate::{
    sort_keys::for_matching,
    store::{self, Cells, Lock},
};

/// Names the fields, and says nothing of the other record. The index catches a race.
pub async fn check(context: &Context, of: &RecordType, id: Uuid, given: &Cells) -> Result<()> {
    for fields in &of.unique_together {
        let (changed, kept): (Vec<_>, Vec<_>) =
            columns(fields).partition(|column| given.contains_key(column));
        let Some(blamed) = changed.first() else { continue };
        let stored = store::row(context, of, id, &kept).await?;
        let same =
            |column| Predicate::equals(column, given.get(&column).or(stored.get(&column)).cloned());
        let others =
            Predicate::all(columns(fields).map(same)).and(!Predicate::equals(Column::Id, id));
        if others != Predicate::Never && store::any(context, of.id, &others).await? {
            let names = of.listing(fields);
            let message = format!("{names} must be unique together, and those values are in use");
            return Err(Code::Conflict.error(message).at(of.name_of(*blamed)));
        }
    }
    Ok(())
}

fn columns(fields: &[FieldId]) -> impl Iterator<Item = Column> {
    fields.iter().copied().map(Column::Field)
}

/// The values that are in use in one combination, as far as a batch of new records could repeat them.
pub struct Taken<'a> {
    of: &'a RecordType,
    fields: &'a [FieldId],
    values: HashSet<Vec<Value>>,
}

impl<'a> Taken<'a> {
    /// `rows` hold every value that the new records may have, defaults too.
    pub async fn find(context: &Context, of: &'a RecordType, rows: &[&Cells]) -> Result<Vec<Self>> {
        let mut all = Vec::new();
        for fields in &of.unique_together {
            let among_rows = |column| {
                let values =
                    HashSet::<&Value>::from_iter(rows.iter().filter_map(|it| it.get(&column)));
                Predicate::one_of(column, values.into_iter().cloned())
            };
            let wanted = Predicate::all(columns(fields).map(among_rows));
            let mut holders = HashMap::<_, Vec<_>>::new();
            for column in fields.iter().copied().map(Column::Field).collect::<Vec<_>>() {
                for (id, value) in store::cells(context, of.id, &wanted, column, Lock::None).await?
                {
                    holders
                        .entry(id)
                        .or_default()
                        .push(for_matching(of, column, &value).into_owned());
                }
            }
            all.push(Self { of, fields, values: holders.into_values().collect() });
        }
        Ok(all)
    }

    /// Whether a row repeats nothing. `value` gives none for a cell that stays as it is, and a row
    /// that changes only some of the fields is not judged here.
    pub fn admits<'v>(&mut self, value: impl Fn(Column) -> Option<&'v Value>) -> bool {
        let matched = |column| Some(for_matching(self.of, column, value(column)?).into_owned());
        let values = Vec::from_iter(columns(self.fields).filter_map(matched));
        if values.is_empty() || values.contains(&Value::Null) {
            return true;
        }
        values.len() == self.fields.len() && self.values.insert(values)
    }
}
