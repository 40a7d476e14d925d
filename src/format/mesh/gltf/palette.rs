//! The materials that a glTF scene uses. Their textures are found first, so that all are decoded together.

use super::document::Document;
use super::json::{Json, within};
use super::material::{self, Maps, Slot};
use super::texture::{Images, Lookup};
use crate::error::Result;
use crate::format::mesh::model::Model;
use crate::signal::Texture;
use crate::trace::Material;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// By index. None is the specification's default material.
pub(super) type Palette = BTreeMap<Option<usize>, Painted>;

pub(super) struct Painted {
    pub material: Arc<Material>,
    pub uv_sets: UvSets,
}

/// The numbers of the file's sets of texture coordinates that become a mesh's first and second.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct UvSets {
    pub first: usize,
    pub second: Option<usize>,
}

impl UvSets {
    /// For textures that use these sets, of which the earlier matter more. Set 0 stays first if there is room for it.
    fn choose(used: impl Iterator<Item = usize>) -> Self {
        let mut sets = Vec::new();
        for set in used.chain([0]) {
            sets.extend((sets.len() < 2 && !sets.contains(&set)).then_some(set));
        }
        sets.sort_unstable();
        Self { first: sets[0], second: sets.get(1).copied() }
    }
}

pub(super) fn read(document: &Document<'_>, wanted: &BTreeSet<Option<usize>>, model: &mut Model) -> Result<Palette> {
    let blame = |index: Option<usize>| within("material", index.unwrap_or(0));
    let mut sources = Vec::new();
    for &index in wanted {
        let source =
            index.map_or(Ok(Json::absent()), |index| document.root().get("materials").item(index, "material"))?;
        let mut lookups = Vec::new();
        for (slot, info, codes) in material::textures(source).map_err(blame(index))? {
            lookups
                .extend(Lookup::of(document, info, codes, model).map_err(blame(index))?.map(|lookup| (slot, lookup)));
        }
        let uv_sets = UvSets::choose(lookups.iter().map(|(_, lookup)| lookup.uv_set));
        let has_room =
            |(_, lookup): &(Slot, Lookup<'_>)| [Some(uv_sets.first), uv_sets.second].contains(&Some(lookup.uv_set));
        if !lookups.iter().all(has_room) {
            model.warn(document.path, "textures on a material's third set of texture coordinates are ignored");
            lookups.retain(has_room);
        }
        sources.push((index, source, lookups, uv_sets));
    }
    let images =
        Images::decode(document, sources.iter().flat_map(|(_, _, lookups, _)| lookups).map(|(_, lookup)| lookup))?;

    let mut palette = Palette::new();
    for (index, source, lookups, uv_sets) in &sources {
        let mut maps = Maps::new();
        for (slot, lookup) in lookups {
            // Slots that read alike share one texture, which the tracer then looks up once.
            let twin = lookups.iter().find(|(_, other)| other == lookup).and_then(|(first, _)| maps.get(first));
            let image = images.texture(lookup).map_err(blame(*index))?;
            let own = if lookup.uv_set == uv_sets.first { image } else { Texture::SecondUv(Box::new(image)) };
            maps.insert(*slot, twin.cloned().unwrap_or(Arc::new(own)));
        }
        let mut warn =
            |problem: String| model.warn(document.path, format!("material {}: {problem}", index.unwrap_or(0)));
        let material = material::make(*source, &maps, &mut warn).map_err(blame(*index))?;
        palette.insert(*index, Painted { material: Arc::new(material), uv_sets: *uv_sets });
    }
    Ok(palette)
}
