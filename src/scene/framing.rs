//! Places a camera so that it shows all of some objects.

use super::pose::looking;
use crate::parallel;
use crate::trace::{self, Camera, Mesh, Object, Projection, Shape};
use glam::{DAffine3, DMat3, DVec3};
use std::collections::HashMap;
use std::sync::Arc;

/// Narrow enough not to distort, and wide enough to show depth.
pub(super) const FOV_DEGREES: f64 = 30.0;
/// The share of the picture's width or height that an outline fills.
const OUTLINE_FILL: f64 = 0.9;
/// The share that it may grow to as it moves, before the camera is placed for all of the motion.
const MOST_FILL: f64 = 0.95;
/// A share of the objects' size. Seen end on, a needle has no outline to keep the eye off its tip.
const CLEARANCE: f64 = 1e-4;
/// The share of the picture's middle square that a bounding box fills, in a scene without a camera.
const BOX_FILL: f64 = 0.96;

/// The axes of a camera that looks at the origin from `[azimuth, elevation]`, in degrees. Zeros are +z.
pub(super) fn orbit_axes([azimuth, elevation]: [f64; 2]) -> DMat3 {
    DMat3::from_rotation_y(azimuth.to_radians()) * DMat3::from_rotation_x(-elevation.to_radians())
}

/// What a camera with an `orbit` must show, and a ground must be under.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub objects: &'a [Object],
    /// It is in view at each of these times, in seconds. There is at least one.
    pub times: &'a [f64],
    /// The picture's width over its height.
    pub aspect_ratio: f64,
}

impl Subject<'_> {
    /// The eye and the target of a perspective camera with these `axes`. None if nothing has a finite size.
    ///
    /// They are those for the first of the times, unless the outline would later come near an edge of the picture.
    pub fn frame(&self, axes: DMat3, fov_degrees: f64) -> Option<[DVec3; 2]> {
        let rise = libm::tan(fov_degrees.to_radians() / 2.0);
        let slopes = |fill: f64| [fill * rise * self.aspect_ratio, fill * rise];
        let first = Self { times: &self.times[..1], ..*self }.fit(axes, slopes(OUTLINE_FILL))?;
        if self.times.len() == 1 || self.is_within(first[0], axes, slopes(MOST_FILL)) {
            return Some(first);
        }
        self.fit(axes, slopes(OUTLINE_FILL))
    }

    /// The eye, the target and the height of an orthographic camera with these `axes`.
    pub fn frame_parallel(&self, axes: DMat3) -> Option<([DVec3; 2], f64)> {
        let [low, high] = self.rough_bounds()?;
        let DMat3 { x_axis: x, y_axis: y, z_axis: back } = axes;
        let [[right, top], [left, bottom], [front, _]] = Support::new(self).along([[x, y], [-x, -y], [back, x]]);
        let size = Some(low.distance(high)).filter(|&size| size > 0.0).unwrap_or(1.0);
        let height = (top + bottom).max((right + left) / self.aspect_ratio).max(CLEARANCE * size) / OUTLINE_FILL;
        let target = axes * DVec3::new((right - left) / 2.0, (top - bottom) / 2.0, front);
        Some(([target + back * size, target], height))
    }

    /// The least y that it reaches.
    pub fn lowest(&self) -> f64 {
        -Support::new(self).along([[DVec3::NEG_Y, DVec3::X]])[0][0]
    }

    /// A box round the objects at a few of the times, which gives their middle and their scale.
    pub fn rough_bounds(&self) -> Option<[DVec3; 2]> {
        let few = self.times.iter().step_by(self.times.len().div_ceil(8));
        let boxes = few.filter_map(|&time| trace::bounds(self.objects, time));
        boxes.reduce(|[low, high], other| [low.min(other[0]), high.max(other[1])])
    }

    /// The eye and the target from which the outline is centred, and just reaches one of these `slopes` in x and y.
    ///
    /// In the camera's axes, a point p is within the slope t of an eye e where |p.x - e.x| <= t (e.z - p.z). With
    /// a = max(p.x + t p.z) and b = max(-p.x + t p.z), the nearest such eye has e.x = (a - b) / 2 and
    /// e.z = (a + b) / 2t. The same holds for y, and the farther of the two is taken.
    fn fit(&self, axes: DMat3, slopes: [f64; 2]) -> Option<[DVec3; 2]> {
        let [low, high] = self.rough_bounds()?;
        let (middle, support) = ((low + high).dot(axes.z_axis) / 2.0, Support::new(self));
        let nearest = |slopes: [f64; 2]| {
            let reaches = support.along(view_planes(axes, slopes));
            [0, 1].map(|axis| {
                let [a, b] = reaches[axis];
                [(a - b) / 2.0, (a + b) / (2.0 * slopes[axis])]
            })
        };
        let fits = nearest(slopes);
        let clearance = Some(CLEARANCE * low.distance(high)).filter(|&clearance| clearance > 0.0).unwrap_or(1.0);
        let depth = fits[0][1].max(fits[1][1]) + clearance;

        // With room to spare, the outline is centred for the slope that it really has from there.
        let centred = nearest([0, 1].map(|axis| {
            let share = (fits[axis][1] - middle) / (depth - middle);
            if share > 0.0 && share < 0.99 { share * slopes[axis] } else { slopes[axis] }
        }));
        let [x, y] = [0, 1].map(|axis| {
            let [offset, needed] = fits[axis];
            let room = slopes[axis] * (depth - needed);
            centred[axis][0].max(offset - room).min(offset + room)
        });
        Some([depth, middle.min(depth - clearance)].map(|z| axes * DVec3::new(x, y, z)))
    }

    /// Whether an `eye` always sees all of it within these `slopes`.
    fn is_within(&self, eye: DVec3, axes: DMat3, slopes: [f64; 2]) -> bool {
        let normals = view_planes(axes, slopes);
        let reaches = Support::new(self).along(normals);
        normals.as_flattened().iter().zip(reaches.as_flattened()).all(|(normal, &reach)| reach <= normal.dot(eye))
    }
}

/// The outward normals of the right and left, and of the upper and lower, sides of a view with these `slopes`.
fn view_planes(axes: DMat3, slopes: [f64; 2]) -> [[DVec3; 2]; 2] {
    [0, 1].map(|axis| [1.0, -1.0].map(|sign| axes.z_axis * slopes[axis] + axes.col(axis) * sign))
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
            let bounds = known.entry(Arc::as_ptr(mesh)).or_insert_with(|| bounds_after(object, DAffine3::IDENTITY));
            bounds.map(|[low, high]| [(low + high) / 2.0, (high - low) / 2.0])
        };
        Self { subject, boxes: subject.objects.iter().map(own_box).collect() }
    }

    /// The most of p . d over the subject's points p, for pairs of directions d. The two of a pair are not parallel.
    fn along<const N: usize>(&self, pairs: [[DVec3; 2]; N]) -> [[f64; 2]; N] {
        let maps = pairs.map(|[a, b]| DAffine3::from_mat3(DMat3::from_cols(a, b, a.cross(b).normalize()).transpose()));
        let at = |&time: &f64| {
            let posed = |object: &Object| {
                (Object { shape: object.shape.posed(time, 0.0), ..object.clone() }, (object.pose)(time))
            };
            let posed: Vec<_> = self.subject.objects.iter().map(posed).collect();
            maps.map(|map| self.most_after(&posed, map))
        };
        let most = |a: [DVec3; N], b: [DVec3; N]| std::array::from_fn(|pair| a[pair].max(b[pair]));
        let all = parallel::map(self.subject.times.iter(), at).into_iter().fold([DVec3::NEG_INFINITY; N], most);
        all.map(|most| most.truncate().to_array())
    }

    /// The most of x and y after `map`, for the objects in their places. Those whose boxes cannot add to it are not
    /// searched.
    fn most_after(&self, posed: &[(Object, DAffine3)], map: DAffine3) -> DVec3 {
        let objects = posed.iter().zip(&self.boxes).map(|((object, place), own_box)| {
            let map = map * *place;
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
                *ceiling = bounds_after(object, *map).map_or(DVec3::NEG_INFINITY, |[_, high]| high);
                most = most.max(*ceiling);
            }
        }
        most
    }
}

/// The bounds of an object that does not deform, with `map` in place of its pose.
fn bounds_after(object: &Object, map: DAffine3) -> Option<[DVec3; 2]> {
    trace::bounds(&[Object { pose: Arc::new(move |_| map), ..object.clone() }], 0.0)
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
