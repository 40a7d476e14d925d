//! Materials and light agree with their specifications and with closed forms.
#![cfg(feature = "cli")]

mod environment;
mod glass;
mod indirect;
mod pbr;

use crate::support::{Folder, signal_of};
use unjag::{Image, Settings};

/// The picture under a box, within about `tolerance`.
fn picture(folder: &Folder, toml: &str, tolerance: f64) -> Image {
    let settings = Settings::new().filter("box".parse().unwrap()).tolerance(tolerance);
    unjag::render(&signal_of(toml, folder.path("")), &settings).unwrap().into_image()
}

/// The one pixel of a camera that looks at the origin from `eye`, along parallel rays that are close together.
fn seen_from(folder: &Folder, eye: [f64; 3], rest: &str, spp: u32) -> [f64; 4] {
    let camera = format!("camera = {{ type = 'orthographic', eye = {eye:?}, up = [0.1, 0.2, -1], height = 1e-3 }}");
    let signal = signal_of(&format!("image.size = [1, 1]\n{camera}\n{rest}"), folder.path(""));
    let settings = Settings::new().filter("box".parse().unwrap()).pattern("sobol".parse().unwrap()).spp(spp);
    unjag::render(&signal, &settings).unwrap().image().pixel(0, 0).map(f64::from)
}

/// The least and the most red in a picture.
fn range(image: &Image) -> [f32; 2] {
    let reds = || image.values().iter().step_by(image.channels()).copied();
    assert!(reds().all(f32::is_finite));
    [reds().fold(f32::MAX, f32::min), reds().fold(f32::MIN, f32::max)]
}
