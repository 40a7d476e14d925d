//! What a body is like where rays meet it, in the world's space.

use super::body::Form;
use super::form::{Contact, ROUNDINGS};
use super::hit::{Hit, Start};
use super::placement::{Ray, transform};
use super::stage::Opacity;
use super::world::World;
use crate::math::{Mask, Plain, Real, V3, apart, three};
use crate::signal::{Filtering, Site};
use glam::DVec3;

pub(super) struct Surface<R: Real> {
    pub point: V3<R>,
    /// Of unit length, on the side that the ray came from.
    pub normal: V3<R>,
    /// The normal to shade with, on the same side, where that differs.
    pub smooth_normal: Option<V3<R>>,
    /// Where the ray came from inside the shape.
    pub inside: R::Mask,
    /// The most that rounding can have moved the point off the surface.
    margin: R::Base,
    pub start: Start<R::S>,
    /// Not multiplied by alpha.
    pub colour: V3<R>,
    pub alpha: R,
    pub emission: Option<V3<R>>,
}

impl<R: Real> Surface<R> {
    /// A point that is surely on the ray's side of the surface, or for a `side` of -1 on the other.
    #[inline(always)]
    pub fn lifted(&self, side: f64) -> V3<R> {
        self.point + V3::lift(self.normal.value().scale(self.margin * side))
    }
}

/// The direction of `vector`, turned round where `flip` holds.
#[inline(always)]
fn turned<R: Real>(vector: V3<R>, flip: R::Mask) -> V3<R> {
    V3::select(flip, -vector, vector)
}

impl World {
    /// The surface that `lanes` of the hit found, all on the body of this `number`.
    #[inline(always)]
    pub(super) fn surface<R: Real>(
        &self,
        ray: &Ray<R>,
        hit: &Hit<R::Sight>,
        (number, lanes): (u32, u16),
        filtering: &Filtering,
    ) -> Surface<R> {
        let (body, simd) = (&self.bodies[number as usize], ray.moment.simd());
        let (local, material) = (body.placement.ray(ray), &*body.material);
        let contact: Contact<R> = match &body.form {
            Form::Flat(flat) => flat.contact(&local, hit.distance),
            Form::Sphere(sphere) if !body.textured => sphere.contact(&local, hit.distance, false),
            form => apart(
                simd,
                #[inline(always)]
                || match form {
                    Form::Flat(flat) => flat.contact(&local, hit.distance),
                    Form::Sphere(sphere) => sphere.contact(&local, hit.distance, true),
                    Form::Quadric(quadric) => quadric.contact(&local, hit.distance, body.textured),
                    Form::Mesh(mesh) => mesh.contact(&local, hit.distance, hit.triangle, lanes),
                },
            ),
        };
        let point = ray.at(contact.distance);
        // The side changes only at a silhouette, where the search was in doubt already.
        let local_normal = contact.normal.value();
        let inside = R::Mask::certain(local_normal.dot(local.direction.value()).above(0.0));
        let outward = match body.normal {
            Some(normal) => V3::constant(ray.moment, normal),
            None => body.placement.normal(contact.normal, ray.moment).unit(),
        };
        let normal = turned(outward, inside);
        let smooth_normal = match contact.smooth_normal {
            Some(smooth) => Some(apart(
                simd,
                #[inline(always)]
                || {
                    let smooth = body.placement.normal(smooth, ray.moment).unit();
                    turned(smooth, Mask::certain(smooth.value().dot(normal.value()).below(0.0)))
                },
            )),
            None => None,
        };

        // Only the rounding along the normal counts, so a huge floor gets as small a margin as a small one.
        let rounding = ROUNDINGS * R::Base::ROUNDING;
        let (weights, reach) = (V3(three!(i => local_normal[i].abs())), V3(three!(i => local.origin[i].value().abs())));
        let local_margin = weights.dot(reach + contact.size) / weights[0].max(weights[1]).max(weights[2]) * rounding;
        let margin = local_margin * body.stretch + (ray.origin.magnitude() + point.magnitude()) * rounding;

        let mut site =
            Site { uv: contact.uv, point, time: ray.moment * self.time[1] + self.time[0], live: lanes, filtering };
        if body.solid {
            let depth = local_margin + (body.frame.translation.abs().max_element() * rounding);
            let inward = V3::lift(turned(local_normal, !inside.at_centre()).unit().scale(depth));
            site.point = transform(&body.frame.matrix3, contact.point + inward) + body.frame.translation;
        }
        let [red, green, blue, mut alpha] = material.color.colour(&site);
        let mut colour = V3([red, green, blue]);
        if material.color.has_alpha() {
            colour = colour.scale(alpha.max(alpha.constant(1e-6)).recip());
        }
        if let Some([red, green, blue, vertex_alpha]) = contact.vertex_colour {
            (colour, alpha) = (colour * V3([red, green, blue]), alpha * vertex_alpha);
        }
        if let Opacity::Mask { cutoff } = material.opacity {
            alpha = alpha.constant(1.0).only(!alpha.below(cutoff));
        }
        let emission = match &material.emission {
            Some(texture) => Some(apart(
                simd,
                #[inline(always)]
                || {
                    let [red, green, blue, _] = texture.colour(&site);
                    V3([red, green, blue])
                },
            )),
            None => None,
        };
        let start = Start { body: number, triangle: hit.triangle };
        Surface { point, normal, smooth_normal, inside, margin, start, colour, alpha, emission }
    }
}
