//! Images as continuous signals: interpolated, wrapped, prefiltered and bounded.
//!
//! Positions are in texels, with texel (i, j) covering [i, i + 1) x [j, j + 1) and row 0 on top. This file moves
//! numbers in and out of lanes; the lookups themselves take one lane at a time. Every prefilter tends to the bitmap's
//! own interpolation as its footprint shrinks, and holds the footprint fixed when it is differentiated.

mod bounds;
mod dual;
mod ewa;
mod footprint;
mod interpolate;
mod pyramid;
mod ranges;
mod sums;

use super::prefilter::{HIGHEST_ORDER, Lookup};
use super::{Filtering, Needs};
use crate::error::Result;
use crate::image::Image;
use crate::kernel::Kernel;
use crate::math::{LANES, Marks, Mask, Packet, Plain, Real, apart, four, lanes_in};
use bounds::{Spread, Straying};
use dual::{Colour, Dual, Place, Taps, floor};
use footprint::Footprint;
use glam::{DAffine2, DVec2, DVec4, Vec4};
use interpolate::Interpolant;
use std::fmt;
use std::sync::OnceLock;

/// What lies beyond a bitmap's border.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Wrap {
    Repeat,
    Clamp,
    Mirror,
}

impl Wrap {
    pub const NAMES: [(&str, Self); 3] = [("repeat", Self::Repeat), ("clamp", Self::Clamp), ("mirror", Self::Mirror)];

    /// The texel, of `size` in a line, that stands at `index`.
    #[inline]
    pub fn index(self, index: i64, size: usize) -> usize {
        let size = size as i64;
        (match self {
            _ if (0..size).contains(&index) => index,
            Self::Repeat => index.rem_euclid(size),
            Self::Clamp => index.clamp(0, size - 1),
            Self::Mirror => {
                let index = index.rem_euclid(2 * size);
                index.min(2 * size - 1 - index)
            }
        }) as usize
    }
}

/// Each table is built once, by the first caller, and on one thread: a pool's thread that waited for help inside a
/// `OnceLock` could be handed a job that waits for the same lock.
pub(crate) struct Bitmap {
    pub image: Image,
    pub interpolate: Kernel,
    pub wrap: [Wrap; 2],
    interpolant: Interpolant,
    peak: OnceLock<f64>,
    pyramid: OnceLock<Result<Vec<Image>>>,
    ranges: OnceLock<Result<Vec<ranges::Level>>>,
    /// One for each order, from 1.
    sums: [OnceLock<Result<sums::Table>>; HIGHEST_ORDER],
}

/// A blur is this many boxes: a tent.
const BLUR_ORDER: usize = 2;

/// What a lookup averages over.
#[derive(Clone, Copy)]
enum Cover {
    Point,
    Footprint(Lookup, Footprint),
    /// The third and fourth inputs are the widths.
    Blur,
}

/// Room for the weights along each axis, so that a packet allocates once.
type Scratch<const N: usize> = [Taps<N>; 2];

impl Bitmap {
    pub fn new(image: Image, interpolate: Kernel, wrap: [Wrap; 2]) -> Self {
        let (interpolant, (peak, pyramid, ranges, sums)) = (Interpolant::new(&interpolate), Default::default());
        Self { image, interpolate, wrap, interpolant, peak, pyramid, ranges, sums }
    }

    #[inline]
    pub(super) fn size(&self) -> [usize; 2] {
        size_of_image(&self.image)
    }

    /// The largest magnitude in any finite texel.
    pub(super) fn peak(&self) -> f64 {
        let finite = || self.image.values().iter().filter(|value| value.is_finite());
        *self.peak.get_or_init(|| finite().fold(0.0, |peak, value| value.abs().max(peak)).into())
    }

    /// From the unit square, whose top is at v = 1.
    #[inline]
    pub(super) fn unit_square_to_texels(&self) -> DAffine2 {
        let [width, height] = self.size().map(|side| side as f64);
        DAffine2::from_cols(DVec2::X * width, DVec2::Y * -height, DVec2::Y * height)
    }

    pub(super) fn prepare(&self, needs: Needs) -> Result<()> {
        if needs.bounds {
            self.ranges()?;
        }
        match needs.prefilter.bitmaps {
            None => Ok(()),
            Some(Lookup::Trilinear { .. } | Lookup::Ewa) => self.pyramid().map(drop),
            Some(Lookup::Sat { .. } | Lookup::Glassner) => self.sums(1).map(drop),
            Some(Lookup::Repeated { order }) => self.sums(order).map(drop),
        }
    }

    /// As [`Bitmap::prepare`], for [`Bitmap::blurred`].
    pub(super) fn prepare_blur(&self, needs: Needs) -> Result<()> {
        self.sums(BLUR_ORDER)?;
        self.prepare(Needs { prefilter: super::Prefilter::NONE, ..needs })
    }

    /// The texel that stands at a place in the wrapped plane.
    #[inline]
    fn wrapped(&self, image: &Image, column: i64, row: i64) -> Vec4 {
        let [width, height] = size_of_image(image);
        texel(image, self.wrap[0].index(column, width), self.wrap[1].index(row, height))
    }

    /// Premultiplied red, green, blue and alpha.
    #[inline(always)]
    pub(super) fn colour<R: Real>(&self, at: [R; 2], live: u16, filtering: &Filtering) -> [R; 4] {
        apart(
            at[0].simd(),
            #[inline(always)]
            || {
                let lookup = if R::SLOPED && !R::BOUNDED { filtering.prefilter.bitmaps } else { None };
                let colour = match self.interpolant {
                    Interpolant::Linear if lookup.is_none() => self.bilinear_lanes(at, live),
                    _ => self.by_lane(&at, lookup, live, filtering),
                };
                if R::BOUNDED { self.bounded(colour, &at, live) } else { colour }
            },
        )
    }

    /// The bitmap under a tent that is `widths` wide at half its height.
    #[inline(always)]
    pub(super) fn blurred<R: Real>(&self, at: [R; 2], widths: [R; 2], live: u16, filtering: &Filtering) -> [R; 4] {
        let inputs = [at[0], at[1], widths[0], widths[1]];
        let colour = self.by_lane(&inputs, None, live, filtering);
        if R::BOUNDED { self.bounded(colour, &inputs, live) } else { colour }
    }

    /// The commonest lookup does its arithmetic in lanes, which also gives it tight bounds inside one cell.
    #[inline(always)]
    fn bilinear_lanes<R: Real>(&self, [x, y]: [R; 2], live: u16) -> [R; 4] {
        let (simd, x, y) = (x.simd(), x - 0.5, y - 0.5);
        let (left, top) = (x.value().floor(), y.value().floor());
        let corners = self.corners(&left.to_f64(), &top.to_f64(), live);
        let (across, down) = (x - R::lift(left), y - R::lift(top));
        four!(c => {
            let [near, right, below, far] = four!(corner => R::Base::from_f32(simd, &corners[corner][c]));
            let twist = across * R::lift((far - below) - (right - near)) + R::lift(below - near);
            across * R::lift(right - near) + R::lift(near) + down * twist
        })
    }

    /// The four texels from each (`left`, `top`) on, row by row.
    fn corners(&self, left: &Packet<f64>, top: &Packet<f64>, live: u16) -> [[Packet; 4]; 4] {
        let (mut corners, size) = ([[[0.0; LANES]; 4]; 4], self.size());
        for lane in lanes_in(live) {
            let [columns, rows] = [(0, left), (1, top)]
                .map(|(axis, first)| [0, 1].map(|step| self.wrap[axis].index(floor(first[lane]) + step, size[axis])));
            for (corner, channels) in corners.iter_mut().enumerate() {
                let texel = texel(&self.image, columns[corner % 2], rows[corner / 2]);
                (0..4).for_each(|c| channels[c][lane] = texel[c]);
            }
        }
        corners
    }

    /// Looks up a place, or with four `inputs` a place and the widths of a blur.
    #[inline(always)]
    fn by_lane<R: Real>(&self, inputs: &[R], lookup: Option<Lookup>, live: u16, filtering: &Filtering) -> [R; 4] {
        let simd = inputs[0].simd();
        let mut terms = [[[0.0; LANES]; 4]; 4];
        for (terms, input) in terms.iter_mut().zip(inputs) {
            let given = input.terms();
            *terms = four!(term => given[term].to_f64());
        }
        let cover = |lane: usize| match lookup {
            _ if inputs.len() == 4 => Cover::Blur,
            Some(lookup) => {
                let sides = [1, 2].map(|term| DVec2::new(terms[0][term][lane], terms[1][term][lane]));
                Cover::Footprint(lookup, Footprint::new(sides.map(|side| side * filtering.footprint)))
            }
            None => Cover::Point,
        };
        if R::SLOPED && !R::BOUNDED && !filtering.values_only {
            let colour = self.look_up_lanes::<4>(&terms, &cover, live);
            return four!(c => R::from_terms(four!(term => R::Base::from_f64(simd, &colour[term][c]))));
        }
        let [colour] = self.look_up_lanes::<1>(&terms, &cover, live);
        four!(c => R::lift(R::Base::from_f64(simd, &colour[c])))
    }

    /// From the terms of each input to the channels of each term.
    #[inline(never)]
    fn look_up_lanes<const N: usize>(
        &self,
        inputs: &[[Packet<f64>; 4]; 4],
        cover: &dyn Fn(usize) -> Cover,
        live: u16,
    ) -> [[Packet<f64>; 4]; N] {
        let (mut out, scratch) = ([[[0.0; LANES]; 4]; N], &mut Scratch::default());
        for lane in lanes_in(live) {
            let input = |input: usize| Dual::<N>(std::array::from_fn(|term| inputs[input][term][lane]));
            let place = [input(0), input(1)];
            let colour = match cover(lane) {
                _ if !place.iter().all(|along| along.value().is_finite()) => Colour::constant(DVec4::NAN),
                Cover::Point => self.interpolated(place, scratch),
                Cover::Footprint(lookup, footprint) => self.prefiltered(lookup, place, footprint, scratch),
                Cover::Blur => self.under_boxes(BLUR_ORDER, place, [input(2), input(3)], scratch),
            };
            for (channels, term) in out.iter_mut().zip(colour.0) {
                (0..4).for_each(|c| channels[c][lane] = term[c]);
            }
        }
        out
    }

    fn prefiltered<const N: usize>(
        &self,
        lookup: Lookup,
        place: Place<N>,
        footprint: Footprint,
        scratch: &mut Scratch<N>,
    ) -> Colour<N> {
        let widths = |size: DVec2| size.to_array().map(Dual::constant);
        match lookup {
            Lookup::Trilinear { level, blend } => self.trilinear(place, footprint.length(level), blend, scratch),
            Lookup::Ewa => self.elliptical(place, footprint, scratch),
            Lookup::Sat { shape } => self.under_boxes(1, place, widths(footprint.rectangle(shape)), scratch),
            Lookup::Glassner => self.refined(place, footprint, scratch),
            Lookup::Repeated { order } => {
                // Variances add, so boxes this wide blur as much together as the footprint does.
                let size = footprint.rectangle(super::prefilter::Shape::EqualArea) / (order as f64).sqrt();
                self.under_boxes(order, place, widths(size), scratch)
            }
        }
    }

    /// Widens `colour`, as looked up at `inputs`, to hold over their whole regions.
    #[inline(always)]
    fn bounded<R: Real>(&self, colour: [R; 4], inputs: &[R], live: u16) -> [R; 4] {
        let (simd, mut spreads, mut given) = (inputs[0].simd(), [[[0.0; LANES]; 2]; 4], Marks::NONE);
        for (spread, input) in spreads.iter_mut().zip(inputs) {
            (*spread, given) = ([input.value().to_f64(), input.radius().to_f64()], given | input.marks());
        }
        let centres = four!(c => colour[c].value().to_f32());
        let (slack, marks, level) = self.straying_lanes(&spreads[..inputs.len()], &centres, given, live);
        let level = R::Mask::of_bits(simd, level);
        four!(c => R::select(level, R::lift(colour[c].value()), colour[c]).loosen(R::Base::from_f32(simd, &slack[c]), marks))
    }

    /// Each channel's slack, the marks, and the lanes whose slack is measured from a level plane.
    #[inline(never)]
    fn straying_lanes(
        &self,
        inputs: &[[Packet<f64>; 2]],
        centres: &[Packet; 4],
        given: Marks,
        live: u16,
    ) -> ([Packet; 4], Marks, u16) {
        let (mut slack, mut marks, mut level) = ([[0.0; LANES]; 4], Marks::NONE, 0);
        for lane in lanes_in(live) {
            let spread = |input: usize| Spread { centre: inputs[input][0][lane], reach: inputs[input][1][lane] };
            let (place, centre) = ([spread(0), spread(1)], Vec4::from_array(centres.map(|channel| channel[lane])));
            let straying: Straying = match inputs.len() {
                4 => self.blur_straying(place, [spread(2), spread(3)], centre),
                _ => self.straying(place, centre),
            };
            (0..4).for_each(|c| slack[c][lane] = straying.slack[c]);
            level |= u16::from(straying.level) << lane;
            if straying.slack != Vec4::ZERO {
                marks = marks | (straying.marks | given).within(1 << lane);
            }
        }
        (slack, marks, level)
    }
}

#[inline]
fn size_of_image(image: &Image) -> [usize; 2] {
    [image.width() as usize, image.height() as usize]
}

#[inline]
fn texel(image: &Image, column: usize, row: usize) -> Vec4 {
    let place = row * image.width() as usize + column;
    match image.has_alpha() {
        true => Vec4::from_array(image.values().as_chunks().0[place]),
        false => glam::Vec3::from_array(image.values().as_chunks().0[place]).extend(1.0),
    }
}

/// A texel for a table, where one that is not finite would spoil many others.
#[inline]
fn finite_texel(image: &Image, column: usize, row: usize) -> DVec4 {
    let texel = texel(image, column, row);
    Vec4::select(texel.is_finite_mask(), texel, Vec4::ZERO).as_dvec4()
}

/// A table, built by `build` if this is its first use.
fn built<T>(table: &OnceLock<Result<T>>, build: impl FnOnce() -> Result<T>) -> Result<&T> {
    table.get_or_init(build).as_ref().map_err(Clone::clone)
}

impl fmt::Debug for Bitmap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Bitmap({:?}, {}, {:?})", self.image, self.interpolate, self.wrap)
    }
}

#[cfg(test)]
mod tests;
