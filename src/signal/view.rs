//! A signal as one render sees it: fitted to the output's size, clamped and prefiltered.

use super::source::Query;
use super::{Bounds, Filtering, Needs, Points, Prefilter, Sample2D, Signal, SignalInfo};
use crate::error::Result;
use crate::math::{Cpu, Rgba};

/// All positions here are in the pixels of the output.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub signal: Signal,
    pub info: SignalInfo,
    pub cpu: Cpu,
    /// Point p of the output is point `p * scale + offset` of the signal.
    pub scale: f64,
    pub offset: [f64; 2],
    pub clamp: Option<f64>,
    pub prefilter: Prefilter,
}

impl View {
    /// The signal in a frame of `size`, with the same centre and the same vertical extent as its own.
    pub fn new(signal: &Signal, size: [u32; 2], cpu: Cpu) -> Self {
        let scale = f64::from(signal.size[1]) / f64::from(size[1]);
        let offset = [(f64::from(signal.size[0]) - f64::from(size[0]) * scale) / 2.0, 0.0];
        let (scale, offset) = (scale * signal.scale, [0, 1].map(|i| offset[i] * signal.scale + signal.offset[i]));
        let mut info = signal.source.info();
        info.alpha |= signal.alpha;
        Self { signal: signal.clone(), info, cpu, scale, offset, clamp: None, prefilter: Prefilter::NONE }
    }

    /// The signal in another frame, of `size` pixels that are each `pixel` of this view's wide. Its top left corner
    /// is at `corner` in this view, and may be outside it.
    #[cfg(feature = "study")]
    pub fn window(&self, corner: [f64; 2], size: [u32; 2], pixel: f64) -> Signal {
        let offset = [0, 1].map(|i| corner[i] * self.scale + self.offset[i]);
        Signal { size, scale: self.scale * pixel, offset, ..self.signal.clone() }
    }

    /// The number of channels that an image of the signal has.
    pub fn channels(&self) -> usize {
        3 + usize::from(self.info.alpha)
    }

    /// A warning for each kind of texture that the prefilter leaves as it is.
    pub fn warnings(&self) -> Vec<String> {
        if self.prefilter == Prefilter::NONE { Vec::new() } else { self.signal.source.unfiltered(self.prefilter) }
    }

    /// Builds the tables that the prefilter needs, and with `bounds` those that [`View::bounds`] needs.
    pub fn prepare(&self, bounds: bool) -> Result<()> {
        self.signal.source.prepare(Needs { prefilter: self.prefilter, bounds })
    }

    /// The colour at each point. `pairs` holds [`SignalInfo::pairs`] for each packet in turn, and `spacing`, the
    /// distance between neighbouring samples, is the width that textures are prefiltered over.
    pub fn values(&self, points: &[Points], pairs: &[Sample2D], spacing: f64, out: &mut [Rgba]) {
        if self.prefilter == Prefilter::NONE {
            return self.signal.source.values(&self.query(points, pairs, spacing), out);
        }
        // Footprints come from derivatives.
        let (mut jets, each) = ([[Rgba::default(); 4]], self.info.pairs);
        for (index, out) in out.iter_mut().enumerate().take(points.len()) {
            let mut query = self.query(&points[index..=index], &pairs[index * each..][..each], spacing);
            query.filtering.values_only = true;
            self.signal.source.slopes(&query, &mut jets);
            *out = jets[0][0];
        }
    }

    /// As [`View::values`], in `f64` and never prefiltered.
    pub fn precise(&self, points: &[Points<f64>], pairs: &[Sample2D<f64>], out: &mut [Rgba<f64>]) {
        self.signal.source.precise(&self.query(points, pairs, 0.0), out);
    }

    /// As [`View::values`], followed by the derivatives in x, in y and in both.
    pub fn slopes(&self, points: &[Points], pairs: &[Sample2D], spacing: f64, out: &mut [[Rgba; 4]]) {
        self.signal.source.slopes(&self.query(points, pairs, spacing), out);
    }

    /// What the signal does in a square of `side` round each point.
    pub fn bounds(&self, points: &[Points], side: f64, out: &mut [Bounds]) {
        self.bounds_under(Filtering::NONE, points, side, out);
    }

    /// As [`View::bounds`], but textures that can do so give their mean over the square, and its slopes.
    /// `unevenness` is [`Filtering::unevenness`].
    pub fn means(&self, points: &[Points], side: f64, unevenness: [f64; 2], out: &mut [Bounds]) {
        // The mean of the clamped signal is not the clamped mean.
        let average = self.clamp.is_none_or(|most| most >= self.info.peak);
        self.bounds_under(Filtering { average, unevenness, ..Filtering::NONE }, points, side, out);
    }

    fn bounds_under(&self, filtering: Filtering, points: &[Points], side: f64, out: &mut [Bounds]) {
        let filtering = Filtering { footprint: 2.0, ..filtering };
        self.signal.source.bounds(&Query { step: side / 2.0, filtering, ..self.query(points, &[], 0.0) }, out);
    }

    fn query<'a, T>(&self, points: &'a [Points<T>], pairs: &'a [Sample2D<T>], spacing: f64) -> Query<'a, T> {
        let filtering = Filtering { prefilter: self.prefilter, footprint: spacing, ..Filtering::NONE };
        let Self { cpu, scale, offset, clamp, .. } = *self;
        Query { cpu, points, pairs, scale, offset, step: 1.0, clamp, filtering }
    }
}
