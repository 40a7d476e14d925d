//! A surface that shows its colour as it is.

use super::bxdf::{Bxdf, no_parameters};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Unlit;

impl Bxdf for Unlit {
    const IS_SHORT: bool = true;
    no_parameters!();
}
