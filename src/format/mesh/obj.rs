//! Wavefront OBJ (Advanced Visualizer manual, appendix B1): one mesh for each material.
//!
//! A face may name a vertex that comes later, so the whole file is read before any mesh is made.

use super::geometry::{self, Cutter};
use super::model::{Materials, Model, READ, Request, no_faces};
use super::mtl::Library;
use super::smoothing::Smoother;
use super::statement::{name, numbers, statements, words};
use super::{maps, tangents};
use crate::error::{Error, Result};
use crate::trace::Triangles;
use crate::{limits, text};
use glam::DVec3;
use std::collections::{HashMap, HashSet};
use std::path::Path;

const ABSENT: u32 = u32::MAX;

/// The indices of a position, a texture coordinate and a normal, from 0. The last two may be [`ABSENT`].
type Corner = [u32; 3];
const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];

#[derive(Default)]
struct Contents {
    positions: Vec<DVec3>,
    /// Empty until a vertex has a colour, and then as long as `positions`.
    colors: Vec<Option<[f32; 4]>>,
    uvs: Vec<[f32; 2]>,
    normals: Vec<[f32; 3]>,
    groups: Vec<Group>,
    /// The groups of each material: the one whose faces have no normals, and the one whose faces have.
    group_numbers: HashMap<String, [Option<usize>; 2]>,
    material: String,
    /// The entry of `group_numbers` for `material`, which saves a look-up for each face.
    current: [Option<usize>; 2],
    libraries: Vec<(usize, String)>,
    /// The keywords that have had their warning.
    unknown: HashSet<String>,
    face: Vec<Corner>,
    triangles: u64,
    /// The smoothing group in force, or 0 for none.
    smoothing: u32,
    /// Our number for each smoothing group, from 1.
    smoothing_numbers: HashMap<String, u32>,
}

/// Faces with one material, which all have normals or all have none.
struct Group {
    material: String,
    has_normals: bool,
    corners: Vec<Corner>,
    faces: Vec<Face>,
}

#[derive(Clone, Copy)]
struct Face {
    line: u32,
    corners: u32,
    /// The smoothing group that is to give it normals, or 0.
    smoothing: u32,
}

pub(super) fn read(path: &Path, request: &Request, model: &mut Model) -> Result<()> {
    let mut contents = Contents::default();
    let source = text::decode_owned(text::read_bytes(path, READ, limits::FILE_BYTES)?)?;
    statements(&source, |line, keyword, rest| contents.read(line, keyword, rest, &mut |note| model.warn(path, note)))?;
    drop(source);
    if contents.groups.is_empty() {
        return Err(no_faces());
    }
    limits::INSTANCES.check(contents.groups.len() as u64)?;
    let mut groups = std::mem::take(&mut contents.groups);
    groups.iter().try_for_each(|group| contents.check_indices(group))?;
    if groups.iter().flat_map(|group| &group.faces).any(|face| face.smoothing != 0) {
        contents.smooth(&mut groups);
        model.revised = true;
    }
    let names: Vec<&str> = groups.iter().map(|group| group.material.as_str()).collect();
    let materials = match request.materials {
        Materials::Read => Library::read(path, &contents.libraries, model)?.materials(&names, model)?,
        Materials::Skip => vec![None; names.len()],
    };
    let mut welder = Welder::new(&contents);
    for (group, material) in groups.into_iter().zip(materials) {
        let mut mesh = welder.mesh(&group);
        maps::drop_baked_colors(&mut mesh, material.as_deref(), model);
        let material = material.map(|material| tangents::fitted(material, &mesh, path, model));
        if let Some(material) = &material {
            tangents::supply(&mut mesh, material);
        }
        model.add(&group.material, mesh, material);
    }
    Ok(())
}

impl Contents {
    fn read(&mut self, line: usize, keyword: &str, rest: &str, warn: &mut dyn FnMut(&str)) -> Result<()> {
        match keyword {
            "v" => {
                let expected = "x, y and z, and perhaps a colour";
                let ([x, y, z, r, g, b, alpha], count) = numbers(rest, &[3, 4, 6, 7], expected)?;
                if count >= 6 || !self.colors.is_empty() {
                    let color = [r, g, b, if count == 7 { alpha } else { 1.0 }].map(|value| value as f32);
                    self.colors.resize(self.positions.len(), None);
                    self.colors.push((count >= 6).then_some(color));
                }
                self.positions.push(DVec3::new(x, y, z));
            }
            "vt" => {
                let ([u, v, ..], _) = numbers(rest, &[1, 2, 3], "u and v")?;
                self.uvs.push([u as f32, v as f32]);
            }
            "vn" => {
                let ([x, y, z, ..], _) = numbers(rest, &[3], "x, y and z")?;
                self.normals.push(geometry::unit(DVec3::new(x, y, z)));
            }
            "f" | "fo" => self.read_face(line, rest)?,
            "usemtl" => {
                name(rest).clone_into(&mut self.material);
                self.current = self.group_numbers.get(&self.material).copied().unwrap_or_default();
            }
            "mtllib" => self.libraries.push((line, name(rest).to_owned())),
            "s" => {
                let group = name(rest).to_lowercase();
                let (is_off, fresh) =
                    (["", "0", "off", "null"].contains(&&*group), self.smoothing_numbers.len() as u32 + 1);
                self.smoothing = if is_off { 0 } else { *self.smoothing_numbers.entry(group).or_insert(fresh) };
            }
            "l" | "p" => warn("points and lines are ignored"),
            "vp" | "cstype" | "deg" | "bmat" | "step" | "curv" | "curv2" | "surf" | "parm" | "trim" | "hole"
            | "scrv" | "sp" | "end" | "con" | "ctech" | "stech" => warn("free-form curves and surfaces are ignored"),
            "" | "g" | "o" | "mg" | "lod" | "bevel" | "c_interp" | "d_interp" | "usemap" | "maplib" | "shadow_obj"
            | "trace_obj" => {}
            // Skipping a mistyped vertex would shift every later index.
            _ if keyword.starts_with(['v', 'f']) && keyword.contains(|c: char| !c.is_alphabetic() && c != '_') => {
                let error = Error::invalid(format!("unknown statement {}", text::quoted(keyword)));
                return Err(error.help("put spaces between the keyword and its numbers"));
            }
            _ if self.unknown.insert(keyword.to_owned()) => {
                warn(&format!("line {line}: the unknown statement {} is ignored", text::quoted(keyword)));
            }
            _ => {}
        }
        Ok(())
    }

    fn read_face(&mut self, line: usize, rest: &str) -> Result<()> {
        self.face.clear();
        for word in words(rest) {
            self.face.push(self.corner(word)?);
        }
        geometry::check_corners(self.face.len())?;
        self.triangles += self.face.len() as u64 - 2;
        limits::TRIANGLES.check(self.triangles)?;
        let are_given = self.face.iter().all(|corner| corner[2] != ABSENT);
        let smoothing = if are_given { 0 } else { self.smoothing };
        let has_normals = are_given || smoothing != 0;
        let number = self.current[usize::from(has_normals)].unwrap_or_else(|| {
            self.current[usize::from(has_normals)] = Some(self.groups.len());
            self.group_numbers.insert(self.material.clone(), self.current);
            let material = self.material.clone();
            self.groups.push(Group { material, has_normals, corners: Vec::new(), faces: Vec::new() });
            self.groups.len() - 1
        });
        self.groups[number].corners.extend(&self.face);
        self.groups[number].faces.push(Face { line: line as u32, corners: self.face.len() as u32, smoothing });
        Ok(())
    }

    fn check_indices(&self, group: &Group) -> Result<()> {
        let (counts, mut rest) = (self.counts(), &group.corners[..]);
        for face in &group.faces {
            for corner in rest.split_off(..face.corners as usize).unwrap_or_default() {
                if let Some(kind) = (0..3).find(|&kind| corner[kind] != ABSENT && corner[kind] as usize >= counts[kind])
                {
                    return Err(
                        out_of_range(kind, i64::from(corner[kind]) + 1, counts[kind]).at_line(face.line as usize)
                    );
                }
            }
        }
        Ok(())
    }

    /// Gives normals to the faces of smoothing groups, which may span several materials.
    fn smooth(&mut self, groups: &mut [Group]) {
        let (mut smoother, mut vertices) = (Smoother::new(&self.positions), Vec::new());
        for group in groups {
            let mut rest = &mut group.corners[..];
            for face in &group.faces {
                let corners = rest.split_off_mut(..face.corners as usize).unwrap_or_default();
                if face.smoothing != 0 {
                    vertices.clear();
                    vertices.extend(corners.iter().map(|corner| corner[0]));
                    for (corner, normal) in corners.iter_mut().zip(smoother.add(face.smoothing, &vertices)) {
                        corner[2] = self.normals.len() as u32 + normal;
                    }
                }
            }
        }
        self.normals.extend(smoother.normals());
    }

    fn counts(&self) -> [usize; 3] {
        [self.positions.len(), self.uvs.len(), self.normals.len()]
    }

    fn corner(&self, word: &str) -> Result<Corner> {
        let malformed = || {
            Error::invalid(format!("{} is not a corner of a face", text::quoted(word)))
                .help("write whole numbers as v, v/vt, v//vn or v/vt/vn, with spaces between corners")
        };
        let mut corner = [ABSENT; 3];
        for (kind, field) in word.split('/').enumerate().filter(|&(kind, field)| kind == 0 || !field.is_empty()) {
            let count = *self.counts().get(kind).ok_or_else(malformed)? as i64;
            let index: i64 = field.parse().map_err(|_| malformed())?;
            corner[kind] = match index {
                // Some exporters write 0 for an attribute that the mesh does not have.
                0 if kind > 0 && count == 0 => ABSENT,
                1..0xffff_ffff => (index - 1) as u32,
                ..0 if index >= -count => (count + index) as u32,
                _ => return Err(out_of_range(kind, index, count as usize)),
            };
        }
        Ok(corner)
    }
}

fn out_of_range(kind: usize, index: i64, count: usize) -> Error {
    let error = Error::invalid(format!("the {} index {index} is out of range: there are {count}", KINDS[kind]));
    if index == 0 { error.help("OBJ counts from 1") } else { error }
}

/// Gives corners that agree in every index one vertex.
struct Welder<'a> {
    contents: &'a Contents,
    origin: DVec3,
    colors: Vec<[f32; 4]>,
    cutter: Cutter,
    /// For each position, the newest vertex of the mesh in hand that uses it.
    newest: Vec<u32>,
    /// Each vertex, with the one before it at the same position.
    vertices: Vec<(Corner, u32)>,
}

impl<'a> Welder<'a> {
    fn new(contents: &'a Contents) -> Self {
        let mut colors: Vec<_> = contents.colors.iter().map(|color| color.unwrap_or_default()).collect();
        geometry::to_light(&mut colors);
        colors.iter_mut().zip(&contents.colors).filter(|(_, given)| given.is_none()).for_each(|(c, _)| *c = [1.0; 4]);
        let origin = geometry::origin_of(contents.positions.iter().copied());
        let newest = vec![ABSENT; contents.positions.len()];
        Self { contents, origin, colors, cutter: Cutter::default(), newest, vertices: Vec::new() }
    }

    fn mesh(&mut self, group: &Group) -> Triangles {
        let Contents { positions, uvs, normals, .. } = self.contents;
        let mut mesh = Triangles { origin: self.origin, ..Triangles::default() };
        let (mut rest, mut welded) = (&group.corners[..], Vec::new());
        for face in &group.faces {
            let face = rest.split_off(..face.corners as usize).unwrap_or_default();
            welded.clear();
            welded.extend(face.iter().map(|&corner| self.vertex(corner)));
            let triangles = self.cutter.cut(face.len(), |corner| positions[face[corner][0] as usize]);
            mesh.corners.extend(triangles.iter().map(|triangle| triangle.map(|corner| welded[corner as usize])));
        }
        let indices = |kind: usize| self.vertices.iter().map(move |(corner, _)| corner[kind] as usize);
        mesh.positions = indices(0).map(|index| geometry::relative(positions[index], self.origin)).collect();
        mesh.colors = indices(0).filter_map(|index| self.colors.get(index).copied()).collect();
        if indices(1).any(|index| index < uvs.len()) {
            mesh.uvs = indices(1).map(|index| uvs.get(index).copied().unwrap_or_default()).collect();
        }
        if group.has_normals {
            mesh.normals = indices(2).map(|index| normals[index]).collect();
        }
        self.vertices.drain(..).for_each(|([position, ..], _)| self.newest[position as usize] = ABSENT);
        mesh
    }

    fn vertex(&mut self, corner: Corner) -> u32 {
        /// A repeated vertex costs only memory, but searching all of them at the tip of a cone would be quadratic.
        const SEARCHED: usize = 8;
        let newest = &mut self.newest[corner[0] as usize];
        let mut candidate = *newest;
        for _ in 0..SEARCHED {
            match self.vertices.get(candidate as usize) {
                Some(&(known, _)) if known == corner => return candidate,
                Some(&(_, before)) => candidate = before,
                None => break,
            }
        }
        self.vertices.push((corner, *newest));
        *newest = self.vertices.len() as u32 - 1;
        *newest
    }
}
