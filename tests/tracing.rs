//! Mirrors, glass, area lights and the thin lens agree with optics worked out here, in `f32` and in `f64`.

use glam::DVec3;
use std::f64::consts::{PI, TAU};
use unjag::{Criteria, Image, Scene, Settings};

/// Holds a render and a reference of the pixels' centres against `exact`, which takes those centres.
#[track_caller]
fn check(toml: &str, spp: u32, criteria: &Criteria, exact: impl Fn(f64, f64) -> f64) {
    let signal = Scene::parse(&format!("version = 1\n{toml}"), ".").and_then(|scene| scene.signal()).unwrap();
    let ([width, height], centres) = (signal.size(), Settings::new().filter("point".parse().unwrap()));
    let exact =
        Image::from_fn(width, height, |x, y| [exact(f64::from(x) + 0.5, f64::from(y) + 0.5) as f32; 3]).unwrap();
    let reference = unjag::reference(&signal, &centres.tolerance(0.0005)).unwrap();
    let comparison = unjag::compare(reference.image(), &exact, criteria);
    assert!(comparison.passed(), "in f64, {comparison}");

    // The middle one of 5 by 5 smaller pixels stands in for the centre. Every picture with many samples is smooth.
    let pattern = if spp == 1 { "grid" } else { "sobol" }.parse().unwrap();
    let fine = Settings::new().size([5 * width, 5 * height]).filter("box".parse().unwrap()).pattern(pattern).spp(spp);
    let middle = |x: u32, y: u32| unjag::render(&signal, &fine.clone().crop([5 * x + 2, 5 * y + 2, 1, 1])).unwrap();
    let rendered = Image::from_fn(width, height, |x, y| middle(x, y).image().pixel(0, 0)).unwrap();
    let comparison = unjag::compare(&rendered, &exact, criteria);
    assert!(comparison.passed(), "in f32, {comparison}");
}

const GLASS: DVec3 = DVec3::new(-0.7, 1.1, 0.5);
const MIRROR: DVec3 = DVec3::new(1.1, 1.2, -1.0);

/// A plain recursive tracer of two unit balls over a floor of waves, with Fresnel's equations in their angles.
fn trace(origin: DVec3, direction: DVec3, weight: f64) -> f64 {
    let meet = |centre: DVec3| {
        let along = (centre - origin).dot(direction);
        let half = (1.0 - (origin + direction * along).distance_squared(centre)).sqrt();
        [along - half, along + half].into_iter().find(|&distance| distance > 1e-7).map(|distance| (distance, centre))
    };
    let Some((distance, centre)) = [GLASS, MIRROR].into_iter().filter_map(meet).min_by(|a, b| a.0.total_cmp(&b.0))
    else {
        let hit = origin - direction * origin.y / direction.y;
        let on_floor = direction.y < 0.0 && hit.abs().max_element() < 8.0;
        return weight * if on_floor { 0.5 + 0.4 * (2.0 * hit.x).sin() * hit.z.cos() } else { 0.7 };
    };
    if weight < 1e-6 {
        return 0.0;
    }
    let point = origin + direction * distance;
    let entering = direction.dot(point - centre) < 0.0;
    let normal = (point - centre).normalize() * if entering { 1.0 } else { -1.0 };
    let mirrored = direction.reflect(normal);
    if centre == MIRROR {
        return trace(point, mirrored, 0.8 * weight);
    }
    let incident = (-direction.dot(normal)).acos();
    let bent = (incident.sin() * if entering { 1.0 / 1.5 } else { 1.5 }).asin();
    let (less, more) = (incident - bent, incident + bent);
    let reflected = ((less.sin() / more.sin()).powi(2) + (less.tan() / more.tan()).powi(2)) / 2.0;
    let refracted = direction.reject_from(normal).normalize() * bent.sin() - normal * bent.cos();
    trace(point, mirrored, weight * reflected) + trace(point, refracted, weight * (1.0 - reflected))
}

#[test]
fn a_glass_ball_and_a_mirror_ball_agree_with_a_plain_tracer() {
    let toml = format!(
        "[image]\nsize = [64, 40]\nbackground = 0.7\nbounces = 32\n[camera]\neye = [0, 2, 6]\ntarget = [0, 1, 0]\nfov = 30\n\
         [[object]]\ntype = 'plane'\nsize = [16, 16]\n\
         material = {{ type = 'unlit', color = {{ type = 'formula', value = '0.5 + 0.4 * sin(2 * u) * cos(v)' }} }}\n\
         [[object]]\ntype = 'sphere'\ncenter = {GLASS}\nmaterial = {{ type = 'glass', ior = 1.5 }}\n\
         [[object]]\ntype = 'sphere'\ncenter = {MIRROR}\nmaterial = {{ type = 'mirror', color = 0.8 }}"
    );
    let (forward, pixel) = (DVec3::new(0.0, -1.0, -6.0).normalize(), 15_f64.to_radians().tan() / 20.0);
    let ray = |x: f64, y: f64| forward + (DVec3::X * (x - 32.0) - DVec3::X.cross(forward) * (y - 20.0)) * pixel;
    check(&toml, 1, &Criteria::new().tolerance(0.002), |x, y| {
        trace(DVec3::new(0.0, 2.0, 6.0), ray(x, y).normalize(), 1.0)
    });
}

#[test]
fn a_glass_plate_passes_the_sum_of_its_inner_reflections() {
    let toml = "[image]\nsize = [4, 4]\n[camera]\ntype = 'orthographic'\neye = [0, 5, 0]\ntarget = [0, 0, 0]\nup = [0, 0, -1]\n\
                height = 1\n[[object]]\ntype = 'plane'\nmaterial = { type = 'unlit', color = 1 }\n\
                [[object]]\ntype = 'box'\ncenter = [0, 2, 0]\nsize = [9, 1, 9]\nmaterial = { type = 'glass', ior = 2 }";
    // Stokes: 2 n / (n^2 + 1).
    check(toml, 1, &Criteria::new().tolerance(2e-4), |_, _| 0.8);
}

#[test]
fn an_area_light_and_its_penumbra_agree_with_the_form_factor() {
    // The light is 2 by 1 at a height of 2. Halfway up, a sheet covers all of x > 0. The camera is below the sheet.
    let toml = "[image]\nsize = [24, 4]\n[camera]\ntype = 'orthographic'\neye = [0, 0.5, 0]\ntarget = [0, 0, 0]\n\
                up = [0, 0, -1]\nheight = 0.6\n[[light]]\ntype = 'area'\ncenter = [0, 2, 0]\nu = [2, 0, 0]\nv = [0, 0, 1]\n\
                color = 6\n[[object]]\ntype = 'plane'\nmaterial = { color = 0.9 }\n\
                [[object]]\ntype = 'plane'\ncenter = [10, 1, 0]\nsize = [20, 20]";
    // The form factor of a parallel rectangle with one corner overhead, and sides in units of its height.
    let corner = |a: f64, b: f64| {
        let term = |a: f64, b: f64| a / a.hypot(1.0) * (b / a.hypot(1.0)).atan();
        (term(a, b) + term(b, a)) / TAU
    };
    check(toml, 1 << 14, &Criteria::new().tolerance(0.003), |x, y| {
        let (x, z) = ((x - 12.0) * 0.15, (y - 2.0) * 0.15);
        let strip = |end: f64| corner((end - x) / 2.0, (0.5 - z) / 2.0) - corner((end - x) / 2.0, (-0.5 - z) / 2.0);
        0.9 * 6.0 * (strip((-x).clamp(-1.0, 1.0)) - strip(-1.0))
    });
}

#[test]
fn a_thin_lens_blurs_an_edge_by_its_circle_of_confusion() {
    for focus in [2.0, 9.0] {
        let toml = format!(
            "[image]\nsize = [24, 2]\n[camera]\ntype = 'thin-lens'\neye = [0, 4, 0]\ntarget = [0, 0, 0]\nup = [0, 0, -1]\n\
             fov = 1\nlens-radius = 0.3\nfocus-distance = {focus}\n\
             [[object]]\ntype = 'plane'\ncenter = [10, 0, 0]\nsize = [20, 20]\nmaterial = {{ type = 'unlit', color = 1 }}"
        );
        let radius = 0.3 * f64::abs(1.0 / 4.0 - 1.0 / focus) / 0.5_f64.to_radians().tan();
        check(&toml, 1 << 14, &Criteria::new().tolerance(0.003), |x, _| {
            let chord = ((x - 12.0) / radius).clamp(-1.0, 1.0);
            0.5 + (chord.asin() + chord * (1.0 - chord * chord).sqrt()) / PI
        });
    }
}

#[test]
fn a_highlight_is_the_power_of_the_cosine_at_any_exponent() {
    for exponent in [0.1, 0.5, 1.0, 20.0] {
        let toml = format!(
            "[image]\nsize = [8, 8]\n[camera]\ntype = 'orthographic'\neye = [0, 0, 5]\nheight = 1.4\n\
             [[light]]\ntype = 'sun'\ntoward = [0, 0, 1]\n[[object]]\ntype = 'sphere'\n\
             material = {{ type = 'phong', color = 0, specular = 1, exponent = {exponent} }}"
        );
        // At r from the axis, the light is mirrored through twice the angle whose sine is r.
        check(&toml, 1, &Criteria::new().tolerance(0.002), |x, y| {
            (1.0 - 2.0 * (0.175 * (x - 4.0).hypot(y - 4.0)).powi(2)).max(0.0).powf(exponent)
        });
    }
}

#[test]
fn an_edge_on_a_huge_floor_under_a_near_light_is_antialiased() {
    // The light is at a height of 2. A black sheet covers x > 0.003, which starts 0.3 into column 4.
    let toml = "[image]\nsize = [8, 2]\n[camera]\ntype = 'orthographic'\neye = [0, 0.5, 0]\nup = [0, 0, -1]\nheight = 0.02\n\
                [[light]]\ntype = 'point'\nposition = [0, 2, 0]\ncolor = 4\n\
                [[object]]\ntype = 'plane'\nsize = 10000\nmaterial.color = 1\n\
                [[object]]\ntype = 'plane'\ncenter = [1.003, 0.01, 0]\nsize = 2\nmaterial.color = 0";
    let signal = Scene::parse(toml, ".").unwrap().signal().unwrap();
    let rendered = unjag::render(&signal, &Settings::new().filter("box".parse().unwrap())).unwrap();
    for (x, lit) in [(3, 1.0), (4, 0.3), (5, 0.0)] {
        let shown = rendered.image().pixel(x, 0)[0];
        assert!((shown - lit).abs() < 0.02, "column {x} is {shown}");
    }
}

/// The floor's far rows, which hold nearly all of the error, are left to `benches/race`, as is the knot.
#[test]
fn the_race_s_spheres_agree_with_their_truth() {
    let Some(path) = crate::support::test_data("race/truth/spheres-box.exr") else { return };
    let (whole, signal) =
        (Image::open(path).unwrap(), Scene::open("benches/race/spheres.toml").unwrap().signal().unwrap());
    let settings = Settings::new().filter("box".parse().unwrap()).pattern("sobol".parse().unwrap()).spp(1024);
    let rendered = unjag::render(&signal, &settings.crop([190, 120, 160, 80])).unwrap();
    let truth = Image::from_fn(160, 80, |x, y| whole.pixel(x + 190, y + 120)).unwrap();
    let comparison = unjag::compare(rendered.image(), &truth, &Criteria::new().rmse(0.001));
    assert!(comparison.passed(), "{comparison}");
}
