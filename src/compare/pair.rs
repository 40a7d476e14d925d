//! Two images as they are compared: both with alpha, and both clamped if either came from integer codes.
//!
//! Codes of a wide gamut are compared in their own primaries, since clamping in Rec. 709 would hide their differences.

use super::region::Region;
use crate::image::{Codes, Image, Rect};
use crate::parallel;
use glam::{Mat3, Vec3};

/// Premultiplied R, G, B and A.
pub(super) type Pixel = [f32; 4];

pub(super) const CHANNELS: [char; 4] = ['R', 'G', 'B', 'A'];

pub(super) struct Pair<'a> {
    pub image: &'a Image,
    pub reference: &'a Image,
    region: Region,
    /// The coarser of the two images' codes, with 0 if they are the image's and 1 if the reference's.
    coded: Option<(usize, Codes)>,
    /// From Rec. 709 to the primaries of either image's codes, if those are others.
    to_codes: Option<Mat3>,
}

impl<'a> Pair<'a> {
    /// The `region` must have passed its check for the reference's size.
    pub fn new(image: &'a Image, reference: &'a Image, region: Region) -> Self {
        let coded = [image, reference].into_iter().enumerate().filter_map(|(side, image)| Some((side, image.codes()?)));
        let gamut = [reference, image].into_iter().find_map(|image| image.codes().and(image.origin().gamut.as_ref()));
        let to_codes = gamut.map(|gamut| gamut.to_rec709.inverse());
        Self { image, reference, region, coded: coded.min_by_key(|(_, codes)| codes.most), to_codes }
    }

    pub fn same_size(&self) -> bool {
        self.image.size() == self.reference.size()
    }

    /// The size of the part that both images have.
    pub fn size(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.image.size()[axis].min(self.reference.size()[axis]))
    }

    /// The part that both images have, inside the margin.
    pub fn inner(&self) -> Rect {
        self.region.inner(self.reference.size()).overlap(Rect::whole(self.size()))
    }

    /// Whether a pixel is compared.
    #[inline]
    pub fn keeps(&self, x: u32, y: u32) -> bool {
        self.inner().holds(x, y) && self.region.is_unmasked(x, y)
    }

    /// Whether a mask leaves in a pixel that both images have.
    #[inline]
    pub fn is_unmasked(&self, x: u32, y: u32) -> bool {
        self.region.is_unmasked(x, y)
    }

    /// The columns that are compared in a row of [`Pair::inner`].
    #[inline(always)]
    pub fn columns(&self, y: u32) -> impl Iterator<Item = u32> {
        self.inner().span(0).filter(move |x| self.region.is_unmasked(*x, y))
    }

    /// A result for each row of [`Pair::inner`], from the top. Folding them in order gives the same on any threads.
    pub fn rows<T: Send>(&self, row: impl Fn(u32) -> T + Send + Sync) -> Vec<T> {
        parallel::map(self.inner().span(1), row)
    }

    /// Whether either file's compression has changed its codes.
    pub fn is_lossy(&self) -> bool {
        self.image.origin().lossy || self.reference.origin().lossy
    }

    pub fn clamps(&self) -> bool {
        self.coded.is_some()
    }

    /// The image's pixel and the reference's.
    #[inline(always)]
    pub fn pixel(&self, x: u32, y: u32) -> [Pixel; 2] {
        let (found, expected) = (read(self.image, x, y), read(self.reference, x, y));
        if self.clamps() {
            [clamped(self.converted(found)), clamped(self.converted(expected))]
        } else {
            [found, expected]
        }
    }

    /// A pixel of either image, in the primaries in which they are compared.
    #[inline(always)]
    pub fn converted(&self, pixel @ [r, g, b, alpha]: Pixel) -> Pixel {
        self.to_codes.map_or(pixel, |matrix| (matrix * Vec3::new(r, g, b)).extend(alpha).to_array())
    }

    /// As [`Pair::pixel`], but where nothing is compared both are the reference's, or nothing if that is not finite.
    /// So a filter may run across the edge of a mask.
    #[inline]
    pub fn patched(&self, x: u32, y: u32) -> [Pixel; 2] {
        let pixels = self.pixel(x, y);
        if self.keeps(x, y) { pixels } else { [finite_or_nothing(pixels[1]); 2] }
    }

    /// How much of the gap between the two pixels' `channel` may come from rounding to a code.
    pub fn half_code(&self, pixels: [Pixel; 2], channel: usize) -> f64 {
        let Some((side, codes)) = self.coded else { return 0.0 };
        let (value, alpha) = (f64::from(pixels[side][channel]), f64::from(pixels[side][3]));
        let toward = 0.5f64.copysign(f64::from(pixels[1 - side][channel]) - value);
        let has_alpha = [self.image, self.reference][side].has_alpha();
        let alpha_step = if has_alpha { toward / f64::from(codes.most) } else { 0.0 };
        // Under an alpha that rounded to zero, the colour may have been anything.
        if channel == 3 || alpha == 0.0 {
            return alpha_step.abs();
        }
        (codes.light(codes.code(value / alpha) + toward) * (alpha + alpha_step).min(1.0) - value).abs()
    }
}

pub(super) fn pixels(image: &Image) -> u64 {
    image.size().map(u64::from).iter().product()
}

/// [`Image::pixel`] without a copy of unknown length, which would treble the time of a comparison.
#[inline(always)]
pub(super) fn read(image: &Image, x: u32, y: u32) -> Pixel {
    let place = y as usize * image.width() as usize + x as usize;
    if image.has_alpha() {
        return image.values().as_chunks().0[place];
    }
    let [r, g, b] = image.values().as_chunks().0[place];
    [r, g, b, 1.0]
}

#[inline(always)]
pub(super) fn is_finite(pixel: Pixel) -> bool {
    pixel.iter().fold(true, |all, value| all & value.is_finite())
}

#[inline(always)]
pub(super) fn finite_or_nothing(pixel: Pixel) -> Pixel {
    if is_finite(pixel) { pixel } else { [0.0; 4] }
}

/// What a file of codes would keep: the colour divided by alpha, both clamped, and multiplied again. A pixel that
/// is not finite stays so.
#[inline(always)]
pub(super) fn clamped(pixel @ [r, g, b, alpha]: Pixel) -> Pixel {
    if !is_finite(pixel) {
        return pixel;
    }
    let kept = alpha.clamp(0.0, 1.0);
    let colour = |value: f32| (value / alpha.max(1.0)).max(0.0).min(kept);
    [colour(r), colour(g), colour(b), kept]
}

/// The image's value minus the reference's in each channel. In `f64`, this cannot overflow.
///
/// It is written out because `array::from_fn` may cost a call for each channel: see `benches/compare.rs`.
#[inline(always)]
pub(super) fn errors([found, expected]: [Pixel; 2]) -> [f64; 4] {
    let error = |channel: usize| f64::from(found[channel]) - f64::from(expected[channel]);
    [error(0), error(1), error(2), error(3)]
}

#[inline]
pub(super) fn dot(a: [f64; 4], b: [f64; 4]) -> f64 {
    (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3])
}

#[inline]
pub(super) fn squared_error(found: Pixel, expected: Pixel) -> f64 {
    let errors = errors([found, expected]);
    dot(errors, errors)
}
