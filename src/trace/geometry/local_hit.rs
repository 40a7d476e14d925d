//! A surface where rays hit it, in the surface's own space.

use super::tags::Tags;
use crate::math::{Real, V3};
use crate::trace::ray::Ray;
use crate::trace::transform::apply;
use glam::DMat3;

/// The roundings between a ray's origin and its hit point add up to fewer than this many.
pub const ROUNDINGS: f64 = 8.0;

/// A surface at a hit, in its own space.
#[derive(Clone, Copy)]
pub struct LocalHit<R: Real> {
    pub distance: R,
    /// It points out of the shape. Only a sphere's has about unit length.
    pub normal: V3<R>,
    /// The normal to shade with, where that differs.
    pub shading_normal: Option<V3<R>>,
    pub point: V3<R>,
    pub uv: [R; 2],
    pub second_uv: Option<[R; 2]>,
    /// The unit directions in which u and v grow, if the material asks for them.
    pub tangents: Option<[V3<R::Base>; 2]>,
    /// How far above the point lies the curved surface that a facet stands for.
    pub bulge: R::Base,
    /// With a straight alpha.
    pub vertex_colour: Option<[R; 4]>,
    /// Where the ray came from inside. That changes only at a silhouette, where the search is in doubt.
    pub inside: <R::Base as Real>::Mask,
    /// The size of the coordinates whose rounding can move the point off the surface.
    pub size: R::Base,
}

impl<R: Real> LocalHit<R> {
    #[inline(always)]
    pub fn new(ray: &Ray<R>, distance: R, point: V3<R>, normal: V3<R>, uv: [R; 2]) -> Self {
        let (inside, size) =
            (normal.value().dot(ray.direction.value()).above(0.0), ray.origin.magnitude() + point.magnitude());
        let bulge = size.constant(0.0);
        Self {
            distance,
            normal,
            shading_normal: None,
            point,
            uv,
            second_uv: None,
            tangents: None,
            bulge,
            vertex_colour: None,
            inside,
            size,
        }
    }

    /// Sets the tangents of a surface whose u is the [`longitude`].
    #[inline(always)]
    pub fn follow_longitude(&mut self, tags: &Tags) {
        if const { !R::BOUNDED } && tags.needs_tangents {
            let (normal, point) = (self.normal.value().unit(), self.point.value());
            // The least step east keeps a pole from having no direction.
            let east = V3([point[2] + 1e-15, point[1].constant(0.0), -point[0]]);
            let north = normal.cross(east).unit();
            self.tangents = Some([north.cross(normal), north]);
        }
    }
}

/// The distance to a surface with its derivatives, which the search left out.
///
/// `gradient` is that of the surface's equation at the hit, and `bend` takes a step to the equation's second-order
/// change. The equation stays zero as the ray moves, which gives the distance order by order.
#[inline(always)]
pub fn differentiate<R: Real>(ray: &Ray<R>, distance: R::Sight, gradient: V3<R::Base>, bend: Option<&DMat3>) -> R {
    if let Some(distance) = R::from_sight(distance) {
        return distance;
    }
    let (found, gradient) = (R::lift(distance.value()), V3::<R>::lift(gradient));
    let point = ray.at(found);
    let (drift, approach) = (point - V3::lift(point.value()), gradient.dot(ray.direction).recip());
    let flat = -gradient.dot(drift) * approach;
    let Some(bend) = bend else { return found + flat };
    let step = drift + ray.direction.scale(flat);
    found + flat - step.dot(apply(bend, step)) * R::lift(approach.value())
}

/// The longitude about the y axis, from 0 at -z through 1/2 at +z.
#[inline(always)]
pub fn longitude<R: Real>(point: V3<R>) -> R {
    point[0].atan2_turns(point[2]) + 0.5
}
