//! Images to and from NumPy arrays, which `_arrays.py` has made contiguous.

use super::errors;
use crate::limits;
use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArray2, PyReadonlyArray3,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use rayon::ThreadPool;
use rayon::prelude::*;
use std::collections::{BTreeMap, HashMap};
use unjag::{Image, Reference, Transfer};

pub(super) type Plane = Py<PyArray2<f32>>;
/// An image's colours, and its extra channels.
pub(super) type Made = (Py<PyArray3<f32>>, BTreeMap<String, Plane>);

#[pyclass(name = "Reference", module = "unjag._native", frozen)]
pub(super) struct PyReference(pub Reference);

/// With 1, 3 or 4 channels.
#[derive(FromPyObject)]
enum Colours<'py> {
    Light(PyReadonlyArray3<'py, f32>),
    Bytes(PyReadonlyArray3<'py, u8>),
    Words(PyReadonlyArray3<'py, u16>),
}

/// An image's colours, and its extra channels.
#[derive(FromPyObject)]
pub(super) struct Pixels<'py>(Colours<'py>, HashMap<String, PyReadonlyArray2<'py, f32>>);

/// The width and the height, and the number of channels. A side that is too long for an image stays so.
fn layout(shape: &[usize]) -> ([u32; 2], usize) {
    ([shape[1], shape[0]].map(|side| side.try_into().unwrap_or(u32::MAX)), shape[2])
}

/// The threads share the copying, most of which is the first touch of each page.
fn of_light(([width, height], channels): ([u32; 2], usize), given: &[f32]) -> unjag::Result<Image> {
    const CHUNK: usize = 1 << 16;
    let copies = if channels == 1 { 3 } else { 1 };
    let mut values = limits::zeroed::<f32>(given.len() * copies)?;
    values.par_chunks_mut(CHUNK * copies).zip(given.par_chunks(CHUNK)).for_each(|(values, given)| match copies {
        1 => values.copy_from_slice(given),
        _ => values.as_chunks_mut().0.iter_mut().zip(given).for_each(|(pixel, &grey)| *pixel = [grey; 3]),
    });
    if channels == 4 { Image::from_rgba(width, height, values) } else { Image::from_rgb(width, height, values) }
}

impl Pixels<'_> {
    /// `transfer` says what integer codes mean.
    pub fn image(&self, py: Python, pool: &ThreadPool, transfer: Option<Transfer>) -> PyResult<Image> {
        let transfer = transfer.unwrap_or_default();
        let convert = |work: &(dyn Fn() -> unjag::Result<Image> + Sync)| py.detach(|| pool.install(work));
        let colours = match &self.0 {
            Colours::Light(array) => {
                let (layout, values) = (layout(array.shape()), array.as_slice()?);
                convert(&|| of_light(layout, values))
            }
            Colours::Bytes(array) => {
                let ((size, channels), codes) = (layout(array.shape()), array.as_slice()?);
                convert(&|| Image::from_u8(size, channels, codes, transfer))
            }
            Colours::Words(array) => {
                let ((size, channels), codes) = (layout(array.shape()), array.as_slice()?);
                convert(&|| Image::from_u16(size, channels, codes, transfer))
            }
        };
        self.1.iter().try_fold(colours.map_err(errors::of_library)?, |image, (name, plane)| {
            let given = plane.as_slice()?;
            let mut values = limits::reserved(given.len()).map_err(errors::of_library)?;
            values.extend_from_slice(given);
            image.with_extra_channel(name, values).map_err(errors::of_library)
        })
    }
}

pub(super) fn plane(py: Python, values: &[f32], [width, height]: [u32; 2]) -> PyResult<Plane> {
    Ok(PyArray1::from_slice(py, values).reshape([height as usize, width as usize])?.unbind())
}

pub(super) fn made(py: Python, image: Image) -> PyResult<Made> {
    let extra = image.extra_channels().map(|(name, values)| Ok((name.to_owned(), plane(py, values, image.size())?)));
    let (extra, shape) =
        (extra.collect::<PyResult<_>>()?, [image.height() as usize, image.width() as usize, image.channels()]);
    Ok((image.into_values().into_pyarray(py).reshape(shape)?.unbind(), extra))
}
