//! glTF files, each a small change to one unit square. Expected values follow from the glTF 2.0 specification.

use super::{Files, QUARTERS, assert_colors, assert_says, mesh_case, quarters};
use base64::Engine;
use serde_json::{Value, json};
use std::f32::consts::{FRAC_1_SQRT_2, FRAC_PI_2, PI};
use unjag::{Image, Scene};

/// Adds an accessor with a buffer of its own, and gives its index.
pub fn add(gltf: &mut Value, kind: &str, values: &[f32]) -> usize {
    let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
    let uri =
        format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(&bytes));
    let index = gltf["accessors"].as_array().unwrap().len();
    let count = values.len() / kind.strip_prefix("VEC").map_or(1, |width| width.parse().unwrap());
    for (list, item) in [
        ("buffers", json!({"byteLength": bytes.len(), "uri": uri})),
        ("bufferViews", json!({"buffer": index, "byteLength": bytes.len()})),
        ("accessors", json!({"bufferView": index, "componentType": 5126, "type": kind, "count": count})),
    ] {
        gltf[list].as_array_mut().unwrap().push(item);
    }
    index
}

/// The unit square as a fan, with an image's top left corner at (0, 1).
pub fn square() -> Value {
    let mut gltf = json!({
        "asset": {"version": "2.0"}, "buffers": [], "bufferViews": [], "accessors": [],
        "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}], "materials": [{}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "mode": 6, "material": 0}]}],
        "textures": [{"source": 0}], "images": [{"uri": "caf%C3%A9%20wall.png"}],
    });
    add(&mut gltf, "VEC3", &[0., 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.]);
    add(&mut gltf, "VEC2", &[0., 1., 1., 1., 1., 0., 0., 0.]);
    gltf
}

/// The square with the values at some JSON pointers set.
fn changed(changes: Value) -> String {
    let mut gltf = square();
    for (pointer, value) in changes.as_object().unwrap() {
        let (parent, key) = pointer.rsplit_once('/').unwrap();
        gltf.pointer_mut(parent).unwrap()[key] = value.clone();
    }
    gltf.to_string()
}

#[test]
fn a_material_shows_as_the_specification_says() {
    let files = Files::new();
    let ([red, green, blue, white], black) = (QUARTERS, [0.0; 3]);
    files.write_quarters("café wall.png");
    let base = |factor| json!({"baseColorFactor": factor});
    let placed = |transform: Value| json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "extensions": {"KHR_texture_transform": transform}}}});
    let glow = json!({"KHR_materials_emissive_strength": {"emissiveStrength": 4}});
    for (material, expected) in [
        (json!({"pbrMetallicRoughness": base([0.1, 0.2, 0.3, 0.5])}), [[0.1, 0.2, 0.3]; 4]),
        (json!({"pbrMetallicRoughness": base([1.0, 1.0, 1.0, 0.25]), "alphaMode": "BLEND"}), [[0.25; 3]; 4]),
        (json!({"pbrMetallicRoughness": base([1.0, 1.0, 1.0, 0.25]), "alphaMode": "MASK"}), [black; 4]),
        (
            json!({"pbrMetallicRoughness": base([1.0, 1.0, 1.0, 0.25]), "alphaMode": "MASK", "alphaCutoff": 0.2}),
            [white; 4],
        ),
        (json!({"emissiveFactor": [0.5, 0, 0], "extensions": glow}), [[3.0, 1.0, 1.0]; 4]),
        (placed(json!({})), QUARTERS),
        (placed(json!({"offset": [0, 0.5]})), [blue, white, red, green]),
        // A quarter turn takes (u, v) to (v, -u).
        (placed(json!({"rotation": FRAC_PI_2})), [blue, red, white, green]),
    ] {
        files.write("a.gltf", changed(json!({"/materials": [material]})));
        assert_colors(files.look_at("a.gltf"), expected);
    }
}

#[test]
fn an_opaque_material_keeps_the_colour_of_transparent_texels() {
    let files = Files::new();
    Image::from_fn(1, 1, |_, _| [0.0, 1e-4, 0.0, 1e-4]).unwrap().save(files.path("café wall.png")).unwrap();
    files.write("a.gltf", changed(json!({"/materials/0/pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}})));
    assert_colors(files.look_at("a.gltf"), [[0.0, 1.0, 0.0]; 4]);
}

#[test]
fn instances_take_the_transforms_of_their_ancestors() {
    let nodes = json!([
        {"children": [1, 2], "translation": [10, 0, 0], "scale": [2, 2, 2]},
        {"mesh": 0},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 0, 1, 0, 0, -1, 0, 0, 0, 3, 0, 1]},
    ]);
    let contents = Files::new().contents("a.gltf", changed(json!({"/nodes": nodes})));
    assert_eq!((contents.triangles, contents.area), (4, 8.0));
    assert_eq!(contents.bounds, Some([[10.0, 0.0, 0.0], [12.0, 6.0, 2.0]]));
}

#[test]
fn animated_nodes_are_where_their_samplers_put_them() {
    let files = Files::new();
    let slide = [0., 0., 0., 8., 0., 0.];
    // Keys are at 1 s and 3 s, and the frames at 0 s, 1.5 s and 4 s. Each row gives the square's least x in those.
    for (path, kind, interpolation, values, expected) in [
        ("translation", "VEC3", "LINEAR", &slide[..], [0.0, 2.0, 8.0]),
        ("translation", "VEC3", "STEP", &slide, [0.0, 0.0, 8.0]),
        // x = (t - 1)^3, whose slope at the end is 12.
        (
            "translation",
            "VEC3",
            "CUBICSPLINE",
            &[&[0.0; 9][..], &[12., 0., 0., 8., 0., 0., 0., 0., 0.]].concat(),
            [0.0, 0.125, 8.0],
        ),
        // The second key is written the long way round.
        (
            "rotation",
            "VEC4",
            "LINEAR",
            &[0., 0., 0., 1., 0., 0., -FRAC_1_SQRT_2, -FRAC_1_SQRT_2],
            [0.0, -(PI / 8.0).sin(), -1.0],
        ),
        ("scale", "VEC3", "LINEAR", &[0., 0., 0., -4., 1., 1.], [0.0, -1.0, -4.0]),
    ] {
        let mut gltf = square();
        let (input, output) = (add(&mut gltf, "SCALAR", &[1.0, 3.0]), add(&mut gltf, kind, values));
        gltf["nodes"] = json!([{"children": [1]}, {"mesh": 0}]);
        gltf["animations"] = json!([{
            "channels": [{"sampler": 0, "target": {"node": 0, "path": path}}],
            "samplers": [{"input": input, "output": output, "interpolation": interpolation}],
        }]);
        let scene = Scene::open(files.write("a.gltf", gltf.to_string())).unwrap();
        assert!(scene.is_animated());
        for (frame, expected) in [0, 36, 96].into_iter().zip(expected) {
            let least = scene.check(frame).unwrap().bounds.unwrap()[0][0];
            assert!((least - f64::from(expected)).abs() < 1e-5, "{interpolation} {path} in frame {frame}: {least}");
        }
    }
}

#[test]
fn the_files_own_camera_and_lights_are_used() {
    let files = Files::new();
    // The lamp is straight above the first sample, 2 away; the other samples are 0.5 and 0.707 to the side.
    let falloff = [4.0f32, 4.25, 4.25, 4.5].map(|squared| 8.0 / squared.powf(1.5));
    for (light, expected) in [
        (json!({"type": "directional", "intensity": PI / 2.0}), [0.5; 4]),
        (json!({"type": "point", "intensity": 4.0 * PI}), falloff),
        (
            json!({"type": "spot", "intensity": 4.0 * PI, "spot": {"innerConeAngle": 0.1, "outerConeAngle": 0.2}}),
            [1.0, 0.0, 0.0, 0.0],
        ),
    ] {
        let gltf = changed(json!({
            "/materials": [{"pbrMetallicRoughness": {"metallicFactor": 0}, "extensions": {"KHR_materials_specular": {"specularFactor": 0}}}],
            "/scenes/0/nodes": [0, 1, 2],
            "/nodes": [
                {"mesh": 0},
                {"name": "Front", "camera": 0, "translation": [0.5, 0.5, 0.5], "scale": [3, 2, 1]},
                {"translation": [0.25, 0.75, 2], "extensions": {"KHR_lights_punctual": {"light": 0}}},
            ],
            "/cameras": [{"type": "perspective", "perspective": {"yfov": FRAC_PI_2, "znear": 0.1}}],
            "/extensions": {"KHR_lights_punctual": {"lights": [light]}},
        }));
        let scene = Scene::open(files.write("a.gltf", gltf)).unwrap();
        assert_eq!(scene.cameras(), ["Front"]);
        assert_colors(quarters(&scene), expected.map(|grey| [grey; 3]));
    }
}

#[test]
fn lights_are_divided_by_683_only_if_blender_wrote_them_in_candela_and_lux() {
    let files = Files::new();
    for (generator, expected) in [
        ("Khronos glTF Blender I/O v3.4.50", 1.0),
        ("Khronos glTF Blender I/O v10.0.1", 1.0),
        ("Khronos glTF Blender I/O v3.3.27", 683.0),
        ("Khronos glTF Blender I/O v1.8.19", 683.0),
        ("THREE.GLTFExporter r170", 683.0),
    ] {
        let gltf = changed(json!({
            "/asset/generator": generator,
            "/nodes/0/extensions": {"KHR_lights_punctual": {"light": 0}},
            "/extensions": {"KHR_lights_punctual": {"lights": [{"type": "directional", "intensity": 683.0 * PI}]}},
        }));
        let scene = Scene::open(files.write("a.gltf", gltf)).unwrap();
        let color: f64 = scene.text().lines().find_map(|line| line.strip_prefix("color = ")).unwrap().parse().unwrap();
        assert!((color / expected - 1.0).abs() < 1e-6, "{generator}: {color}");
    }
}

#[test]
fn blenders_start_up_scene_keeps_its_light_with_a_floor_or_a_dimmer_lamp() {
    let middle = |name| {
        let scene = Scene::open_with(
            mesh_case(name),
            &unjag::Overrides::new().set("image.indirect-bounces", "0").set("image.background", "0"),
        )
        .unwrap();
        let settings = unjag::Settings::new().crop([480, 270, 1, 1]).spp(16);
        unjag::render(&scene.signal().unwrap(), &settings).unwrap().into_image().pixel(0, 0)[0]
    };
    // The middle pixel is near (1, 0.55, 0.93) on the face +x, where Lambert's law gives 0.8 x 54351 / (683 pi) x
    // 0.476 / 41.8.
    for (name, expected) in [("default.glb", 0.231), ("default-on-grid.glb", 0.231), ("default-40W.glb", 0.00924)] {
        assert!((middle(name) / expected - 1.0).abs() < 0.1, "{name}: {}", middle(name));
    }
}

#[test]
fn each_ignored_feature_is_named_with_what_to_do() {
    let gltf = changed(json!({
        "/meshes/0/primitives": [{"attributes": {"POSITION": 0}, "mode": 5}, {"attributes": {"POSITION": 0}, "mode": 1}],
        "/extensionsUsed": ["KHR_materials_iridescence", "KHR_xmp_json_ld", "ACME_fur"],
    }));
    let warnings = Scene::open(Files::new().write("a.gltf", gltf)).unwrap().warnings().join("\n");
    assert_says(
        &warnings,
        &["points and lines", "\"KHR_materials_iridescence\" is ignored: ", "export the model without it"],
    );
    assert_eq!(warnings.lines().count(), 3, "{warnings}");
}

#[test]
fn any_json_that_the_specification_allows_opens() {
    for name in ["extras-array.gltf", "integer-as-decimal.gltf"] {
        assert_eq!(Scene::open(mesh_case(name)).unwrap().check(0).unwrap().area, 4.0, "{name}");
    }
    let rope: Vec<_> = (1..1000).map(|next| json!({"children": [next]})).chain([json!({"mesh": 0})]).collect();
    let hidden = json!({"children": [2], "extensions": {"KHR_node_visibility": {"visible": false}}});
    for changes in [
        json!({"/nodes": rope}),
        json!({"/scenes/0/nodes": [0.0], "/meshes/0/primitives/0/mode": 6e0, "/asset/extras": "text"}),
        json!({"/meshes/0/primitives/0/attributes/_HEAT": 1, "/materials/0/extensions": {"ACME_fur": {"length": [null]}}}),
        json!({"/nodes": [{"mesh": 0, "children": [1]}, hidden, {"mesh": 0}]}),
    ] {
        assert_eq!(Files::new().contents("a.gltf", changed(changes)).area, 1.0);
    }
}

#[test]
fn what_the_specification_lets_a_file_leave_out_may_be_absent() {
    let files = Files::new();
    let pointer =
        json!({"channels": [{"sampler": 0, "target": {"path": "pointer"}}], "samplers": [{"input": 0, "output": 0}]});
    for changes in [
        json!({"/scenes": [{"nodes": [0]}, {"name": "empty"}]}),
        json!({"/scenes": [{"name": "empty"}, {"nodes": [0]}]}),
        json!({"/scenes": null}),
        json!({"/scenes": null, "/nodes": null}),
        json!({"/animations": [pointer]}),
    ] {
        let scene = Scene::open(files.write("a.gltf", changed(changes))).unwrap();
        assert!(!scene.is_animated() && scene.check(0).unwrap().triangles == 2);
    }
    let textured = json!({"baseColorFactor": [0.1, 0.2, 0.3, 1], "baseColorTexture": {"index": 0}});
    let path =
        files.write("a.gltf", changed(json!({"/textures": [{}], "/materials/0/pbrMetallicRoughness": textured})));
    assert_says(&Scene::open(path).unwrap().warnings().join("\n"), &["textures without"]);
    assert_colors(files.look_at("a.gltf"), [[0.1, 0.2, 0.3]; 4]);
}

#[test]
fn a_tiny_scale_is_kept() {
    let [large, small] = [2f64.powi(30), 2f64.powi(-30)].map(|scale| [scale; 3]);
    let nodes = json!([{"children": [1], "scale": large}, {"mesh": 0, "scale": small}]);
    let area = Files::new().contents("a.gltf", changed(json!({"/nodes": nodes}))).area;
    assert!((area - 1.0).abs() < 1e-6, "{area}");
}

#[test]
fn keys_are_counted_over_every_track_before_any_is_read() {
    // Accessors without data hold zeros. Each of 17 tracks pairs the same 2^20 times with values of its own.
    let zeros = |kind| json!({"componentType": 5126, "type": kind, "count": 1 << 20});
    let mut gltf = square();
    gltf["accessors"].as_array_mut().unwrap().extend(std::iter::once("SCALAR").chain(["VEC3"; 17]).map(zeros));
    gltf["nodes"] = vec![json!({"mesh": 0}); 17].into();
    let animation = |node: usize| {
        let channel = json!({"sampler": 0, "target": {"node": node, "path": "translation"}});
        json!({"channels": [channel], "samplers": [{"input": 2, "output": 3 + node}]})
    };
    gltf["animations"] = (0..17).map(animation).collect();
    let refusal = Files::new().refusal("a.gltf", gltf.to_string());
    assert_says(&refusal, &["a.gltf: ", "17825792 is past the limit of 16777216 animation keys"]);
}

#[test]
fn an_image_counts_once_however_it_is_named_and_again_for_each_way_to_sample_it() {
    // The header of a PNG of 2^28 texels, and enough bytes after it to hold them. Decoding it is an error.
    let mut png = Vec::new();
    let mut encoder = png::Encoder::new(&mut png, 1 << 14, 1 << 14);
    encoder.set_depth(png::BitDepth::One);
    encoder.write_header().unwrap().write_chunk(png::chunk::IDAT, &vec![0; 40_000]).unwrap();
    let files = Files::new();
    files.write("big.png", png);
    files.write("deep/empty", "");
    let refusal = |samplers: [usize; 5]| {
        let each = |item: &dyn Fn(usize) -> Value| (0..5).map(item).collect::<Value>();
        let [clamp, mirror, repeat] = [33071, 33648, 10497];
        let wraps = [[clamp, clamp], [clamp, mirror], [clamp, repeat], [mirror, clamp], [repeat, clamp]];
        let changes = json!({
            "/images": each(&|n| json!({"uri": format!("{}big.png", "deep/../".repeat(n))})),
            "/samplers": each(&|n| json!({"wrapS": wraps[n][0], "wrapT": wraps[n][1]})),
            "/textures": each(&|n| json!({"source": n, "sampler": samplers[n]})),
            "/materials": each(&|n| json!({"pbrMetallicRoughness": {"baseColorTexture": {"index": n}}})),
            "/meshes/0/primitives": each(&|n| json!({"attributes": {"POSITION": 0}, "mode": 6, "material": n})),
        });
        files.refusal("a.gltf", changed(changes))
    };
    assert_says(&refusal([0, 1, 2, 3, 4]), &["a.gltf: ", "1342177280 is past the limit of 1073741824 texels"]);
    assert_says(&refusal([0; 5]), &["image 0: the PNG file is"]);
}

#[test]
fn a_broken_file_is_refused_with_its_place() {
    let files = Files::new();
    let chain = |length: usize, copies: usize| -> Vec<Value> {
        (1..length).map(|next| json!({"children": vec![next; copies]})).chain([json!({"mesh": 0})]).collect()
    };
    let indices = |count| json!({"bufferView": 0, "componentType": 5125, "type": "SCALAR", "count": count});
    let with_indices =
        |count| json!({"/accessors": [square()["accessors"][0], indices(count)], "/meshes/0/primitives/0/indices": 1});
    let textured = json!({"baseColorTexture": {"index": 0}});
    for (changes, cause) in [
        (json!({"/meshes/0/primitives/0/attributes/POSITION": 9}), "mesh 0: primitive 0: there is no accessor 9"),
        (json!({"/accessors/0/count": 5}), "accessor 0: its buffer view can hold 4 elements, not 5"),
        (json!({"/accessors/0/count": u64::MAX}), "accessor 0: 18446744073709551615 is past the limit"),
        (json!({"/accessors/0/type": "VEC2"}), "accessor 0: it has 2 components"),
        (json!({"/accessors/0/componentType": 1}), "accessor 0: its componentType"),
        (json!({"/bufferViews/0/byteOffset": 4}), "buffer view 0 does not fit"),
        (json!({"/buffers/0/uri": format!("data:;base64,{}", "/".repeat(64))}), "accessor 0, element 0: NaN"),
        (json!({"/buffers/0/uri": "gone.bin"}), "buffer 0: the buffer \"gone.bin\" is missing"),
        (json!({"/buffers/0/uri": "https://example.invalid/a.bin"}), "never uses the network"),
        (
            json!({"/materials/0/pbrMetallicRoughness": textured}),
            "material 0: image 0: the texture \"café wall.png\" is missing",
        ),
        (with_indices(4), "corner 3: the vertex index 1065353216 is out of range"),
        (json!({"/nodes/0/children": [0]}), "node 0 is its own ancestor"),
        (json!({"/nodes/0/scale": [1e39, 1, 1]}), "node 0: its scale is not finite"),
        (json!({"/nodes": chain(2000, 1)}), "limit of 1024 levels"),
        (json!({"/nodes": chain(60, 2)}), "objects and instances"),
        (json!({"/extensionsRequired": ["KHR_texture_basisu"]}), "help: export the textures as PNG, JPEG or WebP"),
        (json!({"/accessors/0/count": 3.5}), "accessor 0: its count must be a whole number"),
        (json!({"/nodes/0/translation": [1, 2]}), "node 0: its translation must have 3 numbers"),
    ] {
        assert_says(&files.refusal("a.gltf", changed(changes)), &["a.gltf: ", cause]);
    }
    assert_says(&files.refusal("a.gltf", "{\n\"asset\": }"), &["a.gltf:2: "]);
    assert_says(&files.refusal("a.glb", b"glTF\x02\0\0\0\0\0\0\0\xff\0\0\0JSON"), &["a.glb: ", "truncated"]);
}
