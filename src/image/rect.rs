//! Windows of pixels.

use std::array::from_fn;
use std::ops::Range;

/// A window of whole pixels, with its top left corner at (`x`, `y`).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rect {
    pub x: u32,
    pub y: u32,
    pub width: u32,
    pub height: u32,
}

impl Rect {
    /// The whole of an image of `size`.
    pub fn whole([width, height]: [u32; 2]) -> Self {
        Self { x: 0, y: 0, width, height }
    }

    /// The window of these columns and rows. A range that runs backwards is empty.
    pub fn of_spans(spans: [Range<u32>; 2]) -> Self {
        let [(x, width), (y, height)] = spans.map(|span| (span.start, span.end.saturating_sub(span.start)));
        Self { x, y, width, height }
    }

    /// The window of one pixel.
    pub fn of_pixel([x, y]: [u32; 2]) -> Self {
        Self { x, y, width: 1, height: 1 }
    }

    /// The columns along axis 0, and the rows along axis 1.
    #[inline]
    pub fn span(self, axis: usize) -> Range<u32> {
        if axis == 0 { self.x..self.x + self.width } else { self.y..self.y + self.height }
    }

    /// Each pixel, row by row from the top.
    pub fn places(self) -> impl Iterator<Item = [u32; 2]> {
        self.span(1).flat_map(move |y| self.span(0).map(move |x| [x, y]))
    }

    #[inline]
    pub fn holds(self, x: u32, y: u32) -> bool {
        x.wrapping_sub(self.x) < self.width && y.wrapping_sub(self.y) < self.height
    }

    pub fn pixels(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// The tiles of `size` that meet it, whole and in reading order. They are laid out from pixel (0, 0).
    pub fn tiles(self, [width, height]: [u32; 2]) -> impl Iterator<Item = Self> {
        let columns = self.x / width..(self.x + self.width).div_ceil(width);
        let rows = self.y / height..(self.y + self.height).div_ceil(height);
        rows.flat_map(move |row| {
            columns.clone().map(move |column| Self { x: column * width, y: row * height, width, height })
        })
    }

    /// Its part of each of those [tiles](Rect::tiles).
    pub fn cut(self, size: [u32; 2]) -> impl Iterator<Item = Self> {
        self.tiles(size).map(move |tile| tile.overlap(self))
    }

    /// The pixels that it has in common with another window. There may be none.
    pub fn overlap(self, other: Self) -> Self {
        Self::of_spans(from_fn(|axis| {
            let (own, other) = (self.span(axis), other.span(axis));
            own.start.max(other.start)..own.end.min(other.end)
        }))
    }

    /// The smallest window that holds both.
    pub fn joined(self, other: Self) -> Self {
        Self::of_spans(from_fn(|axis| {
            let (own, other) = (self.span(axis), other.span(axis));
            own.start.min(other.start)..own.end.max(other.end)
        }))
    }

    /// Without a margin at both ends of each axis. It may be empty.
    pub fn inset(self, margin: [u32; 2]) -> Self {
        Self::of_spans(from_fn(|axis| {
            let Range { start, end } = self.span(axis);
            start.saturating_add(margin[axis]).min(end)..end.saturating_sub(margin[axis])
        }))
    }

    /// With a margin at both ends of each axis, which stops at row and column 0.
    pub fn outset(self, margin: [u32; 2]) -> Self {
        Self::of_spans(from_fn(|axis| {
            let Range { start, end } = self.span(axis);
            start.saturating_sub(margin[axis])..end + margin[axis]
        }))
    }
}
