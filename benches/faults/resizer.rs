//! A plain resizer with the choices in which other libraries differ.

use std::array::from_fn;
use unjag::Image;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Border {
    #[default]
    Clamp,
    /// Taps past the edge are dropped, as in Pillow.
    Renormalize,
    Repeat,
    Black,
}

/// By default it is right: a tent, widened when it shrinks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Resizer {
    /// Catmull-Rom in place of the tent.
    pub cubic: bool,
    pub border: Border,
    /// Puts the centres of the corner pixels on one another.
    pub align_corners: bool,
    /// Keeps the kernel at the width of the old pixels.
    pub narrow: bool,
}

impl Resizer {
    pub fn resize(self, image: &Image, [width, height]: [u32; 2]) -> Image {
        let taps = |old: u32, new: u32| (0..new).map(|to| self.taps(old, new, to)).collect::<Vec<_>>();
        let (columns, rows) = (taps(image.width(), width), taps(image.height(), height));
        let sum = |taps: &[(u32, f32)], pixel: &dyn Fn(u32) -> [f32; 4]| {
            let terms = taps.iter().map(|&(from, weight)| pixel(from).map(|value| weight * value));
            terms.fold([0.0; 4], |sum, term| from_fn(|c| sum[c] + term[c]))
        };
        let between = Image::from_fn(width, image.height(), |x, y| sum(&columns[x as usize], &|x| image.pixel(x, y)));
        let between = between.unwrap();
        Image::from_fn(width, height, |x, y| sum(&rows[y as usize], &|y| between.pixel(x, y))).unwrap()
    }

    fn kernel(self, x: f64) -> f64 {
        match (self.cubic, x.abs()) {
            (false, x) => (1.0 - x).max(0.0),
            (true, x @ ..1.0) => (1.5 * x - 2.5) * x * x + 1.0,
            (true, x @ ..2.0) => ((2.5 - 0.5 * x) * x - 4.0) * x + 2.0,
            _ => 0.0,
        }
    }

    fn taps(self, old: u32, new: u32, to: u32) -> Vec<(u32, f32)> {
        let (last, [old, new, to]) = (i64::from(old) - 1, [old, new, to].map(f64::from));
        let centre = if self.align_corners { to * (old - 1.0) / (new - 1.0) } else { (to + 0.5) * old / new - 0.5 };
        let width = if self.narrow { 1.0 } else { (old / new).max(1.0) };
        let places = (centre - 2.0 * width) as i64..=(centre + 2.0 * width) as i64;
        let is_inside = |from: &i64| (0..=last).contains(from);
        let places = places.filter(|from| self.border != Border::Renormalize || is_inside(from));
        let weight = |from: i64| self.kernel((from as f64 - centre) / width);
        let total: f64 = places.clone().map(weight).sum();
        let source =
            |from: i64| if self.border == Border::Repeat { from.rem_euclid(last + 1) } else { from.clamp(0, last) };
        let places = places.filter(|from| self.border != Border::Black || is_inside(from));
        places.map(|from| (source(from) as u32, (weight(from) / total) as f32)).collect()
    }
}
