//! Keeps the manual, the stored schema and the fixtures true to the declared keys.
//!
//! `UNJAG_RENEW=1 cargo test --lib manual` rewrites the parts of docs/ that follow from the keys.

use super::document::{Document, Node, Value};
use super::grammar::{Absent, Family, Key, Kind};
use super::keys::{SCENE, TEXTURE};
use super::schema::{families, schema};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn assert_current(path: &str, wanted: &str) {
    if std::env::var_os("UNJAG_RENEW").is_some() {
        fs::write(in_project(path), wanted).unwrap();
    }
    let found = crate::text::read(in_project(path), "read the page").unwrap();
    assert!(found == wanted, "{path} is out of date: run UNJAG_RENEW=1 cargo test --lib manual");
}

fn cells(key: &Key) -> String {
    let default = match key.absent {
        Absent::Required => "required".to_owned(),
        Absent::Optional | Absent::Default("{}") => String::new(),
        Absent::Implied(text) => text.to_owned(),
        Absent::Default(text) => format!("`{text}`"),
    };
    format!("`{}` | {} | {default} | {} |\n", key.name, key.kind.describe(), key.about)
}

/// A table of the types, if there are any, and one of the keys, in which types share the rows that they can.
fn tables(family: &Family) -> String {
    let shared = family.keys(None).map(cells);
    if family.types.is_empty() {
        let rows: String = shared.map(|row| format!("| {row}")).collect();
        return format!("| Key | Value | Default | Meaning |\n|---|---|---|---|\n{rows}");
    }
    let mut text = "| `type` | What it is |\n|---|---|\n".to_owned();
    let mut rows: Vec<(Vec<&str>, String)> = Vec::new();
    for (index, of) in family.types.iter().enumerate() {
        let mark = if index == 0 && family.has_default { " (default)" } else { "" };
        text += &format!("| `{}`{mark} | {} |\n", of.name, of.about);
        for row in of.keys.iter().map(cells) {
            match rows.iter_mut().find(|(_, other)| *other == row) {
                Some((types, _)) => types.push(of.name),
                None => rows.push((vec![of.name], row)),
            }
        }
    }
    text += "\n| Types | Key | Value | Default | Meaning |\n|---|---|---|---|---|\n";
    rows.extend(shared.map(|row| (vec!["all"], row)));
    text + &rows.iter().map(|(types, row)| format!("| {} | {row}", types.join(", "))).collect::<String>()
}

#[test]
fn the_manual_has_the_table_of_every_family() {
    let mut page = crate::text::read(in_project("docs/scenes.md"), "read the page").unwrap();
    for family in families() {
        let marker = format!("<!-- keys of {} -->\n", family.name);
        let start = page.find(&marker).unwrap_or_else(|| panic!("docs/scenes.md lacks {marker}")) + marker.len();
        let end = start + page[start..].find("<!-- end -->").unwrap();
        page.replace_range(start..end, &tables(family));
    }
    assert_current("docs/scenes.md", &page);
}

#[test]
fn the_stored_schema_is_current() {
    assert_current("docs/scene.schema.json", &schema());
}

/// Removes from `unused` each type and key that `node` uses.
fn strike_out(node: &Node, kind: Kind, unused: &mut BTreeSet<[&str; 3]>) {
    match (kind, &node.value) {
        (Kind::List(_, item), Value::List(items)) => items.iter().for_each(|node| strike_out(node, *item, unused)),
        (Kind::List(_, item), _) => strike_out(node, *item, unused),
        (Kind::Texture, _) => strike_out(node, Kind::Table(&TEXTURE), unused),
        (Kind::Table(family), Value::Table(_)) => {
            let named = node.get("type").map(|name| name.value.describe());
            let of = family.types.iter().find(|of| named.as_ref().is_none_or(|name| name.trim_matches('"') == of.name));
            let owners = ["", of.map_or("", |of| of.name)];
            unused.remove(&[family.name, owners[1], "type"]);
            for (key, node) in family.keys(of).filter_map(|key| Some((key, node.get(key.name)?))) {
                unused.retain(|other| owners.iter().all(|owner| *other != [family.name, owner, key.name]));
                strike_out(node, key.kind, unused);
            }
        }
        _ => {}
    }
}

#[test]
fn the_fixtures_use_every_type_and_key() {
    let mut unused = BTreeSet::new();
    for family in families() {
        unused.extend(family.keys(None).map(|key| [family.name, "", key.name]));
        for of in family.types {
            unused.extend(of.keys.iter().map(|key| key.name).chain(["type"]).map(|key| [family.name, of.name, key]));
        }
    }
    for entry in fs::read_dir(in_project("tests/fixtures/scene-v1")).unwrap() {
        let label = entry.unwrap().path();
        if label.extension().is_some_and(|extension| extension == "toml") {
            let document = Document { text: fs::read_to_string(&label).unwrap(), label, overrides: Vec::new() };
            strike_out(&document.parse().unwrap(), Kind::Table(&SCENE), &mut unused);
        }
    }
    assert!(unused.is_empty(), "no fixture uses {unused:?}");
}
