//! The frames of every run, against the exact frames.

use super::images::UserRun;
use super::methods::{Method, one_for_each_filter};
use super::run::{Results, step};
use super::subject::Subject;
use super::window::window_round;
use crate::control::Control;
use crate::error::Result;
use crate::image::{Image, Rect};
use crate::lab::measure::{Flicker, cropped};
use crate::lab::page::Figure;
use crate::limits;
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
pub(super) fn check_size(crop: Rect, runs: usize, frames: usize) -> Result<()> {
    let animation = window_round(crop, SHOWN, [crop.width, crop.height]).pixels() * frames.min(SHOWN_FRAMES);
    limits::FLICKER_PIXELS
        .check((crop.pixels() + animation) as u64 * runs as u64)
        .map_err(|error| error.help("set a size or a crop, or name fewer methods"))
}

/// Gives each run its flicker and its animation.
pub(super) fn measure(
    subject: Subject<'_>,
    frames: RangeInclusive<u32>,
    methods: &[Method],
    users: &[UserRun],
    results: &mut Results,
    control: &Control,
) -> Result<()> {
    let window = window_round(results.detail, SHOWN, results.exact[0].size());
    let filters = one_for_each_filter(methods);
    let mut exact_films = vec![Vec::new(); filters.len()];
    let mut films = vec![(Vec::new(), Flicker::default()); results.runs.len()];
    let mut given: Vec<_> = users.iter().map(|user| user.frames(0, &methods[0].plan)).collect();
    let record = |film: &mut Vec<Image>, image: &Image| -> Result<()> {
        film.extend((film.len() < SHOWN_FRAMES).then(|| cropped(image, window)).transpose()?);
        Ok(())
    };
    for (index, frame) in frames.clone().enumerate() {
        let (signal, control) = (subject.frame(frame)?, step(control, index, frames.clone().count()));
        for (first, exact_film) in filters.iter().zip(&mut exact_films) {
            let control = step(&control, first.filter, filters.len());
            // One tolerance and one seed for every frame, so that where nothing moves the exact frames' errors cancel.
            let view = Settings { seed: first.settings.seed, ..first.settings_for(subject, frame)? };
            let exact = results.log.exact(&signal, &view, Some(TOLERANCE), &control.part(0.0, 0.8))?;
            record(exact_film, &exact)?;
            for (run, (film, flicker)) in films.iter_mut().enumerate() {
                if results.runs[run].filter != first.filter {
                    continue;
                }
                let image = match methods.get(run) {
                    Some(method) => {
                        results.log.render(&signal, &method.settings_for(subject, frame)?, &control.part(0.8, 0.8))?.0
                    }
                    None => given[run - methods.len()].picture()?,
                };
                flicker.add(&image, &exact);
                record(film, &image)?;
            }
        }
    }
    for (first, film) in filters.iter().zip(exact_films) {
        results.exact_animations.push(Figure::animation(&first.plan.filter.to_string(), film, subject.fps())?);
    }
    for (index, ((film, flicker), run)) in films.into_iter().zip(&mut results.runs).enumerate() {
        let caption = methods.get(index).map_or(&run.name, |method| &method.sampling);
        let animation = Figure::animation(caption, film, subject.fps())?.against(run.filter);
        run.animation = Some(animation.note(format!("flicker {:.4}", flicker.rms())));
        run.flicker = Some(flicker.rms());
    }
    Ok(())
}
