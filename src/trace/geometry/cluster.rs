//! One hierarchy over all the opaque meshes that stand still, for rays that share nothing. The parts of a model overlap,
//! so such a ray would otherwise set out on a walk through each.

use super::Geometry;
use super::bvh::SingleRayBvh;
use super::lone_rays::Member;
use super::mesh::Kept;
use super::primitive::Primitive;
use crate::trace::transform::Transform;
use glam::{Affine3A, DAffine3};
use std::sync::Arc;

/// Each instance of a mesh gets a copy of its triangles, so their number is held to this.
const MOST_TRIANGLES: usize = 1 << 21;
/// Its space is that of the first mesh, whose `f32` must place the others: they reach at most this many times further
/// from its origin than from their own.
const MOST_REACH: f64 = 1024.0;

pub struct Cluster {
    pub members: Vec<Member>,
    pub bvh: Arc<SingleRayBvh>,
    /// From the world to its space.
    pub transform: Transform,
}

impl Cluster {
    #[inline(always)]
    pub fn takes(primitive: &Primitive) -> bool {
        primitive.is_still_mesh() && primitive.tags.is_opaque
    }

    pub fn of(primitives: &[Primitive]) -> Option<Self> {
        let taken = || primitives.iter().zip(0..).filter(|(primitive, _)| Self::takes(primitive));
        let transform = taken().next()?.0.transform.clone();
        let (space, mut members, mut count) = (transform.fixed()?, Vec::new(), 0);
        for (primitive, number) in taken() {
            let (Geometry::Mesh(mesh), own) = (&primitive.geometry, primitive.transform.fixed()?) else { continue };
            let map = (own != space).then(|| space * own.inverse());
            let reach = mesh.bvh.bounds.low.abs().max(mesh.bvh.bounds.high.abs()).as_dvec3();
            let is_far = |map: DAffine3| map.translation.length() > MOST_REACH * (map.matrix3.abs() * reach).length();
            if count + mesh.triangles.corners.len() > MOST_TRIANGLES || map.is_some_and(is_far) {
                return None;
            }
            let (map, is_one_sided) =
                (map.map(|map| (map, map.matrix3.determinant() < 0.0)), primitive.tags.is_one_sided);
            members.push(Member { mesh: mesh.clone(), primitive: number, is_one_sided, first: count as u32, map });
            count += mesh.triangles.corners.len();
        }
        (members.len() > 1).then(|| Self { bvh: hierarchy(&members, count), members, transform })
    }
}

/// That over `count` triangles, which the first of the `members` keeps for any frame in which they have moved as one.
fn hierarchy(members: &[Member], count: usize) -> Arc<SingleRayBvh> {
    // Rounded, so that what a zero has kept of another frame's turn does not count as a move.
    let rounded = |map: DAffine3, reach: f32| {
        let size = map.matrix3.abs().to_cols_array().into_iter().fold(0.0, f64::max);
        let least = |at: usize| 1e-10 * size * if at < 9 { 1.0 } else { reach.into() };
        let terms = map.to_cols_array();
        Affine3A::from_cols_array(&std::array::from_fn(|at| {
            if terms[at].abs() < least(at) { 0.0 } else { terms[at] as f32 }
        }))
    };
    let place = |Member { mesh, map, .. }: &Member| {
        let reach = (mesh.bvh.bounds.high - mesh.bvh.bounds.low).max_element();
        (Arc::downgrade(mesh), map.map_or(Affine3A::IDENTITY, |(map, _)| rounded(map, reach)))
    };
    let places: Vec<_> = members.iter().map(place).collect();
    let kept = || members[0].mesh.cluster.lock().expect("no thread panics while it holds a cluster");
    let is_same = |Kept(old, _): &&Kept| {
        old.len() == places.len() && old.iter().zip(&places).all(|(old, new)| old.0.ptr_eq(&new.0) && old.1 == new.1)
    };
    if let Some(Kept(_, bvh)) = kept().as_ref().filter(is_same) {
        return bvh.clone();
    }
    let vertices = |number: u32, _| {
        let at = members.partition_point(|member| member.first <= number) - 1;
        let own = members[at].mesh.triangles.vertices_in_place(number - members[at].first);
        crate::math::three!(corner => places[at].1.transform_point3((*own[corner]).into()).to_array())
    };
    let bvh = Arc::new(SingleRayBvh::new(count, 1, &vertices));
    *kept() = Some(Kept(places, bvh.clone()));
    bvh
}
