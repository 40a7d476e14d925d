//! What bounds say of a number besides its size.

use std::ops::BitOr;

/// Why a number may be hard to integrate over its box: four sets of lanes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Marks(u64);

impl Marks {
    pub const NONE: Self = Self(0);

    /// It may jump, kink, or change faster than a small quadrature rule can follow.
    #[inline(always)]
    pub fn discontinuous(lanes: u16) -> Self {
        Self(lanes.into())
    }

    /// As [`Marks::discontinuous`], and asking about smaller boxes is unlikely to be worth its cost.
    #[inline(always)]
    pub fn sample_only(lanes: u16) -> Self {
        Self(u64::from(lanes) * 0x1_0001)
    }

    /// The value is the mean over the box of something that steps, and the slack bounds only that mean's error.
    #[inline(always)]
    pub fn mean(lanes: u16) -> Self {
        Self(u64::from(lanes) << 32)
    }

    /// The marks of a function of the number that is not linear. Of a mean, nothing is known after that.
    #[inline(always)]
    pub fn nonlinear(self) -> Self {
        Self(self.0 | (u64::from(self.mean_lanes()) * 0x1_0000_0000_0001))
    }

    #[inline(always)]
    pub fn discontinuous_lanes(self) -> u16 {
        self.0 as u16
    }

    #[inline(always)]
    pub fn sample_only_lanes(self) -> u16 {
        (self.0 >> 16) as u16
    }

    #[inline(always)]
    pub fn mean_lanes(self) -> u16 {
        (self.0 >> 32) as u16
    }

    /// The lanes whose value, slopes and slack guarantee nothing.
    #[inline(always)]
    pub fn unknown_lanes(self) -> u16 {
        (self.0 >> 48) as u16
    }

    #[inline(always)]
    pub fn within(self, lanes: u16) -> Self {
        Self(self.0 & (u64::from(lanes) * 0x1_0001_0001_0001))
    }
}

impl BitOr for Marks {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
