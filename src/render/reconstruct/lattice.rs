//! Samples on a regular grid, with or without their derivatives.
//!
//! A sample that is not finite is dropped, and its node takes the mean value of its finite neighbours with no slope.

use crate::control::Control;
use crate::error::Result;
use crate::film::{BATCH, Group, Region};
use crate::math::{LANES, Plain, Rgba, Single, dispatch};
use crate::render::Tally;
use crate::render::adaptive::grid::{Grid, places, runs, single};
use crate::render::adaptive::node_pairs;
use crate::signal::{Points, Sample2D, View};
use fearless_simd::{Simd, prelude::*};
use std::array::from_fn;

/// Premultiplied red, green, blue and alpha. The alpha of an opaque signal is left at zero.
pub(super) type Colour = [f32; 4];

/// Entry `[i][j]` is the colour differentiated i times in x and j times in y, by the spacing of the grid.
pub(super) type Node<const TERMS: usize> = [[Colour; TERMS]; TERMS];

#[derive(Debug)]
pub(super) struct Lattice {
    /// A pixel of it is one spacing, with a node at its centre.
    pub view: View,
    /// The nodes along a side of a pixel of the sampling.
    pub side: u32,
    pub seed: u64,
}

impl Lattice {
    /// The nodes of `region`, with derivatives if `TERMS` is 2.
    pub fn take<const TERMS: usize>(&self, region: Region, control: &Control) -> Result<(Grid<Node<TERMS>>, Tally)> {
        let (nodes, first) = self.shade(region, control)?;
        if first.dropped == 0 {
            return Ok((nodes, first));
        }
        let (wider, second) = self.shade::<TERMS>(region.grown(1), control)?;
        let mend = |place: [i32; 2]| {
            let mut node = wider[place];
            if node[0][0][0].is_nan() {
                let near =
                    places(single(place).grown(1)).map(|near| wider[near][0][0]).filter(|near| !near[0].is_nan());
                let add = |(sum, count): ([f64; 4], f64), near: Colour| {
                    (from_fn(|c| sum[c] + f64::from(near[c])), count + 1.0)
                };
                let (sum, count) = near.fold(([0.0; 4], 0.0), add);
                node[0][0] = sum.map(|sum| (sum / count.max(1.0)) as f32);
            }
            node
        };
        Ok((Grid::from_fn(region, mend), Tally { samples: first.samples + second.samples, ..first }))
    }

    /// A node that was dropped has NaN in its first channel, and zeros elsewhere.
    fn shade<const TERMS: usize>(&self, region: Region, control: &Control) -> Result<(Grid<Node<TERMS>>, Tally)> {
        let (view, each, channels) = (&self.view, self.view.info.pairs, self.view.channels());
        let runs: Vec<Group> = runs(region).collect();
        let (mut points, mut pairs) = ([Points::default(); BATCH], vec![Sample2D::default(); BATCH * each]);
        let (mut values, mut jets) = ([Rgba::default(); BATCH], [[Rgba::default(); 4]; BATCH]);
        let mut nodes: Vec<Node<TERMS>> = Vec::with_capacity(region.width as usize * region.height as usize);
        let mut dropped = 0;
        for runs in runs.chunks(BATCH) {
            control.check()?;
            for (index, run) in runs.iter().enumerate() {
                let x = from_fn(|lane| run.x[lane] as f32 + 0.5);
                points[index] = Points { x, y: [run.y[0] as f32 + 0.5; LANES], live: run.live };
                node_pairs(view, run, self.side, self.seed, &mut pairs[index * each..]);
            }
            let (points, pairs) = (&points[..runs.len()], &pairs[..runs.len() * each]);
            match TERMS {
                1 => view.values(points, pairs, 1.0, &mut values[..runs.len()]),
                _ => view.slopes(points, pairs, 1.0, &mut jets[..runs.len()]),
            }
            for (index, run) in runs.iter().enumerate() {
                let terms = if TERMS == 1 { &values[index..=index] } else { &jets[index][..] };
                let mut lanes = [[[[0.0; 4]; TERMS]; TERMS]; LANES];
                let finite = dispatch!(view.cpu, simd => interleave(simd, terms, channels, &mut lanes));
                let live = &mut lanes[..run.live.count_ones() as usize];
                if !finite {
                    dropped += live.iter_mut().map(|node| u64::from(strike_out(node))).sum::<u64>();
                }
                nodes.extend_from_slice(live);
            }
        }
        let tally = Tally { samples: nodes.len() as u64, dropped, ..Tally::default() };
        Ok((Grid { region, values: nodes }, tally))
    }
}

/// Turns the first `channels` of a packet's `terms` into a node for each lane. Says whether all are finite.
///
/// Each round of perfect shuffles moves one bit of a number's plane below its lane. Copied one by one, the numbers took
/// half the time of a render in the `derivatives` benchmark.
#[inline(always)]
fn interleave<S: Simd, const TERMS: usize>(
    simd: S,
    terms: &[Rgba],
    channels: usize,
    out: &mut [Node<TERMS>; LANES],
) -> bool {
    let (count, mut zero) = (4 * TERMS * TERMS, Single::splat(simd, 0.0));
    let mut planes = [zero; 16];
    for (index, plane) in planes[..count].iter_mut().enumerate() {
        let (across, down, channel) = (index / (4 * TERMS), index / 4 % TERMS, index % 4);
        if channel < channels {
            *plane = Single::load(simd, &terms[across + 2 * down][channel]);
            // Times zero, anything that is not finite is NaN.
            zero = zero + *plane * 0.0;
        }
    }
    for _ in 0..count.ilog2() {
        let before = planes;
        for index in 0..count / 2 {
            let (first, second) = (before[index].0, before[index + count / 2].0);
            (planes[2 * index].0, planes[2 * index + 1].0) = first.interleave(second);
        }
    }
    let numbers = out.as_flattened_mut().as_flattened_mut().as_flattened_mut();
    for (packet, plane) in numbers.as_chunks_mut().0.iter_mut().zip(planes) {
        *packet = plane.store();
    }
    zero.0.simd_eq(0.0).all_true()
}

/// Zeroes the derivatives that are not finite. Says whether the value is not, and marks the node if so.
fn strike_out<const TERMS: usize>(node: &mut Node<TERMS>) -> bool {
    let dropped = !node[0][0].iter().all(|value| value.is_finite());
    for value in node.as_flattened_mut().as_flattened_mut().iter_mut().filter(|value| dropped || !value.is_finite()) {
        *value = 0.0;
    }
    if dropped {
        node[0][0][0] = f32::NAN;
    }
    dropped
}
