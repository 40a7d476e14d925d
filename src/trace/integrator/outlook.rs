//! A coarse map of where in the picture there is nothing to search for.
//!
//! Much of most pictures is sky, or one flat face in even light. Bounds over small tiles prove where, and a packet there
//! needs no search, no shadow ray and no BSDF: only its texture. Its samples get the bits that they would have had.

use super::Integrator;
use super::paint::{Paint, shading_point};
use super::path::{History, Path, Radiance};
use super::scatter::Vertex;
use crate::math::{
    Affine, Cpu, Jet, LANES, Marks, Mask, Packet, Plain, Real, Single, V3, apart, dispatch, lanes_in, lanes_within,
    three,
};
use crate::signal::{Boxes, Filtering, Quadratics, Sample, Site, Texture};
use crate::trace::bsdf::{Bsdf, Matte};
use crate::trace::geometry::{Among, Primitive, Query};
use crate::trace::ray_generator::RayGenerator;
use fearless_simd::{Simd, prelude::*};
use glam::{DVec3, Vec3};
use std::sync::OnceLock;

/// The tiles along the frame's longer side, and their least side in pixels.
const TILES: f64 = 120.0;
const LEAST_SIDE: f64 = 4.0;
/// How far from its centre a tile is used, and how far it is proved, in sides. Tiles overlap so that a packet fits into
/// one, and are proved further since bounds do not allow for rounding.
const REACH: [f64; 2] = [0.875, 0.9375];

/// What all the rays in a tile meet.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Prospect {
    Unknown,
    Nothing,
    /// A plane or a triangle that shows its colour times this `light`.
    Face {
        primitive: u32,
        triangle: u32,
        light: [f32; 3],
    },
}

/// Neighbouring tiles of one row that have the same prospect.
#[derive(Clone, Copy)]
struct Run {
    prospect: Prospect,
    /// Its centre, and how far it reaches from there.
    centre: [f32; 2],
    reach: [f32; 2],
}

/// The tiles cover the frame, and one more on every side.
pub struct Outlook {
    side: f64,
    tiles_per_pixel: f32,
    columns: usize,
    /// The run of each tile. A row is surveyed when a packet first falls into it.
    rows: Vec<OnceLock<Vec<Run>>>,
}

impl Outlook {
    /// That of a pinhole which stands still, in a scene that does.
    pub fn new(size: [u32; 2]) -> Self {
        let side = (f64::from(size[0].max(size[1])) / TILES).max(LEAST_SIDE);
        let [columns, rows] = size.map(|length| (f64::from(length) / side).ceil() as usize + 2);
        let columns = columns.next_multiple_of(LANES);
        Self { side, tiles_per_pixel: side.recip() as f32, columns, rows: vec![OnceLock::new(); rows] }
    }

    /// The column or the row of the tiles at a place. It is huge before the first.
    #[inline(always)]
    fn tile(&self, at: f32) -> usize {
        (at * self.tiles_per_pixel + 1.0) as i32 as usize
    }

    /// The prospects of the tiles within two of a row of `boxes`.
    fn around(&self, boxes: &Boxes, survey: impl Fn(usize) -> Vec<Run>) -> impl Iterator<Item = &Prospect> {
        let near =
            |first: f32, last: f32| self.tile(first.max(0.0)).saturating_sub(2)..self.tile(last).saturating_add(3);
        let (columns, rows) = (near(boxes.x[0], boxes.x[LANES - 1]), near(boxes.y[0], boxes.y[0]));
        let rows =
            (rows.start..rows.end.min(self.rows.len())).map(move |row| self.rows[row].get_or_init(|| survey(row)));
        rows.flat_map(move |runs| runs.iter().take(columns.end).skip(columns.start)).map(|run| &run.prospect)
    }

    /// What all the live lanes of a sample meet.
    #[inline(always)]
    fn prospect<R: Real>(&self, sample: &Sample<R>, survey: impl FnOnce(usize) -> Vec<Run>) -> Option<&Prospect> {
        let first = sample.live.trailing_zeros() as usize % LANES;
        let tile = |at: R| self.tile(at.value().to_f32()[first]);
        let row = tile(sample.y);
        let run = self.rows.get(row)?.get_or_init(|| survey(row)).get(tile(sample.x))?;
        let across = (sample.x.value() - f64::from(run.centre[0])).abs() + sample.x.radius();
        let down = (sample.y.value() - f64::from(run.centre[1])).abs() + sample.y.radius();
        let within = (across.below(run.reach[0].into()) & down.below(run.reach[1].into())).bits();
        (sample.live & !within == 0).then_some(&run.prospect)
    }

    #[cold]
    fn survey(&self, row: usize, integrator: &Integrator, camera: &RayGenerator) -> Vec<Run> {
        let (centre, reach) = (|tile: usize| (tile as f64 - 0.5) * self.side, REACH.map(|reach| reach * self.side));
        let sixteen = |first: usize| {
            let x = std::array::from_fn(|lane| centre(first + lane) as f32);
            integrator.prospects(camera, (&x, centre(row)), reach[1])
        };
        let prospects: Vec<Prospect> = (0..self.columns).step_by(LANES).flat_map(sixteen).collect();
        let mut runs = Vec::with_capacity(self.columns);
        for alike in prospects.chunk_by(Prospect::eq) {
            let (first, last) = (centre(runs.len()), centre(runs.len() + alike.len() - 1));
            let (centre, reach) = ([first.midpoint(last), centre(row)], [(last - first) / 2.0 + reach[0], reach[0]]);
            let run = Run { prospect: alike[0], centre: centre.map(|x| x as f32), reach: reach.map(|x| x as f32) };
            runs.resize(runs.len() + alike.len(), run);
        }
        runs
    }
}

impl Integrator {
    /// What the camera sees for a sample, if the `outlook` spares it the search.
    #[inline(always)]
    pub fn radiance_in_the_open<R: Real>(
        &self,
        outlook: &Outlook,
        camera: &RayGenerator,
        sample: &Sample<R>,
    ) -> Option<[R; 4]> {
        let prospect = outlook.prospect(sample, |row| outlook.survey(row, self, camera))?;
        let (like, zero) = (sample.x, sample.x.value().constant(0.0));
        let (seen, is_unlit) = match *prospect {
            Prospect::Unknown => return None,
            Prospect::Nothing if self.alpha => (Radiance { clear: like.constant(1.0), ..Radiance::black(like) }, true),
            Prospect::Nothing => (self.backdrop(like), true),
            Prospect::Face { primitive, triangle, light } => {
                let (primitive, ray) = (&self.aggregate.primitives[primitive as usize], camera.pinhole_ray(sample)?);
                let (prepared, uv) = (self.material_of(primitive), primitive.uv_on_face(&ray, triangle)?);
                let (time, live, filtering) = (like.constant(self.shutter.middle), sample.live, sample.filtering);
                let [red, green, blue, _] = prepared.material.color.colour(&Site {
                    uv,
                    second_uv: None,
                    point: V3([time; 3]),
                    time,
                    live,
                    filtering,
                });
                let (colour, light) = (V3([red, green, blue]), Vec3::from(light).as_dvec3());
                let peak = prepared.peak_of(&colour, prepared.colour_peak) * light.abs();
                let colour = colour * light;
                (Radiance::opaque(V3(three!(c => colour[c].limited(peak[c]))), peak), prepared.is_unlit)
            }
        };
        if let Some(notes) = sample.notes.filter(|_| is_unlit) {
            notes.unlit.set((zero + 1.0).to_f32());
        }
        Some(seen.for_camera(sample))
    }

    /// Whether any face that could be in the open shows a bitmap.
    pub fn has_flat_bitmaps(&self) -> bool {
        let has_bitmap =
            |primitive: &Primitive| matches!(self.material_of(primitive).material.color, Texture::Image { .. });
        self.aggregate.primitives.iter().any(|primitive| has_bitmap(primitive) && self.shows_only_its_colour(primitive))
    }

    /// Integrates those of a row of `boxes` that show such a face, and returns them.
    #[inline(always)]
    pub fn quadratics_in_the_open<S: Simd>(
        &self,
        simd: S,
        (outlook, camera): (&Outlook, &RayGenerator),
        boxes: &Boxes,
        out: &mut Quadratics,
    ) -> u16 {
        let (x, y, live) = (Single::load(simd, &boxes.x), Single::load(simd, &boxes.y), boxes.live);
        let (half, zero, filtering) = (x.constant(boxes.half_side), x.constant(0.0), &Filtering::NONE);
        let [across, down] = [Affine::plane(x, [half, zero]), Affine::plane(y, [zero, half])];
        let squares = Sample { x: across, y: down, live, filtering, notes: None, pairs: &[] };
        let survey = |row| outlook.survey(row, self, camera);
        let is_wanted = |prospect: &Prospect| self.face_to_average(prospect, boxes).is_some();
        let prospects = match outlook.prospect(&squares, survey) {
            Some(prospect) if is_wanted(prospect) => [*prospect; LANES],
            // The tiles stop well short of a face's edges and shadows, so beside it each box is looked at by itself.
            Some(Prospect::Unknown) | None if outlook.around(boxes, survey).any(is_wanted) => {
                self.prospects(camera, (&boxes.x, boxes.y[0].into()), boxes.half_side * REACH[1] / REACH[0])
            }
            _ => return 0,
        };
        let (x, y) = (Jet { x: half, ..Jet::lift(x) }, Jet { y: half, ..Jet::lift(y) });
        let Some(ray) = camera.pinhole_ray(&Sample { x, y, live, filtering, notes: None, pairs: &[] }) else {
            return 0;
        };
        let (mut answered, mut first) = (0, 0);
        for alike in prospects.chunk_by(Prospect::eq) {
            let lanes = live & lanes_within(0, &(first..first + alike.len() as u32));
            first += alike.len() as u32;
            if let Some((primitive, triangle, light)) = self.face_to_average(&alike[0], boxes)
                && let Some(uv) = primitive.uv_on_face(&ray, triangle)
            {
                answered |= self.material_of(primitive).material.color.quadratics(uv, lanes, light * boxes.gain, out);
            }
        }
        answered
    }

    /// The primitive, triangle and light of a `prospect`, if its bitmap is worth integrating over these `boxes`.
    #[inline(always)]
    fn face_to_average(&self, prospect: &Prospect, boxes: &Boxes) -> Option<(&Primitive, u32, DVec3)> {
        let &Prospect::Face { primitive, triangle, light } = prospect else { return None };
        let (primitive, light) = (&self.aggregate.primitives[primitive as usize], Vec3::from(light).as_dvec3());
        let prepared = self.material_of(primitive);
        let is_linear = (prepared.colour_peak * light).max_element() < boxes.ceiling;
        (is_linear && prepared.material.color.repays(boxes, light * boxes.gain)).then_some((primitive, triangle, light))
    }

    /// The prospects of sixteen squares that `reach` so far from their centres.
    #[inline(never)]
    fn prospects(&self, camera: &RayGenerator, centres: (&Packet, f64), reach: f64) -> Packet<Prospect> {
        dispatch!(Cpu::best(), simd => self.prospects_in_lanes(simd, camera, centres, reach))
    }

    #[inline(always)]
    fn prospects_in_lanes<S: Simd>(
        &self,
        simd: S,
        camera: &RayGenerator,
        (x, y): (&Packet, f64),
        reach: f64,
    ) -> Packet<Prospect> {
        let (zero, reach) = (Single::splat(simd, 0.0), Single::splat(simd, reach));
        let [x, y] = [Affine::plane(Single::load(simd, x), [reach, zero]), Affine::plane(zero + y, [zero, reach])];
        let sample = &Sample { x, y, live: u16::MAX, filtering: &Filtering::NONE, notes: None, pairs: &[] };
        let ((ray, end), history) = (camera.ray(sample), &History::new(zero));
        let query = Query { from_camera: u16::MAX, ..self.query(u16::MAX, Among::All, &history.spawn, 0) };
        let hit = self.aggregate.closest_hit_apart(&ray, end, &query);
        let (mut prospects, mut waiting) = ([Prospect::Unknown; LANES], hit.found & !hit.doubt);
        if self.alpha || !self.environments().any(|light| light.is_visible) {
            lanes_in(!(hit.found | hit.doubt)).for_each(|lane| prospects[lane] = Prospect::Nothing);
        }
        while let Some((number, mut lanes)) = hit.next_primitive(&mut waiting) {
            let (primitive, mut light) = (&self.aggregate.primitives[number as usize], [[1.0; LANES]; 3]);
            if !self.shows_only_its_colour(primitive) {
                continue;
            }
            if self.material_of(primitive).is_lit {
                let (_, surface, _) = self.examine(primitive, &ray, &hit, (lanes, &primitive.tags));
                let (white, path) = (x.constant(1.0), &Path { sample, history, lanes, depth: 0, sightings: None });
                let paint = Paint { colour: V3([white; 3]), peak: V3([white.v; 3]), alpha: white, emission: None };
                let vertex = Vertex { primitive, ray: &ray, hit: &hit, end: end.v, surface: &surface, path };
                let at = shading_point(&ray, &surface, &paint);
                let lit = apart!(simd, || self.direct_light(&Matte, (&at, &()), &vertex, None, true)).rgb;
                lanes &= lit.radius().le(zero).bits();
                lanes &= !(0..3).fold(Marks::NONE, |marks, c| marks | lit[c].marks).discontinuous_lanes();
                light = three!(c => lit[c].v.store());
            }
            for lane in lanes_in(lanes) {
                let (triangle, light) = (hit.triangle.as_slice()[lane], three!(c => light[c][lane]));
                prospects[lane] = Prospect::Face { primitive: number, triangle, light };
            }
        }
        prospects
    }

    /// Whether a primitive is flat in places, and shows a texture of u and v times the direct light, or unlit.
    fn shows_only_its_colour(&self, primitive: &Primitive) -> bool {
        let prepared = self.material_of(primitive);
        let is_matte = matches!(prepared.material.bsdf, Bsdf::Matte(_)) && !self.is_noisy;
        (is_matte || prepared.is_unlit)
            && prepared.is_plain()
            && primitive.has_plain_faces()
            && !(primitive.tags.is_shadow_catcher || primitive.tags.needs_second_uv || prepared.is_solid)
    }
}
