//! The mip pyramid (Williams 1983), and trilinear lookups in it.

use super::dual::{Colour, Dual, Place, separable};
use super::interpolate::Interpolant;
use super::{Bitmap, Scratch, Texels, built, finite_texel};
use crate::error::Result;
use crate::image::Image;
use glam::DVec2;

impl Bitmap {
    /// The levels from 1 up to a single texel. Level 0 is the image itself.
    pub(super) fn pyramid(&self) -> Result<&[Texels]> {
        let build = || {
            let mut levels = vec![halved(&self.image)?];
            while let Some(last) = levels.last().filter(|last| last.sides() != [1, 1]) {
                levels.push(halved(last)?);
            }
            Ok(levels)
        };
        built(&self.pyramid, build).map(Vec::as_slice)
    }

    /// The texels of `level` in one of the image's.
    pub(super) fn density(&self, level: &Texels) -> DVec2 {
        let size = |image: &Texels| glam::UVec2::from(image.size()).as_dvec2();
        size(level) / size(&self.image)
    }

    /// The mean over a square of `side`, from the two levels round that size, or without `blend` from the nearest.
    pub(super) fn trilinear<const N: usize>(
        &self,
        place: Place<N>,
        side: f64,
        blend: bool,
        scratch: &mut Scratch<N>,
    ) -> Colour<N> {
        let levels = self.pyramid().unwrap_or_default();
        let height = if side > 1.0 { libm::log2(side).min(levels.len() as f64) } else { 0.0 };
        let mut read = |level: usize| match (level.checked_sub(1), &self.interpolant) {
            (Some(above), _) => {
                let density = self.density(&levels[above]);
                self.bilinear(&levels[above], [place[0] * density.x, place[1] * density.y], 1.0)
            }
            // Square texels have edges of their own to filter, which fade in as the footprint shrinks.
            (None, Interpolant::Nearest) if side > 0.0 => self.bilinear(&self.image, place, side.clamp(1e-9, 1.0)),
            (None, _) => self.interpolated(place, scratch),
        };
        if !blend {
            return read((height + 0.5) as usize);
        }
        let (lower, share) = (read(height as usize), height - (height as usize) as f64);
        if share > 0.0 { lower + (read(height as usize + 1) - lower) * share } else { lower }
    }
}

/// Half the size, rounded up. Each texel is the exact mean of the area that it covers, on an odd side too.
fn halved(image: &Texels) -> Result<Texels> {
    let [columns, rows] = image.sides().map(|old| {
        let new = old.div_ceil(2);
        // In units of 1 / new of an old texel, every end is a whole number.
        let taps = |i: usize| {
            let overlap = |j: usize| ((i + 1) * old).min((j + 1) * new) - (i * old).max(j * new);
            let covered = i * old / new..((i + 1) * old).div_ceil(new);
            covered.map(|j| (j, Dual([overlap(j) as f64 / old as f64]))).collect::<Vec<_>>()
        };
        (0..new).map(taps).collect::<Vec<_>>()
    });
    let channels = image.channels();
    let mut half = Image::black(columns.len() as u32, rows.len() as u32, channels)?;
    for (line, rows) in half.values_mut().chunks_exact_mut(columns.len() * channels).zip(&rows) {
        for (out, columns) in line.chunks_exact_mut(channels).zip(&columns) {
            let mean = separable([columns, rows], |column, row| finite_texel(image, column, row)).value();
            out.copy_from_slice(&mean.as_vec4().to_array()[..channels]);
        }
    }
    Ok(half.into())
}
