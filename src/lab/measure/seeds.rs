//! The pictures of one method under several seeds, which tell its noise from its bias.

use super::Plane;
use super::numbers::{errors, rms};
use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::settings::{How, Plan, Rule, Settings};

/// Seeds are added until the noise left in their mean moves an RMS by about this much. It is relative to the
/// picture's own RMS where that is above 1.
const PRECISION: f64 = 0.001;
/// The fewest and the most seeds for a random method.
const SEEDS: [u32; 2] = [4, 1024];

/// The first picture, and sums of the others.
pub(in crate::lab) struct Seeds {
    pub first: Image,
    /// How many pictures the mean has, the first included.
    pub count: u32,
    /// The sums of the even and of the odd pictures, each less the first. They are interleaved as images are.
    halves: [Vec<f32>; 2],
}

/// One channel of [`Seeds`].
#[derive(PartialEq)]
pub(super) struct Moments {
    pub first: Plane,
    pub mean: Plane,
    /// It has as much noise as the mean still holds, and nothing else. None for one seed.
    pub residue: Option<Plane>,
}

impl Seeds {
    pub fn new(first: Image) -> Self {
        Self { halves: [0, 1].map(|_| vec![0.0; first.values().len()]), first, count: 1 }
    }

    /// `image` has the size and the channels of the first.
    pub fn add(&mut self, image: &Image) {
        let pairs = image.values().iter().zip(self.first.values());
        let sums = self.halves[self.count as usize % 2].iter_mut();
        sums.zip(pairs).for_each(|(sum, (value, first))| *sum += value - first);
        self.count += 1;
    }

    /// Calls `render` with `settings`, and then with the seeds that follow, as often as their noise asks for.
    pub fn rendered(
        settings: &Settings,
        plan: &Plan,
        control: &Control,
        mut render: impl FnMut(&Settings, &Control) -> Result<Image>,
    ) -> Result<Self> {
        if !is_random(plan) {
            return render(settings, control).map(Self::new);
        }
        let mut done = 0.1;
        let mut seeds = Self::new(render(settings, &control.part(0.0, done))?);
        let brightness = rms(seeds.first.values().iter().map(|&value| value.into())).max(1.0);
        let (mut wanted, mut differences) = (SEEDS[0], Vec::new());
        while seeds.count < wanted {
            // Until the count is known, nothing can be said of the progress.
            let next = if seeds.count == 1 { done } else { done + (1.0 - done) / f64::from(wanted - seeds.count) };
            let seed = plan.seed.wrapping_add(seeds.count.into());
            let image = render(&settings.clone().seed(seed), &control.part(done, next))?;
            done = next;
            differences.push(rms(errors(&image, &seeds.first)));
            seeds.add(&image);
            // Two renders give a first guess at the noise, and all of them a second look before stopping.
            if seeds.count == 2 || seeds.count == wanted {
                let noise = rms(differences.iter().copied()) / 2f64.sqrt() / brightness;
                wanted = wanted.max(seeds_for(noise, image.width() * image.height()));
            }
        }
        Ok(seeds)
    }

    /// About the most that chance moves a part of the error, with so few seeds. It is 0 for one, which shows no noise.
    pub fn uncertainty(&self) -> f64 {
        let [even, odd] = &self.halves;
        let noise = self.residue().map(|residue| rms(even.iter().zip(odd).map(|(&a, &b)| residue(a, b).into())));
        uncertainty(noise.unwrap_or(0.0), self.first.width() * self.first.height())
    }

    /// The residue, from the sums of e even and o odd pictures: the difference of their means times √(e o) / (e + o).
    fn residue(&self) -> Option<impl Fn(f32, f32) -> f32> {
        let [e, o] = [self.count.div_ceil(2), self.count / 2].map(|count| count as f32);
        let factor = (e * o).sqrt() / (e + o);
        (self.count > 1).then_some(move |even: f32, odd: f32| (even / e - odd / o) * factor)
    }

    pub(super) fn moments(&self, channel: usize) -> Moments {
        let first = Plane::channel(&self.first, channel);
        let [even, odd] = self.halves.each_ref().map(|sums| Plane {
            values: sums[channel..].iter().step_by(self.first.channels()).copied().collect(),
            ..first
        });
        let count = self.count as f32;
        let mean = even.with(&odd, |even, odd| (even + odd) / count).with(&first, |shift, first| first + shift);
        let residue = self.residue().map(|residue| even.with(&odd, residue));
        Moments { first, mean, residue }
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

/// n pixels measure the mean square of the `noise` in a mean to about 2/√n of itself. What is left after subtracting it
/// has the root noise · (4/n)^¼, of which a display passes about 0.7.
fn uncertainty(noise: f64, pixels: u32) -> f64 {
    0.7 * noise * (4.0 / f64::from(pixels)).sqrt().sqrt()
}

/// The mean of M renders keeps 1/√M of the `noise` of one.
///
/// M renders may also all miss a flip of one pixel that comes once in M, which moves an RMS by 1 / (M √n).
fn seeds_for(noise: f64, pixels: u32) -> u32 {
    let seeds = (uncertainty(noise, pixels) / PRECISION).powi(2).max(1.0 / PRECISION / f64::from(pixels).sqrt());
    (seeds as u32).clamp(SEEDS[0], SEEDS[1]).next_multiple_of(2)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::render::render_with;
    use crate::signal::Signal;

    fn seeds(signal: &Signal, settings: &Settings) -> u32 {
        let render = |settings: &Settings, control: &Control| Ok(render_with(signal, settings, control)?.into_image());
        Seeds::rendered(settings, &settings.resolve(signal).unwrap(), &Control::new(), render).unwrap().count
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
