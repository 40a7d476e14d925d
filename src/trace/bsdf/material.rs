//! A BSDF with the textures that every kind of surface has.

use super::Bsdf;
use crate::signal::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Material {
    /// Multiplied by a mesh's vertex colours.
    pub color: Texture,
    pub bsdf: Bsdf,
    /// Added to the surface's own colour. With indirect light, it lights the scene too.
    pub emission: Option<Texture>,
    pub opacity: Opacity,
    /// Whether rays pass through its back. The boundary of a solid always has two sides.
    pub one_sided: bool,
}

/// What the alpha of a material's colour means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Opacity {
    /// Nothing.
    Opaque,
    /// The surface is absent where alpha is below the cutoff.
    Mask { cutoff: f64 },
    /// What lies behind shows through, and a shadow ray passes, by 1 - alpha.
    Blend,
}

impl Material {
    pub fn new(color: Texture, bsdf: Bsdf) -> Self {
        Self { color, bsdf, emission: None, opacity: Opacity::Opaque, one_sided: false }
    }

    pub fn textures(&self) -> impl Iterator<Item = &Texture> {
        std::iter::once(&self.color).chain(&self.emission).chain(self.bsdf.textures())
    }
}
