//! Gives a file to whoever may read, now, the cell that holds it.

use std::ops::Range;

use entity::file;
use sea_orm::{ColumnTrait, QueryFilter};
use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Context, Tables},
    error::{Code, Error, Result},
    files::{HasFiles, Pieces},
};
use varco_site::{attachment::Attachment, model::Column};

use super::in_use;
use crate::{
    read::{Budget, Pick, Reader},
    tools,
};

/// A file that the caller has been found to be allowed.
pub struct Download {
    id: Uuid,
    pub name: String,
    pub size: u64,
    pub content_type: String,
}

impl Download {
    /// The same for a file that does not exist and for one that is hidden.
    pub fn not_found() -> Error {
        Code::NotFound.error("there is no such file")
    }

    #[boxed]
    pub async fn find(context: &Context, id: Uuid) -> Result<Self> {
        let row = in_use(context).filter(file::Column::Id.eq(id)).one(&context.db()).await?;
        let holder = row.and_then(|row| {
            let mut types = context.site().model.enabled();
            types.find(|of| Some(&of.stored_name) == row.type_name.as_ref()).zip(row.record_id)
        });
        let (of, record) = holder.ok_or_else(Self::not_found)?;

        // The row only says where to look. The record decides, read as a query would read it.
        let fields = of.file_fields().filter(|field| field.exists);
        let picks = Vec::from_iter(fields.map(|field| Pick::Cell(Column::Field(field.id))));
        let reader = Reader { context, budget: &Budget::default() };
        let record = reader.one(of.id, Column::Id, record.into(), &picks).await?;
        let cells = Vec::from_iter(record.into_iter().flat_map(|it| it.parts).map(tools::value));
        let mut files = cells.iter().filter_map(|cell| Attachment::parse(cell.as_text()?));
        let file = files.find(|file| file.id == id).ok_or_else(Self::not_found)?;
        Ok(Self {
            id,
            name: file.name.to_owned(),
            size: file.size,
            content_type: file.content_type.to_owned(),
        })
    }

    #[boxed]
    pub async fn read(&self, context: &Context, range: Range<u64>) -> Result<Pieces> {
        context.app.files()?.read(self.id, range).await
    }
}
