//! Writes uncompressed 32-bit scan lines, after "OpenEXR File Layout".
//!
//! Every row has the same length, so the table of offsets is known in advance and the file is written in one pass.
//! The `exr` crate encodes each attribute, but its writer is not used: it puts them in the order of a hash map, and
//! the same image must give the same bytes.

use super::Layout;
use exr::meta::attribute::{self, AttributeValue, ChannelDescription, SampleType, Text};
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData, magic_number, sequence_end};
use exr::prelude::{Compression, LineOrder};
use std::io::{self, Write};

pub(super) const BOUND: &str = "bound";

/// A row starts with its number and its length.
const ROW_HEADER_BYTES: usize = 8;

pub(super) struct Rows<W> {
    out: W,
    channels: usize,
    next: u32,
    /// One row as it is stored, in 32-bit words.
    words: Vec<[u8; 4]>,
}

impl<W: Write> Rows<W> {
    pub fn begin(mut out: W, layout: Layout<'_>) -> io::Result<Self> {
        let [width, height] = layout.size.map(|side| side as usize);
        let row_bytes = ROW_HEADER_BYTES + 4 * width * (layout.channels + usize::from(layout.bound));
        let header = header(layout).map_err(io::Error::other)?;
        out.write_all(&header)?;
        for y in 0..height {
            out.write_all(&((header.len() + 8 * height) as u64 + y as u64 * row_bytes as u64).to_le_bytes())?;
        }
        Ok(Self { out, channels: layout.channels, next: 0, words: vec![[0; 4]; row_bytes / 4] })
    }

    pub fn add(&mut self, pixels: &[f32], bound: &[f32]) -> io::Result<()> {
        let (start, planes) = self.words.split_at_mut(ROW_HEADER_BYTES / 4);
        start.copy_from_slice(&[self.next, 4 * planes.len() as u32].map(u32::to_le_bytes));
        let mut planes = planes.chunks_exact_mut(pixels.len() / self.channels);
        // Channels are stored in the order of their names, which is A, B, G, R, bound.
        for (channel, plane) in (0..self.channels).rev().zip(&mut planes) {
            for (word, pixel) in plane.iter_mut().zip(pixels.chunks_exact(self.channels)) {
                *word = pixel[channel].to_le_bytes();
            }
        }
        planes.flatten().zip(bound).for_each(|(word, value)| *word = value.to_le_bytes());
        self.next += 1;
        self.out.write_all(self.words.as_flattened())
    }
}

fn header(layout: Layout<'_>) -> exr::error::Result<Vec<u8>> {
    let names = ["A", "B", "G", "R"].into_iter().skip(4 - layout.channels).chain(layout.bound.then_some(BOUND));
    let channels = names.map(|name| ChannelDescription::named(name, SampleType::F32)).collect();
    let mut header = Header::new(Text::default(), (layout.size[0] as usize, layout.size[1] as usize), channels)
        .with_encoding(Compression::Uncompressed, BlockDescription::ScanLines, LineOrder::Increasing);
    header.own_attributes.layer_name = None;
    let text = |text: &str| Text::from_slice_unchecked(text.as_bytes());
    for (name, value) in layout.attributes {
        header.own_attributes.other.insert(text(name), AttributeValue::Text(text(value)));
    }
    let mut attributes: Vec<_> = header.all_named_attributes().collect();
    attributes.sort_by_key(|&(name, _)| name);

    let mut bytes = Vec::new();
    magic_number::write(&mut bytes)?;
    let mut requirements = MetaData::validate(std::slice::from_ref(&header), false)?;
    requirements.has_long_names = attributes.iter().any(|(name, _)| name.len() > 31);
    requirements.write(&mut bytes)?;
    for (name, value) in attributes {
        attribute::write(name, &value, &mut bytes)?;
    }
    sequence_end::write(&mut bytes)?;
    Ok(bytes)
}
