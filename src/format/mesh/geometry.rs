//! What every mesh reader does with its numbers: cut polygons into triangles, and fit positions into `f32`.

use crate::error::{Error, Result};
use crate::image::srgb_to_linear;
use crate::limits;
use earcut::Earcut;
use glam::{DVec3, DVec4};

/// Cuts polygons into triangles that cover them once and turn the same way.
#[derive(Default)]
pub(super) struct Cutter {
    earcut: Earcut<f64>,
    outline: Vec<[f64; 2]>,
    triangles: Vec<u32>,
}

impl Cutter {
    /// Triples of corner numbers, for a polygon with at least three corners.
    pub fn cut(&mut self, corners: usize, position: impl Fn(usize) -> DVec3) -> &[[u32; 3]] {
        if corners == 3 {
            return &[[0, 1, 2]];
        }
        let spoke = |corner: usize| position(corner) - position(0);
        let normal: DVec3 = fan(corners, &position).sum();
        self.triangles.clear();
        // Where no triangle of the fan is turned over, none overlaps another.
        if fan(corners, &position).any(|part| part.dot(normal) < 0.0) {
            let axis = normal.abs().max_position();
            let flatten = |point: DVec3| [point[(axis + 1) % 3], point[(axis + 2) % 3]];
            self.outline.clear();
            self.outline.extend((0..corners).map(spoke).map(flatten));
            self.earcut.earcut_slice(&self.outline, &[], &mut self.triangles);
            for triangle in self.triangles.as_chunks_mut::<3>().0 {
                let [a, b, c] = triangle.map(|corner| spoke(corner as usize));
                if (b - a).cross(c - a).dot(normal) < 0.0 {
                    triangle.reverse();
                }
            }
        }
        if self.triangles.is_empty() {
            self.triangles.extend((2..corners as u32).flat_map(|corner| [0, corner - 1, corner]));
        }
        self.triangles.as_chunks().0
    }
}

/// Twice the vector area of each triangle of the fan from a polygon's first corner. They add up to its normal.
pub(super) fn fan(corners: usize, position: impl Fn(usize) -> DVec3) -> impl Iterator<Item = DVec3> {
    (2..corners).map(move |corner| (position(corner - 1) - position(0)).cross(position(corner) - position(0)))
}

/// Refuses a face that is no polygon, or whose cutting, which is quadratic at worst, could take too long.
pub(super) fn check_corners(corners: usize) -> Result<()> {
    if corners < 3 {
        return Err(Error::invalid(format!("a face needs at least 3 corners, not {corners}")));
    }
    limits::FACE_CORNERS.check(corners as u64)
}

/// The point to measure `positions` from: zero, unless they lie so far off that `f32` would lose their shape.
pub(super) fn origin_of(mut positions: impl Iterator<Item = DVec3>) -> DVec3 {
    /// Nearer than this many times its size, a model loses at most four of a float's 24 bits.
    const FAR: f64 = 16.0;
    let first = positions.next().unwrap_or_default();
    let reach = first.abs().max_element() / FAR;
    if positions.all(|position| (position - first).abs().max_element() < reach) { first } else { DVec3::ZERO }
}

pub(super) fn relative(position: DVec3, origin: DVec3) -> [f32; 3] {
    (position - origin).as_vec3().to_array()
}

/// Refuses NaN, and whatever `f32` cannot hold.
pub(super) fn finite(value: f64) -> Result<f64> {
    if (value as f32).is_finite() {
        return Ok(value);
    }
    let fault = if value.is_finite() { "too large for a 32-bit float" } else { "not a finite number" };
    Err(Error::invalid(format!("{value:e} is {fault}")))
}

/// Of unit length, or zero if the file gives no direction.
pub(super) fn unit(normal: DVec3) -> [f32; 3] {
    normal.normalize_or_zero().as_vec3().to_array()
}

/// A unit direction, and 1 or -1 for the side that the bitangent is on.
pub(super) fn tangent(tangent: DVec4) -> [f32; 4] {
    let [x, y, z] = unit(tangent.truncate());
    [x, y, z, if tangent.w < 0.0 { -1.0 } else { 1.0 }]
}

/// Turns the sRGB vertex colours of OBJ and PLY into light. Scanners write 0 to 255, and modellers 0 to 1.
pub(super) fn to_light(colors: &mut [[f32; 4]]) {
    // Between 1 and 2 is overshoot from the tool, since no model is painted in only the darkest two of 256 greys.
    let full = |channels: std::ops::Range<usize>| {
        if colors.iter().flat_map(|color| &color[channels.clone()]).any(|&value| value > 2.0) { 255.0 } else { 1.0 }
    };
    let (white, opaque) = (full(0..3), full(3..4));
    // Most colours come from bytes, and a power for each would take longer than the rest of the reading.
    let lights: Vec<f32> = (0..=255).map(|code| srgb_to_linear(f64::from(code) / 255.0) as f32).collect();
    for [r, g, b, alpha] in colors {
        for value in [r, g, b] {
            let encoded = (*value / white).clamp(0.0, 1.0);
            let code = (encoded * 255.0 + 0.5) as u8;
            let is_byte = f32::from(code) / 255.0 == encoded;
            *value = if is_byte { lights[usize::from(code)] } else { srgb_to_linear(encoded.into()) as f32 };
        }
        *alpha = (*alpha / opaque).clamp(0.0, 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use glam::DMat3;

    #[test]
    fn a_concave_face_keeps_its_area_and_its_turn_from_any_corner_in_any_plane() {
        let ell = [(2.0, 1.0), (1.0, 1.0), (1.0, 2.0), (0.0, 2.0), (0.0, 0.0), (2.0, 0.0)];
        let mut cutter = Cutter::default();
        for (start, turn) in (0..6).flat_map(|start| (0..20).map(move |turn| (start, f64::from(turn)))) {
            let rotation = DMat3::from_axis_angle(DVec3::new(1.0, 2.0, 0.5).normalize(), turn);
            let position = |corner: usize| rotation * DVec3::from((ell[(start + corner) % 6].into(), 0.0));
            let triangles = cutter.cut(6, position).iter().map(|triangle| triangle.map(|at| position(at as usize)));
            let areas: Vec<f64> = triangles.map(|[a, b, c]| (b - a).cross(c - a).dot(rotation.z_axis) / 2.0).collect();
            assert!(areas.iter().all(|&area| area > -1e-12) && (areas.iter().sum::<f64>() - 3.0).abs() < 1e-12);
        }
    }
}
