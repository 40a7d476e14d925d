//! Settles the cells of a block whose low moments the signal can give outright, as a bitmap on a flat face can.
//!
//! That costs about what the fewest samples do, and leaves a fraction of their error. The slack is for the worst pattern,
//! so it is far above that error, and only loose tolerances have room for it.

use super::Tolerance;
use super::levels::ROWS;
use super::moments::ORDERS;
use super::row::Row;
use crate::math::{LANES, Mask, Packet, Plain, Real, Single, three};
use crate::signal::{Points, Quadratics};
use fearless_simd::Simd;

#[derive(Default)]
pub(super) struct Averaged {
    /// For each row, the cells that it has settled.
    pub lanes: [u16; ROWS],
    quadratics: [Quadratics; ROWS],
    variances: [Packet; ROWS],
}

impl Averaged {
    /// Asks about the cells round the `points`, and takes those that it settles out of their live lanes.
    #[inline(always)]
    pub fn ask<S: Simd>(&mut self, simd: S, job: &Tolerance, points: &mut [Points; ROWS]) {
        for (row, points) in points.iter_mut().enumerate() {
            let quadratics = &mut self.quadratics[row];
            self.lanes[row] = job.plan.view.quadratics(points, job.stencil.side, job.tolerance.into(), quadratics);
            if self.lanes[row] == 0 {
                continue;
            }
            let Quadratics { slack, rest, .. } = &*quadratics;
            let bounds = three!(c => Single::load(simd, &slack[c]) + Single::load(simd, &rest[c]) * job.stencil.beyond_quadratic);
            // These are worst cases and not standard errors, so one may take up the whole tolerance.
            let shares = three!(c => bounds[c] * f64::from(job.tolerance.recip()));
            self.lanes[row] &= (shares[0].below(1.0) & shares[1].below(1.0) & shares[2].below(1.0)).bits();
            let share = shares[0].max(shares[1]).max(shares[2]);
            self.variances[row] = (share * share * f64::from(job.variance)).store();
            points.live &= !self.lanes[row];
        }
    }

    /// Sets its cells in the `rows`, where all their moments are zero so far.
    #[inline(always)]
    pub fn collect<S: Simd>(&self, simd: S, job: &Tolerance, rows: &mut [Row; ROWS]) {
        for (number, row) in rows.iter_mut().enumerate().filter(|&(number, _)| self.lanes[number] != 0) {
            let lanes = self.lanes[number];
            for (moments, [i, j]) in self.quadratics[number].moments.iter().zip(Quadratics::ORDERS) {
                three!(c => put(&mut row.moments[c][ORDERS * j + i], Single::load(simd, &moments[c]), lanes));
            }
            if job.channels > 3 {
                put(&mut row.moments[3][0], Single::load(simd, &[1.0; LANES]), lanes);
            }
            put(&mut row.variance, Single::load(simd, &self.variances[number]), lanes);
        }
    }
}

#[inline(always)]
fn put<S: Simd>(packet: &mut Packet, values: Single<S>, lanes: u16) {
    *packet = Single::select(Mask::of_bits(values.simd(), lanes), values, Single::load(values.simd(), packet)).store();
}
