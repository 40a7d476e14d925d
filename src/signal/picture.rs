//! A bitmap as a flat signal, perhaps warped and blurred by formulas.

use super::{Bitmap, Formula, Moment, Prefilter, Sample, Shader, Signal, SignalInfo, Wrap};
use crate::error::Result;
use crate::image::Image;
use crate::math::Real;
use std::sync::Arc;

/// A bitmap that fills a frame of `size`. Every formula is of x, y and t, and gives pixels of that frame.
#[derive(Clone, Debug)]
pub(crate) struct Picture {
    pub bitmap: Arc<Bitmap>,
    pub size: [u32; 2],
    /// The place in the unwarped picture that is shown at (x, y). They default to x and y.
    pub warp: [Option<Formula>; 2],
    /// The width, at half its height, of a tent that blurs the unwarped picture.
    pub blur: Option<Formula>,
    pub moment: Moment,
}

impl Signal {
    /// An image as a signal of the same size: each pixel is a square of one colour, and the border goes on for ever.
    ///
    /// ```
    /// let image = unjag::Image::from_fn(2, 2, |x, _| [x as f32; 3])?;
    /// let settings = unjag::Settings::new().size([1, 1]).filter("box".parse()?);
    /// let mean = unjag::render(&unjag::Signal::from_image(image), &settings)?.image().pixel(0, 0)[0];
    /// assert!((mean - 0.5).abs() < 0.004);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn from_image(image: Image) -> Self {
        let size = image.size();
        let bitmap = Arc::new(Bitmap::new(image, "box".parse().expect("box is a kernel"), [Wrap::Clamp; 2]));
        Self::new(Picture { bitmap, size, warp: [None, None], blur: None, moment: Moment::default() }, size)
    }
}

impl Picture {
    #[inline(always)]
    fn moment(&self) -> Moment {
        self.moment.if_animated(self.warp.iter().chain([&self.blur]).flatten().any(Formula::is_animated))
    }
}

impl Shader for Picture {
    fn info(&self) -> SignalInfo {
        SignalInfo {
            alpha: self.bitmap.image.has_alpha(),
            peak: self.bitmap.peak(),
            peak_holds: self.bitmap.peak_holds(),
            ..self.moment().info()
        }
    }

    #[inline(always)]
    fn shade<R: Real>(&self, sample: &Sample<R>) -> [R; 4] {
        let inputs = [sample.x, sample.y, self.moment().time(sample)];
        let [width, height] = self.bitmap.size();
        let texels_per_pixel = [width as f64 / f64::from(self.size[0]), height as f64 / f64::from(self.size[1])];
        let mut place = [sample.x, sample.y];
        for axis in 0..2 {
            if let Some(formula) = &self.warp[axis] {
                place[axis] = formula.value(&inputs);
            }
            place[axis] = place[axis] * texels_per_pixel[axis];
        }
        if R::BOUNDED && sample.filtering.average && matches!((&self.warp, &self.blur), ([None, None], None)) {
            return self.bitmap.averaged(place, sample.live, sample.filtering);
        }
        let Some(blur) = &self.blur else { return self.bitmap.colour(place, sample.live, sample.filtering) };
        let width = blur.value(&inputs).max(sample.x.constant(0.0));
        self.bitmap.blurred(
            place,
            [width * texels_per_pixel[0], width * texels_per_pixel[1]],
            sample.live,
            sample.filtering,
        )
    }

    fn unfiltered(&self, prefilter: Prefilter) -> Vec<String> {
        if self.blur.is_some() { prefilter.spares("a blurred image") } else { prefilter.spares_bitmap() }
    }

    fn prepare(&self, prefilter: Prefilter) -> Result<()> {
        if self.blur.is_some() { self.bitmap.prepare_blur() } else { self.bitmap.prepare(prefilter) }
    }
}
