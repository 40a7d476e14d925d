//! Decides whether only the border differs, as it does between filters that clamp, mirror, repeat or pad.

use super::domain::Domain;
use crate::compare::cause::{Cause, Finding};
use crate::compare::pair::{Pair, dot, errors, squared_error};
use crate::compare::threshold::Threshold;
use crate::image::Rect;

/// Enlarging 8 times under a kernel of radius 4 carries the border rule this many pixels in.
const DEEPEST: usize = 32;
/// The usual kernels reach this deep unless they enlarge a great deal. A deeper border has room for whole objects.
const SHALLOW: usize = 4;
/// The mean squared error must be this many times higher on the border than within. A zoom or a vignette, which grow
/// toward the border, stay below it.
const LEAST_CONTRAST: f64 = 50.0;
/// A render's own misses may put this fraction of the pixels within over the tolerance.
const STRAY_PIXELS: f64 = 0.01;

pub(super) fn find(threshold: &Threshold<'_>) -> Option<Finding> {
    let rings = Rings::of(threshold);
    let deep = rings.depth_of_fault()?;
    let [border, rest] = rings.parted(deep);
    let stands_out =
        border.error > rest.error && border.error * rest.pixels > LEAST_CONTRAST * rest.error * border.pixels;
    (stands_out && rings.is_rule(deep))
        .then(|| Finding::new(Cause::Border { width: deep as u32 }, border.error / (border.error + rest.error)))
}

/// Sums over the pixels at some depths from the edge.
#[derive(Clone, Copy, Default)]
struct Ring {
    pixels: f64,
    /// How many are over the tolerance.
    over: f64,
    /// The sum of their [`error_beyond`].
    error: f64,
}

impl Ring {
    fn plus(self, other: Self) -> Self {
        Self { pixels: self.pixels + other.pixels, over: self.over + other.over, error: self.error + other.error }
    }
}

/// The error of an image, by its depth from the edge.
struct Rings<'a> {
    threshold: &'a Threshold<'a>,
    domain: Domain<'a>,
    /// The last holds all that is at least [`DEEPEST`] deep.
    rings: Vec<Ring>,
}

impl<'a> Rings<'a> {
    fn of(threshold: &'a Threshold<'a>) -> Self {
        let pair = &threshold.pair;
        let (size, domain) = (pair.size(), Domain::whole(pair));
        let rows = domain.rows([Ring::default(); DEEPEST + 1], |rings, x, y| {
            let error = error_beyond(threshold, x, y);
            let over = f64::from(error > 0.0 && threshold.colour_is_over(x, y));
            let ring = &mut rings[depth_of(size, x, y).min(DEEPEST)];
            *ring = ring.plus(Ring { pixels: 1.0, over, error });
        });
        let ring = |depth: usize| rows.iter().map(|row| row[depth]).fold(Ring::default(), Ring::plus);
        Self { threshold, domain, rings: (0..=DEEPEST).map(ring).collect() }
    }

    /// A border so `deep`, and the rest.
    fn parted(&self, deep: usize) -> [Ring; 2] {
        [&self.rings[..deep], &self.rings[deep..]].map(|rings| rings.iter().copied().fold(Ring::default(), Ring::plus))
    }

    /// The least depth past which no pixel is over, or else past which there are only strays.
    fn depth_of_fault(&self) -> Option<usize> {
        let [width, height] = self.domain.pair.size();
        let depths = || 1..=DEEPEST.min(width.min(height) as usize / 4);
        let is_clean = |deep: &usize| self.parted(*deep)[1].over == 0.0;
        let is_nearly_clean = |deep: &usize| {
            let [border, rest] = self.parted(*deep);
            rest.over <= (STRAY_PIXELS * rest.pixels).min(border.over / 4.0) && rest.error <= 0.05 * border.error
        };
        depths().find(is_clean).or_else(|| depths().find(is_nearly_clean))
    }

    /// Whether the error in a border so `deep` is that of a rule, which acts all along a side, and not of a thing that
    /// lies there.
    fn is_rule(&self, deep: usize) -> bool {
        let Some(outermost) = self.rings.iter().position(|ring| ring.pixels > 0.0) else { return false };
        let (pair, [border, rest]) = (self.domain.pair, self.parted(deep));
        let within = Rect::whole(pair.size()).inset([deep as u32; 2]);
        let over = self.places(|x, y| !within.holds(x, y) && self.threshold.colour_is_over(x, y));
        let change: f64 = over.iter().map(|&place| change_inward(pair, within, place)).sum();

        // A deep rule either changes most of the outermost pixels, as padding does, or only weighs the picture anew.
        let is_all_round = 2.0 * self.rings[outermost].over > self.rings[outermost].pixels;
        let is_within_reach =
            deep <= SHALLOW || (is_all_round || border.error < 0.05 * change) && is_enlarged(self.domain, deep);
        is_within_reach
            && match axes_spanned(&over, pair.size()) {
                2 => true,
                // On one side alone, it must be no more than the picture changes there, or a painted line would count.
                1 if border.error < change => true,
                _ => !over.is_empty() && self.shows_faintly(outermost, rest),
            }
    }

    /// Whether most of the `outermost` ring errs far more than the `rest` of the image. Where the picture is smooth,
    /// few of the pixels that a rule changes are over.
    fn shows_faintly(&self, outermost: usize, rest: Ring) -> bool {
        let size = self.domain.pair.size();
        let changed = self.places(|x, y| {
            depth_of(size, x, y) == outermost
                && error_beyond(self.threshold, x, y) * rest.pixels > LEAST_CONTRAST * rest.error
        });
        2.0 * changed.len() as f64 > self.rings[outermost].pixels && axes_spanned(&changed, size) == 2
    }

    /// The pixels that are compared and `wanted`.
    fn places(&self, wanted: impl Fn(u32, u32) -> bool) -> Vec<[u32; 2]> {
        self.domain.area.places().filter(|&[x, y]| self.domain.holds(x, y) && wanted(x, y)).collect()
    }
}

/// How many pixels lie between (`x`, `y`) and the nearest edge.
fn depth_of([width, height]: [u32; 2], x: u32, y: u32) -> usize {
    x.min(y).min(width - 1 - x).min(height - 1 - y) as usize
}

/// The squared change of the reference from a pixel to the nearest that is `within`.
fn change_inward(pair: &Pair<'_>, within: Rect, [x, y]: [u32; 2]) -> f64 {
    let inward = |axis: usize, place: u32| place.clamp(within.span(axis).start, within.span(axis).end - 1);
    squared_error(pair.pixel(x, y)[1], pair.patched(inward(0, x), inward(1, y))[1])
}

/// The squared error of a pixel, beyond rounding and the bound.
fn error_beyond(threshold: &Threshold<'_>, x: u32, y: u32) -> f64 {
    let pixels = threshold.pair.pixel(x, y);
    let beyond = |(channel, error): (usize, f64)| {
        (error.abs() - threshold.rounding(pixels, channel) - threshold.bound_at(x, y)).max(0.0).powi(2)
    };
    errors(pixels).into_iter().enumerate().filter(|(_, error)| *error != 0.0).map(beyond).sum()
}

/// Along how many axes the `places` stretch over half of an image of `size`.
fn axes_spanned(places: &[[u32; 2]], size: [u32; 2]) -> usize {
    let extent = places.iter().copied().map(Rect::of_pixel).reduce(Rect::joined);
    extent.map_or(0, |extent| (0..2).filter(|&axis| 2 * extent.span(axis).len() as u32 > size[axis]).count())
}

/// Whether the error is as smooth as an enlargement that carries a rule so `deep` makes it. The moiré in the outer
/// rings of a zone plate is not.
fn is_enlarged(domain: Domain<'_>, deep: usize) -> bool {
    // Under a kernel of radius 4 or less, this is at most half an old pixel.
    let lag = (deep as u32 / 8).max(1);
    let error = |x, y| if domain.holds(x, y) { errors(domain.pair.pixel(x, y)) } else { [0.0; 4] };
    let [shared, all] = domain.sum(|x, y| {
        let here = error(x, y);
        [(dot(here, error(x + lag, y)) + dot(here, error(x, y + lag))) / 2.0, dot(here, here)]
    });
    shared > 0.3 * all
}
