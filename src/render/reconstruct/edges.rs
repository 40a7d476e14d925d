//! Derivative samples where the signal is smooth, and many plain samples in the cells that straddle a step.
//!
//! The picture is a Hermite patch in a smooth cell. In any other it is a mosaic: bins that hold the means of the plain
//! samples. Both are integrated exactly under the filter, by taking the patches everywhere and then exchanging those
//! of the few cells for their mosaics, row by row.

use super::axis::{Axis, Ratio, Spread};
use super::lattice::{Colour, Lattice, Node};
use super::press::Press;
use super::regular::Reach;
use super::slopes::{LEAST_STEP, Treatment, straddles};
use super::{Block, Picture};
use crate::control::Control;
use crate::error::Result;
use crate::film::{Group, LEAST_WEIGHT, Region};
use crate::kernel::Kernel;
use crate::math::{LANES, lanes_in};
use crate::render::Tally;
use crate::render::adaptive::grid::{Grid, coarsened, corners_of, ends, holds, places, refined, single, spanning};
use crate::render::adaptive::{Bins, Layout, Probe, STAGE_SIDE};
use crate::settings::{Sampling, Weights};
use crate::signal::{Bounds, Points, Prefilter, View};
use std::array::from_fn;

/// With more bins on a side, a step would move by less than 1/64 of a cell.
const MOST_BINS: usize = 32;

/// The cells on a side of the squares that the signal is asked about first, so that smooth ones cost little.
/// One packet holds the parts of a square.
const SQUARE: u32 = LANES.isqrt() as u32;

#[derive(Debug)]
pub(super) struct Edges {
    lattice: Lattice,
    treatment: Treatment,
    ratio: Ratio,
    /// A pixel of it is a cell.
    cells: View,
    layout: Layout,
    /// The plain samples in a cell.
    count: u32,
    weights: Weights,
    bins: usize,
    hermite: Axis,
    patch: Axis,
    mosaic: Axis,
}

impl Edges {
    pub fn new(
        lattice: Lattice,
        treatment: Treatment,
        sampling: &Sampling,
        filter: &Kernel,
        ratio: Ratio,
    ) -> Result<Self> {
        let (count, weights) = (sampling.max_spp / sampling.spp, sampling.adaptive.weights);
        let bins = if weights == Weights::MultiStage { STAGE_SIDE } else { MOST_BINS.min(count.isqrt() as usize) };
        let offset = lattice.view.offset.map(|offset| offset + 0.5 * lattice.view.scale);
        let cells = View { offset, ..lattice.view.clone() };
        let layout = Layout::new(&sampling.pattern, count, sampling.copies, lattice.seed)?;
        let [hermite, patch, mosaic] =
            [Spread::Hermite, Spread::Patch, Spread::Bins(bins)].map(|spread| Axis::new(spread, filter, ratio));
        Ok(Self { lattice, treatment, ratio, cells, layout, count, weights, bins, hermite, patch, mosaic })
    }

    /// Which cells of `region` hold a step: by their corners, or else by what the signal knows of itself.
    fn find_steps(&self, region: Region, nodes: &Grid<Node<2>>, tally: &mut Tally) -> Grid<bool> {
        let sides = corners_of(region);
        let rough = Grid::from_fn(sides, |[x, y]| {
            let (node, right, below) = (&nodes[[x, y]], [x + 1, y], [x, y + 1]);
            [
                holds(sides, right) && straddles(node, &nodes[right], 0),
                holds(sides, below) && straddles(node, &nodes[below], 1),
            ]
        });
        let mut steps =
            Grid::from_fn(region, |[x, y]| rough[[x, y]] != [false; 2] || rough[[x, y + 1]][0] || rough[[x + 1, y]][1]);
        // A prefilter has smoothed the very steps that bounds would report.
        if self.cells.prefilter == Prefilter::NONE {
            let squares = coarsened(region, SQUARE);
            let suspects = self.suspects(places(coarsened(squares, SQUARE)), SQUARE, tally);
            let cells = self.suspects(suspects.into_iter().filter(|&square| holds(squares, square)), 1, tally);
            cells.into_iter().filter(|&cell| holds(region, cell)).for_each(|cell| steps[cell] = true);
        }
        steps
    }

    /// Those parts of the `parents`, each of `side` cells, in which the signal may step. This finds what passes between
    /// the corners. Bounds depend on the rest of their packet, so a packet is always one whole parent, in any window.
    fn suspects(&self, parents: impl Iterator<Item = [i32; 2]>, side: u32, tally: &mut Tally) -> Vec<[i32; 2]> {
        let mut suspects = Vec::new();
        for parent in parents {
            let group = Group::of(&places(refined(single(parent), SQUARE)).collect::<Vec<_>>());
            tally.samples += LANES as u64;
            let [x, y] = [group.x, group.y].map(|along| along.map(|at| (at as f32 + 0.5) * side as f32));
            let mut bounds = [Bounds::default()];
            self.cells.bounds(&[Points { x, y, live: group.live }], side.into(), &mut bounds);
            let [Bounds { slack, marks, .. }] = bounds;
            let slack: [f32; LANES] = from_fn(|lane| slack.iter().fold(0.0, |most, slack| slack[lane].max(most)));
            // A signal that knows nothing of itself, as a closure does, would have every cell refined.
            let knows = |lane: usize| slack[lane].is_finite() || marks.sample_only_lanes() >> lane & 1 == 0;
            let marked = lanes_in(marks.discontinuous_lanes() & group.live)
                .filter(|&lane| slack[lane] > LEAST_STEP && knows(lane));
            suspects.extend(marked.map(|lane| group.pixel(lane)));
        }
        suspects
    }

    /// Takes the patches of the `chosen` cells out of `picture`. Returns the sum of their mosaics, and of the weight
    /// that those cells have.
    fn exchange(
        &self,
        chosen: &[[i32; 2]],
        nodes: &Grid<Node<2>>,
        picture: &mut Grid<Colour>,
        probe: &mut Probe,
    ) -> Result<(Grid<Colour>, Grid<[f32; 1]>)> {
        let window = picture.region;
        let (mut patch, mut mosaic) = (Press::new(&self.patch, window), Press::new(&self.mosaic, window));
        let (mut mosaics, mut shares) = (Grid::new(window, [0.0; 4]), Grid::new(window, [0.0]));
        let (mut bins, mut means) = (Bins::new(self.bins), vec![[0.0; 4]; self.bins * self.bins]);
        for group in chosen.chunks(LANES).map(Group::of) {
            probe.take(&self.layout, &group, 0, &mut |samples| bins.add(samples))?;
            for lane in lanes_in(group.live) {
                if !bins.means(lane, &mut means) {
                    continue;
                }
                let [x, y] = group.pixel(lane);
                let term = |across: usize, down: usize| {
                    nodes[[x + across as i32 / 2, y + down as i32 / 2]][across % 2][down % 2]
                };
                patch.add(
                    [x, y],
                    &from_fn::<_, 16, _>(|index| term(index % 4, index / 4).map(|value| -value)),
                    picture,
                );
                mosaic.add([x, y], &means, &mut mosaics);
                if self.weights == Weights::Plain {
                    // The patch whose values are 1 and whose slopes are 0.
                    patch.add([x, y], &from_fn::<_, 16, _>(|index| [f32::from(index & 0b101 == 0)]), &mut shares);
                }
            }
            bins.clear();
        }
        Ok((mosaics, shares))
    }

    /// Adds what [`Edges::exchange`] gave to `picture`, under the scheme's weights. Returns the pixels that fell back.
    fn add_mosaics(
        &self,
        mosaics: &Grid<Colour>,
        shares: &Grid<[f32; 1]>,
        picture: &mut Grid<Colour>,
    ) -> Vec<[i32; 2]> {
        let density = if self.weights == Weights::Plain { self.count as f32 } else { 1.0 };
        let mut fell_back = Vec::new();
        for (index, place) in places(picture.region).enumerate() {
            let [share] = shares.values[index];
            let total = 1.0 + (density - 1.0) * share;
            // Dense cells under a negative lobe can cancel the rest. The film's limit applies, and area weights stand in.
            let (density, total) = if total > LEAST_WEIGHT as f32 { (density, total) } else { (1.0, 1.0) };
            fell_back.extend((density == 1.0 && share != 0.0 && self.count > 1).then_some(place));
            let (colour, mosaic) = (&mut picture.values[index], mosaics.values[index]);
            *colour = from_fn(|c| (colour[c] + density * mosaic[c]) / total);
        }
        fell_back
    }

    /// The samples that each of some `pixels` of the sampling is made from. Cells lie half a spacing off the pixels.
    fn counts(&self, pixels: Region, steps: &Grid<bool>) -> Grid<f32> {
        let side = self.ratio.spacings as i32;
        let mut counts = Grid::new(pixels, side.pow(2) as f32);
        for ([x, y], _) in places(steps.region).zip(&steps.values).filter(|(_, step)| **step) {
            let corners = places(spanning([x, y], [x + 1, y + 1])).map(|node| node.map(|at| at.div_euclid(side)));
            corners
                .filter(|&pixel| holds(pixels, pixel))
                .for_each(|pixel| counts[pixel] += (self.count - 1) as f32 / 4.0);
        }
        counts
    }
}

impl Picture for Edges {
    fn block(&self, window: Region, control: &Control) -> Result<Block> {
        let (reach, pixels) = (Reach::new(&self.hermite, window), coarsened(window, self.ratio.outputs));
        let reached = Reach::new(&self.patch, window).units();
        // The cells round every node that is used, and those that the counts depend on.
        let [first, last] = ends(reached.grown(1));
        let [first_node, last_node] = ends(refined(pixels, self.ratio.spacings));
        let cells = spanning(from_fn(|i| first[i].min(first_node[i] - 1)), from_fn(|i| last[i].max(last_node[i])));
        let used = corners_of(reached);
        let corners = corners_of(cells);

        let (mut nodes, mut tally) =
            self.lattice.take(corners.grown(self.treatment.margin().saturating_sub(1)), control)?;
        let steps = self.find_steps(cells, &nodes, &mut tally);
        self.treatment.apply(&mut nodes, used);
        // Derivatives diverge at a silhouette. Where no patch needs them, they would only be added and taken away again.
        for [x, y] in places(used).filter(|&[x, y]| places(spanning([x - 1, y - 1], [x, y])).all(|cell| steps[cell])) {
            nodes[[x, y]] = [[nodes[[x, y]][0][0], [0.0; 4]], [[0.0; 4]; 2]];
        }

        let (mut colours, mut probe) = (reach.convolve(self.cells.cpu, &nodes), Probe::new(&self.cells, control));
        let chosen: Vec<_> = places(reached).filter(|&cell| steps[cell]).collect();
        let (mosaics, shares) = self.exchange(&chosen, &nodes, &mut colours, &mut probe)?;
        let fell_back = self.add_mosaics(&mosaics, &shares, &mut colours);
        Ok(Block { colours, fell_back, counts: self.counts(pixels, &steps), tally: tally + probe.tally })
    }
}
