//! The places of a packet, as the outlines of polygons are tested against them.

use crate::math::{Mask, Plain, Real};
use crate::signal::Site;
use crate::signal::outline::Extent;

/// Sixteen samples, each a point or, for bounds, a box round it.
pub(super) struct Boxes<P> {
    pub x: P,
    pub y: P,
    /// Half the width and height, if they are boxes.
    pub reach: Option<[P; 2]>,
    live: u16,
}

impl<P: Plain> Boxes<P> {
    #[inline(always)]
    pub fn new<R: Real<Base = P>>(&Site { uv: [x, y], live, .. }: &Site<R>) -> Self {
        let reach = if R::BOUNDED { Some([x.radius(), y.radius()]) } else { None };
        Self { x: x.value(), y: y.value(), reach, live }
    }

    /// The live lanes that hold a point of `extent`. To touch it with a side is not enough for a box.
    #[inline(always)]
    pub fn meeting(&self, Extent { low, high }: &Extent) -> u16 {
        let Self { x, y, .. } = *self;
        let meets = match self.reach {
            Some([across, down]) => {
                (x + across).above(low.x)
                    & (x - across).below(high.x)
                    & (y + down).above(low.y)
                    & (y - down).below(high.y)
            }
            None => !(x.below(low.x) | y.below(low.y)) & x.below(high.x) & y.below(high.y),
        };
        meets.bits() & self.live
    }
}
