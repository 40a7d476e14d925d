//! What a checkpoint or a shard says of one frame, as JSON. A later release may add keys.

use super::Shard;
use crate::image::Rect;
use crate::limits;
use crate::reference::BoundKind;
use crate::render::{Goal, Summary, Tally};
use serde_json::{Value, json};

/// Names with their values, in order.
pub(super) type Facts = Vec<(String, String)>;

#[derive(Clone, Debug)]
pub(super) struct Header {
    /// The release of unjag that did the work.
    pub release: String,
    pub frame: u32,
    pub fps: f64,
    pub shard: Shard,
    /// The whole of the output, in the pixels of the uncropped image.
    pub window: Rect,
    pub channels: usize,
    pub beside: Beside,
    /// The names of the channels that follow, and the attributes that go with them.
    pub extra: Vec<String>,
    pub attributes: Facts,
    /// Everything that the pixels depend on.
    pub identity: Facts,
    /// All but its tally.
    pub summary: Summary,
}

/// What is kept of each pixel besides its colour.
#[derive(Clone, Debug)]
pub(super) enum Beside {
    Nothing,
    Counts,
    /// With the attributes of the reference's EXR file.
    Bounds {
        proved: bool,
        attributes: Facts,
    },
}

impl Header {
    /// The number of values that each pixel has.
    pub fn planes(&self) -> usize {
        self.channels + usize::from(self.has_beside()) + self.extra.len()
    }

    pub fn has_beside(&self) -> bool {
        !matches!(self.beside, Beside::Nothing)
    }

    pub fn bound_kind(&self) -> Option<BoundKind> {
        let Beside::Bounds { proved, .. } = self.beside else { return None };
        Some(if proved { BoundKind::Proved } else { BoundKind::Statistical })
    }

    /// The first thing in which the pixels of `other` differ. `names` says which is which.
    pub fn difference(&self, other: &Self, names: [&str; 2]) -> Option<String> {
        let shape = |header: &Self| {
            let Rect { x, y, width, height } = header.window;
            let counts = if matches!(header.beside, Beside::Counts) { "kept" } else { "not kept" };
            facts([
                ("the window", format!("{x},{y},{width},{height}")),
                ("the spp-map", counts.to_owned()),
                ("the number of channels", header.channels.to_string()),
                ("the number of values in a pixel", header.planes().to_string()),
                ("the number of shards", header.shard.count.to_string()),
            ])
        };
        difference(&self.identity, &other.identity, names).or_else(|| difference(&shape(self), &shape(other), names))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let (Rect { x, y, width, height }, summary) = (self.window, &self.summary);
        let mut object = json!({
            "release": self.release,
            "frame": self.frame,
            "fps": self.fps,
            "shard": [self.shard.index, self.shard.count],
            "window": [x, y, width, height],
            "channels": self.channels,
            "identity": self.identity,
            "settings": summary.settings,
            "simd": summary.simd,
            "warnings": summary.warnings,
        });
        if let Some(Goal { tolerance, in_codes, named, .. }) = summary.goal {
            object["goal"] = json!({ "tolerance": tolerance, "named": named, "in_codes": in_codes });
        }
        if !self.extra.is_empty() {
            object["extra"] = json!({ "channels": self.extra, "attributes": self.attributes });
        }
        match &self.beside {
            Beside::Nothing => {}
            Beside::Counts => object["counts"] = true.into(),
            Beside::Bounds { proved, attributes } => {
                object["bounds"] = json!({ "proved": proved, "attributes": attributes })
            }
        }
        object.to_string().into_bytes()
    }

    /// Nothing, if a key is missing or out of its range.
    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let object: Value = serde_json::from_slice(bytes).ok()?;
        let [x, y, width, height]: [u32; 4] = serde_json::from_value(object["window"].clone()).ok()?;
        let inside = |start: u32, length: u32| length > 0 && u64::from(start) + u64::from(length) <= limits::SIDE.most;
        let window = (inside(x, width) && inside(y, height)).then_some(Rect { x, y, width, height })?;
        let [index, count] = serde_json::from_value(object["shard"].clone()).ok()?;
        let beside = match object.get("bounds") {
            Some(bounds) => {
                Beside::Bounds { proved: bounds["proved"].as_bool()?, attributes: read_facts(&bounds["attributes"])? }
            }
            None if object["counts"] == true => Beside::Counts,
            None => Beside::Nothing,
        };
        let strict = matches!(beside, Beside::Bounds { .. });
        let goal = |goal: &Value| {
            Some(Goal {
                tolerance: goal["tolerance"].as_f64()?,
                in_codes: goal["in_codes"] == true,
                named: goal["named"].as_bool()?,
                strict,
            })
        };
        let summary = Summary {
            tally: Tally::default(),
            goal: goal(&object["goal"]),
            size: [width, height],
            is_whole: true,
            settings: read_facts(&object["settings"])?,
            simd: object["simd"].as_str()?.to_owned(),
            warnings: serde_json::from_value(object["warnings"].clone()).ok()?,
        };
        let (extra, attributes): (Vec<String>, _) = match object.get("extra") {
            Some(extra) => (serde_json::from_value(extra["channels"].clone()).ok()?, read_facts(&extra["attributes"])?),
            None => Default::default(),
        };
        Some(Self {
            extra: Some(extra).filter(|extra| extra.len() <= 64)?,
            attributes,
            release: object["release"].as_str()?.to_owned(),
            frame: object["frame"].as_u64()?.try_into().ok()?,
            fps: object["fps"].as_f64()?,
            shard: Shard::new(index, count).ok()?,
            window,
            channels: object["channels"].as_u64().filter(|channels| (3..=4).contains(channels))? as usize,
            beside,
            identity: read_facts(&object["identity"])?,
            summary,
        })
    }
}

pub(super) fn facts(pairs: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) -> Facts {
    pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
}

pub(super) fn read_facts(list: &Value) -> Option<Facts> {
    serde_json::from_value(list.clone()).ok()
}

/// Words the first fact that differs, as in "seed is 1 here and 2 in the checkpoint".
pub(super) fn difference(ours: &Facts, theirs: &Facts, [here, there]: [&str; 2]) -> Option<String> {
    // Two assets may share a name.
    fn values<'a>(facts: &'a Facts, name: &str) -> Vec<&'a str> {
        facts.iter().filter(|(other, _)| other == name).map(|(_, value)| value.as_str()).collect()
    }
    if ours == theirs {
        return None;
    }
    let (name, _) = ours.iter().chain(theirs).find(|(name, _)| values(ours, name) != values(theirs, name))?;
    let is_hash = |value: &&str| value.len() >= 32 && value.bytes().all(|digit| digit.is_ascii_hexdigit());
    let [first, second] = [ours, theirs].map(|facts| values(facts, name));
    if first.iter().chain(&second).all(is_hash) {
        return Some(format!("{name} is not the same {here} as {there}"));
    }
    let [first, second] =
        [first, second].map(|values| if values.is_empty() { "not set".into() } else { values.join(", ") });
    Some(format!("{name} is {first} {here} and {second} {there}"))
}
