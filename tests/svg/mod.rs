//! SVG drawings: their references against known areas and against resvg, and renders against their references.

mod areas;
mod blobs;
mod files;
mod peer;
mod rendering;

use unjag::{Image, Reference, Scene, Settings, Signal};

fn document([width, height]: [u32; 2], body: &str) -> String {
    format!("<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}'>\n{body}\n</svg>")
}

/// `keys` follow those of the `[signal]`.
fn open(text: &str, keys: &str) -> unjag::Result<Scene> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("drawing.svg"), text).unwrap();
    Scene::parse(&format!("[signal]\ntype = 'svg'\nfile = 'drawing.svg'\n{keys}"), folder.path())
}

fn drawing(size: [u32; 2], body: &str, keys: &str) -> Signal {
    open(&document(size, body), keys).unwrap().signal().unwrap()
}

fn under(filter: &str) -> Settings {
    Settings::new().filter(filter.parse().unwrap())
}

fn exact(signal: &Signal, filter: &str) -> Reference {
    unjag::reference(signal, &under(filter)).unwrap()
}

/// The largest difference in any channel, for each pixel.
fn differences(one: &Image, other: &Image) -> Vec<f64> {
    assert_eq!((one.size(), one.channels()), (other.size(), other.channels()));
    let gaps: Vec<f64> = one.values().iter().zip(other.values()).map(|(a, b)| f64::from(a - b).abs()).collect();
    assert!(gaps.iter().all(|gap| gap.is_finite()));
    gaps.chunks(one.channels()).map(largest).collect()
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// IEC 61966-2-1.
fn encoded(light: f64) -> f64 {
    if light <= 0.003_130_8 { 12.92 * light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 }
}
