//! How much a caller may have uploaded and not yet attached.

use entity::file::{Column, Model};
use sea_orm::{ColumnTrait, QueryFilter, QuerySelect};
use varco_core::{
    context::{Tables, Transaction},
    error::{Code, Error, Result},
};

use super::{own_uploads, uploader};

/// Those who are not signed in share one quota, of which each address gets this part.
const ADDRESSES: u64 = 16;

/// The bytes that `file` may have, beside the caller's other uploads. It holds until the commit.
pub(super) async fn room_for(transaction: &Transaction, file: &Model) -> Result<u64> {
    transaction.lock(&format!("uploads of {}", uploader(transaction))).await?;
    let others = own_uploads(transaction).filter(Column::Id.ne(file.id));
    let others = others.select_only().columns([Column::Size, Column::Address]);
    let mut others: Vec<(i64, Option<String>)> = others.into_tuple().all(&transaction.db()).await?;

    let limits = &transaction.app.limits.files;
    let room_in = |others: &[(i64, Option<String>)], parts: u64| {
        let files = limits.max_unattached_files.div_ceil(parts);
        if others.len() as u64 >= files {
            return Err(exceeded(&format!("at most {files} uploads")));
        }
        let taken: u64 = others.iter().map(|(size, _)| size.unsigned_abs()).sum();
        Ok((limits.max_unattached_bytes / parts).saturating_sub(taken))
    };
    let room = room_in(&others, 1)?;
    if file.address.is_none() {
        return Ok(room);
    }
    others.retain(|(_, address)| *address == file.address);
    Ok(room.min(room_in(&others, ADDRESSES)?))
}

pub(super) fn exceeded(what: &str) -> Error {
    Code::RateLimited.error(format!(
        "the quota is reached: {what} can wait to be attached; an upload stops counting once it is \
         attached, or after 24 hours"
    ))
}
