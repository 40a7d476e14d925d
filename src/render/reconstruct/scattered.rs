//! The picture from samples anywhere, read at the centres of the output's pixels: sum(w f) / sum(w) at each.
//!
//! Where the weights sum to too little it is the nearest sample, within the film's reach for falling back.

use super::lattice::Colour;
use super::regular::add_scaled;
use super::{Block, Picture};
use crate::control::Control;
use crate::error::Result;
use crate::film::{FALLBACK_REACH, Group, Region, Samples, Weights};
use crate::kernel::Kernel;
use crate::math::{Packet, lanes_in};
use crate::render::adaptive::grid::{Grid, coarsened, places, single};
use crate::render::adaptive::{Known, Probe, Sink, Surveyor};
use crate::settings::Sampling;
use crate::signal::View;
use std::array::from_fn;
use std::ops::Range;

#[derive(Debug)]
pub(super) struct Scattered {
    /// A pixel of it is a pixel of the sampling.
    view: View,
    surveyor: Surveyor,
    /// In the output's pixels.
    kernel: Kernel,
    /// The output's pixels along a side of one of the sampling's.
    upscale: u32,
    /// The mean sum of weights, and the least that is divided by if the kernel normalises.
    expected: f32,
    least: Option<f32>,
}

#[derive(Clone, Copy)]
struct Sample {
    offset: [f32; 2],
    colour: Colour,
    weight: f32,
}

/// The samples of a region, pixel by pixel.
struct Store {
    waiting: Vec<Samples>,
    samples: Vec<Sample>,
    pixels: Grid<Range<usize>>,
}

impl Sink for Store {
    fn add(&mut self, samples: &Samples) {
        self.waiting.push(*samples);
    }

    fn finish(&mut self, group: &Group, scale: &Packet) {
        for lane in lanes_in(group.live) {
            let start = self.samples.len();
            self.samples.extend(self.waiting.iter().filter(|samples| samples.weights[lane] > 0.0).map(|samples| {
                Sample {
                    offset: from_fn(|axis| samples.offsets[axis][lane]),
                    colour: from_fn(|channel| samples.colour[channel][lane]),
                    weight: samples.weights[lane] * scale[lane],
                }
            }));
            self.pixels[group.pixel(lane)] = start..self.samples.len();
        }
        self.waiting.clear();
    }
}

impl Store {
    fn of(&self, pixel: [i32; 2]) -> &[Sample] {
        &self.samples[self.pixels[pixel].clone()]
    }

    /// The colour of the sample nearest to an `offset` in `pixel`, or black.
    fn nearest(&self, pixel: [i32; 2], offset: [f32; 2]) -> Colour {
        let mut best = (f32::INFINITY, [0.0; 4]);
        for other in
            [pixel].into_iter().chain(places(single(pixel).grown(FALLBACK_REACH)).filter(|&other| other != pixel))
        {
            let target: [f32; 2] = from_fn(|axis| offset[axis] + (pixel[axis] - other[axis]) as f32);
            let distance = |[x, y]: [f32; 2]| (x - target[0]) * (x - target[0]) + (y - target[1]) * (y - target[1]);
            if distance(target.map(|at| at.clamp(0.0, 1.0))) < best.0 {
                let candidates = self.of(other).iter().map(|sample| (distance(sample.offset), sample.colour));
                best = candidates.fold(best, |best, candidate| if candidate.0 < best.0 { candidate } else { best });
            }
        }
        best.1
    }
}

impl Scattered {
    /// `kernel` is in the spacings of the first samples.
    pub fn new(view: View, sampling: &Sampling, seed: u64, kernel: &Kernel, upscale: u32) -> Result<Self> {
        let surveyor = Surveyor::new(sampling, seed, false)?;
        let spacing = f64::from(upscale) / f64::from(sampling.spp).sqrt();
        let expected = surveyor.pixel_weight() / f64::from(upscale).powi(2);
        let least = match kernel.is_point() {
            true => Some(f32::INFINITY),
            false => Weights::new(kernel).least_sum(1.0).map(|least| least * expected as f32),
        };
        Ok(Self { view, surveyor, kernel: kernel.scaled(spacing), upscale, expected: expected as f32, least })
    }

    /// Along one axis, sets `distances` to those from a sample to the `outputs` that it reaches, and gives the place of
    /// the first among them. The sample is at `offset` in its `pixel`.
    fn reached(&self, pixel: i32, offset: f32, outputs: Range<i32>, distances: &mut Vec<f64>) -> usize {
        // Measured from the sample's own pixel, so that the distances are the same in every window.
        let (at, base) = (f64::from(offset) * f64::from(self.upscale) - 0.5, pixel * self.upscale as i32);
        let start = ((at - self.kernel.radius()).ceil() as i32).max(outputs.start - base);
        let end = ((at + self.kernel.radius()).floor() as i32 + 1).min(outputs.end - base);
        distances.clear();
        distances.extend((start..end).map(|output| at - f64::from(output)));
        (base + start - outputs.start) as usize
    }

    /// Adds every sample to the pixels of `sums` that it reaches, and its weights to `totals`.
    fn spread(&self, store: &Store, sums: &mut Grid<Colour>, totals: &mut [f32], control: &Control) -> Result<()> {
        let (window, kernel) = (sums.region, &self.kernel);
        let (mut distances, mut across) = ([Vec::new(), Vec::new()], Vec::new());
        for pixel in places(store.pixels.region) {
            control.check()?;
            for sample in store.of(pixel) {
                let left = self.reached(pixel[0], sample.offset[0], window.columns(), &mut distances[0]);
                let top = self.reached(pixel[1], sample.offset[1], window.rows(), &mut distances[1]);
                if distances.iter().any(Vec::is_empty) {
                    continue;
                }
                for (row, &down) in distances[1].iter().enumerate() {
                    if kernel.is_radial() || row == 0 {
                        let weight =
                            |&x: &f64| if kernel.is_radial() { kernel.value_2d(x, down) } else { kernel.value(x) };
                        across.clear();
                        across.extend(distances[0].iter().map(|x| weight(x) as f32));
                    }
                    let factor = sample.weight * if kernel.is_radial() { 1.0 } else { kernel.value(down) as f32 };
                    let start = (top + row) * window.width as usize + left;
                    add_scaled(&mut totals[start..], factor, &across);
                    for (sum, weight) in sums.values[start..].iter_mut().zip(&across) {
                        add_scaled(sum, factor * weight, &sample.colour);
                    }
                }
            }
        }
        Ok(())
    }
}

impl Picture for Scattered {
    fn block(&self, window: Region, control: &Control) -> Result<Block> {
        let upscale = self.upscale as i32;
        let reach = (self.kernel.radius() / f64::from(upscale)).ceil() as u32;
        let sampled = coarsened(window, self.upscale).grown(reach.max(FALLBACK_REACH));
        let mut store = Store { waiting: Vec::new(), samples: Vec::new(), pixels: Grid::new(sampled, 0..0) };
        let mut probe = Probe::new(&self.view, control);
        let counts = self.surveyor.survey(sampled, &mut Known::default(), &mut probe, &mut store)?;

        let mut colours = Grid::new(window, [0.0; 4]);
        let (mut totals, mut fell_back) = (vec![0.0; colours.values.len()], Vec::new());
        self.spread(&store, &mut colours, &mut totals, control)?;
        for ((place, colour), total) in places(window).zip(&mut colours.values).zip(totals) {
            *colour = match self.least {
                None => colour.map(|sum| sum / self.expected),
                Some(least) if total > least => colour.map(|sum| sum / total),
                Some(_) => {
                    fell_back.extend((!self.kernel.is_point()).then_some(place));
                    let offset = place.map(|at| (at.rem_euclid(upscale) as f32 + 0.5) / upscale as f32);
                    store.nearest(place.map(|at| at.div_euclid(upscale)), offset)
                }
            };
        }
        Ok(Block { colours, fell_back, counts, tally: probe.tally })
    }
}
