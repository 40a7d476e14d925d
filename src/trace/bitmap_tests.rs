//! The quadratics of a bitmap on a floor, against samples of it.

use super::tests::stage;
use super::*;
use crate::image::Image;
use crate::math::{Cpu, LANES, Rgba, lanes_in};
use crate::signal::{Bitmap, Points, Quadratics, Signal, Texture, View, Wrap};
use glam::{DAffine2, DAffine3, DQuat, DVec2, DVec3, DVec4, EulerRot};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::array::from_fn;
use std::sync::Arc;

const SIZE: [u32; 2] = [64, 48];

/// One of the bitmaps that are the hardest to average: stripes, checks, specks or noise.
fn bitmap(random: &mut Pcg64) -> Bitmap {
    let (kind, period) = (random.random_range(0..5), random.random_range(1..5));
    let image = Image::from_fn(random.random_range(40..80), 64, |x, y| {
        let [across, down] = [x, y].map(|along| along / period % 2);
        [[across, down, across ^ down, u32::from(random.random_bool(0.02))]
            .get(kind)
            .map_or(random.random(), |&on| on as f32); 3]
    });
    Bitmap::new(image.unwrap(), "tent".parse().unwrap(), [Wrap::Repeat, Wrap::Mirror])
}

/// An unlit floor from above or at a slant, upright or turned.
fn floor(random: &mut Pcg64) -> View {
    let is_upright = random.random_bool(0.4);
    let mut turn = || if is_upright { 0.0 } else { random.random_range(-1.0..1.0) };
    let (heading, roll) = (turn(), turn() / 2.0);
    let pitch = -random.random_range(0.3..2.0_f64).min(std::f64::consts::FRAC_PI_2);
    let pose = DAffine3::from_rotation_translation(DQuat::from_euler(EulerRot::YXZ, heading, pitch, roll), DVec3::Y);
    let transform = DAffine2::from_scale(DVec2::splat(2_f64.powf(random.random_range(1.0..5.0))));
    let color = Texture::Image { bitmap: Arc::new(bitmap(random)), transform, factor: DVec4::ONE };
    let mut scene = SceneDescription { size: SIZE, ..stage([(Shape::Plane { size: None }, DAffine3::IDENTITY)]) };
    scene.objects[0].material = Arc::new(Material::new(color, Bsdf::UNLIT));
    let projection = Projection::Perspective { fov_degrees: 20.0, lens_radius: 0.0, focus_distance: 1.0 };
    scene.camera = Camera::new(Arc::new(move |_| pose), projection);
    View::new(&Signal::new(World::new(&scene, 0.0, 0.0).unwrap(), SIZE), SIZE, Cpu::best())
}

/// The moments of the red of the pixel-wide square round a point, by a Fibonacci lattice.
fn sampled(view: &View, [x, y]: [f32; 2]) -> [f32; 6] {
    const COUNT: usize = 17_711;
    let place = |at: usize| [at, at * 10_946 % COUNT].map(|along| (2 * along + 1) as f32 / COUNT as f32 - 1.0);
    let packet = |first: usize| Points {
        x: from_fn(|lane| x + place(first + lane)[0] / 2.0),
        y: from_fn(|lane| y + place(first + lane)[1] / 2.0),
        live: u16::MAX,
    };
    let points: Vec<_> = (0..COUNT).step_by(LANES).map(packet).collect();
    let mut values = vec![Rgba::default(); points.len()];
    view.values(&points, &[], 0.0, &mut values);
    let legendre = |order: usize, u: f32| [1.0, u, 1.5 * u * u - 0.5][order];
    Quadratics::ORDERS.map(|[i, j]| {
        let term =
            |at: usize| values[at / LANES][0][at % LANES] * legendre(i, place(at)[0]) * legendre(j, place(at)[1]);
        (0..COUNT).map(term).sum::<f32>() / COUNT as f32
    })
}

#[test]
fn the_moments_of_a_bitmap_are_within_their_slack() {
    /// The error of the lattice itself.
    const DOUBT: f32 = 0.002;
    let (mut random, mut answered, mut errors, mut out) = (Pcg64::seed_from_u64(5), 0, 0.0, Quadratics::default());
    for round in 0..100 {
        let (view, y) = (floor(&mut random), random.random_range(0.0..48.0));
        let points = Points { x: from_fn(|lane| 20.3 + lane as f32), y: [y; LANES], live: 0x1111 };
        // Each bitmap is worth averaging under some tolerance.
        let answer =
            |step: i32| Some(view.quadratics(&points, 1.0, 0.5_f64.powi(step), &mut out)).filter(|&lanes| lanes != 0);
        for lane in lanes_in((-2..6).find_map(answer).unwrap_or(0)) {
            let (exact, slack) = (sampled(&view, [points.x[lane], y]), out.slack[0][lane]);
            for (order, (moments, exact)) in out.moments.iter().zip(exact).enumerate() {
                let error = (moments[0][lane] - exact).abs();
                assert!(
                    error <= slack + DOUBT,
                    "moment {order} is {error} off in round {round}, with a slack of {slack}"
                );
                errors += error / 6.0;
            }
            answered += 1;
        }
    }
    assert!(answered > 200, "only {answered} boxes were answered");
    assert!(errors < 0.02 * answered as f32, "the mean error is {}", errors / answered as f32);
}
