//! Names, resolves and compares paths.

use anyhow::Result;
use std::fs;
use std::path::{Component, Path, PathBuf};

/// Whether `path` is `-`, which stands for standard input.
pub(super) fn is_standard_input(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name by which messages refer to the file at `path`.
pub(crate) fn name(path: &Path) -> String {
    if is_standard_input(path) { "standard input".into() } else { path.display().to_string() }
}

/// The absolute form of `path`, with symbolic links followed. A path that does not exist is returned unchanged.
pub(super) fn resolved(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.into())
}

/// Whether the two paths lead to the same file.
pub(crate) fn are_the_same(first: &Path, second: &Path) -> bool {
    resolved(first) == resolved(second)
}

/// The relative path that leads from the folder `from` to `to`.
///
/// Both paths must be absolute and free of symbolic links.
pub(crate) fn relative(from: &Path, to: &Path) -> PathBuf {
    let component_pairs = from.components().zip(to.components());
    let shared_length = component_pairs.take_while(|(left, right)| left == right).count();
    let steps_up = from.components().skip(shared_length).map(|_| Component::ParentDir);
    let steps_down = to.components().skip(shared_length);
    let path: PathBuf = steps_up.chain(steps_down).collect();

    if path.as_os_str().is_empty() {
        return PathBuf::from(".");
    }
    // On a command line, a leading hyphen would be taken for a flag or for standard input.
    if path.as_os_str().as_encoded_bytes().starts_with(b"-") {
        return Path::new(".").join(path);
    }
    path
}

/// The absolute path of the folder that holds the file at `path`. The folder must exist, but the file need not.
pub(crate) fn folder_of(path: &Path) -> Result<PathBuf> {
    // `canonicalize` fails for a file that does not exist yet. Then only the links in its folder are followed, below.
    let absolute = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = absolute.parent().unwrap_or(&absolute);
    Ok(folder.canonicalize()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relative_path_climbs_to_the_shared_folder_and_never_looks_like_a_flag() {
        for (from, to, expected) in [
            ("/a", "/a/b/c.jq", "b/c.jq"),
            ("/a/b", "/a/c.jq", "../c.jq"),
            ("/a/b/c", "/a", "../.."),
            ("/a", "/a", "."),
            ("/a", "/a/-n", "./-n"),
            ("/a/b", "/a/-n", "../-n"),
        ] {
            assert_eq!(relative(Path::new(from), Path::new(to)).to_str(), Some(expected), "from {from} to {to}");
        }
    }
}
