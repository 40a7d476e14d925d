//! The perceptual score of the two images over black: LDR-FLIP (Andersson and others 2020), or HDR-FLIP (Andersson
//! and others 2021) if either goes above 1.

use super::pair::Pair;
use crate::image::{Quantizer, Transfer};
use crate::limits;
use crate::parallel;
use flip_rs::{DEFAULT_PPD, HdrOptions, RgbImage, hdr_flip, ldr_flip};

/// HDR-FLIP squares light after up to 25 stops of exposure, which must stay within `f32`.
const BRIGHTEST: f32 = 1e9;

/// The largest value in the colour of the image, and in the reference's.
fn brightest(pair: &Pair<'_>) -> [f32; 2] {
    let most = |a: [f32; 2], b: [f32; 2]| [a[0].max(b[0]), a[1].max(b[1])];
    let pixel = |x: u32, y: u32| pair.pixel(x, y).map(|[r, g, b, _]| r.max(g).max(b));
    pair.rows(|y| pair.columns(y).map(|x| pixel(x, y)).fold([0.0; 2], most)).into_iter().fold([0.0; 2], most)
}

pub(super) fn is_hdr(pair: &Pair<'_>) -> bool {
    brightest(pair).iter().any(|value| *value > 1.0)
}

/// The mean over the pixels that are compared, which must be finite. None if there is too little memory.
pub(super) fn mean_flip(pair: &Pair<'_>) -> Option<f64> {
    let errors = if is_hdr(pair) {
        let [image, reference] = [0, 1].map(|side| picture(pair, side, |light| light.clamp(0.0, BRIGHTEST)));
        // The exposures come from the first picture, and a black one gives none. The rest of FLIP is symmetric.
        let [first, second] =
            if brightest(pair)[1] > 1e3 * f32::EPSILON { [reference, image] } else { [image, reference] };
        let mut options = HdrOptions::default();
        options.return_exposure_map = false;
        hdr_flip(&first?, &second?, options).ok()?.error_map
    } else {
        // LDR-FLIP reads sRGB. Going through 16-bit codes is many times faster than a power for each value.
        let quantizer = Quantizer::new(u16::MAX, Transfer::Srgb);
        let encoded = |side| picture(pair, side, |light| f32::from(quantizer.code(light)) / f32::from(u16::MAX));
        ldr_flip(&encoded(1)?, &encoded(0)?, DEFAULT_PPD).ok()?
    };
    let inner = pair.inner();
    let rows = pair.rows(|y| {
        let row = &errors.pixels()[(y - inner.y) as usize * inner.width as usize..];
        pair.columns(y).fold((0.0, 0.0), |(sum, count), x| (sum + f64::from(row[(x - inner.x) as usize]), count + 1.0))
    });
    Some(rows.iter().map(|row| row.0).sum::<f64>() / rows.iter().map(|row| row.1).sum::<f64>())
}

/// What lies inside the margin, of the image at `side` 0 or of the reference at 1.
fn picture(pair: &Pair<'_>, side: usize, value: impl Fn(f32) -> f32 + Sync) -> Option<RgbImage<f32>> {
    let inner = pair.inner();
    let mut pixels = limits::filled(inner.pixels(), [0.0; 3]).ok()?;
    parallel::for_each(pixels.chunks_exact_mut(inner.width as usize).enumerate(), |(y, row)| {
        for (x, slot) in (inner.x..).zip(row) {
            let [r, g, b, _] = pair.patched(x, inner.y + y as u32)[side];
            *slot = [r, g, b].map(&value);
        }
    });
    RgbImage::new(inner.width as usize, inner.height as usize, pixels.into_flattened()).ok()
}
