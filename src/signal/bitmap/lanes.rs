//! Moves numbers in and out of lanes. The lookups themselves take one lane at a time, as there is no gather.

use super::bounds::Spread;
use super::dual::{Colour, Dual, Place, terms};
use super::footprint::Footprint;
use super::interpolate::Interpolant;
use super::{BLUR_ORDER, Bitmap, Scratch};
use crate::math::{LANES, Marks, Mask, Packet, Plain, Real, Single, apart, four, lanes_in};
use crate::signal::Filtering;
use crate::signal::prefilter::Lookup;
use fearless_simd::{i32x16, prelude::*};
use glam::{DVec2, DVec4, Vec4};

/// What a lookup averages over.
#[derive(Clone, Copy)]
enum Cover {
    Point,
    Footprint(Lookup, Footprint),
    /// The third and fourth inputs are the widths.
    Blur,
}

impl Bitmap {
    /// Premultiplied red, green, blue and alpha.
    #[inline(always)]
    pub(crate) fn colour<R: Real>(&self, at: [R; 2], live: u16, filtering: &Filtering) -> [R; 4] {
        apart(
            at[0].simd(),
            #[inline(always)]
            || {
                let lookup = if R::SLOPED && !R::BOUNDED { filtering.prefilter.bitmaps } else { None };
                let colour = match self.interpolant {
                    Interpolant::Nearest if lookup.is_none() => self.nearest_lanes(at, live),
                    Interpolant::Linear if lookup.is_none() => self.bilinear_lanes(at, live),
                    _ => self.by_lane(&at, lookup, live, filtering),
                };
                if R::BOUNDED { self.bounded(colour, &at, live) } else { colour }
            },
        )
    }

    /// The bitmap under a tent that is `widths` wide at half its height.
    #[inline(always)]
    pub(in crate::signal) fn blurred<R: Real>(
        &self,
        at: [R; 2],
        widths: [R; 2],
        live: u16,
        filtering: &Filtering,
    ) -> [R; 4] {
        let inputs = [at[0], at[1], widths[0], widths[1]];
        let colour = self.by_lane(&inputs, None, live, filtering);
        if R::BOUNDED { self.bounded(colour, &inputs, live) } else { colour }
    }

    #[inline(always)]
    fn nearest_lanes<R: Real>(&self, [x, y]: [R; 2], live: u16) -> [R; 4] {
        let [texels] = self.gathered(x.value().floor(), y.value().floor(), live);
        // NaN where the place is not finite, as with any other kernel.
        let undefined = x.value() * 0.0 + y.value() * 0.0;
        four!(c => R::lift(R::Base::from_f32(x.simd(), &texels[c]) + undefined))
    }

    /// The commonest lookup does its arithmetic in lanes, which also gives it tight bounds inside one cell.
    #[inline(always)]
    fn bilinear_lanes<R: Real>(&self, [x, y]: [R; 2], live: u16) -> [R; 4] {
        let (simd, x, y) = (x.simd(), x - 0.5, y - 0.5);
        let (left, top) = (x.value().floor(), y.value().floor());
        let corners = self.gathered::<_, 4>(left, top, live);
        let (across, down) = (x - R::lift(left), y - R::lift(top));
        four!(c => {
            let [near, right, below, far] = four!(corner => R::Base::from_f32(simd, &corners[corner][c]));
            let twist = across * R::lift((far - below) - (right - near)) + R::lift(below - near);
            across * R::lift(right - near) + R::lift(near) + down * twist
        })
    }

    /// The texel at each (`left`, `top`), or the two rows of two that start there.
    #[inline(always)]
    fn gathered<P: Plain, const N: usize>(&self, left: P, top: P, live: u16) -> [[Packet; 4]; N] {
        let ([width, height], mut numbers) = (self.size(), [[0; LANES]; N]);
        let places = [self.wrap[0].pair(left, width), self.wrap[1].pair(top, height)];
        let whole = four!(at => Single::load(left.simd(), &places[at / 2][at % 2].to_f32()).0.to_int::<i32x16<P::S>>());
        for (corner, numbers) in numbers.iter_mut().enumerate() {
            *numbers = (whole[2 + corner / 2] * width as i32 + whole[corner % 2]).into();
        }
        let (zero, one) = (left.constant(0.0).to_f32(), left.constant(1.0).to_f32());
        let mut texels = [[zero, zero, zero, one]; N];
        self.image.gather(&numbers, live, &mut texels);
        texels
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
                let side = |term: usize| DVec2::new(terms[0][term][lane], terms[1][term][lane]) * filtering.footprint;
                Cover::Footprint(lookup, Footprint::new([side(1), side(2)]))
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
            let input = |input: usize| -> Dual<N> { terms!(term => inputs[input][term][lane]) };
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

    pub(super) fn prefiltered<const N: usize>(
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
                let size = footprint.spread() / (order as f64).sqrt();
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
        four!(c => {
            let plane = R::select(level, R::lift(colour[c].value()), colour[c]);
            plane.loosen(R::Base::from_f32(simd, &slack[c]), marks)
        })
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
            let straying = match inputs.len() {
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
