//! The host of one command: what it reads from memory, and what it leaves there.

use super::arrays::{self, Made, Pixels, PyReference};
use crate::flags::Size;
use crate::host::Host;
use numpy::{PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use rayon::ThreadPool;
use std::collections::HashMap;
use std::mem::take;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use unjag::{Control, Image, Overrides, Reference, Scene, Signal, Transfer};

#[derive(FromPyObject)]
pub(super) enum Input<'py> {
    /// The TOML of a scene.
    Text(String),
    Reference(Py<PyReference>),
    /// A function of x and y, and whether its colours have alpha.
    Function(Py<PyAny>, bool),
    Pixels(Pixels<'py>),
}

enum Held {
    Text(String),
    Signal(Signal),
    Image(Image),
    Reference(Py<PyReference>),
}

#[pyclass(module = "unjag._native", frozen, get_all)]
pub(super) struct Results {
    images: Vec<Made>,
    references: Vec<Py<PyReference>>,
    json: String,
    text: String,
    warnings: Vec<String>,
}

#[derive(Default)]
struct State {
    held: HashMap<PathBuf, Held>,
    images: Vec<Image>,
    references: Vec<Reference>,
    json: String,
    text: String,
    warnings: Vec<String>,
}

/// Stops the command at the first exception, from a signal handler or from the user's function, and keeps that.
#[derive(Default)]
pub(super) struct Stop {
    control: Control,
    error: Mutex<Option<PyErr>>,
}

impl Stop {
    pub fn raise(&self, error: PyErr) {
        self.error.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        self.control.stop();
    }

    pub fn check(&self) -> PyResult<()> {
        self.error.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

fn signal<const N: usize>(size: [u32; 2], function: Py<PyAny>, stop: Arc<Stop>) -> Signal {
    Signal::from_batch_fn(size, move |x, y, colours: &mut [[f32; N]]| {
        let call = |py: Python| {
            let rows = function.bind(py).call1((PyArray1::from_slice(py, x), PyArray1::from_slice(py, y)))?;
            let rows = rows.extract::<PyReadonlyArray2<f32>>()?;
            match rows.as_slice()? {
                greys if greys.len() == x.len() => {
                    colours.iter_mut().zip(greys).for_each(|(to, &grey)| *to = [grey; N])
                }
                values => colours.as_flattened_mut().copy_from_slice(values),
            }
            Ok(())
        };
        if !stop.control.is_stopped() {
            Python::attach(call).unwrap_or_else(|error| stop.raise(error));
        }
    })
}

pub(super) struct Session {
    result: PathBuf,
    pub stop: Arc<Stop>,
    state: Mutex<State>,
}

impl Session {
    pub fn new(result: PathBuf) -> Self {
        Self { result, stop: Arc::default(), state: Mutex::default() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `transfer` and `size` are the flags of those names. A function's frame is the image itself.
    pub fn hold(
        &self,
        py: Python,
        name: PathBuf,
        input: Input,
        pool: &ThreadPool,
        transfer: Option<Transfer>,
        size: Option<Size>,
    ) -> PyResult<()> {
        let size = size.map_or(Scene::DEFAULT_SIZE, |size| size.of(Scene::DEFAULT_SIZE));
        let held = match input {
            Input::Text(text) => Held::Text(text),
            Input::Reference(reference) => Held::Reference(reference),
            Input::Function(function, true) => Held::Signal(signal::<4>(size, function, self.stop.clone())),
            Input::Function(function, false) => Held::Signal(signal::<3>(size, function, self.stop.clone())),
            Input::Pixels(pixels) => Held::Image(pixels.image(py, pool, transfer)?),
        };
        self.state().held.insert(name, held);
        Ok(())
    }

    pub fn results(&self, py: Python) -> PyResult<Results> {
        let State { images, references, json, text, warnings, .. } = take(&mut *self.state());
        let images = images.into_iter().map(|image| arrays::made(py, image)).collect::<PyResult<_>>()?;
        let references = references.into_iter().map(|it| Py::new(py, PyReference(it))).collect::<PyResult<_>>()?;
        Ok(Results { images, references, json, text, warnings })
    }
}

impl Host for Session {
    fn scene(&self, name: &Path, overrides: &Overrides) -> Option<unjag::Result<Scene>> {
        let held = self.state().held.remove(name)?;
        match held {
            Held::Text(text) => Some(Scene::parse_with(&text, "", overrides)),
            Held::Signal(signal) => Some(Scene::from_signal(signal, overrides)),
            Held::Image(_) | Held::Reference(_) => None,
        }
    }

    /// Each name stands once in the command, so its pixels need not be copied again.
    fn image(&self, name: &Path) -> Option<Image> {
        match self.state().held.remove(name)? {
            Held::Image(image) => Some(image),
            Held::Reference(reference) => Some(reference.get().0.image().clone()),
            Held::Text(_) | Held::Signal(_) => None,
        }
    }

    fn reference(&self, name: &Path) -> Option<Reference> {
        let state = self.state();
        let Held::Reference(reference) = state.held.get(name)? else { return None };
        Some(reference.get().0.clone())
    }

    fn wants(&self, name: &Path) -> bool {
        name.parent() == self.result.parent()
    }

    fn keep_image(&self, image: &Image) {
        self.state().images.push(image.clone());
    }

    fn keep_reference(&self, reference: &Reference) {
        self.state().references.push(reference.clone());
    }

    fn print(&self, result: String) {
        self.state().json = result;
    }

    fn describe(&self, text: String) {
        self.state().text = text;
    }

    fn warn(&self, warning: String) {
        self.state().warnings.push(warning);
    }

    fn control(&self) -> Control {
        self.stop.control.clone()
    }
}
