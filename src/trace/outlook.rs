//! A coarse map of where in the picture there is nothing to search for.
//!
//! Much of most pictures is sky, or a floor or wall in full light. Bounds over small tiles prove where, once, and
//! samples there skip their rays and shadow rays. They get the same bits as they would have.

use super::body::Form;
use super::hit::{FAR, Goal, Hit, Start};
use super::search::{Among, Scope};
use super::world::World;
use crate::math::{Affine, Cpu, LANES, Mask, Packet, Plain, Real, Single, dispatch, lanes_in};
use crate::signal::{Filtering, Sample};
use fearless_simd::Simd;
use rayon::prelude::*;

/// The tiles along the frame's longer side. That many take well under a millisecond in a simple scene.
const TILES: f64 = 120.0;
/// A tile is asked about as if it were this much wider, since bounds do not allow for rounding.
const WIDENING: f64 = 1.125;

/// What all the rays in a tile meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Prospect {
    Unknown,
    Nothing,
    /// This simple, flat body, with nothing between it and any light.
    Open(u32),
}

/// Neighbouring tiles of one row that have the same prospect.
#[derive(Clone, Copy, Debug)]
struct Run {
    prospect: Prospect,
    /// Its left, right, top and bottom.
    sides: [f32; 4],
}

/// The tiles cover the frame, and one more on every side.
#[derive(Debug)]
pub(super) struct Outlook {
    tiles_per_pixel: f32,
    columns: usize,
    /// The run of each tile.
    runs: Vec<Run>,
}

impl Outlook {
    pub fn new(world: &World, cpu: Cpu) -> Self {
        let size = world.eye.middle.map(|half| half * 2.0);
        let side = (size[0].max(size[1]) / TILES).ceil();
        let [columns, rows] = size.map(|length| (length / side).ceil() as usize + 2);
        let (columns, edge) = (columns.next_multiple_of(LANES), |tile: usize| (tile as f64 - 1.0) * side);
        let row = |row: usize| {
            let sixteen = |first: usize| {
                let x = std::array::from_fn(|lane| (edge(first + lane) + side / 2.0) as f32);
                dispatch!(cpu, simd => world.prospects(simd, &x, edge(row) + side / 2.0, side / 2.0 * WIDENING))
            };
            let prospects: Vec<Prospect> = (0..columns).step_by(LANES).flat_map(sixteen).collect();
            let mut runs = Vec::with_capacity(columns);
            for run in prospects.chunk_by(Prospect::eq) {
                let sides = [runs.len(), runs.len() + run.len(), row, row + 1].map(|tile| edge(tile) as f32);
                runs.resize(runs.len() + run.len(), Run { prospect: run[0], sides });
            }
            runs
        };
        Self {
            tiles_per_pixel: side.recip() as f32,
            columns,
            runs: (0..rows).into_par_iter().flat_map_iter(row).collect(),
        }
    }

    /// What the live lanes of the samples all meet.
    #[inline(always)]
    pub fn prospect<R: Real>(&self, samples: &[Sample<R>]) -> Prospect {
        // Any tile will do for a place that is off the map, since its run does not hold the place. Adding 2^23 leaves
        // a whole number in the low bits, and rounds: half a tile more makes that the floor, past the margin.
        let tile = |at: f32| ((at * self.tiles_per_pixel + 0.5 + 8_388_608.0).to_bits() & 0xffff) as usize;
        let Sample { x, y, first, mut live, .. } = samples[0];
        let Some(Run { prospect, sides }) = self.runs.get(tile(first[1]) * self.columns + tile(first[0])) else {
            return Prospect::Unknown;
        };
        let (mut low, mut high) = ([x.value(), y.value()], [x.value(), y.value()]);
        for sample in &samples[1..] {
            let (x, y) = (sample.x.value(), sample.y.value());
            (low, high, live) = ([low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)], live | sample.live);
        }
        let before = low[0].below(sides[0].into()) | low[1].below(sides[2].into());
        let beyond = high[0].above(sides[1].into()) | high[1].above(sides[3].into());
        if *prospect != Prospect::Unknown && (before | beyond).bits() & live == 0 {
            *prospect
        } else {
            Prospect::Unknown
        }
    }
}

impl World {
    /// The prospects of sixteen squares that reach `half` from their centres.
    #[inline(always)]
    fn prospects<S: Simd>(&self, simd: S, x: &Packet, y: f64, half: f64) -> Packet<Prospect> {
        let (zero, half) = (Single::splat(simd, 0.0), Single::splat(simd, half));
        let [x, y] = [Affine::plane(Single::load(simd, x), [half, zero]), Affine::plane(zero + y, [zero, half])];
        let sample = Sample::over_regions(x, y, &Filtering::NONE);
        let ray = self.eye.ray(&sample, self.moment(&sample));
        let hit = Hit::new(Goal::Nearest, u16::MAX, x.constant(FAR));
        let hit = self.search::<_, false>(&ray, Scope { among: Among::All, start: Start::nowhere(simd) }, hit);
        let (mut prospects, mut waiting) = ([Prospect::Unknown; LANES], hit.found & !hit.doubt);
        lanes_in(!(hit.found | hit.doubt)).for_each(|lane| prospects[lane] = Prospect::Nothing);
        while let Some((number, mut lanes)) = hit.next_body(&mut waiting) {
            let body = &self.bodies[number as usize];
            if body.simple.is_none() || !matches!(body.form, Form::Flat(_)) {
                continue;
            }
            let contact = body.contact::<_, true>(&ray, &hit, lanes);
            let surface = body.surface::<_, true>(&ray, &contact, Start { body: number, triangle: hit.triangle });
            for lamp in &self.lamps {
                let shadow =
                    self.shadow_on::<_, false>(&surface, &lamp.beam(surface.point, &sample), ray.moment, lanes);
                lanes &= !(shadow.dark | shadow.doubt);
            }
            lanes_in(lanes).for_each(|lane| prospects[lane] = Prospect::Open(number));
        }
        prospects
    }
}
