//! Whether anything lies between a point and a light.

use super::hit::{Goal, Hit, Start};
use super::light::Beam;
use super::placement::Ray;
use super::search::{Among, Scope};
use super::surface::Surface;
use super::world::World;
use crate::math::{Mask, Real, apart};
use crate::signal::Filtering;

/// The most surfaces with holes that a ray passes through. The next one is solid.
pub(super) const LAYERS: u32 = 64;

/// The lanes that are in shadow. Over a region, also those that may be, and those that only sampling can settle.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shadow {
    pub dark: u16,
    pub doubt: u16,
    pub dense: u16,
}

impl World {
    /// The shadow that `lanes` of a surface are in, from the light of this `beam`.
    #[inline(always)]
    pub(super) fn shadow_on<R: Real, const INLINE: bool>(
        &self,
        surface: &Surface<R>,
        beam: &Beam<R>,
        moment: R,
        lanes: u16,
    ) -> Shadow {
        let ray = &Ray { origin: surface.lifted(1.0), direction: beam.toward, moment }.sight();
        // It stops short of the light by its own rounding, so that a light on a wall still shines.
        let (end, start) = (beam.distance.sight() * (1.0 - 1e-5), surface.start);
        let among = if self.has_holes { Among::Opaque } else { Among::All };
        let hit = self.search::<_, INLINE>(ray, Scope { among, start }, Hit::new(Goal::Any, lanes, end));
        let shadow = Shadow { dark: hit.found, doubt: hit.doubt, dense: hit.dense };
        if self.has_holes { self.shadow_through_holes(*ray, end, start, (hit.live, LAYERS), shadow) } else { shadow }
    }

    /// Follows `lanes` through up to `layers` of surfaces with holes, and darkens those that meet a solid part.
    fn shadow_through_holes<V: Real>(
        &self,
        ray: Ray<V>,
        end: V,
        start: Start<V::S>,
        (lanes, layers): (u16, u32),
        mut shadow: Shadow,
    ) -> Shadow {
        apart(
            end.simd(),
            #[inline(always)]
            || {
                let hit = Hit::new(Goal::Nearest, lanes, end.sight());
                let hit = self.search::<_, false>(&ray.sight(), Scope { among: Among::Holed, start }, hit);
                (shadow.doubt, shadow.dense) = (shadow.doubt | hit.doubt, shadow.dense | hit.dense);
                let mut waiting = hit.found & !hit.doubt;
                while let Some((number, lanes)) = hit.next_body(&mut waiting) {
                    let body = &self.bodies[number as usize];
                    let contact = body.contact::<V, false>(&ray, &hit, lanes);
                    let alpha = self.paint::<V, false>(body, &contact, ray.moment, (lanes, &Filtering::NONE)).alpha;
                    let solid = !alpha.below(if layers > 0 { 0.5 } else { f64::NEG_INFINITY });
                    shadow.dark |= solid.bits() & lanes;
                    shadow.doubt |= solid.doubt() & lanes;
                    shadow.dense |= solid.doubt() & lanes & alpha.marks().sample_only_lanes();
                    let open = lanes & !solid.bits() & !solid.doubt();
                    if open != 0 {
                        let start = Start { body: number, triangle: hit.triangle };
                        let onward =
                            Ray { origin: body.surface::<V, false>(&ray, &contact, start).lifted(-1.0), ..ray };
                        shadow = self.shadow_through_holes(
                            onward,
                            end - contact.distance,
                            start,
                            (open, layers - 1),
                            shadow,
                        );
                    }
                }
                shadow
            },
        )
    }
}
