//! The lattice of cells, and the weights that turn their moments into pixels.
//!
//! Within a cell, the kernel is replaced by the nearest cubic on each axis. That is the kernel itself for the box, the
//! tent and the cubics. Other kernels get cells small enough for the difference not to matter.

use super::moments::{ORDERS, legendre};
use crate::kernel::Kernel;
use crate::math::gauss_legendre;
use crate::signal::Quadratics;

/// The most cells to a pixel's side, and to the kernel's width.
const MOST_PHASES: usize = 16;
const MOST_CELLS: usize = 256;
/// Enough to integrate a smooth piece of a kernel, a pixel wide, to the precision of `f32`.
const NODES: usize = 8;
/// A weight below this, of a kernel of unit area, is rounding.
const NEGLIGIBLE: f64 = 1e-7;

/// For each cell under the kernel, from the lowest coordinate up, the weight of each of its moments.
pub(super) type Weights = Vec<[f32; ORDERS]>;

/// A separable part of the kernel.
pub(super) struct Term {
    pub across: Weights,
    pub down: Weights,
}

/// Pixel p takes the cells of every phase in columns p to p + `taps` - 1, and likewise for rows.
pub(super) struct Stencil {
    /// The centre of each phase's cell, from the number of its column.
    pub phases: Vec<f64>,
    pub side: f64,
    pub taps: usize,
    /// The number of moments on each axis that have any weight.
    pub orders: usize,
    pub terms: Vec<Term>,
    /// The weights that give a pixel's variance from its cells' variances, and its sample count from theirs.
    pub variance: Term,
    pub count: Term,
    /// The size of the weights of each order, relative to those of the mean.
    pub unevenness: [f64; ORDERS],
    /// The share of white noise that reaches a pixel by way of the moments above the mean.
    pub uneven_share: f32,
    /// The most that reaches it, as a share, of what a quadratic leaves of a cell.
    pub beyond_quadratic: f64,
    /// The error that the cubics can leave at a step of 1.
    pub misfit: f64,
    pub has_negative_lobes: bool,
}

/// Cells of one size, from the left end of the kernel.
#[derive(Clone, Copy)]
struct Cells {
    radius: f64,
    phases: usize,
    side: f64,
    taps: usize,
}

impl Cells {
    fn new(radius: f64, phases: usize) -> Self {
        let side = (2.0 * radius).min(1.0) / phases as f64;
        Self { radius, phases, side, taps: (2.0 * radius - 1e-9).ceil().max(1.0) as usize }
    }

    fn centres(self) -> impl Iterator<Item = f64> {
        (0..self.taps * self.phases).map(move |cell| (cell as f64 + 0.5) * self.side - self.radius)
    }

    /// The weights for a kernel with this `profile`, which is smooth between its `breaks`, and their misfit.
    fn fit(self, profile: impl Fn(f64) -> f64, breaks: &[f64]) -> (Vec<[f64; ORDERS]>, f64) {
        let (rule, half) = (gauss_legendre(NODES), self.side / 2.0);
        let (mut running, mut largest, mut total) = (0.0, 0.0, 0.0);
        let fit_cell = |centre: f64| {
            let inner = breaks.iter().copied().filter(|at| (at - centre).abs() < half);
            let ends: Vec<f64> = [centre - half].into_iter().chain(inner).chain([centre + half]).collect();
            let nodes: Vec<(f64, f64, [f64; ORDERS])> = (ends.windows(2))
                .flat_map(|piece| rule.iter().map(|&(at, weight)| (at, weight, piece[0], piece[1] - piece[0])))
                .map(|(at, weight, start, length)| (start + at * length, weight * length))
                .map(|(x, weight)| (profile(x), weight, legendre((x - centre) / half)))
                .collect();
            let weights: [f64; ORDERS] = std::array::from_fn(|order| {
                nodes.iter().map(|(value, weight, p)| value * weight * p[order]).sum::<f64>() * (2 * order + 1) as f64
            });
            for (value, weight, p) in &nodes {
                let residual =
                    (value - (0..ORDERS).map(|order| weights[order] * p[order]).sum::<f64>() / self.side) * weight;
                running += residual;
                (largest, total) = (f64::max(largest, running.abs()), total + residual.abs());
            }
            weights
        };
        let weights = self.centres().map(fit_cell).collect();
        // One edge meets the largest running sum. A fine pattern can pick up a part of the whole.
        (weights, largest + total / 8.0)
    }

    /// Separable terms that add up to a radial kernel, by Gaussian elimination with full pivoting.
    fn separate(self, kernel: &Kernel) -> Vec<[Vec<[f64; ORDERS]>; 2]> {
        let rule = gauss_legendre(NODES);
        let scaled = |at: f64, weight: f64| {
            let p = legendre(2.0 * at - 1.0);
            std::array::from_fn::<f64, ORDERS, _>(|order| p[order] * (2 * order + 1) as f64 * weight * self.side)
        };
        let nodes: Vec<(usize, f64, [f64; ORDERS])> = (self.centres().enumerate())
            .flat_map(|(cell, centre)| rule.iter().map(move |&(at, weight)| (cell, centre, at, weight)))
            .map(|(cell, centre, at, weight)| (cell * ORDERS, centre + (at - 0.5) * self.side, scaled(at, weight)))
            .collect();
        let size = self.taps * self.phases * ORDERS;
        let mut table = vec![0.0; size * size];
        for (row, y, down) in &nodes {
            let mut line = vec![0.0; size];
            for (column, x, across) in &nodes {
                let value = kernel.value_2d(*x, *y);
                line[*column..].iter_mut().zip(across).for_each(|(sum, weight)| *sum += value * weight);
            }
            for (sums, weight) in table[row * size..].chunks_exact_mut(size).zip(down) {
                sums.iter_mut().zip(&line).for_each(|(sum, value)| *sum += value * weight);
            }
        }
        let mut terms = Vec::new();
        loop {
            let pivot =
                (0..table.len()).fold(0, |best, at| if table[at].abs() > table[best].abs() { at } else { best });
            if table[pivot].abs() < 100.0 * NEGLIGIBLE * self.side * self.side && !terms.is_empty() {
                return terms;
            }
            let across = table[pivot / size * size..][..size].to_vec();
            let down: Vec<f64> = table[pivot % size..].iter().step_by(size).map(|value| value / table[pivot]).collect();
            for (row, factor) in table.chunks_exact_mut(size).zip(&down) {
                row.iter_mut().zip(&across).for_each(|(value, other)| *value -= factor * other);
            }
            terms.push([across, down].map(|weights| weights.as_chunks().0.to_vec()));
        }
    }
}

fn narrow(weights: &[[f64; ORDERS]], factor: f64) -> Weights {
    weights.iter().map(|cell| cell.map(|weight| (weight * factor) as f32)).collect()
}

fn of_means(weights: impl Iterator<Item = f64>) -> Weights {
    weights.map(|weight| [weight as f32, 0.0, 0.0, 0.0]).collect()
}

impl Stencil {
    /// The coarsest lattice whose misfit is within `allowed`, or else the one with the least, among those with no
    /// more than `most_in_pixel` cells to a pixel.
    pub fn new(kernel: &Kernel, allowed: f64, most_in_pixel: u32) -> Self {
        let (radius, breaks) = (kernel.radius(), kernel.breaks());
        // A radial kernel's breaks are circles, which no lattice follows. A slice off the axis shows as much.
        let slice =
            |x: f64| if kernel.is_radial() { kernel.value_2d(x, 0.4 * radius) * radius } else { kernel.value(x) };
        let (mut cells, mut weights, mut misfit) = (Cells::new(radius, 1), vec![[1.0, 0.0, 0.0, 0.0]], 0.0);
        for phases in (1..=MOST_PHASES.min(most_in_pixel.isqrt() as usize)).filter(|_| !kernel.is_point()) {
            let candidate = Cells::new(radius, phases);
            let (its_weights, its_misfit) = candidate.fit(slice, &breaks);
            if phases == 1 || its_misfit < misfit {
                (cells, weights, misfit) = (candidate, its_weights, its_misfit);
            }
            if misfit <= allowed.max(NEGLIGIBLE) || candidate.taps * (phases + 1) > MOST_CELLS {
                break;
            }
        }
        let radial = kernel.is_radial() && !kernel.is_point();
        let terms = if radial { cells.separate(kernel) } else { vec![[weights.clone(), weights]] };

        let area = |weights: &[[f64; ORDERS]]| weights.iter().map(|cell| cell[0]).sum::<f64>();
        let volume: f64 = terms.iter().map(|[across, down]| area(across) * area(down)).sum();
        let [across, down] = &terms[0];
        let size = |order: usize| across.iter().map(|cell| cell[order] * cell[order]).sum::<f64>().sqrt();
        let unevenness: [f64; ORDERS] = std::array::from_fn(|order| size(order) / size(0));
        let energy = |cell: &[f64; ORDERS]| (0..ORDERS).map(|i| cell[i] * cell[i] / (2 * i + 1) as f64).sum::<f64>();
        let part = |order: usize| unevenness[order] * unevenness[order] / (2 * order + 1) as f64;
        let quadratic: f64 = Quadratics::ORDERS.iter().map(|&[i, j]| part(i) * part(j)).sum();
        let overlap =
            |centre: f64| if radius <= 0.5 { 1.0 } else { (0.5 + (0.5 - centre.abs()) / cells.side).clamp(0.0, 1.0) };
        Self {
            phases: cells.centres().take(cells.phases).map(|centre| centre + 0.5).collect(),
            side: cells.side,
            taps: cells.taps,
            orders: unevenness.iter().rposition(|&size| size > NEGLIGIBLE).map_or(1, |order| order + 1),
            variance: Term { across: of_means(across.iter().map(energy)), down: of_means(down.iter().map(energy)) },
            count: Term {
                across: of_means(cells.centres().map(overlap)),
                down: of_means(cells.centres().map(overlap)),
            },
            has_negative_lobes: across.iter().any(|cell| cell[0] * area(across) < -NEGLIGIBLE),
            terms: terms
                .iter()
                .map(|[a, d]| Term { across: narrow(a, volume.recip()), down: narrow(d, 1.0) })
                .collect(),
            uneven_share: (1.0 - energy(&unevenness).powi(-2)) as f32,
            beyond_quadratic: (energy(&unevenness).powi(2) - quadratic).max(0.0).sqrt(),
            unevenness,
            misfit,
        }
    }

    /// A pixel's variance when each of its cells has a variance of 1.
    pub fn gain(&self) -> f64 {
        let sum = |weights: &Weights| weights.iter().map(|cell| f64::from(cell[0])).sum::<f64>();
        sum(&self.variance.across) * sum(&self.variance.down)
    }
}
