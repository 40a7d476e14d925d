//! Tangents for normal maps by MikkTSpace (Mikkelsen 2008), the convention in which modellers bake them.

use super::geometry;
use super::model::Model;
use crate::signal::Texture;
use crate::trace::{Bsdf, Material, Triangles};
use glam::Vec3;
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

/// The texture of a material's normal map, or else of its clear coat's.
pub(super) fn normal_map(material: &Material) -> Option<&Texture> {
    let Bsdf::Pbr(pbr) = &material.bsdf else { return None };
    Some(&pbr.normal.as_ref().or(pbr.clearcoat.as_ref().and_then(|coat| coat.normal.as_ref()))?.texture)
}

/// The texture coordinates at which the normal map of `material` is read, if it has one.
fn mapped_uvs<'a>(mesh: &'a Triangles, material: &Material) -> Option<&'a [[f32; 2]]> {
    normal_map(material).map(|map| if matches!(map, Texture::SecondUv(_)) { &mesh.second_uvs[..] } else { &mesh.uvs })
}

/// `material`, but without its normal maps and with a warning if `mesh` has no texture coordinates for them.
pub(super) fn fitted(material: Arc<Material>, mesh: &Triangles, path: &Path, model: &mut Model) -> Arc<Material> {
    if mapped_uvs(mesh, &material).is_none_or(|uvs| !uvs.is_empty()) {
        return material;
    }
    model.warn(path, "a normal map is ignored, because its mesh has no texture coordinates: export them too");
    let mut material = Material::clone(&material);
    if let Bsdf::Pbr(pbr) = &mut material.bsdf {
        pbr.normal = None;
        pbr.clearcoat.iter_mut().for_each(|coat| coat.normal = None);
    }
    Arc::new(material)
}

/// Gives `mesh` tangents if `material` needs them and it has none. A vertex whose triangles disagree, as on the seam of
/// a mirrored texture, is copied to the end. It returns the original of each copy.
pub(super) fn supply(mesh: &mut Triangles, material: &Material) -> Vec<u32> {
    let Some(uvs) = mapped_uvs(mesh, material).filter(|uvs| !uvs.is_empty() && mesh.tangents.is_empty()) else {
        return Vec::new();
    };
    let mut corners = Corners { mesh, uvs, tangents: vec![[UNMAPPED; 3]; mesh.corners.len()] };
    bevy_mikktspace::generate_tangents(&mut corners).expect("its error type has no values");
    let at_corners = corners.tangents;

    let mut tangents = vec![None; mesh.positions.len()];
    let (mut copies, mut originals) = (HashMap::new(), Vec::new());
    for (vertex, &tangent) in mesh.corners.as_flattened_mut().iter_mut().zip(at_corners.as_flattened()) {
        if *tangents[*vertex as usize].get_or_insert(tangent) != tangent {
            *vertex = *copies.entry((*vertex, tangent.map(f32::to_bits))).or_insert_with(|| {
                originals.push(*vertex);
                tangents.push(Some(tangent));
                tangents.len() as u32 - 1
            });
        }
    }
    fn copy<T: Copy>(values: &mut Vec<T>, originals: &[u32]) {
        originals.iter().for_each(|&original| values.extend(values.get(original as usize).copied()));
    }
    copy(&mut mesh.positions, &originals);
    copy(&mut mesh.normals, &originals);
    copy(&mut mesh.uvs, &originals);
    copy(&mut mesh.second_uvs, &originals);
    copy(&mut mesh.colors, &originals);
    mesh.tangents = tangents.into_iter().map(|tangent| tangent.unwrap_or(UNMAPPED)).collect();
    originals
}

/// What MikkTSpace gives a corner whose texture coordinates span no area.
const UNMAPPED: [f32; 4] = [1.0, 0.0, 0.0, -1.0];

struct Corners<'a> {
    mesh: &'a Triangles,
    uvs: &'a [[f32; 2]],
    tangents: Vec<[[f32; 4]; 3]>,
}

/// Elementary functions that give the same bits on every platform.
struct Libm;

impl bevy_mikktspace::Ops for Libm {
    fn sqrt(x: f32) -> f32 {
        x.sqrt()
    }

    fn acos(x: f32) -> f32 {
        libm::acos(x.into()) as f32
    }
}

impl bevy_mikktspace::Geometry<Libm> for Corners<'_> {
    fn num_faces(&self) -> usize {
        self.mesh.corners.len()
    }

    fn num_vertices_of_face(&self, _: usize) -> usize {
        3
    }

    fn position(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.positions[self.mesh.corners[face][corner] as usize]
    }

    fn normal(&self, face: usize, corner: usize) -> [f32; 3] {
        self.mesh.normals.get(self.mesh.corners[face][corner] as usize).copied().unwrap_or_else(|| {
            let [a, b, c] = [0, 1, 2].map(|corner| Vec3::from(self.position(face, corner)).as_dvec3());
            geometry::unit((b - a).cross(c - a))
        })
    }

    fn tex_coord(&self, face: usize, corner: usize) -> [f32; 2] {
        self.uvs[self.mesh.corners[face][corner] as usize]
    }

    fn set_tangent(&mut self, space: Option<bevy_mikktspace::TangentSpace>, face: usize, corner: usize) {
        let tangent = space.map(|space| space.tangent_encoded());
        self.tangents[face][corner] =
            tangent.filter(|tangent| tangent.iter().all(|x| x.is_finite())).unwrap_or(UNMAPPED);
    }
}
