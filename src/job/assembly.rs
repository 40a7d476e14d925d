//! Puts blocks together into an image, a few rows at a time, so that it need never be whole in memory.

use super::header::{Beside, Header};
use super::record::Block;
use super::shard::{LARGEST_TILE, Shard};
use crate::error::{Error, Result};
use crate::format::{self, Encoding, Layout};
use crate::image::Image;
use crate::limits;
use crate::reference::BoundKind;
use crate::render::{Summary, Tally};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// The rows that are read at once. On the widest image they take 84 MB.
const BAND_ROWS: u32 = 16;

/// A file with blocks in it. Shards are opened for each read, since there may be more than a process can hold open.
#[derive(Debug)]
pub(super) struct Source {
    pub path: PathBuf,
    pub open: Option<Arc<Mutex<File>>>,
}

/// A finished frame whose pixels are still on disk, in a checkpoint or in a whole set of shards.
#[derive(Debug)]
pub struct Assembly {
    header: Header,
    summary: Summary,
    /// By their top rows.
    blocks: Vec<(Arc<Source>, Block)>,
}

/// Every use of the file seeks first, so a panic elsewhere leaves nothing to repair.
pub(super) fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Source {
    fn read(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let mut read = |mut file: &File| file.seek(SeekFrom::Start(offset)).and_then(|_| file.read_exact(bytes));
        let result: io::Result<()> = match &self.open {
            Some(file) => read(&lock(file)),
            None => File::open(&self.path).and_then(|file| read(&file)),
        };
        result.map_err(|cause| Error::io("read the pixels", &self.path, &cause))
    }
}

impl Assembly {
    /// Refuses `parts` that do not cover every pixel exactly once.
    pub(super) fn new(header: Header, parts: Vec<(Arc<Source>, Vec<Block>)>) -> Result<Self> {
        let with_source =
            |(source, blocks): (Arc<Source>, Vec<Block>)| blocks.into_iter().map(move |block| (source.clone(), block));
        let mut blocks: Vec<_> = parts.into_iter().flat_map(with_source).collect();
        blocks.sort_by_key(|(_, block)| block.window.y);
        let windows = || blocks.iter().map(|(_, block)| block.window);
        let pixels: usize = windows().map(|window| window.pixels()).sum();
        if pixels != header.window.pixels() || !Shard::WHOLE.gaps(header.window, windows()).is_empty() {
            return Err(Error::invalid(format!("the parts of frame {} do not make up its image", header.frame))
                .help("merge a whole set of shards from one render"));
        }
        let tally = blocks.iter().fold(Tally::default(), |total, (_, block)| total + block.tally);
        Ok(Self { summary: header.summary.clone().with_tally(tally), header, blocks })
    }

    /// The frame's number in its [scene](super::Job::of_scene).
    pub fn frame(&self) -> u32 {
        self.header.frame
    }

    /// The scene's frames a second.
    pub fn fps(&self) -> f64 {
        self.header.fps
    }

    /// The counts and warnings of all the parts together. For a reference, the estimated error is the largest bound.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }

    /// For a reference, what stands behind its bounds.
    pub fn bound_kind(&self) -> Option<BoundKind> {
        self.header.bound_kind()
    }

    /// Whether it has channels beside its colour, such as depth.
    pub fn has_extra_channels(&self) -> bool {
        !self.header.extra.is_empty()
    }

    /// Writes the image as a PNG or an EXR file, row by row. An EXR file keeps the bounds of a reference.
    pub fn save(&self, path: impl AsRef<Path>, encoding: &Encoding) -> Result<()> {
        let attributes = match &self.header.beside {
            Beside::Bounds { attributes, .. } => &attributes[..],
            _ => &[],
        };
        let (attributes, extra) = (
            &[attributes, &self.header.attributes].concat(),
            Vec::from_iter(self.header.extra.iter().map(String::as_str)),
        );
        let layout = Layout {
            size: self.summary.size,
            channels: self.header.channels,
            bound: self.bound_kind().is_some(),
            extra: &extra,
            attributes,
        };
        let mut band = Band::new(self)?;
        format::write_rows(path.as_ref(), encoding, layout, |y, pixels, others| {
            let (colours, beside) = band.row(y)?;
            pixels.copy_from_slice(colours);
            others.copy_from_slice(&beside[beside.len() - others.len()..]);
            Ok(())
        })
    }

    /// Reads the whole image into memory.
    pub fn image(&self) -> Result<Image> {
        let (header, width) = (&self.header, self.header.window.width as usize);
        let mut planes: Vec<Vec<f32>> =
            header.extra.iter().map(|_| limits::reserved(header.window.pixels())).collect::<Result<_>>()?;
        let image = self.read(header.channels, |colours, beside, row| {
            row.copy_from_slice(colours);
            planes.iter_mut().rev().zip(beside.rchunks_exact(width)).for_each(|(plane, line)| plane.extend(line));
        })?;
        let image = header.attributes.iter().fold(image, |image, (name, text)| image.with_attribute(name, text));
        header.extra.iter().zip(planes).try_fold(image, |image, (name, plane)| image.with_extra_channel(name, plane))
    }

    /// The number of samples taken in each pixel, as a grey image, if the settings asked for it.
    pub fn spp_map(&self) -> Result<Option<Image>> {
        let grey = |_: &[f32], counts: &[f32], row: &mut [f32]| {
            row.chunks_exact_mut(3).zip(counts).for_each(|(pixel, &count)| pixel.fill(count));
        };
        matches!(self.header.beside, Beside::Counts).then(|| self.read(3, grey)).transpose()
    }

    fn read(&self, channels: usize, mut fill: impl FnMut(&[f32], &[f32], &mut [f32])) -> Result<Image> {
        let [width, height] = self.summary.size;
        let (mut image, mut band) = (Image::black(width, height, channels)?, Band::new(self)?);
        for (y, row) in (0..).zip(image.values_mut().chunks_exact_mut(width as usize * channels)) {
            let (colours, beside) = band.row(y)?;
            fill(colours, beside, row);
        }
        Ok(image)
    }
}

/// Some rows of an assembly, each with its colours and then what is beside them.
struct Band<'a> {
    assembly: &'a Assembly,
    values: Vec<f32>,
    bytes: Vec<u8>,
}

impl<'a> Band<'a> {
    fn new(assembly: &'a Assembly) -> Result<Self> {
        let length = (assembly.header.window.width * BAND_ROWS) as usize * assembly.header.planes();
        Ok(Self { assembly, values: limits::filled(length, 0.0)?, bytes: Vec::new() })
    }

    /// Rows are asked for in order, from 0.
    fn row(&mut self, y: u32) -> Result<(&[f32], &[f32])> {
        let header = &self.assembly.header;
        if y.is_multiple_of(BAND_ROWS) {
            self.load(header.window.y + y)?;
        }
        let (width, planes) = (header.window.width as usize, header.planes());
        Ok(self.values[(y % BAND_ROWS) as usize * width * planes..][..width * planes].split_at(width * header.channels))
    }

    fn load(&mut self, top: u32) -> Result<()> {
        let Assembly { header, blocks, .. } = self.assembly;
        let (width, channels) = (header.window.width as usize, header.channels);
        let first = blocks.partition_point(|(_, block)| block.window.y + LARGEST_TILE <= top);
        for (source, block) in blocks[first..].iter().take_while(|(_, block)| block.window.y < top + BAND_ROWS) {
            let rows = top.max(block.window.y)..(top + BAND_ROWS).min(block.window.y + block.window.height);
            if rows.is_empty() {
                continue;
            }
            self.bytes.resize(rows.len() * block.row_bytes() as usize, 0);
            source.read(block.row_offset(rows.start), &mut self.bytes)?;
            let left = (block.window.x - header.window.x) as usize;
            let band_rows = self.values.chunks_exact_mut(width * header.planes()).skip((rows.start - top) as usize);
            for (row, bytes) in band_rows.zip(self.bytes.chunks_exact(block.row_bytes() as usize)) {
                let (colours, beside) = bytes.as_chunks().0.split_at(block.window.width as usize * channels);
                let planes = beside
                    .chunks_exact(block.window.width as usize)
                    .zip(channels..)
                    .map(|(line, plane)| (width * plane + left, line));
                for (start, stored) in planes.chain([(left * channels, colours)]) {
                    row.iter_mut()
                        .skip(start)
                        .zip(stored)
                        .for_each(|(value, &bytes)| *value = f32::from_le_bytes(bytes));
                }
            }
        }
        Ok(())
    }
}
