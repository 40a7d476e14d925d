//! Typed arrays in glTF buffers (glTF 2.0, section 3.6.2), read in place an element at a time.

use super::document::{Document, View};
use super::json::{Json, within};
use crate::error::{Error, Result};
use crate::format::mesh::geometry;
use crate::limits;
use std::borrow::Cow;
use std::ops::RangeInclusive;

pub(super) struct Accessor<'a> {
    index: usize,
    pub count: usize,
    components: usize,
    /// The stored integer that stands for 1, if they are normalised.
    full: Option<f64>,
    /// Absent where every element is zero but those replaced.
    dense: Option<Array<'a>>,
    /// The increasing numbers of the elements that are replaced, and their values.
    sparse: Option<(Vec<usize>, Array<'a>)>,
}

#[derive(Clone, Copy)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn of(user: Json<'_>) -> Result<Self> {
        let code = user.get("componentType");
        Ok(match code.whole()? {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            _ => return Err(code.undefined()),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    /// The integer that stands for 1, if `accessor` is normalised.
    fn full(self, accessor: Json<'_>) -> Result<Option<f64>> {
        let full = match self {
            Self::I8 => 127.0,
            Self::U8 => 255.0,
            Self::I16 => 32767.0,
            Self::U16 => 65535.0,
            Self::U32 | Self::F32 => return Ok(None),
        };
        Ok(accessor.get("normalized").flag_or(false)?.then_some(full))
    }
}

/// Bytes that are known to hold as many elements as were asked for.
struct Array<'a> {
    bytes: Cow<'a, [u8]>,
    stride: usize,
    component: Component,
}

impl<'a> Array<'a> {
    fn new((bytes, stride): View<'a>, count: usize, component: Component, components: usize) -> Result<Self> {
        let size = component.size() * components;
        let stride = stride.unwrap_or(size);
        let room = bytes.len().checked_sub(size).map_or(0, |after_first| after_first / stride + 1);
        if count > room {
            return Err(Error::invalid(format!("its buffer view can hold {room} elements, not {count}")));
        }
        Ok(Self { bytes: bytes.into(), stride, component })
    }

    #[inline(always)]
    fn get(&self, element: usize, component: usize) -> f64 {
        let bytes = &self.bytes[element * self.stride + component * self.component.size()..];
        match self.component {
            Component::I8 => (bytes[0] as i8).into(),
            Component::U8 => bytes[0].into(),
            Component::I16 => i16::from_le_bytes(bytes.as_chunks().0[0]).into(),
            Component::U16 => u16::from_le_bytes(bytes.as_chunks().0[0]).into(),
            Component::U32 => u32::from_le_bytes(bytes.as_chunks().0[0]).into(),
            Component::F32 => f32::from_le_bytes(bytes.as_chunks().0[0]).into(),
        }
    }
}

fn check_width(components: usize, widths: RangeInclusive<usize>) -> Result<()> {
    if widths.contains(&components) {
        return Ok(());
    }
    Err(Error::invalid(format!("it has {components} components where {} are needed", widths.start())))
}

impl<'a> Accessor<'a> {
    /// `widths` are the numbers of components that the use allows.
    pub fn new(document: &'a Document<'_>, index: usize, widths: RangeInclusive<usize>) -> Result<Self> {
        let (accessor, count) = (document.accessor(index)?, document.count(index)?);
        Self::checked(document, (index, accessor), count, widths).map_err(within("accessor", index))
    }

    /// An accessor whose `values` a decoder gives. Whether integers are normalised is the accessor's to say.
    pub fn decoded(
        document: &Document<'_>,
        index: usize,
        widths: RangeInclusive<usize>,
        components: usize,
        are_integers: bool,
        values: impl FnOnce() -> Vec<f32>,
    ) -> Result<Self> {
        let accessor = document.accessor(index)?;
        let full = check_width(components, widths).and_then(|()| Component::of(accessor)?.full(accessor));
        let full = full.map_err(within("accessor", index))?.filter(|_| are_integers);
        let values = values();
        let count = values.len() / components;
        let bytes = values.into_iter().flat_map(f32::to_le_bytes).collect();
        let dense = Some(Array { bytes, stride: 4 * components, component: Component::F32 });
        Ok(Self { index, count, components, full, dense, sparse: None })
    }

    fn checked(
        document: &'a Document<'_>,
        (index, accessor): (usize, Json<'_>),
        count: usize,
        widths: RangeInclusive<usize>,
    ) -> Result<Self> {
        let component = Component::of(accessor)?;
        let components = match accessor.get("type").text()? {
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" | "MAT2" => 4,
            "MAT3" => 9,
            "MAT4" => 16,
            _ => return Err(accessor.get("type").undefined()),
        };
        check_width(components, widths)?;
        let sparse = accessor.find("sparse").map(|sparse| {
            let (replaced, indices) = (sparse.get("count").whole()?, sparse.get("indices"));
            if replaced > count {
                return Err(Error::invalid(format!("it replaces {replaced} elements, but has only {count}")));
            }
            let indices = Array::new(document.view_of(indices)?, replaced, Component::of(indices)?, 1)?;
            let indices: Vec<usize> = (0..replaced).map(|at| indices.get(at, 0) as usize).collect();
            if !indices.is_sorted() || indices.last().is_some_and(|&last| last >= count) {
                return Err(Error::invalid(format!("its sparse indices must increase and stay below {count}")));
            }
            Ok((indices, Array::new(document.view_of(sparse.get("values"))?, replaced, component, components)?))
        });
        let dense =
            accessor.find("bufferView").map(|_| Array::new(document.view_of(accessor)?, count, component, components));
        let (full, dense, sparse) = (component.full(accessor)?, dense.transpose()?, sparse.transpose()?);
        Ok(Self { index, count, components, full, dense, sparse })
    }

    /// Refuses an accessor that is large and has no data. Nothing else in the file vouches for its count.
    pub fn backed(self) -> Result<Self> {
        if self.dense.is_none() {
            limits::IMPLIED_ELEMENTS.check(self.count as u64).map_err(within("accessor", self.index))?;
        }
        Ok(self)
    }

    /// The first `N` components of an element. Any that it lacks are `absent`.
    #[inline]
    pub fn padded<const N: usize>(&self, element: usize, absent: f64) -> Result<[f64; N]> {
        let blame = |error: Error| error.context(format!("accessor {}, element {element}", self.index));
        if element >= self.count {
            return Err(blame(Error::invalid(format!("there are only {}", self.count))));
        }
        let replaced =
            self.sparse.as_ref().and_then(|(indices, values)| Some((values, indices.binary_search(&element).ok()?)));
        let source = replaced.or(self.dense.as_ref().map(|dense| (dense, element)));
        let mut values = [absent; N];
        for (component, slot) in values.iter_mut().enumerate().take(self.components) {
            let stored = source.map_or(0.0, |(array, at)| array.get(at, component));
            *slot = geometry::finite(self.full.map_or(stored, |full| (stored / full).max(-1.0))).map_err(blame)?;
        }
        Ok(values)
    }

    /// The first `N` components of an element. Any that it lacks are 1, as an absent alpha is.
    #[inline]
    pub fn get<const N: usize>(&self, element: usize) -> Result<[f64; N]> {
        self.padded(element, 1.0)
    }

    /// `convert` of each of the `elements`.
    pub fn gather<const N: usize, T>(
        &self,
        elements: impl ExactSizeIterator<Item = usize>,
        convert: impl Fn([f64; N]) -> T,
    ) -> Result<Vec<T>> {
        let mut values = limits::reserved(elements.len())?;
        for element in elements {
            values.push(convert(self.get(element)?));
        }
        Ok(values)
    }

    /// `convert` of every element.
    pub fn all<const N: usize, T>(&self, convert: impl Fn([f64; N]) -> T) -> Result<Vec<T>> {
        self.gather(0..self.count, convert)
    }
}
