//! A user's kernel, given as points that are joined by straight lines.

use super::check_radius;
use crate::error::{Error, Result};
use crate::{limits, text};
use std::path::{Path, PathBuf};

#[derive(Debug)]
pub(crate) struct Table {
    pub file: PathBuf,
    /// Distances and values. The distances start at 0, never fall, and end above 0. Two equal ones make a step.
    pub points: Vec<[f64; 2]>,
}

impl Table {
    pub(super) fn read(file: &Path) -> Result<Self> {
        let points = checked(&text::number_pairs(file)?).map_err(|error| error.in_file(file))?;
        Ok(Self { file: file.to_owned(), points })
    }

    pub(super) fn radius(&self) -> f64 {
        self.points[self.points.len() - 1][0]
    }

    /// The value at a distance below the radius.
    pub(super) fn value(&self, t: f64) -> f64 {
        let after = self.points.partition_point(|[x, _]| *x <= t).max(1);
        let ([start, from], [end, to]) = (self.points[after - 1], self.points[after]);
        from + (to - from) * (t - start) / (end - start)
    }
}

fn checked(lines: &[(usize, [f64; 2])]) -> Result<Vec<[f64; 2]>> {
    const FORM: &str = "write lines of `x value`, with x rising from 0 to the radius";
    limits::KERNEL_POINTS.check(lines.len() as u64)?;
    let mut points: Vec<[f64; 2]> = Vec::new();
    for &(line, [x, value]) in lines {
        let refuse = |message: String, help: &str| Err(Error::invalid(message).help(help).at_line(line));
        match points.last() {
            _ if x < 0.0 => return refuse(format!("x is {x}, below 0"), "give only the right half: it is mirrored"),
            Some([before, _]) if x < *before => return refuse(format!("x falls from {before} to {x}"), FORM),
            // Joined to its own mirror image, the first point makes a flat top.
            None if x > 0.0 => points.push([0.0, value]),
            _ => {}
        }
        points.push([x, value]);
    }
    match lines.last() {
        Some(&(line, [radius, _])) if radius > 0.0 => check_radius(radius).map_err(|error| error.at_line(line))?,
        _ => return Err(Error::invalid("the table has no x above 0, so the kernel has no width").help(FORM)),
    }
    Ok(points)
}
