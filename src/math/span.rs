//! The halves of a pixel, which patterns and films both speak of.

/// The part of [0, 1) that an offset in a pixel is known to lie in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Span {
    Low,
    High,
    Whole,
}

impl Span {
    /// The half that holds `offset`.
    pub fn of(offset: f32) -> Self {
        if offset < 0.5 { Self::Low } else { Self::High }
    }

    /// The least span that holds one of `cells` equal parts.
    pub fn of_cell(cell: u32, cells: u32) -> Self {
        match (2 * cell + 1).cmp(&cells) {
            std::cmp::Ordering::Less => Self::Low,
            std::cmp::Ordering::Equal => Self::Whole,
            std::cmp::Ordering::Greater => Self::High,
        }
    }
}
