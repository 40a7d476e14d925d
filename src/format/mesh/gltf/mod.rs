//! glTF 2.0 and GLB: walks the default scene's nodes, and reads each mesh and material when a node first uses it.

mod accessor;
mod document;
mod material;
mod motion;
mod primitive;
mod studio;

use super::{Materials, Model, Part, READ, no_faces};
use crate::error::{Error, Result};
use crate::trace::{Material, Pose};
use crate::{limits, text};
use document::{Document, item};
use glam::DAffine3;
use gltf::json::{self, Index};
use material::Palette;
use motion::Tracks;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::Arc;

const EXTENSIONS: [&str; 7] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

/// The number of a mesh in the model, and its material.
type Piece = (usize, Option<Arc<Material>>);

struct Walk<'a> {
    document: &'a Document<'a>,
    model: &'a mut Model,
    palette: Option<Palette<'a>>,
    tracks: HashMap<usize, Tracks>,
    pieces: HashMap<usize, Vec<Piece>>,
    depth: u64,
    triangles: u64,
}

pub(super) fn read(path: &Path, materials: Materials, model: &mut Model) -> Result<()> {
    let file = text::read_bytes(path, READ, limits::FILE_BYTES)?;
    let document = Document::parse(path, &file, model)?;
    check_extensions(&document, model)?;
    let roots = roots(&document.root)?;
    let mut counts = HashMap::new();
    let total = roots.iter().try_fold(0, |total: u64, &root| {
        count(&document.root, root, &mut Vec::new(), &mut counts).map(|count| total.saturating_add(count))
    })?;
    limits::INSTANCES.check(total)?;
    let used = || used_materials(&document.root, counts.into_keys());
    let mut walk = Walk {
        document: &document,
        palette: (materials == Materials::Read).then(|| Palette::new(&document, used())).transpose()?,
        tracks: motion::tracks(&document, model)?,
        model,
        pieces: HashMap::new(),
        depth: 0,
        triangles: 0,
    };
    let world: Pose = Arc::new(|_| DAffine3::IDENTITY);
    roots.into_iter().try_for_each(|root| walk.visit(root, &world, false))?;
    if model.parts.is_empty() && model.cameras.is_empty() && model.lights.is_empty() {
        return Err(no_faces());
    }
    studio::expose(model);
    Ok(())
}

fn check_extensions(document: &Document<'_>, model: &mut Model) -> Result<()> {
    let root = &document.root;
    for name in
        root.extensions_used.iter().chain(&root.extensions_required).filter(|name| !EXTENSIONS.contains(&name.as_str()))
    {
        // Without a material extension, a model is still there to see.
        if root.extensions_required.contains(name) && !name.starts_with("KHR_materials_") {
            let error = Error::unsupported(format!("the file requires the extension {}", text::quoted(name)));
            return Err(error.help("export it without compression, and with PNG or JPEG textures"));
        }
        model.warn(document.path, format!("the extension {} is ignored", text::quoted(name)));
    }
    Ok(())
}

/// The nodes of the default scene, or of the first; without a scene, every node that is no other's child.
fn roots(root: &json::Root) -> Result<Vec<Index<json::Node>>> {
    if !root.scenes.is_empty() {
        return Ok(item(&root.scenes, root.scene.unwrap_or(Index::new(0)), "scene")?.nodes.clone());
    }
    let children: std::collections::HashSet<usize> =
        root.nodes.iter().flat_map(|node| node.children.iter().flatten().map(Index::value)).collect();
    Ok((0..root.nodes.len()).filter(|node| !children.contains(node)).map(|node| Index::new(node as u32)).collect())
}

/// How many instances a node makes, found without making them: nodes that share children can make billions.
fn count(
    root: &json::Root,
    index: Index<json::Node>,
    ancestors: &mut Vec<usize>,
    counts: &mut HashMap<usize, u64>,
) -> Result<u64> {
    if let Some(&count) = counts.get(&index.value()) {
        return Ok(count);
    }
    if ancestors.contains(&index.value()) {
        return Err(Error::invalid(format!("node {index} is its own ancestor")));
    }
    let node = item(&root.nodes, index, "node")?;
    let primitives = node.mesh.map(|mesh| item(&root.meshes, mesh, "mesh").map(|mesh| mesh.primitives.len()));
    let mut total = primitives.transpose()?.unwrap_or(0).max(1) as u64;
    ancestors.push(index.value());
    limits::NESTING.check(ancestors.len() as u64).map_err(|error| error.context(format!("node {index}")))?;
    for &child in node.children.iter().flatten() {
        total = total.saturating_add(count(root, child, ancestors, counts)?);
    }
    ancestors.pop();
    counts.insert(index.value(), total);
    Ok(total)
}

/// The materials of the meshes of some `nodes`, which exist.
fn used_materials(root: &json::Root, nodes: impl Iterator<Item = usize>) -> BTreeSet<Index<json::Material>> {
    let meshes: BTreeSet<_> = nodes.filter_map(|node| root.nodes[node].mesh).collect();
    let primitives = meshes.into_iter().filter_map(|mesh| root.get(mesh)).flat_map(|mesh| &mesh.primitives);
    primitives.filter_map(|primitive| primitive.material).collect()
}

impl Walk<'_> {
    fn visit(&mut self, index: Index<json::Node>, parent: &Pose, parent_moves: bool) -> Result<()> {
        let node = item(&self.document.root.nodes, index, "node")?;
        let blame = |error: Error| error.context(format!("node {index}"));
        self.depth += 1;
        limits::NESTING.check(self.depth).map_err(blame)?;
        let tracks = self.tracks.get(&index.value());
        let moves = parent_moves || tracks.is_some();
        let local = motion::local(node, tracks.cloned().unwrap_or_default()).map_err(blame)?;
        let place = parent(0.0) * local(0.0);
        let pose: Pose = if moves {
            let parent = parent.clone();
            Arc::new(move |time| parent(time) * local(time))
        } else {
            Arc::new(move |_| place)
        };
        if place.is_finite() && place.matrix3.determinant().is_normal() {
            self.place(node, &pose, moves)?;
            node.children.iter().flatten().try_for_each(|&child| self.visit(child, &pose, moves))?;
        } else {
            self.warn(&format!("node {index} is ignored, because its transform cannot be inverted"));
        }
        self.depth -= 1;
        Ok(())
    }

    fn warn(&mut self, message: &str) {
        self.model.warn(self.document.path, message);
    }

    /// Adds the mesh, camera and light of a node.
    fn place(&mut self, node: &json::Node, pose: &Pose, moves: bool) -> Result<()> {
        let root = &self.document.root;
        self.model.animated |= moves && (node.mesh.is_some() || node.camera.is_some());
        if node.skin.is_some() {
            self.warn("skins are ignored: meshes keep their rest pose");
        }
        if let Some(index) = node.mesh {
            if !self.pieces.contains_key(&index.value()) {
                let pieces = self.mesh(item(&root.meshes, index, "mesh")?);
                self.pieces.insert(index.value(), pieces.map_err(|error| error.context(format!("mesh {index}")))?);
            }
            let pieces = self.pieces[&index.value()].iter().cloned();
            self.model.parts.extend(pieces.map(|(mesh, material)| Part { mesh, pose: pose.clone(), material }));
        }
        if let Some(index) = node.camera {
            let source = item(&root.cameras, index, "camera")?;
            let camera =
                studio::camera(source, pose.clone()).map_err(|error| error.context(format!("camera {index}")))?;
            // The node has the name that the artist sees.
            let name = [&node.name, &source.name].into_iter().flatten().find(|name| !name.is_empty()).cloned();
            self.model.cameras.push((name.unwrap_or_else(|| format!("camera{index}")), camera));
        }
        if let Some(link) = node.extensions.as_ref().and_then(|extensions| extensions.khr_lights_punctual.as_ref()) {
            let lights = root.extensions.as_ref().and_then(|extensions| extensions.khr_lights_punctual.as_ref());
            let source = item(lights.map_or(&[], |list| &list.lights), link.light, "light")?;
            let light =
                studio::light(source, pose(0.0)).map_err(|error| error.context(format!("light {}", link.light)))?;
            self.model.lights.push(light);
            if moves {
                self.warn("the animation of lights is ignored");
            }
            if source.range.is_some() {
                self.warn("the range of lights is ignored");
            }
        }
        Ok(())
    }

    fn mesh(&mut self, mesh: &json::Mesh) -> Result<Vec<Piece>> {
        let mut pieces = Vec::new();
        for (number, primitive) in mesh.primitives.iter().enumerate() {
            if primitive.targets.as_ref().is_some_and(|targets| !targets.is_empty()) {
                self.warn("morph targets are ignored: meshes keep their base shape");
            }
            let source = primitive.material.and_then(|index| self.document.root.materials.get(index.value()));
            let triangles =
                primitive::triangles(self.document, primitive, source.map_or(0, material::uv_set), &mut self.triangles);
            let Some(triangles) = triangles.map_err(|error| error.context(format!("primitive {number}")))? else {
                self.warn("points and lines are ignored");
                continue;
            };
            let material =
                self.palette.as_mut().zip(primitive.material).map(|(palette, index)| palette.get(index, self.model));
            pieces.push((self.model.meshes.len(), material.transpose()?));
            self.model.meshes.push(triangles);
        }
        Ok(pieces)
    }
}
