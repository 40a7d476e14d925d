//! The effective filter of a method: the shift-invariant part of what it does, fitted to its pixels by least squares.
//!
//! With l the ideal picture and p the pixels, the filtered picture is l + Σ gᵢ (tᵢ − l). Each *term* tᵢ is l moved or
//! blurred, so the filter has unit area for any weights g. They minimise the mean square of what is left of p, plus
//! the damping λ Σ (1 + dᵢ²)² gᵢ², where dᵢ is how far term i is moved (ridge regression; Hoerl and Kennard 1970).

use super::{Plane, cosine};
use crate::image::Rect;
use crate::parallel;
use rustfft::num_complex::Complex64;
use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};

/// Terms are moved by up to this many whole pixels along each axis.
const REACH: usize = 3;
/// The sigmas of the blurred terms, which stand for filters that are wider than [`REACH`].
const BLURS: [f64; 3] = [2.0, 3.0, 5.0];
/// No filter may multiply a wave by more. The ideal picture keeps up to 1.2% of a wave that is too fine for the pixels,
/// at the very frequency of its alias, and a gain of 80 would pass that alias off as filtering.
const MOST_GAIN: f64 = 2.0;
/// The gain is checked at this many frequencies from 0 to half a cycle per pixel: four to the finest ripple of a term.
const GAIN_STEPS: i32 = 12;
/// λ starts at this multiple of the terms' mean power, where it holds every weight near zero.
const MOST_DAMPING: f64 = 16.0;
/// λ is halved at most this often, to 1e-7 of that power, where the rounding of the sums would take over.
const HALVINGS: i32 = 28;
/// The mean square of a weight next to the centre, before the pixels are seen. With n pixels and a residual of mean
/// square σ², λ = σ² / (n · this) gives the most probable filter, and less would fit chance.
const PRIOR: f64 = 0.01;

/// A copy of the ideal picture that terms are cut from. It goes [`REACH`] pixels past the frame, and has lost its mean.
struct Layer {
    values: Plane,
    /// Where it was read, from the centres of the pixels.
    shift: [f64; 2],
    sigma: f64,
}

/// The window of a layer that is as large as the frame, and starts at `corner`.
#[derive(Clone, Copy)]
struct Term {
    layer: usize,
    corner: [usize; 2],
}

/// The unmoved ideal picture.
const CENTRE: Term = Term { layer: 0, corner: [REACH; 2] };

/// One channel of an ideal picture, with all of the fit that does not depend on the pixels.
pub(super) struct FilterFit {
    size: [usize; 2],
    mean: f32,
    layers: Vec<Layer>,
    terms: Vec<Term>,
    /// The mean products of the tᵢ − l with one another.
    gram: Vec<Vec<f64>>,
    /// For each frequency, the response of each tᵢ − l.
    responses: Vec<Vec<Complex64>>,
    /// The cosine coefficients of l over the frame.
    pub ideal: Plane,
}

impl FilterFit {
    /// `wide` holds the cosine coefficients of the ideal picture, of which `frame` is a window well inside.
    pub fn new(wide: &Plane, frame: Rect) -> Self {
        let mean = wide.at(0, 0);
        let layers = layers(wide, frame);
        let along = || 0..=2 * REACH;
        let whole = along().flat_map(|y| along().map(move |x| [x, y])).filter(|corner| *corner != CENTRE.corner);
        let mut terms: Vec<_> = whole.map(|corner| Term { layer: 0, corner }).collect();
        for (layer, Layer { shift, .. }) in layers.iter().enumerate().skip(1) {
            match shift.map(|shift| shift != 0.0) {
                [true, _] => terms.extend(along().map(|y| Term { layer, corner: [REACH, y] })),
                [_, true] => terms.extend(along().map(|x| Term { layer, corner: [x, REACH] })),
                _ => terms.push(Term { layer, ..CENTRE }),
            }
        }
        let size = [frame.width as usize, frame.height as usize];
        let ideal = cosine::analyse(&Plane::from_fn(size, |x, y| mean + layers[0].values.at(x + REACH, y + REACH)));
        let mut fit = Self { size, mean, layers, terms, gram: Vec::new(), responses: Vec::new(), ideal };
        (fit.gram, fit.responses) = (fit.gram(), fit.responses());
        fit
    }

    /// The ideal picture under the filter that brings it nearest to `pixels`.
    pub fn filtered(&self, pixels: &Plane) -> Plane {
        let [width, height] = self.size;
        let error = Plane::from_fn(self.size, |x, y| pixels.at(x, y) - self.mean - self.row(CENTRE, y)[x]);
        let mean_product = |plane: &Plane, term: Term| {
            (0..height).map(|y| dot(plane.row(y), self.row(term, y))).sum::<f64>() / (width * height) as f64
        };
        let centre = mean_product(&error, CENTRE);
        let products = parallel::map(self.terms.iter(), |&term| mean_product(&error, term) - centre);
        let power = (0..height).map(|y| dot(error.row(y), error.row(y))).sum::<f64>() / (width * height) as f64;
        let weights = self.weights(&products, power);

        let mut filtered = Plane::from_fn(self.size, |_, _| self.mean);
        let own = 1.0 - weights.iter().sum::<f64>();
        parallel::for_each(filtered.values.chunks_mut(width).enumerate(), |(y, sums)| {
            for (&term, &weight) in self.terms.iter().zip(&weights).chain([(&CENTRE, &own)]) {
                sums.iter_mut().zip(self.row(term, y)).for_each(|(sum, value)| *sum += weight as f32 * value);
            }
        });
        filtered
    }

    /// The g under the least damping that [`MOST_GAIN`] and [`PRIOR`] allow. `products` are the mean products of p − l
    /// with each tᵢ − l, and `power` is its mean square.
    fn weights(&self, products: &[f64], power: f64) -> Vec<f64> {
        let count = self.terms.len();
        let scale = (0..count).map(|index| self.gram[index][index]).sum::<f64>() / count as f64;
        let penalty = |term: &Term| (1.0 + self.offset(*term).iter().map(|x| x * x).sum::<f64>()).powi(2);
        let penalties: Vec<_> = self.terms.iter().map(penalty).collect();
        let damped = |halvings: i32| {
            let damping = scale * MOST_DAMPING / 2f64.powi(halvings);
            let diagonal: Vec<_> = penalties.iter().map(|penalty| damping * penalty).collect();
            let weights = solve(&self.gram, &diagonal, products)?;
            let explained: f64 = (0..count).map(|i| weights[i] * (products[i] + diagonal[i] * weights[i])).sum();
            let gain = |terms: &Vec<Complex64>| terms.iter().zip(&weights).map(|(t, g)| t * g).sum::<Complex64>() + 1.0;
            let probable = damping * PRIOR * (self.size[0] * self.size[1]) as f64 >= power - explained;
            (probable && self.responses.iter().all(|terms| gain(terms).norm() <= MOST_GAIN)).then_some(weights)
        };
        (0..HALVINGS).map_while(damped).last().unwrap_or(vec![0.0; count])
    }

    fn row(&self, Term { layer, corner: [left, top] }: Term, y: usize) -> &[f32] {
        &self.layers[layer].values.row(top + y)[left..][..self.size[0]]
    }

    /// Where a term reads the ideal picture, from the centre of a pixel.
    fn offset(&self, term: Term) -> [f64; 2] {
        [0, 1].map(|axis| term.corner[axis] as f64 - REACH as f64 + self.layers[term.layer].shift[axis])
    }

    /// The filter is real, so half of the base band tells its gain in all of it.
    fn responses(&self) -> Vec<Vec<Complex64>> {
        let response = |term: Term, cycles: [f64; 2]| {
            let [x, y] = self.offset(term);
            let gain = gaussian(self.layers[term.layer].sigma, cycles);
            Complex64::from_polar(gain, TAU * (cycles[0] * x + cycles[1] * y)) - 1.0
        };
        let steps = (0..=GAIN_STEPS).flat_map(|v| (-GAIN_STEPS..=GAIN_STEPS).map(move |u| [u, v]));
        let frequencies = steps.map(|steps| steps.map(|step| f64::from(step) / f64::from(2 * GAIN_STEPS)));
        frequencies.map(|cycles| self.terms.iter().map(|&term| response(term, cycles)).collect()).collect()
    }

    fn gram(&self) -> Vec<Vec<f64>> {
        let all: Vec<_> = self.terms.iter().copied().chain([CENTRE]).collect();
        let mut by_lag: BTreeMap<_, Vec<[usize; 2]>> = BTreeMap::new();
        for (i, a) in all.iter().enumerate() {
            for (j, b) in all.iter().enumerate().take(i + 1) {
                let lag = [0, 1].map(|axis| b.corner[axis] as isize - a.corner[axis] as isize);
                by_lag.entry((a.layer, b.layer, lag)).or_default().push([i, j]);
            }
        }
        let measure = |pairs: &Vec<[usize; 2]>| {
            self.mean_products(&pairs.iter().map(|pair| pair.map(|index| all[index])).collect::<Vec<_>>())
        };
        let groups: Vec<_> = by_lag.into_values().collect();
        let measured = parallel::map(groups.iter(), measure);
        let mut raw = vec![vec![0.0; all.len()]; all.len()];
        for (&[i, j], &product) in groups.iter().flatten().zip(measured.iter().flatten()) {
            (raw[i][j], raw[j][i]) = (product, product);
        }
        let c = self.terms.len();
        (0..c).map(|i| (0..c).map(|j| raw[i][j] - raw[i][c] - raw[c][j] + raw[c][c]).collect()).collect()
    }

    /// The mean product of each pair of terms. The pairs have the same layers and the same lag between their terms, so
    /// they sum the same products but for a strip along the border. The rest is summed once.
    fn mean_products(&self, pairs: &[[Term; 2]]) -> Vec<f64> {
        let [width, height] = self.size;
        let sum = |[a, b]: [Term; 2], [left, right]: [usize; 2], [top, bottom]: [usize; 2]| -> f64 {
            (top..bottom).map(|y| dot(&self.row(a, y)[left..right], &self.row(b, y)[left..right])).sum()
        };
        // The columns and rows of a pair's window that lie in those of all the pairs.
        let shared = |[a, _]: [Term; 2]| {
            [0, 1].map(|axis| {
                let start = (2 * REACH - a.corner[axis]).min(self.size[axis]);
                [start, start + self.size[axis].saturating_sub(2 * REACH)]
            })
        };
        let [columns, rows] = shared(pairs[0]);
        let inner = sum(pairs[0], columns, rows);
        let whole = |&pair: &[Term; 2]| {
            let [[left, right], rows @ [top, bottom]] = shared(pair);
            let strips =
                [([0, width], [0, top]), ([0, width], [bottom, height]), ([0, left], rows), ([right, width], rows)];
            inner + strips.iter().map(|&(columns, rows)| sum(pair, columns, rows)).sum::<f64>()
        };
        pairs.iter().map(|pair| whole(pair) / (width * height) as f64).collect()
    }
}

/// The picture itself; then moved by a third of a pixel in four directions; then blurred. Whole pixels alone could not
/// make a filter whose response differs between −½ and ½ cycle per pixel, as that of a shift by half a pixel does.
fn layers(wide: &Plane, frame: Rect) -> Vec<Layer> {
    let reach = REACH as u32;
    let window = Rect {
        x: frame.x - reach,
        y: frame.y - reach,
        width: frame.width + 2 * reach,
        height: frame.height + 2 * reach,
    };
    let blurred = |sigma: f64| cosine::weighted(wide, |x, y| if x + y > 0.0 { gaussian(sigma, [x, y]) } else { 0.0 });
    let layer = |sigma| Layer { values: cosine::synthesise(&blurred(sigma), window, 1), shift: [0.0; 2], sigma };
    let mut layers = vec![layer(0.0)];
    let size = layers[0].values.size();
    for zoom @ [across, down] in [[3, 1], [1, 3]] {
        let thirds = cosine::synthesise_unevenly(&blurred(0.0), window, zoom);
        layers.extend([[0, 0], [across - 1, down - 1]].map(|phase| Layer {
            values: Plane::from_fn(size, |x, y| thirds.at(across * x + phase[0], down * y + phase[1])),
            shift: [0, 1].map(|axis| (phase[axis] as f64 + 0.5) / zoom[axis] as f64 - 0.5),
            sigma: 0.0,
        }));
    }
    layers.extend(BLURS.map(layer));
    layers
}

/// The response of a Gaussian: exp(−2π²σ²ν²).
fn gaussian(sigma: f64, [x, y]: [f64; 2]) -> f64 {
    libm::exp(-2.0 * (PI * sigma).powi(2) * (x * x + y * y))
}

/// In lanes, which the compiler keeps in vectors.
fn dot(a: &[f32], b: &[f32]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    let rest: f64 = a_rest.iter().zip(b_rest).map(|(a, b)| f64::from(a * b)).sum();
    if a.is_empty() {
        return rest;
    }
    let mut lanes = [0.0; 16];
    for (a, b) in a.iter().zip(b) {
        lanes = std::array::from_fn(|lane| lanes[lane] + a[lane] * b[lane]);
    }
    rest + lanes.map(f64::from).iter().sum::<f64>()
}

/// The x of (`matrix` + `diagonal`) x = `right`, by Cholesky's method. None unless the sum is positive definite.
fn solve(matrix: &[Vec<f64>], diagonal: &[f64], right: &[f64]) -> Option<Vec<f64>> {
    let inner = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (mut lower, mut x) = (Vec::<Vec<f64>>::new(), Vec::new());
    for (i, entries) in matrix.iter().enumerate() {
        let mut row = Vec::with_capacity(i + 1);
        for (j, above) in lower.iter().enumerate() {
            row.push((entries[j] - inner(&row, above)) / above[j]);
        }
        let pivot = Some(entries[i] + diagonal[i] - inner(&row, &row)).filter(|square| *square > 0.0)?.sqrt();
        x.push((right[i] - inner(&row, &x)) / pivot);
        row.push(pivot);
        lower.push(row);
    }
    for (i, row) in lower.iter().enumerate().rev() {
        x[i] /= row[i];
        for j in 0..i {
            x[j] -= row[j] * x[i];
        }
    }
    Some(x)
}
