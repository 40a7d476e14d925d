//! Each lobe is sampled with the density that it reports.

use super::bxdf::Scatter;
use super::layers::{Coat, Layers};
use super::microfacet::Ggx;
use super::sheen::SheenLobe;
use crate::math::{Cpu, Double, LANES, Packet, Plain, Real, V3, dispatch_narrow, in_lane, lanes_in, three};
use fearless_simd::Simd;
use glam::DVec3;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::f64::consts::{PI, TAU};

/// Bins of equal solid angle: in z, and round it.
const BINS: [usize; 2] = [12, 12];
const PACKETS: usize = 2000;

#[derive(Clone, Copy, Debug, Default)]
struct Case {
    tilt: f64,
    alpha: f64,
    metallic: f64,
    is_layered: bool,
    transmits: bool,
    eta: Option<f64>,
}

#[inline(always)]
fn layers<S: Simd>(simd: S, case: Case) -> Layers<Double<S>> {
    let one = Double::splat(simd, 1.0);
    let (view, normal) =
        (V3::constant(one, DVec3::new(case.tilt.sin(), 0.0, case.tilt.cos())), V3::constant(one, DVec3::Z));
    let lobe = Ggx::new(normal, view, one * case.alpha);
    let mut layers = Layers {
        view,
        normal,
        lobe,
        colour: V3([one * 0.6; 3]),
        metallic: one * case.metallic,
        occlusion: one,
        head_on: V3([one * 0.04; 3]),
        specular: one,
        transmission: case.transmits.then_some(one),
        eta: case.eta.map(|eta| one * eta),
        coat: case.is_layered.then_some(Coat::new(Ggx::new(normal, view, one * 0.2), one)),
        sheen: case.is_layered.then_some(SheenLobe::new(V3([one; 3]), one * 0.6, lobe.cosine)),
        chances: [one; 4],
        may_scatter: u16::MAX,
    };
    layers.weigh(u16::MAX);
    layers
}

/// The samples in each bin, and the number that the densities lead one to expect.
#[inline(always)]
fn counts<S: Simd>(simd: S, case: Case) -> [Vec<f64>; 2] {
    let (layers, mut random) = (layers(simd, case), Pcg64::seed_from_u64(1));
    let [mut found, mut expected] = [0; 2].map(|_| vec![0.0; BINS[0] * BINS[1]]);
    let bin = |toward: DVec3| {
        let [row, column] =
            [(toward.z + 1.0) / 2.0 * BINS[0] as f64, (toward.y.atan2(toward.x) + PI) / TAU * BINS[1] as f64];
        (row as usize).min(BINS[0] - 1) * BINS[1] + (column as usize).min(BINS[1] - 1)
    };
    for _ in 0..PACKETS {
        let numbers: [Packet<f64>; 2] = random.random();
        let u = [Double::load(simd, &numbers[0]), Double::load(simd, &numbers[1])];
        for Scatter { direction, lanes, .. } in [layers.reflect(u), layers.transmit(u)].into_iter().flatten() {
            lanes_in(lanes).for_each(|lane| found[bin(in_lane(&direction.lanes(), lane))] += 1.0);
        }
    }
    let steps = BINS.map(|bins| 2 * bins * LANES);
    for start in (0..steps[0] * steps[1]).step_by(LANES) {
        let points: Packet<DVec3> = std::array::from_fn(|lane| {
            let [z, turn] = [((start + lane) / steps[1], steps[0]), ((start + lane) % steps[1], steps[1])]
                .map(|(at, of)| (at as f64 + 0.5) / of as f64 * 2.0 - 1.0);
            (glam::DVec2::from_angle(turn * PI) * (1.0 - z * z).sqrt()).extend(z)
        });
        let [diffuse, specular] =
            layers.evaluate(&V3(three!(axis => Double::load(simd, &points.map(|point| point[axis]))))).2;
        for (point, density) in points.into_iter().zip((diffuse + specular).store()) {
            expected[bin(point)] += density * 2.0 * TAU / (steps[0] * steps[1]) as f64 * (PACKETS * LANES) as f64;
        }
    }
    [found, expected]
}

#[test]
fn every_lobe_passes_a_chi_square_test_against_its_density() {
    let kinds = [
        Case { metallic: 1.0, ..Case::default() },
        Case::default(),
        Case { is_layered: true, ..Case::default() },
        Case { transmits: true, ..Case::default() },
        Case { transmits: true, eta: Some(1.0 / 1.5), ..Case::default() },
        Case { transmits: true, eta: Some(1.5), ..Case::default() },
    ];
    for case in
        kinds.into_iter().flat_map(|kind| [(0.4, 0.3), (1.2, 0.7)].map(|(tilt, alpha)| Case { tilt, alpha, ..kind }))
    {
        let [found, expected] = dispatch_narrow!(Cpu::best(), simd => counts(simd, case));
        let terms = found.iter().zip(&expected).filter(|(found, expected)| found.max(**expected) >= 5.0);
        let (sum, bins) = terms.fold((0.0, 0.0_f64), |(sum, bins), (found, expected)| {
            (sum + (found - expected).powi(2) / expected.max(5.0), bins + 1.0)
        });
        // The statistic has the mean `bins` and twice that variance. This is four standard deviations.
        assert!(bins > 20.0 && sum < bins + 4.0 * (2.0 * bins).sqrt(), "{sum} over {bins} bins: {case:?}");
    }
}

#[test]
fn the_density_of_normals_projects_to_one() {
    for alpha in [0.05, 0.3, 1.0] {
        let total: f64 = dispatch_narrow!(Cpu::best(), simd => {
            let lobe = layers(simd, Case { alpha, ..Case::default() }).lobe;
            let mut sum = lobe.alpha.constant(0.0);
            for start in (0..4096).step_by(LANES) {
                let turns = Double::load(simd, &std::array::from_fn(|lane| ((start + lane) as f64 + 0.5) / 4096.0 / 4.0));
                let (sine, cosine) = (turns.sin_turns(), turns.cos_turns());
                sum = sum + lobe.density(V3([sine, sine * 0.0, cosine])) * cosine * sine * (TAU * PI / 2.0 / 4096.0);
            }
            sum.store().iter().sum()
        });
        assert!((total - 1.0).abs() < 1e-4, "{total} at {alpha}");
    }
}
