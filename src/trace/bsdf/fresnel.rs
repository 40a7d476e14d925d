//! Snell's law and Fresnel's equations at a smooth boundary between dielectrics.

use crate::math::Real;

/// The cosine of the refracted ray, t = sqrt(1 - eta^2 (1 - i^2)), and the reflectance for unpolarised light: the mean
/// of ((eta i - t) / (eta i + t))^2 and ((i - eta t) / (i + eta t))^2, or 1 where t is not real.
///
/// `eta` is the index on the ray's side over that on the other, and `incoming` is the ray's cosine i.
#[inline(always)]
pub fn dielectric<R: Real>(eta: R, incoming: R) -> (R, R) {
    let one = eta.constant(1.0);
    let square = one - eta * eta * (one - incoming * incoming);
    let outgoing = square.max(one.constant(0.0)).sqrt();
    let across = (eta * incoming - outgoing) / (eta * incoming + outgoing);
    let along = (incoming - eta * outgoing) / (incoming + eta * outgoing);
    (outgoing, R::select(square.above(0.0), (across * across + along * along) * 0.5, one))
}
