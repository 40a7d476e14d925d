//! The two faces of a signal: [`Source`] speaks in batches of plain numbers, and [`Shader`] is the one generic
//! function from which a built-in signal gets all four of a source's answers.

use super::{Boxes, Prefilter, Quadratics};
use crate::error::Result;
use crate::math::{
    Affine, Cpu, Double, Jet, Marks, Mask, Packet, Plain, Real, Rgba, Single, dispatch, dispatch_narrow, four, three,
};
use crate::pattern::sobol;
use fearless_simd::Simd;
use std::any::Any;
use std::cell::Cell;
use std::sync::Arc;

/// Sixteen places in the output image, in its pixels.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Points<T = f32> {
    pub x: Packet<T>,
    pub y: Packet<T>,
    /// The lanes whose answers are wanted. The others hold finite numbers, and may get any answer.
    pub live: u16,
}

/// Two numbers in [0, 1) that choose a point on a lens or a light, or a moment.
pub(crate) type Sample2D<T = f32> = [Packet<T>; 2];

/// What a signal does over sixteen boxes: each channel is within its slack of a plane, as an [`Affine`] is.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, align(64))]
pub(crate) struct Bounds {
    pub centre: Rgba,
    /// The plane's rise from the centre to the right side of the box.
    pub right: Rgba,
    /// The plane's rise from the centre to the bottom of the box.
    pub down: Rgba,
    /// Infinite where nothing is known.
    pub slack: Rgba,
    /// The most that a sample can differ from the plane. It is finite, and a guess where nothing is known.
    pub jump: Rgba,
    /// The largest magnitude of red, green and blue.
    pub peak: [Packet; 3],
    pub marks: Marks,
    /// The lanes that may be below zero by more than rounding.
    pub signed: u16,
    /// As [`Notes::soft`].
    pub soft: u16,
}

impl Bounds {
    #[inline(always)]
    pub fn channel<S: Simd>(&self, simd: S, c: usize) -> Affine<S> {
        let [v, x, y, slack] =
            four!(term => Single::load(simd, &[&self.centre, &self.right, &self.down, &self.slack][term][c]));
        Affine { v, x, y, slack, marks: self.marks }
    }

    /// Takes the forms of a `colour`, whose red, green and blue are within the `peaks`.
    #[inline(always)]
    pub fn set<S: Simd>(&mut self, colour: [Affine<S>; 4], peaks: [Single<S>; 3]) {
        self.marks = colour[0].marks | colour[1].marks | colour[2].marks | colour[3].marks;
        let (simd, infinite) = (peaks[0].simd(), peaks[0].constant(f64::INFINITY));
        four!(c => {
            let (Affine { v, x, y, slack, marks }, peak) = (colour[c], if c < 3 { peaks[c.min(2)] } else { infinite.constant(1.0) });
            (self.centre[c], self.right[c], self.down[c]) = (v.store(), x.store(), y.store());
            // Times zero, anything that is not finite becomes NaN, which `min` replaces.
            let slack = (slack + (v + x + y) * 0.0).min(infinite);
            self.slack[c] = Single::select(Mask::of_bits(simd, marks.unknown_lanes()), infinite, slack).store();
            // The slack of a mean says nothing of the steps that it averages.
            self.jump[c] = Single::select(Mask::of_bits(simd, marks.mean_lanes()), peak, slack.min(peak)).store();
        });
        self.peak = three!(c => peaks[c].store());
    }
}

/// What a signal may say of sixteen samples or boxes besides their colour.
#[derive(Clone, Debug, Default)]
pub(crate) struct Notes {
    /// Over a box, the largest magnitude of red, green and blue. At a sample, that of any small, bright thing which
    /// may lie between it and its neighbours.
    pub peak: [Cell<Packet>; 3],
    /// The share that is the background or an unlit surface, seen directly.
    pub unlit: Cell<Packet>,
    /// The boxes that show one even, rough surface in soft light, so that their neighbours have the same details.
    pub soft: Cell<u16>,
}

/// The first surface of a traced scene at sixteen points, and zeros where there is none.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Surfaces {
    pub depth: Packet,
    pub normal: [Packet; 3],
    pub uv: [Packet; 2],
    pub id: Packet,
    pub albedo: [Packet; 3],
}

impl Surfaces {
    pub fn planes(&self) -> [&Packet; 10] {
        let Self { depth, normal: [x, y, z], uv: [u, v], id, albedo: [red, green, blue] } = self;
        [depth, x, y, z, u, v, id, red, green, blue]
    }
}

/// What a sampler needs to know of a signal beforehand.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SignalInfo {
    /// Whether alpha can differ from 1, so that the image needs the channel.
    pub alpha: bool,
    /// How many [`Sample2D`]s a sample needs besides its place.
    pub pairs: usize,
    /// Whether the last of them is no point but a [seed](sobol::PATH) of as many as a path of light needs.
    pub paths: bool,
    /// Whether the paths gather light from an environment or from other surfaces, which is far noisier than the rest.
    pub sampled_light: bool,
    /// Whether it has an environment light.
    pub environment: bool,
    /// Whether it is traced, and so has [`Surfaces`] and writes [`Notes::peak`].
    pub has_surfaces: bool,
    /// Whether [`Source::quadratics`] may answer.
    pub has_quadratics: bool,
    /// Whether a packet is much cheaper when its samples are close together, as on meshes.
    pub compact: bool,
    /// The largest magnitude to expect where [`Bounds`] knows nothing, and whether it is sure to hold.
    pub peak: f64,
    pub peak_holds: bool,
    /// How many times its [jump](Bounds::jump) a rare path can bring, from a bright surface that it finds by chance.
    pub firefly: f64,
    /// Whether [`Source::slopes`] has real derivatives to give.
    pub sloped: bool,
}

impl Default for SignalInfo {
    fn default() -> Self {
        let [alpha, paths, sampled_light, environment, has_surfaces, has_quadratics, compact] = [false; 7];
        Self {
            alpha,
            pairs: 0,
            paths,
            sampled_light,
            environment,
            has_surfaces,
            has_quadratics,
            compact,
            peak: 1.0,
            peak_holds: true,
            firefly: 1.0,
            sloped: true,
        }
    }
}

impl SignalInfo {
    /// The dimension of `sobol::padded_or_seed` that gives the pair with this `index`.
    #[inline(always)]
    pub fn dimension(&self, index: usize) -> u32 {
        if self.paths && index + 1 == self.pairs { sobol::PATH } else { index as u32 }
    }
}

/// How textures treat what lies between samples.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Filtering {
    pub prefilter: Prefilter,
    /// The sides of a sample's footprint are a number's [`Real::slopes`] times this.
    pub footprint: f64,
    /// Whether a texture may answer a question about a box with its mean: see [`Marks::mean`].
    pub average: bool,
    /// How much it matters to the asker, beside an error in such a mean, that the box's light is off centre, and that
    /// it is curved. What a texture cannot tell of either goes into its slack at these rates.
    pub unevenness: [f64; 2],
    /// Whether slopes serve only as footprints, so that a texture need not work out its own.
    pub values_only: bool,
    /// Light that is fainter than this may be left out.
    pub negligible: f64,
}

impl Filtering {
    /// Each texture gives its value at the very point.
    pub const NONE: Self = Self {
        prefilter: Prefilter::NONE,
        footprint: 0.0,
        average: false,
        unevenness: [0.0; 2],
        values_only: false,
        negligible: 1e-4,
    };
}

/// A batch of questions for a [`Source`].
pub(crate) struct Query<'a, T> {
    pub cpu: Cpu,
    pub points: &'a [Points<T>],
    /// [`SignalInfo::pairs`] for the first packet, then as many for the next. Empty for [`Source::bounds`].
    pub pairs: &'a [Sample2D<T>],
    /// One for each packet, or none.
    pub notes: &'a [Notes],
    /// Point p of the output is point `p * scale + offset` of the signal.
    pub scale: f64,
    pub offset: [f64; 2],
    /// The length, in output pixels, of the step that slopes are measured over: 1, or half a box's side.
    pub step: f64,
    pub filtering: Filtering,
}

/// A signal as the samplers see it. Each method answers every packet of the query.
pub(crate) trait Source: Any + Send + Sync {
    fn info(&self) -> SignalInfo;
    fn values(&self, query: &Query<f32>, out: &mut [Rgba]);
    fn precise(&self, query: &Query<f64>, out: &mut [Rgba<f64>]);
    /// The value and its derivatives in x, in y and in both.
    fn slopes(&self, query: &Query<f32>, out: &mut [[Rgba; 4]]);
    /// What happens in a box round each point, over the whole lens, light and shutter.
    fn bounds(&self, query: &Query<f32>, out: &mut [Bounds]);
    /// Integrates those of the boxes that it can, and returns them.
    fn quadratics(&self, _cpu: Cpu, _boxes: &Boxes, _out: &mut Quadratics) -> u16 {
        0
    }
    /// The first surface at each of these points of the signal, if it [has any](SignalInfo::has_surfaces).
    fn surfaces(&self, _cpu: Cpu, _points: &Points<f64>) -> Surfaces {
        Surfaces::default()
    }
    /// The name of each object, in the order of their numbers.
    fn names(&self) -> &[Arc<str>] {
        &[]
    }
    /// A warning for each kind of texture that `prefilter` cannot filter.
    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String>;
    /// Builds now the tables of a prefilter, which the first sample to need them would otherwise build.
    fn prepare(&self, _prefilter: Prefilter) -> Result<()> {
        Ok(())
    }
}

/// Sixteen samples on their way through a [`Shader`], in the signal's own coordinates.
pub(crate) struct Sample<'a, R: Real> {
    pub x: R,
    pub y: R,
    pub live: u16,
    pub filtering: &'a Filtering,
    pub notes: Option<&'a Notes>,
    pub pairs: &'a [Sample2D<<R::Base as Plain>::Scalar>],
}

impl<R: Real> Sample<'_, R> {
    /// The numbers of one [`Sample2D`]. For bounds they stand for all of [0, 1].
    #[inline(always)]
    pub fn pair(&self, index: usize) -> [R; 2] {
        if R::BOUNDED {
            return [self.x.constant(0.5).loosen(self.x.value().constant(0.5), Marks::sample_only(u16::MAX)); 2];
        }
        let [u, v] = &self.pairs[index];
        [R::lift(R::Base::load(self.x.simd(), u)), R::lift(R::Base::load(self.x.simd(), v))]
    }
}

/// A signal written once, for any kind of number.
pub(crate) trait Shader: Any + Send + Sync {
    fn info(&self) -> SignalInfo;
    /// Premultiplied red, green, blue and alpha. Implementations are `#[inline(always)]`.
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4];
    /// Whether [`Shader::shade_four`] is the quicker way to plain values, as it is for an interpreter.
    const PREFERS_FOUR: bool = false;
    /// [`Shader::shade`] of each packet, bit for bit.
    #[inline(always)]
    fn shade_four<R: Real>(&self, samples: &[Sample<R>; 4]) -> [[R; 4]; 4] {
        four!(packet => self.shade(&samples[packet]))
    }
    /// As [`Source::quadratics`].
    fn quadratics(&self, _cpu: Cpu, _boxes: &Boxes, _out: &mut Quadratics) -> u16 {
        0
    }
    /// As [`Source::surfaces`].
    fn surfaces(&self, _cpu: Cpu, _points: &Points<f64>) -> Surfaces {
        Surfaces::default()
    }
    /// As [`Source::names`].
    fn names(&self) -> &[Arc<str>] {
        &[]
    }
    /// As [`Source::unfiltered`].
    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String>;
    /// As [`Source::prepare`].
    fn prepare(&self, _prefilter: Prefilter) -> Result<()> {
        Ok(())
    }
}

/// Shades each packet of the query. `seed` turns a coordinate and its axis into a number, and `keep` stores a packet's
/// colour.
#[inline(always)]
fn shade_all<R: Real, Out, T: Shader>(
    shader: &T,
    simd: R::S,
    query: &Query<<R::Base as Plain>::Scalar>,
    out: &mut [Out],
    seed: impl Fn(R::Base, [f64; 2]) -> R,
    keep: impl Fn([R; 4], usize, &mut Out),
) {
    let pairs = query.pairs.len() / query.points.len().max(1);
    let (step, scale) = (query.step * query.scale, R::Base::splat(simd, query.scale));
    let offset = [scale.constant(query.offset[0]), scale.constant(query.offset[1])];
    let sample = std::convert::identity(
        #[inline(always)]
        |index: usize| Sample {
            x: seed(R::Base::load(simd, &query.points[index].x) * scale + offset[0], [step, 0.0]),
            y: seed(R::Base::load(simd, &query.points[index].y) * scale + offset[1], [0.0, step]),
            live: query.points[index].live,
            filtering: &query.filtering,
            notes: query.notes.get(index),
            pairs: &query.pairs[index * pairs..][..pairs],
        },
    );
    let (mut done, count) = (0, query.points.len().min(out.len()));
    if const { T::PREFERS_FOUR && !R::SLOPED } {
        while done + 4 <= count {
            let colours = shader.shade_four(&four!(packet => sample(done + packet)));
            four!(packet => keep(colours[packet], done + packet, &mut out[done + packet]));
            done += 4;
        }
    }
    for (index, out) in out.iter_mut().enumerate().take(count).skip(done) {
        keep(shader.shade(&sample(index)), index, out);
    }
}

#[inline(always)]
fn plain<P: Plain>(shader: &impl Shader, simd: P::S, query: &Query<P::Scalar>, out: &mut [Rgba<P::Scalar>]) {
    shade_all::<P, _, _>(
        shader,
        simd,
        query,
        out,
        #[inline(always)]
        |value, _| value,
        #[inline(always)]
        |colour, _, out| *out = four!(c => colour[c].store()),
    );
}

#[inline(always)]
fn sloped<S: Simd>(shader: &impl Shader, simd: S, query: &Query<f32>, out: &mut [[Rgba; 4]]) {
    shade_all::<Jet<S>, _, _>(
        shader,
        simd,
        query,
        out,
        #[inline(always)]
        |v, [x, y]| Jet { x: v.constant(x), y: v.constant(y), ..Jet::lift(v) },
        #[inline(always)]
        |colour, _, out| {
            for (c, Jet { v, x, y, xy }) in colour.into_iter().enumerate() {
                (out[0][c], out[1][c], out[2][c], out[3][c]) = (v.store(), x.store(), y.store(), xy.store());
            }
        },
    );
}

#[inline(always)]
fn bounded<S: Simd>(shader: &impl Shader, simd: S, query: &Query<f32>, out: &mut [Bounds]) {
    let info = shader.info();
    shade_all::<Affine<S>, _, _>(
        shader,
        simd,
        query,
        out,
        #[inline(always)]
        |v, [x, y]| Affine { x: v.constant(x), y: v.constant(y), ..Affine::lift(v) },
        #[inline(always)]
        |colour, index, out: &mut Bounds| {
            let peaks = three!(c => if info.has_surfaces {
                Single::load(simd, &query.notes[index].peak[c].get())
            } else {
                // A mean, or a form that has met a pole, leaves only the signal's own peak to go by.
                let (own, size) = (colour[c].v.constant(info.peak), colour[c].v.abs());
                let (reach, means) = (size + colour[c].radius(), colour[c].marks.mean_lanes());
                let peak = Single::select(Mask::of_bits(simd, reach.below(f64::INFINITY).bits() & !means), reach, size.max(own));
                peak.min(if info.peak_holds { own } else { own.constant(1e30) })
            });
            out.signed = if info.has_surfaces { 0 } else { u16::MAX };
            out.soft = query.notes[index].soft.get();
            out.set(colour, peaks);
        },
    );
}

impl<T: Shader> Source for T {
    fn info(&self) -> SignalInfo {
        Shader::info(self)
    }

    fn values(&self, query: &Query<f32>, out: &mut [Rgba]) {
        dispatch!(query.cpu, simd => plain::<Single<_>>(self, simd, query, out));
    }

    fn precise(&self, query: &Query<f64>, out: &mut [Rgba<f64>]) {
        dispatch!(query.cpu, simd => plain::<Double<_>>(self, simd, query, out));
    }

    fn slopes(&self, query: &Query<f32>, out: &mut [[Rgba; 4]]) {
        dispatch_narrow!(query.cpu, simd => sloped(self, simd, query, out));
    }

    fn bounds(&self, query: &Query<f32>, out: &mut [Bounds]) {
        dispatch!(query.cpu, simd => bounded(self, simd, query, out));
    }

    fn quadratics(&self, cpu: Cpu, boxes: &Boxes, out: &mut Quadratics) -> u16 {
        Shader::quadratics(self, cpu, boxes, out)
    }

    fn surfaces(&self, cpu: Cpu, points: &Points<f64>) -> Surfaces {
        Shader::surfaces(self, cpu, points)
    }

    fn names(&self) -> &[Arc<str>] {
        Shader::names(self)
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        Shader::unfiltered(self, prefilter)
    }

    fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        Shader::prepare(self, prefilter)
    }
}
