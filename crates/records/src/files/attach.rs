//! Puts uploads into cells. In what is given to a write, a file is the id of an upload.

use entity::file::{self, Entity};
use sea_orm::{
    ActiveModelTrait, ActiveValue::Set, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter,
    QuerySelect, sea_query::Expr,
};
use serde_json::Value as Json;
use uuid::Uuid;
use varco_core::{
    context::{Tables, Transaction},
    error::{Blame, Code, Error, Result},
};
use varco_site::{
    attachment::Attachment,
    document::FieldType,
    model::{Column, Field, RecordType},
    value::Value,
};

use super::{own_uploads, uploader};
use crate::store::Cells;

/// The same for an upload that is another's, is attached already, or never was.
fn no_upload(field: &Field) -> Error {
    let message = "there is no such upload; a file is the id that `POST /files` gave you, which \
                   works once and within 24 hours";
    Code::NotFound.error(message).at(&field.name)
}

pub fn read_input(field: &Field, json: &Json) -> Result<Value> {
    Value::parse(FieldType::Link, json).map_err(|_| no_upload(field))
}

/// The fields that `cells` gives a file.
pub fn given<'a>(of: &'a RecordType, cells: &Cells) -> Vec<&'a Field> {
    let is_given = |field: &&Field| {
        cells.get(&Column::Field(field.id)).is_some_and(|value| *value != Value::Null)
    };
    of.file_fields().filter(is_given).collect()
}

/// Whether `given` is the id or the name of the file in the cell `stored`.
pub fn names(given: &Value, stored: &Value) -> bool {
    let file = stored.as_text().and_then(Attachment::parse);
    file.is_some_and(|file| {
        let by_name = given.as_text().map(str::trim) == Some(file.name);
        by_name || given.to_string().parse() == Ok(file.id)
    })
}

/// Turns each upload among `cells` into a file of that record.
pub async fn all(
    transaction: &Transaction,
    of: &RecordType,
    record: Uuid,
    cells: &mut Cells,
) -> Result<()> {
    for field in given(of, cells) {
        let column = Column::Field(field.id);
        let id = cells[&column].to_string().parse::<Uuid>().map_err(|_| not_in_a_sheet(field))?;
        // Locked, so that neither another write nor the removal of files takes it too.
        let upload = own_uploads(transaction).filter(file::Column::Id.eq(id)).lock_exclusive();
        let upload = upload.one(&transaction.db()).await?.ok_or_else(|| no_upload(field))?;
        let content_type = upload.content_type.as_deref().ok_or_else(|| no_upload(field))?;
        let size = upload.size.unsigned_abs();
        let attachment = Attachment { id, name: &upload.name, size, content_type };
        field.file_rules.check(attachment).blame(&field.name)?;
        cells.insert(column, Value::Text(attachment.to_string()));

        let mut row = upload.into_active_model();
        row.uploader = Set(None);
        row.address = Set(None);
        row.type_name = Set(Some(of.stored_name.clone()));
        row.record_id = Set(Some(record));
        row.update(&transaction.db()).await?;
    }
    Ok(())
}

fn not_in_a_sheet(field: &Field) -> Error {
    let message = "a sheet cannot carry a file, and the record has none of that name; give the id \
                   of an upload, or leave the column out with --ignore-column";
    Error::invalid(&field.name, message)
}

/// Makes the files among the stored `cells` of a record that is going the caller's uploads, for the
/// same transaction to attach to another.
pub async fn take_back(
    transaction: &Transaction,
    of: &RecordType,
    cells: &mut Cells,
) -> Result<()> {
    for field in given(of, cells) {
        let column = Column::Field(field.id);
        let file = cells[&column].as_text().and_then(Attachment::parse);
        let id = file.ok_or_else(|| Error::internal("a stored file is damaged"))?.id;
        let update = Entity::update_many()
            .col_expr(file::Column::Uploader, Expr::value(uploader(transaction)))
            .col_expr(file::Column::CreatedAt, Expr::value(transaction.now()))
            .filter(file::Column::Id.eq(id));
        update.exec(&transaction.db()).await?;
        cells.insert(column, id.into());
    }
    Ok(())
}
