//! A comparison in words.

use super::block;
use super::comparison::Comparison;
use super::lettering::short;
use super::pair::{self, CHANNELS, errors};
use super::threshold::CODES;
use super::verdict::{FORGIVEN_EXCESS, Verdict};
use crate::image::Rect;
use std::fmt;

impl fmt::Display for Comparison<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.passed() { "the images match" } else { "the images differ" })?;
        if let Some(refusal) = &self.refusal {
            return write!(f, "\n  {refusal}");
        }
        if let Some(fault) = self.fault() {
            write!(f, "\n  {}: {fault}", fault.name())?;
            if self.max_bound().is_infinite() {
                f.write_str("\n  max bound    infinite, which any image would meet")?;
            }
            return Ok(());
        }
        write_errors(self, f)?;
        write_checks(self, f)?;
        if self.passed() && !f.alternate() { Ok(()) } else { write_explanation(self, f) }
    }
}

fn write_errors(comparison: &Comparison<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    write!(f, "\n  RMSE         {}", short(comparison.rmse()))?;
    if let Some(most) = comparison.criteria.rmse {
        write!(f, " ({most} allowed)")?;
    }
    write!(f, "\n  PSNR         {:.1} dB", comparison.psnr())?;
    write!(f, "\n  max error    {}", short(comparison.max_error()))?;
    if let Some([x, y]) = comparison.max_error_at().filter(|_| comparison.max_error() > 0.0) {
        let pixels = comparison.pair().pixel(x, y);
        let channel = errors(pixels).iter().position(|error| error.abs() == comparison.max_error()).unwrap_or(0);
        let [found, expected] = pixels.map(|pixel| pixel[channel]);
        write!(f, " at ({x}, {y}), where {} is {found} and should be {expected}", CHANNELS[channel])?;
    }
    if comparison.threshold.bound.is_some() {
        write!(f, "\n  max bound    {}", short(comparison.max_bound()))?;
    }
    comparison.channels().iter().try_for_each(|channel| write!(f, "\n  channel      {channel}"))
}

fn write_checks(comparison: &Comparison<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    let Comparison { threshold, tally, verdict: Verdict { allowed, forgives, block, .. }, .. } = comparison;
    let left_out = pair::pixels(threshold.pair.reference) - tally.pixels;
    if left_out > 0 {
        write!(f, "\n  left out     {left_out} of {} pixels", left_out + tally.pixels)?;
    }
    write!(f, "\n  pixels over  {} of {} exceed ", tally.over, tally.pixels)?;
    if threshold.is_in_codes() {
        write!(f, "{CODES} codes")?;
    } else {
        write!(f, "{}", threshold.tolerance)?;
        f.write_str(if threshold.bound.is_some() { " + the reference's bound" } else { "" })?;
        f.write_str(if threshold.pair.clamps() { " + half a code" } else { "" })?;
    }
    match allowed {
        Some(allowed) if *forgives => write!(f, " ({allowed} allowed, by up to {FORGIVEN_EXCESS} times that)")?,
        Some(allowed) => write!(f, " ({allowed} allowed)")?,
        None => f.write_str(" (not checked)")?,
    }
    let excess = tally.worst.value;
    if let Some([x, y]) = tally.worst.at.filter(|_| excess > 0.0 && excess.is_finite()) {
        let unit = if threshold.is_in_codes() { "codes" } else { "times that" };
        let amount = if threshold.is_in_codes() { excess * CODES } else { excess };
        write!(f, "\n  worst pixel  ({x}, {y}) is off by {} {unit}", short(amount))?;
    }
    if let Some(Rect { x, y, width, height }) = block {
        write!(
            f,
            "\n  block        all {width}x{height} pixels from ({x}, {y}) are off by over {} sRGB codes",
            block::CODES
        )?;
        f.write_str(", which fails unless a tolerance is named")?;
    }
    Ok(())
}

fn write_explanation(comparison: &Comparison<'_>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    if let Some(flip) = comparison.flip_error() {
        write!(f, "\n  {:<13}{}", if comparison.is_hdr() { "HDR-FLIP" } else { "FLIP" }, short(flip))?;
    }
    if !comparison.diagnosis().is_empty() {
        f.write_str("\nlikely cause")?;
    }
    comparison.diagnosis().iter().try_for_each(|finding| write!(f, "\n  {finding}"))?;
    if let Some([x, y, width, height]) = comparison.local_fault() {
        let (right, bottom) = (x + width - 1, y + height - 1);
        write!(
            f,
            "\nlocal fault\n  the error lies in the {width}x{height} pixels from ({x}, {y}) to ({right}, {bottom})"
        )?;
    }
    if let Some(fraction) = comparison.passing_allowance() {
        write!(
            f,
            "\nonly a few pixels are slightly over, as in a render to a tolerance: --allow {fraction} would pass"
        )?;
    }
    Ok(())
}

impl fmt::Debug for Comparison<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Comparison").field("passed", &self.passed()).field("rmse", &self.rmse()))
            .field("max_error", &self.max_error())
            .field("pixels_over", &self.pixels_over())
            .finish_non_exhaustive()
    }
}
