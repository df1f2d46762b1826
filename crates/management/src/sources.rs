//! How the existing databases are that the site's types lie in.

use async_graphql::{Context, Object, SimpleObject};
use varco_configuration::sources::{self, SourceHealth};
use varco_graphql::{context, guards::Needs};
use varco_handle::error::Result;
use varco_site::actions::{MODEL_WRITE, ROLES_READ};

/// An existing database, which the operator names with `--source`.
#[derive(SimpleObject)]
pub struct DataSource {
    /// The name by which types refer to it.
    name: String,
    /// `PostgreSQL` or `SQLite`. Null if the operator has not given it.
    database: Option<String>,
    /// Whether it has just answered.
    available: bool,
    /// The record types that lie in it.
    types: Vec<String>,
    /// What keeps a type or a field from being served.
    problems: Vec<DataSourceProblem>,
}

/// Something that the site needs and a source lacks.
#[derive(SimpleObject)]
pub struct DataSourceProblem {
    /// The record type. Null if it costs all of them.
    #[graphql(name = "type")]
    type_name: Option<String>,
    /// The field. Null if it costs the whole type.
    field: Option<String>,
    /// What is wrong, with the name of the table or the column.
    message: String,
}

impl From<SourceHealth> for DataSource {
    fn from(SourceHealth { name, database, available, types, problems }: SourceHealth) -> Self {
        let problems = problems.into_iter().map(|problem| DataSourceProblem {
            type_name: problem.type_name,
            field: problem.field,
            message: problem.message,
        });
        let database = database.map(str::to_owned);
        Self { name, database, available, types, problems: problems.collect() }
    }
}

#[derive(Default)]
pub struct SourceQueries;

#[Object]
impl SourceQueries {
    /// Asks each source of this environment how it is now. Needs `model.write` or `roles.read`.
    #[graphql(guard = "Needs(MODEL_WRITE).or(Needs(ROLES_READ))")]
    async fn data_sources(&self, ctx: &Context<'_>) -> Result<Option<Vec<DataSource>>> {
        let reports = sources::health(context(ctx)).await?;
        Ok(Some(reports.into_iter().map(DataSource::from).collect()))
    }
}
