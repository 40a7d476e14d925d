//! The paths of `usvg` as curves in `f64`, whole or in dashes.

use crate::error::Result;
use crate::limits;
use crate::signal::Curve;
use glam::DVec2;
use kurbo::{PathEl, Point};
use usvg::tiny_skia_path::{Path, PathSegment};

/// At least one curve, each starting at the end of the last.
pub(super) struct Subpath {
    pub curves: Vec<Curve>,
    pub is_closed: bool,
}

fn elements(path: &Path) -> impl Iterator<Item = PathEl> {
    let wide = |point: usvg::tiny_skia_path::Point| Point::new(point.x.into(), point.y.into());
    path.segments().map(move |segment| match segment {
        PathSegment::MoveTo(to) => PathEl::MoveTo(wide(to)),
        PathSegment::LineTo(to) => PathEl::LineTo(wide(to)),
        PathSegment::QuadTo(control, to) => PathEl::QuadTo(wide(control), wide(to)),
        PathSegment::CubicTo(first, second, to) => PathEl::CurveTo(wide(first), wide(second), wide(to)),
        PathSegment::Close => PathEl::ClosePath,
    })
}

fn collect(elements: impl Iterator<Item = PathEl>) -> Vec<Subpath> {
    let (mut subpaths, mut curves, mut start, mut at) = (Vec::new(), Vec::new(), DVec2::ZERO, DVec2::ZERO);
    let vector = |point: Point| DVec2::new(point.x, point.y);
    for element in elements.chain([PathEl::MoveTo(Point::ZERO)]) {
        curves.extend(match element {
            PathEl::MoveTo(_) => None,
            PathEl::LineTo(to) => Some(Curve::line(at, vector(to))),
            PathEl::QuadTo(control, to) => {
                let inner = |end: DVec2| end + (vector(control) - end) * (2.0 / 3.0);
                Some(Curve::cubic([at, inner(at), inner(vector(to)), vector(to)]))
            }
            PathEl::CurveTo(first, second, to) => Some(Curve::cubic([at, vector(first), vector(second), vector(to)])),
            PathEl::ClosePath => Some(Curve::line(at, start)),
        });
        at = element.end_point().map_or(start, vector);
        if matches!(element, PathEl::MoveTo(_) | PathEl::ClosePath) {
            let subpath = Subpath { curves: std::mem::take(&mut curves), is_closed: element == PathEl::ClosePath };
            subpaths.extend((!subpath.curves.is_empty()).then_some(subpath));
            start = at;
        }
    }
    subpaths
}

/// The contours that a fill encloses.
pub(super) fn contours(path: &Path) -> Vec<Vec<Curve>> {
    let closed = |Subpath { mut curves, .. }| {
        curves.push(Curve::line(curves[curves.len() - 1].end(), curves[0].start()));
        curves.retain(|curve: &Curve| !curve.is_straight || curve.start() != curve.end());
        curves
    };
    collect(elements(path)).into_iter().map(closed).collect()
}

/// What a pen follows. A dash of no length gets the length `shortest`, so that its caps have a direction.
pub(super) fn dashes(path: &Path, stroke: &usvg::Stroke, shortest: f64) -> Result<Vec<Subpath>> {
    let Some(pattern) = stroke.dasharray() else { return Ok(collect(elements(path))) };
    let mut pattern: Vec<f64> = pattern.iter().map(|&length| length.into()).collect();
    for [dash, gap] in pattern.as_chunks_mut().0 {
        if *dash == 0.0 && stroke.linecap() == usvg::LineCap::Square && *gap > shortest {
            (*dash, *gap) = (shortest, *gap - shortest);
        }
    }
    // The lines between its points are about as long as the path.
    let length: f64 = path.points().array_windows().map(|[from, to]| f64::from(from.distance(*to))).sum();
    let period: f64 = pattern.iter().sum();
    limits::DASHES.check((length / period * pattern.len() as f64 / 2.0) as u64)?;
    let offset = f64::from(stroke.dashoffset()).rem_euclid(period);
    Ok(collect(kurbo::dash(elements(path), offset, &pattern)))
}
