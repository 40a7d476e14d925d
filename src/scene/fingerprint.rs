//! Hashes of what a scene's signal depends on, by which stored work is told from stale work.
//!
//! Checkpoints and references keep these hashes and labels, so they may not change from release to release.

use super::source::Home;
use super::{Content, Overrides, Scene, revisions, showcase};
use crate::error::{Error, Result};
use crate::text;
use sha2::{Digest, Sha256};
use std::io::{BufRead, BufReader};
use std::path::Path;

/// What to call each input in a message, and its SHA-256.
pub(super) type Parts = Vec<(String, String)>;

impl Scene {
    /// A SHA-256, in hexadecimal, of the scene's text, its overrides and the content of its files.
    ///
    /// The first call reads the files again. The hash does not depend on the folder that they are in.
    pub fn hash(&self) -> Result<String> {
        Ok(hex(self.fingerprint()?.iter().fold(Sha256::new(), |hash, (_, part)| hash.chain_update(part))))
    }

    /// The parts of [`Scene::hash`].
    pub(crate) fn fingerprint(&self) -> Result<&[(String, String)]> {
        self.fingerprint.get_or_init(|| self.hash_parts()).as_deref().map_err(Error::clone)
    }

    /// Whether release 0.1.0 could miss a tolerance or a statistical bound here, and not know it. The exact image is the
    /// same, so this is no part of the hash.
    pub(crate) fn was_misjudged(&self) -> bool {
        let is_uneven =
            || matches!(&self.content, Content::Traced(traced) if revisions::has_dark_object(&traced.description));
        *self.misjudged.get_or_init(|| self.has_bright_formula || is_uneven())
    }

    fn hash_parts(&self) -> Result<Parts> {
        let of_text = |text: &str| hex(Sha256::new_with_prefix(text));
        let Overrides { keys, camera, .. } = &self.overrides;
        let text = if matches!(self.home, Home::Mesh | Home::Drawing) {
            &showcase::without_paths(&self.text)
        } else {
            &self.text
        };
        let mut parts = vec![
            ("the scene".to_owned(), of_text(text)),
            ("--set".to_owned(), of_text(&serde_json::json!(keys).to_string())),
            ("--camera".to_owned(), of_text(camera.as_deref().unwrap_or_default())),
        ];
        // These are there only where they change the picture, so that every other scene keeps its hash.
        if let Some(ratio) = self.reframed {
            parts.push(("the shape that the model is framed for".to_owned(), of_text(&format!("{ratio:?}"))));
        }
        if matches!(&self.content, Content::Traced(traced) if traced.is_framed_for_sequence) {
            parts.push(("the framing for a sequence".to_owned(), of_text("sequence")));
        }
        let is_drawn_otherwise =
            || matches!(&self.content, Content::Traced(traced) if revisions::is_revised(&traced.description));
        if self.has_revised_files || is_drawn_otherwise() {
            parts.push(("the way that unjag draws this scene".to_owned(), of_text("2")));
        }
        for file in &self.files[usize::from(self.home == Home::File)..] {
            let mut label = format!("the file {}", file.file_name().unwrap_or_default().display());
            while parts.iter().any(|(other, _)| *other == label) {
                label += " (another)";
            }
            parts.push((label, hex(hash_file(file)?)));
        }
        Ok(parts)
    }
}

fn hex(hash: Sha256) -> String {
    text::hex(&hash.finalize())
}

fn hash_file(path: &Path) -> Result<Sha256> {
    let (mut reader, mut hash) =
        (BufReader::with_capacity(1 << 16, text::open(path, "read it again")?.0), Sha256::new());
    loop {
        let bytes = reader.fill_buf().map_err(|cause| Error::io("read it again", path, &cause))?;
        let length = bytes.len();
        if length == 0 {
            return Ok(hash);
        }
        hash.update(bytes);
        reader.consume(length);
    }
}
