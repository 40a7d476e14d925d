//! The frames of every method, against the exact frames.

use super::methods::Method;
use super::run::{Results, one_for_each_filter, step, window_round};
use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::lab::measure::{Flicker, cropped};
use crate::lab::page::Figure;
use crate::limits;
use crate::scene::Scene;
use crate::settings::Settings;
use std::ops::RangeInclusive;

/// The most of a frame that an animation shows, and the most frames. Flicker is measured over all of both.
/// The animations of a default study then take 7 MB, even if they cannot be compressed.
const SHOWN: [u32; 2] = [128, 80];
const SHOWN_FRAMES: usize = 48;
/// For the exact frames, which at a reference's default would be most of a study's time. It bounds the worst pixel,
/// and only their RMS error, which is several times less, reaches the flicker.
const TOLERANCE: f64 = 0.005;

/// Refuses a study that would hold too much at once. Each run keeps its last error, and its animation so far.
pub(super) fn check_size(methods: &[Method], frames: usize) -> Result<()> {
    let crop = methods[0].plan.crop;
    let animation = window_round(crop, SHOWN, [crop.width, crop.height]).pixels() * frames.min(SHOWN_FRAMES);
    limits::FLICKER_PIXELS
        .check((crop.pixels() + animation) as u64 * methods.len() as u64)
        .map_err(|error| error.help("set a size or a crop, or name fewer methods"))
}

/// Gives each run its flicker and its animation.
pub(super) fn measure(
    scene: &Scene,
    frames: RangeInclusive<u32>,
    methods: &[Method],
    results: &mut Results,
    control: &Control,
) -> Result<()> {
    let window = window_round(results.detail, SHOWN, [results.exact[0].width(), results.exact[0].height()]);
    let filters = one_for_each_filter(methods);
    let mut exact_films = vec![Vec::new(); filters.len()];
    let mut films = vec![(Vec::new(), Flicker::default()); methods.len()];
    let record = |film: &mut Vec<Image>, image: &Image| -> Result<()> {
        film.extend((film.len() < SHOWN_FRAMES).then(|| cropped(image, window)).transpose()?);
        Ok(())
    };
    for (index, frame) in frames.clone().enumerate() {
        let (signal, control) = (scene.frame(frame)?, step(control, index, frames.clone().count()));
        for (first, exact_film) in filters.iter().zip(&mut exact_films) {
            let control = step(&control, first.filter, filters.len());
            // One tolerance and one seed for every frame, so that where nothing moves the exact frames' errors cancel.
            let view = Settings { seed: first.settings.seed, ..first.settings_for(scene, frame)? };
            let exact = results.log.exact(&signal, &view, Some(TOLERANCE), &control.part(0.0, 0.8))?;
            record(exact_film, &exact)?;
            for (method, (film, flicker)) in
                methods.iter().zip(&mut films).filter(|(method, _)| method.filter == first.filter)
            {
                let (image, ..) =
                    results.log.render(&signal, &method.settings_for(scene, frame)?, &control.part(0.8, 0.8))?;
                flicker.add(&image, &exact);
                record(film, &image)?;
            }
        }
    }
    for (first, film) in filters.iter().zip(exact_films) {
        results.exact_animations.push(Figure::animation(&first.plan.filter.to_string(), film, scene.fps())?);
    }
    for ((method, (film, flicker)), run) in methods.iter().zip(films).zip(&mut results.runs) {
        let animation = Figure::animation(&method.sampling, film, scene.fps())?.against(method.filter);
        run.animation = Some(animation.note(format!("flicker {:.4}", flicker.rms())));
        run.flicker = Some(flicker.rms());
    }
    Ok(())
}
