//! The texels of a bitmap, kept as bytes if they came from bytes.

use crate::error::Result;
use crate::image::Image;
use crate::math::{LANES, Packet, Rgba, four, lanes_in, three};
use glam::{Vec3, Vec4};

#[derive(Clone)]
pub(crate) struct Texels {
    size: [usize; 2],
    has_alpha: bool,
    store: Store,
}

#[derive(Clone)]
enum Store {
    Floats(Image),
    /// Red, green, blue and straight alpha, and the light of each code.
    Codes(Vec<[u8; 4]>, Box<[f32; 256]>),
}

/// Premultiplied.
#[inline(always)]
pub(super) fn decoded(codes: [u8; 4], lights: &[f32; 256], has_alpha: bool) -> [f32; 4] {
    let (alpha, [red, green, blue]) = (f32::from(codes[3]) / 255.0, three!(c => lights[usize::from(codes[c])]));
    if has_alpha { [red * alpha, green * alpha, blue * alpha, alpha] } else { [red, green, blue, 1.0] }
}

impl From<Image> for Texels {
    fn from(image: Image) -> Self {
        let (size, has_alpha) = (image.size().map(|side| side as usize), image.has_alpha());
        Self { size, has_alpha, store: Store::Floats(image) }
    }
}

impl Texels {
    /// From red, green, blue and straight alpha, row by row, and the light of each code.
    pub fn of_codes(size: [usize; 2], has_alpha: bool, codes: Vec<[u8; 4]>, lights: Box<[f32; 256]>) -> Self {
        Self { size, has_alpha, store: Store::Codes(codes, lights) }
    }

    pub fn size(&self) -> [u32; 2] {
        self.size.map(|side| side as u32)
    }

    #[inline(always)]
    pub(super) fn sides(&self) -> [usize; 2] {
        self.size
    }

    #[inline(always)]
    pub fn has_alpha(&self) -> bool {
        self.has_alpha
    }

    pub(super) fn channels(&self) -> usize {
        3 + usize::from(self.has_alpha)
    }

    /// The codes and the light of each, if it has them, and no alpha.
    #[inline(always)]
    pub(super) fn opaque_codes(&self) -> Option<(&[[u8; 4]], &[f32; 256])> {
        if let (Store::Codes(codes, lights), false) = (&self.store, self.has_alpha) {
            Some((codes, lights))
        } else {
            None
        }
    }

    /// The texel with this number, counted row by row.
    #[inline(always)]
    pub(super) fn numbered(&self, number: usize) -> Vec4 {
        match &self.store {
            Store::Codes(codes, lights) => decoded(codes[number], lights, self.has_alpha).into(),
            Store::Floats(image) if self.has_alpha => Vec4::from_array(image.values().as_chunks().0[number]),
            Store::Floats(image) => Vec3::from_array(image.values().as_chunks().0[number]).extend(1.0),
        }
    }

    #[inline(always)]
    pub(super) fn at(&self, column: usize, row: usize) -> Vec4 {
        self.numbered(row * self.size[0] + column)
    }

    /// The texels with these `numbers`, in the `live` lanes at least.
    pub(super) fn gather<const N: usize>(&self, numbers: &[Packet<i32>; N], live: u16, out: &mut [Rgba; N]) {
        for (out, numbers) in out.iter_mut().zip(numbers) {
            if let (Some((codes, lights)), 8..) = (self.opaque_codes(), live.count_ones()) {
                let texels: [_; 4] = four!(row => four!(at => codes[numbers[4 * row + at] as u32 as usize]));
                four!(row => four!(at => three!(c => out[c][4 * row + at] = lights[usize::from(texels[row][at][c])])));
            } else {
                for lane in lanes_in(live) {
                    let texel = self.numbered(numbers[lane % LANES] as usize);
                    four!(c => out[c][lane % LANES] = texel[c]);
                }
            }
        }
    }

    /// The largest magnitude in any finite texel.
    pub(super) fn peak(&self) -> f32 {
        match &self.store {
            Store::Floats(image) => {
                image.values().iter().filter(|value| value.is_finite()).fold(0.0, |peak, value| value.abs().max(peak))
            }
            Store::Codes(..) if self.has_alpha => 1.0,
            Store::Codes(codes, lights) => {
                lights[codes.iter().fold(0, |most, [r, g, b, _]| *r.max(g).max(b.max(&most))) as usize]
            }
        }
    }

    /// The red, green and blue of each texel, row by row.
    pub fn colours(&self) -> impl Iterator<Item = Vec3> {
        (0..self.size[0] * self.size[1]).map(|number| self.numbered(number).truncate())
    }

    pub fn to_image(&self) -> Result<Image> {
        let mut image = Image::black(self.size()[0], self.size()[1], self.channels())?;
        for (number, values) in image.values_mut().chunks_exact_mut(self.channels()).enumerate() {
            values.copy_from_slice(&self.numbered(number).to_array()[..values.len()]);
        }
        Ok(image)
    }
}
