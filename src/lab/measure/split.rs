//! The error of a displayed picture, split into blur, pre-aliasing, post-aliasing and noise.
//!
//! With s the signal, h the pixel filter, k the display kernel, r the displayed picture, r̄ its mean over seeds and L
//! the cut at half a cycle per pixel, r − Ls is at every point the sum of
//!
//! - blur, k∗h∗Ls − Ls;
//! - pre-aliasing, Lr̄ − k∗h∗Ls;
//! - post-aliasing, r̄ − Lr̄;
//! - noise, r − r̄.
//!
//! The two kinds of aliasing are Mitchell and Netravali's (1988). Every picture is mirrored at the frame's border.

use super::{Ideal, Plane, Screen, cosine, errors, rms};
use crate::control::Control;
use crate::error::Result;
use crate::image::{Image, Rect};
use crate::kernel::Kernel;
use crate::render::render_with;
use crate::settings::{How, Plan, Rule, Settings};
use crate::signal::{Prefilter, Signal};
use std::fmt;
use std::sync::Arc;
use std::time::Instant;

/// Seeds are added until the noise left in their mean moves an RMS by about this much. It is relative to the
/// picture's own RMS where that is above 1.
const PRECISION: f64 = 0.001;
/// The fewest and the most seeds for a random method. Both are even, so that the two halves are equal.
const SEEDS: [u32; 2] = [4, 1024];

/// One part of an error, or their sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Part {
    /// Detail that the pixels could hold, but that the pixel filter and the display weaken.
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
    let filtered_by = pixel_filter(signal, settings)?;
    let ideal = Ideal::new(signal, settings, &control.part(0.0, 0.5))?;
    let screen = Arc::new(Screen::new(display, ideal.size)?);
    let pixels = render_with(signal, settings, &control.part(0.5, 0.6))?.into_image();
    let repeats = Repeats::new(signal, settings, &pixels, &control.part(0.6, 1.0))?;
    Ok(Split::new(&pixels, &repeats, &ideal.under(&"point".parse()?), &ideal.under(&filtered_by), screen))
}

/// The h of the split. A pixel that is simply the sample at its centre has met no filter, whichever one is named.
pub(in crate::lab) fn pixel_filter(signal: &Signal, settings: &Settings) -> Result<Kernel> {
    let plan = settings.resolve(signal)?;
    let centres = matches!(&plan.how, How::Fixed { pattern, spp: 1 } if pattern.is_grid());
    // Both sides, since a box is closed at one end and open at the other.
    let offsets = (1..=plan.filter.radius() as i32).flat_map(|pixels| [-pixels, pixels]);
    let neighbours = offsets.map(|pixels| plan.filter.value(pixels.into()));
    // A windowed sinc is zero at whole pixels only to rounding.
    let interpolates = rms(neighbours) < 1e-9 && (!plan.filter.is_radial() || plan.filter.radius() <= 1.0);
    if centres && interpolates && plan.view.prefilter == Prefilter::NONE { "point".parse() } else { Ok(plan.filter) }
}

/// The renders of one method under successive seeds.
pub(in crate::lab) struct Repeats {
    /// How many renders the mean has, the first included. 1 if the method draws no random numbers.
    pub count: u32,
    /// What each render after the first took.
    pub seconds: Vec<f64>,
    /// For each channel, the sums of the even and of the odd renders, each less the first.
    halves: Vec<[Plane; 2]>,
}

impl Repeats {
    /// `first` is the render with the settings' own seed.
    pub fn new(signal: &Signal, settings: &Settings, first: &Image, control: &Control) -> Result<Self> {
        // Interleaved as the images are, which makes adding one a single pass.
        let mut sums = [0, 1].map(|_| vec![0.0; first.values().len()]);
        let mut repeats = Self { count: 1, seconds: Vec::new(), halves: Vec::new() };
        let random = is_random(&settings.resolve(signal)?);
        let brightness = rms(first.values().iter().map(|&value| value.into())).max(1.0);
        let (mut wanted, mut differences, mut done) = (SEEDS[0], Vec::new(), 0.0);
        while repeats.count < wanted {
            let seed = settings.seed.unwrap_or(0).wrapping_add(repeats.count.into());
            // Until the count is known, nothing can be said of the progress.
            let next = if repeats.count == 1 { 0.0 } else { done + (1.0 - done) / f64::from(wanted - repeats.count) };
            let start = Instant::now();
            let image = render_with(signal, &settings.clone().seed(seed), &control.part(done, next))?.into_image();
            repeats.seconds.push(start.elapsed().as_secs_f64());
            done = next;
            if !random {
                // This render has only been a second timing.
                break;
            }
            differences.push(rms(errors(&image, first)));
            let pairs = image.values().iter().zip(first.values());
            sums[repeats.count as usize % 2]
                .iter_mut()
                .zip(pairs)
                .for_each(|(sum, (value, first))| *sum += value - first);
            repeats.count += 1;
            // Two renders give a first guess at the noise, and all of them a second look before stopping.
            if repeats.count == 2 || repeats.count == wanted {
                let noise = rms(differences.iter().copied()) / 2f64.sqrt() / brightness;
                wanted = wanted.max(seeds_for(noise, first.width() * first.height()));
            }
        }
        let [even, odd] = sums.map(|sums| Image::from_values(first.width(), first.height(), first.channels(), sums));
        let halves = [even?, odd?];
        repeats.halves =
            (0..first.channels()).map(|channel| halves.each_ref().map(|half| Plane::channel(half, channel))).collect();
        Ok(repeats)
    }
}

/// Whether the seed can change the pixels. Two equal renders do not show that it cannot.
fn is_random(plan: &Plan) -> bool {
    let placed_at_random = match &plan.how {
        How::Tolerance { .. } => true,
        How::Fixed { pattern, .. } => pattern.is_random(),
        How::Adaptive(sampling) | How::Reconstruct { sampling, .. } => {
            sampling.pattern.is_random() && !matches!(sampling.adaptive.rule, Rule::Whitted { .. })
        }
    };
    // A lens, an area light and a shutter take random numbers under every pattern.
    placed_at_random || plan.view.info.pairs > 0
}

/// The mean of M renders keeps a mean square of noise²/M, which n pixels measure to about 2/√n of itself. What is left
/// after subtracting it has the root noise · (4/n)^¼ / √M, of which a display passes about 0.7.
///
/// M renders may also all miss a flip of one pixel that comes once in M, which moves an RMS by 1 / (M √n).
fn seeds_for(noise: f64, pixels: u32) -> u32 {
    let seeds = ((0.7 * noise / PRECISION).powi(2) * 2.0).max(1.0 / PRECISION) / f64::from(pixels).sqrt();
    (seeds as u32).clamp(SEEDS[0], SEEDS[1]).next_multiple_of(2)
}

/// What the pictures of one channel are made from.
struct Channel {
    pixels: Plane,
    mean: Plane,
    /// The cosine coefficients of Lr̄, of k∗h∗Ls and of Ls.
    bands: [Plane; 3],
}

impl Channel {
    /// The channel, and the mean square of each part.
    fn new(
        pixels: Plane,
        halves: &[Plane; 2],
        count: u32,
        [ideal, filtered]: [&Plane; 2],
        screen: &Screen,
    ) -> (Self, [f64; 5]) {
        let seeds = count as f32;
        let mean =
            halves[0].with(&halves[1], |even, odd| (even + odd) / seeds).with(&pixels, |shift, first| first + shift);
        let own = cosine::analyse(&pixels);
        // Half the difference of the halves' means has as much noise as the mean of all, and nothing else.
        let (usual, residue) = match count {
            1 => (own.clone(), own.map(|_| 0.0)),
            _ => (cosine::analyse(&mean), cosine::analyse(&halves[0].with(&halves[1], |a, b| (a - b) / seeds))),
        };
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
        (Self { pixels, mean, bands: [screen.in_band(&usual), screen.in_band(filtered), ideal.clone()] }, squares)
    }
}

/// Each of [`Part::ALL`], from the pictures r, r̄, Lr̄, k∗h∗Ls and Ls.
fn parts([shown, usual, in_band, filtered, ideal]: [&Plane; 5]) -> [Plane; 5] {
    [filtered.minus(ideal), in_band.minus(filtered), usual.minus(in_band), shown.minus(usual), shown.minus(ideal)]
}

impl Split {
    /// `ideal` and `filtered` hold each channel's cosine coefficients of Ls and of h∗Ls.
    pub(in crate::lab) fn new(
        image: &Image,
        repeats: &Repeats,
        ideal: &[Plane],
        filtered: &[Plane],
        screen: Arc<Screen>,
    ) -> Self {
        let mut measured: Vec<(Arc<Channel>, [f64; 5])> = Vec::new();
        for (index, halves) in repeats.halves.iter().enumerate() {
            let pixels = Plane::channel(image, index);
            // A grey picture costs one channel, not three.
            let same = |(first, _): &&(Arc<Channel>, _)| {
                first.pixels == pixels && repeats.halves[0] == *halves && ideal[0] == ideal[index]
            };
            measured.push(measured.first().filter(same).cloned().unwrap_or_else(|| {
                let (channel, squares) =
                    Channel::new(pixels.clone(), halves, repeats.count, [&ideal[index], &filtered[index]], &screen);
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
            let [shown, usual] = [&channel.pixels, &channel.mean].map(|pixels| self.screen.show(pixels, window, zoom));
            let [in_band, filtered, ideal] =
                channel.bands.each_ref().map(|band| cosine::synthesise(band, window, zoom));
            let plane = &parts([&shown, &usual, &in_band, &filtered, &ideal])[part as usize];
            let slots = picture.values_mut()[index..].iter_mut().step_by(self.channels.len());
            slots.zip(&plane.values).for_each(|(slot, value)| *slot = *value);
        }
        Ok(picture)
    }

    /// The grey of each of [`Part::ALL`] over a window. `filtered` and `ideal` are k∗h∗Ls and Ls there, which many runs
    /// share.
    pub(in crate::lab) fn maps(&self, window: Rect, zoom: usize, filtered: &Plane, ideal: &Plane) -> [Plane; 5] {
        let grey = |pick: fn(&Channel) -> &Plane| Plane::grey([0, 1, 2].map(|index| pick(&self.channels[index])));
        let shown = self.screen.show(&grey(|channel| &channel.pixels), window, zoom);
        let usual = self.screen.show(&grey(|channel| &channel.mean), window, zoom);
        let in_band = cosine::synthesise(&grey(|channel| &channel.bands[0]), window, zoom);
        parts([&shown, &usual, &in_band, filtered, ideal])
    }
}

impl fmt::Debug for Split {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(Part::ALL.map(|part| (part, self.rms(part)))).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn seeds(signal: &Signal, settings: &Settings) -> u32 {
        let first = render_with(signal, settings, &Control::new()).unwrap().into_image();
        Repeats::new(signal, settings, &first, &Control::new()).unwrap().count
    }

    #[test]
    fn a_brighter_copy_of_a_bright_picture_takes_as_many_seeds() {
        // Powers of two scale every sum exactly.
        let [bright, brighter] = [4.0, 4096.0].map(|gain: f32| {
            let wave = Signal::from_fn([32, 32], move |x, _| [gain * (1.0 + (x as f32 / 4.0).sin()); 3]);
            seeds(&wave, &Settings::new().spp(1).filter("box".parse().unwrap()))
        });
        assert!(bright == brighter && bright < SEEDS[1] / 8, "{bright} and {brighter} seeds");
    }

    #[test]
    fn only_a_method_with_random_numbers_is_repeated_though_every_render_is_black() {
        let black = Signal::from_fn([64, 64], |_, _| [0.0; 3]);
        let pattern = |name: &str| Settings::new().pattern(name.parse().unwrap()).spp(4);
        assert_eq!(seeds(&black, &pattern("queens")), 1);
        assert_eq!(seeds(&black, &Settings::new().adaptive("whitted".parse().unwrap())), 1);
        assert!(seeds(&black, &pattern("jitter")) >= SEEDS[0]);
    }
}
