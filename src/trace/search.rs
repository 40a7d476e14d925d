//! Finds what rays meet among all the bodies.

use super::body::Form;
use super::bvh::{Bundle, Step, Walk};
use super::hit::{Candidate, Hit, Start};
use super::placement::{Placement, Ray};
use super::stage::Opacity;
use super::world::{Body, World};
use crate::math::{Real, apart};

/// Which bodies a search looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Among {
    All,
    Opaque,
    /// Those whose materials have holes.
    Holed,
}

/// What a search is about, apart from its rays.
#[derive(Clone, Copy)]
pub(super) struct Scope<V: Real> {
    pub among: Among,
    pub start: Start<V::S>,
}

impl Body {
    #[inline(always)]
    fn candidate(&self, number: usize, lanes: u16) -> Candidate {
        Candidate { body: number as u32, lanes, peak: self.peak }
    }
}

impl World {
    /// With `INLINE`, the simplest bodies are tested here, where the rays can stay in registers.
    #[inline(always)]
    pub(super) fn search<V: Real, const INLINE: bool>(&self, ray: &Ray<V>, scope: Scope<V>, mut hit: Hit<V>) -> Hit<V> {
        if !INLINE {
            return self.search_from(0, *ray, scope, hit);
        }
        for (number, body) in self.bodies[..self.flats].iter().enumerate() {
            if let (Form::Flat(flat), false) = (&body.form, scope.start.is_on(number)) {
                flat.meet(&body.placement.ray::<V, true>(ray), body.candidate(number, hit.live), &mut hit);
            }
        }
        for number in self.flats..self.simple {
            let body = &self.bodies[number];
            if let (Form::Sphere(sphere), Placement::Shift(shift)) = (&body.form, &body.placement) {
                let local = Ray { origin: ray.origin + shift.vector::<V>(0), ..*ray };
                sphere.meet(&local, scope.start.is_on(number), body.candidate(number, hit.live), &mut hit);
            }
        }
        if self.simple == self.bodies.len() || hit.live == 0 {
            hit
        } else {
            self.search_from(self.simple, *ray, scope, hit)
        }
    }

    /// Searches the bodies from the `first` on. It takes copies, so that the caller's own need never be in memory.
    #[inline(always)]
    fn search_from<V: Real>(&self, first: usize, ray: Ray<V>, scope: Scope<V>, mut hit: Hit<V>) -> Hit<V> {
        apart(
            ray.moment.simd(),
            #[inline(always)]
            || {
                self.search_list(&self.loose[first..], 0, hit.live, &ray, &scope, &mut hit);
                let Some(crowd) = &self.crowd else { return };
                let mut waiting = hit.live;
                while let Some(bundle) = Bundle::take(&ray, &mut waiting) {
                    hit.give_up(Candidate { body: 0, lanes: 0, peak: self.info.peak }, bundle.too_wide);
                    let mut walk = Walk::new(crowd, &bundle);
                    while let Some(Step::Leaf(bodies, lanes)) =
                        walk.next(&bundle, bundle.lanes & hit.live, hit.distance, false)
                    {
                        self.search_list(bodies, self.loose.len(), lanes, &ray, &scope, &mut hit);
                    }
                }
            },
        );
        hit
    }

    /// Tests the bodies whose numbers are those of the `list` plus `offset`.
    #[inline(always)]
    fn search_list<V: Real>(
        &self,
        list: &[u32],
        offset: usize,
        lanes: u16,
        ray: &Ray<V>,
        scope: &Scope<V>,
        hit: &mut Hit<V>,
    ) {
        let simd = ray.moment.simd();
        apart(
            simd,
            #[inline(always)]
            || {
                for &number in list {
                    let number = number as usize + offset;
                    let (body, leaving) = (&self.bodies[number], scope.start.is_on(number));
                    let candidate = body.candidate(number, lanes & hit.live);
                    let left_out = match scope.among {
                        Among::All => false,
                        among => (among == Among::Opaque) != (body.material.opacity == Opacity::Opaque),
                    };
                    // A ray cannot meet again the flat surface that it leaves.
                    if candidate.lanes == 0 || left_out || (leaving && matches!(body.form, Form::Flat(_))) {
                        continue;
                    }
                    match &body.form {
                        Form::Flat(flat) => flat.meet(&body.placement.ray::<V, false>(ray), candidate, hit),
                        Form::Sphere(sphere) => {
                            sphere.meet(&body.placement.ray::<V, false>(ray), leaving, candidate, hit)
                        }
                        Form::Quadric(quadric) => apart(
                            simd,
                            #[inline(always)]
                            || quadric.meet(&body.placement.ray::<V, false>(ray), leaving, candidate, hit),
                        ),
                        Form::Mesh(mesh) => apart(
                            simd,
                            #[inline(always)]
                            || {
                                let own = leaving.then_some(scope.start.triangle);
                                mesh.meet(&body.placement.ray::<V, false>(ray), own, candidate, hit);
                            },
                        ),
                    }
                }
            },
        );
    }
}
