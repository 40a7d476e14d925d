//! STL files, binary and text.

use super::{Files, assert_colors, assert_says};
use crate::support::test_data;
use unjag::{Overrides, Scene};

const SQUARE: [[f32; 9]; 2] = [[0., 0., 0., 1., 0., 0., 1., 1., 0.], [0., 0., 0., 1., 1., 0., 0., 1., 0.]];

/// Every normal is 0.
fn binary(header: &str, count: u32, facets: &[[f32; 9]]) -> Vec<u8> {
    let facet = |corners: &[f32; 9]| [&[0; 12][..], corners.map(f32::to_le_bytes).as_flattened(), &[0; 2]].concat();
    [format!("{header:80}").into_bytes(), count.to_le_bytes().into(), facets.iter().flat_map(facet).collect()].concat()
}

fn text(facets: &[[f32; 9]]) -> String {
    let facet = |corners: &[f32; 9]| {
        let vertices =
            corners.chunks(3).map(|corner| format!("  vertex {:e} {} {}\n", corner[0], corner[1], corner[2]));
        format!(" facet normal nan 0 0\n outer loop\n{} endloop\n endfacet\n", vertices.collect::<String>())
    };
    format!("solid my vertex\n{}endsolid my vertex\n", facets.iter().map(facet).collect::<String>())
}

#[test]
fn an_stl_file_is_lit_alike_however_it_was_saved() {
    let files = Files::new();
    let utf16 = format!("\u{feff}{}", text(&SQUARE)).encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [
        binary("solid square", 2, &SQUARE),
        [binary("solid square", 2, &SQUARE), b"padding".into()].concat(),
        text(&SQUARE).into_bytes(),
        text(&SQUARE).to_uppercase().replace('\n', "\r\n").into_bytes(),
        (text(&SQUARE[..1]) + &text(&SQUARE[1..])).into_bytes(),
        utf16,
    ] {
        files.write("a.STL", bytes);
        let toml = "camera = { type = 'orthographic', eye = [0.5, 0.5, 5], target = [0.5, 0.5, 0], height = 1 }
                    light = { type = 'sun', toward = [0, 3, 4] }
                    object = { type = 'mesh', file = 'a.STL' }";
        assert_colors(super::quarters(&Scene::parse(toml, files.path("")).unwrap()), [[0.8 * 0.8; 3]; 4]);
    }
}

#[test]
fn a_broken_stl_is_refused_with_its_place() {
    let files = Files::new();
    let whole = text(&SQUARE);
    for (bytes, cause) in [
        (binary("solid", 3, &SQUARE), "a.stl: the 100 bytes after the header cannot hold 3 facets"),
        (binary("", u32::MAX, &SQUARE), "past the limit"),
        (binary("", 2, &[SQUARE[0], [f32::NAN; 9]]), "a.stl: facet 1: NaN"),
        (binary("", 0, &[]), "no faces"),
        (Vec::new(), "no faces"),
        (whole.replacen("vertex 1e0 0 0", "vertex 1 0", 1).into_bytes(), "a.stl:5: a vertex needs x, y and z"),
        (whole.replacen("vertex 1e0 0 0", "", 1).into_bytes(), "a.stl:7: a face needs at least 3 corners"),
        (whole.replacen("outer", "inner", 1).into_bytes(), "a.stl:3: \"inner\""),
        (whole[..whole.rfind("endloop").unwrap()].into(), "truncated"),
    ] {
        assert_says(&files.refusal("a.stl", bytes), &[cause]);
    }
}

#[test]
fn stl_files_from_other_tools_have_their_triangles() {
    let Some(models) = test_data("models") else { return };
    let contents = |name| Scene::open_with(models.join(name), &Overrides::new().up("y")).unwrap().check(0).unwrap();
    // The first file has 84 + 50 x 2000 bytes.
    assert_eq!(contents("3DSMaxExport.STL").triangles, 2000);
    let two = contents("triangle_with_two_solids.stl");
    assert_eq!((two.triangles, two.area, two.bounds), (2, 2.5, Some([[-1.0, -1.0, 0.0], [3.0, 3.0, 0.0]])));
}
