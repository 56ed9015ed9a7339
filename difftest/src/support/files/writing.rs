//! Writes files so that no reader ever sees half of one.
//!
//! The text goes to a temporary file in the same folder, which is then renamed to the real name. If the path is a
//! symbolic link, the file that the link leads to is replaced, and the link stays. The one exception is a device or
//! a pipe, which is written in place.

use super::paths::{name, resolved};
use anyhow::{Context, Result, anyhow, bail};
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use tempfile::NamedTempFile;

/// The permissions of a new file, before the umask applies: everyone may read and write.
const NEW_FILE_MODE: u32 = 0o666;

/// Creates or replaces the file at `path`, in one step.
pub(crate) fn write_atomically(path: &Path, text: &str) -> Result<()> {
    replace(path, text).with_context(|| format!("cannot write {}", name(path)))
}

/// Fails if the file at `path` could not be written. A command calls this before it starts on long work.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    // The check is to create the temporary file that writing needs, and to delete it at once. Writing to a special
    // file needs no temporary file, so a special file passes unchecked.
    if !is_special_file(path) {
        temporary_file_beside(&resolved(path)).with_context(|| format!("cannot write {}", name(path)))?;
    }
    Ok(())
}

/// Keeps other jqsem processes from changing the file at `path` until the returned handle is dropped.
pub(crate) fn lock(path: &Path) -> Result<File> {
    lock_folder_of(path).with_context(|| format!("cannot lock {}", name(path)))
}

/// Locks the folder that holds the file at `path`. A lock on the file itself would be lost when the file is replaced.
fn lock_folder_of(path: &Path) -> io::Result<File> {
    // The leading `.` gives a bare file name a parent, and has no effect on an absolute path.
    let path = Path::new(".").join(resolved(path));
    let folder = File::open(path.parent().unwrap_or(Path::new("/")))?;
    jqsem_libjq::limits::lock(&folder)?;
    Ok(folder)
}

fn replace(path: &Path, text: &str) -> Result<()> {
    if is_special_file(path) {
        fs::write(path, text)?;
        return Ok(());
    }
    let destination = resolved(path);
    let mut temporary = temporary_file_beside(&destination)?;
    temporary.write_all(text.as_bytes())?;
    temporary.as_file().sync_all()?;
    temporary.persist(destination)?;
    Ok(())
}

/// Whether `path` is a device, a pipe or the like. Such a file must be written in place, and never replaced.
fn is_special_file(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Creates a temporary file that can replace the file at `path`.
///
/// It is in the same folder, and has the same permissions if that file exists.
fn temporary_file_beside(path: &Path) -> Result<NamedTempFile> {
    let ends_with_slash = path.as_os_str().as_encoded_bytes().ends_with(b"/");
    if path.is_dir() || ends_with_slash {
        bail!("it is a folder");
    }
    let folder = match path.parent() {
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    };
    let existing = fs::metadata(path).ok().map(|metadata| metadata.permissions());
    let permissions = existing.clone().unwrap_or(Permissions::from_mode(NEW_FILE_MODE));
    let created = tempfile::Builder::new().prefix(".jqsem").permissions(permissions).tempfile_in(folder);
    // Only the kind of error is kept, because the full error names the temporary file, which the user never sees.
    let file = created.map_err(|error| anyhow!("{}", error.kind()))?;
    if let Some(existing) = existing {
        // The umask may have removed some permissions when the file was created, so they are set a second time.
        // Some file systems refuse that. The error is ignored, since the file can still be written.
        let _ = file.as_file().set_permissions(existing);
    }
    Ok(file)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn writing_through_a_link_keeps_the_link_and_the_permissions() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("file");
        let link = folder.path().join("link");
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, Permissions::from_mode(0o662)).unwrap();
        std::os::unix::fs::symlink(&file, &link).unwrap();

        write_atomically(&link, "new").unwrap();

        assert!(link.is_symlink());
        assert_eq!(fs::read_to_string(&file).unwrap(), "new");
        assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o662);
    }

    #[test]
    fn checking_a_path_leaves_nothing_behind() {
        let folder = tempfile::tempdir().unwrap();
        for (name, is_writable) in [("new", true), ("new/", false), ("missing/new", false), (".", false)] {
            assert_eq!(check_writable(&folder.path().join(name)).is_ok(), is_writable, "{name}");
        }
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}
