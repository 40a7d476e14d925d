//! Which way up a camera held an image: tag 0x0112 of the first directory of its EXIF data (CIPA DC-008).

/// How a shown pixel finds its stored one: swap the axes, then mirror them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Orientation {
    pub swapped: bool,
    pub mirrored: [bool; 2],
}

impl Orientation {
    /// Data that is absent or damaged means upright, as it does to every viewer.
    pub fn from_exif(exif: Option<&[u8]>) -> Self {
        match exif.and_then(tag) {
            Some(value @ 1..=8) => {
                Self { swapped: value >= 5, mirrored: [matches!(value, 2 | 3 | 7 | 8), matches!(value, 3 | 4 | 6 | 7)] }
            }
            _ => Self::default(),
        }
    }

    pub fn shown_size(self, [width, height]: [usize; 2]) -> [usize; 2] {
        if self.swapped { [height, width] } else { [width, height] }
    }

    /// The index of the stored pixel for each pixel of the shown row `y`, from the left.
    #[inline(always)]
    pub fn stored_row(self, y: usize, size: [usize; 2]) -> impl Iterator<Item = usize> {
        let [width, _] = self.shown_size(size);
        let first = self.stored_index([0, y], size);
        // It wraps round for a row that is stored backward.
        let step = self.stored_index([1.min(width - 1), y], size).wrapping_sub(first);
        (0..width).map(move |x| first.wrapping_add(x.wrapping_mul(step)))
    }

    #[inline(always)]
    fn stored_index(self, shown: [usize; 2], [width, height]: [usize; 2]) -> usize {
        let [x, y] = self.shown_size(shown);
        (if self.mirrored[1] { height - 1 - y } else { y }) * width + if self.mirrored[0] { width - 1 - x } else { x }
    }
}

fn tag(exif: &[u8]) -> Option<usize> {
    const ORIENTATION: usize = 0x0112;
    const LONG: usize = 4;
    let tiff = exif.strip_prefix(b"Exif\0\0").unwrap_or(exif);
    let number = |at: usize, length: usize| {
        let bytes = tiff.get(at..)?.get(..length)?.iter().map(|&byte| usize::from(byte));
        match tiff.get(..2)? {
            b"MM" => bytes.reduce(|high, low| high << 8 | low),
            b"II" => bytes.rev().reduce(|high, low| high << 8 | low),
            _ => None,
        }
    };
    let directory = number(4, 4)?;
    let mut entries = (0..number(directory, 2)?).map(|entry| directory + 2 + 12 * entry);
    let entry = entries.find(|&entry| number(entry, 2) == Some(ORIENTATION))?;
    number(entry + 8, if number(entry + 2, 2)? == LONG { 4 } else { 2 })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_orientation_shows_what_the_standard_draws() {
        // The stored image is abc over def.
        for (value, expected) in
            (1..).zip(["abcdef", "cbafed", "fedcba", "defabc", "adbecf", "daebfc", "fcebda", "cfbead"])
        {
            let big = [&b"MM\0*\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0"[..], &[value]].concat();
            let little = [&b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0"[..], &[value, 0]].concat();
            let orientation = Orientation::from_exif(Some(&big));
            assert_eq!(orientation, Orientation::from_exif(Some(&little)));
            let [_, height] = orientation.shown_size([3, 2]);
            let shown = (0..height).flat_map(|y| orientation.stored_row(y, [3, 2])).map(|index| b"abcdef"[index]);
            assert_eq!(shown.collect::<Vec<_>>(), expected.as_bytes());
            assert!((0..big.len()).all(|end| Orientation::from_exif(Some(&big[..end])) == Orientation::default()));
        }
    }
}
