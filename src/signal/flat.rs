//! The test patterns that need no camera. Their coordinates are the pixels of their frame.

use super::procedural::{DENSE_CELLS, wave, zone_plate};
use super::texture::{checker, distinct, grey, marked};
use super::{Formula, Grid, Prefilter, Sample, Shader, SignalInfo, Site, Texture};
use crate::error::Result;
use crate::math::{Marks, Mask, Real, V3, four};
use glam::DVec2;
use std::f64::consts::TAU;

/// When a flat signal is seen: for `shutter` seconds, centred on `time`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moment {
    pub time: f64,
    pub shutter: f64,
}

impl Moment {
    /// The same moment, with the shutter closed to an instant if nothing moves.
    pub(super) fn if_animated(self, animated: bool) -> Self {
        if animated { self } else { Self { shutter: 0.0, ..self } }
    }

    pub(super) fn info(self) -> SignalInfo {
        SignalInfo { pairs: usize::from(self.shutter > 0.0), ..SignalInfo::default() }
    }

    #[inline(always)]
    pub(super) fn time<R: Real>(self, sample: &Sample<R>) -> R {
        if self.shutter > 0.0 {
            (sample.pair(0)[0] - 0.5) * self.shutter + self.time
        } else {
            sample.x.constant(self.time)
        }
    }

    /// Where the samples meet a texture that lies in the frame.
    #[inline(always)]
    pub(super) fn site<'a, R: Real>(self, sample: &Sample<'a, R>) -> Site<'a, R> {
        let &Sample { x, y, live, filtering, .. } = sample;
        Site {
            uv: [x, y],
            second_uv: None,
            point: V3([x, y, x.constant(0.0)]),
            time: self.time(sample),
            live,
            filtering,
        }
    }
}

/// 0.5 + 0.5 sin(pi r^2 / (2 `nyquist`)).
#[derive(Clone, Copy, Debug)]
pub(crate) struct ZonePlate {
    pub center: DVec2,
    /// The radius at which it reaches half a cycle per pixel.
    pub nyquist: f64,
}

impl Shader for ZonePlate {
    fn info(&self) -> SignalInfo {
        SignalInfo::default()
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        grey(zone_plate([sample.x, sample.y], self.center, self.nyquist, sample.filtering))
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        prefilter.spares_procedural("a zone plate")
    }
}

/// 0.5 + 0.5 sin(2 pi `frequency` . (x, y) + `phase`).
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sinusoid {
    /// In cycles per pixel.
    pub frequency: DVec2,
    /// In radians.
    pub phase: f64,
}

impl Shader for Sinusoid {
    fn info(&self) -> SignalInfo {
        SignalInfo::default()
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        grey(wave(sample.x * self.frequency.x + sample.y * self.frequency.y + self.phase / TAU, sample.filtering))
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        prefilter.spares_procedural("a sinusoid")
    }
}

/// `even` in the cell at the origin. With y down, the grid's angle is clockwise.
#[derive(Clone, Debug)]
pub(crate) struct FlatChecker {
    pub grid: Grid,
    pub even: Texture,
    pub odd: Texture,
    moment: Moment,
}

impl FlatChecker {
    pub fn new(grid: Grid, mut even: Texture, mut odd: Texture, moment: Moment) -> Self {
        even.flip_images();
        odd.flip_images();
        let moment = moment.if_animated(even.is_animated() || odd.is_animated());
        Self { grid, even, odd, moment }
    }
}

impl Shader for FlatChecker {
    fn info(&self) -> SignalInfo {
        let Self { even, odd, .. } = self;
        SignalInfo {
            alpha: even.has_alpha() || odd.has_alpha(),
            peak: even.peak().max(odd.peak()),
            peak_holds: even.peak_holds() && odd.peak_holds(),
            ..self.moment.info()
        }
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        checker(&self.grid, &self.even, &self.odd, &self.moment.site(sample))
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        let parts = [&self.even, &self.odd].into_iter().flat_map(|part| part.unfiltered(prefilter));
        distinct(parts.chain(prefilter.spares_procedural("a checker")))
    }

    fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        self.even.prepare(prefilter)?;
        self.odd.prepare(prefilter)
    }
}

/// The Siemens star: 1 where sin(`spokes` atan2(y - cy, x - cx)) > 0, else 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Star {
    pub center: DVec2,
    pub spokes: u32,
}

impl Shader for Star {
    fn info(&self) -> SignalInfo {
        SignalInfo::default()
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        let (x, y) = (sample.x.sight() - self.center.x, sample.y.sight() - self.center.y);
        // The angle jumps behind the centre, so the left half is measured from there, half a turn on.
        let left = Mask::certain(x.value().below(0.0));
        let angle = R::Sight::select(left, -y, y).atan2_turns(R::Sight::select(left, -x, x));
        let turns = angle * f64::from(self.spokes) + x.constant(f64::from(self.spokes % 2) / 2.0).only(left);
        let lit = turns.sin_turns().above(0.0);
        let dense = Marks::sample_only((!(turns.radius() * 2.0).below(DENSE_CELLS)).bits() & lit.doubt());
        grey(marked(sample.x.constant(1.0).only(lit), dense))
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        prefilter.spares("a star")
    }
}

/// One formula of x, y and t for grey, or three for red, green and blue.
#[derive(Clone, Debug)]
pub(crate) struct FormulaSignal {
    channels: Vec<Formula>,
    moment: Moment,
    peak: Option<f64>,
}

impl FormulaSignal {
    pub fn new(channels: Vec<Formula>, moment: Moment) -> Self {
        let peak = Some(Formula::peaks(&channels, f64::INFINITY).max_element()).filter(|peak| peak.is_finite());
        Self { moment: moment.if_animated(channels.iter().any(Formula::is_animated)), channels, peak }
    }
}

impl Shader for FormulaSignal {
    fn info(&self) -> SignalInfo {
        SignalInfo { peak: self.peak.unwrap_or(1.0), peak_holds: self.peak.is_some(), ..self.moment.info() }
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        Formula::colour(&self.channels, &[sample.x, sample.y, self.moment.time(sample)])
    }

    const PREFERS_FOUR: bool = true;

    #[inline(always)]
    fn shade_four<R: Real>(&self, samples: &[Sample<R>; 4]) -> [[R; 4]; 4] {
        let (x, y) = (four!(packet => samples[packet].x), four!(packet => samples[packet].y));
        let colours = Formula::colours(&self.channels, &[x, y, four!(packet => self.moment.time(&samples[packet]))]);
        four!(packet => four!(c => colours[c][packet]))
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        prefilter.spares("a formula")
    }
}
