//! Environment lights, their maps, and the shadow catcher.

use super::{picture, range, seen_from};
use crate::support::{Folder, assert_near};
use std::f64::consts::PI;
use unjag::Image;

fn with_map(size: [u32; 2], texel: impl Fn(u32, u32) -> f32) -> Folder {
    let folder = Folder::new();
    Image::from_fn(size[0], size[1], |x, y| [texel(x, y); 3]).unwrap().save(folder.path("map.exr")).unwrap();
    folder
}

#[test]
fn the_middle_of_a_map_is_minus_z_and_its_right_half_plus_x() {
    let folder = with_map([8, 4], |x, y| (x + 10 * y) as f32);
    for (eye, turn, wanted) in [
        ([0.0, 0.0, 1.0], 0, 18.5),
        ([-1.0, 0.0, 0.0], 0, 20.5),
        ([1.0, 0.0, 0.0], 90, 18.5),
        ([0.0, -1.0, 1.0], 0, 8.5),
    ] {
        let scene = format!("light = [{{ type = 'environment', file = 'map.exr', rotate = {turn} }}]");
        assert_near(seen_from(&folder, eye, &scene, 1)[0], wanted, 1e-3, format!("from {eye:?}"));
    }
}

#[test]
fn a_map_does_not_wrap_from_pole_to_pole_and_turns_as_it_rolls() {
    let [first, rolled] = [0, 4].map(|column| with_map([8, 4], |x, y| f32::from((x, y) == (column, 0))));
    let light = |turn| format!("light = [{{ type = 'environment', file = 'map.exr', rotate = {turn} }}]\n");
    assert_eq!(seen_from(&first, [0.0, 1.0, 0.0], &light(0), 1)[0], 0.0);
    let ball = "image.size = [12, 12]\ncamera = { eye = [1, 1, -3], fov = 70 }\nobject = [{ type = 'sphere' }]";
    let [one, other] =
        [(first, 0), (rolled, 180)].map(|(folder, turn)| picture(&folder, &(light(turn) + ball), 0.0005));
    assert!(range(&one)[1] > 0.02);
    one.values()
        .iter()
        .zip(other.values())
        .for_each(|(one, other)| assert_near((*one).into(), (*other).into(), 0.002, "a pixel"));
}

#[test]
fn a_small_sun_in_a_map_lights_by_its_solid_angle() {
    let folder = with_map([256, 128], |x, y| if (x, y) == (40, 30) { 5000.0 } else { 0.25 });
    let (tilt, texel) = (PI * 30.5 / 128.0, (PI / 128.0).powi(2));
    let scene =
        "light = [{ type = 'environment', file = 'map.exr' }]\nobject = [{ type = 'plane', material = { color = 1 } }]";
    let wanted = 0.25 + 4999.75 * texel * tilt.sin() * tilt.cos() / PI;
    assert_near(seen_from(&folder, [0.0, 1.0, 0.0], scene, 1024)[0], wanted, 0.002, "the floor");
}

#[test]
fn an_unseen_environment_still_shows_in_a_mirror() {
    let scene = |ball: &str| {
        format!("image.background = 0.2\nlight = [{{ type = 'environment', color = 0.7, visible = false }}]\n{ball}")
    };
    let [direct, mirrored] = ["", "object = [{ type = 'sphere', material = { type = 'mirror' } }]"]
        .map(|ball| seen_from(&Folder::new(), [0.0, 0.0, 5.0], &scene(ball), 1));
    assert_near(direct[0], 0.2, 1e-6, "the background");
    assert_near(mirrored[0], 0.7, 1e-6, "the mirror");
}

#[test]
fn a_map_that_is_broken_or_black_is_named() {
    let scene =
        "camera.eye = [0, 0, 5]\nlight = [{ type = 'environment', file = 'map.exr' }]\nobject = [{ type = 'sphere' }]";
    let message =
        with_map([8, 4], |x, _| if x == 3 { f32::NAN } else { 1.0 }).write("a.toml", scene).refused("check a.toml");
    assert!(message.contains("3,0") && message.contains("not a number"), "{message}");
    for (value, warning) in [(0.0, "gives no light"), (-1.0, "negative")] {
        let folder = with_map([8, 4], |_, _| value);
        assert!(folder.write("a.toml", scene).ok("render a.toml --size 8x -o a.exr").stderr.contains(warning));
        assert_eq!(range(&folder.image("a.exr")), [0.0; 2]);
    }
}

#[test]
fn a_catcher_has_the_alpha_of_the_light_that_is_taken_from_it() {
    let scene = |image: &str, ball: &str| {
        format!(
            "{image}\nlight = [{{ type = 'environment', visible = false }}]\nobject = [{{ type = 'plane', shadow-catcher = true }}, {ball}]"
        )
    };
    let (folder, ball) = (Folder::new(), "{ type = 'sphere', center = [0, 2, 0], material = { color = 0 } }");
    let seen = |image, ball| seen_from(&folder, [0.0, 1.0, 5.0], &scene(image, ball), 4096);
    assert_near(seen("image.alpha = true", ball)[3], 0.25, 0.003, "under the ball");
    assert_eq!(seen("image.alpha = true", ""), [0.0; 4]);
    assert_near(seen("image.background = 0.8", ball)[0], 0.6, 0.003, "the darkened background");
}

#[test]
fn a_catcher_darkens_once_and_never_brightens() {
    let alpha = |light: &str, ball: &str| {
        let scene = format!(
            "image.alpha = true\nimage.indirect-bounces = 1\nlight = [{{ {light} }}]\nobject = [{{ type = 'sphere', center = [0, 2, 0], material = {{ {ball} }} }},
            {{ type = 'box', size = [99, 0.002, 99], shadow-catcher = true }}]"
        );
        seen_from(&Folder::new(), [0.0, 1.0, 5.0], &scene, 4096)[3]
    };
    assert_near(alpha("type = 'environment'", "color = 0"), 0.25, 0.005, "a thick floor");
    assert_eq!(alpha("type = 'sun', toward = [1, 0.2, 0]", "color = 1"), 0.0);
}

#[test]
fn a_catcher_under_a_close_lamp_has_no_shadow_of_nothing() {
    let scene = "image.alpha = true\nimage.indirect-bounces = 1\nobject = [{ type = 'plane', shadow-catcher = true }]
        light = [{ type = 'environment' }, { type = 'point', position = [2, 0.3, 0], color = 1 }]";
    assert_eq!(seen_from(&Folder::new(), [0.0, 1.0, 5.0], scene, 256)[3], 0.0);
}
