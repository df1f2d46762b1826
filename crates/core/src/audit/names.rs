//! An event keeps the names of its day. These are the renames and removals that lead from those to
//! today's, which decide who may see its values.

use entity::audit_event::{Column, Entity};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, QueryFilter, QuerySelect,
    sea_query::{Expr, ExprTrait, Func},
};
use uuid::Uuid;
use varco_site::{
    model::Model,
    renaming::{Kind, Renames},
};

use super::{Difference, Event};
use crate::{
    context::{Context, Tables},
    error::{Error, Result},
};

/// Its target is `Type.field`. A later field of that name says nothing of who may see the old values.
pub const REMOVAL: &str = "field.remove";
/// It has a difference for each `Type` and `Type.field`, under its old name.
const RENAMING: &str = "site.rename";

/// None if no type or field is renamed. To be recorded before the removals of the same change, as
/// those are under the new names.
pub fn renaming(context: &Context, renames: &Renames) -> Option<Event> {
    let mut event = Event::new(RENAMING, &context.environment.name);
    for rename in &renames.entries {
        let name = match rename.kind {
            Kind::Type => rename.from.clone(),
            Kind::Field => format!("{}.{}", rename.of, rename.from),
            _ => continue,
        };
        event = event.changing(name, rename.from.as_str(), rename.to.as_str());
    }
    (!event.differences.is_empty()).then_some(event)
}

enum Step {
    Removal(String),
    Renaming(Vec<Difference>),
}

/// Oldest first, each with the id of its event.
pub(super) struct NameChanges(Vec<(Uuid, Step)>);

fn new_name<'a>(renames: &'a [Difference], old: &str) -> Option<&'a str> {
    renames.iter().find(|rename| rename.name == old)?.after.as_str()
}

impl NameChanges {
    pub async fn read(context: &Context) -> Result<Self> {
        let events = Entity::find()
            .filter(Column::EnvironmentId.eq(context.environment.id))
            .filter(Column::Action.is_in([REMOVAL, RENAMING]))
            .select_only()
            .columns([Column::Id, Column::Target, Column::Changes]);
        let mut steps = Vec::new();
        let events = events.into_tuple::<(Uuid, String, Option<String>)>();
        for (id, target, changes) in events.all(&context.db()).await? {
            let renames = changes.map(|text| serde_json::from_str(&text)).transpose();
            let renames = renames.map_err(Error::internal)?;
            steps.push((id, renames.map_or(Step::Removal(target), Step::Renaming)));
        }
        // Asked for this order, SQLite would go through the whole trail.
        steps.sort_by_key(|(id, _)| *id);
        Ok(Self(steps))
    }

    /// The type and the field that an event names, as they are called now. None if the field is gone.
    pub fn field_today<'a>(
        &'a self,
        event: Uuid,
        mut type_name: &'a str,
        mut field: &'a str,
    ) -> Option<(&'a str, &'a str)> {
        for (_, step) in self.0.iter().filter(|(id, _)| *id > event) {
            let both = format!("{type_name}.{field}");
            match step {
                Step::Removal(removed) if *removed == both => return None,
                Step::Removal(_) => {}
                Step::Renaming(renames) => {
                    field = new_name(renames, &both).unwrap_or(field);
                    type_name = new_name(renames, type_name).unwrap_or(type_name);
                }
            }
        }
        Some((type_name, field))
    }

    /// A type stands for its records too. Either is found under the names that it had.
    pub fn events_about(&self, model: &Model, target: &str) -> Condition {
        let (type_name, id) =
            target.split_once('/').map_or((target, None), |(of, id)| (of, Some(id)));
        if model.find(type_name).is_err() {
            return Condition::all().add(Column::Target.eq(target));
        }
        let mut events = Condition::any();
        for (name, period) in self.names_of(type_name) {
            events = match id {
                Some(id) => events.add(Column::Target.eq(format!("{name}/{id}"))),
                None => events.add(period.add(about_type(name))),
            };
        }
        events
    }

    /// Each name that a type has had, with the events of that time.
    fn names_of<'a>(&'a self, mut name: &'a str) -> Vec<(&'a str, Condition)> {
        let mut names = Vec::new();
        let mut until = Condition::all();
        for (id, step) in self.0.iter().rev() {
            let Step::Renaming(renames) = step else { continue };
            let former = renames.iter().find(|it| it.after == name && !it.name.contains('.'));
            if former.is_none() && new_name(renames, name).is_none() {
                continue;
            }
            names.push((name, until.add(Column::Id.gt(*id))));
            // Without a former name, it is a new type that took the name of a renamed one.
            let Some(former) = former else { return names };
            name = &former.name;
            until = Condition::all().add(Column::Id.lt(*id));
        }
        names.push((name, until));
        names
    }
}

fn about_type(name: &str) -> Expr {
    let length = name.len() as i32 + 1;
    let start = Func::cust("substr").args([Expr::col(Column::Target), 1.into(), length.into()]);
    Column::Target.eq(name).or(Expr::from(start).eq(format!("{name}/")))
}
