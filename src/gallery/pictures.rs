//! The pictures of one failure, with the boxes that mark its error.

use crate::compare::{Comparison, Excerpt};
use crate::error::Result;
use crate::image::{Image, Rect};
use base64::prelude::{BASE64_STANDARD, Engine};

/// A picture of this side fits a phone pixel for pixel, and four fit across a desktop. Scaling them down would hide
/// aliasing.
pub(super) const SIDE: u32 = 320;

pub(super) struct Picture {
    pub caption: String,
    pub size: [u32; 2],
    /// The side of a square that holds it, and any others that are to be enlarged as much.
    pub room: u32,
    pub base64: String,
    pub outlines: Vec<Outline>,
}

/// A box drawn over a picture, in its pixels.
pub(super) struct Outline {
    pub class: &'static str,
    pub corner: [f64; 2],
    pub size: [f64; 2],
}

impl Outline {
    /// Around `area` of the images, in a picture that starts at `origin` and has one pixel for `reduction` of theirs.
    ///
    /// It stands `gap` of the picture's pixels clear of the area, so that it hides none of it.
    fn around(class: &'static str, area: Rect, origin: [u32; 2], reduction: u32, gap: f64) -> Self {
        let reduction = f64::from(reduction);
        let corner = [(area.x, origin[0]), (area.y, origin[1])]
            .map(|(at, from)| (f64::from(at) - f64::from(from)) / reduction - gap);
        Self { class, corner, size: [area.width, area.height].map(|side| f64::from(side) / reduction + 2.0 * gap) }
    }
}

/// The map of a failure, and then the image, the reference and the difference.
pub(super) fn pictures(comparison: &Comparison<'_>) -> Result<Vec<Picture>> {
    let Excerpt { map, reduction, window, pictures, mark } = Excerpt::of(comparison, SIDE)?;
    let side = |image: &Image| image.width().max(image.height());
    let picture = |caption: String, image: &Image, room: u32, outlines: Vec<Outline>| {
        Ok(Picture { caption, size: image.size(), room, base64: BASE64_STANDARD.encode(image.to_png()?), outlines })
    };
    // About 5 of the page's pixels, however far the picture is enlarged.
    let marked = |origin: [u32; 2], reduction: u32, room: u32| {
        Vec::from_iter(mark.map(|mark| Outline::around("mark", mark, origin, reduction, f64::from(room) / 64.0)))
    };

    let is_part = reduction > 1;
    let mut outlines = marked([0; 2], reduction, side(&map));
    outlines.extend(is_part.then(|| Outline::around("window", window, [0; 2], reduction, 0.0)));
    let caption = if is_part { format!("Where, at 1/{reduction} of the size") } else { "Where".to_owned() };
    let map = picture(caption, &map, side(&map), outlines);

    let start = if is_part { format!(", from ({}, {})", window.x, window.y) } else { String::new() };
    // The scale below the difference may hang down past the square.
    let room = side(&pictures[0]).max(side(&pictures[1])).max(pictures[2].width());
    let close = ["Image", "Reference", "Image minus reference"].iter().zip(&pictures);
    let close = close
        .map(|(name, image)| picture(format!("{name}{start}"), image, room, marked([window.x, window.y], 1, room)));
    [map].into_iter().chain(close).collect()
}
