//! Turns files into values and back: images, meshes and drawings.
//!
//! No codec's type leaves this module, and nothing is allocated for a size that a file only claims.

mod image;
mod mesh;
mod reference;
mod svg;
mod whole;

#[cfg(feature = "study")]
pub(crate) use image::png_bytes;
pub use image::{Animation, Encoding};
pub(crate) use image::{Layers, Layout, read_layers, read_layers_with, write_exr, write_rows};
pub(crate) use mesh::{Materials, Model, Part, is_model, read_model};
pub(crate) use reference::check_bound;
pub(crate) use svg::{Sheet, is_svg, read_svg};
pub use whole::check_writable;
pub(crate) use whole::write_whole;
