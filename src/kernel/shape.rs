//! The formulas of the kernels as their authors wrote them: at scale 1, and with whatever area that gives.

use super::table::Table;
use std::f64::consts::PI;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) enum Shape {
    Point,
    Box,
    Tent,
    /// Mitchell and Netravali 1988, equation 8.
    Cubic {
        b: f64,
        c: f64,
    },
    Gaussian {
        sigma: f64,
        radius: f64,
    },
    /// sinc(x) under a window that ends at the radius.
    Sinc {
        window: Window,
        radius: f64,
    },
    /// sinc(x / radius) exp(-pi x^2 / 2), after Goss and Wu 2000.
    LanczosGaussian {
        radius: f64,
    },
    /// sinc(3x / 4) sinc(x / 4), after Blinn 1989.
    Blinn,
    /// The four-term window of Harris 1978, used alone.
    BlackmanHarris,
    Table(Arc<Table>),
    Closure {
        radius: f64,
        profile: Arc<dyn Fn(f64) -> f64 + Send + Sync>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Window {
    /// The sum of `terms[n] cos(n pi u)`.
    Cosines(&'static [f64]),
    Kaiser {
        alpha: f64,
    },
    Lanczos,
}

impl Window {
    pub const RECT: Self = Self::Cosines(&[1.0]);
    pub const HANN: Self = Self::Cosines(&[0.5, 0.5]);
    pub const HAMMING: Self = Self::Cosines(&[0.54, 0.46]);
    pub const BLACKMAN: Self = Self::Cosines(&[0.42, 0.5, 0.08]);
    pub const BLACKMAN_HARRIS: Self = Self::Cosines(&[0.35875, 0.48829, 0.14128, 0.01168]);

    /// The window at the fraction `u` of its radius.
    fn value(self, u: f64) -> f64 {
        match self {
            Self::Cosines(terms) => (0..).zip(terms).map(|(n, term)| term * libm::cos(PI * f64::from(n) * u)).sum(),
            Self::Kaiser { alpha } => bessel_i0(alpha * (1.0 - u * u).sqrt()) / bessel_i0(alpha),
            Self::Lanczos => sinc(u),
        }
    }
}

impl Shape {
    pub const MITCHELL: Self = Self::Cubic { b: 1.0 / 3.0, c: 1.0 / 3.0 };

    pub fn radius(&self) -> f64 {
        match self {
            Self::Point => 0.0,
            Self::Box => 0.5,
            Self::Tent => 1.0,
            Self::Cubic { .. } | Self::BlackmanHarris => 2.0,
            Self::Blinn => 4.0,
            Self::Table(table) => table.radius(),
            Self::Gaussian { radius, .. }
            | Self::Sinc { radius, .. }
            | Self::LanczosGaussian { radius }
            | Self::Closure { radius, .. } => *radius,
        }
    }

    pub fn value(&self, x: f64) -> f64 {
        let t = x.abs();
        match self {
            Self::Point => f64::from(x == 0.0),
            Self::Box => f64::from((-0.5..0.5).contains(&x)),
            _ if t >= self.radius() => 0.0,
            Self::Tent => 1.0 - t,
            Self::Cubic { b, c } => {
                let [k0, k1, k2, k3] = cubic_sixths(*b, *c)[usize::from(t >= 1.0)];
                (((k3 * t + k2) * t + k1) * t + k0) / 6.0
            }
            Self::Gaussian { sigma, .. } => libm::exp(-t * t / (2.0 * sigma * sigma)),
            Self::Sinc { window, radius } => sinc(t) * window.value(t / radius),
            Self::LanczosGaussian { radius } => sinc(t / radius) * libm::exp(-PI * t * t / 2.0),
            Self::Blinn => sinc(0.75 * t) * sinc(0.25 * t),
            Self::BlackmanHarris => Window::BLACKMAN_HARRIS.value(t / self.radius()),
            Self::Table(table) => table.value(t),
            Self::Closure { profile, .. } => profile(t),
        }
    }

    /// The ends of the smooth pieces, rising from 0 to the radius.
    pub(super) fn knots(&self) -> Vec<f64> {
        let mut knots = match self {
            Self::Cubic { .. } => vec![0.0, 1.0, 2.0],
            Self::Table(table) => table.points.iter().map(|[x, _]| *x).collect(),
            // Where a closure has corners is unknown, but kernels usually have them at whole and half pixels.
            Self::Closure { radius, .. } => {
                (0..).map(|half| f64::from(half) / 2.0).take_while(|x| x < radius).chain([*radius]).collect()
            }
            _ => vec![0.0, self.radius()],
        };
        knots.dedup();
        knots
    }
}

/// Six times the cubic, in rising powers of the distance: below 1, and from 1 to 2.
pub(super) fn cubic_sixths(b: f64, c: f64) -> [[f64; 4]; 2] {
    [
        [6.0 - 2.0 * b, 0.0, 12.0 * b + 6.0 * c - 18.0, 12.0 - 9.0 * b - 6.0 * c],
        [8.0 * b + 24.0 * c, -12.0 * b - 48.0 * c, 6.0 * b + 30.0 * c, -b - 6.0 * c],
    ]
}

/// sin(pi x) / (pi x). Whole numbers drop out first, so that it is exactly zero at each of them but 0.
pub(crate) fn sinc(x: f64) -> f64 {
    if x == 0.0 {
        return 1.0;
    }
    let whole = x.round();
    let sign = if whole % 2.0 == 0.0 { 1.0 } else { -1.0 };
    // Adding zero turns -0 into 0.
    sign * libm::sin(PI * (x - whole)) / (PI * x) + 0.0
}

/// The modified Bessel function of order 0, by its series, whose terms are all positive.
fn bessel_i0(z: f64) -> f64 {
    let (mut sum, mut term, mut m) = (1.0, 1.0, 1.0);
    while term > sum * f64::EPSILON {
        term *= z * z / (4.0 * m * m);
        sum += term;
        m += 1.0;
    }
    sum
}
