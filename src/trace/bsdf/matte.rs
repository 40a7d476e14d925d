//! Lambert's law: f = colour / pi.

use super::bxdf::{Bxdf, no_parameters};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Matte;

impl Bxdf for Matte {
    const IS_LIT: bool = true;
    const IS_SHORT: bool = true;
    no_parameters!();
}
