//! Finds what rays meet among all the bodies.

use super::body::Form;
use super::bvh::{Bundle, Step, Walk};
use super::hit::{Candidate, Hit, Start};
use super::placement::Ray;
use super::stage::Opacity;
use super::world::World;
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
pub(super) struct Scope<'a, V: Real> {
    pub among: Among,
    pub start: Option<&'a Start<V::S>>,
}

impl World {
    #[inline(always)]
    pub(super) fn search<V: Real>(&self, ray: &Ray<V>, scope: Scope<V>, hit: &mut Hit<V>) {
        self.search_list(&self.loose, hit.live, ray, scope, hit);
        if self.crowd.is_some() {
            self.search_crowd(ray, scope, hit);
        }
    }

    #[inline(always)]
    fn search_crowd<V: Real>(&self, ray: &Ray<V>, scope: Scope<V>, hit: &mut Hit<V>) {
        let Some(crowd) = &self.crowd else { return };
        apart(
            ray.moment.simd(),
            #[inline(always)]
            || {
                let mut waiting = hit.live;
                while let Some(bundle) = Bundle::take(ray, &mut waiting) {
                    if V::BOUNDED {
                        hit.give_up(Candidate { body: 0, lanes: 0, peak: self.nature.peak }, bundle.too_wide);
                    }
                    let mut walk = Walk::new(crowd, &bundle);
                    while let Some(Step::Leaf(bodies, lanes)) =
                        walk.next(&bundle, bundle.lanes & hit.live, hit.distance, false)
                    {
                        self.search_list(bodies, lanes, ray, scope, hit);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn search_list<V: Real>(&self, list: &[u32], lanes: u16, ray: &Ray<V>, scope: Scope<V>, hit: &mut Hit<V>) {
        let simd = ray.moment.simd();
        apart(
            simd,
            #[inline(always)]
            || {
                for &number in list {
                    let body = &self.bodies[number as usize];
                    let candidate = Candidate { body: number, lanes: lanes & hit.live, peak: body.peak };
                    let start = scope.start.filter(|start| start.body == number);
                    let left_out = match scope.among {
                        Among::All => false,
                        among => (among == Among::Opaque) != (body.material.opacity == Opacity::Opaque),
                    };
                    // A ray cannot meet again the flat surface that it leaves.
                    if candidate.lanes == 0 || left_out || (start.is_some() && matches!(body.form, Form::Flat(_))) {
                        continue;
                    }
                    match &body.form {
                        Form::Flat(flat) => flat.meet(&body.placement.ray(ray), candidate, hit),
                        Form::Sphere(sphere) => sphere.meet(&body.placement.ray(ray), start.is_some(), candidate, hit),
                        Form::Quadric(quadric) => apart(
                            simd,
                            #[inline(always)]
                            || quadric.meet(&body.placement.ray(ray), start.is_some(), candidate, hit),
                        ),
                        Form::Mesh(mesh) => apart(
                            simd,
                            #[inline(always)]
                            || mesh.meet(&body.placement.ray(ray), start.map(|start| start.triangle), candidate, hit),
                        ),
                    }
                }
            },
        );
    }
}
