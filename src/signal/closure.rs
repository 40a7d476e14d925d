//! Signals that a program supplies as a function. Nothing is known of them between the points that are asked for.

use super::source::Query;
use super::{Bounds, Prefilter, Signal, SignalInfo, Source};
use crate::math::{LANES, Marks, Rgba, lanes_in};

/// The value, and its derivatives in x, in y and in both, of each channel.
type Expansion = [[f32; 4]; 4];

/// From the x and the y of some points, an expansion for each.
type Function = Box<dyn Fn(&[f64], &[f64]) -> Vec<Expansion> + Send + Sync>;

struct Closure {
    function: Function,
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

    /// As [`Signal::from_fn`], for a function that is cheaper for many points at once. It gets the x and the y of up
    /// to some hundreds of them, and fills in their colours.
    ///
    /// ```
    /// let ramp = unjag::Signal::from_batch_fn([4, 1], |x, _, colours| {
    ///     colours.iter_mut().zip(x).for_each(|(colour, &x)| *colour = [x as f32; 3]);
    /// });
    /// let settings = unjag::Settings::new().filter("box".parse()?).pattern("grid".parse()?).spp(4);
    /// assert_eq!(unjag::render(&ramp, &settings)?.image().pixel(2, 0)[0], 2.5);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn from_batch_fn<const N: usize>(
        size: [u32; 2],
        fill: impl Fn(&[f64], &[f64], &mut [[f32; N]]) + Send + Sync + 'static,
    ) -> Self {
        let function = move |x: &[f64], y: &[f64]| {
            let mut colours = vec![[0.0; N]; x.len()];
            fill(x, y, &mut colours);
            colours.into_iter().map(|colour| padded(&[colour])).collect()
        };
        Self::new(Closure::of_batches(N == 4, false, Box::new(function)), size)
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

/// With zeros for the terms that are not given, and alpha where that is not.
fn padded<const N: usize>(given: &[[f32; N]]) -> Expansion {
    const { assert!(N == 3 || N == 4, "a colour has three or four channels") };
    let mut terms = [[0.0, 0.0, 0.0, 1.0], [0.0; 4], [0.0; 4], [0.0; 4]];
    terms.iter_mut().zip(given).for_each(|(term, given)| term[..N].copy_from_slice(given));
    terms
}

impl Closure {
    fn new<const N: usize>(sloped: bool, function: impl Fn(f64, f64) -> [[f32; N]; 4] + Send + Sync + 'static) -> Self {
        let each = move |x: &[f64], y: &[f64]| x.iter().zip(y).map(|(&x, &y)| padded(&function(x, y))).collect();
        Self::of_batches(N == 4, sloped, Box::new(each))
    }

    fn of_batches(alpha: bool, sloped: bool, function: Function) -> Self {
        Self { function, info: SignalInfo { alpha, sloped, peak_holds: false, ..SignalInfo::default() } }
    }

    /// Calls `keep` with the numbers of each live lane and its packet, and its expansion. The other lanes are
    /// never asked for.
    fn each<T: Copy + Into<f64>>(&self, query: &Query<T>, mut keep: impl FnMut(usize, usize, Expansion)) {
        let live = || {
            (0..).zip(query.points).flat_map(|(packet, points)| lanes_in(points.live).map(move |lane| (packet, lane)))
        };
        let placed = |at: T, axis: usize| at.into() * query.scale + query.offset[axis];
        let point = |(packet, lane): (usize, usize)| {
            (placed(query.points[packet].x[lane], 0), placed(query.points[packet].y[lane], 1))
        };
        let (x, y): (Vec<f64>, Vec<f64>) = live().map(point).unzip();
        if x.is_empty() {
            return;
        }
        for ((packet, lane), terms) in live().zip((self.function)(&x, &y)) {
            keep(packet, lane, terms);
        }
    }

    fn colours<T: Copy + Default + Into<f64> + From<f32>>(&self, query: &Query<T>, out: &mut [Rgba<T>]) {
        out[..query.points.len()].fill(Default::default());
        self.each(query, |packet, lane, [value, ..]| (0..4).for_each(|c| out[packet][c][lane] = value[c].into()));
    }
}

impl Source for Closure {
    fn info(&self) -> SignalInfo {
        self.info
    }

    fn values(&self, query: &Query<f32>, out: &mut [Rgba]) {
        self.colours(query, out);
    }

    fn precise(&self, query: &Query<f64>, out: &mut [Rgba<f64>]) {
        self.colours(query, out);
    }

    fn slopes(&self, query: &Query<f32>, out: &mut [[Rgba; 4]]) {
        let step = (query.step * query.scale) as f32;
        out[..query.points.len()].fill(Default::default());
        self.each(query, |packet, lane, terms| {
            for ((out, term), factor) in out[packet].iter_mut().zip(terms).zip([1.0, step, step, step * step]) {
                (0..4).for_each(|c| out[c][lane] = term[c] * factor);
            }
        });
    }

    fn bounds(&self, query: &Query<f32>, out: &mut [Bounds]) {
        let mut centres = vec![Rgba::default(); query.points.len()];
        self.colours(query, &mut centres);
        let (slack, marks) = ([[f32::INFINITY; LANES]; 4], Marks::sample_only(u16::MAX));
        for (centre, out) in centres.into_iter().zip(out) {
            let jump = centre.map(|channel| channel.map(|value| value.abs().clamp(1.0, 1e30).max(1.0)));
            let peak = [[f32::INFINITY; LANES]; 3];
            *out = Bounds { centre, slack, jump, peak, marks, signed: u16::MAX, ..Bounds::default() };
        }
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        prefilter.spares("a closure")
    }
}
