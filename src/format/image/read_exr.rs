//! Reads EXR: the display window at full resolution, with the colour of the first part that has any.
//!
//! Each band of blocks is decoded on the thread pool straight into its rows, so only the image is ever in memory.

use super::coded::Alpha;
use super::faults::{check_claim, damaged, truncated};
use super::layout::BOUND;
use super::profile::Profile;
use crate::error::{Error, Result};
use crate::format::reference_header::is_of_a_reference;
use crate::image::{Channel, Curve, Gamut, Image, Origin, RESERVED_NAMES, Tag};
use crate::limits;
use exr::block::{UncompressedBlock, chunk::Chunk};
use exr::meta::attribute::{AttributeValue, SampleType};
use exr::meta::{MetaData, header::Header};
use exr::prelude::{Vec2, f16};
use glam::Vec3;
use rayon::prelude::*;
use std::collections::HashSet;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// An image with what else its file holds.
pub(crate) struct Layers {
    pub image: Image,
    /// The EXR channel `bound`.
    pub bound: Option<Vec<f32>>,
    /// The text attributes of an EXR file that are not standard ones, sorted by name.
    pub attributes: Vec<(String, String)>,
}

/// How much of a file to read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wanted {
    Everything,
    /// The colour alone. Unless it `is_converted`, its chromaticities are ignored.
    Texture {
        alpha: Alpha,
        is_converted: bool,
    },
}

impl Wanted {
    pub fn alpha(self) -> Alpha {
        if let Self::Texture { alpha, .. } = self { alpha } else { Alpha::Keep }
    }
}

/// Rows of the display window, in which each pixel has a slot for each of `sources`: a part's channels by index.
struct Target<'a> {
    sources: &'a [Option<usize>],
    slots: Slots<'a>,
}

enum Slots<'a> {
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

/// A channel that is not the colour, and its part and index in the file.
struct Other {
    part: usize,
    source: [Option<usize>; 1],
    channel: Channel,
}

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
    file: &'a Mutex<BufReader<File>>,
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
    check_sizes(&meta.headers[index])?;
    Ok((meta, index, choice))
}

fn check_sizes(header: &Header) -> Result<()> {
    [header.shared_attributes.display_window.size, header.layer_size]
        .into_iter()
        .try_for_each(|size| check_claim(size.0 as u64, size.1 as u64))
}

fn validate(header: &Header) -> Result<()> {
    check_sizes(header)?;
    let block = header.max_block_pixel_size().min(header.layer_size);
    limits::BLOCK_BYTES.check((block.area() as u64).saturating_mul(header.channels.bytes_per_pixel as u64))?;
    MetaData::validate(std::slice::from_ref(header), false).map(drop).map_err(failed)
}

pub(super) fn size(file: File) -> Result<[usize; 2]> {
    let (meta, index, _) = open(&mut BufReader::new(file))?;
    let Vec2(width, height) = meta.headers[index].shared_attributes.display_window.size;
    Ok([width, height])
}

pub(super) fn read(file: File, length: u64, wanted: Wanted) -> Result<Layers> {
    let mut file = BufReader::new(file);
    let (meta, index, choice) = open(&mut file)?;
    let tables = file.stream_position().map_err(|cause| failed(cause.into()))?;
    let (file, header) = (Mutex::new(file), &meta.headers[index]);
    let main = Part::open(&meta, index, &file, tables, length)?;

    let alpha = choice.alpha.filter(|_| wanted.alpha() == Alpha::Keep);
    let sources: Vec<_> = choice.rgb.into_iter().chain(alpha.map(Some)).collect();
    let mut others = if wanted == Wanted::Everything { others(&meta.headers, index, &sources)? } else { Vec::new() };
    let Vec2(width, height) = header.shared_attributes.display_window.size;
    let mut image = Image::black(width as u32, height as u32, sources.len())?;

    let own = others.partition_point(|other| other.part == index);
    let (own, further) = others.split_at_mut(own);
    let colour = Target { sources: &sources, slots: Slots::Floats(image.values_mut()) };
    main.fill(targets(own).chain([colour]).collect())?;
    for others in further.chunk_by_mut(|a, b| a.part == b.part) {
        Part::open(&meta, others[0].part, &file, tables, length)?.fill(targets(others).collect())?;
    }

    let grey = choice.rgb == [choice.rgb[0]; 3];
    let gamut = gamut(header).filter(|_| !grey && !matches!(wanted, Wanted::Texture { is_converted: false, .. }));
    if let Some(Gamut { to_rec709, .. }) = gamut {
        let channels = image.channels();
        image.values_mut().par_chunks_mut(width * channels).for_each(|row| {
            row.chunks_exact_mut(channels)
                .for_each(|pixel| (to_rec709 * Vec3::from_slice(pixel)).write_to_slice(pixel));
        });
    }
    let pixel_aspect = Some(header.shared_attributes.pixel_aspect)
        .filter(|&aspect| aspect != 1.0 && aspect > 0.0 && aspect.is_normal());
    image = image.with_origin(Origin { grey, lossy: false, pixel_aspect, revised: gamut.is_some(), gamut });

    let (mut bound, attributes) = (None, attributes(header));
    for Other { channel, .. } in others {
        if channel.name == BOUND {
            bound = Some(channel.values);
        } else {
            image = image.with_channel(channel);
        }
    }
    let kept = attributes.iter().filter(|(name, _)| !is_of_a_reference(name));
    let image = kept.fold(image, |image, (name, text)| image.with_attribute(name, text));
    Ok(Layers { image, bound, attributes })
}

fn gamut(header: &Header) -> Option<Gamut> {
    let stored = header.shared_attributes.chromaticities?;
    let chromaticities = [stored.red, stored.green, stored.blue, stored.white].map(|Vec2(x, y)| [x, y]);
    let to_rec709 = Profile::of_chromaticities(chromaticities, Curve::Linear)?.to_rec709?;
    Some(Gamut { to_rec709, tag: Tag::Chromaticities(chromaticities) })
}

/// Room for every channel but the `colour` of part `main`, whose own come first.
fn others(headers: &[Header], main: usize, colour: &[Option<usize>]) -> Result<Vec<Other>> {
    let window = headers[main].shared_attributes.display_window;
    let fits =
        |header: &Header| !header.deep && header.shared_attributes.display_window == window && validate(header).is_ok();
    let parts = [main].into_iter().chain((0..headers.len()).filter(|&part| part != main && fits(&headers[part])));
    let channels = parts.flat_map(|part| (0..headers[part].channels.list.len()).map(move |index| (part, index)));
    // A lone channel such as Z is shown as grey, and keeps its name too.
    let is_colour = |index: usize| {
        let name = text(&headers[main].channels.list[index].name).to_uppercase();
        colour.contains(&Some(index)) && matches!(name.rsplit('.').next(), Some("R" | "G" | "B" | "A" | "Y"))
    };
    let channels: Vec<_> = channels.filter(|&(part, index)| part != main || !is_colour(index)).collect();
    limits::EXTRA_VALUES.check(channels.len() as u64 * window.size.area() as u64)?;

    let mut taken: HashSet<String> = RESERVED_NAMES.into_iter().map(str::to_owned).collect();
    let other = |(part, index): (usize, usize)| {
        let description = &headers[part].channels.list[index];
        let mut name = text(&description.name);
        // A name that is in use gets that of its part in front, as the second view of a stereo pair does.
        let layer = headers[part].own_attributes.layer_name.as_ref().map_or_else(|| "other".to_owned(), text);
        while (part, &*name) != (main, BOUND) && !taken.insert(name.clone()) {
            name = format!("{layer}.{name}");
        }
        let integers = (description.sample_type == SampleType::U32).then(|| limits::zeroed(window.size.area()));
        let channel = Channel { name, values: limits::zeroed(window.size.area())?, integers: integers.transpose()? };
        Ok(Other { part, source: [Some(index)], channel })
    };
    channels.into_iter().map(other).collect()
}

fn targets(others: &mut [Other]) -> impl Iterator<Item = Target<'_>> {
    others.iter_mut().flat_map(|Other { source, channel, .. }| {
        let integers = channel.integers.as_deref_mut().map(Slots::Integers);
        let sources = &*source;
        [Slots::Floats(&mut channel.values)].into_iter().chain(integers).map(|slots| Target { sources, slots })
    })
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

fn text(text: &exr::prelude::Text) -> String {
    String::from_utf8_lossy(text.as_slice()).into_owned()
}

fn attributes(header: &Header) -> Vec<(String, String)> {
    let texts = header.own_attributes.other.iter().filter_map(|(name, value)| match value {
        AttributeValue::Text(value) => Some((text(name), text(value))),
        _ => None,
    });
    let mut attributes: Vec<_> = texts.collect();
    attributes.sort();
    attributes
}

impl<'a> Part<'a> {
    fn open(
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

    fn fill(&self, mut targets: Vec<Target<'_>>) -> Result<()> {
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
