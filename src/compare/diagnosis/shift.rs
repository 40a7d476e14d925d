//! Measures how far an image has moved: whole pixels by search, then the rest after Lucas and Kanade 1981.

use super::raster::{Raster, Taps, least_squares, squared_error, taps};
use super::{Case, Fit};
use crate::compare::cause::Cause;
use crate::compare::pair::errors;
use crate::kernel::Kernel;
use rayon::prelude::*;

/// How many whole pixels are searched each way.
const SEARCH: isize = 16;
/// The search looks at about this many pixels for each offset.
const SEARCH_PIXELS: f64 = 4096.0;
/// Both pictures are smoothed by a Gaussian of this width. It removes the detail that aliasing and cheap
/// interpolation move by the wrong amount: on white noise, a bilinear shift then reads within 0.03 pixels.
const SMOOTHING: f64 = 1.25;
/// The radius of the Lanczos kernel that moves a picture. Radius 3 misplaces a wave of 0.4 cycles by 0.07 pixels.
const RADIUS: isize = 5;
/// The iteration ends with a step this small, a fiftieth of the accuracy that is promised.
const SETTLED: f64 = 1e-3;
const MOST_STEPS: usize = 10;
/// Anything less would print as no shift at all.
const LEAST_SHIFT: f64 = 0.005;

pub(super) fn fit(case: &Case<'_>) -> Option<Fit> {
    let model = case.shown_model();
    let kernels =
        [&format!("lanczos:radius={RADIUS}"), "tent"].map(|name| name.parse::<Kernel>().expect("it is built in"));
    let fit_of = |shift @ [dx, dy]: [f64; 2]| {
        // A tent is how a box filter sees moved edges, and how most programs move an image.
        let fits = kernels.iter().map(|kernel| {
            let margin = case.margin_for(shift.map(|shift| (shift.abs() + 2.0) as usize));
            case.spatial_fit(Cause::Shift { dx, dy }, margin, moved(&model, shift, kernel))
        });
        fits.filter(|fit| fit.share.is_finite() && dx.abs().max(dy.abs()) >= LEAST_SHIFT)
            .max_by(|a, b| a.share.total_cmp(&b.share))
    };

    let (smooth_image, smooth_model) = (case.image.smoothed(SMOOTHING), model.smoothed(SMOOTHING));
    let mut starts = vec![[0.0; 2], whole_pixels(&case.image, &model, case.margin_for([SEARCH as usize; 2]))];
    starts.dedup();
    // A picture that has nothing but fine detail must be measured as it is.
    let attempts = [(&smooth_image, &smooth_model), (&case.image, &model)]
        .into_iter()
        .flat_map(|pictures| starts.iter().map(move |start| (pictures, *start)));
    let mut best: Option<Fit> = None;
    for ((image, model), start) in attempts {
        // Patterns repeat, so the nearer and the smoother answer stands unless another leaves under half its error.
        let left = best.as_ref().map_or(f64::INFINITY, |best| 1.0 - best.share);
        if left > super::LEAST_FINDING {
            let margin = case.margin_for(start.map(|shift| (shift.abs() + RADIUS as f64 + 3.0 * SMOOTHING) as usize));
            best = refined(image, model, margin, start, &kernels[0])
                .and_then(fit_of)
                .filter(|fit| 1.0 - fit.share < left / 2.0)
                .or(best);
        }
    }
    best
}

fn moved(picture: &Raster, shift: [f64; 2], kernel: &Kernel) -> Raster {
    let [across, down]: [Taps; 2] = shift.map(|shift| taps(-shift, kernel.radius(), |x| kernel.value(x)));
    picture.filtered(&across, &down)
}

/// The shift by whole pixels that matches best, with a lean toward the smallest.
fn whole_pixels(image: &Raster, model: &Raster, margin @ [side, top]: [usize; 2]) -> [f64; 2] {
    let [width, height] = image.size;
    // Looking only where the two differ finds a small object on a plain background.
    let differing: Vec<[usize; 2]> = (top..height - top)
        .flat_map(|y| (side..width - side).map(move |x| [x, y]))
        .filter(|&[x, y]| image.at(x, y) != model.at(x, y))
        .collect();
    let stride = (differing.len() as f64 / SEARCH_PIXELS) as usize | 1;
    let [across, down] = margin.map(|reach| (reach as isize).min(SEARCH)).map(|reach| -reach..=reach);
    let offsets: Vec<[isize; 2]> = down.flat_map(|dy| across.clone().map(move |dx| [dx, dy])).collect();
    let cost = |&[dx, dy]: &[isize; 2]| {
        let errors = differing
            .iter()
            .step_by(stride)
            .map(|&[x, y]| squared_error(image.at(x, y), model.beside(x, y, [-dx, -dy])));
        let distance = dx.abs() + dy.abs();
        (errors.sum::<f64>() * (1.0 + 0.05 * distance as f64), distance, [dx, dy])
    };
    let costs: Vec<_> = offsets.par_iter().map(cost).collect();
    let best = costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    best.map_or([0.0; 2], |(.., offset)| offset.map(|pixels| pixels as f64))
}

/// The shift near `start` that matches best, unless the iteration strays.
fn refined(image: &Raster, model: &Raster, margin: [usize; 2], start: [f64; 2], kernel: &Kernel) -> Option<[f64; 2]> {
    // What moving does to a picture, by the kernel's own slope. A difference of neighbours would overshoot on fine detail.
    let slope_at = |x: f64| (kernel.value(x + SETTLED) - kernel.value(x - SETTLED)) / (2.0 * SETTLED);
    let slope: Taps = (1 - RADIUS..RADIUS).map(|distance| (distance, slope_at(distance as f64) as f32)).collect();
    let bend: Taps = vec![(-1, 1.0), (0, -2.0), (1, 1.0)];
    let mut shift = start;
    for _ in 0..MOST_STEPS {
        let guess = moved(model, shift, kernel);
        let [dx, dy, ..] = least_squares(image, margin, |x, y| {
            // A change of sharpness is fitted along with the shift, so that it is not mistaken for one.
            let changes = [(&slope, [1, 0]), (&slope, [0, 1]), (&bend, [1, 0]), (&bend, [0, 1])];
            let basis = changes.map(|(taps, direction)| guess.tapped(x, y, taps, direction).map(f64::from));
            (basis, errors([image.at(x, y), guess.at(x, y)]))
        });
        // A slope says nothing about what lies more than a pixel away.
        shift = [shift[0] + dx.clamp(-1.0, 1.0), shift[1] + dy.clamp(-1.0, 1.0)];
        if !(0..2).all(|axis| (shift[axis] - start[axis]).abs() <= 2.0) {
            return None;
        }
        if dx.abs().max(dy.abs()) < SETTLED {
            break;
        }
    }
    Some(shift)
}
