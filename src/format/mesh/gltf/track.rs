//! One animated property, at any time (glTF 2.0, section 3.11 and appendix C).

use super::accessor::Accessor;
use super::document::Document;
use super::json::Json;
use crate::error::{Error, Result};
use glam::{DQuat, DVec4};

/// What a channel can animate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Property {
    Translation,
    Rotation,
    Scale,
    Weights,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Interpolation {
    Step,
    Linear,
    CubicSpline,
}

/// What a track is read from. Any number of channels may share one.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sampler {
    input: usize,
    output: usize,
    interpolation: Interpolation,
    property: Property,
}

impl Sampler {
    pub fn new(sampler: Json<'_>, property: Property) -> Result<Self> {
        let interpolation = match sampler.get("interpolation").text_or("LINEAR")? {
            "STEP" => Interpolation::Step,
            "LINEAR" => Interpolation::Linear,
            "CUBICSPLINE" => Interpolation::CubicSpline,
            _ => return Err(sampler.get("interpolation").undefined()),
        };
        Ok(Self {
            input: sampler.get("input").whole()?,
            output: sampler.get("output").whole()?,
            interpolation,
            property,
        })
    }

    /// The number of keys that the file claims. Every four morph weights count as one.
    pub fn keys(&self, document: &Document<'_>) -> Result<u64> {
        let weights = if self.property == Property::Weights { document.count(self.output)? } else { 0 };
        Ok(document.count(self.input)?.max(weights / 4) as u64)
    }
}

pub(super) struct Track {
    times: Vec<f64>,
    /// For a spline, each key has three values: the slope before it, its own, and the slope after.
    values: Vec<f64>,
    /// The numbers in one value.
    width: usize,
    sampler: Sampler,
}

impl Track {
    pub fn read(document: &Document<'_>, sampler: Sampler) -> Result<Self> {
        let components = match sampler.property {
            Property::Translation | Property::Scale => 3,
            Property::Rotation => 4,
            Property::Weights => 1,
        };
        let input = Accessor::new(document, sampler.input, 1..=1)?.backed()?;
        let output = Accessor::new(document, sampler.output, components..=components)?.backed()?;
        let needed = input.count * if sampler.interpolation == Interpolation::CubicSpline { 3 } else { 1 };
        let each = if sampler.property == Property::Weights { output.count / needed.max(1) } else { 1 };
        if output.count == 0 || output.count != each * needed {
            return Err(Error::invalid(format!("a sampler has {} times and {} values", input.count, output.count)));
        }
        let times = input.all(|[time]| time)?;
        if !times.is_sorted() {
            return Err(Error::invalid(format!("the times of accessor {} do not increase", sampler.input)));
        }
        let values = match components {
            1 => output.all(|[weight]| weight)?,
            3 => output.all(|value: [f64; 3]| value)?.into_flattened(),
            _ => output.all(|value: [f64; 4]| value)?.into_flattened(),
        };
        Ok(Self { times, values, width: each * components, sampler })
    }

    /// The time of the last key.
    pub fn end(&self) -> f64 {
        self.times.last().copied().unwrap_or(0.0)
    }

    /// The value of each key, for a property of up to four numbers.
    pub fn keys(&self) -> impl Iterator<Item = DVec4> {
        (0..self.times.len()).map(|key| self.key(key, 0))
    }

    /// The value of a property of up to four numbers.
    pub fn at(&self, time: f64) -> DVec4 {
        self.four_at(time, 0)
    }

    pub fn weights_at(&self, time: f64) -> Vec<f64> {
        (0..self.width).step_by(4).flat_map(|first| self.four_at(time, first).to_array()).collect()
    }

    /// Four numbers of a stored value, from the `first` on. Those past its end are 0.
    fn stored(&self, index: usize, first: usize) -> DVec4 {
        let numbers = &self.values[index * self.width..][first..self.width];
        DVec4::from_array(std::array::from_fn(|at| numbers.get(at).copied().unwrap_or(0.0)))
    }

    fn key(&self, key: usize, first: usize) -> DVec4 {
        self.stored(if self.sampler.interpolation == Interpolation::CubicSpline { 3 * key + 1 } else { key }, first)
    }

    /// Before the first key and after the last, the track holds still.
    fn four_at(&self, time: f64, first: usize) -> DVec4 {
        // Times are stored as `f32`, so a key that is meant to fall on a frame may lie just after it.
        let next = self.times.partition_point(|&key| key as f32 <= time as f32);
        if next == 0 || next == self.times.len() {
            return self.key(next.saturating_sub(1), first);
        }
        let (from, to) = (self.key(next - 1, first), self.key(next, first));
        let span = self.times[next] - self.times[next - 1];
        let t = (time - self.times[next - 1]) / span;
        match self.sampler.interpolation {
            Interpolation::Step => from,
            Interpolation::Linear if self.sampler.property == Property::Rotation => {
                rotation(from).slerp(rotation(to), t).into()
            }
            Interpolation::Linear => from.lerp(to, t),
            Interpolation::CubicSpline => {
                let (leaving, arriving, s) = (self.stored(3 * next - 1, first), self.stored(3 * next, first), 1.0 - t);
                from.lerp(to, t * t * (3.0 - 2.0 * t)) + span * t * s * (s * leaving - t * arriving)
            }
        }
    }
}

pub(super) fn rotation(value: DVec4) -> DQuat {
    DQuat::from_vec4(value.normalize_or(DVec4::W))
}
