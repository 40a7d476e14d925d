//! A first look at the picture, to learn whether it shows the bright things of the scene at all.
//!
//! Paths are traced from all over the frame and beside it. A light is shown once it reaches one of their vertices. A
//! surface is shown once a path hits it, or there is a clear line to it from where any ray starts, so a small one is
//! not missed. The look ends as soon as all are found. If not, it closes in on some of the lamps that are still unseen,
//! whose pools may be tiny.

use super::Integrator;
use super::mirror_images::clearance;
use super::path::{Sightings, is_near};
use super::ranges::Shown;
use crate::math::{Cpu, LANES, Mask, Packet, Plain, Real, Single, V3, dispatch, three};
use crate::pattern::sobol;
use crate::signal::{Filtering, Sample, SignalInfo};
use crate::trace::geometry::{Among, AreaSampler, Spawn};
use crate::trace::light::{Illuminant, Light};
use crate::trace::ray::Ray;
use crate::trace::ray_generator::RayGenerator;
use fearless_simd::{Simd, prelude::*, u32x16};
use glam::{DVec2, DVec3};
use std::cell::RefCell;

/// What is no brighter than this costs too little to be worth the look.
const BRIGHT: f64 = 1.5;
/// The packets of a look that does not find all. A light that reaches a thousandth of the frame escapes it one time in
/// twenty, and then still counts as faint.
const PACKETS: u32 = 512;
/// The cosine of 5 degrees. The pool of a narrower spot could fall between the paths, so it always counts as shown.
const NARROW: f64 = 0.9962;
/// The most surfaces that are looked for.
const MOST_SOUGHT: usize = 64;
/// The most lamps that are closed in on, the packets for each, and what each packet leaves of the window's side.
const MOST_LAMPS: usize = 16;
const STEPS: u32 = 64;
const NARROWING: f64 = 0.85;

/// The part of the view that a packet looks at, in a square from 0 to 1, and the lamp that it is to close in on.
struct Window {
    centre: DVec2,
    side: f64,
    lamp: Option<DVec3>,
}

impl Integrator {
    /// Looks through a `camera` whose frame has this `size`.
    pub fn scout(&mut self, info: &SignalInfo, size: [u32; 2], camera: &RayGenerator) {
        let primitives = &self.aggregate.primitives;
        let is_bright = |&at: &usize| self.material_of(&primitives[at]).own_light.max_element() > BRIGHT;
        let sought =
            (0..primitives.len()).filter(is_bright).filter_map(|at| Some((at, AreaSampler::of(&primitives[at])?)));
        let sought: Vec<_> = sought.filter(|(_, sampler)| sampler.is_compact()).take(MOST_SOUGHT).collect();
        let mut seen = Sightings { primitives: vec![true; primitives.len()], ..Sightings::default() };
        sought.iter().for_each(|(at, _)| seen.primitives[*at] = false);
        let is_sure = |light: &Light| match light {
            Light::Point(point) => point.spot.is_some_and(|spot| spot.cos_outer > NARROW),
            other => matches!(other, Light::Environment(_)),
        };
        seen.lights = self
            .lights
            .iter()
            .zip(&self.ranges.lights)
            .map(|((light, _), &most)| most <= BRIGHT || is_sure(light))
            .collect();

        let seen = RefCell::new(seen);
        let all_found = || {
            let seen = seen.borrow();
            seen.lights.iter().all(|&is_shown| is_shown) && sought.iter().all(|(at, _)| seen.primitives[*at])
        };
        let look = |packet: u32, window: &mut Window| {
            dispatch!(Cpu::best(), simd => self.look(simd, (info, size, camera), (packet, window), &sought, &seen));
        };
        let whole = |lamp| Window { centre: DVec2::splat(0.5), side: 1.0, lamp };
        for packet in 0..PACKETS {
            if all_found() {
                return;
            }
            look(packet, &mut whole(None));
        }
        let unseen = self.lights.iter().enumerate().filter(|&(index, _)| !seen.borrow().lights[index]);
        let lamps = unseen.flat_map(|(_, (light, _))| light.sources()).filter(|source| !source.is_far);
        for lamp in lamps.take(MOST_LAMPS) {
            let mut window = whole(Some(lamp.place));
            (0..STEPS).for_each(|packet| look(packet, &mut window));
        }
        let Sightings { lights, primitives, .. } = seen.into_inner();
        self.take_stock(&Shown { lights, primitives });
    }

    #[inline(always)]
    fn look<S: Simd>(
        &self,
        simd: S,
        (info, size, camera): (&SignalInfo, [u32; 2], &RayGenerator),
        (packet, window): (u32, &mut Window),
        sought: &[(usize, AreaSampler)],
        seen: &RefCell<Sightings>,
    ) {
        let (index, key) = (u32x16::from_fn(simd, |lane| lane as u32) + packet * LANES as u32, u32x16::splat(simd, 0));
        let mut points = vec![[Packet::default(); 2]; info.pairs + 2];
        for (at, point) in points.iter_mut().enumerate() {
            let [u, v] = sobol::padded_or_seed(index, key, info.dimension(at));
            *point = [u.store(), v.store()];
        }
        let (pairs, [place, aim]) = points.split_last_chunk().expect("there are two more than the pairs");
        let across = ((Single::load(simd, &place[0]) - 0.5) * window.side + window.centre.x).clamp(0.0, 1.0);
        let down = ((Single::load(simd, &place[1]) - 0.5) * window.side + window.centre.y).clamp(0.0, 1.0);
        // Another size may show more at the sides, and the filter reaches past the border.
        let (x, y) = ((across * 2.0 - 0.5) * f64::from(size[0]), (down * 1.25 - 0.125) * f64::from(size[1]));
        let sample = Sample { x, y, live: u16::MAX, filtering: &Filtering::NONE, notes: None, pairs };
        let (ray, end) = camera.ray(&sample);
        self.watched_radiance(&ray, end, &sample, Some(seen));
        if let Some(lamp) = window.lamp {
            let misses = clearance(&ray, lamp).store();
            let best = (0..LANES).fold(0, |best, lane| if misses[lane] < misses[best] { lane } else { best });
            window.centre = DVec2::new(across.store()[best].into(), down.store()[best].into());
            window.side *= NARROWING;
        }

        let mut seen = seen.borrow_mut();
        for (origins, lanes) in std::mem::take(&mut seen.origins) {
            let origin = V3(three!(axis => Single::from_f64(simd, &origins[axis])));
            for (at, sampler) in sought {
                if seen.primitives[*at] {
                    continue;
                }
                let gap = sampler.sample(&origin, [Single::load(simd, &aim[0]), Single::load(simd, &aim[1])], lanes).0;
                // From inside a sphere there is nowhere to aim, and all of it is in view.
                let (is_inside, lanes) =
                    (!gap.magnitude().above(0.0).bits(), lanes & is_near(&origin, &(origin + gap)));
                let (ray, spawn) = (Ray { origin, direction: gap, time: ray.time }, Spawn::nowhere(end));
                let query = self.query(lanes & !is_inside, Among::Opaque, &spawn, 0);
                // It goes nearly all the way, or from afar it would stop before a close shade.
                let hit = self.aggregate.closest_hit(&ray, end.constant(1.0 - 4e-6), &query);
                let blocked = hit.found & !Mask::bits(hit.primitive.simd_eq(*at as u32));
                seen.primitives[*at] = lanes & !blocked != 0;
            }
        }
    }
}
