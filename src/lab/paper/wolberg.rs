//! Wolberg, "Sampling, Reconstruction, and Antialiasing", in the Computer Science Handbook, 2004.

use super::bench::{exact, kernel, kernels, largest_gap, picture, point_samples, ring_rms, sampled, scene};
use super::outline::Outline;
use super::{scan_line, textures};
use crate::control::Control;
use crate::error::Result;
use crate::image::Image;
use crate::kernel::Kernel;
use crate::lab::measure::kernel::{overshoot, ripple, side_lobe};
use crate::lab::measure::{errors, rms, steps};
use crate::lab::page::{Axis, Block, Figure, Group, Mark, Plot, Section, Sheet};
use crate::lab::{Claim, figures};
use crate::render::render_with;
use crate::resize::resize;
use crate::settings::Settings;
use std::f64::consts::{PI, TAU};

pub(super) const OUTLINE: Outline = Outline {
    name: "wolberg",
    about: "a scan line step by step, windowed sincs, area and adaptive sampling, and texture prefilters",
    title: "Sampling, reconstruction and antialiasing",
    lead: "After George Wolberg's chapter “Sampling, Reconstruction, and Antialiasing” (2004), a tour from the sampling \
        theorem to texture filtering. This page makes its kinds of figure anew, and measures what it says of them.",
    names: &[
        "grid",
        "jitter",
        "box",
        "tent",
        "mitchell",
        "lanczos",
        "contrast",
        "whitted",
        "trilinear",
        "sat",
        "glassner",
        "repeated",
        "ewa",
    ],
    experiments: &[scan_line::section, windows, star, textures::section],
};

/// The window of a windowed sinc, at the fraction `along` of its radius.
fn window(kernel: &Kernel, along: f64) -> f64 {
    // Just off the whole numbers, where the sinc that is divided out is zero.
    let x = along.abs().max(1e-6) * kernel.radius() * (1.0 - 1e-6);
    kernel.value(x) / kernel.value(0.0) * PI * x / (PI * x).sin()
}

fn windows(_: &Control) -> Result<Section> {
    let all = kernels(&[
        ("rect, 6 wide", "sinc:window=rect,radius=3"),
        ("Lanczos, 6 wide", "lanczos:radius=3"),
        ("Hann", "sinc:window=hann"),
        ("Hamming", "sinc:window=hamming"),
        ("Blackman", "sinc:window=blackman"),
        ("Kaiser, α = 5", "sinc:window=kaiser,alpha=5"),
    ]);
    let [rect, lanczos, hann, hamming, blackman, kaiser] = std::array::from_fn(|index| &all[index].1);
    let shapes = Plot::new(Axis::between("fraction of the radius", -1.0, 1.0), Axis::between("window", 0.0, 1.05));
    let shapes =
        all.iter().fold(shapes, |plot, (name, kernel)| plot.curve(name, Mark::Line, |along| window(kernel, along)));
    let rows =
        all.iter().map(|(name, kernel)| (name, [side_lobe, ripple, overshoot].map(|measure| measure(kernel)).into()));
    let gap = |other| largest_gap(steps(0.0, 1.0, 200), |along| window(kaiser, along), |along| window(other, along));
    let claims = vec![
        Claim::new(
            "windows-cut-ripple",
            "A window cuts the ripple and the side lobes of a truncated sinc.",
            "The largest departure of a flat field from 1, then the highest side lobe in decibels.",
            [
                ("rect", ripple(rect)),
                ("lanczos", ripple(lanczos)),
                ("rect lobe", side_lobe(rect)),
                ("lanczos lobe", side_lobe(lanczos)),
            ],
            |[rect, lanczos, rect_lobe, lanczos_lobe]| [lanczos < rect, lanczos_lobe < rect_lobe],
        ),
        Claim::new(
            "kaiser-resembles-hamming",
            "Kaiser's window at α = 5 resembles Hamming's.",
            "The largest difference of each window from Kaiser's.",
            [("hamming", gap(hamming)), ("hann", gap(hann)), ("blackman", gap(blackman))],
            |[hamming, others @ ..]| others.map(|other| hamming < other),
        ),
    ];
    let text = "The sinc reconstructs perfectly, and never ends. Cutting it off short leaves side lobes, through which \
        the replicas leak. A window that falls smoothly lowers them, and widens the transition in exchange.";
    let blocks = [
        Block::text(text),
        Block::Figures(figures::kernels(&all)),
        Block::Figures(vec![shapes.figure("The windows")]),
        Block::table(&["window", "highest side lobe, dB", "ripple", "overshoot"], rows),
        Block::Claims(claims),
    ];
    Ok(Section::new("Windowed sincs", blocks))
}

const STAR: u32 = 128;
const SPOKES: u32 = 64;

/// The RMS about grey of the star where its spokes have from `low` to `high` cycles per pixel.
fn contrast(image: &Image, low: f64, high: f64) -> f64 {
    ring_rms(
        STAR,
        |radius| (low..high).contains(&(f64::from(SPOKES) / (TAU * radius))),
        |x, y| image.pixel(x, y)[0] - 0.5,
    )
}

/// Where the spokes are far too fine for the pixels, any contrast is false.
fn moire(image: &Image) -> f64 {
    contrast(image, 0.75, 2.0)
}

/// Where the pixels can hold the spokes, contrast is sharpness.
fn detail(image: &Image) -> f64 {
    contrast(image, 0.25, 0.5)
}

fn star(control: &Control) -> Result<Section> {
    let centre = STAR / 2;
    let star =
        scene([STAR; 2], &format!("signal = {{ type = 'star', center = [{centre}, {centre}], spokes = {SPOKES} }}"))?;
    let area = exact(&star, "box", control)?;
    let adaptive =
        |scheme: &str| Ok::<_, crate::error::Error>(Settings::new().adaptive(scheme.parse()?).filter(kernel("box")));
    let methods = [
        ("point sampling", point_samples()?),
        ("supersampling, grid 16", sampled("grid", 16, "box")?),
        ("supersampling, jitter 16", sampled("jitter", 16, "box")?),
        ("adaptive, by contrast", adaptive("contrast:window=sliding")?),
        ("adaptive, by subdivision", adaptive("whitted")?.max_spp(64)),
    ];
    let (mut figures, mut rows) =
        (Vec::new(), vec![("area sampling", vec![f64::NAN, 0.0, moire(&area), detail(&area)])]);
    for (name, settings) in methods {
        let rendered = render_with(&star, &settings, control)?;
        let (image, cost) = (rendered.image(), rendered.summary().samples() as f64 / f64::from(STAR * STAR));
        figures.push(Figure::image(name, image)?.against(0).note(format!("{cost:.1} samples a pixel")));
        rows.push((name, vec![cost, rms(errors(image, &area)), moire(image), detail(image)]));
    }
    let (area_row, point_row) = (&rows[0].1, &rows[1].1);
    let claim = Claim::new(
        "area-sampling",
        "Area sampling trades moiré for blur.",
        "The RMS contrast of the spokes where they are too fine for the pixels, then where they are not.",
        [
            ("point moiré", point_row[2]),
            ("area moiré", area_row[2]),
            ("point detail", point_row[3]),
            ("area detail", area_row[3]),
        ],
        |[point_moire, area_moire, point_detail, area_detail]| [area_moire < point_moire, area_detail < point_detail],
    );

    let large = picture(&star, &sampled("grid", 16, "box")?.size([4 * STAR; 2]), control)?;
    let (mut reduced, mut reduced_rows) = (Vec::new(), Vec::new());
    for filter in ["lanczos:widen=false", "box", "tent", "mitchell", "lanczos"] {
        let image = resize(&large, [STAR; 2], &kernel(filter))?;
        reduced.push(Figure::image(filter, &image)?.against(0).note(format!("moiré {:.4}", moire(&image))));
        reduced_rows.push((filter, vec![moire(&image), detail(&image)]));
    }
    let groups = vec![
        Group { title: "Sampled".to_owned(), figures },
        Group { title: "Reduced from four times the size".to_owned(), figures: reduced },
    ];
    let text = "The spokes grow finer without limit towards the centre. Area sampling takes the true mean over each \
        pixel. Supersampling estimates that mean, and adaptive sampling does so only where the first samples disagree. \
        A reduction needs its kernel widened to the new pixels, or it samples points again.";
    let blocks = [
        Block::text(text),
        Block::Sheet(Sheet { exact: vec![Figure::image("area sampling", &area)?], groups, zoom: 2 }),
        Block::table(&["method", "samples a pixel", "RMSE", "moiré", "detail"], rows),
        Block::table(&["reduced by", "moiré", "detail"], reduced_rows),
        Block::Claims(vec![claim]),
    ];
    Ok(Section::new("The star", blocks))
}
