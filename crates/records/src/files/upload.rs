//! Takes a file as it arrives. One that fails leaves neither a row nor bytes.

use bytes::Bytes;
use entity::file::{Column, Entity, Model};
use futures_util::{StreamExt, TryStreamExt, stream};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, sea_query::Expr};
use uuid::Uuid;
use varco_core::{
    audit::Event,
    boxed,
    context::{Begin, Context, Tables, Transaction},
    error::{Blame, Code, Error, Result},
    files::{HasFiles, Pieces, Uploader, Writer},
    network, secrets,
};
use varco_site::attachment::{self, FileRules, TELLING_BYTES};

use super::{ANONYMOUS, quota, removal, uploader};

/// Set aside at first for a file whose size is not told. It doubles as more arrives.
const FIRST_ROOM: u64 = 1 << 20;

/// Returns the id by which the caller can attach it. `size` is what they have announced.
///
/// It cleans up only if it is run to its end.
#[boxed]
pub async fn upload(
    context: &Context,
    name: &str,
    size: Option<u64>,
    mut pieces: Pieces,
) -> Result<Uuid> {
    let mut fields = context.policy().writable_files();
    if fields.is_empty() {
        return Err(context.refusal("only a caller who can write a `file` field may upload"));
    }
    let name = attachment::file_name(name).blame("name")?;
    check_size(size.unwrap_or(0), largest(context, &fields))?;
    let store = context.app.files()?;
    let _turn = store.take_turn(match uploader(context) {
        name if name == ANONYMOUS => Uploader::Stranger(context.address.map(network::subscriber)),
        id => Uploader::User(id),
    })?;

    let start = start_of(&mut pieces).await?;
    let content_type = attachment::content_type(&start);
    fields.retain(|rules| rules.accepts(content_type));
    if fields.is_empty() {
        let message =
            format!("the file is {content_type}, which no field that you can write takes");
        return Err(Error::invalid("file", message));
    }
    let max_bytes = largest(context, &fields);
    check_size(size.unwrap_or(0), max_bytes)?;

    let file = new_row(context, name)?;
    let mut upload = Upload { context, writer: store.writer(file.id)?, file, max_bytes };
    upload.register(size).await?;
    let pieces = stream::iter([Ok(start)]).chain(pieces).boxed();
    let outcome = upload.store(pieces, content_type).await;
    if outcome.is_err() {
        upload.writer.abandon().await;
        removal::discard(&context.app, upload.file.id).await.inspect_err(Error::log).ok();
    }
    outcome.map(|()| upload.file.id)
}

fn largest(context: &Context, fields: &[&FileRules]) -> u64 {
    let of_fields = fields.iter().map(|rules| rules.max_bytes).max().unwrap_or(0);
    of_fields.min(context.app.limits.files.max_file_bytes.into())
}

fn check_size(size: u64, max_bytes: u64) -> Result<()> {
    if size <= max_bytes {
        return Ok(());
    }
    let message = format!("the file passes the limit of {max_bytes} bytes");
    Err(Code::TooComplex.error(message).at("file"))
}

/// Enough to tell the type by.
async fn start_of(pieces: &mut Pieces) -> Result<Bytes> {
    let mut start = Vec::new();
    while start.len() < TELLING_BYTES
        && let Some(piece) = pieces.try_next().await?
    {
        start.extend_from_slice(&piece);
    }
    Ok(start.into())
}

fn new_row(context: &Context, name: String) -> Result<Model> {
    let uploader = uploader(context);
    Ok(Model {
        id: uuid::Builder::from_random_bytes(secrets::random()?).into_uuid(),
        environment_id: context.environment.id,
        name,
        size: 0,
        content_type: None,
        address: context.address.filter(|_| uploader == ANONYMOUS).map(network::subscriber),
        uploader: Some(uploader),
        type_name: None,
        record_id: None,
        created_at: context.now(),
        unused_since: None,
    })
}

struct Upload<'a> {
    context: &'a Context,
    file: Model,
    writer: Writer,
    max_bytes: u64,
}

impl Upload<'_> {
    async fn register(&mut self, size: Option<u64>) -> Result<()> {
        let transaction = self.set_aside(size.unwrap_or(0), size.unwrap_or(FIRST_ROOM)).await?;
        let row = self.file.clone().into_active_model();
        Entity::insert(row).exec_without_returning(&transaction.db()).await?;
        transaction.commit().await.map(drop)
    }

    async fn store(&mut self, mut pieces: Pieces, content_type: &str) -> Result<()> {
        let mut size = 0;
        while let Some(piece) = pieces.try_next().await? {
            size += piece.len() as u64;
            check_size(size, self.max_bytes)?;
            if size > self.file.size.unsigned_abs() {
                let transaction = self.set_aside(size, size * 2).await?;
                self.save(transaction).await?;
            }
            self.writer.write(&piece).await?;
        }
        self.writer.finish().await?;

        self.file.size = size.cast_signed();
        self.file.content_type = Some(content_type.to_owned());
        let transaction = self.context.begin().await?;
        // Not its name, which will be the value of a field.
        let event = Event::new("file.upload", self.file.id);
        event.detail(format!("{size} bytes")).record(&transaction).await?;
        self.save(transaction).await
    }

    /// As much of `wanted` as the quota has. Returns the transaction in which to save that.
    async fn set_aside(&mut self, needed: u64, wanted: u64) -> Result<Transaction> {
        let transaction = self.context.begin().await?;
        let room = quota::room_for(&transaction, &self.file).await?;
        if needed > room {
            return Err(quota::exceeded(&format!("only {room} more bytes")));
        }
        self.file.size = wanted.min(room).min(self.max_bytes).cast_signed();
        Ok(transaction)
    }

    async fn save(&mut self, transaction: Transaction) -> Result<()> {
        let update = Entity::update_many()
            .col_expr(Column::Size, Expr::value(self.file.size))
            .col_expr(Column::ContentType, Expr::value(self.file.content_type.clone()))
            .filter(Column::Id.eq(self.file.id))
            .filter(Column::UnusedSince.is_null());
        if update.exec(&transaction.db()).await?.rows_affected == 0 {
            return Err(Error::invalid("file", "the upload has taken too long, and was given up"));
        }
        transaction.commit().await.map(drop)
    }
}
