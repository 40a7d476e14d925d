//! What the records of a file add up to: each frame's header, and where its finished pixels lie.

use super::header::{Facts, Header, read_facts};
use super::record::{Block, Kind, Reader, read_tally};
use super::shard::LARGEST_TILE;
use crate::image::Rect;
use crate::render::{Summary, Tally};
use std::collections::BTreeMap;
use std::io;

#[derive(Debug, Default)]
pub(super) struct Ledger {
    /// What a checkpoint's whole run must agree on.
    pub run: Option<Facts>,
    pub frames: BTreeMap<u32, Frame>,
    /// The frame that blocks now belong to, and where its latest header ends.
    pub current: Option<(u32, u64)>,
    /// Whether a shard's last record was there.
    pub ended: bool,
    /// The length of the part of the file that is sound.
    pub length: u64,
}

#[derive(Debug)]
pub(super) struct Frame {
    pub header: Header,
    pub blocks: Vec<Block>,
    /// The tally of a frame that has been written out.
    pub released: Option<Tally>,
}

impl Ledger {
    /// Takes in every record up to the first that is damaged or out of place.
    pub fn read(mut reader: Reader) -> io::Result<Self> {
        let mut ledger = Self { length: reader.offset, ..Self::default() };
        while let Some((kind, payload, end)) = reader.next()? {
            if ledger.enter(kind, payload, end).is_none() {
                break;
            }
        }
        Ok(ledger)
    }

    /// Takes in the record that ends at `end`. Nothing, and no change, if it makes no sense here.
    pub fn enter(&mut self, kind: Kind, payload: &[u8], end: u64) -> Option<()> {
        match kind {
            _ if self.ended => return None,
            Kind::Run => self.run = Some(read_facts(&serde_json::from_slice(payload).ok()?)?),
            Kind::Frame => {
                let header = Header::from_bytes(payload)?;
                let number = header.frame;
                // A frame that was released starts again. Any other goes on.
                let earlier =
                    self.frames.remove(&number).filter(|frame| frame.header.difference(&header, [""; 2]).is_none());
                let blocks = earlier.map(|frame| frame.blocks).unwrap_or_default();
                self.frames.insert(number, Frame { header, blocks, released: None });
                self.current = Some((number, end));
            }
            Kind::Block => {
                let frame = self.frames.get_mut(&self.current?.0)?;
                let block = Block::read(payload, self.length, frame.header.planes())?;
                frame.blocks.push(fits(block.window, frame.header.window).then_some(block)?);
            }
            Kind::Released => {
                let frame = self.frames.get_mut(&self.current?.0)?;
                (frame.released, frame.blocks) = (Some(read_tally(payload)?), Vec::new());
                self.current = None;
            }
            Kind::End => self.ended = true,
        }
        self.length = end;
        Some(())
    }
}

impl Frame {
    /// Whether any of its pixels are finished, here or in a file that was written out.
    pub fn has_work(&self) -> bool {
        self.released.is_some() || !self.blocks.is_empty()
    }

    /// The windows that are still to do.
    pub fn gaps(&self) -> Vec<Rect> {
        self.header.shard.gaps(self.header.window, self.blocks.iter().map(|block| block.window))
    }

    pub fn tally(&self) -> Tally {
        self.released.unwrap_or_else(|| self.blocks.iter().fold(Tally::default(), |total, block| total + block.tally))
    }

    pub fn summary(&self) -> Summary {
        Summary { is_whole: self.header.shard.count == 1, ..self.header.summary.clone() }.with_tally(self.tally())
    }
}

fn fits(block: Rect, window: Rect) -> bool {
    let within = |start: u32, length: u32, first: u32, room: u32| {
        length <= LARGEST_TILE && start >= first && (start - first).saturating_add(length) <= room
    };
    within(block.x, block.width, window.x, window.width) && within(block.y, block.height, window.y, window.height)
}
