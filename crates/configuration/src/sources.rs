//! Checks a site against its sources, and reports how they are.

use std::{sync::Arc, time::Duration};

use futures_util::future::join_all;
use varco_core::{
    boxed,
    context::Context,
    database::source::{self, Mapping, Source, catalogue::Catalogue},
    error::{Error, Result},
};
use varco_site::{
    Path, Problem, Problems, Site,
    actions::{MODEL_WRITE, ROLES_READ, ROLES_WRITE},
    model::{Column, RecordType},
    source::Reference,
};

/// A form waits so long for a source's catalogue, and then takes the one before.
const TIME_FOR_TABLES: Duration = Duration::from_secs(2);

/// How closely a new site is held to its sources.
#[derive(Clone, Copy, PartialEq)]
pub enum Scrutiny {
    /// A source that is down or altered keeps nobody from changing the rest, such as a role.
    ChangedTypes,
    /// Also those that stay as they are, where their source answers.
    AllTypes,
    /// A server starts whatever state its sources are in.
    Warnings,
}

pub struct SourceHealth {
    pub name: String,
    /// None if the operator has not given it.
    pub database: Option<&'static str>,
    pub available: bool,
    /// The names of the types that lie in it.
    pub types: Vec<String>,
    pub problems: Vec<SourceProblem>,
}

pub struct SourceProblem {
    pub type_name: Option<String>,
    pub field: Option<String>,
    pub message: String,
}

/// A table or a view that a type can be mapped to.
pub struct OfferedTable {
    /// As a site file names it.
    pub name: String,
    /// Each with its type in the database.
    pub columns: Vec<(String, String)>,
    pub primary_key: Vec<String>,
}

fn types_in<'a>(site: &'a Site, source: &str) -> std::vec::IntoIter<&'a RecordType> {
    Vec::from_iter(site.model.source_types().filter(|of| of.source_name() == Some(source)))
        .into_iter()
}

fn names_in(site: &Site) -> Vec<&str> {
    let mut names = Vec::from_iter(site.model.source_types().filter_map(RecordType::source_name));
    names.sort_unstable();
    names.dedup();
    names
}

fn faults(site: &Site, of: &RecordType, catalogue: &Arc<Catalogue>) -> Vec<source::Fault> {
    match Mapping::new(&site.model, of, catalogue) {
        Ok(mapping) => mapping.faults().cloned().collect(),
        Err(fault) => vec![fault],
    }
}

/// What refers to a row by its id would pass to a new row with that id, and access with it.
fn reuse_of_ids(site: &Site, of: &RecordType, catalogue: &Arc<Catalogue>) -> Option<Problem> {
    let model = &site.model;
    let mapping = Mapping::new(model, of, catalogue).ok().filter(Mapping::reuses_ids)?;
    let columns = |cell| mapping.positions(of, cell).ok();
    let by_key = of.fields.iter().find(|field| {
        field.reference == Reference::OwnKey
            && columns(Column::Field(field.id)) == columns(Column::Id)
    });
    let link = model.links_to(of.id).next().or(by_key.and_then(|field| field.link))?;
    let message = format!(
        "SQLite may give a new row of `{}` the id of a deleted one, and `{}.{}` would then take it for that row; declare the id `INTEGER PRIMARY KEY AUTOINCREMENT`, or delete no rows",
        mapping.table().name,
        model[link.from].name,
        model.field(link).name
    );
    Some(Problem::new(Path::of(&["types", &of.name]), message))
}

/// What would fail each time, though the site fits the table.
fn obstacle(of: &RecordType, catalogue: &Catalogue) -> Option<Problem> {
    let table = catalogue.table(&of.source.as_ref()?.table).ok()?;
    let name = table.short_name();
    let path = Path::of(&["types", &of.name]);
    if !table.is_populated {
        let message =
            format!("`{name}` cannot be read until `REFRESH MATERIALIZED VIEW` has filled it");
        return Some(Problem::new(path, message));
    }
    let cause = table.read_only_because.filter(|_| of.is_writable())?;
    Some(Problem::new(path.at("writable"), format!("`{name}` cannot be written, as {cause}")))
}

/// Returns the warnings. `old` is the site before any rename, since a name may choose a table or a column.
///
/// A mapping decides which data the permissions give, so changing one needs `roles.write` too.
pub async fn check(
    context: &Context,
    old: &Site,
    new: &Site,
    scrutiny: Scrutiny,
) -> Result<Vec<String>> {
    let is_changed = |of: &RecordType| !new.model.maps_as_before(of, &old.model);
    let mut problems = Problems::default();
    let mut warnings = Vec::new();
    for name in names_in(new) {
        let changed = types_in(new, name).find(|of| is_changed(of));
        if changed.is_some() {
            context.check_action(ROLES_WRITE)?;
        } else if scrutiny == Scrutiny::ChangedTypes {
            continue;
        }
        let source = context.app.sources().find(&context.environment, name);
        let catalogue = match source {
            // It has just been tried.
            Some(source) if scrutiny == Scrutiny::Warnings => source.last_catalogue(),
            Some(source) => source.refresh().await,
            None => Err(source::not_given(name)),
        };
        match (catalogue, changed) {
            (Ok(catalogue), _) => {
                for of in types_in(new, name) {
                    warnings.extend(reuse_of_ids(new, of, &catalogue).map(|it| it.to_string()));
                    warnings.extend(obstacle(of, &catalogue).map(|it| it.to_string()));
                    let found = faults(new, of, &catalogue);
                    let found = found.iter().map(|fault| fault.to_problem(of));
                    match scrutiny {
                        Scrutiny::Warnings => warnings.extend(found.map(|it| it.to_string())),
                        Scrutiny::ChangedTypes if !is_changed(of) => {}
                        _ => problems.0.extend(found),
                    }
                }
            }
            (Err(error), Some(of)) if source.is_none() || scrutiny != Scrutiny::Warnings => {
                problems
                    .0
                    .push(Problem::new(Path::of(&["types", &of.name, "source"]), error.message));
            }
            (Err(error), _) => warnings.push(error.message),
        }
    }
    Ok(problems.or(warnings)?)
}

/// Asks each source of the environment now, and also names those that the site lacks.
#[boxed]
pub async fn health(context: &Context) -> Result<Vec<SourceHealth>> {
    if !context.can(ROLES_READ) {
        context.check_action(MODEL_WRITE)?;
    }
    let site = context.site();
    let given = Vec::from_iter(context.app.sources().of(&context.environment));
    let mut reports = join_all(given.iter().map(|source| report(site, source))).await;
    for name in names_in(site) {
        if !given.iter().any(|source| source.name == name) {
            reports.push(unavailable(site, name, source::not_given(name)));
        }
    }
    Ok(reports)
}

/// Only for whoever may change a mapping, as these include what the site does not show.
#[boxed]
pub async fn tables(context: &Context, name: &str) -> Result<Vec<OfferedTable>> {
    context.check_action(MODEL_WRITE)?;
    context.check_action(ROLES_WRITE)?;
    let source = context.app.sources().find(&context.environment, name);
    let source = source.ok_or_else(|| source::not_given(name))?;
    source.refresh_within(TIME_FOR_TABLES).await;
    let catalogue = source.last_catalogue()?;
    let mut tables = Vec::new();
    for table in &catalogue.tables {
        let columns = table.columns.iter().map(|it| (it.name.clone(), it.declared.clone()));
        tables.push(OfferedTable {
            name: table.short_name(),
            columns: columns.collect(),
            primary_key: table.primary_key.clone(),
        });
    }
    Ok(tables)
}

async fn report(site: &Site, source: &Source) -> SourceHealth {
    let database = Some(source.database());
    let catalogue = match source.refresh().await {
        Ok(catalogue) => catalogue,
        Err(error) => return SourceHealth { database, ..unavailable(site, &source.name, error) },
    };
    let mut problems = Vec::new();
    for of in types_in(site, &source.name) {
        problems.extend(faults(site, of, &catalogue).into_iter().map(|fault| SourceProblem {
            type_name: Some(of.name.clone()),
            field: fault.field,
            message: fault.message,
        }));
    }
    let types = type_names(site, &source.name);
    SourceHealth { name: source.name.clone(), database, available: true, types, problems }
}

fn type_names(site: &Site, source: &str) -> Vec<String> {
    types_in(site, source).map(|of| of.name.clone()).collect()
}

/// Without the cause, which may name the operator's hosts and users.
fn unavailable(site: &Site, name: &str, error: Error) -> SourceHealth {
    SourceHealth {
        name: name.to_owned(),
        database: None,
        available: false,
        types: type_names(site, name),
        problems: vec![SourceProblem { type_name: None, field: None, message: error.message }],
    }
}
