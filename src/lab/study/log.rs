//! Makes a study's renders and exact images, and keeps their times and warnings.

use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::kernel::Kernel;
use crate::reference::{Reference, reference_with};
use crate::render::{Summary, render_with};
use crate::settings::Settings;
use crate::signal::Signal;
use std::time::Instant;

/// The tolerance of a render that stands in for an exact image, and the least doubt in one that is worth a warning.
const STAND_IN: f64 = 0.001;

/// Where the time goes, and what went wrong on the way.
#[derive(Default)]
pub(super) struct Log {
    pub render_seconds: f64,
    pub reference_seconds: f64,
    pub warnings: Vec<String>,
}

impl Log {
    pub fn warn(&mut self, warning: String) {
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// The exact image under the filter of `settings`, to `tolerance` or else to a reference's default.
    pub fn exact(
        &mut self,
        signal: &Signal,
        settings: &Settings,
        tolerance: Option<f64>,
        control: &Control,
    ) -> Result<Image> {
        let (view, start) = (settings.for_reference(tolerance), Instant::now());
        let image = match view.filter.clone().filter(Kernel::is_radial) {
            Some(filter) => {
                self.warn(format!("{filter} has no reference, so a render to a tolerance of {STAND_IN} stands in"));
                let other_seed = !view.seed.unwrap_or(0);
                render_with(signal, &view.tolerance(STAND_IN).seed(other_seed), control)?.into_image()
            }
            None => {
                let reference = reference_with(signal, &view, control)?;
                let doubt = doubt(&reference);
                if reference.pixels_over() > 0 && doubt > STAND_IN {
                    self.warn(format!("some pixels of an exact image are known only to {doubt:.4}"));
                }
                reference.image().clone()
            }
        };
        self.reference_seconds += start.elapsed().as_secs_f64();
        Ok(image)
    }

    /// The picture, its summary and its seconds.
    pub fn render(&mut self, signal: &Signal, settings: &Settings, control: &Control) -> Result<(Image, Summary, f64)> {
        let start = Instant::now();
        let rendered = render_with(signal, settings, control)?;
        let seconds = start.elapsed().as_secs_f64();
        self.render_seconds += seconds;
        rendered.summary().warnings().iter().for_each(|warning| self.warn(warning.clone()));
        let summary = rendered.summary().clone();
        Ok((rendered.into_image(), summary, seconds))
    }
}

/// The widest bound of any pixel. Like a tolerance, it is relative to the pixel where that is above 1.
fn doubt(reference: &Reference) -> f64 {
    let image = reference.image();
    let relative = |(pixel, bound): (&[f32], &f32)| bound / pixel.iter().fold(1.0, |most, value| value.abs().max(most));
    image.values().chunks_exact(image.channels()).zip(reference.bound()).map(relative).fold(0.0, f32::max).into()
}
