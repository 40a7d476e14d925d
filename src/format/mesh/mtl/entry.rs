//! The statements of one MTL material, as they are written.

use crate::error::{Error, Result};
use crate::format::mesh::geometry;
use crate::format::mesh::maps::Sampling;
use crate::format::mesh::statement::{name, numbers, words};
use crate::signal::Wrap;
use crate::text;
use glam::{DAffine2, DVec2, DVec3};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Clone, Default)]
pub(super) struct Entry {
    pub name: String,
    pub file: PathBuf,
    /// Whether the file's first line says that Blender 3 or later wrote it.
    pub is_from_blender: bool,
    pub ambient: DVec3,
    pub diffuse: Option<DVec3>,
    pub specular: Option<DVec3>,
    pub emission: DVec3,
    pub filter: Option<DVec3>,
    pub exponent: f64,
    pub ior: f64,
    pub dissolve: Option<f64>,
    pub transparency: f64,
    pub illumination: Option<u8>,
    pub roughness: Option<f64>,
    pub metallic: Option<f64>,
    pub sheen: f64,
    pub clearcoat: f64,
    pub clearcoat_roughness: f64,
    pub maps: BTreeMap<Slot, Map>,
    /// A warning for each statement that has no effect, or not the one that it asks for.
    pub lost: Vec<String>,
}

/// What a map is for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Slot {
    Diffuse,
    Alpha,
    Emission,
    Specular,
    Roughness,
    Metallic,
    Sheen,
    Normal,
    /// Heights by the manual, but many exporters put a normal map here.
    Bump,
}

#[derive(Clone)]
pub(super) struct Map {
    pub line: usize,
    pub file: String,
    pub transform: DAffine2,
    pub sampling: Sampling,
    /// `-bm`.
    pub strength: f64,
    /// `-imfchan`, from 0 for red.
    pub channel: usize,
}

impl Entry {
    pub fn read(&mut self, line: usize, keyword: &str, rest: &str) -> Result<()> {
        let number = |rest: &str| numbers(rest, &[1], "one number").map(|(values, _)| values[0]);
        let color = || {
            let ([r, g, b, ..], count) = numbers(rest, &[1, 3, 4], "red, green and blue")?;
            Ok::<_, Error>(if count == 1 { DVec3::splat(r) } else { DVec3::new(r, g, b) }.max(DVec3::ZERO))
        };
        let mut factor = || {
            let value = number(rest)?;
            if !(0.0..=1.0).contains(&value) {
                self.lost
                    .push(format!("line {line}: {value} is out of range, and is taken as {}", value.clamp(0.0, 1.0)));
            }
            Ok::<_, Error>(value.clamp(0.0, 1.0))
        };
        match keyword {
            // The manual's other two ways to give a colour.
            "ka" | "kd" | "ks" | "ke" | "tf" if matches!(words(rest).next(), Some("spectral" | "xyz")) => {
                self.ignore(&format!("{keyword} {rest}"));
            }
            "ka" if self.is_from_blender => self.ambient = color()?,
            "kd" => self.diffuse = Some(color()?),
            "ks" => self.specular = Some(color()?),
            "ke" => self.emission = color()?,
            "tf" => self.filter = Some(color()?),
            "ns" => self.exponent = number(rest)?,
            "ni" => self.ior = number(rest)?,
            "d" => self.dissolve = Some(number(rest.trim_start_matches("-halo"))?),
            "tr" => self.transparency = color()?.x,
            "illum" => self.illumination = Some(number(rest)? as u8),
            "pr" => self.roughness = Some(factor()?),
            "pm" => self.metallic = Some(factor()?),
            "ps" => self.sheen = factor()?,
            "pc" => self.clearcoat = factor()?,
            "pcr" => self.clearcoat_roughness = factor()?,
            "aniso" if number(rest).is_ok_and(|anisotropy| anisotropy == 0.0) => {}
            // Ambient light falls on the diffuse colour.
            "" | "ka" | "map_ka" | "sharpness" | "anisor" => {}
            _ => match self.slot(keyword) {
                Some(slot) => self.maps.extend(Map::parse(line, rest)?.map(|map| (slot, map))),
                None => self.ignore(keyword),
            },
        }
        Ok(())
    }

    fn slot(&self, keyword: &str) -> Option<Slot> {
        Some(match keyword {
            "map_kd" => Slot::Diffuse,
            "map_d" => Slot::Alpha,
            "map_ke" => Slot::Emission,
            "map_pr" => Slot::Roughness,
            "map_pm" => Slot::Metallic,
            "map_ps" => Slot::Sheen,
            "norm" | "map_norm" | "map_kn" => Slot::Normal,
            "bump" | "map_bump" => Slot::Bump,
            "map_ks" if self.is_from_blender => Slot::Specular,
            "map_ns" if self.is_from_blender => Slot::Roughness,
            "map_refl" | "refl" if self.is_from_blender => Slot::Metallic,
            _ => return None,
        })
    }

    fn ignore(&mut self, statement: &str) {
        self.lost.push(format!("{} is ignored", text::quoted(statement)));
    }
}

impl Map {
    /// Options, and then a file name that may hold spaces. Exporters write the statement bare for no map.
    fn parse(line: usize, rest: &str) -> Result<Option<Self>> {
        let mut rest = name(rest);
        let (mut offset, mut scale, mut wrap) = (DVec2::ZERO, DVec2::ONE, Wrap::Repeat);
        let (mut strength, mut channel) = (1.0, 0);
        // The last word is never an option, so that a name may be a number or start with a hyphen.
        let mut next_if = |wanted: &dyn Fn(&str) -> bool| {
            let (word, after) = rest.split_once(char::is_whitespace).filter(|(word, _)| wanted(word))?;
            rest = after.trim_start();
            Some(word.to_lowercase())
        };
        while let Some(option) = next_if(&|word| word.starts_with('-')) {
            match option.as_str() {
                "-o" | "-s" | "-t" | "-mm" | "-bm" => {
                    let mut values = [if ["-s", "-bm"].contains(&&*option) { 1.0 } else { 0.0 }; 3];
                    for value in &mut values {
                        let word = next_if(&|word| word.replace(',', ".").parse::<f64>().is_ok());
                        *value = word.map_or(Ok(*value), |word| text::number(&word))?;
                    }
                    match option.as_str() {
                        "-o" => offset = DVec2::from_slice(&values),
                        "-s" => scale = DVec2::from_slice(&values),
                        "-bm" => strength = geometry::finite(values[0])?,
                        _ => {}
                    }
                }
                "-clamp" | "-blendu" | "-blendv" | "-boost" | "-cc" | "-imfchan" | "-texres" | "-type"
                | "-colorspace" => match (option.as_str(), next_if(&|_| true).as_deref()) {
                    ("-clamp", Some("on")) => wrap = Wrap::Clamp,
                    ("-imfchan", Some("g")) => channel = 1,
                    ("-imfchan", Some("b")) => channel = 2,
                    _ => {}
                },
                _ => return Err(Error::unknown("texture option", &option, &["-o", "-s", "-clamp", "-bm"])),
            }
        }
        let transform = DAffine2::from_translation(offset) * DAffine2::from_scale(scale);
        let sampling = Sampling { wrap: [wrap; 2], ..Sampling::SMOOTH };
        Ok((!rest.is_empty()).then(|| Self { line, file: rest.to_owned(), transform, sampling, strength, channel }))
    }
}
