//! Statistical bounds meet their tolerance, and hold as often as they claim.

use super::{errors, flat, grey, race_scene, signal, under};
use crate::support::test_data;
use unjag::{BoundKind, Image, Kernel, Reference, Settings, Signal};

#[track_caller]
fn check(reference: &Reference, exact: impl Fn(u32, u32) -> [f64; 4]) {
    assert_eq!((reference.bound_kind(), reference.pixels_over()), (BoundKind::Statistical, 0), "{reference:?}");
    let errors = errors(reference, exact);
    let misses = errors.iter().filter(|(error, bound)| error > bound).count();
    assert!(misses as f64 <= reference.miss_rate() * errors.len() as f64, "{misses} of {} bounds fail", errors.len());
    assert!(errors.iter().all(|(_, bound)| *bound > 0.0));
}

/// A closure hides a kernel's formula, so the same picture can be had once sampled and once proved.
fn check_against_proof(signal: &Signal, filter: &str, settings: Settings) {
    let kernel: Kernel = filter.parse().unwrap();
    let proved = unjag::reference(signal, &settings.clone().filter(kernel.clone()).tolerance(1e-6)).unwrap();
    assert_eq!(proved.bound_kind(), BoundKind::Proved);
    let hidden = Kernel::from_fn(kernel.radius(), move |x| kernel.value(x)).unwrap();
    check(&unjag::reference(signal, &settings.filter(hidden)).unwrap(), |x, y| {
        proved.image().pixel(x, y).map(f64::from)
    });
}

#[test]
fn bounds_hold_where_every_pixel_has_edges() {
    let checker = flat([40, 30], "type = 'checker'\nscale = 1.1\nangle = 17");
    for filter in ["box", "mitchell", "gaussian:sigma=0.3", "tent:scale=0.3"] {
        check_against_proof(&checker, filter, Settings::new().tolerance(0.008));
    }
}

#[test]
fn bounds_hold_on_a_smooth_signal() {
    let plate = flat([40, 30], "type = 'zone-plate'\ncenter = [3, 4]\nnyquist = 40");
    check_against_proof(&plate, "catmull-rom", Settings::new());
}

#[test]
fn a_line_far_thinner_than_the_first_samples_is_found() {
    let points = [[-5.0, 2.0], [45.0, 11.0], [45.0, 11.002], [-5.0, 2.002]];
    let line = flat([40, 12], &format!("type = 'polygons'\npolygons = [{{ points = {points:?}, color = 1.0 }}]"));
    check_against_proof(&line, "box", Settings::new().tolerance(0.0005));
}

#[test]
fn samples_that_agree_do_not_give_a_closure_a_tight_bound() {
    let specks = Signal::from_fn([20, 10], |x, y| [f32::from(x.fract() < 0.02 && y.fract() < 0.02); 3]);
    let reference = unjag::reference(&specks, &under("box")).unwrap();
    assert!(reference.image().values().contains(&0.0), "some pixel's samples should all have missed its speck");
    check(&reference, |_, _| grey(0.0004));
}

#[test]
fn the_tolerance_is_relative_only_in_bright_pixels() {
    let points = [[-9.0, -9.0], [4.1, -9.0], [9.3, 39.0], [-9.0, 39.0]];
    let keys = format!("type = 'polygons'\npolygons = [{{ points = {points:?}, color = 1000.0 }}]");
    check_against_proof(&flat([12, 24], &keys), "mitchell", Settings::new().tolerance(0.02));
}

#[test]
fn a_shutter_is_integrated_with_the_pixel() {
    // The edge sweeps from x = 2 to x = 10 while the shutter is open, which makes a straight ramp.
    let toml = "[image]\nsize = [12, 20]\n[animation]\nfps = 1\nshutter = 1\n[signal]\ntype = 'formula'\nvalue = 'floor((x - 6 - 8 * t) / 100) + 1'";
    for filter in ["box", "point"] {
        let reference = unjag::reference(&signal(toml), &under(filter)).unwrap();
        check(&reference, |x, _| grey(((f64::from(x) - 1.5) / 8.0).clamp(0.0, 1.0)));
    }
}

#[test]
fn where_the_signal_is_not_finite_the_bound_says_so() {
    let half = Signal::from_fn([2, 1], |x, _| [if x < 0.5 { f32::NAN } else { 0.5 }; 3]);
    let reference = unjag::reference(&half, &under("box")).unwrap();
    assert!(reference.image().values().iter().all(|value| value.is_finite()));
    assert!(reference.bound()[0] >= 0.5 && reference.bound()[1] <= 0.002 && reference.pixels_over() == 1);
}

#[test]
fn a_tolerance_out_of_reach_stops_at_the_limit_with_an_honest_bound() {
    let edge = Signal::from_fn([1, 1], |x, y| [f32::from(x + 0.37 * y < 0.6); 3]);
    let reference = unjag::reference(&edge, &under("box").tolerance(1e-9)).unwrap();
    let (error, bound) = errors(&reference, |_, _| grey(0.415))[0];
    assert!(reference.pixels_over() == 1 && error <= bound && bound < 1e-4, "{error}, {bound}");
}

/// The window has the horizon, a silhouette and a shadow. `benches/reference.rs` checks the whole image.
#[test]
fn bounds_hold_on_the_race_s_spheres() {
    for filter in ["box", "mitchell"] {
        let Some(path) = test_data(&format!("race/truth/spheres-{filter}.exr")) else { return };
        let truth = Image::open(path).unwrap();
        let reference = unjag::reference(&race_scene("spheres"), &under(filter).crop([190, 40, 12, 160])).unwrap();
        check(&reference, |x, y| truth.pixel(x + 190, y + 40).map(f64::from));
    }
}
