//! Reads EXR: the display window of the first part that has colour, at full resolution.
//!
//! Each band of blocks is decoded on the thread pool straight into its rows, so only the image is ever in memory.

use super::write_exr::BOUND;
use super::{Alpha, Layers, check_claim, damaged, truncated};
use crate::error::{Error, Result};
use crate::image::Image;
use crate::limits;
use exr::block::{UncompressedBlock, chunk::Chunk};
use exr::meta::attribute::{AttributeValue, SampleType};
use exr::meta::{MetaData, header::Header};
use exr::prelude::{Vec2, f16};
use rayon::prelude::*;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

pub(super) const MAGIC: [u8; 4] = [0x76, 0x2f, 0x31, 0x01];

/// Which of a part's channels gives each of ours.
#[derive(Clone, Copy)]
struct Choice {
    rgb: [Option<usize>; 3],
    alpha: Option<usize>,
}

/// One part of an open file.
struct Part<'a> {
    meta: &'a MetaData,
    index: usize,
    file: Mutex<BufReader<File>>,
    length: u64,
    /// Where the blocks of the finest level are, row by row.
    offsets: Vec<u64>,
    /// Where the data window starts in the display window.
    shift: [i64; 2],
}

/// Reads the headers, and chooses a part and its channels.
fn open(file: &mut BufReader<File>) -> Result<(MetaData, usize, Choice)> {
    file.rewind().map_err(|cause| failed(cause.into()))?;
    let meta = MetaData::read_from_buffered(file, false).map_err(failed)?;
    // Choosing takes the square of their number.
    limits::EXR_CHANNELS.check(meta.headers.iter().map(|header| header.channels.list.len() as u64).sum())?;
    let (index, choice) = choose(&meta.headers)?;
    let header = &meta.headers[index];
    for size in [header.shared_attributes.display_window.size, header.layer_size] {
        check_claim(size.0 as u64, size.1 as u64)?;
    }
    Ok((meta, index, choice))
}

pub(super) fn size(file: File) -> Result<[usize; 2]> {
    let (meta, index, _) = open(&mut BufReader::new(file))?;
    let Vec2(width, height) = meta.headers[index].shared_attributes.display_window.size;
    Ok([width, height])
}

pub(super) fn read(file: File, length: u64, alpha: Alpha) -> Result<Layers> {
    let mut file = BufReader::new(file);
    let (meta, index, choice) = open(&mut file)?;
    let header = &meta.headers[index];
    let display = header.shared_attributes.display_window;
    let block = header.max_block_pixel_size().min(header.layer_size);
    limits::BLOCK_BYTES.check((block.area() as u64).saturating_mul(header.channels.bytes_per_pixel as u64))?;
    MetaData::validate(std::slice::from_ref(header), false).map_err(failed)?;

    let offsets = read_offsets(&mut file, length, &meta.headers, index)?;
    let position = header.own_attributes.layer_position;
    let shift = [(position.0, display.position.0), (position.1, display.position.1)]
        .map(|(data, display)| i64::from(data) - i64::from(display));
    let part = Part { meta: &meta, index, file: Mutex::new(file), length, offsets, shift };
    // The last block shows a file that is cut short, before there is an image to fill.
    part.chunk(part.offsets.iter().copied().max().unwrap_or_default())?;

    let alpha = choice.alpha.filter(|_| alpha == Alpha::Keep);
    let sources: Vec<_> = choice.rgb.into_iter().chain(alpha.map(Some)).collect();
    let mut image = Image::black(display.size.0 as u32, display.size.1 as u32, sources.len())?;
    let bound_source = header.channels.list.iter().position(|channel| channel.name == *BOUND);
    let mut bound = limits::zeroed(bound_source.map_or(0, |_| display.size.area()))?;
    part.fill(image.values_mut(), &sources, &mut bound, bound_source)?;
    Ok(Layers { image, bound: bound_source.map(|_| bound), attributes: attributes(header) })
}

fn failed(cause: exr::error::Error) -> Error {
    match cause {
        exr::error::Error::NotSupported(what) => {
            Error::unsupported(format!("cannot read this EXR file: {what}")).help("save it as RGB with ZIP compression")
        }
        // The crate's words for a method that is newer than it is, and then for an early end.
        exr::error::Error::Invalid(what) if what.contains("compression attribute") => {
            failed(exr::error::Error::NotSupported("its compression method is unknown".into()))
        }
        exr::error::Error::Invalid(what) if what.contains("missing bytes") => truncated("EXR"),
        exr::error::Error::Io(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => truncated("EXR"),
        cause => damaged("EXR", cause),
    }
}

/// In order of preference: R, G and B or Y; the same in a named layer, Blender's main one first; a lone channel.
fn choose(headers: &[Header]) -> Result<(usize, Choice)> {
    let flat = || headers.iter().enumerate().filter(|(_, header)| !header.deep);
    let names = |header: &Header| -> Vec<String> {
        header.channels.list.iter().map(|channel| channel.name.to_string().to_uppercase()).collect()
    };
    let mut best: Option<(u8, usize, Choice)> = None;
    for (index, header) in flat() {
        let names = names(header);
        let mut layers: Vec<_> = names.iter().map(|name| &name[..name.rfind('.').map_or(0, |dot| dot + 1)]).collect();
        layers.dedup();
        for layer in layers {
            let find = |channel: &str| names.iter().position(|name| name.strip_prefix(layer) == Some(channel));
            let is_grey = find("X").or(find("RY")).or(find("BY")).is_none();
            let rank = if layer.is_empty() { 0 } else { 2 - u8::from(layer.ends_with("COMBINED.")) };
            let (rank, rgb) = match (["R", "G", "B"].map(find), find("Y")) {
                ([None, None, None], Some(grey)) if is_grey => (rank, [Some(grey); 3]),
                _ if names.len() == 1 => (3, [Some(0); 3]),
                ([None, None, None], _) => continue,
                (rgb, _) => (rank, rgb),
            };
            if best.is_none_or(|(least, ..)| rank < least) {
                best = Some((rank, index, Choice { rgb, alpha: find("A").filter(|_| names.len() > 1) }));
            }
        }
    }
    best.map(|(_, index, choice)| (index, choice)).ok_or_else(|| {
        let found: Vec<_> = flat().flat_map(|(_, header)| names(header)).take(12).collect();
        let found = if found.is_empty() { "deep data".to_owned() } else { found.join(", ") };
        Error::unsupported(format!("the EXR file has neither R, G and B nor a plain Y, but only {found}"))
            .help("save it as a flat RGB image")
    })
}

fn read_offsets(file: &mut BufReader<File>, length: u64, headers: &[Header], index: usize) -> Result<Vec<u64>> {
    let (size, block) = (headers[index].layer_size, headers[index].max_block_pixel_size());
    let count = size.0.div_ceil(block.0) * size.1.div_ceil(block.1);
    let before = headers[..index].iter().fold(0u64, |sum, header| sum.saturating_add(header.chunk_count as u64));
    if before.saturating_add(count as u64) > length / 8 {
        return Err(truncated("EXR"));
    }
    let mut table = vec![[0; 8]; count];
    (file.seek_relative(8 * before as i64).and_then(|()| file.read_exact(table.as_flattened_mut())))
        .map_err(|cause| failed(cause.into()))?;
    let offsets: Vec<u64> = table.into_iter().map(u64::from_le_bytes).collect();
    // A writer fills the table in last, so zeros mean that it never finished.
    if offsets.iter().any(|offset| !(1..length).contains(offset)) { Err(truncated("EXR")) } else { Ok(offsets) }
}

fn attributes(header: &Header) -> Vec<(String, String)> {
    let text = |text: &exr::prelude::Text| String::from_utf8_lossy(text.as_slice()).into_owned();
    let texts = header.own_attributes.other.iter().filter_map(|(name, value)| match value {
        AttributeValue::Text(value) => Some((text(name), text(value))),
        _ => None,
    });
    let mut attributes: Vec<_> = texts.collect();
    attributes.sort();
    attributes
}

impl Part<'_> {
    fn header(&self) -> &Header {
        &self.meta.headers[self.index]
    }

    /// The pixels of the display window that `length` pixels of the data window from `start` cover, along one axis.
    fn shown(&self, axis: usize, start: usize, length: usize) -> Range<usize> {
        let display = self.header().shared_attributes.display_window.size;
        let place = |at: usize| (at as i64 + self.shift[axis]).clamp(0, [display.0, display.1][axis] as i64) as usize;
        place(start)..place(start + length)
    }

    fn chunk(&self, offset: u64) -> Result<Chunk> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        // A block starts with its part, if the file has several, its place, and its length. The crate would allocate
        // that length on trust.
        let has_parts = self.meta.requirements.is_multilayer();
        let mut words = [[0; 4]; 6];
        let lead = &mut words[..usize::from(has_parts) + if self.header().blocks.has_tiles() { 5 } else { 2 }];
        (file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(lead.as_flattened_mut())))
            .map_err(|cause| failed(cause.into()))?;
        if has_parts && u32::from_le_bytes(lead[0]) as usize != self.index {
            return Err(damaged("EXR", format!("the block at byte {offset} belongs to another part")));
        }
        if u64::from(u32::from_le_bytes(lead[lead.len() - 1])) > self.length - offset {
            return Err(truncated("EXR"));
        }
        Chunk::read(&mut lead.as_flattened().chain(&mut *file), self.meta).map_err(failed)
    }

    fn block(&self, offset: u64, position: Vec2<usize>) -> Result<UncompressedBlock> {
        let chunk = self.chunk(offset)?;
        let misplaced = || damaged("EXR", format!("the block for row {} is not where the file says", position.1));
        let block = UncompressedBlock::decompress_chunk(chunk, self.meta, false).map_err(failed)?;
        let bytes = block.index.pixel_size.area() * self.header().channels.bytes_per_pixel;
        let fits = (block.index.pixel_position, block.index.level, block.data.len()) == (position, Vec2(0, 0), bytes);
        if fits { Ok(block) } else { Err(misplaced()) }
    }

    /// Decodes the channels `sources` into `values`, and the channel `bound_source` into `bound`.
    fn fill(
        &self,
        mut values: &mut [f32],
        sources: &[Option<usize>],
        mut bound: &mut [f32],
        bound_source: Option<usize>,
    ) -> Result<()> {
        let (size, block) = (self.header().layer_size, self.header().max_block_pixel_size());
        let width = self.header().shared_attributes.display_window.size.0;
        let mut take = |rows: usize| {
            let values = values.split_off_mut(..rows * width * sources.len()).unwrap_or_default();
            (values, bound.split_off_mut(..rows * width).unwrap_or_default())
        };
        take(self.shown(1, 0, 0).start);
        let bands: Vec<_> = ((0..size.1).step_by(block.1).zip(self.offsets.chunks(size.0.div_ceil(block.0))))
            .map(|(y, offsets)| (y, offsets, take(self.shown(1, y, block.1.min(size.1 - y)).len())))
            .filter(|(_, _, (values, _))| !values.is_empty())
            .collect();
        bands.into_par_iter().try_for_each(|(y, offsets, (values, bound))| {
            for (x, &offset) in (0..).step_by(block.0).zip(offsets) {
                let block = self.block(offset, Vec2(x, y))?;
                self.place(&block, sources, values);
                self.place(&block, &[bound_source], bound);
            }
            Ok(())
        })
    }

    /// Copies what the display window shows of `block` into the rows of its band.
    fn place(&self, block: &UncompressedBlock, sources: &[Option<usize>], band: &mut [f32]) {
        let (Vec2(x, y), Vec2(width, height)) = (block.index.pixel_position, block.index.pixel_size);
        let (columns, rows) = (self.shown(0, x, width), self.shown(1, y, height));
        if columns.is_empty() {
            return;
        }
        let hidden = |axis: usize, shown: usize, start: usize| (shown as i64 - self.shift[axis]) as usize - start;
        let channels = &self.header().channels;
        let lines = block.data.chunks_exact(width * channels.bytes_per_pixel).skip(hidden(1, rows.start, y));
        let display_width = self.header().shared_attributes.display_window.size.0;
        for (line, row) in lines.zip(band.chunks_exact_mut(display_width * sources.len())) {
            let row = &mut row[columns.start * sources.len()..columns.end * sources.len()];
            for (slot, source) in sources.iter().enumerate() {
                let Some(source) = *source else { continue };
                let before: usize = channels.list[..source].iter().map(|c| c.sample_type.bytes_per_sample()).sum();
                let kind = channels.list[source].sample_type;
                let samples = &line[before * width + hidden(0, columns.start, x) * kind.bytes_per_sample()..];
                let slots = row.chunks_exact_mut(sources.len()).map(|pixel| &mut pixel[slot]);
                match kind {
                    SampleType::F16 => convert(slots, samples, |bytes| f16::from_ne_bytes(bytes).to_f32_const()),
                    SampleType::F32 => convert(slots, samples, f32::from_ne_bytes),
                    SampleType::U32 => convert(slots, samples, |bytes| u32::from_ne_bytes(bytes) as f32),
                }
            }
        }
    }
}

fn convert<'a, const N: usize>(
    slots: impl Iterator<Item = &'a mut f32>,
    samples: &[u8],
    value: impl Fn([u8; N]) -> f32,
) {
    slots.zip(samples.as_chunks().0).for_each(|(slot, &bytes)| *slot = value(bytes));
}
