//! Integer pixels as PNG, JPEG and WebP store them, and their way to light.

use super::exif::Orientation;
use super::profile::{Lookup, Profile};
use crate::error::Result;
use crate::image::{Codes, Curve, Gamut, Image, Origin, Tag, Transfer};
use crate::limits;
use crate::parallel;
use crate::signal::Texels;
use glam::{Mat3A, Vec3A, Vec4};
use rayon::prelude::*;
use std::sync::Arc;

/// Whether to read a file's alpha. Ignoring it keeps the colour of transparent pixels, which premultiplying loses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Alpha {
    Keep,
    Ignore,
}

/// What codes mean.
#[derive(Clone)]
pub(super) enum ColourSpace {
    Rec709(Curve),
    Profile(Arc<Profile>),
}

impl ColourSpace {
    /// The `transfer` that the user named, or else the file's profile, or else sRGB.
    pub fn of(transfer: Option<Transfer>, profile: impl FnOnce() -> Option<Profile>) -> Self {
        match transfer.is_none().then(profile).flatten() {
            Some(profile) => profile.into(),
            None => Self::Rec709(transfer.unwrap_or_default().into()),
        }
    }

    pub fn lookup(&self) -> Option<&Lookup> {
        if let Self::Profile(profile) = self { profile.lookup.as_ref() } else { None }
    }

    /// Whether this is Rec. 709 under `curve`.
    pub fn is(&self, curve: Curve) -> bool {
        matches!(self, Self::Rec709(own) if *own == curve)
    }
}

/// A profile that only describes sRGB gives the very values that no profile gives.
impl From<Profile> for ColourSpace {
    fn from(profile: Profile) -> Self {
        match profile.named_curve() {
            Some(curve) if profile.to_rec709.is_none() => Self::Rec709(curve),
            _ => Self::Profile(Arc::new(profile)),
        }
    }
}

/// All that a file says of its pixels, beside their layout.
#[derive(Clone)]
pub(super) struct Tags {
    pub space: ColourSpace,
    /// Whether black and white are 16/256 and 235/256 of the range, as in video.
    pub narrow: bool,
    pub lossy: bool,
    pub orientation: Orientation,
    /// Pixels in some unit of length, across and down as stored.
    pub density: [u32; 2],
    /// As [`Origin::revised`].
    pub revised: bool,
}

impl Tags {
    pub fn new(space: ColourSpace, orientation: Orientation) -> Self {
        Self { space, narrow: false, lossy: false, orientation, density: [1, 1], revised: false }
    }
}

pub(super) struct Coded {
    /// As stored, before the orientation is applied.
    pub size: [usize; 2],
    /// 1 for grey, 3 for R, G and B, or 4 for amounts of ink, which only a profile's table can read.
    pub colours: usize,
    /// Whether straight alpha follows the colours.
    pub has_alpha: bool,
    /// The largest code. A code takes one byte up to 255, and otherwise two, with the high one first.
    pub most: u32,
    pub bytes: Vec<u8>,
    pub tags: Tags,
}

impl Coded {
    pub fn code_bytes(&self) -> usize {
        if self.most > 255 { 2 } else { 1 }
    }

    pub fn channels(&self) -> usize {
        self.colours + usize::from(self.has_alpha)
    }

    /// Upright, in linear light with Rec. 709's primaries, and premultiplied.
    pub fn into_image(self, alpha: Alpha) -> Result<Image> {
        let (curve, profile) = match &self.tags.space {
            ColourSpace::Rec709(curve) => (*curve, None),
            ColourSpace::Profile(profile) => (profile.nearest_curve(), Some(profile)),
        };
        let gamut = profile
            .filter(|_| self.colours == 3)
            .and_then(|profile| Some(Gamut { to_rec709: profile.to_rec709?, tag: Tag::Icc(profile.icc.clone()?) }));
        let [across, down] = self.tags.orientation.shown_size(self.tags.density.map(|density| density as usize));
        let pixel_aspect = (across != down && across.min(down) > 0).then(|| down as f32 / across as f32);
        let origin =
            Origin { grey: self.colours == 1, lossy: self.tags.lossy, pixel_aspect, gamut, revised: self.tags.revised };
        Ok(self.light(alpha)?.with_codes(Codes { most: self.most, curve }).with_origin(origin))
    }

    /// The values of [`Coded::into_image`], which stay bytes if one curve gives them all.
    pub fn into_texels(self, alpha: Alpha) -> Result<Texels> {
        let is_plain = matches!(self.tags.space, ColourSpace::Rec709(_)) && self.most == 255;
        let Some(lights) = is_plain.then(|| self.lights(1).try_into().ok()).flatten() else {
            return Ok(self.into_image(alpha)?.into());
        };
        let (orientation, has_alpha) = (self.tags.orientation, self.has_alpha && alpha == Alpha::Keep);
        let [width, height] = orientation.shown_size(self.size);
        let (stride, colour_step) = (self.channels(), usize::from(self.colours == 3));
        let mut codes = limits::zeroed::<[u8; 4]>(width * height)?;
        parallel::for_each(codes.chunks_mut(width).enumerate(), |(y, row)| {
            for (texel, index) in row.iter_mut().zip(orientation.stored_row(y, self.size)) {
                let stored = &self.bytes[index * stride..][..stride];
                let alpha = if has_alpha { stored[stride - 1] } else { u8::MAX };
                *texel = [stored[0], stored[colour_step], stored[2 * colour_step], alpha];
            }
        });
        Ok(Texels::of_codes([width, height], has_alpha, codes, lights))
    }

    /// The light of every code of one channel, in the file's primaries.
    fn lights(&self, channel: usize) -> Vec<f32> {
        let (most, step) = (f64::from(self.most), f64::from((self.most + 1) / 256));
        let full =
            |code: f64| if self.tags.narrow { ((code / step - 16.0) / 219.0).clamp(0.0, 1.0) * most } else { code };
        let codes = (0..=self.most).map(|code| full(code.into()));
        match &self.tags.space {
            &ColourSpace::Rec709(curve) => {
                codes.map(|code| Codes { most: self.most, curve }.light(code) as f32).collect()
            }
            ColourSpace::Profile(profile) => codes.map(|code| profile.light(channel, (code / most) as f32)).collect(),
        }
    }

    fn light(&self, alpha: Alpha) -> Result<Image> {
        let orientation = self.tags.orientation;
        let [width, height] = orientation.shown_size(self.size);
        let has_alpha = self.has_alpha && alpha == Alpha::Keep;
        let channels = 3 + usize::from(has_alpha);
        let mut image = Image::black(width as u32, height as u32, channels)?;

        let green = self.lights(1);
        let (red_and_blue, matrix) = match &self.tags.space {
            ColourSpace::Profile(profile) if self.colours == 3 => {
                (Some([0, 2].map(|channel| self.lights(channel))), profile.to_rec709.map(Mat3A::from))
            }
            _ => (None, None),
        };
        let [red, blue] = red_and_blue.as_ref().map_or([&green; 2], |tables| tables.each_ref());
        let lookup = self.tags.space.lookup();
        if let (3, None, [Ok(red), Ok(green), Ok(blue)]) =
            (self.channels(), lookup, [red, &green, blue].map(|table| table[..].try_into()))
        {
            self.fill_photograph([red, green, blue], matrix, &mut image);
            return Ok(image);
        }
        let (stride, colour_step) = (self.channels(), usize::from(self.colours == 3));
        let code = |index: usize| match self.most {
            ..=255 => usize::from(self.bytes[index]),
            _ => usize::from(u16::from_be_bytes([self.bytes[2 * index], self.bytes[2 * index + 1]])),
        };
        parallel::for_each(image.values_mut().chunks_mut(width * channels).enumerate(), |(y, row)| {
            for (pixel, index) in row.chunks_exact_mut(channels).zip(orientation.stored_row(y, self.size)) {
                let first = index * stride;
                let light = if let Some(lookup) = lookup {
                    let value = |channel: usize| code(first + channel) as f32;
                    lookup.light(Vec4::new(value(0), value(1), value(2), value(self.colours - 1)) / self.most as f32)
                } else {
                    let own = Vec3A::new(
                        red[code(first)],
                        green[code(first + colour_step)],
                        blue[code(first + 2 * colour_step)],
                    );
                    matrix.map_or(own, |matrix| matrix * own)
                };
                let alpha = if has_alpha { code(first + stride - 1) as f32 / self.most as f32 } else { 1.0 };
                [pixel[0], pixel[1], pixel[2]] = (light * alpha).to_array();
                if has_alpha {
                    pixel[3] = alpha;
                }
            }
        });
        Ok(image)
    }

    /// The same for 8-bit RGB, without a test for each value (benches/resize.rs).
    fn fill_photograph(&self, [red, green, blue]: [&[f32; 256]; 3], matrix: Option<Mat3A>, image: &mut Image) {
        /// In a turned photograph, this many rows share the cache lines of a stored row.
        const ROWS: usize = 16;
        let (stored, width) = (self.bytes.as_chunks::<3>().0, image.width() as usize);
        image.values_mut().par_chunks_mut(3 * width).with_min_len(ROWS).enumerate().for_each(|(y, row)| {
            let row = row.as_chunks_mut::<3>().0;
            for (pixel, index) in row.iter_mut().zip(self.tags.orientation.stored_row(y, self.size)) {
                let [r, g, b] = stored[index];
                *pixel = [red[usize::from(r)], green[usize::from(g)], blue[usize::from(b)]];
            }
            if let Some(matrix) = matrix {
                row.iter_mut().for_each(|pixel| *pixel = (matrix * Vec3A::from(*pixel)).to_array());
            }
        });
    }
}
