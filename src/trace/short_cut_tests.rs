//! The tracer's short cuts change nothing but the time.

use super::light::Sun;
use super::tests::{anywhere, distances, meets_triangle, stage};
use super::*;
use crate::math::{Cpu, LANES, Rgba};
use crate::signal::{Grid, Points, Signal, Texture, View};
use glam::{DAffine3, DQuat, DVec3, Vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::sync::Arc;

const SIZE: [u32; 2] = [96, 64];

/// So many triangles of about this `size`, within a unit of the origin.
fn soup(random: &mut Pcg64, count: u32, size: f32) -> Arc<Mesh> {
    let centres: Vec<Vec3> = (0..count).map(|_| anywhere(random)).collect();
    let positions =
        centres.iter().flat_map(|&centre| [centre; 3]).map(|centre| (centre + anywhere(random) * size).into());
    let (positions, corners) = (positions.collect(), (0..count).map(|at| [3 * at, 3 * at + 1, 3 * at + 2]).collect());
    let uvs = (0..3 * count).map(|_| anywhere(random).truncate().into()).collect();
    Arc::new(Mesh::new(Triangles { positions, corners, uvs, ..Triangles::default() }))
}

/// A turn, a stretch that may be a mirror, and a shift.
fn any_pose(random: &mut Pcg64) -> DAffine3 {
    let stretch = DVec3::new(if random.random() { 1.0 } else { -1.0 }, random.random_range(0.5..2.0), 1.0);
    let turn = DQuat::from_scaled_axis(anywhere(random).as_dvec3() * 3.0);
    DAffine3::from_scale_rotation_translation(stretch, turn, anywhere(random).as_dvec3())
}

/// Sixteen samples in each pixel of the frame, and of a border round it.
fn samples(world: World) -> Vec<Rgba> {
    let packet = |pixel: u32| Points {
        x: std::array::from_fn(|lane| (pixel % (SIZE[0] + 80)) as f32 - 40.0 + (lane % 4) as f32 / 4.0),
        y: std::array::from_fn(|lane| (pixel / (SIZE[0] + 80)) as f32 - 4.0 + (lane / 4) as f32 / 4.0),
        live: u16::MAX,
    };
    let points: Vec<_> = (0..(SIZE[0] + 80) * (SIZE[1] + 8)).map(packet).collect();
    let mut out = vec![Rgba::default(); points.len()];
    View::new(&Signal::new(world, SIZE), SIZE, Cpu::best()).values(&points, &[], 0.0, &mut out);
    out
}

#[test]
fn pencils_and_the_outlook_leave_every_bit_of_a_sample() {
    let (mut random, mut pencils) = (Pcg64::seed_from_u64(3), [0; 2]);
    for round in 0..8 {
        let meshes = [soup(&mut random, 300, 0.1), soup(&mut random, 20, 0.5), soup(&mut random, 1, 30.0)];
        let floor = (Shape::Plane { size: None }, DAffine3::from_translation(DVec3::NEG_Y * 2.0));
        let objects = meshes.into_iter().take(2 + round % 2).map(|mesh| (Shape::Mesh(mesh), any_pose(&mut random)));
        let mut scene = SceneDescription { size: SIZE, ..stage(objects.chain([floor])) };
        let [even, odd] = [0.9, 0.2].map(|grey| Box::new(Texture::Constant(DVec3::splat(grey))));
        let material = Material::new(Texture::Checker { grid: Grid::new(0.3, 20.0), even, odd }, Bsdf::MATTE);
        let material = Arc::new(Material { one_sided: round == 2, ..material });
        scene.objects.iter_mut().for_each(|object| object.material = material.clone());
        let toward = (anywhere(&mut random).as_dvec3() + DVec3::Y * 1.5).normalize();
        scene.lights = vec![Light::Sun(Sun { toward, color: DVec3::new(1.0, 0.8, 0.6) })];
        // From outside, from far away, from among the triangles, and along parallel rays.
        let (distance, fov_degrees) = [(6.0, 50.0), (300.0, 1.0), (0.5, 90.0), (6.0, 0.0)][round / 2];
        let projection = match round / 2 {
            3 => Projection::Orthographic { height: 6.0 },
            _ => Projection::Perspective { fov_degrees, lens_radius: 0.0, focus_distance: 1.0 },
        };
        let pose = DAffine3::from_rotation_x(-0.3) * DAffine3::from_translation(DVec3::Z * distance);
        scene.camera = Camera::new(Arc::new(move |_| pose), projection);

        let [quick, mut plain] = [(); 2].map(|()| World::new(&scene, 0.0, 0.0).unwrap());
        plain.outlook = None;
        pencils[0] += u32::from(plain.integrator.pencil.take().is_some());
        pencils[1] += u32::from(plain.integrator.light_pencils[0].take().is_some());
        let differing = samples(quick).into_iter().zip(samples(plain)).filter(|(one, other)| one != other).count();
        assert_eq!(differing, 0, "in round {round}");
    }
    assert!(pencils[0] >= 4 && pencils[1] >= 4, "only {pencils:?} had pencils");
}

#[test]
fn a_cluster_finds_what_testing_every_triangle_finds() {
    let (mut random, mut hits) = (Pcg64::seed_from_u64(4), 0);
    let (shared, mut triangles) = (soup(&mut random, 30, 0.2), Vec::new());
    // More than are tested one by one, and most of them instances of one mesh.
    let meshes = std::iter::repeat_n(shared, 14).chain([soup(&mut random, 200, 0.1)]);
    let objects: Vec<_> = meshes.map(|mesh| (mesh, any_pose(&mut random))).collect();
    for (mesh, pose) in &objects {
        triangles.extend((0..mesh.triangles.corners.len() as u32).map(|at| mesh.triangles.vertices_after(at, *pose)));
    }
    let mut scene = stage(objects.into_iter().map(|(mesh, pose)| (Shape::Mesh(mesh), pose)));
    scene.indirect_bounces = 1;
    let world = World::new(&scene, 0.0, 0.0).unwrap();
    for _ in 0..100 {
        let rays: [_; LANES] = std::array::from_fn(|_| [anywhere(&mut random), anywhere(&mut random)]);
        for (ray, found) in rays.into_iter().zip(distances(&world, rays)) {
            let nearest =
                triangles.iter().filter_map(|&each| meets_triangle(ray.map(Vec3::as_dvec3), each)).reduce(f64::min);
            assert!((found.map_or(-1.0, f64::from) - nearest.unwrap_or(-1.0)).abs() < 1e-3, "{ray:?}");
            hits += u32::from(found.is_some());
        }
    }
    assert!(hits > 300, "only {hits} rays hit");
}
