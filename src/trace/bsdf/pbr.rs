//! glTF's metallic-roughness material: its textures, and what they make of it at a hit.

use super::bxdf::{Bxdf, Lobes, LookUp, Medium, Scatter, Scattered, ShadingPoint, SharpLobe, reflecting_normal};
use super::layers::{Coat, Layers};
use super::microfacet::Ggx;
use super::sheen::{Sheen, SheenLobe};
use crate::math::{Plain, Real, V3, apart, three};
use crate::signal::Texture;
use glam::DVec3;
use std::sync::Arc;

/// From this roughness on, a lobe blurs all that it shows over many pixels.
const ROUGH: f64 = 0.3;

/// Each factor is held between 0 and 1 when it is read. A grey one is the red of its texture.
#[derive(Clone, Debug)]
pub(crate) struct Pbr {
    pub metallic: Texture,
    pub roughness: Texture,
    pub normal: Option<NormalMap>,
    /// Dims only ambient light.
    pub occlusion: Option<Texture>,
    /// 0 stands for an infinite index, whose reflectance is 1.
    pub ior: f64,
    /// The strength of the dielectric's reflection, and the factor on its colour head on, which may be above 1.
    pub specular: Texture,
    pub specular_color: Texture,
    pub transmission: Option<Texture>,
    /// Without one, what it transmits goes straight on, as through a thin wall.
    pub volume: Option<Volume>,
    pub clearcoat: Option<Clearcoat>,
    pub sheen: Option<Sheen>,
}

/// Its red, green and blue, from 0 to 1, are a normal's parts from -1 to 1 along u, along v and out of the surface.
#[derive(Clone, Debug)]
pub(crate) struct NormalMap {
    pub texture: Texture,
    /// Multiplies the first two.
    pub scale: f64,
}

/// White light has this colour after this distance.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Volume {
    pub attenuation_color: DVec3,
    pub attenuation_distance: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Clearcoat {
    pub factor: Texture,
    pub roughness: Texture,
    pub normal: Option<NormalMap>,
}

impl Default for Pbr {
    fn default() -> Self {
        let grey = |value| Texture::Constant(DVec3::splat(value));
        Self {
            metallic: grey(0.0),
            roughness: grey(0.5),
            normal: None,
            occlusion: None,
            ior: 1.5,
            specular: grey(1.0),
            specular_color: grey(1.0),
            transmission: None,
            volume: None,
            clearcoat: None,
            sheen: None,
        }
    }
}

/// Reads textures at one hit, and a bitmap that holds several factors only once.
struct Reader<'a, P: Plain> {
    look_up: LookUp<'a, P>,
    last: Option<(&'a Arc<Texture>, [P; 4])>,
    like: P,
}

impl<'a, P: Plain> Reader<'a, P> {
    #[inline(always)]
    fn colour(&self, texture: &Texture) -> V3<P> {
        if let Some(colour) = texture.constant() {
            return V3::constant(self.like, colour);
        }
        let colour = (self.look_up)(texture);
        V3(three!(c => colour[c].max(self.like.constant(0.0))))
    }

    #[inline(always)]
    fn factor(&mut self, texture: &'a Texture) -> P {
        apart!(self.like.simd(), || {
            let Texture::Channel { of, channel, scale, offset } = texture else {
                return self.colour(texture)[0].clamp(0.0, 1.0);
            };
            let texel = match self.last {
                Some((last, texel)) if Arc::ptr_eq(last, of) => texel,
                _ => self.last.insert((of, (self.look_up)(of))).1,
            };
            (texel[*channel] * *scale + *offset).clamp(0.0, 1.0)
        })
    }

    /// The `normal` after a map, if there is one.
    #[inline(always)]
    fn normal(&self, map: &Option<NormalMap>, normal: V3<P>, tangents: Option<&[V3<P>; 2]>) -> V3<P> {
        let (Some(NormalMap { texture, scale }), Some([along_u, along_v])) = (map, tangents) else { return normal };
        let [x, y, z] = (self.colour(texture) * DVec3::splat(2.0) - DVec3::ONE).0;
        let mapped = (along_u.scale(x * *scale) + along_v.scale(y * *scale) + normal.scale(z)).unit();
        // A texel of mid grey has no direction.
        V3::select(mapped.magnitude().below(2.0), mapped, normal)
    }
}

impl Pbr {
    /// The volume that it bounds, if light can enter one.
    fn solid(&self) -> Option<Volume> {
        self.volume.filter(|_| self.transmission.is_some() && self.ior > 0.0)
    }

    #[inline(always)]
    fn layers<P: Plain>(&self, at: &ShadingPoint<P>, look_up: LookUp<P>) -> Layers<P> {
        apart!(at.eta.simd(), || {
            let (mut read, one) = (Reader { look_up, last: None, like: at.eta }, at.eta.constant(1.0));
            let (direction, smooth) = (at.direction.unit(), *at.shading_normal.unwrap_or(at.normal));
            let normal = read.normal(&self.normal, smooth, at.tangents);
            let (metallic, roughness) = (read.factor(&self.metallic), read.factor(&self.roughness));
            let occlusion = if let Some(texture) = &self.occlusion { read.factor(texture) } else { one };
            let alpha = (roughness * roughness).max(at.least_alpha);
            let lobe = Ggx::new(reflecting_normal(direction, normal, *at.normal), -direction, alpha);
            let eta = if self.solid().is_some() { at.eta } else { one * self.ior };
            let head_on = (eta - 1.0) / (eta + 1.0);
            let head_on = read.colour(&self.specular_color).scale(head_on * head_on);
            let mut layers = Layers {
                view: -direction,
                normal,
                lobe,
                colour: V3(three!(c => at.colour[c].clamp(0.0, 1.0))),
                metallic,
                occlusion,
                head_on: V3(three!(c => head_on[c].min(one))),
                specular: read.factor(&self.specular),
                transmission: None,
                eta: self.solid().and(Some(eta)),
                coat: None,
                sheen: None,
                chances: [one; 4],
                may_scatter: at.may_scatter,
            };
            if let Some(texture) = &self.transmission {
                layers.transmission = Some(read.factor(texture));
            }
            if let Some(Clearcoat { factor, roughness, normal }) = &self.clearcoat {
                let normal = reflecting_normal(direction, read.normal(normal, smooth, at.tangents), *at.normal);
                let (factor, roughness) = (read.factor(factor), read.factor(roughness));
                layers.coat =
                    Some(Coat::new(Ggx::new(normal, -direction, (roughness * roughness).max(at.least_alpha)), factor));
            }
            if let Some(Sheen { color, roughness }) = &self.sheen {
                let colour = read.colour(color);
                layers.sheen =
                    Some(SheenLobe::new(V3(three!(c => colour[c].min(one))), read.factor(roughness), lobe.cosine));
            }
            layers.weigh(at.may_diffuse);
            layers
        })
    }
}

#[inline(always)]
fn lift<R: Real>(scatter: Option<Scatter<R::Base>>) -> Option<Scatter<R>> {
    let Scatter { direction, weight, peak, lanes, diffuse, pdf, alpha } = scatter?;
    Some(Scatter { direction: V3::lift(direction), weight: V3::lift(weight), peak, lanes, diffuse, pdf, alpha })
}

/// Its rays are random, so it works on bare values and has no derivatives.
impl Bxdf for Box<Pbr> {
    const IS_LIT: bool = true;
    const SCATTERS: bool = true;
    const IS_SAMPLED: bool = true;

    type Parameters<P: Plain> = Layers<P>;

    #[inline(always)]
    fn parameters<R: Real>(&self, at: &ShadingPoint<R>, look_up: LookUp<R::Base>) -> Layers<R::Base> {
        let ShadingPoint { tangents, colour_peak, eta, least_alpha, may_scatter, may_diffuse, .. } = *at;
        let (direction, normal, colour) = (&at.direction.value(), &at.normal.value(), &at.colour.value());
        let shading_normal = Some(&at.shading_normal.unwrap_or(at.normal).value());
        let at = ShadingPoint {
            direction,
            normal,
            shading_normal,
            tangents,
            colour,
            colour_peak,
            eta,
            least_alpha,
            may_scatter,
            may_diffuse,
        };
        self.layers(&at, look_up)
    }

    #[inline(always)]
    fn evaluate<R: Real>(&self, _: &ShadingPoint<R>, layers: &Layers<R::Base>, toward: &V3<R>, _: R) -> Lobes<R> {
        let (diffuse, specular, pdfs) = layers.evaluate(&toward.value());
        Lobes { diffuse: R::lift(diffuse), specular: Some(V3::lift(specular)), pdfs }
    }

    #[inline(always)]
    fn sample<R: Real>(&self, _: &ShadingPoint<R>, layers: &Layers<R::Base>, u: [R::Base; 2]) -> Scattered<R> {
        Scattered { reflected: lift(layers.reflect(u)), transmitted: lift(layers.transmit(u)), glints: layers.glints() }
    }

    #[inline(always)]
    fn normal<R: Real>(&self, _: &ShadingPoint<R>, layers: &Layers<R::Base>) -> V3<R> {
        V3::lift(layers.normal)
    }

    #[inline(always)]
    fn alpha<P: Plain>(&self, layers: &Layers<P>, _: P) -> P {
        layers.lobe.alpha
    }

    #[inline(always)]
    fn ambient_and_emission<P: Plain>(&self, layers: &Layers<P>) -> [Option<P>; 2] {
        let passed = layers.transmission.unwrap_or(layers.metallic.constant(0.0)) * (-layers.metallic + 1.0);
        [Some((-passed + 1.0) * layers.occlusion), Some(layers.under_coat())]
    }

    #[inline(always)]
    fn transmittance<R: Real>(&self, _: &ShadingPoint<R>, layers: &Layers<R::Base>) -> R {
        R::lift(layers.transmittance())
    }

    fn is_rough(&self) -> bool {
        let is_rough = |roughness: &Texture| roughness.constant().is_some_and(|roughness| roughness.x >= ROUGH);
        is_rough(&self.roughness) && self.clearcoat.iter().all(|coat| is_rough(&coat.roughness)) && !self.transmits()
    }

    fn sharp_lobes(&self) -> Vec<SharpLobe> {
        let lobe = |roughness: &Texture, normal: &Option<NormalMap>, reflectance: f64| {
            let roughness = roughness.constant().filter(|roughness| roughness.x < ROUGH && normal.is_none())?.x;
            Some(SharpLobe { alpha: roughness * roughness, reflectance: reflectance.min(1.0) })
        };
        let base = lobe(&self.roughness, &self.normal, self.metallic.peak().max(self.specular_peak()));
        let coat = self.clearcoat.as_ref().and_then(|coat| lobe(&coat.roughness, &coat.normal, self.specular_peak()));
        base.into_iter().chain(coat).collect()
    }

    fn transmits(&self) -> bool {
        self.transmission.is_some()
    }

    fn medium(&self) -> Option<Medium> {
        let Volume { attenuation_color, attenuation_distance } = self.solid()?;
        let absorption =
            attenuation_color.map(|share| -libm::log(share.clamp(1e-30, 1.0)) / attenuation_distance.max(1e-30));
        Some(Medium { ior: self.ior, absorption })
    }

    fn textures(&self) -> Vec<&Texture> {
        let mut all = vec![&self.metallic, &self.roughness, &self.specular, &self.specular_color];
        all.extend(self.occlusion.iter().chain(&self.transmission).chain(self.normal.iter().map(|map| &map.texture)));
        if let Some(Clearcoat { factor, roughness, normal }) = &self.clearcoat {
            all.extend([factor, roughness].into_iter().chain(normal.iter().map(|map| &map.texture)));
        }
        all.extend(self.sheen.iter().flat_map(|sheen| [&sheen.color, &sheen.roughness]));
        all
    }

    fn needs_tangents(&self) -> bool {
        self.normal.is_some() || self.clearcoat.as_ref().is_some_and(|coat| coat.normal.is_some())
    }

    fn specular_peak(&self) -> f64 {
        let head_on = ((self.ior - 1.0) / (self.ior + 1.0)).powi(2) * self.specular_color.peak();
        head_on.clamp(0.1, 1.0) + self.sheen.as_ref().map_or(0.0, |sheen| sheen.color.peak() / 2.0)
    }
}
