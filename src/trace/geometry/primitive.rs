//! One surface of an object, in its place.

use super::Geometry;
use super::aabb::enclose;
use super::face::Face;
use super::hit::{Hit, Spawn};
use super::local_hit::{LocalHit, ROUNDINGS};
use super::mesh::Mesh;
use super::surface_interaction::{SurfaceInteraction, flipped};
use super::tags::Tags;
use crate::error::Result;
use crate::math::{Constant, Mask, Plain, Real, V3, apart, apart_if, three};
use crate::trace::ray::Ray;
use crate::trace::shutter::Shutter;
use crate::trace::transform::{Pose, Transform, apply};
use glam::{DAffine3, DVec3};

pub struct Primitive {
    pub geometry: Geometry,
    /// From the world to the surface's space.
    pub transform: Transform,
    /// From the surface's space to the object's.
    frame: DAffine3,
    /// The unit normal of a plane that stands still.
    normal: Option<Constant<3>>,
    /// The most that a unit of the surface's space measures in the world.
    stretch: f64,
    /// In the world, throughout the shutter.
    pub bounds: Option<[DVec3; 2]>,
    pub tags: Tags,
}

impl Primitive {
    /// The `face` of an object that has this `pose`, unless that scales it down to nothing, which hides it.
    pub fn new(mut face: Face, pose: &Pose, shutter: Shutter, tags: Tags) -> Result<Option<Self>> {
        let to_world = |seconds| shutter.recentre(pose(seconds)) * face.frame;
        let middle = to_world(shutter.middle);
        if !middle.inverse().is_finite() {
            return Ok(None);
        }
        let transform = shutter.follow(|seconds| to_world(seconds).inverse())?;
        let mut transform = if transform.is_finite() { transform } else { Transform::still(middle.inverse()) };
        let longest = |map: &DAffine3| (0..3).map(|axis| map.matrix3.col(axis).length()).fold(0.0, f64::max);
        let (mut bounds, mut stretch) = (face.bounds_after(middle), longest(&middle));
        if let Transform::Moving(animated) = &transform {
            // That is eight or more to a turn.
            let maps: Vec<_> = animated.stops(64).map(|time| to_world(shutter.seconds(time))).collect();
            let stops: Vec<_> = maps.iter().filter_map(|&map| face.bounds_after(map)).collect();
            // Between two stops it strays by less than it moves.
            let moved = |pair: &[[DVec3; 2]]| pair[0][0].distance(pair[1][0]).max(pair[0][1].distance(pair[1][1]));
            let stray = stops.windows(2).map(moved).fold(0.0, f64::max);
            bounds = stops.into_iter().reduce(enclose).map(|[low, high]| [low - stray, high + stray]);
            stretch = maps.iter().map(longest).fold(stretch, f64::max);
        }
        if let (Geometry::Sphere(sphere), Some(map)) = (&mut face.geometry, transform.fixed()) {
            let height = map.translation.length() - sphere.radius();
            if height.abs() < sphere.radius() / 4.0 {
                let anchor = map.translation.normalize() * sphere.radius();
                (sphere.anchor, transform) =
                    (Some(anchor), Transform::still(DAffine3::from_translation(-anchor) * map));
            }
        }
        let is_curved = matches!(face.geometry, Geometry::Sphere(_) | Geometry::Quadric(_));
        let tags = Tags { is_one_sided: tags.is_one_sided && !is_curved, ..tags };
        let flat = transform.fixed().filter(|_| matches!(face.geometry, Geometry::Plane(_)));
        let normal = flat.map(|map| Constant::new(map.matrix3.row(1).normalize()));
        Ok(Some(Self { geometry: face.geometry, transform, frame: face.frame, normal, stretch, bounds, tags }))
    }

    #[inline(always)]
    pub(super) fn mesh(&self) -> Option<&Mesh> {
        if let Geometry::Mesh(mesh) = &self.geometry { Some(mesh) } else { None }
    }

    pub fn has_shading_normals(&self) -> bool {
        self.mesh().is_some_and(|mesh| !mesh.triangles.normals.is_empty())
    }

    /// Whether it is a plane or a still mesh, without colours of its own.
    pub fn has_plain_faces(&self) -> bool {
        let is_plain = |mesh: &Mesh| !mesh.is_moving() && mesh.triangles.colors.is_empty();
        matches!(self.geometry, Geometry::Plane(_)) || self.mesh().is_some_and(is_plain)
    }

    /// The texture coordinates where rays meet it, if it is a plane, or else this `triangle` of it.
    #[inline(always)]
    pub fn uv_on_face<R: Real>(&self, ray: &Ray<R>, triangle: u32) -> Option<[R; 2]> {
        if !self.tags.needs_uv {
            return Some([ray.time; 2]);
        }
        let local = self.transform.still_ray(ray)?;
        match &self.geometry {
            Geometry::Plane(plane) => Some(plane.local_hit(&local, None, &Tags::default()).uv),
            Geometry::Mesh(mesh) => apart_if!(R::IS_WIDE, ray.time.simd(), move || mesh.uv_on(&local, triangle)),
            Geometry::Sphere(_) | Geometry::Quadric(_) => None,
        }
    }

    /// Whether it is a mesh that does not move, and that any ray can hit.
    #[inline(always)]
    pub(super) fn is_still_mesh(&self) -> bool {
        self.mesh().is_some_and(|mesh| !mesh.is_moving()) && !self.transform.is_moving() && !self.tags.is_shadow_catcher
    }

    /// Such a mesh, and the map to its space.
    pub(super) fn still_mesh(&self) -> Option<(&Mesh, DAffine3)> {
        self.mesh().filter(|_| self.is_still_mesh()).zip(self.transform.fixed())
    }

    /// Where `lanes` of the hit, which all found this primitive, met it.
    #[inline(always)]
    pub fn local_hit<R: Real>(&self, ray: &Ray<R>, hit: &Hit<R::Sight>, lanes: u16, tags: &Tags) -> LocalHit<R> {
        apart_if!(R::IS_WIDE, ray.time.simd(), || self.own_hit(ray, hit, lanes, tags))
    }

    #[inline(always)]
    fn own_hit<R: Real>(&self, ray: &Ray<R>, hit: &Hit<R::Sight>, lanes: u16, tags: &Tags) -> LocalHit<R> {
        let (local, simd) = (self.transform.ray(ray), ray.time.simd());
        match &self.geometry {
            Geometry::Plane(plane) => plane.local_hit(&local, R::from_sight(hit.distance), tags),
            Geometry::Sphere(sphere) => sphere.local_hit(&local, hit.distance, tags),
            Geometry::Quadric(quadric) => {
                apart!(simd, move || quadric.local_hit(&local, hit.distance, tags))
            }
            Geometry::Mesh(mesh) => {
                apart!(simd, move || mesh.local_hit(&local, hit.distance, (hit.triangle, lanes), tags))
            }
        }
    }

    /// The same hit in the world's space.
    #[inline(always)]
    pub fn interaction<R: Real>(
        &self,
        ray: &Ray<R>,
        local: &LocalHit<R>,
        hit: &Hit<R::Sight>,
    ) -> SurfaceInteraction<R> {
        apart_if!(R::IS_WIDE, ray.time.simd(), || self.in_world(ray, local, hit))
    }

    #[inline(always)]
    fn in_world<R: Real>(&self, ray: &Ray<R>, local: &LocalHit<R>, hit: &Hit<R::Sight>) -> SurfaceInteraction<R> {
        let (point, inside, like) = (ray.at(local.distance), R::Mask::certain(local.inside), local.size);
        let outward = match &self.normal {
            Some(normal) => V3::constant(ray.time, normal.vector::<R>(0)),
            None => self.transform.normal(local.normal, ray.time).unit(),
        };
        let (normal, mut shading_normal, mut turned) = (flipped(outward, inside), None, local.inside);
        if let Some(smooth) = local.shading_normal {
            let smooth = self.transform.normal(smooth, ray.time).unit();
            turned = smooth.value().dot(normal.value()).below(0.0);
            shading_normal = Some(flipped(smooth, Mask::certain(turned)));
        }
        let mut tangents = None;
        if const { !R::BOUNDED }
            && let Some([u, v]) = local.tangents
        {
            // Mapped as a normal is, v stays at right angles to the true direction of u.
            let (up, time) = (shading_normal.unwrap_or(normal).value(), ray.time.value());
            let (u, v) = (self.transform.normal(u, time), self.transform.normal(v, time));
            let v = (v - up.scale(v.dot(up))).unit();
            let across = v.cross(up);
            tangents = Some([flipped(flipped(across, across.dot(u).below(0.0)), turned), flipped(v, turned)]);
        }
        // Only the rounding across the surface counts: along it, a rounded point is as good as any.
        let sizes = V3(three!(axis => ray.origin[axis].value().abs() + point[axis].value().abs()));
        let across = sizes.dot(V3(three!(axis => normal[axis].value().abs())));
        let margin = (local.size * self.stretch + across) * (ROUNDINGS * R::Base::ROUNDING);
        let spawn =
            Spawn { primitive: hit.primitive, triangle: hit.triangle, back: hit.back, resumed: 0, overlap: like };
        SurfaceInteraction {
            point,
            normal,
            shading_normal,
            tangents,
            inside,
            margin,
            bulge: local.bulge * self.stretch,
            spawn,
        }
    }

    /// Where the origin of its [transform](Primitive::transform) lies in the surface's space.
    pub(super) fn anchor(&self) -> DVec3 {
        if let Geometry::Sphere(sphere) = &self.geometry { sphere.anchor.unwrap_or_default() } else { DVec3::ZERO }
    }

    /// The hit in the object's own space, moved just under the surface, so that a face which lies on the boundary of a
    /// solid texture's cell falls on one side of it.
    #[inline(always)]
    pub fn object_point<R: Real>(&self, local: &LocalHit<R>) -> V3<R> {
        let depth = (local.size + self.frame.translation.abs().max_element() + self.anchor().length())
            * (ROUNDINGS * R::Base::ROUNDING);
        let inward = V3::lift(flipped(local.normal.value(), !local.inside).unit().scale(depth));
        apply(&self.frame.matrix3, local.point + inward) + self.frame.translation
    }
}
