//! The cameras of OpenGL and OpenCV, and the channels that go with a picture.
#![cfg(feature = "cli")]

use crate::support::{Folder, assert_near, signal_of};
use glam::{DMat4, DVec2, DVec3, DVec4};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use unjag::{Image, Settings};

const IDENTITY: &str = "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]";

fn rows(matrix: DMat4) -> String {
    format!("{:?}", matrix.transpose().to_cols_array_2d())
}

fn with_channels(toml: &str, channels: &str) -> Image {
    let settings = Settings::new().filter("box".parse().unwrap()).channels(channels.parse().unwrap());
    unjag::render(&signal_of(toml, "."), &settings).unwrap().into_image()
}

#[test]
fn a_triangle_lands_where_random_opengl_matrices_put_it() {
    let (mut random, folder) = (Pcg64::seed_from_u64(1), Folder::new());
    for round in 0..6 {
        let mut between = |reach: f64| random.random_range(-reach..reach);
        let (shift, turn) = (
            DVec3::new(between(9.0), between(9.0), between(9.0)),
            DVec3::new(between(2.0), between(2.0), between(2.0)),
        );
        let view = DMat4::from_rotation_translation(glam::DQuat::from_scaled_axis(turn), shift);
        let (z, w) = if round % 2 == 0 {
            (DVec4::new(0.0, 0.0, -1.2, -2.2), DVec4::NEG_Z)
        } else {
            (DVec4::new(0.0, 0.0, -0.2, -1.2), DVec4::W)
        };
        let [x, y] = [DVec4::X, DVec4::Y]
            .map(|axis| axis * 1.5 + DVec4::new(between(0.3), between(0.3), between(0.3), between(0.3)));
        let projection = DMat4::from_cols(x, y, z, w).transpose();
        let corners = [(-0.7, -0.6), (0.7, -0.4), (0.0, 0.7)]
            .map(|(x, y)| DVec3::new(x + between(0.2), y + between(0.2), between(0.9)));
        let vertices = corners
            .map(|corner| (projection * view).inverse().project_point3(corner))
            .map(|at| format!("v {} {} {}\n", at.x, at.y, at.z));
        folder.write("a.obj", vertices.concat() + "f 1 2 3\n");
        let traced = format!(
            "image.size = [24, 16]\ncamera = {{ type = 'opengl', view = {}, projection = {} }}
            object = [{{ type = 'mesh', file = 'a.obj', material = {{ type = 'unlit', color = 1 }} }}]",
            rows(view),
            rows(projection)
        );
        let points = corners.map(|corner| ((DVec2::new(corner.x, -corner.y) + 1.0) * DVec2::new(12.0, 8.0)).to_array());
        let flat =
            format!("image.size = [24, 16]\nsignal = {{ type = 'polygons', polygons = [{{ points = {points:?} }}] }}");
        let settings = Settings::new().filter("box".parse().unwrap()).tolerance(0.0003);
        let (got, wanted) = (
            unjag::render(&signal_of(&traced, folder.path("")), &settings),
            unjag::reference(&signal_of(&flat, "."), &settings),
        );
        for (&got, &wanted) in got.unwrap().image().values().iter().zip(wanted.unwrap().image().values()) {
            assert_near(got.into(), wanted.into(), 0.001, &traced);
        }
    }
}

#[test]
fn opencv_has_the_centres_of_pixels_at_whole_numbers() {
    let scene = format!(
        "image.size = [8, 6]\ncamera = {{ type = 'opencv', view = {IDENTITY}, intrinsics = [10, 20, 2, 1] }}
        object = [{{ type = 'plane', size = [0.3, 0.15], rotate = [90, 0, 0], center = [0.15, 0.075, 1], material = {{ type = 'unlit', color = 1 }} }}]"
    );
    let image = with_channels(&scene, "id");
    for (x, y, wanted) in [(2, 1, 0.25), (5, 4, 0.25), (3, 1, 0.5), (3, 2, 1.0), (1, 1, 0.0)] {
        assert_near(image.pixel(x, y)[0].into(), wanted, 0.004, format!("{x}, {y}"));
    }
}

#[test]
fn a_scene_without_a_size_has_the_viewport_that_is_asked_for() {
    // Each camera puts x from 0 to 0.5 at the columns 4 and 5 of eight, and y from 0 to 0.5 at two rows of eight.
    let cameras = [
        ("type = 'opengl', projection = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, -1, -0.2], [0, 0, -1, 0]]", -1, 2),
        ("type = 'opencv', intrinsics = [4, 4, 3.5, 3.5]", 1, 4),
    ];
    for (camera, z, top) in cameras {
        let scene = format!(
            "image.background = 0\ncamera = {{ {camera}, view = {IDENTITY} }}
            object = [{{ type = 'plane', size = [0.5, 0.5], rotate = [90, 0, 0], center = [0.25, 0.25, {z}], material = {{ type = 'unlit', color = 1 }} }}]"
        );
        let folder = Folder::new();
        folder.write("a.toml", scene).ok("render a.toml -o a.exr --size 8x8 --filter box");
        let image = folder.image("a.exr");
        for (x, y) in (0..64).map(|at| (at % 8, at / 8)) {
            let is_inside = (4..6).contains(&x) && (top..top + 2).contains(&y);
            assert_near(image.pixel(x, y)[0].into(), is_inside.into(), 0.004, format!("{camera} at {x}, {y}"));
        }
    }
}

#[test]
fn depth_is_along_the_axis_and_the_planes_clip() {
    let parallel = "projection = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, -1, -2], [0, 0, 0, 1]]";
    let left_handed = "projection = [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, -2], [0, 0, 1, 0]]";
    let cameras = [
        (format!("type = 'opencv', view = {IDENTITY}, intrinsics = [2, 2, 3, 3], near = 1"), 1.0),
        (format!("type = 'opengl', view = {IDENTITY}, {parallel}"), -1.0),
        (format!("type = 'opengl', view = {IDENTITY}, {left_handed}"), 1.0),
        ("eye = [0, 0, 0], target = [0, 0, -1], near = 1, far = 3".to_owned(), -1.0),
    ];
    for (camera, ahead) in cameras {
        let depths = |distances: [f64; 2]| {
            let walls = distances.map(|distance| {
                format!("{{ type = 'plane', rotate = [90, 0, 0], center = [0, 0, {}] }}", distance * ahead)
            });
            let image = with_channels(
                &format!("image.size = [8, 6]\ncamera = {{ {camera} }}\nobject = [{}]", walls.join(",")),
                "depth",
            );
            image.extra_channel("Z").unwrap().to_vec()
        };
        depths([0.5, 2.0]).into_iter().for_each(|depth| assert_near(depth.into(), 2.0, 1e-5, &camera));
        assert_eq!(depths([0.5, 4.0])[0], if ahead < 0.0 { 0.0 } else { 4.0 }, "{camera}");
    }
}

#[test]
fn the_channels_of_a_sphere_and_a_plane_have_their_closed_forms() {
    let scene = "image.size = [20, 20]\ncamera = { type = 'orthographic', eye = [0, 0, 5], height = 4 }
        object = [{ type = 'plane', size = [9, 3], rotate = [90, 0, 0], center = [0, 0, -2], material = { color = 0.3 } },
                  { type = 'sphere', material = { color = [0.1, 0.2, 0.9] } }]";
    let image = with_channels(scene, "depth,normal,uv,id,albedo");
    for at in 0..400 {
        let (x, y) = (((at % 20) as f64 - 9.5) / 5.0, (9.5 - (at / 20) as f64) / 5.0);
        let z = (1.0 - x * x - y * y).sqrt();
        let wanted = match (z > 0.0, y.abs() < 1.5 - 1e-6, y.abs() > 1.5 + 1e-6) {
            (true, ..) => [
                5.0 - z,
                x,
                y,
                z,
                0.5 + x.atan2(z) / std::f64::consts::TAU,
                0.5 + y.asin() / std::f64::consts::PI,
                2.0,
                0.9,
            ],
            (_, true, _) => [7.0, 0.0, 0.0, 1.0, x, -y, 1.0, 0.3],
            (.., true) => [0.0; 8],
            _ => continue,
        };
        for (name, wanted) in ["Z", "N.X", "N.Y", "N.Z", "uv.U", "uv.V", "id", "albedo.B"].into_iter().zip(wanted) {
            assert_near(image.extra_channel(name).unwrap()[at].into(), wanted, 1e-5, format!("{name} at {x}, {y}"));
        }
    }
}

#[test]
fn channels_and_indirect_light_have_the_same_bits_through_checkpoints_and_shards() {
    let folder = Folder::new();
    for command in ["render room --tolerance 0.2", "reference spheres --tolerance 0.05"] {
        let command = format!("{command} --size 70x40 --channels depth,id,normal");
        for output in [
            "-o whole.exr",
            "-o resumed.exr --checkpoint a.checkpoint",
            "-o 1.part --shard 1/2",
            "-o 2.part --shard 2/2",
        ] {
            folder.ok(&format!("{command} {output}"));
        }
        folder.ok("merge 1.part 2.part -o merged.exr");
        let whole = folder.image("whole.exr");
        assert_eq!(whole.extra_channels().count(), 5);
        assert_eq!([folder.image("resumed.exr"), folder.image("merged.exr")], [whole.clone(), whole]);
        assert!(folder.read("merged.exr").windows(9).any(|bytes| bytes == b"unjag:ids"));
    }
    assert!(folder.refused("render spheres --channels depth -o a.png").contains(".exr"));
    assert!(folder.refused("render star --channels depth -o a.exr").contains("flat signal"));
}

#[test]
fn a_matrix_that_is_singular_or_transposed_is_refused() {
    let moved = rows(DMat4::from_translation(DVec3::Z).transpose());
    let frustum = "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, -1.2, -1], [0, 0, -2.2, 0]]";
    let flat = rows(DMat4::from_scale(DVec3::new(1.0, 0.0, 1.0)));
    for (view, projection, word) in [
        (&*moved, IDENTITY, "transposed"),
        (IDENTITY, frustum, "transposed"),
        (IDENTITY, "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1.2, 1], [0, 0, -2.2, 0]]", "transposed"),
        (IDENTITY, "[[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, -0.1, 0.07], [0, 0, -1, 0.7]]", "singular"),
        (&*flat, IDENTITY, "singular"),
        (IDENTITY, &*flat, "singular"),
    ] {
        let error = unjag::Scene::parse(
            &format!("camera = {{ type = 'opengl', view = {view}, projection = {projection} }}"),
            ".",
        )
        .unwrap_err();
        assert!(error.to_string().contains(word), "{error}");
    }
}
