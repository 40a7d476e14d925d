use super::*;
use crate::math::Marks;
use crate::signal::probe::Probe;
use glam::{DVec4, dvec2};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

fn white(contours: Vec<Vec<DVec2>>, fill: Fill, alpha: f64) -> Polygon {
    Polygon { contours, fill, color: Texture::Constant(DVec3::ONE), alpha }
}

fn on_black(polygons: Vec<Polygon>) -> Probe {
    Probe::new(Polygons::new(polygons, DVec3::ZERO, false))
}

fn rectangle(left: f64, top: f64, right: f64, bottom: f64) -> Vec<DVec2> {
    vec![dvec2(left, top), dvec2(right, top), dvec2(right, bottom), dvec2(left, bottom)]
}

#[test]
fn both_fill_rules_agree_with_the_sum_of_angles() {
    let mut random = Pcg32::seed_from_u64(1);
    let mut point = || dvec2(random.random_range(0.0..32.0), random.random_range(0.0..32.0));
    let contours: Vec<Vec<_>> = [3, 40, 301].map(|count| (0..count).map(|_| point()).collect()).into();
    let [nonzero, even_odd] =
        [Fill::NonZero, Fill::EvenOdd].map(|fill| on_black(vec![white(contours.clone(), fill, 1.0)]));
    for _ in 0..500 {
        let at = point();
        let edges = contours.iter().flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)));
        let winding = (edges.map(|(a, b)| (a - at).angle_to(b - at)).sum::<f64>() / std::f64::consts::TAU).round();
        assert_eq!(nonzero.precise(at.x, at.y).x, f64::from(winding != 0.0));
        assert_eq!(even_odd.precise(at.x, at.y).x, winding.rem_euclid(2.0));
    }
}

#[test]
fn triangles_that_share_edges_cover_each_point_once_even_on_an_edge() {
    let (hub, rim) = (
        dvec2(15.3, 16.7),
        [dvec2(0.0, 0.0), dvec2(15.3, -1.0), dvec2(32.1, 0.3), dvec2(31.0, 16.7), dvec2(7.7, 33.0)],
    );
    let fan = on_black((0..5).map(|i| white(vec![vec![hub, rim[i], rim[(i + 1) % 5]]], Fill::NonZero, 0.5)).collect());
    for end in rim {
        for step in 0..1000 {
            let at = hub.lerp(end, f64::from(step) / 1024.0);
            assert_eq!((fan.value(at.x, at.y, 1.0).x, fan.precise(at.x, at.y).x), (0.5, 0.5), "at {at}");
        }
    }
}

#[test]
fn a_polygon_owns_its_left_and_top_edges() {
    let square = on_black(vec![white(vec![rectangle(1.0, 1.0, 3.0, 3.0)], Fill::NonZero, 1.0)]);
    let owned = [(1.0, 2.0), (2.0, 1.0), (3.0, 2.0), (2.0, 3.0)].map(|(x, y)| square.value(x, y, 1.0).x);
    assert_eq!(owned, [1.0, 1.0, 0.0, 0.0]);
}

#[test]
fn a_hairline_is_in_doubt_in_its_own_pixels_and_no_others() {
    let bar = on_black(vec![white(vec![rectangle(3.2, 2.0, 3.22, 9.0)], Fill::NonZero, 1.0)]);
    for (column, row) in (0..8).flat_map(|column| (0..12).map(move |row| (column, row))) {
        let plane = bar.bounds(f64::from(column) + 0.5, f64::from(row) + 0.5, 1.0);
        let crossed = column == 3 && (2..9).contains(&row);
        assert_eq!(
            (plane.slack, plane.marks),
            (f64::from(crossed), Marks::discontinuous(crossed.into())),
            "({column}, {row})"
        );
    }
}

#[test]
fn a_half_plane_with_distant_corners_keeps_its_edge_in_place() {
    let corners = vec![dvec2(-3e7, -1e7), dvec2(3e7, 1e7), dvec2(-3e7, 1e7)];
    let half = on_black(vec![white(vec![corners], Fill::NonZero, 1.0)]);
    assert_eq!([4.999, 5.001].map(|y| half.value(15.0, y, 1.0).x), [0.0, 1.0]);
}

#[test]
fn later_polygons_go_over_earlier_ones_and_a_transparent_background() {
    let layer = |color, alpha| Polygon {
        color: Texture::Constant(color),
        ..white(vec![rectangle(0.0, 0.0, 4.0, 4.0)], Fill::NonZero, alpha)
    };
    let layers = Probe::new(Polygons::new(vec![layer(DVec3::X, 0.5), layer(DVec3::Y, 0.25)], DVec3::ONE, true));
    assert_eq!(layers.value(1.0, 1.0, 1.0), DVec4::new(0.375, 0.25, 0.0, 0.625));
    assert_eq!(layers.value(5.0, 1.0, 1.0), DVec4::ZERO);
}

#[test]
fn contours_without_area_paint_nothing() {
    let line = vec![dvec2(1.0, 1.0), dvec2(2.0, 2.0), dvec2(2.0, 2.0), dvec2(5.0, 5.0)];
    let nothing = on_black(vec![white(vec![vec![], vec![DVec2::ONE], line], Fill::NonZero, 1.0)]);
    assert_eq!(nothing.value(3.0, 3.0, 1.0).x + on_black(vec![]).value(3.0, 3.0, 1.0).x, 0.0);
}
