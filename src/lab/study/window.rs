//! Chooses the parts of a frame that a page shows.

use crate::error::Result;
use crate::image::{Image, Rect};
use crate::lab::measure::{Plane, cropped};

/// The most of a frame that the contact sheet shows: three fit across a page.
const SHOWN: [u32; 2] = [480, 288];
/// The bytes of PNG that a contact sheet aims at. With the maps and the animations, a default page stays under 20 MB.
const SHEET_BYTES: f64 = 5.5e6;

/// The window round `detail` that the contact sheet shows. It shrinks, to half at most, if `count` pictures like `image`
/// would be too large.
pub(super) fn affordable_window(image: &Image, detail: Rect, count: usize) -> Result<Rect> {
    let frame = image.size();
    let largest = window_round(detail, SHOWN, frame);
    let bytes = cropped(image, largest)?.to_png()?.len() * count;
    let scale = (SHEET_BYTES / bytes as f64).sqrt().clamp(0.5, 1.0);
    let sides = [(largest.width, detail.width), (largest.height, detail.height)];
    Ok(window_round(detail, sides.map(|(side, least)| least.max((f64::from(side) * scale) as u32)), frame))
}

/// The window of at most `size` with the largest error, among those a quarter of a window apart.
pub(super) fn worst_window(error: &Plane, size: [u32; 2]) -> Rect {
    let frame = error.size().map(|side| side as u32);
    let [width, height] = [0, 1].map(|axis| size[axis].min(frame[axis]));
    let starts = |side: u32, room: u32| (0..=room - side).step_by(side.div_ceil(4) as usize);
    let windows =
        starts(height, frame[1]).flat_map(|y| starts(width, frame[0]).map(move |x| Rect { x, y, width, height }));
    let scored =
        windows.map(|window| (error.cropped(window).values.iter().map(|value| value * value).sum::<f32>(), window));
    scored.max_by(|a, b| a.0.total_cmp(&b.0)).expect("the frame holds at least one window").1
}

/// The window of at most `size` inside the `frame` whose centre is nearest to that of `inner`.
pub(super) fn window_round(inner: Rect, size: [u32; 2], frame: [u32; 2]) -> Rect {
    let [width, height] = [0, 1].map(|axis| size[axis].min(frame[axis]));
    let x = (inner.x + inner.width / 2).saturating_sub(width / 2).min(frame[0] - width);
    let y = (inner.y + inner.height / 2).saturating_sub(height / 2).min(frame[1] - height);
    Rect { x, y, width, height }
}
