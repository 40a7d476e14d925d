//! The vertices and faces of a PLY file.
//!
//! Bare `f32` positions and bare triangles are taken a buffer at a time. Any row that is otherwise, or faulty, or
//! split between two buffers, falls to the general reader.

use super::body::{Body, Row, whole};
use super::header::{Element, Scalar};
use crate::error::{Error, Result};
use crate::format::mesh::geometry::{self, Cutter};
use crate::limits;
use crate::trace::Triangles;
use glam::{DVec3, Vec3};
use std::collections::BTreeMap;

const COLOR_NAMES: [&[&str]; 4] =
    [&["red", "r", "diffuse_red"], &["green", "g", "diffuse_green"], &["blue", "b", "diffuse_blue"], &["alpha", "a"]];

/// The properties with these names, if there is one for each.
fn find_all<const N: usize>(element: &Element, names: [&[&str]; N]) -> Option<[usize; N]> {
    let found: Option<Vec<usize>> = names.iter().map(|names| element.find(names, false)).collect();
    found?.try_into().ok()
}

/// Reads the colour of a row, scaled to 1 if its type says how.
fn color_reader(element: &Element) -> Option<impl Fn(&Row) -> Result<[f32; 4]>> {
    let [r, g, b] = find_all(element, [COLOR_NAMES[0], COLOR_NAMES[1], COLOR_NAMES[2]])?;
    let alpha = element.find(COLOR_NAMES[3], false);
    let properties = [r, g, b, alpha.unwrap_or(r)];
    let full = properties.map(|property| match element.properties[property].scalar {
        Scalar::U8 => 255.0,
        Scalar::U16 => 65535.0,
        _ => 1.0,
    });
    Some(move |row: &Row| {
        let values = row.finite(properties)?;
        let [r, g, b, given] = std::array::from_fn(|channel| values[channel] as f32 / full[channel]);
        Ok([r, g, b, if alpha.is_some() { given } else { 1.0 }])
    })
}

/// The little-endian words of 12 bytes.
#[inline(always)]
fn triple(bytes: &[u8]) -> [u32; 3] {
    std::array::from_fn(|word| u32::from_le_bytes(bytes.as_chunks().0[word]))
}

pub(super) fn read_vertices(element: &Element, body: &mut impl Body, mesh: &mut Triangles) -> Result<()> {
    let position = find_all(element, [&["x"], &["y"], &["z"]])
        .ok_or_else(|| Error::invalid("a vertex needs the properties x, y and z").at_line(element.line))?;
    let normal = find_all(element, [&["nx", "normal_x"], &["ny", "normal_y"], &["nz", "normal_z"]]);
    let uv = find_all(element, [&["s", "u", "texture_u", "texture_s"], &["t", "v", "texture_v", "texture_t"]]);
    let color = color_reader(element);
    let is_bare = position == [0, 1, 2]
        && element.properties.len() == 3
        && element.properties.iter().all(|property| property.scalar == Scalar::F32);

    mesh.positions = limits::reserved(element.rows)?;
    // Positions that `f32` would round wait here until the origin is known.
    let mut exact = Vec::new();
    let mut row = Row::default();
    while mesh.positions.len() < element.rows {
        if is_bare {
            body.offer(|bytes| {
                let before = mesh.positions.len();
                let rows = bytes.as_chunks::<12>().0.iter().take(element.rows - before - 1);
                let positions = rows.map(|row| triple(row).map(f32::from_bits));
                mesh.positions.extend(positions.take_while(|&position| Vec3::from(position).is_finite()));
                12 * (mesh.positions.len() - before)
            });
        }
        row.read(element, mesh.positions.len(), body, |row| {
            let position = DVec3::from(row.finite(position)?);
            if !exact.is_empty() || position.as_vec3().as_dvec3() != position {
                exact.extend(mesh.positions[exact.len()..].iter().map(|&earlier| Vec3::from(earlier).as_dvec3()));
                exact.push(position);
            }
            mesh.positions.push(position.as_vec3().into());
            mesh.normals.extend(normal.map(|normal| row.finite(normal)).transpose()?.map(|n| geometry::unit(n.into())));
            mesh.uvs.extend(uv.map(|uv| row.finite(uv)).transpose()?.map(|uv| uv.map(|value| value as f32)));
            mesh.colors.extend(color.as_ref().map(|color| color(row)).transpose()?);
            Ok(())
        })?;
    }
    let exact = |index: usize, rounded: [f32; 3]| exact.get(index).copied().unwrap_or(Vec3::from(rounded).as_dvec3());
    mesh.origin = geometry::origin_of(mesh.positions.iter().enumerate().map(|(index, &rounded)| exact(index, rounded)));
    if mesh.origin != DVec3::ZERO {
        for (index, position) in mesh.positions.iter_mut().enumerate() {
            *position = geometry::relative(exact(index, *position), mesh.origin);
        }
    }
    geometry::to_light(&mut mesh.colors);
    Ok(())
}

/// Faces that must wait for the vertices, which may come later: those to be cut, and those with attributes.
#[derive(Default)]
pub(super) struct Polygons {
    pub lengths: Vec<u32>,
    corners: Vec<u32>,
    /// One for each corner, or none.
    uvs: Vec<[f32; 2]>,
    /// One for each face, or none.
    colors: Vec<[f32; 4]>,
    /// MeshLab's number of the texture, for each face or for none. It is negative for a face without one.
    textures: Vec<i32>,
}

/// Each with the number of its texture, which is past the header's last if it has none.
pub(super) type Meshes = Vec<(usize, Triangles)>;

pub(super) fn read_faces(
    element: &Element,
    vertices: usize,
    body: &mut impl Body,
    mesh: &mut Triangles,
    polygons: &mut Polygons,
) -> Result<()> {
    let indices = (element.find(&["vertex_indices", "vertex_index"], true))
        .ok_or_else(|| Error::invalid("a face needs the list vertex_indices").at_line(element.line))?;
    let (uvs, color) = (element.find(&["texcoord"], true), color_reader(element));
    let texture = element.find(&["texnumber"], false);
    let is_bare = matches!(&element.properties[..], [list]
        if list.length.is_some_and(|length| length.bytes() == 1) && matches!(list.scalar, Scalar::I32 | Scalar::U32));

    mesh.corners = limits::reserved(element.rows)?;
    let mut row = Row::default();
    while mesh.corners.len() + polygons.lengths.len() < element.rows {
        if is_bare {
            body.offer(|bytes| {
                let before = mesh.corners.len();
                let rows = bytes.as_chunks::<13>().0.iter().take(element.rows - before - polygons.lengths.len() - 1);
                let triangles = rows.take_while(|row| row[0] == 3).map(|row| triple(&row[1..]));
                mesh.corners.extend(triangles.take_while(|&[a, b, c]| (a.max(b).max(c) as usize) < vertices));
                13 * (mesh.corners.len() - before)
            });
        }
        row.read(element, mesh.corners.len() + polygons.lengths.len(), body, |row| {
            let list = row.list(indices);
            geometry::check_corners(list.len())?;
            let index = |value: f64| match whole(value, "vertex index")? {
                index if index < vertices => Ok(index as u32),
                index => Err(Error::invalid(format!("the vertex index {index} is out of range: there are {vertices}"))),
            };
            if let (&[a, b, c], None, None) = (list, uvs, &color) {
                mesh.corners.push([index(a)?, index(b)?, index(c)?]);
                return Ok(());
            }
            polygons.lengths.push(list.len() as u32);
            list.iter().try_for_each(|&value| index(value).map(|index| polygons.corners.push(index)))?;
            if let Some(uvs) = uvs {
                for &[u, v] in row.list(uvs).as_chunks().0 {
                    polygons.uvs.push([geometry::finite(u)? as f32, geometry::finite(v)? as f32]);
                }
                // A face without a texture has an empty list.
                polygons.uvs.resize(polygons.corners.len(), [0.0; 2]);
                polygons
                    .textures
                    .extend(texture.map(|texture| row.finite([texture])).transpose()?.map(|[number]| number as i32));
            }
            polygons.colors.extend(color.as_ref().map(|color| color(row)).transpose()?);
            Ok(())
        })?;
    }
    Ok(())
}

impl Polygons {
    /// The mesh with these faces too, in one piece for each of the header's `textures` that they use.
    pub fn add_to(mut self, mut mesh: Triangles, textures: usize) -> Result<Meshes> {
        limits::TRIANGLES.check((mesh.corners.len() + self.corners.len() - 2 * self.lengths.len()) as u64)?;
        if self.uvs.is_empty() && self.colors.is_empty() {
            let (mut cutter, mut rest) = (Cutter::default(), &self.corners[..]);
            for length in self.lengths {
                add_face(&mut mesh, &mut cutter, rest.split_off(..length as usize).unwrap_or_default());
            }
            return Ok(vec![(0, mesh)]);
        }

        // Each corner gets a vertex of its own, to carry the attributes of its face.
        geometry::to_light(&mut self.colors);
        let (mut pieces, mut cutter, mut start) = (BTreeMap::new(), Cutter::default(), 0);
        for (face, &length) in self.lengths.iter().enumerate() {
            let texture = self.textures.get(face).map_or(0, |&number| (number as usize).min(textures));
            let piece = pieces.entry(texture).or_insert(Triangles { origin: mesh.origin, ..Triangles::default() });
            let first = piece.positions.len() as u32;
            for corner in start..start + length as usize {
                let vertex = self.corners[corner] as usize;
                piece.positions.push(mesh.positions[vertex]);
                piece.normals.extend(mesh.normals.get(vertex));
                piece.uvs.extend(self.uvs.get(corner).or(mesh.uvs.get(vertex)));
                piece.colors.extend(mesh.colors.get(vertex).or(self.colors.get(face)));
            }
            add_face(piece, &mut cutter, &(first..first + length).collect::<Vec<_>>());
            start += length as usize;
        }
        Ok(pieces.into_iter().collect())
    }
}

fn add_face(mesh: &mut Triangles, cutter: &mut Cutter, face: &[u32]) {
    let triangles = cutter.cut(face.len(), |corner| Vec3::from(mesh.positions[face[corner] as usize]).into());
    mesh.corners.extend(triangles.iter().map(|triangle| triangle.map(|corner| face[corner as usize])));
}
