//! Outputs that appear whole or not at all: each is written beside its place, synced, and then renamed into it.

use crate::error::{Error, Result};
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind};
use std::path::{Path, PathBuf};
use tempfile::TempPath;

/// Large enough that system calls cost little beside the copying, and small enough to stay in the cache.
const BUFFER_BYTES: usize = 1 << 18;

/// An output on its way. Dropping it removes what was written and leaves the old file as it was.
#[derive(Debug)]
pub(super) struct Draft {
    temporary: TempPath,
    target: PathBuf,
    typed: PathBuf,
}

impl Draft {
    pub fn create(path: &Path) -> Result<(Self, BufWriter<File>)> {
        let failed = |cause| write_error(path, &cause);
        let target = behind_links(path).map_err(failed)?;
        // Asked of the path as typed, since only the system can follow a link such as /dev/stdout.
        let old = fs::metadata(path).ok();
        if path.file_name().is_none() || old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(failed(io::Error::other("it is a folder or a device")).help("give the name of a file"));
        }
        let folder = folder_of(&target);
        if !folder.is_dir() {
            let cause = io::Error::other(format!("there is no folder {}", folder.display()));
            return Err(failed(cause).help("create the folder first"));
        }
        // Opened as any new file is, because a temporary file's own permissions would hide the output from others.
        let named = tempfile::Builder::new().prefix(".unjag-").make_in(folder, |name| File::create_new(name));
        let (file, temporary) = named.map_err(failed)?.into_parts();
        if let Some(old) = old {
            // Some file systems have no permissions to set, which is no reason to lose a render.
            let _ = file.set_permissions(old.permissions());
        }
        Ok((Self { temporary, target, typed: path.to_owned() }, BufWriter::with_capacity(BUFFER_BYTES, file)))
    }

    /// Puts the file in its place, once all that `writer` was given is on the disk.
    ///
    /// A network file system may accept every write, and report a full quota only when the file is synced or closed.
    pub fn publish(self, writer: BufWriter<File>) -> Result<()> {
        let stored = writer.into_inner().map_err(|unflushed| unflushed.into_error());
        let stored = stored.and_then(|file| sync(&file).and_then(|()| close(file)));
        let renamed = stored.and_then(|()| self.temporary.persist(&self.target).map_err(|failure| failure.error));
        // The new name must last too, before a checkpoint is deleted. Not every system lets a folder be opened.
        let synced = renamed.and_then(|()| File::open(folder_of(&self.target)).map_or(Ok(()), |folder| sync(&folder)));
        synced.map_err(|cause| write_error(&self.typed, &cause))
    }
}

fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // A file system that has no way to sync says so, and has lost nothing.
        Err(cause) if matches!(cause.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        outcome => outcome,
    }
}

/// Dropping a file ignores what closing it reports.
fn close(file: File) -> io::Result<()> {
    #[cfg(unix)]
    nix::unistd::close(file)?;
    #[cfg(not(unix))]
    drop(file);
    Ok(())
}

/// Where `path` leads, whether or not a file is there yet. Writing to that place keeps a symbolic link a link.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    /// As many as Linux follows.
    const MOST_LINKS: usize = 40;
    let mut place = path.to_owned();
    for _ in 0..=MOST_LINKS {
        let Ok(target) = fs::read_link(&place) else { return Ok(place) };
        place = place.parent().unwrap_or(Path::new("")).join(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

/// Whether writing to either path would replace one and the same file, which need not exist yet.
///
/// ```
/// assert!(unjag::same_file("new.png", "./new.png"));
/// ```
pub fn same_file(first: impl AsRef<Path>, second: impl AsRef<Path>) -> bool {
    let place = |path: &Path| {
        let path = behind_links(path).unwrap_or_else(|_| path.to_owned());
        let in_folder = || Some(folder_of(&path).canonicalize().ok()?.join(path.file_name()?));
        path.canonicalize().ok().or_else(in_folder).unwrap_or(path)
    };
    place(first.as_ref()) == place(second.as_ref())
}

fn folder_of(file: &Path) -> &Path {
    file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Gives now the error that writing a file at `path` would give after long work. It leaves nothing behind.
///
/// For an image, [`Encoding::check`](crate::Encoding::check) also checks the name.
pub fn check_writable(path: impl AsRef<Path>) -> Result<()> {
    Draft::create(path.as_ref()).map(drop)
}

pub(super) fn write_error(path: &Path, cause: &io::Error) -> Error {
    Error::io("write the file", path, cause)
}

/// Replaces `path` with what `write` writes, or on any error leaves it as it was.
pub(crate) fn write_whole(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let (draft, mut writer) = Draft::create(path)?;
    // One of our own errors may travel inside an I/O error, through a codec.
    let failed = |cause: io::Error| cause.downcast::<Error>().unwrap_or_else(|cause| write_error(path, &cause));
    write(&mut writer).map_err(failed)?;
    draft.publish(writer)
}
