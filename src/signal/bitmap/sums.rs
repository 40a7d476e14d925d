//! Summed-area tables (Crow 1984) and their higher orders (Heckbert 1986): a bitmap under n convolved boxes.
//!
//! Read with a B-spline, the n-fold running sum of a line is exactly the n-fold integral of its square or linear
//! texels, and an n-th difference of that integral is the filter. The mean is taken out before each summing. That keeps
//! the sums small, and makes them periodic, so that one table serves the whole wrapped plane.

use super::dual::{Colour, Dual, Place, Taps, separable};
use super::footprint::{Footprint, LONGEST};
use super::interpolate::Interpolant;
use super::{Bitmap, Scratch, Wrap, built, finite_texel};
use crate::error::Result;
use crate::limits;
use crate::signal::prefilter::{HIGHEST_ORDER, Shape};
use glam::{DVec2, DVec4};
use std::f64::consts::PI;

/// The most that a lookup may magnify the rounding of its table, for an error below 1e-6 of the brightest texel.
/// Filters so narrow that they would pass it add up their texels instead.
const MOST_CANCELLATION: f64 = 1e10;

/// The narrowest box of each order, in texels. Differences across it leave eight digits.
const NARROWEST: [f64; HIGHEST_ORDER] = [1e-8, 1e-4, 2e-3, 1e-2];

/// A place is held within this many texels of the origin, where an `f64` still has halves of a texel.
const FARTHEST: f64 = 1e15;

/// A kernel other than box and tent has no table. Its difference from the tent fades out up to this width in texels.
pub(super) const FADED: f64 = 2.0;

/// Each axis of the image replaced by the entries of a [`Line`].
pub(super) struct Table {
    entries: Vec<f64>,
    width: usize,
    channels: usize,
}

/// One axis of a table. Its entries are the sums of the highest order; the mean; the last texel less the mean; and
/// the first sum of each lower order, from 0. The last two kinds continue a clamped line as a polynomial.
#[derive(Clone, Copy)]
struct Line {
    size: usize,
    wrap: Wrap,
    order: usize,
}

impl Line {
    fn period(self) -> usize {
        if self.wrap == Wrap::Mirror { 2 * self.size } else { self.size }
    }

    /// The number of sums that are kept. The rest of a mirrored line's are their reflections.
    fn kept(self) -> usize {
        self.period().min(self.size + self.order)
    }

    fn entries(self) -> usize {
        self.kept() + 2 + self.order
    }

    /// Replaces the line's items, each of `width` numbers, by its entries.
    fn integrate(self, items: &mut Vec<f64>, width: usize) {
        for index in (self.size..self.period()).map(|index| self.period() - 1 - index) {
            items.extend_from_within(index * width..(index + 1) * width);
        }
        let mut extras = take_out_mean(items, width);
        extras.extend_from_slice(&items[items.len() - width..]);
        for _ in 0..self.order {
            extras.extend_from_slice(&items[..width]);
            let mut sums = vec![0.0; width];
            for item in items.chunks_exact_mut(width) {
                item.iter_mut().zip(&mut sums).for_each(|(value, sum)| (*value, *sum) = (*sum, *sum + *value));
            }
            take_out_mean(items, width);
        }
        items.truncate(self.kept() * width);
        items.extend(extras);
    }

    /// Calls `add` with the index and weight of each sum that the filter reads, in a line without ends. `degree` is
    /// that of the texels' own interpolation.
    fn differences<const N: usize>(
        self,
        degree: usize,
        centre: Dual<N>,
        width: Dual<N>,
        mut add: impl FnMut(i64, Dual<N>),
    ) {
        // Far from the origin, the knots' small distances would be lost.
        let (origin, centre) = (centre + (self.order as f64 + degree as f64 / 2.0)).split();
        let inverse = width.recip();
        let mut factor = (1..self.order).fold(inverse, |power, _| power * inverse);
        for knot in 0..=self.order {
            let (whole, part) = (centre.clamp(0.0, 1.0) + width * (self.order as f64 / 2.0 - knot as f64)).split();
            for (back, &weight) in b_spline(self.order + degree, part)[..=self.order + degree].iter().enumerate() {
                add(origin + whole - back as i64, weight * factor);
            }
            factor = factor * (-((self.order - knot) as f64) / (knot + 1) as f64);
        }
    }

    /// The filter as weights of the table's entries.
    fn entry_taps<const N: usize>(self, degree: usize, centre: Dual<N>, width: Dual<N>, taps: &mut Taps<N>) {
        let (size, order, mean) = (self.size as i64, self.order, self.kept());
        taps.clear();
        taps.push((mean, Dual::constant(1.0)));
        let mut beyond = [Dual::constant(0.0); HIGHEST_ORDER + 1];
        self.differences(degree, centre, width, |index, weight| {
            if self.wrap == Wrap::Clamp && !(0..size).contains(&index) {
                // Newton's forward formula. Having no mean, the sums end as they began.
                let (steps, mut weight) = (if index < 0 { index } else { index - size }, weight);
                taps.push((0, weight));
                for lower in 1..=order {
                    weight = weight * ((steps - lower as i64 + 1) as f64 / lower as f64);
                    let extra = if lower == order && index > 0 { 0 } else { 1 + order - lower };
                    beyond[extra] = beyond[extra] + weight;
                }
                return;
            }
            let index = Wrap::Repeat.index(index, self.period());
            let reflected = || (self.period() + order - 1 - index, if order % 2 == 0 { weight } else { weight * -1.0 });
            taps.push(if index < self.kept() { (index, weight) } else { reflected() });
        });
        taps.extend((mean + 1..).zip(beyond).filter(|(_, weight)| weight.0 != [0.0; N]));
    }

    /// The same filter as weights of the texels.
    fn texel_taps<const N: usize>(self, degree: usize, centre: Dual<N>, width: Dual<N>, taps: &mut Taps<N>) {
        let reach = (self.order as f64 * width.value() / 2.0) as i64 + degree as i64 + 2;
        let first = centre.split().0 - reach;
        taps.clear();
        let places = first..=first + 2 * reach + self.order as i64;
        taps.extend(places.map(|index| (self.wrap.index(index, self.size), Dual::constant(0.0))));
        let (mut lowest, mut highest) = (usize::MAX, 0);
        self.differences(degree, centre, width, |index, weight| {
            let place = (index - first) as usize;
            (taps[place].1, lowest, highest) = (taps[place].1 + weight, lowest.min(place), highest.max(place));
        });
        // A sum holds every texel before it, so a texel has the weight of every sum after it.
        for _ in 0..self.order {
            let mut after = Dual::constant(0.0);
            taps.iter_mut().rev().for_each(|tap| (tap.1, after) = (after, after + tap.1));
        }
        taps.truncate(highest + 1 - self.order);
        taps.drain(..lowest);
    }
}

/// Subtracts from each item, of `width` numbers, the mean of them all, and returns it.
fn take_out_mean(items: &mut [f64], width: usize) -> Vec<f64> {
    let (mut mean, count) = (vec![0.0; width], (items.len() / width) as f64);
    items.chunks_exact(width).for_each(|item| mean.iter_mut().zip(item).for_each(|(sum, value)| *sum += value));
    mean.iter_mut().for_each(|sum| *sum /= count);
    items.chunks_exact_mut(width).for_each(|item| item.iter_mut().zip(&mean).for_each(|(value, mean)| *value -= mean));
    mean
}

/// The uniform B-spline of `degree` at `part`, `part` + 1 and so on, by the recursion of Cox and de Boor.
#[inline]
fn b_spline<const N: usize>(degree: usize, part: Dual<N>) -> [Dual<N>; HIGHEST_ORDER + 2] {
    let mut values = [Dual::constant(0.0); HIGHEST_ORDER + 2];
    values[0] = Dual::constant(1.0);
    for degree in 1..=degree {
        for knot in (0..degree).rev() {
            let rising = values[knot] * (part + knot as f64) * (degree as f64).recip();
            (values[knot + 1], values[knot]) = (values[knot + 1] + values[knot] - rising, rising);
        }
    }
    values
}

impl Bitmap {
    /// That of the texels that are integrated: 0 for squares, 1 for linear ones.
    fn degree(&self) -> usize {
        usize::from(!matches!(self.interpolant, Interpolant::Nearest))
    }

    fn lines(&self, order: usize) -> [Line; 2] {
        let line = |axis: usize| Line { size: self.size()[axis], wrap: self.wrap[axis], order };
        [line(0), line(1)]
    }

    pub(super) fn sums(&self, order: usize) -> Result<&Table> {
        /// Columns are summed this many numbers at a time, which stay in the cache.
        const STRIP: usize = 32;
        built(&self.sums[order - 1], || {
            let ([across, down], channels) = (self.lines(order), self.image.channels());
            let stride = across.entries() * channels;
            let (mut entries, mut items) = (limits::reserved(stride * down.entries())?, Vec::new());
            for row in 0..down.size {
                items.clear();
                for column in 0..across.size {
                    items.extend_from_slice(&finite_texel(&self.image, column, row).to_array()[..channels]);
                }
                across.integrate(&mut items, channels);
                entries.extend_from_slice(&items);
            }
            entries.resize(stride * down.entries(), 0.0);
            for strip in (0..stride).step_by(STRIP).map(|start| start..stride.min(start + STRIP)) {
                items.clear();
                entries
                    .chunks_exact(stride)
                    .take(down.size)
                    .for_each(|row| items.extend_from_slice(&row[strip.clone()]));
                down.integrate(&mut items, strip.len());
                for (row, item) in entries.chunks_exact_mut(stride).zip(items.chunks_exact(strip.len())) {
                    row[strip.clone()].copy_from_slice(item);
                }
            }
            Ok(Table { entries, width: across.entries(), channels })
        })
    }

    /// The bitmap under `order` convolved boxes of `widths`.
    pub(super) fn under_boxes<const N: usize>(
        &self,
        order: usize,
        place: Place<N>,
        widths: Place<N>,
        scratch: &mut Scratch<N>,
    ) -> Colour<N> {
        let mean = self.integral(order, place, widths, scratch);
        self.with_own_kernel(mean, place, widths, scratch)
    }

    /// The mean over the footprint's bounding box, less rectangles that lie outside the footprint (Glassner 1986).
    pub(super) fn refined<const N: usize>(
        &self,
        place: Place<N>,
        footprint: Footprint,
        scratch: &mut Scratch<N>,
    ) -> Colour<N> {
        let sides = |size: DVec2| size.to_array().map(Dual::constant);
        let bounds = footprint.rectangle(Shape::BoundingBox);
        let (mut sum, mut area) = (self.integral(1, place, sides(bounds), scratch), 1.0);
        for [from, to] in footprint.outside() {
            let size = (to - from).abs();
            let share = (size / bounds).element_product();
            for centre in [from.midpoint(to), -from.midpoint(to)] {
                let mean = self.integral(1, [place[0] + centre.x, place[1] + centre.y], sides(size), scratch);
                (sum, area) = (sum - mean * share, area - share);
            }
        }
        self.with_own_kernel(sum * area.recip(), place, sides(bounds), scratch)
    }

    /// Makes a `mean` of linear texels tend to the bitmap's own interpolation as `widths` shrink.
    fn with_own_kernel<const N: usize>(
        &self,
        mean: Colour<N>,
        place: Place<N>,
        [wide, tall]: Place<N>,
        scratch: &mut Scratch<N>,
    ) -> Colour<N> {
        let left = (if wide.value() > tall.value() { wide } else { tall }) * -FADED.recip() + 1.0;
        if !matches!(self.interpolant, Interpolant::Curve(_)) || left.value() <= 0.0 {
            return mean;
        }
        mean + (self.interpolated(place, scratch) - self.bilinear(&self.image, place, 1.0)) * (left * left)
    }

    /// Square texels, or for any kernel but the box linear ones, under `order` convolved boxes of `widths`.
    fn integral<const N: usize>(
        &self,
        order: usize,
        place: Place<N>,
        widths: Place<N>,
        taps: &mut Scratch<N>,
    ) -> Colour<N> {
        let (lines, degree) = (self.lines(order), self.degree());
        let widths = widths.map(|width| width.clamp(NARROWEST[order - 1], LONGEST));
        let (mut cancellation, mut texels) = (1.0, 1.0);
        for (line, width) in lines.iter().zip(widths) {
            // The slowest wave in the line grows by period / 2 pi at each summing, and each difference doubles it.
            cancellation *= 1.0 + (0..order).fold(1.0, |power, _| power * line.period() as f64 / (PI * width.value()));
            texels *= order as f64 * width.value() + (degree + 1) as f64;
        }
        let entries = ((order + 1) * (order + degree + 1) + 1).pow(2);
        let table =
            if cancellation < MOST_CANCELLATION && texels > entries as f64 { self.sums(order).ok() } else { None };
        self.summed(order, place, widths, table, taps)
    }

    /// As [`Bitmap::integral`], from `table`, or without one from the texels.
    fn summed<const N: usize>(
        &self,
        order: usize,
        place: Place<N>,
        widths: Place<N>,
        table: Option<&Table>,
        taps: &mut Scratch<N>,
    ) -> Colour<N> {
        let (lines, degree) = (self.lines(order), self.degree());
        for (axis, line) in lines.into_iter().enumerate() {
            // Texels are never added up over more than four copies of the bitmap.
            let width = if table.is_some() {
                widths[axis]
            } else {
                widths[axis].clamp(NARROWEST[order - 1], 4.0 * line.size as f64 + 64.0)
            };
            let margin = order as f64 * width.value() / 2.0 + 1.0;
            let centre = match line.wrap {
                Wrap::Clamp => place[axis].clamp(-margin, line.size as f64 + margin),
                _ => place[axis].clamp(-FARTHEST, FARTHEST),
            };
            match table {
                Some(_) => line.entry_taps(degree, centre, width, &mut taps[axis]),
                None => line.texel_taps(degree, centre, width, &mut taps[axis]),
            }
        }
        let mut mean = match table {
            Some(table) => separable([&taps[0], &taps[1]], |column, row| table.entry(column, row)),
            None => separable([&taps[0], &taps[1]], |column, row| finite_texel(&self.image, column, row)),
        };
        if !self.image.has_alpha() {
            mean.0.iter_mut().enumerate().for_each(|(term, colour)| colour.w = f64::from(term == 0));
        }
        mean
    }
}

impl Table {
    #[inline(always)]
    fn entry(&self, column: usize, row: usize) -> DVec4 {
        let entry = &self.entries[(row * self.width + column) * self.channels..][..self.channels];
        DVec4::new(entry[0], entry[1], entry[2], entry.get(3).copied().unwrap_or_default())
    }
}
