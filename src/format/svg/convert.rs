//! Turns the tree of `usvg` into shapes and their paints, in the pixels of the frame.

use super::omissions::{Omission, Omissions};
use super::path;
use super::stroke::Pen;
use crate::error::{Error, Result};
use crate::limits;
use crate::signal::{Curve, Fill, Gradient, Layers, Outlines, Paint, Ramp, Shape, Spread};
use glam::{DAffine2, DMat2, DVec2, DVec3, DVec4};

fn affine(transform: usvg::Transform) -> DAffine2 {
    let usvg::Transform { sx, ky, kx, sy, tx, ty } = transform;
    DAffine2::from_cols_array(&[sx, ky, kx, sy, tx, ty].map(f64::from))
}

fn point(x: f32, y: f32) -> DVec2 {
    DVec2::new(x.into(), y.into())
}

/// sRGB values, with a straight alpha.
fn colour(usvg::Color { red, green, blue }: usvg::Color, alpha: f64) -> DVec4 {
    (DVec3::new(red.into(), green.into(), blue.into()) / 255.0).extend(alpha)
}

/// The most that a matrix lengthens a vector: its larger singular value.
fn stretch(DMat2 { x_axis, y_axis }: DMat2) -> f64 {
    ((x_axis + y_axis.perp()).length() + (x_axis - y_axis.perp()).length()) / 2.0
}

/// Adds the inside of a layer.
type Content<'f, 'a> = &'f mut dyn FnMut(&mut Converter<'a>) -> Result<()>;

pub(super) struct Converter<'a> {
    shapes: Vec<Shape>,
    layers: Layers,
    /// The clip path and the placement of the last layer, while more content may join it.
    open_clip: Option<(&'a usvg::ClipPath, DAffine2)>,
    omissions: Omissions<'a>,
    /// How far the outline of a stroke may be from the true one.
    stroke_error: f64,
    /// Curves and groups so far. A clip path counts once for each layer that it clips.
    count: u64,
}

impl<'a> Converter<'a> {
    pub fn new(backdrop: DVec4, stroke_error: f64, omissions: Omissions<'a>) -> Self {
        Self { shapes: Vec::new(), layers: Layers::new(backdrop), open_clip: None, omissions, stroke_error, count: 0 }
    }

    pub fn finish(mut self) -> Result<(Outlines, Layers, Vec<Error>)> {
        self.close_clip()?;
        Ok((Outlines::new(self.shapes), self.layers, self.omissions.into_errors()))
    }

    /// `outer` places the group's parent. In a clip path, only the shapes of fills count.
    pub fn group(&mut self, group: &'a usvg::Group, outer: DAffine2, is_clip: bool) -> Result<()> {
        let (placement, opacity) = (outer * affine(group.transform()), f64::from(group.opacity().get()));
        if opacity == 0.0 {
            return Ok(());
        }
        group.filters().iter().for_each(|filter| self.omissions.note(Omission::Filter, filter.id()));
        group.mask().iter().for_each(|mask| self.omissions.note(Omission::Mask, mask.id()));
        if group.blend_mode() != usvg::BlendMode::Normal && !is_clip {
            self.omissions.note(Omission::BlendMode, group.id());
        }
        let mut children = |this: &mut Self| {
            group.children().iter().try_for_each(|node| match node {
                usvg::Node::Group(inner) => this.group(inner, placement, is_clip),
                usvg::Node::Path(path) if path.is_visible() => this.path(path, placement, is_clip),
                // Text and images never reach the tree.
                _ => Ok(()),
            })
        };
        self.clipped(group.clip_path(), placement, &mut |this| this.faded(opacity, &mut children))
    }

    /// Adds what `content` adds, as one layer if it has an opacity.
    fn faded(&mut self, opacity: f64, content: Content<'_, 'a>) -> Result<()> {
        if opacity == 1.0 {
            return content(self);
        }
        self.open(opacity)?;
        content(self)?;
        self.close_clip()?;
        self.layers.close_group();
        Ok(())
    }

    /// Adds what `content` adds, within a clip path. Neighbours with the same one share a layer: matplotlib clips each
    /// of its thousands of paths to the axes, and every point would be inside every copy.
    fn clipped(
        &mut self,
        clip: Option<&'a usvg::ClipPath>,
        placement: DAffine2,
        content: Content<'_, 'a>,
    ) -> Result<()> {
        self.spend(1)?;
        let Some(clip) = clip else { return content(self) };
        if self.open_clip.take_if(|last| std::ptr::eq(last.0, clip) && last.1 == placement).is_none() {
            self.open(1.0)?;
        }
        content(self)?;
        self.close_clip()?;
        self.open_clip = Some((clip, placement));
        Ok(())
    }

    fn open(&mut self, opacity: f64) -> Result<()> {
        self.close_clip()?;
        limits::SVG_NESTING.check(self.layers.open_group(opacity))
    }

    /// Ends the layer that waits for more content with its clip path, if there is one.
    fn close_clip(&mut self) -> Result<()> {
        let Some((clip, placement)) = self.open_clip.take() else { return Ok(()) };
        self.layers.start_clip();
        let inner = placement * affine(clip.transform());
        self.clipped(clip.clip_path(), placement, &mut |this| this.group(clip.root(), inner, true))?;
        self.close_clip()?;
        self.layers.close_group();
        Ok(())
    }

    fn spend(&mut self, count: usize) -> Result<()> {
        self.count += count as u64;
        limits::CURVES.check(self.count)
    }

    fn path(&mut self, path: &usvg::Path, placement: DAffine2, is_clip: bool) -> Result<()> {
        // What is flattened to a line has no area.
        if placement.matrix2.determinant() == 0.0 {
            return Ok(());
        }
        match path.paint_order() {
            _ if is_clip => self.fill(path, placement, true),
            usvg::PaintOrder::FillAndStroke => {
                self.fill(path, placement, false).and_then(|()| self.stroke(path, placement))
            }
            usvg::PaintOrder::StrokeAndFill => {
                self.stroke(path, placement).and_then(|()| self.fill(path, placement, false))
            }
        }
    }

    fn fill(&mut self, path: &usvg::Path, placement: DAffine2, is_clip: bool) -> Result<()> {
        let Some(fill) = path.fill() else { return Ok(()) };
        let paint =
            if is_clip { Some(Paint::Plain(DVec4::ONE)) } else { self.paint(fill.paint(), fill.opacity(), placement) };
        let rule = if fill.rule() == usvg::FillRule::EvenOdd { Fill::EvenOdd } else { Fill::NonZero };
        paint.map_or(Ok(()), |paint| self.add(path::contours(path.data()), placement, rule, 0.0, paint))
    }

    fn stroke(&mut self, path: &usvg::Path, placement: DAffine2) -> Result<()> {
        let Some(stroke) = path.stroke() else { return Ok(()) };
        let Some(paint) = self.paint(stroke.paint(), stroke.opacity(), placement) else { return Ok(()) };
        let own = affine(path.abs_transform()).matrix2;
        // The transforms of `usvg` are in `f32`.
        if !(own * own.transpose()).abs_diff_eq(DMat2::IDENTITY, 1e-6) {
            self.omissions.note_scaled_stroke();
        }
        let error = self.stroke_error / stretch(placement.matrix2);
        let contours = Pen::new(stroke, error, self.count).outline(&path::dashes(path.data(), stroke, error)?)?;
        self.add(contours, placement, Fill::NonZero, self.stroke_error, paint)
    }

    fn add(
        &mut self,
        mut contours: Vec<Vec<Curve>>,
        placement: DAffine2,
        fill: Fill,
        error: f64,
        paint: Paint,
    ) -> Result<()> {
        self.spend(contours.iter().map(Vec::len).sum())?;
        for curve in contours.iter_mut().flatten() {
            *curve = curve.map(|point| placement.transform_point2(point));
            for point in curve.points {
                limits::MAGNITUDE.check(if point.is_finite() { point.abs().max_element() as u64 } else { u64::MAX })?;
            }
        }
        self.close_clip()?;
        self.shapes.push(Shape { contours, fill, hides: self.layers.push(paint), error });
        Ok(())
    }

    /// None if it paints nothing.
    fn paint(&mut self, paint: &usvg::Paint, opacity: usvg::Opacity, placement: DAffine2) -> Option<Paint> {
        let opacity = Some(f64::from(opacity.get())).filter(|&opacity| opacity > 0.0)?;
        let (base, ramp): (&usvg::BaseGradient, _) = match paint {
            usvg::Paint::Color(plain) => return Some(Paint::plain(colour(*plain, opacity))),
            usvg::Paint::Pattern(pattern) => {
                self.omissions.note(Omission::Pattern, pattern.id());
                return None;
            }
            usvg::Paint::LinearGradient(it) => (it, Ramp::Linear([point(it.x1(), it.y1()), point(it.x2(), it.y2())])),
            usvg::Paint::RadialGradient(it) => {
                let centres = [point(it.fx(), it.fy()), point(it.cx(), it.cy())];
                (it, Ramp::Radial { centres, radii: [it.fr().get().into(), it.r().get().into()] })
            }
        };
        let stop = |stop: &usvg::Stop| {
            (f64::from(stop.offset().get()), colour(stop.color(), f64::from(stop.opacity().get()) * opacity))
        };
        let stops: Vec<_> = base.stops().iter().map(stop).collect();
        let last = stops.last()?.1;
        if matches!(ramp, Ramp::Linear([start, end]) if start == end) {
            return Some(Paint::plain(last));
        }
        let spread = match base.spread_method() {
            usvg::SpreadMethod::Pad => Spread::Pad,
            usvg::SpreadMethod::Reflect => Spread::Reflect,
            usvg::SpreadMethod::Repeat => Spread::Repeat,
        };
        let to_ramp = Some((placement * affine(base.transform())).inverse()).filter(DAffine2::is_finite)?;
        let mixes_light = base.color_interpolation() == usvg::ColorInterpolation::LinearRGB;
        Some(Paint::Gradient(Box::new(Gradient { ramp, to_ramp, spread, stops, mixes_light })))
    }
}
