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
use serde_json::Value;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

pub(super) struct Document<'a> {
    pub path: &'a Path,
    pub root: Root,
    /// An error waits until the buffer is needed.
    buffers: Vec<Result<Cow<'a, [u8]>>>,
}

impl<'a> Document<'a> {
    pub fn parse(path: &'a Path, file: &'a [u8], model: &mut Model) -> Result<Self> {
        let (json, mut binary) = if file.starts_with(b"glTF") { chunks(file)? } else { (file, None) };
        let root = parse_json(&text::decode(json)?)?;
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

fn parse_json(json: &str) -> Result<Root> {
    let invalid = |cause: &serde_json::Error| Error::invalid(format!("this is not valid glTF 2.0: {cause}"));
    // A tree of values is slower and has no line numbers, so only a file that needs mending goes through one.
    serde_json::from_str(json).or_else(|cause| match mended(json) {
        Some(root) => serde_json::from_value(root).map_err(|cause| invalid(&cause)),
        None => Err(invalid(&cause).at_line(cause.line().max(1))),
    })
}

/// The specification lets a scene have no `nodes`, and says to ignore a channel whose target has no `node`. The
/// crate's types demand both. None if the file has neither omission.
fn mended(json: &str) -> Option<Value> {
    fn list<'a>(object: &'a mut Value, name: &str) -> Option<&'a mut Vec<Value>> {
        object.get_mut(name)?.as_array_mut()
    }
    let (mut root, mut is_mended): (Value, _) = (serde_json::from_str(json).ok()?, false);
    for scene in list(&mut root, "scenes").into_iter().flatten().filter_map(Value::as_object_mut) {
        is_mended |= !scene.contains_key("nodes");
        scene.entry("nodes").or_insert(Value::Array(Vec::new()));
    }
    for channels in list(&mut root, "animations").into_iter().flatten().filter_map(|each| list(each, "channels")) {
        let before = channels.len();
        channels.retain(|channel| channel["target"].as_object().is_none_or(|target| target.contains_key("node")));
        is_mended |= channels.len() < before;
    }
    is_mended.then_some(root)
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
    if let Some(bytes) = embedded(uri) {
        return bytes;
    }
    text::read_bytes(&maps::require(folder_of(gltf), &file_name(gltf, uri)?, what, model)?, READ, limits::FILE_BYTES)
}

/// The bytes of `uri`, if it is a `data:` URI.
pub(super) fn embedded(uri: &str) -> Option<Result<Vec<u8>>> {
    let data = uri.strip_prefix("data:")?;
    let (kind, payload) = data.split_once(',').unwrap_or((data, ""));
    if !kind.ends_with(";base64") {
        return Some(Ok(percent_decoded(payload)));
    }
    let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(payload.trim_end_matches('='));
    Some(decoded.map_err(|cause| Error::invalid(format!("its data is not base64: {cause}"))))
}

/// The file that `uri` names, if it names one that is there.
pub(super) fn file_of(gltf: &Path, uri: &str) -> Option<PathBuf> {
    if uri.starts_with("data:") {
        return None;
    }
    maps::find(folder_of(gltf), &file_name(gltf, uri).ok()?).ok()?
}

/// Some exporters do not escape names, so a name with a % in it may be meant as it stands.
fn file_name(gltf: &Path, uri: &str) -> Result<String> {
    let decoded = String::from_utf8_lossy(&percent_decoded(uri)).into_owned();
    Ok(if decoded != uri && maps::find(folder_of(gltf), uri)?.is_some() { uri.to_owned() } else { decoded })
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
