//! The BSDF of glTF 2.0, Appendix B, with its extensions, at one hit.
//!
//! From the top: a clear coat, sheen, and a linear mix of a metal and a dielectric. Both of those reflect in one GGX
//! lobe. What the dielectric does not reflect is diffuse, or is transmitted through the same lobe.

use super::bxdf::{Glint, Scatter, cosine_weighted, reflect};
use super::microfacet::Ggx;
use super::sheen::SheenLobe;
use crate::math::{Mask, Plain, V3, apart, four, three};
use std::f64::consts::{FRAC_1_PI, PI};

/// A lobe that reflects less than this is still sampled as if it reflected this much, since it may mirror a light.
const LEAST_ALBEDO: f64 = 0.03;

#[derive(Clone, Copy)]
pub struct Coat<P> {
    lobe: Ggx<P>,
    /// The share of the light that it takes: its factor times the reflectance of an index of 1.5 toward the view.
    share: P,
}

pub struct Layers<P> {
    /// Of unit length, toward where the ray came from.
    pub view: V3<P>,
    /// That of the diffuse lobe. The microfacets' is bent toward the view where it has to be.
    pub normal: V3<P>,
    pub lobe: Ggx<P>,
    pub colour: V3<P>,
    pub metallic: P,
    pub occlusion: P,
    /// The dielectric's reflectance head on, and the factor on all its reflection.
    pub head_on: V3<P>,
    pub specular: P,
    pub transmission: Option<P>,
    /// At the boundary of a volume, the index on the view's side over that on the other.
    pub eta: Option<P>,
    pub coat: Option<Coat<P>>,
    pub sheen: Option<SheenLobe<P>>,
    /// The probabilities that a reflection samples the GGX lobe, the coat, the sheen and the diffuse lobe.
    pub chances: [P; 4],
    pub may_scatter: u16,
}

/// (1 - cos)^5, by which Schlick's reflectance goes from that head on to 1.
#[inline(always)]
fn schlick<P: Plain>(cosine: P) -> P {
    let rest = (-cosine + 1.0).clamp(0.0, 1.0);
    (rest * rest) * (rest * rest) * rest
}

impl<P: Plain> Coat<P> {
    #[inline(always)]
    pub fn new(lobe: Ggx<P>, factor: P) -> Self {
        Self { lobe, share: factor * (schlick(lobe.cosine) * 0.96 + 0.04) }
    }
}

impl<P: Plain> Layers<P> {
    /// The square of the cosine after refraction, for this `cosine` before. It is negative under total reflection.
    #[inline(always)]
    fn refracted(eta: P, cosine: P) -> P {
        eta * eta * (cosine * cosine - 1.0) + 1.0
    }

    /// What a microfacet reflects, and the share that goes under it, where it has this `cosine` to the view.
    #[inline(always)]
    fn fresnel(&self, mut cosine: P) -> (V3<P>, P) {
        if let Some(eta) = self.eta {
            // Schlick's formula holds for the angle on the thinner side.
            cosine = cosine.min(Self::refracted(eta, cosine).max(cosine.constant(0.0)).sqrt());
        }
        self.fresnel_at(schlick(cosine))
    }

    #[inline(always)]
    fn fresnel_at(&self, grazing: P) -> (V3<P>, P) {
        let dielectric = V3(three!(c => (self.head_on[c] + (-self.head_on[c] + 1.0) * grazing) * self.specular));
        let metal = V3(three!(c => self.colour[c] + (-self.colour[c] + 1.0) * grazing));
        let rest = -self.metallic + 1.0;
        (dielectric.scale(rest) + metal.scale(self.metallic), (-dielectric.largest() + 1.0) * rest)
    }

    #[inline(always)]
    pub fn under_coat(&self) -> P {
        if let Some(coat) = &self.coat { -coat.share + 1.0 } else { self.metallic.constant(1.0) }
    }

    /// The share that gets under the coat and the sheen, for light with this `cosine` to the normal.
    #[inline(always)]
    fn under_layers(&self, cosine: P) -> P {
        let Some(sheen) = &self.sheen else { return self.under_coat() };
        apart!(cosine.simd(), || (-sheen.albedo(cosine).max(sheen.albedo(self.lobe.cosine)) + 1.0) * self.under_coat())
    }

    #[inline(always)]
    fn opaque_share(&self) -> P {
        if let Some(transmission) = self.transmission { -transmission + 1.0 } else { self.metallic.constant(1.0) }
    }

    /// Sets the chances by about what each lobe reflects, among those that each lane may still sample.
    #[inline(always)]
    pub fn weigh(&mut self, may_diffuse: u16) {
        let ((reflected, under), zero) = (self.fresnel(self.lobe.cosine), self.metallic.constant(0.0));
        let (scatters, diffuses) =
            (Mask::of_bits(zero.simd(), self.may_scatter), Mask::of_bits(zero.simd(), may_diffuse));
        let mut weights = [reflected.largest() + LEAST_ALBEDO, zero, zero, zero];
        if let Some(coat) = &self.coat {
            weights[1] = coat.share + zero.constant(LEAST_ALBEDO).only(coat.share.above(0.0));
        }
        if let Some(sheen) = &self.sheen {
            weights[2] = sheen.albedo(self.lobe.cosine) + sheen.colour.largest() * LEAST_ALBEDO;
        }
        // A rough lobe lets light under it even where a mirror would let none.
        weights[3] =
            (under + (-self.metallic + 1.0) * self.lobe.alpha * 0.25) * self.opaque_share() * self.colour.largest();
        weights = four!(lobe => weights[lobe].only(if lobe < 3 { scatters } else { diffuses }));
        let total = ((weights[0] + weights[1]) + (weights[2] + weights[3])).max(zero.constant(1e-20)).recip();
        self.chances = four!(lobe => weights[lobe] * total);
    }

    /// As [`Lobes`](super::bxdf::Lobes), for light from the unit direction `toward`.
    #[inline(always)]
    pub fn evaluate(&self, toward: &V3<P>) -> (P, V3<P>, [P; 2]) {
        apart!(self.metallic.simd(), || {
            let (lobe, light, zero) = (&self.lobe, self.lobe.normal.dot(*toward), self.metallic.constant(0.0));
            let (half, is_above) = ((self.view + *toward).unit(), light.above(0.0));
            let ((reflected, under), layers) = (self.fresnel(half.dot(self.view)), self.under_layers(light.abs()));
            let density = (lobe.density(half) * lobe.visible()).only(is_above);
            let mut specular = reflected.scale(density * lobe.unshadowed(light) * layers * PI).only(is_above);
            let mut pdf = density * self.chances[0];
            let cosine = self.normal.dot(*toward).max(zero);
            let diffuse = (under * self.opaque_share() * layers * cosine).only(cosine.above(0.0));
            if let Some(Coat { lobe, share }) = &self.coat {
                let light = lobe.normal.dot(*toward);
                let density = (lobe.density(half) * lobe.visible()).only(light.above(0.0));
                specular = specular + V3([(density * lobe.unshadowed(light) * *share * PI).only(light.above(0.0)); 3]);
                pdf = pdf + density * self.chances[1];
            }
            if let Some(sheen) = &self.sheen {
                specular = specular
                    + sheen.colour.scale(sheen.reflected(lobe.normal.dot(half), light) * self.under_coat() * PI);
                pdf = pdf + light.max(zero) * self.chances[2] * FRAC_1_PI;
            }
            if let Some(transmission) = self.transmission {
                let (density, under) = self.transmitted(toward, light);
                let passed = density * lobe.unshadowed(-light) * under * transmission * layers * PI;
                let is_below = light.below(0.0) & density.above(0.0);
                specular = specular + self.colour.scale(passed).only(is_below);
                pdf = pdf + density.only(is_below & Mask::of_bits(zero.simd(), self.may_scatter));
            }
            (diffuse, specular, [cosine * self.chances[3] * FRAC_1_PI, pdf])
        })
    }

    /// The density with which [`Layers::transmit`] takes a direction under the surface, and the share that goes under
    /// the microfacet which sends it there. A thin wall mirrors a reflection; a volume refracts (Walter and others 2007).
    #[inline(always)]
    fn transmitted(&self, toward: &V3<P>, light: P) -> (P, P) {
        let Ggx { normal, .. } = self.lobe;
        let Some(eta) = self.eta else {
            let half = (self.view + *toward - normal.scale(light * 2.0)).unit();
            return (self.lobe.density(half) * self.lobe.visible(), self.fresnel(half.dot(self.view)).1);
        };
        let half = (self.view.scale(eta) + *toward).unit();
        let half = V3::select(half.dot(normal).below(0.0), -half, half);
        let (incoming, outgoing) = (half.dot(self.view), -half.dot(*toward));
        let bend = eta * incoming - outgoing;
        let density = self.lobe.density(half) * self.lobe.visible() * incoming * outgoing * 4.0 / (bend * bend);
        (density.only(incoming.above(0.0) & outgoing.above(0.0) & !Self::is_unbent(eta)), self.fresnel(incoming).1)
    }

    /// Between equal indices no microfacet bends a ray.
    #[inline(always)]
    fn is_unbent(eta: P) -> P::Mask {
        (eta - 1.0).abs().below(1e-3)
    }

    /// Samples one of the lobes that reflect. The first number chooses it, and is stretched to serve again.
    #[inline(always)]
    pub fn reflect(&self, [choice, turns]: [P; 2]) -> Option<Scatter<P>> {
        apart!(turns.simd(), || {
            let (zero, [first, second, third, fourth]) = (turns.constant(0.0), self.chances);
            let (mut start, mut chance, mut reached) = (zero, first, [zero.below(1.0); 4]);
            for (lobe, (before, own)) in
                [(first, second), (first + second, third), (first + second + third, fourth)].into_iter().enumerate()
            {
                reached[lobe + 1] = !choice.lt(before) & own.above(0.0);
                (start, chance) =
                    (P::select(reached[lobe + 1], before, start), P::select(reached[lobe + 1], own, chance));
            }
            let (is_diffuse, is_wide) = (reached[3], reached[2] | reached[3]);
            let u = [((choice - start) / chance).clamp(0.0, 1.0 - 1e-7), turns];
            let mut lobe = self.lobe;
            let mut mirrored = self.fresnel(lobe.cosine).0.scale(self.under_layers(lobe.cosine));
            if let Some(coat) = &self.coat {
                let (normal, alpha) = (
                    V3::select(reached[1], coat.lobe.normal, lobe.normal),
                    P::select(reached[1], coat.lobe.alpha, lobe.alpha),
                );
                (lobe, mirrored) =
                    (Ggx::new(normal, self.view, alpha), V3::select(reached[1], V3([coat.share; 3]), mirrored));
            }
            let wide = cosine_weighted(V3::select(is_diffuse, self.normal, self.lobe.normal), u);
            let direction = V3::select(is_wide, wide, reflect(-self.view, lobe.sample(self.view, u)));

            let ((diffuse, specular, pdfs), is_smooth) = (self.evaluate(&direction), !is_wide & !lobe.is_rough());
            let pdf = P::select(is_diffuse, pdfs[0], pdfs[1]);
            let weight = V3::select(is_diffuse, self.colour.scale(diffuse), specular).scale((pdf * PI).recip());
            let weight = V3::select(is_smooth, mirrored.scale(chance.recip()), weight);
            let is_reflected = is_diffuse | is_smooth | direction.dot(self.lobe.normal).above(0.0);
            let lanes =
                (is_reflected & chance.above(0.0) & weight.magnitude().below(1e30) & weight.largest().above(0.0))
                    .bits();
            let (pdf, alpha) = (pdf.only(!is_smooth), P::select(is_wide, zero.constant(1.0), lobe.alpha));
            (lanes != 0).then_some(Scatter {
                direction,
                weight,
                peak: weight,
                lanes,
                diffuse: is_diffuse.bits(),
                pdf,
                alpha,
            })
        })
    }

    /// Samples what is transmitted.
    #[inline(always)]
    pub fn transmit(&self, u: [P; 2]) -> Option<Scatter<P>> {
        let transmission = self.transmission?;
        apart!(transmission.simd(), || {
            let (Ggx { normal, alpha, .. }, half) = (self.lobe, self.lobe.sample(self.view, u));
            let (incoming, mut is_smooth) = (half.dot(self.view), !self.lobe.is_rough());
            let mut direction = reflect(reflect(-self.view, half), normal);
            if let Some(eta) = self.eta {
                // Under total reflection this is NaN, and the lane ends.
                direction = half.scale(eta * incoming - Self::refracted(eta, incoming).sqrt()) - self.view.scale(eta);
                is_smooth |= Self::is_unbent(eta);
            }
            let light = -normal.dot(direction);
            let unshadowed = P::select(is_smooth, light.constant(1.0), self.lobe.unshadowed(light));
            let weight = self
                .colour
                .scale(self.fresnel(incoming).1 * transmission * unshadowed * self.under_layers(light.abs()));
            let lanes = (light.above(0.0) & weight.largest().above(0.0)).bits() & self.may_scatter;
            let pdf = self.transmitted(&direction, -light).0.only(!is_smooth);
            Some(Scatter { direction, weight, peak: weight, lanes, diffuse: 0, pdf, alpha })
        })
    }

    /// The share of the colour that goes straight through, as if from air.
    #[inline(always)]
    pub fn transmittance(&self) -> P {
        let under = self.fresnel_at(schlick(self.lobe.cosine)).1;
        under * (-self.opaque_share() + 1.0) * self.under_layers(self.lobe.cosine)
    }

    /// Those of the base and of the coat. They may face different ways, and only a rough one shows a point of light.
    #[inline(always)]
    pub fn glints(&self) -> [Option<Glint<P>>; 2] {
        let (Ggx { normal, alpha, cosine }, mut coated) = (self.lobe, None);
        if let Some(Coat { lobe, share }) = &self.coat {
            coated =
                Some(Glint { direction: reflect(-self.view, lobe.normal), reflectance: *share, alpha: lobe.alpha });
        }
        let reflectance = self.fresnel(cosine).0.largest();
        [Some(Glint { direction: reflect(-self.view, normal), reflectance, alpha }), coated]
    }
}
