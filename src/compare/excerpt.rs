//! The pictures that show a failure on a page: a map of the whole, and a close look at its worst part.

use super::comparison::Comparison;
use super::diff;
use super::pair::{clamped, finite_or_nothing, read};
use crate::error::Result;
use crate::image::{Image, Rect};
use rayon::prelude::*;

/// Magenta, which the grey of the map never is.
const OVER: [f32; 3] = [1.0, 0.0, 1.0];
/// The map's picture is dimmed to this, so that the marks stand out on white too.
const DIM: f32 = 0.3;

pub(crate) struct Excerpt {
    /// The reference in dim grey, with a mark on each pixel that stands for one that is over.
    pub map: Image,
    /// Each pixel of the map stands for this many each way.
    pub reduction: u32,
    /// The part of the images that `pictures` show. They may have less, if their sizes differ.
    pub window: Rect,
    /// The image, the reference and the difference.
    pub pictures: [Image; 3],
    /// The box of a local error, or else the worst pixel. None if no pixel is to blame.
    pub mark: Option<Rect>,
}

impl Excerpt {
    /// No picture is more than `side` pixels each way, but for the scale below the difference.
    pub fn of(comparison: &Comparison<'_>, side: u32) -> Result<Self> {
        let (pair, tally) = (comparison.pair(), &comparison.tally);
        let worst = match tally.worst.at {
            Some(at) if comparison.is_comparable() && tally.over > 0 => Some(at),
            _ => comparison.max_error_at(),
        };
        let worst = worst.map(Rect::of_pixel);
        let mark = comparison.local().or(worst);
        // A box that is too large to show whole is shown at its worst pixel.
        let focus = mark.filter(|mark| mark.width.max(mark.height) <= side).or(worst);
        let [x, y] = [0, 1].map(|axis| {
            let centre = focus.map_or(0, |focus| focus.span(axis).start.midpoint(focus.span(axis).end));
            centre.saturating_sub(side / 2).min(pair.size()[axis].saturating_sub(side))
        });
        let shown = |size: [u32; 2]| Rect { x, y, width: side, height: side }.overlap(Rect::whole(size));
        let [image, reference] = [pair.image, pair.reference].map(|image| {
            let Rect { width, height, .. } = shown(image.size());
            Image::from_fn(width, height, |across, down| image.pixel(x + across, y + down))
        });
        let window = shown(pair.size());
        let pictures = [image?, reference?, diff::draw(pair, window, tally.colour.largest.value)];
        let reduction = pair.size()[0].max(pair.size()[1]).div_ceil(side);
        Ok(Self { map: map(comparison, reduction)?, reduction, window, pictures, mark })
    }
}

fn map(comparison: &Comparison<'_>, reduction: u32) -> Result<Image> {
    let pair = comparison.pair();
    let [width, height] = pair.size().map(|side| side.div_ceil(reduction));
    let pixel = |index: u32| {
        let (x, y) = (index % width * reduction, index / width * reduction);
        let cell = Rect { x, y, width: reduction, height: reduction }.overlap(Rect::whole(pair.size()));
        if cell.places().any(|[x, y]| pair.keeps(x, y) && comparison.threshold.excess(x, y) > 0.0) {
            return OVER;
        }
        let light = |[x, y]: [u32; 2]| clamped(finite_or_nothing(read(pair.reference, x, y)))[..3].iter().sum::<f32>();
        [DIM * cell.places().map(light).sum::<f32>() / (3 * cell.pixels()) as f32; 3]
    };
    Image::from_rgb(width, height, (0..width * height).into_par_iter().flat_map_iter(pixel).collect())
}
