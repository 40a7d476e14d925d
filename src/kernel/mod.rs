//! Kernels: the weight that a sample has, by its distance from the point that is being worked out.
//!
//! Every kernel is even and is zero from its radius on. The one exception is the box, which is 1 on [-1/2, 1/2) of
//! (sample - centre), or a sample on a border would count twice or not at all.

mod parse;
mod piece;
mod resampling;
mod shape;
mod table;
mod transform;

pub(crate) use piece::Piece;
pub use resampling::{Border, Resampling};
pub(crate) use shape::{Shape, Window, sinc};

use crate::error::{Error, Result};
use crate::limits;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

/// A filter for pixels, for reconstruction or for resizing. The default is Mitchell and Netravali's cubic.
///
/// A kernel is parsed from `name` or `name:key=value,key=value`; [`Kernel::catalogue`] lists the names.
///
/// ```
/// let kernel: unjag::Kernel = "cubic:b=0,c=1/2,scale=2".parse()?;
/// assert_eq!(kernel.radius(), 4.0);
/// assert_eq!(kernel.value(0.0), 0.5);
/// assert!((kernel.response(0.25) - 0.4928).abs() < 1e-4);
/// # Ok::<(), unjag::Error>(())
/// ```
#[derive(Clone)]
pub struct Kernel {
    name: &'static str,
    /// The keys that belong to the name, each as `key=value`.
    keys: Vec<String>,
    shape: Shape,
    scale: f64,
    /// The integral of the shape along a line, before scaling.
    area: f64,
    /// For a radial kernel, the integral of the shape over the plane, before scaling.
    volume: Option<f64>,
    normalize: bool,
    widen: bool,
}

impl Kernel {
    /// A kernel of your own. `profile` is asked for distances from 0 up to `radius`, in pixels, and is mirrored.
    ///
    /// Its area may be anything above zero.
    ///
    /// ```
    /// let parabola = unjag::Kernel::from_fn(1.0, |x| 1.0 - x * x)?;
    /// assert!((parabola.value(0.0) - 0.75).abs() < 1e-12);
    /// # Ok::<(), unjag::Error>(())
    /// ```
    pub fn from_fn(radius: f64, profile: impl Fn(f64) -> f64 + Send + Sync + 'static) -> Result<Self> {
        check_radius(radius)?;
        Self::new("closure", vec![format!("radius={radius}")], Shape::Closure { radius, profile: Arc::new(profile) })
    }

    /// The same profile as a function of the distance in the plane, as the key `radial=true` gives.
    pub fn radial(mut self) -> Result<Self> {
        if !self.is_point() {
            self.volume = Some(transform::volume(&self.shape).map_err(|error| error.context(self.name))?);
        }
        Ok(self)
    }

    fn new(name: &'static str, keys: Vec<String>, shape: Shape) -> Result<Self> {
        let area = transform::area(&shape).map_err(|error| error.context(name))?;
        Ok(Self { name, keys, shape, scale: 1.0, area, volume: None, normalize: true, widen: true })
    }

    /// The distance, in pixels, from which the kernel is zero.
    pub fn radius(&self) -> f64 {
        self.shape.radius() * self.scale
    }

    /// The kernel at `x` pixels from its centre, scaled to unit area along that line.
    ///
    /// `point` has no finite height: it gives 1 at 0 and 0 elsewhere.
    pub fn value(&self, x: f64) -> f64 {
        match self.shape {
            Shape::Point => self.shape.value(x),
            _ => self.shape.value(x / self.scale) / (self.area * self.scale),
        }
    }

    /// The factor by which the kernel multiplies a wave of `cycles` per pixel that runs along an axis.
    pub fn response(&self, cycles: f64) -> f64 {
        let cycles = cycles.abs() * self.scale;
        match self.volume {
            Some(volume) => transform::hankel(&self.shape, cycles) / volume,
            None => transform::fourier(&self.shape, cycles) / self.area,
        }
    }

    /// The kernel in the plane, scaled to unit volume.
    pub(crate) fn value_2d(&self, x: f64, y: f64) -> f64 {
        match self.volume {
            Some(volume) => self.shape.value((x * x + y * y).sqrt() / self.scale) / (volume * self.scale * self.scale),
            None => self.value(x) * self.value(y),
        }
    }

    pub(crate) fn is_point(&self) -> bool {
        matches!(self.shape, Shape::Point)
    }

    pub(crate) fn is_radial(&self) -> bool {
        self.volume.is_some()
    }

    /// Whether a weighted sum is divided by the sum of its weights.
    pub(crate) fn normalizes(&self) -> bool {
        self.normalize
    }

    /// Whether the kernel is stretched to the output's pixels when an image shrinks.
    pub(crate) fn widens(&self) -> bool {
        self.widen
    }

    /// The formula, before it is scaled in width or height.
    pub(crate) fn shape(&self) -> &Shape {
        &self.shape
    }

    /// The ends of the smooth pieces, rising from -radius to radius.
    pub(crate) fn breaks(&self) -> Vec<f64> {
        let knots = self.shape.knots();
        let centre = usize::from(matches!(self.shape, Shape::Box));
        let left = knots[1..].iter().rev().map(|knot| -knot);
        left.chain(knots[centre..].iter().copied()).map(|knot| knot * self.scale).collect()
    }

    /// [`Kernel::value`] between each two [`Kernel::breaks`], if it is a polynomial there.
    pub(crate) fn pieces(&self) -> Option<Vec<Piece>> {
        let pieces = piece::pieces(&self.shape)?;
        Some(pieces.into_iter().map(|piece| piece.stretched(self.scale, 1.0 / (self.area * self.scale))).collect())
    }

    /// The kernel `factor` times as wide.
    pub(crate) fn scaled(&self, factor: f64) -> Self {
        Self { scale: self.scale * factor, ..self.clone() }
    }

    /// The file that a table was read from.
    pub(crate) fn file(&self) -> Option<&Path> {
        match &self.shape {
            Shape::Table(table) => Some(&table.file),
            _ => None,
        }
    }

    /// Text that is equal only for equal kernels, wherever their tables are kept. A closure has none.
    pub(crate) fn identity(&self) -> Option<String> {
        match &self.shape {
            Shape::Closure { .. } => None,
            Shape::Table(table) => Some(self.spelling(Some(format!("points={:?}", table.points)))),
            _ => Some(self.spelling(None)),
        }
    }

    fn spelling(&self, last: Option<String>) -> String {
        let mut keys = self.keys.clone();
        keys.extend((self.scale != 1.0).then(|| format!("scale={}", self.scale)));
        let flags =
            [("radial=true", self.is_radial()), ("normalize=false", !self.normalize), ("widen=false", !self.widen)];
        keys.extend(flags.iter().filter(|(_, set)| *set).map(|(key, _)| key.to_string()));
        keys.extend(last);
        if keys.is_empty() { self.name.to_owned() } else { format!("{}:{}", self.name, keys.join(",")) }
    }
}

/// Refuses a radius that is too small to integrate over, or is past the limit.
fn check_radius(radius: f64) -> Result<()> {
    if !(radius > 0.0 && radius.is_finite()) {
        return Err(Error::invalid(format!("a kernel's radius must be finite and above 0, not {radius}")));
    }
    if radius < parse::LEAST_WIDTH {
        return Err(Error::invalid(format!("a radius of {radius:e} is below the least, {}", parse::LEAST_WIDTH)));
    }
    limits::KERNEL_RADIUS.check(radius.ceil() as u64)
}

impl Default for Kernel {
    fn default() -> Self {
        Self::new("mitchell", Vec::new(), Shape::MITCHELL).expect("a cubic has unit area")
    }
}

impl fmt::Display for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.spelling(self.file().map(|file| format!("file={}", file.display()))))
    }
}

impl fmt::Debug for Kernel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Kernel({self})")
    }
}

#[cfg(test)]
mod tests;
