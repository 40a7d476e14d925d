//! STL (3D Systems, 1989), as text or binary.
//!
//! The facets' normals are not read: many writers leave them 0, and the corners say the same.

use super::geometry;
use super::model::{Model, READ, Request, no_faces};
use crate::error::{Error, Result};
use crate::trace::Triangles;
use crate::{limits, text};
use glam::{DVec3, Vec3};
use std::path::Path;

/// Free text, and then the number of facets.
const HEADER: usize = 84;
/// A normal, three corners and two bytes with no agreed meaning.
const FACET: usize = 50;

pub(super) fn read(path: &Path, _: &Request, model: &mut Model) -> Result<()> {
    let file = text::read_bytes(path, READ, limits::FILE_BYTES)?;
    let mut mesh = match binary_count(&file) {
        Some(count) => read_binary(count, &file[HEADER..])?,
        None => read_text(&text::decode_owned(file)?)?,
    };
    if mesh.positions.is_empty() {
        return Err(no_faces());
    }
    mesh.corners = (0..mesh.positions.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
    model.add("", mesh, None);
    Ok(())
}

/// The number of facets that the file claims, if it is binary. Its first word proves nothing, since binary headers
/// often start with "solid" too.
fn binary_count(file: &[u8]) -> Option<usize> {
    let count = u32::from_le_bytes(*file.get(..HEADER)?.last_chunk()?) as usize;
    let is_utf16 =
        matches!(file, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b's', 0, b'o', 0, ..] | [0, b's', 0, b'o', ..]);
    let has_zeros = file.iter().take(HEADER + FACET).any(|&byte| byte == 0);
    ((file.len() - HEADER) as u64 == count as u64 * FACET as u64 || has_zeros && !is_utf16).then_some(count)
}

fn read_binary(count: usize, body: &[u8]) -> Result<Triangles> {
    limits::TRIANGLES.check(count as u64)?;
    let facets = body.as_chunks::<FACET>().0.get(..count).ok_or_else(|| {
        Error::invalid(format!("the {} bytes after the header cannot hold {count} facets", body.len()))
            .help("the count is wrong, or the file is truncated")
    })?;
    let mut positions = limits::reserved(3 * count)?;
    for (number, facet) in facets.iter().enumerate() {
        for corner in facet[12..48].as_chunks::<12>().0 {
            let position: [f32; 3] = std::array::from_fn(|axis| f32::from_le_bytes(corner.as_chunks().0[axis]));
            for value in position {
                geometry::finite(value.into()).map_err(|error| error.context(format!("facet {number}")))?;
            }
            positions.push(position);
        }
    }
    let exact = |position: [f32; 3]| Vec3::from(position).as_dvec3();
    let origin = geometry::origin_of(positions.iter().copied().map(exact));
    positions.iter_mut().for_each(|position| *position = geometry::relative(exact(*position), origin));
    Ok(Triangles { origin, positions, ..Triangles::default() })
}

fn read_text(source: &str) -> Result<Triangles> {
    let (mut positions, mut facet) = (Vec::new(), Vec::new());
    let mut cutter = geometry::Cutter::default();
    let mut read_line = |line: &str| {
        let mut words = line.split_whitespace();
        while let Some(word) = words.next() {
            let is = |keyword: &str| word.eq_ignore_ascii_case(keyword);
            if is("vertex") {
                let mut next = || {
                    let word = words.next().ok_or_else(|| Error::invalid("a vertex needs x, y and z"))?;
                    geometry::finite(text::number(word)?)
                };
                facet.push(DVec3::new(next()?, next()?, next()?));
            } else if is("endloop") || is("endfacet") && !facet.is_empty() {
                geometry::check_corners(facet.len())?;
                let triangles = cutter.cut(facet.len(), |corner| facet[corner]);
                positions.extend(triangles.as_flattened().iter().map(|&corner| facet[corner as usize]));
                facet.clear();
                limits::TRIANGLES.check(positions.len() as u64 / 3)?;
            } else if is("normal") {
                words.nth(2);
            } else if is("solid") || is("endsolid") || is("color") || is("end") {
                break;
            } else if !["facet", "outer", "loop", "endfacet"].into_iter().any(is) {
                let error = Error::invalid(format!("{} is not a word of an STL file", text::quoted(word)));
                return Err(error.help("expected solid, facet normal, outer loop, vertex, or the end of one of them"));
            }
        }
        Ok(())
    };
    (1..).zip(source.lines()).try_for_each(|(number, line)| read_line(line).map_err(|error| error.at_line(number)))?;
    if !facet.is_empty() {
        return Err(Error::invalid("the file is truncated: it ends inside a facet"));
    }
    let origin = geometry::origin_of(positions.iter().copied());
    let positions = positions.into_iter().map(|position| geometry::relative(position, origin)).collect();
    Ok(Triangles { origin, positions, ..Triangles::default() })
}
