//! The picture from samples on a grid, under a separable filter: one pass along the rows and one down the columns.

use super::axis::{Axis, Ratio, Taps};
use super::lattice::{Colour, Lattice, Node};
use super::slopes::Treatment;
use super::{Block, Picture};
use crate::control::Control;
use crate::error::Result;
use crate::film::Region;
use crate::math::{Cpu, dispatch};
use crate::render::adaptive::grid::{Grid, coarsened, places, spanning};

#[derive(Debug)]
pub(super) struct Regular {
    pub lattice: Lattice,
    pub ratio: Ratio,
    pub axis: Axis,
    /// None for samples without derivatives.
    pub treatment: Option<Treatment>,
}

/// The weights of each column and each row of a window of the output.
pub(super) struct Reach<'a> {
    pub window: Region,
    pub columns: Vec<Taps<'a>>,
    pub rows: Vec<Taps<'a>>,
}

impl<'a> Reach<'a> {
    pub fn new(axis: &'a Axis, window: Region) -> Self {
        Self { window, columns: axis.taps(window.columns()), rows: axis.taps(window.rows()) }
    }

    /// The units that reach the window.
    pub fn units(&self) -> Region {
        let first = |taps: &[Taps]| taps.iter().fold(i32::MAX, |least, taps| least.min(taps.first));
        let last = |taps: &[Taps]| taps.iter().fold(i32::MIN, |most, taps| most.max(taps.units().end - 1));
        spanning([first(&self.columns), first(&self.rows)], [last(&self.columns), last(&self.rows)])
    }

    /// The window's pixels, from `nodes` that include [`Reach::units`].
    pub fn convolve<const TERMS: usize>(&self, cpu: Cpu, nodes: &Grid<Node<TERMS>>) -> Grid<Colour> {
        dispatch!(cpu, simd => self.both_passes(nodes))
    }

    #[inline(always)]
    fn both_passes<const TERMS: usize>(&self, nodes: &Grid<Node<TERMS>>) -> Grid<Colour> {
        let (units, width) = (self.units(), self.columns.len());
        // For each row of nodes, a plane of values and then one of slopes in y, at the output's columns.
        let mut across = vec![[0.0; 4]; units.height as usize * TERMS * width];
        for (y, planes) in units.rows().zip(across.chunks_exact_mut(TERMS * width)) {
            let row = nodes.row_from([units.x, y]).as_flattened();
            for (column, taps) in self.columns.iter().enumerate() {
                let mut sums = [[0.0; 4]; TERMS];
                for (&weight, terms) in taps.weights.iter().zip(&row[(taps.first - units.x) as usize * TERMS..]) {
                    add_scaled(sums.as_flattened_mut(), weight, terms.as_flattened());
                }
                for (plane, sum) in sums.into_iter().enumerate() {
                    planes[plane * width + column] = sum;
                }
            }
        }
        let mut pixels = Grid::new(self.window, [0.0; 4]);
        for (taps, row) in self.rows.iter().zip(pixels.values.chunks_exact_mut(width)) {
            let planes = across[(taps.first - units.y) as usize * TERMS * width..].chunks_exact(width);
            for (&weight, plane) in taps.weights.iter().zip(planes) {
                add_scaled(row.as_flattened_mut(), weight, plane.as_flattened());
            }
        }
        pixels
    }
}

#[inline(always)]
pub(super) fn add_scaled(sums: &mut [f32], weight: f32, values: &[f32]) {
    for index in 0..sums.len().min(values.len()) {
        sums[index] += weight * values[index];
    }
}

impl Picture for Regular {
    fn block(&self, window: Region, control: &Control) -> Result<Block> {
        let (reach, cpu) = (Reach::new(&self.axis, window), self.lattice.view.cpu);
        let (colours, tally) = match self.treatment {
            None => self
                .lattice
                .take::<1>(reach.units(), control)
                .map(|(nodes, tally)| (reach.convolve(cpu, &nodes), tally))?,
            Some(treatment) => {
                let (mut nodes, tally) = self.lattice.take(reach.units().grown(treatment.margin()), control)?;
                treatment.apply(&mut nodes, reach.units());
                (reach.convolve(cpu, &nodes), tally)
            }
        };
        let mut fell_back = Vec::new();
        if reach.columns.iter().chain(&reach.rows).any(|taps| taps.fell_back) {
            let along = |taps: &[Taps], index: i32| taps[index as usize].fell_back;
            fell_back.extend(
                places(window).filter(|[x, y]| along(&reach.columns, x - window.x) || along(&reach.rows, y - window.y)),
            );
        }
        let counts = Grid::new(coarsened(window, self.ratio.outputs), self.ratio.spacings.pow(2) as f32);
        Ok(Block { colours, fell_back, counts, tally })
    }
}
