//! What is done to derivatives before they are used: steps are found, slopes limited, and the cross term chosen.

use super::lattice::{Colour, Node};
use crate::film::Region;
use crate::render::adaptive::greater;
use crate::render::adaptive::grid::{Grid, places};
use crate::settings::Cross;
use std::array::from_fn;

/// The least jump that counts as a step, relative to the value where that is above 1: half a code of 8 bits.
pub(super) const LEAST_STEP: f32 = 0.002;

/// Whether the slopes of two neighbours fail to explain the change between them. `after` is next along `axis`.
///
/// The change differs from the mean slope by a twelfth of the third derivative where the signal is smooth, and by the
/// whole height of a step. Beside a flat sample, a cubic starts to overshoot when that is a sixth of the other's slope.
/// A wave stays below a sixth up to 0.2 cycles to a spacing.
#[inline(always)]
pub(super) fn straddles(before: &Node<2>, after: &Node<2>, axis: usize) -> bool {
    let (from, to, leaving, arriving) = (before[0][0], after[0][0], before[1 - axis][axis], after[1 - axis][axis]);
    let mut unexplained = false;
    for c in 0..4 {
        let slope = greater(leaving[c].abs(), arriving[c].abs());
        let allowed = slope * (1.0 / 6.0) + LEAST_STEP * greater(from[c].abs(), 1.0);
        unexplained |= (to[c] - from[c] - 0.5 * (leaving[c] + arriving[c])).abs() > allowed;
    }
    unexplained
}

/// How the derivatives of a lattice are treated.
#[derive(Clone, Copy, Debug)]
pub(super) struct Treatment {
    pub cross: Cross,
    pub limit: bool,
}

impl Treatment {
    /// The rings of neighbours that a node depends on.
    pub fn margin(self) -> u32 {
        u32::from(self.limit) + u32::from(self.cross == Cross::Differenced)
    }

    /// Treats the nodes of `region`, round which `nodes` has [`Treatment::margin`] more.
    pub fn apply(self, nodes: &mut Grid<Node<2>>, region: Region) {
        let differenced = self.cross == Cross::Differenced;
        let near = places(region.grown(differenced.into())).filter(|_| self.limit);
        let limited: Vec<_> = near.filter_map(|place| Some((place, limited(nodes, place)?))).collect();
        limited.iter().for_each(|&(place, node)| nodes[place] = node);
        match self.cross {
            Cross::Exact => {}
            Cross::Absent => nodes.values.iter_mut().for_each(|node| node[1][1] = [0.0; 4]),
            Cross::Differenced => {
                for [x, y] in places(region) {
                    let (above, below) = (nodes[[x, y - 1]][1][0], nodes[[x, y + 1]][1][0]);
                    let (left, right) = (nodes[[x - 1, y]][0][1], nodes[[x + 1, y]][0][1]);
                    nodes[[x, y]][1][1] = from_fn(|c| 0.25 * ((below[c] - above[c]) + (right[c] - left[c])));
                }
                limited.iter().for_each(|&(place, node)| nodes[place] = node);
            }
        }
    }
}

/// If a node is beside a step: the node with no cross term, and each slope cut to the lesser change to a neighbour.
///
/// This is the minmod limiter. Up to three times as much would keep a row monotone (Fritsch and Carlson 1980), but the
/// two directions add up inside a cell.
fn limited(nodes: &Grid<Node<2>>, [x, y]: [i32; 2]) -> Option<Node<2>> {
    let node = &nodes[[x, y]];
    let sides = [[&nodes[[x - 1, y]], &nodes[[x + 1, y]]], [&nodes[[x, y - 1]], &nodes[[x, y + 1]]]];
    if !(0..2).any(|axis| straddles(sides[axis][0], node, axis) || straddles(node, sides[axis][1], axis)) {
        return None;
    }
    let value = node[0][0];
    let slope = |axis: usize| -> Colour {
        let [before, after] = sides[axis].map(|side| side[0][0]);
        from_fn(|c| {
            let (arriving, leaving) = (value[c] - before[c], after[c] - value[c]);
            node[1 - axis][axis][c].min(arriving.min(leaving).max(0.0)).max(arriving.max(leaving).min(0.0))
        })
    };
    Some([[value, slope(1)], [slope(0), [0.0; 4]]])
}
