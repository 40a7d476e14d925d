//! The range of a formula over a large domain, by interval arithmetic. Affine forms are tighter only on small boxes.

use super::Formula;
use super::graph::Op;
use glam::DVec3;

/// The least and the most. Either may be infinite.
type Interval = [f64; 2];

const ANYTHING: Interval = [f64::NEG_INFINITY, f64::INFINITY];

fn product([a, b]: Interval, [c, d]: Interval) -> Interval {
    // An end is never infinite itself, so zero times an infinite one is zero.
    let ends = [a * c, a * d, b * c, b * d].map(|end| if end.is_nan() { 0.0 } else { end });
    [ends.into_iter().fold(f64::INFINITY, f64::min), ends.into_iter().fold(f64::NEG_INFINITY, f64::max)]
}

fn magnitude([low, high]: Interval) -> Interval {
    [low.max(-high).max(0.0), high.max(-low)]
}

impl Formula {
    /// The largest magnitude of red, green and blue, for inputs that are within `reach` of zero.
    pub(crate) fn peaks(channels: &[Self], reach: f64) -> DVec3 {
        DVec3::from([0, 1, 2].map(|c| magnitude(channels[c.min(channels.len() - 1)].range(reach))[1]))
    }

    fn range(&self, reach: f64) -> Interval {
        let (mut registers, mut last) = (vec![ANYTHING; self.registers], ANYTHING);
        for (step, target) in &self.steps {
            let ([a, b, c], constant) =
                (step.operands.map(|at| *registers.get(at).unwrap_or(&ANYTHING)), step.constant());
            last = match step.op {
                Op::Input(_) => [-reach, reach],
                Op::Constant => [constant; 2],
                Op::Shift => a.map(|end| end + constant),
                Op::Scale => product(a, [constant; 2]),
                Op::Add => [a[0] + b[0], a[1] + b[1]],
                Op::Sub => [a[0] - b[1], a[1] - b[0]],
                Op::Mul if step.operands[0] == step.operands[1] => product(magnitude(a), magnitude(a)),
                Op::Mul => product(a, b),
                Op::Div if magnitude(b)[0] > 0.0 => product(a, [b[1].recip(), b[0].recip()]),
                Op::Div => ANYTHING,
                Op::Min => [a[0].min(b[0]), a[1].min(b[1])],
                Op::Max => [a[0].max(b[0]), a[1].max(b[1])],
                Op::Abs => magnitude(a),
                Op::Floor => a.map(f64::floor),
                Op::Sqrt => a.map(|end| end.max(0.0).sqrt()),
                Op::SinTurns => [-1.0, 1.0],
                Op::Exp2 => a.map(libm::exp2),
                Op::Log2 => a.map(|end| libm::log2(end.max(0.0))),
                Op::Atan2Turns => [-0.5, 0.5],
                Op::Less | Op::AtMost => [0.0, 1.0],
                Op::Choose => [b[0].min(c[0]), b[1].max(c[1])],
            };
            last = if last[0] <= last[1] { last } else { ANYTHING };
            registers[*target] = last;
        }
        last
    }
}
