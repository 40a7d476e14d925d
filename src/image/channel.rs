//! The channels of an image beside its colour, such as depth and normals.

use crate::error::Result;
use crate::limits;

/// The names that an EXR file keeps for colour, alpha and a reference's bounds.
pub(crate) const RESERVED_NAMES: [&str; 5] = ["R", "G", "B", "A", "bound"];

/// One value for each pixel, row by row from the top.
#[derive(Clone, PartialEq)]
pub(crate) struct Channel {
    pub name: String,
    pub values: Vec<f32>,
    /// The same values exactly, if a file held them as integers. An `f32` rounds those above 2^24.
    pub integers: Option<Vec<u32>>,
}

impl Channel {
    /// Whether it holds integers, or is `id` or `Z` in any layer. A `Z` with an `X` among `all` is part of a vector.
    pub(super) fn is_label_or_depth(&self, all: &[Self]) -> bool {
        let (layer, name) = self.name.split_at(self.name.rfind('.').map_or(0, |dot| dot + 1));
        let is_of_a_vector =
            || !layer.is_empty() && all.iter().any(|other| other.name.strip_prefix(layer) == Some("X"));
        self.integers.is_some() || name == "id" || (name == "Z" && !is_of_a_vector())
    }

    /// The values at each of `columns` in each of `rows`, which are given by the index of their first value.
    pub(super) fn picked(&self, rows: &[usize], columns: &[usize]) -> Result<Self> {
        fn pick<T: Copy>(values: &[T], rows: &[usize], columns: &[usize]) -> Result<Vec<T>> {
            let mut picked = limits::reserved(rows.len() * columns.len())?;
            rows.iter().for_each(|row| picked.extend(columns.iter().map(|column| values[row + column])));
            Ok(picked)
        }
        let integers = self.integers.as_ref().map(|integers| pick(integers, rows, columns)).transpose()?;
        Ok(Self { name: self.name.clone(), values: pick(&self.values, rows, columns)?, integers })
    }
}
