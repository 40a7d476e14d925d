//! An affine map that changes while the shutter is open, as Chebyshev series that lanes can each read at their own
//! time.
//!
//! Each series is checked against the map. Where one strays, as at a jump, a corner or many turns, its stretch of the
//! shutter is halved.

use crate::error::Result;
use crate::limits::{self, Limit};
use crate::math::{Marks, Mask, Real, V3, four, three};
use glam::{DAffine3, DVec3};
use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

/// Enough to follow six whole turns within one piece to the precision of `f32`.
const TERMS: usize = 40;
/// A series may stray by this share of the map: a few roundings of an `f32`.
const MISFIT: f64 = 1e-6;
/// A term that is a smaller share of the map than this is left out: a hundredth of the rounding of `f32`.
const NEGLIGIBLE: f64 = 1e-9;
/// A piece this short is not halved. It places a jump to within 2^-16 of the shutter.
const SHORTEST: f64 = 1.0 / (1 << 15) as f64;

/// The three columns and the translation of a map.
type Columns = [DVec3; 4];

/// Each Chebyshev polynomial at each of the times that a series is fitted to. Row 1 is thus those times.
static AT_NODES: LazyLock<[[f64; TERMS]; TERMS]> = LazyLock::new(|| {
    from_fn(|order| from_fn(|node| libm::cos(order as f64 * PI * (node as f64 + 0.5) / TERMS as f64)))
});

/// Where a series strays most: between the nodes, and at the ends. A jump at the very end belongs to the next piece.
pub static CHECKS: LazyLock<[f64; TERMS + 1]> =
    LazyLock::new(|| from_fn(|gap| libm::cos(PI * gap as f64 / TERMS as f64) * (1.0 - SHORTEST / 2.0)));

#[derive(Clone, Debug)]
pub struct AnimatedTransform {
    /// In order, from the time -1 to 1.
    pieces: Vec<Piece>,
    /// Throughout the shutter, the map is within `stray` of `centre`.
    centre: Columns,
    stray: Columns,
}

/// A series for the times within `half` of `middle`.
#[derive(Clone, Debug)]
struct Piece {
    middle: f64,
    half: f64,
    terms: Box<[Columns]>,
}

fn columns(map: DAffine3) -> Columns {
    [map.x_axis, map.y_axis, map.z_axis, map.translation]
}

/// Those of the matrix and of the translation.
fn sizes([x, y, z, shift]: Columns) -> [f64; 2] {
    [(x.abs() + y.abs() + z.abs()).max_element(), shift.length()]
}

impl Piece {
    /// The series, and whether it strays from the map.
    fn fit(map: &impl Fn(f64) -> DAffine3, middle: f64, half: f64, grain: f64) -> (Self, bool) {
        let at = |time: f64| columns(map(middle + half * time));
        let maps = AT_NODES[1].map(at);
        let terms: [Columns; TERMS] = from_fn(|order| {
            let norm = if order == 0 { 1.0 } else { 2.0 } / TERMS as f64;
            from_fn(|c| maps.iter().zip(AT_NODES[order]).map(|(map, weight)| map[c] * (norm * weight)).sum())
        });
        let largest = [0, 1].map(|part| terms.iter().map(|&term| sizes(term)[part]).fold(0.0, f64::max));
        let exceeds = |part: Columns, share: f64, grain: f64| {
            let [matrix, shift] = sizes(part);
            matrix > share * largest[0] || shift > share * largest[1] + grain * largest[0]
        };
        let length = terms.iter().rposition(|&term| exceeds(term, NEGLIGIBLE, 0.0)).map_or(1, |last| last + 1);
        let piece = Self { middle, half, terms: terms[..length].into() };
        let strays = CHECKS.iter().any(|&time| {
            let (fitted, wanted) = (piece.at(time), at(time));
            exceeds(from_fn(|c| fitted[c] - wanted[c]), MISFIT, grain)
        });
        (piece, strays)
    }

    /// The map at a time that runs from -1 to 1 over this piece.
    fn at(&self, time: f64) -> Columns {
        let (mut sums, mut before, mut polynomial) = (self.terms[0], 1.0, time);
        for term in &self.terms[1..] {
            sums = from_fn(|c| sums[c] + term[c] * polynomial);
            (before, polynomial) = (polynomial, polynomial * time * 2.0 - before);
        }
        sums
    }

    /// The least and the most of one column. Every Chebyshev polynomial stays between -1 and 1.
    fn range(&self, column: usize) -> [DVec3; 2] {
        let stray: DVec3 = self.terms[1..].iter().map(|term| term[column].abs()).sum();
        [self.terms[0][column] - stray, self.terms[0][column] + stray]
    }
}

impl AnimatedTransform {
    /// Follows `map` over the times from -1 to 1. A move shorter than `grain` is taken for rounding.
    pub fn fit(map: &impl Fn(f64) -> DAffine3, grain: f64) -> Result<Self> {
        let (mut pieces, mut waiting) = (Vec::new(), vec![(0.0, 1.0)]);
        while let Some((middle, half)) = waiting.pop() {
            match Piece::fit(map, middle, half, grain) {
                (piece, false) => pieces.push(piece),
                _ if half <= SHORTEST => pieces.push(Piece { middle, half, terms: [columns(map(middle))].into() }),
                _ => waiting.extend([(middle + half / 2.0, half / 2.0), (middle - half / 2.0, half / 2.0)]),
            }
            check_pieces(limits::MOTION_PIECES, pieces.len())?;
        }
        pieces.shrink_to_fit();
        let ranges: [[DVec3; 2]; 4] = from_fn(|c| {
            let ranges = pieces.iter().map(|piece| piece.range(c));
            ranges.reduce(|one, other| [one[0].min(other[0]), one[1].max(other[1])]).expect("the shutter has a piece")
        });
        let (centre, stray) =
            (ranges.map(|[low, high]| (low + high) / 2.0), ranges.map(|[low, high]| (high - low) / 2.0));
        Ok(Self { pieces, centre, stray })
    }

    pub fn pieces(&self) -> usize {
        self.pieces.len()
    }

    pub fn is_finite(&self) -> bool {
        self.pieces.iter().all(|piece| piece.terms.as_flattened().iter().all(|column| column.is_finite()))
    }

    /// The times that cut each piece into even `steps`, in order.
    pub fn stops(&self, steps: u32) -> impl Iterator<Item = f64> {
        let within = move |piece: &Piece| {
            let Piece { middle, half, .. } = *piece;
            (0..steps).map(move |step| middle + half * (2.0 * f64::from(step) / f64::from(steps) - 1.0))
        };
        self.pieces.iter().flat_map(within).chain([1.0])
    }

    /// The map at one time.
    pub fn at(&self, time: f64) -> DAffine3 {
        let later = self.pieces.partition_point(|piece| piece.middle - piece.half <= time);
        let piece = &self.pieces[later.saturating_sub(1)];
        let [x, y, z, shift] = piece.at((time - piece.middle) / piece.half);
        DAffine3::from_cols(x, y, z, shift)
    }

    /// The three columns and the translation of the map, at each lane's time.
    #[inline(always)]
    pub fn columns_at<R: Real>(&self, time: R) -> [V3<R>; 4] {
        let like = time.value();
        if R::BOUNDED {
            let (centre, marks) = (four!(c => V3::constant(time, self.centre[c])), Marks::sample_only(u16::MAX));
            return four!(c => V3(three!(axis => centre[c][axis].loosen(like.constant(self.stray[c][axis]), marks))));
        }
        let (mut found, mut waiting) = ([V3::constant(like, DVec3::ZERO); 4], u16::MAX);
        for Piece { middle, half, terms } in &self.pieces {
            let lanes = if middle + half < 1.0 { waiting & like.below(middle + half).bits() } else { waiting };
            if lanes == 0 {
                continue;
            }
            let within = (like - *middle) * half.recip();
            let mut sums = four!(c => V3::constant(like, terms[0][c]));
            let (mut before, mut polynomial) = (like.constant(1.0), within);
            for term in &terms[1..] {
                sums = four!(c => sums[c] + V3::along(term[c], polynomial));
                (before, polynomial) = (polynomial, polynomial * within * 2.0 - before);
            }
            let mask = <R::Base as Real>::Mask::of_bits(like.simd(), lanes);
            (found, waiting) = (four!(c => V3::select(mask, sums[c], found[c])), waiting & !lanes);
        }
        four!(c => V3::lift(found[c]))
    }
}

/// Refuses a `count` of pieces that is past the `limit`.
pub fn check_pieces(limit: Limit, count: usize) -> Result<()> {
    let cure =
        "move less, or shorten the shutter: a piece holds about six turns, and a key of an animation takes up to 16";
    limit.check(count as u64).map_err(|error| error.help(cure))
}
