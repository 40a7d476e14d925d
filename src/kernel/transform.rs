//! Integrals of a shape: its area, its volume, and what it does to a wave.

use super::shape::Shape;
use crate::error::{Error, Result};
use crate::math::gauss_legendre;
use std::f64::consts::TAU;

/// With this many nodes, a panel of one cycle, or of one feature of a shape, is integrated to rounding.
const NODES: usize = 12;

/// With more cycles than this in the radius, only the step at the rim still answers a wave: the rest falls as the
/// square of the count, so it is near 1e-10 here.
const MOST_CYCLES: f64 = 1e5;

/// Weights that cancel to less than this share of their size would magnify noise a thousandfold.
const LEAST_SHARE: f64 = 1e-3;

/// The integral of `integrand(distance, value)` from the centre to the radius. It may swing `cycles` times a pixel.
fn integral(shape: &Shape, cycles: f64, integrand: impl Fn(f64, f64) -> f64) -> f64 {
    let feature = match shape {
        Shape::Gaussian { sigma, .. } => *sigma,
        // A closure may have corners anywhere, and a corner costs the square of the panel's width.
        Shape::Closure { radius, .. } => radius / 1024.0,
        _ => (shape.radius() / 4.0).min(0.5),
    };
    let rule = gauss_legendre(NODES);
    let mut sum = 0.0;
    for &[start, end] in shape.knots().array_windows() {
        let panels = ((end - start) * cycles.max(1.0 / feature)).ceil();
        let width = (end - start) / panels;
        for panel in 0..panels as u32 {
            let nodes = rule.iter().map(|(node, weight)| (start + (f64::from(panel) + node) * width, weight));
            sum += width * nodes.map(|(t, weight)| weight * integrand(t, shape.value(t))).sum::<f64>();
        }
    }
    sum
}

/// The integral of the shape times `measure`, if a kernel can be scaled by it.
fn total(shape: &Shape, what: &str, measure: fn(f64) -> f64) -> Result<f64> {
    let net = integral(shape, 0.0, |t, value| measure(t) * value);
    let gross = integral(shape, 0.0, |t, value| measure(t) * value.abs());
    if !gross.is_finite() {
        return Err(Error::invalid("the kernel has a value that is not finite"));
    }
    if net <= gross * LEAST_SHARE || !net.is_normal() {
        return Err(Error::invalid(format!("the kernel's {what} is {net:.4}, so it cannot be scaled to 1"))
            .help("its positive values must outweigh its negative ones"));
    }
    Ok(net)
}

pub(super) fn area(shape: &Shape) -> Result<f64> {
    match shape {
        // Known by construction, which also keeps the default kernel off a program's start-up time.
        Shape::Point | Shape::Box | Shape::Tent | Shape::Cubic { .. } => Ok(1.0),
        _ => total(shape, "area", |_| 2.0),
    }
}

/// The integral over the plane of the shape turned about its centre.
pub(super) fn volume(shape: &Shape) -> Result<f64> {
    total(shape, "volume", |t| TAU * t)
}

/// The Fourier transform at `cycles`, which is not negative.
pub(super) fn fourier(shape: &Shape, cycles: f64) -> f64 {
    let (radius, rate) = (shape.radius(), TAU * cycles);
    match shape {
        Shape::Point => 1.0,
        _ if cycles * radius <= MOST_CYCLES => integral(shape, cycles, |t, value| 2.0 * value * libm::cos(rate * t)),
        _ if (rate * radius).is_infinite() => 0.0,
        _ => 2.0 * shape.value(radius.next_down()) * libm::sin(rate * radius) / rate,
    }
}

/// The Fourier transform of the shape turned about its centre.
pub(super) fn hankel(shape: &Shape, cycles: f64) -> f64 {
    let (radius, rate) = (shape.radius(), TAU * cycles);
    if cycles * radius <= MOST_CYCLES {
        return integral(shape, cycles, |t, value| TAU * t * value * libm::j0(rate * t));
    }
    TAU * radius * shape.value(radius.next_down()) * libm::j1(rate * radius) / rate
}
