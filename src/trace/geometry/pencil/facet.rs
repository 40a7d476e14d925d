//! Triangles and rays as they look along a pencil.

use crate::math::{Constant, Mask, Plain, three};
use crate::trace::geometry::aabb::{box_after, enclose};
use crate::trace::geometry::primitive::Primitive;
use crate::trace::ray::Ray;
use glam::{Affine3A, DAffine3, DMat3, DVec2, DVec3, Vec2, Vec3, Vec3A, Vec3Swizzles};

/// The side of the square.
pub const SIDE: u32 = 1 << 16;
/// The share of its coordinates by which the roundings of a ray, of its test and of this projection can move a vertex.
const ROUNDING: f64 = 32.0 * f32::EPSILON as f64;
/// Parallel rays that start this many times further out than any vertex are rounded too coarsely to look up.
const REACH: f64 = 8.0;

/// The side in pixels of the smallest parts of the square. A packet would straddle several smaller ones.
const FINEST: f64 = 10.0;

pub struct Projection {
    /// From the world to two coordinates across the axis, and the depth along it.
    view: DAffine3,
    rows: Constant<12>,
    has_apex: bool,
    /// The corner of the square in those two, after any division by the depth, and the square's units in one of theirs.
    window: Constant<3>,
    /// The sum of the coordinates of the furthest origin that is looked up.
    reach: f64,
    /// Whether the square holds every triangle.
    pub shows_all: bool,
    /// About how many pixels the square round the triangles covers, and the cuts that leave parts of [`FINEST`].
    pub pixels: f64,
    pub cuts: u32,
}

/// A triangle of a primitive. None of it is at a smaller `depth`.
#[derive(Clone, Copy)]
pub struct Item {
    pub depth: f32,
    pub primitive: u32,
    pub triangle: u32,
}

/// A triangle in the square. The rays that meet it are within `margin` of it on each axis.
pub struct Outline {
    pub corners: [Vec2; 3],
    pub margin: f32,
}

/// The projection of one mesh.
pub struct Lens {
    view: Affine3A,
    has_apex: bool,
    window: Vec3,
    /// How far rounding can move a vertex.
    rounding: f32,
}

impl Projection {
    pub fn new(
        axis: DVec3,
        apex: Option<(DVec3, f64)>,
        pixel: &dyn Fn(f64) -> f64,
        primitives: &[Primitive],
    ) -> Option<Self> {
        // Level with the world where it can be, as many edges are.
        let right = axis.cross(DVec3::Y).try_normalize().unwrap_or(DVec3::X);
        let turn = DAffine3::from_mat3(DMat3::from_cols(right, axis.cross(right), axis).transpose());
        let view = turn * DAffine3::from_translation(-apex.map_or(DVec3::ZERO, |(place, _)| place));
        let boxes = || primitives.iter().filter(|each| each.still_mesh().is_some()).filter_map(|each| each.bounds);
        let [low, high] = boxes().map(|bounds| box_after(bounds, view)).reduce(enclose)?;
        let [first, last] = boxes().reduce(enclose)?;
        let reach = REACH * first.abs().max(last.abs()).element_sum();
        // The camera is at the origin, and sees most of what is near it.
        let distance = first.max(-last).max(DVec3::ZERO).length().max(first.distance(last) / 16.0);
        let pixel = if apex.is_some() { pixel(1.0) - pixel(0.0) } else { pixel(distance) };
        let (mut window, mut shows_all) = ([low.xy(), high.xy()], true);
        if let Some((_, spread)) = apex {
            let seen = [(low.xy() / low.z).min(low.xy() / high.z), (high.xy() / low.z).max(high.xy() / high.z)];
            let [first, last] = [DVec2::splat(-spread), DVec2::splat(spread)];
            window = if low.z > 0.0 { [seen[0].max(first), seen[1].min(last)] } else { [first, last] };
            shows_all = window == seen;
        }
        let needed = (window[1] - window[0]).max_element() * 1.02;
        let cuts =
            (libm::log2(needed / (FINEST * pixel)) / 2.0).ceil().clamp(0.0, f64::from(SIDE.ilog2() / 2 - 2)) as u32;
        let (side, pixels) = (needed.max(FINEST * pixel * f64::from(1 << (2 * cuts))), (needed / pixel).powi(2));
        let corner = window[0].midpoint(window[1]) - side / 2.0;
        let rows =
            std::array::from_fn(|at| if at < 9 { view.matrix3.row(at / 3)[at % 3] } else { view.translation[at - 9] });
        let window = Constant::new([corner.x, corner.y, f64::from(SIDE) / side]);
        // Rounding must stay well within the square's border.
        let blur = ROUNDING
            * if apex.is_some() { (reach + view.translation.length()) / low.z.max(high.z / 64.0) } else { reach };
        let projection =
            Self { view, rows: Constant::new(rows), has_apex: apex.is_some(), window, reach, shows_all, pixels, cuts };
        (blur > 0.0 && blur < needed / 200.0 && side < 1e15).then_some(projection)
    }

    /// The places of rays, their depth at the origin and its rise along them if it rises, and the lanes where those hold.
    #[inline(always)]
    pub fn of_rays<P: Plain>(&self, ray: &Ray<P>) -> ([P; 2], [P; 2], u16) {
        let rows = three!(row => self.rows.vector::<P>(3 * row));
        let start = ray.origin.dot_constant(rows[2]) + self.rows.at::<P>(11);
        let rate = ray.direction.dot_constant(rows[2]);
        let (point, mut scale) = (if self.has_apex { &ray.direction } else { &ray.origin }, rate.constant(1.0));
        if self.has_apex {
            scale = rate.recip();
        }
        let x = (point.dot_constant(rows[0]) * scale - self.window.at::<P>(0)) * self.window.at::<P>(2);
        let y = (point.dot_constant(rows[1]) * scale - self.window.at::<P>(1)) * self.window.at::<P>(2);
        let is_placed = ray.origin.magnitude().below(self.reach) & scale.above(0.0);
        ([x, y], [start, rate.max(rate.constant(0.0))], is_placed.bits())
    }

    pub fn lens(&self, primitive: &Primitive) -> Option<Lens> {
        let (mesh, to_mesh) = primitive.still_mesh()?;
        let view = self.view * to_mesh.inverse();
        let own = mesh.bvh.bounds.low.abs().max(mesh.bvh.bounds.high.abs()).as_dvec3();
        let far = primitive.bounds.map(|[low, high]| low.abs().max(high.abs()))?;
        let far = if self.has_apex { far } else { DVec3::splat(self.reach / 3.0) };
        let size = view.matrix3.abs() * (own + to_mesh.translation.abs() + to_mesh.matrix3.abs() * far);
        let rounding = (ROUNDING * (size + self.view.translation.abs()).max_element()) as f32;
        let window = DVec3::from(self.window.exact()).as_vec3();
        Some(Lens { view: view.as_affine3a(), has_apex: self.has_apex, window, rounding })
    }
}

impl Lens {
    /// The least depth of a triangle and its outline, whose margin is infinite if it reaches behind the apex. There is
    /// none if all of that is outside the square.
    #[inline]
    pub fn project(&self, vertices: [&[f32; 3]; 3]) -> Option<(f32, Outline)> {
        let points = three!(corner => self.view.transform_point3a(Vec3A::from(*vertices[corner])));
        let depth = points[0].z.min(points[1].z).min(points[2].z) - self.rounding;
        let (corner, scale) = (self.window.xy(), self.window.z);
        if !self.has_apex {
            let corners = three!(at => (points[at].xy() - corner) * scale);
            return Some((depth, Outline { corners, margin: self.rounding * scale }));
        }
        if depth > 0.0 {
            let slopes = three!(at => points[at].xy() / points[at].z);
            let steepest = slopes[0].abs().max(slopes[1].abs()).max(slopes[2].abs()).max_element();
            let margin = self.rounding / depth * (1.0 + steepest) * scale;
            return Some((depth, Outline { corners: three!(at => (slopes[at] - corner) * scale), margin }));
        }
        let (last, margin) = (corner + SIDE as f32 / scale, self.rounding * (2.0 + corner.abs().max_element()) * 2.0);
        let beyond = three!(at => {
            let (across, depth) = (points[at].xy(), points[at].z);
            across.cmplt(corner * depth - margin).bitmask() | across.cmpgt(last * depth + margin).bitmask() << 2
                | u32::from(depth < -self.rounding) << 4
        });
        (beyond[0] & beyond[1] & beyond[2] == 0)
            .then_some((depth, Outline { corners: [Vec2::ZERO; 3], margin: f32::INFINITY }))
    }
}

impl Outline {
    /// The first and the last column and row that it reaches, unless it is outside the square.
    #[inline]
    pub fn bounds(&self) -> Option<[[u16; 2]; 2]> {
        let [a, b, c] = self.corners;
        let (low, high) = (a.min(b).min(c) - self.margin, a.max(b).max(c) + self.margin);
        let is_outside = high.min_element() < 0.0 || low.max_element() > SIDE as f32;
        (!is_outside).then_some([[low.x as u16, low.y as u16], [high.x as u16, high.y as u16]])
    }

    /// Of four by four squares of this `side` from a `corner` on, a bit for each that no edge's line parts from it.
    #[inline]
    pub fn touches(&self, corner: Vec2, side: f32) -> u16 {
        let (mut squares, steps) = (u16::MAX, glam::Vec4::new(0.5, 1.5, 2.5, 3.5) * side);
        for edge in 0..3 {
            let [start, end, other] = three!(at => self.corners[(edge + at) % 3]);
            let normal = (end - start).perp();
            let (height, reach) = (normal.dot(other - start), normal.abs().element_sum() * (side / 2.0 + self.margin));
            let across = (steps + (corner.x - start.x)) * normal.x - height / 2.0;
            for row in 0..4 {
                let gap = (across + (steps[row] + (corner.y - start.y)) * normal.y).abs();
                squares &= !((gap.cmpgt(glam::Vec4::splat(reach + height.abs() / 2.0)).bitmask() as u16) << (4 * row));
            }
        }
        squares
    }
}
