//! The geometry of windows of pixels.

use crate::image::Rect;
use std::array::from_fn;
use std::ops::Range;

pub(super) trait Window {
    fn of_spans(spans: [Range<u32>; 2]) -> Rect {
        let [(x, width), (y, height)] = spans.map(|span| (span.start, span.end.saturating_sub(span.start)));
        Rect { x, y, width, height }
    }

    /// The columns along axis 0, and the rows along axis 1.
    fn span(self, axis: usize) -> Range<u32>;
    /// Each pixel, row by row from the top.
    fn places(self) -> impl Iterator<Item = [u32; 2]>;
    fn holds(self, x: u32, y: u32) -> bool;
    /// Without a margin at both ends of each axis. It may be empty.
    fn inset(self, margin: [u32; 2]) -> Rect;
    fn outset(self, margin: [u32; 2]) -> Rect;
    /// What the two have in common, which may be nothing.
    fn within(self, other: Rect) -> Rect;
    /// The smallest window that holds both.
    fn joined(self, other: Rect) -> Rect;
}

impl Window for Rect {
    #[inline]
    fn span(self, axis: usize) -> Range<u32> {
        if axis == 0 { self.x..self.x + self.width } else { self.y..self.y + self.height }
    }

    fn places(self) -> impl Iterator<Item = [u32; 2]> {
        self.span(1).flat_map(move |y| self.span(0).map(move |x| [x, y]))
    }

    #[inline]
    fn holds(self, x: u32, y: u32) -> bool {
        x.wrapping_sub(self.x) < self.width && y.wrapping_sub(self.y) < self.height
    }

    fn inset(self, margin: [u32; 2]) -> Rect {
        Self::of_spans(from_fn(|axis| {
            let Range { start, end } = self.span(axis);
            start.saturating_add(margin[axis]).min(end)..end.saturating_sub(margin[axis])
        }))
    }

    fn outset(self, margin: [u32; 2]) -> Rect {
        Self::of_spans(from_fn(|axis| {
            let Range { start, end } = self.span(axis);
            start.saturating_sub(margin[axis])..end + margin[axis]
        }))
    }

    fn within(self, other: Rect) -> Rect {
        Self::of_spans(
            [0, 1].map(|axis| (self.span(axis), other.span(axis))).map(|(a, b)| a.start.max(b.start)..a.end.min(b.end)),
        )
    }

    fn joined(self, other: Rect) -> Rect {
        Self::of_spans(
            [0, 1].map(|axis| (self.span(axis), other.span(axis))).map(|(a, b)| a.start.min(b.start)..a.end.max(b.end)),
        )
    }
}
