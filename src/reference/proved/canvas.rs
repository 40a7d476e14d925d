//! Filters a picture of flat regions exactly, from their edges, by Green's theorem (Duff 1989).
//!
//! An edge changes the colour of everything to its right. A pixel gains the change times the integral along the edge
//! of k(y) (1 - K(x)) dy, where K is the kernel's running area. Within one span of the lattice that is a
//! polynomial, along a line or a cubic, which Gauss's rule integrates without error.

use crate::image::Rect;
use crate::math::gauss_legendre;
use crate::reference::Pixel;
use crate::reference::profile::{MOST_DEGREE, Profile, evaluate};
use crate::signal::Curve;
use glam::{DVec2, DVec4};

const MOST_NODES: usize = 2 * MOST_DEGREE + 2;

/// Quadrature rules on [0, 1] that are exact along an edge under one profile.
pub(super) struct Rules {
    plain: Vec<(f64, f64)>,
    /// Three times as many nodes, for a cubic.
    curved: Vec<(f64, f64)>,
    /// Twice as many nodes, each with its weight times every Legendre polynomial there.
    signed: Vec<(f64, Vec<f64>)>,
    /// The two factors of Bonnet's recurrence, for each order.
    recurrence: Vec<[f64; 2]>,
}

impl Rules {
    pub fn new(profile: &Profile) -> Self {
        let count = 2 * profile.degree + 2;
        let factors = |order: f64| [(2.0 * order + 1.0) / (order + 1.0), order / (order + 1.0)];
        let recurrence: Vec<_> = (0..=count).map(|order| factors(order as f64)).collect();
        let weighted = |(node, weight): (f64, f64)| {
            let next = |pair: &mut (f64, f64), [a, b]: &[f64; 2]| {
                *pair = (a * (2.0 * node - 1.0) * pair.0 - b * pair.1, pair.0);
                Some(pair.1)
            };
            (node, recurrence[..count].iter().scan((weight, 0.0), next).collect())
        };
        let signed = gauss_legendre(count).into_iter().map(weighted).collect();
        Self { plain: gauss_legendre(count / 2), curved: gauss_legendre(3 * count / 2), signed, recurrence }
    }

    /// The rule for a weight that starts at 1 and changes sign at each of `flips`, which lie in [-1, 1].
    ///
    /// Its cost for each flip is a few operations, where another piece of edge would take hundreds.
    fn alternating(&self, flips: &[f64], rule: &mut Vec<(f64, f64)>) {
        // Entry p + 1 sums the steps of Legendre polynomial p over the stretches, each with its sign.
        let mut sums = [DVec4::ZERO; MOST_NODES + 2];
        let mut add = |places: DVec4, amounts: DVec4| {
            let (mut value, mut before) = (amounts, DVec4::ZERO);
            for (sum, &[a, b]) in sums[1..].iter_mut().zip(&self.recurrence) {
                *sum += value;
                (value, before) = (value * places * a - before * b, value);
            }
        };
        let (fours, rest) = flips.as_chunks();
        fours.iter().for_each(|&four| add(four.into(), DVec4::new(2.0, -2.0, 2.0, -2.0)));
        let (mut places, mut amounts, mut sign) = (DVec4::ONE, DVec4::ZERO, 1.0);
        for (lane, &flip) in rest.iter().enumerate() {
            (places[lane], amounts[lane], sign) = (flip, 2.0 * sign, -sign);
        }
        amounts.w = sign;
        add(places, amounts);
        add(DVec4::NEG_ONE, DVec4::NEG_X);

        let mut moments = [0.0; MOST_NODES];
        for order in 0..self.signed.len() {
            moments[order] = (sums[order + 2] - sums[order]).element_sum() / 2.0;
        }
        let weight = |legendre: &[f64]| legendre.iter().zip(&moments).map(|(value, moment)| value * moment).sum();
        rule.clear();
        rule.extend(self.signed.iter().map(|(node, legendre)| (*node, weight(legendre))));
    }
}

/// The pixels of one tile. Points are measured from the corner of its first cell.
pub(super) struct Canvas<'a> {
    profile: &'a Profile,
    rules: &'a Rules,
    width: usize,
    height: usize,
    /// What each pixel has from the edges under its kernel.
    near: Vec<DVec4>,
    /// What each pixel, and all to its right, has from the edges just left of its kernel.
    carried: Vec<DVec4>,
    /// For each cell, its pieces of edge. Here and in `rows`, each counts as often as its change of colour is large.
    pieces: Vec<f64>,
    /// For each row of cells, the roundings that could open a gap in an outline, and the height of its edges.
    rows: Vec<DVec2>,
    /// For each cell, the most light that may be missing from it or too much. Empty while there is none.
    allowances: Vec<f64>,
    cuts: Vec<f64>,
    flips: Vec<f64>,
    rule: Vec<(f64, f64)>,
    /// For each tap down: the integral for each tap across, and then for the pixels beyond them.
    taps: Vec<f64>,
    across: Vec<f64>,
}

impl<'a> Canvas<'a> {
    pub fn new(profile: &'a Profile, rules: &'a Rules, tile: Rect) -> Self {
        Self {
            profile,
            rules,
            width: tile.width as usize,
            height: tile.height as usize,
            near: vec![DVec4::ZERO; tile.pixels()],
            carried: vec![DVec4::ZERO; tile.pixels()],
            pieces: vec![0.0; (tile.width as usize + profile.taps) * (tile.height as usize + profile.taps)],
            rows: vec![DVec2::ZERO; tile.height as usize + profile.taps],
            allowances: Vec::new(),
            cuts: Vec::new(),
            flips: Vec::new(),
            rule: Vec::new(),
            taps: vec![0.0; profile.taps * (profile.taps + 1)],
            across: vec![1.0; profile.taps + 1],
        }
    }

    /// The place in the image from which the canvas of `tile` measures.
    pub fn corner(profile: &Profile, tile: Rect) -> DVec2 {
        DVec2::new(tile.x.into(), tile.y.into()) + profile.origin
    }

    /// The number of cells across and down.
    pub fn extent(&self) -> DVec2 {
        DVec2::new(self.width as f64, self.height as f64) + (self.profile.taps - 1) as f64
    }

    /// Adds `change` to all that lies right of an edge that runs down, or takes it from one that runs up.
    pub fn edge(&mut self, from: DVec2, to: DVec2, change: DVec4) {
        self.alternating(from, to, change, std::iter::empty());
    }

    /// As [`Canvas::edge`], for a curve that is monotone in x and in y.
    pub fn curve(&mut self, curve: &Curve, change: DVec4) {
        if curve.is_straight {
            return self.edge(curve.start(), curve.end(), change);
        }
        self.cut(curve.start(), curve.end(), |axis, place| curve.solve(axis, place));
        self.flips.clear();
        let (mut start, mut from) = (0.0, curve.start());
        for index in 0..self.cuts.len() {
            let (end, to) = (self.cuts[index], curve.at(self.cuts[index]));
            if end > start {
                let along = |share: f64| {
                    let t = start + (end - start) * share;
                    (curve.at(t) - from, curve.velocity(t).y * (end - start))
                };
                self.piece(from, to - from, change, Some(&self.rules.curved), along);
                (start, from) = (end, to);
            }
        }
    }

    /// Widens the bounds, since each cell between two corners may have up to `light` too much or too little.
    pub fn allow(&mut self, corners: [DVec2; 2], light: f64) {
        let [low, high] = corners.map(|corner| corner.clamp(DVec2::ZERO, self.extent() - 1.0).as_uvec2());
        self.allowances.resize(self.pieces.len(), 0.0);
        for (x, y) in (low.y..=high.y).flat_map(|y| (low.x..=high.x).map(move |x| (x as usize, y as usize))) {
            self.allowances[y * (self.width + self.profile.taps) + x] += light;
        }
    }

    /// As [`Canvas::edge`], with `change` reversing at each of `flips`, which are rising fractions of the way.
    pub fn alternating(&mut self, from: DVec2, to: DVec2, mut change: DVec4, mut flips: impl Iterator<Item = f64>) {
        if from.y == to.y {
            return;
        }
        self.cut(from, to, |axis, place| (place - from[axis]) / (to[axis] - from[axis]));
        let (mut start, mut next) = (0.0, flips.next());
        for index in 0..self.cuts.len() {
            let end = self.cuts[index];
            if end <= start {
                continue;
            }
            self.flips.clear();
            let (middle, stretch) = ((start + end) / 2.0, (2.0 / (end - start)).min(f64::MAX));
            while let Some(flip) = next.filter(|&flip| flip < end) {
                self.flips.push(((flip - middle) * stretch).max(-1.0));
                next = flips.next();
            }
            if !self.flips.is_empty() {
                self.rules.alternating(&self.flips, &mut self.rule);
            }
            let (step, rule) = ((to - from) * (end - start), self.flips.is_empty().then_some(&self.rules.plain[..]));
            self.piece(from + (to - from) * start, step, change, rule, |share| (step * share, step.y));
            change *= if self.flips.len() % 2 == 1 { -1.0 } else { 1.0 };
            start = end;
        }
    }

    /// Lists the parameters at which an edge crosses from one span to the next, and then 1. `solve` gives the parameter
    /// of a place on an axis.
    fn cut(&mut self, from: DVec2, to: DVec2, solve: impl Fn(usize, f64) -> f64) {
        self.cuts.clear();
        for axis in 0..2 {
            let (low, high) = (from[axis].min(to[axis]), from[axis].max(to[axis]));
            for cell in low as usize..=high.min(self.extent()[axis]) as usize {
                let (cell, spans) = (cell as f64, &self.profile.spans);
                let places = spans[self.profile.span_at(low - cell)..].iter().map(|span| cell + span.start);
                let crossed = places.take_while(|&place| place < high).filter(|&place| place > low);
                self.cuts.extend(crossed.map(|place| solve(axis, place)));
            }
        }
        self.cuts.sort_unstable_by(f64::total_cmp);
        self.cuts.push(1.0);
    }

    /// Adds a piece of edge that stays in one span of each axis, or outside the canvas.
    ///
    /// For a parameter from 0 to 1, `along` gives the way from its start, and the derivative of y. Without a `rule`, it
    /// takes the alternating one.
    fn piece(
        &mut self,
        from: DVec2,
        step: DVec2,
        change: DVec4,
        rule: Option<&[(f64, f64)]>,
        along: impl Fn(f64) -> (DVec2, f64),
    ) {
        let (profile, taps, middle) = (self.profile, self.profile.taps, from + step / 2.0);
        if middle.y < 0.0 || !middle.cmplt(self.extent()).all() {
            return;
        }
        let (column, row) = (middle.x as usize, middle.y as usize);
        let cell = DVec2::new(column as f64, row as f64);
        let [across, down] = (middle - cell).to_array().map(|place| &profile.spans[profile.span_at(place)]);
        let start = DVec2::new(across.variable(from.x - cell.x), down.variable(from.y - cell.y));
        let stride = DVec2::new(across.half(), down.half()).recip();
        let left_of_all = middle.x < 0.0;

        self.taps.fill(0.0);
        for &(node, weight) in rule.unwrap_or(&self.rule) {
            let (way, fall) = along(node);
            // Rounding can leave a point outside a very narrow span, where its polynomials mean nothing.
            let at = (start + stride * way).clamp(DVec2::NEG_ONE, DVec2::ONE);
            self.across.iter_mut().zip(&across.areas).for_each(|(right, area)| *right = 1.0 - evaluate(area, at.x));
            for (sums, kernel) in self.taps.chunks_exact_mut(taps + 1).zip(&down.weights) {
                let amount = evaluate(kernel, at.y) * weight * fall;
                sums.iter_mut().zip(&self.across).for_each(|(sum, right)| *sum += amount * right);
            }
        }

        let beyond = if left_of_all { 0 } else { column + 1 };
        for y in (row + 1).saturating_sub(taps)..self.height.min(row + 1) {
            let sums = &self.taps[(row - y) * (taps + 1)..][..=taps];
            for x in beyond.saturating_sub(taps)..self.width.min(beyond) {
                self.near[y * self.width + x] += change * sums[column - x];
            }
            if beyond < self.width {
                self.carried[y * self.width + beyond] += change * sums[taps];
            }
        }
        let (size, height) = (change.abs().max_element(), step.y.abs());
        self.pieces[row * (self.width + taps) + column] += size;
        self.rows[row] += DVec2::new(1.0 + self.flips.len() as f64 * height, height) * size;
    }

    /// The pixels, over a `background`.
    ///
    /// `magnitude` is the largest length, in pixels, that went into placing an edge. Rounding that moves an edge
    /// changes only the pixels over it. `count` is the largest number that went into placing a flip. Rounding there,
    /// or in this canvas, leaves a gap in an outline, through which colour leaks along the whole row.
    pub fn finish(self, background: DVec4, magnitude: f64, count: f64) -> Vec<Pixel> {
        // A point is a few roundings from its place, and a rule loses at most the square of its length in them.
        let (taps, nodes) = (self.profile.taps, self.rules.signed.len() as f64);
        let slips = DVec2::new(16.0 * (self.extent().max_element() + nodes * nodes), 4.0 * count) * f64::EPSILON;
        let (peak, stride) = (self.profile.peak(), self.width + taps);
        let mut pixels = Vec::with_capacity(self.near.len());
        for y in 0..self.height {
            let gaps = self.rows[y..y + taps].iter().sum::<DVec2>() + DVec2::X * background.abs().max_element();
            let leak = slips.dot(gaps) * peak * (peak + self.profile.mass);
            let column = |x: usize| (y..y + taps).map(|row| self.pieces[row * stride + x]).sum();
            let (columns, mut colour): (Vec<f64>, _) = ((0..stride - 1).map(column).collect(), background);
            for (index, under) in (y * self.width..).zip(columns.windows(taps)) {
                colour += self.carried[index];
                let moved = 16.0 * f64::EPSILON * magnitude * under.iter().sum::<f64>() * peak * peak;
                pixels.push(Pixel { value: colour + self.near[index], bound: leak + moved });
            }
        }
        self.add_allowances(&mut pixels);
        pixels
    }

    fn add_allowances(&self, pixels: &mut [Pixel]) {
        let (peaks, taps) = (&self.profile.peaks, self.profile.taps);
        for (row, cells) in self.allowances.chunks_exact(self.width + taps).enumerate() {
            for (x, under) in cells.windows(taps).take(self.width).enumerate() {
                let light: f64 = under.iter().zip(peaks).map(|(light, peak)| light * peak).sum();
                for y in (row + 1).saturating_sub(taps)..self.height.min(row + 1) {
                    pixels[y * self.width + x].bound += light * peaks[row - y];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alternating_rule_integrates_every_power_against_its_signs() {
        let rules = Rules::new(&Profile::new(&crate::Kernel::default(), 1e-4));
        let (all, mut rule) = ([0.05, 0.2, 0.23, 0.5, 0.61, 0.8, 0.97_f64], Vec::new());
        for (count, power) in (1..=all.len()).flat_map(|count| (1..=8).map(move |power| (count, power))) {
            rules.alternating(&all[..count].iter().map(|flip| 2.0 * flip - 1.0).collect::<Vec<_>>(), &mut rule);
            let ends = [&[0.0], &all[..count], &[1.0]].concat();
            let stretches = ends.array_windows().zip([1.0, -1.0].into_iter().cycle());
            let exact: f64 = stretches.map(|([from, to], sign)| sign * (to.powi(power) - from.powi(power))).sum();
            let found: f64 = rule.iter().map(|(node, weight)| weight * node.powi(power - 1)).sum();
            assert!((found - exact / f64::from(power)).abs() < 1e-14, "{count} flips, power {}", power - 1);
        }
    }
}
