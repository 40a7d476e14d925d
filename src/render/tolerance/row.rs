//! What a block of cells comes to.

use crate::math::{LANES, Packet};

/// The sixteen cells of one row, with a packet for each of their numbers.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Row {
    /// For each channel, each moment.
    pub moments: [[Packet; LANES]; 4],
    /// Whether the moments are only those of planes. The others are then left as they were.
    pub is_planar: bool,
    pub variance: Packet,
    pub count: Packet,
}
