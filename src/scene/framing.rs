//! Places a camera so that it shows all of some objects.

use super::pose::looking;
use crate::trace::{self, Camera, Mesh, Object, Projection, Shape};
use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;
use std::collections::HashMap;
use std::sync::Arc;

/// Narrow enough not to distort, and wide enough to show depth.
pub(super) const FOV_DEGREES: f64 = 30.0;
/// The share of the picture's width or height that an outline fills.
const OUTLINE_FILL: f64 = 0.9;
/// The share of the picture's middle square that a bounding box fills, in a scene without a camera.
const BOX_FILL: f64 = 0.96;

/// The axes of a camera that looks at the origin from `[azimuth, elevation]`, in degrees. Zeros are +z.
pub(super) fn orbit_axes([azimuth, elevation]: [f64; 2]) -> DMat3 {
    DMat3::from_rotation_y(azimuth.to_radians()) * DMat3::from_rotation_x(-elevation.to_radians())
}

/// What a camera with an `orbit` must show.
pub(super) struct Subject<'a> {
    pub objects: &'a [Object],
    /// It is in view at each of these times, in seconds.
    pub times: Vec<f64>,
    /// The picture's width over its height.
    pub aspect_ratio: f64,
}

impl Subject<'_> {
    /// The eye and the target of a camera with these `axes`, from which the outline is centred and fills its share of
    /// the picture. None if nothing has a finite size.
    ///
    /// In the camera's axes, a point p is within the slope t of an eye e where |p.x - e.x| <= t (e.z - p.z). With
    /// a = max(p.x + t p.z) and b = max(-p.x + t p.z), the nearest such eye has e.x = (a - b) / 2 and
    /// e.z = (a + b) / 2t. The same holds for y, and the farther of the two is taken.
    pub fn frame(&self, axes: DMat3, fov_degrees: f64) -> Option<[DVec3; 2]> {
        let [low, high] = trace::bounds(self.objects, 0.0)?;
        let (middle, back) = ((low + high).dot(axes.z_axis) / 2.0, axes.z_axis);
        let support = Support::new(self);
        let nearest = |side: DVec3, slope: f64| {
            let [a, b] = support.along([back * slope + side, back * slope - side]);
            [(a - b) / 2.0, (a + b) / (2.0 * slope)]
        };
        let rise = OUTLINE_FILL * libm::tan(fov_degrees.to_radians() / 2.0);
        let sides = [(axes.x_axis, rise * self.aspect_ratio), (axes.y_axis, rise)];
        let fits = sides.map(|(side, slope)| nearest(side, slope));
        // Seen end on, a needle has no outline to keep the eye off its tip.
        let clearance = Some(1e-4 * low.distance(high)).filter(|&clearance| clearance > 0.0).unwrap_or(1.0);
        let depth = fits[0][1].max(fits[1][1]) + clearance;

        let across = [0, 1].map(|axis| {
            let ((side, slope), [offset, needed]) = (sides[axis], fits[axis]);
            // With room to spare, the outline is centred for the slope that it really has from there.
            let (room, narrower) = (slope * (depth - needed), slope * (needed - middle) / (depth - middle));
            let centred = if narrower > 0.0 && narrower < 0.99 * slope { nearest(side, narrower)[0] } else { offset };
            side * centred.max(offset - room).min(offset + room)
        });
        let on_axis = |depth: f64| across[0] + across[1] + back * depth;
        Some([on_axis(depth), on_axis(middle.min(depth - clearance))])
    }
}

/// The support function of a subject: how far it reaches in a direction.
struct Support<'a> {
    subject: &'a Subject<'a>,
    /// For each object that is a rigid mesh, the middle and the half extent of a box round it in its own space.
    boxes: Vec<Option<[DVec3; 2]>>,
}

impl<'a> Support<'a> {
    fn new(subject: &'a Subject<'a>) -> Self {
        let mut known: HashMap<*const Mesh, _> = HashMap::new();
        let own_box = |object: &Object| {
            let Shape::Mesh(mesh) = &object.shape else { return None };
            let bounds =
                known.entry(Arc::as_ptr(mesh)).or_insert_with(|| bounds_after(object, DAffine3::IDENTITY, 0.0));
            bounds.map(|[low, high]| [(low + high) / 2.0, (high - low) / 2.0])
        };
        Self { subject, boxes: subject.objects.iter().map(own_box).collect() }
    }

    /// The most of p . d over the subject's points p, for two directions d that are not parallel.
    fn along(&self, directions: [DVec3; 2]) -> [f64; 2] {
        let [first, second] = directions;
        let rows = DAffine3::from_mat3(DMat3::from_cols(first, second, first.cross(second).normalize()).transpose());
        let each = self.subject.times.par_iter().map(|&time| self.at(rows, time));
        each.reduce(|| DVec3::NEG_INFINITY, DVec3::max).truncate().to_array()
    }

    /// The most of x and y after `map`. Objects whose boxes cannot add to it are not searched.
    fn at(&self, map: DAffine3, time: f64) -> DVec3 {
        let objects = self.subject.objects.iter().zip(&self.boxes).map(|(object, own_box)| {
            let map = map * (object.pose)(time);
            let ceiling = own_box.map(|[middle, half]| map.transform_point3(middle) + map.matrix3.abs() * half);
            (ceiling.unwrap_or(DVec3::INFINITY), object, map)
        });
        let (mut objects, mut most) = (objects.collect::<Vec<_>>(), DVec3::NEG_INFINITY);
        for axis in 0..2 {
            objects.sort_unstable_by(|(a, ..), (b, ..)| b[axis].total_cmp(&a[axis]));
            for (ceiling, object, map) in &mut objects {
                if ceiling[axis] <= most[axis] {
                    break;
                }
                *ceiling = bounds_after(object, *map, time).map_or(DVec3::NEG_INFINITY, |[_, high]| high);
                most = most.max(*ceiling);
            }
        }
        most
    }
}

/// The bounds of an object with `map` in place of its pose.
fn bounds_after(object: &Object, map: DAffine3, time: f64) -> Option<[DVec3; 2]> {
    trace::bounds(&[Object { pose: Arc::new(move |_| map), ..object.clone() }], time)
}

/// The axis along which a box is flat, if it is. Of several, z comes first and then x.
pub(super) fn flat_axis([low, high]: [DVec3; 2]) -> Option<usize> {
    match (high - low).to_array().map(|extent| extent < 0.05 * (high - low).max_element()) {
        [_, _, true] => Some(2),
        [true, false, false] => Some(0),
        [false, true, false] => Some(1),
        _ => None,
    }
}

/// The camera of a scene file that has none: it shows the whole of a box from the front, a little above and to the
/// right, or nearly face on if the box is flat. It is part of the scene format, so its numbers may not change.
pub(super) fn default_camera([low, high]: [DVec3; 2], size: [u32; 2]) -> Camera {
    let half = Some((high - low) / 2.0).filter(|half| *half != DVec3::ZERO).unwrap_or(DVec3::ONE);
    let back = match flat_axis([low, high]) {
        Some(0) => DVec3::new(1.0, 0.15, 0.2),
        Some(1) => DVec3::new(0.2, 1.0, 0.7),
        Some(_) => DVec3::new(0.2, 0.15, 1.0),
        None => DVec3::new(0.55, 0.45, 1.0),
    };
    let axes = looking(DVec3::ZERO, -back, DVec3::Y).expect("the direction is not vertical").matrix3;
    let rise = BOX_FILL * libm::tan(FOV_DEGREES.to_radians() / 2.0);
    let run = rise * (f64::from(size[0]) / f64::from(size[1])).min(1.0);
    let distance_for = |corner: u32| {
        let signs = DVec3::from([1, 2, 4].map(|bit| if corner & bit == 0 { -1.0 } else { 1.0 }));
        let seen = axes.transpose() * (half * signs);
        seen.z + (seen.x.abs() / run).max(seen.y.abs() / rise)
    };
    let distance = (0..8).map(distance_for).fold(0.0, f64::max);
    let middle = (low + high) / 2.0;
    let [eye, target] = [middle + axes.z_axis * distance, middle].map(|point| rounded(point, distance));
    let place = looking(eye, target - eye, DVec3::Y).unwrap_or(DAffine3::from_translation(eye));
    let projection = Projection::Perspective { fov_degrees: FOV_DEGREES, lens_radius: 0.0, focus_distance: 1.0 };
    Camera::new(Arc::new(move |_| place), projection)
}

/// `point` with as many decimals as give `extent` four figures.
pub(super) fn rounded(point: DVec3, extent: f64) -> DVec3 {
    let decimals = (3.0 - libm::log10(extent).floor()).clamp(0.0, 40.0) as usize;
    point.map(|coordinate| format!("{coordinate:.decimals$}").parse().unwrap_or(coordinate))
}
