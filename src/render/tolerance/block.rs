//! Integrates a block of cells by asking the signal about smaller and smaller squares.
//!
//! A square where the signal is close to a plane, or to a known mean, is done. A smooth one gets a Gauss rule. One
//! that may hold a step is split while that is cheaper than sampling it, and then sampled. Each cell has a budget of
//! variance, which every approximation draws on.

use super::Tolerance;
use super::averaged::Averaged;
use super::cell::{Cell, DEEPEST, Fate};
use super::coarse::Coarse;
use super::levels::{CELLS, Levels, ROWS, weighed, weights};
use super::moments::{Square, by_gauss, gauss_points};
use super::net::{Nets, Rough, Sampled};
use super::progressive::{Noisy, Progressive};
use super::row::Row;
use super::scale::Scale;
use super::sparse::Sparse;
use crate::control::Control;
use crate::error::Result;
use crate::math::{LANES, Mask, Packet, Plain, Real, Rgba, Single, apart, first_lanes, four, lanes_in, three};
use crate::signal::{Bounds, Points};
use fearless_simd::Simd;

/// A slack bounds the error, which is rarely above this share of it.
const SHARE_OF_SLACK: f64 = 0.7;
/// The error of the Gauss rule, as a share of the cubic's highest coefficients: under a cubic kernel, and where the
/// kernel is nearly level. They hold for the fastest sine and the nearest pole that leave a square unmarked.
const GAUSS_ERROR: [f32; 2] = [0.004, 0.001];
/// The share of its jump that a soft cell has to search for. Its neighbours' samples find the rest.
const SOFT_SHARE: f32 = 0.25;
/// Turns moments into those coefficients, with a quarter weight on the quadratic ones, which fall off later.
const TAIL: Packet = [0.0, 0.0, 1.25, 7.0, 0.0, 0.0, 3.75, 21.0, 1.25, 3.75, 6.25, 35.0, 7.0, 21.0, 35.0, 49.0];

/// Where a block is, and which of its cells are wanted.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The first column and row.
    pub corner: [u32; 2],
    pub phase: [usize; 2],
    /// For each row, the cells to integrate.
    pub wanted: [u16; ROWS],
}

impl Place {
    /// The place of a `cell` among all those of the image.
    #[inline(always)]
    fn name(self, job: &Tolerance, cell: usize) -> [i32; 2] {
        let along = |axis: usize, offset| {
            ((self.corner[axis] as usize + offset) * job.stencil.phases.len() + self.phase[axis]) as i32
        };
        [along(0, cell % LANES), along(1, cell / LANES)]
    }
}

/// The working space for one block at a time, and its result.
pub(super) struct Block {
    pub rows: [Row; ROWS],
    pub samples: u64,
    coarse: Coarse,
    averaged: Averaged,
    nets: Nets,
    sparse: Sparse,
    progressive: Progressive,
    levels: Levels,
    cells: Vec<Cell>,
    /// The squares of the present size, and those that wait at each depth, each with the number of its cell.
    squares: Vec<(usize, Square)>,
    depths: [Vec<(usize, Square)>; DEEPEST as usize + 1],
    smooth: Vec<(usize, Square)>,
    rough: Vec<Rough>,
    points: Vec<Points>,
    bounds: Vec<Bounds>,
    variances: Vec<Packet>,
    values: Vec<Rgba>,
}

impl Block {
    pub fn new() -> Self {
        let zero = Packet::default();
        Self {
            rows: [Row { moments: [[zero; LANES]; 4], is_planar: true, variance: zero, count: zero }; ROWS],
            samples: 0,
            coarse: Coarse::default(),
            averaged: Averaged::default(),
            nets: Nets::default(),
            cells: vec![Cell::default(); CELLS],
            squares: Vec::new(),
            depths: Default::default(),
            levels: Levels::default(),
            sparse: Sparse::default(),
            progressive: Progressive::default(),
            smooth: Vec::new(),
            rough: Vec::new(),
            points: Vec::new(),
            bounds: Vec::new(),
            variances: Vec::new(),
            values: Vec::new(),
        }
    }

    /// The number of samples that were not finite, since the last call.
    pub fn take_dropped(&mut self) -> u64 {
        std::mem::take(&mut self.nets.dropped) + std::mem::take(&mut self.progressive.dropped)
    }

    #[inline(always)]
    pub fn integrate<S: Simd>(&mut self, simd: S, job: &Tolerance, place: Place, control: &Control) -> Result<()> {
        apart!(simd, || self.settle(simd, job, place, control))
    }

    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, job: &Tolerance, place: Place, control: &Control) -> Result<()> {
        let open = self.survey(simd, job, place);
        if job.is_scaled && open != [0; ROWS] {
            apart!(simd, || self.pilot(simd, job));
        }
        if let Some(count) = job.sparse_samples {
            let (mut settled, waiting) = (0_u64, &mut self.progressive.waiting);
            for (number, noisy) in waiting.chunks(LANES).enumerate() {
                let lanes = apart!(simd, || self.sparse.integrate(
                    simd,
                    (job, count),
                    noisy,
                    &mut self.cells,
                    &mut self.levels
                ));
                settled |= u64::from(lanes) << (number * LANES);
                self.samples += u64::from(count * (noisy.len() as u32 - lanes.count_ones()));
            }
            waiting.retain(|_| (settled & 1 == 0, settled >>= 1).0);
        }
        if !self.progressive.waiting.is_empty() {
            apart!(simd, || self.progressive.integrate(simd, job, &mut self.cells, &mut self.levels, control))?;
        }
        for &(number, _) in self.depths[0].iter().filter(|_| job.is_scaled) {
            let cell = &mut self.cells[number];
            cell.floor = self.levels.floor(job, number);
            cell.weights = weights(simd, job, &self.levels.of(number), cell.floor);
        }
        while self.depths.iter().any(|squares| !squares.is_empty()) {
            for depth in 0..=DEEPEST {
                std::mem::swap(&mut self.squares, &mut self.depths[depth as usize]);
                if self.squares.is_empty() {
                    continue;
                }
                if depth > 0 {
                    self.ask(job, depth);
                }
                self.sort_out(simd, job, depth);
                self.apply_gauss(simd, job, depth);
                self.squares.clear();
            }
            self.sample(simd, job, place, control)?;
        }
        self.collect(job, open);
        self.averaged.collect(simd, job, &mut self.rows);
        Ok(())
    }

    /// Samples the rough squares, but sends back to be split those that turn out to need very many samples.
    #[inline(always)]
    fn sample<S: Simd>(&mut self, simd: S, job: &Tolerance, place: Place, control: &Control) -> Result<()> {
        if !self.rough.is_sorted_by_key(|rough| rough.cell) {
            self.rough.sort_by_key(|rough| rough.cell);
        }
        let mut waiting = Vec::new();
        for squares in self.rough.chunk_by_mut(|one, other| one.cell == other.cell) {
            let (number, name) = (squares[0].cell, place.name(job, squares[0].cell));
            let cell = &mut self.cells[number];
            cell.squares = squares.len() as u32;
            let splits = |cell: &Cell, rough: &Rough| {
                let is_costly = rough.samples as f32 >= job.worth_splitting(rough.is_sample_only) * 2.0;
                is_costly && cell.can_split(job, rough.square.depth())
            };
            if self.nets.integrate(simd, job, name, squares, cell, splits, control)? == Sampled::Done {
                continue;
            }
            for rough in squares {
                if splits(cell, rough) {
                    // With about half of the area left to sample, half the density will do.
                    cell.density = cell.density.max(rough.samples as f32 / rough.square.area() / 2.0);
                    rough.square.split(number, &mut self.depths[rough.square.depth() as usize + 1]);
                } else {
                    waiting.push(*rough);
                }
            }
        }
        self.rough.clear();
        self.rough.append(&mut waiting);
        Ok(())
    }

    /// Asks about every cell, settles those that it can in lanes, and returns the others.
    #[inline(always)]
    fn survey<S: Simd>(&mut self, simd: S, job: &Tolerance, place: Place) -> [u16; ROWS] {
        let [x, y] = [0, 1].map(|axis| f64::from(place.corner[axis]) + job.stencil.phases[place.phase[axis]]);
        let columns: Packet = std::array::from_fn(|lane| (x + lane as f64) as f32);
        let mut points: [Points; ROWS] = std::array::from_fn(|row| Points {
            x: columns,
            y: [(y + row as f64) as f32; LANES],
            live: place.wanted[row],
        });
        self.bounds.resize(self.bounds.len().max(ROWS), Bounds::default());
        self.averaged.lanes = [0; ROWS];
        if !self.coarse.covers(simd, job, place.corner, &mut self.bounds) {
            if job.plan.view.info.has_quadratics && job.scale != Scale::Codes {
                apart!(simd, || self.averaged.ask(simd, job, &mut points));
            }
            if points.iter().any(|points| points.live != 0) {
                job.ask(&points, 0, &mut self.bounds);
            }
        }
        let mut open = [0; ROWS];
        for (number, (row, bounds)) in self.rows.iter_mut().zip(&self.bounds).enumerate() {
            let centre = four!(c => Single::load(simd, &bounds.centre[c]));
            let (right, down) =
                (four!(c => Single::load(simd, &bounds.right[c])), four!(c => Single::load(simd, &bounds.down[c])));
            let slacks = four!(c => Single::load(simd, &bounds.slack[c]));
            let (mut scaled, mut restored) = (slacks, slacks[0].constant(1.0));
            if job.is_scaled {
                let levels = three!(c => (centre[c].abs() - slacks[c]).max(restored.constant(0.0)));
                let scales = three!(c => job.scale.at(levels[c]));
                three!(c => (scaled[c], self.levels.0[number][c]) = (slacks[c] / scales[c], levels[c].store()));
                if job.scale != Scale::Codes {
                    let largest = scales[0].max(scales[1]).max(scales[2]);
                    restored = largest * largest;
                }
            }
            let slack = scaled[0].max(scaled[1]).max(scaled[2].max(scaled[job.channels - 1]));
            let is_mean = Mask::of_bits(simd, bounds.marks.mean_lanes());
            let error = Single::select(is_mean, slack * job.mean_weight, slack * SHARE_OF_SLACK);
            let settled = (error * error).le(error.constant(job.variance.into())).bits() & points[number].live;
            let mask = Mask::of_bits(simd, settled);
            for (c, moments) in row.moments.iter_mut().enumerate().take(job.channels) {
                moments[0] = centre[c].only(mask).store();
                (moments[1], moments[4]) =
                    ((right[c] * (1.0 / 3.0)).only(mask).store(), (down[c] * (1.0 / 3.0)).only(mask).store());
            }
            (row.variance, row.count, row.is_planar) =
                ((error * error * restored).only(mask).store(), [1.0; LANES], true);
            open[number] = points[number].live & !settled;
            self.samples += u64::from(place.wanted[number].count_ones());
            let noisy = if job.is_progressive { bounds.marks.sample_only_lanes() } else { 0 };
            for lane in lanes_in(open[number]) {
                let (cell, centre) = (number * LANES + lane, [columns[lane], points[number].y[0]]);
                self.cells[cell] =
                    Cell { centre, weights: [1.0, 1.0, 1.0, f32::from(job.channels > 3)], ..Cell::default() };
                if noisy >> lane & 1 == 1 {
                    self.progressive.waiting.push(Noisy {
                        cell,
                        name: place.name(job, cell),
                        jump: four!(c => bounds.jump[c][lane] * if bounds.soft >> lane & 1 == 1 { SOFT_SHARE } else { 1.0 }),
                    });
                } else {
                    self.depths[0].push((cell, Square::WHOLE));
                }
            }
        }
        open
    }

    /// Finds the level of each open cell whose bounds give none, from sixteen samples.
    #[inline(always)]
    fn pilot<S: Simd>(&mut self, simd: S, job: &Tolerance) {
        let is_unknown = |&(cell, _): &(usize, Square)| {
            let bounds = &self.bounds[cell / LANES];
            let is_bright = bounds.peak.iter().any(|peak| peak[cell % LANES] > job.least_scaled);
            (bounds.marks.discontinuous_lanes() >> (cell % LANES) & 1 == 1 && is_bright).then_some(cell)
        };
        let cells: Vec<usize> = self.depths[0].iter().filter_map(is_unknown).collect();
        self.points.clear();
        for &cell in &cells {
            self.points.push(job.points(self.cells[cell].centre, gauss_points(simd), u16::MAX));
        }
        self.values.resize(self.values.len().max(cells.len()), Rgba::default());
        job.values_without_pairs(&self.points, &mut self.values);
        for (&cell, values) in cells.iter().zip(&self.values) {
            // So few samples may overstate it, and the points lean toward the sides.
            let level = three!(c => Single::load(simd, &values[c]).sum() * (0.7 / LANES as f32));
            self.levels.set(cell, &level.map(|level| if level.is_finite() { level } else { 0.0 }));
            self.cells[cell].count += LANES as u32;
        }
    }

    /// Asks about all the squares of this depth.
    #[inline(always)]
    fn ask(&mut self, job: &Tolerance, depth: u32) {
        if !self.squares.is_sorted_by_key(|&(cell, _)| cell) {
            self.squares.sort_by_key(|&(cell, _)| cell);
        }
        self.points.clear();
        for squares in self.squares.chunks(LANES) {
            let [x, y] = self.cells[squares[0].0].centre;
            let mut points = Points { x: [x; LANES], y: [y; LANES], live: first_lanes(squares.len()) };
            for (lane, &(cell, square)) in squares.iter().enumerate() {
                [points.x[lane], points.y[lane]] = job.position(self.cells[cell].centre, square.centre);
            }
            self.points.push(points);
        }
        self.bounds.resize(self.bounds.len().max(self.points.len()), Bounds::default());
        job.ask(&self.points, depth, &mut self.bounds);
    }

    /// Settles, splits or sets aside each square of this depth.
    #[inline(always)]
    fn sort_out<S: Simd>(&mut self, simd: S, job: &Tolerance, depth: u32) {
        // The errors of means are unrelated from square to square. Others may all lean one way.
        let (area, packets) = (f64::from(self.squares[0].1.area()), if depth == 0 { ROWS } else { self.points.len() });
        self.variances.clear();
        for (packet, bounds) in self.bounds[..packets].iter().enumerate() {
            let slacks = four!(c => Single::load(simd, &bounds.slack[c]));
            let mut slack = slacks[0].max(slacks[1]).max(slacks[2].max(slacks[job.channels - 1]));
            if job.is_scaled {
                let cell = |at: usize| if depth == 0 { at } else { self.squares[at.min(self.squares.len() - 1)].0 };
                let of_lane = |lane: usize| {
                    weighed(four!(c => bounds.slack[c][lane]), self.cells[cell(packet * LANES + lane)].weights)
                };
                slack = Single::load(simd, &std::array::from_fn(of_lane));
            }
            let is_mean = Mask::of_bits(simd, bounds.marks.mean_lanes() & !bounds.marks.discontinuous_lanes());
            let weight = Single::select(
                is_mean,
                slack.constant(area * job.mean_weight * job.mean_weight),
                slack.constant(SHARE_OF_SLACK * SHARE_OF_SLACK),
            );
            self.variances.push((slack * slack * area * weight).store());
        }
        let quarters = four!(quarter => Square::WHOLE.quarters()[quarter].planes(simd));
        let (variances, mut first) = (self.variances.as_flattened(), 0);
        for squares in self.squares.chunk_by(|one, other| one.0 == other.0) {
            let number = squares[0].0;
            let (cell, start) = (&mut self.cells[number], if depth == 0 { number } else { first });
            (cell.squares, first) = (squares.len() as u32, first + squares.len());
            cell.count += if depth == 0 { 0 } else { cell.squares };
            // Unless they all fit, they share a quarter of what is left, and the rest waits for the harder ones.
            let room = if cell.is_rough { cell.left(job) / 4.0 } else { cell.left(job) };
            let all_fit = variances[start..][..squares.len()].iter().sum::<f32>() <= room;
            let allowance = if all_fit { room } else { cell.left(job) / (4 * cell.squares) as f32 };
            let mut planes = [Single::splat(simd, 0.0); 4];
            for (offset, &(_, square)) in squares.iter().enumerate() {
                let (bounds, lane, variance) =
                    (&self.bounds[(start + offset) / LANES], (start + offset) % LANES, variances[start + offset]);
                match if variance <= allowance { Fate::Settled } else { cell.fate(job, square, bounds, lane) } {
                    Fate::Settled => {
                        let [level, right, down] =
                            if depth == 1 { quarters[square.quarter()] } else { square.planes(simd) };
                        cell.variance += variance;
                        planes = four!(c => {
                            let [centre, across, rise] =
                                three!(term => f64::from([&bounds.centre, &bounds.right, &bounds.down][term][c][lane]));
                            planes[c] + (level * centre + (right * across + down * rise))
                        });
                    }
                    Fate::Smooth => self.smooth.push((number, square)),
                    Fate::Split => square.split(number, &mut self.depths[depth as usize + 1]),
                    Fate::Rough { jump, is_sample_only } => {
                        cell.is_rough = true;
                        self.rough.push(Rough::new(number, square, jump, is_sample_only));
                    }
                }
            }
            four!(c => planes[c].add_into(&mut cell.moments[c]));
        }
    }

    /// Integrates the smooth squares, and passes on those that the rule cannot follow.
    #[inline(always)]
    fn apply_gauss<S: Simd>(&mut self, simd: S, job: &Tolerance, depth: u32) {
        if self.smooth.is_empty() {
            return;
        }
        let [x, y] = gauss_points(simd);
        let (local, tail) = (Square::WHOLE.gauss(simd), Single::load(simd, &TAIL));
        for batch in self.smooth.chunks(CELLS) {
            self.points.clear();
            for &(cell, square) in batch {
                let half = f64::from(square.half);
                let offset = [x * half + f64::from(square.centre[0]), y * half + f64::from(square.centre[1])];
                self.points.push(job.points(self.cells[cell].centre, offset, u16::MAX));
            }
            self.values.resize(self.values.len().max(batch.len()), Rgba::default());
            job.values_without_pairs(&self.points, &mut self.values);
            for (&(number, square), values) in batch.iter().zip(&self.values) {
                let (cell, mut moments, mut error) = (&mut self.cells[number], [tail; 4], 0.0);
                for ((moments, values), weight) in moments.iter_mut().zip(values).zip(cell.weights).take(job.channels) {
                    *moments = by_gauss(&local, values);
                    error += (moments.abs() * tail).sum() * weight / job.channels as f32;
                }
                error *= GAUSS_ERROR[usize::from(depth > 0 || job.stencil.orders < 3)];
                cell.count += LANES as u32;
                if error * error <= cell.left(job) / 2.0 {
                    cell.variance += error * error * square.area();
                    if depth > 0 {
                        let nodes = square.gauss(simd);
                        for (moments, values) in moments.iter_mut().zip(values).take(job.channels) {
                            *moments = by_gauss(&nodes, values);
                        }
                    }
                    for (sum, moments) in cell.moments.iter_mut().zip(moments).take(job.channels) {
                        *sum = (Single::load(simd, sum) + moments).store();
                    }
                } else if error.is_finite() && cell.can_split(job, depth) {
                    square.split(number, &mut self.depths[depth as usize + 1]);
                } else {
                    cell.is_rough = true;
                    self.rough.push(Rough::new(number, square, [job.peak; 4], true));
                }
            }
        }
        self.smooth.clear();
    }

    /// Moves the moments of the `open` cells into their rows.
    #[inline(always)]
    fn collect(&mut self, job: &Tolerance, open: [u16; ROWS]) {
        let orders = job.stencil.orders;
        for (number, (row, cells)) in self.rows.iter_mut().zip(self.cells.chunks(LANES)).enumerate() {
            let open = open[number];
            row.is_planar = open | self.averaged.lanes[number] == 0;
            for (c, moments) in row.moments.iter_mut().enumerate().take(if row.is_planar { 0 } else { job.channels }) {
                if orders > 1 {
                    // The survey has set the three moments of a plane.
                    four!(j => four!(i => if i + j > 1 {
                        moments[4 * j + i] = [0.0; LANES];
                    }));
                }
                for lane in lanes_in(open) {
                    let own = &cells[lane].moments[c];
                    if orders == 1 {
                        moments[0][lane] = own[0];
                    } else {
                        (0..LANES).for_each(|moment| moments[moment][lane] = own[moment]);
                    }
                }
            }
            for lane in lanes_in(open) {
                let cell = &cells[lane];
                (row.variance[lane], row.count[lane]) =
                    ((cell.variance + job.misfit_variance) * job.restored(cell.weights), cell.count.max(1) as f32);
                self.samples += u64::from(cell.count);
            }
        }
    }
}
