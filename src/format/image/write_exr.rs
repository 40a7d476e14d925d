//! Writes uncompressed 32-bit scan lines, after "OpenEXR File Layout".
//!
//! Every row has the same length, so the table of offsets is known in advance and the file is written in one pass.
//! The `exr` crate encodes each attribute, but its writer is not used: it puts them in the order of a hash map, and
//! the same image must give the same bytes.

use super::layout::{Band, Layout, Plane, Rows};
use exr::meta::attribute::{self, AttributeValue, ChannelDescription, SampleType, Text};
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData, magic_number, sequence_end};
use exr::prelude::{Compression, LineOrder};
use std::io::{self, Write};

/// Where the values of one of the file's channels are in a [`Band`].
#[derive(Clone, Copy)]
enum Source {
    Colour(usize),
    Plane(usize),
}

pub(super) fn write(mut out: impl Write, layout: Layout<'_>, rows: &mut dyn Rows) -> io::Result<()> {
    /// A row starts with its number and its length.
    const ROW_HEADER_BYTES: usize = 8;
    let [width, height] = layout.size.map(|side| side as usize);
    let channels = channels(layout, &rows.band(0..0).map_err(io::Error::other)?);
    let row_bytes = ROW_HEADER_BYTES + 4 * width * channels.len();
    let header = header(layout, &channels).map_err(io::Error::other)?;
    out.write_all(&header)?;
    for y in 0..height {
        out.write_all(&((header.len() + 8 * height) as u64 + y as u64 * row_bytes as u64).to_le_bytes())?;
    }
    let mut words = Vec::new();
    for y in 0..height {
        let band = rows.band(y..y + 1).map_err(io::Error::other)?;
        words.clear();
        words.extend([y, row_bytes - ROW_HEADER_BYTES].map(|word| (word as u32).to_le_bytes()));
        for (_, source) in &channels {
            match *source {
                Source::Colour(index) => {
                    words.extend(band.pixels.chunks_exact(layout.channels).map(|pixel| pixel[index].to_le_bytes()));
                }
                Source::Plane(index) => match band.planes[index] {
                    Plane::Floats(values) => words.extend(values.iter().map(|value| value.to_le_bytes())),
                    Plane::Integers(values) => words.extend(values.iter().map(|value| value.to_le_bytes())),
                },
            }
        }
        out.write_all(words.as_flattened())?;
    }
    Ok(())
}

fn text(text: &str) -> Text {
    Text::from_slice_unchecked(text.as_bytes())
}

/// The file's channels as they are stored, which is in the order of their names.
fn channels(layout: Layout<'_>, band: &Band<'_>) -> Vec<(ChannelDescription, Source)> {
    let colours = ["R", "G", "B", "A"].into_iter().take(layout.channels).enumerate();
    let colours = colours.map(|(index, name)| (name, SampleType::F32, Source::Colour(index)));
    let planes = layout.planes().zip(&band.planes).enumerate().map(|(index, (name, plane))| {
        (name, if let Plane::Integers(_) = plane { SampleType::U32 } else { SampleType::F32 }, Source::Plane(index))
    });
    let mut channels: Vec<_> = colours.chain(planes).collect();
    channels.sort_by_key(|&(name, ..)| name);
    channels.into_iter().map(|(name, kind, source)| (ChannelDescription::named(text(name), kind), source)).collect()
}

fn header(layout: Layout<'_>, channels: &[(ChannelDescription, Source)]) -> exr::error::Result<Vec<u8>> {
    let longest_channel = channels.iter().map(|(channel, _)| channel.name.as_slice().len()).max();
    let channels = channels.iter().map(|(channel, _)| channel.clone()).collect();
    let mut header = Header::new(Text::default(), (layout.size[0] as usize, layout.size[1] as usize), channels)
        .with_encoding(Compression::Uncompressed, BlockDescription::ScanLines, LineOrder::Increasing);
    header.own_attributes.layer_name = None;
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
