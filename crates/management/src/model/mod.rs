//! Reading and changing record types and their fields.

mod fields;
mod types;

use async_graphql::{Context, Object};
use varco_configuration::{
    DataLoss,
    edit::{self, Edit},
};
use varco_graphql::{context, guards::Needs};
use varco_handle::error::Result;
use varco_site::{
    actions::{MODEL_WRITE, ROLES_READ},
    document::TypeSpec,
};

use self::{
    fields::RecordFieldInput,
    types::{RecordType, RecordTypeInput},
};
use crate::edits;

#[derive(Default)]
pub struct ModelQueries;

#[Object]
impl ModelQueries {
    /// Every record type, disabled ones too. Needs `model.write` or `roles.read`.
    #[graphql(guard = "Needs(MODEL_WRITE).or(Needs(ROLES_READ))")]
    async fn record_types(&self, ctx: &Context<'_>) -> Result<Option<Vec<RecordType>>> {
        RecordType::all(context(ctx).site()).map(|(_, found)| found.map(Some)).collect()
    }
}

async fn edit_type(
    ctx: &Context<'_>,
    name: &str,
    edit: Edit,
    data_loss: DataLoss,
) -> Result<Option<RecordType>> {
    RecordType::find(
        edit::entry::<TypeSpec>(context(ctx), name, edit, data_loss).await?.site(),
        name,
    )
}

async fn edit_field(
    ctx: &Context<'_>,
    of: &str,
    name: &str,
    edit: Edit,
    data_loss: DataLoss,
) -> Result<Option<RecordType>> {
    RecordType::find(edit::field(context(ctx), of, name, edit, data_loss).await?.site(), of)
}

#[derive(Default)]
pub struct ModelMutations;

#[Object]
impl ModelMutations {
    /// Adds a record type and its table. The next request sees it in the schema. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn create_record_type(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: Option<RecordTypeInput>,
    ) -> Result<Option<RecordType>> {
        edit_type(
            ctx,
            &name,
            Edit::Create(edits::keys(ctx, &input.unwrap_or_default())?),
            DataLoss::Refused,
        )
        .await
    }

    /// Changes a record type. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn update_record_type(
        &self,
        ctx: &Context<'_>,
        name: String,
        input: RecordTypeInput,
    ) -> Result<Option<RecordType>> {
        edit_type(ctx, &name, Edit::Update(edits::keys(ctx, &input)?), DataLoss::Refused).await
    }

    /// Deletes a record type that nothing refers to, and returns its name. If it has records, that
    /// takes `allowDataLoss`. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn delete_record_type(
        &self,
        ctx: &Context<'_>,
        name: String,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<String>> {
        edit_type(ctx, &name, Edit::Delete, DataLoss::allowed_if(allow_data_loss))
            .await
            .map(|_| Some(name))
    }

    /// Adds a field to a type. Records that exist get its default. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn create_record_field(
        &self,
        ctx: &Context<'_>,
        r#type: String,
        name: String,
        input: RecordFieldInput,
    ) -> Result<Option<RecordType>> {
        edit_field(ctx, &r#type, &name, Edit::Create(edits::keys(ctx, &input)?), DataLoss::Refused)
            .await
    }

    /// Changes a field. If that loses values, it takes `allowDataLoss`. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn update_record_field(
        &self,
        ctx: &Context<'_>,
        r#type: String,
        name: String,
        input: RecordFieldInput,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<RecordType>> {
        edit_field(
            ctx,
            &r#type,
            &name,
            Edit::Update(edits::keys(ctx, &input)?),
            DataLoss::allowed_if(allow_data_loss),
        )
        .await
    }

    /// Deletes a field. If it has values, that takes `allowDataLoss`. Needs `model.write`.
    #[graphql(guard = "Needs(MODEL_WRITE)")]
    async fn delete_record_field(
        &self,
        ctx: &Context<'_>,
        r#type: String,
        name: String,
        #[graphql(default)] allow_data_loss: bool,
    ) -> Result<Option<RecordType>> {
        edit_field(ctx, &r#type, &name, Edit::Delete, DataLoss::allowed_if(allow_data_loss)).await
    }
}
