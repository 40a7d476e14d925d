//! Whatever a scene file can describe has the right derivatives. The test is here because this floor can build every
//! signal and still reach the numbers behind one.

use super::Scene;
use crate::image::Image;
use crate::math::{Cpu, LANES, Packet, Rgba};
use crate::signal::{Points, Sample2D, View};
use rand::{RngExt, SeedableRng};
use std::array::from_fn;
use std::path::Path;

const SHAPES: [&str; 10] = [
    "type = 'sphere'",
    "type = 'sphere', scale = [1, 0.6, 1.2], rotate = [10, 20, 30], velocity = [2, 0, 1], spin = [0, 90, 0]",
    "type = 'plane', size = 2.5, rotate = [50, 10, 0]",
    "type = 'disk', rotate = [60, 0, 20]",
    "type = 'box', size = 1.4, rotate = [20, 30, 0]",
    "type = 'cylinder', rotate = [30, 0, 10]",
    "type = 'cone', height = 2, top-radius = 0.2",
    "type = 'quadric', coefficients = [1, -0.5, 1, 0.2, 0, 0, 0, 0.1, 0, -0.4], clip = [[-2, -1, -2], [2, 1, 2]]",
    "type = 'mesh', file = 'tent.obj'",
    "type = 'mesh', file = 'tent.obj', smooth = true",
];
const MATERIALS: [&str; 6] = [
    "type = 'unlit'",
    "type = 'matte', emission = { type = 'formula', value = '0.1 * u * v' }",
    "type = 'phong', exponent = 12",
    "type = 'mirror'",
    "type = 'glass'",
    "type = 'matte', alpha-mode = 'blend'",
];
const TEXTURES: [&str; 8] = [
    "[0.8, 0.5, 0.3]",
    "{ type = 'checker', scale = 0.3, even = { type = 'formula', value = 'u * v' }, odd = 0.4 }",
    "{ type = 'stripes', scale = 0.3, angle = 20, odd = 0.4 }",
    "{ type = 'solid-checker', scale = 0.7, odd = 0.4 }",
    "{ type = 'zone-plate', nyquist = 0.2 }",
    "{ type = 'formula', value = '0.5 + 0.4 * sin(5 * u) * cos(3 * v)' }",
    "{ type = 'image', file = 'noise.exr' }",
    "{ type = 'image', file = 'noise.exr', interpolate = 'mitchell', wrap = 'mirror', angle = 20 }",
];
const CAMERAS: [&str; 3] = ["fov = 35", "type = 'orthographic', height = 3", "type = 'thin-lens', lens-radius = 0.1"];
const LIGHTS: [&str; 4] = [
    "type = 'sun', toward = [1, 2, 3]",
    "type = 'point', position = [2, 3, 4], color = 20",
    "type = 'spot', position = [1, 3, 4], inner = 5, outer = 50, color = 20",
    "type = 'area', center = [1, 4, 3], color = 30",
];
const FLAT: [&str; 11] = [
    "type = 'zone-plate'",
    "type = 'sinusoid', frequency = [0.2, -0.3], phase = 1",
    "type = 'star', spokes = 5",
    "type = 'checker', scale = 5, angle = 10, even = { type = 'zone-plate', nyquist = 90 }",
    "type = 'polygons', polygons = [{ points = [[1, 2], [30, 9], [9, 31]], alpha = 0.5, color = { type = 'zone-plate', nyquist = 90 } }]",
    "type = 'formula', value = ['sqrt(x * y + 1) / (9 + x)', 'exp(-x / 9) * log(y + 2)', 'atan2(y - 40, x + 3) + (x / 40) ^ (y / 9)']",
    "type = 'formula', value = ['abs(x - y) * min(x, 20) / 400', 'tan(x * y / 900)', 'max(cos(x / y), floor(x / 8) / 4)']",
    "type = 'image', file = 'noise.exr', interpolate = 'tent'",
    "type = 'image', file = 'noise.exr', interpolate = 'lanczos'",
    "type = 'image', file = 'noise.exr', interpolate = 'catmull-rom', u = 'x / 32 + sin(y / 5) / 9', v = 'y * y / 999'",
    "type = 'image', file = 'noise.exr', blur = '3 + x / 8 + y / 9'",
];

/// In pixels: small enough for the differences to be exact to 1e-5, and far above the rounding of `f32` positions.
const STEP: f64 = 2e-3;

fn view(toml: &str, folder: &Path) -> View {
    let signal =
        Scene::parse(toml, folder).and_then(|scene| scene.signal()).unwrap_or_else(|error| panic!("{error}\n{toml}"));
    let view = View::new(&signal, signal.size(), Cpu::best());
    view.prepare().unwrap();
    view
}

/// The value, and the central differences in x, in y and in both, all in `f64`.
fn differences(view: &View, points: &Points, pairs: &[Sample2D], step: f64) -> [Rgba<f64>; 4] {
    let pairs: Vec<_> = pairs.iter().map(|pair| pair.map(|lanes| lanes.map(f64::from))).collect();
    let sum = |terms: &[(f64, f64, f64)], divisor: f64| {
        let mut total = Rgba::<f64>::default();
        for &(dx, dy, sign) in terms {
            let moved = |lanes: Packet, by: f64| lanes.map(|at| f64::from(at) + by * step);
            let mut colour = [Rgba::default()];
            view.precise(
                &[Points { x: moved(points.x, dx), y: moved(points.y, dy), live: u16::MAX }],
                &pairs,
                0.0,
                &mut colour,
                &[],
            );
            total = from_fn(|c| from_fn(|lane| total[c][lane] + sign * colour[0][c][lane] / divisor));
        }
        total
    };
    [
        sum(&[(0.0, 0.0, 1.0)], 1.0),
        sum(&[(1.0, 0.0, 1.0), (-1.0, 0.0, -1.0)], 2.0 * step),
        sum(&[(0.0, 1.0, 1.0), (0.0, -1.0, -1.0)], 2.0 * step),
        sum(&[(1.0, 1.0, 1.0), (1.0, -1.0, -1.0), (-1.0, 1.0, -1.0), (-1.0, -1.0, 1.0)], 4.0 * step * step),
    ]
}

/// Compares at random points, but for those so near an edge that two sizes of step disagree.
fn mismatch(view: &View, random: &mut impl RngExt) -> Option<String> {
    let mut compared = 0;
    for _ in 0..4 {
        let [x, y] = random.random::<[Packet; 2]>().map(|lanes| lanes.map(|at| 2.0 + 28.0 * at));
        let (points, mut jets) = (Points { x, y, live: u16::MAX }, [[Rgba::default(); 4]]);
        let pairs: Vec<Sample2D> = (0..view.info.pairs).map(|_| random.random()).collect();
        view.slopes(&[points], &pairs, 1.0, &mut jets);
        let [fine, coarse] = [STEP, 3.0 * STEP].map(|step| differences(view, &points, &pairs, step));
        for lane in 0..LANES {
            let entries = || (0..4).flat_map(|term| (0..view.channels()).map(move |channel| (term, channel)));
            let size = entries().map(|(term, c)| fine[term][c][lane].abs() * f64::from(term > 0)).fold(0.01, f64::max);
            if entries().any(|(term, c)| (fine[term][c][lane] - coarse[term][c][lane]).abs() > 1e-3 * size) {
                continue;
            }
            compared += 1;
            for (term, c) in entries() {
                let (found, expected) = (f64::from(jets[0][term][c][lane]), fine[term][c][lane]);
                if found.is_nan() || (found - expected).abs() > 1e-2 * size {
                    let name = ["f", "f_x", "f_y", "f_xy"][term];
                    return Some(format!(
                        "{name} of channel {c} at ({}, {}) is {found}, not {expected}",
                        x[lane], y[lane]
                    ));
                }
            }
        }
    }
    (compared < 3 * LANES).then(|| format!("only {compared} points are smooth"))
}

#[test]
fn derivatives_match_central_differences_for_every_shape_material_texture_and_flat_signal() {
    let (mut random, folder) = (rand_pcg::Pcg64Mcg::seed_from_u64(6), tempfile::tempdir().unwrap());
    let noise = Image::from_fn(6, 5, |_, _| random.random::<[f32; 4]>().map(|value| 0.3 + 0.6 * value));
    noise.unwrap().save(folder.path().join("noise.exr")).unwrap();
    let tent = "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nv 0 0.2 0.7\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvt 0.4 0.5\n\
                f 1/1 2/2 5/5\nf 2/2 3/3 5/5\nf 3/3 4/4 5/5\nf 4/4 1/1 5/5\n";
    std::fs::write(folder.path().join("tent.obj"), tent).unwrap();

    let mut scenes: Vec<_> = FLAT.iter().map(|keys| format!("image.size = [32, 32]\nsignal = {{ {keys} }}")).collect();
    for shape in SHAPES {
        for (material, texture) in
            MATERIALS.into_iter().flat_map(|material| TEXTURES.map(|texture| (material, texture)))
        {
            let (camera, light) = (CAMERAS[random.random_range(0..3)], LIGHTS[random.random_range(0..4)]);
            // The wall gives mirrors and glass something smooth to show.
            scenes.push(format!(
                "image.size = [32, 32]
                animation.shutter = 1
                camera = {{ eye = [0.3, 0.8, 4.5], {camera} }}
                light = [{{ {light} }}, {{ type = 'ambient', color = 0.1 }}]
                object = [
                    {{ {shape}, material = {{ {material}, color = {texture} }} }},
                    {{ type = 'cylinder', radius = 9, height = 8, caps = false, material = {{ type = 'unlit', color = {} }} }},
                ]",
                TEXTURES[5]
            ));
        }
    }
    let fault = |toml: &String| Some(format!("{}\n{toml}", mismatch(&view(toml, folder.path()), &mut random)?));
    let faults: Vec<_> = scenes.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{} of {} scenes:\n{}", faults.len(), scenes.len(), faults.join("\n"));
}

/// The expected values come from differentiating Phong's model by hand, for the ray from (0, 0, 4) along (X, Y, -1) at
/// X = 0.1, Y = 0.05. A pixel is 0.05 of X or of -Y.
#[test]
fn a_phong_ellipsoid_has_the_derivatives_worked_out_by_hand() {
    let toml = "image.size = [40, 40]
        camera = { eye = [0, 0, 4], fov = 90 }
        light = [{ type = 'point', position = [3, 4, 5], falloff = false }]
        [[object]]
        type = 'quadric'
        coefficients = [1, 2, 1, 0, 0, 0, 0, 0, 0, -1]
        material = { type = 'phong', color = 0.7, specular = 0.3, exponent = 20 }";
    let mut jets = [[Rgba::default(); 4]];
    view(toml, Path::new("")).slopes(&[Points { x: [22.0; LANES], y: [19.0; LANES], live: 1 }], &[], 1.0, &mut jets);
    let found = [jets[0][0][0][0], jets[0][1][0][0] / 0.05, jets[0][2][0][0] / -0.05];
    for (found, expected) in found.into_iter().zip([0.825_543, -5.612_24, 2.037_489]) {
        assert!((found / expected - 1.0).abs() < 1e-4, "{found} is not {expected}");
    }
}
