//! Measures how an image has moved or been zoomed: to a whole pixel by search, then after Lucas and Kanade 1981.

use super::case::{Case, Fit, LEAST_FINDING};
use super::domain::Domain;
use super::raster::{Raster, Taps};
use super::step::{Step, Warp};
use crate::compare::cause::Cause;
use crate::compare::pair::{errors, squared_error};
use crate::kernel::Kernel;
use crate::parallel;
use std::array::from_fn;

/// How many whole pixels are searched each way.
const SEARCH: u32 = 16;
/// Zooms are searched from the reciprocal of this up to it.
const MOST_ZOOM: f64 = 1.25;
/// The search looks at about this many pixels for each warp.
const SEARCH_PIXELS: usize = 2048;
/// Both pictures are smoothed by a Gaussian of this width. It removes the detail that aliasing and cheap
/// interpolation move by the wrong amount: on white noise, a bilinear shift then reads within 0.03 pixels.
const SMOOTHING: f64 = 1.25;
/// The radius of the Lanczos kernel that moves a picture. Radius 3 misplaces a wave of 0.4 cycles by 0.07 pixels.
const RADIUS: i32 = 5;
/// How far the kernel and the smoothing reach together.
const REACH: f64 = RADIUS as f64 + 3.0 * SMOOTHING;
/// The iteration ends with a step this small, a fiftieth of the accuracy that is promised.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 10;
/// An iteration that has gone this many pixels from its start has strayed.
const STRAY: f64 = 3.0;
/// Anything less would print as no shift at all.
const LEAST_SHIFT: f64 = 0.005;
/// A zoom must move the border by this many pixels, which is the accuracy of a shift.
const LEAST_ZOOM: f64 = 0.05;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Motion {
    Shift,
    /// A zoom along each axis, about any point.
    Zoom,
}

impl Motion {
    /// The warps that are searched, which move some pixel about one further than the next does.
    fn candidates(self, none: Warp) -> Vec<Warp> {
        let half = none.centre[0].max(none.centre[1]).max(1.0);
        match self {
            Self::Shift => {
                let [across, down] = none.centre.map(|half| (half as i32 / 2).min(SEARCH as i32)).map(|far| -far..=far);
                let shifts = down.flat_map(|dy| across.clone().map(move |dx| [dx, dy].map(f64::from)));
                shifts.map(|shift| Warp { shift, ..none }).collect()
            }
            Self::Zoom => {
                let far = (libm::log(MOST_ZOOM) * half) as i32;
                let zooms = (-far..=far).map(|pixels| libm::exp(f64::from(pixels) / half));
                zooms
                    .flat_map(|zoom| [[zoom; 2], [zoom, 1.0], [1.0, zoom]])
                    .map(|scale| Warp { scale, ..none })
                    .collect()
            }
        }
    }

    /// How far a pixel moves at most under the candidates, along each axis.
    fn reach(self, none: Warp) -> [u32; 2] {
        none.centre.map(|half| if self == Self::Shift { SEARCH } else { ((MOST_ZOOM - 1.0) * half) as u32 })
    }

    fn cause(self, warp: Warp) -> Option<Cause> {
        let Warp { shift: [dx, dy], scale: [sx, sy], centre } = warp;
        let zoom = ((sx - 1.0) * centre[0]).abs().max(((sy - 1.0) * centre[1]).abs());
        match self {
            Self::Shift => (dx.abs().max(dy.abs()) >= LEAST_SHIFT).then_some(Cause::Shift { dx, dy }),
            // Aliased detail makes a shift differ by a few percent from one side to the other.
            Self::Zoom => {
                (zoom >= LEAST_ZOOM.max(0.2 * dx.hypot(dy).min(1.0))).then_some(Cause::Scale { sx, sy, dx, dy })
            }
        }
    }
}

pub(super) fn tent() -> Kernel {
    "tent".parse().expect("it is built in")
}

pub(super) fn fit(case: &Case<'_>, motion: Motion) -> Option<Fit> {
    let none = Warp::none(case.pair.size());
    let model = case.surroundings(motion.reach(none).map(|reach| reach + (REACH + STRAY) as u32));
    let lanczos: Kernel = format!("lanczos:radius={RADIUS}").parse().expect("it is built in");
    let fit_of = |warp: Warp| {
        let (cause, margin) = (motion.cause(warp)?, warp.exposed().map(|depth| (depth + 2.0) as u32));
        // A tent is how a box filter sees moved edges, and how most programs move an image.
        let fits = [lanczos.clone(), tent()].map(|kernel| {
            let moved = warp.applied(&model, case.image.area, &kernel);
            case.spatial_fit(cause.clone(), Step::Warp(warp, kernel), margin, &moved)
        });
        fits.into_iter().filter(|fit| fit.share.is_finite()).max_by(|a, b| a.share.total_cmp(&b.share))
    };

    let (smooth_image, smooth_model) = (case.image.smoothed(SMOOTHING), model.smoothed(SMOOTHING));
    // A zoom puts most pixels between the model's, where only the smooth pictures agree.
    let searched = if motion == Motion::Shift { [&case.image, &model] } else { [&smooth_image, &smooth_model] };
    let mut starts = vec![none, nearest(searched, case.domain.inside(motion.reach(none)), motion, none)];
    starts.dedup();
    // A picture that has nothing but fine detail must be measured as it is.
    let attempts = [[&smooth_image, &smooth_model], [&case.image, &model]]
        .into_iter()
        .flat_map(|pictures| starts.iter().map(move |start| (pictures, *start)));
    let mut best: Option<Fit> = None;
    for (pictures, start) in attempts {
        // Patterns repeat, so the nearer and the smoother answer stands unless another leaves under half its error.
        let to_beat = best.as_ref().map_or(1.0, |best| (1.0 - best.share) / if best.share > 0.1 { 2.0 } else { 1.0 });
        if to_beat > LEAST_FINDING / 2.0 {
            let domain = case.domain.inside(start.exposed().map(|depth| (depth + REACH) as u32));
            let fit = refined(pictures, domain, motion, start, &lanczos).and_then(fit_of);
            best = fit.filter(|fit| 1.0 - fit.share < to_beat).or(best);
        }
    }
    best
}

/// The candidate that matches best, with a lean toward those that move the least.
fn nearest([image, model]: [&Raster; 2], domain: Domain<'_>, motion: Motion, none: Warp) -> Warp {
    // Looking only where the two differ finds a small object on a plain background.
    let differs = |&[x, y]: &[u32; 2]| domain.holds(x, y) && image.at(x, y) != model.at(x, y);
    let differing: Vec<[u32; 2]> = domain.area.places().filter(differs).collect();
    let places: Vec<[u32; 2]> = differing.iter().copied().step_by((differing.len() / SEARCH_PIXELS) | 1).collect();
    let cost = |warp: Warp| {
        let errors = places.iter().map(|&[x, y]| {
            let [from_x, from_y] = [warp.source(0, x), warp.source(1, y)].map(|place| (place + 0.5) as u32);
            squared_error(image.at(x, y), model.beside(from_x, from_y, [0, 0]))
        });
        let distance = warp.shift[0].abs() + warp.shift[1].abs() + 20.0 * (warp.scale[0] * warp.scale[1] - 1.0).abs();
        (errors.sum::<f64>() * (1.0 + 0.05 * distance), distance, warp)
    };
    let costs = parallel::map(motion.candidates(none), cost);
    costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1))).map_or(none, |(.., warp)| warp)
}

/// The warp near `start` that matches best, unless the iteration strays.
fn refined(
    [image, model]: [&Raster; 2],
    domain: Domain<'_>,
    motion: Motion,
    start: Warp,
    kernel: &Kernel,
) -> Option<Warp> {
    // What moving does to a picture, by the kernel's own slope. A difference of neighbours would overshoot on fine detail.
    let slope_at = |x: f64| (kernel.value(x + SETTLED) - kernel.value(x - SETTLED)) / (2.0 * SETTLED);
    let slope: Taps = (1 - RADIUS..RADIUS).map(|distance| (distance, slope_at(distance.into()) as f32)).collect();
    let bend: Taps = vec![(-1, 1.0), (0, -2.0), (1, 1.0)];
    // A zoom is measured by how far it moves the border.
    let lever = start.centre.map(|half| if motion == Motion::Zoom { half.max(1.0).recip() } else { 0.0 });
    let (mut warp, mut moved) = (start, [0.0; 4]);
    for _ in 0..MOST_STEPS {
        let guess = warp.applied(model, image.area, kernel);
        let ([dx, dy, zoom_x, zoom_y, ..], _) = domain.least_squares(|x, y| {
            let along = |taps: &Taps| [0, 1].map(|axis| guess.tapped(x, y, taps, axis).map(f64::from));
            // A change of sharpness is fitted along with the motion, so that it is not mistaken for one.
            let (slopes, bends) = (along(&slope), along(&bend));
            let zoom = |axis: usize, place: u32| {
                let arm = (f64::from(place) - warp.centre[axis]) * lever[axis];
                slopes[axis].map(|slope| slope * arm)
            };
            (
                [slopes[0], slopes[1], zoom(0, x), zoom(1, y), bends[0], bends[1]],
                errors([image.at(x, y), guess.at(x, y)]),
            )
        });
        // A slope says nothing about what lies more than a pixel away.
        let step = [dx, dy, zoom_x, zoom_y].map(|pixels| pixels.clamp(-1.0, 1.0));
        moved = from_fn(|n| moved[n] + step[n]);
        warp.shift = from_fn(|axis| start.shift[axis] + moved[axis]);
        warp.scale = from_fn(|axis| start.scale[axis] + moved[2 + axis] * lever[axis]);
        if !moved.iter().all(|pixels| pixels.abs() <= STRAY) || warp.scale.iter().any(|scale| *scale < 0.5) {
            return None;
        }
        if step.iter().all(|pixels| pixels.abs() < SETTLED) {
            break;
        }
    }
    Some(warp)
}
