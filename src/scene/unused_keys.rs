//! Finds the keys that are well formed but can have no effect where they stand.

use super::assets::Assets;
use super::field::Field;
use crate::error::{Error, Result};
use crate::method::canonical;
use std::collections::HashSet;

/// Keys of `pbr`, each with the one that it depends on.
const NEEDS: [(&str, &str); 7] = [
    ("normal-scale", "normal"),
    ("volume", "transmission"),
    ("attenuation-color", "volume"),
    ("attenuation-distance", "attenuation-color"),
    ("clearcoat-roughness", "clearcoat"),
    ("clearcoat-normal", "clearcoat"),
    ("sheen-roughness", "sheen"),
];

/// Warns of keys that do nothing, and refuses a name that `--set` could not tell from another.
pub(super) fn check(root: Field, assets: &mut Assets) -> Result<()> {
    if let Some(signal) = root.find("signal") {
        check_flat_image(root.get("image"), signal, assets);
    }
    for table in root.tables("camera").chain(root.tables("object")) {
        if let (Some(pivot), None) = (table.find("pivot"), table.find("spin")) {
            assets.warn(pivot, "pivot does nothing without spin: add a spin, or remove it");
        }
        if let Some(material) = table.find("material") {
            check_material(material, assets);
        }
    }
    ["light", "object"].into_iter().try_for_each(|list| check_names(root, list))
}

fn check_flat_image(image: Field, signal: Field, assets: &mut Assets) {
    for key in ["bounces", "indirect-bounces"] {
        if let Some(field) = image.given(key) {
            assets.warn(field, &format!("{key} does nothing, because a flat signal has no rays: remove it"));
        }
    }
    let fills_the_frame = !["polygons", "svg"].contains(&signal.of_type());
    if let Some(background) = image.given("background").filter(|_| fills_the_frame) {
        assets.warn(background, "background does nothing, because this signal fills the frame: remove it");
    }
}

fn check_material(material: Field, assets: &mut Assets) {
    if let Some(cutoff) = material.given("cutoff").filter(|_| material.get("alpha-mode").text() != "mask") {
        assets.warn(cutoff, "cutoff does nothing without alpha-mode = \"mask\": add that, or remove it");
    }
    for (key, needed) in NEEDS {
        if let (Some(field), None) = (material.given(key), material.given(needed)) {
            assets.warn(field, &format!("{key} does nothing without {needed}: add that, or remove it"));
        }
    }
}

fn check_names(root: Field, list: &str) -> Result<()> {
    let mut seen = HashSet::new();
    let mut names = root.tables(list).filter_map(|table| table.find("name"));
    let Some(name) = names.find(|name| !seen.insert(canonical(name.text()))) else { return Ok(()) };
    Err(name.blame(Error::invalid(format!("two {list}s are called {:?}", name.text())).help("rename one")))
}
