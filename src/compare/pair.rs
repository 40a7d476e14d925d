//! Two images as they are compared: both with alpha, and both clamped if either came from integer codes.

use crate::image::{Codes, Image};

/// Premultiplied R, G, B and A.
pub(super) type Pixel = [f32; 4];

pub(super) const CHANNELS: [char; 4] = ['R', 'G', 'B', 'A'];

#[derive(Clone, Copy)]
pub(super) struct Pair<'a> {
    pub image: &'a Image,
    pub reference: &'a Image,
    /// The coarser of the two images' codes, with 0 if they are the image's and 1 if the reference's.
    coded: Option<(usize, Codes)>,
}

impl<'a> Pair<'a> {
    pub fn new(image: &'a Image, reference: &'a Image) -> Self {
        let coded = [image, reference].into_iter().enumerate().filter_map(|(side, image)| Some((side, image.codes()?)));
        Self { image, reference, coded: coded.min_by_key(|(_, codes)| codes.most) }
    }

    pub fn same_size(&self) -> bool {
        self.image.size() == self.reference.size()
    }

    /// The size of the part that both images have.
    pub fn size(&self) -> [u32; 2] {
        [0, 1].map(|axis| self.image.size()[axis].min(self.reference.size()[axis]))
    }

    pub fn pixels(&self) -> u64 {
        self.size().map(u64::from).iter().product()
    }

    pub fn clamps(&self) -> bool {
        self.coded.is_some()
    }

    /// The image's pixel and the reference's.
    #[inline(always)]
    pub fn pixel(&self, x: u32, y: u32) -> [Pixel; 2] {
        let (found, expected) = (read(self.image, x, y), read(self.reference, x, y));
        if self.clamps() { [clamped(found), clamped(expected)] } else { [found, expected] }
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
#[inline(always)]
pub(super) fn errors([found, expected]: [Pixel; 2]) -> [f64; 4] {
    std::array::from_fn(|channel| f64::from(found[channel]) - f64::from(expected[channel]))
}
