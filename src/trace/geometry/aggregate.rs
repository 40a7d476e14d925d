//! All the primitives of a frame, and the search for what rays hit among them.

use super::Geometry;
use super::bvh::{Aabb, Bvh, Frustum, ScatteredTraversal, Step, Traversal};
use super::cluster::Cluster;
use super::cones::Cones;
use super::hit::{Candidate, Cull, Goal, Hit, Spawn};
use super::lone_rays::{self, Members};
use super::pencil::Pencil;
use super::primitive::Primitive;
use crate::math::{Plain, Real, apart, apart_if};
use crate::parallel;
use crate::trace::ray::Ray;

/// With up to this many primitives, testing each is faster than setting out on a traversal. A sphere counts as half.
const FEW: usize = 12;

pub struct Aggregate {
    /// In the order of the scene.
    pub primitives: Vec<Primitive>,
    /// The numbers of those that every ray is tested against.
    loose: Vec<u32>,
    /// Whether any of those has a box, and is dearer to test than a plane.
    is_worth_culling: bool,
    /// The hierarchy of the others, and their numbers.
    top_level: Option<(Bvh, Vec<u32>)>,
    /// Whether those are all still meshes, which a pencil knows.
    is_crowd_still: bool,
    cluster: Option<Cluster>,
    /// Those of the crowd that are not in it, if they are few.
    beside_cluster: Option<Vec<u32>>,
}

/// Which primitives a search looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Among {
    All,
    /// Those that stop a shadow ray, and those that may let it pass.
    Opaque,
    NotOpaque,
}

impl Among {
    /// The side of a one-sided surface that such rays pass through.
    #[inline(always)]
    fn cull(self) -> Cull {
        if self == Self::All { Cull::Back } else { Cull::Front }
    }
}

/// What a search is about, apart from its rays.
#[derive(Clone, Copy)]
pub struct Query<'a, V: Real> {
    pub lanes: u16,
    pub among: Among,
    pub spawn: &'a Spawn<V::Base>,
    /// The lanes whose rays have nothing in common with their neighbours'. A lane's hit depends on this, so it must
    /// follow from the lane's own path.
    pub incoherent: u16,
    /// The lanes that can hit a shadow catcher.
    pub from_camera: u16,
    /// A colour for each primitive, of which bounds give the largest that a frustum may meet, and one for a frustum
    /// that may meet anything.
    pub peaks: (&'a [[f32; 3]], [f32; 3]),
    /// One that all the rays belong to.
    pub pencil: Option<&'a Pencil>,
}

impl<V: Real> Query<'_, V> {
    /// The `primitive` with this `number`, for those of some `lanes` that look at it, if any do.
    #[inline(always)]
    fn candidate(&self, number: usize, Primitive { tags, .. }: &Primitive, lanes: u16) -> Option<Candidate> {
        let lanes = lanes & if tags.is_shadow_catcher { self.from_camera } else { u16::MAX };
        if lanes == 0 || (self.among != Among::All && (self.among == Among::Opaque) != tags.is_opaque) {
            return None;
        }
        let cull = if tags.is_one_sided { self.among.cull() } else { Cull::Neither };
        let peak = if V::BOUNDED { self.peaks.0[number] } else { [0.0; 3] };
        Some(Candidate { primitive: number as u32, lanes, cull, peak })
    }
}

/// The lanes that are blocked. Over a region, also those that may be, and those that only sampling can settle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Occlusion {
    pub blocked: u16,
    pub doubt: u16,
    pub sample_only: u16,
    /// The lanes that passed through a one-sided surface.
    pub passed: u16,
}

impl Aggregate {
    /// With `has_lone_rays`, some rays will be [incoherent](Query::incoherent).
    pub fn new(primitives: Vec<Primitive>, has_lone_rays: bool) -> Self {
        let halves = |primitive: &Primitive| if matches!(primitive.geometry, Geometry::Sphere(_)) { 1 } else { 2 };
        let is_crowded = primitives.iter().filter(|each| each.bounds.is_some()).map(halves).sum::<usize>() > 2 * FEW;
        let is_crowd = |&number: &u32| is_crowded && primitives[number as usize].bounds.is_some();
        let (crowd, mut loose): (Vec<u32>, Vec<u32>) = (0..primitives.len() as u32).partition(is_crowd);
        // What the cheap ones hide, or already shadow, a mesh need not be searched for.
        loose.sort_by_key(|&number| match primitives[number as usize].geometry {
            Geometry::Plane(_) => 0,
            Geometry::Sphere(_) | Geometry::Quadric(_) => 1,
            Geometry::Mesh(_) => 2,
        });
        let bounds_of = |item: u32| {
            let [low, high] = primitives[crowd[item as usize] as usize].bounds.expect("the crowd is bounded");
            Aabb { low: low.as_vec3a(), high: high.as_vec3a() }
        };
        let top_level = is_crowded.then(|| Bvh::new(crowd.len(), &bounds_of));
        let is_dear =
            |primitive: &Primitive| primitive.bounds.is_some() && !matches!(primitive.geometry, Geometry::Plane(_));
        let is_worth_culling = loose.iter().any(|&number| is_dear(&primitives[number as usize]));
        let is_crowd_still = crowd.iter().all(|&number| primitives[number as usize].is_still_mesh());
        let cluster = has_lone_rays.then(|| Cluster::of(&primitives)).flatten();
        let is_alone = |primitive: &Primitive| cluster.is_none() || !Cluster::takes(primitive);
        let beside: Vec<u32> = crowd.iter().copied().filter(|&number| is_alone(&primitives[number as usize])).collect();
        let mut meshes: Vec<_> = primitives.iter().filter(|each| is_alone(each)).filter_map(Primitive::mesh).collect();
        meshes.sort_by_key(|&mesh| std::ptr::from_ref(mesh));
        meshes.dedup_by_key(|mesh| std::ptr::from_ref(*mesh));
        meshes.retain(|mesh| has_lone_rays || mesh.is_moving());
        parallel::for_each(meshes, |mesh| _ = mesh.single_ray_bvh());
        let beside_cluster = (beside.len() <= FEW).then_some(beside);
        Self {
            primitives,
            loose,
            is_worth_culling,
            is_crowd_still,
            cluster,
            beside_cluster,
            top_level: top_level.map(|bvh| (bvh, crowd)),
        }
    }

    /// Whether rays traverse a hierarchy, which is much quicker when they are close together.
    pub fn has_hierarchy(&self) -> bool {
        self.top_level.is_some() || self.primitives.iter().any(|each| matches!(each.geometry, Geometry::Mesh(_)))
    }

    /// The nearest surface before the distance `end`. Rays pass through the back of a one-sided surface, but those that
    /// look among what is [not opaque](Among::NotOpaque) go toward a light, and so pass through its front.
    #[inline(always)]
    pub fn closest_hit<V: Real>(&self, ray: &Ray<V>, end: V, query: &Query<V>) -> Hit<V> {
        let mut hit = Hit::new(Goal::Nearest, query.lanes, ray, end);
        self.intersect(ray, query, &mut hit);
        hit
    }

    /// [`Aggregate::closest_hit`] by a call, for the rarer rays.
    #[inline(always)]
    pub fn closest_hit_apart<V: Real>(&self, ray: &Ray<V>, end: V, query: &Query<V>) -> Hit<V> {
        apart!(end.simd(), || self.closest_hit(ray, end, query))
    }

    /// Whether any surface lies before the distance `end`.
    #[inline(always)]
    pub fn occluded<V: Real>(&self, ray: &Ray<V>, end: V, query: &Query<V>) -> Occlusion {
        apart!(end.simd(), || {
            let mut hit = Hit::new(Goal::Any, query.lanes, ray, end);
            self.intersect(ray, query, &mut hit);
            Occlusion { blocked: hit.found, doubt: hit.doubt, sample_only: hit.sample_only, passed: hit.passed() }
        })
    }

    #[inline(always)]
    fn intersect<V: Real>(&self, ray: &Ray<V>, query: &Query<V>, hit: &mut Hit<V>) {
        let cones = if V::BOUNDED && self.is_worth_culling { Some(Cones::new(ray)) } else { None };
        // The lanes that have yet to search the still meshes. References check the renderer, so they take no short cut.
        let mut unsearched = u16::MAX;
        if const { !V::BOUNDED && V::Base::ROUNDING > f64::EPSILON }
            && let Some(pencil) = query.pencil
        {
            let candidate = std::convert::identity(
                #[inline(always)]
                |number, primitive: &Primitive, lanes| query.candidate(number, primitive, lanes),
            );
            let (rays, how) = ((ray, hit.live), (query.spawn, candidate));
            unsearched = !apart!(ray.time.simd(), || pencil.intersect(&self.primitives, rays, how, hit));
        }
        let mut unsearched = [unsearched; 2];
        if const { !V::BOUNDED }
            && let Some(Cluster { members, bvh, transform }) = &self.cluster
            && hit.live & unsearched[0] & query.incoherent != 0
        {
            if query.among != Among::NotOpaque {
                let rays = (unsearched[0] & query.incoherent, query.among.cull());
                apart!(ray.time.simd(), || lone_rays::intersect(
                    (bvh, Members::Several(members)),
                    &transform.ray(ray),
                    rays,
                    query.spawn,
                    hit
                ));
            }
            unsearched[1] &= !query.incoherent;
        }
        for &number in &self.loose {
            let lanes = match (&cones, &self.primitives[number as usize].bounds) {
                (Some(cones), Some(bounds)) => cones.meet(bounds, hit.limit()),
                _ => u16::MAX,
            };
            self.intersect_one(number as usize, (lanes, unsearched), ray, query, hit);
        }
        let Some((top_level, numbers)) = &self.top_level else { return };
        let wanted = if self.is_crowd_still { unsearched[0] } else { u16::MAX };
        let scattered = if V::BOUNDED { 0 } else { query.incoherent & wanted };
        if const { !V::BOUNDED } && hit.live & scattered != 0 {
            apart!(ray.time.simd(), || {
                if let Some(few) = &self.beside_cluster {
                    return few.iter().for_each(
                        #[inline(always)]
                        |&number| self.intersect_one_apart(number as usize, (scattered, unsearched), ray, query, hit),
                    );
                }
                let mut traversal = ScatteredTraversal::new(top_level, &ray.value());
                while let Some((items, lanes)) = traversal.next(hit.live & scattered, hit.limit()) {
                    for &item in items {
                        self.intersect_one_apart(numbers[item as usize] as usize, (lanes, unsearched), ray, query, hit);
                    }
                }
            });
        }
        apart!(ray.time.simd(), || {
            let mut waiting = hit.live & wanted & !scattered;
            while let Some(frustum) = Frustum::take(ray, &mut waiting) {
                let anything = Candidate { primitive: 0, lanes: 0, cull: Cull::Neither, peak: query.peaks.1 };
                hit.give_up(&anything, frustum.too_wide);
                let mut traversal = Traversal::new(top_level, &frustum);
                while let Some(Step::Leaf(items, lanes)) =
                    traversal.next(&frustum, frustum.lanes & hit.live, hit.limit(), false)
                {
                    for &item in items {
                        self.intersect_one_apart(numbers[item as usize] as usize, (lanes, unsearched), ray, query, hit);
                    }
                }
            }
        });
    }

    #[inline(always)]
    fn intersect_one_apart<V: Real>(
        &self,
        number: usize,
        lanes: (u16, [u16; 2]),
        ray: &Ray<V>,
        query: &Query<V>,
        hit: &mut Hit<V>,
    ) {
        apart!(ray.time.simd(), || self.intersect_one(number, lanes, ray, query, hit));
    }

    /// Of the `lanes`, only the `unsearched` look at a still mesh: the first, or the second if it is opaque.
    #[inline(always)]
    fn intersect_one<V: Real>(
        &self,
        number: usize,
        (lanes, unsearched): (u16, [u16; 2]),
        ray: &Ray<V>,
        query: &Query<V>,
        hit: &mut Hit<V>,
    ) {
        let (primitive @ Primitive { geometry, transform, .. }, simd) = (&self.primitives[number], ray.time.simd());
        let is_searched = unsearched[1] != u16::MAX && primitive.is_still_mesh();
        let lanes =
            lanes & hit.live & if is_searched { unsearched[usize::from(primitive.tags.is_opaque)] } else { u16::MAX };
        let Some(candidate) = query.candidate(number, primitive, lanes) else { return };
        let (lanes, leaving) = (candidate.lanes, query.spawn.on(number));
        match geometry {
            // A ray cannot meet again the plane that it leaves.
            Geometry::Plane(_) if lanes & !leaving == 0 => {}
            Geometry::Plane(plane) => apart_if!(V::IS_WIDE, simd, || {
                let candidate = Candidate { lanes: lanes & !leaving, ..candidate };
                plane.intersect(&transform.ray(ray), &candidate, query.spawn, hit);
            }),
            Geometry::Sphere(sphere) => apart_if!(V::IS_WIDE, simd, || {
                sphere.intersect(&transform.ray(ray), leaving, &candidate, query.spawn, hit);
            }),
            Geometry::Quadric(quadric) => apart!(simd, || {
                let local = transform.ray(ray);
                for (is_leaving, lanes) in [(false, lanes & !leaving), (true, lanes & leaving)] {
                    if lanes != 0 {
                        quadric.intersect(&local, is_leaving, &candidate.with(lanes), query.spawn, hit);
                    }
                }
            }),
            Geometry::Mesh(mesh) => {
                apart!(simd, || mesh.intersect(&transform.ray(ray), query.incoherent, &candidate, query.spawn, hit));
            }
        }
    }
}
