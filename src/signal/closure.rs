//! Signals that a program supplies as a function. Nothing is known of them between the points that are asked for.

use super::source::Query;
use super::{Bounds, Points, Prefilter, Signal, SignalInfo, Source};
use crate::math::{LANES, Marks, Rgba, lanes_in};

/// The value, and its derivatives in x, in y and in both, of each channel.
type Expansion = [[f32; 4]; 4];

struct Closure {
    function: Box<dyn Fn(f64, f64) -> Expansion + Send + Sync>,
    info: SignalInfo,
}

impl Signal {
    /// A signal whose colour at (x, y) is `colour(x, y)`: three values for RGB, or four for premultiplied RGBA.
    ///
    /// The coordinates are the pixels of a frame of `size`, and go on past its borders. The function is called from
    /// many threads, in no fixed order. A render to a tolerance knows it only from samples, so it can miss a feature
    /// that is much thinner than their spacing.
    ///
    /// ```
    /// let disc = unjag::Signal::from_fn([16, 16], |x, y| [f32::from((x - 8.0).hypot(y - 8.0) < 5.0); 3]);
    /// let rendered = unjag::render(&disc, &unjag::Settings::new())?;
    /// assert_eq!(rendered.image().pixel(0, 0), [0.0, 0.0, 0.0, 1.0]);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn from_fn<const N: usize>(
        size: [u32; 2],
        colour: impl Fn(f64, f64) -> [f32; N] + Send + Sync + 'static,
    ) -> Self {
        Self::new(Closure::new(false, move |x, y| [colour(x, y), [0.0; N], [0.0; N], [0.0; N]]), size)
    }

    /// As [`Signal::from_fn`], for a function that also knows its derivatives, which `hermite` reconstruction needs.
    ///
    /// It returns four colours: the value, and its derivatives in x, in y and in both, per pixel of the frame.
    ///
    /// ```
    /// let saddle = unjag::Signal::from_fn_with_derivatives([8, 8], |x, y| {
    ///     [x * y, y, x, 1.0].map(|term| [term as f32 / 64.0; 3])
    /// });
    /// let settings = unjag::Settings::new().reconstruct("hermite".parse()?).upscale(2);
    /// let red = unjag::render(&saddle, &settings)?.image().pixel(4, 6)[0];
    /// assert!((red - 2.25 * 3.25 / 64.0).abs() < 1e-6);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn from_fn_with_derivatives<const N: usize>(
        size: [u32; 2],
        expansion: impl Fn(f64, f64) -> [[f32; N]; 4] + Send + Sync + 'static,
    ) -> Self {
        Self::new(Closure::new(true, expansion), size)
    }
}

impl Closure {
    fn new<const N: usize>(sloped: bool, function: impl Fn(f64, f64) -> [[f32; N]; 4] + Send + Sync + 'static) -> Self {
        const { assert!(N == 3 || N == 4, "a colour has three or four channels") };
        let padded = move |x, y| {
            let mut terms = [[0.0, 0.0, 0.0, 1.0], [0.0; 4], [0.0; 4], [0.0; 4]];
            terms.iter_mut().zip(function(x, y)).for_each(|(term, given)| term[..N].copy_from_slice(&given));
            terms
        };
        Self {
            function: Box::new(padded),
            info: SignalInfo { alpha: N == 4, sloped, peak_holds: false, ..SignalInfo::default() },
        }
    }

    /// Calls `keep` with each live lane's number and its expansion. The other lanes are never asked for.
    fn each<T: Copy + Into<f64>>(&self, query: &Query<T>, points: &Points<T>, mut keep: impl FnMut(usize, Expansion)) {
        for lane in lanes_in(points.live) {
            let x = points.x[lane].into() * query.scale + query.offset[0];
            let y = points.y[lane].into() * query.scale + query.offset[1];
            keep(lane, (self.function)(x, y));
        }
    }

    fn colours<T: Copy + Default + Into<f64> + From<f32>>(&self, query: &Query<T>, points: &Points<T>) -> Rgba<T> {
        let mut colours = Rgba::<T>::default();
        self.each(query, points, |lane, [value, ..]| (0..4).for_each(|c| colours[c][lane] = value[c].into()));
        colours
    }
}

impl Source for Closure {
    fn info(&self) -> SignalInfo {
        self.info
    }

    fn values(&self, query: &Query<f32>, out: &mut [Rgba]) {
        query.points.iter().zip(out).for_each(|(points, out)| *out = self.colours(query, points));
    }

    fn precise(&self, query: &Query<f64>, out: &mut [Rgba<f64>]) {
        query.points.iter().zip(out).for_each(|(points, out)| *out = self.colours(query, points));
    }

    fn slopes(&self, query: &Query<f32>, out: &mut [[Rgba; 4]]) {
        let step = (query.step * query.scale) as f32;
        for (points, out) in query.points.iter().zip(out) {
            *out = Default::default();
            self.each(query, points, |lane, terms| {
                for ((out, term), factor) in out.iter_mut().zip(terms).zip([1.0, step, step, step * step]) {
                    (0..4).for_each(|c| out[c][lane] = term[c] * factor);
                }
            });
        }
    }

    fn bounds(&self, query: &Query<f32>, out: &mut [Bounds]) {
        let (slack, marks) = ([[f32::INFINITY; LANES]; 4], Marks::sample_only(u16::MAX));
        for (points, out) in query.points.iter().zip(out) {
            let centre = self.colours(query, points);
            let jump = centre.map(|channel| channel.map(|value| value.abs().clamp(1.0, 1e30).max(1.0)));
            let peak = [[f32::INFINITY; LANES]; 3];
            *out = Bounds { centre, slack, jump, peak, marks, signed: u16::MAX, ..Bounds::default() };
        }
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        prefilter.spares("a closure")
    }
}
