//! Where a glTF node is within its parent, at any time (glTF 2.0, section 3.11 and appendix C).

use super::accessor::Accessor;
use super::document::{Document, item, known, numbers};
use crate::error::{Error, Result};
use crate::format::mesh::Model;
use crate::limits;
use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};
use gltf::json::animation::{Interpolation, Property};
use gltf::json::{self, Animation, Index};
use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

/// A pose must be invertible, but animators hide things by scaling them to nothing. So a scale of 0 becomes this part
/// of the node's [`least_size`], which is nothing to the eye.
const VANISHED: f64 = 1e-6;

/// The translation, rotation and scale of a node that are animated.
pub(super) type Tracks = [Option<Arc<Track>>; 3];

pub(super) struct Track {
    times: Vec<f64>,
    /// For a spline, each key has three: the slope before it, its value, and the slope after.
    values: Vec<DVec4>,
    interpolation: Interpolation,
    is_rotation: bool,
    /// The [`least_size`] of the keys' values.
    least: f64,
}

/// What a track is read from. Any number of channels and samplers may share one.
#[derive(Clone, Copy)]
struct Source {
    input: Index<json::Accessor>,
    output: Index<json::Accessor>,
    interpolation: Interpolation,
    is_rotation: bool,
    /// The number of the animation, for errors.
    animation: usize,
}

impl Source {
    fn key(&self) -> [usize; 4] {
        [self.input.value(), self.output.value(), self.interpolation as usize, self.is_rotation.into()]
    }
}

/// The tracks of each node that has any. All animations play at once, since Blender writes one for each object.
pub(super) fn tracks(document: &Document<'_>, model: &mut Model) -> Result<HashMap<usize, Tracks>> {
    let blame = |number: usize| move |error: Error| error.context(format!("animation {number}"));
    let mut nodes = BTreeMap::new();
    for (number, animation) in document.root.animations.iter().enumerate() {
        add(document, (number, animation), &mut nodes, model).map_err(blame(number))?;
    }
    let sources: BTreeMap<_, _> = nodes.values().flatten().flatten().map(|source| (source.key(), source)).collect();
    let times = sources.values().filter_map(|source| document.root.get(source.input));
    limits::ANIMATION_KEYS.check(times.fold(0, |keys, times| times.count.0.saturating_add(keys)))?;
    let mut read = HashMap::new();
    for (key, source) in sources {
        read.insert(key, Arc::new(Track::read(document, source).map_err(blame(source.animation))?));
    }
    let track = |source: Option<Source>| read.get(&source?.key()).cloned();
    Ok(nodes.iter().map(|(&node, sources)| (node, sources.map(track))).collect())
}

/// Notes what moves each of the `nodes`.
fn add(
    document: &Document<'_>,
    (number, animation): (usize, &Animation),
    nodes: &mut BTreeMap<usize, [Option<Source>; 3]>,
    model: &mut Model,
) -> Result<()> {
    for channel in &animation.channels {
        let slot = match known(&channel.target.path, "path")? {
            Property::Translation => 0,
            Property::Rotation => 1,
            Property::Scale => 2,
            Property::MorphTargetWeights => continue,
        };
        item(&document.root.nodes, channel.target.node, "node")?;
        let target: &mut Option<_> = &mut nodes.entry(channel.target.node.value()).or_default()[slot];
        if target.is_some() {
            model.warn(document.path, "where several animations move one node, all but the first are ignored");
            continue;
        }
        let sampler = item(&animation.samplers, channel.sampler, "sampler")?;
        *target = Some(Source {
            input: sampler.input,
            output: sampler.output,
            interpolation: known(&sampler.interpolation, "interpolation")?,
            is_rotation: slot == 1,
            animation: number,
        });
    }
    Ok(())
}

impl Track {
    fn read(document: &Document<'_>, source: &Source) -> Result<Self> {
        let &Source { interpolation, is_rotation, .. } = source;
        let width = 3 + usize::from(is_rotation);
        let input = Accessor::new(document, source.input, 1..=1)?;
        let output = Accessor::new(document, source.output, width..=width)?;
        let each = if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        if input.count == 0 || output.count != each * input.count {
            return Err(Error::invalid(format!("a sampler has {} times and {} values", input.count, output.count)));
        }
        let times = input.gather(0..input.count, |[time]| time)?;
        if !times.is_sorted() {
            return Err(Error::invalid(format!("the times of accessor {} do not increase", source.input)));
        }
        let values = output.gather(0..output.count, DVec4::from)?;
        let least = least_size(values.iter().skip(each / 2).step_by(each));
        Ok(Self { times, values, interpolation, is_rotation, least })
    }

    /// Before the first key and after the last, the track holds still.
    fn at(&self, time: f64) -> DVec4 {
        let is_spline = self.interpolation == Interpolation::CubicSpline;
        let value = |key: usize| self.values[if is_spline { 3 * key + 1 } else { key }];
        // Times are stored as `f32`, so a key that is meant to fall on a frame may lie just after it.
        let next = self.times.partition_point(|&key| key as f32 <= time as f32);
        if next == 0 || next == self.times.len() || self.interpolation == Interpolation::Step {
            return value(next.saturating_sub(1));
        }
        let (from, to, span) = (value(next - 1), value(next), self.times[next] - self.times[next - 1]);
        let t = (time - self.times[next - 1]) / span;
        if is_spline {
            let (leaving, arriving, s) = (self.values[3 * next - 1], self.values[3 * next], 1.0 - t);
            from.lerp(to, t * t * (3.0 - 2.0 * t)) + span * t * s * (s * leaving - t * arriving)
        } else if self.is_rotation {
            rotation(from).slerp(rotation(to), t).into()
        } else {
            from.lerp(to, t)
        }
    }
}

/// The least magnitude among the components that are not 0, or 1 if that is less.
fn least_size<'a>(scales: impl IntoIterator<Item = &'a DVec4>) -> f64 {
    scales.into_iter().flat_map(|scale| scale.abs().to_array()).filter(|&size| size > 0.0).fold(1.0, f64::min)
}

fn rotation(value: DVec4) -> DQuat {
    DQuat::from_vec4(value.normalize_or(DVec4::W))
}

/// The map from a node's space to its parent's, as a function of the time.
pub(super) fn local(node: &json::Node, tracks: Tracks) -> Result<impl Fn(f64) -> DAffine3 + Send + Sync + use<>> {
    let matrix = node.matrix.map(|matrix| numbers(matrix, "matrix")).transpose()?;
    let matrix = matrix.map(|matrix| DAffine3::from_mat4(DMat4::from_cols_array(&matrix)));
    let still = match matrix.map(|matrix| matrix.to_scale_rotation_translation()) {
        Some((scale, rotation, translation)) => [translation.extend(0.0), rotation.into(), scale.extend(0.0)],
        None => [
            DVec3::from(numbers(node.translation.unwrap_or_default(), "translation")?).extend(0.0),
            numbers(node.rotation.unwrap_or_default().0, "rotation")?.into(),
            DVec3::from(numbers(node.scale.unwrap_or([1.0; 3]), "scale")?).extend(0.0),
        ],
    };
    let matrix = matrix.filter(|_| tracks.iter().all(Option::is_none));
    let least = VANISHED * tracks[2].as_ref().map_or_else(|| least_size([&still[2]]), |track| track.least);
    Ok(move |time| {
        matrix.unwrap_or_else(|| {
            let [shift, turn, scale] =
                [0, 1, 2].map(|slot| tracks[slot].as_ref().map_or(still[slot], |track| track.at(time)));
            let scale = scale.truncate().abs().max(DVec3::splat(least)).copysign(scale.truncate());
            DAffine3::from_scale_rotation_translation(scale, rotation(turn), shift.truncate())
        })
    })
}
