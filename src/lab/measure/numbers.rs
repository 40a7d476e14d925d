//! Small sums and cuts that the instruments share.

use crate::error::Result;
use crate::image::{Image, Rect};

/// The root of the mean square. Zero for no values.
pub(in crate::lab) fn rms(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value * value, count + 1.0));
    (sum / f64::max(count, 1.0)).sqrt()
}

/// `image` less `exact`, value by value.
pub(in crate::lab) fn errors<'a>(image: &'a Image, exact: &'a Image) -> impl Iterator<Item = f64> + 'a {
    image.values().iter().zip(exact.values()).map(|(value, exact)| f64::from(value - exact))
}

/// The pixels of a window of `image`.
pub(in crate::lab) fn cropped(image: &Image, window: Rect) -> Result<Image> {
    let channels = image.channels();
    let rows = image.values().chunks_exact(image.width() as usize * channels).skip(window.y as usize);
    let pieces = rows
        .take(window.height as usize)
        .map(|row| &row[window.x as usize * channels..][..window.width as usize * channels]);
    Image::from_values(window.width, window.height, channels, pieces.collect::<Vec<_>>().concat())
}

/// The slope of the least-squares line through the logarithms of `points`, if two of them differ in x.
pub(in crate::lab) fn log_slope(points: &[[f64; 2]]) -> Option<f64> {
    let logs: Vec<_> = points.iter().filter(|[x, y]| *x > 0.0 && *y > 0.0).map(|point| point.map(f64::ln)).collect();
    let [x0, y0] = [0, 1].map(|axis| logs.iter().map(|point| point[axis]).sum::<f64>() / logs.len() as f64);
    let spread: f64 = logs.iter().map(|[x, _]| (x - x0).powi(2)).sum();
    // Counts that differ by a percent, as through a border alone, fix no slope.
    (spread > 1e-4).then(|| logs.iter().map(|[x, y]| (x - x0) * (y - y0)).sum::<f64>() / spread)
}

/// `count` + 1 evenly spaced numbers from `start` to `end`.
pub(in crate::lab) fn steps(start: f64, end: f64, count: u32) -> impl Iterator<Item = f64> + Clone {
    (0..=count).map(move |index| start + (end - start) * f64::from(index) / f64::from(count))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_has_its_exponent_as_slope() {
        let points = [1.0, 4.0, 16.0].map(|n: f64| [n, 3.0 * n.powf(-0.75)]);
        assert!((log_slope(&points).unwrap() + 0.75).abs() < 1e-12);
        assert_eq!(log_slope(&[[4.0, 1.0], [4.0, 2.0], [9.0, 0.0]]), None);
    }
}
