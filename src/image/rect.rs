//! Windows of pixels.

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

    /// The pixels that it has in common with another window, which it meets.
    pub fn overlap(self, other: Self) -> Self {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        let (right, bottom) =
            ((self.x + self.width).min(other.x + other.width), (self.y + self.height).min(other.y + other.height));
        Self { x, y, width: right - x, height: bottom - y }
    }
}
