//! How the image files of an MTL material become textures.

use crate::error::Result;
use crate::format::image::{self, Alpha, Map};
use crate::image::{Image, Transfer};
use glam::Vec3;
use std::path::PathBuf;

/// What a texture is made from.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Source {
    /// A colour and its alpha, either of which may be absent.
    Color([Option<PathBuf>; 2]),
    /// Numbers, which no transfer curve applies to.
    Data(PathBuf),
    /// A normal map, or heights that are to become one.
    Bump(PathBuf),
}

impl Source {
    pub fn size(&self) -> Option<[usize; 2]> {
        match self {
            Self::Color(files) => {
                files.iter().flatten().try_fold([1, 1], |size, file| Some(finer(size, image::size_of_file(file)?)))
            }
            Self::Data(file) | Self::Bump(file) => image::size_of_file(file),
        }
    }

    pub fn decode(&self) -> Result<Map> {
        let data = |file| image::read_map(file, Some(Transfer::Linear), Alpha::Ignore);
        let white = || Image::from_rgb(1, 1, vec![1.0; 3]);
        match self {
            Self::Color([None, None]) => white().map(Map::from),
            Self::Color([Some(color), None]) => image::read_map(color, None, Alpha::Ignore),
            Self::Color([color, Some(alpha)]) => {
                let color = color.as_ref().map_or_else(white, |file| image::read_texture(file, None, Alpha::Ignore))?;
                let mask = image::read_texture(alpha, Some(Transfer::Linear), Alpha::Keep)?;
                Ok(Map { revised: color.origin().revised, texels: cut_out(&color, &mask)?.into() })
            }
            Self::Data(file) => data(file),
            Self::Bump(file) => {
                let map = data(file)?;
                if holds_normals(map.texels.colours()) {
                    return Ok(map);
                }
                normals_of_heights(&map.texels.to_image()?).map(Map::from)
            }
        }
    }
}

/// Whether the image is mostly blue, or else is in colour and has texels that are unit vectors. Heights are neither.
fn holds_normals(texels: impl Iterator<Item = Vec3>) -> bool {
    /// Of the range from -1 to 1. It is more than JPEG changes a texel by, and far less than a flat normal's z of 1.
    const SLACK: f64 = 0.1;
    let (mut blueness, mut colourfulness, mut length_error, mut count) = (0.0, 0.0, 0.0, 0.0);
    for vector in texels.map(|texel| texel.as_dvec3() * 2.0 - 1.0) {
        blueness += vector.z - vector.x.max(vector.y);
        colourfulness += vector.max_element() - vector.min_element();
        length_error += (vector.length() - 1.0).abs();
        count += 1.0;
    }
    blueness / count > 3.0 * SLACK || colourfulness / count > SLACK && length_error / count < SLACK
}

/// The normal map (-dh/du, -dh/dv, 1) of the heights h, by central differences.
fn normals_of_heights(map: &Image) -> Result<Image> {
    /// The height of white, in widths of the image. MTL gives it no unit, and this much looks like a bump.
    const RELIEF: f32 = 0.01;
    let [width, rows] = map.size();
    let height = |x, y| RELIEF * Vec3::from_slice(&map.pixel(x, y)).element_sum() / 3.0;
    // At the border they are one-sided, because the image may not tile.
    let around = |at: u32, size: u32| [at.saturating_sub(1), (at + 1).min(size - 1)];
    Image::from_fn(width, rows, |x, y| {
        let ([left, right], [above, below]) = (around(x, width), around(y, rows));
        let across = (height(right, y) - height(left, y)) * width as f32 / (right - left).max(1) as f32;
        let up = (height(x, above) - height(x, below)) * width as f32 / (below - above).max(1) as f32;
        (Vec3::new(-across, -up, 1.0).normalize_or(Vec3::Z) * 0.5 + 0.5).to_array()
    })
}

/// The larger width and the larger height.
fn finer<T: Ord + Copy>(a: [T; 2], b: [T; 2]) -> [T; 2] {
    [0, 1].map(|axis| a[axis].max(b[axis]))
}

/// `color` with the alpha of `mask`, or with its grey if it is opaque throughout, at the finer of their sizes.
fn cut_out(color: &Image, mask: &Image) -> Result<Image> {
    let has_alpha = mask.has_alpha() && mask.values().as_chunks::<4>().0.iter().any(|pixel| pixel[3] < 1.0);
    let [width, height] = finer(color.size(), mask.size());
    // A wide strip and a tall one are small files that make a huge image.
    image::check_claim(width.into(), height.into()).map_err(|error| error.context("map_Kd cut out by map_d"))?;
    let nearest = |at: u32, size: u32, of: u32| (u64::from(2 * at + 1) * u64::from(of) / u64::from(2 * size)) as u32;
    Image::from_fn(width, height, |x, y| {
        let [[r, g, b, _], mask] = [color, mask]
            .map(|image| image.pixel(nearest(x, width, image.width()), nearest(y, height, image.height())));
        let alpha = mask[if has_alpha { 3 } else { 1 }].clamp(0.0, 1.0);
        [r * alpha, g * alpha, b * alpha, alpha]
    })
}
