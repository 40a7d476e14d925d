//! Formulas that users type, compiled once to a short program and run on lanes.
//!
//! The program is generic over [`Real`] like all shading, so a formula gets its derivatives and bounds for nothing.

mod functions;
mod graph;
mod harmonics;
mod interval;
mod parse;
mod tokens;

use crate::error::Result;
use crate::math::{Real, apart};
use graph::{Op, Step};
use harmonics::{of_curve, of_pole, of_product};
use std::f64::consts::{LOG2_E, TAU};

/// The names that a formula may use. Each stands for one of the inputs of [`Formula::value`].
#[derive(Clone, Copy, Debug)]
pub(crate) enum Variables {
    /// x, y and t.
    Flat,
    /// u and v (also called x and y), t, and the point px, py, pz in the object's own space.
    Surface,
}

const TIME: usize = 2;

impl Variables {
    fn names(self) -> &'static [(&'static str, usize)] {
        const NAMES: [(&str, usize); 8] =
            [("x", 0), ("y", 1), ("t", TIME), ("u", 0), ("v", 1), ("px", 3), ("py", 4), ("pz", 5)];
        match self {
            Self::Flat => &NAMES[..3],
            Self::Surface => &NAMES,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// Each step with the register that it writes. Operands are registers too, and the last step gives the result.
    steps: Vec<(Step, usize)>,
    registers: usize,
}

/// Most formulas fit in this many registers, which live on the stack.
const FEW_REGISTERS: usize = 4;

impl Formula {
    pub fn parse(text: &str, variables: Variables) -> Result<Self> {
        let (graph, result) = parse::parse(text, variables)?;
        let (steps, registers) = graph.program(result);
        Ok(Self { steps, registers })
    }

    fn inputs(&self) -> impl Iterator<Item = usize> {
        self.steps.iter().filter_map(|(step, _)| if let Op::Input(input) = step.op { Some(input.into()) } else { None })
    }

    pub fn is_animated(&self) -> bool {
        self.inputs().any(|input| input == TIME)
    }

    pub fn is_solid(&self) -> bool {
        self.inputs().any(|input| input > TIME)
    }

    /// An opaque colour for each packet, from one formula for grey or three for red, green and blue.
    #[inline(always)]
    pub(super) fn colours<R: Real, const N: usize>(channels: &[Self], inputs: &[[R; N]]) -> [[R; N]; 4] {
        let mut colours = [[inputs[0][0].constant(1.0); N]; 4];
        colours[0] = channels[0].values(inputs);
        for c in 1..3 {
            colours[c] = if c < channels.len() { channels[c].values(inputs) } else { colours[0] };
        }
        colours
    }

    /// As [`Formula::colours`], for one packet.
    #[inline(always)]
    pub(super) fn colour<R: Real>(channels: &[Self], inputs: &[R]) -> [R; 4] {
        let [[r], [g], [b], [a]] = Self::colours(channels, inputs.as_chunks().0);
        [r, g, b, a]
    }

    #[inline(always)]
    pub fn value<R: Real>(&self, inputs: &[R]) -> R {
        let [value] = self.values(inputs.as_chunks().0);
        value
    }

    /// Each step waits for the last one's result to pass through memory. Several packets at once fill that wait, and
    /// share the cost of decoding the step: benches/signals.rs measures it.
    #[inline(always)]
    fn values<R: Real, const N: usize>(&self, inputs: &[[R; N]]) -> [R; N] {
        apart(
            inputs[0][0].simd(),
            #[inline(always)]
            || {
                let (mut few, mut many, mut last) = ([inputs[0]; FEW_REGISTERS], Vec::new(), 0);
                let registers = if self.registers <= FEW_REGISTERS {
                    &mut few[..]
                } else {
                    many.resize(self.registers, inputs[0]);
                    &mut many[..]
                };
                for (step, target) in &self.steps {
                    run(step, *target, registers, inputs);
                    last = *target;
                }
                registers[last]
            },
        )
    }
}

#[inline(always)]
fn run<R: Real, const N: usize>(step: &Step, target: usize, registers: &mut [[R; N]], inputs: &[[R; N]]) {
    let ([first, second, third], constant) = (step.operands, step.constant());
    macro_rules! each {
        ($a:ident $(, $b:ident $(, $c:ident)?)? => $value:expr) => {
            for packet in 0..N {
                let $a = registers[first][packet];
                $(let $b = registers[second][packet]; $(let $c = registers[third][packet];)?)?
                registers[target][packet] = $value;
            }
        };
    }
    match step.op {
        Op::Input(input) => registers[target] = inputs[usize::from(input)],
        Op::Constant => each!(a => a.constant(constant)),
        Op::Shift => each!(a => a + constant),
        Op::Scale => each!(a => a * constant),
        Op::Add => each!(a, b => a + b),
        Op::Sub => each!(a, b => a - b),
        Op::Mul => each!(a, b => of_product(a * b, a, b)),
        Op::Div => each!(a, b => of_pole(of_product(a / b, a, b), b)),
        Op::Min => each!(a, b => a.min(b)),
        Op::Max => each!(a, b => a.max(b)),
        Op::Abs => each!(a => a.abs()),
        Op::Floor => each!(a => a.floor()),
        Op::Sqrt => each!(a => of_pole(a.sqrt(), a)),
        Op::SinTurns => each!(a => of_curve(a.sin_turns(), a, 1.0 / TAU)),
        Op::Exp2 => each!(a => of_curve(a.exp2(), a, LOG2_E)),
        Op::Log2 => each!(a => of_pole(a.log2(), a)),
        Op::Atan2Turns => each!(a, b => a.atan2_turns(b)),
        Op::Less => each!(a, b => a.constant(1.0).only(a.lt(b))),
        Op::AtMost => each!(a, b => a.constant(1.0).only(a.le(b))),
        Op::Choose => each!(a, b, c => R::select(a.above(0.5), b, c)),
    }
}

#[cfg(test)]
mod tests;
