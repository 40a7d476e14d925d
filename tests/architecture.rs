//! The floors of `src/`, as ARCHITECTURE.md draws them, hold in the code.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// From the ground up. A module may use only those on lower floors.
const FLOORS: &[&[&str]] = &[
    &["error"],
    &["limits", "method", "parallel"],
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
        let is_library = !["lib", "bin", "python"].contains(&&*module) && !is_only_for_tests(&file);
        is_library.then_some(Source { path, module, code })
    });
    let sources: Vec<_> = sources.collect();
    assert!(sources.len() > 50, "only {} files were found", sources.len());
    sources
}

/// Each path that starts with `root`, as its names. Braces make several.
fn paths<'a>(code: &'a str, root: &str) -> Vec<Vec<&'a str>> {
    fn expand<'a>(text: &mut &'a str, mut path: Vec<&'a str>, all: &mut Vec<Vec<&'a str>>) {
        *text = text.trim_start();
        if text.starts_with('{') {
            while let Some(rest) = text.strip_prefix(['{', ',']) {
                *text = rest;
                expand(text, path.clone(), all);
                *text = &text[text.find([',', '}']).unwrap()..];
            }
            return *text = &text[1..];
        }
        let name;
        (name, *text) = text.split_at(text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len()));
        path.extend((!name.is_empty()).then_some(name));
        match text.strip_prefix("::") {
            Some(rest) => {
                *text = rest;
                expand(text, path, all);
            }
            None => all.extend((!name.is_empty()).then_some(path)),
        }
    }
    let mut all = Vec::new();
    for (at, _) in code.match_indices(&format!("{root}::")) {
        if !code[..at].ends_with(|c: char| c.is_alphanumeric() || "_:".contains(c)) {
            expand(&mut &code[at + root.len() + 2..], Vec::new(), &mut all);
        }
    }
    all
}

/// The first name of each path after `crate::`.
fn imports(code: &str) -> Vec<&str> {
    paths(code, "crate").into_iter().map(|path| path[0]).collect()
}

/// For each entry of each folder, the entries beside it that it imports from. A name that the folder's `mod.rs` only
/// passes on counts for the entry that it comes from.
fn imports_within_folders() -> BTreeMap<PathBuf, BTreeSet<PathBuf>> {
    let sources = sources();
    let module = |path: &Path| if path.ends_with("mod") { path.parent().unwrap().to_owned() } else { path.to_owned() };
    let modules: BTreeMap<PathBuf, &str> = sources.iter().map(|each| (module(&each.path), &*each.code)).collect();
    let home = |folder: &Path, name: &str| {
        let mut entries = modules.keys().filter(|entry| entry.parent() == Some(folder));
        let passes_on = |entry: &Path| {
            let stem = entry.file_name().unwrap().to_str().unwrap();
            modules.get(folder).is_some_and(|code| paths(code, stem).iter().any(|path| path.last() == Some(&name)))
        };
        entries.clone().find(|entry| entry.ends_with(name)).or_else(|| entries.find(|entry| passes_on(entry))).cloned()
    };
    let mut edges: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
    for (own, code) in &modules {
        for (root, start) in [("crate", Path::new("")), ("super", own.parent().unwrap())] {
            for path in paths(code, root) {
                let mut folder = start.to_owned();
                for name in path {
                    let next = if name == "super" { folder.parent().map(Path::to_owned) } else { home(&folder, name) };
                    let Some(next) = next else { break };
                    if !own.starts_with(&next) {
                        let from = own.ancestors().find(|entry| entry.parent() == Some(&folder)).unwrap();
                        edges.entry(from.to_owned()).or_default().insert(next);
                        break;
                    }
                    folder = next;
                }
            }
        }
    }
    edges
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
    assert_eq!(
        imports("use crate::{a::{X, Y},\n b};\nuse crate::c::{D, E}; crate::f::g(1, 2)"),
        ["a", "a", "b", "c", "c", "f"]
    );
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
fn no_imports_go_round_in_a_circle_inside_a_folder() {
    let mut edges = imports_within_folders();
    assert!(edges[Path::new("trace/world")].contains(Path::new("trace/integrator")));
    // What imports nothing that is left, or is imported by nothing that is left, is on no circle.
    while let Some(free) = edges.iter().find(|(entry, imports)| {
        imports.iter().all(|other| !edges.contains_key(other)) || edges.values().all(|others| !others.contains(*entry))
    }) {
        let free = free.0.clone();
        edges.remove(&free);
    }
    assert_none(edges.iter().map(|(entry, imports)| format!("{} imports {imports:?}", entry.display())));
}

#[test]
fn only_the_integrator_knows_geometry_bsdfs_and_lights_together() {
    let (edges, rooms) = (imports_within_folders(), ["trace/geometry", "trace/bsdf", "trace/light"].map(Path::new));
    for room in rooms {
        assert!(edges.get(room).is_none_or(|imports| rooms.iter().all(|other| !imports.contains(*other))), "{room:?}");
    }
    assert!(rooms.iter().all(|room| edges[Path::new("trace/integrator")].contains(*room)));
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
