//! Turns files into values and back: images, meshes and drawings.
//!
//! No codec's type leaves this module, and nothing is allocated for a size that a file only claims.

mod atomic_write;
mod image;
mod mesh;
mod reference;
mod reference_header;
mod svg;

pub(crate) use atomic_write::write_whole;
pub use atomic_write::{check_writable, same_file};
pub(crate) use image::{Alpha, Layers, Layout, read_layers_with, read_map, read_texture, write_rows};
pub use image::{Animation, Encoding, Frames};
pub(crate) use mesh::{Geometry, Materials, Model, ModelCamera, Part, Request, is_model, read_model, up_axis};
pub(crate) use reference::check_bound;
pub(crate) use svg::{Sheet, is_svg, read_svg};
