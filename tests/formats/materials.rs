//! What the materials of glTF and MTL files become. Expected values follow from glTF 2.0 and its extensions.

use super::gltf::{add, square};
use super::{Files, QUARTERS, assert_colors, assert_says, mesh_case};
use crate::support::{assert_all_near, test_data};
use serde_json::{Value, json};
use std::path::Path;
use unjag::{Image, Overrides, Scene, Settings};

/// The mean colour of a small picture.
fn mean(scene: &Scene, samples: u32) -> [f32; 3] {
    let settings =
        Settings::new().size([2, 2]).pattern("sobol".parse().unwrap()).spp(samples).filter("box".parse().unwrap());
    let image = unjag::render(&scene.signal().unwrap(), &settings).unwrap().into_image();
    [0, 1, 2].map(|channel| image.values().iter().skip(channel).step_by(image.channels()).sum::<f32>() / 4.0)
}

/// The middle of the unit square in `file`, seen from the direction `from` under one `light`.
fn seen(file: &Path, from: [f64; 3], light: &str) -> [f32; 3] {
    let eye = [0.5 + 5.0 * from[0], 0.5 + 5.0 * from[1], 5.0 * from[2]];
    let toml = format!(
        "camera = {{ type = 'orthographic', eye = {eye:?}, target = [0.5, 0.5, 0], height = 0.01 }}
         light = {{ {light} }}
         object = {{ type = 'mesh', file = '{}' }}",
        file.display()
    );
    mean(&Scene::parse(&toml, "").unwrap(), 64)
}

const FRONT: [f64; 3] = [0.0, 0.0, 1.0];

fn sun(toward: [f64; 3]) -> String {
    format!("type = 'sun', toward = {toward:?}")
}

/// A PNG of one texel. `tag` adds a chunk that says what its codes mean.
fn texel(codes: [u8; 4], tag: impl FnOnce(&mut png::Encoder<'_, &mut Vec<u8>>)) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 1, 1);
    encoder.set_color(png::ColorType::Rgba);
    tag(&mut encoder);
    encoder.write_header().unwrap().write_image_data(&codes).unwrap();
    bytes
}

/// The square with normals, and with a material whose texture 0 is one texel.
fn painted(files: &Files, codes: [u8; 4], material: Value) -> Value {
    files.write("café wall.png", texel(codes, |_| ()));
    let mut gltf = square();
    gltf["meshes"][0]["primitives"][0]["attributes"]["NORMAL"] = add(&mut gltf, "VEC3", &[0., 0., 1.].repeat(4)).into();
    gltf["materials"][0] = material;
    gltf
}

/// A white Lambertian surface with a normal map.
fn bumpy() -> Value {
    json!({
        "pbrMetallicRoughness": {"metallicFactor": 0}, "normalTexture": {"index": 0}, "doubleSided": true,
        "extensions": {"KHR_materials_specular": {"specularFactor": 0}},
    })
}

/// The shading normal of a white Lambertian square, from its cosines with three suns on the side of `from`.
fn shading_normal(file: &Path, from: [f64; 3]) -> [f32; 3] {
    let cosine = |x: f64, y: f64| seen(file, from, &sun([x, y, from[2]]))[2] * (1.0 + x * x + y * y).sqrt() as f32;
    let along_z = cosine(0.0, 0.0);
    [2.0 * (cosine(0.5, 0.0) - along_z), 2.0 * (cosine(0.0, 0.5) - along_z), along_z * from[2] as f32]
}

const MAP: [u8; 4] = [189, 204, 209, 255];

#[test]
fn a_normal_map_follows_the_texture_coordinates_with_or_without_tangents() {
    let files = Files::new();
    let normal = |gltf: &Value, from| shading_normal(&files.write("a.gltf", gltf.to_string()), from);
    let set = |gltf: &mut Value, name: &str, kind, values: &[f32]| {
        gltf["meshes"][0]["primitives"][0]["attributes"][name] = add(gltf, kind, values).into();
    };
    let mut gltf = painted(&files, MAP, bumpy());
    assert_all_near(normal(&gltf, FRONT), [0.48, 0.60, 0.64], 0.01);
    assert_all_near(normal(&gltf, [0.0, 0.0, -1.0]), [-0.48, -0.60, -0.64], 0.01);

    let mirrored = [1., 1., 0., 1., 0., 0., 1., 0.];
    let mut second = gltf.clone();
    set(&mut second, "TEXCOORD_1", "VEC2", &mirrored);
    second["materials"][0]["normalTexture"]["texCoord"] = json!(1);
    assert_all_near(normal(&second, FRONT), [-0.48, 0.60, 0.64], 0.01);

    // A quarter turn of the only joint about z takes (x, y) to (-y, x).
    let mut skinned = gltf.clone();
    set(&mut skinned, "JOINTS_0", "VEC4", &[0.0; 16]);
    set(&mut skinned, "WEIGHTS_0", "VEC4", &[0.25; 16]);
    skinned["skins"] = json!([{"joints": [1]}]);
    skinned["nodes"] = json!([{"mesh": 0, "skin": 0}, {"rotation": [0, 0, 1, 1], "translation": [1, 0, 0]}]);
    assert_all_near(normal(&skinned, FRONT), [-0.60, 0.48, 0.64], 0.01);

    set(&mut gltf, "TEXCOORD_0", "VEC2", &mirrored);
    assert_all_near(normal(&gltf, FRONT), [-0.48, 0.60, 0.64], 0.01);
    set(&mut gltf, "TANGENT", "VEC4", &[-1., 0., 0., -1.].repeat(4));
    assert_all_near(normal(&gltf, FRONT), [-0.48, 0.60, 0.64], 0.01);
    set(&mut gltf, "TANGENT", "VEC4", &[0., 1., 0., 1.].repeat(4));
    assert_all_near(normal(&gltf, FRONT), [-0.60, 0.48, 0.64], 0.01);
}

#[test]
fn a_vertex_on_the_seam_of_a_mirrored_normal_map_has_a_tangent_for_each_side() {
    let files = Files::new();
    files.write("map.png", texel(MAP, |_| ()));
    files.write(
        "a.mtl",
        "# Blender 4.2.0 MTL File: 'None'\nnewmtl m\nKd 1 1 1\nKs 0 0 0\nillum 1\nmap_Bump -bm 1.0 map.png",
    );
    let vertices = "v 0 0 0\nv 0.5 0 0\nv 1 0 0\nv 0 1 0\nv 0.5 1 0\nv 1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1";
    files.write("a.obj", format!("mtllib a.mtl\nusemtl m\n{vertices}\ns 1\nf 1/1 2/2 5/3 4/4\nf 2/2 3/1 6/4 5/3"));
    let toml = "camera = { type = 'orthographic', eye = [0.5, 0.5, 5], target = [0.5, 0.5, 0], height = 1 }
                light = { type = 'sun', toward = [3, 0, 4] }
                object = { type = 'mesh', file = 'a.obj' }";
    let [left, right, ..] = super::quarters(&Scene::parse(toml, files.path("")).unwrap());
    assert_all_near([left[0], right[0], 0.0], [0.6 * 0.48 + 0.8 * 0.64, -0.6 * 0.48 + 0.8 * 0.64, 0.0], 0.01);
}

#[test]
fn a_mirror_whose_mapped_normal_faces_away_still_reflects() {
    let files = Files::new();
    let mirror = json!({"pbrMetallicRoughness": {"roughnessFactor": 0}, "normalTexture": {"index": 0}});
    let file = files.write("a.gltf", painted(&files, MAP, mirror).to_string());
    let found = seen(&file, [-0.87, 0.0, 0.5], "type = 'environment', visible = false");
    assert!(found.iter().all(|&value| value > 0.9 && value < 1.01), "{found:?}");
}

#[test]
fn one_image_is_srgb_as_a_colour_and_linear_as_a_normal_map_whatever_its_tag() {
    let files = Files::new();
    let mut material = bumpy();
    material["pbrMetallicRoughness"]["baseColorTexture"] = json!({"index": 0});
    let codes = [128, 204, 230, 255];
    let file = files.write("a.gltf", painted(&files, codes, material).to_string());
    for tagged in [
        texel(codes, |png| png.set_source_gamma(png::ScaledFloat::new(1.0))),
        texel(codes, |png| png.set_source_srgb(png::SrgbRenderingIntent::Perceptual)),
    ] {
        files.write("café wall.png", tagged);
        let color = seen(&file, FRONT, "type = 'ambient'");
        assert_all_near(color, [0.216, 0.604, 0.791], 0.001);
        assert_all_near(shading_normal(&file, FRONT).map(|part| part / color[2]), [0.0, 0.60, 0.80], 0.01);
    }
}

#[test]
fn each_map_is_read_from_its_channel_and_multiplies_its_factor() {
    let files = Files::new();
    // As numbers these are 0.2, 0.4, 0.6 and 0.8, and as sRGB colours the first three are `light`.
    let (codes, light, map) = ([51, 102, 153, 204], [0.033105, 0.132868, 0.318547], json!({"index": 0}));
    let plastic = |name: &str, extension: Value| {
        let core = json!({"baseColorFactor": [0.5, 0.4, 0.3, 1], "metallicFactor": 0, "roughnessFactor": 0.6});
        json!({"pbrMetallicRoughness": core, "extensions": {format!("KHR_materials_{name}"): extension}})
    };
    for (mapped, plain) in [
        (
            json!({"pbrMetallicRoughness": {"metallicFactor": 0.5, "metallicRoughnessTexture": map}}),
            json!({"pbrMetallicRoughness": {"metallicFactor": 0.3, "roughnessFactor": 0.4}}),
        ),
        (json!({"emissiveFactor": [1, 1, 1], "emissiveTexture": map}), json!({"emissiveFactor": light})),
        (
            plastic("specular", json!({"specularTexture": map, "specularColorTexture": map})),
            plastic("specular", json!({"specularFactor": 0.8, "specularColorFactor": light})),
        ),
        (
            plastic("transmission", json!({"transmissionFactor": 1, "transmissionTexture": map})),
            plastic("transmission", json!({"transmissionFactor": 0.2})),
        ),
        (
            plastic(
                "clearcoat",
                json!({"clearcoatFactor": 1, "clearcoatTexture": map, "clearcoatRoughnessFactor": 1, "clearcoatRoughnessTexture": map}),
            ),
            plastic("clearcoat", json!({"clearcoatFactor": 0.2, "clearcoatRoughnessFactor": 0.4})),
        ),
        (
            plastic(
                "sheen",
                json!({"sheenColorFactor": [1, 1, 1], "sheenColorTexture": map, "sheenRoughnessFactor": 1, "sheenRoughnessTexture": map}),
            ),
            plastic("sheen", json!({"sheenColorFactor": light, "sheenRoughnessFactor": 0.8})),
        ),
        (
            plastic("pbrSpecularGlossiness", json!({"glossinessFactor": 0.5, "specularGlossinessTexture": map})),
            plastic("pbrSpecularGlossiness", json!({"glossinessFactor": 0.4, "specularFactor": light})),
        ),
    ] {
        let [mapped, plain, bare] = [mapped, plain, plastic("ior", json!({}))].map(|material| {
            seen(
                &files.write("a.gltf", painted(&files, codes, material).to_string()),
                [-0.6, 0.0, 0.8],
                &sun([0.7, 0.0, 0.7]),
            )
        });
        assert_all_near(mapped, plain, 1e-4);
        assert!((plain[2] - bare[2]).abs() > 1e-3, "{plain:?} is as without the extension");
    }
}

#[test]
fn head_on_a_dielectric_reflects_as_its_index_or_its_specular_factor_says() {
    let files = Files::new();
    // At roughness 1, D V pi is 1/4 head on, so a white surface shows 1 - F + F / 4.
    let rough = |extensions: Value| json!({"pbrMetallicRoughness": {"metallicFactor": 0}, "extensions": extensions});
    let glossy = json!({"specularFactor": [0.5, 0.5, 0.5], "glossinessFactor": 0});
    for (material, reflectance) in [
        (rough(json!({})), 0.04),
        (rough(json!({"KHR_materials_ior": {"ior": 3}})), 0.25),
        (rough(json!({"KHR_materials_pbrSpecularGlossiness": glossy})), 0.5),
        (json!({}), 1.0),
    ] {
        let file = files.write("a.gltf", painted(&files, MAP, material).to_string());
        assert_all_near(seen(&file, FRONT, &sun(FRONT)), [1.0 - 0.75 * reflectance; 3], 1e-3);
    }
}

#[test]
fn an_occlusion_map_dims_only_ambient_light() {
    let files = Files::new();
    let mut material = bumpy();
    (material["normalTexture"], material["occlusionTexture"]) = (Value::Null, json!({"index": 0, "strength": 0.5}));
    let file = files.write("a.gltf", painted(&files, [51, 255, 255, 255], material).to_string());
    assert_all_near(seen(&file, FRONT, "type = 'ambient'"), [1.0 + 0.5 * (0.2 - 1.0); 3], 1e-4);
    assert_all_near(seen(&file, FRONT, &sun(FRONT)), [1.0; 3], 1e-4);
}

#[test]
fn a_volume_absorbs_along_the_path_through_it() {
    let files = Files::new();
    let volume = json!({"thicknessFactor": 9, "attenuationColor": [0.5, 1, 0.25], "attenuationDistance": 1});
    let glass = json!({
        "pbrMetallicRoughness": {"metallicFactor": 0, "roughnessFactor": 0},
        "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}, "KHR_materials_ior": {"ior": 1}, "KHR_materials_volume": volume},
    });
    // A mirrored copy closes the slab, which is 2 thick.
    let mut gltf = painted(&files, MAP, glass);
    (gltf["scenes"], gltf["nodes"]) =
        (json!([]), json!([{"mesh": 0}, {"mesh": 0, "translation": [0, 0, -2], "scale": [1, 1, -1]}]));
    assert_all_near(
        seen(&files.write("a.gltf", gltf.to_string()), FRONT, "type = 'environment'"),
        [0.25, 1.0, 0.0625],
        0.01,
    );
}

#[test]
fn textures_may_use_any_two_sets_of_coordinates_and_be_webp() {
    let files = Files::new();
    let [red, green, blue, white] = QUARTERS;
    let mut webp = Vec::new();
    let codes: Vec<u8> = QUARTERS.as_flattened().iter().map(|&value| (255.0 * value) as u8).collect();
    image_webp::WebPEncoder::new(&mut webp).encode(&codes, 2, 2, image_webp::ColorType::Rgb8).unwrap();
    files.write("wall.webp", webp);
    let mut gltf = square();
    gltf["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_2"] =
        add(&mut gltf, "VEC2", &[1., 1., 0., 1., 0., 0., 1., 0.]).into();
    (gltf["images"], gltf["textures"]) =
        (json!([{"uri": "wall.webp"}]), json!([{"extensions": {"EXT_texture_webp": {"source": 0}}}]));
    gltf["extensionsRequired"] = json!(["EXT_texture_webp"]);
    gltf["materials"][0] = json!({
        "pbrMetallicRoughness": {"baseColorTexture": {"index": 0, "texCoord": 2}},
        "emissiveTexture": {"index": 0}, "emissiveFactor": [1, 1, 1],
    });
    files.write("a.gltf", gltf.to_string());
    let sum = |a: [f32; 3], b: [f32; 3]| [0, 1, 2].map(|channel| a[channel] + b[channel]);
    assert_colors(files.look_at("a.gltf"), [sum(green, red), sum(red, green), sum(white, blue), sum(blue, white)]);
}

#[test]
fn a_factor_out_of_range_and_a_normal_map_without_coordinates_are_warned_of() {
    let files = Files::new();
    let mut gltf = painted(&files, MAP, bumpy());
    gltf["materials"][0]["pbrMetallicRoughness"] = json!({"metallicFactor": -3, "roughnessFactor": 7});
    gltf["meshes"][0]["primitives"][0]["attributes"]["TEXCOORD_0"] = Value::Null;
    let file = files.write("a.gltf", gltf.to_string());
    let warnings = Scene::open(&file).unwrap().warnings().join("\n");
    assert_says(
        &warnings,
        &["material 0: its metallicFactor of -3 is out of range", "taken as 1", "no texture coordinates"],
    );
    assert_all_near(shading_normal(&file, FRONT), [0.0, 0.0, 1.0], 1e-3);
}

#[test]
fn gold_looks_alike_at_two_like_roughnesses() {
    let files = Files::new();
    let [smoother, rougher] = [0.1, 0.11].map(|roughness| {
        let gold =
            json!({"pbrMetallicRoughness": {"baseColorFactor": [1, 0.77, 0.34, 1], "roughnessFactor": roughness}});
        seen(&files.write("a.gltf", painted(&files, MAP, gold).to_string()), FRONT, "type = 'environment'")
    });
    assert_all_near(smoother, [1.0, 0.77, 0.34], 0.02);
    assert_all_near(rougher, smoother, 0.01);
}

/// The middle of a bare model's picture.
fn middle(name: &str) -> [f32; 3] {
    let scene = Scene::open(mesh_case(name)).unwrap();
    assert_eq!(scene.warnings(), [""; 0]);
    let settings = Settings::new().size([33, 33]).crop([16, 16, 1, 1]).spp(1024).filter("box".parse().unwrap());
    unjag::render(&scene.signal().unwrap(), &settings).unwrap().into_image().values().try_into().unwrap()
}

#[test]
fn a_thin_pane_shows_what_is_straight_behind_it_from_either_side() {
    for name in ["pane.gltf", "pane-from-behind.gltf"] {
        assert_all_near(middle(name), [0.0, 0.95, 0.0], 0.05);
    }
}

#[test]
fn a_specular_glossiness_material_has_its_diffuse_colour() {
    let [red, green, blue] = middle("specgloss.gltf");
    assert!(red > 0.4 && green.max(blue) < red / 4.0, "{red}, {green}, {blue}");
}

#[test]
fn what_is_before_the_near_plane_or_past_the_far_one_is_not_seen() {
    assert_all_near(middle("znear.gltf"), [1.0, 0.0, 0.0], 1e-6);
    let files = Files::new();
    for (zfar, expected) in [(5.1, 1.0), (4.9, 0.0)] {
        let mut gltf = painted(&files, MAP, json!({"extensions": {"KHR_materials_unlit": {}}}));
        (gltf["scenes"], gltf["nodes"]) =
            (json!([]), json!([{"mesh": 0}, {"camera": 0, "translation": [0.5, 0.5, 5]}]));
        gltf["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 0.1, "znear": 4.5, "zfar": zfar}}]);
        let bare =
            Scene::open_with(files.write("a.gltf", gltf.to_string()), &Overrides::new().set("image.background", "0"));
        assert_all_near(mean(&bare.unwrap(), 4), [expected; 3], 1e-6);
        // The planes grow with the model.
        let scaled = Scene::parse("object = { type = 'mesh', file = 'a.gltf', scale = 10 }", files.path(""));
        assert_all_near(mean(&scaled.unwrap(), 4), [expected; 3], 1e-6);
    }
}

#[test]
fn a_one_sided_hull_that_is_inside_out_is_only_an_outline() {
    assert_all_near(middle("outline.gltf"), [1.0, 0.0, 0.0], 1e-6);
    let settings = Settings::new().size([64, 48]).spp(1).filter("box".parse().unwrap());
    let image = unjag::render(&Scene::open(mesh_case("outline.gltf")).unwrap().signal().unwrap(), &settings)
        .unwrap()
        .into_image();
    assert!(image.values().chunks(3).filter(|pixel| *pixel == [0.0; 3]).count() > 40);
}

#[test]
fn a_mirrored_node_or_joint_keeps_the_front_of_a_one_sided_face() {
    let files = Files::new();
    let mut gltf = painted(&files, MAP, json!({"extensions": {"KHR_materials_unlit": {}}}));
    for name in ["JOINTS_0", "WEIGHTS_0"] {
        gltf["meshes"][0]["primitives"][0]["attributes"][name] = add(&mut gltf, "VEC4", &[0.25; 16]).into();
    }
    gltf["skins"] = json!([{"joints": [1]}]);
    let mirrored = json!({"mesh": 0, "scale": [-1, 1, 1], "translation": [1, 0, 0]});
    for nodes in [json!([{"mesh": 0}]), json!([mirrored]), json!([{"mesh": 0, "skin": 0}, mirrored])] {
        gltf["nodes"] = nodes;
        let file = files.write("a.gltf", gltf.to_string());
        assert_eq!(
            [1.0, -1.0].map(|z| seen(&file, [0.0, 0.0, z], "type = 'ambient'")[0]),
            [1.0, 0.0],
            "{}",
            gltf["nodes"]
        );
    }
    // A sheet that faces -z is shown from there.
    gltf["nodes"] = json!([{"mesh": 0, "rotation": [0, 1, 0, 0]}]);
    assert!(mean(&Scene::open(files.write("a.gltf", gltf.to_string())).unwrap(), 16)[0] > 0.7);
}

#[test]
fn a_light_fades_out_at_its_range() {
    let files = Files::new();
    let mut material = bumpy();
    material["normalTexture"] = Value::Null;
    let mut gltf = painted(&files, MAP, material);
    gltf["scenes"] = json!([]);
    gltf["nodes"] = json!([{"mesh": 0}, {"camera": 0, "translation": [0.5, 0.5, 2], "extensions": {"KHR_lights_punctual": {"light": 0}}}]);
    gltf["cameras"] = json!([{"type": "perspective", "perspective": {"yfov": 0.01, "znear": 0.1}}]);
    // The extension's window is 1 - (distance / range)^4.
    for (range, expected) in [(4.0, 15.0 / 16.0), (1.9, 0.0)] {
        let light = json!({"type": "point", "intensity": 4.0 * std::f64::consts::PI, "range": range});
        gltf["extensions"] = json!({"KHR_lights_punctual": {"lights": [light]}});
        assert_all_near(mean(&Scene::open(files.write("a.gltf", gltf.to_string())).unwrap(), 16), [expected; 3], 1e-3);
    }
}

#[test]
fn a_room_is_lit_by_its_own_panel_which_brings_colour_to_its_white_walls() {
    let Some(room) = test_data("models/CornellBox.glb") else { return };
    let scene =
        Scene::open_with(room, &Overrides::new().lighting("file").set("image.background", "0").size([1, 1])).unwrap();
    let settings = Settings::new().size([16, 16]).spp(256).filter("box".parse().unwrap());
    let image = unjag::render(&scene.signal().unwrap(), &settings).unwrap().into_image();
    // The ceiling, which only bounced light reaches, beside the red wall and beside the green one.
    let [[left_red, left_green, ..], [right_red, right_green, ..]] = [4, 11].map(|column| image.pixel(column, 1));
    assert!(
        left_green > 0.0 && left_red / left_green > 1.2 * right_red / right_green,
        "{left_red} {left_green}, {right_red} {right_green}"
    );
}

const SQUARE: &str =
    "mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4";

#[test]
fn mtl_gives_roughness_and_metalness_by_its_extension_or_as_blender_encodes_them() {
    let files = Files::new();
    files.write("half.png", texel([128, 255, 0, 255], |_| ()));
    let blender = "# Blender 4.2.0 MTL File: 'None'\nnewmtl m\nKd 1 0.5 0";
    for (mtl, metallic, roughness) in [
        ("newmtl m\nKd 1 0.5 0\nPr 0.5\nPm 1".to_owned(), 1.0, 0.5f32),
        ("newmtl m\nKd 1 0.5 0\nPr 0\nmap_Pr half.png\nmap_Pm -imfchan g half.png".to_owned(), 1.0, 128.0 / 255.0),
        (format!("{blender}\nNs 250\nKa 1 1 1\nKs 0.5 0.5 0.5\nillum 2"), 0.0, 0.5),
        (format!("{blender}\nNs 90\nKa 0.25 0.25 0.25\nKs 0.5 0.5 0.5\nillum 3"), 0.25, 0.7),
        (
            format!("{blender}\nKs 0.5 0.5 0.5\nillum 3\nPr 0.7\nPm 0.25\nPs 0\nPc 0\nPcr 0.03\naniso 0\nanisor 0"),
            0.25,
            0.7,
        ),
    ] {
        files.write("a.mtl", &mtl);
        let file = files.write("a.obj", SQUARE);
        assert_eq!(Scene::open(&file).unwrap().warnings(), [""; 0]);
        // Appendix B head on, where D V pi is 1 / (4 roughness^4).
        let peak = 0.25 / roughness.powi(4);
        let expected =
            [1.0, 0.5, 0.0].map(|color| metallic * color * peak + (1.0 - metallic) * (0.96 * color + 0.04 * peak));
        assert_all_near(seen(&file, FRONT, &sun(FRONT)), expected, 2e-3);
    }
}

#[test]
fn a_metal_with_alpha_from_blender_is_not_glass() {
    let files = Files::new();
    let mtl = std::fs::read_to_string(mesh_case("red-alpha-metal.mtl")).unwrap();
    for mtl in [&*mtl, &mtl[mtl.find("newmtl").unwrap()..]] {
        files.write("a.mtl", mtl);
        assert_all_near(seen(&files.write("a.obj", SQUARE), FRONT, "type = 'ambient'"), [0.9 * 0.8, 0.0, 0.0], 0.03);
    }
}

#[test]
fn a_grey_bump_map_holds_heights() {
    let files = Files::new();
    // It rises from black to white along u, over one width, and by half as much along v. An EXR holds the numbers.
    let ramp = |x: u32, y: u32| [x as f32 / 8.0 + (8 - y) as f32 / 16.0; 3];
    Image::from_fn(8, 8, ramp).unwrap().save(files.path("ramp.exr")).unwrap();
    files.write("a.mtl", "# Blender 4.2.0 MTL File\nnewmtl m\nKd 1\nKs 0\nillum 1\nbump -bm 50 ramp.exr");
    let length = (0.25f32 + 0.0625 + 1.0).sqrt();
    assert_all_near(
        shading_normal(&files.write("a.obj", SQUARE), FRONT),
        [-0.5, -0.25, 1.0].map(|part| part / length),
        0.01,
    );
}
