//! Joins a primitive to the skin and the morph weights of a node, which makes its triangles a function of the time.

use super::accessor::Accessor;
use super::deform::Rig;
use super::document::Document;
use super::hierarchy::{Hierarchy, Placed};
use super::json::within;
use super::track::Track;
use crate::error::{Error, Result};
use crate::format::mesh::model::Geometry;
use crate::trace::Triangles;
use glam::{DAffine3, DMat4, DVec3};
use std::sync::Arc;

/// Each joint after its inverse bind matrix.
pub(super) struct Skin(Vec<Placed>);

impl Skin {
    pub fn read(document: &Document<'_>, index: usize, hierarchy: &mut Hierarchy<'_>) -> Result<Self> {
        let skin = document.root().get("skins").item(index, "skin")?;
        let mut read = || {
            let matrices = skin.index("inverseBindMatrices")?.map(|index| Accessor::new(document, index, 16..=16));
            let matrices = matrices.transpose()?;
            let joint = |(number, node)| {
                let unbind = matrices.as_ref().map_or(Ok(DMat4::IDENTITY.to_cols_array()), |all| all.get(number))?;
                Ok(hierarchy.world(node)?.after(Placed::at(DAffine3::from_mat4(DMat4::from_cols_array(&unbind)))))
            };
            skin.get("joints").indices()?.into_iter().enumerate().map(joint).collect::<Result<_>>()
        };
        read().map(Self).map_err(within("skin", index))
    }

    fn at(&self, time: f64) -> Vec<DAffine3> {
        self.0.iter().map(|joint| (joint.pose)(time)).collect()
    }
}

/// The weights of a node's morph targets.
#[derive(Clone)]
pub(super) enum Weights {
    Still(Arc<[f64]>),
    Animated(Arc<Track>),
}

/// What a node does to the primitives of its mesh.
pub(super) struct Posing {
    pub skin: Option<Arc<Skin>>,
    pub weights: Weights,
}

impl Posing {
    pub fn skins(&self, rig: &Rig) -> bool {
        self.skin.is_some() && rig.influences.is_some()
    }

    /// Whether the primitive is ever otherwise than it is stored.
    pub fn changes(&self, rig: &Rig) -> bool {
        let is_weighted = match &self.weights {
            Weights::Still(weights) => weights.iter().any(|&weight| weight != 0.0),
            Weights::Animated(_) => true,
        };
        self.skins(rig) || is_weighted && !rig.displacements.is_empty()
    }

    /// The `stored` triangles as they are posed: in the world if they are skinned, and else in their node's space.
    pub fn apply(&self, stored: &Arc<Triangles>, rig: &Arc<Rig>) -> Result<Geometry> {
        let skin = self.skin.clone().filter(|_| rig.influences.is_some());
        let (mut origin, mut is_mirrored) = (DVec3::ZERO, false);
        if let Some((skin, influences)) = skin.as_ref().zip(rig.influences.as_ref()) {
            influences.check(skin.0.len())?;
            let joints = skin.at(0.0);
            (origin, is_mirrored) = (influences.origin(stored, &joints), influences.mirror(&joints));
        }
        let moves = matches!(self.weights, Weights::Animated(_)) && !rig.displacements.is_empty()
            || skin.as_ref().is_some_and(|skin| skin.0.iter().any(|joint| joint.moves));

        let (stored, rig, weights) = (stored.clone(), rig.clone(), self.weights.clone());
        let at = move |time: f64| {
            let mut mesh = Triangles::clone(&stored);
            match &weights {
                Weights::Still(weights) => rig.morph(&mut mesh, weights),
                Weights::Animated(track) => rig.morph(&mut mesh, &track.weights_at(time)),
            }
            if let Some((skin, influences)) = skin.as_ref().zip(rig.influences.as_ref()) {
                influences.skin(&mut mesh, &skin.at(time), origin);
            }
            if is_mirrored {
                mesh.corners.iter_mut().for_each(|corners| corners.reverse());
            }
            mesh
        };
        let mut first = at(0.0);
        if !origin.is_finite() || numbers(&mut first).any(|number| !number.is_finite()) {
            return Err(Error::invalid("its skin or morph targets take a vertex beyond what a 32-bit float holds"));
        }
        if !moves {
            return Ok(Geometry::Rigid(first));
        }
        Ok(Geometry::Deforming(Arc::new(move |time| {
            let mut mesh = at(time);
            // A later key can still overflow, and the tracer takes only finite numbers.
            numbers(&mut mesh).filter(|number| !number.is_finite()).for_each(|number| *number = 0.0);
            mesh
        })))
    }
}

/// Those that posing does not keep within a range.
fn numbers(mesh: &mut Triangles) -> impl Iterator<Item = &mut f32> {
    mesh.positions
        .as_flattened_mut()
        .iter_mut()
        .chain(mesh.uvs.as_flattened_mut())
        .chain(mesh.second_uvs.as_flattened_mut())
}
