//! Formulas that users type, compiled once to a short program and run on lanes.
//!
//! The program is generic over [`Real`] like all shading, so a formula gets its derivatives and bounds for nothing.

mod functions;
mod graph;
mod parse;
mod tokens;

use super::texture::grey;
use crate::error::Result;
use crate::math::{Real, apart};
use graph::{Op, Step};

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
const FEW_REGISTERS: usize = 6;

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

    /// An opaque colour, from one formula for grey or three for red, green and blue.
    #[inline(always)]
    pub(super) fn colour<R: Real>(channels: &[Self], inputs: &[R]) -> [R; 4] {
        let mut colour = grey(channels[0].value(inputs));
        for (channel, formula) in colour.iter_mut().zip(channels).skip(1) {
            *channel = formula.value(inputs);
        }
        colour
    }

    #[inline(always)]
    pub fn value<R: Real>(&self, inputs: &[R]) -> R {
        apart(
            inputs[0].simd(),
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
                    (registers[*target], last) = (run(step, registers, inputs), *target);
                }
                registers[last]
            },
        )
    }
}

#[inline(always)]
fn run<R: Real>(step: &Step, registers: &[R], inputs: &[R]) -> R {
    let [first, second, third] = step.operands;
    let (a, b) = (&registers[first], &registers[second]);
    match step.op {
        Op::Input(input) => inputs[usize::from(input)],
        Op::Constant => a.constant(step.constant()),
        Op::Shift => *a + step.constant(),
        Op::Scale => *a * step.constant(),
        Op::Add => *a + *b,
        Op::Sub => *a - *b,
        Op::Mul => *a * *b,
        Op::Div => *a / *b,
        Op::Min => a.min(*b),
        Op::Max => a.max(*b),
        Op::Floor => a.floor(),
        Op::Sqrt => a.sqrt(),
        Op::SinTurns => a.sin_turns(),
        Op::Exp2 => a.exp2(),
        Op::Log2 => a.log2(),
        Op::Atan2Turns => a.atan2_turns(*b),
        Op::Less => a.constant(1.0).only(a.lt(*b)),
        Op::AtMost => a.constant(1.0).only(a.le(*b)),
        Op::Choose => R::select(a.above(0.5), *b, registers[third]),
    }
}

#[cfg(test)]
mod tests;
