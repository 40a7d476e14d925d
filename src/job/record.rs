//! The bytes of checkpoints and shards, in format version 1. All numbers are little-endian.
//!
//! A file is eight bytes of [`Magic`], a `u32` version, and then records. A record is the `u32` length of its payload,
//! a byte for its [`Kind`], the payload, and the CRC-32 of those three. Records are only ever appended, so whatever
//! stops a writer leaves whole records and at most one that is torn.

use crate::error::{Error, Result};
use crate::image::Rect;
use crate::limits;
use crate::render::{Patch, Tally};
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

const VERSION: u32 = 1;
pub(super) const START_BYTES: u64 = 12;

/// The length and the kind.
const LEAD_BYTES: usize = 5;
const CHECKSUM_BYTES: usize = 4;
/// Four `u32`s: x, y, width and height.
const WINDOW_BYTES: usize = 16;
/// Four `u64` counts and the `f32` error, in the order of [`tally_bytes`].
const TALLY_BYTES: usize = 36;
const BLOCK_HEAD_BYTES: usize = WINDOW_BYTES + TALLY_BYTES;
/// The largest block has 15.7 MB. A longer record is damage, and is not allocated for.
const MOST_PAYLOAD_BYTES: usize = limits::JOB_BYTES.most as usize;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Magic {
    Checkpoint,
    Shard,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// First in a checkpoint. JSON: what the whole run must agree on.
    Run = b'R' as isize,
    /// JSON: the header of the frame that the records after it belong to.
    Frame = b'F' as isize,
    /// A window, a tally, and each row's `f32` pixels, followed by its counts or bounds if the frame has them, and by each of its
    /// extra channels.
    Block = b'B' as isize,
    /// A tally: the frame has been written out, and its blocks are gone.
    Released = b'D' as isize,
    /// Last in a shard, and empty.
    End = b'E' as isize,
}

impl Magic {
    pub fn start(self) -> Vec<u8> {
        let name = match self {
            Self::Checkpoint => b"unjagCKP",
            Self::Shard => b"unjagSHD",
        };
        [&name[..], &VERSION.to_le_bytes()].concat()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Checkpoint => "checkpoint",
            Self::Shard => "shard",
        }
    }
}

/// A record that is ready to be written.
pub(super) struct Record {
    pub kind: Kind,
    pub bytes: Vec<u8>,
}

impl Record {
    pub fn payload(&self) -> &[u8] {
        &self.bytes[LEAD_BYTES..self.bytes.len() - CHECKSUM_BYTES]
    }

    /// Refuses a record that a reader would take for damage. Only what a caller says of its job can be so long.
    pub fn check_length(&self) -> Result<()> {
        let length = self.payload().len() as u64;
        limits::JOB_BYTES.check(length).map_err(|error| error.help("describe a large input by its hash"))
    }
}

/// A record whose payload `fill` appends.
fn record(kind: Kind, length: usize, fill: impl FnOnce(&mut Vec<u8>)) -> Record {
    let mut bytes = Vec::with_capacity(LEAD_BYTES + length + CHECKSUM_BYTES);
    bytes.extend((length as u32).to_le_bytes());
    bytes.push(kind as u8);
    fill(&mut bytes);
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    Record { kind, bytes }
}

pub(super) fn plain(kind: Kind, payload: &[u8]) -> Record {
    record(kind, payload.len(), |bytes| bytes.extend(payload))
}

/// `extra` has each row of the extra channels.
pub(super) fn block(window: Rect, patch: &Patch, extra: &[Vec<f32>], tally: Tally) -> Record {
    let beside = |y: usize| patch.spp.as_ref().map_or(&[][..], |rows| &*rows[y]);
    let rows = || patch.rows.iter().enumerate().flat_map(|(y, row)| [&**row, beside(y), &extra[y]]);
    record(Kind::Block, BLOCK_HEAD_BYTES + rows().map(size_of_val).sum::<usize>(), |bytes| {
        bytes.extend([window.x, window.y, window.width, window.height].into_iter().flat_map(u32::to_le_bytes));
        bytes.extend(tally_bytes(tally));
        rows().for_each(|row| bytes.extend(row.iter().flat_map(|value| value.to_le_bytes())));
    })
}

pub(super) fn tally_bytes(Tally { samples, fallback_pixels, dropped, pixels_over, estimated_error }: Tally) -> Vec<u8> {
    let counts = [samples, fallback_pixels, dropped, pixels_over].into_iter().flat_map(u64::to_le_bytes);
    counts.chain(estimated_error.to_le_bytes()).collect()
}

pub(super) fn read_tally(bytes: &[u8]) -> Option<Tally> {
    let (&[samples, fallback_pixels, dropped, pixels_over], error) = bytes.as_chunks() else { return None };
    let [samples, fallback_pixels, dropped, pixels_over] =
        [samples, fallback_pixels, dropped, pixels_over].map(u64::from_le_bytes);
    Some(Tally {
        samples,
        fallback_pixels,
        dropped,
        pixels_over,
        estimated_error: f32::from_le_bytes(error.try_into().ok()?),
    })
}

/// Finished pixels that lie in a file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    pub window: Rect,
    pub tally: Tally,
    /// Where its record starts.
    pub offset: u64,
    /// The number of values that each pixel has.
    pub planes: usize,
}

impl Block {
    /// Nothing, if the payload is not as long as its window says.
    pub fn read(payload: &[u8], offset: u64, planes: usize) -> Option<Self> {
        let (head, values) = payload.split_at_checked(BLOCK_HEAD_BYTES)?;
        let [x, y, width, height] = head.as_chunks().0.first_chunk()?.map(u32::from_le_bytes);
        let tally = read_tally(&head[WINDOW_BYTES..])?;
        let block = Self { window: Rect { x, y, width, height }, tally, offset, planes };
        (!values.is_empty() && block.row_bytes().checked_mul(height.into()) == Some(values.len() as u64))
            .then_some(block)
    }

    pub fn row_bytes(&self) -> u64 {
        u64::from(self.window.width) * self.planes as u64 * 4
    }

    /// Where row `y` of the image starts in the file.
    pub fn row_offset(&self, y: u32) -> u64 {
        self.offset + (LEAD_BYTES + BLOCK_HEAD_BYTES) as u64 + u64::from(y - self.window.y) * self.row_bytes()
    }

    pub fn record_bytes(&self) -> u64 {
        self.row_offset(self.window.y + self.window.height) - self.offset + CHECKSUM_BYTES as u64
    }
}

/// Reads the records of a file, up to the first that is not whole.
pub(super) struct Reader<'a> {
    file: BufReader<&'a File>,
    payload: Vec<u8>,
    /// Where the next record starts.
    pub offset: u64,
}

impl<'a> Reader<'a> {
    /// Refuses a file of another kind or version.
    pub fn new(file: &'a File, path: &Path, magic: Magic) -> Result<Self> {
        let (mut file, mut start) = (BufReader::new(file), Vec::new());
        let read = file.by_ref().take(START_BYTES).read_to_end(&mut start);
        read.map_err(|cause| Error::io(&format!("read the {}", magic.name()), path, &cause))?;
        let found = [Magic::Checkpoint, Magic::Shard].into_iter().find(|magic| start.starts_with(&magic.start()[..8]));
        let error = match (found, start.get(8..).and_then(|version| version.try_into().ok()).map(u32::from_le_bytes)) {
            (Some(found), _) if found != magic => {
                Error::invalid(format!("this is a {}, not a {}", found.name(), magic.name()))
            }
            (Some(_), Some(VERSION)) => return Ok(Self { file, payload: Vec::new(), offset: START_BYTES }),
            (Some(_), Some(version)) => {
                let problem =
                    format!("the {} has format version {version}, and this release reads {VERSION}", magic.name());
                return Err(Error::unsupported(problem).help("use the release of unjag that wrote it").in_file(path));
            }
            _ => Error::invalid(format!("this is not a {}, or its start is damaged", magic.name())),
        };
        Err(error.in_file(path).help(match magic {
            Magic::Checkpoint => "name another file, or delete this one to start again",
            Magic::Shard => "name the files that were written with --shard",
        }))
    }

    /// A record's kind, payload and end. Nothing at the end of the file, and at a record that is torn or damaged.
    pub fn next(&mut self) -> io::Result<Option<(Kind, &[u8], u64)>> {
        match self.read() {
            Err(cause) if cause.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
            read => read,
        }
    }

    fn read(&mut self) -> io::Result<Option<(Kind, &[u8], u64)>> {
        let mut lead = [0; LEAD_BYTES];
        self.file.read_exact(&mut lead)?;
        let [length @ .., kind] = lead;
        let length = u32::from_le_bytes(length) as usize;
        let kinds = [Kind::Run, Kind::Frame, Kind::Block, Kind::Released, Kind::End];
        let Some(kind) = kinds.into_iter().find(|&known| known as u8 == kind && length <= MOST_PAYLOAD_BYTES) else {
            return Ok(None);
        };
        self.payload.resize(length + CHECKSUM_BYTES, 0);
        self.file.read_exact(&mut self.payload)?;
        let (payload, checksum) = self.payload.split_at(length);
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&lead);
        hasher.update(payload);
        if hasher.finalize().to_le_bytes() != checksum {
            return Ok(None);
        }
        self.offset += (LEAD_BYTES + length + CHECKSUM_BYTES) as u64;
        Ok(Some((kind, payload, self.offset)))
    }
}
