//! The triangles of one glTF primitive (glTF 2.0, section 3.7.2).

use super::accessor::Accessor;
use super::document::{Document, known};
use crate::error::{Error, Result};
use crate::format::mesh::geometry;
use crate::limits;
use crate::trace::Triangles;
use glam::DVec3;
use gltf::json::mesh::{Mode, Primitive, Semantic};
use gltf::json::validation::Checked;

/// None for points and lines. `uv_set` says which texture coordinates to read, and `total` counts the triangles.
pub(super) fn triangles(
    document: &Document<'_>,
    primitive: &Primitive,
    uv_set: u32,
    total: &mut u64,
) -> Result<Option<Triangles>> {
    let attribute = |semantic, widths| {
        let index = primitive.attributes.get(&Checked::Valid(semantic));
        index.map(|&index| Accessor::new(document, index, widths)).transpose()
    };
    let mode = known(&primitive.mode, "mode")?;
    let (Some(positions), Mode::Triangles | Mode::TriangleStrip | Mode::TriangleFan) =
        (attribute(Semantic::Positions, 3..=3)?, mode)
    else {
        return Ok(None);
    };
    let indices = primitive.indices.map(|index| Accessor::new(document, index, 1..=1)).transpose()?;
    let length = indices.as_ref().unwrap_or(&positions).count;
    if mode == Mode::Triangles && !length.is_multiple_of(3) {
        return Err(Error::invalid(format!("{length} corners do not make whole triangles")));
    }
    let count = if mode == Mode::Triangles { length / 3 } else { length.saturating_sub(2) };
    *total += count as u64;
    limits::TRIANGLES.check(*total)?;

    let vertex = |at: usize| {
        let [index] = indices.as_ref().map_or(Ok([at as f64]), |indices| indices.get(at))?;
        if !(0.0..positions.count as f64).contains(&index) {
            let count = positions.count;
            return Err(Error::invalid(format!(
                "corner {at}: the vertex index {index} is out of range: there are {count}"
            )));
        }
        Ok(index as u32)
    };
    let mut mesh = Triangles { corners: limits::reserved(count)?, ..Triangles::default() };
    for at in 0..count {
        let [a, b, c] = match mode {
            Mode::TriangleStrip => [at, at + 1 + at % 2, at + 2 - at % 2],
            Mode::TriangleFan => [at + 1, at + 2, 0],
            _ => [3 * at, 3 * at + 1, 3 * at + 2],
        };
        mesh.corners.push([vertex(a)?, vertex(b)?, vertex(c)?]);
    }

    let used = renumber(mesh.corners.as_flattened_mut(), positions.count);
    let used = || used.iter().map(|&vertex| vertex as usize);
    mesh.origin = geometry::origin_of(used().map_while(|vertex| positions.get(vertex).ok()).map(DVec3::from));
    mesh.positions = positions.gather(used(), |position| geometry::relative(position.into(), mesh.origin))?;
    if let Some(normals) = attribute(Semantic::Normals, 3..=3)? {
        mesh.normals = normals.gather(used(), |normal| geometry::unit(normal.into()))?;
    }
    if let Some(uvs) = attribute(Semantic::TexCoords(uv_set), 2..=2)? {
        // In glTF, v runs down the image.
        mesh.uvs = uvs.gather(used(), |[u, v]| [u as f32, (1.0 - v) as f32])?;
    }
    if let Some(colors) = attribute(Semantic::Colors(0), 3..=4)? {
        mesh.colors = colors.gather(used(), |color| color.map(|value| value.clamp(0.0, 1.0) as f32))?;
    }
    Ok(Some(mesh).filter(|mesh| !mesh.corners.is_empty()))
}

/// Which of the `vertices` to copy. Many small primitives may share one large array; then each takes only its own,
/// and `corners` are changed to match.
fn renumber(corners: &mut [u32], vertices: usize) -> Vec<u32> {
    if vertices <= corners.len() {
        return (0..vertices as u32).collect();
    }
    let mut used = corners.to_vec();
    used.sort_unstable();
    used.dedup();
    for corner in corners {
        *corner = used.partition_point(|vertex| vertex < corner) as u32;
    }
    used
}
