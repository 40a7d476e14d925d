//! Morph targets and skins (glTF 2.0, sections 3.7.2.2 and 3.7.3).
//!
//! A vertex v is first morphed, to v + sum(weight_i * displacement_i). It is then skinned, by the matrix
//! sum(w_j * joint_j * inverse_bind_j) / sum(w_j), which takes it to the world whatever its node's transform is.

use super::accessor::Accessor;
use crate::error::{Error, Result};
use crate::format::mesh::geometry;
use crate::limits;
use crate::trace::Triangles;
use glam::{DAffine3, DMat3, DVec3, DVec4, Vec3, Vec4};

/// What can move the vertices of one primitive.
pub(super) struct Rig {
    pub displacements: Vec<Displacements>,
    pub influences: Option<Influences>,
}

/// What a morph target can displace.
#[derive(Clone, Copy)]
pub(super) enum Attribute {
    Position,
    Normal,
    Tangent,
    Uv,
    SecondUv,
    Color,
}

/// What one morph target adds to one attribute.
pub(super) struct Displacements {
    target: usize,
    attribute: Attribute,
    /// Only the vertices that change, since most targets move a small part of a mesh.
    changes: Vec<(u32, [f32; 4])>,
}

/// The joints that move each vertex.
pub(super) struct Influences {
    /// The same number for each vertex: a joint and its weight. A vertex's weights add up to 1.
    weights: Vec<(u32, f32)>,
    each: usize,
    /// One more than the highest joint that has any weight.
    joints: usize,
}

impl Displacements {
    /// `elements` says which element of `values` each vertex takes.
    pub fn read(target: usize, attribute: Attribute, values: &Accessor<'_>, elements: &[u32]) -> Result<Self> {
        let mut changes = Vec::new();
        for (vertex, &element) in (0..).zip(elements) {
            let change = values.padded(element as usize, 0.0)?.map(|value| value as f32);
            changes.extend((change != [0.0; 4]).then_some((vertex, change)));
        }
        Ok(Self { target, attribute, changes })
    }

    fn add_to(&self, mesh: &mut Triangles, weight: f64) {
        fn add<const N: usize>(values: &mut [[f32; N]], changes: &[(u32, [f32; 4])], weights: DVec4) {
            for &(vertex, change) in changes {
                let change = (Vec4::from(change).as_dvec4() * weights).to_array();
                let numbers = values.get_mut(vertex as usize).into_iter().flatten();
                numbers.zip(change).for_each(|(value, change)| *value = (f64::from(*value) + change) as f32);
            }
        }
        let weights = DVec4::splat(weight);
        match self.attribute {
            Attribute::Position => add(&mut mesh.positions, &self.changes, weights),
            Attribute::Normal => add(&mut mesh.normals, &self.changes, weights),
            Attribute::Tangent => add(&mut mesh.tangents, &self.changes, weights),
            // In glTF, v runs down the image.
            Attribute::Uv => add(&mut mesh.uvs, &self.changes, weights.with_y(-weight)),
            Attribute::SecondUv => add(&mut mesh.second_uvs, &self.changes, weights.with_y(-weight)),
            Attribute::Color => add(&mut mesh.colors, &self.changes, weights),
        }
    }
}

impl Influences {
    /// Each of the `sets` has four joints and their four weights for each element.
    pub fn read(sets: &[(Accessor<'_>, Accessor<'_>)], elements: &[u32]) -> Result<Self> {
        let each = 4 * sets.len();
        let mut all: Vec<(u32, f32)> = limits::reserved(each * elements.len())?;
        for &element in elements {
            let start = all.len();
            for (joints, weights) in sets {
                let [joints, weights]: [[f64; 4]; 2] = [joints.get(element as usize)?, weights.get(element as usize)?];
                all.extend(
                    joints.into_iter().zip(weights).map(|(joint, weight)| (joint as u32, weight.max(0.0) as f32)),
                );
            }
            // Quantised weights rarely add up to 1, and any shortfall would pull the vertex towards the origin.
            let total: f64 = all[start..].iter().map(|&(_, weight)| f64::from(weight)).sum();
            match total {
                0.0 => all[start].1 = 1.0,
                _ => all[start..].iter_mut().for_each(|(_, weight)| *weight = (f64::from(*weight) / total) as f32),
            }
        }
        let joints = all.iter().filter(|(_, weight)| *weight > 0.0).map(|&(joint, _)| joint as usize + 1).max();
        Ok(Self { weights: all, each, joints: joints.unwrap_or(0) })
    }

    /// Refuses a skin with too few `joints`.
    pub fn check(&self, joints: usize) -> Result<()> {
        if self.joints <= joints {
            return Ok(());
        }
        Err(Error::invalid(format!("a vertex's joint {} is out of range: its skin has {joints}", self.joints - 1)))
    }

    /// The skinning matrix of each vertex.
    fn blend(&self, joints: &[DAffine3]) -> impl Iterator<Item = DAffine3> {
        self.weights.chunks(self.each).map(|weights| {
            let (mut matrix, mut shift, mut total) = (DMat3::ZERO, DVec3::ZERO, 0.0);
            for &(joint, weight) in weights.iter().filter(|(_, weight)| *weight > 0.0) {
                let (joint, weight) = (&joints[joint as usize], f64::from(weight));
                (matrix, shift, total) =
                    (matrix + joint.matrix3 * weight, shift + joint.translation * weight, total + weight);
            }
            // Far from the origin, even the rounding of the weights would show.
            DAffine3::from_mat3_translation(matrix / total, shift / total)
        })
    }

    /// Whether most vertices are mirrored, which turns the faces inside out.
    pub fn mirror(&self, joints: &[DAffine3]) -> bool {
        2 * self.blend(joints).filter(|map| map.matrix3.determinant() < 0.0).count() > self.weights.len() / self.each
    }

    /// The point that the skinned `mesh` is best measured from.
    pub fn origin(&self, mesh: &Triangles, joints: &[DAffine3]) -> DVec3 {
        let skinned = |(map, &position): (DAffine3, _)| map.transform_point3(mesh.origin + widened(position));
        geometry::origin_of(self.blend(joints).zip(&mesh.positions).map(skinned))
    }

    /// Takes `mesh` to the world, where it is measured from `origin`.
    pub fn skin(&self, mesh: &mut Triangles, joints: &[DAffine3], origin: DVec3) {
        for (vertex, map) in self.blend(joints).enumerate() {
            let position = &mut mesh.positions[vertex];
            *position = geometry::relative(map.transform_point3(mesh.origin + widened(*position)), origin);
            if let Some(normal) = mesh.normals.get_mut(vertex) {
                // The inverse transpose but for its scale, which exists even where a joint has collapsed.
                let DMat3 { x_axis: x, y_axis: y, z_axis: z } = map.matrix3;
                let cofactors = DMat3::from_cols(y.cross(z), z.cross(x), x.cross(y));
                *normal = geometry::unit(cofactors * widened(*normal) * map.matrix3.determinant().signum());
            }
            if let Some(tangent) = mesh.tangents.get_mut(vertex) {
                let DVec4 { x, y, z, w } = Vec4::from(*tangent).as_dvec4();
                *tangent = geometry::tangent(
                    (map.matrix3 * DVec3::new(x, y, z)).extend(w * map.matrix3.determinant().signum()),
                );
            }
        }
        mesh.origin = origin;
    }
}

impl Rig {
    /// Adds the morph targets to `mesh`. A target without one of the `weights` has the weight 0.
    pub fn morph(&self, mesh: &mut Triangles, weights: &[f64]) {
        let weighted = self.displacements.iter().filter_map(|each| Some((each, *weights.get(each.target)?)));
        let weighted: Vec<_> = weighted.filter(|&(_, weight)| weight != 0.0).collect();
        if weighted.is_empty() {
            return;
        }
        weighted.into_iter().for_each(|(displacements, weight)| displacements.add_to(mesh, weight));
        mesh.normals.iter_mut().for_each(|normal| *normal = geometry::unit(widened(*normal)));
        mesh.tangents.iter_mut().for_each(|tangent| *tangent = geometry::tangent(Vec4::from(*tangent).as_dvec4()));
        mesh.colors.as_flattened_mut().iter_mut().for_each(|value| *value = value.clamp(0.0, 1.0));
    }
}

fn widened(vector: [f32; 3]) -> DVec3 {
    Vec3::from(vector).as_dvec3()
}
