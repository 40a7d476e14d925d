//! A reference as a file: an EXR with one more channel, `bound`, and text attributes that say how it was made.
//!
//! A later version of the format may add attributes freely. It gets a new number only when one changes its meaning.

use super::{Layers, read_layers, write_exr};
use crate::error::{Error, Result};
use crate::reference::{BoundKind, Header, Reference};
use crate::text::quoted;
use std::path::Path;

const FORMAT: u32 = 1;
/// In front of the name of each setting.
const SETTING: &str = "unjag:setting:";

impl Header {
    /// The header as the attributes of an EXR file.
    pub(crate) fn attributes(&self) -> Vec<(String, String)> {
        let own = [
            ("unjag:reference", Some(FORMAT.to_string())),
            ("unjag:version", Some(self.version.clone())),
            ("unjag:bound-kind", Some(self.kind.to_string())),
            ("unjag:miss-rate", Some(self.miss_rate.to_string())),
            ("unjag:source-kind", self.source_kind.clone()),
            ("unjag:source-hash", self.source_hash.clone()),
            ("unjag:filter-table-hash", self.table_hash.clone()),
        ];
        let own = own.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?)));
        own.chain(self.settings.iter().map(|(name, value)| (format!("{SETTING}{name}"), value.clone()))).collect()
    }

    /// Whether `attributes` claim to hold a header.
    pub(crate) fn is_among(attributes: &[(String, String)]) -> bool {
        attributes.iter().any(|(name, _)| name == "unjag:reference")
    }

    pub(crate) fn from_attributes(attributes: &[(String, String)]) -> Result<Self> {
        let find = |name: &str| attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str());
        let damaged = |name: &str| Error::invalid(format!("the attribute {name} is missing or damaged")).help(REMAKE);
        let text = |name: &str| find(name).ok_or_else(|| damaged(name));
        let number =
            |name: &str, valid: fn(&f64) -> bool| text(name)?.parse().ok().filter(valid).ok_or_else(|| damaged(name));
        let newer = |what: String| {
            Error::unsupported(format!("this reference was made by a newer unjag: {what}")).help("update unjag")
        };

        match text("unjag:reference")?.parse() {
            Ok(FORMAT) => {}
            Ok(format @ 1..) => return Err(newer(format!("it has format {format}, and this release reads {FORMAT}"))),
            _ => return Err(damaged("unjag:reference")),
        }
        let name = text("unjag:bound-kind")?;
        let kind = [BoundKind::Proved, BoundKind::Statistical].into_iter().find(|kind| kind.to_string() == name);
        let kind = kind.ok_or_else(|| newer(format!("its bounds are of the kind {}", quoted(name))))?;
        let setting = |(name, value): &(String, String)| Some((name.strip_prefix(SETTING)?.to_owned(), value.clone()));
        let mut settings: Vec<_> = attributes.iter().filter_map(setting).collect();
        settings.sort();
        Ok(Self {
            kind,
            miss_rate: number("unjag:miss-rate", |rate| (0.0..=1.0).contains(rate))?,
            tolerance: number("unjag:setting:tolerance", |tolerance| *tolerance > 0.0)?,
            settings,
            source_kind: find("unjag:source-kind").map(str::to_owned),
            source_hash: find("unjag:source-hash").map(str::to_owned),
            table_hash: find("unjag:filter-table-hash").map(str::to_owned),
            version: text("unjag:version")?.to_owned(),
        })
    }
}

const REMAKE: &str = "make it with `unjag reference`";

impl Reference {
    /// Writes the pixels, their bounds and the settings as an EXR file, which appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("exr")) {
            let error = Error::invalid("a reference is an EXR file, since no other format holds its bounds");
            return Err(error.help("end the name with .exr").in_file(path));
        }
        write_exr(path, &self.image, Some(&self.bound), &self.header.attributes())
    }

    /// Reads what [`Reference::save`] wrote, in this release or an earlier one.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let Layers { image, bound, attributes } = read_layers(path)?;
        let bound =
            bound.ok_or_else(|| Error::invalid("this image has no channel named bound").help(REMAKE).in_file(path))?;
        check_bound(&bound, image.width()).map_err(|error| error.in_file(path))?;
        Ok(Self { image, bound, header: Header::from_attributes(&attributes).map_err(|error| error.in_file(path))? })
    }
}

/// Refuses a `bound` channel, in rows of `width`, that holds anything but sizes of errors.
pub(crate) fn check_bound(bound: &[f32], width: u32) -> Result<()> {
    let Some(index) = bound.iter().position(|bound| bound.is_nan() || *bound < 0.0) else { return Ok(()) };
    let (x, y) = (index % width as usize, index / width as usize);
    Err(Error::invalid(format!("the bound of pixel ({x}, {y}) is {}", bound[index])).help(REMAKE))
}
