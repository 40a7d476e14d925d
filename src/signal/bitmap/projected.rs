//! The low moments of a bilinear bitmap over a box that sees it in perspective.
//!
//! Each texel of a [mosaic](super::mosaic) is carried into the box, where it is a blob with the variances that its
//! interpolation gives it. Its weights are the blob's integrals over the box, so a tile takes a few packets of arithmetic
//! and no gather. The slack follows from the Cauchy-Schwarz inequality: the size of the error in the weights, times
//! that of the texels' departures from their mean. Its constants hold on the hardest patterns that the tests draw.

use super::Bitmap;
use super::dual::floor;
use super::interpolate::Interpolant;
use super::mosaic::{Mosaic, SIDE, Tile};
use crate::math::{Jet, LANES, Packet, Plain, Real, Single, four, lanes_in, three};
use crate::signal::{Boxes, Quadratics};
use fearless_simd::{Simd, i32x16, prelude::*};
use glam::{Vec2, Vec4};

/// The level of each axis is the coarsest that has this many texels across the box.
const TEXELS_ACROSS: f32 = 2.25;
/// A box with fewer across is left to the bounds of a lookup, which are tighter there.
const FEWEST_ACROSS: f32 = 0.8;
/// Each mosaic reads every texel of a period, and takes four times the memory of their codes. They repay that for so
/// many texels to a pixel, or for a small bitmap, but never for more than the last.
const TEXELS_A_PIXEL: usize = 4;
const TEXELS: [usize; 2] = [1 << 16, 1 << 22];
/// The most that perspective may stretch one side of the box, as a share.
const MOST_BEND: f32 = 0.05;
/// Beyond this many texels from the origin, an `f32` places a box too coarsely.
const FARTHEST: f32 = 262_144.0;
/// The sizes of the errors in the weights. A blob's edge is not quite a texel's: this is per root of the share of the
/// box that its rim's texels make up.
const OF_EDGES: f32 = 0.06;
/// A blob is upright in the box where the texel is slanted: per unit of the covariance that it lacks.
const OF_SLANT: f32 = 1.0;
/// The rim cuts through coarse texels, whose insides are unknown: per share of the box.
const OF_DETAIL: f32 = 0.6;
/// The grains that are worth averaging, as shares of the slack that is allowed. Below them the bounds of a lookup
/// suffice, and above them most boxes have too much slack.
const GRAINS: std::ops::Range<f64> = 0.23..0.67;

/// The places of a tile's texels, from its centre.
const OFFSETS: [Packet; 2] = {
    let (mut offsets, mut lane) = ([[0.0; LANES]; 2], 0);
    while lane < LANES {
        (offsets[0][lane], offsets[1][lane]) = ((lane % SIDE) as f32 - 1.5, (lane / SIDE) as f32 - 1.5);
        lane += 1;
    }
    offsets
};

/// A box among the texels of one mosaic. At d from its `centre`, the box's own coordinates, which run from -1 to 1, are
/// (`gradients[0]` . d, `gradients[1]` . d) times 1 + `bend` . d.
struct Window<'a> {
    mosaic: &'a Mosaic,
    centre: Vec2,
    gradients: [Vec2; 2],
    bend: Vec2,
    /// How far from the centre any texel has weight, along x and y.
    extent: Vec2,
    /// Half the width of a blob, along s and t. Its profile is a parabola, whose variance is a fifth of that squared.
    blob: Vec2,
    /// The slack for each unit that the texels depart from their mean, and for each of detail within them.
    slacks: [f32; 2],
}

/// The first tile and the end of those that hold the texels whose centres lie between two places.
#[inline(always)]
fn tiles_between<S: Simd>([first, last]: [Single<S>; 2]) -> [Packet<i32>; 2] {
    let ends = [(first + 0.5) * (1.0 / SIDE as f64), (last + (SIDE as f64 - 0.5)) * (1.0 / SIDE as f64)];
    [ends[0].0.to_int::<i32x16<S>>().into(), ends[1].0.to_int::<i32x16<S>>().into()]
}

impl Window<'_> {
    /// The first and last x of the texels with any weight, in the rows of tiles that are `down` from the centre.
    #[inline(always)]
    fn spans<S: Simd>(&self, down: Single<S>) -> [Single<S>; 2] {
        let (mut first, mut last) = (down.constant((-self.extent.x).into()), down.constant(self.extent.x.into()));
        for gradient in self.gradients {
            // No texel reaches further than 1 along either axis.
            let reach = 1.0 / (1.0 - MOST_BEND) + gradient.x.abs() + (SIDE as f32 + 1.0) / 2.0 * gradient.y.abs();
            let run = gradient.x.abs().max(1e-9).recip();
            let middle = down * f64::from(-gradient.y * run.copysign(gradient.x));
            (first, last) = (first.max(middle - f64::from(reach * run)), last.min(middle + f64::from(reach * run)));
        }
        [first.min(last) + f64::from(self.centre.x), last + f64::from(self.centre.x)]
    }

    /// The integrals of 1, s and s^2 and of 1, t and t^2 for each texel of a tile whose centre is at `offset`.
    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S, offset: Vec2) -> [[Single<S>; 3]; 2] {
        let (x, y) = (Single::load(simd, &OFFSETS[0]), Single::load(simd, &OFFSETS[1]));
        let [s, t, swell] = three!(at => {
            let gradient = [self.gradients[0], self.gradients[1], self.bend][at];
            (x * f64::from(gradient.x) + y * f64::from(gradient.y)) + f64::from(gradient.dot(offset))
        });
        let (across, area) = (integrals(s + s * swell, self.blob.x), swell * 3.0 + 1.0);
        [three!(order => across[order] * area), integrals(t + t * swell, self.blob.y)]
    }
}

/// The integrals from -1 to 1 of 1, u and u^2, under blobs of this `half` width round each place.
#[inline(always)]
fn integrals<S: Simd>(place: Single<S>, half: f32) -> [Single<S>; 3] {
    let (half, steepness) = (f64::from(half), f64::from(half.recip()));
    let ends = [((place + 1.0) * -steepness).clamp(-1.0, 1.0), ((place - 1.0) * -steepness).clamp(-1.0, 1.0)];
    let squares = [ends[0] * ends[0], ends[1] * ends[1]];
    let cubes = [squares[0] * ends[0], squares[1] * ends[1]];
    let (second, third) = (squares[1] - squares[0], cubes[1] - cubes[0]);
    let (fourth, fifth) = (second * (squares[1] + squares[0]), cubes[1] * squares[1] - cubes[0] * squares[0]);
    let mass = (ends[1] - ends[0]) * 0.75 - third * 0.25;
    let shift = second * (0.375 * half) - fourth * (0.1875 * half);
    let first = place * mass + shift;
    [mass, first, place * (first + shift) + (third * (0.25 * half * half) - fifth * (0.15 * half * half))]
}

impl Bitmap {
    /// Whether it is worth asking for the [quadratics](Bitmap::quadratics) of these `boxes`, times a `factor`.
    pub(in crate::signal) fn repays(&self, boxes: &Boxes, factor: f64) -> bool {
        let texels: usize = (0..2).map(|axis| self.period(axis).unwrap_or(self.size()[axis])).product();
        matches!(self.interpolant, Interpolant::Linear)
            && !self.image.has_alpha()
            && texels <= (boxes.pixels * TEXELS_A_PIXEL).clamp(TEXELS[0], TEXELS[1])
            && GRAINS.contains(&(self.grain() * factor / boxes.most_slack))
    }

    /// The mean difference of a texel from the one that is two along, on a Fibonacci lattice of places.
    fn grain(&self) -> f64 {
        const PLACES: i64 = 987;
        let [width, height] = self.size().map(|side| side as i64);
        let step = |number: i64| {
            let (x, y) = (number * width / PLACES, number * 610 % PLACES * height / PLACES);
            let [here, there] = [0, 2].map(|by| self.wrapped(&self.image, x + by, y + by));
            f64::from((here - there).abs().max_element())
        };
        *self.grain.get_or_init(|| (0..PLACES).map(step).sum::<f64>() / PLACES as f64)
    }

    /// Fills those `lanes` of `out` that it can, times a `factor`, and returns them. The place among the texels must be
    /// a projective map of the box, with its derivatives over half a side.
    #[inline(always)]
    pub(in crate::signal) fn quadratics<S: Simd>(
        &self,
        [x, y]: [Jet<S>; 2],
        lanes: u16,
        factor: Vec4,
        out: &mut Quadratics,
    ) -> u16 {
        let (terms, levels) = ([x.terms(), y.terms()], self.coarsest_levels());
        let terms = four!(term => [terms[0][term].store(), terms[1][term].store()]);
        // In one loop, each long chain of arithmetic would hold up the next.
        let (mut windows, mut tiles, mut weights) =
            (Vec::with_capacity(LANES), Vec::with_capacity(64), Vec::with_capacity(64));
        for lane in lanes_in(lanes) {
            let terms = four!(term => Vec2::new(terms[term][0][lane], terms[term][1][lane]));
            if let Some(window) = self.window(terms, levels) {
                windows.push((lane, window));
            }
        }
        let mut answered = 0;
        for &(lane, ref window) in &windows {
            self.find_tiles(x.simd(), window, &mut tiles);
            weights.clear();
            for &(_, offset) in &tiles {
                weights.push(window.weights(x.simd(), offset));
            }
            let (moments, slack, rest) = integrate(x.simd(), window, &tiles, &weights);
            for (out, moment) in out.moments.iter_mut().zip(moments) {
                three!(c => out[c][lane] = moment[c] * factor[c]);
            }
            three!(c => (out.slack[c][lane], out.rest[c][lane]) = (slack[c] * factor[c].abs(), rest[c] * factor[c].abs()));
            answered |= 1 << lane;
        }
        answered
    }

    /// From a box's centre and its derivatives in s, in t and in both, unless no mosaic suits it.
    #[inline(always)]
    fn window(&self, [centre, across, down, twist]: [Vec2; 4], coarsest: [usize; 2]) -> Option<Window<'_>> {
        let inverse = across.perp_dot(down).recip();
        let gradients = [down.perp() * -inverse, across.perp() * inverse];
        // The rates at which the homogeneous w grows with s and with t.
        let growth = -Vec2::new(gradients[1].dot(twist), gradients[0].dot(twist));
        let blocks = (gradients[0].abs().max(gradients[1].abs()) * (TEXELS_ACROSS / 2.0)).recip();
        let level = |axis: usize| ((blocks[axis] as u32).max(1).ilog2() as usize).min(coarsest[axis]);
        let (levels, block) = ([level(0), level(1)], Vec2::new((1 << level(0)) as f32, (1 << level(1)) as f32));
        let [s, t] = [gradients[0] * block, gradients[1] * block];
        let steepness = Vec2::new(s.length(), t.length());
        let is_near = centre.abs().cmplt(Vec2::splat(FARTHEST)).all();
        if !(is_near
            && steepness.cmple(Vec2::splat(2.0 / FEWEST_ACROSS)).all()
            && growth.abs().element_sum() <= MOST_BEND)
        {
            return None;
        }

        // A texel is a square, under a box of the size of one of the bitmap's own.
        let variance = ((block * block).recip() + 1.0) * (1.0 / 12.0);
        let blob = (Vec2::new(variance.dot(s * s), variance.dot(t * t)) * 5.0).sqrt();
        let reach = blob + 1.0 / (1.0 - MOST_BEND);
        let extent = across.abs() * reach.x + down.abs() * reach.y + block * 0.5;
        let period = Vec2::new(self.period(0).unwrap_or(0) as f32, self.period(1).unwrap_or(0) as f32);
        let periods = (centre - extent) / period.max(Vec2::ONE);
        let periods = Vec2::new(floor(periods.x.into()) as f32, floor(periods.y.into()) as f32);
        let (centre, extent, mosaic) = ((centre - periods * period) / block, extent / block, self.mosaic(levels));
        let size = Vec2::new(mosaic.size[0] as f32, mosaic.size[1] as f32);
        let fits = (centre - extent).cmpge(Vec2::splat(-0.25)).all() && (centre + extent).cmple(size).all();

        let coarse = Vec2::new(levels[0].min(1) as f32, levels[1].min(1) as f32);
        let of_blobs = OF_EDGES * steepness.element_sum().sqrt() + OF_SLANT * variance.dot(s * t).abs();
        let slacks = [of_blobs, OF_DETAIL * ((s * coarse).length() + (t * coarse).length())];
        fits.then_some(Window {
            mosaic,
            centre,
            gradients: [s, t],
            bend: s * growth.x + t * growth.y,
            extent,
            blob,
            slacks,
        })
    }

    /// Lists the tiles under a `window`, each with the offset of its centre.
    #[inline(always)]
    fn find_tiles<'a, S: Simd>(&self, simd: S, window: &Window<'a>, tiles: &mut Vec<(&'a Tile, Vec2)>) {
        let (&Window { mosaic, centre, extent, .. }, side) = (window, SIDE as f32);
        let height = Single::splat_f32(simd, centre.y);
        let [[top, ..], [bottom, ..]] = tiles_between([height - f64::from(extent.y), height + f64::from(extent.y)]);
        tiles.clear();
        for first in (top..bottom).step_by(LANES) {
            let down = Single::load(simd, &std::array::from_fn(|lane| lane as f32)) + f64::from(first as f32 + 0.5);
            let down = down * f64::from(side) - height;
            let ([starts, ends], down) = (tiles_between(window.spans(down)), down.store());
            for (lane, row) in (first..bottom).take(LANES).enumerate() {
                for column in starts[lane].max(0)..ends[lane] {
                    let offset = Vec2::new((column as f32 + 0.5) * side - centre.x, down[lane]);
                    tiles.push((self.tile(mosaic, column as usize, row as usize), offset));
                }
            }
        }
    }
}

/// The moments, the slack and the rest, from a window's `tiles` and their `weights`.
#[inline(always)]
fn integrate<S: Simd>(
    simd: S,
    window: &Window,
    tiles: &[(&Tile, Vec2)],
    weights: &[[[Single<S>; 3]; 2]],
) -> ([Vec4; 6], Vec4, Vec4) {
    // For each moment, those of red, green, blue and 1. Then the squares of the three.
    let zero = Single::splat(simd, 0.0);
    let (mut sums, mut squares) = ([[zero; 4]; 6], [zero; 3]);
    for ((tile, _), [across, down]) in tiles.iter().zip(weights) {
        let colour = three!(c => Single::load(simd, &tile.colour[c]));
        for (sums, [i, j]) in sums.iter_mut().zip(Quadratics::ORDERS) {
            let weight = across[i] * down[j];
            *sums = four!(c => sums[c] + if c < 3 { weight * colour[c.min(2)] } else { weight });
        }
        squares = three!(c => squares[c] + across[0] * down[0] * colour[c] * colour[c]);
    }
    let (mut band, mut detail) = ([Vec4::MAX, Vec4::MIN], Vec4::ZERO);
    for (tile, _) in tiles {
        (band, detail) = ([band[0].min(tile.band[0]), band[1].max(tile.band[1])], detail.max(tile.detail));
    }
    let [first, second] = [
        Single::sums(four!(moment => sums[moment])).store(),
        Single::sums([sums[4], sums[5], [squares[0], squares[1], squares[2], zero], [zero; 4]]).store(),
    ];
    let sum = |at: usize| Vec4::from_slice(if at < 4 { &first[4 * at..] } else { &second[4 * at - 16..] });
    let share = sum(0).w.recip();
    let mean = sum(0) * share;
    let (mut moments, mut rest) = ([mean; 6], sum(6) * share - mean * mean);
    for (at, [i, j]) in Quadratics::ORDERS.into_iter().enumerate().skip(1) {
        // Less its mean, the signal does not see the constant in the second polynomial, 1.5 u^2 - 0.5.
        moments[at] = (sum(at) - mean * sum(at).w) * (share * if i.max(j) == 2 { 1.5 } else { 1.0 });
        rest -= moments[at] * moments[at] * ((2 * i + 1) * (2 * j + 1)) as f32;
    }
    (moments, (band[1] - mean).max(mean - band[0]) * window.slacks[0] + detail * window.slacks[1], rest.abs().sqrt())
}
