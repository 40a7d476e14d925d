//! A glTF file's JSON and buffers, and checked ways into both.
//!
//! The `gltf` crate gives the types and their defaults. Its validator and its accessors panic on some broken files,
//! so here each index and each range of bytes is checked as it is followed.

use crate::error::{Error, Result};
use crate::format::mesh::{Model, READ, folder_of, maps};
use crate::{limits, text};
use base64::Engine;
use gltf::json::validation::{Checked, USize64};
use gltf::json::{Index, Root, buffer};
use std::borrow::Cow;
use std::path::Path;

pub(super) struct Document<'a> {
    pub path: &'a Path,
    pub root: Root,
    /// An error waits until the buffer is needed.
    buffers: Vec<Result<Cow<'a, [u8]>>>,
}

impl<'a> Document<'a> {
    pub fn parse(path: &'a Path, file: &'a [u8], model: &mut Model) -> Result<Self> {
        let (json, mut binary) = if file.starts_with(b"glTF") { chunks(file)? } else { (file, None) };
        let root: Root = serde_json::from_str(&text::decode(json)?).map_err(|cause| {
            Error::invalid(format!("this is not valid glTF 2.0: {cause}")).at_line(cause.line().max(1))
        })?;
        if !root.asset.version.starts_with('2') {
            return Err(Error::unsupported(format!(
                "glTF {} is not read, only 2.0",
                text::quoted(&root.asset.version)
            )));
        }
        let mut total = 0;
        let mut load = |buffer: &buffer::Buffer| {
            let bytes = match &buffer.uri {
                Some(uri) => Cow::Owned(fetch(path, uri, "buffer", model)?),
                None => {
                    binary.take().ok_or_else(|| Error::invalid("it has no uri, and there is no binary chunk"))?.into()
                }
            };
            // Many buffers may name one large file.
            total += bytes.len() as u64;
            limits::FILE_BYTES.check(total).map(|()| bytes)
        };
        let buffers = root.buffers.iter().map(&mut load).collect();
        Ok(Self { path, root, buffers })
    }

    /// The bytes of a buffer view from `offset` on, and its stride if it has one.
    pub fn view(&self, index: Index<buffer::View>, offset: USize64) -> Result<(&[u8], Option<usize>)> {
        let view = item(&self.root.buffer_views, index, "buffer view")?;
        let buffer = (self.buffers.get(view.buffer.value()).ok_or_else(|| absent("buffer", view.buffer.value()))?)
            .as_ref()
            .map_err(|error| error.clone().context(format!("buffer {}", view.buffer)))?;
        let size = |size: USize64| usize::try_from(size.0).ok();
        let bytes = || {
            let start = size(view.byte_offset.unwrap_or_default())?;
            buffer.get(start..)?.get(size(offset)?..size(view.byte_length)?)
        };
        let short =
            || Error::invalid(format!("buffer view {index} does not fit in the {} bytes of its buffer", buffer.len()));
        Ok((bytes().ok_or_else(short)?, view.byte_stride.map(|stride| stride.0).filter(|&stride| stride > 0)))
    }
}

/// The JSON and the binary chunk of a GLB file.
fn chunks(file: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let word = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?) as usize);
    let chunk = |at: usize| {
        let bytes = word(at).and_then(|length| file.get(at + 8..)?.get(..length));
        bytes.ok_or_else(|| Error::invalid(format!("the GLB file is truncated: the chunk at byte {at} does not fit")))
    };
    if word(4) == Some(1) {
        return Err(Error::unsupported("glTF 1.0 is not read, only 2.0"));
    }
    let json = chunk(12)?;
    let next = 20 + json.len();
    Ok((json, (file.get(next + 4..next + 8) == Some(b"BIN\0")).then(|| chunk(next)).transpose()?))
}

/// The bytes of a `data:` URI, or of the local file that `uri` names. `what` is "buffer" or "texture".
pub(super) fn fetch(gltf: &Path, uri: &str, what: &str, model: &mut Model) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let (kind, payload) = data.split_once(',').unwrap_or((data, ""));
        if !kind.ends_with(";base64") {
            return Ok(percent_decoded(payload));
        }
        let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(payload.trim_end_matches('='));
        return decoded.map_err(|cause| Error::invalid(format!("its data is not base64: {cause}")));
    }
    // Some exporters do not escape names, so a name with a % in it may be meant as it stands.
    let decoded = String::from_utf8_lossy(&percent_decoded(uri)).into_owned();
    let name = if decoded != uri && maps::find(folder_of(gltf), uri)?.is_some() { uri } else { &decoded };
    text::read_bytes(&maps::require(folder_of(gltf), name, what, model)?, READ, limits::FILE_BYTES)
}

fn percent_decoded(text: &str) -> Vec<u8> {
    let mut pieces = text.split('%');
    let mut bytes = pieces.next().unwrap_or_default().as_bytes().to_vec();
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([&[byte], &piece.as_bytes()[2..]].concat()),
            None => bytes.extend([b"%", piece.as_bytes()].concat()),
        }
    }
    bytes
}

fn absent(what: &str, index: usize) -> Error {
    Error::invalid(format!("there is no {what} {index}"))
}

pub(super) fn item<'a, T>(list: &'a [T], index: Index<T>, what: &str) -> Result<&'a T> {
    list.get(index.value()).ok_or_else(|| absent(what, index.value()))
}

/// The value of an enumerated property.
pub(super) fn known<T: Clone>(value: &Checked<T>, property: &str) -> Result<T> {
    match value {
        Checked::Valid(value) => Ok(value.clone()),
        Checked::Invalid => Err(Error::invalid(format!("its {property} is not one that glTF defines"))),
    }
}

/// Numbers of the JSON. One that is too large for `f32` has become infinite by now.
pub(super) fn numbers<const N: usize>(values: [f32; N], property: &str) -> Result<[f64; N]> {
    if values.iter().all(|value| value.is_finite()) {
        return Ok(values.map(f64::from));
    }
    Err(Error::invalid(format!("its {property} is not finite")))
}
