//! A glTF file's JSON and buffers. Each index and each range of bytes is checked as it is followed.

use super::json::{self, Json, within};
use super::meshopt;
use super::uri::Resource;
use crate::error::{Error, Result};
use crate::format::mesh::model::Model;
use crate::{limits, text};
use serde_json::{Value, json};
use std::borrow::Cow;
use std::path::Path;
use std::sync::OnceLock;

pub(super) struct Document<'a> {
    pub path: &'a Path,
    json: Value,
    /// An error waits until the buffer is needed.
    buffers: Vec<Result<Cow<'a, [u8]>>>,
    /// For each buffer view that is compressed, its bytes once they have been needed.
    expanded: Vec<OnceLock<Result<Vec<u8>>>>,
}

/// The bytes of a buffer view, and its stride if it has one.
pub(super) type View<'a> = (&'a [u8], Option<usize>);

impl<'a> Document<'a> {
    pub fn parse(path: &'a Path, file: &'a [u8], model: &mut Model) -> Result<Self> {
        let (text, mut binary) = if file.starts_with(b"glTF") { chunks(file)? } else { (file, None) };
        let json = with_nodes(json::parse(text)?);
        let root = Json::root(&json);
        let version = root.get("asset").get("version").text();
        let version = version.map_err(|error| error.context("this is not valid glTF 2.0: asset"))?;
        if !version.starts_with('2') {
            return Err(other_version(&text::quoted(version)));
        }
        let views = root.get("bufferViews").items()?;
        // Many buffers may name one large file, and many views may expand one stream.
        let mut total =
            views.clone().filter_map(meshopt::stream).map(meshopt::expanded_size).fold(0, u64::saturating_add);
        limits::FILE_BYTES.check(total)?;
        let mut load = |buffer: Json<'_>| {
            let bytes = match buffer.find("uri") {
                _ if meshopt::is_fallback(buffer) => {
                    return Err(Error::invalid("it only stands in for compressed data"));
                }
                Some(uri) => Resource::find(path, uri.text()?, "buffer", model)?.read()?,
                None => {
                    binary.take().ok_or_else(|| Error::invalid("it has no uri, and there is no binary chunk"))?.into()
                }
            };
            total += bytes.len() as u64;
            limits::FILE_BYTES.check(total).map(|()| bytes)
        };
        let buffers = root.get("buffers").items()?.map(&mut load).collect();
        let expanded = views.map(|_| OnceLock::new()).collect();
        Ok(Self { path, json, buffers, expanded })
    }

    pub fn root(&self) -> Json<'_> {
        Json::root(&self.json)
    }

    pub fn node(&self, index: usize) -> Result<Json<'_>> {
        self.root().get("nodes").item(index, "node")
    }

    pub fn mesh(&self, index: usize) -> Result<Json<'_>> {
        self.root().get("meshes").item(index, "mesh")
    }

    pub fn accessor(&self, index: usize) -> Result<Json<'_>> {
        self.root().get("accessors").item(index, "accessor")
    }

    /// The number of elements that an accessor claims, which is within the limit.
    pub fn count(&self, accessor: usize) -> Result<usize> {
        let count = self.accessor(accessor)?.get("count").whole();
        let checked = count.and_then(|count| limits::VERTICES.check(count as u64).map(|()| count));
        checked.map_err(within("accessor", accessor))
    }

    /// The view in the `bufferView` of `user`, from its `byteOffset` on.
    pub fn view_of(&self, user: Json<'_>) -> Result<View<'_>> {
        let (index, offset) = (user.get("bufferView").whole()?, user.get("byteOffset").whole_or(0)?);
        let (bytes, stride) = self.view(index)?;
        let short =
            || Error::invalid(format!("its byteOffset is past the {} bytes of buffer view {index}", bytes.len()));
        Ok((bytes.get(offset..).ok_or_else(short)?, stride))
    }

    pub fn view(&self, index: usize) -> Result<View<'_>> {
        let view = self.root().get("bufferViews").item(index, "buffer view")?;
        let blame = within("buffer view", index);
        let bytes = match meshopt::stream(view) {
            None => self.range(index, view)?,
            Some(stream) => {
                let expand = || meshopt::expand(stream, self.range(index, stream)?).map_err(blame);
                self.expanded[index].get_or_init(expand).as_ref().map_err(Error::clone)?
            }
        };
        Ok((bytes, view.index("byteStride").map_err(blame)?.filter(|&stride| stride > 0)))
    }

    /// The bytes that the `buffer`, `byteOffset` and `byteLength` of `range` name, for the buffer view `index`.
    fn range(&self, index: usize, range: Json<'_>) -> Result<&[u8]> {
        let read = || {
            Ok([range.get("buffer").whole()?, range.get("byteOffset").whole_or(0)?, range.get("byteLength").whole()?])
        };
        let [buffer, start, length] = read().map_err(within("buffer view", index))?;
        self.root().get("buffers").item(buffer, "buffer")?;
        let bytes = self.buffers[buffer].as_ref().map_err(Error::clone).map_err(within("buffer", buffer))?;
        bytes.get(start..).and_then(|rest| rest.get(..length)).ok_or_else(|| {
            Error::invalid(format!("buffer view {index} does not fit in the {} bytes of its buffer", bytes.len()))
        })
    }
}

fn other_version(version: &str) -> Error {
    Error::unsupported(format!("glTF {version} is not read, only 2.0")).help("export or convert the model to glTF 2.0")
}

/// A file without nodes is a library of meshes (section 3.5.1). Each gets a node, so that it can be seen.
fn with_nodes(mut root: Value) -> Value {
    if let (Some(meshes), true) = (root["meshes"].as_array().map(Vec::len), root["nodes"].is_null()) {
        root["nodes"] = (0..meshes).map(|mesh| json!({ "mesh": mesh })).collect();
    }
    root
}

/// The JSON and the binary chunk of a GLB file.
fn chunks(file: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let word = |at: usize| Some(u32::from_le_bytes(*file.get(at..)?.first_chunk()?) as usize);
    let chunk = |at: usize| {
        let bytes = word(at).and_then(|length| file.get(at + 8..)?.get(..length));
        bytes.ok_or_else(|| Error::invalid(format!("the GLB file is truncated: the chunk at byte {at} does not fit")))
    };
    if word(4) == Some(1) {
        return Err(other_version("1.0"));
    }
    let json = chunk(12)?;
    let next = 20 + json.len();
    Ok((json, (file.get(next + 4..next + 8) == Some(b"BIN\0")).then(|| chunk(next)).transpose()?))
}
