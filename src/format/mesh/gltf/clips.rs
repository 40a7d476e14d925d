//! Chooses which of a glTF file's animation clips play, and reads their tracks.

use super::document::Document;
use super::json::{Json, within};
use super::track::{Property, Sampler, Track};
use crate::error::Result;
use crate::format::mesh::model::{Model, no_clips};
use crate::{limits, method};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A node, and one of its properties.
type Target = (usize, Property);

pub(super) type Tracks = BTreeMap<Target, Arc<Track>>;

/// The tracks of the `wanted` clip. Without one, each clip plays unless it animates a property that a playing clip
/// already does: Blender writes a clip for each object that moves, and a character has one for each action.
pub(super) fn play(document: &Document<'_>, wanted: Option<&str>, model: &mut Model) -> Result<Tracks> {
    let clips = document.root().get("animations").items()?.enumerate();
    model.clips = clips.clone().map(|(index, clip)| clip.name().map_or(index.to_string(), str::to_owned)).collect();
    let only = match wanted {
        Some(wanted) if model.clips.is_empty() => return Err(no_clips(wanted)),
        wanted => wanted.map(|wanted| method::position("animation", wanted, &model.clips)).transpose()?,
    };
    let mut playing = BTreeMap::new();
    for (index, clip) in clips.filter(|&(index, _)| only.is_none_or(|only| only == index)) {
        let channels = channels(document, clip).map_err(within("animation", index))?;
        if channels.keys().any(|target| playing.contains_key(target)) {
            model.revised = true;
        } else {
            playing.extend(channels.into_iter().map(|(target, sampler)| (target, (sampler, index))));
        }
    }

    let samplers: BTreeMap<Sampler, usize> = playing.values().copied().collect();
    let keys = samplers.iter().map(|(sampler, &clip)| sampler.keys(document).map_err(within("animation", clip)));
    limits::ANIMATION_KEYS.check(keys.sum::<Result<u64>>()?)?;
    let mut tracks = BTreeMap::new();
    for (sampler, clip) in samplers {
        tracks.insert(sampler, Arc::new(Track::read(document, sampler).map_err(within("animation", clip))?));
    }
    model.duration = tracks.values().map(|track| track.end()).fold(0.0, f64::max);
    Ok(playing.into_iter().map(|(target, (sampler, _))| (target, tracks[&sampler].clone())).collect())
}

fn channels(document: &Document<'_>, clip: Json<'_>) -> Result<BTreeMap<Target, Sampler>> {
    let mut channels = BTreeMap::new();
    for channel in clip.get("channels").items()? {
        let target = channel.get("target");
        // A target without a node, or with another path, belongs to an extension.
        let Some(node) = target.index("node")? else { continue };
        let property = match target.get("path").text()? {
            "translation" => Property::Translation,
            "rotation" => Property::Rotation,
            "scale" => Property::Scale,
            "weights" => Property::Weights,
            _ => continue,
        };
        document.node(node)?;
        let sampler = clip.get("samplers").item(channel.get("sampler").whole()?, "sampler")?;
        channels.entry((node, property)).or_insert(Sampler::new(sampler, property)?);
    }
    Ok(channels)
}
