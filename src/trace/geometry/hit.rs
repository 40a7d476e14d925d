//! The nearest thing that each of sixteen rays has met so far.
//!
//! Over a region, a lane is in doubt when its rays may not all meet the same thing.

use crate::math::{Mask, Plain, Real};
use crate::trace::ray::FAR;
use fearless_simd::{mask32x16, prelude::*, u32x16};

/// What a search has to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Nearest,
    /// Whether anything is in the way.
    Any,
}

/// The surface that rays start from.
#[derive(Clone, Copy)]
pub struct Spawn<S: Simd> {
    pub primitive: u32,
    pub triangle: u32x16<S>,
}

impl<S: Simd> Spawn<S> {
    #[inline(always)]
    pub fn nowhere(simd: S) -> Self {
        Self { primitive: u32::MAX, triangle: u32x16::splat(simd, 0) }
    }

    #[inline(always)]
    pub fn is_on(self, primitive: usize) -> bool {
        self.primitive as usize == primitive
    }
}

/// One primitive as a search meets it.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub primitive: u32,
    /// The lanes that are tested against it.
    pub lanes: u16,
    pub peak: f64,
}

#[derive(Clone, Copy)]
pub struct Hit<V: Real> {
    goal: Goal,
    /// The lanes that are still searching.
    pub live: u16,
    pub found: u16,
    /// Where something was found, its distance. Elsewhere, and for [`Goal::Any`], the end of the ray.
    pub distance: V,
    pub primitive: u32x16<V::S>,
    pub triangle: u32x16<V::S>,
    /// The primitive that was found last, and in which lanes. Most packets find no other.
    latest: (u32, u16),
    pub doubt: u16,
    /// The lanes whose doubt smaller regions would not differentiate.
    pub sample_only: u16,
    /// The brightest that anything which may be met can look.
    pub peak: V::Base,
    /// Nothing that may be met is nearer than this.
    clearance: V::Base,
}

impl<V: Real> Hit<V> {
    #[inline(always)]
    pub fn new(goal: Goal, live: u16, end: V) -> Self {
        let (none, like) = (u32x16::splat(end.simd(), 0), end.value());
        let (peak, clearance) = (like.constant(0.0), like.constant(FAR));
        Self {
            goal,
            live,
            found: 0,
            distance: end,
            primitive: none,
            triangle: none,
            latest: (0, 0),
            doubt: 0,
            sample_only: 0,
            peak,
            clearance,
        }
    }

    /// Records a surface that lies at `distance` where `meets` holds.
    #[inline(always)]
    pub fn offer(&mut self, candidate: Candidate, triangle: u32, distance: V, meets: V::Mask) {
        let (simd, lanes) = (distance.simd(), candidate.lanes & self.live);
        let mut nearer = distance.lt(self.distance);
        if !V::BOUNDED && self.goal == Goal::Nearest && self.found & lanes != 0 {
            // A tie goes to the lower number, so that the order of the search leaves no trace.
            let same = self.primitive.simd_eq(candidate.primitive);
            let lower = self.primitive.simd_gt(candidate.primitive) | (same & self.triangle.simd_gt(triangle));
            nearer = nearer | (distance.le(self.distance) & Mask::certain(lower));
        }
        let wins = meets & nearer;
        let (taken, unsure) = (wins.bits() & lanes, wins.doubt() & lanes);
        if V::BOUNDED {
            let (centre, radius) = (distance.value(), distance.radius());
            let hides = if self.goal == Goal::Any { u16::MAX } else { (centre + radius).lt(self.clearance).bits() };
            self.doubt &= !(taken & !unsure & hides);
            self.sample_only &= self.doubt;
            self.admit(candidate, taken | unsure, (centre - radius).max(centre.constant(0.0)));
            self.doubt |= unsure;
            self.sample_only |= unsure & distance.marks().sample_only_lanes();
        }
        self.found |= taken;
        if self.goal == Goal::Any {
            self.live &= !(taken & !unsure);
        } else if taken != 0 {
            self.latest =
                (candidate.primitive, taken | if self.latest.0 == candidate.primitive { self.latest.1 } else { 0 });
            let mask: mask32x16<V::S> = Mask::of_bits(simd, taken);
            self.distance = V::select(Mask::certain(mask), distance, self.distance);
            self.primitive = mask.select(u32x16::splat(simd, candidate.primitive), self.primitive);
            self.triangle = mask.select(u32x16::splat(simd, triangle), self.triangle);
        }
    }

    /// Gives up on `lanes`, whose regions take in too much of the candidate to sort out.
    #[inline(always)]
    pub fn give_up(&mut self, candidate: Candidate, lanes: u16) {
        if V::BOUNDED {
            self.admit(candidate, lanes, self.peak.constant(0.0));
            self.doubt |= lanes;
            self.sample_only |= lanes;
        }
    }

    #[inline(always)]
    fn admit(&mut self, candidate: Candidate, lanes: u16, nearest: V::Base) {
        let mask = Mask::of_bits(self.peak.token(), lanes);
        self.peak = self.peak.max(self.peak.constant(candidate.peak).only(mask));
        self.clearance = Real::select(mask, self.clearance.min(nearest), self.clearance);
    }

    /// Takes from `lanes` those that found the same primitive as the first of them.
    #[inline(always)]
    pub fn next_primitive(&self, lanes: &mut u16) -> Option<(u32, u16)> {
        if *lanes & !self.latest.1 == 0 {
            return (*lanes != 0).then_some((self.latest.0, std::mem::take(lanes)));
        }
        let first: mask32x16<V::S> = Mask::of_bits(self.peak.token(), *lanes & lanes.wrapping_neg());
        let primitive = first.select(self.primitive, u32x16::splat(self.peak.token(), 0)).reduce_max();
        let same = Mask::bits(self.primitive.simd_eq(primitive)) & *lanes;
        *lanes &= !same;
        Some((primitive, same))
    }
}
