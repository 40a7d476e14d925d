//! Which glTF extensions are read, and what to do about one that is not.

use super::document::Document;
use crate::error::{Error, Result};
use crate::format::mesh::model::Model;
use crate::text;

const READ: &[&str] = &[
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "EXT_texture_webp",
    "KHR_draco_mesh_compression",
    "KHR_lights_punctual",
    "KHR_materials_clearcoat",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_sheen",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_materials_volume",
    "KHR_mesh_quantization",
    "KHR_meshopt_compression",
    "KHR_node_visibility",
    "KHR_texture_transform",
];

/// These say nothing about the picture.
const METADATA: &[&str] = &["KHR_xmp", "KHR_xmp_json_ld", "KHR_node_hoverability", "KHR_node_selectability"];

fn cure(name: &str) -> &'static str {
    match name {
        "KHR_texture_basisu" | "EXT_texture_avif" | "MSFT_texture_dds" => "export the textures as PNG, JPEG or WebP",
        "KHR_materials_variants" => "the default materials are shown; to see a variant, export it alone",
        "KHR_animation_pointer" => "only nodes and morph weights move; export the moment that you want as a still",
        "EXT_lights_image_based" => "give the environment map to --lighting",
        _ if name.starts_with("KHR_materials_") => {
            "the rest of each material is shown; bake the effect into its textures"
        }
        _ => "export the model without it",
    }
}

/// Refuses a file that cannot be shown without an extension that is not read, and warns of any other such extension.
pub(super) fn check(document: &Document<'_>, model: &mut Model) -> Result<()> {
    for (list, is_required) in [("extensionsRequired", true), ("extensionsUsed", false)] {
        for name in document.root().get(list).items()? {
            let name = name.text()?;
            if READ.contains(&name) || METADATA.contains(&name) {
                continue;
            }
            let (quoted, cure) = (text::quoted(name), cure(name));
            // Without one of these, a model is still there to see.
            if is_required && !name.starts_with("KHR_materials_") && name != "KHR_animation_pointer" {
                let problem = format!("the file requires the extension {quoted}, which unjag does not read");
                return Err(Error::unsupported(problem).help(cure));
            }
            model.warn(document.path, format!("the extension {quoted} is ignored: {cure}"));
        }
    }
    Ok(())
}
