//! What a body is like where rays meet it, in the world's space.
//!
//! With `SIMPLE`, each function here may assume that the body is [`Body::simple`], and is compiled without the rest.

use super::body::Form;
use super::form::{Contact, ROUNDINGS};
use super::hit::{Hit, Start};
use super::placement::{Ray, transform};
use super::stage::Opacity;
use super::world::{Body, World};
use crate::math::{Mask, Plain, Real, V3, apart};
use crate::signal::{Filtering, Site};

/// Which way a surface faces.
#[derive(Clone, Copy)]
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
}

/// The colours of a surface.
pub(super) struct Paint<R> {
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

#[inline(always)]
pub(super) fn rgb<R: Real>([red, green, blue, _]: [R; 4]) -> V3<R> {
    V3([red, green, blue])
}

impl Body {
    /// Where `lanes` of the hit, which all found this body, met it.
    #[inline(always)]
    pub fn contact<R: Real, const SIMPLE: bool>(&self, ray: &Ray<R>, hit: &Hit<R::Sight>, lanes: u16) -> Contact<R> {
        let local = self.placement.ray::<R, SIMPLE>(ray);
        match &self.form {
            Form::Flat(flat) => flat.contact(&local, R::from_sight(hit.distance)),
            Form::Sphere(sphere) => sphere.contact(&local, hit.distance, !SIMPLE && self.textured),
            _ if SIMPLE => unreachable!("a simple body is flat or a sphere"),
            Form::Quadric(quadric) => quadric.contact(&local, hit.distance, self.textured),
            Form::Mesh(mesh) => mesh.contact(&local, hit.distance, hit.triangle, lanes),
        }
    }

    #[inline(always)]
    pub fn surface<R: Real, const SIMPLE: bool>(
        &self,
        ray: &Ray<R>,
        contact: &Contact<R>,
        start: Start<R::S>,
    ) -> Surface<R> {
        let (point, inside) = (ray.at(contact.distance), R::Mask::certain(contact.inside));
        let outward = match &self.normal {
            Some(normal) => V3::constant(ray.moment, normal.vector::<R>(0)),
            // A simple sphere's is as near to unit length as the point is to the surface. Glass needs better.
            None if SIMPLE || self.simple.is_some() => contact.normal,
            None => self.placement.normal(contact.normal, ray.moment).unit(),
        };
        let (normal, mut smooth_normal) = (turned(outward, inside), None);
        if let (Some(smooth), false) = (contact.smooth_normal, SIMPLE) {
            let smooth = self.placement.normal(smooth, ray.moment).unit();
            smooth_normal = Some(turned(smooth, Mask::certain(smooth.value().dot(normal.value()).below(0.0))));
        }
        let size = contact.size * self.stretch + (ray.origin.magnitude() + point.magnitude());
        Surface { point, normal, smooth_normal, inside, margin: size * (ROUNDINGS * R::Base::ROUNDING), start }
    }
}

impl World {
    #[inline(always)]
    pub(super) fn paint<R: Real, const SIMPLE: bool>(
        &self,
        body: &Body,
        contact: &Contact<R>,
        moment: R,
        (live, filtering): (u16, &Filtering),
    ) -> Paint<R> {
        let (material, time) = (&*body.material, moment * self.time[1] + self.time[0]);
        let mut site = Site { uv: contact.uv, point: contact.point, time, live, filtering };
        if SIMPLE {
            let colour = body.simple.as_ref().expect("the body was checked to be simple").colour(&site);
            return Paint { colour: rgb(colour), alpha: time.constant(1.0), emission: None };
        }
        if body.solid {
            let depth = (contact.size + body.frame.translation.abs().max_element()) * (ROUNDINGS * R::Base::ROUNDING);
            let inward = V3::lift(turned(contact.normal.value(), !contact.inside).unit().scale(depth));
            site.point = transform(&body.frame.matrix3, contact.point + inward) + body.frame.translation;
        }
        let texel = material.color.colour(&site);
        let (mut colour, mut alpha) = (rgb(texel), texel[3]);
        if body.translucent {
            colour = colour.scale(alpha.max(alpha.constant(1e-6)).recip());
        }
        if let Some(vertex) = contact.vertex_colour {
            (colour, alpha) = (colour * rgb(vertex), alpha * vertex[3]);
        }
        if let Opacity::Mask { cutoff } = material.opacity {
            alpha = alpha.constant(1.0).only(!alpha.below(cutoff));
        }
        let mut emission = None;
        if let Some(texture) = &material.emission {
            emission = Some(apart(
                time.simd(),
                #[inline(always)]
                || rgb(texture.colour(&site)),
            ));
        }
        Paint { colour, alpha, emission }
    }
}
