//! Lets another program, the Python package, run a command in its own process and on what it has in memory.
//!
//! Commands open and save through this module. Without a host, each function is the library's own.

use std::cell::OnceCell;
use std::path::Path;
use std::sync::Arc;
use unjag::{Baseline, Control, Encoding, Image, Overrides, Reference, Result, Scene, Transfer};

/// Takes the place of the files that it knows by name, of the terminal, and of Ctrl-C.
pub trait Host {
    fn scene(&self, name: &Path, overrides: &Overrides) -> Option<Result<Scene>>;
    fn image(&self, name: &Path) -> Option<Image>;
    fn reference(&self, name: &Path) -> Option<Reference>;
    /// Whether what would be written to this file is for the host.
    fn wants(&self, name: &Path) -> bool;
    fn keep_image(&self, image: &Image);
    fn keep_reference(&self, reference: &Reference);
    /// What would go to standard output.
    fn print(&self, result: String);
    /// The result in words, which `--json` leaves out.
    fn describe(&self, text: String);
    fn warn(&self, warning: String);
    fn control(&self) -> Control;
}

thread_local! {
    /// A host sets this in each thread of the pool that it runs the command on.
    pub static HOST: OnceCell<Arc<dyn Host>> = const { OnceCell::new() };
}

pub fn current() -> Option<Arc<dyn Host>> {
    HOST.with(|host| host.get().cloned())
}

pub fn open_scene(path: &Path, overrides: &Overrides) -> Result<Scene> {
    current().and_then(|host| host.scene(path, overrides)).unwrap_or_else(|| Scene::open_with(path, overrides))
}

/// The image that the host has under this name.
pub fn image(name: &Path) -> Option<Image> {
    current()?.image(name)
}

pub fn open_image(path: &Path, transfer: Option<Transfer>) -> Result<Image> {
    image(path).map_or_else(|| Image::open_with(path, transfer), Ok)
}

pub fn open_baseline(path: &Path, transfer: Option<Transfer>) -> Result<Baseline> {
    let held =
        current().and_then(|host| host.reference(path).map(Baseline::from).or_else(|| Some(host.image(path)?.into())));
    held.map_or_else(|| Baseline::open_with(path, transfer), Ok)
}

pub fn save_image(image: &Image, path: &Path, encoding: &Encoding) -> Result<()> {
    let Some(host) = current().filter(|host| host.wants(path)) else { return image.save_with(path, encoding) };
    host.keep_image(image);
    Ok(())
}

pub fn save_reference(reference: &Reference, path: &Path) -> Result<()> {
    let Some(host) = current().filter(|host| host.wants(path)) else { return reference.save(path) };
    host.keep_reference(reference);
    Ok(())
}

pub fn describe(text: impl ToString) {
    current().inspect(|host| host.describe(text.to_string()));
}
