//! The outline of a stroke (SVG 2, section 13.5.7), to be filled by the nonzero rule.
//!
//! A stroke is what a segment of its width sweeps, held square to the path, with joins and caps. Those parts all wind
//! the same way, so their outlines add up to one. Where the path bends more tightly than half the width, the segment's
//! end moves backward beyond the evolute, and that part is turned over (Nehab 2020). The strokers of rasterisers are
//! not used, since they stray by 0.001 of the width at a round join and leave holes at tight bends.

use super::path::Subpath;
use crate::error::Result;
use crate::limits;
use crate::signal::Curve;
use glam::DVec2;
use std::f64::consts::PI;
use usvg::{LineCap, LineJoin};

/// Below this speed, as a share of its size, a curve is taken to stop and turn back.
const CUSP: f64 = 1e-8;
/// A curve that stops at an end has its direction taken this far from there.
const INSET: f64 = 1e-12;
/// No stretch of a parameter is split that is shorter than this. Rounding would decide its shape.
const SHORTEST: f64 = 1e-10;
/// How many places of a curve, besides its turns, are tried for a tight bend.
const PROBES: u32 = 32;
/// Where the error of interpolating at thirds peaks, and the share of the allowed error that it may have there.
const PEAKS: [f64; 3] = [0.127, 0.5, 0.873];
const MARGIN: f64 = 0.75;

/// A curve without a cusp inside, and whether it starts and ends at one.
#[derive(Clone, Copy)]
struct Piece {
    curve: Curve,
    cusps: [bool; 2],
}

impl Piece {
    fn reversed(&self) -> Self {
        Self { curve: self.curve.reversed(), cusps: [self.cusps[1], self.cusps[0]] }
    }

    fn tangent(&self, t: f64) -> DVec2 {
        let Self { curve, .. } = self;
        let along =
            if curve.is_straight { curve.end() - curve.start() } else { curve.velocity(t.clamp(INSET, 1.0 - INSET)) };
        along.normalize_or(DVec2::X)
    }

    /// Positive where it turns toward the side that is being drawn.
    fn curvature(&self, t: f64) -> f64 {
        let t = t.clamp(INSET, 1.0 - INSET);
        let velocity = self.curve.velocity(t);
        velocity.perp_dot(self.curve.acceleration(t)) / (velocity.length_squared() * velocity.length())
    }

    /// The point that is `distance` to the side.
    fn beside(&self, t: f64, distance: f64) -> DVec2 {
        (if t == 1.0 { self.curve.end() } else { self.curve.at(t) }) + self.tangent(t).perp() * distance
    }
}

/// The pieces of a curve between its cusps. A point has none.
fn pieces(curve: &Curve) -> Vec<Piece> {
    let size = curve.points.iter().map(|point| point.distance(curve.start())).fold(0.0, f64::max);
    let mut cusps = curve.turns();
    cusps.retain(|&t| curve.velocity(t).length() <= CUSP * size);
    cusps.dedup_by(|later, kept| *later - *kept < CUSP);
    let piece = |(index, mut curve): (usize, Curve)| {
        let ends = [index > 0, index < cusps.len()];
        if ends[0] {
            curve.points[1] = curve.start();
        }
        if ends[1] {
            curve.points[2] = curve.end();
        }
        Piece { curve, cusps: ends }
    };
    if size == 0.0 { Vec::new() } else { curve.pieces(&cusps).into_iter().enumerate().map(piece).collect() }
}

pub(super) struct Pen<'a> {
    style: &'a usvg::Stroke,
    half: f64,
    /// How far a curve of the outline may be from the true one.
    error: f64,
    /// The number of curves in the drawing so far.
    count: u64,
    at: DVec2,
    contour: Vec<Curve>,
}

impl<'a> Pen<'a> {
    /// `count` is the number of curves that the drawing has already.
    pub fn new(style: &'a usvg::Stroke, error: f64, count: u64) -> Self {
        Self { style, half: f64::from(style.width().get()) / 2.0, error, count, at: DVec2::ZERO, contour: Vec::new() }
    }

    pub fn outline(&mut self, subpaths: &[Subpath]) -> Result<Vec<Vec<Curve>>> {
        let mut contours = Vec::new();
        for Subpath { curves, is_closed } in subpaths {
            let forward: Vec<Piece> = curves.iter().flat_map(pieces).collect();
            let backward: Vec<Piece> = forward.iter().rev().map(Piece::reversed).collect();
            if forward.is_empty() {
                self.at = curves[0].start() + DVec2::Y * self.half;
                [DVec2::X, DVec2::NEG_X].into_iter().for_each(|tangent| self.cap(curves[0].start(), tangent));
            }
            for (index, side) in [forward, backward].iter().enumerate().filter(|(_, side)| !side.is_empty()) {
                let (first, last) = (&side[0], &side[side.len() - 1]);
                if index == 0 || *is_closed {
                    contours.extend(self.close());
                    self.at = first.beside(0.0, self.half);
                }
                self.side(first)?;
                for [before, piece] in side.array_windows() {
                    self.join(before, piece);
                    self.side(piece)?;
                }
                if *is_closed { self.join(last, first) } else { self.cap(last.curve.end(), last.tangent(1.0)) }
            }
            contours.extend(self.close());
            limits::CURVES.check(self.count)?;
        }
        Ok(contours)
    }

    fn close(&mut self) -> Option<Vec<Curve>> {
        self.line_to(self.contour.first()?.start());
        Some(std::mem::take(&mut self.contour))
    }

    fn push(&mut self, curve: Curve) {
        (self.at, self.count) = (curve.end(), self.count + 1);
        self.contour.push(curve);
    }

    fn line_to(&mut self, point: DVec2) {
        if point != self.at {
            self.push(Curve::line(self.at, point));
        }
    }

    /// An arc about `centre` from the normal `from` to the normal `to`, which is `angle` toward the tangent.
    fn arc(&mut self, centre: DVec2, [from, to]: [DVec2; 2], angle: f64) {
        // A cubic whose arms are 4/3 tan(a / 4) strays from an arc of a by less than a^6 / 50000 of its radius.
        let longest = libm::pow(50_000.0 * (self.error / self.half).max(f64::EPSILON), 1.0 / 6.0).min(PI / 2.0);
        let count = (angle / longest).ceil().max(1.0);
        let (arm, mut normal) = (4.0 / 3.0 * libm::tan(angle / count / 4.0) * self.half, from);
        for step in 1..=count as u32 {
            let (sine, cosine) = libm::sincos(angle * f64::from(step) / count);
            let next = if step == count as u32 { to } else { from * cosine - from.perp() * sine };
            let end = centre + next * self.half;
            self.push(Curve::cubic([self.at, self.at - normal.perp() * arm, end + next.perp() * arm, end]));
            normal = next;
        }
    }

    /// Goes round an end, to the other side.
    fn cap(&mut self, end: DVec2, tangent: DVec2) {
        let normal = tangent.perp();
        match self.style.linecap() {
            LineCap::Butt => {}
            LineCap::Round => self.arc(end, [normal, -normal], PI),
            LineCap::Square => {
                [normal, -normal].into_iter().for_each(|side| self.line_to(end + (side + tangent) * self.half))
            }
        }
        self.line_to(end - normal * self.half);
    }

    fn join(&mut self, before: &Piece, after: &Piece) {
        let (corner, arriving, leaving) = (after.curve.start(), before.tangent(1.0), after.tangent(0.0));
        let (normals, half) = ([arriving.perp(), leaving.perp()], self.half);
        let (cross, dot) = (arriving.perp_dot(leaving), arriving.dot(leaving));
        let (angle, limit) = (libm::atan2(cross.abs(), dot), f64::from(self.style.miterlimit().get()));
        let (sine, cosine) = libm::sincos(angle / 2.0);
        match if after.cusps[0] { LineJoin::Round } else { self.style.linejoin() } {
            // The corner's whole area is below rounding.
            _ if angle * half <= self.error => {}
            _ if cross > 0.0 => self.line_to(corner),
            LineJoin::Round => self.arc(corner, normals, angle),
            LineJoin::Miter | LineJoin::MiterClip if cosine * limit >= 1.0 => {
                self.line_to(self.at + arriving * (half * sine / cosine));
            }
            LineJoin::MiterClip => {
                let reach = half * (limit - cosine) / sine;
                self.line_to(self.at + arriving * reach);
                self.line_to(corner + normals[1] * half - leaving * reach);
            }
            LineJoin::Miter | LineJoin::Bevel => {}
        }
        self.line_to(corner + normals[1] * half);
    }

    /// Follows one side of a piece.
    fn side(&mut self, piece: &Piece) -> Result<()> {
        let half = self.half;
        if piece.curve.is_straight {
            self.line_to(piece.beside(1.0, half));
            return Ok(());
        }
        let offset = |t| piece.beside(t, half);
        let evolute = |t| piece.beside(t, 1.0 / piece.curvature(t).max(1.0 / half));
        let mut done = 0.0;
        for [from, to] in tight_bends(piece, half) {
            self.fit(&offset, done, from)?;
            // The border of the part that moves forward, and then the loop round the part that is turned over.
            self.line_to(evolute(from));
            let first = self.contour.len();
            self.fit(&evolute, from, to)?;
            let along = self.contour[first..].to_vec();
            self.line_to(offset(to));
            self.fit(&offset, to, from)?;
            self.line_to(evolute(from));
            along.into_iter().for_each(|curve| self.push(curve));
            self.line_to(offset(to));
            done = to;
        }
        self.fit(&offset, done, 1.0)
    }

    /// Follows `path` between two parameters, with cubics that meet it at their thirds.
    fn fit(&mut self, path: &dyn Fn(f64) -> DVec2, from: f64, to: f64) -> Result<()> {
        limits::CURVES.check(self.count)?;
        let place = |share: f64| if share == 1.0 { to } else { from + (to - from) * share };
        let (start, end) = (self.at, path(to));
        if (to - from).abs() < SHORTEST {
            self.line_to(end);
            return Ok(());
        }
        let [first, second, last] = [path(place(1.0 / 3.0)), path(place(2.0 / 3.0)), end].map(|point| point - start);
        let inner = [3.0 * first - 1.5 * second + last / 3.0, 3.0 * second - 1.5 * first - last * (5.0 / 6.0)];
        let cubic = Curve::cubic([start, start + inner[0], start + inner[1], end]);
        let error = PEAKS.map(|share| cubic.at(share).distance(path(place(share)))).into_iter().fold(0.0, f64::max);
        let excess = error / (MARGIN * self.error).max(256.0 * f64::EPSILON * (end.length() + self.half));
        if excess <= 1.0 {
            self.push(cubic);
            return Ok(());
        }
        // The error falls as the fourth power of the length.
        let parts = (1.1 * excess.sqrt().sqrt()).ceil().clamp(2.0, 4.0);
        (0..parts as u32)
            .map(f64::from)
            .try_for_each(|part| self.fit(path, place(part / parts), place((part + 1.0) / parts)))
    }
}

/// The stretches of a piece's parameter in which its radius of curvature, on the side being drawn, is below `half`.
fn tight_bends(piece: &Piece, half: f64) -> Vec<[f64; 2]> {
    let is_tight = |t: f64| piece.curvature(t) * half > 1.0;
    let mut probes = piece.curve.turns();
    probes.extend((0..=PROBES).map(|probe| f64::from(probe) / f64::from(PROBES)));
    probes.sort_by(f64::total_cmp);
    let mut ends = Vec::from_iter(is_tight(0.0).then_some(0.0));
    for &[mut low, mut high] in probes.array_windows() {
        let was_tight = ends.len() % 2 == 1;
        if is_tight(high) != was_tight {
            while high - low > f64::EPSILON {
                let middle = (low + high) / 2.0;
                *(if is_tight(middle) == was_tight { &mut low } else { &mut high }) = middle;
            }
            ends.push(high);
        }
    }
    ends.push(1.0);
    ends.as_chunks().0.to_vec()
}
