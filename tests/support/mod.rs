//! What several test files share.

#[cfg(feature = "cli")]
mod folder;

#[cfg(feature = "cli")]
pub use folder::{Folder, Run};
use std::path::PathBuf;

/// A file or folder under `UNJAG_TEST_DATA`, which holds files that other tools wrote. Without it, says that the
/// test is skipped.
pub fn test_data(relative: &str) -> Option<PathBuf> {
    let Some(root) = std::env::var_os("UNJAG_TEST_DATA") else {
        // Written straight to the stream, because the test harness hides what `eprintln!` prints.
        let note = format!("skipped: UNJAG_TEST_DATA is not set, so there is no {relative}\n");
        std::io::Write::write_all(&mut std::io::stderr(), note.as_bytes()).expect("standard error is open");
        return None;
    };
    let path = PathBuf::from(root).join(relative);
    assert!(path.exists(), "UNJAG_TEST_DATA has no {relative}");
    Some(path)
}
