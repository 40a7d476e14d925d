//! Skins, morph targets, clips and instances, each on the unit square. Expected values follow from glTF 2.0.

use super::gltf::{add, square};
use super::{Files, assert_says, mesh_case};
use serde_json::{Value, json};
use std::f32::consts::FRAC_1_SQRT_2;
use unjag::{Overrides, Scene};

/// The low and high corners at a frame, of 24 a second.
fn bounds(gltf: &Value, overrides: &Overrides, frame: u32) -> [[f64; 3]; 2] {
    let scene = Scene::open_with(Files::new().write("a.gltf", gltf.to_string()), overrides).unwrap();
    assert_eq!(scene.warnings(), [""; 0]);
    scene.check(frame).unwrap().bounds.unwrap()
}

#[track_caller]
fn assert_bounds(found: [[f64; 3]; 2], expected: [[f64; 3]; 2]) {
    let agrees = found.as_flattened().iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-5);
    assert!(agrees, "found {found:?}, expected {expected:?}");
}

/// Gives every corner the same four `joints` and `weights` in a set.
fn bind(gltf: &mut Value, set: usize, joints: [f32; 4], weights: [f32; 4]) {
    for (name, values) in [("JOINTS", joints), ("WEIGHTS", weights)] {
        let accessor = add(gltf, "VEC4", &values.repeat(4));
        gltf["meshes"][0]["primitives"][0]["attributes"][format!("{name}_{set}")] = accessor.into();
    }
}

/// A clip that takes each of some nodes' properties from one value to another in the first second.
pub fn clip(gltf: &mut Value, name: &str, channels: &[(usize, &str, &[f32])]) -> Value {
    let input = add(gltf, "SCALAR", &[0.0, 1.0]);
    let (mut samplers, mut targets) = (Vec::new(), Vec::new());
    for &(node, path, values) in channels {
        targets.push(json!({"sampler": samplers.len(), "target": {"node": node, "path": path}}));
        samplers.push(
            json!({"input": input, "output": add(gltf, if path == "weights" { "SCALAR" } else { "VEC3" }, values)}),
        );
    }
    json!({"name": name, "channels": targets, "samplers": samplers})
}

#[test]
fn a_character_under_a_small_armature_stands_at_its_own_size() {
    let [low, high] = Scene::open(mesh_case("character.glb")).unwrap().check(0).unwrap().bounds.unwrap();
    assert_bounds([low, high], [[-0.3, 0.0, -0.15], [0.3, 1.8, 0.15]]);
}

#[test]
fn every_set_of_weights_counts_and_together_they_are_normalised() {
    let mut gltf = square();
    bind(&mut gltf, 0, [0.0; 4], [0.1225; 4]);
    bind(&mut gltf, 1, [1.0; 4], [0.1225; 4]);
    // The skinned node's own transform must be ignored, even one that cannot be inverted.
    let skinned = json!({"mesh": 0, "skin": 0, "matrix": [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 7, 7, 7, 1]});
    gltf["nodes"] = json!([skinned, {"translation": [0, 0, -100]}, {"translation": [0, 0, -102]}]);
    gltf["skins"] = json!([{"joints": [1, 2]}]);
    assert_bounds(bounds(&gltf, &Overrides::new(), 0), [[0.0, 0.0, -101.0], [1.0, 1.0, -101.0]]);
}

#[test]
fn a_joint_out_of_range_is_refused_unless_it_has_no_weight() {
    let with = |weights| {
        let mut gltf = square();
        bind(&mut gltf, 0, [0.0, 255.0, 0.0, 0.0], weights);
        (gltf["nodes"], gltf["skins"]) = (json!([{"mesh": 0, "skin": 0}, {}]), json!([{"joints": [1]}]));
        gltf
    };
    assert_bounds(bounds(&with([1.0, 0.0, 0.0, 0.0]), &Overrides::new(), 0), [[0.0; 3], [1.0, 1.0, 0.0]]);
    let files = Files::new();
    let refusal = files.refusal("a.gltf", with([0.5, 0.5, 0.0, 0.0]).to_string());
    assert_says(&refusal, &["a.gltf: node 0: mesh 0: ", "joint 255 is out of range: its skin has 1"]);
    for (pointer, value, cause) in [
        ("/skins/0/joints", json!([9]), "skin 0: there is no node 9"),
        ("/nodes/1", json!({"children": [1]}), "levels of nodes"),
        ("/nodes/0/skin", json!(3), "there is no skin 3"),
    ] {
        let mut gltf = with([1.0, 0.0, 0.0, 0.0]);
        *gltf.pointer_mut(pointer).unwrap() = value;
        assert_says(&files.refusal("a.gltf", gltf.to_string()), &[cause]);
    }
}

#[test]
fn a_vertex_is_morphed_by_its_nodes_weights_or_else_its_meshs_and_then_skinned() {
    let mut gltf = square();
    let [right, forward] = [[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]].map(|shift| add(&mut gltf, "VEC3", &shift.repeat(4)));
    gltf["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": right}, {"POSITION": forward}]);
    gltf["meshes"][0]["weights"] = json!([2, -0.5]);
    let plain = Overrides::new();
    assert_bounds(bounds(&gltf, &plain, 0), [[2.0, 0.0, -0.5], [3.0, 1.0, -0.5]]);

    gltf["scenes"][0]["nodes"] = json!([0, 1]);
    gltf["nodes"] = json!([{"mesh": 0, "weights": [0, 4]}, {"mesh": 0}]);
    assert_bounds(bounds(&gltf, &plain, 0), [[0.0, 0.0, -0.5], [3.0, 1.0, 4.0]]);

    bind(&mut gltf, 0, [0.0; 4], [1.0, 0.0, 0.0, 0.0]);
    gltf["nodes"] = json!([{"mesh": 0, "skin": 0}, {"scale": [10, 10, 10]}]);
    gltf["skins"] = json!([{"joints": [1]}]);
    assert_bounds(bounds(&gltf, &plain, 0), [[20.0, 0.0, -5.0], [30.0, 10.0, -5.0]]);
}

#[test]
fn a_morph_target_may_be_sparse_and_have_no_other_data() {
    let mut gltf = square();
    // The bytes of the index 2, and how far that corner moves.
    let [index, shift] = [add(&mut gltf, "SCALAR", &[f32::from_bits(2)]), add(&mut gltf, "VEC3", &[2., 0., 4.])];
    let sparse =
        json!({"count": 1, "indices": {"bufferView": index, "componentType": 5125}, "values": {"bufferView": shift}});
    gltf["accessors"][shift] = json!({"componentType": 5126, "type": "VEC3", "count": 4, "sparse": sparse});
    gltf["meshes"][0]["primitives"][0]["targets"] = json!([{"POSITION": shift}]);
    gltf["meshes"][0]["weights"] = json!([0.5]);
    assert_bounds(bounds(&gltf, &Overrides::new(), 0), [[0.0; 3], [2.0, 1.0, 2.0]]);
}

#[test]
fn each_clip_plays_unless_it_clashes_with_one_that_does() {
    let mut gltf = square();
    gltf["nodes"] = json!([{"children": [1]}, {"mesh": 0}]);
    let [right, up, forward] = [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [0.0, 0.0, 2.0]].map(|to| [[0.0; 3], to].concat());
    let clips = [
        clip(&mut gltf, "Walk", &[(0, "translation", &right)]),
        // None of it plays, although its second channel would not clash.
        clip(&mut gltf, "Jump", &[(0, "translation", &up), (1, "translation", &up)]),
        clip(&mut gltf, "Lean", &[(1, "translation", &forward)]),
    ];
    gltf["animations"] = json!(clips);
    let low = |overrides: Overrides| bounds(&gltf, &overrides, 12)[0];
    assert_eq!(low(Overrides::new()), [1.0, 0.0, 1.0]);
    assert_eq!(low(Overrides::new().animation("jump")), [0.0, 2.0, 0.0]);
    assert_eq!(low(Overrides::new().animation("2")), [0.0, 0.0, 1.0]);
    assert_eq!(low(Overrides::new().set("object.0.animation", "0")), [1.0, 0.0, 0.0]);

    let files = Files::new();
    let path = files.write("a.gltf", gltf.to_string());
    assert_eq!(Scene::open(&path).unwrap().animations(), ["Walk", "Jump", "Lean"]);
    let refusal = |path| Scene::open_with(path, &Overrides::new().animation("Swim")).unwrap_err().to_string();
    assert_says(&refusal(path), &["a.gltf: unknown animation \"Swim\"", "Walk, Jump, Lean"]);
    assert_says(&refusal(mesh_case("smoothing-group.obj")), &["the file has none"]);
}

#[test]
fn instances_are_placed_within_their_node() {
    let mut gltf = square();
    let attributes = json!({
        "TRANSLATION": add(&mut gltf, "VEC3", &[0., 0., 0., 5., 0., 0.]),
        "ROTATION": add(&mut gltf, "VEC4", &[0., 0., 0., 1., FRAC_1_SQRT_2, 0., 0., FRAC_1_SQRT_2]),
        "SCALE": add(&mut gltf, "VEC3", &[1., 1., 1., 1., 3., 1.]),
    });
    let extensions = json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
    gltf["nodes"] = json!([{"mesh": 0, "scale": [2, 2, 2], "extensions": extensions}]);
    gltf["extensionsRequired"] = json!(["EXT_mesh_gpu_instancing"]);
    assert_bounds(bounds(&gltf, &Overrides::new(), 0), [[0.0; 3], [12.0, 2.0, 6.0]]);

    let files = Files::new();
    gltf["accessors"][2]["count"] = json!(1);
    assert_says(&files.refusal("a.gltf", gltf.to_string()), &["node 0: ", "different counts"]);
    (2..5).for_each(|accessor| gltf["accessors"][accessor]["count"] = json!(1 << 21));
    assert_says(&files.refusal("a.gltf", gltf.to_string()), &["limit of 1048576 objects and instances"]);
}

#[test]
fn morph_targets_are_counted_before_any_is_read() {
    let mut gltf = square();
    gltf["accessors"][0] = json!({"componentType": 5126, "type": "VEC3", "count": 1 << 20});
    gltf["meshes"][0]["primitives"][0]["targets"] = vec![json!({"POSITION": 0}); 257].into();
    assert_says(&Files::new().refusal("a.gltf", gltf.to_string()), &["limit of 268435456 joint weights and morph"]);
}

#[test]
fn morphs_and_skins_are_posed_at_the_frames_time_and_blurred_by_the_shutter() {
    let mut morphed = square();
    morphed["materials"][0] = json!({"extensions": {"KHR_materials_unlit": {}}});
    let mut skinned = morphed.clone();
    morphed["meshes"][0]["primitives"][0]["targets"] =
        json!([{"POSITION": add(&mut morphed, "VEC3", &[1., 0., 0.].repeat(4))}]);
    morphed["animations"] = json!([clip(&mut morphed, "Slide", &[(0, "weights", &[0.0, 1.0])])]);
    bind(&mut skinned, 0, [0.0; 4], [1.0, 0.0, 0.0, 0.0]);
    (skinned["nodes"], skinned["skins"]) = (json!([{"mesh": 0, "skin": 0}, {}]), json!([{"joints": [1]}]));
    skinned["animations"] = json!([clip(&mut skinned, "Slide", &[(1, "translation", &[0., 0., 0., 1., 0., 0.])])]);
    for gltf in [morphed, skinned] {
        assert_bounds(bounds(&gltf, &Overrides::new(), 6), [[0.25, 0.0, 0.0], [1.25, 1.0, 0.0]]);
        // The shutter is open for the whole second, in which the square covers x for the share x of the time.
        let files = Files::new();
        files.write("a.gltf", gltf.to_string());
        let toml = "image.size = [4, 4]
                    animation = { fps = 2, shutter = 2 }
                    camera = { type = 'orthographic', eye = [0.5, 0.5, 5], target = [0.5, 0.5, 0], height = 1 }
                    object = { type = 'mesh', file = 'a.gltf' }";
        let signal = Scene::parse(toml, files.path("")).unwrap().frame(1).unwrap();
        let settings =
            unjag::Settings::new().pattern("sobol".parse().unwrap()).spp(1024).filter("box".parse().unwrap());
        let image = unjag::render(&signal, &settings).unwrap().into_image();
        for column in 0..4 {
            assert!(
                (image.pixel(column, 1)[0] - (column as f32 + 0.5) / 4.0).abs() < 0.02,
                "{:?}",
                image.pixel(column, 1)
            );
        }
    }
}
