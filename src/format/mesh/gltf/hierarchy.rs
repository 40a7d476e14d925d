//! Where each glTF node is, at any time (glTF 2.0, section 3.5), and its instances (EXT_mesh_gpu_instancing).

use super::accessor::Accessor;
use super::clips::Tracks;
use super::document::Document;
use super::json::{Json, within};
use super::track::{Property, Track, rotation};
use crate::error::{Error, Result};
use crate::limits;
use crate::trace::Pose;
use glam::{DAffine3, DMat4, DVec3, DVec4};
use std::collections::HashMap;
use std::sync::Arc;

/// A pose must be invertible, but animators hide things by scaling them to nothing. So a scale of 0 becomes this part
/// of the node's [`least_size`], which is nothing to the eye.
const VANISHED: f64 = 1e-6;

/// The map from a node's space to the world.
#[derive(Clone)]
pub(super) struct Placed {
    pub pose: Pose,
    /// Whether it depends on the time.
    pub moves: bool,
}

impl Placed {
    pub fn at(map: DAffine3) -> Self {
        Self { pose: Arc::new(move |_| map), moves: false }
    }

    /// `inner`, and then this.
    pub fn after(&self, inner: Self) -> Self {
        let (outer, moves, inner) = (self.pose.clone(), self.moves || inner.moves, inner.pose);
        if moves {
            Self { pose: Arc::new(move |time| outer(time) * inner(time)), moves }
        } else {
            Self::at(outer(0.0) * inner(0.0))
        }
    }

    pub fn is_invertible(&self) -> bool {
        let map = (self.pose)(0.0);
        map.is_finite() && map.matrix3.determinant().is_normal()
    }
}

pub(super) struct Hierarchy<'a> {
    document: &'a Document<'a>,
    tracks: Tracks,
    parents: HashMap<usize, usize>,
    /// The nodes that [`Hierarchy::world`] has placed, each with its depth.
    placed: HashMap<usize, (Placed, u64)>,
}

impl<'a> Hierarchy<'a> {
    pub fn new(document: &'a Document<'a>, tracks: Tracks) -> Result<Self> {
        let mut parents = HashMap::new();
        for (index, node) in document.root().get("nodes").items()?.enumerate() {
            for child in node.get("children").indices().map_err(within("node", index))? {
                parents.entry(child).or_insert(index);
            }
        }
        Ok(Self { document, tracks, parents, placed: HashMap::new() })
    }

    /// The nodes of the default scene, or of the first that has any; without one, every node that is no other's child.
    pub fn roots(&self) -> Result<Vec<usize>> {
        let root = self.document.root();
        let scenes = root.get("scenes");
        if let Some(default) = root.index("scene")?.filter(|_| scenes.items().is_ok_and(|all| all.len() > 0)) {
            return scenes.item(default, "scene")?.get("nodes").indices();
        }
        for index in 0..scenes.items()?.len() {
            let nodes = scenes.item(index, "scene")?.get("nodes").indices()?;
            if !nodes.is_empty() {
                return Ok(nodes);
            }
        }
        Ok((0..root.get("nodes").items()?.len()).filter(|node| !self.parents.contains_key(node)).collect())
    }

    pub fn track(&self, node: usize, property: Property) -> Option<Arc<Track>> {
        self.tracks.get(&(node, property)).cloned()
    }

    /// Where a node is within its parent.
    pub fn local(&self, index: usize) -> Result<Placed> {
        let tracks = [Property::Translation, Property::Rotation, Property::Scale].map(|each| self.track(index, each));
        local(self.document.node(index)?, tracks).map_err(within("node", index))
    }

    /// Where a node is, whether or not the scene has it. Joints are found so.
    pub fn world(&mut self, index: usize) -> Result<Placed> {
        let ancestry = std::iter::successors(Some(index), |node| self.parents.get(node).copied());
        let unplaced = ancestry.take_while(|node| !self.placed.contains_key(node));
        let unplaced: Vec<usize> = unplaced.take(limits::NODE_DEPTH.most as usize + 1).collect();
        for node in unplaced.into_iter().rev() {
            let local = self.local(node)?;
            let (placed, depth) = match self.parents.get(&node).and_then(|parent| self.placed.get(parent)) {
                Some((parent, depth)) => (parent.after(local), depth + 1),
                None => (local, 1),
            };
            limits::NODE_DEPTH.check(depth).map_err(within("node", node))?;
            self.placed.insert(node, (placed, depth));
        }
        Ok(self.placed[&index].0.clone())
    }
}

fn local(node: Json<'_>, tracks: [Option<Arc<Track>>; 3]) -> Result<Placed> {
    let moves = tracks.iter().any(Option::is_some);
    let still = match node.find("matrix") {
        Some(matrix) => {
            let matrix = DAffine3::from_mat4(DMat4::from_cols_array(&matrix.numbers_or([0.0; 16])?));
            if !moves {
                return Ok(Placed::at(matrix));
            }
            let (scale, rotation, translation) = matrix.to_scale_rotation_translation();
            [translation.extend(0.0), rotation.into(), scale.extend(0.0)]
        }
        None => [
            DVec3::from(node.get("translation").numbers_or([0.0; 3])?).extend(0.0),
            node.get("rotation").numbers_or([0.0, 0.0, 0.0, 1.0])?.into(),
            DVec3::from(node.get("scale").numbers_or([1.0; 3])?).extend(0.0),
        ],
    };
    let least = tracks[2].as_ref().map_or_else(|| least_size([still[2]]), |track| least_size(track.keys()));
    let at = move |time| {
        compose([0, 1, 2].map(|slot| tracks[slot].as_ref().map_or(still[slot], |track| track.at(time))), least)
    };
    Ok(Placed { pose: Arc::new(at), moves })
}

fn compose([shift, turn, scale]: [DVec4; 3], least: f64) -> DAffine3 {
    let scale = scale.truncate().abs().max(DVec3::splat(VANISHED * least)).copysign(scale.truncate());
    DAffine3::from_scale_rotation_translation(scale, rotation(turn), shift.truncate())
}

/// The least magnitude among the components that are not 0, or 1 if that is less.
fn least_size(scales: impl IntoIterator<Item = DVec4>) -> f64 {
    scales.into_iter().flat_map(|scale| scale.abs().to_array()).filter(|&size| size > 0.0).fold(1.0, f64::min)
}

/// The accessors of the translations, rotations and scales of a node's instances.
fn instancing(node: Json<'_>) -> Result<[Option<usize>; 3]> {
    let attributes = node.get("extensions").get("EXT_mesh_gpu_instancing").get("attributes");
    Ok([attributes.index("TRANSLATION")?, attributes.index("ROTATION")?, attributes.index("SCALE")?])
}

/// How many instances a node claims, if it has any.
pub(super) fn instance_count(document: &Document<'_>, node: Json<'_>) -> Result<Option<usize>> {
    let counts = instancing(node)?.into_iter().flatten().map(|index| document.count(index));
    let counts = counts.collect::<Result<Vec<_>>>()?;
    if counts.iter().any(|&count| count != counts[0]) {
        return Err(Error::invalid(format!("the attributes of its instances have different counts: {counts:?}")));
    }
    Ok(counts.first().copied())
}

/// Where each instance is within its node, if it has any.
pub(super) fn instances(document: &Document<'_>, node: Json<'_>) -> Result<Option<Vec<DAffine3>>> {
    let Some(count) = instance_count(document, node)? else { return Ok(None) };
    let open =
        |index: Option<usize>, width| index.map(|index| Accessor::new(document, index, width..=width)).transpose();
    let [shifts, turns, scales] = instancing(node)?;
    let [shifts, turns, scales] = [open(shifts, 3)?, open(turns, 4)?, open(scales, 3)?];
    let instance = |at: usize| {
        let read = |values: &Option<Accessor<'_>>, default| {
            values.as_ref().map_or(Ok(default), |values| values.get(at).map(DVec4::from))
        };
        let scale = read(&scales, DVec4::ONE)?;
        Ok(compose([read(&shifts, DVec4::ZERO)?, read(&turns, DVec4::W)?, scale], least_size([scale])))
    };
    (0..count).map(instance).collect::<Result<_>>().map(Some)
}
