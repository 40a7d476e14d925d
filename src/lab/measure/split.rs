//! The error of a displayed picture, split into blur, pre-aliasing, post-aliasing and noise.
//!
//! With s the signal, h the effective filter, k the display kernel, r the displayed picture, r̄ its mean over seeds and
//! L the cut at half a cycle per pixel, r − Ls is at every point the sum of
//!
//! - blur, k∗h∗Ls − Ls;
//! - pre-aliasing, Lr̄ − k∗h∗Ls;
//! - post-aliasing, r̄ − Lr̄;
//! - noise, r − r̄.
//!
//! The two kinds of aliasing are Mitchell and Netravali's (1988). Every picture is mirrored at the frame's border.
//!
//! h is fitted to the pixels, so nothing here knows how they were made.

use super::effective::FilterFit;
use super::seeds::Moments;
use super::{Ideal, Plane, Screen, Seeds, cosine};
use crate::control::Control;
use crate::error::Result;
use crate::image::{Image, Rect};
use crate::kernel::Kernel;
use crate::render::render_with;
use crate::settings::Settings;
use crate::signal::Signal;
use std::fmt;
use std::sync::Arc;

/// One part of an error, or their sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Detail that the pixels could hold, but that the method and the display weaken or move.
    Blur,
    /// False content inside the base band, such as moiré.
    Prealiasing,
    /// All that the display puts above the base band, such as visible pixels.
    Postaliasing,
    /// What changes with the seed.
    Noise,
    /// The displayed picture less the ideal one.
    Total,
}

impl Part {
    pub(in crate::lab) const ALL: [Self; 5] =
        [Self::Blur, Self::Prealiasing, Self::Postaliasing, Self::Noise, Self::Total];
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["blur", "pre-aliasing", "post-aliasing", "noise", "total"][*self as usize])
    }
}

/// The error of one render as a display shows it, in parts. Made by [`split`].
pub struct Split {
    screen: Arc<Screen>,
    channels: Vec<Arc<Channel>>,
    squares: [f64; 5],
}

/// Renders `signal`, shows the pixels through `display`, and splits the difference from the ideal band-limited picture.
///
/// A random method is rendered again with further seeds, to tell its noise from its bias.
///
/// ```
/// use unjag::lab::{Part, split};
/// use unjag::{Control, Kernel, Scene, Settings};
///
/// // A wave of 0.7 cycles per pixel is too fine for the pixels: all that shows of it is false.
/// let scene = "version = 1\nimage.size = [32, 4]\nsignal = { type = 'sinusoid', frequency = [0.7, 0] }";
/// let signal = Scene::parse(scene, ".")?.signal()?;
/// let points = Settings::new().pattern("grid".parse()?).spp(1).filter("point".parse()?);
/// let error = split(&signal, &points, &Kernel::default(), &Control::new())?;
/// assert!(error.rms(Part::Prealiasing) > 0.25 && error.rms(Part::Blur) < 0.01);
/// assert_eq!(error.picture(Part::Postaliasing, 4)?.width(), 128);
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn split(signal: &Signal, settings: &Settings, display: &Kernel, control: &Control) -> Result<Split> {
    let ideal = Ideal::new(signal, settings, &control.part(0.0, 0.5))?;
    let screen = Arc::new(Screen::new(display, ideal.size)?);
    let render = |settings: &Settings, control: &Control| Ok(render_with(signal, settings, control)?.into_image());
    let seeds = Seeds::rendered(settings, &settings.resolve(signal)?, &control.part(0.5, 1.0), render)?;
    Ok(Split::new(&seeds, &ideal, screen))
}

/// What the pictures of one channel are made from.
struct Channel {
    moments: Moments,
    /// The cosine coefficients of Lr̄, of k∗h∗Ls and of Ls.
    bands: [Plane; 3],
}

impl Channel {
    /// The channel, and the mean square of each part.
    fn new(moments: Moments, fit: &FilterFit, screen: &Screen) -> (Self, [f64; 5]) {
        let own = cosine::analyse(&moments.first);
        let (usual, residue) = match &moments.residue {
            None => (own.clone(), own.map(|_| 0.0)),
            Some(residue) => (cosine::analyse(&moments.mean), cosine::analyse(residue)),
        };
        let (ideal, filtered) = (&fit.ideal, &cosine::analyse(&fit.filtered(&moments.mean)));
        let mut squares = [0.0; 5];
        for index in 0..own.values.len() {
            let planes = [&own, &usual, &residue, ideal, filtered, &screen.gain, &screen.leak];
            let [own, usual, residue, ideal, filtered, gain, leak] = planes.map(|plane| f64::from(plane.values[index]));
            squares[Part::Blur as usize] += (gain * filtered - ideal).powi(2);
            squares[Part::Prealiasing as usize] += gain * gain * ((usual - filtered).powi(2) - residue * residue);
            squares[Part::Postaliasing as usize] += leak * (usual * usual - residue * residue);
            squares[Part::Noise as usize] += (gain * gain + leak) * ((own - usual).powi(2) + residue * residue);
            squares[Part::Total as usize] += (gain * own - ideal).powi(2) + leak * own * own;
        }
        (Self { moments, bands: [screen.in_band(&usual), screen.in_band(filtered), ideal.clone()] }, squares)
    }
}

/// Each of [`Part::ALL`], from the pictures r, r̄, Lr̄, k∗h∗Ls and Ls.
fn parts([shown, usual, in_band, filtered, ideal]: [&Plane; 5]) -> [Plane; 5] {
    [filtered.minus(ideal), in_band.minus(filtered), usual.minus(in_band), shown.minus(usual), shown.minus(ideal)]
}

impl Split {
    /// The pictures of `seeds` have the size and the channels of `ideal`.
    pub(in crate::lab) fn new(seeds: &Seeds, ideal: &Ideal, screen: Arc<Screen>) -> Self {
        let mut measured: Vec<(Arc<Channel>, [f64; 5])> = Vec::new();
        for (index, fit) in ideal.fits.iter().enumerate() {
            let moments = seeds.moments(index);
            // A grey picture costs one channel, not three.
            let same = |(first, _): &&(Arc<Channel>, _)| first.moments == moments && Arc::ptr_eq(fit, &ideal.fits[0]);
            measured.push(measured.first().filter(same).cloned().unwrap_or_else(|| {
                let (channel, squares) = Channel::new(moments, fit, &screen);
                (Arc::new(channel), squares)
            }));
        }
        let mean = |part: Part| {
            measured.iter().map(|(_, squares)| squares[part as usize]).sum::<f64>() / measured.len() as f64
        };
        let squares = Part::ALL.map(mean);
        Self { screen, channels: measured.into_iter().map(|(channel, _)| channel).collect(), squares }
    }

    /// The root mean square of a part, over the frame and the channels.
    ///
    /// The noise that a mean over finitely many seeds still holds is moved from the two kinds of aliasing to
    /// [`Part::Noise`]. The squares of the four parts add up to that of the total, but for chance and for twice the mean
    /// product of blur and pre-aliasing.
    pub fn rms(&self, part: Part) -> f64 {
        self.squares[part as usize].max(0.0).sqrt()
    }

    /// A part as a signed picture, at `zoom` points a pixel along each axis. The pictures of the four parts add up to
    /// that of the total.
    pub fn picture(&self, part: Part, zoom: u32) -> Result<Image> {
        let size = self.screen.gain.size().map(|side| side as u32);
        crate::limits::UPSCALE.check(zoom.into())?;
        let mut picture = Image::black(size[0] * zoom, size[1] * zoom, self.channels.len())?;
        for (index, channel) in self.channels.iter().enumerate() {
            let (window, zoom) = (Rect::whole(size), zoom as usize);
            let Moments { first, mean, .. } = &channel.moments;
            let [shown, usual] = [first, mean].map(|pixels| self.screen.show(pixels, window, zoom));
            let [in_band, filtered, ideal] =
                channel.bands.each_ref().map(|band| cosine::synthesise(band, window, zoom));
            let plane = &parts([&shown, &usual, &in_band, &filtered, &ideal])[part as usize];
            let slots = picture.values_mut()[index..].iter_mut().step_by(self.channels.len());
            slots.zip(&plane.values).for_each(|(slot, value)| *slot = *value);
        }
        Ok(picture)
    }

    /// The grey of each of [`Part::ALL`] over a window. `ideal` is Ls there, which many runs share.
    pub(in crate::lab) fn maps(&self, window: Rect, zoom: usize, ideal: &Plane) -> [Plane; 5] {
        let grey = |pick: fn(&Channel) -> &Plane| Plane::grey([0, 1, 2].map(|index| pick(&self.channels[index])));
        let shown = self.screen.show(&grey(|channel| &channel.moments.first), window, zoom);
        let usual = self.screen.show(&grey(|channel| &channel.moments.mean), window, zoom);
        let in_band = cosine::synthesise(&grey(|channel| &channel.bands[0]), window, zoom);
        let filtered = cosine::synthesise(&grey(|channel| &channel.bands[1]), window, zoom);
        parts([&shown, &usual, &in_band, &filtered, ideal])
    }
}

impl fmt::Debug for Split {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(Part::ALL.map(|part| (part, self.rms(part)))).finish()
    }
}
