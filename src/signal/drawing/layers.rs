//! How the shapes that overlap at a point make its colour: paints, the opacity of groups, and clip paths.

use super::gradient::{Gradient, Variation, premultiplied};
use crate::signal::outline::Extent;
use glam::{DVec2, DVec4};

#[derive(Clone, Debug)]
pub(crate) enum Paint {
    /// Premultiplied sRGB values.
    Plain(DVec4),
    Gradient(Box<Gradient>),
}

impl Paint {
    /// From sRGB values with a straight alpha.
    pub fn plain(colour: DVec4) -> Self {
        Self::Plain(premultiplied(colour))
    }

    fn is_opaque(&self) -> bool {
        matches!(self, Self::Plain(colour) if colour.w == 1.0)
    }
}

/// Consecutive shapes that are mixed with each other first.
#[derive(Clone, Debug)]
struct Group {
    parent: usize,
    opacity: f64,
    /// The shapes from here to the end are not painted. The group shows only where they would have been.
    clip: Option<u32>,
    /// The first shape after it.
    end: u32,
}

/// The paint of each shape, in order, and the groups that they are in.
#[derive(Clone, Debug)]
pub(crate) struct Layers {
    /// Each with the innermost group that holds it.
    paints: Vec<(Paint, usize)>,
    /// The first is the whole drawing.
    groups: Vec<Group>,
    /// The group that shapes are being added to.
    open: usize,
    has_gradients: bool,
    /// Premultiplied sRGB values.
    backdrop: DVec4,
}

impl Layers {
    pub fn new(backdrop: DVec4) -> Self {
        let whole = Group { parent: 0, opacity: 1.0, clip: None, end: u32::MAX };
        Self { paints: Vec::new(), groups: vec![whole], open: 0, has_gradients: false, backdrop }
    }

    /// Adds the paint of the next shape. Returns whether that hides all the shapes before it.
    pub fn push(&mut self, paint: Paint) -> bool {
        let hides = self.open == 0 && paint.is_opaque();
        self.has_gradients |= matches!(paint, Paint::Gradient(_));
        self.paints.push((paint, self.open));
        hides
    }

    /// Returns the number of groups that are now open.
    pub fn open_group(&mut self, opacity: f64) -> u64 {
        self.groups.push(Group { parent: self.open, opacity, clip: None, end: u32::MAX });
        self.open = self.groups.len() - 1;
        self.outward(self.open, 0).count() as u64
    }

    /// What is added from now until the group closes is its clip path, and must be opaque.
    pub fn start_clip(&mut self) {
        self.groups[self.open].clip = Some(self.paints.len() as u32);
    }

    /// The groups from `inner` out to the one that `outer` holds directly.
    fn outward(&self, inner: usize, outer: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(inner), |&group| Some(self.groups[group].parent))
            .take_while(move |&group| group != outer)
    }

    pub fn close_group(&mut self) {
        self.groups[self.open].end = self.paints.len() as u32;
        self.open = self.groups[self.open].parent;
    }

    pub fn has_gradients(&self) -> bool {
        self.has_gradients
    }

    pub(super) fn is_opaque(&self) -> bool {
        self.backdrop.w == 1.0
    }

    /// The premultiplied sRGB values at a point that the shapes `inside`, in rising order, hold.
    pub(super) fn colour(&self, inside: &[u32], point: DVec2) -> DVec4 {
        self.over(self.backdrop, 0, inside, point)
    }

    /// Paints some of the shapes of a group over `under`.
    fn over(&self, mut under: DVec4, group: usize, mut shapes: &[u32], point: DVec2) -> DVec4 {
        while let Some(&shape) = shapes.first() {
            let (paint, innermost) = &self.paints[shape as usize];
            let (colour, count) = match (self.outward(*innermost, group).last(), paint) {
                (Some(child), _) => {
                    let count = shapes.partition_point(|&shape| shape < self.groups[child].end);
                    (self.group(child, &shapes[..count], point), count)
                }
                (None, Paint::Plain(colour)) => (*colour, 1),
                (None, Paint::Gradient(gradient)) => (gradient.colour(point), 1),
            };
            (under, shapes) = (under * (1.0 - colour.w) + colour, &shapes[count..]);
        }
        under
    }

    fn group(&self, group: usize, shapes: &[u32], point: DVec2) -> DVec4 {
        let Group { opacity, clip, .. } = self.groups[group];
        let (painted, clipping) =
            shapes.split_at(shapes.partition_point(|&shape| clip.is_none_or(|clip| shape < clip)));
        if clip.is_some() && self.over(DVec4::ZERO, group, clipping, point).w == 0.0 {
            return DVec4::ZERO;
        }
        self.over(DVec4::ZERO, group, painted, point) * opacity
    }

    /// How much [`Layers::colour`] of these shapes changes within a rectangle.
    pub(super) fn variation(&self, inside: &[u32], rectangle: Extent) -> Variation {
        inside.iter().fold(Variation::default(), |sum, &shape| match &self.paints[shape as usize].0 {
            Paint::Plain(_) => sum,
            Paint::Gradient(gradient) => {
                let Variation { most, is_rough } = gradient.variation(rectangle);
                Variation { most: sum.most + most, is_rough: sum.is_rough || is_rough }
            }
        })
    }
}
