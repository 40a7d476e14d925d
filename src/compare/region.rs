//! The pixels that are compared: those inside a margin, where a mask is not black.

use crate::error::{Error, Result};
use crate::image::{Image, Rect};
use std::fmt;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(super) struct Region {
    pub margin: u32,
    pub mask: Option<Mask>,
}

#[derive(Clone)]
pub(super) struct Mask {
    size: [u32; 2],
    kept: Arc<[bool]>,
}

impl Mask {
    pub fn of(image: &Image) -> Self {
        let is_kept = |pixel: &[f32]| pixel[..3].iter().any(|value| *value > 0.0);
        Self { size: image.size(), kept: image.values().chunks_exact(image.channels()).map(is_kept).collect() }
    }
}

impl fmt::Debug for Mask {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Mask({}x{})", self.size[0], self.size[1])
    }
}

impl Region {
    /// Refuses a mask of another size, and a region with no pixel, in which any image would match.
    pub fn check(&self, size @ [width, height]: [u32; 2]) -> Result<()> {
        if let Some(Mask { size: [across, down], .. }) = self.mask.as_ref().filter(|mask| mask.size != size) {
            let problem = format!("the mask is {across}x{down}, and the reference is {width}x{height}");
            return Err(Error::invalid(problem).help("give a mask of the same size"));
        }
        if self.inner(size).pixels() == 0 {
            let problem = format!("a margin of {} leaves nothing of {width}x{height} pixels", self.margin);
            return Err(Error::invalid(problem).help(format!("give at most {}", (width.min(height) - 1) / 2)));
        }
        if !self.inner(size).places().any(|[x, y]| self.is_unmasked(x, y)) {
            return Err(
                Error::invalid("the mask leaves no pixel to compare").help("paint white what is to be compared")
            );
        }
        Ok(())
    }

    /// What the margin leaves of an image of `size`.
    pub fn inner(&self, size: [u32; 2]) -> Rect {
        Rect::whole(size).inset([self.margin; 2])
    }

    #[inline(always)]
    pub fn is_unmasked(&self, x: u32, y: u32) -> bool {
        self.mask.as_ref().is_none_or(|mask| mask.kept[y as usize * mask.size[0] as usize + x as usize])
    }
}
