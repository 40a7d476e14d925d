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
        let image = root.get("image");
        for (key, field) in ["bounces", "indirect-bounces"].into_iter().filter_map(|key| Some((key, image.given(key)?)))
        {
            assets.warn(field, &format!("{key} does nothing, because a flat signal has no rays: remove it"));
        }
        if let Some(background) = image.given("background").filter(|_| !["polygons", "svg"].contains(&signal.of_type()))
        {
            assets.warn(background, "background does nothing, because this signal fills the frame: remove it");
        }
    }
    for table in root.tables("camera").chain(root.tables("object")) {
        if let (Some(pivot), None) = (table.find("pivot"), table.find("spin")) {
            assets.warn(pivot, "pivot does nothing without spin: add a spin, or remove it");
        }
        let unmasked = table.find("material").filter(|material| material.get("alpha-mode").text() != "mask");
        if let Some(cutoff) = unmasked.and_then(|material| material.given("cutoff")) {
            assets.warn(cutoff, "cutoff does nothing without alpha-mode = \"mask\": add that, or remove it");
        }
    }
    for material in
        root.tables("object").filter_map(|table| table.find("material")).filter(|material| material.of_type() == "pbr")
    {
        for (key, needed) in NEEDS.into_iter().filter(|(_, needed)| material.given(needed).is_none()) {
            if let Some(field) = material.given(key) {
                assets.warn(field, &format!("{key} does nothing without {needed}: add that, or remove it"));
            }
        }
    }
    for list in ["light", "object"] {
        let mut seen = HashSet::new();
        let mut names = root.tables(list).filter_map(|table| table.find("name"));
        if let Some(name) = names.find(|name| !seen.insert(canonical(name.text()))) {
            return Err(
                name.blame(Error::invalid(format!("two {list}s are called {:?}", name.text())).help("rename one"))
            );
        }
    }
    Ok(())
}
