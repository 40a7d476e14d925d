//! The channels of an image beside its colour, such as depth and normals.

use super::Image;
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
    fn is_label_or_depth(&self, all: &[Self]) -> bool {
        let (layer, name) = self.name.split_at(self.name.rfind('.').map_or(0, |dot| dot + 1));
        let is_of_a_vector =
            || !layer.is_empty() && all.iter().any(|other| other.name.strip_prefix(layer) == Some("X"));
        self.integers.is_some() || name == "id" || (name == "Z" && !is_of_a_vector())
    }

    /// The values at each of `columns` in each of `rows`, which are given by the index of their first value.
    fn picked(&self, rows: &[usize], columns: &[usize]) -> Result<Self> {
        fn pick<T: Copy>(values: &[T], rows: &[usize], columns: &[usize]) -> Result<Vec<T>> {
            let mut picked = limits::reserved(rows.len() * columns.len())?;
            rows.iter().for_each(|row| picked.extend(columns.iter().map(|column| values[row + column])));
            Ok(picked)
        }
        let integers = self.integers.as_ref().map(|integers| pick(integers, rows, columns)).transpose()?;
        Ok(Self { name: self.name.clone(), values: pick(&self.values, rows, columns)?, integers })
    }
}

impl Image {
    /// This image, which is `original` resized, with the text and the extra channels of that too.
    ///
    /// A label or a depth has no mean, so it is taken from the pixel `nearest(axis, new index)`. The other channels go
    /// through `filter`, three at a time.
    pub(crate) fn with_channels_of(
        mut self,
        original: &Self,
        nearest: impl Fn(usize, u32) -> usize,
        filter: impl Fn(&Self) -> Result<Self>,
    ) -> Result<Self> {
        self.attributes.clone_from(&original.attributes);
        let (picked, filtered): (Vec<_>, Vec<_>) =
            original.extra.iter().partition(|channel| channel.is_label_or_depth(&original.extra));
        let columns: Vec<_> = (0..self.width).map(|x| nearest(0, x)).collect();
        let rows: Vec<_> = (0..self.height).map(|y| nearest(1, y) * original.width as usize).collect();
        for channel in picked {
            self = self.with_channel(channel.picked(&rows, &columns)?);
        }
        for group in filtered.chunks(3) {
            let mut packed = Self::black(original.width, original.height, 3)?;
            for (slot, channel) in group.iter().enumerate() {
                packed.values[slot..].iter_mut().step_by(3).zip(&channel.values).for_each(|(to, from)| *to = *from);
            }
            let packed = filter(&packed)?;
            for (slot, channel) in group.iter().enumerate() {
                let mut values = limits::reserved(rows.len() * columns.len())?;
                values.extend(packed.values[slot..].iter().step_by(3));
                self = self.with_channel(Channel { name: channel.name.clone(), values, integers: None });
            }
        }
        Ok(self)
    }
}
