//! What values become where the old field or the new one is a link.

use std::collections::HashMap;

use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::error::Result;
use varco_site::{
    document::FieldType,
    filter::items,
    members::{Members, join, split},
    model::{Column, Link, Relation},
    predicate::Predicate,
    value::Value,
};

use super::scan::{RECORDS_AT_ONCE, Scan};
use crate::{
    members,
    store::{self, Lock},
};

impl Scan<'_> {
    /// The next records, each with its members.
    pub(super) async fn members_after(
        &self,
        link: Link,
        after: Uuid,
    ) -> Result<Vec<(Uuid, Value)>> {
        let all = Predicate::Always;
        let ids =
            store::ids(self.transaction, link.from, &all, Some(after), RECORDS_AT_ONCE).await?;
        let mut linked = members::stored(self.transaction, Relation::Link(link), &ids).await?;
        let with_members = |id| (id, linked.remove(&id).map(Members::adding).into());
        Ok(ids.into_iter().map(with_members).collect())
    }

    /// The value of the new link that leads to these. None if it is single, and they are several.
    fn leading_to(&self, ids: &[Uuid]) -> Option<Value> {
        match ids {
            [] => Some(Value::Null),
            _ if self.field.many_link().is_some() => Some(Members::adding(ids.to_vec()).into()),
            [id] => Some(Value::Id(*id)),
            _ => None,
        }
    }

    fn keeps_target(&self, old: Link) -> bool {
        self.target.is_some_and(|target| target.id == old.to)
    }

    /// From one link to another. No record of the one type is a record of another type.
    pub(super) fn relinked(&self, old: Link, value: &Value) -> Option<Value> {
        let ids = value.targets();
        if self.keeps_target(old) || ids.is_empty() { self.leading_to(&ids) } else { None }
    }

    /// The same for what is kept of a deleted record.
    pub(super) fn relinked_json(&self, json: &Json) -> Option<Value> {
        self.before.link.filter(|old| self.keeps_target(*old))?;
        let ids = Vec::from_iter(items(json).iter().filter_map(|id| id.as_str()?.parse().ok()));
        match self.field.many_link() {
            Some(_) => Some(Members::adding(ids).into()),
            None => self.leading_to(&ids),
        }
    }

    /// Each target becomes its key, or else its id. Only a text can hold several.
    pub(super) async fn unlinked(
        &self,
        old: Link,
        values: &[&Value],
    ) -> Result<Vec<Option<Value>>> {
        let targets = Predicate::one_of(Column::Id, values.iter().flat_map(|it| it.targets()));
        let keys =
            store::cells(self.transaction, old.to, &targets, Column::Key, Lock::None).await?;
        let key_or_id = |id: Uuid| {
            keys.get(&id).filter(|key| key.is_filled()).cloned().unwrap_or(Value::Id(id))
        };
        let read = |value: &&Value| {
            let names = Vec::from_iter(value.targets().into_iter().map(key_or_id));
            match &names[..] {
                [] => self.reading(&Value::Null),
                _ if old.many && self.field.kind == FieldType::Text => {
                    self.reading(&Value::Text(join(&names)))
                }
                [name] => self.reading(name),
                _ => None,
            }
        };
        Ok(values.iter().map(read).collect())
    }

    /// Each value is the key or the id of its target. For a many link, it is a list of those.
    pub(super) async fn linked(&self, values: &[&Value]) -> Result<Vec<Option<Value>>> {
        let names_in = |value: &&Value| match self.field.many_link() {
            _ if !value.is_filled() => Some(Vec::new()),
            Some(_) => split(&value.to_string()).ok(),
            None => Some(vec![value.to_string()]),
        };
        let lists = Vec::from_iter(values.iter().map(names_in));
        let names = Vec::from_iter(lists.iter().flatten().flatten().map(String::as_str));
        let named = Predicate::any([
            Predicate::one_of(Column::Key, names.iter().copied()),
            Predicate::one_of(Column::Id, names.iter().filter_map(|it| it.parse::<Uuid>().ok())),
        ]);
        let keys = match self.target {
            Some(target) => {
                store::cells(self.transaction, target.id, &named, Column::Key, Lock::None).await?
            }
            None => HashMap::new(),
        };
        let ids: HashMap<_, _> =
            keys.iter().filter_map(|(id, key)| Some((key.as_text()?, *id))).collect();
        let find = |name: &String| {
            let by_id = name.parse().ok().filter(|id| keys.contains_key(id));
            match (ids.get(name.as_str()).copied(), by_id) {
                (Some(one), Some(other)) if one != other => None,
                (by_key, by_id) => by_key.or(by_id),
            }
        };
        let link = |names: &Option<Vec<String>>| {
            self.leading_to(&names.as_ref()?.iter().map(find).collect::<Option<Vec<_>>>()?)
        };
        Ok(lists.iter().map(link).collect())
    }
}
