//! The light that reaches a surface straight from the lights: next-event estimation.

use super::Integrator;
use super::emitters::emitter_margin;
use super::path::{Purpose, Radiance, is_near, power_heuristic};
use super::ranges::UNSHOWN;
use super::scatter::Vertex;
use crate::math::{Marks, Mask, Real, V3, apart, three};
use crate::trace::bsdf::{Bxdf, ShadingPoint};
use crate::trace::geometry::{Among, Query};
use crate::trace::light::{Illuminant, Light, LightSample};
use crate::trace::ray::Ray;

/// The sums over the lights so far.
struct Sums<R: Real> {
    /// Times the colour.
    diffuse: V3<R>,
    specular: Option<V3<R>>,
    /// Over a region, the most that each can be.
    most: [V3<R::Base>; 2],
}

impl Integrator {
    /// The sum over the lights of f L cos(theta) / pdf, and the ambient light times the factor `ambient`. Without
    /// `shadows`, there are no other objects.
    #[inline(always)]
    pub(super) fn direct_light<R: Real, B: Bxdf>(
        &self,
        bxdf: &B,
        (at, parameters): (&ShadingPoint<R>, &B::Parameters<R::Base>),
        vertex: &Vertex<R>,
        ambient: Option<R::Base>,
        shadows: bool,
    ) -> Radiance<R> {
        let (Vertex { ray, surface, path, end, .. }, level) = (*vertex, self.ambient.vector::<R>(0));
        let diffuse =
            if let Some(factor) = ambient { V3::along(level, R::lift(factor)) } else { V3::constant(ray.time, level) };
        let mut sums =
            Sums { diffuse, specular: None, most: [V3::constant(end, level.abs()), V3([end.constant(0.0); 3])] };
        let lanes = path.lanes & !path.history.flags.last;
        let seeing = if self.glows {
            lanes
        } else if B::IS_SAMPLED {
            lanes & at.may_scatter
        } else {
            0
        };
        for index in
            0..self.lights.len() + usize::from(!R::BOUNDED && shadows && seeing != 0 && !self.emitters.is_empty())
        {
            let incident = match self.lights.get(index) {
                Some((Light::Environment(light), _)) if R::BOUNDED || !light.has_bright_parts() => continue,
                Some((light, pair)) => {
                    let u = match *pair {
                        Some(pair) => path.sample.pair(pair),
                        None if light.is_sampled() => {
                            let [s, t] = path.random(Purpose::Light(index));
                            [R::lift(s), R::lift(t)]
                        }
                        None => [ray.time; 2],
                    };
                    light.sample_li(&surface.point, u, lanes)
                }
                None => self.sample_emitter(vertex, seeing, path.random(Purpose::Light(index))),
            };
            self.add_light(bxdf, (at, parameters), vertex, (index, &incident, shadows), &mut sums);
        }
        let mut sum = Radiance::opaque(at.colour.times(&sums.diffuse, [at.colour_peak, &sums.most[0]]), sums.most[0]);
        if let Some(specular) = sums.specular {
            sum.rgb = sum.rgb + specular;
        }
        if R::BOUNDED {
            // Where the bounds have blown up, the primitive's range is all that is known.
            let (most, range) =
                (*at.colour_peak * sums.most[0] + sums.most[1], self.ranges.near_lights(ray, vertex.hit));
            let seen =
                three!(c => (at.colour_peak[c] * sums.diffuse[c].value().abs()).max(sum.rgb[c].value().abs()) * 2.0);
            sum.peak = V3(three!(c => most[c].min(seen[c].max(range[c]))));
        }
        sum
    }

    /// Adds the light with this `index`, which for the emitters is one past the last.
    #[inline(always)]
    fn add_light<R: Real, B: Bxdf>(
        &self,
        bxdf: &B,
        (at, parameters): (&ShadingPoint<R>, &B::Parameters<R::Base>),
        vertex: &Vertex<R>,
        (index, incident, shadows): (usize, &LightSample<R>, bool),
        sums: &mut Sums<R>,
    ) {
        let (Vertex { ray, surface, path, end, .. }, simd) = (*vertex, vertex.end.simd());
        let (flags, one) = (path.history.flags, end.constant(1.0));
        let cosine = incident.toward.dot(*at.shading_normal.unwrap_or(at.normal)).limited(one);
        let facing = cosine.above(0.0);
        let is_transparent = self.alpha && matches!(self.lights.get(index), Some((Light::Environment(_), _)));
        let unseen = if is_transparent { flags.clear } else { 0 };
        // A bounce before this one has sent its own shadow ray through the surface.
        let (mut through, mut is_solid) = (0, false);
        if B::IS_SAMPLED && bxdf.transmits() {
            is_solid = self.material_of(vertex.primitive).medium.is_some();
            through = !facing.bits() & !flags.followed(is_solid) & !unseen;
        }
        let mut lanes = (facing.bits() | facing.doubt() | through) & path.lanes & !flags.last;
        if let Some(tint) = &incident.tint {
            lanes &= tint.largest().above(0.0).bits();
        }
        if let Some(strength) = incident.strength {
            lanes &= !strength.ceiling().le(one * 0.0).bits();
        }
        if lanes == 0 {
            return;
        }
        let mut lobes = bxdf.evaluate(at, parameters, &incident.toward, cosine);
        if const { B::IS_SAMPLED } && index == self.lights.len() && !self.glows {
            lobes.diffuse = cosine.constant(0.0);
        }
        if const { B::IS_SAMPLED }
            && let Some(specular) = lobes.specular
        {
            lanes &= (lobes.diffuse.value() * at.colour_peak.largest() + specular.value().largest()).above(0.0).bits();
        }
        let (is_emitter, (origin, rising)) =
            (index == self.lights.len(), surface.shadow_origin(&incident.toward, through));
        // It stops short of the light by its own rounding, so that a light on a wall still shines.
        let (mut toward, mut reach) =
            (Ray { origin, direction: incident.toward, time: ray.time }, incident.distance * (1.0 - 1e-5));
        if const { !R::BOUNDED } && is_emitter {
            (toward.direction, reach) = aimed(&(surface.point + incident.toward.scale(incident.distance)), &origin);
        }
        let incoherent = if incident.tint.is_some() { u16::MAX } else { flags.sampled };
        let query = Query {
            pencil: self.light_pencils.get(index).and_then(Option::as_ref),
            ..self.query(if shadows { lanes & !rising } else { 0 }, Among::Opaque, &surface.spawn, incoherent)
        };
        let mut shadow = self.shadow(&toward, reach, &query);
        shadow.occlusion.doubt |= rising & lanes;
        shadow.occlusion.blocked |= if is_solid { through & shadow.bent } else { 0 };
        let (open, doubt) = (lanes & !shadow.occlusion.blocked, shadow.occlusion.doubt & lanes);
        if open == 0 {
            return;
        }
        if const { !R::SLOPED }
            && let (Some(sightings), false) = (path.sightings, is_emitter)
        {
            let strength = if let Some(strength) = incident.strength { strength.value() } else { one };
            let is_bright = (strength * incident.colour.abs().max_element()).above(UNSHOWN / 64.0).bits();
            let is_near = is_near(&surface.point.value(), &toward.value().at(incident.distance.value()));
            sightings.borrow_mut().lights[index] |= open & (is_near | is_bright) != 0;
        }

        if const { !R::BOUNDED }
            && let Some(pdf) = incident.pdf
        {
            // A diffuse ray finds an environment as a shadow ray does, an emitter only if nothing is between, and no area light.
            let alone = match self.lights.get(index) {
                None => shadow.passed | incident.passed,
                Some((Light::Environment(_), _)) => 0,
                Some(_) => u16::MAX,
            };
            lobes.diffuse =
                lobes.diffuse * R::lift(power_heuristic(pdf, lobes.pdfs[0].only(Mask::of_bits(simd, !alone))));
            if let Some(specular) = &mut lobes.specular {
                *specular = specular.scale(R::lift(power_heuristic(pdf, lobes.pdfs[1])));
            }
        }
        let shines = (facing | Mask::of_bits(simd, through)) & R::Mask::of_bits(simd, open).doubting(doubt);
        let mut factor = Factor { incident, tint: shadow.tint.as_ref(), shines, faint: None };
        if R::BOUNDED && !self.ranges.shown_lights[index] && doubt != 0 {
            factor.faint = Some((doubt, UNSHOWN / incident.colour.abs().max_element()));
        }
        let marks = Marks::sample_only(
            (shadow.occlusion.sample_only | if incident.pdf.is_some() { u16::MAX } else { 0 }) & shines.doubt(),
        );
        let (light, most) = factor.times(lobes.diffuse, marks);
        (sums.diffuse, sums.most[0]) = (sums.diffuse + light, sums.most[0] + most);
        if let Some(specular) = lobes.specular {
            let (light, most) = factor.times(ray.time.constant(1.0), marks);
            let highlight = (specular * light).only(Mask::of_bits(simd, open));
            sums.specular = Some(if let Some(sum) = sums.specular { sum + highlight } else { highlight });
            sums.most[1] =
                sums.most[1] + V3(three!(c => most[c] * specular[c].ceiling().min(one * bxdf.specular_peak())));
        }
    }
}

/// The unit direction and the distance from `origin` to just before `target`, which is on a surface.
#[inline(always)]
fn aimed<R: Real>(target: &V3<R>, origin: &V3<R>) -> (V3<R>, R) {
    let gap = *target - *origin;
    let distance = gap.dot(gap).sqrt();
    (gap.scale(distance.recip()), distance - emitter_margin(target, distance))
}

/// What arrives of one light.
struct Factor<'a, R: Real> {
    incident: &'a LightSample<R>,
    /// What the surfaces on the way let pass.
    tint: Option<&'a V3<R>>,
    shines: R::Mask,
    /// For a light that the picture does not seem to show: the lanes that it may reach, and the most that it counts for.
    faint: Option<(u16, f64)>,
}

impl<R: Real> Factor<'_, R> {
    /// It times a `lobe`, and the most that this can be.
    #[inline(always)]
    fn times(&self, lobe: R, marks: Marks) -> (V3<R>, V3<R::Base>) {
        let (LightSample { colour, strength, .. }, like) = (self.incident, lobe.value());
        let (mut scalar, mut most) = (lobe, lobe.ceiling().min(like.constant(1.0)));
        if let Some(strength) = *strength {
            (scalar, most) = (lobe * strength, (most * strength.ceiling()).min(like.constant(1e30)));
        }
        if const { R::BOUNDED }
            && let Some((lanes, faint)) = self.faint
        {
            let mask = Mask::of_bits(like.simd(), lanes);
            most = Real::select(mask, most.min(like.constant(faint)), most);
            scalar = R::select(Mask::certain(mask), R::lift(most), scalar);
        }
        let may_shine = Mask::of_bits(like.simd(), self.shines.bits() | self.shines.doubt());
        let mut light = V3::along(*colour, scalar.only(self.shines).loosen(like.constant(0.0), marks));
        if self.tint.is_some() || self.incident.tint.is_some() {
            light = apart!(like.simd(), move || {
                let light = if let Some(tint) = self.tint { light * *tint } else { light };
                let light = if let Some(tint) = self.incident.tint { light * V3::lift(tint) } else { light };
                light.only(R::Mask::certain(may_shine))
            });
        }
        (light, V3::along(colour.abs(), most.only(may_shine)))
    }
}
