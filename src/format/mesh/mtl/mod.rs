//! Wavefront MTL (Advanced Visualizer manual, "Material Library Format"), with the statements for physically based
//! materials that Clara.io added and Blender writes.
//!
//! A texture is read only when a face uses its material.

mod entry;
mod material;
mod source;

use super::maps::{self, Bitmaps};
use super::model::{Model, folder_of};
use super::statement::{name, statements};
use crate::error::{Error, Result};
use crate::signal::Texture;
use crate::text;
use crate::trace::{Bsdf, Material};
use entry::Entry;
use glam::DVec4;
use material::Images;
use source::Source;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// The materials of one OBJ file.
pub(super) struct Library {
    obj: PathBuf,
    /// By name in lower case. Several may differ only in case.
    entries: HashMap<String, Vec<Entry>>,
    is_missing_a_file: bool,
}

impl Library {
    /// Reads the files that the `mtllib` statements name. One that is missing leaves its materials undefined.
    pub fn read(obj: &Path, statements: &[(usize, String)], model: &mut Model) -> Result<Self> {
        let mut library = Self { obj: obj.to_owned(), entries: HashMap::new(), is_missing_a_file: false };
        for (line, typed) in statements.iter().filter(|(_, typed)| !typed.is_empty()) {
            let find = |name: &str| maps::find(folder_of(obj), name).map_err(|error| error.at_line(*line));
            // The statement is one name with spaces in it, or else a list.
            let is_list = find(typed)?.is_none() && typed.to_lowercase().matches(".mtl").count() > 1;
            for name in if is_list { typed.split_whitespace().collect() } else { vec![typed.as_str()] } {
                match find(name)? {
                    Some(path) if model.files.contains(&path) => {}
                    Some(path) => library.add_file(&path, model).map_err(|error| error.in_file(&path))?,
                    None => {
                        library.is_missing_a_file = true;
                        model.warn(obj, format!("line {line}: the material file \"{name}\" is missing"));
                    }
                }
            }
        }
        Ok(library)
    }

    fn add_file(&mut self, path: &Path, model: &mut Model) -> Result<()> {
        model.note_file(path);
        let mut entries = Vec::new();
        let source = text::read(path, "read the materials")?;
        // Before version 3 the line was "# Blender MTL File", and such files are often edited by hand.
        let is_from_blender = source
            .strip_prefix("# Blender ")
            .is_some_and(|rest| rest.starts_with(|first: char| first.is_ascii_digit()));
        statements(&source, |line, keyword, rest| {
            if keyword == "newmtl" {
                entries.push(Entry {
                    name: name(rest).to_owned(),
                    file: path.to_owned(),
                    is_from_blender,
                    ..Entry::default()
                });
                return Ok(());
            }
            let early = || Error::invalid(format!("{} comes before any newmtl", text::quoted(keyword)));
            entries.last_mut().ok_or_else(early)?.read(line, keyword, rest)
        })?;
        for entry in entries {
            self.entries.entry(entry.name.to_lowercase()).or_default().push(entry);
        }
        Ok(())
    }

    fn entry(&self, name: &str) -> Option<&Entry> {
        let alike = |name: &str| self.entries.get(&name.to_lowercase());
        let alike = alike(name).or_else(|| alike(name.split('#').next()?.trim_end()))?;
        alike.iter().find(|entry| entry.name == name).or(alike.first())
    }

    /// The material that each of `names` in a `usemtl` stands for, or none and a warning.
    pub fn materials(&self, names: &[&str], model: &mut Model) -> Result<Vec<Option<Arc<Material>>>> {
        let entries: Vec<_> = names.iter().map(|name| self.used(name, model)).collect();
        let mut sources = Vec::new();
        for entry in &entries {
            let of = |entry| material::sources(entry, model).map_err(|error| error.in_file(&entry.file));
            sources.push(entry.map(of).transpose()?.unwrap_or_default());
        }
        let wanted = sources.iter().flatten().map(|(_, map, source)| (source.clone(), map.sampling));
        let bitmaps = Bitmaps::decode(wanted, Source::size, Source::decode)?;
        model.revised |= bitmaps.revised;

        let mut materials = vec![None; entries.len()];
        for ((entry, sources), made) in entries.into_iter().zip(sources).zip(&mut materials) {
            let Some(entry) = entry else { continue };
            let mut images = Images::new();
            for (slot, map, source) in sources {
                let bitmap = bitmaps.get(&source, map.sampling).map_err(|error| error.at(&entry.file, map.line, 1))?;
                images.insert(slot, Texture::Image { bitmap, transform: map.transform, factor: DVec4::ONE });
            }
            let material = material::make(entry, &images)?;
            model.revised |= matches!(material.bsdf, Bsdf::Pbr(_))
                || entry.illumination == Some(6) && !matches!(material.bsdf, Bsdf::Glass(_));
            *made = Some(Arc::new(material));
        }
        Ok(materials)
    }

    /// The entry that `usemtl` names, with a warning for whatever is lost.
    fn used(&self, name: &str, model: &mut Model) -> Option<&Entry> {
        let Some(entry) = self.entry(name) else {
            // Blender writes the last two for faces that have no material.
            if !self.is_missing_a_file && !["", "(null)", "None"].contains(&name) {
                model.warn(&self.obj, format!("the material {} is not defined", text::quoted(name)));
            }
            return None;
        };
        entry.lost.iter().for_each(|warning| model.warn(&entry.file, warning));
        Some(entry)
    }
}
