//! A formula as a graph of a few primitive steps. Constants are folded and equal parts are shared as it grows.

use std::collections::HashMap;
use std::f64::consts::TAU;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Op {
    Input(u8),
    Constant,
    /// Adds the constant.
    Shift,
    /// Multiplies by the constant.
    Scale,
    Add,
    Sub,
    Mul,
    Div,
    Min,
    Max,
    Abs,
    Floor,
    Sqrt,
    SinTurns,
    Exp2,
    Log2,
    Atan2Turns,
    /// 1 or 0.
    Less,
    /// 1 or 0.
    AtMost,
    /// The second operand where the first is 1, and the third where it is 0.
    Choose,
}

/// The number of a step in its graph.
pub(super) type Node = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Step {
    pub op: Op,
    /// The first `arity` count. The rest are zero.
    pub operands: [Node; 3],
    arity: usize,
    constant_bits: u64,
}

impl Step {
    #[inline(always)]
    pub fn constant(&self) -> f64 {
        f64::from_bits(self.constant_bits)
    }

    /// What the step makes of constant operands. It treats NaN and -0 as the lanes do.
    fn folded(&self, [a, b, c]: [f64; 3]) -> Option<f64> {
        Some(match self.op {
            Op::Input(_) | Op::Constant => return None,
            Op::Shift => a + self.constant(),
            Op::Scale => a * self.constant(),
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Min => [b, a][usize::from(a < b)],
            Op::Max => [b, a][usize::from(a > b)],
            Op::Abs => a.abs(),
            Op::Floor => a.floor(),
            Op::Sqrt => a.sqrt(),
            Op::SinTurns => libm::sin((a - a.round()) * TAU),
            Op::Exp2 => libm::exp2(a),
            Op::Log2 => libm::log2(a),
            Op::Atan2Turns => libm::atan2(a + 0.0, b + 0.0) / TAU,
            Op::Less => f64::from(a < b),
            Op::AtMost => f64::from(a <= b),
            Op::Choose => [c, b][usize::from(a > 0.5)],
        })
    }
}

#[derive(Debug, Default)]
pub(super) struct Graph {
    /// Each comes after its operands.
    steps: Vec<Step>,
    /// Whether each is known to be 0 or 1.
    truths: Vec<bool>,
    known: HashMap<Step, Node>,
}

impl Graph {
    pub fn number(&mut self, value: f64) -> Node {
        self.push(Op::Constant, &[], value)
    }

    /// The node's value, if it has no variable in it.
    pub fn constant(&self, node: Node) -> Option<f64> {
        (self.steps[node].op == Op::Constant).then(|| self.steps[node].constant())
    }

    pub fn is_truth(&self, node: Node) -> bool {
        self.truths[node]
    }

    pub fn shift(&mut self, node: Node, by: f64) -> Node {
        if by == 0.0 { node } else { self.push(Op::Shift, &[node], by) }
    }

    pub fn scale(&mut self, node: Node, by: f64) -> Node {
        if by == 1.0 { node } else { self.push(Op::Scale, &[node], by) }
    }

    /// As [`Graph::scale`], merged with the constant factors and divisors of the node. That rounds differently from
    /// what was typed, so it is only for the arguments of smooth functions.
    pub fn rescale(&mut self, mut node: Node, mut by: f64) -> Node {
        loop {
            let step = self.steps[node];
            by = match (step.op, self.constant(step.operands[1])) {
                (Op::Scale, _) => by * step.constant(),
                (Op::Div, Some(divisor)) => by / divisor,
                _ => return self.scale(node, by),
            };
            node = step.operands[0];
        }
    }

    pub fn apply(&mut self, op: Op, operands: &[Node]) -> Node {
        let constant = |place: usize| operands.get(place).and_then(|&node| self.constant(node));
        match (op, constant(0), constant(1)) {
            (Op::Add, Some(by), _) => self.shift(operands[1], by),
            (Op::Add, _, Some(by)) => self.shift(operands[0], by),
            (Op::Sub, _, Some(by)) => self.shift(operands[0], -by),
            (Op::Mul, Some(by), _) => self.scale(operands[1], by),
            (Op::Mul, _, Some(by)) => self.scale(operands[0], by),
            // Only a power of two has an exact reciprocal, and floor(x / 3) must step exactly at 3.
            (Op::Div, _, Some(by)) if libm::frexp(by).0.abs() == 0.5 => self.scale(operands[0], by.recip()),
            (Op::Choose, Some(truth), _) => operands[if truth > 0.5 { 1 } else { 2 }],
            _ => self.push(op, operands, 0.0),
        }
    }

    fn push(&mut self, op: Op, given: &[Node], constant: f64) -> Node {
        let mut step = Step { op, operands: [0; 3], arity: given.len(), constant_bits: constant.to_bits() };
        step.operands[..given.len()].copy_from_slice(given);
        if given.iter().all(|&node| self.constant(node).is_some()) {
            let values = std::array::from_fn(|place| given.get(place).map_or(0.0, |&node| self.steps[node].constant()));
            if let Some(value) = step.folded(values) {
                return self.number(value);
            }
        }
        let truth = match op {
            Op::Less | Op::AtMost => true,
            Op::Constant => constant == 0.0 || constant == 1.0,
            Op::Choose => self.truths[given[1]] && self.truths[given[2]],
            _ => false,
        };
        *self.known.entry(step).or_insert_with(|| {
            self.steps.push(step);
            self.truths.push(truth);
            self.steps.len() - 1
        })
    }

    /// The steps that `result` needs, each with the register that it writes, and the number of registers.
    pub fn program(&self, result: Node) -> (Vec<(Step, usize)>, usize) {
        let mut last_use = vec![None; result + 1];
        last_use[result] = Some(result + 1);
        for (node, step) in self.steps[..=result].iter().enumerate().rev() {
            if last_use[node].is_some() {
                step.operands[..step.arity].iter().for_each(|&operand| _ = last_use[operand].get_or_insert(node));
            }
        }
        // For each register, the step after which it is free.
        let (mut busy_until, mut home, mut program) = (Vec::new(), vec![0; result + 1], Vec::new());
        for (node, until) in last_use.into_iter().enumerate() {
            let (Some(until), mut step) = (until, self.steps[node]) else { continue };
            step.operands[..step.arity].iter_mut().for_each(|operand| *operand = home[*operand]);
            home[node] = busy_until.iter().position(|&until| until <= node).unwrap_or(busy_until.len());
            busy_until.resize(busy_until.len().max(home[node] + 1), 0);
            busy_until[home[node]] = until;
            program.push((step, home[node]));
        }
        (program, busy_until.len())
    }
}
