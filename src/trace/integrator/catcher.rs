//! A shadow catcher: a white matte surface that is unseen, and lets through the share of its light that the other
//! objects leave it.
//!
//! The light that they take away is sampled, with the same numbers with them and without them, so it is exactly zero
//! where they make no difference. The light without them is not sampled, since a ratio of noisy numbers is biased.

use super::Integrator;
use super::paint::{Paint, shading_point};
use super::path::{Branches, Radiance};
use super::scatter::Vertex;
use crate::math::{LANES, Marks, Mask, Packet, Plain, Real, V3, apart, in_lane, lanes_in};
use crate::trace::bsdf::Matte;
use crate::trace::light::{Illuminant, Light};

impl Integrator {
    #[inline(always)]
    pub(super) fn catch_shadows<R: Real>(&self, vertex: &Vertex<R>, branches: &mut Branches<R>) {
        let one = vertex.end.constant(1.0);
        let share = if const { R::BOUNDED } {
            R::lift(one * 0.5).loosen(one * 0.5, Marks::sample_only(u16::MAX))
        } else {
            R::lift(-self.darkening(vertex) + 1.0)
        };
        self.pass_through(vertex, share, one, branches);
    }

    /// The share of the light that the other objects take away.
    #[inline(always)]
    fn darkening<R: Real>(&self, vertex: &Vertex<R>) -> R::Base {
        apart!(vertex.end.simd(), || {
            let (Vertex { ray, surface, path, end, .. }, white) = (*vertex, vertex.ray.time.constant(1.0));
            let paint = Paint { colour: V3([white; 3]), peak: V3([white.value(); 3]), alpha: white, emission: None };
            let mut at = shading_point(ray, surface, &paint);
            at.may_diffuse = if self.gathers { path.lanes } else { 0 };
            let mut lost = V3([end.constant(0.0); 3]);
            for (shadows, sign) in [(false, 1.0), (true, -1.0)] {
                lost = lost
                    + self
                        .direct_light(&Matte, (&at, &()), vertex, None, shadows)
                        .rgb
                        .value()
                        .scale(end.constant(sign));
            }
            if self.gathers {
                let (mut bounce, mut found) = ([None, None, None, None], Radiance::black(white));
                self.scatter(&Matte, (&at, &()), vertex, (None, None), &mut bounce);
                self.follow(&bounce, path, &mut found);
                if let Some(open) = &bounce[0] {
                    lost = lost + self.lights_hit(&open.ray.value(), &open.history, [open.lanes, 0, 0], end)
                        - found.rgb.value();
                }
            }
            let whole =
                self.unshadowed(surface.point.value(), at.shading_normal.unwrap_or(at.normal).value(), path.lanes);
            // What the objects add to a sample makes up for a shadow, but no more: alpha is never negative.
            ((lost[0] + lost[1] + lost[2]).max(end.constant(0.0)) / whole)
                .only(whole.above(0.0) & Mask::of_bits(end.simd(), path.lanes))
        })
    }

    /// The sum of the channels of a white matte surface with nothing but the lights round it.
    #[inline(always)]
    fn unshadowed<P: Plain>(&self, point: V3<P>, normal: V3<P>, lanes: u16) -> P {
        let mut sum = point[0].constant(self.ambient.exact().iter().sum());
        for (light, _) in &self.lights {
            if let Light::Environment(light) = light {
                let (normals, mut each, mut last) = (normal.lanes(), Packet::default(), (glam::DVec3::NAN, 0.0));
                for lane in lanes_in(lanes) {
                    let normal = in_lane(&normals, lane);
                    last = if normal == last.0 { last } else { (normal, light.irradiance(normal).element_sum()) };
                    each[lane] = last.1;
                }
                sum = sum + P::from_f64(sum.simd(), &each);
                continue;
            }
            // A lattice of sixteen points sums an area light to about 1%, by which its shadow is then too dark or too light.
            let count = if light.is_sampled() { LANES } else { 1 };
            for step in 0..count {
                let u = [sum.constant((step as f64 + 0.5) / 16.0), sum.constant(((step * 7 % 16) as f64 + 0.5) / 16.0)];
                let incident = light.sample_li(&point, u, u16::MAX);
                let cosine = incident.toward.dot(normal).max(sum.constant(0.0));
                sum = sum
                    + cosine
                        * incident.strength.unwrap_or(sum.constant(1.0))
                        * (incident.colour.element_sum() / count as f64);
            }
        }
        sum
    }
}
