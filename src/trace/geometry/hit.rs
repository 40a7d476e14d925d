//! The nearest thing that each of sixteen rays has met so far.
//!
//! Over a region, a lane that is not in doubt guarantees that all its rays meet one side of one triangle of one primitive,
//! or all meet nothing. A lane in doubt guarantees only that whatever a ray meets first has at most its peak, and if it
//! is `found` too, that every ray meets something.
//!
//! Of two surfaces in the same place, one that faces the ray wins over one that faces away. Otherwise the later wins.

use crate::math::{Mask, Plain, Real, V3, apart, three};
use crate::trace::ray::{FAR, Ray};
use fearless_simd::{mask32x16, prelude::*, u32x16};

/// Two surfaces are in the same place if they are within this share of the coordinates: eight roundings of an `f32`,
/// in which files hold their vertices. It is the same in `f64`, so that a reference shows what a render does.
pub const SAME_PLACE: f64 = 4.0 * f32::EPSILON as f64;
/// Along a grazing ray that is a long way, but never more than this share of the distance.
pub const MOST_FUZZ: f64 = 1e-3;

/// What a search has to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Nearest,
    /// Whether anything is in the way.
    Any,
}

/// The surfaces that rays start from.
#[derive(Clone, Copy)]
pub struct Spawn<P: Plain> {
    pub primitive: u32x16<P::S>,
    pub triangle: u32x16<P::S>,
    /// The lanes that came at it from behind.
    pub back: u16,
    /// The lanes that pass through it. They start just before it, and up to the distance `overlap` they meet only the
    /// surfaces that lost to it.
    pub resumed: u16,
    pub overlap: P,
}

impl<P: Plain> Spawn<P> {
    #[inline(always)]
    pub fn nowhere(like: P) -> Self {
        let none = u32x16::splat(like.simd(), u32::MAX);
        Self { primitive: none, triangle: none, back: 0, resumed: 0, overlap: like }
    }

    /// The lanes that start on a primitive.
    #[inline(always)]
    pub fn on(&self, primitive: usize) -> u16 {
        Mask::bits(self.primitive.simd_eq(primitive as u32))
    }

    /// Takes these `lanes` from `other`.
    #[inline(always)]
    pub fn merge(&mut self, other: &Self, lanes: u16) {
        let mask: mask32x16<P::S> = Mask::of_bits(self.overlap.simd(), lanes);
        *self = Self {
            primitive: mask.select(other.primitive, self.primitive),
            triangle: mask.select(other.triangle, self.triangle),
            back: other.back & lanes | self.back & !lanes,
            resumed: other.resumed & lanes | self.resumed & !lanes,
            overlap: P::select(mask, other.overlap, self.overlap),
        };
    }
}

/// The side of a one-sided surface that rays pass through.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cull {
    Neither,
    Back,
    Front,
}

/// One primitive as a search meets it.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub primitive: u32,
    /// The lanes that are tested against it.
    pub lanes: u16,
    pub cull: Cull,
    pub peak: [f32; 3],
}

impl Candidate {
    #[inline(always)]
    pub fn with(&self, lanes: u16) -> Self {
        Self { lanes, ..*self }
    }
}

/// Where rays cross a surface.
pub struct Crossing<V: Real> {
    pub distance: V,
    pub meets: V::Mask,
    /// Where they come from behind.
    pub back: V::Mask,
    pub triangle: u32x16<V::S>,
    /// With n the unit normal, o the origin and d the direction: |n . d|, |d|, and the size of the terms of n . o.
    pub slope: V::Base,
    pub speed: V::Base,
    pub height: V::Base,
}

#[derive(Clone, Copy)]
pub struct Hit<V: Real> {
    pub(super) goal: Goal,
    /// The lanes that are still searching.
    pub(super) live: u16,
    pub found: u16,
    /// Where something was found, its distance. Elsewhere, and for [`Goal::Any`], the end of the ray.
    pub distance: V,
    pub primitive: u32x16<V::S>,
    pub triangle: u32x16<V::S>,
    /// The lanes that met it from behind.
    pub back: u16,
    /// The distance of the nearest one-sided surface that each ray would pass through.
    pub(super) culled: V::Base,
    /// The primitive that was found last, and in which lanes. Most packets find no other.
    latest: (u32, u16),
    /// A surface this much nearer or further is in the same place.
    fuzz: V::Base,
    /// The size of the rays' origins in the world, and in units of distance.
    pub(super) size: V::Base,
    pub(super) offset: V::Base,
    pub doubt: u16,
    /// The lanes whose doubt smaller regions would not settle.
    pub sample_only: u16,
    /// The brightest that anything which may be met can look.
    pub peak: V3<V::Base>,
    /// Nothing that is in doubt is nearer than this.
    clearance: V::Base,
}

/// The lanes in which the first surface wins over the second. Each is a primitive, a triangle and the lanes behind it.
#[inline(always)]
fn outranks<S: Simd>(one: (u32x16<S>, u32x16<S>, u16), other: (u32x16<S>, u32x16<S>, u16)) -> u16 {
    let later = Mask::bits(one.0.simd_gt(other.0) | (one.0.simd_eq(other.0) & one.1.simd_gt(other.1)));
    (!one.2 & other.2) | (!(one.2 ^ other.2) & later)
}

impl<V: Real> Hit<V> {
    #[inline(always)]
    pub fn new(goal: Goal, live: u16, ray: &Ray<V>, end: V) -> Self {
        let (none, zero) = (u32x16::splat(end.simd(), 0), end.value().constant(0.0));
        Self {
            goal,
            live,
            found: 0,
            distance: end,
            primitive: none,
            triangle: none,
            back: 0,
            culled: zero.constant(f32::MAX.into()),
            latest: (0, 0),
            fuzz: zero,
            size: if V::BOUNDED { ray.origin.magnitude() } else { zero },
            offset: if goal == Goal::Any { zero } else { ray.origin.magnitude() / ray.direction.magnitude() },
            doubt: 0,
            sample_only: 0,
            peak: V3([zero; 3]),
            clearance: zero.constant(FAR),
        }
    }

    /// Nothing beyond this distance can matter any more.
    #[inline(always)]
    pub(super) fn limit(&self) -> V::Base {
        // In this order, a distance of unknown size becomes the largest number.
        (self.distance.value() + self.distance.radius() + self.fuzz).min(self.fuzz.constant(f32::MAX.into()))
    }

    /// The lanes that passed through a one-sided surface, but for one in the same place as their hit.
    #[inline(always)]
    pub fn passed(&self) -> u16 {
        self.culled.lt(self.distance.value() - self.fuzz).bits()
    }

    /// Records a surface, and returns the lanes that may or may not meet it first.
    #[inline(always)]
    pub(super) fn offer(&mut self, candidate: &Candidate, crossing: &Crossing<V>, spawn: &Spawn<V::Base>) -> u16 {
        let Crossing { distance, mut meets, back, triangle, .. } = *crossing;
        let (simd, mut lanes) = (distance.simd(), candidate.lanes & self.live);
        if candidate.cull != Cull::Neither {
            let culled = if candidate.cull == Cull::Back { back } else { !back };
            let passes = Mask::of_bits(simd, (meets & culled).bits() & lanes);
            self.culled = Real::select(passes, distance.value().min(self.culled), self.culled);
            meets = meets & !culled;
        }
        if V::BOUNDED && self.goal == Goal::Nearest {
            // The two sides of a surface are shaded differently.
            meets = meets & V::Mask::of_bits(simd, u16::MAX).doubting(back.doubt());
        }
        let (mut nearer, mut fuzz) = (distance.lt(self.distance), self.fuzz);
        let (primitive, centre) = (u32x16::splat(simd, candidate.primitive), distance.value());
        if self.goal == Goal::Nearest {
            let reach = centre + self.offset;
            fuzz = ((reach * crossing.speed + crossing.height) * SAME_PLACE / crossing.slope).min(reach * MOST_FUZZ);
            let tied = (centre - self.distance.value()).abs().le(fuzz.min(self.fuzz)).bits() & self.found;
            if (tied | spawn.resumed) & lanes != 0 {
                let (own, best) = ((primitive, triangle, back.bits()), (self.primitive, self.triangle, self.back));
                let (other, fuzz) = (self.distance, fuzz.min(self.fuzz));
                let (tied, wins, behind) = apart!(simd, move || {
                    let behind = spawn.resumed & centre.le(spawn.overlap).bits();
                    let passed = behind & !outranks((spawn.primitive, spawn.triangle, spawn.back), own);
                    (tied & alike(distance, other, fuzz), outranks(own, best), passed)
                });
                nearer = V::Mask::of_bits(simd, nearer.bits() & !tied | wins & tied).doubting(nearer.doubt() & !tied);
                lanes &= !behind;
            }
        }
        let wins = meets & nearer;
        let unsure = wins.doubt() & lanes;
        let taken = wins.bits() & lanes & !unsure;
        if V::BOUNDED {
            let radius = distance.radius();
            let hides =
                if self.goal == Goal::Any { taken } else { taken & (centre + radius).lt(self.clearance).bits() };
            (self.doubt, self.sample_only) = (self.doubt & !hides, self.sample_only & !hides);
            if self.goal == Goal::Nearest {
                self.peak = self.peak.only(Mask::of_bits(simd, !hides));
                self.admit(candidate, taken | unsure, unsure, (centre - radius).max(centre.constant(0.0)));
            }
            self.doubt |= unsure;
            self.sample_only |= unsure & distance.marks().sample_only_lanes();
        }
        self.found |= taken;
        if self.goal == Goal::Any {
            self.live &= !taken;
        } else if taken != 0 {
            let earlier = if self.latest.0 == candidate.primitive { self.latest.1 } else { 0 };
            (self.latest, self.back) =
                ((candidate.primitive, taken | earlier), back.bits() & taken | self.back & !taken);
            let mask: mask32x16<V::S> = Mask::of_bits(simd, taken);
            self.distance = V::select(Mask::certain(mask), distance, self.distance);
            self.fuzz = Real::select(mask, fuzz, self.fuzz);
            self.primitive = mask.select(primitive, self.primitive);
            self.triangle = mask.select(triangle, self.triangle);
        }
        unsure
    }

    /// Gives up on `lanes`, whose regions take in too much of the candidate to sort out.
    #[inline(always)]
    pub(super) fn give_up(&mut self, candidate: &Candidate, lanes: u16) {
        if V::BOUNDED && lanes != 0 {
            self.admit(candidate, lanes, lanes, self.fuzz.constant(0.0));
            self.doubt |= lanes;
            self.sample_only |= lanes;
        }
    }

    #[inline(always)]
    fn admit(&mut self, candidate: &Candidate, lanes: u16, unsure: u16, nearest: V::Base) {
        let simd = nearest.simd();
        let mask = Mask::of_bits(simd, lanes);
        self.peak = V3(three!(c => self.peak[c].max(V::Base::splat_f32(simd, candidate.peak[c]).only(mask))));
        self.clearance = Real::select(Mask::of_bits(simd, unsure), self.clearance.min(nearest), self.clearance);
    }

    /// The hit of rays that are known to meet these triangles of a primitive at this `distance`.
    #[inline(always)]
    pub fn known(ray: &Ray<V>, distance: V, primitive: u32x16<V::S>, triangle: u32x16<V::S>) -> Self {
        Self { primitive, triangle, ..Self::new(Goal::Any, 0, ray, distance) }
    }

    /// Takes from `lanes` those that found the same primitive as the first of them.
    #[inline(always)]
    pub fn next_primitive(&self, lanes: &mut u16) -> Option<(u32, u16)> {
        if *lanes & !self.latest.1 == 0 {
            return (*lanes != 0).then_some((self.latest.0, std::mem::take(lanes)));
        }
        let primitive = self.primitive.as_slice()[lanes.trailing_zeros() as usize];
        let same = Mask::bits(self.primitive.simd_eq(primitive)) & *lanes;
        *lanes &= !same;
        Some((primitive, same))
    }
}

/// The `height` of the origins of rays over a plane, among coordinates of this `size`. Over a region, a point that moves
/// within the plane has no slopes across it, and its slack, which lies within the plane too, is left out.
#[inline(always)]
pub(super) fn flush<V: Real>(height: V, size: V::Base) -> V {
    if !V::BOUNDED {
        return height;
    }
    let [x, y] = height.slopes();
    let within = (height.value().abs() + x.abs() + y.abs()).le(size * (8.0 * SAME_PLACE)).bits();
    V::select(Mask::of_bits(size.simd(), within & !height.marks().sample_only_lanes()), V::lift(height.value()), height)
}

/// The lanes in which two distances that agree at the centre agree throughout. Surfaces that only touch there differ in
/// their slopes or in their curvature, which the slack shows.
#[inline(always)]
fn alike<V: Real>(one: V, other: V, fuzz: V::Base) -> u16 {
    if !V::BOUNDED {
        return u16::MAX;
    }
    let [x, y] = (one - other).slopes();
    let bend = (one.slack() - other.slack()).abs() - one.slack().min(other.slack()) * 0.25;
    ((x.abs() + y.abs()).le(fuzz) & bend.le(fuzz)).bits()
}
