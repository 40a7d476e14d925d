//! The first samples of a region, which wait while a scheme decides what becomes of them.

use super::grid::runs;
use super::probe::{Layout, Probe};
use crate::error::Result;
use crate::film::{Group, Region, Samples};
use crate::math::{LANES, lanes_in};

/// The most samples of a pixel that are kept, at 13 MB for a strip. More are taken again when they are wanted, so
/// that memory does not grow with the count.
const MOST_KEPT: usize = 64;

pub(super) struct FirstSamples<'a> {
    layout: &'a Layout,
    region: Region,
    /// All the packets of each of the region's runs in turn, or none.
    kept: Vec<Samples>,
}

impl<'a> FirstSamples<'a> {
    pub fn new(layout: &'a Layout, region: Region) -> Self {
        let packets = if layout.packets() <= MOST_KEPT { layout.packets() } else { 0 };
        Self { layout, region, kept: Vec::with_capacity(runs(region).count() * packets) }
    }

    /// Takes the samples of the next `run` of the region.
    pub fn take(&mut self, probe: &mut Probe, run: &Group, each: &mut dyn FnMut(&Samples)) -> Result<()> {
        probe.take(self.layout, run, 0, &mut |samples| {
            each(samples);
            if self.layout.packets() <= MOST_KEPT {
                self.kept.push(*samples);
            }
        })
    }

    /// Hands over once more the samples of any pixels that have been taken. Dead lanes may hold samples too.
    pub fn replay(&self, probe: &mut Probe, group: &Group, each: &mut dyn FnMut(&Samples)) -> Result<()> {
        if self.kept.is_empty() {
            return probe.take(self.layout, group, 0, each);
        }
        if let (packets, 0) = self.find(group.pixel(0))
            && group.is_run()
        {
            packets.iter().for_each(each);
            return Ok(());
        }
        for index in 0..self.layout.packets() {
            let mut samples = Samples::default();
            for lane in lanes_in(group.live) {
                let (packets, from) = self.find(group.pixel(lane));
                samples.copy_lane(lane, &packets[index], from);
            }
            each(&samples);
        }
        Ok(())
    }

    /// The packets that hold a pixel's samples, and its lane in them.
    fn find(&self, [x, y]: [i32; 2]) -> (&[Samples], usize) {
        let (column, row) = ((x - self.region.x) as usize, (y - self.region.y) as usize);
        let run = row * (self.region.width as usize).div_ceil(LANES) + column / LANES;
        (&self.kept[run * self.layout.packets()..][..self.layout.packets()], column % LANES)
    }
}
