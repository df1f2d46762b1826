//! Saved versions of the configuration. Like it, they hold no secret.

use entity::{
    environment,
    site_version::{Column, Entity, Model},
};
use sea_orm::{
    ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    Select, sea_query::Expr,
};
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Tables, Transaction},
    error::{Code, Error, Result},
    permit::{Permit, RolesWrite, SiteRead},
};
use varco_site::{
    Document, Site,
    diff::{self, Change},
    renaming,
};

use crate::{Options, Origin, Report, replace};

pub type Version = Model;

const MAX_NOTE_CHARACTERS: usize = 1000;

fn newest_first(context: &Context) -> Select<Entity> {
    Entity::find()
        .filter(Column::EnvironmentId.eq(context.environment.id))
        .order_by_desc(Column::Number)
}

pub fn parse(site: &str) -> Result<Document> {
    Document::from_stored(site).map_err(Error::internal)
}

#[boxed]
pub async fn list(
    permit: Permit<'_, SiteRead>,
    after: Option<i32>,
    limit: Option<u64>,
) -> Result<Vec<Model>> {
    let context = permit.context();
    Ok(newest_first(context)
        .apply_if(after, |query, after| query.filter(Column::Number.lt(after)))
        .limit(limit)
        .all(&context.db())
        .await?)
}

#[boxed]
pub async fn document(permit: Permit<'_, SiteRead>, number: i32) -> Result<Document> {
    let context = permit.context();
    let version =
        newest_first(context).filter(Column::Number.eq(number)).one(&context.db()).await?;
    parse(
        &version.ok_or_else(|| Code::NotFound.error(format!("there is no version {number}")))?.site,
    )
}

/// By default from the last saved version, or the empty site, to the configuration as it is.
#[boxed]
pub async fn compare(
    permit: Permit<'_, SiteRead>,
    from: Option<i32>,
    to: Option<i32>,
) -> Result<Vec<Change>> {
    let from = match from {
        Some(number) => document(permit, number).await?,
        None => list(permit, None, Some(1))
            .await?
            .pop()
            .map_or(Ok(Document::default()), |last| parse(&last.site))?,
    };
    Ok(match to {
        Some(number) => renaming::differences(&from, &document(permit, number).await?),
        None => renaming::differences(&from, &permit.context().site().document),
    })
}

#[boxed]
pub async fn save(permit: Permit<'_, RolesWrite>, note: &str) -> Result<Model> {
    let transaction = permit.begin().await?;
    transaction.require::<SiteRead>()?;
    if !(1..=MAX_NOTE_CHARACTERS).contains(&note.trim().chars().count()) || note.contains('\0') {
        return Err(Error::invalid(
            "note",
            format!("a note has 1 to {MAX_NOTE_CHARACTERS} characters"),
        ));
    }
    let version = insert(&transaction, note.trim()).await?;
    transaction.commit().await?;
    Ok(version)
}

async fn insert(transaction: &Transaction, note: &str) -> Result<Model> {
    transaction.lock("versions").await?;
    let last: Option<i32> = newest_first(transaction)
        .select_only()
        .column(Column::Number)
        .into_tuple()
        .one(&transaction.db())
        .await?;
    let version = Model {
        environment_id: transaction.environment.id,
        number: last.unwrap_or(0) + 1,
        note: note.to_owned(),
        site: transaction.site().document.to_stored().map_err(Error::internal)?,
        created_by: transaction.caller.name(),
        created_at: transaction.now(),
    };
    Entity::insert(version.clone().into_active_model())
        .exec_without_returning(&transaction.db())
        .await?;
    Event::new("version.save", version.number).detail(note).record(transaction).await?;
    Ok(version)
}

/// Applies it as a file would be, and undoes the renames since. What it replaces is saved first, unless that is the last version.
#[boxed]
pub async fn restore(
    permit: Permit<'_, RolesWrite>,
    number: i32,
    options: Options,
) -> Result<Report> {
    let transaction = permit.begin_long_access().await?;
    let document = document(transaction.require()?, number).await?;
    if !compare(transaction.require()?, None, None).await?.is_empty() {
        insert(&transaction, &format!("Before restoring version {number}")).await?;
    }
    Event::new("version.restore", number).record(&transaction).await?;
    Ok(replace(transaction, document, options, Origin::Version).await?.1)
}

/// Before `serve` applies its file: if that would undo what others have changed since it last did, this
/// saves the configuration as it is. Returns the version's number, and what the file changes of theirs.
#[boxed]
pub async fn keep_from_file(
    transaction: &Transaction,
    file: &Document,
) -> Result<Option<(i32, Vec<Change>)>> {
    let row =
        environment::Entity::find_by_id(transaction.environment.id).one(&transaction.db()).await?;
    let served =
        row.and_then(|row| row.served_site).map_or(Ok(Document::default()), |site| parse(&site))?;
    // A file that does not compile is refused next, with its lines.
    let Ok(file) = Site::compile(file.clone()) else { return Ok(None) };
    let current = &transaction.site().document;
    let theirs = diff::between(&served, current);
    let mut undone = diff::between(current, &file.document);
    undone.retain(|change| theirs.iter().any(|other| other.path.overlaps(&change.path)));
    if undone.is_empty() {
        Ok(None)
    } else {
        Ok(Some((
            insert(transaction, "Before the server applied the site file").await?.number,
            undone,
        )))
    }
}

/// The changes since `serve` last applied its file, of those that the caller may make. None if it never has.
#[boxed]
pub async fn changed_since_served(context: &Context) -> Result<Option<Vec<String>>> {
    let row = environment::Entity::find_by_id(context.environment.id).one(&context.db()).await?;
    let Some(served) = row.and_then(|row| row.served_site) else { return Ok(None) };
    let mut changes = renaming::differences(&parse(&served)?, &context.site().document);
    changes.retain(|change| context.policy().can_at(change.action(), &change.level()));
    Ok(Some(changes.iter().map(ToString::to_string).collect()))
}

/// After `serve` has applied its file.
#[boxed]
pub async fn mark_served(context: &Context) -> Result<()> {
    let transaction = context.begin().await?;
    let site = context.site().document.to_stored().map_err(Error::internal)?;
    let marking = environment::Entity::update_many()
        .col_expr(environment::Column::ServedSite, Expr::value(site));
    marking
        .filter(environment::Column::Id.eq(context.environment.id))
        .exec(&transaction.db())
        .await?;
    transaction.commit().await.map(drop)
}
