//! Typed arrays in glTF buffers (glTF 2.0, section 3.6.2), read in place an element at a time.

use super::document::{Document, item, known};
use crate::error::{Error, Result};
use crate::format::mesh::geometry;
use crate::limits;
use gltf::json::accessor::ComponentType;
use gltf::json::{self, Index};
use std::ops::RangeInclusive;

pub(super) struct Accessor<'a> {
    index: Index<json::Accessor>,
    pub count: usize,
    pub components: usize,
    normalized: bool,
    /// Absent where every element is zero but those replaced.
    dense: Option<Array<'a>>,
    /// The increasing numbers of the elements that are replaced, and their values.
    sparse: Option<(Vec<usize>, Array<'a>)>,
}

/// Bytes that are known to hold as many elements as were asked for.
struct Array<'a> {
    bytes: &'a [u8],
    stride: usize,
    component: ComponentType,
}

impl<'a> Array<'a> {
    fn new(view: (&'a [u8], Option<usize>), count: u64, component: ComponentType, components: usize) -> Result<Self> {
        let size = component.size() * components;
        let (bytes, stride) = (view.0, view.1.unwrap_or(size));
        let room = bytes.len().checked_sub(size).map_or(0, |after_first| after_first / stride + 1);
        if count > room as u64 {
            return Err(Error::invalid(format!("its buffer view can hold {room} elements, not {count}")));
        }
        Ok(Self { bytes, stride, component })
    }

    #[inline(always)]
    fn get(&self, element: usize, component: usize) -> f64 {
        let bytes = &self.bytes[element * self.stride + component * self.component.size()..];
        match self.component {
            ComponentType::I8 => (bytes[0] as i8).into(),
            ComponentType::U8 => bytes[0].into(),
            ComponentType::I16 => i16::from_le_bytes(bytes.as_chunks().0[0]).into(),
            ComponentType::U16 => u16::from_le_bytes(bytes.as_chunks().0[0]).into(),
            ComponentType::U32 => u32::from_le_bytes(bytes.as_chunks().0[0]).into(),
            ComponentType::F32 => f32::from_le_bytes(bytes.as_chunks().0[0]).into(),
        }
    }
}

impl<'a> Accessor<'a> {
    /// `widths` are the numbers of components that the use allows.
    pub fn new(
        document: &'a Document<'_>,
        index: Index<json::Accessor>,
        widths: RangeInclusive<usize>,
    ) -> Result<Self> {
        let accessor = item(&document.root.accessors, index, "accessor")?;
        Self::checked(document, index, accessor, widths).map_err(|error| error.context(format!("accessor {index}")))
    }

    fn checked(
        document: &'a Document<'_>,
        index: Index<json::Accessor>,
        accessor: &json::Accessor,
        widths: RangeInclusive<usize>,
    ) -> Result<Self> {
        let component = known(&accessor.component_type, "componentType")?.0;
        let components = known(&accessor.type_, "type")?.multiplicity();
        if !widths.contains(&components) {
            return Err(Error::invalid(format!("it has {components} components where {} are needed", widths.start())));
        }
        let count = accessor.count.0;
        limits::VERTICES.check(count)?;
        let dense = match accessor.buffer_view {
            Some(view) => {
                let view = document.view(view, accessor.byte_offset.unwrap_or_default())?;
                Some(Array::new(view, count, component, components)?)
            }
            None => limits::IMPLIED_ELEMENTS.check(count).map(|()| None)?,
        };
        let sparse = accessor.sparse.as_ref().map(|sparse| {
            if sparse.count.0 > count {
                return Err(Error::invalid(format!("it replaces {} elements, but has only {count}", sparse.count.0)));
            }
            let view = document.view(sparse.indices.buffer_view, sparse.indices.byte_offset)?;
            let indices =
                Array::new(view, sparse.count.0, known(&sparse.indices.component_type, "componentType")?.0, 1)?;
            let indices: Vec<usize> = (0..sparse.count.0 as usize).map(|at| indices.get(at, 0) as usize).collect();
            if !indices.is_sorted() || indices.last().is_some_and(|&last| last as u64 >= count) {
                return Err(Error::invalid(format!("its sparse indices must increase and stay below {count}")));
            }
            let view = document.view(sparse.values.buffer_view, sparse.values.byte_offset)?;
            Ok((indices, Array::new(view, sparse.count.0, component, components)?))
        });
        let (count, normalized) = (count as usize, accessor.normalized);
        Ok(Self { index, count, components, normalized, dense, sparse: sparse.transpose()? })
    }

    /// The first `N` components of an element. Any that it lacks are 1, as an absent alpha is.
    #[inline]
    pub fn get<const N: usize>(&self, element: usize) -> Result<[f64; N]> {
        let blame = |error: Error| error.context(format!("accessor {}, element {element}", self.index));
        if element >= self.count {
            return Err(blame(Error::invalid(format!("there are only {}", self.count))));
        }
        let replaced =
            self.sparse.as_ref().and_then(|(indices, values)| Some((values, indices.binary_search(&element).ok()?)));
        let source = replaced.or(self.dense.as_ref().map(|dense| (dense, element)));
        let mut values = [1.0; N];
        for (component, slot) in values.iter_mut().enumerate().take(self.components) {
            let value = source.map_or(0.0, |(array, at)| self.scaled(array.get(at, component), array.component));
            *slot = geometry::finite(value).map_err(blame)?;
        }
        Ok(values)
    }

    fn scaled(&self, value: f64, component: ComponentType) -> f64 {
        let most = match component {
            ComponentType::I8 if self.normalized => 127.0,
            ComponentType::U8 if self.normalized => 255.0,
            ComponentType::I16 if self.normalized => 32767.0,
            ComponentType::U16 if self.normalized => 65535.0,
            _ => return value,
        };
        (value / most).max(-1.0)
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
}
