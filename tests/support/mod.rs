//! What several test files share.
#![cfg_attr(not(feature = "cli"), allow(dead_code))]

#[cfg(feature = "cli")]
mod folder;

#[cfg(feature = "cli")]
pub use folder::{Folder, Run};
use std::path::{Path, PathBuf};
use unjag::{Overrides, Rendered, Scene, Settings, Signal};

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

/// A file under `tests/cases`.
pub fn case(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(relative)
}

pub fn image_case(name: &str) -> PathBuf {
    case("images").join(name)
}

pub fn mesh_case(name: &str) -> PathBuf {
    case("meshes").join(name)
}

/// The scene with this `name` among the cases, with some keys set.
pub fn open_case(name: &str, keys: &[(&str, &str)]) -> Scene {
    let overrides = keys.iter().fold(Overrides::new(), |all, (key, value)| all.set(*key, *value));
    Scene::open_with(case(&format!("scenes/{name}.toml")), &overrides).unwrap()
}

pub fn render_case(name: &str, keys: &[(&str, &str)], settings: impl FnOnce(Settings) -> Settings) -> Rendered {
    unjag::render(&open_case(name, keys).signal().unwrap(), &settings(Settings::new())).unwrap()
}

/// The signal of a scene that names no file, and need not name its version.
#[track_caller]
pub fn signal(toml: &str) -> Signal {
    signal_of(&format!("version = 1\n{toml}"), ".")
}

#[track_caller]
pub fn signal_of(toml: &str, folder: impl AsRef<Path>) -> Signal {
    Scene::parse(toml, folder).unwrap().signal().unwrap()
}

#[track_caller]
pub fn assert_near(got: f64, wanted: f64, allowed: f64, what: impl std::fmt::Display) {
    assert!((got - wanted).abs() <= allowed, "{got} is not within {allowed} of {wanted}: {what}");
}

/// Holds the first values of `got` to those of `wanted`.
#[track_caller]
pub fn assert_all_near<W: Into<f64> + Copy>(
    got: impl IntoIterator<Item = impl Into<f64>>,
    wanted: impl AsRef<[W]>,
    allowed: f64,
) {
    assert_all_near_in("the values", got, wanted, allowed);
}

/// As [`assert_all_near`], and says which case failed.
#[track_caller]
pub fn assert_all_near_in<W: Into<f64> + Copy>(
    what: &str,
    got: impl IntoIterator<Item = impl Into<f64>>,
    wanted: impl AsRef<[W]>,
    allowed: f64,
) {
    let mut got = got.into_iter();
    for (place, &wanted) in wanted.as_ref().iter().enumerate() {
        let got = got.next().expect("there are as many values as are wanted");
        assert_near(got.into(), wanted.into(), allowed, format_args!("{what}, at {place}"));
    }
}
