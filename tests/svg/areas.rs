//! Proved bounds hold for shapes whose areas and coverages are known.

use super::{blobs::blobs, differences, drawing, encoded, exact, largest, under};
use std::f64::consts::PI;
use unjag::{BoundKind, Reference};

const SIZE: [u32; 2] = [96, 72];

/// Every filter has unit area, and these sum to 1 at every point, so alpha sums to the area.
#[track_caller]
fn check_area(body: &str, area: f64) {
    for (filter, keys) in [("box", ""), ("mitchell", ""), ("tent", "blend = 'srgb'")] {
        let exact = unjag::reference(&drawing(SIZE, body, keys), &under(filter).tolerance(1e-5)).unwrap();
        assert!(exact.bound_kind() == BoundKind::Proved && exact.max_bound() <= 1e-5, "{exact:?} of {body}");
        let sum: f64 = exact.image().values().iter().skip(3).step_by(4).map(|&alpha| f64::from(alpha)).sum();
        let bound: f64 = exact.bound().iter().map(|&bound| f64::from(bound)).sum();
        assert!((sum - area).abs() <= bound, "{sum} is not within {bound} of {area}, under {filter}: {body}");
    }
}

#[test]
fn a_parabolic_segment_has_two_thirds_of_its_triangle() {
    check_area("<path d='M8.25 60.5 Q40.5 -30 88.25 60.5'/>", 2.0 / 3.0 * 80.0 * 90.5 / 2.0);
    let sheared = "<path d='M0 0 Q10 40 40 0' transform='matrix(1.25 0.5 -0.25 1.5 20.125 6.5)'/>";
    check_area(sheared, 2.0 / 3.0 * 800.0 * (1.25 * 1.5 + 0.5 * 0.25));
}

#[test]
fn each_pixel_under_a_parabola_has_its_integral() {
    // The region below y = x^2 / 16 covers F(j + 1) - F(j) of row j, where F(y) is the area between the curve and y.
    let exact = exact(&drawing([32, 64], "<path d='M0 0 Q16 0 32 64 H0'/>", ""), "box");
    for (x, y) in (0..32).flat_map(|x| (0..64).map(move |y| (x, y))) {
        let above = |y: f64| {
            let (left, right) = (f64::from(x), (4.0 * y.sqrt()).clamp(x.into(), f64::from(x + 1)));
            y * (right - left) - (right.powi(3) - left.powi(3)) / 48.0
        };
        let error = f64::from(exact.image().pixel(x, y)[3]) - (above(f64::from(y + 1)) - above(y.into()));
        assert!(error.abs() <= f64::from(exact.bound()[(y * 32 + x) as usize]) + 1e-12, "{error} at {x}, {y}");
    }
}

#[test]
fn a_stroked_polyline_has_its_area_with_each_join_and_cap() {
    // Two legs of 50 and 35 at a right angle, 6 wide. A miter adds just what the legs overlap by.
    let clipped_tip = (3.0 * 2_f64.sqrt() - 3.0 * 1.25).powi(2);
    let joins = [("miter", 0.0), ("bevel", 4.5), ("round", 9.0 - 9.0 * PI / 4.0), ("miter-clip", clipped_tip)];
    for (join, missing) in joins {
        for (cap, caps) in [("butt", 0.0), ("square", 36.0), ("round", 9.0 * PI)] {
            let limit = if join == "miter" { 4.0 } else { 1.25 };
            let style = format!("stroke-linejoin='{join}' stroke-linecap='{cap}' stroke-miterlimit='{limit}'");
            let body = format!(
                "<polyline points='12,40.5 52,10.5 73,38.5' fill='none' stroke='red' stroke-width='6' {style}/>"
            );
            check_area(&body, 85.0 * 6.0 - missing + caps);
        }
    }
}

#[test]
fn dashes_dots_and_closed_strokes_have_their_areas() {
    let stroked = |shape: &str| format!("<{shape} fill='none' stroke='black'/>");
    check_area(
        &stroked("path d='M10 10 l60 45' stroke-width='2' stroke-dasharray='7 3' stroke-dashoffset='-1'"),
        2.0 * 53.0,
    );
    check_area(
        &stroked("path d='M10 10 l60 45' stroke-width='4' stroke-dasharray='0 10' stroke-linecap='round'"),
        32.0 * PI,
    );
    check_area(&stroked("path d='M30 30 z' stroke-width='4' stroke-linecap='square'"), 16.0);
    check_area(&stroked("rect x='10.5' y='10' width='50' height='30' stroke-width='3'"), 3.0 * 160.0);
    // The sides are shorter than the width, so there is no hole.
    check_area(
        &stroked("rect x='30' y='30' width='2' height='2' stroke-width='20' stroke-linejoin='round'"),
        4.0 + 80.0 + 100.0 * PI,
    );
}

#[test]
fn a_stroked_curve_has_its_width_times_its_length() {
    // Of y = x^2 / 32 from -32 to 32, whose least radius is 16.
    let length = 16.0 * (2.0 * 5_f64.sqrt() + 2_f64.asinh());
    check_area("<path d='M16 50 Q48 -14 80 50' fill='none' stroke='black' stroke-width='5'/>", 5.0 * length);
}

#[test]
fn a_stroke_wider_than_its_bends_has_no_hole() {
    // With round caps, a stroke is all that is within half its width of the path.
    let paths = [
        [[40.0, 40.0], [70.0, 10.0], [40.0, 10.0], [70.0, 40.0]],
        [[40.0, 30.0], [52.0, 36.0], [36.0, 38.0], [45.0, 30.0]],
    ];
    for [a, b, c, d] in paths {
        let data = format!("M{} {} C{} {} {} {} {} {}", a[0], a[1], b[0], b[1], c[0], c[1], d[0], d[1]);
        let body = format!("<path d='{data}' fill='none' stroke='black' stroke-width='24' stroke-linecap='round'/>");
        let at = |t: f64| {
            let s = 1.0 - t;
            [0, 1].map(|i| s * s * s * a[i] + 3.0 * s * t * (s * b[i] + t * c[i]) + t * t * t * d[i])
        };
        let points: Vec<[f64; 2]> = (0..=500).map(|step| at(f64::from(step) / 500.0)).collect();
        let settings = under("point").pattern("grid".parse().unwrap()).spp(1);
        let image = unjag::render(&drawing(SIZE, &body, ""), &settings).unwrap().into_image();
        for (x, y) in (0..SIZE[0]).flat_map(|x| (0..SIZE[1]).map(move |y| (x, y))) {
            let from = |point: &[f64; 2]| (point[0] - f64::from(x) - 0.5).hypot(point[1] - f64::from(y) - 0.5);
            let beyond = points.iter().map(from).fold(f64::MAX, f64::min) - 12.0;
            assert!(beyond.abs() < 0.01 || image.pixel(x, y)[3] == f32::from(beyond < 0.0), "{x}, {y} of {data}");
        }
    }
}

#[test]
fn a_self_crossing_star_has_its_area_under_both_rules() {
    let tips = [[48.25, 4.5], [66.5, 60.75], [18.75, 26.25], [77.5, 24.5], [30.25, 61.5_f64]];
    let cross = |a: [f64; 2], b: [f64; 2]| a[0] * b[1] - a[1] * b[0];
    let shoelace = |points: &[[f64; 2]]| (0..5).map(|i| cross(points[i], points[(i + 1) % 5])).sum::<f64>().abs() / 2.0;
    let meeting = |i: usize| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| tips[(i + step) % 5]);
        let [u, v, w] = [(a, b), (c, d), (a, c)].map(|(from, to)| [to[0] - from[0], to[1] - from[1]]);
        [0, 1].map(|axis| a[axis] + u[axis] * cross(w, v) / cross(u, v))
    };
    // The shoelace formula counts the inner pentagon twice.
    let (twice, pentagon) = (shoelace(&tips), shoelace(&[0, 2, 4, 1, 3].map(meeting)));
    let points = tips.map(|[x, y]| format!("{x},{y}")).join(" ");
    check_area(&format!("<polygon points='{points}'/>"), twice - pentagon);
    check_area(&format!("<polygon points='{points}' fill-rule='evenodd'/>"), twice - 2.0 * pentagon);
}

#[test]
fn crossing_curves_and_clip_paths_have_their_areas() {
    // Two parabolas, 2 (16 - x^2 / 32) apart, cross at x = -sqrt(512) and sqrt(512).
    let (cap, cup) = ("M16 52 Q48 -12 80 52", "M16 20 Q48 84 80 20");
    let (each, lens) = (2.0 / 3.0 * 64.0 * 32.0, 2.0 / 3.0 * 2.0 * 512_f64.sqrt() * 32.0);
    check_area(&format!("<path d='{cap}'/><path d='{cup}' fill='red'/>"), 2.0 * each - lens);
    check_area(&format!("<path d='{cap} {cup}' fill-rule='evenodd'/>"), 2.0 * (each - lens));
    check_area(&format!("<clipPath id='c'><path d='{cup}'/></clipPath><path d='{cap}' clip-path='url(#c)'/>"), lens);
    let nested = format!(
        "<clipPath id='half'><rect width='48' height='72'/></clipPath>
         <clipPath id='c' clip-path='url(#half)'><path d='{cup}'/></clipPath>
         <g opacity='0.5'><path d='{cap}' clip-path='url(#c)'/></g>"
    );
    check_area(&nested, lens / 4.0);
}

#[test]
fn neighbours_with_one_clip_path_are_each_clipped_in_their_own_place() {
    let clip = "<clipPath id='c'><rect x='10' y='10' width='20' height='50'/></clipPath>";
    let bar = |y: u32, more: &str| format!("<rect x='5' y='{y}' width='40' height='4' {more}/>");
    let clipped = |y: u32, more: &str| bar(y, &format!("clip-path='url(#c)' {more}"));
    let (faded, moved) = (format!("<g opacity='0.5'>{}</g>", clipped(35, "")), clipped(45, "transform='scale(2 1)'"));
    let bars =
        [clipped(10, ""), clipped(15, "opacity='0.5'"), bar(20, ""), clipped(30, ""), faded, clipped(40, ""), moved];
    check_area(
        &format!("{clip}{}{}", bars.concat(), clipped(50, "")),
        80.0 + 40.0 + 160.0 + 80.0 + 40.0 + 80.0 + 160.0 + 80.0,
    );
}

#[test]
fn a_mesh_whose_every_cell_is_clipped_is_within_the_limits() {
    // With a copy of the clip path for each cell, there would be ten million curves.
    let corners: String = (0..=2000).map(|step| format!("{},10 ", 10.0 + f64::from(step) / 32.0)).collect();
    let cell = |n: u32| format!("<rect x='{}' y='{}' width='1' height='1' clip-path='url(#c)'/>", n % 80, n / 80);
    let cells: String = (0..80 * 64).map(cell).collect();
    check_area(&format!("<clipPath id='c'><polygon points='{corners} 10,60'/></clipPath>{cells}"), 62.5 * 50.0 / 2.0);
}

#[test]
fn shapes_that_share_a_curve_leave_no_seam() {
    // The second has the curve whole, and then in two halves.
    for shared in ["C56 70 24 -10 8 32", "C72 51 56 40.5 42 30.5 C28 20.5 16 11 8 32"] {
        let body = format!("<path d='M8 32 C24 -10 56 70 88 32 V8 H8'/><path d='M88 32 {shared} V64 H88'/>");
        check_area(&body, 80.0 * 56.0);
    }
}

#[test]
fn a_crowded_drawing_is_the_same_mirrored_about_the_diagonal() {
    // The sweep then meets other edges, in another order, in other tiles.
    let body = blobs(40, 24.0, 72.0, "opacity='0.8' stroke='navy' stroke-width='0.7'");
    let [plain, mirrored]: [Reference; 2] = [body.clone(), format!("<g transform='matrix(0 1 1 0 0 0)'>{body}</g>")]
        .map(|body| exact(&drawing([72; 2], &body, ""), "mitchell"));
    let turned = unjag::Image::from_fn(72, 72, |x, y| mirrored.image().pixel(y, x)).unwrap();
    assert!(plain.max_bound() < 1e-5 && mirrored.max_bound() < 1e-5, "{plain:?}");
    assert!(largest(&differences(plain.image(), &turned)) <= plain.max_bound() + mirrored.max_bound());
}

#[test]
fn the_opacity_of_a_group_applies_to_it_as_a_whole_in_srgb() {
    let group =
        "<g opacity='0.5'><rect width='8' height='8' fill='red'/><rect x='4' width='8' height='8' fill='blue'/></g>";
    let on_white = format!("<rect width='12' height='8' fill='white'/>{group}");
    for (body, keys) in [(&*on_white, ""), (&on_white, "blend = 'srgb'"), (group, "[image]\nbackground = 1")] {
        let signal = drawing([12, 8], body, keys);
        for image in [exact(&signal, "box").image(), unjag::render(&signal, &under("box")).unwrap().image()] {
            let values = |x: u32| image.pixel(x, 4).map(|light| (encoded(light.into()) * 1e4).round() / 1e4);
            assert_eq!([values(2), values(6)], [[1.0, 0.5, 0.5, 1.0], [0.5, 0.5, 1.0, 1.0]], "{keys}");
        }
    }
}

#[test]
fn blend_says_which_values_the_filter_averages() {
    let body = "<rect width='4' height='1' fill='white'/><rect width='1.5' height='1'/>";
    let half_covered = |keys| f64::from(exact(&drawing([4, 1], body, keys), "box").image().pixel(1, 0)[0]);
    assert!((half_covered("") - 0.5).abs() < 1e-7 && (encoded(half_covered("blend = 'srgb'")) - 0.5).abs() < 1e-7);
}

#[test]
fn gradients_are_mixed_in_srgb() {
    let stops = "gradientUnits='userSpaceOnUse'><stop stop-color='black'/><stop offset='1' stop-color='white'/>";
    type Value = fn(f64, f64) -> f64;
    let gradients: [(String, Value); 3] = [
        (format!("<linearGradient id='g' x1='4' x2='20' {stops}</linearGradient>"), |x, _| {
            ((x - 4.0) / 16.0).clamp(0.0, 1.0)
        }),
        (format!("<linearGradient id='g' x2='0' y2='8' spreadMethod='repeat' {stops}</linearGradient>"), |_, y| {
            y % 8.0 / 8.0
        }),
        (
            format!("<radialGradient id='g' cx='9' cy='7' r='5' spreadMethod='reflect' {stops}</radialGradient>"),
            |x, y| 1.0 - ((x - 9.0).hypot(y - 7.0) / 5.0 % 2.0 - 1.0).abs(),
        ),
    ];
    for (gradient, value) in gradients {
        let signal = drawing([24, 16], &format!("{gradient}<rect width='24' height='16' fill='url(#g)'/>"), "");
        let image =
            unjag::render(&signal, &under("point").pattern("grid".parse().unwrap()).spp(1)).unwrap().into_image();
        for (x, y) in (0..24).flat_map(|x| (0..16).map(move |y| (x, y))) {
            let error = encoded(image.pixel(x, y)[1].into()) - value(f64::from(x) + 0.5, f64::from(y) + 0.5);
            assert!(error.abs() < 1e-6, "{error} at {x}, {y} of {gradient}");
        }
    }
}
