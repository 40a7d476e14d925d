//! Stanford PLY (Turk, 1994), as text or in either byte order.
//!
//! A binary file is streamed, so the mesh is the only large thing in memory.

mod body;
mod elements;
mod header;

use super::maps::{self, Bitmaps, Sampling};
use super::model::{Materials, Model, READ, Request, folder_of, no_faces};
use crate::error::{Error, Result};
use crate::format::image::{self, Alpha};
use crate::signal::Texture;
use crate::trace::{Bsdf, Material, Triangles};
use crate::{limits, text};
use body::{Body, Bytes, Row, Words};
use elements::{Meshes, Polygons, read_faces, read_vertices};
use glam::{DAffine2, DVec4};
use header::{Header, Storage};
use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::sync::Arc;

pub(super) fn read(path: &Path, request: &Request, model: &mut Model) -> Result<()> {
    let (file, length) = text::open(path, READ)?;
    let mut input = BufReader::with_capacity(1 << 16, file);
    // Text may be in an encoding that hides its header, so it is decoded and then read from the start.
    let may_be_binary =
        input.fill_buf().is_ok_and(|start| start.windows(7).any(|word| word.eq_ignore_ascii_case(b"binary_")));
    let (header, meshes) = match may_be_binary.then(|| Header::read(&mut input)).transpose()? {
        Some(header) if header.storage != Storage::Text => {
            header.check_counts(length.saturating_sub(header.bytes))?;
            let meshes = read_body(&header, Bytes { input, storage: header.storage })?;
            (header, meshes)
        }
        _ => read_text(&text::decode_owned(text::read_bytes(path, READ, limits::FILE_BYTES)?)?)?,
    };
    let is_textured = |(_, mesh): &(_, Triangles)| request.materials == Materials::Read && !mesh.uvs.is_empty();
    let used = meshes.iter().filter(|mesh| is_textured(mesh)).filter_map(|(number, _)| header.textures.get(*number));
    let mut files = HashMap::new();
    for (line, name) in used {
        let file = maps::require(folder_of(path), name, "texture", model).map_err(|error| error.at(path, *line, 1))?;
        files.insert(line, text::identity(&file));
    }
    let bitmaps = Bitmaps::decode(
        files.values().map(|file| (file, Sampling::SMOOTH)),
        |file| image::size_of_file(file),
        |file| image::read_map(file, None, Alpha::Ignore),
    )?;
    model.revised |= header.textures.len() > 1 || bitmaps.revised;
    for (number, mut mesh) in meshes {
        let texture = header.textures.get(number).and_then(|(line, _)| Some((line, files.get(line)?)));
        let material = texture.map(|(line, file)| {
            let bitmap = bitmaps.get(&file, Sampling::SMOOTH).map_err(|error| error.at(path, *line, 1))?;
            let color = Texture::Image { bitmap, transform: DAffine2::IDENTITY, factor: DVec4::ONE };
            Ok(Arc::new(Material::new(color, Bsdf::MATTE)))
        });
        let material: Option<Arc<Material>> = material.transpose()?;
        maps::drop_baked_colors(&mut mesh, material.as_deref(), model);
        model.add("", mesh, material);
    }
    Ok(())
}

fn read_text(source: &str) -> Result<(Header, Meshes)> {
    let header = Header::read(&mut source.as_bytes())?;
    let body = &source[header.bytes as usize..];
    header.check_counts(body.len() as u64)?;
    let meshes = read_body(&header, Words::new(body, header.lines))?;
    Ok((header, meshes))
}

fn read_body(header: &Header, mut body: impl Body) -> Result<Meshes> {
    let find = |name: &str| header.elements.iter().find(|element| element.name == name && element.rows > 0);
    let (Some(vertices), Some(_)) = (find("vertex"), find("face")) else {
        return Err(match find("tristrips") {
            Some(strips) => {
                Error::unsupported("triangle strips are not read").help("export faces").at_line(strips.line)
            }
            None => no_faces(),
        });
    };
    let (mut mesh, mut polygons) = (Triangles::default(), Polygons::default());
    for element in header.elements.iter().filter(|element| !element.properties.is_empty()) {
        match element.name.as_str() {
            "vertex" => read_vertices(element, &mut body, &mut mesh)?,
            "face" => read_faces(element, vertices.rows, &mut body, &mut mesh, &mut polygons)?,
            _ => {
                (0..element.rows).try_for_each(|number| Row::default().read(element, number, &mut body, |_| Ok(())))?
            }
        }
    }
    body.end().map_err(|error| body.place(error))?;
    if mesh.positions.is_empty() || mesh.corners.is_empty() && polygons.lengths.is_empty() {
        return Err(no_faces());
    }
    polygons.add_to(mesh, header.textures.len())
}
