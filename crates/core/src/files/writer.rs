//! Writes a file a part at a time. It appears whole or not at all.

use std::sync::Arc;

use bytes::BytesMut;
use object_store::{MultipartUpload, ObjectStore, ObjectStoreExt, path::Path};
use uuid::Uuid;

use super::{FileStore, failure, path};
use crate::{boxed, error::Result};

const DISK_PART_BYTES: usize = 1 << 20;
/// The least that S3 takes for a part.
const S3_PART_BYTES: usize = 5 << 20;

pub struct Writer {
    objects: Arc<dyn ObjectStore>,
    path: Path,
    part_bytes: usize,
    /// All that is held of the file.
    part: BytesMut,
    /// None while the file fits in one part.
    upload: Option<Box<dyn MultipartUpload>>,
}

impl FileStore {
    pub fn writer(&self, id: Uuid) -> Result<Writer> {
        Ok(Writer {
            objects: self.objects()?,
            path: path(id),
            part_bytes: if self.folder.is_some() { DISK_PART_BYTES } else { S3_PART_BYTES },
            part: BytesMut::new(),
            upload: None,
        })
    }
}

impl Writer {
    #[boxed]
    pub async fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            if self.part.len() == self.part_bytes {
                self.send_part().await?;
            }
            let room = self.part_bytes - self.part.len();
            let (fitting, rest) = bytes.split_at(room.min(bytes.len()));
            // Takes back the memory of the part that was sent.
            self.part.reserve(room);
            self.part.extend_from_slice(fitting);
            bytes = rest;
        }
        Ok(())
    }

    async fn send_part(&mut self) -> Result<()> {
        let upload = match self.upload.take() {
            Some(upload) => upload,
            None => self.objects.put_multipart(&self.path).await.map_err(failure)?,
        };
        self.upload
            .insert(upload)
            .put_part(self.part.split().freeze().into())
            .await
            .map_err(failure)
    }

    /// Once this returns, the file outlasts a crash.
    #[boxed]
    pub async fn finish(&mut self) -> Result<()> {
        if self.upload.is_some() {
            self.send_part().await?;
        }
        let finished = match &mut self.upload {
            Some(upload) => upload.complete().await,
            None => self.objects.put(&self.path, self.part.split().freeze().into()).await,
        };
        finished.map_err(failure)?;
        self.upload = None;
        Ok(())
    }

    /// Removes the parts that were sent.
    #[boxed]
    pub async fn abandon(&mut self) {
        if let Some(mut upload) = self.upload.take()
            && let Err(cause) = upload.abort().await
        {
            failure(cause).log();
        }
    }
}
