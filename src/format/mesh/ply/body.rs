//! The numbers of a PLY file's body, one after another, from text or from bytes in either order.

use super::header::{Element, Scalar, Storage};
use crate::error::{Error, Result};
use crate::format::mesh::geometry;
use crate::{limits, text};
use std::io::{BufRead, ErrorKind};

pub(super) trait Body {
    fn value(&mut self, scalar: Scalar) -> Result<f64>;

    /// Checks that a row ended where the header says.
    fn end_row(&mut self) -> Result<()>;

    /// Checks that nothing is left over, which would mean that a count is too low.
    fn end(&mut self) -> Result<()>;

    /// Adds the line, if the body has lines.
    fn place(&self, error: Error) -> Error;

    /// Offers `take` the little-endian bytes that are at hand, if any, and skips as many as it returns.
    fn offer(&mut self, take: impl FnOnce(&[u8]) -> usize);
}

/// One row: each property's value, or a list's items.
#[derive(Default)]
pub(super) struct Row {
    values: Vec<f64>,
    /// Where each property's values start, and then where the last ends.
    starts: Vec<usize>,
}

impl Row {
    /// Reads row `number` and hands it to `take`. An error from either says which row it was.
    pub fn read(
        &mut self,
        element: &Element,
        number: usize,
        body: &mut impl Body,
        take: impl FnOnce(&Self) -> Result<()>,
    ) -> Result<()> {
        let outcome = self.fill(element, body).and_then(|()| take(self));
        outcome.map_err(|error| body.place(error.context(format!("{} {number}", element.name))))
    }

    fn fill(&mut self, element: &Element, body: &mut impl Body) -> Result<()> {
        self.values.clear();
        self.starts.clear();
        for property in &element.properties {
            self.starts.push(self.values.len());
            let length = property.length.map_or(Ok(1), |scalar| whole(body.value(scalar)?, "length of a list"))?;
            limits::LIST_LENGTH.check(length as u64)?;
            for _ in 0..length {
                self.values.push(body.value(property.scalar)?);
            }
        }
        self.starts.push(self.values.len());
        body.end_row()
    }

    pub fn list(&self, property: usize) -> &[f64] {
        &self.values[self.starts[property]..self.starts[property + 1]]
    }

    pub fn finite<const N: usize>(&self, properties: [usize; N]) -> Result<[f64; N]> {
        let values = properties.map(|property| self.values[self.starts[property]]);
        values.iter().try_for_each(|&value| geometry::finite(value).map(drop)).map(|()| values)
    }
}

pub(super) fn whole(value: f64, what: &str) -> Result<usize> {
    if value as usize as f64 == value {
        Ok(value as usize)
    } else {
        Err(Error::invalid(format!("{value} is no {what}")))
    }
}

fn early_end() -> Error {
    Error::invalid("the file ends too soon").help("a count in the header is wrong, or the file is truncated")
}

fn left_over() -> Error {
    Error::invalid("the file goes on after the rows that its header counts")
        .help("correct the counts; a binary file may have been damaged by being saved as text")
}

pub(super) struct Bytes<R> {
    pub input: R,
    pub storage: Storage,
}

impl<R: BufRead> Bytes<R> {
    #[inline(always)]
    fn next<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => early_end(),
            _ => Error::new(crate::error::ErrorKind::Io, format!("cannot read the mesh: {cause}")),
        })?;
        if self.storage == Storage::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<R: BufRead> Body for Bytes<R> {
    #[inline]
    fn value(&mut self, scalar: Scalar) -> Result<f64> {
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.next()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.next()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.next()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.next()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.next()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.next()?).into(),
            Scalar::F32 => f32::from_le_bytes(self.next()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.next()?),
        })
    }

    fn end_row(&mut self) -> Result<()> {
        Ok(())
    }

    fn end(&mut self) -> Result<()> {
        let is_padding = |byte: &u8| *byte == 0 || byte.is_ascii_whitespace();
        if self.input.fill_buf().unwrap_or_default().iter().all(is_padding) { Ok(()) } else { Err(left_over()) }
    }

    fn place(&self, error: Error) -> Error {
        error
    }

    fn offer(&mut self, take: impl FnOnce(&[u8]) -> usize) {
        if self.storage == Storage::LittleEndian {
            let taken = take(self.input.fill_buf().unwrap_or_default());
            self.input.consume(taken);
        }
    }
}

/// Each row is one line. Were lines ignored, one missing number would silently shift all the rest.
pub(super) struct Words<'a> {
    lines: std::str::Lines<'a>,
    line: usize,
    /// None between rows.
    words: Option<std::str::SplitWhitespace<'a>>,
}

impl<'a> Words<'a> {
    /// `text` starts after line `line`.
    pub fn new(text: &'a str, line: usize) -> Self {
        Self { lines: text.lines(), line, words: None }
    }

    fn next_line(&mut self) -> Option<std::str::SplitWhitespace<'a>> {
        loop {
            let line = self.lines.next()?;
            self.line += 1;
            let line = line.split_once('#').map_or(line, |(before, _)| before).trim_start();
            if !line.is_empty() && !line.starts_with("comment") {
                return Some(line.split_whitespace());
            }
        }
    }
}

impl Body for Words<'_> {
    fn value(&mut self, _: Scalar) -> Result<f64> {
        if self.words.is_none() {
            self.words = Some(self.next_line().ok_or_else(early_end)?);
        }
        let word = self.words.as_mut().and_then(Iterator::next);
        let word = word.ok_or_else(|| Error::invalid("the line has fewer numbers than the header says"))?;
        // A NaN is an error only in a property that is used.
        word.parse().or_else(|_| text::number(word))
    }

    fn end_row(&mut self) -> Result<()> {
        match self.words.take().and_then(|mut words| words.next()) {
            Some(_) => Err(Error::invalid("the line has more numbers than the header says")),
            None => Ok(()),
        }
    }

    fn end(&mut self) -> Result<()> {
        self.next_line().map_or(Ok(()), |_| Err(left_over()))
    }

    fn place(&self, error: Error) -> Error {
        error.at_line(self.line)
    }

    fn offer(&mut self, _: impl FnOnce(&[u8]) -> usize) {}
}
