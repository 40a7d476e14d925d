//! The stated limits, and the one that the machine's memory sets.
//!
//! Each is checked before anything is allocated for the input that it bounds.

use crate::error::{Error, ErrorKind, Result};

/// The most of something that unjag accepts.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub most: u64,
    /// What is counted, in the plural.
    unit: &'static str,
}

/// At 2^18, an `f32` still places a sample within 1/64 of a pixel.
pub(crate) const SIDE: Limit = Limit { most: 1 << 18, unit: "pixels on a side" };
pub(crate) const PIXELS: Limit = Limit { most: 1 << 29, unit: "pixels in one image in memory" };
/// The format allows 65535, but libjpeg, which most programs read with, does not.
pub(crate) const JPEG_SIDE: Limit = Limit { most: 65500, unit: "pixels on a side of a JPEG file" };
pub(crate) const SAMPLES: Limit = Limit { most: 1 << 28, unit: "samples a pixel" };
pub(crate) const SHARDS: Limit = Limit { most: 1 << 16, unit: "shards of one image" };
/// It is also the longest record of a checkpoint or a shard, so it is part of their format.
pub(crate) const JOB_BYTES: Limit = Limit { most: 1 << 24, unit: "bytes in the description of a job" };
pub(crate) const LISTED_POINTS: Limit = Limit { most: 1 << 24, unit: "points in a listing of a pattern" };
pub(crate) const RECONSTRUCTED_SAMPLES: Limit = Limit { most: 1 << 12, unit: "samples a pixel in a reconstruction" };
pub(crate) const REFERENCE_SAMPLES: Limit =
    Limit { most: 1 << 24, unit: "samples a pixel in one round of a reference" };
pub(crate) const REFERENCE_CELLS: Limit =
    Limit { most: 1 << 28, unit: "cells of a checker in one tile of a reference" };
pub(crate) const RECONSTRUCTED_REACH: Limit = Limit { most: 512, unit: "sample spacings of reach in a reconstruction" };
pub(crate) const WHITTED_SAMPLES: Limit = Limit { most: 1 << 16, unit: "samples a pixel for whitted" };
pub(crate) const UPSCALE: Limit = Limit { most: 256, unit: "times the size" };
pub(crate) const KERNEL_RADIUS: Limit = Limit { most: 64, unit: "pixels of kernel radius" };
pub(crate) const KERNEL_POINTS: Limit = Limit { most: 1 << 16, unit: "lines in a kernel's table" };
/// Minutes of work. A radial kernel costs the square of its width, where a separable one costs twice its width.
pub(crate) const RADIAL_TAPS: Limit = Limit { most: 1 << 35, unit: "weighted pixels in a radial resize" };
pub(crate) const TRIANGLES: Limit = Limit { most: 1 << 27, unit: "triangles in one file" };
pub(crate) const INSTANCES: Limit = Limit { most: 1 << 20, unit: "objects and instances" };
pub(crate) const SCENE_TABLES: Limit = Limit { most: 1 << 20, unit: "tables in a scene file" };
pub(crate) const SCENE_MARKS: Limit = Limit { most: 1 << 23, unit: "spaces and punctuation marks in a scene file" };
/// Three such numbers multiplied together still fit in an `f32`.
pub(crate) const MAGNITUDE: Limit = Limit { most: 1_000_000_000_000, unit: "in a scene's numbers" };
pub(crate) const NESTING: Limit = Limit { most: 64, unit: "levels of nesting" };
pub(crate) const BOUNCES: Limit = Limit { most: 64, unit: "bounces of a ray" };
/// Enough for 6000 turns, or for 60 jumps.
pub(crate) const MOTION_PIECES: Limit = Limit { most: 1 << 10, unit: "pieces of one motion in a shutter" };
/// They take up to 2 GB. Equal shares let the first surface that has too many be refused, before the rest are fitted.
pub(crate) const ALL_PIECES: Limit =
    Limit { most: 1 << 19, unit: "pieces of motion in a shutter, in equal shares for the surfaces that move" };
pub(crate) const SPOKES: Limit = Limit { most: 1 << 16, unit: "spokes of a star" };
/// They take about 500 MB.
pub(crate) const CURVES: Limit = Limit { most: 1 << 22, unit: "curves in the outlines of a drawing" };
pub(crate) const DASHES: Limit = Limit { most: 1 << 20, unit: "dashes in one stroke" };
pub(crate) const SVG_NESTING: Limit = Limit { most: 256, unit: "levels of groups and clip paths in a drawing" };
pub(crate) const FORMULA_LENGTH: Limit = Limit { most: 4096, unit: "characters in a formula" };
pub(crate) const DECODED_PIXELS: Limit = Limit { most: 1 << 28, unit: "pixels in a decoded image" };
pub(crate) const TEXT_BYTES: Limit = Limit { most: 1 << 26, unit: "bytes in a scene, table or material file" };
pub(crate) const FILE_BYTES: Limit = Limit { most: 1 << 34, unit: "bytes in a mesh or image file" };
pub(crate) const BLOCK_BYTES: Limit = Limit { most: 1 << 30, unit: "bytes in one block of an EXR file" };
pub(crate) const EXR_CHANNELS: Limit = Limit { most: 1 << 12, unit: "channels in an EXR file" };
pub(crate) const EXTRA_VALUES: Limit = Limit { most: 1 << 31, unit: "values in the extra channels of an EXR file" };
pub(crate) const MODEL_TEXELS: Limit = Limit { most: 1 << 30, unit: "texels in the textures of one mesh file" };
pub(crate) const ANIMATION_KEYS: Limit = Limit { most: 1 << 24, unit: "animation keys in one glTF file" };
/// They take up to 5 GB.
pub(crate) const DEFORMERS: Limit =
    Limit { most: 1 << 28, unit: "joint weights and morph displacements in one glTF file" };
pub(crate) const NODE_DEPTH: Limit = Limit { most: 1 << 10, unit: "levels of nodes in a glTF file" };
/// Each takes about 100 bytes while the file is read.
pub(crate) const GLTF_VALUES: Limit = Limit { most: 1 << 25, unit: "values in the JSON of a glTF file" };
pub(crate) const TURNTABLE_FRAMES: Limit = Limit { most: 1 << 20, unit: "frames of a turntable" };
pub(crate) const VERTICES: Limit = Limit { most: 3 * TRIANGLES.most, unit: "vertices in one mesh" };
pub(crate) const FACE_CORNERS: Limit = Limit { most: 1 << 15, unit: "corners of one face" };
pub(crate) const LIST_LENGTH: Limit = Limit { most: 1 << 24, unit: "items in one list of a PLY file" };
pub(crate) const HEADER_BYTES: Limit = Limit { most: 1 << 18, unit: "bytes in the header of a PLY file" };
pub(crate) const IMPLIED_ELEMENTS: Limit = Limit { most: 1 << 20, unit: "elements in a glTF accessor without data" };
#[cfg(feature = "study")]
pub(crate) const STUDY_PIXELS: Limit = Limit { most: 1 << 22, unit: "pixels in a study" };
#[cfg(feature = "study")]
pub(crate) const STUDY_RUNS: Limit = Limit { most: 1 << 10, unit: "runs in a study" };
#[cfg(feature = "study")]
pub(crate) const STUDY_FRAMES: Limit = Limit { most: 1 << 10, unit: "frames in a study" };
#[cfg(feature = "study")]
pub(crate) const FLICKER_PIXELS: Limit = Limit { most: 1 << 27, unit: "pixels of all the runs in a study of frames" };
#[cfg(feature = "study")]
pub(crate) const DISPLAY_RADIUS: Limit = Limit { most: 16, unit: "pixels of radius in a display kernel" };

impl Limit {
    /// Refuses a `count` past the limit, and names both.
    pub fn check(self, count: u64) -> Result<()> {
        if count <= self.most {
            return Ok(());
        }
        let Self { most, unit } = self;
        Err(Error::new(ErrorKind::Limit, format!("{count} is past the limit of {most} {unit}")))
    }
}

/// `length` copies of `value`, or an error where the allocator would abort the process.
pub(crate) fn filled<T: Clone>(length: usize, value: T) -> Result<Vec<T>> {
    let mut values = reserved(length)?;
    values.resize(length, value);
    Ok(values)
}

/// `length` zeros, in pages that are not yet touched, so that the threads which fill them share the page faults.
pub(crate) fn zeroed<T: Clone + Default>(length: usize) -> Result<Vec<T>> {
    check_room::<T>(length)?;
    Ok(vec![T::default(); length])
}

/// Refuses work that will need `length` values at once, and cannot fail gracefully, unless that memory is there now.
pub(crate) fn check_room<T>(length: usize) -> Result<()> {
    reserved::<T>(length).map(|room| drop(std::hint::black_box(room)))
}

/// An empty vector with room for `length` values, or an error where the allocator would abort the process.
pub(crate) fn reserved<T>(length: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(length).map_err(|_| {
        let megabytes = length.saturating_mul(size_of::<T>()) / 1_000_000;
        Error::new(ErrorKind::Limit, format!("{megabytes} MB is past the limit of this machine's memory"))
            .help("make the input or the picture smaller, or give the process more memory")
    })?;
    Ok(values)
}
