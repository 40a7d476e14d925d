//! glTF 2.0 and GLB: checks the default scene against the limits, reads what it uses, and walks its nodes.

mod accessor;
mod camera;
mod clips;
mod deform;
mod document;
mod draco;
mod extensions;
mod hierarchy;
mod inventory;
mod json;
mod light;
mod material;
mod meshes;
mod meshopt;
mod palette;
mod posing;
mod primitive;
#[cfg(test)]
mod tests;
mod texture;
mod track;
mod uri;

use super::model::{Model, Part, READ, Request, no_faces};
use crate::error::Result;
use crate::{limits, text};
use document::Document;
use glam::DAffine3;
use hierarchy::{Hierarchy, Placed};
use json::{Json, within};
use meshes::Meshes;
use posing::{Posing, Skin, Weights};
use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::Arc;
use track::Property;

struct Walk<'a> {
    document: &'a Document<'a>,
    model: &'a mut Model,
    hierarchy: Hierarchy<'a>,
    meshes: Meshes,
    skins: HashMap<usize, Arc<Skin>>,
    camera_names: HashSet<String>,
}

pub(super) fn read(path: &Path, request: &Request, model: &mut Model) -> Result<()> {
    let file = text::read_bytes(path, READ, limits::FILE_BYTES)?;
    let document = &Document::parse(path, &file, model)?;
    extensions::check(document, model)?;
    let hierarchy = Hierarchy::new(document, clips::play(document, request.animation.as_deref(), model)?)?;
    let roots = hierarchy.roots()?;
    let meshes = Meshes::read(document, &inventory::meshes(document, &roots)?, request.materials, model)?;

    let mut walk = Walk { document, model, hierarchy, meshes, skins: HashMap::new(), camera_names: HashSet::new() };
    let world = Placed::at(DAffine3::IDENTITY);
    let mut waiting: Vec<_> = roots.into_iter().rev().map(|root| (root, world.clone(), true)).collect();
    while let Some((index, parent, is_visible)) = waiting.pop() {
        let (node, placed) = (document.node(index)?, parent.after(walk.hierarchy.local(index)?));
        let own = node.get("extensions").get("KHR_node_visibility").get("visible").flag_or(true);
        let is_visible = own.map_err(within("node", index))? && is_visible;
        walk.place((index, node), &placed, is_visible).map_err(within("node", index))?;
        waiting
            .extend(node.get("children").indices()?.into_iter().rev().map(|child| (child, placed.clone(), is_visible)));
    }
    walk.meshes.add_to(model);
    if model.parts.is_empty() && model.cameras.is_empty() && model.lights.is_empty() {
        return Err(no_faces());
    }
    Ok(())
}

impl Walk<'_> {
    /// Adds the camera, mesh and light of a node.
    fn place(&mut self, (index, node): (usize, Json<'_>), placed: &Placed, is_visible: bool) -> Result<()> {
        if let Some(camera) = node.index("camera")? {
            self.add_camera(camera, node, placed)?;
        }
        if !is_visible {
            self.model.revised = true;
            return Ok(());
        }
        if let Some(mesh) = node.index("mesh")? {
            self.add_mesh(mesh, (index, node), placed)?;
        }
        node.extension("KHR_lights_punctual").map_or(Ok(()), |link| self.add_light(link.get("light").whole()?, placed))
    }

    fn add_mesh(&mut self, mesh: usize, (index, node): (usize, Json<'_>), placed: &Placed) -> Result<()> {
        let skin = node.index("skin")?.map(|skin| self.skin(skin)).transpose()?;
        let weights = match self.hierarchy.track(index, Property::Weights) {
            Some(track) => Weights::Animated(track),
            None => Weights::Still(
                node.find("weights").unwrap_or(self.document.mesh(mesh)?.get("weights")).numbers()?.into(),
            ),
        };
        let name: Arc<str> = node.name().or(self.document.mesh(mesh)?.name()).unwrap_or_default().into();
        let pieces = self.meshes.pieces(mesh, &Posing { skin, weights })?;
        let instances = hierarchy::instances(self.document, node)?;
        self.model.revised |= instances.is_some();
        for instance in instances.unwrap_or(vec![DAffine3::IDENTITY]) {
            let [in_world, in_node] = [Placed::at(instance), placed.after(Placed::at(instance))];
            for piece in &pieces {
                let placed = if piece.is_skinned { &in_world } else { &in_node };
                if !placed.is_invertible() {
                    let problem = format!("node {index} is ignored, because its transform cannot be inverted");
                    self.model.warn(self.document.path, problem);
                    continue;
                }
                self.model.animated |= placed.moves;
                let (pose, material) = (placed.pose.clone(), piece.material.clone());
                self.model.parts.push(Part { name: name.clone(), mesh: piece.mesh, pose, material });
            }
        }
        Ok(())
    }

    fn skin(&mut self, index: usize) -> Result<Arc<Skin>> {
        Ok(match self.skins.entry(index) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(slot) => {
                slot.insert(Arc::new(Skin::read(self.document, index, &mut self.hierarchy)?)).clone()
            }
        })
    }

    fn add_camera(&mut self, index: usize, node: Json<'_>, placed: &Placed) -> Result<()> {
        let source = self.document.root().get("cameras").item(index, "camera")?;
        // The node has the name that the artist sees.
        let mut name = node.name().or(source.name()).map_or(format!("camera{index}"), str::to_owned);
        while !self.camera_names.insert(name.clone()) {
            name = format!("{name}-{}", self.model.cameras.len());
        }
        self.model.cameras.push(camera::read(source, name, placed).map_err(within("camera", index))?);
        self.model.animated |= placed.moves;
        Ok(())
    }

    fn add_light(&mut self, index: usize, placed: &Placed) -> Result<()> {
        let root = self.document.root();
        let source = root.get("extensions").get("KHR_lights_punctual").get("lights").item(index, "light")?;
        let light = light::read(source, (placed.pose)(0.0), light::unit(root.get("asset")));
        self.model.lights.push(light.map_err(within("light", index))?);
        if placed.moves {
            self.model.warn(self.document.path, "the animation of lights is ignored");
        }
        Ok(())
    }
}
