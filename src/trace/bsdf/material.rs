//! A BSDF with the textures that every kind of surface has.

use super::Bsdf;
use crate::signal::Texture;

#[derive(Clone, Debug)]
pub(crate) struct Material {
    /// Multiplied by a mesh's vertex colours.
    pub color: Texture,
    pub bsdf: Bsdf,
    /// Added to the surface's own colour. It lights nothing else.
    pub emission: Option<Texture>,
    pub opacity: Opacity,
}

/// What the alpha of a material's colour means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Opacity {
    /// Nothing.
    Opaque,
    /// The surface is absent where alpha is below the cutoff.
    Mask { cutoff: f64 },
    /// What lies behind shows through. The surface casts a shadow where alpha is at least 1/2.
    Blend,
}

impl Material {
    pub fn new(color: Texture, bsdf: Bsdf) -> Self {
        Self { color, bsdf, emission: None, opacity: Opacity::Opaque }
    }

    pub fn textures(&self) -> impl Iterator<Item = &Texture> {
        std::iter::once(&self.color).chain(&self.emission)
    }
}
