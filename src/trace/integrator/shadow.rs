//! Whether anything lies between a point and a light.

use super::Integrator;
use super::path::LAYERS;
use crate::math::{Mask, Real, apart};
use crate::signal::Filtering;
use crate::trace::geometry::{Among, Occlusion, Spawn, SurfaceInteraction};
use crate::trace::light::LightSample;
use crate::trace::ray::Ray;

impl Integrator {
    /// The shadow that `lanes` of a surface are in.
    #[inline(always)]
    pub(super) fn shadow<R: Real>(
        &self,
        surface: &SurfaceInteraction<R>,
        incident: &LightSample<R>,
        time: R,
        lanes: u16,
    ) -> Occlusion {
        let ray = &Ray { origin: surface.offset_origin(1.0), direction: incident.toward, time }.sight();
        // It stops short of the light by its own rounding, so that a light on a wall still shines.
        let (end, spawn) = (incident.distance.sight() * (1.0 - 1e-5), surface.spawn);
        let shadow = self.aggregate.occluded(ray, end, &self.query(lanes, Among::Opaque, spawn));
        let open = lanes & (!shadow.blocked | shadow.doubt);
        if self.has_holes { self.shadow_through_holes(*ray, end, spawn, (open, LAYERS), shadow) } else { shadow }
    }

    /// Follows `lanes` through up to `layers` of surfaces with holes, and darkens those that meet a solid part.
    fn shadow_through_holes<V: Real>(
        &self,
        ray: Ray<V>,
        end: V,
        spawn: Spawn<V::S>,
        (lanes, layers): (u16, u32),
        mut shadow: Occlusion,
    ) -> Occlusion {
        apart!(end.simd(), || {
            let hit =
                self.aggregate.closest_hit(&ray.sight(), end.sight(), &self.query(lanes, Among::NotOpaque, spawn));
            (shadow.doubt, shadow.sample_only) = (shadow.doubt | hit.doubt, shadow.sample_only | hit.sample_only);
            let mut waiting = hit.found & !hit.doubt;
            while let Some((number, lanes)) = hit.next_primitive(&mut waiting) {
                let primitive = &self.aggregate.primitives[number as usize];
                let local = primitive.local_hit(&ray, &hit, lanes);
                let alpha = self.paint(primitive, &local, ray.time, (lanes, &Filtering::NONE)).alpha;
                let solid = !alpha.below(if layers > 0 { 0.5 } else { f64::NEG_INFINITY });
                shadow.blocked |= solid.bits() & lanes;
                shadow.doubt |= solid.doubt() & lanes;
                shadow.sample_only |= solid.doubt() & lanes & alpha.marks().sample_only_lanes();
                let open = lanes & !solid.bits() & !solid.doubt();
                if open != 0 {
                    let spawn = Spawn { primitive: number, triangle: hit.triangle };
                    let onward = Ray { origin: primitive.interaction(&ray, &local, spawn).offset_origin(-1.0), ..ray };
                    shadow = self.shadow_through_holes(onward, end - local.distance, spawn, (open, layers - 1), shadow);
                }
            }
            shadow
        })
    }
}
