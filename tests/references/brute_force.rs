//! Slow, plain integration that shares nothing with the library but the values of its kernels.

use rand::RngExt;
use rand_pcg::Pcg64;
use unjag::{Kernel, Settings};

/// The midpoint rule over this many steps is within 1e-7 for these kernels and waves.
const STEPS: usize = 1 << 15;
/// Scan lines under one kernel. The rule errs only where edges meet, by about the square of their spacing.
const LINES: usize = 4096;
/// The most by which [`Shot::by_scan_lines`] is itself wrong.
pub const SCAN_ERROR: f64 = 5e-6;

/// One pixel of a random view of a flat signal, under a random filter.
#[derive(Debug)]
pub struct Shot {
    pub filter: Kernel,
    size: [u32; 2],
    pub pixel: [u32; 2],
    /// The pixel's centre and its side, in the signal's coordinates.
    pub centre: [f64; 2],
    pub side: f64,
}

impl Shot {
    pub fn random(random: &mut Pcg64, frame: [u32; 2]) -> Self {
        let names = "box tent mitchell catmull-rom b-spline notch gaussian gaussian-half lanczos blinn \
                     blackman-harris lanczos-gaussian sinc:window=kaiser sinc:window=rect,radius=2.5";
        let names: Vec<&str> = names.split_whitespace().collect();
        let name = names[random.random_range(0..names.len())];
        let scale = if random.random() { 1.0 } else { random.random_range(0.3..1.6) };
        let filter = format!("{name}{}scale={scale}", if name.contains(':') { ',' } else { ':' });
        let size = frame.map(|side| random.random_range(side / 2..2 * side));
        Self::new(&filter, frame, size, size.map(|side| random.random_range(0..side)))
    }

    pub fn new(filter: &str, frame: [u32; 2], size: [u32; 2], pixel: [u32; 2]) -> Self {
        let side = f64::from(frame[1]) / f64::from(size[1]);
        let from_middle = |axis: usize| f64::from(pixel[axis]) + 0.5 - f64::from(size[axis]) / 2.0;
        let centre = [0, 1].map(|axis| f64::from(frame[axis]) / 2.0 + from_middle(axis) * side);
        Self { filter: filter.parse().unwrap(), size, pixel, centre, side }
    }

    pub fn settings(&self) -> Settings {
        Settings::new().size(self.size).filter(self.filter.clone()).crop([self.pixel[0], self.pixel[1], 1, 1])
    }

    /// Half the width of the kernel, in the signal's coordinates.
    pub fn reach(&self) -> f64 {
        self.filter.radius() * self.side
    }

    /// The midpoints of `count` steps from `from` to `to` along one axis of the signal, with the kernel's weights.
    pub fn steps(&self, axis: usize, [from, to]: [f64; 2], count: usize) -> impl Iterator<Item = (f64, f64)> {
        let step = (to - from) / count as f64;
        let places = (0..count).map(move |index| from + (index as f64 + 0.5) * step);
        places.map(move |place| (place, self.filter.value((place - self.centre[axis]) / self.side) * step / self.side))
    }

    pub fn support(&self, axis: usize) -> [f64; 2] {
        [self.centre[axis] - self.reach(), self.centre[axis] + self.reach()]
    }

    /// 1/2 + 1/2 sin(`angle(0, x)` + `angle(1, y)`), by the formula for the sine of a sum.
    pub fn of_wave(&self, angle: impl Fn(usize, f64) -> f64) -> f64 {
        let [[sin_x, cos_x], [sin_y, cos_y]] = [0, 1].map(|axis| {
            let steps =
                self.steps(axis, self.support(axis), STEPS).map(|(at, weight)| (angle(axis, at).sin_cos(), weight));
            steps
                .fold([0.0; 2], |[sines, cosines], ((sin, cos), weight)| [sines + sin * weight, cosines + cos * weight])
        });
        0.5 + 0.5 * (sin_x * cos_y + cos_x * sin_y)
    }

    /// A signal of flat regions. `jumps` lists every x at which the colour may change along the line at y.
    pub fn by_scan_lines(&self, jumps: impl Fn(f64) -> Vec<f64>, colour: impl Fn(f64, f64) -> [f64; 4]) -> [f64; 4] {
        let [left, right] = self.support(0);
        let mut areas = vec![0.0];
        self.steps(0, [left, right], STEPS).for_each(|(_, weight)| areas.push(areas[areas.len() - 1] + weight));
        let area = |x: f64| {
            let place = (x - left) / (right - left) * STEPS as f64;
            let index = (place as usize).min(STEPS - 1);
            areas[index] + (areas[index + 1] - areas[index]) * (place - index as f64)
        };
        let mut sum = [0.0; 4];
        for (y, weight) in self.steps(1, self.support(1), LINES) {
            let mut ends: Vec<f64> =
                jumps(y).into_iter().filter(|x| (left..right).contains(x)).chain([left, right]).collect();
            ends.sort_by(f64::total_cmp);
            for &[from, to] in ends.array_windows() {
                let amount = weight * (area(to) - area(from));
                sum.iter_mut().zip(colour((from + to) / 2.0, y)).for_each(|(sum, value)| *sum += amount * value);
            }
        }
        sum
    }
}
