//! A signal as one render sees it: fitted to the output's size, prefiltered and graded.

use super::source::Query;
use super::{
    Bounds, Boxes, Filtering, Grade, Notes, Points, Prefilter, Quadratics, Sample2D, Signal, SignalInfo, Surfaces, Tone,
};
use crate::error::Result;
use crate::math::{Cpu, Double, Jet, LANES, Packet, Plain, Real, Rgba, Single, dispatch, four, three};

/// All positions here are in the pixels of the output.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub signal: Signal,
    pub info: SignalInfo,
    pub cpu: Cpu,
    /// The number in the output.
    pub pixels: usize,
    /// Point p of the output is point `p * scale + offset` of the signal.
    pub scale: f64,
    pub offset: [f64; 2],
    pub grade: Grade,
    /// Whether the caller knows that the lens, the shutter and the light make no difference to its samples.
    pub tones_samples: bool,
    pub prefilter: Prefilter,
    /// As [`Filtering::negligible`].
    pub negligible: f64,
}

impl View {
    /// The signal in a frame of `size`, with the same centre and the same vertical extent as its own.
    pub fn new(signal: &Signal, size: [u32; 2], cpu: Cpu) -> Self {
        let scale = f64::from(signal.size[1]) / f64::from(size[1]);
        let offset = [(f64::from(signal.size[0]) - f64::from(size[0]) * scale) / 2.0, 0.0];
        let (scale, offset) = (scale * signal.scale, [0, 1].map(|i| offset[i] * signal.scale + signal.offset[i]));
        let mut info = signal.source.info();
        info.alpha |= signal.alpha;
        let Filtering { prefilter, negligible, .. } = Filtering::NONE;
        Self {
            signal: signal.clone(),
            info,
            cpu,
            pixels: size[0] as usize * size[1] as usize,
            scale,
            offset,
            grade: Grade::NONE,
            tones_samples: false,
            prefilter,
            negligible,
        }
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

    /// Builds the tables that the prefilter needs.
    pub fn prepare(&self) -> Result<()> {
        self.signal.source.prepare(self.prefilter)
    }

    /// The colour at each point. `pairs` holds [`SignalInfo::pairs`] for each packet in turn, and `spacing`, the
    /// distance between neighbouring samples, is the width that textures are prefiltered over.
    ///
    /// Where the signal [is averaged first](View::tones_means), the tone is left to the caller.
    pub fn values(&self, points: &[Points], pairs: &[Sample2D], spacing: f64, out: &mut [Rgba]) {
        let notes = vec![Notes::default(); if self.of_samples().tone == Tone::Neutral { points.len() } else { 0 }];
        self.noted_values(points, pairs, spacing, out, &notes);
    }

    /// As [`View::values`], and has the signal add to a blank [`Notes`] for each packet, unless there are none.
    /// Without a prefilter, `spacing` is that of the samples as a share of that within a packet.
    pub fn noted_values(&self, points: &[Points], pairs: &[Sample2D], spacing: f64, out: &mut [Rgba], notes: &[Notes]) {
        if self.prefilter == Prefilter::NONE {
            self.signal.source.values(&self.query(points, pairs, spacing, notes), out);
        } else {
            // Footprints come from derivatives.
            let (mut jets, each) = ([[Rgba::default(); 4]], self.info.pairs);
            for (index, out) in out.iter_mut().enumerate().take(points.len()) {
                let notes = notes.get(index..=index).unwrap_or_default();
                let mut query = self.query(&points[index..=index], &pairs[index * each..][..each], spacing, notes);
                query.filtering.values_only = true;
                self.signal.source.slopes(&query, &mut jets);
                *out = jets[0][0];
            }
        }
        if self.of_samples() != Grade::NONE {
            dispatch!(self.cpu, simd => self.grade_all::<Single<_>>(simd, &mut out[..points.len()], notes));
        }
    }

    /// As [`View::noted_values`], in `f64` and never prefiltered. `notes` has one for each packet.
    pub fn precise(
        &self,
        points: &[Points<f64>],
        pairs: &[Sample2D<f64>],
        spacing: f64,
        out: &mut [Rgba<f64>],
        notes: &[Notes],
    ) {
        self.signal.source.precise(&self.query(points, pairs, spacing, notes), out);
        if self.of_samples() != Grade::NONE {
            dispatch!(self.cpu, simd => self.grade_all::<Double<_>>(simd, &mut out[..points.len()], notes));
        }
    }

    #[inline(always)]
    fn grade_all<P: Plain>(&self, simd: P::S, colours: &mut [Rgba<P::Scalar>], notes: &[Notes]) {
        let (grade, blank) = (self.of_samples(), Notes::default());
        for (index, colour) in colours.iter_mut().enumerate() {
            grade.apply_to_values::<P>(simd, colour, notes.get(index).unwrap_or(&blank));
        }
    }

    /// As [`View::values`], followed by the derivatives in x, in y and in both.
    pub fn slopes(&self, points: &[Points], pairs: &[Sample2D], spacing: f64, out: &mut [[Rgba; 4]]) {
        let grade = self.of_samples();
        let notes = vec![Notes::default(); if grade == Grade::NONE { 0 } else { points.len() }];
        self.signal.source.slopes(&self.query(points, pairs, spacing, &notes), out);
        for (terms, notes) in out.iter_mut().zip(&notes) {
            dispatch!(self.cpu, simd => {
                let light = three!(c => Jet::from_terms(four!(term => Single::load(simd, &terms[term][c]))));
                let graded = grade.apply(light, Single::load(simd, &notes.unlit.get()));
                three!(c => four!(term => terms[term][c] = graded[c].terms()[term].store()));
            });
        }
    }

    /// What the graded signal does in a square of `side` round each point.
    pub fn bounds(&self, points: &[Points], side: f64, out: &mut [Bounds]) {
        self.bounds_under(Filtering::NONE, points, side, out);
    }

    /// As [`View::bounds`], but textures that can do so give their mean over the square, and its slopes.
    /// `unevenness` is [`Filtering::unevenness`].
    pub fn means(&self, points: &[Points], side: f64, unevenness: [f64; 2], out: &mut [Bounds]) {
        self.bounds_under(Filtering { average: true, unevenness, ..Filtering::NONE }, points, side, out);
    }

    /// Integrates those squares of `side` round the points that the signal can, and returns them. It need not try those
    /// that would have more than the `most_slack`.
    pub fn quadratics(&self, points: &Points, side: f64, most_slack: f64, out: &mut Quadratics) -> u16 {
        if self.grade.tone == Tone::Neutral {
            return 0;
        }
        let placed = |along: &Packet, axis: usize| along.map(|at| at * self.scale as f32 + self.offset[axis] as f32);
        let boxes = Boxes {
            x: placed(&points.x, 0),
            y: placed(&points.y, 1),
            half_side: side / 2.0 * self.scale,
            live: points.live,
            gain: self.grade.gain,
            ceiling: self.grade.ceiling(),
            most_slack,
            pixels: self.pixels,
        };
        self.signal.source.quadratics(self.cpu, &boxes, out)
    }

    fn bounds_under(&self, filtering: Filtering, points: &[Points], side: f64, out: &mut [Bounds]) {
        let filtering = Filtering { footprint: 2.0, negligible: self.negligible, ..filtering };
        for (points, out) in points.chunks(4).zip(out.chunks_mut(4)) {
            let notes = <[Notes; 4]>::default();
            let query = Query { step: side / 2.0, filtering, ..self.query(points, &[], 0.0, &notes) };
            self.signal.source.bounds(&query, out);
            for (bounds, notes) in out.iter_mut().zip(&notes).take(points.len()).filter(|_| self.grade != Grade::NONE) {
                dispatch!(self.cpu, simd => self.grade.apply_to_bounds(simd, bounds, notes, self.tones_means()));
            }
        }
    }

    /// The first surfaces at the centres of sixteen pixels in a row, from `first` on.
    pub fn surfaces(&self, first: [u32; 2]) -> Surfaces {
        let centre =
            |axis: usize, along: usize| (f64::from(first[axis]) + along as f64 + 0.5) * self.scale + self.offset[axis];
        let points =
            Points { x: std::array::from_fn(|lane| centre(0, lane)), y: [centre(1, 0); LANES], live: u16::MAX };
        self.signal.source.surfaces(self.cpu, &points)
    }

    /// The name of each object, in the order of their numbers.
    pub fn names(&self) -> &[std::sync::Arc<str>] {
        self.signal.source.names()
    }

    fn query<'a, T>(
        &self,
        points: &'a [Points<T>],
        pairs: &'a [Sample2D<T>],
        spacing: f64,
        notes: &'a [Notes],
    ) -> Query<'a, T> {
        let Self { cpu, scale, offset, prefilter, negligible, .. } = *self;
        let filtering = Filtering { prefilter, footprint: spacing, negligible, ..Filtering::NONE };
        Query { cpu, points, pairs, notes, scale, offset, step: 1.0, filtering }
    }

    /// Whether samples of the lens, the shutter or the light have to be averaged before the tone acts.
    pub fn tones_means(&self) -> bool {
        !self.tones_samples && self.info.pairs > 0 && self.grade.tone != Tone::None
    }

    /// The part of the grade that acts on single samples.
    fn of_samples(&self) -> Grade {
        Grade { tone: if self.tones_means() { Tone::None } else { self.grade.tone }, ..self.grade }
    }

    /// About the most that a sample can be.
    pub fn peak(&self) -> f64 {
        self.toned(self.info.peak)
    }

    /// The most that a sample can be, whose light is at most `peak`.
    pub fn toned(&self, peak: f64) -> f64 {
        let exposed = self.grade.exposed(peak);
        if self.of_samples().tone == Tone::None { exposed } else { exposed.min(1.0) }
    }
}
