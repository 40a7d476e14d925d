//! Reads Radiance HDR, after Ward's "Real Pixels" (Graphics Gems II) and "The RADIANCE File Formats".
//!
//! The values are taken as they are stored, in Rec. 709, as the programs that make environment maps mean them: the
//! header's `EXPOSURE` and `PRIMARIES` have no effect.

use super::exif::Orientation;
use super::faults::{check_claim, damaged, truncated};
use crate::error::{Error, Result};
use crate::image::Image;
use crate::limits;
use crate::parallel;

const FORMAT: &str = "Radiance HDR";

/// Three mantissas and their shared exponent.
type Rgbe = [u8; 4];

/// The size as stored, how it is shown, and the bytes of the scan lines.
fn open(file: &[u8]) -> Result<([usize; 2], Orientation, &[u8])> {
    let mut rest = file;
    let mut line = || {
        let end = rest.iter().position(|&byte| byte == b'\n').ok_or_else(|| truncated(FORMAT))?;
        Ok(rest.split_off(..=end).unwrap_or_default().trim_ascii())
    };
    loop {
        match line()? {
            [] => break,
            b"FORMAT=32-bit_rle_xyze" => {
                return Err(Error::unsupported("the Radiance HDR file holds XYZ").help("save it as RGB"));
            }
            _ => {}
        }
    }
    let no_size = || damaged(FORMAT, "its header does not end with a size, such as -Y 512 +X 1024");
    let words: Vec<_> = str::from_utf8(line()?).map_err(|_| no_size())?.split_whitespace().take(5).collect();
    let [slow, rows, fast, columns] = words[..] else { return Err(no_size()) };
    let (Ok(rows), Ok(columns)) = (rows.parse::<u32>(), columns.parse::<u32>()) else { return Err(no_size()) };
    check_claim(columns.into(), rows.into())?;
    // Radiance's y runs upwards.
    let is_reversed = |axis| matches!(axis, "-X" | "+Y");
    let swapped = match (slow, fast) {
        ("-Y" | "+Y", "-X" | "+X") => false,
        ("-X" | "+X", "-Y" | "+Y") => true,
        _ => return Err(no_size()),
    };
    let orientation = Orientation { swapped, mirrored: [is_reversed(fast), is_reversed(slow)] };
    Ok(([columns as usize, rows as usize], orientation, rest))
}

pub(super) fn size(file: &[u8]) -> Result<[usize; 2]> {
    open(file).map(|(size, orientation, _)| orientation.shown_size(size))
}

pub(super) fn decode(file: &[u8]) -> Result<Image> {
    let (size, orientation, mut rest) = open(file)?;
    if size[1] * size_of::<Rgbe>() > rest.len() {
        return Err(truncated(FORMAT));
    }
    let mut bytes = limits::zeroed(size[0] * size[1] * size_of::<Rgbe>())?;
    let stored: &mut [Rgbe] = bytes.as_chunks_mut().0;
    for row in stored.chunks_exact_mut(size[0]) {
        match *rest {
            [2, 2, high @ ..128, low, ..] if (8..1 << 15).contains(&row.len()) => {
                if usize::from(u16::from_be_bytes([high, low])) != row.len() {
                    return Err(damaged(FORMAT, "a row has another length than the header says"));
                }
                take(&mut rest, 4)?;
                (0..4).try_for_each(|part| read_runs(&mut rest, row, part))?;
            }
            _ => read_pixels(&mut rest, row)?,
        }
    }

    // A value is its mantissa times 2^(exponent - 136), and the exponent 0 means black.
    let scales: [f32; 256] = std::array::from_fn(|e| if e == 0 { 0.0 } else { libm::ldexpf(1.0, e as i32 - 136) });
    let [width, height] = orientation.shown_size(size);
    let mut image = Image::black(width as u32, height as u32, 3)?;
    parallel::for_each(image.values_mut().chunks_mut(3 * width).enumerate(), |(y, row)| {
        for (pixel, index) in row.as_chunks_mut().0.iter_mut().zip(orientation.stored_row(y, size)) {
            let [r, g, b, exponent] = stored[index];
            *pixel = [r, g, b].map(|mantissa| f32::from(mantissa) * scales[usize::from(exponent)]);
        }
    });
    Ok(image)
}

fn take<'a>(rest: &mut &'a [u8], count: usize) -> Result<&'a [u8]> {
    rest.split_off(..count).ok_or_else(|| truncated(FORMAT))
}

fn take_run<'a>(row: &mut &'a mut [Rgbe], count: usize) -> Result<&'a mut [Rgbe]> {
    row.split_off_mut(..count).filter(|_| count > 0).ok_or_else(|| damaged(FORMAT, "a run does not fit its row"))
}

/// One of the four bytes of each pixel. A count above 128 repeats the next byte, and any other lists its bytes.
fn read_runs(rest: &mut &[u8], mut row: &mut [Rgbe], part: usize) -> Result<()> {
    while !row.is_empty() {
        let (count, stored) = match usize::from(take(rest, 1)?[0]) {
            count @ 129.. => (count - 128, 1),
            count => (count, count),
        };
        let bytes = take(rest, stored)?.iter().cycle();
        take_run(&mut row, count)?.iter_mut().zip(bytes).for_each(|(pixel, &byte)| pixel[part] = byte);
    }
    Ok(())
}

/// Plain pixels. (1, 1, 1, n) repeats the one before n times, and 256 times as often for each such mark before it.
fn read_pixels(rest: &mut &[u8], mut row: &mut [Rgbe]) -> Result<()> {
    let (mut last, mut unit) = ([0; 4], 1usize);
    while !row.is_empty() {
        let count;
        (count, unit, last) = match take(rest, 4)?.as_chunks().0[0] {
            [1, 1, 1, times] => (unit.saturating_mul(times.into()), unit.saturating_mul(256), last),
            pixel => (1, 1, pixel),
        };
        if count > 0 {
            take_run(&mut row, count)?.fill(last);
        }
    }
    Ok(())
}
