//! Files that are written whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use formats::{Error, Result};
use same_file::Handle;
use tempfile::{NamedTempFile, TempPath};

/// The folders in which a system shows the open files of a process.
const DESCRIPTORS: [&str; 2] = ["/dev/fd", "/proc"];
#[cfg(target_os = "linux")]
const OWN_DESCRIPTORS: &str = "/proc/self/fd";

/// Lets `write` fill a file beside `path`, which takes the place of `path` only if all goes well. A device, a
/// pipe and a file that this process was handed open, such as `/dev/stdout`, are appended to instead.
pub fn write_whole<T>(path: impl AsRef<Path>, write: impl FnOnce(&mut dyn Write) -> Result<T>) -> Result<T> {
    let named = |error: io::Error| {
        Error::from(io::Error::new(error.kind(), format!("cannot write {}: {error}", path.as_ref().display())))
    };
    if let Some(mut stream) = open_stream(path.as_ref()).map_err(named)? {
        return write(&mut stream);
    }
    let path = path.as_ref().canonicalize().unwrap_or(path.as_ref().into());
    let existing = path.metadata().ok();
    let folder = path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."));
    let draft = Draft::new(folder).map_err(named)?;
    let result = write(&mut draft.file())?;
    if let Some(existing) = existing {
        draft.file().set_permissions(existing.permissions()).map_err(named)?;
    }
    draft.file().sync_all().map_err(named)?;
    draft.into_named(folder).and_then(|draft| Ok(draft.persist(&path)?)).map_err(named)?;
    Ok(result)
}

/// A file that is being written.
enum Draft {
    /// It vanishes even if the process is killed. Not every file system has these.
    #[cfg(target_os = "linux")]
    Nameless(File),
    Named(NamedTempFile),
}

impl Draft {
    fn new(folder: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        {
            use rustix::fs::{Mode, OFlags, open};
            const READ_AND_WRITE_FOR_ALL: u32 = 0o666;
            let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
            if Path::new(OWN_DESCRIPTORS).is_dir()
                && let Ok(file) = open(folder, flags, Mode::from(READ_AND_WRITE_FOR_ALL))
            {
                return Ok(Self::Nameless(file.into()));
            }
        }
        tempfile::Builder::new().make_in(folder, |path| File::create_new(path)).map(Self::Named)
    }

    fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => file,
            Self::Named(file) => file.as_file(),
        }
    }

    #[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
    fn into_named(self, folder: &Path) -> io::Result<TempPath> {
        match self {
            #[cfg(target_os = "linux")]
            Self::Nameless(file) => {
                use std::os::fd::AsRawFd;

                use rustix::fs::{AtFlags, CWD, linkat};
                let open = format!("{OWN_DESCRIPTORS}/{}", file.as_raw_fd());
                let link = |path: &Path| Ok(linkat(CWD, &open, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
                Ok(tempfile::Builder::new().make_in(folder, link)?.into_temp_path())
            }
            Self::Named(file) => Ok(file.into_temp_path()),
        }
    }
}

/// What `path` names, if that must not be replaced: others may have written to it, and may go on writing.
fn open_stream(path: &Path) -> io::Result<Option<Box<dyn Write>>> {
    let Ok(existing) = path.metadata() else { return Ok(None) };
    if existing.is_file() {
        // Opening a pipe to compare it could block, so only files are compared.
        let own = Handle::from_path(path).ok();
        if own.is_some() && own == Handle::stdout().ok() {
            return Ok(Some(Box::new(io::stdout())));
        } else if own.is_some() && own == Handle::stderr().ok() {
            return Ok(Some(Box::new(io::stderr())));
        } else if !DESCRIPTORS.iter().any(|folder| path.starts_with(folder)) {
            return Ok(None);
        }
    }
    Ok(Some(Box::new(std::fs::OpenOptions::new().append(true).open(path)?)))
}
