//! The tracer's parts against brute force and against the inputs that break other tracers.

use super::geometry::{Among, Query, Spawn};
use super::ray::{FAR, Ray};
use super::transform::Transform;
use super::*;
use crate::math::{Cpu, LANES, Packet, Plain, Real, Single, V3, dispatch, three};
use crate::signal::Texture;
use crate::trace::light::Point;
use glam::{DAffine3, DVec3, Vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::sync::Arc;

pub(super) fn stage(objects: impl IntoIterator<Item = (Shape, DAffine3)>) -> SceneDescription {
    let material = Arc::new(Material::new(Texture::Constant(DVec3::ONE), Bsdf::MATTE));
    let object = |(shape, pose)| Object {
        shape,
        pose: Arc::new(move |_| pose),
        material: material.clone(),
        name: "".into(),
        is_shadow_catcher: false,
    };
    SceneDescription {
        size: [16, 16],
        camera: Camera::new(Arc::new(|_| DAffine3::IDENTITY), Projection::Orthographic { height: 1.0 }),
        lights: Vec::new(),
        objects: objects.into_iter().map(object).collect(),
        background: DVec3::ZERO,
        alpha: false,
        bounces: 0,
        indirect_bounces: 0,
    }
}

fn world(objects: impl IntoIterator<Item = (Shape, DAffine3)>) -> World {
    World::new(&stage(objects), 0.0, 0.0).unwrap()
}

fn mesh(positions: Vec<[f32; 3]>, corners: Vec<[u32; 3]>) -> World {
    let mesh = Mesh::new(Triangles { positions, corners, ..Triangles::default() });
    world([(Shape::Mesh(Arc::new(mesh)), DAffine3::IDENTITY)])
}

/// The distance to the nearest surface along each of the rays, given as origin and direction.
/// Walking as a beam and ray by ray must agree.
pub(super) fn distances(world: &World, rays: Packet<[Vec3; 2]>) -> Packet<Option<f32>> {
    let [together, singly] = [0, u16::MAX].map(|incoherent| walked(world, rays, incoherent));
    let agree = |(one, other): (&Option<f32>, Option<f32>)| (one.unwrap_or(-1.0) - other.unwrap_or(-1.0)).abs() < 1e-3;
    assert!(together.iter().zip(singly).all(agree), "{together:?} and {singly:?} for {rays:?}");
    together
}

fn walked(world: &World, rays: Packet<[Vec3; 2]>, incoherent: u16) -> Packet<Option<f32>> {
    let parts = [0, 1].map(|part| [0, 1, 2].map(|axis| rays.map(|ray| ray[part][axis])));
    let (found, distances) = dispatch!(Cpu::best(), simd => {
        let (origin, direction) = (three!(i => Single::load(simd, &parts[0][i])), three!(i => Single::load(simd, &parts[1][i])));
        let ray = Ray { origin: V3(origin), direction: V3(direction), time: Single::splat(simd, 0.0) };
        let query = Query { lanes: u16::MAX, among: Among::All, spawn: &Spawn::nowhere(ray.time), incoherent, from_camera: 0, peaks: (&[], [0.0; 3]), pencil: None };
        let hit = world.integrator.aggregate.closest_hit(&ray, ray.time.constant(FAR), &query);
        (hit.found, hit.distance.store())
    });
    std::array::from_fn(|lane| (found >> lane & 1 != 0).then_some(distances[lane]))
}

pub(super) fn anywhere(random: &mut Pcg64) -> Vec3 {
    Vec3::from([(); 3].map(|()| random.random_range(-1.0..1.0)))
}

#[test]
fn a_ray_through_the_diagonal_of_a_square_hits_it() {
    let square =
        mesh(vec![[-5.0, -5.0, 0.0], [5.0, -5.0, 0.0], [5.0, 5.0, 0.0], [-5.0, 5.0, 0.0]], vec![[0, 1, 2], [0, 2, 3]]);
    let (origin, direction) = (Vec3::Z * 10.0, Vec3::new(0.304_584_47, 0.304_584_47, -0.902_472_5));
    let point = origin + direction * distances(&square, [[origin, direction]; LANES])[0].unwrap();
    assert!(point.abs_diff_eq(Vec3::new(3.375, 3.375, 0.0), 1e-5), "{point}");
}

#[test]
fn no_ray_leaves_a_closed_mesh_through_a_vertex_or_an_edge() {
    const RINGS: u32 = 40;
    let mut random = Pcg64::seed_from_u64(1);
    // A bumpy torus, which the rays leave from the circle inside it.
    let circle = |ring: u32| glam::Quat::from_rotation_y(ring as f32 / RINGS as f32 * std::f32::consts::TAU);
    let mut vertex = |number: u32| {
        let tube =
            Vec3::from((glam::Vec2::from_angle((number % RINGS) as f32 / RINGS as f32 * std::f32::consts::TAU), 0.0));
        circle(number / RINGS) * (Vec3::X * 3.0 + tube * random.random_range(0.9..1.1)) + 7.0
    };
    let vertices: Vec<Vec3> = (0..RINGS * RINGS).map(&mut vertex).collect();
    let at = |number: u32, rings: u32, sides: u32| (number / RINGS + rings) % RINGS * RINGS + (number + sides) % RINGS;
    let quad = |n| [[n, at(n, 0, 1), at(n, 1, 1)], [n, at(n, 1, 1), at(n, 1, 0)]];
    let torus = mesh(vertices.iter().map(Vec3::to_array).collect(), (0..RINGS * RINGS).flat_map(quad).collect());
    for number in 0..RINGS * RINGS {
        let rays = std::array::from_fn(|lane| {
            let origin = circle(number / RINGS) * Vec3::X * 3.0 + 7.0 + anywhere(&mut random) * 0.3;
            let neighbour = at(number, lane as u32 & 1, lane as u32 >> 1 & 1);
            [origin, vertices[number as usize].lerp(vertices[neighbour as usize], random.random()) - origin]
        });
        assert!(distances(&torus, rays).iter().all(|distance| distance.is_some_and(|distance| distance < 1.01)));
    }
}

/// Möller and Trumbore's test, in `f64`.
pub(super) fn meets_triangle([origin, direction]: [DVec3; 2], [a, b, c]: [DVec3; 3]) -> Option<f64> {
    let [distance, u, v] = (glam::DMat3::from_cols(-direction, b - a, c - a).inverse() * (origin - a)).to_array();
    (distance > 0.0 && u >= 0.0 && v >= 0.0 && u + v <= 1.0).then_some(distance)
}

#[test]
fn the_hierarchy_finds_what_testing_every_triangle_finds() {
    let (mut random, mut hits) = (Pcg64::seed_from_u64(2), 0);
    // A dense cluster, copies of one triangle and a far outlier defeat a single Morton order.
    let mut triangles: Vec<[Vec3; 3]> = (0..600)
        .map(|_| {
            let centre = anywhere(&mut random);
            [(); 3].map(|()| centre + anywhere(&mut random) * 0.15)
        })
        .collect();
    triangles.extend([triangles[0]; 50]);
    triangles.push([Vec3::X, Vec3::Y, Vec3::Z].map(|corner| corner * 1e3 + 1e9));
    let corners = (0..triangles.len() as u32).map(|number| [3 * number, 3 * number + 1, 3 * number + 2]).collect();
    let soup = mesh(triangles.as_flattened().iter().map(Vec3::to_array).collect(), corners);
    for packet in 0..200 {
        let (origin, direction, spread) = (anywhere(&mut random), anywhere(&mut random), [0.01, 2.0][packet % 2]);
        let rays = std::array::from_fn(|_| [origin, direction].map(|part| part + anywhere(&mut random) * spread));
        for (ray, found) in rays.into_iter().zip(distances(&soup, rays)) {
            let meets = |triangle: &[Vec3; 3]| meets_triangle(ray.map(Vec3::as_dvec3), triangle.map(Vec3::as_dvec3));
            let nearest = triangles.iter().filter_map(meets).reduce(f64::min);
            assert_eq!(found.is_some(), nearest.is_some(), "{ray:?}");
            hits += u32::from(found.is_some());
            assert!(
                found.zip(nearest).is_none_or(|(found, nearest)| (f64::from(found) - nearest).abs() < 1e-3),
                "{ray:?}"
            );
        }
    }
    assert!(hits > 500, "only {hits} rays hit");
}

#[test]
fn a_crowd_of_objects_is_found_as_each_alone_is() {
    let mut random = Pcg64::seed_from_u64(3);
    let shapes = [
        Shape::Sphere { radius: 0.2 },
        Shape::Cuboid { size: DVec3::new(0.2, 0.3, 0.4) },
        Shape::Cone { bottom_radius: 0.2, top_radius: 0.05, height: 0.4, caps: true },
        Shape::Disk { radius: 0.3 },
    ];
    let mut place = |shape: &Shape| {
        let turn = glam::DQuat::from_scaled_axis(anywhere(&mut random).as_dvec3() * 2.0);
        (shape.clone(), DAffine3::from_rotation_translation(turn, anywhere(&mut random).as_dvec3()))
    };
    let objects: Vec<_> = shapes.iter().cycle().take(40).map(&mut place).collect();
    let (crowd, each) = (world(objects.clone()), objects.into_iter().map(|object| world([object])).collect::<Vec<_>>());
    assert!(crowd.integrator.aggregate.has_hierarchy());
    for _ in 0..100 {
        let rays = std::array::from_fn(|_| [anywhere(&mut random), anywhere(&mut random)]);
        let alone: Vec<_> = each.iter().map(|world| distances(world, rays)).collect();
        let nearest: Packet<_> =
            std::array::from_fn(|lane| alone.iter().filter_map(|found| found[lane]).reduce(f32::min));
        assert_eq!(distances(&crowd, rays), nearest);
    }
}

/// Holds the transform that follows `map` against the map itself, at sixteen times.
#[track_caller]
fn assert_followed(map: impl Fn(f64) -> DAffine3) {
    let (transform, times) =
        (Transform::over_shutter(&map, 0.0).unwrap(), std::array::from_fn(|lane| lane as f32 / 8.0 - 0.9375));
    let origins = dispatch!(Cpu::best(), simd => {
        let time = Single::load(simd, &times);
        let ray = Ray { origin: V3::constant(time, DVec3::ONE), direction: V3::constant(time, DVec3::X), time };
        let origin = transform.ray(&ray).origin;
        three!(axis => origin[axis].to_f64())
    });
    for (lane, time) in times.into_iter().enumerate() {
        let expected = map(time.into()).transform_point3(DVec3::ONE);
        assert!(expected.abs_diff_eq(origins.map(|axis| axis[lane]).into(), 5e-5), "at {time}");
    }
}

#[test]
fn a_moving_placement_follows_many_turns_within_one_shutter() {
    for radians in [9.0, 40.0, 1000.0] {
        assert_followed(|time| {
            DAffine3::from_rotation_y(time * radians) * DAffine3::from_translation(DVec3::X * (2.0 + time))
        });
    }
}

#[test]
fn a_moving_placement_follows_jumps_and_corners() {
    let paths: [fn(f64) -> f64; 3] = [f64::signum, |time| (time * 2.3).floor(), |time| (time - 0.3).abs()];
    for path in paths {
        assert_followed(|time| DAffine3::from_translation(DVec3::X * path(time)));
    }
}

#[test]
fn motion_that_cannot_be_followed_is_refused() {
    let error = Transform::over_shutter(|time| DAffine3::from_rotation_y(time * 1e6), 0.0).unwrap_err();
    assert_eq!(error.kind(), crate::error::ErrorKind::Limit);
}

/// Two squares of 20 by 20 cells, at y = 0 and at y = 100, that reach 100 from the y axis.
fn floor_and_ceiling() -> Shape {
    let vertex =
        |n: u32| [(n % 21) as f32 * 10.0 - 100.0, (n / 441) as f32 * 100.0, (n / 21 % 21) as f32 * 10.0 - 100.0];
    let cells = (0..882).filter(|n| n % 21 < 20 && n / 21 % 21 < 20);
    let corners = cells.flat_map(|n| [[n, n + 1, n + 22], [n, n + 22, n + 21]]).collect();
    let triangles = Triangles { positions: (0..882).map(vertex).collect(), corners, ..Triangles::default() };
    Shape::Mesh(Arc::new(Mesh::new(triangles)))
}

#[test]
fn the_peak_follows_the_inverse_square_of_the_distance_to_the_surface() {
    let tube = Shape::Cone { bottom_radius: 2.0, top_radius: 2.0, height: 900.0, caps: false };
    let cases = [
        (Shape::Plane { size: Some([1000.0; 2]) }, DVec3::Y * 2.0, 2.0),
        (Shape::Sphere { radius: 500.0 }, DVec3::Y * 502.0, 2.0),
        (tube, DVec3::Y, 2.0),
        (floor_and_ceiling(), DVec3::new(3.0, 2.0, 4.0), 2.0),
        (floor_and_ceiling(), DVec3::new(103.0, -4.0, 1.0), 5.0),
        // A light in the ceiling lights only the floor.
        (floor_and_ceiling(), DVec3::new(3.0, 100.0, 4.0), 100.0),
    ];
    for pose in [DAffine3::IDENTITY, DAffine3::from_rotation_y(0.7) * DAffine3::from_scale(DVec3::splat(3.0))] {
        for (shape, place, distance) in cases.clone() {
            let (position, distance) = (pose.transform_point3(place), distance * pose.y_axis.length());
            let light = Light::Point(Point {
                position,
                color: DVec3::splat(distance * distance),
                falloff: true,
                spot: None,
                range: None,
            });
            let stage = SceneDescription { lights: vec![light], ..stage([(shape, pose)]) };
            let peak = World::new(&stage, 0.0, 0.0).unwrap().integrator.ranges.lights[0];
            // A box may stand for triangles when it is an eighth nearer than they are.
            assert!((0.999..1.3).contains(&peak), "{peak} with the light at {place}");
        }
    }
}

#[test]
fn the_census_measures_turned_and_stretched_instances() {
    let (sine, cosine) = 0.5_f64.sin_cos();
    let turned = DAffine3::from_rotation_y(0.5) * DAffine3::from_scale(DVec3::splat(2.0));
    let (shape, stretched) = (floor_and_ceiling(), DAffine3::from_scale(DVec3::new(0.5, 3.0, 1.0)));
    let poses = [turned, DAffine3::from_translation(DVec3::X * 50.0) * turned, stretched];
    let census = census(&stage(poses.map(|pose| (shape.clone(), pose))).objects, 0.0);
    let ([low, high], reach) = (census.bounds.unwrap(), 200.0 * (sine + cosine));
    assert_eq!(census.triangles, 3 * 1600);
    assert!((census.area - 80_000.0 * (4.0 + 4.0 + 0.5)).abs() < 1e-6, "{}", census.area);
    assert!(low.abs_diff_eq(DVec3::new(-reach, 0.0, -reach), 1e-9), "{low}");
    assert!(high.abs_diff_eq(DVec3::new(reach + 50.0, 300.0, reach), 1e-9), "{high}");
}
