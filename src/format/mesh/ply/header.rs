//! The header of a PLY file: which elements follow, and what each row of them holds.

use crate::error::{Error, Result};
use crate::{limits, text};
use std::io::{BufRead, Read};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Storage {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
    F64,
}

pub(super) struct Property {
    /// In lower case.
    pub name: String,
    /// The type of the length, if this is a list.
    pub length: Option<Scalar>,
    pub scalar: Scalar,
}

pub(super) struct Element {
    pub name: String,
    pub line: usize,
    pub rows: usize,
    pub properties: Vec<Property>,
}

pub(super) struct Header {
    pub storage: Storage,
    pub elements: Vec<Element>,
    /// The line and name of each `comment TextureFile`, which MeshLab writes.
    pub textures: Vec<(usize, String)>,
    pub lines: usize,
    pub bytes: u64,
}

impl Scalar {
    fn parse(word: &str) -> Result<Self> {
        Ok(match word {
            "char" | "int8" => Self::I8,
            "uchar" | "uint8" => Self::U8,
            "short" | "int16" => Self::I16,
            "ushort" | "uint16" => Self::U16,
            "int" | "int32" => Self::I32,
            "uint" | "uint32" => Self::U32,
            "float" | "float32" => Self::F32,
            "double" | "float64" => Self::F64,
            _ => {
                let known = ["char", "uchar", "short", "ushort", "int", "uint", "float", "double"];
                return Err(Error::unknown("type", word, &known));
            }
        })
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

impl Element {
    /// The first property with one of `names` that is a list, or that is not.
    pub fn find(&self, names: &[&str], is_list: bool) -> Option<usize> {
        self.properties.iter().position(|one| one.length.is_some() == is_list && names.contains(&one.name.as_str()))
    }
}

impl Header {
    /// Leaves `input` at the first byte of the body, which may well be a line feed.
    pub fn read(input: &mut impl BufRead) -> Result<Self> {
        let mut header =
            Self { storage: Storage::Text, elements: Vec::new(), textures: Vec::new(), lines: 0, bytes: 0 };
        let mut started = false;
        let mut raw = Vec::new();
        loop {
            raw.clear();
            let mut limited = input.by_ref().take(limits::HEADER_BYTES.most + 1);
            header.bytes += limited.read_until(b'\n', &mut raw).unwrap_or_default() as u64;
            header.lines += 1;
            if raw.is_empty() {
                return Err(Error::invalid("the file ends before end_header"));
            }
            let line = String::from_utf8_lossy(&raw);
            let line = line.trim_start_matches('\u{feff}').trim();
            if !started && !line.is_empty() {
                if !line.eq_ignore_ascii_case("ply") {
                    return Err(Error::invalid("this is not a PLY file: it does not start with the word ply"));
                }
                started = true;
            } else if line.eq_ignore_ascii_case("end_header") {
                return Ok(header);
            } else {
                let read = limits::HEADER_BYTES.check(header.bytes).and_then(|()| header.add(line));
                read.map_err(|error| error.at_line(header.lines))?;
            }
        }
    }

    fn add(&mut self, line: &str) -> Result<()> {
        let lower = line.to_lowercase();
        let words: Vec<&str> = lower.split_whitespace().take_while(|word| !word.starts_with('#')).collect();
        let (length, scalar, name) = match words[..] {
            ["comment", "texturefile", _, ..] => {
                let rest = |line: &'_ str| line.trim_start_matches(|c: char| !c.is_whitespace()).trim().to_owned();
                self.textures.push((self.lines, rest(&rest(line))));
                return Ok(());
            }
            [] | ["comment" | "obj_info", ..] => return Ok(()),
            ["format", storage, ..] => {
                self.storage = match storage {
                    "ascii" => Storage::Text,
                    "binary_little_endian" => Storage::LittleEndian,
                    "binary_big_endian" => Storage::BigEndian,
                    _ => {
                        return Err(Error::unknown(
                            "format",
                            storage,
                            &["ascii", "binary_little_endian", "binary_big_endian"],
                        ));
                    }
                };
                return Ok(());
            }
            ["element", name, rows] => {
                let rows: usize =
                    rows.parse().map_err(|_| Error::invalid(format!("{} is not a count", text::quoted(rows))))?;
                match name {
                    "vertex" => limits::VERTICES.check(rows as u64)?,
                    "face" => limits::TRIANGLES.check(rows as u64)?,
                    _ => {}
                }
                if self.elements.iter().any(|element| element.name == name) {
                    return Err(Error::invalid(format!("the element {} is declared twice", text::quoted(name))));
                }
                self.elements.push(Element { name: name.to_owned(), line: self.lines, rows, properties: Vec::new() });
                return Ok(());
            }
            ["property", "list", length, scalar, name] => (Some(Scalar::parse(length)?), scalar, name),
            ["property", scalar, name] => (None, scalar, name),
            _ => {
                let error = Error::invalid(format!("{} is not a line of a PLY header", text::quoted(line)));
                return Err(
                    error.help("expected format, comment, element NAME COUNT, property TYPE NAME or end_header")
                );
            }
        };
        let element = self.elements.last_mut().ok_or_else(|| Error::invalid("a property comes before any element"))?;
        element.properties.push(Property { name: name.to_owned(), length, scalar: Scalar::parse(scalar)? });
        Ok(())
    }

    /// Refuses counts that a body of `room` bytes cannot hold, so that they can be trusted for allocating.
    pub fn check_counts(&self, room: u64) -> Result<()> {
        // The last number of a text file needs no space after it.
        let mut left = room + u64::from(self.storage == Storage::Text);
        for element in &self.elements {
            let least = |one: &Property| {
                if self.storage == Storage::Text { 2 } else { one.length.unwrap_or(one.scalar).bytes() }
            };
            let row: usize = element.properties.iter().map(least).sum();
            left = left.checked_sub((element.rows as u64).saturating_mul(row as u64)).ok_or_else(|| {
                let Element { name, rows, line, .. } = element;
                Error::invalid(format!("the {room} bytes after the header cannot hold {rows} rows of {name:?}"))
                    .help("the count is wrong, or the file is truncated")
                    .at_line(*line)
            })?;
        }
        Ok(())
    }
}
