//! Turns the pixels of a signal that is filtered in sRGB values into light.

use super::tile::{Patch, Scheme, Tally};
use crate::control::Control;
use crate::error::Result;
use crate::image::Rect;
use crate::signal::Blend;
use glam::DVec4;

pub(super) struct Decoded<'a> {
    pub scheme: Box<dyn Scheme + 'a>,
    pub channels: usize,
    /// What an error in the values is multiplied by, to be one in the units of the tolerance.
    pub gain: f64,
}

impl Scheme for Decoded<'_> {
    fn render(&self, tile: Rect, mut out: Patch<'_>, control: &Control) -> Result<Tally> {
        let tally = self.scheme.render(tile, out.rows(0..tile.height as usize), control)?;
        for pixel in out.rows.iter_mut().flat_map(|row| row.chunks_exact_mut(self.channels)) {
            let filtered = DVec4::from_array([0, 1, 2, 3].map(|c| pixel.get(c).map_or(1.0, |&value| value.into())));
            pixel[..3].copy_from_slice(&Blend::Srgb.light(filtered).as_vec4().to_array()[..3]);
        }
        Ok(Tally { estimated_error: tally.estimated_error * self.gain as f32, ..tally })
    }
}
