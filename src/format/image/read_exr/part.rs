//! The blocks of one part of an EXR file.
//!
//! Each band of blocks is decoded on the thread pool straight into its rows, so only the image is ever in memory.

use crate::error::{Error, Result};
use crate::format::image::faults::{check_claim, damaged, truncated};
use crate::limits;
use exr::block::{UncompressedBlock, chunk::Chunk};
use exr::meta::attribute::SampleType;
use exr::meta::{MetaData, header::Header};
use exr::prelude::{Vec2, f16};
use rayon::prelude::*;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// Rows of the display window, in which each pixel has a slot for each of `sources`: a part's channels by index.
pub(super) struct Target<'a> {
    pub sources: &'a [Option<usize>],
    pub slots: Slots<'a>,
}

pub(super) enum Slots<'a> {
    Floats(&'a mut [f32]),
    Integers(&'a mut [u32]),
}

impl Target<'_> {
    /// Splits off the first `pixels`.
    fn take(&mut self, pixels: usize) -> Self {
        let length = pixels * self.sources.len();
        let slots = match &mut self.slots {
            Slots::Floats(slots) => Slots::Floats(slots.split_off_mut(..length).unwrap_or_default()),
            Slots::Integers(slots) => Slots::Integers(slots.split_off_mut(..length).unwrap_or_default()),
        };
        Self { sources: self.sources, slots }
    }
}

/// One part of an open file.
pub(super) struct Part<'a> {
    meta: &'a MetaData,
    index: usize,
    file: &'a Mutex<BufReader<File>>,
    length: u64,
    /// Where the blocks of the finest level are, row by row.
    offsets: Vec<u64>,
    /// Where the data window starts in the display window.
    shift: [i64; 2],
}

impl<'a> Part<'a> {
    pub fn open(
        meta: &'a MetaData,
        index: usize,
        file: &'a Mutex<BufReader<File>>,
        tables: u64,
        length: u64,
    ) -> Result<Self> {
        let header = &meta.headers[index];
        validate(header)?;
        let offsets = read_offsets(
            &mut file.lock().unwrap_or_else(PoisonError::into_inner),
            tables,
            length,
            &meta.headers,
            index,
        )?;
        let (position, display) =
            (header.own_attributes.layer_position, header.shared_attributes.display_window.position);
        let shift = [(position.0, display.0), (position.1, display.1)]
            .map(|(data, display)| i64::from(data) - i64::from(display));
        let part = Self { meta, index, file, length, offsets, shift };
        // The last block shows a file that is cut short, before there is an image to fill.
        part.chunk(part.offsets.iter().copied().max().unwrap_or_default())?;
        Ok(part)
    }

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

    pub fn fill(&self, mut targets: Vec<Target<'_>>) -> Result<()> {
        let (size, block) = (self.header().layer_size, self.header().max_block_pixel_size());
        let width = self.header().shared_attributes.display_window.size.0;
        let mut take = |rows: usize| targets.iter_mut().map(|target| target.take(rows * width)).collect::<Vec<_>>();
        take(self.shown(1, 0, 0).start);
        let bands: Vec<_> = ((0..size.1).step_by(block.1).zip(self.offsets.chunks(size.0.div_ceil(block.0))))
            .map(|(y, offsets)| (y, offsets, self.shown(1, y, block.1.min(size.1 - y)).len()))
            .filter(|&(.., rows)| rows > 0)
            .map(|(y, offsets, rows)| (y, offsets, take(rows)))
            .collect();
        bands.into_par_iter().try_for_each(|(y, offsets, mut targets)| {
            for (x, &offset) in (0..).step_by(block.0).zip(offsets) {
                let block = self.block(offset, Vec2(x, y))?;
                targets.iter_mut().for_each(|target| self.place(&block, target));
            }
            Ok(())
        })
    }

    /// Copies what the display window shows of `block` into the rows of its band.
    fn place(&self, block: &UncompressedBlock, Target { sources, slots }: &mut Target<'_>) {
        let (Vec2(x, y), Vec2(width, height)) = (block.index.pixel_position, block.index.pixel_size);
        let (columns, rows) = (self.shown(0, x, width), self.shown(1, y, height));
        if columns.is_empty() {
            return;
        }
        let hidden = |axis: usize, shown: usize, start: usize| (shown as i64 - self.shift[axis]) as usize - start;
        let channels = &self.header().channels;
        let lines = block.data.chunks_exact(width * channels.bytes_per_pixel).skip(hidden(1, rows.start, y));
        let display_width = self.header().shared_attributes.display_window.size.0;
        let step = sources.len();
        for (y, line) in lines.take(rows.len()).enumerate() {
            let row = (y * display_width + columns.start) * step..(y * display_width + columns.end) * step;
            for (slot, source) in sources.iter().enumerate() {
                let Some(source) = *source else { continue };
                let before: usize = channels.list[..source].iter().map(|c| c.sample_type.bytes_per_sample()).sum();
                let kind = channels.list[source].sample_type;
                let samples = &line[before * width + hidden(0, columns.start, x) * kind.bytes_per_sample()..];
                match slots {
                    Slots::Integers(band) => convert(&mut band[row.clone()], step, samples, u32::from_ne_bytes),
                    Slots::Floats(band) => {
                        let slots = &mut band[row.start + slot..row.end];
                        match kind {
                            SampleType::F16 => {
                                convert(slots, step, samples, |bytes| f16::from_ne_bytes(bytes).to_f32_const())
                            }
                            SampleType::F32 => convert(slots, step, samples, f32::from_ne_bytes),
                            SampleType::U32 => convert(slots, step, samples, |bytes| u32::from_ne_bytes(bytes) as f32),
                        }
                    }
                }
            }
        }
    }
}

/// Fills the first of the `slots`, and each that is a `step` further. Zipped chunks may cost a call for each value.
fn convert<T, const N: usize>(slots: &mut [T], step: usize, samples: &[u8], value: impl Fn([u8; N]) -> T) {
    for (index, &bytes) in samples.as_chunks().0[..slots.len().div_ceil(step)].iter().enumerate() {
        slots[index * step] = value(bytes);
    }
}

/// `tables` is where those of all the parts start.
fn read_offsets(
    file: &mut BufReader<File>,
    tables: u64,
    length: u64,
    headers: &[Header],
    index: usize,
) -> Result<Vec<u64>> {
    let (size, block) = (headers[index].layer_size, headers[index].max_block_pixel_size());
    let count = size.0.div_ceil(block.0) * size.1.div_ceil(block.1);
    let before = headers[..index].iter().fold(0u64, |sum, header| sum.saturating_add(header.chunk_count as u64));
    if before.saturating_add(count as u64) > length / 8 {
        return Err(truncated("EXR"));
    }
    let mut table = vec![[0; 8]; count];
    (file.seek(SeekFrom::Start(tables + 8 * before)).and_then(|_| file.read_exact(table.as_flattened_mut())))
        .map_err(|cause| failed(cause.into()))?;
    let offsets: Vec<u64> = table.into_iter().map(u64::from_le_bytes).collect();
    // A writer fills the table in last, so zeros mean that it never finished.
    if offsets.iter().any(|offset| !(1..length).contains(offset)) { Err(truncated("EXR")) } else { Ok(offsets) }
}

pub(super) fn check_sizes(header: &Header) -> Result<()> {
    [header.shared_attributes.display_window.size, header.layer_size]
        .into_iter()
        .try_for_each(|size| check_claim(size.0 as u64, size.1 as u64))
}

pub(super) fn validate(header: &Header) -> Result<()> {
    check_sizes(header)?;
    let block = header.max_block_pixel_size().min(header.layer_size);
    limits::BLOCK_BYTES.check((block.area() as u64).saturating_mul(header.channels.bytes_per_pixel as u64))?;
    MetaData::validate(std::slice::from_ref(header), false).map(drop).map_err(failed)
}

pub(super) fn failed(cause: exr::error::Error) -> Error {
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
