//! How a reference was made, as the text attributes of its EXR file.
//!
//! A later version of the format may add attributes freely. It gets a new number only when one changes its meaning.

use crate::error::{Error, Result};
use crate::reference::{BoundKind, Header};
use crate::text::quoted;

const FORMAT: u32 = 1;
/// In front of the name of each setting.
const SETTING: &str = "unjag:setting:";
const NAMES: [&str; 7] = [
    "unjag:reference",
    "unjag:version",
    "unjag:bound-kind",
    "unjag:miss-rate",
    "unjag:source-kind",
    "unjag:source-hash",
    "unjag:filter-table-hash",
];

/// Whether an attribute is part of a reference's header, which says nothing true of an image made from its pixels.
pub(super) fn is_of_a_reference(name: &str) -> bool {
    NAMES.contains(&name) || name.starts_with(SETTING)
}

impl Header {
    /// The header as the attributes of an EXR file.
    pub(crate) fn attributes(&self) -> Vec<(String, String)> {
        let values = [
            Some(FORMAT.to_string()),
            Some(self.version.clone()),
            Some(self.kind.to_string()),
            Some(self.miss_rate.to_string()),
            self.source_kind.clone(),
            self.source_hash.clone(),
            self.table_hash.clone(),
        ];
        let own = NAMES.into_iter().zip(values).filter_map(|(name, value)| Some((name.to_owned(), value?)));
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

pub(super) const REMAKE: &str = "make it with `unjag reference`";
