//! Resizes an image in linear light with premultiplied alpha (Wolberg 1990, with the pixels' centres aligned).
//!
//! Each output value is a sum in an order that depends on the two sizes alone, so its bits are the same for any
//! number of threads and any instruction set.

mod anti_ringing;
mod axis;
mod radial;
mod separable;

use crate::error::Result;
use crate::image::Image;
use crate::kernel::{Kernel, Resampling};
use crate::math::Cpu;

/// The same picture in `size` pixels, on the threads of the current rayon pool.
///
/// When the image shrinks, the kernel is widened to the new pixels, so that fine detail does not alias. Past the
/// border, the edge pixels repeat. Nothing is clamped: a kernel with negative lobes may overshoot. Extra
/// channels are resized too: `id`, `Z` and those of integers from the nearest pixel.
///
/// ```
/// let row = unjag::Image::from_fn(2, 1, |x, _| [x as f32; 3])?;
/// let wider = unjag::resize(&row, [4, 1], &"tent".parse()?)?;
/// assert_eq!([0, 1, 2, 3].map(|x| wider.pixel(x, 0)[0]), [0.0, 0.25, 0.75, 1.0]);
/// # Ok::<(), unjag::Error>(())
/// ```
pub fn resize(image: &Image, size: [u32; 2], kernel: &Kernel) -> Result<Image> {
    resize_with(image, size, &kernel.clone().into())
}

/// As [`resize()`], with the filter and the border of `resampling`. Its default is that of `unjag resize`.
pub fn resize_with(image: &Image, size: [u32; 2], resampling: &Resampling) -> Result<Image> {
    resize_on(Cpu::best(), image, size, resampling)
}

fn resize_on(cpu: Cpu, image: &Image, size: [u32; 2], resampling: &Resampling) -> Result<Image> {
    let axes = [0, 1].map(|axis| axis::Axis::new(image.size()[axis], size[axis], resampling));
    let filter = |image: &Image| {
        let mut output = Image::black(size[0], size[1], image.channels())?;
        if resampling.kernel.is_radial() {
            radial::resize(image, &mut output, axes, &resampling.kernel)?;
        } else {
            let spans = axes.map(|axis| axis.spans(resampling));
            separable::resize(cpu, image, &mut output, &spans, resampling.has_anti_ringing());
        }
        Ok(output)
    };
    filter(image)?.with_channels_of(image, |axis, to| axes[axis].nearest(to.into()) as usize, filter)
}

#[cfg(test)]
mod tests;
