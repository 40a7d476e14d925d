//! OBJ, MTL and PLY files, as tools and people write them.

use super::{Files, QUARTERS, assert_colors, assert_says};
use unjag::{Image, Scene};

const TRIANGLE: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";
const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4\n";
const XYZ: &str = "property float x\nproperty float y\nproperty float z\n";
const INDICES: &str = "property list uchar int vertex_indices\n";

fn text_ply(vertices: usize, faces: usize, body: &str) -> String {
    format!("ply\nformat ascii 1.0\nelement vertex {vertices}\n{XYZ}element face {faces}\n{INDICES}end_header\n{body}")
}

fn binary_ply(order: &str, positions: &[[f32; 3]], faces: &[Vec<u32>]) -> Vec<u8> {
    let word = if order == "big" { u32::to_be_bytes } else { u32::to_le_bytes };
    let header = text_ply(positions.len(), faces.len(), "").replace("ascii", &format!("binary_{order}_endian"));
    let vertices = positions.as_flattened().iter().flat_map(|value| word(value.to_bits()));
    let faces = faces.iter().flat_map(|face| [face.len() as u8].into_iter().chain(face.iter().copied().flat_map(word)));
    header.bytes().chain(vertices).chain(faces).collect()
}

#[test]
fn a_concave_face_has_its_own_area_and_not_a_fans() {
    let (files, corners) = (Files::new(), ["2 1 0\n", "1 1 0\n", "1 2 0\n", "0 2 0\n", "0 0 0\n", "2 0 0\n"]);
    assert_eq!(files.contents("a.obj", format!("v {}f 1 2 3 4 5 6", corners.join("v "))).area, 3.0);
    assert_eq!(files.contents("a.ply", text_ply(6, 1, &(corners.concat() + "6 0 1 2 3 4 5"))).area, 3.0);
}

#[test]
fn a_negative_index_counts_back_from_its_own_line() {
    let contents =
        Files::new().contents("a.obj", format!("{TRIANGLE}f -3 -2 -1\nv 0 0 1\nv 2 0 1\nv 0 2 1\nf -3 -2 -1"));
    assert_eq!((contents.triangles, contents.area, contents.bounds), (2, 2.5, Some([[0.0; 3], [2.0, 2.0, 1.0]])));
}

#[test]
fn a_text_mesh_reads_alike_however_it_was_saved() {
    let files = Files::new();
    let ply = text_ply(3, 1, "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n").replace("1.0\n", "1.0\ncomment café\n");
    for (name, text) in [("a.obj", format!("# café\n{TRIANGLE}f 1 2 3\n")), ("Ünï code.PLY", ply)] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        for bytes in [
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            windows.into_bytes(),
            text.chars().map(|latin| latin as u8).collect(),
            text.replace('\n', "\r").into_bytes(),
            format!("\u{feff}{}", text.replace('\n', "\r")).into_bytes(),
            text.replace('\n', " \n\n\t").replace(' ', "\u{a0} ").into_bytes(),
            text.to_uppercase().trim().into(),
        ] {
            assert_eq!(files.contents(name, &bytes).area, 0.5, "{}", bytes.escape_ascii());
        }
    }
}

#[test]
fn a_small_model_far_from_the_origin_keeps_its_shape() {
    let files = Files::new();
    let corners = ["5000000.01 0 0\n", "5000000.03 0 0\n", "5000000.01 0.1 0\n"];
    let ply = text_ply(3, 1, &(corners.concat() + "3 0 1 2"));
    for (name, text) in [("a.obj", format!("v {}f 1 2 3", corners.join("v "))), ("a.ply", ply)] {
        assert!((files.contents(name, text).area - 0.001).abs() < 1e-9, "{name}");
    }
}

#[test]
fn a_broken_obj_is_refused_with_its_line() {
    let files = Files::new();
    for (statement, cause) in [
        ("f 1 2 4", "index 4 is out of range: there are 3"),
        ("f 0 1 2", "counts from 1"),
        ("f -4 1 2", "index -4 is out of range"),
        ("f 1/1 2/1 3/1", "texture coordinate index 1"),
        ("f 1 2", "at least 3 corners"),
        ("f 1 2 x", "\"x\" is not a corner"),
        ("v 0 nan 0", "not a finite number"),
        ("v 0 1e40 0", "too large"),
        ("v 0,5 0 0", "with a point"),
        ("v 1 2", "expected x, y and z"),
        ("v1 2 3", "unknown statement"),
        ("mtllib https://example.invalid/a.mtl", "never uses the network"),
    ] {
        assert_says(&files.refusal("a.obj", format!("{TRIANGLE}{statement}\nf 1 2 3")), &["a.obj:4: ", cause]);
    }
    assert_says(&files.refusal("a.obj", TRIANGLE), &["a.obj: ", "no faces"]);
    assert_says(&files.refusal("a.fbx", "solid"), &["a.fbx: ", ".obj, .ply, .stl, .gltf or .glb"]);
}

#[test]
fn a_broken_ply_is_refused_with_its_place() {
    let files = Files::new();
    let good = "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n";
    for (text, place, cause) in [
        (text_ply(3, 1, &good.replace("1 2", "1 3")), ":13: face 0: ", "index 3 is out of range"),
        (text_ply(3, 1, &good.replace("1 2", "1 -1")), ":13: face 0: ", "-1"),
        (text_ply(3, 1, &good.replace("1 0 0", "1 nan 0")), ":11: vertex 1: ", "not a finite number"),
        (text_ply(3, 1, &good.replace("1 0 0", "1 0")), ":11: vertex 1: ", "fewer numbers"),
        (text_ply(3, 1, &good.replace("1 0 0", "1 0 0 0")), ":11: vertex 1: ", "more numbers"),
        (text_ply(3, 2, good), ":13: face 1: ", "ends too soon"),
        (text_ply(3, 1, &format!("{good}3 0 1 2")), ":14: ", "goes on"),
        (text_ply(4_000_000, 1, good), ":3: ", "cannot hold 4000000"),
        (text_ply(3, 4_000_000_000, good), ":7: ", "past the limit"),
        (text_ply(3, 1, good).replace("float x", "flaot x"), ":4: ", "did you mean \"float\""),
    ] {
        assert_says(&files.refusal("a.ply", text), &[&format!("a.ply{place}"), cause]);
    }
}

#[test]
fn a_long_binary_ply_reads_alike_in_both_byte_orders_and_names_a_faulty_row() {
    const CELLS: u32 = 6000;
    let files = Files::new();
    let positions: Vec<_> = (0..2 * CELLS + 2).map(|at| [(at / 2) as f32, (at % 2) as f32, 0.0]).collect();
    // A strip of unit squares, a few as quads and the rest as two triangles.
    let cell = |at: u32| match at % 1400 {
        0 => vec![vec![at, at + 2, at + 3, at + 1]],
        _ => vec![vec![at, at + 2, at + 3], vec![at, at + 3, at + 1]],
    };
    let faces: Vec<_> = (0..2 * CELLS).step_by(2).flat_map(cell).collect();
    for order in ["little", "big"] {
        let file = binary_ply(order, &positions, &faces);
        let contents = files.contents("a.ply", &file);
        assert_eq!((contents.triangles, contents.area), (2 * u64::from(CELLS), f64::from(CELLS)));
        assert_says(&files.refusal("a.ply", &file[..file.len() - 1]), &[&format!("face {}: ", faces.len() - 1)]);

        let (mut bad_positions, mut bad_faces) = (positions.clone(), faces.clone());
        (bad_positions[7000][2], bad_faces[9000][1]) = (f32::NAN, 2 * CELLS + 2);
        assert_says(&files.refusal("a.ply", binary_ply(order, &bad_positions, &faces)), &["a.ply: vertex 7000: NaN"]);
        assert_says(
            &files.refusal("a.ply", binary_ply(order, &positions, &bad_faces)),
            &["a.ply: face 9000: ", "12002"],
        );
    }
}

#[test]
fn vertex_and_face_colours_are_srgb() {
    let files = Files::new();
    let corners = ["0 0 0", "1 0 0", "1 1 0", "0 1 0"];
    let rgb = "property uchar red\nproperty uchar green\nproperty uchar blue\n";
    let vertices = |after: &str| corners.map(|corner| format!("{corner} {after}\n")).concat();
    let obj = |color| vertices(color).lines().map(|line| format!("v {line}\n")).collect::<String>() + "f 1 2 3 4";
    for (name, text) in [
        ("a.obj", obj("1 0.4 0")),
        ("a.obj", obj("255 102 0")),
        ("a.ply", text_ply(4, 1, &(vertices("255 102 0") + "4 0 1 2 3")).replace(XYZ, &format!("{XYZ}{rgb}"))),
        ("a.ply", text_ply(4, 1, &(vertices("") + "4 0 1 2 3 255 102 0")).replace(INDICES, &format!("{INDICES}{rgb}"))),
    ] {
        files.write(name, text);
        assert_colors(files.look_at(name), [[1.0, 0.132_868, 0.0]; 4]);
    }
}

#[test]
fn a_ply_takes_its_texture_from_a_comment_and_its_coordinates_from_its_faces() {
    let files = Files::new();
    files.write_quarters("Map 1.png");
    let text = text_ply(4, 1, "0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3 8 0 0 1 0 1 1 0 1");
    let more = format!("{INDICES}property list uchar float texcoord\ncomment TextureFile Map 1.png\n");
    files.write("a.ply", text.replace(INDICES, &more));
    assert_colors(files.look_at("a.ply"), QUARTERS);
}

#[test]
fn an_mtl_material_shows_as_the_manual_says() {
    let files = Files::new();
    let [red, green, blue, white] = QUARTERS;
    files.write("a.obj", format!("mtllib My Materials.mtl\nusemtl Material #25\n{SQUARE}"));
    files.write_quarters("textures/café wall.png");
    files.write_quarters("xyz_wall.png");
    files.write_quarters("spectral wall.png");
    Image::from_fn(2, 2, |x, _| [x as f32; 3]).unwrap().save(files.path("right.png")).unwrap();
    for (statements, expected) in [
        ("Kd 0.1 0.2 0.3 # linear", [[0.1, 0.2, 0.3]; 4]),
        ("kd 0.5\nKe 1 0 0", [[1.5, 0.5, 0.5]; 4]),
        ("Kd 1 1 1\nd 0.25", [[0.25; 3]; 4]),
        ("Kd 1 1 1\nTr 0.25", [[0.75; 3]; 4]),
        ("Kd 0.5\nKd xyz 1 1 1\nKd spectral ident.rfl", [[0.5; 3]; 4]),
        ("map_Kd xyz_wall.png", QUARTERS),
        ("map_Kd spectral wall.png", QUARTERS),
        (r"map_Kd .\Textures\Café wall.PNG", QUARTERS),
        (r"map_Kd C:\Users\Ann\café wall.png", QUARTERS),
        ("Kd 1 0 0\nmap_Kd -bm 1 \"café wall.png\"", [red, [0.0; 3], [0.0; 3], red]),
        ("map_Kd -o 0.5 0 0 café wall.png", [green, red, white, blue]),
        ("map_Kd -s 1 -1 -o 0 1 café wall.png", [blue, white, red, green]),
        ("map_Kd -clamp on -o 0.5 café wall.png", [green, green, white, white]),
        ("map_Kd café wall.png\nmap_d right.png", [[0.0; 3], green, [0.0; 3], white]),
    ] {
        files.write("my materials.mtl", format!("newmtl Material #24\nKd 0\nnewmtl Material #25\n{statements}"));
        assert_colors(files.look_at("a.obj"), expected);
    }
}

#[test]
fn a_missing_texture_is_refused_unless_the_scene_replaces_the_material() {
    let files = Files::new();
    files.write("a.mtl", "newmtl unused\nmap_Kd unused.png\nnewmtl wall\nmap_Kd gone.png");
    let refusal = files.refusal("a.obj", format!("mtllib a.mtl\nusemtl wall\n{SQUARE}"));
    assert_says(&refusal, &["a.mtl:4: the texture \"gone.png\" is missing"]);
    let toml = "version = 1
                camera = { eye = [0, 0, 5], target = [0, 0, 0], fov = 40 }
                object = [{ type = 'mesh', file = 'a.obj', material = { type = 'unlit' } }]";
    assert_eq!(Scene::parse(toml, files.path("")).unwrap().check(0).unwrap().triangles, 2);
}

#[test]
fn what_an_obj_loses_is_named_in_warnings() {
    let files = Files::new();
    files.write("a.mtl", "newmtl bumpy\ndisp b.png");
    let text = format!("mtllib a.mtl\nusemtl bumpy\n{SQUARE}usemtl other\nf 1 2 3\nl 1 2\nl 2 3");
    let warnings = Scene::open(files.write("a.obj", text)).unwrap().warnings().join("\n");
    assert_says(&warnings, &["a.mtl: \"disp\" is ignored", "\"other\" is not defined", "points and lines"]);
    let scene = Scene::open(files.write("b.obj", format!("mtllib gone.mtl\nusemtl wall\n{SQUARE}"))).unwrap();
    assert_says(&scene.warnings().join("\n"), &["b.obj: line 1: ", "gone.mtl"]);
}

#[test]
fn warnings_past_the_first_32_are_said_to_be_there() {
    let files = Files::new();
    for (causes, shown, last) in [(32, 32, "odd31"), (33, 33, "more warnings"), (100, 33, "more warnings")] {
        let odd = (0..causes).map(|number| format!("odd{number}")).collect::<Vec<_>>().join("\n");
        let scene = Scene::open(files.write("a.obj", format!("{SQUARE}{odd}"))).unwrap();
        assert_eq!(scene.warnings().len(), shown);
        assert_says(&scene.warnings()[shown - 1], &[last]);
    }
}

#[test]
fn cut_out_maps_are_limited_alone_and_together() {
    let files = Files::new();
    let strip = |name: &str, width, height| {
        Image::from_fn(width, height, |_, _| [1.0; 3]).unwrap().save(files.path(name)).unwrap();
    };
    strip("tall.png", 1, 1 << 14);
    strip("wider.png", 1 << 15, 1);
    files.write("a.mtl", "newmtl m\nmap_Kd wider.png\nmap_d tall.png");
    let refusal = files.refusal("a.obj", format!("mtllib a.mtl\nusemtl m\n{SQUARE}"));
    assert_says(&refusal, &["a.mtl:2", "32768x16384", "limit of 268435456 pixels"]);

    // Each of the five has 2^28 texels.
    let (mut mtl, mut obj) = (String::new(), format!("mtllib a.mtl\n{TRIANGLE}"));
    for number in 0..5 {
        strip(&format!("{number}.exr"), 1 << 14, 1);
        mtl += &format!("newmtl m{number}\nmap_Kd {number}.exr\nmap_d tall.png\n");
        obj += &format!("usemtl m{number}\nf 1 2 3\n");
    }
    files.write("a.mtl", mtl);
    assert_says(&files.refusal("a.obj", obj), &["a.obj: ", "1342177280 is past the limit of 1073741824 texels"]);
}

#[test]
fn a_smoothing_group_shares_normals_across_materials_but_not_with_other_groups() {
    // A roof whose ridge is x = 0.5, with faces at 45 degrees, under a sun straight above it.
    let roof = |first: &str, second: &str| {
        let files = Files::new();
        let vertices = "v 0 0 0\nv 0.5 0 0.5\nv 1 0 0\nv 0 1 0\nv 0.5 1 0.5\nv 1 1 0";
        files.write("a.obj", format!("{vertices}\n{first}\nf 1 2 5 4\nusemtl None\n{second}\nf 2 3 6 5"));
        let toml = "camera = { type = 'orthographic', eye = [0.5, 0.5, 5], target = [0.5, 0.5, 0], height = 1 }
                    light = { type = 'sun', toward = [0, 0, 1], color = 1.25 }
                    object = { type = 'mesh', file = 'a.obj' }";
        super::quarters(&Scene::parse(toml, files.path("")).unwrap())
    };
    // Half way up, the smooth normal is half way between the face's and the ridge's.
    let [flat, smooth] = [45f32, 22.5].map(|degrees| [[degrees.to_radians().cos(); 3]; 4]);
    for (first, second, expected) in
        [("s 1", "", smooth), ("s on", "", smooth), ("s 1", "s 2", flat), ("s 1", "s off", flat), ("s 0", "", flat)]
    {
        assert_colors(roof(first, second), expected);
    }
}

#[test]
fn a_ball_in_one_smoothing_group_is_shaded_as_a_sphere() {
    let toml = "camera = { type = 'orthographic', eye = [0, 0, 5], height = 1.2 }
                light = { type = 'sun', toward = [0, 0, 1], color = 1.25 }
                object = { type = 'mesh', file = 'smoothing-group.obj' }";
    let settings =
        unjag::Settings::new().size([16, 16]).pattern("grid".parse().unwrap()).spp(1).filter("box".parse().unwrap());
    let signal = Scene::parse(toml, super::mesh_case("")).unwrap().signal().unwrap();
    let image = unjag::render(&signal, &settings).unwrap().into_image();
    for (column, row) in (3..13).flat_map(|column| (3..13).map(move |row| (column, row))) {
        let [x, y] = [column, row].map(|at| (at as f32 - 7.5) * 1.2 / 16.0);
        // The facets lie up to 4% inside the sphere. Their own normals are off by up to 0.1.
        assert!((image.pixel(column, row)[0] - (1.0 - x * x - y * y).sqrt()).abs() < 0.02, "{column}, {row}");
    }
}

#[test]
fn colours_that_are_in_both_the_vertices_and_the_texture_show_once() {
    let files = Files::new();
    for name in ["meshlab-baked.obj", "meshlab-baked.obj.mtl", "baked.png"] {
        files.write(name, std::fs::read(super::mesh_case(name)).unwrap());
    }
    // The light of code 128. The baking left a few texels at 127.
    assert!(files.look_at("meshlab-baked.obj").as_flattened().iter().all(|value| (value - 0.2159).abs() < 0.004));
}

#[test]
fn a_ply_from_meshlab_gives_each_face_the_texture_that_it_numbers() {
    let files = Files::new();
    let [red, green, ..] = QUARTERS;
    for (name, color) in [("red.png", red), ("green.png", green)] {
        Image::from_fn(2, 2, |_, _| color).unwrap().save(files.path(name)).unwrap();
    }
    let header = "ply\nformat ascii 1.0\ncomment TextureFile red.png\ncomment TextureFile green.png\nelement vertex 6\n\
                  property float x\nproperty float y\nproperty float z\n\
                  property uchar red\nproperty uchar green\nproperty uchar blue\nelement face 2\n\
                  property list uchar int vertex_indices\nproperty list uchar float texcoord\nproperty int texnumber";
    let vertices = ["0 0", "0.5 0", "1 0", "0 1", "0.5 1", "1 1"].map(|xy| format!("{xy} 0 128 128 128\n")).concat();
    let uvs = "8 0 0 1 0 1 1 0 1";
    files.write("a.ply", format!("{header}\nend_header\n{vertices}4 0 1 4 3 {uvs} 1\n4 1 2 5 4 {uvs} 0\n"));
    assert_colors(files.look_at("a.ply"), [green, red, green, red]);
}
