//! All the primitives of a frame, and the search for what rays hit among them.

use super::Geometry;
use super::bvh::{Aabb, Bvh, Frustum, Step, Traversal};
use super::hit::{Candidate, Goal, Hit, Spawn};
use super::primitive::Primitive;
use crate::math::{Real, apart, apart_if};
use crate::trace::ray::Ray;
use crate::trace::transform::Transform;

/// With up to this many primitives, testing each is faster than setting out on a traversal.
const FEW: usize = 12;

pub struct Aggregate {
    pub primitives: Vec<Primitive>,
    /// Every ray is tested against this many, from the first.
    loose: usize,
    /// The hierarchy of the others.
    top_level: Option<Bvh>,
}

/// Which primitives a search looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Among {
    All,
    Opaque,
    NotOpaque,
}

/// What a search is about, apart from its rays.
#[derive(Clone, Copy)]
pub struct Query<'a, V: Real> {
    pub lanes: u16,
    pub among: Among,
    pub spawn: Spawn<V::S>,
    /// A number for each primitive, of which bounds give the largest that a frustum may meet, and the largest of all.
    pub peaks: (&'a [f64], f64),
}

/// The lanes that are blocked. Over a region, also those that may be, and those that only sampling can settle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Occlusion {
    pub blocked: u16,
    pub doubt: u16,
    pub sample_only: u16,
}

/// The cheapest tests come first: what they hide, or already shadow, a mesh need not be searched for.
fn cost(primitive: &Primitive) -> u8 {
    match (&primitive.geometry, &primitive.transform, primitive.tags.is_opaque) {
        (Geometry::Plane(_), Transform::Shift(_) | Transform::Fixed(_), true) => 0,
        (Geometry::Sphere(_), Transform::Shift(_), true) => 1,
        (Geometry::Mesh(_), ..) => 3,
        _ => 2,
    }
}

impl Aggregate {
    pub fn new(mut primitives: Vec<Primitive>) -> Self {
        let is_crowded = primitives.iter().filter(|primitive| primitive.bounds.is_some()).count() > FEW;
        primitives.sort_by_cached_key(|primitive| (is_crowded && primitive.bounds.is_some(), cost(primitive)));
        let loose = primitives.partition_point(|primitive| !is_crowded || primitive.bounds.is_none());
        let bounds_of = |item: u32| {
            let [low, high] = primitives[loose + item as usize].bounds.expect("the bounded primitives come last");
            Aabb { low: low.as_vec3a(), high: high.as_vec3a() }
        };
        let top_level = is_crowded.then(|| Bvh::new(primitives.len() - loose, &bounds_of));
        Self { primitives, loose, top_level }
    }

    /// Whether rays traverse a hierarchy, which is much quicker when they are close together.
    pub fn has_hierarchy(&self) -> bool {
        self.top_level.is_some() || self.primitives.iter().any(|each| matches!(each.geometry, Geometry::Mesh(_)))
    }

    /// The nearest surface before the distance `end`.
    #[inline(always)]
    pub fn closest_hit<V: Real>(&self, ray: &Ray<V>, end: V, query: &Query<V>) -> Hit<V> {
        let mut hit = Hit::new(Goal::Nearest, query.lanes, end);
        self.intersect(ray, query, &mut hit);
        hit
    }

    /// Whether any surface lies before the distance `end`.
    #[inline(always)]
    pub fn occluded<V: Real>(&self, ray: &Ray<V>, end: V, query: &Query<V>) -> Occlusion {
        let mut hit = Hit::new(Goal::Any, query.lanes, end);
        self.intersect(ray, query, &mut hit);
        Occlusion { blocked: hit.found, doubt: hit.doubt, sample_only: hit.sample_only }
    }

    #[inline(always)]
    fn intersect<V: Real>(&self, ray: &Ray<V>, query: &Query<V>, hit: &mut Hit<V>) {
        for number in 0..self.loose {
            self.intersect_one(number, u16::MAX, ray, query, hit);
        }
        let Some(top_level) = &self.top_level else { return };
        apart!(ray.time.simd(), || {
            let mut waiting = hit.live;
            while let Some(frustum) = Frustum::take(ray, &mut waiting) {
                hit.give_up(Candidate { primitive: 0, lanes: 0, peak: query.peaks.1 }, frustum.too_wide);
                let mut traversal = Traversal::new(top_level, &frustum);
                while let Some(Step::Leaf(items, lanes)) =
                    traversal.next(&frustum, frustum.lanes & hit.live, hit.distance, false)
                {
                    for &item in items {
                        self.intersect_one(self.loose + item as usize, lanes, ray, query, hit);
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn intersect_one<V: Real>(&self, number: usize, lanes: u16, ray: &Ray<V>, query: &Query<V>, hit: &mut Hit<V>) {
        let (primitive, leaving, simd) = (&self.primitives[number], query.spawn.is_on(number), ray.time.simd());
        let peak = if V::BOUNDED { query.peaks.0[number] } else { 0.0 };
        let candidate = Candidate { primitive: number as u32, lanes: lanes & hit.live, peak };
        let left_out = query.among != Among::All && (query.among == Among::Opaque) != primitive.tags.is_opaque;
        // A ray cannot meet again the plane that it leaves.
        if candidate.lanes == 0 || left_out || (leaving && matches!(primitive.geometry, Geometry::Plane(_))) {
            return;
        }
        let transform = &primitive.transform;
        match &primitive.geometry {
            Geometry::Plane(plane) => {
                apart_if!(V::IS_WIDE, simd, || plane.intersect(&transform.ray(ray), candidate, hit));
            }
            Geometry::Sphere(sphere) => {
                apart_if!(V::IS_WIDE, simd, || sphere.intersect(&transform.ray(ray), leaving, candidate, hit));
            }
            Geometry::Quadric(quadric) => {
                apart!(simd, || quadric.intersect(&transform.ray(ray), leaving, candidate, hit));
            }
            Geometry::Mesh(mesh) => apart!(simd, || {
                mesh.intersect(&transform.ray(ray), leaving.then_some(query.spawn.triangle), candidate, hit);
            }),
        }
    }
}
