use super::build::MANY;
use super::{LoneRays, SingleRayBvh};
use crate::math::{Cpu, LANES, dispatch, lanes_in};
use glam::{DMat3, Vec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use std::array::from_fn;

/// The distance at which a ray meets a triangle, by Cramer's rule.
fn distance([origin, direction]: [Vec3; 2], vertices: [Vec3; 3]) -> Option<f64> {
    let [a, b, c] = vertices.map(|vertex| vertex.as_dvec3());
    let solved = DMat3::from_cols(b - a, c - a, -direction.as_dvec3()).inverse() * (origin.as_dvec3() - a);
    (solved.min_element() > 0.0 && solved.x + solved.y < 1.0).then_some(solved.z)
}

#[test]
fn each_ray_finds_the_triangle_that_brute_force_does() {
    let mut random = Pcg64::seed_from_u64(1);
    let mut point = || Vec3::from(from_fn(|_| random.random_range(-1.0..1.0)));
    for (count, keys, size) in [(5, 1, 2.0), (900, 3, 0.2), (MANY + 500, 1, 0.03), (MANY + 500, 2, 0.03)] {
        let triangles: Vec<[Vec3; 3]> = (0..count).map(|_| [point(); 3].map(|at| at + point() * size)).collect();
        let at = |triangle: usize, time: f32| triangles[triangle].map(|at| at + Vec3::X * 0.05 * time);
        let time_of = |key: usize| if keys == 1 { 0.0 } else { 2.0 * key as f32 / (keys - 1) as f32 - 1.0 };
        let bvh = SingleRayBvh::new(count, keys, &|triangle, key| at(triangle as usize, time_of(key)).map(Vec3::into));
        let mut hits = 0;
        for lanes in [u16::MAX, 0x5a01, 0x0100] {
            let ends: [[Vec3; 2]; LANES] = from_fn(|_| [point(), point()]);
            let [origin, direction] = [0, 1].map(|end| from_fn(|axis| ends.map(|ray| ray[end][axis])));
            let time = from_fn(|_| if keys == 1 { 0.0 } else { point().x });
            let rays = LoneRays { origin, direction, time, limit: [9.0; LANES], start: [u32::MAX; LANES] };
            let mut found = [(9.0, None); LANES];
            let mut visit = |lane: usize, triangle: u32, vertices| {
                if let Some(nearer) = distance(ends[lane], vertices).filter(|&own| own < found[lane].0) {
                    found[lane] = (nearer, Some(triangle as usize));
                }
                found[lane].0 as f32
            };
            dispatch!(Cpu::best(), simd => bvh.traverse(simd, (&rays, lanes), &mut visit));
            let mut expected = [None; LANES];
            for lane in lanes_in(lanes) {
                let met = (0..count).filter_map(|each| Some((distance(ends[lane], at(each, time[lane]))?, each)));
                expected[lane] = met.filter(|met| met.0 < 9.0).min_by(|a, b| a.0.total_cmp(&b.0)).map(|met| met.1);
            }
            assert_eq!(found.map(|found| found.1), expected, "{count} triangles at {keys} keys");
            hits += expected.iter().flatten().count();
        }
        assert!(hits > 2, "{count} triangles at {keys} keys");
    }
}
