//! Every posed vertex of two Khronos samples, against the specification's formulas on plain arrays. The samples have
//! only what is evaluated here: linear samplers, and accessors that are tightly packed.

use crate::format::mesh::{Geometry, Materials, Request, read_model};
use base64::Engine;
use serde_json::Value;
use std::array::from_fn;
use std::path::{Path, PathBuf};

/// By rows.
type Matrix = [[f64; 4]; 4];

fn product(a: Matrix, b: Matrix) -> Matrix {
    from_fn(|row| from_fn(|column| (0..4).map(|k| a[row][k] * b[k][column]).sum()))
}

fn index(value: &Value) -> usize {
    value.as_u64().unwrap_or(0) as usize
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

struct Sample {
    json: Value,
    buffer: Vec<u8>,
}

impl Sample {
    fn open(path: &Path) -> Self {
        let file = std::fs::read(path).unwrap();
        if file.starts_with(b"glTF") {
            let end = 20 + u32::from_le_bytes(file[12..16].try_into().unwrap()) as usize;
            return Self { json: serde_json::from_slice(&file[20..end]).unwrap(), buffer: file[end + 8..].to_vec() };
        }
        let json: Value = serde_json::from_slice(&file).unwrap();
        let (_, data) = json["buffers"][0]["uri"].as_str().unwrap().split_once(',').unwrap();
        Self { buffer: base64::engine::general_purpose::STANDARD.decode(data).unwrap(), json }
    }

    fn numbers(&self, accessor: &Value, width: usize) -> Vec<f64> {
        let accessor = &self.json["accessors"][index(accessor)];
        let view = &self.json["bufferViews"][index(&accessor["bufferView"])];
        let bytes = &self.buffer[index(&view["byteOffset"]) + index(&accessor["byteOffset"])..];
        let number = |at: usize| match index(&accessor["componentType"]) {
            5123 => f64::from(u16::from_le_bytes(bytes.as_chunks().0[at])),
            _ => f64::from(f32::from_le_bytes(bytes.as_chunks().0[at])),
        };
        (0..width * index(&accessor["count"])).map(number).collect()
    }

    /// Appendix C.
    fn property(&self, (clip, time): (&Value, f64), node: usize, path: &str, default: &[f64]) -> Vec<f64> {
        let is_target = |channel: &&Value| channel["target"]["node"] == node && channel["target"]["path"] == path;
        let Some(channel) = list(&clip["channels"]).iter().find(is_target) else {
            return serde_json::from_value(self.json["nodes"][node][path].clone()).unwrap_or(default.to_vec());
        };
        let sampler = &clip["samplers"][index(&channel["sampler"])];
        let times = self.numbers(&sampler["input"], 1);
        let values = self.numbers(&sampler["output"], default.len().max(1));
        let values: Vec<&[f64]> = values.chunks(values.len() / times.len()).collect();
        let key = times.iter().rposition(|&key| key <= time).unwrap_or(0).min(times.len() - 2);
        let t = ((time - times[key]) / (times[key + 1] - times[key])).clamp(0.0, 1.0);
        let pairs = || values[key].iter().zip(values[key + 1]);
        let dot: f64 = pairs().map(|(a, b)| a * b).sum();
        let angle = dot.abs().min(1.0).acos();
        let [from, to] = match path {
            "rotation" if angle > 1e-6 => [1.0 - t, t].map(|share| (angle * share).sin() / angle.sin()),
            _ => [1.0 - t, t],
        };
        let sign = if path == "rotation" { dot.signum() } else { 1.0 };
        pairs().map(|(a, b)| from * a + sign * to * b).collect()
    }

    fn global(&self, when: (&Value, f64), node: usize) -> Matrix {
        let shift = self.property(when, node, "translation", &[0.0; 3]);
        let scale = self.property(when, node, "scale", &[1.0; 3]);
        let turn = self.property(when, node, "rotation", &[0.0, 0.0, 0.0, 1.0]);
        let [x, y, z, w] = from_fn(|at| turn[at] / turn.iter().map(|part| part * part).sum::<f64>().sqrt());
        let turn = [
            [1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - z * w), 2.0 * (x * z + y * w)],
            [2.0 * (x * y + z * w), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - x * w)],
            [2.0 * (x * z - y * w), 2.0 * (y * z + x * w), 1.0 - 2.0 * (x * x + y * y)],
        ];
        let mut local = [[0.0, 0.0, 0.0, 1.0]; 4];
        for row in 0..3 {
            local[row] = from_fn(|column| if column == 3 { shift[row] } else { turn[row][column] * scale[column] });
        }
        let parent = list(&self.json["nodes"]).iter().position(|other| list(&other["children"]).contains(&node.into()));
        parent.map_or(local, |parent| product(self.global(when, parent), local))
    }

    /// The corners of all the triangles of the only node with a mesh, in the world.
    fn corners(&self, when: (&Value, f64)) -> Vec<[f64; 3]> {
        let node = list(&self.json["nodes"]).iter().position(|node| node.get("mesh").is_some()).unwrap();
        let (weights, skin) = (self.property(when, node, "weights", &[]), &self.json["skins"][0]);
        let joint = |(number, joint)| {
            let unbind = self.numbers(&skin["inverseBindMatrices"], 16);
            product(
                self.global(when, index(joint)),
                from_fn(|row| from_fn(|column| unbind[16 * number + 4 * column + row])),
            )
        };
        let joints: Vec<Matrix> = list(&skin["joints"]).iter().enumerate().map(joint).collect();
        let (rigid, mut corners) = (self.global(when, node), Vec::new());
        for primitive in list(&self.json["meshes"][0]["primitives"]) {
            let attributes = &primitive["attributes"];
            let mut positions = self.numbers(&attributes["POSITION"], 3);
            for (target, weight) in list(&primitive["targets"]).iter().zip(&weights) {
                positions.iter_mut().zip(self.numbers(&target["POSITION"], 3)).for_each(|(x, dx)| *x += weight * dx);
            }
            let skinning =
                (!joints.is_empty()).then(|| ["JOINTS_0", "WEIGHTS_0"].map(|name| self.numbers(&attributes[name], 4)));
            let indices = primitive.get("indices").map(|indices| self.numbers(indices, 1));
            for vertex in indices.unwrap_or((0..positions.len() / 3).map(|vertex| vertex as f64).collect()) {
                let vertex = vertex as usize;
                let map: Matrix = skinning.as_ref().map_or(rigid, |[numbers, weights]| {
                    let terms = |row: usize, column: usize| {
                        (4 * vertex..4 * vertex + 4)
                            .map(|at| weights[at] * joints[numbers[at] as usize][row][column])
                            .sum()
                    };
                    from_fn(|row| from_fn(|column| terms(row, column)))
                });
                corners.push(from_fn(|row| {
                    (0..3).map(|k| map[row][k] * positions[3 * vertex + k]).sum::<f64>() + map[row][3]
                }));
            }
        }
        corners
    }
}

#[test]
fn skinned_and_morphed_vertices_follow_the_specification_in_every_clip() {
    let Some(data) = std::env::var_os("UNJAG_TEST_DATA").map(PathBuf::from) else {
        // Written straight to the stream, because the test harness hides what `eprintln!` prints.
        let note = b"skipped: UNJAG_TEST_DATA is not set, so there is no models/Fox.glb\n";
        return std::io::Write::write_all(&mut std::io::stderr(), note).unwrap();
    };
    for name in ["Fox.glb", "MorphStressTest.gltf"] {
        let path = data.join("models").join(name);
        let sample = Sample::open(&path);
        assert_eq!(list(&sample.json["animations"]).len(), 3);
        for clip in list(&sample.json["animations"]) {
            let animation = clip["name"].as_str().map(str::to_owned);
            let model = read_model(&path, &Request { materials: Materials::Skip, animation }).unwrap();
            let (mut worst, start) = (0.0f64, sample.corners((clip, 0.0)));
            for time in [0.0, 0.13, 0.5, 0.6789, 1.01, 2.2, 60.0] {
                let found = model.parts.iter().flat_map(|part| {
                    let Geometry::Deforming(at) = &model.meshes[part.mesh] else { panic!("{name} is rigid") };
                    let mesh = at(time);
                    let map = (part.pose)(time) * glam::DAffine3::from_translation(mesh.origin);
                    (0..mesh.corners.len() as u32).flat_map(move |triangle| mesh.vertices_after(triangle, map))
                });
                let (found, expected) = (found.collect::<Vec<_>>(), sample.corners((clip, time)));
                assert!(found.len() == expected.len() && (time != 0.5 || expected != start));
                for (found, expected) in found.into_iter().zip(expected) {
                    worst = worst.max((found - glam::DVec3::from(expected)).abs().max_element());
                }
            }
            assert!(worst < 1e-5, "{name}, {}: {worst}", clip["name"]);
        }
    }
}
