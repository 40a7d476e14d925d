//! Measures each method's renders, and the user's own pictures, against the exact images and the ideal picture.
//!
//! A run keeps only its numbers and its encoded figures, so memory does not grow by an image a run.

use super::images::UserRun;
use super::log::Log;
use super::methods::{Method, one_for_each_filter};
use super::window::{affordable_window, worst_window};
use crate::control::Control;
use crate::error::Result;
use crate::image::{Image, Rect};
use crate::kernel::Kernel;
use crate::lab::figures;
use crate::lab::measure::spectrum::{Response, Spectrum};
use crate::lab::measure::{Ideal, Part, Plane, Screen, Seeds, Split, cropped, errors, rms};
use crate::lab::page::Figure;
use crate::settings::Settings;
use crate::signal::Signal;
use std::sync::Arc;

/// The part of a frame that the maps show, and their points a pixel. Five fit across a page.
const DETAIL: [u32; 2] = [72, 48];
pub(super) const ZOOM: usize = 4;
/// A step rings by about 1 / (π² d) of its height at d pixels. So one this bright, 10 pixels outside, still leaves a
/// tenth of the frame's own range at the border.
const GLARE: f32 = 10.0;
/// Every method is timed this often, because the best of many timings would beat the best of few.
pub(super) const TIMINGS: usize = 3;

/// What one render of a method takes.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    pub samples: u64,
    /// The seconds of its first renders.
    pub timings: [f64; TIMINGS],
}

impl Cost {
    pub fn seconds(&self) -> f64 {
        self.timings.into_iter().fold(f64::INFINITY, f64::min)
    }
}

pub(super) struct Run {
    pub name: String,
    /// The filter of the exact image that it is compared with, counted as in [`Method::filter`].
    pub filter: usize,
    /// None for the user's own picture.
    pub cost: Option<Cost>,
    pub seeds: u32,
    /// See [`Seeds::uncertainty`].
    pub uncertainty: f64,
    pub rmse: f64,
    /// In the order of [`Part::ALL`].
    pub parts: [f64; 5],
    pub flicker: Option<f64>,
    pub picture: Option<Figure>,
    pub animation: Option<Figure>,
    /// The maps of the parts, then the spectra.
    pub maps: Vec<Figure>,
}

/// The page takes the figures out as it places them.
pub(super) struct Results {
    /// The methods' in their order, and then the user's.
    pub runs: Vec<Run>,
    /// One for each filter.
    pub exact: Vec<Image>,
    pub exact_animations: Vec<Figure>,
    pub signal_spectrum: Option<Figure>,
    pub shown: Rect,
    /// Inside `shown`.
    pub detail: Rect,
    pub log: Log,
}

/// A control for step `index` of `count` equal ones.
pub(super) fn step(control: &Control, index: usize, count: usize) -> Control {
    control.part(index as f64 / count as f64, (index + 1) as f64 / count as f64)
}

pub(super) fn measure(
    signal: &Signal,
    methods: &[Method],
    users: &[UserRun],
    display: &Kernel,
    control: &Control,
) -> Result<Results> {
    let size = [methods[0].plan.crop.width, methods[0].plan.crop.height];
    Ideal::check_size(size)?;
    let screen = Arc::new(Screen::new(display, size)?);
    let ideal = Ideal::new(signal, &methods[0].settings, &control.part(0.0, 0.3))?;
    let mut log = Log { reference_seconds: ideal.seconds, ..Log::default() };
    if ideal.glare > GLARE {
        log.warn(format!(
            "something just outside the frame is at least {:.0} times as bright as anything in it, and the ideal \
             picture rings with it, which raises blur, pre-aliasing and the total; move the frame, or set a clamp",
            ideal.glare
        ));
    }
    let (filters, references) = (one_for_each_filter(methods), control.part(0.3, 0.6));
    let exact = filters
        .iter()
        .map(|method| log.exact(signal, &method.settings, None, &step(&references, method.filter, filters.len())));
    let exact = exact.collect::<Result<Vec<_>>>()?;

    let (plan, count) = (&methods[0].plan, methods.len() + users.len());
    // The user has come for their own picture, so the maps show where that is worst.
    let first = match users.first() {
        Some(user) => user.frames(0, plan).picture()?,
        None => log.render(signal, &methods[0].settings, &control.part(0.6, 0.6))?.0,
    };
    let against = &exact[if users.is_empty() { 0 } else { nearest(&first, &exact) }];
    let detail = worst_window(&Plane::grey_of(&first).minus(&Plane::grey_of(against)), DETAIL);
    let shown = affordable_window(&first, detail, count)?;
    let doubled = Rect { x: 2 * shown.x, y: 2 * shown.y, width: 2 * shown.width, height: 2 * shown.height };
    let signal_power = Spectrum::new(&ideal.fine.cropped(doubled)).of_signal(&Response::new(&ideal.guard));
    let bench = Bench {
        ideal: &ideal,
        exact: &exact,
        ideal_map: ideal.grey_over(detail, ZOOM),
        ideal_spectrum: Spectrum::new(&ideal.grey().cropped(shown)),
        display: Response::new(display),
        peak: figures::peak(&signal_power),
        screen,
        shown,
        detail,
    };

    let (mut runs, control) = (Vec::new(), control.part(0.6, 1.0));
    for method in methods {
        let (seeds, cost) = rendered(signal, method, &mut log, &step(&control, runs.len(), count))?;
        runs.push(Run { name: method.name(), cost: Some(cost), ..bench.run(&method.sampling, &seeds, method.filter)? });
    }
    for user in users {
        let seeds = user.seeds(plan, &step(&control, runs.len(), count))?;
        runs.push(bench.run(&user.name, &seeds, nearest(&seeds.first, &exact))?);
    }
    let signal_spectrum = Some(figures::spectrum("Spectrum of the signal", &signal_power, bench.peak));
    Ok(Results { runs, exact, exact_animations: Vec::new(), signal_spectrum, shown, detail, log })
}

/// A method's pictures under its seeds, and what one costs.
fn rendered(signal: &Signal, method: &Method, log: &mut Log, control: &Control) -> Result<(Seeds, Cost)> {
    method.plan.view.prepare()?;
    let mut renders = Vec::new();
    let mut render = |settings: &Settings, control: &Control| {
        let (image, summary, seconds) = log.render(signal, settings, control)?;
        renders.push((summary.samples(), seconds));
        Ok(image)
    };
    let seeds = Seeds::rendered(&method.settings, &method.plan, control, &mut render)?;
    for _ in seeds.count as usize..TIMINGS {
        render(&method.settings, &control.part(1.0, 1.0))?;
    }
    Ok((seeds, Cost { samples: renders[0].0, timings: std::array::from_fn(|index| renders[index].1) }))
}

/// Which of the `exact` images is nearest to `image`.
fn nearest(image: &Image, exact: &[Image]) -> usize {
    let distances = exact.iter().map(|exact| rms(errors(image, exact))).enumerate();
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).expect("a study has a filter").0
}

/// What every run is measured with.
struct Bench<'a> {
    screen: Arc<Screen>,
    ideal: &'a Ideal,
    /// One for each filter.
    exact: &'a [Image],
    /// The ideal picture's grey over the detail.
    ideal_map: Plane,
    ideal_spectrum: Spectrum,
    display: Response,
    peak: f32,
    shown: Rect,
    detail: Rect,
}

impl Bench<'_> {
    fn run(&self, name: &str, seeds: &Seeds, filter: usize) -> Result<Run> {
        let ((parts, mut maps), looks) = rayon::join(|| self.split(seeds), || self.look(name, &seeds.first));
        let (picture, spectra) = looks?;
        maps.extend(spectra);
        Ok(Run {
            name: name.to_owned(),
            filter,
            cost: None,
            seeds: seeds.count,
            uncertainty: seeds.uncertainty(),
            rmse: rms(errors(&seeds.first, &self.exact[filter])),
            parts,
            flicker: None,
            picture: Some(picture.against(filter)),
            animation: None,
            maps,
        })
    }

    fn split(&self, seeds: &Seeds) -> ([f64; 5], Vec<Figure>) {
        let split = Split::new(seeds, self.ideal, self.screen.clone());
        let maps = split.maps(self.detail, ZOOM, &self.ideal_map);
        let shown = |part: Part| rms(maps[part as usize].values.iter().map(|&value| value.into()));
        // Three times the RMS holds nearly every point. Below a code of an 8-bit picture, a map should stay blank.
        let reach = (3.0 * shown(Part::Total)).max(0.004);
        let map = |part: Part| {
            let figure = Figure::signed_map(&part.to_string(), &maps[part as usize], reach);
            figure.note(format!("RMS {:.4} in this window; colours reach ±{reach:.3}", shown(part)))
        };
        (Part::ALL.map(|part| split.rms(part)), Part::ALL.map(map).into())
    }

    /// The picture for the contact sheet, and the spectra.
    fn look(&self, name: &str, image: &Image) -> Result<(Figure, [Figure; 2])> {
        let shown = cropped(image, self.shown)?;
        let spectrum = Spectrum::new(&Plane::grey_of(&shown));
        let spectra =
            [("Spectrum of the displayed picture", None), ("Spectrum of its error", Some(&self.ideal_spectrum))]
                .map(|(caption, less)| figures::spectrum(caption, &spectrum.displayed(&self.display, less), self.peak));
        Ok((Figure::image(name, &shown)?, spectra))
    }
}
