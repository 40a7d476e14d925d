//! The small, bright patch that a lamp makes on a surface beside it. A bounced ray seldom finds it by chance, so a
//! rough surface also sends a ray toward it, and multiple importance sampling weighs the two.

use super::Integrator;
use super::path::{Branches, Purpose, power_heuristic};
use super::scatter::{Slot, Vertex};
use crate::math::{Mask, Plain, Real, V3, apart};
use crate::trace::bsdf::{Bxdf, Scatter, ShadingPoint, around};
use crate::trace::light::Source;
use glam::DVec3;
use std::f64::consts::{PI, TAU};

/// Two stops above white.
pub const HOT: f64 = 4.0;
/// The most that are aimed at. They are the ones with the most light.
const MOST: usize = 8;
/// The light round a lamp falls off smoothly, so it gets nested balls, each this many times as wide as the last.
const NESTING: f64 = 4.0;
/// The square of the sine of the widest cone that is worth a ray: 45 degrees.
const WIDEST: f64 = 0.5;
/// The share of the rays that go to the diffuse lobe, where there is another.
const DIFFUSE_SHARE: f64 = 0.75;
/// Each surface that aims doubles the rays of a path, so only so many do.
const AIMING_DEPTH: u32 = 3;

#[derive(Clone, Copy, Debug)]
struct Ball {
    centre: DVec3,
    radius: f64,
    radiance: f64,
}

#[derive(Default)]
pub struct HotSpots(Vec<Ball>);

impl HotSpots {
    /// Each of the `lamps` comes with its distance from the nearest surface that it lights.
    pub fn new(lamps: impl Iterator<Item = (Source, f64)>) -> Self {
        let mut balls = Vec::new();
        for (lamp, height) in lamps {
            let brightest = lamp.strength / (height * height + lamp.strength / lamp.radiance);
            // At a distance r from a lamp, a plane at the height h shows strength h / r^3.
            let radii = std::iter::successors(Some(lamp.radius + 2.0 * height), |radius| Some(radius * NESTING));
            let within = |(level, radius): (usize, f64)| {
                let inner = radius / NESTING;
                let radiance = if level == 0 { brightest } else { lamp.strength * height / inner.powi(3) };
                (radiance > 2.0 * HOT && radius > 0.0).then_some(Ball { centre: lamp.place, radius, radiance })
            };
            balls.extend(radii.take(MOST).enumerate().map_while(within));
        }
        let power = |ball: &Ball| ball.radiance * ball.radius * ball.radius;
        balls.sort_by(|one, other| power(other).total_cmp(&power(one)));
        balls.truncate(MOST);
        Self(balls)
    }

    /// A direction from a `point`, evenly within the cone of one ball, and that ball's radiance, or 0 for none.
    #[inline(always)]
    fn sample<P: Plain>(&self, point: &V3<P>, [choice, turns]: [P; 2]) -> (V3<P>, P) {
        apart!(turns.simd(), || {
            let (choice, mut axis, zero) = (choice * self.0.len() as f64, *point, turns.constant(0.0));
            let (mut cap, mut radiance) = (zero, zero);
            for (number, ball) in self.0.iter().enumerate() {
                let ((toward, own), is_chosen) = (ball.cone(point), !choice.below(number as f64));
                (axis, cap) = (V3::select(is_chosen, toward, axis), P::select(is_chosen, own, cap));
                radiance = P::select(is_chosen, zero + ball.radiance, radiance);
            }
            (around(axis, -(choice - choice.floor()) * cap + 1.0, turns), radiance.only(cap.above(0.0)))
        })
    }

    /// The density with which [`HotSpots::sample`] takes a unit `direction`.
    #[inline(always)]
    fn pdf<P: Plain>(&self, point: &V3<P>, direction: &V3<P>) -> P {
        apart!(point[0].simd(), || {
            let mut sum = point[0].constant(0.0);
            for ball in &self.0 {
                let (toward, cap) = ball.cone(point);
                let off = *direction - toward;
                sum = sum + (cap * (TAU * self.0.len() as f64)).recip().only(off.dot(off).lt(cap * 2.0));
            }
            sum
        })
    }
}

impl Ball {
    /// The unit direction to it, and 1 - cos of the angle to its rim, which is 0 where it is too wide.
    #[inline(always)]
    fn cone<P: Plain>(&self, point: &V3<P>) -> (V3<P>, P) {
        let gap = -(*point - self.centre);
        let inverse = gap.dot(gap).recip();
        // An `f32` cannot place a direction within a much narrower cone.
        let square = (inverse * (self.radius * self.radius)).max(inverse.constant(1e-4));
        (gap.scale(inverse.sqrt()), (square / ((-square + 1.0).sqrt() + 1.0)).only(square.below(WIDEST)))
    }
}

impl Integrator {
    /// A shadow catcher does not: it compares its one ray with the same ray unshadowed.
    #[inline(always)]
    pub(super) fn may_aim<R: Real>(&self, Vertex { primitive, path, .. }: &Vertex<R>) -> bool {
        !self.ranges.hot_spots.0.is_empty() && path.depth < AIMING_DEPTH && !primitive.tags.is_shadow_catcher
    }

    /// Sends the ray toward a hot spot, and lowers the weight of the BSDF's `own` rays where they could find one too.
    #[inline(always)]
    pub(super) fn aim_at_hot_spots<R: Real, B: Bxdf>(
        &self,
        bxdf: &B,
        (at, parameters): (&ShadingPoint<R>, &B::Parameters<R::Base>),
        (vertex, coverage): (&Vertex<R>, Option<&R>),
        own: &mut Option<Scatter<R>>,
        branches: &mut Branches<R>,
    ) {
        apart!(vertex.end.simd(), || {
            let (Vertex { surface, path, end, .. }, simd) = (*vertex, vertex.end.simd());
            let (point, spots, one) = (surface.point.value(), &self.ranges.hot_spots, end.constant(1.0));
            let lanes = path.lanes & (at.may_diffuse | at.may_scatter);
            // The last diffuse bounce sees no surface's light.
            let may_diffuse = if self.indirect_bounces > 0 { at.may_diffuse } else { 0 };
            let share = Real::select(Mask::of_bits(simd, at.may_scatter), one * DIFFUSE_SHARE, one);
            let share = share.only(Mask::of_bits(simd, may_diffuse));
            if let Some(own) = own {
                let lobe = Real::select(Mask::of_bits(simd, own.diffuse), share, one - share);
                let is_above = own.direction.value().dot(surface.normal.value()).above(0.0);
                let is_shared = own.pdf.above(0.0) & is_above & Mask::of_bits(simd, lanes);
                let other = (spots.pdf(&point, &own.direction.value()) * lobe).only(is_shared);
                own.weight = own.weight.scale(R::lift(power_heuristic(own.pdf, other)));
            }

            let (direction, radiance) = spots.sample(&point, path.random(Purpose::HotSpot));
            let is_diffuse = path.random(Purpose::Lobe)[0].lt(share);
            let density = spots.pdf(&point, &direction) * Real::select(is_diffuse, share, one - share);
            let (toward, is_above) = (V3::lift(direction), direction.dot(surface.normal.value()).above(0.0));
            let cosine = toward.dot(*at.shading_normal.unwrap_or(at.normal)).max(toward[0].constant(0.0));
            let lobes = bxdf.evaluate(at, parameters, &toward, cosine);
            let specular = if let Some(specular) = lobes.specular { specular.value() } else { V3([one * 0.0; 3]) };
            let pdf = Real::select(is_diffuse, lobes.pdfs[0], lobes.pdfs[1]);
            let weight = V3::select(is_diffuse, at.colour.value().scale(lobes.diffuse.value()), specular)
                .scale(power_heuristic(density, pdf) / (density * PI));
            let lanes = lanes & (radiance.above(0.0) & is_above & density.above(0.0) & pdf.above(0.0)).bits();
            // It counts for what it is likely to find, or roulette would end it.
            let peak = V3([(weight.largest() * radiance).min(one); 3]);
            let (direction, weight, diffuse) = (toward, V3::lift(weight), is_diffuse.bits());
            let aimed = Scatter { direction, weight, peak, lanes, diffuse, pdf, alpha: bxdf.alpha(parameters, one) };
            self.carry_on(&aimed, vertex, (Slot::Aimed, B::IS_SAMPLED), (coverage, None), branches);
        });
    }
}
