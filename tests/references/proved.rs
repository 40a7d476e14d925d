//! The true error never exceeds a proved bound.

use super::brute_force::{SCAN_ERROR, Shot};
use super::{errors, flat, grey, race_scene, signal, under};
use crate::support::test_data;
use glam::{DVec2, DVec3, DVec4};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::f64::consts::{PI, TAU};
use unjag::{BoundKind, Image, Kernel, Scene, Settings, Signal};

const FRAME: [u32; 2] = [40, 30];

/// `allowance` is the error of the brute force that gave `exact`.
#[track_caller]
fn check(signal: &Signal, settings: Settings, exact: [f64; 4], allowance: f64, case: &dyn std::fmt::Debug) {
    let reference = unjag::reference(signal, &settings.tolerance(1e-6)).unwrap();
    assert_eq!((reference.bound_kind(), reference.pixels_over()), (BoundKind::Proved, 0), "{reference:?} of {case:?}");
    let (error, bound) = errors(&reference, |_, _| exact)[0];
    assert!(error <= bound + allowance, "off by {error}, with a bound of {bound}: {case:?}");
}

fn point(random: &mut Pcg64, near: [f64; 2], spread: f64) -> DVec2 {
    near.map(|centre| centre + random.random_range(-spread..spread)).into()
}

fn sign(cells: DVec2) -> f64 {
    1.0 - 2.0 * cells.floor().element_sum().rem_euclid(2.0)
}

fn whole_numbers(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (from.min(to).floor() as i32..=from.max(to).ceil() as i32).map(f64::from)
}

#[test]
fn sinusoids_and_zone_plates_are_within_their_bounds() {
    let mut random = Pcg64::seed_from_u64(1);
    for _ in 0..40 {
        let shot = Shot::random(&mut random, FRAME);
        let (frequency, phase) = (point(&mut random, [0.0; 2], 1.2), random.random_range(0.0..7.0));
        let wave = flat(FRAME, &format!("type = 'sinusoid'\nfrequency = {frequency}\nphase = {phase:?}"));
        let exact = shot.of_wave(|axis, at| TAU * frequency[axis] * at + phase / 2.0);
        check(&wave, shot.settings(), grey(exact), 1e-7, &shot);

        let (centre, nyquist) = (point(&mut random, [20.0, 15.0], 30.0), random.random_range(3.0..80.0));
        let plate = flat(FRAME, &format!("type = 'zone-plate'\ncenter = {centre}\nnyquist = {nyquist:?}"));
        let exact = shot.of_wave(|axis, at| PI * (at - centre[axis]).powi(2) / (2.0 * nyquist));
        check(&plate, shot.settings(), grey(exact), 1e-7, &shot);
    }
}

#[test]
fn a_wave_too_fast_to_integrate_is_still_within_its_bound() {
    let (fast, shot) = (10_000.5, Shot::new("box", FRAME, FRAME, [0, 0]));
    let wave = flat(FRAME, &format!("type = 'sinusoid'\nfrequency = [{fast}, 0]"));
    let exact = 0.5 + 0.5 * (1.0 - (TAU * fast).cos()) / (TAU * fast);
    let (error, bound) = errors(&unjag::reference(&wave, &shot.settings()).unwrap(), |_, _| grey(exact))[0];
    assert!(error <= bound && bound < 1e-4, "{error}, {bound}");
}

#[test]
fn stars_are_within_their_bounds() {
    let mut random = Pcg64::seed_from_u64(2);
    for spokes in [1, 2, 3, 5, 16, 37].repeat(4) {
        let shot = Shot::random(&mut random, FRAME);
        let mut centre = point(&mut random, shot.centre, 4.0);
        // One spoke is level, and the brute force is exact for it only between two of its lines.
        centre.y = shot.centre[1] + shot.reach() * f64::from(random.random_range(-12..12)) / 8.0;
        let jumps = |y: f64| {
            (1..spokes).map(|ray| centre.x + (y - centre.y) / (PI * f64::from(ray) / f64::from(spokes)).tan()).collect()
        };
        let colour =
            |x: f64, y: f64| grey(f64::from((f64::from(spokes) * (y - centre.y).atan2(x - centre.x)).sin() > 0.0));
        let star = flat(FRAME, &format!("type = 'star'\ncenter = {centre}\nspokes = {spokes}"));
        check(&star, shot.settings(), shot.by_scan_lines(jumps, colour), SCAN_ERROR, &shot);
    }
}

/// Contours, whether the fill is even-odd, and straight colour with alpha.
type Polygon = (Vec<Vec<DVec2>>, bool, DVec4);

/// Where the line at `y` crosses each side, and whether that side runs down.
fn crossings((contours, ..): &Polygon, y: f64) -> impl Iterator<Item = (f64, bool)> {
    let sides = contours.iter().flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)));
    let crossed = sides.filter(move |(from, to)| (from.y <= y) != (to.y <= y));
    crossed.map(move |(from, to)| (from.x + (y - from.y) * (to.x - from.x) / (to.y - from.y), from.y < to.y))
}

#[test]
fn overlapping_polygons_are_within_their_bounds() {
    let mut random = Pcg64::seed_from_u64(3);
    for case in 0..24 {
        let (shot, transparent, most) = (Shot::random(&mut random, FRAME), case % 3 == 0, [2.0, 0.6][case % 2]);
        let mut polygons: Vec<Polygon> = Vec::new();
        for spread in [30.0, 4.0, 2.0] {
            let contours = (0..2).map(|_| (0..5).map(|_| point(&mut random, shot.centre, spread)).collect()).collect();
            let colour = DVec3::from(random.random::<[f64; 3]>()).extend(random.random_range(0.2..1.5_f64).min(1.0));
            polygons.push((contours, random.random(), colour));
        }
        // Every edge of this one lies on an edge of another.
        polygons.push((polygons[1].0[..1].to_vec(), true, DVec4::new(0.1, 0.9, 0.3, 0.5)));

        let colour = |x: f64, y: f64| {
            let painted = polygons.iter().filter(|polygon| {
                let winding: i32 =
                    crossings(polygon, y).filter(|&(at, _)| at < x).map(|(_, down)| 2 * i32::from(down) - 1).sum();
                if polygon.1 { winding % 2 != 0 } else { winding != 0 }
            });
            let background = if transparent { DVec4::ZERO } else { grey(0.25).into() };
            let mixed = painted.fold(background, |under, (.., colour)| under.lerp(colour.with_w(1.0), colour.w));
            mixed.min(DVec4::new(most, most, most, 1.0)).to_array()
        };
        let jumps = |y: f64| polygons.iter().flat_map(|polygon| crossings(polygon, y)).map(|(x, _)| x).collect();
        let mut toml = format!(
            "[image]\nsize = {FRAME:?}\nbackground = 0.25\nalpha = {transparent}\n[signal]\ntype = 'polygons'\n"
        );
        for (contours, even_odd, colour) in &polygons {
            let contours: Vec<Vec<_>> =
                contours.iter().map(|points| points.iter().map(DVec2::to_array).collect()).collect();
            let (fill, alpha, colour) = (if *even_odd { "even-odd" } else { "nonzero" }, colour.w, colour.truncate());
            toml += &format!(
                "[[signal.polygons]]\ncontours = {contours:?}\nfill = '{fill}'\ncolor = {colour}\nalpha = {alpha}\n"
            );
        }
        check(&signal(&toml), shot.settings().clamp(most), shot.by_scan_lines(jumps, colour), SCAN_ERROR, &shot);
    }
}

#[test]
fn flat_checkers_are_within_their_bounds() {
    let mut random = Pcg64::seed_from_u64(4);
    for _ in 0..24 {
        let shot = Shot::random(&mut random, FRAME);
        let scale = 10_f64.powf(random.random_range(-0.7..0.7));
        let angle = random.random_range(3.0..87.0) + 90.0 * f64::from(random.random_range(0..4));
        let cells = |x: f64, y: f64| DVec2::from_angle(-f64::to_radians(angle)).rotate(DVec2::new(x, y)) / scale;
        let [left, right] = shot.support(0);
        let jumps = |y: f64| {
            let (from, to) = (cells(left, y), cells(right, y));
            let along = |axis: usize| {
                whole_numbers(from[axis], to[axis]).map(move |line| (line - from[axis]) / (to - from)[axis])
            };
            along(0).chain(along(1)).map(|along| left + along * (right - left)).collect()
        };
        let exact = shot.by_scan_lines(jumps, |x, y| grey(0.5 + 0.4 * sign(cells(x, y))));
        let checker =
            flat(FRAME, &format!("type = 'checker'\nscale = {scale}\nangle = {angle}\neven = 0.9\nodd = 0.1"));
        check(&checker, shot.settings(), exact, SCAN_ERROR, &shot);
    }
}

#[test]
fn a_checker_on_the_lines_of_the_pixels_is_exact() {
    for (scale, angle) in [(1.0, 0), (2.0, 90), (4.0, 180), (0.5, 270), (32.0, 0)] {
        let checker = flat([70, 40], &format!("type = 'checker'\nscale = {scale}\nangle = {angle}\neven = 1\nodd = 0"));
        let exact = |x: u32, y: u32| {
            let cells =
                DVec2::from_angle(-f64::from(angle).to_radians()).rotate(DVec2::new(x.into(), y.into()) + 0.5) / scale;
            grey(if scale < 1.0 { 0.5 } else { 0.5 + 0.5 * sign(cells) })
        };
        let errors = errors(&unjag::reference(&checker, &under("box")).unwrap(), exact);
        assert!(errors.iter().all(|(error, bound)| error <= bound && *bound < 1e-7), "scale {scale}, angle {angle}");
    }
}

/// A checkered floor of 0.9 and 0.1 before a background of 0.3.
#[derive(Debug)]
struct Floor {
    eye: DVec3,
    target: DVec3,
    up: DVec3,
    fov: f64,
    half: Option<f64>,
}

impl Floor {
    fn random(random: &mut Pcg64, half: Option<f64>, pitch: f64) -> Self {
        let [ahead, eye] = [1.0, 3.0].map(|spread| point(random, [0.0; 2], spread));
        let (ahead, eye) = (ahead.normalize(), DVec3::new(eye.x, random.random_range(0.5..3.0), eye.y));
        let up = DVec3::new(-ahead.y, 0.0, ahead.x) * random.random_range(0.05..1.0) + DVec3::Y;
        Self { eye, target: eye + DVec3::new(ahead.x, -pitch, ahead.y), up, fov: random.random_range(20.0..70.0), half }
    }

    fn signal(&self) -> Signal {
        let Self { eye, target, up, fov, half } = self;
        let size = half.map_or(String::new(), |half| format!("size = [{0}, {0}]", 2.0 * half));
        signal(&format!(
            "[image]\nsize = {FRAME:?}\nbackground = 0.3\n[camera]\neye = {eye}\ntarget = {target}\nup = {up}\nfov = {fov}\n\
             [[object]]\ntype = 'plane'\n{size}\n\
             material = {{ type = 'unlit', color = {{ type = 'checker', even = 0.9, odd = 0.1 }} }}"
        ))
    }

    fn ray(&self, x: f64, y: f64) -> DVec3 {
        let forward = (self.target - self.eye).normalize();
        let (right, pixel) = (forward.cross(self.up).normalize(), (self.fov / 2.0).to_radians().tan() / 15.0);
        forward + (right * (x - 20.0) - right.cross(forward) * (y - 15.0)) * pixel
    }

    fn colour(&self, x: f64, y: f64) -> [f64; 4] {
        let ray = self.ray(x, y);
        let hit = self.eye - ray * self.eye.y / ray.y;
        let seen = ray.y < 0.0 && self.half.is_none_or(|half| hit.abs().max_element() < half);
        grey(if seen { 0.5 + 0.4 * sign(DVec2::new(hit.x, hit.z)) } else { 0.3 })
    }
}

#[test]
fn checkered_floors_are_within_their_bounds() {
    let mut random = Pcg64::seed_from_u64(5);
    for case in 0..24 {
        let (shot, half) = (Shot::random(&mut random, FRAME), [6.0, 9.3][case % 2]);
        let floor = Floor::random(&mut random, Some(half), 0.4);
        // The line x = c or z = c of the floor is seen along rays that lie in one plane through the eye.
        let jumps = |y: f64| {
            let (start, step) = (floor.ray(0.0, y), floor.ray(1.0, y) - floor.ray(0.0, y));
            let lines = whole_numbers(-half, half).chain([-half, half]).flat_map(|at| [(DVec3::X, at), (DVec3::Z, at)]);
            let normals = lines.map(|(axis, at)| axis * floor.eye.y + DVec3::Y * (at - floor.eye.dot(axis)));
            normals.map(|normal| -normal.dot(start) / normal.dot(step)).collect()
        };
        let exact = shot.by_scan_lines(jumps, |x, y| floor.colour(x, y));
        // Distant lines can be nearly level, which scan lines follow less well.
        check(&floor.signal(), shot.settings(), exact, 4.0 * SCAN_ERROR, &(&shot, &floor));
    }
}

#[test]
fn the_horizon_agrees_with_a_million_samples() {
    let mut random = Pcg64::seed_from_u64(6);
    for filter in ["box", "tent", "mitchell"] {
        let (floor, shot) = (Floor::random(&mut random, None, 0.0), Shot::new(filter, FRAME, FRAME, [20, 15]));
        let mut sum = 0.0;
        for (y, down) in shot.steps(1, shot.support(1), 1000) {
            for (x, across) in shot.steps(0, shot.support(0), 1000) {
                let place = point(&mut random, [x, y], shot.reach() / 1000.0);
                sum += floor.colour(place.x, place.y)[0] * across * down;
            }
        }
        let reference = unjag::reference(&floor.signal(), &shot.settings()).unwrap();
        let (error, bound) = errors(&reference, |_, _| grey(sum))[0];
        // The samples' standard error is at most 0.0004.
        assert!(reference.bound_kind() == BoundKind::Proved && bound <= 1e-4 && error < 0.0012, "{error}, {bound}");
    }
}

#[test]
fn a_horizon_exactly_between_two_tiles_leaves_the_sky_clear() {
    let floor = Floor { eye: DVec3::Y, target: DVec3::Y + DVec3::NEG_Z, up: DVec3::Y, fov: 90.0, half: None };
    let reference = unjag::reference(&floor.signal(), &under("box").size([8, 64]).tolerance(0.001)).unwrap();
    assert_eq!(reference.pixels_over(), 0);
    assert!(errors(&reference, |_, _| grey(0.3))[..8 * 32].iter().all(|(error, _)| *error < 1e-7));
}

/// A tighter tolerance draws the very cells that a looser one only bounds, and drawing them is checked above.
#[test]
fn the_cells_left_out_at_the_horizon_are_within_their_bound() {
    let (mut random, mut tightest) = (Pcg64::seed_from_u64(7), 0.0_f64);
    for (case, filter) in ["box", "tent", "mitchell", "gaussian-half", "b-spline"].repeat(4).into_iter().enumerate() {
        let mut floor = Floor::random(&mut random, (case % 4 == 3).then_some(1e5), 0.05);
        if case < 10 {
            // Along a diagonal, all the cells on a ray have one colour, which is the worst case.
            (floor.target, floor.up) = (floor.eye + DVec3::new(1.0, -0.05, 1.0), DVec3::Y);
        }
        let at = |tolerance| unjag::reference(&floor.signal(), &under(filter).tolerance(tolerance)).unwrap();
        let tight = at(2e-4);
        for loose in [0.1, 0.02, 0.004].map(at) {
            assert_eq!(loose.pixels_over(), 0);
            let errors = errors(&loose, |x, y| tight.image().pixel(x, y).map(f64::from));
            for ((error, bound), &own) in errors.into_iter().zip(tight.bound()) {
                assert!(error <= bound + f64::from(own), "{error} > {bound} + {own} under {filter}: {floor:?}");
                tightest = tightest.max(error / (bound + f64::from(own)));
            }
        }
    }
    assert!(tightest > 0.05, "no case came near its bound, so none tested it: {tightest}");
}

#[test]
fn a_checker_far_finer_than_a_pixel_is_grey_within_its_bound() {
    for (scale, filter) in [(1e-9, "box"), (0.01, "mitchell")] {
        let checker = flat(FRAME, &format!("type = 'checker'\nscale = {scale}\neven = 1\nodd = 0"));
        // A whole number of pairs of cells fits in each pixel, and these kernels remove every whole frequency.
        let errors = errors(&unjag::reference(&checker, &under(filter)).unwrap(), |_, _| grey(0.5));
        assert!(errors.iter().all(|(error, bound)| error <= bound && *bound <= 1e-4), "{:?}", errors[0]);
    }
}

#[test]
fn images_are_within_their_bounds() {
    let (mut random, folder) = (Pcg64::seed_from_u64(8), tempfile::tempdir().unwrap());
    for (case, name) in ["box", "tent", "catmull-rom", "lanczos", "gaussian-half"].repeat(6).into_iter().enumerate() {
        let (shot, wrap) = (Shot::random(&mut random, FRAME), ["clamp", "repeat", "mirror"][case % 3]);
        let (size, kernel) = ([0; 2].map(|_| random.random_range(2..70_i32)), name.parse::<Kernel>().unwrap());
        let image = Image::from_fn(size[0] as u32, size[1] as u32, |_, _| random.random::<[f32; 4]>()).unwrap();
        image.save(folder.path().join("noise.exr")).unwrap();

        let [across, down] = [0, 1].map(|axis| {
            let (count, texel, [from, to]) =
                (size[axis], f64::from(FRAME[axis]) / f64::from(size[axis]), shot.support(axis));
            let mut weights = vec![0.0; count as usize];
            // Every kernel here is smooth between whole and half texels.
            for half in whole_numbers(2.0 * from / texel, 2.0 * to / texel) {
                for (place, weight) in
                    shot.steps(axis, [half, half + 1.0].map(|at| (at * texel / 2.0).clamp(from, to)), 1500)
                {
                    let near = (-4..=4).map(|step| (half / 2.0) as i32 + step);
                    let near: Vec<_> =
                        near.map(|index| (index, kernel.value(f64::from(index) + 0.5 - place / texel))).collect();
                    let sum: f64 = near.iter().map(|(_, value)| value).sum();
                    for (index, value) in near {
                        let (clamped, twice) = (index.clamp(0, count - 1), index.rem_euclid(2 * count));
                        let index = [clamped, twice % count, twice.min(2 * count - 1 - twice)][case % 3];
                        weights[index as usize] += weight * value / sum;
                    }
                }
            }
            weights
        });
        let texels =
            (0..).zip(&down).flat_map(|(y, down)| (0..).zip(&across).map(move |(x, across)| (x, y, across * down)));
        let exact: DVec4 = texels.map(|(x, y, weight)| DVec4::from(image.pixel(x, y).map(f64::from)) * weight).sum();
        let keys = format!("type = 'image'\nfile = 'noise.exr'\ninterpolate = '{name}'\nwrap = '{wrap}'");
        let scene = Scene::parse(
            &format!("version = 1\n[image]\nsize = {FRAME:?}\nalpha = true\n[signal]\n{keys}"),
            folder.path(),
        );
        check(&scene.unwrap().signal().unwrap(), shot.settings(), exact.into(), SCAN_ERROR, &(&shot, name, wrap));
    }
}

#[test]
fn the_zone_plate_reaches_a_millionth_and_the_race_s_checker_agrees_with_its_truths() {
    for filter in ["box", "mitchell"] {
        let plate = Scene::open("zone-plate").unwrap().signal().unwrap();
        assert!(unjag::reference(&plate, &under(filter).size([480, 270]).tolerance(1e-6)).unwrap().max_bound() <= 1e-6);
        let checker = unjag::reference(&race_scene("checker"), &under(filter)).unwrap();
        assert!(checker.bound_kind() == BoundKind::Proved && checker.max_bound() <= 1e-4);

        let Some(path) = test_data(&format!("race/truth/checker-{filter}.exr")) else { continue };
        let truth = Image::open(path).unwrap();
        let errors = errors(&checker, |x, y| truth.pixel(x, y).map(f64::from));
        assert!(errors.iter().all(|(error, bound)| *error <= bound + 3e-4));
    }
}

#[test]
fn a_tone_changes_a_flat_checker_as_it_does_any_other_light() {
    let checker = flat([4, 4], "type = 'checker'\neven = 0.25\nodd = 0.25");
    // The neutral curve takes 0.04 from a grey of 0.5.
    for (tone, stops, wanted) in [("neutral", 1.0, 0.46), ("clip", 3.0, 1.0), ("none", 3.0, 2.0)] {
        let settings = under("box").tone(tone.parse().unwrap()).exposure(stops);
        for (error, bound) in errors(&unjag::reference(&checker, &settings).unwrap(), |_, _| grey(wanted)) {
            assert!(error <= bound + 1e-7, "off by {error} under {tone}");
        }
    }
}
