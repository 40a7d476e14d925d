//! Colours that people with any common colour blindness can tell apart.

use crate::lab::measure::Plane;

/// For lines and bars: Okabe and Ito's set, without the yellow that is lost on white. The last is the text's colour.
pub(super) const SERIES: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "currentColor"];

/// A scale of colours for a map.
#[derive(Clone, Copy, Debug)]
pub(in crate::lab) enum Palette {
    /// From dark to light, for amounts.
    Amount,
    /// From blue through white to orange, for signed errors.
    Signed,
}

impl Palette {
    /// More levels than the eye tells apart in a map, and few enough to compress well.
    const LEVELS: u8 = 65;

    /// The colour at `fraction` of the way along the scale.
    pub(super) fn colour(self, fraction: f32) -> [u8; 3] {
        let stops: [[f32; 3]; 5] = match self {
            Self::Amount => {
                [[12., 10., 40.], [62., 66., 136.], [34., 142., 140.], [110., 205., 90.], [253., 240., 110.]]
            }
            Self::Signed => {
                [[8., 48., 107.], [74., 152., 201.], [248., 248., 248.], [240., 140., 50.], [127., 39., 4.]]
            }
        };
        let place = fraction.clamp(0.0, 1.0) * 4.0;
        let index = (place as usize).min(3);
        let [low, high] = [stops[index], stops[index + 1]];
        [0, 1, 2].map(|channel| (low[channel] + (high[channel] - low[channel]) * (place - index as f32)).round() as u8)
    }

    /// A PNG of `plane`, whose values from `low` to `high` span the scale.
    pub(super) fn png(self, plane: &Plane, [low, high]: [f64; 2]) -> Vec<u8> {
        let top = f32::from(Self::LEVELS - 1);
        let level = |value: &f32| ((value - low as f32) / (high - low) as f32 * top + 0.5).clamp(0.0, top) as u8;
        let levels: Vec<u8> = plane.values.iter().map(level).collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, plane.width as u32, plane.height as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_compression(png::Compression::Fast);
        // The maps are smooth down the columns, and trying every filter would cost more than the compression.
        encoder.set_filter(png::Filter::Up);
        encoder
            .set_palette((0..Self::LEVELS).flat_map(|level| self.colour(f32::from(level) / top)).collect::<Vec<_>>());
        let written = encoder.write_header().and_then(|mut writer| writer.write_image_data(&levels));
        written.expect("a plane is never empty, and memory takes any bytes");
        bytes
    }
}
