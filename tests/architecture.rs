//! The floors of `src/`, as ARCHITECTURE.md draws them, hold in the code.

use std::path::{Path, PathBuf};

/// From the ground up. A module may use only those on lower floors.
const FLOORS: &[&[&str]] = &[
    &["error"],
    &["limits", "method"],
    &["control", "text", "math"],
    &["image", "kernel", "pattern"],
    &["signal", "film"],
    &["trace", "settings"],
    &["render", "reference", "resize", "compare"],
    &["format"],
    &["scene", "baseline", "assertion"],
    &["job", "lab", "gallery"],
];

struct Source {
    path: PathBuf,
    /// The entry of `src/` that it belongs to.
    module: String,
    /// Without comments and unit tests.
    code: String,
}

fn rust_files(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| if path.is_dir() { rust_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// Whether the file, or a folder that it is in, is declared under `#[cfg(test)]`.
fn is_only_for_tests(file: &Path) -> bool {
    file.ancestors().take_while(|path| !path.ends_with("src")).any(|path| {
        let declaration = format!("#[cfg(test)]\nmod {};", path.file_stem().unwrap().display());
        std::fs::read_to_string(path.with_file_name("mod.rs")).is_ok_and(|parent| parent.contains(&declaration))
    })
}

/// The library's files, but for `lib.rs` and those that hold only tests.
fn sources() -> Vec<Source> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let sources = rust_files(&root).into_iter().filter_map(|file| {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let module = path.iter().next().unwrap().to_string_lossy().into_owned();
        let text = std::fs::read_to_string(&file).unwrap();
        let lines = text.lines().take_while(|line| *line != "mod tests {");
        let code = lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
        let is_library = module != "lib" && module != "bin" && !is_only_for_tests(&file);
        is_library.then_some(Source { path, module, code })
    });
    let sources: Vec<_> = sources.collect();
    assert!(sources.len() > 50, "only {} files were found", sources.len());
    sources
}

/// The first name of each path after `crate::`, also within braces.
fn imports(code: &str) -> Vec<&str> {
    fn name(text: &str) -> &str {
        text.trim_start().split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap()
    }
    let mut names = Vec::new();
    for path in code.split("crate::").skip(1) {
        names.push(name(path));
        let mut depth = 0;
        for (at, character) in path.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            match (depth, character) {
                (..=0, _) => break,
                (1, '{' | ',') => names.push(name(&path[at + 1..])),
                _ => {}
            }
        }
    }
    names.retain(|name| !name.is_empty());
    names
}

fn assert_none(faults: impl Iterator<Item = String>) {
    let faults: Vec<_> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Where modules that `is_bound` use any of `words`.
fn uses(is_bound: impl Fn(&str) -> bool, words: &[&str]) -> impl Iterator<Item = String> {
    sources().into_iter().filter(move |source| is_bound(&source.module)).flat_map(move |source| {
        let found = words.iter().filter(|word| source.code.contains(**word));
        found.map(|word| format!("{} uses {word}", source.path.display())).collect::<Vec<_>>()
    })
}

#[test]
fn imports_are_found_in_every_form() {
    assert_eq!(imports("use crate::{a::{X, Y},\n b};\nuse crate::c::{D, E}; crate::f::g(1, 2)"), ["a", "b", "c", "f"]);
}

#[test]
fn imports_point_down() {
    // A name that is no module, such as one that `lib.rs` exports, is above every floor.
    let floor = |name: &str| FLOORS.iter().position(|floor| floor.contains(&name));
    assert_none(sources().iter().flat_map(|Source { path, module, code }| {
        let own = floor(module).unwrap_or_else(|| panic!("{module} has no floor"));
        let upward = imports(code)
            .into_iter()
            .filter(move |name| name != module && floor(name).is_none_or(|other| other >= own));
        upward.map(move |name| format!("{} imports {name}", path.display()))
    }));
}

#[test]
fn the_reference_shares_no_sampling_with_the_renderer() {
    assert_none(sources().iter().filter(|source| source.module == "reference").flat_map(|source| {
        let shared = imports(&source.code).into_iter().filter(|name| ["pattern", "film", "render"].contains(name));
        shared.map(|name| format!("{} imports {name}", source.path.display()))
    }));
}

#[test]
fn only_the_upper_floors_and_text_open_files() {
    let below_format = || FLOORS.iter().take_while(|floor| !floor.contains(&"format"));
    let is_inner = |module: &str| module != "text" && below_format().any(|floor| floor.contains(&module));
    assert_none(uses(is_inner, &["std::fs", "File::"]));
}

#[test]
fn the_library_never_prints_exits_or_uses_the_environment_or_the_network() {
    assert_none(uses(|_| true, &["print!(", "println!(", "dbg!(", "std::process", "std::env", "std::net"]));
}
