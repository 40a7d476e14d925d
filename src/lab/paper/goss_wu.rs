//! Goss and Wu, "Study of Supersampling Methods for Computer Graphics Hardware Antialiasing", Hewlett-Packard, 2000.

use super::bench::{PLATE, exact, kernel, kernels, picture, plate_rms, sampled, scene, zone_plate};
use super::outline::Outline;
use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::lab::measure::pattern::{Edges, edge_error};
use crate::lab::measure::{Flicker, errors, rms};
use crate::lab::page::{Block, Figure, Group, Section, Sheet};
use crate::lab::{Claim, figures};
use crate::pattern::Pattern;
use crate::signal::Signal;

pub(super) const OUTLINE: Outline = Outline {
    name: "goss-wu",
    about: "supersampling patterns and filters on an endless checkerboard, still and moving",
    title: "Supersampling patterns and filters",
    lead: "After Michael Goss and Kevin Wu's report on supersampling for graphics hardware (Hewlett-Packard, 2000). \
        They ranked patterns and filters by looking at an endless checkerboard. With its exact image we can measure \
        them, and not all of their conclusions survive.",
    names: &["grid", "queens", "cross", "jitter", "box", "tent", "mitchell", "gaussian", "gaussian-half"],
    experiments: &[patterns, still, filters, sliding, spinning],
};

const SIZE: [u32; 2] = [96, 64];
const PATTERNS: [&str; 4] = ["grid", "queens", "cross", "jitter"];
const FILTERS: [&str; 4] = ["box", "tent", "mitchell", "gaussian-half"];
const COUNTS: [u32; 5] = [1, 4, 16, 64, 256];
/// A random pattern's error is taken over this many seeds, which makes it good to about 1%.
const SEEDS: u64 = 8;
const FRAMES: u32 = 8;

/// The board from a camera that has moved `slide` squares sideways and gone `turn` radians round the origin.
fn checkerboard(slide: f64, turn: f64) -> Result<Signal> {
    let (sine, cosine) = turn.sin_cos();
    let moved = |[x, y, z]: [f64; 3]| [x * cosine + z * sine + slide, y, z * cosine - x * sine];
    let (eye, target) = (moved([0.3, 2.0, 0.2]), moved([3.0, 0.0, -8.0]));
    let plane = "type = 'plane'\nmaterial = { type = 'unlit', color = { type = 'checker', even = 0.9, odd = 0.05 } }";
    scene(SIZE, &format!("camera = {{ eye = {eye:?}, target = {target:?}, fov = 40 }}\n[[object]]\n{plane}"))
}

/// Each pattern with each of `counts` that it can give, by rising count.
fn possible(counts: &[u32]) -> Vec<(&'static str, u32)> {
    let all = counts.iter().flat_map(|&count| PATTERNS.map(|name| (name, count)));
    all.filter(|(name, count)| name.parse::<Pattern>().is_ok_and(|pattern| pattern.check_count(*count).is_ok()))
        .collect()
}

fn patterns(_: &Control) -> Result<Section> {
    let mut blocks = vec![Block::text(
        "Hardware wants the same few samples in every pixel. N-queens gives each sample a row and a column of its own. \
         Cross searched for the sets with the least error on edges. Jitter is new in every pixel. The table has the RMS \
         error of box-filtered coverage, over straight edges that cross a pixel.",
    )];
    for name in PATTERNS {
        blocks.push(Block::Figures(figures::pattern(&name.parse()?, 16)?));
    }
    let row = |(name, count): (&str, u32)| {
        let errors = [Edges::AllAngles, Edges::AlongAxes].map(|edges| edge_error(&name.parse()?, count, edges));
        Ok((format!("{name} {count}"), errors.into_iter().collect::<Result<_>>()?))
    };
    let rows = possible(&[4, 16]).into_iter().map(row).collect::<Result<Vec<_>>>()?;
    blocks.insert(1, Block::table(&["pattern", "edges of all angles", "edges along the axes"], rows));
    Ok(Section::new("The patterns", blocks))
}

/// The errors of one pattern at one count.
struct Score {
    pattern: &'static str,
    count: u32,
    /// Under each of [`FILTERS`].
    whole: Vec<f64>,
    /// Under a box, in the lower half, where squares are large and only their edges alias.
    near: f64,
}

fn still(control: &Control) -> Result<Section> {
    let board = checkerboard(0.0, 0.0)?;
    let truths = FILTERS.iter().map(|filter| exact(&board, filter, control)).collect::<Result<Vec<_>>>()?;
    let (mut scores, mut groups) = (Vec::new(), Vec::new());
    for (pattern, count) in possible(&COUNTS) {
        let seeds = if pattern.parse::<Pattern>()?.is_random() && count <= 16 { SEEDS } else { 1 };
        let (mut score, mut figures) = (Score { pattern, count, whole: Vec::new(), near: 0.0 }, Vec::new());
        for (index, (filter, truth)) in FILTERS.iter().zip(&truths).enumerate() {
            let render = |seed| picture(&board, &sampled(pattern, count, filter)?.seed(seed), control);
            let images = (0..seeds).map(render).collect::<Result<Vec<_>>>()?;
            let error = |skipped| rms(images.iter().flat_map(|image| errors(image, truth).skip(skipped)));
            score.whole.push(error(0));
            if index == 0 {
                score.near = error(truth.values().len() / 2);
            }
            figures.push(Figure::image(filter, &images[0])?.against(index).note(format!("RMSE {:.4}", error(0))));
        }
        groups.push(Group { title: format!("{pattern} {count}"), figures });
        scores.push(score);
    }

    let exact =
        FILTERS.iter().zip(&truths).map(|(filter, truth)| Figure::image(filter, truth)).collect::<Result<_>>()?;
    let rows = scores
        .iter()
        .map(|score| (format!("{} {}", score.pattern, score.count), [&score.whole[..], &[score.near]].concat()));
    let plot = |caption, error: fn(&Score) -> f64| {
        let points = |name| {
            scores
                .iter()
                .filter(|score| score.pattern == name)
                .map(|score| [score.count.into(), error(score)])
                .collect()
        };
        figures::slopes("samples a pixel", "RMSE", PATTERNS.map(|name| (name.to_owned(), points(name)))).figure(caption)
    };
    let text = "RMSE is against the exact image under the same filter. The cubic is Mitchell's. Queens and Cross exist \
        only for some counts. “Near” is the lower half, where the squares are large and only their edges alias.";
    let blocks = [
        Block::text(text),
        Block::Claims(pattern_claims(&scores)?),
        Block::Figures(vec![
            plot("The whole board, under a box", |score| score.whole[0]),
            plot("The near half, under a box", |score| score.near),
        ]),
        Block::table(&[&["RMSE"], &FILTERS[..], &["box, near"]].concat(), rows),
        Block::Sheet(Sheet { exact, groups, zoom: 3 }),
    ];
    Ok(Section::new("The still board", blocks))
}

fn pattern_claims(scores: &[Score]) -> Result<Vec<Claim>> {
    let score = |pattern, count| {
        scores.iter().find(|score| (score.pattern, score.count) == (pattern, count)).expect("it was run")
    };
    let whole = |pattern, count| score(pattern, count).whole[0];
    let near = |pattern, count| score(pattern, count).near;
    let edges = |pattern: &str, count| edge_error(&pattern.parse()?, count, Edges::AllAngles);
    Ok(vec![
        Claim::new(
            "queens-beat-grid",
            "N-queens beats the grid.",
            "RMSE under a box. The verdict is for the whole board; on near edges, the 16 queens clump.",
            [
                ("queens 4", whole("queens", 4)),
                ("grid 4", whole("grid", 4)),
                ("queens 16", whole("queens", 16)),
                ("grid 16", whole("grid", 16)),
                ("queens 16, near", near("queens", 16)),
                ("grid 16, near", near("grid", 16)),
            ],
            |[queens_4, grid_4, queens_16, grid_16, ..]| [queens_4 < grid_4, queens_16 < grid_16],
        ),
        Claim::new(
            "cross-beats-queens",
            "Cross's sets are slightly better than N-queens.",
            "RMSE on the board under a box, then the error on single edges of all angles.",
            [
                ("cross 4", whole("cross", 4)),
                ("queens 4", whole("queens", 4)),
                ("cross 16", whole("cross", 16)),
                ("queens 16", whole("queens", 16)),
                ("cross 4, edges", edges("cross", 4)?),
                ("queens 4, edges", edges("queens", 4)?),
                ("cross 16, edges", edges("cross", 16)?),
                ("queens 16, edges", edges("queens", 16)?),
            ],
            |errors| [0, 2, 4, 6].map(|cross| errors[cross] < errors[cross + 1]),
        ),
        Claim::new(
            "jitter-is-noisy",
            "Below 16 samples, jitter makes edges noisy.",
            "RMSE in the near half, under a box.",
            [("jitter 4", near("jitter", 4)), ("grid 4", near("grid", 4))],
            |[jitter, grid]| [jitter > grid],
        ),
        Claim::new(
            "jitter-is-best",
            "From 16 samples on, jitter is the best of the patterns.",
            "RMSE under a box. Jitter's real merit, noise in place of moiré, does not show in it.",
            [
                ("jitter 16", whole("jitter", 16)),
                ("grid 16", whole("grid", 16)),
                ("queens 16", whole("queens", 16)),
                ("jitter 64", whole("jitter", 64)),
                ("grid 64", whole("grid", 64)),
            ],
            |[jitter, grid, queens, jitter_64, grid_64]| [jitter < grid, jitter < queens, jitter_64 < grid_64],
        ),
    ])
}

/// The side of the table of weights that a filter has over a grid of `n` by `n` samples a pixel, and how many of its
/// entries differ.
fn weight_table(filter: &str, n: u32) -> Result<[f64; 2]> {
    let filter = kernel(filter);
    let pixels = 2 * filter.radius().ceil() as u32 + 1;
    let row = Pattern::GRID.points(n * n, [pixels, 1], 0)?;
    // Whole half-spacings from the centre, so that rounding cannot part a sample from its mirror image.
    let mut halves: Vec<i64> =
        row.iter().map(|[x, _]| ((2.0 * x - f64::from(pixels)) * f64::from(n)).round() as i64).collect();
    halves.sort_unstable();
    halves.dedup();
    let offsets: Vec<f64> =
        halves.iter().map(|&half| half as f64 / f64::from(2 * n)).filter(|x| x.abs() < filter.radius()).collect();
    let mut weights: Vec<f64> = offsets
        .iter()
        .flat_map(|&x| offsets.iter().map(move |&y| (x, y)))
        .map(|(x, y)| filter.value_2d(x, y))
        .collect();
    weights.sort_by(f64::total_cmp);
    weights.dedup();
    Ok([offsets.len(), weights.len()].map(|count| count as f64))
}

fn filters(control: &Control) -> Result<Section> {
    let plate = zone_plate()?;
    let names = ["box", "tent", "gaussian-half", "gaussian", "mitchell"];
    let (mut figures, mut moire) = (Vec::new(), [0.0; 5]);
    for (name, moire) in names.iter().zip(&mut moire) {
        let image = exact(&plate, name, control)?;
        *moire = plate_rms(PLATE, 0.75..1.0, |x, y| image.pixel(x, y)[0] - 0.5);
        figures.push(Figure::image(name, &image)?.note(format!("moiré {moire:.4}")));
    }
    let measure = "The RMS moiré of the exactly filtered zone plate, from 0.75 to 1 cycle per pixel.";
    let ([even_side, even], [odd_side, odd]) = (weight_table("mitchell", 2)?, weight_table("mitchell", 3)?);
    let claims = vec![
        Claim::new(
            "box-cannot-be-repaired",
            "More samples cannot repair a box filter.",
            measure,
            std::array::from_fn::<_, 5, _>(|index| (names[index], moire[index])),
            |[square, others @ ..]| others.map(|other| square > 2.0 * other),
        ),
        Claim::new(
            "gaussian-half-beats-tent",
            "Gaussian-half is a better filter than the tent.",
            measure,
            [(names[2], moire[2]), (names[1], moire[1])],
            |[gaussian, tent]| [gaussian < tent],
        ),
        Claim::new(
            "distinct-weights",
            "By symmetry, a table of S × S weights has only m (m + 1) / 2 different ones, where m is S / 2 rounded up.",
            "Mitchell's cubic over grids of 4 and of 9 samples a pixel.",
            [("S at 4", even_side), ("weights at 4", even), ("S at 9", odd_side), ("weights at 9", odd)],
            |counts| {
                [0, 2]
                    .map(|at| ((counts[at] / 2.0).ceil(), counts[at + 1]))
                    .map(|(m, weights)| weights == m * (m + 1.0) / 2.0)
            },
        ),
    ];
    let text = "These zone plates have no sampling error at all: they are what endless samples would give. The false \
        rings at their sides are what each filter lets through from beyond the base band.";
    let groups = vec![Group { title: "Exact images".to_owned(), figures }];
    let blocks = [
        Block::text(text),
        Block::Sheet(Sheet { exact: Vec::new(), groups, zoom: 2 }),
        Block::Figures(figures::kernels(&kernels(&FILTERS.map(|name| (name, name))))),
        Block::Claims(claims),
    ];
    Ok(Section::new("The filters", blocks))
}

fn sliding(control: &Control) -> Result<Section> {
    let text = "The camera moves sideways by one period of the board. Flicker is the RMS change of a pixel's error from \
        one frame to the next. Jitter keeps its points from frame to frame.";
    moving("Sliding", text, |time| checkerboard(2.0 * time, 0.0), control)
}

fn spinning(control: &Control) -> Result<Section> {
    let text = "The board turns slowly under the camera, so its edges sweep through the angles that a pattern favours.";
    moving("Spinning", text, |time| checkerboard(0.0, 0.12 * time), control)
}

/// `board` takes a time from 0 up to 1.
fn moving(title: &str, text: &str, board: impl Fn(f64) -> Result<Signal>, control: &Control) -> Result<Section> {
    let boards = (0..FRAMES).map(|frame| board(f64::from(frame) / f64::from(FRAMES))).collect::<Result<Vec<_>>>()?;
    let film = |frame: &dyn Fn(&Signal) -> Result<Image>| boards.iter().map(frame).collect::<Result<Vec<_>>>();
    let truths =
        FILTERS.iter().map(|filter| film(&|board| exact(board, filter, control))).collect::<Result<Vec<_>>>()?;
    let (mut groups, mut rows) = (Vec::new(), Vec::new());
    for (pattern, count) in possible(&COUNTS) {
        let (mut figures, mut flickers) = (Vec::new(), Vec::new());
        for (index, (filter, truths)) in FILTERS.iter().zip(&truths).enumerate() {
            let frames = film(&|board| picture(board, &sampled(pattern, count, filter)?, control))?;
            let mut flicker = Flicker::default();
            frames.iter().zip(truths).for_each(|(frame, truth)| flicker.add(frame, truth));
            let figure = Figure::animation(filter, frames, FRAMES.into())?.against(index);
            figures.push(figure.note(format!("flicker {:.4}", flicker.rms())));
            flickers.push(flicker.rms());
        }
        groups.push(Group { title: format!("{pattern} {count}"), figures });
        rows.push((format!("{pattern} {count}"), flickers));
    }
    let exact = FILTERS.iter().zip(truths).map(|(filter, frames)| Figure::animation(filter, frames, FRAMES.into()));
    let sheet = Sheet { exact: exact.collect::<Result<_>>()?, groups, zoom: 3 };
    let chart = Figure::bars(&format!("{title}: flicker"), &FILTERS, &rows);
    Ok(Section::new(title, [Block::text(text), Block::Sheet(sheet), Block::Figures(vec![chart])]))
}
