//! Exact coverage. The lines of the few edges that meet a box cut it into convex pieces, each of one colour whatever
//! the fill rules and layers, so one sample from each piece gives the box's mean and its first moments.

use super::contour::Line;
use super::{Polygons, Site};
use crate::math::{LANES, Marks, Mask, Packet, Plain, Real, V3, four, lanes_in};
use crate::signal::outline::CURVATURE;
use glam::{DVec2, Vec2, Vec4};

/// Five lines make at most sixteen pieces. A box with more is better split.
const MOST_LINES: usize = 5;

/// The lines of the edges that each lane's box meets.
#[derive(Default)]
pub(super) struct Crossings<'a> {
    lines: [[Option<&'a Line>; MOST_LINES]; LANES],
    /// The lanes that meet more than there is room for.
    crowded: u16,
}

impl<'a> Crossings<'a> {
    pub fn add(&mut self, line: &'a Line, lanes: u16) {
        for lane in lanes_in(lanes & !self.crowded) {
            match self.lines[lane].iter_mut().find(|slot| slot.is_none_or(|other| other == line)) {
                Some(slot) => *slot = Some(line),
                None => self.crowded |= 1 << lane,
            }
        }
    }

    /// The pieces of the boxes of `lanes`, given as the centres and half sides of all sixteen.
    fn pieces(&self, lanes: u16, [x, y, across, down]: &[Packet<f64>; 4]) -> Vec<Piece> {
        let (mut pieces, mut parts) = (Vec::with_capacity(2 * LANES), Vec::new());
        for lane in lanes_in(lanes) {
            let (centre, reach) = (DVec2::new(x[lane], y[lane]), DVec2::new(across[lane], down[lane]));
            parts.clear();
            parts.push(Convex::square());
            for line in self.lines[lane].iter().flatten() {
                let normal = line.direction.perp();
                let (offset, normal) = (normal.dot(centre - line.anchor) as f32, (normal * reach).as_vec2());
                for index in 0..parts.len() {
                    if let Some([one, other]) = parts[index].cut(normal, offset) {
                        parts[index] = one;
                        parts.push(other);
                    }
                }
            }
            let piece =
                |(share, middle): (f32, Vec2)| Piece { lane, share, middle, place: centre + middle.as_dvec2() * reach };
            pieces.extend(parts.iter().filter_map(Convex::measured).map(piece));
        }
        pieces
    }
}

/// A part of the square from -1 to 1. Each cut adds at most one corner.
#[derive(Clone, Copy, Default)]
struct Convex {
    corners: [Vec2; 4 + MOST_LINES],
    count: usize,
}

impl Convex {
    fn square() -> Self {
        let mut square = Self::default();
        [Vec2::NEG_ONE, Vec2::new(1.0, -1.0), Vec2::ONE, Vec2::new(-1.0, 1.0)]
            .into_iter()
            .for_each(|at| square.push(at));
        square
    }

    /// Rounding can bend a sliver so that a line cuts it twice. The corners that then find no room enclose nothing.
    fn push(&mut self, corner: Vec2) {
        if let Some(slot) = self.corners.get_mut(self.count) {
            (*slot, self.count) = (corner, self.count + 1);
        }
    }

    fn edges(&self) -> impl Iterator<Item = (Vec2, Vec2)> {
        (0..self.count).map(|index| (self.corners[index.checked_sub(1).unwrap_or(self.count - 1)], self.corners[index]))
    }

    /// Its parts on each side of the line where `normal` . p + `offset` is zero, if it has two.
    fn cut(&self, normal: Vec2, offset: f32) -> Option<[Self; 2]> {
        let mut sides = [Self::default(); 2];
        for (from, to) in self.edges() {
            let (before, after) = (normal.dot(from) + offset, normal.dot(to) + offset);
            if (before < 0.0) != (after < 0.0) {
                sides.iter_mut().for_each(|side| side.push(from + (to - from) * (before / (before - after))));
            }
            sides[usize::from(after < 0.0)].push(to);
        }
        sides.iter().all(|side| side.count > 0).then_some(sides)
    }

    /// Its share of the square and its centroid, unless it has no area.
    fn measured(&self) -> Option<(f32, Vec2)> {
        let (apex, mut area, mut moment) = (self.corners[0], 0.0, Vec2::ZERO);
        for (from, to) in self.edges().map(|(from, to)| (from - apex, to - apex)) {
            (area, moment) = (area + from.perp_dot(to), moment + (from + to) * from.perp_dot(to));
        }
        (area > 0.0).then(|| (area / 8.0, apex + moment / (3.0 * area)))
    }
}

struct Piece {
    lane: usize,
    share: f32,
    /// The centroid, within the box and in the frame.
    middle: Vec2,
    place: DVec2,
}

/// For each lane, the mean, the rises across and down of the nearest plane, and the curvature.
fn moments(pieces: &[Piece], colours: &[Vec4]) -> [[Packet; 4]; 4] {
    let mut sums = [[Vec4::ZERO; 4]; LANES];
    for (piece, &colour) in pieces.iter().zip(colours) {
        sums[piece.lane][0] += colour * piece.share;
    }
    for (piece, &colour) in pieces.iter().zip(colours) {
        let [mean, across, down, curvature] = &mut sums[piece.lane];
        let excess = (colour - *mean) * piece.share;
        *across += excess * (3.0 * piece.middle.x);
        *down += excess * (3.0 * piece.middle.y);
        *curvature += excess.abs() * CURVATURE as f32;
    }
    four!(term => four!(c => sums.map(|sum| sum[term][c])))
}

impl Polygons {
    /// `colour`, with its mean in each lane where it steps across a few edges. All colours must be constant.
    #[inline(always)]
    pub(super) fn averaged<R: Real>(&self, colour: [R; 4], crossings: &Crossings, site: &Site<R>) -> [R; 4] {
        let lanes = colour[0].marks().discontinuous_lanes() & site.live & !crossings.crowded;
        if lanes == 0 {
            return colour;
        }
        let ([x, y], simd, zero) = (site.uv, site.time.simd(), site.time.value().constant(0.0));
        let boxes = [x.value().to_f64(), y.value().to_f64(), x.radius().to_f64(), y.radius().to_f64()];
        let pieces = crossings.pieces(lanes, &boxes);
        let mut colours = Vec::with_capacity(pieces.len());
        for pieces in pieces.chunks(LANES) {
            let places = [0, 1].map(|axis| std::array::from_fn(|lane| pieces[lane.min(pieces.len() - 1)].place[axis]));
            let uv = [R::Base::from_f64(simd, &places[0]), R::Base::from_f64(simd, &places[1])];
            let site = Site {
                uv,
                second_uv: None,
                point: V3([zero; 3]),
                time: zero,
                live: u16::MAX,
                filtering: site.filtering,
            };
            let found = self.layers(&site, None);
            let found = four!(c => found[c].to_f32());
            colours.extend((0..pieces.len()).map(|lane| Vec4::from_array(four!(c => found[c][lane]))));
        }
        let (moments, chosen) = (moments(&pieces, &colours), R::Mask::of_bits(simd, lanes));
        four!(c => {
            let [mean, across, down, curvature] = four!(term => R::Base::from_f32(simd, &moments[term][c]));
            let slack = curvature * site.filtering.unevenness[1];
            R::select(chosen, R::plane(mean, [across, down]).loosen(slack, Marks::mean(lanes)), colour[c])
        })
    }
}
