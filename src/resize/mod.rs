//! Resizes an image in linear light with premultiplied alpha (Wolberg 1990, with the pixels' centres aligned).
//!
//! Each output value is a sum in an order that depends on the two sizes alone, so its bits are the same for any
//! number of threads and any instruction set.

mod axis;
mod radial;
mod separable;

use crate::error::Result;
use crate::image::Image;
use crate::kernel::Kernel;
use crate::math::Cpu;

/// The same picture in `size` pixels, on the threads of the current rayon pool.
///
/// When the image shrinks, the kernel is widened to the new pixels, so that fine detail does not alias. Past the
/// border, the edge pixels repeat. Nothing is clamped: a kernel with negative lobes may overshoot.
///
/// ```
/// let row = unjag::Image::from_fn(2, 1, |x, _| [x as f32; 3])?;
/// let wider = unjag::resize(&row, [4, 1], &"tent".parse()?)?;
/// assert_eq!([0, 1, 2, 3].map(|x| wider.pixel(x, 0)[0]), [0.0, 0.25, 0.75, 1.0]);
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn resize(image: &Image, size: [u32; 2], kernel: &Kernel) -> Result<Image> {
    resize_on(Cpu::best(), image, size, kernel)
}

fn resize_on(cpu: Cpu, image: &Image, [width, height]: [u32; 2], kernel: &Kernel) -> Result<Image> {
    let mut output = Image::black(width, height, image.channels())?;
    let axes = [axis::Axis::new(image.width(), width, kernel), axis::Axis::new(image.height(), height, kernel)];
    if kernel.is_radial() {
        radial::resize(image, &mut output, axes, kernel)?;
    } else {
        separable::resize(cpu, image, &mut output, &axes.map(|axis| axis.spans(kernel)));
    }
    Ok(output)
}

#[cfg(test)]
mod tests;
