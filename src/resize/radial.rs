//! Resizing under a radial kernel, which does not separate: one pass over every pair of near pixels, in `f64`.

use super::axis::{Axis, factor};
use crate::error::Result;
use crate::image::Image;
use crate::kernel::Kernel;
use crate::limits;
use crate::parallel;

pub(super) fn resize(image: &Image, output: &mut Image, [across, down]: [Axis; 2], kernel: &Kernel) -> Result<()> {
    let taps = |axis: Axis| axis.near(0).count() as u64 * axis.new as u64;
    limits::RADIAL_TAPS
        .check(taps(across).saturating_mul(taps(down)))
        .map_err(|error| error.help("leave out radial=true"))?;

    let channels = image.channels();
    let pixel = |x: i64, y: i64| {
        Some(&image.values()[(down.inside(y)? * across.old as usize + across.inside(x)?) * channels..][..channels])
    };
    // Every `period` new pixels and `stride` old ones, the two rows line up again and the weights repeat.
    let repeats = greatest_common_divisor(across.old, across.new);
    let (period, stride) = (across.new / repeats, across.old / repeats);

    parallel::for_each(output.values_mut().chunks_exact_mut(across.new as usize * channels).enumerate(), |(y, row)| {
        let y = y as i64;
        // For each repeat: the sum of each channel, of the weights, and of their sizes.
        let mut sums = vec![([0.0; 4], 0.0, 0.0); repeats as usize];
        for x in 0..period {
            sums.fill(([0.0; 4], 0.0, 0.0));
            for (from_x, from_y) in down.near(y).flat_map(|from_y| across.near(x).map(move |from_x| (from_x, from_y))) {
                let weight = kernel.value_2d(across.offset(from_x, x), down.offset(from_y, y));
                if weight == 0.0 {
                    continue;
                }
                for (repeat, (sum, net, gross)) in (0..).zip(&mut sums) {
                    let Some(pixel) = pixel(from_x + repeat * stride, from_y) else { continue };
                    (*net, *gross) = (*net + weight, *gross + weight.abs());
                    for (sum, value) in sum.iter_mut().zip(pixel) {
                        *sum += weight * f64::from(*value);
                    }
                }
            }
            for (x, &(sum, net, gross)) in (x..).step_by(period as usize).zip(&sums) {
                let output = &mut row[x as usize * channels..][..channels];
                match factor(kernel, net, gross, across.step() * down.step()) {
                    Some(factor) => output.copy_from_slice(&sum.map(|sum| (sum * factor) as f32)[..channels]),
                    None => output
                        .copy_from_slice(pixel(across.nearest(x), down.nearest(y)).expect("the nearest is inside")),
                }
            }
        }
    });
    Ok(())
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
