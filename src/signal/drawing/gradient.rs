//! Linear and radial gradients (SVG 2, section 14.2).

use crate::image::{linear_to_srgb, srgb_to_linear};
use crate::signal::outline::{Extent, quadratic_roots};
use glam::{DAffine2, DVec2, DVec4};

/// What lies past the ends of a gradient.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spread {
    Pad,
    Reflect,
    Repeat,
}

/// How the offset t depends on the point.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ramp {
    /// 0 at the first point and 1 at the second.
    Linear([DVec2; 2]),
    /// The largest t whose circle passes through the point. These are the circles of 0 and of 1.
    Radial { centres: [DVec2; 2], radii: [f64; 2] },
}

#[derive(Clone, Debug)]
pub(crate) struct Gradient {
    pub ramp: Ramp,
    /// From the drawing to the space of the ramp.
    pub to_ramp: DAffine2,
    pub spread: Spread,
    /// At least one. Rising offsets, each with sRGB values and a straight alpha.
    pub stops: Vec<(f64, DVec4)>,
    /// Whether the stops are mixed in linear light.
    pub mixes_light: bool,
}

/// What a paint does within a rectangle.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variation {
    /// The most that a premultiplied value differs from that at the centre.
    pub most: f64,
    /// Whether it may step or kink.
    pub is_rough: bool,
}

impl Variation {
    const ANY: Self = Self { most: 1.0, is_rough: true };

    pub fn is_smooth_change(self) -> bool {
        self.most > 0.0 && !self.is_rough
    }
}

pub(super) fn premultiplied(colour: DVec4) -> DVec4 {
    colour.with_w(1.0) * colour.w
}

impl Gradient {
    /// None outside the cone that the circles sweep.
    fn offset(&self, point: DVec2) -> Option<f64> {
        let point = self.to_ramp.transform_point2(point);
        match self.ramp {
            Ramp::Linear([start, end]) => Some((point - start).dot(end - start) / (end - start).length_squared()),
            Ramp::Radial { centres: [start, end], radii: [first, last] } => {
                // |p - t d|^2 = (r + t g)^2
                let (p, d, r, g) = (point - start, end - start, first, last - first);
                let (a, b) = (d.dot(d) - g * g, -(p.dot(d) + r * g));
                let roots = quadratic_roots(a, b, p.dot(p) - r * r).into_iter();
                let largest = roots.filter(|t| t.is_finite() && r + t * g >= 0.0).reduce(f64::max);
                // Nested circles cover the plane, so only rounding at the apex can have lost the root.
                largest.or((a < 0.0).then_some(-r / g))
            }
        }
    }

    /// Where an offset falls among the stops, within the copy of the gradient that starts at `period`.
    fn folded(&self, offset: f64, period: f64) -> f64 {
        match self.spread {
            Spread::Pad => offset,
            Spread::Reflect if period % 2.0 != 0.0 => 1.0 - (offset - period),
            Spread::Reflect | Spread::Repeat => offset - period,
        }
    }

    /// With a straight alpha.
    fn between_stops(&self, offset: f64) -> DVec4 {
        let next = self.stops.partition_point(|stop| stop.0 <= offset);
        let (Some(&(from, first)), Some(&(to, second))) = (self.stops[..next].last(), self.stops.get(next)) else {
            return self.stops[next.saturating_sub(1)].1;
        };
        let share = (offset - from) / (to - from);
        if !self.mixes_light {
            return first.lerp(second, share);
        }
        let along = |curve: fn(f64) -> f64, colour: DVec4| colour.truncate().map(curve).extend(colour.w);
        along(linear_to_srgb, along(srgb_to_linear, first).lerp(along(srgb_to_linear, second), share))
    }

    /// Premultiplied sRGB values.
    pub(super) fn colour(&self, point: DVec2) -> DVec4 {
        let Some(offset) = self.offset(point) else { return DVec4::ZERO };
        premultiplied(self.between_stops(self.folded(offset, offset.floor())))
    }

    pub(super) fn variation(&self, rectangle: Extent) -> Variation {
        let (centre, corners) = (self.offset(rectangle.centre()), rectangle.corners().map(|point| self.offset(point)));
        let (Some(centre), true) = (centre, corners.iter().all(Option::is_some)) else {
            let is_outside = centre.is_none() && corners.iter().all(Option::is_none);
            return if is_outside { Variation::default() } else { Variation::ANY };
        };
        // The offset is convex or concave, so it strays from its value at the centre no further than at a corner.
        let reach = corners.into_iter().flatten().map(|offset| (offset - centre).abs()).fold(0.0, f64::max);
        let (low, high) = (centre - reach, centre + reach);
        let periods = if self.spread == Spread::Pad { [0.0; 2] } else { [low.floor(), high.floor()] };
        if periods[1] - periods[0] > 1.0 {
            return Variation::ANY;
        }
        let at_centre = self.between_stops(self.folded(centre, centre.floor()));
        let (mut most, mut is_rough) = (0.0_f64, periods[0] != periods[1]);
        for period in periods.into_iter().take(1 + usize::from(is_rough)) {
            let held =
                |offset: f64| if self.spread == Spread::Pad { offset } else { offset.clamp(period, period + 1.0) };
            let [one, other] = [low, high].map(|offset| self.folded(held(offset), period));
            let [first, last] =
                [one.min(other), one.max(other)].map(|end| self.stops.partition_point(|stop| stop.0 <= end));
            is_rough |= first < last;
            let colours = [one, other].map(|offset| self.between_stops(offset)).into_iter();
            let colours = colours.chain(self.stops[first..last].iter().map(|stop| stop.1));
            most = colours.map(|colour| (colour - at_centre).abs().max_element()).fold(most, f64::max);
        }
        if let Ramp::Radial { radii: [first, last], .. } = self.ramp {
            // No polynomial follows a cone within a few widths of its apex.
            is_rough |= first + centre * (last - first) < 3.0 * reach * (last - first).abs();
        }
        // Both a value and the alpha that multiplies it may change.
        Variation { most: 2.0 * most, is_rough }
    }
}
