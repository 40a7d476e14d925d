//! Random drawings, for tests and for the benchmark.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::f64::consts::TAU;

/// `count` paths of ten cubics, each about `width` wide, scattered over a square of `side`. Each has the `attributes`.
pub fn blobs(count: u32, width: f64, side: f64, attributes: &str) -> String {
    let mut random = Pcg64::seed_from_u64(count.into());
    let blob = |_| {
        let (centre, colour) = (random.random::<[f64; 2]>().map(|share| share * side), random.random::<u32>() >> 8);
        let corner = |number: u32| {
            let (sine, cosine) = (TAU * f64::from(number) / 10.0).sin_cos();
            let radius = width / 2.0 * random.random_range(0.7..1.3);
            [centre[0] + radius * cosine, centre[1] + radius * sine]
        };
        let corners: Vec<[f64; 2]> = (0..10).map(corner).collect();
        // The control points of a Catmull-Rom spline.
        let beside = |at: usize, toward: f64| {
            let along = |axis: usize| corners[(at + 1) % 10][axis] - corners[(at + 9) % 10][axis];
            let [x, y] = [0, 1].map(|axis| corners[at % 10][axis] + toward * along(axis) / 6.0);
            format!("{x:.3} {y:.3}")
        };
        let cubic = |at: usize| format!("C{} {} {}", beside(at, 1.0), beside(at + 1, -1.0), beside(at + 1, 0.0));
        format!(
            "<path d='M{}{}Z' fill='#{colour:06x}' {attributes}/>",
            beside(0, 0.0),
            (0..10).map(cubic).collect::<String>()
        )
    };
    (0..count).map(blob).collect()
}
