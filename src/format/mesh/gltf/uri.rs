//! What a glTF file's URIs name: data in the URI itself, or a local file.

use crate::error::{Error, Result};
use crate::format::mesh::maps;
use crate::format::mesh::model::{Model, READ, folder_of};
use crate::{limits, text};
use base64::Engine;
use std::borrow::Cow;
use std::path::{Path, PathBuf};

/// Where some bytes are.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Resource<'a> {
    /// What follows `data:`.
    Embedded(&'a str),
    /// By one name, however the way to it was spelled.
    File(PathBuf),
}

impl<'a> Resource<'a> {
    /// `what` is "buffer" or "texture".
    pub fn find(gltf: &Path, uri: &'a str, what: &str, model: &mut Model) -> Result<Self> {
        if let Some(data) = uri.strip_prefix("data:") {
            return Ok(Self::Embedded(data));
        }
        // Some exporters do not escape names, so a name with a % in it may be meant as it stands.
        let decoded = String::from_utf8_lossy(&percent_decoded(uri)).into_owned();
        let is_literal = decoded != uri && maps::find(folder_of(gltf), uri)?.is_some();
        let path = maps::require(folder_of(gltf), if is_literal { uri } else { &decoded }, what, model)?;
        Ok(Self::File(text::identity(&path)))
    }

    pub fn read(&self) -> Result<Cow<'static, [u8]>> {
        let data = match self {
            Self::File(path) => return text::read_bytes(path, READ, limits::FILE_BYTES).map(Cow::Owned),
            Self::Embedded(data) => data,
        };
        let (kind, payload) = data.split_once(',').unwrap_or((data, ""));
        if !kind.ends_with(";base64") {
            return Ok(percent_decoded(payload).into());
        }
        let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(payload.trim_end_matches('='));
        decoded.map(Cow::Owned).map_err(|cause| Error::invalid(format!("its data is not base64: {cause}")))
    }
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
