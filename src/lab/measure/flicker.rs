//! Flicker: how much the error changes from one frame to the next.
//!
//! True motion is in the exact frames too, so it cancels. So does an error that stands still, such as steady blur.

use super::{errors, rms};
use crate::image::Image;

#[derive(Clone, Default)]
pub(in crate::lab) struct Flicker {
    last_error: Vec<f32>,
    /// The RMS change at each step so far.
    changes: Vec<f64>,
}

impl Flicker {
    /// Takes the next frame.
    pub fn add(&mut self, image: &Image, exact: &Image) {
        let error: Vec<f32> = errors(image, exact).map(|error| error as f32).collect();
        if !self.last_error.is_empty() {
            self.changes.push(rms(error.iter().zip(&self.last_error).map(|(now, before)| f64::from(now - before))));
        }
        self.last_error = error;
    }

    pub fn rms(&self) -> f64 {
        rms(self.changes.iter().copied())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_change_of_the_error_is_flicker() {
        let flicker = |frames: [[f32; 2]; 3]| {
            let mut flicker = Flicker::default();
            for [image, exact] in frames.map(|pair| pair.map(|value| Image::from_fn(2, 2, |_, _| [value; 3]).unwrap()))
            {
                flicker.add(&image, &exact);
            }
            flicker.rms()
        };
        assert_eq!(flicker([[0.25, 0.0], [0.75, 0.5], [1.25, 1.0]]), 0.0);
        assert_eq!(flicker([[0.25, 0.5], [0.75, 0.5], [0.25, 0.5]]), 0.5);
    }
}
