//! Where a glTF node is within its parent, at any time (glTF 2.0, section 3.11 and appendix C).

use super::accessor::Accessor;
use super::document::{Document, item, known, numbers};
use crate::error::{Error, Result};
use crate::format::mesh::Model;
use glam::{DAffine3, DMat4, DQuat, DVec3, DVec4};
use gltf::json::animation::{Interpolation, Property, Sampler};
use gltf::json::{self, Animation};
use std::collections::HashMap;
use std::sync::Arc;

/// A pose must be invertible, but animators hide things by scaling them to nothing. This is nothing to the eye.
const LEAST_SCALE: f64 = 1e-6;

/// The translation, rotation and scale of a node that are animated.
pub(super) type Tracks = [Option<Arc<Track>>; 3];

pub(super) struct Track {
    times: Vec<f64>,
    /// For a spline, each key has three: the slope before it, its value, and the slope after.
    values: Vec<DVec4>,
    interpolation: Interpolation,
    is_rotation: bool,
}

/// The tracks of each node that has any. All animations play at once, since Blender writes one for each object.
pub(super) fn tracks(document: &Document<'_>, model: &mut Model) -> Result<HashMap<usize, Tracks>> {
    let mut tracks = HashMap::new();
    for (number, animation) in document.root.animations.iter().enumerate() {
        add(document, animation, &mut tracks, model).map_err(|error| error.context(format!("animation {number}")))?;
    }
    Ok(tracks)
}

fn add(
    document: &Document<'_>,
    animation: &Animation,
    tracks: &mut HashMap<usize, Tracks>,
    model: &mut Model,
) -> Result<()> {
    // Many channels may share one long sampler.
    let mut read = HashMap::new();
    for channel in &animation.channels {
        let slot = match known(&channel.target.path, "path")? {
            Property::Translation => 0,
            Property::Rotation => 1,
            Property::Scale => 2,
            Property::MorphTargetWeights => continue,
        };
        item(&document.root.nodes, channel.target.node, "node")?;
        let target: &mut Option<_> = &mut tracks.entry(channel.target.node.value()).or_default()[slot];
        if target.is_some() {
            model.warn(document.path, "where several animations move one node, all but the first are ignored");
            continue;
        }
        let key = (channel.sampler.value(), slot == 1);
        if let std::collections::hash_map::Entry::Vacant(entry) = read.entry(key) {
            entry.insert(Arc::new(Track::read(
                document,
                item(&animation.samplers, channel.sampler, "sampler")?,
                key.1,
            )?));
        }
        *target = read.get(&key).cloned();
    }
    Ok(())
}

impl Track {
    fn read(document: &Document<'_>, sampler: &Sampler, is_rotation: bool) -> Result<Self> {
        let interpolation = known(&sampler.interpolation, "interpolation")?;
        let width = 3 + usize::from(is_rotation);
        let input = Accessor::new(document, sampler.input, 1..=1)?;
        let output = Accessor::new(document, sampler.output, width..=width)?;
        let each = if interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        if input.count == 0 || output.count != each * input.count {
            return Err(Error::invalid(format!("a sampler has {} times and {} values", input.count, output.count)));
        }
        let times = input.gather(0..input.count, |[time]| time)?;
        if !times.is_sorted() {
            return Err(Error::invalid(format!("the times of accessor {} do not increase", sampler.input)));
        }
        Ok(Self { times, values: output.gather(0..output.count, DVec4::from)?, interpolation, is_rotation })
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
    Ok(move |time| {
        matrix.unwrap_or_else(|| {
            let [shift, turn, scale] =
                [0, 1, 2].map(|slot| tracks[slot].as_ref().map_or(still[slot], |track| track.at(time)));
            let scale = scale.truncate().abs().max(DVec3::splat(LEAST_SCALE)).copysign(scale.truncate());
            DAffine3::from_scale_rotation_translation(scale, rotation(turn), shift.truncate())
        })
    })
}
