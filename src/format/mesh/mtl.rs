//! Wavefront MTL (Advanced Visualizer manual, "Material Library Format"), and its mapping to our BSDFs.
//!
//! A texture is read only when a face uses its material.

use super::maps::{self, Bitmaps, Sampling};
use super::model::{Model, folder_of};
use super::statement::{name, numbers, statements, words};
use crate::error::{Error, Result};
use crate::format::image::{self, Alpha};
use crate::image::{Image, Transfer};
use crate::signal::{Texture, Wrap};
use crate::text;
use crate::trace::bsdf::{Glass, Phong};
use crate::trace::{Bsdf, Material, Opacity};
use glam::{DAffine2, DVec2, DVec3, DVec4};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What the manual gives a material without `Kd`.
const DEFAULT_DIFFUSE: f64 = 0.8;

/// The files of a colour and of its alpha, either of which may be absent.
type Files = [Option<PathBuf>; 2];

/// The materials of one OBJ file.
pub(super) struct Library {
    obj: PathBuf,
    /// By name in lower case. Several may differ only in case.
    entries: HashMap<String, Vec<Entry>>,
    is_missing_a_file: bool,
}

#[derive(Clone, Default)]
struct Entry {
    name: String,
    file: PathBuf,
    diffuse: Option<DVec3>,
    specular: DVec3,
    emission: DVec3,
    filter: Option<DVec3>,
    exponent: f64,
    ior: f64,
    dissolve: Option<f64>,
    transparency: f64,
    illumination: Option<u8>,
    /// For the diffuse colour, the emission and the alpha.
    maps: [Option<Map>; 3],
    ignored: Vec<String>,
}

#[derive(Clone)]
struct Map {
    line: usize,
    file: String,
    transform: DAffine2,
    wrap: Wrap,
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
        statements(&text::read(path, "read the materials")?, |line, keyword, rest| {
            if keyword == "newmtl" {
                entries.push(Entry { name: name(rest).to_owned(), file: path.to_owned(), ..Entry::default() });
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

    fn entry<'a>(entries: &'a HashMap<String, Vec<Entry>>, name: &str) -> Option<&'a Entry> {
        let alike = |name: &str| entries.get(&name.to_lowercase());
        let alike = alike(name).or_else(|| alike(name.split('#').next()?.trim_end()))?;
        alike.iter().find(|entry| entry.name == name).or(alike.first())
    }

    /// The material that each of `names` in a `usemtl` stands for, or none and a warning.
    pub fn materials(&self, names: &[&str], model: &mut Model) -> Result<Vec<Option<Arc<Material>>>> {
        let entries: Vec<_> = names.iter().map(|name| self.used(name, model)).collect();
        let mut wanted = Vec::new();
        for entry in entries.iter().flatten() {
            for maps in entry.layers() {
                let files = entry.files(maps, model).map_err(|error| error.in_file(&entry.file))?;
                wanted.extend(maps[0].or(maps[1]).map(|main| (files, main.sampling())));
            }
        }
        let size = |files: &Files| {
            files.iter().flatten().try_fold([1, 1], |size, file| Some(finer(size, image::size_of_file(file)?)))
        };
        let bitmaps = Bitmaps::decode(wanted, size, decode)?;
        let mut make = |entry: &Entry| entry.material(&bitmaps, model).map_err(|error| error.in_file(&entry.file));
        entries.into_iter().map(|entry| entry.map(|entry| make(entry).map(Arc::new)).transpose()).collect()
    }

    /// The entry that `usemtl` names, with a warning for whatever is lost.
    fn used(&self, name: &str, model: &mut Model) -> Option<&Entry> {
        let Some(entry) = Self::entry(&self.entries, name) else {
            // Blender writes the last two for faces that have no material.
            if !self.is_missing_a_file && !["", "(null)", "None"].contains(&name) {
                model.warn(&self.obj, format!("the material {} is not defined", text::quoted(name)));
            }
            return None;
        };
        for keyword in &entry.ignored {
            model.warn(&entry.file, format!("{} is ignored", text::quoted(keyword)));
        }
        Some(entry)
    }
}

impl Entry {
    fn read(&mut self, line: usize, keyword: &str, rest: &str) -> Result<()> {
        let number = |rest: &str| numbers(rest, &[1], "one number").map(|(values, _)| values[0]);
        let color = || {
            let ([r, g, b, ..], count) = numbers(rest, &[1, 3, 4], "red, green and blue")?;
            Ok::<_, Error>(if count == 1 { DVec3::splat(r) } else { DVec3::new(r, g, b) }.max(DVec3::ZERO))
        };
        match keyword {
            // The manual's other two ways to give a colour.
            "ka" | "kd" | "ks" | "ke" | "tf" if matches!(words(rest).next(), Some("spectral" | "xyz")) => {
                self.ignored.push(format!("{keyword} {rest}"));
            }
            "kd" => self.diffuse = Some(color()?),
            "ks" => self.specular = color()?,
            "ke" => self.emission = color()?,
            "tf" => self.filter = Some(color()?),
            "ns" => self.exponent = number(rest)?,
            "ni" => self.ior = number(rest)?,
            "d" => self.dissolve = Some(number(rest.trim_start_matches("-halo"))?),
            "tr" => self.transparency = color()?.x,
            "illum" => self.illumination = Some(number(rest)? as u8),
            "map_kd" => self.maps[0] = Map::parse(line, rest)?,
            "map_ke" => self.maps[1] = Map::parse(line, rest)?,
            "map_d" => self.maps[2] = Map::parse(line, rest)?,
            // Ambient light falls on the diffuse colour.
            "" | "ka" | "map_ka" | "sharpness" => {}
            _ => self.ignored.push(keyword.to_owned()),
        }
        Ok(())
    }

    /// The colour map and the alpha map of the surface, and then of its emission.
    fn layers(&self) -> [[Option<&Map>; 2]; 2] {
        let [diffuse, emission, alpha] = self.maps.each_ref().map(Option::as_ref);
        [[diffuse, alpha], [emission, None]]
    }

    fn material(&self, bitmaps: &Bitmaps<Files>, model: &mut Model) -> Result<Material> {
        let [surface @ [diffuse_map, alpha_map], glow @ [emission_map, _]] = self.layers();
        // Some exporters write a black colour beside a map, and mean the map.
        let tint = |color: Option<DVec3>| color.filter(|&color| color != DVec3::ZERO).unwrap_or(DVec3::ONE);
        let diffuse = match diffuse_map {
            Some(_) => tint(self.diffuse),
            None => self.diffuse.unwrap_or(DVec3::splat(DEFAULT_DIFFUSE)),
        };
        // Exporters disagree on which end of `Tr` is opaque, but none means a material to be invisible.
        let opacity = self.dissolve.unwrap_or(if self.transparency < 1.0 { 1.0 - self.transparency } else { 1.0 });
        let opacity = opacity.clamp(0.0, 1.0);
        let (bsdf, color) = match self.illumination {
            Some(0) => (Bsdf::UNLIT, diffuse.extend(opacity)),
            Some(6 | 7) => {
                let ior = if self.ior > 1.0 { self.ior } else { 1.5 };
                (Bsdf::Glass(Glass { ior }), self.filter.unwrap_or(DVec3::ONE).extend(1.0))
            }
            // Modellers mark anything slightly shiny as reflective; a mirror has next to no colour of its own.
            Some(3 | 5 | 8) if diffuse.max_element() < self.specular.max_element() / 4.0 => {
                (Bsdf::MIRROR, self.specular.extend(opacity))
            }
            model if model != Some(1) && self.specular != DVec3::ZERO && self.exponent > 0.0 => {
                (Bsdf::Phong(Phong { specular: self.specular, exponent: self.exponent }), diffuse.extend(opacity))
            }
            _ => (Bsdf::MATTE, diffuse.extend(opacity)),
        };
        let mut material = Material::new(self.texture(surface, color, bitmaps, model)?, bsdf);
        if color.w < 1.0 || alpha_map.is_some() {
            material.opacity = Opacity::Blend;
        }
        if emission_map.is_some() || self.emission != DVec3::ZERO {
            let emission = tint(Some(self.emission)).extend(1.0);
            material.emission = Some(self.texture(glow, emission, bitmaps, model)?);
        }
        Ok(material)
    }

    /// `factor` times a colour map and an alpha map, either of which may be absent.
    fn texture(
        &self,
        maps: [Option<&Map>; 2],
        factor: DVec4,
        bitmaps: &Bitmaps<Files>,
        model: &mut Model,
    ) -> Result<Texture> {
        let Some(main) = maps[0].or(maps[1]) else { return maps::plain(factor) };
        let bitmap = bitmaps.get(&self.files(maps, model)?, main.sampling());
        let bitmap = bitmap.map_err(|error| error.at(&self.file, main.line, 1))?;
        Ok(Texture::Image { bitmap, transform: main.transform, factor })
    }

    fn files(&self, maps: [Option<&Map>; 2], model: &mut Model) -> Result<Files> {
        let mut locate = |map: &Map| {
            let path = maps::require(folder_of(&self.file), &map.file, "texture", model);
            path.map(|path| maps::identity(&path)).map_err(|error| error.at_line(map.line))
        };
        Ok([maps[0].map(&mut locate).transpose()?, maps[1].map(&mut locate).transpose()?])
    }
}

fn decode([color, alpha]: &Files) -> Result<Image> {
    let read = |file: &Path, transfer, alpha| image::read(file, transfer, alpha).map(|layers| layers.image);
    let color = color.as_deref().map(|file| read(file, None, Alpha::Ignore)).transpose()?;
    let color = color.map_or_else(|| Image::from_rgb(1, 1, vec![1.0; 3]), Ok)?;
    match alpha {
        Some(file) => cut_out(&color, &read(file, Some(Transfer::Linear), Alpha::Keep)?),
        None => Ok(color),
    }
}

/// The larger width and the larger height.
fn finer<T: Ord + Copy>(a: [T; 2], b: [T; 2]) -> [T; 2] {
    [0, 1].map(|axis| a[axis].max(b[axis]))
}

/// `color` with the alpha of `mask`, or with its grey if it is opaque throughout, at the finer of their sizes.
fn cut_out(color: &Image, mask: &Image) -> Result<Image> {
    let has_alpha = mask.has_alpha() && mask.values().as_chunks::<4>().0.iter().any(|pixel| pixel[3] < 1.0);
    let [width, height] = finer(color.size(), mask.size());
    // A wide strip and a tall one are small files that make a huge image.
    image::check_claim(width.into(), height.into()).map_err(|error| error.context("map_Kd cut out by map_d"))?;
    let nearest = |at: u32, size: u32, of: u32| (u64::from(2 * at + 1) * u64::from(of) / u64::from(2 * size)) as u32;
    Image::from_fn(width, height, |x, y| {
        let [[r, g, b, _], mask] = [color, mask]
            .map(|image| image.pixel(nearest(x, width, image.width()), nearest(y, height, image.height())));
        let alpha = mask[if has_alpha { 3 } else { 1 }].clamp(0.0, 1.0);
        [r * alpha, g * alpha, b * alpha, alpha]
    })
}

impl Map {
    fn sampling(&self) -> Sampling {
        Sampling { wrap: [self.wrap; 2], ..Sampling::SMOOTH }
    }

    /// Options, and then a file name that may hold spaces. Exporters write the statement bare for no map.
    fn parse(line: usize, rest: &str) -> Result<Option<Self>> {
        let mut rest = name(rest);
        let (mut offset, mut scale, mut wrap) = (DVec2::ZERO, DVec2::ONE, Wrap::Repeat);
        // The last word is never an option, so that a name may be a number or start with a hyphen.
        let mut next_if = |wanted: &dyn Fn(&str) -> bool| {
            let (word, after) = rest.split_once(char::is_whitespace).filter(|(word, _)| wanted(word))?;
            rest = after.trim_start();
            Some(word.to_lowercase())
        };
        while let Some(option) = next_if(&|word| word.starts_with('-')) {
            match option.as_str() {
                "-o" | "-s" | "-t" | "-mm" => {
                    let mut values = [if option == "-s" { 1.0 } else { 0.0 }; 3];
                    for value in &mut values[..if option == "-mm" { 2 } else { 3 }] {
                        let word = next_if(&|word| word.replace(',', ".").parse::<f64>().is_ok());
                        *value = word.map_or(Ok(*value), |word| text::number(&word))?;
                    }
                    match option.as_str() {
                        "-o" => offset = DVec2::from_slice(&values),
                        "-s" => scale = DVec2::from_slice(&values),
                        _ => {}
                    }
                }
                "-clamp" | "-blendu" | "-blendv" | "-bm" | "-boost" | "-cc" | "-imfchan" | "-texres" | "-type"
                | "-colorspace" => {
                    if next_if(&|_| true).is_some_and(|value| option == "-clamp" && value == "on") {
                        wrap = Wrap::Clamp;
                    }
                }
                _ => return Err(Error::unknown("texture option", &option, &["-o", "-s", "-clamp"])),
            }
        }
        let transform = DAffine2::from_translation(offset) * DAffine2::from_scale(scale);
        Ok((!rest.is_empty()).then(|| Self { line, file: rest.to_owned(), transform, wrap }))
    }
}
