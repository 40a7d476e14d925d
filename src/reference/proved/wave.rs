//! The sinusoid and the zone plate. Each is 1/2 + 1/2 sin(f(x) + g(y)), so a pixel is a product of two integrals.
//!
//! Those are taken by Gauss's rule, with the remainder for analytic functions (Trefethen 2013, theorem 19.3).

use super::variation::variations;
use super::{Integrand, in_output};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::math::gauss_legendre;
use crate::reference::Pixel;
use crate::reference::profile::{Profile, evaluate};
use crate::signal::{Sinusoid, View, ZonePlate};
use glam::{DVec2, DVec3};
use std::f64::consts::{PI, TAU};

const NODES: usize = 16;
/// The Bernstein ellipse, with its half axes.
const RHO: f64 = 4.0;
const MAJOR: f64 = (RHO + 1.0 / RHO) / 2.0;
const MINOR: f64 = (RHO - 1.0 / RHO) / 2.0;
/// Intervals are so short that the wave grows by at most e to this power on the ellipse. That leaves 5e-15.
const GROWTH: f64 = 10.0;
/// Above this many radians a pixel, a wave is bounded instead of integrated. Integrating costs more as the wave gets
/// faster: here 30,000 sines for each pixel of the kernel's width. The bound, 3 V / FASTEST along one axis for a kernel
/// of total variation V, gets smaller: 3e-4 for the box, whose V is 2. Where both axes are this fast, a pixel's bound
/// is half the square of that, which is no more than the rounding to `f32`.
const FASTEST: f64 = 20_000.0;

/// The angle `square` d^2 + `linear` d + `constant`, at the distance d from `centre` along one axis.
#[derive(Clone, Copy, Debug, Default)]
struct Phase {
    centre: f64,
    square: f64,
    linear: f64,
    constant: f64,
}

pub(super) struct Wave {
    phases: [Phase; 2],
    rule: Vec<(f64, f64)>,
    /// The total variation of the kernel.
    variation: f64,
}

impl Wave {
    pub fn of(view: &View, profile: &Profile) -> Option<Self> {
        let phases = if let Some(&ZonePlate { center, nyquist }) = view.signal.source() {
            let square = PI * view.scale * view.scale / (2.0 * nyquist);
            in_output(view, center).to_array().map(|centre| Phase { centre, square, ..Phase::default() })
        } else {
            let &Sinusoid { frequency, phase } = view.signal.source()?;
            let (centre, linear) = (in_output(view, DVec2::ZERO), frequency * TAU * view.scale);
            [(0, phase), (1, 0.0)].map(|(axis, constant)| Phase {
                centre: centre[axis],
                square: 0.0,
                linear: linear[axis],
                constant,
            })
        };
        let [kernel, slope] = variations(profile);
        let wave = Self { phases, rule: gauss_legendre(NODES), variation: kernel.jumps + slope.mass };
        view.grade.leaves_alone(1.0).then_some(wave)
    }

    /// The integral of exp(i phase) under the kernel of one pixel along one axis, and its error.
    fn along(&self, profile: &Profile, phase: Phase, pixel: u32) -> (DVec2, f64) {
        let Phase { centre, square, linear, constant } = phase;
        let first = f64::from(pixel) + profile.origin - centre;
        let farthest = first.abs().max((first + profile.taps as f64).abs());
        let fastest = 2.0 * square.abs() * farthest + linear.abs();
        if fastest > FASTEST {
            // Van der Corput's lemmas bound the wave's own integral over any interval.
            let slowest = (fastest - 2.0 * square.abs() * profile.taps as f64).max(0.0);
            let most = (3.0 / slowest).min(8.0 / (2.0 * square.abs()).sqrt());
            return (DVec2::ZERO, (self.variation * most).min(profile.mass));
        }
        let (mut sum, mut error, mut terms) = (DVec2::ZERO, 0.0, 0.0);
        for (tap, span) in (0..profile.taps).flat_map(|tap| profile.spans.iter().map(move |span| (tap, span))) {
            let growth = MINOR * span.half() * (fastest + 2.0 * square.abs() * (MAJOR - 1.0) * span.half());
            let parts = (growth / GROWTH).ceil().max(1.0);
            for (part, &(node, weight)) in
                (0..parts as u32).flat_map(|part| self.rule.iter().map(move |node| (part, node)))
            {
                let at = 2.0 * (f64::from(part) + node) / parts;
                let distance = first + tap as f64 + span.start + at * span.half();
                let (sine, cosine) = libm::sincos((square * distance + linear) * distance + constant);
                sum += DVec2::new(cosine, sine)
                    * (evaluate(&span.weights[tap], at - 1.0) * weight * 2.0 * span.half() / parts);
            }
            let largest = span.weights[tap].iter().rev().fold(0.0, |sum, term| sum * MAJOR + term.abs());
            let gain = libm::exp(growth / parts - 2.0 * (NODES - 1) as f64 * libm::log(RHO));
            error += span.half() * 64.0 / 15.0 * largest * gain / (RHO * RHO - 1.0);
            terms += parts * NODES as f64;
        }
        let angle = fastest * (farthest + centre.abs()) + constant.abs();
        (sum, error + 16.0 * f64::EPSILON * (angle + terms) * profile.mass)
    }
}

impl Integrand for Wave {
    fn tile_size(&self) -> [u32; 2] {
        [128, 128]
    }

    fn brightest(&self) -> f64 {
        1.0
    }

    fn tile(&self, profile: &Profile, tile: Rect, _: &Control) -> Result<Vec<Pixel>> {
        let columns: Vec<_> = (tile.x..tile.x + tile.width).map(|x| self.along(profile, self.phases[0], x)).collect();
        let rows = (tile.y..tile.y + tile.height).map(|y| self.along(profile, self.phases[1], y));
        let pixels = rows.flat_map(|(down, down_error)| {
            columns.iter().map(move |&(across, across_error)| Pixel {
                value: DVec3::splat(0.5 + 0.5 * (across.x * down.y + across.y * down.x)).extend(1.0),
                bound: 0.5 * (across_error * (down.length() + down_error) + down_error * across.length()),
            })
        });
        Ok(pixels.collect())
    }
}
