//! Writes 32-bit scan lines with ZIP compression, after "OpenEXR File Layout".
//!
//! The `exr` crate encodes each attribute, but its writer is not used: it puts them in the order of a hash map, and
//! the same image must give the same bytes.

use super::deflate::{self, WINDOW_BITS};
use super::layout::{Band, Layout, Plane, Rows};
use crate::image::Chromaticities;
use crate::parallel;
use exr::meta::attribute::{self, AttributeValue, ChannelDescription, SampleType, Text};
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData, magic_number, sequence_end};
use exr::prelude::{Compression, LineOrder, Vec2};
use glam::{Mat3, Vec3};
use std::io::{self, Seek, SeekFrom, Write};
use std::ops::Range;
use zlib_rs::{Deflate, DeflateFlush};

/// The format fixes this for ZIP.
const BLOCK_ROWS: usize = 16;
/// The low bytes of floats are noise. Level 4, OpenEXR's own, takes 2.5 times as long to save 4% of a render's file.
const LEVEL: i32 = 1;

/// How a file stores its colour. The default is R, G and B in Rec. 709, and square pixels.
#[derive(Default)]
pub(super) struct Colours {
    /// Whether to write Y for the three, which are equal.
    pub grey: bool,
    /// With the matrix from Rec. 709 to them.
    pub gamut: Option<(Chromaticities, Mat3)>,
    pub pixel_aspect: Option<f32>,
}

/// Where the values of one of the file's channels are in a [`Band`].
#[derive(Clone, Copy)]
enum Source {
    Colour(usize),
    /// The colour's dot product with this.
    Mixed(Vec3),
    Plane(usize),
}

pub(super) fn write(
    mut out: impl Write + Seek,
    layout: Layout<'_>,
    colours: &Colours,
    rows: &mut dyn Rows,
) -> io::Result<()> {
    let [width, height] = layout.size.map(|side| side as usize);
    let channels = channels(layout, colours, &rows.band(0..0).map_err(io::Error::other)?);
    let header = header(layout, colours, &channels).map_err(io::Error::other)?;
    let mut offsets = vec![[0; 8]; height.div_ceil(BLOCK_ROWS)];
    out.write_all(&header)?;
    out.write_all(offsets.as_flattened())?;

    let mut offset = (header.len() + 8 * offsets.len()) as u64;
    for range in deflate::bands(height, BLOCK_ROWS, 4 * width * channels.len()) {
        let band = rows.band(range.clone()).map_err(io::Error::other)?;
        let blocks = parallel::map((0..range.len()).step_by(BLOCK_ROWS), |top| {
            let mut words = Vec::with_capacity(BLOCK_ROWS * width * channels.len());
            for y in top..range.len().min(top + BLOCK_ROWS) {
                channels.iter().for_each(|(_, source)| {
                    source.append(&band, layout.channels, y * width..(y + 1) * width, &mut words)
                });
            }
            zip(words.into_flattened())
        });
        for (top, block) in range.clone().step_by(BLOCK_ROWS).zip(blocks) {
            let block = block?;
            let lead = [top as i32, block.len().try_into().map_err(io::Error::other)?].map(i32::to_le_bytes);
            out.write_all(lead.as_flattened())?;
            out.write_all(&block)?;
            offsets[top / BLOCK_ROWS] = offset.to_le_bytes();
            offset += (size_of_val(&lead) + block.len()) as u64;
        }
    }
    out.seek(SeekFrom::Start(header.len() as u64))?;
    out.write_all(offsets.as_flattened())
}

impl Source {
    /// Appends its values for some `pixels` of a band whose colour has `channels`.
    fn append(self, band: &Band<'_>, channels: usize, pixels: Range<usize>, words: &mut Vec<[u8; 4]>) {
        let colours = band.pixels[pixels.start * channels..pixels.end * channels].chunks_exact(channels);
        match self {
            Self::Colour(index) => words.extend(colours.map(|pixel| pixel[index].to_le_bytes())),
            Self::Mixed(weights) => {
                words.extend(colours.map(|pixel| weights.dot(Vec3::from_slice(pixel)).to_le_bytes()))
            }
            Self::Plane(index) => match band.planes[index] {
                Plane::Floats(values) => words.extend(values[pixels].iter().map(|value| value.to_le_bytes())),
                Plane::Integers(values) => words.extend(values[pixels].iter().map(|value| value.to_le_bytes())),
            },
        }
    }
}

/// The even bytes and then the odd ones, each less the one before and plus 128, deflated. A block that this would not
/// shorten stays as it is.
fn zip(block: Vec<u8>) -> io::Result<Vec<u8>> {
    let pairs = || block.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair));
    let mut split = Vec::with_capacity(block.len() + 1);
    split.push(128);
    split.extend(pairs().map(|pair| pair as u8));
    split.extend(pairs().map(|pair| (pair >> 8) as u8));
    let steps: Vec<_> = split[1..].iter().zip(&split).map(|(byte, before)| byte.wrapping_sub(*before) ^ 128).collect();
    let zipped = deflate::compress(Deflate::new(LEVEL, true, WINDOW_BITS), &steps, DeflateFlush::Finish)?;
    Ok(if zipped.len() < block.len() { zipped } else { block })
}

fn text(text: &str) -> Text {
    Text::from_slice_unchecked(text.as_bytes())
}

/// The file's channels as they are stored, which is in the order of their names.
fn channels(layout: Layout<'_>, colours: &Colours, band: &Band<'_>) -> Vec<(ChannelDescription, Source)> {
    let source = |index| colours.gamut.map_or(Source::Colour(index), |(_, matrix)| Source::Mixed(matrix.row(index)));
    let names = if colours.grey { &["Y"][..] } else { &["R", "G", "B"] };
    let alpha = (layout.channels == 4).then_some(("A", Source::Colour(3)));
    let colours = names.iter().enumerate().map(|(index, &name)| (name, source(index))).chain(alpha);
    let colours = colours.map(|(name, source)| (name, SampleType::F32, source));
    let planes = layout.planes().zip(&band.planes).enumerate().map(|(index, (name, plane))| {
        (name, if let Plane::Integers(_) = plane { SampleType::U32 } else { SampleType::F32 }, Source::Plane(index))
    });
    let mut channels: Vec<_> = colours.chain(planes).collect();
    channels.sort_by_key(|&(name, ..)| name);
    channels.into_iter().map(|(name, kind, source)| (ChannelDescription::named(text(name), kind), source)).collect()
}

fn header(
    layout: Layout<'_>,
    colours: &Colours,
    channels: &[(ChannelDescription, Source)],
) -> exr::error::Result<Vec<u8>> {
    let longest_channel = channels.iter().map(|(channel, _)| channel.name.as_slice().len()).max();
    let channels = channels.iter().map(|(channel, _)| channel.clone()).collect();
    let mut header = Header::new(Text::default(), (layout.size[0] as usize, layout.size[1] as usize), channels)
        .with_encoding(Compression::ZIP16, BlockDescription::ScanLines, LineOrder::Increasing);
    header.own_attributes.layer_name = None;
    header.shared_attributes.pixel_aspect = colours.pixel_aspect.unwrap_or(1.0);
    header.shared_attributes.chromaticities = colours.gamut.map(|(points, _)| {
        let [red, green, blue, white] = points.map(|[x, y]| Vec2(x, y));
        attribute::Chromaticities { red, green, blue, white }
    });
    for (name, value) in layout.attributes {
        header.own_attributes.other.insert(text(name), AttributeValue::Text(text(value)));
    }
    let mut attributes: Vec<_> = header.all_named_attributes().collect();
    attributes.sort_by_key(|&(name, _)| name);

    let mut bytes = Vec::new();
    magic_number::write(&mut bytes)?;
    let mut requirements = MetaData::validate(std::slice::from_ref(&header), false)?;
    requirements.has_long_names =
        attributes.iter().map(|(name, _)| name.len()).chain(longest_channel).any(|length| length > 31);
    requirements.write(&mut bytes)?;
    for (name, value) in attributes {
        attribute::write(name, &value, &mut bytes)?;
    }
    sequence_end::write(&mut bytes)?;
    Ok(bytes)
}
