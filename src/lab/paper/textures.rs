//! Texture prefilters on a bitmap of a checkerboard.

use super::bench::{exact, grey, kernel, picture, sampled};
use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::lab::Claim;
use crate::lab::measure::{errors, rms};
use crate::lab::page::{Block, Figure, Group, Section, Sheet};
use crate::pattern::Pattern;
use crate::signal::{Bitmap, Formula, Moment, Picture, Signal, Variables, Wrap};
use std::sync::Arc;

const TEXELS: u32 = 64;
/// The texels along a square of the board.
const SQUARE: f64 = 4.0;
const PREFILTERS: [(&str, &str); 7] = [
    ("point", "none"),
    ("pyramid", "trilinear"),
    ("bounding box", "sat:shape=bounding-box"),
    ("equal area", "sat:shape=equal-area"),
    ("Glassner", "glassner"),
    ("repeated sums", "repeated"),
    ("ellipse", "ewa"),
];

/// A frame of `size` that shows at (x, y) the texel that the two formulas give.
fn warped(bitmap: &Arc<Bitmap>, size: [u32; 2], [u, v]: [&str; 2]) -> Result<Signal> {
    let warp = [Some(Formula::parse(u, Variables::Flat)?), Some(Formula::parse(v, Variables::Flat)?)];
    Ok(Signal::new(
        Picture { bitmap: bitmap.clone(), size: [TEXELS; 2], warp, blur: None, moment: Moment::default() },
        size,
    ))
}

/// One sample a pixel under `prefilter`.
fn prefiltered(signal: &Signal, prefilter: &str, control: &Control) -> Result<Image> {
    picture(signal, &sampled("grid", 1, "box")?.prefilter(prefilter.parse()?), control)
}

/// Each prefilter's RMSE against the true mean over a footprint of `long` by `short` texels, turned by `degrees`.
fn footprint_errors(bitmap: &Arc<Bitmap>, [long, short, degrees]: [f64; 3], control: &Control) -> Result<Vec<f64>> {
    let (sine, cosine) = degrees.to_radians().sin_cos();
    let mut found = vec![Vec::new(); PREFILTERS.len()];
    // Whole steps meet the board in only a few phases, so the frame is also moved about one period.
    for [right, down] in "sobol".parse::<Pattern>()?.points(32, [1, 1], 0)? {
        let u = format!("({}) * x - ({}) * y + {}", long * cosine, short * sine, 2.0 * SQUARE * right);
        let v = format!("({}) * x + ({}) * y + {}", long * sine, short * cosine, 2.0 * SQUARE * down);
        let signal = warped(bitmap, [2, 2], [&u, &v])?;
        let truth = exact(&signal, "box", control)?;
        for ((_, prefilter), found) in PREFILTERS.iter().zip(&mut found) {
            found.extend(errors(&prefiltered(&signal, prefilter, control)?, &truth));
        }
    }
    Ok(found.into_iter().map(rms).collect())
}

pub(super) fn section(control: &Control) -> Result<Section> {
    let board = grey(TEXELS, |x, y| ((x / SQUARE).floor() + (y / SQUARE).floor()) % 2.0)?;
    let bitmap = Arc::new(Bitmap::new(board, kernel("box"), [Wrap::Repeat; 2]));
    // A floor in perspective, turned a little, with its horizon just above the frame.
    let floor = warped(&bitmap, [176, 112], ["(13 * (x - 88) - 900) / (y + 6)", "(5 * (x - 88) + 2300) / (y + 6)"])?;
    let truth = exact(&floor, "box", control)?;
    let figure = |(name, prefilter): &(&str, &str)| {
        let image = prefiltered(&floor, prefilter, control)?;
        Ok(Figure::image(name, &image)?
            .against(0)
            .note(format!("{prefilter}: RMSE {:.4}", rms(errors(&image, &truth)))))
    };
    let groups = vec![Group {
        title: "One sample a pixel".to_owned(),
        figures: PREFILTERS.iter().map(figure).collect::<Result<_>>()?,
    }];

    let row = |footprint @ [long, short, degrees]: [f64; 3]| {
        Ok((format!("{long} × {short} at {degrees}°"), footprint_errors(&bitmap, footprint, control)?))
    };
    let rows =
        [[3.0, 3.0, 0.0], [12.0, 2.0, 0.0], [12.0, 2.0, 45.0]].map(row).into_iter().collect::<Result<Vec<_>>>()?;
    let [square, long, turned] = [0, 1, 2].map(|row| &rows[row].1);
    let claims = vec![
        Claim::new(
            "pyramids-overblur",
            "A pyramid blurs a long footprint too much, because it can only average squares.",
            "RMSE against the true mean over the footprint.",
            [("pyramid, square", square[1]), ("pyramid, long", long[1]), ("table, long", long[2])],
            |[square, long, table]| [long > square, long > table],
        ),
        Claim::new(
            "tables-need-upright-footprints",
            "A summed-area table fails in the same way on a diagonal footprint, and refining its rectangle helps.",
            "RMSE against the true mean over the long footprint.",
            [("table, upright", long[2]), ("table, diagonal", turned[2]), ("glassner, diagonal", turned[4])],
            |[upright, diagonal, refined]| [diagonal > upright, refined < diagonal],
        ),
    ];
    let text = "A pixel covers a patch of the texture, its footprint, which grows long and thin towards the horizon. Each \
        prefilter stands in for it with a shape that it can average quickly. The exact image has the true mean, so the \
        two with smooth weights, repeated sums and the ellipse, differ from it by design.";
    let blocks = [
        Block::text(text),
        Block::Sheet(Sheet { exact: vec![Figure::image("the mean over each pixel", &truth)?], groups, zoom: 2 }),
        Block::table(&[&["RMSE, footprint in texels"], &PREFILTERS.map(|(name, _)| name)[..]].concat(), rows),
        Block::Claims(claims),
    ];
    Ok(Section::new("Texture prefilters", blocks))
}
