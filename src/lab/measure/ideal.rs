//! The best picture that the pixels can hold: the signal with nothing at or above half a cycle per pixel.
//!
//! It comes from a reference image at twice the resolution, with a margin round the frame. The reference's own filter
//! is divided out again inside the base band.

use super::effective::FilterFit;
use super::spectrum::Response;
use super::{Plane, cosine};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::kernel::Kernel;
use crate::limits;
use crate::reference::reference_with;
use crate::settings::Settings;
use crate::signal::Signal;
use std::f32::consts::PI;
use std::sync::Arc;
use std::time::Instant;

/// Pixels beyond the frame. The signal fades over most of them, because a sharp end would ring into the frame.
const MARGIN: u32 = 20;
/// With a fade this long, a wave at 0.7 cycles leaves under 0.001 of its amplitude in the frame's base band.
const FADE: f32 = 16.0;
/// Each value of the ideal picture averages about four of the reference, so this matches an exact image's 0.002.
const TOLERANCE: f64 = 0.004;
/// At twice the resolution, this lets at most 1.2% of a wave fold into the base band.
const GUARD: &str = "b-spline";

/// The band-limited signal over a frame.
pub(in crate::lab) struct Ideal {
    /// The frame, in pixels.
    pub size: [u32; 2],
    /// The grey of the signal over the frame, at two points a pixel, under [`Ideal::guard`].
    pub fine: Plane,
    pub guard: Kernel,
    /// The brightest grey, margin included, as a multiple of the brightest in the frame or of 1, whichever is more.
    pub glare: f32,
    /// What the reference took.
    pub seconds: f64,
    /// Each channel of the ideal picture. Those that equal the first share it.
    pub(super) fits: Vec<Arc<FilterFit>>,
}

impl Ideal {
    pub fn check_size([width, height]: [u32; 2]) -> Result<()> {
        limits::STUDY_PIXELS
            .check(u64::from(width) * u64::from(height))
            .map_err(|error| error.help("set a size or a crop"))
    }

    pub fn new(signal: &Signal, settings: &Settings, control: &Control) -> Result<Self> {
        let plan = settings.resolve(signal)?;
        let size = [plan.crop.width, plan.crop.height];
        Self::check_size(size)?;
        let corner = [plan.crop.x, plan.crop.y].map(|start| f64::from(start) - f64::from(MARGIN));
        let wide_size = size.map(|side| side + 2 * MARGIN);
        let window = plan.view.window(corner, wide_size.map(|side| 2 * side), 0.5);

        let guard: Kernel = GUARD.parse()?;
        let fine_settings = Settings { size: None, crop: None, ..settings.for_reference(Some(TOLERANCE)) };
        let start = Instant::now();
        let fine = reference_with(&window, &fine_settings.filter(guard.clone()), control)?;
        let (fine, seconds) = (fine.image(), start.elapsed().as_secs_f64());

        let guard = guard.scaled(0.5);
        let response = Response::new(&guard);
        let band_limited = |plane: &Plane| {
            let faded = faded(plane);
            cosine::weighted(&cosine::analyse_lowest(&faded, wide_size.map(|side| side as usize)), |x, y| {
                1.0 / response.at(x, y)
            })
        };
        let frame = Rect { x: 2 * MARGIN, y: 2 * MARGIN, width: 2 * size[0], height: 2 * size[1] };
        let fit = |plane: &Plane| {
            Arc::new(FilterFit::new(&band_limited(plane), Rect { x: MARGIN, y: MARGIN, ..Rect::whole(size) }))
        };
        let first = Plane::channel(fine, 0);
        let mut fits = vec![fit(&first)];
        for plane in (1..fine.channels()).map(|channel| Plane::channel(fine, channel)) {
            control.check()?;
            fits.push(if plane == first { fits[0].clone() } else { fit(&plane) });
        }
        let grey = Plane::grey_of(fine);
        let fine = grey.cropped(frame);
        Ok(Self { size, glare: grey.peak() / fine.peak().max(1.0), fine, guard, seconds, fits })
    }

    /// The ideal picture's grey at the centres of the pixels.
    pub fn grey(&self) -> Plane {
        self.grey_over(Rect::whole(self.size), 1)
    }

    /// The ideal picture's grey over a window of the frame, at `zoom` points a pixel along each axis.
    pub fn grey_over(&self, window: Rect, zoom: usize) -> Plane {
        cosine::synthesise(&Plane::grey([0, 1, 2].map(|channel| &self.fits[channel].ideal)), window, zoom)
    }
}

/// The fine raster, going over to its mean towards the borders along a raised cosine.
fn faded(fine: &Plane) -> Plane {
    let ramp = |length: usize| -> Vec<f32> {
        let pixels_in = |index: usize| (index.min(length - 1 - index) as f32 + 0.5) / 2.0;
        (0..length).map(|index| 0.5 - 0.5 * (PI * (pixels_in(index) / FADE).min(1.0)).cos()).collect()
    };
    let (across, down, mean) = (ramp(fine.width), ramp(fine.height), fine.mean());
    Plane::from_fn(fine.size(), |x, y| mean + (fine.at(x, y) - mean) * across[x] * down[y])
}
