//! Where the bytes of uploaded files lie: in a folder, or in an S3 store. It asks no policy.

mod s3;
mod turns;
mod writer;

use std::{
    fs::File,
    io::{self, Read, Seek},
    ops::Range,
    path::{Path, PathBuf},
    sync::{Arc, OnceLock},
};

use bytes::Bytes;
use futures_util::{
    StreamExt, TryStreamExt,
    stream::{self, BoxStream},
};
use object_store::{GetOptions, ObjectStore, ObjectStoreExt, local::LocalFileSystem};
use uuid::Uuid;

use crate::{
    boxed,
    context::App,
    error::{Code, Error, Result},
};

pub use s3::Credentials;
pub use turns::{Turn, Uploader};
pub use writer::Writer;

/// How much of a file on disk is read at a time.
const PIECE_BYTES: usize = 64 << 10;

pub type Pieces = BoxStream<'static, Result<Bytes>>;

pub struct FileStore {
    /// None for S3.
    folder: Option<PathBuf>,
    /// A folder is made when it is first needed.
    objects: OnceLock<Arc<dyn ObjectStore>>,
    /// Backups lock it shared, and a removal exclusively. None where Varco makes no backups.
    lock_file: Option<PathBuf>,
    turns: turns::Turns,
}

/// A trait for the reason that [`crate::context::Tables`] is one.
pub trait HasFiles {
    fn files(&self) -> Result<&FileStore>;
}

impl HasFiles for App {
    fn files(&self) -> Result<&FileStore> {
        self.files.get().ok_or_else(|| Error::internal("this process has no place for files"))
    }
}

/// Released when it is dropped, or when the process ends.
pub struct Lock {
    _file: Option<File>,
}

impl FileStore {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self::new(Some(folder), OnceLock::new())
    }

    /// `url` is `s3://BUCKET/PREFIX`. It makes no call yet.
    pub fn in_bucket(url: &str, credentials: Credentials) -> Result<Self, String> {
        Ok(Self::new(None, s3::open(url, credentials)?.into()))
    }

    fn new(folder: Option<PathBuf>, objects: OnceLock<Arc<dyn ObjectStore>>) -> Self {
        Self { folder, objects, lock_file: None, turns: turns::Turns::default() }
    }

    pub fn locked_by(self, lock_file: PathBuf) -> Self {
        Self { lock_file: Some(lock_file), ..self }
    }

    /// Only the first that is given to an app counts.
    pub fn give_to(self, app: &App) {
        app.files.get_or_init(|| self);
    }

    fn objects(&self) -> Result<Arc<dyn ObjectStore>> {
        if let Some(objects) = self.objects.get() {
            return Ok(objects.clone());
        }
        let folder = self.folder.as_ref().ok_or_else(|| Error::internal("no store is open"))?;
        create_private_folder(folder).map_err(failure)?;
        let on_disk = LocalFileSystem::new_with_prefix(folder).map_err(failure)?.with_fsync(true);
        Ok(self.objects.get_or_init(|| Arc::new(on_disk)).clone())
    }

    /// Whether the file is there, with that size.
    #[boxed]
    pub async fn holds(&self, id: Uuid, size: u64) -> Result<bool> {
        match self.objects()?.head(&path(id)).await {
            Err(object_store::Error::NotFound { .. }) => Ok(false),
            found => Ok(found.map_err(failure)?.size == size),
        }
    }

    /// Fails at once if the file is not there.
    #[boxed]
    pub async fn read(&self, id: Uuid, range: Range<u64>) -> Result<Pieces> {
        if range.is_empty() {
            return Ok(stream::empty().boxed());
        }
        let Some(folder) = &self.folder else {
            let options = GetOptions { range: Some(range.into()), ..GetOptions::default() };
            let found = self.objects()?.get_opts(&path(id), options).await.map_err(failure)?;
            return Ok(found.into_stream().map_err(failure).boxed());
        };
        let file = folder.join(path(id).to_string());
        let end = range.end;
        let piece_from = move |start| read_piece(file.clone(), start, end);
        let first = piece_from(range.start).await?;
        let rest = stream::iter(range.step_by(PIECE_BYTES).skip(1)).then(piece_from);
        Ok(stream::iter([Ok(first)]).chain(rest).boxed())
    }

    /// A file that is not there counts as removed.
    #[boxed]
    pub async fn remove(&self, ids: &[Uuid]) -> Result<()> {
        let paths = Vec::from_iter(ids.iter().copied().map(path));
        if let Some(folder) = &self.folder {
            // Where object_store was writing the file, if a crash cut that off.
            for path in &paths {
                tokio::fs::remove_file(folder.join(format!("{path}#1"))).await.ok();
            }
        }
        let mut removals = self.objects()?.delete_stream(stream::iter(paths).map(Ok).boxed());
        while let Some(removal) = removals.next().await {
            match removal {
                Ok(_) | Err(object_store::Error::NotFound { .. }) => {}
                Err(cause) => return Err(failure(cause)),
            }
        }
        Ok(())
    }

    /// Keeps every process from removing files.
    #[boxed]
    pub async fn hold_off_removals(&self) -> Result<Lock> {
        let Some(file) = self.open_lock_file()? else { return Ok(Lock { _file: None }) };
        let locking = tokio::task::spawn_blocking(move || file.lock_shared().map(|()| file));
        Ok(Lock { _file: Some(locking.await.map_err(Error::internal)?.map_err(failure)?) })
    }

    /// None while removals are held off.
    pub fn lock_for_removal(&self) -> Result<Option<Lock>> {
        let file = self.open_lock_file()?;
        match file.as_ref().map_or(Ok(()), File::try_lock) {
            Ok(()) => Ok(Some(Lock { _file: file })),
            Err(std::fs::TryLockError::WouldBlock) => Ok(None),
            Err(std::fs::TryLockError::Error(cause)) => Err(failure(cause)),
        }
    }

    /// To read it is enough, and another user may have made it.
    fn open_lock_file(&self) -> Result<Option<File>> {
        let open = |path: &PathBuf| File::open(path).or_else(|_| File::create(path));
        self.lock_file.as_ref().map(open).transpose().map_err(failure)
    }
}

/// The file is opened for each piece, so that a slow reader holds no descriptor.
async fn read_piece(file: PathBuf, start: u64, end: u64) -> Result<Bytes> {
    // Made here, as the allocator is slow to reuse what another thread has freed.
    let mut piece = vec![0; (end - start).min(PIECE_BYTES as u64) as usize];
    let reading = tokio::task::spawn_blocking(move || {
        let mut file = File::open(file)?;
        file.seek(io::SeekFrom::Start(start))?;
        file.read_exact(&mut piece).map(|()| Bytes::from(piece))
    });
    reading.await.map_err(Error::internal)?.map_err(failure)
}

pub fn create_private_folder(folder: &Path) -> io::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(folder)
}

/// Spread over 256 folders. Part of the storage format.
fn path(id: Uuid) -> object_store::path::Path {
    format!("{:02x}/{id}", id.as_bytes()[0]).into()
}

fn failure(cause: impl std::error::Error + 'static) -> Error {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};

    let first: &(dyn std::error::Error + 'static) = &cause;
    let is_full = std::iter::successors(Some(first), |cause| cause.source())
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| matches!(cause.kind(), StorageFull | QuotaExceeded | FileTooLarge));
    let message = if is_full {
        "the server has no room left for files"
    } else {
        "the store of files is unavailable; try again shortly"
    };
    Code::Unavailable.error(message).because(cause)
}
