//! Laws that hold for every pattern in the catalogue, then what defines each one.

use super::*;
use crate::math::{Packet, Span};
use std::collections::HashSet;

fn named(name: &str) -> Pattern {
    name.parse().unwrap()
}

/// Every pattern with each of some counts that it can give.
fn every_pattern() -> Vec<(Pattern, u32)> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("msaa.txt"), "0.375 0.125\n0.875 0.375\n0 0.5\n0.625 0.99999999999\n").unwrap();
    let patterns = Pattern::catalogue().iter().map(|(name, _)| name.replace(":file", ":file=msaa.txt"));
    let patterns = patterns.map(|text| Pattern::parse_in(&text, folder.path()).unwrap());
    let cases = patterns.flat_map(|pattern| [1, 2, 4, 5, 8, 9, 16, 23, 49].map(|spp| (pattern.clone(), spp)));
    cases.filter(|(pattern, spp)| pattern.check_count(*spp).is_ok()).collect()
}

/// The offsets of each pixel's samples, for a pattern with an exact count.
fn offsets(name: &str, spp: u32, size: [u32; 2]) -> Vec<Vec<[f64; 2]>> {
    let points = named(name).points(spp, size, 7).unwrap();
    points.chunks(spp as usize).map(|pixel| pixel.iter().map(|point| point.map(f64::fract)).collect()).collect()
}

fn occupied_cells(points: &[[f64; 2]], [columns, rows]: [u32; 2]) -> usize {
    let cell = |&[x, y]: &[f64; 2]| [(x * f64::from(columns)) as u32, (y * f64::from(rows)) as u32];
    points.iter().map(cell).collect::<HashSet<_>>().len()
}

fn least_distance(mut points: Vec<[f64; 2]>) -> f64 {
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let mut least = f64::INFINITY;
    for (index, [x, y]) in points.iter().enumerate() {
        let within = least;
        let near = points[index + 1..].iter().take_while(|other| other[0] - x < within);
        least = near.map(|other| (other[0] - x).hypot(other[1] - y)).fold(least, f64::min);
    }
    least
}

/// One sample of sixteen pixels.
struct Taken {
    spans: [Span; 2],
    offset: [Packet; 2],
    position: [Packet; 2],
    pair: [Packet; 2],
}

/// Every sample of the pixels (`x`, `y`) to (`x` + 15, `y`).
fn take(sampler: &Sampler, x: i32, y: i32) -> Vec<Taken> {
    let mut taken = Vec::new();
    dispatch!(Cpu::best(), simd => {
        let pixels = sampler.pixels(i32x16::from_fn(simd, |lane| x + lane as i32), i32x16::splat(simd, y));
        for slot in (0..sampler.slots()).map(|index| sampler.slot(index)) {
            let (offset, _) = sampler.place(&pixels, &slot);
            let (position, pair) = (pixels.position(offset), sampler.pair(&pixels, &slot, 1));
            taken.push(Taken { spans: slot.spans, offset: offset.map(Plain::store), position, pair });
        }
    });
    taken
}

#[test]
fn every_pattern_reads_back_from_its_name() {
    assert_eq!(Pattern::catalogue().len(), NAMES.len());
    for (name, _) in Pattern::catalogue().iter().filter(|(name, _)| !name.contains(':')) {
        assert_eq!(named(&name.to_uppercase()).to_string(), *name);
    }
    assert!("jiter".parse::<Pattern>().unwrap_err().to_string().contains("did you mean \"jitter\""));
}

#[test]
fn every_pattern_but_poisson_puts_exactly_its_count_in_each_pixel() {
    for (pattern, spp) in every_pattern().into_iter().filter(|(pattern, _)| pattern.0 != Kind::Poisson) {
        let points = pattern.points(spp, [19, 3], 1).unwrap();
        assert_eq!(points.len(), 19 * 3 * spp as usize, "{pattern}");
        for (index, point) in (0..).zip(points) {
            assert_eq!(point.map(f64::floor), [index / spp % 19, index / spp / 19].map(f64::from), "{pattern} {spp}");
        }
    }
}

#[test]
fn a_pixel_keeps_its_points_in_a_larger_image_and_changes_them_only_with_the_seed() {
    for (pattern, spp) in every_pattern() {
        let small = pattern.points(spp, [5, 4], 3).unwrap();
        let mut large = pattern.points(spp, [40, 6], 3).unwrap();
        large.retain(|&[x, y]| x < 5.0 && y < 4.0);
        assert_eq!(small, large, "{pattern} {spp}");
        assert_eq!(small != pattern.points(spp, [5, 4], 3 + (1 << 40)).unwrap(), pattern.is_random(), "{pattern}");
    }
}

#[test]
fn a_sample_keeps_to_its_span_and_after_rounding_to_its_pixel() {
    for (pattern, spp) in every_pattern() {
        let sampler = pattern.sampler(spp, 5).unwrap();
        for (x, y) in [(-8, -1), (262_100, 262_143), (-64, 0)] {
            for Taken { spans, offset, position, .. } in take(&sampler, x, y) {
                for (axis, lane) in (0..2).flat_map(|axis| (0..LANES).map(move |lane| (axis, lane))) {
                    assert!([Span::Whole, Span::of(offset[axis][lane])].contains(&spans[axis]), "{pattern} {spp}");
                    assert_eq!(position[axis][lane].floor() as i32, [x + lane as i32, y][axis], "{pattern} {spp}");
                }
            }
        }
    }
}

#[test]
fn random_patterns_cover_the_pixel_evenly() {
    for (pattern, spp) in every_pattern().into_iter().filter(|(pattern, spp)| pattern.is_random() && *spp < 6) {
        let points = pattern.points(spp, [32, 32], 11).unwrap();
        let mut counts = [0.0; 49];
        for [x, y] in &points {
            counts[(x.fract() * 7.0) as usize + 7 * (y.fract() * 7.0) as usize] += 1.0;
        }
        // Chi-squared with 48 degrees of freedom passes 100 once in 60,000 times.
        let mean = points.len() as f64 / 49.0;
        let chi_squared: f64 = counts.iter().map(|count| (count - mean) * (count - mean) / mean).sum();
        assert!(chi_squared < 100.0, "{pattern} {spp}: {chi_squared}");
    }
}

#[test]
fn lens_and_light_numbers_are_stratified_in_the_pixel_and_in_each_quadrant() {
    for name in ["grid", "jitter", "sobol"] {
        let taken = take(&named(name).sampler(64, 2).unwrap(), 0, 0);
        for lane in 0..LANES {
            let pair = |sample: &Taken| sample.pair.map(|numbers| f64::from(numbers[lane]));
            assert_eq!(occupied_cells(&taken.iter().map(pair).collect::<Vec<_>>(), [8, 8]), 64, "{name}");
            let corner = taken.iter().filter(|sample| sample.offset.iter().all(|offset| offset[lane] < 0.5));
            assert_eq!(occupied_cells(&corner.map(pair).collect::<Vec<_>>(), [4, 4]), 16, "{name}");
        }
    }
}

#[test]
fn sobol_stratifies_place_and_time_together_at_any_count() {
    for spp in [256, 256 + 64 + 3] {
        let taken = take(&named("sobol").sampler(spp, 2).unwrap(), 0, 0);
        for lane in 0..LANES {
            let cell = |sample: &Taken| [sample.offset, sample.pair].map(|two| two.map(|at| (at[lane] * 4.0) as u8));
            assert_eq!(taken.iter().map(cell).collect::<HashSet<_>>().len(), 256);
            let pairs: Vec<_> = taken.iter().map(|sample| sample.pair.map(|at| f64::from(at[lane]))).collect();
            assert_eq!(occupied_cells(&pairs, [32, 16]), spp as usize);
        }
    }
}

#[test]
fn a_count_that_cannot_be_given_is_refused_with_the_nearest() {
    for (name, spp, offer) in
        [("jitter", 10, "9 or 16"), ("grid", 0, "1"), ("queens", 6, "5 or 8"), ("cross", 64, "16"), ("sobol", 0, "1")]
    {
        let message = named(name).check_count(spp).unwrap_err().to_string();
        let other = if spp > 0 { ", or pattern to sobol, which takes any count" } else { "" };
        assert!(message.ends_with(&format!("set spp to {offer}{other}")), "{message}");
    }
}

#[test]
fn a_table_with_a_point_outside_the_pixel_is_refused_by_line() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("t.txt"), "0.5 0.5\n0.25 1.0\n").unwrap();
    let message = Pattern::parse_in("table:file=t.txt", folder.path()).unwrap_err().to_string();
    assert!(message.contains("t.txt:2: the point 0.25 1 is outside"), "{message}");
}

#[test]
fn grid_and_jitter_have_one_point_in_each_cell() {
    for side in [1, 2, 3, 7, 16, 101] {
        for pixel in ["grid", "jitter"].into_iter().flat_map(|name| offsets(name, side * side, [3, 2])) {
            assert_eq!(occupied_cells(&pixel, [side, side]), pixel.len());
        }
        let centred = |at: &f64| ((at * f64::from(side)).fract() - 0.5).abs() < 1e-5;
        assert!(offsets("grid", side * side, [1, 1])[0].as_flattened().iter().all(centred));
    }
}

#[test]
fn rooks_and_queens_never_share_a_row_or_a_column_nor_queens_a_diagonal() {
    let rooks = [1, 2, 3, 10, 64, 1000, 20_001].map(|spp| ("rooks", spp));
    for (name, spp) in rooks.into_iter().chain(published::QUEENS_COUNTS.map(|spp| ("queens", spp))) {
        for pixel in offsets(name, spp, [4, 2]) {
            assert_eq!([[spp, 1], [1, spp]].map(|grid| occupied_cells(&pixel, grid)), [pixel.len(); 2], "{name} {spp}");
            for slope in [-1.0, 1.0].into_iter().filter(|_| name == "queens") {
                let diagonals = pixel.iter().map(|[x, y]| ((x + slope * y) * f64::from(spp)).round() as i32);
                assert_eq!(diagonals.collect::<HashSet<_>>().len(), pixel.len());
            }
        }
    }
}

#[test]
fn rooks_use_every_permutation_about_equally() {
    let mut counts = std::collections::HashMap::new();
    for pixel in offsets("rooks", 4, [120, 100]) {
        *counts.entry(pixel.iter().map(|[x, _]| (x * 4.0) as u8).collect::<Vec<_>>()).or_insert(0) += 1;
    }
    assert!(counts.len() == 24 && counts.values().all(|count| (400..600).contains(count)), "{counts:?}");
}

#[test]
fn sobol_has_one_point_in_each_elementary_interval() {
    for bits in [0, 1, 2, 5, 10] {
        for pixel in offsets("sobol", 1 << bits, [5, 2]) {
            assert!((0..=bits).all(|a| occupied_cells(&pixel, [1 << a, 1 << (bits - a)]) == pixel.len()));
        }
    }
    assert!(offsets("sobol", 23, [5, 2]).iter().all(|pixel| occupied_cells(pixel, [8, 4]) == 23));
}

#[test]
fn poisson_keeps_its_density_and_its_distance_across_pixels_and_tiles() {
    for (spp, size) in [(1, [260, 140]), (3, [70, 70]), (16, [40, 40]), (1000, [9, 9]), (140_001, [2, 1])] {
        let points = named("poisson").points(spp, size, 9).unwrap();
        let density = points.len() as f64 / f64::from(size[0] * size[1] * spp);
        assert!((density - 1.0).abs() < 0.02, "{spp}: {density}");
        let densest = (2.0 / (3.0_f64.sqrt() * f64::from(spp))).sqrt();
        assert!(least_distance(points) >= 0.69 * densest, "{spp}");
    }
}

#[test]
fn published_sets_have_their_known_gaps_and_centroids() {
    for (name, spp, gap, centroid) in [
        ("queens", 4, 0.354, [0.5, 0.5]),
        ("queens", 5, 0.447, [0.5, 0.5]),
        ("queens", 8, 0.280, [0.5, 0.5]),
        ("queens", 9, 0.248, [0.5, 0.5]),
        ("queens", 16, 0.140, [0.5, 0.5]),
        ("cross", 4, 0.334, [0.490, 0.478]),
        ("cross", 16, 0.034, [0.500, 0.515]),
    ] {
        assert!((least_distance(named(name).points(spp, [2, 2], 0).unwrap()) - gap).abs() < 1e-3, "{name} {spp}");
        for axis in 0..2 {
            let mean = offsets(name, spp, [1, 1])[0].iter().map(|point| point[axis]).sum::<f64>() / f64::from(spp);
            assert!((mean - centroid[axis]).abs() < 1e-3, "{name} {spp}");
        }
    }
}

/// These checksums show a change, not correctness. They may never be renewed: users rely on the points.
#[test]
fn named_patterns_keep_the_points_of_the_first_release() {
    let checksum = |name: &str| {
        let points = named(name).points(9, [20, 2], 42).unwrap();
        crc32fast::hash(&points.as_flattened().iter().flat_map(|at| at.to_le_bytes()).collect::<Vec<_>>())
    };
    assert_eq!(
        ["grid", "jitter", "poisson", "random", "rooks", "queens", "sobol"].map(checksum),
        [2810048888, 822747466, 107497390, 506987740, 1613043299, 3068225204, 2268918845]
    );
}
