//! A file that is written beside its target, and leaves no trace unless it takes the target's place.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many symbolic links in a row as Linux follows.
const LINKS: usize = 40;

pub struct Draft {
    file: File,
    /// Where the system allows, it has no name until it is whole. Then not even a kill leaves a part of it behind.
    name: Option<PathBuf>,
    target: PathBuf,
}

impl Draft {
    /// It gets the permissions and, if that is allowed, the owner of the file that it is to replace.
    pub fn new(target: &Path, bytes: &[u8]) -> io::Result<Self> {
        let target = through_links(target)?;
        let (file, name) = match unnamed::create(&target.with_file_name(".")) {
            Some(file) => (file, None),
            None => with_free_name(&target, |name| File::create_new(name)).map(|(file, name)| (file, Some(name)))?,
        };
        let mut draft = Self { file, name, target };
        if let Ok(existing) = fs::metadata(&draft.target) {
            #[cfg(unix)]
            {
                use std::os::unix::fs::{MetadataExt, fchown};
                let _ = fchown(&draft.file, None, Some(existing.gid()));
                let _ = fchown(&draft.file, Some(existing.uid()), None);
            }
            // File systems without permissions refuse to set them.
            let _ = draft.file.set_permissions(existing.permissions());
        }
        draft.file.write_all(bytes).map(|()| draft)
    }

    pub fn commit(mut self) -> io::Result<()> {
        let name = match self.name.take() {
            Some(name) => name,
            None => with_free_name(&self.target, |name| unnamed::link(&self.file, name))?.1,
        };
        fs::rename(&name, &self.target).inspect_err(|_| self.name = Some(name.clone()))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        if let Some(name) = &self.name {
            let _ = fs::remove_file(name);
        }
    }
}

/// The path at which the content lies or will lie.
fn through_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..LINKS {
        let Ok(next) = fs::read_link(&path) else { return Ok(path) };
        path = path.with_file_name("").join(next);
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// Tries `claim` on hidden names beside `target` until one is not taken.
fn with_free_name<T>(target: &Path, claim: impl Fn(&Path) -> io::Result<T>) -> io::Result<(T, PathBuf)> {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    for attempt in 0..1000 {
        let path = target.with_file_name(format!(".{name:.48}.{}-{attempt}.partial", std::process::id()));
        match claim(&path) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            claimed => return Ok((claimed?, path)),
        }
    }
    Err(io::ErrorKind::AlreadyExists.into())
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::*;

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::*;

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
