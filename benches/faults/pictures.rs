//! Pictures as functions of the plane, filtered by brute force.
//!
//! So a shift or another filter is the real thing, aliasing included, and not a resampling of the reference like the
//! one that the diagnosis tries. Each is drawn for a view of about 64x48.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::array::from_fn;
use std::f64::consts::PI;
use unjag::Image;

pub type Colour = [f64; 4];
pub type Picture = fn(f64, f64) -> Colour;

pub const PICTURES: [(&str, Picture); 7] = [
    ("waves", |x, y| [0.5 + 0.4 * (x / 5.0 + y / 9.0).sin(), 0.3 + 0.2 * (y / 3.0).cos(), 0.2 + x * y / 5000.0, 1.0]),
    ("zone plate", |x, y| {
        let wave = 0.5 + 0.5 * (PI * ((x - 25.0).powi(2) + (y - 19.0).powi(2)) / 80.0).sin();
        [wave, 0.7 * wave, 0.1 + 0.3 * wave, 1.0]
    }),
    ("floor", |x, y| {
        let (u, v) = ((x - 27.0) * 2.0 / (y + 6.0), 90.0 / (y + 6.0));
        let even = ((0.9 * u + 0.4 * v).floor() + (0.9 * v - 0.4 * u).floor()) % 2.0 == 0.0;
        if even { [0.9, 0.7, 0.4, 1.0] } else { [0.05, 0.1, 0.2, 1.0] }
    }),
    ("mosaic", |x, y| tile(x, y, 2.3)),
    ("discs", discs),
    ("star", |x, y| {
        let is_spoke = (23.0 * (y - 21.0).atan2(x - 36.0) + 0.4).sin() > 0.0;
        if is_spoke { [0.85, 0.6, 0.3, 1.0] } else { [0.02, 0.06, 0.15, 1.0] }
    }),
    // As in a photograph, there are edges of every length, and the short ones are faint.
    ("leaves", |x, y| {
        let layers = [(19.0, 0.5), (6.1, 0.3), (1.7, 0.15), (0.45, 0.05)];
        layers.iter().fold([0.0; 4], |sum, &(side, weight)| {
            let layer = tile(x + 2.0 * (y / side).sin(), y + side, side);
            from_fn(|c| sum[c] + weight * layer[c] * layer[c])
        })
    }),
];

/// A random colour for each tilted square of `side`.
fn tile(x: f64, y: f64, side: f64) -> Colour {
    let cell = [0.8 * x + 0.6 * y, 0.8 * y - 0.6 * x].map(|along| (along / side + 100.0).floor() as i64);
    let [r, g, b] = Pcg64::seed_from_u64((cell[0] * 1000 + cell[1]) as u64).random();
    [r, g, b, 1.0]
}

/// An opaque disc and a sheer one, on nothing.
pub fn discs(x: f64, y: f64) -> Colour {
    match [(x - 22.0).hypot(y - 17.0) < 9.0, (x - 39.0).hypot(y - 28.0) < 12.0] {
        [true, _] => [0.8, 0.3, 0.1, 1.0],
        [_, true] => [0.05, 0.2, 0.45, 0.5],
        _ => [0.0; 4],
    }
}

/// The mean of `values`.
pub fn mean(values: impl ExactSizeIterator<Item = Colour>) -> [f32; 4] {
    let count = values.len() as f64;
    values.fold([0.0; 4], |sum, value| from_fn(|c| sum[c] + value[c])).map(|sum| (sum / count) as f32)
}

/// `picture` under a box filter of `width` pixels.
pub fn filtered(size: [u32; 2], width: f64, picture: impl Fn(f64, f64) -> Colour) -> Image {
    // A Fibonacci lattice, in which no two points share a row or a column.
    let points = (0..89).map(|n| [n, n * 55 % 89].map(|place| 0.5 + ((f64::from(place) + 0.5) / 89.0 - 0.5) * width));
    let pixel = |x: u32, y: u32| mean(points.clone().map(|[u, v]| picture(f64::from(x) + u, f64::from(y) + v)));
    Image::from_fn(size[0], size[1], pixel).unwrap()
}

pub fn changed(image: &Image, mut change: impl FnMut(u32, u32, [f32; 4]) -> [f32; 4]) -> Image {
    Image::from_fn(image.width(), image.height(), |x, y| change(x, y, image.pixel(x, y))).unwrap()
}

pub fn recoloured(image: &Image, mut change: impl FnMut(f32) -> f32) -> Image {
    changed(image, |_, _, [r, g, b, a]| [change(r), change(g), change(b), a])
}

pub fn flipped(image: &Image, horizontal: bool, vertical: bool) -> Image {
    let mirror = |flip: bool, place: u32, side: u32| if flip { side - 1 - place } else { place };
    changed(image, |x, y, _| image.pixel(mirror(horizontal, x, image.width()), mirror(vertical, y, image.height())))
}

/// The sRGB curve.
pub fn encode(light: f32) -> f32 {
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}

pub fn decode(code: f32) -> f32 {
    if code <= 0.04045 { code / 12.92 } else { ((code + 0.055) / 1.055).powf(2.4) }
}
