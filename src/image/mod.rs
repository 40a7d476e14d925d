//! Finished pixels: linear light, premultiplied alpha, row 0 on top.

mod channel;
mod origin;
mod rect;
mod transfer;

pub(crate) use channel::{Channel, RESERVED_NAMES};
pub(crate) use origin::{Chromaticities, Gamut, Origin, Tag};
pub(crate) use rect::Rect;
pub use transfer::Transfer;
pub(crate) use transfer::{Codes, Curve, Quantizer, SRGB_SLOPE, linear_to_srgb, srgb_to_linear};

use crate::error::{Error, Result};
use crate::limits;
use crate::text::quoted;
use std::fmt;

/// A picture in linear light with Rec. 709 primaries: rows of `f32` pixels, each R, G, B and perhaps A.
///
/// Alpha is premultiplied. Values may be negative or above 1. It may have [extra channels](Image::extra_channels),
/// such as depth, which an EXR file keeps.
///
/// ```
/// let ramp = unjag::Image::from_fn(4, 1, |x, _| [x as f32 / 4.0; 3])?;
/// assert_eq!(ramp.pixel(2, 0), [0.5, 0.5, 0.5, 1.0]);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone)]
pub struct Image {
    width: u32,
    height: u32,
    channels: usize,
    values: Vec<f32>,
    codes: Option<Codes>,
    origin: Origin,
    /// Sorted by name.
    extra: Vec<Channel>,
    /// Text for the header of an EXR file, sorted by name.
    attributes: Vec<(String, String)>,
}

impl Image {
    /// Gives now the error that making an image of this size would give for being empty or past the limits.
    pub fn check_size([width, height]: [u32; 2]) -> Result<()> {
        value_count(width, height, 3).map(drop)
    }

    /// An opaque image from R, G, B triples, row by row from the top.
    pub fn from_rgb(width: u32, height: u32, values: Vec<f32>) -> Result<Self> {
        Self::from_values(width, height, 3, values)
    }

    /// An image from premultiplied R, G, B, A quadruples, row by row from the top.
    pub fn from_rgba(width: u32, height: u32, values: Vec<f32>) -> Result<Self> {
        Self::from_values(width, height, 4, values)
    }

    /// An image whose pixel (x, y) is `pixel(x, y)`: three values for RGB, or four for premultiplied RGBA.
    pub fn from_fn<const N: usize>(
        width: u32,
        height: u32,
        mut pixel: impl FnMut(u32, u32) -> [f32; N],
    ) -> Result<Self> {
        const { assert!(N == 3 || N == 4, "a pixel has three or four channels") };
        let mut image = Self::black(width, height, N)?;
        for (y, row) in (0..height).zip(image.values.chunks_exact_mut(width as usize * N)) {
            for (x, slot) in (0..width).zip(row.chunks_exact_mut(N)) {
                slot.copy_from_slice(&pixel(x, y));
            }
        }
        Ok(image)
    }

    pub(crate) fn from_values(width: u32, height: u32, channels: usize, values: Vec<f32>) -> Result<Self> {
        let length = value_count(width, height, channels)?;
        if values.len() != length {
            return Err(Error::invalid(format!(
                "a {width}x{height} image with {channels} channels needs {length} values, not {}",
                values.len()
            )));
        }
        Ok(Self {
            width,
            height,
            channels,
            values,
            codes: None,
            origin: Origin::default(),
            extra: Vec::new(),
            attributes: Vec::new(),
        })
    }

    /// An image of zeros with 3 or 4 channels.
    pub(crate) fn black(width: u32, height: u32, channels: usize) -> Result<Self> {
        Self::from_values(width, height, channels, limits::zeroed(value_count(width, height, channels)?)?)
    }

    /// The number of columns.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The number of rows.
    pub fn height(&self) -> u32 {
        self.height
    }

    /// The width and the height.
    pub fn size(&self) -> [u32; 2] {
        [self.width, self.height]
    }

    /// The number of values in a pixel: 3, or 4 with alpha.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Whether the image has an alpha channel.
    pub fn has_alpha(&self) -> bool {
        self.channels == 4
    }

    /// R, G, B and A of one pixel. A is 1 in an image without alpha.
    ///
    /// # Panics
    /// If the pixel is outside the image.
    pub fn pixel(&self, x: u32, y: u32) -> [f32; 4] {
        assert!(x < self.width && y < self.height, "pixel ({x}, {y}) is outside {self:?}");
        let start = (y as usize * self.width as usize + x as usize) * self.channels;
        let mut pixel = [1.0; 4];
        pixel[..self.channels].copy_from_slice(&self.values[start..start + self.channels]);
        pixel
    }

    /// Every value, pixel by pixel and row by row from the top.
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// As [`Image::values`], without a copy.
    pub fn into_values(self) -> Vec<f32> {
        self.values
    }

    pub(crate) fn values_mut(&mut self) -> &mut [f32] {
        &mut self.values
    }

    /// The name and the values of each channel beside R, G, B and A, in the order of the names.
    pub fn extra_channels(&self) -> impl ExactSizeIterator<Item = (&str, &[f32])> {
        self.extra.iter().map(|channel| (channel.name.as_str(), channel.values.as_slice()))
    }

    /// The values of an extra channel such as `Z` or `N.X`: one for each pixel, row by row from the top.
    pub fn extra_channel(&self, name: &str) -> Option<&[f32]> {
        self.extra_channels().find_map(|(other, values)| (other == name).then_some(values))
    }

    /// The image with one more channel, or with new values for the one of that name.
    ///
    /// ```
    /// let image = unjag::Image::from_fn(2, 1, |_, _| [0.5; 3])?.with_extra_channel("Z", vec![3.0, 4.0])?;
    /// assert_eq!(image.extra_channel("Z"), Some(&[3.0, 4.0][..]));
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn with_extra_channel(self, name: &str, values: Vec<f32>) -> Result<Self> {
        if RESERVED_NAMES.contains(&name) || !(1..=255).contains(&name.len()) || name.contains('\0') {
            let error = Error::invalid(format!("an extra channel cannot be named {}", quoted(name)));
            return Err(error.help(format!("use 1 to 255 bytes, and none of {}", RESERVED_NAMES.join(", "))));
        }
        let pixels = self.values.len() / self.channels;
        if values.len() != pixels {
            let problem = format!("the channel {name} of {self:?} needs {pixels} values, not {}", values.len());
            return Err(Error::invalid(problem));
        }
        Ok(self.with_channel(Channel { name: name.to_owned(), values, integers: None }))
    }

    pub(crate) fn extra(&self) -> &[Channel] {
        &self.extra
    }

    /// As [`Image::with_extra_channel`], unchecked.
    pub(crate) fn with_channel(mut self, channel: Channel) -> Self {
        match self.extra.binary_search_by(|other| other.name.cmp(&channel.name)) {
            Ok(place) => self.extra[place] = channel,
            Err(place) => self.extra.insert(place, channel),
        }
        self
    }

    pub(crate) fn attributes(&self) -> &[(String, String)] {
        &self.attributes
    }

    /// The image with `text` under `name` in the header of its EXR file. The name has at most 255 bytes.
    pub(crate) fn with_attribute(mut self, name: &str, text: &str) -> Self {
        match self.attributes.binary_search_by(|(other, _)| other.as_str().cmp(name)) {
            Ok(place) => text.clone_into(&mut self.attributes[place].1),
            Err(place) => self.attributes.insert(place, (name.to_owned(), text.to_owned())),
        }
        self
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.origin
    }

    pub(crate) fn with_origin(self, origin: Origin) -> Self {
        Self { origin, ..self }
    }

    /// The integers that the image was read from, if it was.
    pub(crate) fn codes(&self) -> Option<Codes> {
        self.codes
    }

    pub(crate) fn with_codes(self, codes: Codes) -> Self {
        Self { codes: Some(codes), ..self }
    }
}

/// Images are equal if their pixels and extra channels are, wherever they came from.
impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        (self.size(), &self.values) == (other.size(), &other.values) && self.extra_channels().eq(other.extra_channels())
    }
}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Image({}x{} {})", self.width, self.height, &"RGBA"[..self.channels])
    }
}

/// Refuses a size that is empty or has a side past the limit.
pub(crate) fn check_size(width: u32, height: u32) -> Result<()> {
    if width == 0 || height == 0 {
        return Err(
            Error::invalid(format!("the size {width}x{height} has no pixels")).help("make each side at least 1")
        );
    }
    limits::SIDE.check(width.max(height).into())
}

fn value_count(width: u32, height: u32, channels: usize) -> Result<usize> {
    check_size(width, height)?;
    limits::PIXELS.check(u64::from(width) * u64::from(height))?;
    Ok(width as usize * height as usize * channels)
}
