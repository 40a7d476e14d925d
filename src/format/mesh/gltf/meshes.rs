//! Reads the meshes that a glTF scene uses, on all threads, and makes a copy for each node that poses one.

use super::deform::Rig;
use super::document::Document;
use super::inventory::Uses;
use super::json::within;
use super::palette::{self, Painted, Palette, UvSets};
use super::posing::Posing;
use super::primitive::Primitive;
use crate::error::Result;
use crate::format::mesh::model::{Geometry, Materials, Model};
use crate::format::mesh::tangents;
use crate::limits;
use crate::parallel;
use crate::trace::{Bsdf, Material, Triangles};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A primitive that has been read.
struct Stored {
    triangles: Arc<Triangles>,
    rig: Arc<Rig>,
    material: Option<Arc<Material>>,
    /// Its place in `Meshes::made`, once a node has used it as it is.
    plain: Option<usize>,
}

/// A mesh of the model, with what a node needs to place it.
pub(super) struct Piece {
    pub mesh: usize,
    pub material: Option<Arc<Material>>,
    /// Whether it is in the world already.
    pub is_skinned: bool,
}

enum Made {
    Plain(Arc<Triangles>),
    Posed(Geometry),
}

pub(super) struct Meshes {
    stored: BTreeMap<usize, Vec<Stored>>,
    made: Vec<Made>,
    /// Those stored, and those of each posed copy.
    triangles: u64,
}

impl Meshes {
    pub fn read(
        document: &Document<'_>,
        used: &BTreeMap<usize, Uses>,
        materials: Materials,
        model: &mut Model,
    ) -> Result<Self> {
        let blame = |(mesh, number)| move |error| within("mesh", mesh)(within("primitive", number)(error));
        let mut primitives = Vec::new();
        for (&mesh, &uses) in used {
            for (number, json) in document.mesh(mesh)?.get("primitives").items()?.enumerate() {
                match Primitive::new(document, json, uses).map_err(blame((mesh, number)))? {
                    Some(primitive) => primitives.push(((mesh, number), primitive)),
                    None => model.warn(document.path, "points and lines are ignored"),
                }
            }
        }
        let triangles = primitives.iter().map(|(_, primitive)| primitive.triangles() as u64).sum();
        limits::TRIANGLES.check(triangles)?;
        limits::DEFORMERS
            .check(primitives.iter().map(|(_, primitive)| primitive.deformers()).fold(0, u64::saturating_add))?;

        let wanted = primitives.iter().map(|(_, primitive)| primitive.material).collect();
        let palette =
            if materials == Materials::Read { palette::read(document, &wanted, model)? } else { Palette::new() };
        model.revised |= palette.values().any(|Painted { material, uv_sets }| {
            material.one_sided || !matches!(material.bsdf, Bsdf::Unlit(_)) || *uv_sets != UvSets::default()
        });
        let read = |(place, primitive): &(_, Primitive<'_>)| {
            primitive.read(palette.get(&primitive.material)).map_err(blame(*place))
        };
        // All are read before the first error is taken, so that it does not depend on the threads.
        let meshes = parallel::map(primitives.iter(), read).into_iter().collect::<Result<Vec<_>>>()?;
        let mut stored = BTreeMap::<_, Vec<_>>::new();
        for (((mesh, _), primitive), (triangles, rig)) in primitives.iter().zip(meshes) {
            if !triangles.corners.is_empty() {
                let material = palette
                    .get(&primitive.material)
                    .map(|painted| tangents::fitted(painted.material.clone(), &triangles, document.path, model));
                let (triangles, rig) = (Arc::new(triangles), Arc::new(rig));
                stored.entry(*mesh).or_default().push(Stored { triangles, rig, material, plain: None });
            }
        }
        Ok(Self { stored, made: Vec::new(), triangles })
    }

    /// The primitives of a mesh, for a node that does `posing` to them. Nodes that do nothing share theirs.
    pub fn pieces(&mut self, mesh: usize, posing: &Posing) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        for stored in self.stored.get_mut(&mesh).into_iter().flatten() {
            let number = if posing.changes(&stored.rig) {
                self.triangles += stored.triangles.corners.len() as u64;
                limits::TRIANGLES.check(self.triangles)?;
                self.made
                    .push(Made::Posed(posing.apply(&stored.triangles, &stored.rig).map_err(within("mesh", mesh))?));
                self.made.len() - 1
            } else {
                *stored.plain.get_or_insert_with(|| {
                    self.made.push(Made::Plain(stored.triangles.clone()));
                    self.made.len() - 1
                })
            };
            pieces.push(Piece {
                mesh: number,
                material: stored.material.clone(),
                is_skinned: posing.skins(&stored.rig),
            });
        }
        Ok(pieces)
    }

    /// Gives the model the meshes that the pieces are numbered among.
    pub fn add_to(self, model: &mut Model) {
        // Then nothing else holds a plain mesh, which is moved and not copied.
        drop(self.stored);
        for made in self.made {
            model.revised |= matches!(made, Made::Posed(_));
            model.animated |= matches!(made, Made::Posed(Geometry::Deforming(_)));
            model.meshes.push(match made {
                Made::Plain(triangles) => Geometry::Rigid(Arc::unwrap_or_clone(triangles)),
                Made::Posed(geometry) => geometry,
            });
        }
    }
}
