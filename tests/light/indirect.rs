//! Light that bounces, and surfaces that give it.

use super::{picture, range, seen_from};
use crate::support::{Folder, assert_near, case};

#[test]
fn a_white_object_of_any_shape_vanishes_in_an_even_environment() {
    let objects = "object = [{ type = 'cylinder', caps = false, height = 2, material = { color = 1 } },
        { type = 'sphere', radius = 0.6, material = { color = 1 } }, { type = 'box', center = [1, -1, 0], material = { color = 1 } }]";
    let least = [0, 2, 64].map(|bounces| {
        let view = format!("image = {{ size = [8, 8], indirect-bounces = {bounces} }}\ncamera = {{ eye = [1, 4, 3] }}");
        let [least, most] =
            range(&picture(&Folder::new(), &format!("{view}\nlight = [{{ type = 'environment' }}]\n{objects}"), 0.01));
        assert!(most < 1.015, "{most}");
        least
    });
    assert!(least[0] < least[1] && least[1] < 0.95 && least[2] > 0.985, "{least:?}");
}

#[test]
fn a_closed_box_that_emits_sums_the_powers_of_its_albedo() {
    let mesh = format!("type = 'mesh', file = {:?}, scale = 9, translate = [-1, -1, -1]", case("meshes/cube.obj"));
    for (shape, is_one_sided, bounces) in [
        ("type = 'box', size = 9", false, 1),
        ("type = 'sphere', radius = 4", false, 2),
        (&mesh, false, 3),
        ("type = 'box', size = 9", false, 7),
        ("type = 'cylinder', radius = 4, height = 8", false, 1),
        ("type = 'cone', radius = 6, top-radius = 2, height = 8", false, 2),
        ("type = 'cylinder', radius = 2, height = 200, caps = false", true, 1),
    ] {
        let material = format!("{{ color = 0.6, emission = 0.2, one-sided = {is_one_sided} }}");
        let scene = format!("image.indirect-bounces = {bounces}\nobject = [{{ {shape}, material = {material} }}]");
        let wanted = (0..bounces + 2).map(|power| 0.2 * 0.6_f64.powi(power)).sum();
        assert_near(
            seen_from(&Folder::new(), [0.3, 0.2, 0.5], &scene, 16384)[0],
            wanted,
            0.002,
            format!("{shape}, {bounces}"),
        );
    }
}

#[test]
fn an_emitting_ball_lights_a_floor_as_the_square_of_its_sine() {
    let scene = |bounces| {
        format!(
            "image.indirect-bounces = {bounces}\nobject = [{{ type = 'plane', material = {{ color = 1 }} }},
            {{ type = 'sphere', radius = 0.1, center = [0, 2, 0], material = {{ color = 0, emission = 200 }} }}]"
        )
    };
    let [unlit, lit] = [0, 1].map(|bounces| seen_from(&Folder::new(), [0.0, 1.0, 5.0], &scene(bounces), 256)[0]);
    assert_eq!(unlit, 0.0);
    assert_near(lit, 200.0 * 0.05 * 0.05, 0.002, "the floor");
}

#[test]
fn an_emitting_cone_lights_a_floor_as_the_ellipse_of_its_rim_would() {
    for (top, [a, b]) in [(0.0, [0.1, 0.1]), (0.03, [0.2, 0.05]), (0.0, [2.0, 3.0])] {
        let (scale, share) = ([a / 0.1, 1.0, b / 0.1], a * b / f64::sqrt((a * a + 4.0) * (b * b + 4.0)));
        let scene = format!(
            "image.indirect-bounces = 1\n[[object]]\ntype = 'plane'\nmaterial = {{ color = 1 }}
            [[object]]\ntype = 'cone'\nradius = 0.1\ntop-radius = {top}\nheight = 0.5\nscale = {scale:?}
            rotate = [180, 0, 0]\ncenter = [0, 1.75, 0]\nmaterial = {{ color = 0, emission = {} }}",
            0.5 / share
        );
        assert_near(seen_from(&Folder::new(), [0.0, 1.0, 5.0], &scene, 4096)[0], 0.5, 0.004, a);
    }
}

/// A white floor at the origin, under some `objects`.
fn floor_under(objects: &str) -> f64 {
    let scene =
        format!("image.indirect-bounces = 1\nobject = [{{ type = 'plane', material = {{ color = 1 }} }}, {objects}]");
    seen_from(&Folder::new(), [0.0, 1.0, 5.0], &scene, 4096)[0]
}

#[test]
fn of_emitters_in_one_place_only_the_one_that_is_seen_gives_light() {
    let disk = |emission| {
        format!(
            "{{ type = 'disk', radius = 0.1, center = [0, 2, 0], material = {{ color = 0, emission = {emission} }} }}"
        )
    };
    for (earlier, later) in [(200.0, 200.0), (200.0, 0.0), (50.0, 100.0)] {
        assert_near(floor_under(&format!("{}, {}", disk(earlier), disk(later))), later * 0.01 / 4.01, 0.004, later);
    }
}

#[test]
fn a_cover_with_alpha_lets_the_rest_of_an_emitters_light_through() {
    let folder = Folder::new();
    let veil = folder.path("veil.exr");
    for (radius, mode, alpha) in [(0.1, "mask", 1.0), (0.1, "blend", 0.25), (4.0, "blend", 0.25), (4.0, "mask", 0.0)] {
        unjag::Image::from_fn(1, 1, |_, _| [0.0, 0.0, 0.0, alpha as f32]).unwrap().save(&veil).unwrap();
        let share = radius * radius / (4.0 + radius * radius);
        let disk = |light: f64, keys: &str| {
            let material = format!("{{ emission = {}, {keys} }}", light / share);
            format!("{{ type = 'disk', radius = {radius}, center = [0, 2, 0], material = {material} }}")
        };
        let cover = disk(0.2, &format!("alpha-mode = '{mode}', color = {{ type = 'image', file = {veil:?} }}"));
        let floor = floor_under(&format!("{}, {cover}", disk(0.6, "color = 0")));
        assert_near(floor, alpha * 0.2 + (1.0 - alpha) * 0.6, 0.004, format!("{radius}, {mode}"));
    }
}

#[test]
fn a_thin_tube_gives_the_light_of_its_near_wall() {
    // A tube of radius r, as long as twice its height h, fills r / h (1/2 + 1/pi) of the floor's view.
    for radius in [1e-2, 1e-5] {
        let material = format!("{{ color = 0, emission = {} }}", 0.5 / radius);
        let tube =
            format!("radius = {radius}, height = 2, center = [0, 1, 0], rotate = [0, 0, 90], material = {material}");
        assert_near(
            floor_under(&format!("{{ type = 'cylinder', {tube} }}")),
            0.25 + 0.5 / std::f64::consts::PI,
            0.006,
            radius,
        );
    }
}

#[test]
fn a_rough_mirror_counts_an_area_light_once() {
    // Under a light that fills its sky, a surface shows its albedo, as under an even environment.
    let floor =
        "object = [{ type = 'plane', material = { type = 'pbr', color = 0.7, metallic = 0.5, roughness = 0.3 } }]";
    let [area, even] = ["type = 'area', center = [0, 2, 0], u = [4e3, 0, 0], v = [0, 0, 4e3]", "type = 'environment'"]
        .map(|light| {
            seen_from(&Folder::new(), [0.0, 1.0, 1.0], &format!("light = [{{ {light} }}]\n{floor}"), 16384)[0]
        });
    assert_near(area, even, 0.005, "the floor");
}

#[test]
fn a_mirror_passes_on_the_light_of_a_broad_emitter() {
    let scene = "image.indirect-bounces = 8\nobject = [{ type = 'box', size = 9, material = { color = 0, emission = 1 } },
        { type = 'disk', material = { color = 1 } }, { type = 'disk', radius = 2, center = [0, 1, 0], material = { type = 'mirror' } }]";
    assert_near(seen_from(&Folder::new(), [0.0, 0.5, 1.0], scene, 4096)[0], 1.0, 0.01, "the white disk");
}

#[test]
fn a_pane_that_does_nothing_leaves_a_highlight_as_it_is() {
    let [bare, covered] =
        ["", "{ type = 'plane', center = [0, 1.9, 0], material = { type = 'glass', ior = 1 } }"].map(|pane| {
            let scene = format!(
                "light = [{{ type = 'area', center = [0, 2, -2] }}]
            object = [{{ type = 'plane', material = {{ type = 'pbr', metallic = 1, roughness = 0.4 }} }}, {pane}]"
            );
            seen_from(&Folder::new(), [0.0, 1.0, 1.0], &scene, 4096)[0]
        });
    assert_near(covered, bare, 0.01 * bare, "the highlight");
}

#[test]
fn without_indirect_light_an_emitter_shows_only_in_the_rough_lobe() {
    let scene = |lamp: &str, colour: f64| {
        format!(
            "object = [{{ type = 'plane', material = {{ type = 'pbr', color = {colour} }} }},
            {{ type = 'disk', center = [0, 2, -2], material = {{ color = 0, emission = {lamp} }} }}]"
        )
    };
    // A dim one is found by the lobe alone, and a bright one by shadow rays too.
    let [dim, bright] = [("1", 0.0), ("50", 1.0)]
        .map(|(lamp, colour)| seen_from(&Folder::new(), [0.0, 1.0, 1.0], &scene(lamp, colour), 16384)[0]);
    assert_near(bright, 50.0 * dim, 0.01 * bright, "the highlight");
}

#[test]
fn a_one_sided_face_shadows_an_emitter_only_if_that_sees_its_front() {
    let [facing_it, facing_away] = [0, 180].map(|turn| {
        let scene = format!(
            "image.indirect-bounces = 1\nobject = [{{ type = 'plane', material = {{ color = 1 }} }},
            {{ type = 'disk', radius = 2, center = [0, 2, 0], material = {{ color = 0, emission = 2 }} }},
            {{ type = 'plane', center = [0, 1.5, 0], rotate = [{turn}, 0, 0], material = {{ color = 0, one-sided = true }} }}]"
        );
        seen_from(&Folder::new(), [0.0, 1.0, 1.0], &scene, 4096)[0]
    });
    // The disk's rim is 45 degrees from the normal, so it fills half of the floor's sky.
    assert_eq!(facing_it, 0.0);
    assert_near(facing_away, 1.0, 0.005, "the floor");
}

#[test]
fn the_patch_over_a_lamp_lights_a_floor_without_fireflies() {
    let scene = "image.indirect-bounces = 1\nlight = [{ type = 'point', position = [0, 1.998, 0] }]
        object = [{ type = 'plane', size = 0.01, material = { color = 1 } }, { type = 'plane', center = [0, 2, 0], material = { color = 0.5 } }]";
    // Half the lamp's flux falls on the ceiling, which sends it straight down with twice the lamp's intensity.
    assert_near(seen_from(&Folder::new(), [0.0, 1.0, 1.0], scene, 4096)[0], (1.0 + 2.0 * 0.5) / 4.0, 0.01, "the floor");
}

#[test]
fn a_doubled_face_far_from_another_mesh_does_not_shadow_itself() {
    let folder = Folder::new();
    folder.write("quad.obj", "v -1 0 -1\nv -1 0 1\nv 1 0 1\nv 1 0 -1\nf 1 2 3 4\nf 4 3 2 1\n");
    let scene = "light = [{ type = 'environment' }]
        object = [{ type = 'mesh', file = 'quad.obj', translate = [300, -400, 200], rotate = [10, 20, 30] },
        { type = 'mesh', file = 'quad.obj', rotate = [7, 13, 5], material = { color = 0.8 } }]";
    assert_near(seen_from(&folder, [0.0, 2.0, 2.0], scene, 256)[0], 0.8, 0.004, "the face");
}

#[test]
fn a_lamp_by_the_wall_of_a_closed_box_lights_it_through_many_bounces() {
    let seen = |bounces: u32| {
        let scene = format!(
            "image.indirect-bounces = {bounces}\nlight = [{{ type = 'point', position = [0, 0.9, 0], color = 0.5 }}]
            object = [{{ type = 'box', size = 2, material = {{ color = 0.8 }} }}]"
        );
        seen_from(&Folder::new(), [0.0, 0.5, 0.0], &scene, 4096)[0]
    };
    // What is left after 32 bounces is 0.8^32 of the whole.
    assert_near(seen(64) / seen(32), 1.0, 0.01, "the ratio");
}
