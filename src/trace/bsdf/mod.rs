//! What surfaces do with light. Nothing here knows of shapes, lights or other rays.
//!
//! A kind of BSDF is one file that implements [`Bxdf`], and one line in the list below.

mod bxdf;
mod fresnel;
mod glass;
mod material;
mod matte;
mod mirror;
mod phong;
mod unlit;

pub use bxdf::{Bxdf, ShadingPoint};
pub(crate) use material::{Material, Opacity};

/// `$d` is a dollar sign, for the macro that this one defines.
macro_rules! bsdfs {
    ($d:tt $($file:ident::$name:ident,)*) => {
        $(pub(crate) use $file::$name;)*

        #[derive(Clone, Debug)]
        pub(crate) enum Bsdf {
            $($name($name),)*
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
    glass::Glass,
    matte::Matte,
    mirror::Mirror,
    phong::Phong,
    unlit::Unlit,
}

impl Bsdf {
    pub const MATTE: Self = Self::Matte(Matte);
    pub const MIRROR: Self = Self::Mirror(Mirror);
    pub const UNLIT: Self = Self::Unlit(Unlit);

    /// Whether the lights shine on it.
    pub fn is_lit(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.is_lit())
    }

    /// Whether it shows other things.
    pub fn scatters(&self) -> bool {
        with_bxdf!(self, bxdf => bxdf.scatters())
    }
}
