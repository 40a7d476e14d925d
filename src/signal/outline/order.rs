//! Finds where two neighbouring edges change places, and bounds the area over which their order may be wrong.
//!
//! A cubic lies within 3/4 of its inner control points' distances from its chord (Sederberg and Nishita 1990). Heights
//! are halved until that settles the order, or until the curves are as good as their chords. Exchanging the two edges
//! only negates each test, so no pair changes places twice at one height.

use super::curve::Curve;
use super::tree::Extent;
use glam::DVec2;

/// Two edges may be in the wrong order over this many square pixels, which rounding alone can bring about.
const SLIVER: f64 = 1e-13;

/// How finely curves are told apart.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    /// The side of a pixel.
    pub pixel: f64,
    /// Curves that are this many pixels apart may be taken in either order.
    pub thickness: f64,
}

/// The most that a curve is to the left and to the right of its chord, at any one height.
fn bulges(curve: &Curve) -> [f64; 2] {
    if curve.is_straight {
        return [0.0; 2];
    }
    let [a, b, c, d] = curve.points;
    let [first, second] = [b, c].map(|point| (point - a).perp_dot(d - a) / (d.y - a.y));
    [0.75 * (-first).max(-second).max(0.0), 0.75 * first.max(second).max(0.0)]
}

/// The first height at which `left` should go to the right of `right`. Both are monotone, and run down between the same
/// two heights. Until there, `doubt` hears of each area where they may be the wrong way round.
pub(super) fn crossing(
    left: &Curve,
    right: &Curve,
    precision: Precision,
    doubt: &mut dyn FnMut(Extent, f64),
) -> Option<f64> {
    let (top, bottom, one, other) = (left.start().y, left.end().y, left.extent(), right.extent());
    if one.high.x <= other.low.x {
        return None;
    }
    let (above, below) = (right.start().x - left.start().x, right.end().x - left.end().x);
    let ([left_out, left_in], [right_in, right_out]) = (bulges(left), bulges(right));
    if above.min(below) >= left_in + right_in {
        return None;
    }

    let (height, length) = (bottom - top, one.size().element_sum().max(other.size().element_sum()));
    let sliver = SLIVER * precision.pixel * precision.pixel;
    let allowed = precision.thickness * precision.pixel * length.min(precision.pixel);
    let overlap = Extent { low: DVec2::new(other.low.x, top), high: DVec2::new(one.high.x, bottom) };
    let blur = ((left_out + left_in) + (right_in + right_out)) * height;
    if blur > 0.0 {
        // Moving one curve onto the other sweeps at most its length times the longest move of a control point.
        let moves = (0..4).map(|index| (left.points[index] - right.points[index]).abs().max_element());
        let between = moves.fold(0.0, f64::max) * length;
        if between <= allowed {
            doubt(overlap, between);
            return None;
        }
    }
    let middle = (top + bottom) / 2.0;
    let is_reversed = other.high.x <= one.low.x || above.max(below) <= -(left_out + right_out);
    if blur > allowed && top < middle && middle < bottom {
        if is_reversed {
            return Some(top);
        }
        let (left, right) = (left.cut(1, middle), right.cut(1, middle));
        return crossing(&left[0], &right[0], precision, doubt)
            .or_else(|| crossing(&left[1], &right[1], precision, doubt));
    }

    // Now the chords decide. They meet at `meeting` if their gap changes sign, and `wrong` is where it is negative.
    let (least, meeting) = (above.min(below).min(0.0), top + height * (above / (above - below)));
    let wrong = match above.max(below) > 0.0 {
        true if least == 0.0 => 0.0,
        true => least * least / (above - below).abs() * height / 2.0,
        false => -(above + below) * height / 2.0,
    };
    let swap = match (above > 0.0, below > 0.0) {
        _ if wrong <= sliver + blur => None,
        (true, _) => Some(meeting).filter(|&y| y < bottom),
        (false, true) if meeting <= top => None,
        (false, _) => return Some(top),
    };
    doubt(overlap, (left_in + right_in) * height + if swap.is_some() { 0.0 } else { wrong });
    swap
}
