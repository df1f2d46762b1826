//! Uploaded files in a backup, and on the way to another store. A backup holds them in a table of
//! its own, so it stays one file.

use std::path::Path;

use futures_util::TryStreamExt;
use sea_orm::sqlx::{self, Connection, SqliteConnection};
use uuid::Uuid;
use varco_core::{
    boxed,
    error::{Code, Error, Result},
    files::{FileStore, Writer},
};

use crate::backup::connect;

/// Those that a record refers to, or may come to.
const IN_USE: &str = "SELECT id, size FROM files WHERE content_type IS NOT NULL \
    AND unused_since IS NULL AND environment_id IN (SELECT id FROM environments)";

fn failure(cause: sqlx::Error) -> Error {
    Code::Unavailable.error(format!("cannot copy the uploaded files: {cause}"))
}

async fn listed(
    connection: &mut SqliteConnection,
    query: &'static str,
) -> Result<Vec<(Uuid, u64)>> {
    let rows: Vec<(Uuid, i64)> =
        sqlx::query_as(query).fetch_all(connection).await.map_err(failure)?;
    Ok(rows.into_iter().map(|(id, size)| (id, size.unsigned_abs())).collect())
}

/// Adds to a copy of the database the files that it names.
pub(crate) async fn pack(store: &FileStore, copy: &Path) -> Result<()> {
    let mut connection = connect(copy).await.map_err(failure)?;
    let files = listed(&mut connection, IN_USE).await?;
    if !files.is_empty() {
        let mut transaction = connection.begin().await.map_err(failure)?;
        let table = "DROP TABLE IF EXISTS packed_files; CREATE TABLE packed_files \
                     (id blob, start integer, bytes blob, PRIMARY KEY (id, start))";
        sqlx::raw_sql(table).execute(&mut *transaction).await.map_err(failure)?;
        for (id, size) in files {
            pack_one(store, &mut transaction, id, size).await?;
        }
        transaction.commit().await.map_err(failure)?;
    }
    connection.close().await.map_err(failure)
}

async fn pack_one(
    store: &FileStore,
    copy: &mut SqliteConnection,
    id: Uuid,
    size: u64,
) -> Result<()> {
    if !store.holds(id, size).await? {
        return Err(Code::Conflict.error(format!(
            "the uploaded file {id} is missing or damaged; give the same --files as the server \
             has, or pass --without-files"
        )));
    }
    let mut pieces = store.read(id, 0..size).await?;
    let mut start = 0;
    while let Some(piece) = pieces.try_next().await? {
        let insert = sqlx::query("INSERT INTO packed_files VALUES (?, ?, ?)");
        let insert = insert.bind(id).bind(start).bind(piece.to_vec());
        insert.execute(&mut *copy).await.map_err(failure)?;
        start += piece.len() as i64;
    }
    Ok(())
}

/// Moves the files of the database that is attached as `backup` into the store.
pub(crate) async fn unpack(store: &FileStore, connection: &mut SqliteConnection) -> Result<()> {
    let table = sqlx::query("SELECT 1 FROM backup.sqlite_schema WHERE name = 'packed_files'");
    if table.fetch_optional(&mut *connection).await.map_err(failure)?.is_none() {
        return Ok(());
    }
    // Their rows come first, so that a restore which fails leaves nothing that is never removed.
    let rows = "INSERT OR IGNORE INTO main.files SELECT * FROM backup.files";
    sqlx::raw_sql(rows).execute(&mut *connection).await.map_err(failure)?;
    let packed = "SELECT id, size FROM backup.files \
                  WHERE size = 0 OR id IN (SELECT id FROM backup.packed_files)";
    for (id, size) in listed(connection, packed).await? {
        if !store.holds(id, size).await? {
            let query = "SELECT bytes FROM backup.packed_files WHERE id = ? ORDER BY start";
            let pieces = sqlx::query_scalar::<_, Vec<u8>>(query).bind(id).fetch(&mut *connection);
            write(store.writer(id)?, pieces.map_err(failure)).await?;
        }
    }
    let removal = sqlx::raw_sql("DROP TABLE backup.packed_files");
    removal.execute(connection).await.map(drop).map_err(failure)
}

/// Copies the files that a SQLite database names from one store to another, unless they are there.
#[boxed]
pub async fn copy(database: &Path, from: &FileStore, to: &FileStore) -> Result<()> {
    let mut connection = connect(database).await.map_err(failure)?;
    let files = listed(&mut connection, IN_USE).await?;
    connection.close().await.map_err(failure)?;
    for (id, size) in files {
        if to.holds(id, size).await? {
            continue;
        }
        if !from.holds(id, size).await? {
            return Err(Code::Conflict.error(format!(
                "the uploaded file {id} is missing or damaged; give the same --files as the server has"
            )));
        }
        let pieces = from.read(id, 0..size).await?;
        write(to.writer(id)?, pieces).await?;
    }
    Ok(())
}

async fn write<Piece: AsRef<[u8]>>(
    mut writer: Writer,
    mut pieces: impl futures_util::Stream<Item = Result<Piece>> + Unpin,
) -> Result<()> {
    let writing = async {
        while let Some(piece) = pieces.try_next().await? {
            writer.write(piece.as_ref()).await?;
        }
        writer.finish().await
    };
    let outcome = writing.await;
    if outcome.is_err() {
        writer.abandon().await;
    }
    outcome
}
