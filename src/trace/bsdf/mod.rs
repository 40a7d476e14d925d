//! What surfaces do with light. Nothing here knows of shapes, lights or other rays.
//!
//! A kind of BSDF is one file that implements [`Bxdf`], and one line in the list below.

mod bxdf;
mod fresnel;
mod glass;
mod layers;
mod material;
mod matte;
mod microfacet;
mod mirror;
mod pbr;
mod phong;
mod sheen;
#[cfg(test)]
mod tests;
mod unlit;

pub(crate) use bxdf::{Bxdf, Glint, Medium, Scatter, ShadingPoint, SharpLobe, around};
pub(crate) use material::{Material, Opacity};
pub use microfacet::SMOOTH;
pub(crate) use pbr::{Clearcoat, NormalMap, Volume};
pub(crate) use sheen::Sheen;

/// `$d` is a dollar sign, for the macro that this one defines.
macro_rules! bsdfs {
    ($d:tt $($file:ident::$name:ident($held:ty),)*) => {
        $(pub(crate) use $file::$name;)*

        #[derive(Clone, Debug)]
        pub(crate) enum Bsdf {
            $($name($held),)*
        }

        /// `with_bxdf!(bsdf, bxdf => work)` compiles `work` for each kind of BSDF, and runs that of `bsdf`.
        macro_rules! with_bxdf {
            ($d bsdf:expr, $d bxdf:ident => $d work:expr) => {
                match $d bsdf {
                    $($crate::trace::bsdf::Bsdf::$name($d bxdf) => $d work,)*
                }
            };
        }
        pub(crate) use with_bxdf;
    };
}

bsdfs! { $
    glass::Glass(Glass),
    matte::Matte(Matte),
    mirror::Mirror(Mirror),
    pbr::Pbr(Box<Pbr>),
    phong::Phong(Phong),
    unlit::Unlit(Unlit),
}

impl Bsdf {
    pub const MATTE: Self = Self::Matte(Matte);
    pub const MIRROR: Self = Self::Mirror(Mirror);
    pub const UNLIT: Self = Self::Unlit(Unlit);

    /// Whether the lights shine on it.
    pub fn is_lit(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.kind()[0])
    }

    /// Whether it shows other things.
    pub fn scatters(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.kind()[1])
    }

    /// Whether the rays that it scatters are random.
    pub fn is_sampled(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.kind()[2])
    }

    pub fn is_rough(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.is_rough())
    }

    pub fn sharp_lobes(&self) -> Vec<SharpLobe> {
        with_bxdf!(self, bxdf => bxdf.sharp_lobes())
    }

    pub fn transmits(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.transmits())
    }

    pub fn medium(&self) -> Option<Medium> {
        with_bxdf!(self, bxdf => bxdf.medium())
    }

    pub fn needs_tangents(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.needs_tangents())
    }

    pub fn specular_peak(&self) -> f64 {
        with_bxdf!(self, bxdf => bxdf.specular_peak())
    }

    pub fn textures(&self) -> Vec<&crate::signal::Texture> {
        with_bxdf!(self, bxdf => bxdf.textures())
    }
}
