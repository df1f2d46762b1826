//! Reading the trail. It shows no value that its reader could not read where that came from.

use chrono::{DateTime, Utc};
use entity::audit_event::{Column, Entity, Model};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect, sea_query::Expr,
};
use uuid::Uuid;
use varco_site::{
    actions::{TO_READ_THE_SITE, USERS_READ},
    document::FieldType,
    model::Column as Cell,
    predicate::Predicate,
    roles::Level,
    value::Value,
};

use super::{Difference, Kind, names::NameChanges};
use crate::{
    boxed,
    context::{Context, Tables},
    error::{Error, Result},
    permit::{ActivityRead, AuditRead, Permit},
};

#[derive(Clone, Default, clap::Args)]
pub struct Filter {
    /// Only what this user did
    #[arg(long, env = "VARCO_USERNAME")]
    pub username: Option<String>,
    /// Only this action, such as role.assign
    #[arg(long, env = "VARCO_ACTION")]
    pub action: Option<String>,
    /// Only this target; a record type stands for all its records too
    #[arg(long, env = "VARCO_TARGET")]
    pub target: Option<String>,
    /// Only from this time on, such as 2030-01-31T00:00:00Z
    #[arg(long, env = "VARCO_SINCE", value_name = "TIME", value_parser = instant)]
    pub since: Option<DateTime<Utc>>,
    /// Only before this time
    #[arg(long, env = "VARCO_UNTIL", value_name = "TIME", value_parser = instant)]
    pub until: Option<DateTime<Utc>>,
    #[arg(skip)]
    pub kind: Option<Kind>,
}

/// Within the years that both databases compare alike.
pub fn instant(text: &str) -> Result<DateTime<Utc>, String> {
    match Value::parse(FieldType::DateTime, &text.into()) {
        Ok(Value::DateTime(instant)) => Ok(instant),
        _ => Err("expected a time like 2030-01-31T00:00:00Z".to_owned()),
    }
}

pub struct Entry {
    /// Without its `changes`.
    pub event: Model,
    pub differences: Vec<Difference>,
    /// The names of the values that changed, and that the reader may not see.
    pub withheld: Vec<String>,
}

/// Newest first.
#[boxed]
pub async fn list(
    permit: Permit<'_, AuditRead>,
    filter: &Filter,
    after: Option<Uuid>,
    limit: u64,
) -> Result<Vec<Entry>> {
    entries(permit.context(), filter, after, limit).await
}

/// The sign-in events among those of [`list`].
#[boxed]
pub async fn sign_ins(
    permit: Permit<'_, ActivityRead>,
    filter: Filter,
    after: Option<Uuid>,
    limit: u64,
) -> Result<Vec<Entry>> {
    let filter = Filter { kind: Some(Kind::SignIn), ..filter };
    entries(permit.context(), &filter, after, limit).await
}

async fn entries(
    context: &Context,
    filter: &Filter,
    after: Option<Uuid>,
    limit: u64,
) -> Result<Vec<Entry>> {
    if [&filter.username, &filter.action, &filter.target]
        .into_iter()
        .flatten()
        .any(|text| text.contains('\0'))
    {
        return Err(Error::invalid("filter", "text cannot hold the NUL character"));
    }
    super::flush(&context.app).await?;
    let names = NameChanges::read(context).await?;
    let target = |target: &String| names.events_about(&context.site().model, target);
    // Reads and sign-ins have an index of their own, which serves if nothing narrower is asked.
    let is_narrow = filter.username.is_some() || filter.action.is_some() || filter.target.is_some();
    let by_kind = !is_narrow && filter.kind.is_some_and(|kind| kind != Kind::Change);
    let wanted = Condition::all()
        .add(in_environment(context, filter))
        .add_option(filter.username.as_deref().map(by_user))
        .add_option(filter.action.as_ref().map(|action| Column::Action.eq(action)))
        .add_option(filter.target.as_ref().map(target))
        .add_option(filter.kind.map(|kind| Column::Kind.eq(kind.as_str())))
        .add_option(by_kind.then(|| Expr::cust("kind <> 'change'")))
        .add_option(filter.since.map(|since| Column::CreatedAt.gte(since)))
        .add_option(filter.until.map(|until| Column::CreatedAt.lt(until)))
        .add_option(after.map(|after| Column::Id.lt(after)));
    let events = Entity::find()
        .filter(wanted)
        .order_by_desc(Column::Id)
        .limit(limit)
        .all(&context.db())
        .await?;
    Ok(events.into_iter().map(|event| as_seen(context, &names, event)).collect())
}

/// The events of one user or one target have an index. SQLite takes it only if the `+` rules out
/// that of the environment.
fn in_environment(context: &Context, filter: &Filter) -> Expr {
    let here = context.environment.id;
    let is_one_target = |target: &String| context.site().model.find(target).is_err();
    let has_index = filter.username.is_some() || filter.target.as_ref().is_some_and(is_one_target);
    if has_index && !context.sql().is_postgres() {
        Expr::cust_with_values("+environment_id = ?", [here])
    } else {
        Column::EnvironmentId.eq(here)
    }
}

/// As it is typed, or as usernames are stored.
fn by_user(name: &str) -> Expr {
    let folded = varco_site::names::fold(name);
    if folded == name {
        Column::Username.eq(folded)
    } else {
        Column::Username.is_in([name.to_owned(), folded])
    }
}

fn as_seen(context: &Context, names: &NameChanges, mut event: Model) -> Entry {
    let all: Vec<Difference> =
        event.changes.take().and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default();
    let (differences, withheld): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|difference| match event.action.split('.').next() {
            Some("record") => {
                let type_name = event.target.split('/').next().unwrap_or_default();
                match names.field_today(event.id, type_name, &difference.name) {
                    Some((type_name, field)) => sees_everywhere(context, type_name, field),
                    None => context.policy().is_administrator(&Level::Environment),
                }
            }
            Some("site") => TO_READ_THE_SITE.iter().all(|action| context.can(action)),
            _ => context.can(USERS_READ),
        });
    Entry {
        event,
        differences,
        withheld: withheld.into_iter().map(|difference| difference.name).collect(),
    }
}

/// On every record of the type, since an old value may be from when the record was someone else's.
pub(super) fn sees_everywhere(context: &Context, type_name: &str, name: &str) -> bool {
    let policy = context.policy();
    let of = context.site().model.find(type_name).ok();
    let sees_all = |of| policy.read_access(of).rows() == Predicate::Always;
    match of.and_then(|of| Some((of, of.columns().find(|column| of.name_of(*column) == name)?))) {
        Some((of, cell @ Cell::Field(field))) => {
            of[field].exists
                && policy.read_access(of.id).rows_with(cell) == Predicate::Always
                && of[field].link.is_none_or(|link| sees_all(link.to))
        }
        Some((of, _)) => sees_all(of.id),
        None => policy.is_administrator(&Level::Environment),
    }
}
