//! Glass in shadows, in alpha and in other glass, and smooth normals on coarse meshes.

use super::{picture, range, seen_from};
use crate::support::{Folder, assert_near, case, render_case};
use glam::DVec3;

#[test]
fn a_pane_passes_light_twice_by_one_less_its_reflectance() {
    let [least, most] = range(render_case("glass-pane", &[], |settings| settings).image());
    assert!(0.918 < least && most < 0.926, "{least} to {most}");
}

#[test]
fn a_blended_surface_passes_one_less_its_alpha() {
    let folder = Folder::new();
    unjag::Image::from_fn(1, 1, |_, _| [0.0, 0.0, 0.0, 0.3]).unwrap().save(folder.path("veil.exr")).unwrap();
    let scene = "light = [{ type = 'sun', toward = [0, 1, 0] }]\nobject = [{ type = 'plane', material = { color = 1 } },
        { type = 'plane', center = [0, 2, 0], material = { alpha-mode = 'blend', color = { type = 'image', file = 'veil.exr' } } }]";
    assert_near(seen_from(&folder, [0.0, 1.0, 1.0], scene, 1)[0], 0.7, 1e-5, "the floor");
}

#[test]
fn a_pane_covers_only_what_it_reflects() {
    let scene = "image.alpha = true\nobject = [{ type = 'box', size = [3, 0.02, 3], material = { type = 'glass' } }]";
    assert_near(seen_from(&Folder::new(), [0.0, 5.0, 0.0], scene, 1)[3], 1.0 - 0.96 * 0.96, 1e-3, "alpha");
}

#[test]
fn a_ball_inside_one_of_the_same_index_is_unseen() {
    let [alone, nested] = ["", "{ type = 'sphere', radius = 0.5, center = [0.2, 0, 0], material = { type = 'glass' } }"].map(|inner| {
        let scene = format!(
            "image = {{ size = [16, 16], background = 0.5, bounces = 24 }}\ncamera.eye = [0, 1, 3]\nobject = [{{ type = 'sphere', material = {{ type = 'glass' }} }},
            {{ type = 'plane', center = [0, -2, 0], material = {{ type = 'unlit', color = {{ type = 'checker' }} }} }}, {inner}]"
        );
        picture(&Folder::new(), &scene, 0.002)
    });
    alone
        .values()
        .iter()
        .zip(nested.values())
        .for_each(|(one, other)| assert_near((*one).into(), (*other).into(), 0.006, "a pixel"));
}

#[test]
fn a_coarse_ball_is_lit_by_its_smooth_normals_up_to_the_terminator() {
    let rendered = render_case("coarse-ball", &[], |settings| {
        settings.filter("point".parse().unwrap()).channels("normal".parse().unwrap())
    });
    let (image, sun) = (rendered.image(), DVec3::new(0.9, 0.35, 0.26).normalize());
    let normals = ["N.X", "N.Y", "N.Z"].map(|name| image.extra_channel(name).unwrap());
    for (at, pixel) in image.values().chunks(3).enumerate() {
        assert_near(
            pixel[0].into(),
            DVec3::from(normals.map(|axis| f64::from(axis[at]))).dot(sun).max(0.0),
            0.02,
            format!("pixel {at}"),
        );
    }
    assert!(range(image)[1] > 0.9);
}

#[test]
fn a_coarse_ball_of_glass_has_no_black_rim() {
    let scene = format!(
        "image = {{ size = [48, 48], background = 1 }}\ncamera = {{ type = 'orthographic', eye = [0, 0, 5], height = 2.2 }}
        object = [{{ type = 'mesh', file = {:?}, material = {{ type = 'glass' }} }}]",
        case("meshes/coarse-ball.obj")
    );
    let [least, _] = range(&picture(&Folder::new(), &scene, 0.01));
    assert!(least > 0.9, "{least}");
}

#[test]
fn an_emitter_behind_frosted_glass_is_as_bright_whether_or_not_rays_aim_at_it() {
    let scene = |lamp: f64| {
        format!(
            "object = [{{ type = 'sphere', material = {{ type = 'pbr', color = 1, roughness = 0.4, transmission = 1, volume = true }} }},
            {{ type = 'disk', center = [0, -2, 0], material = {{ color = 0, emission = {lamp} }} }}]"
        )
    };
    // A dim one is found by refracted rays alone, and a bright one by shadow rays too.
    let [dim, bright] = [1.0, 50.0].map(|lamp| seen_from(&Folder::new(), [0.0, 5.0, 0.5], &scene(lamp), 65536)[0]);
    assert!(dim > 0.1);
    assert_near(bright, 50.0 * dim, 0.01 * bright, "the lamp");
}

#[test]
fn a_slab_whose_walls_are_two_materials_bends_a_ray_back() {
    // At 45 degrees a ray crosses a slab of 1 at tan(asin(sin 45 / 1.5)) = 0.535, and lands 3 further on.
    let scene = "object = [{ type = 'plane', material = { type = 'glass' } },
        { type = 'plane', center = [0, -1, 0], rotate = [180, 0, 0], material = { type = 'glass' } },
        { type = 'disk', radius = 0.05, center = [3.535, -4, 0], material = { type = 'unlit', color = 1 } }]";
    // Each wall reflects 5.02% there.
    assert_near(seen_from(&Folder::new(), [-3.0, 3.0, 0.0], scene, 1)[0], 0.902, 0.002, "the target");
}
