//! Image files. A file is read by what it holds, and written by its extension.

mod animation;
mod coded;
mod coder;
mod deflate;
mod encoding;
mod exif;
mod faults;
mod frames;
mod layout;
mod memory;
mod profile;
mod read;
mod read_apng;
mod read_exr;
mod read_hdr;
mod read_jpeg;
mod read_png;
mod read_webp;
mod table;
mod write;
mod write_exr;
mod write_jpeg;
mod write_png;

pub use animation::Animation;
pub(crate) use coded::Alpha;
pub use encoding::Encoding;
pub(super) use faults::check_claim;
pub use frames::Frames;
pub(crate) use layout::Layout;
pub(crate) use read::{Map, read_layers, read_layers_with, read_map, read_texture};
pub(super) use read::{decode_map, size_of_bytes, size_of_file};
pub(crate) use read_exr::Layers;
pub(crate) use write::{write_exr, write_rows};
