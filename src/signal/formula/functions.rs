//! The functions and operators of a formula, each in terms of the graph's primitive steps.

use super::graph::{Graph, Node, Op};
use std::f64::consts::{E, LN_2, LOG2_E, LOG10_2, PI, TAU};

pub(super) const CONSTANTS: [(&str, f64); 3] = [("pi", PI), ("tau", TAU), ("e", E)];

/// Adds a call to the graph, given as many arguments as the function takes.
pub(super) type Build = fn(&mut Graph, &[Node]) -> Node;

/// Each name with its parameters. Those that end in dots take two or more, from the left.
pub(super) const FUNCTIONS: [(&str, &str, Build); 35] = [
    ("sin", "x", |g, a| g.sine(a[0], 0.0)),
    ("cos", "x", |g, a| g.sine(a[0], 0.25)),
    ("tan", "x", tan),
    ("asin", "x", |g, a| arc(g, a[0], false)),
    ("acos", "x", |g, a| arc(g, a[0], true)),
    ("atan", "x", |g, a| g.with(a[0], 1.0, atan2)),
    ("atan2", "y, x", atan2),
    ("sinh", "x", |g, a| hyperbolic(g, a[0], Op::Sub)),
    ("cosh", "x", |g, a| hyperbolic(g, a[0], Op::Add)),
    ("tanh", "x", tanh),
    ("sinc", "x", sinc),
    ("exp", "x", |g, a| g.exponential(a[0], 1.0)),
    ("exp2", "x", |g, a| g.apply(Op::Exp2, a)),
    ("log", "x", |g, a| g.logarithm(a[0], LN_2)),
    ("ln", "x", |g, a| g.logarithm(a[0], LN_2)),
    ("log2", "x", |g, a| g.logarithm(a[0], 1.0)),
    ("log10", "x", |g, a| g.logarithm(a[0], LOG10_2)),
    ("pow", "x, y", power),
    ("sqrt", "x", |g, a| g.apply(Op::Sqrt, a)),
    ("hypot", "x, y", hypot),
    ("abs", "x", |g, a| g.apply(Op::Abs, a)),
    ("sign", "x", |g, a| g.sign(a[0])),
    ("floor", "x", |g, a| g.apply(Op::Floor, a)),
    ("ceil", "x", ceil),
    ("round", "x", round),
    ("trunc", "x", trunc),
    ("fract", "x", |g, a| g.with(a[0], 1.0, modulo)),
    ("mod", "x, y", modulo),
    ("min", "x, y, ...", |g, a| g.apply(Op::Min, a)),
    ("max", "x, y, ...", |g, a| g.apply(Op::Max, a)),
    ("clamp", "x, low, high", clamp),
    ("mix", "from, to, share", mix),
    ("step", "edge, x", |g, a| g.apply(Op::AtMost, a)),
    ("smoothstep", "low, high, x", smoothstep),
    ("if", "condition, yes, no", choose),
];

impl Graph {
    /// A function of a node and a number.
    fn with(&mut self, node: Node, number: f64, build: Build) -> Node {
        let number = self.number(number);
        build(self, &[node, number])
    }

    /// 1 where the node is not zero, else 0.
    pub(super) fn truth(&mut self, node: Node) -> Node {
        if self.is_truth(node) { node } else { self.with(node, 0.0, unequal) }
    }

    pub(super) fn not(&mut self, node: Node) -> Node {
        let arguments = [node, self.number(0.0), self.number(1.0)];
        choose(self, &arguments)
    }

    /// sin(`node`), `ahead` turns on.
    fn sine(&mut self, node: Node, ahead: f64) -> Node {
        let turns = self.rescale(node, 1.0 / TAU);
        let turns = self.shift(turns, ahead);
        self.apply(Op::SinTurns, &[turns])
    }

    /// exp(`rate` `node`).
    fn exponential(&mut self, node: Node, rate: f64) -> Node {
        let octaves = self.rescale(node, rate * LOG2_E);
        self.apply(Op::Exp2, &[octaves])
    }

    fn logarithm(&mut self, node: Node, per_octave: f64) -> Node {
        let octaves = self.apply(Op::Log2, &[node]);
        self.scale(octaves, per_octave)
    }

    fn sign(&mut self, node: Node) -> Node {
        let zero = self.number(0.0);
        let sides = [self.apply(Op::Less, &[zero, node]), self.apply(Op::Less, &[node, zero])];
        self.apply(Op::Sub, &sides)
    }

    /// By repeated squaring.
    fn whole_power(&mut self, base: Node, exponent: u32) -> Node {
        if exponent == 0 {
            return self.number(1.0);
        }
        let root = self.whole_power(base, exponent / 2);
        let even = self.apply(Op::Mul, &[root, root]);
        if exponent % 2 == 1 { self.apply(Op::Mul, &[even, base]) } else { even }
    }
}

pub(super) fn choose(g: &mut Graph, a: &[Node]) -> Node {
    let truth = g.truth(a[0]);
    g.apply(Op::Choose, &[truth, a[1], a[2]])
}

pub(super) fn and(g: &mut Graph, a: &[Node]) -> Node {
    let arguments = [a[0], g.truth(a[1]), g.number(0.0)];
    choose(g, &arguments)
}

pub(super) fn or(g: &mut Graph, a: &[Node]) -> Node {
    let arguments = [a[0], g.number(1.0), g.truth(a[1])];
    choose(g, &arguments)
}

pub(super) fn equal(g: &mut Graph, a: &[Node]) -> Node {
    let both = [g.apply(Op::AtMost, a), g.apply(Op::AtMost, &[a[1], a[0]])];
    and(g, &both)
}

pub(super) fn unequal(g: &mut Graph, a: &[Node]) -> Node {
    let same = equal(g, a);
    g.not(same)
}

/// Has the sign of the divisor, so that a pattern repeats unbroken through zero.
pub(super) fn modulo(g: &mut Graph, a: &[Node]) -> Node {
    let quotient = g.apply(Op::Div, a);
    let whole = g.apply(Op::Floor, &[quotient]);
    let taken = g.apply(Op::Mul, &[whole, a[1]]);
    g.apply(Op::Sub, &[a[0], taken])
}

pub(super) fn power(g: &mut Graph, a: &[Node]) -> Node {
    let [base, exponent, zero, one] = [a[0], a[1], g.number(0.0), g.number(1.0)];
    match (g.constant(base), g.constant(exponent)) {
        (Some(base), Some(exponent)) => return g.number(libm::pow(base, exponent)),
        (Some(base), None) if base > 0.0 => return g.exponential(exponent, libm::log(base)),
        (None, Some(0.5)) => return g.apply(Op::Sqrt, &[base]),
        (None, Some(whole)) if whole.fract() == 0.0 && whole.abs() <= f64::from(u16::MAX) => {
            let product = g.whole_power(base, whole.abs() as u32);
            return if whole < 0.0 { g.apply(Op::Div, &[one, product]) } else { product };
        }
        _ => {}
    }
    let size = g.apply(Op::Abs, &[base]);
    let octaves = g.logarithm(size, 1.0);
    let octaves = g.apply(Op::Mul, &[octaves, exponent]);
    let magnitude = g.apply(Op::Exp2, &[octaves]);
    // A negative base has only whole powers, whose signs alternate.
    let parity = g.with(exponent, 2.0, modulo);
    let odd = [g.with(parity, 1.0, equal), g.scale(magnitude, -1.0), g.number(f64::NAN)];
    let even = [equal(g, &[parity, zero]), magnitude, choose(g, &odd)];
    let signed = [g.apply(Op::Less, &[base, zero]), choose(g, &even), magnitude];
    // The logarithm of zero would spoil the derivatives, so a zero base is looked up.
    let rising = [g.apply(Op::Less, &[zero, exponent]), zero, g.number(f64::INFINITY)];
    let of_zero = [exponent, choose(g, &rising), one];
    let result = [base, choose(g, &signed), choose(g, &of_zero)];
    choose(g, &result)
}

fn tan(g: &mut Graph, a: &[Node]) -> Node {
    let sides = [g.sine(a[0], 0.0), g.sine(a[0], 0.25)];
    g.apply(Op::Div, &sides)
}

fn atan2(g: &mut Graph, a: &[Node]) -> Node {
    let turns = g.apply(Op::Atan2Turns, a);
    g.scale(turns, TAU)
}

/// The arc sine or arc cosine.
fn arc(g: &mut Graph, x: Node, cosine: bool) -> Node {
    let negated = g.scale(x, -1.0);
    let factors = [g.shift(x, 1.0), g.shift(negated, 1.0)];
    let square = g.apply(Op::Mul, &factors);
    let other = g.apply(Op::Sqrt, &[square]);
    atan2(g, &if cosine { [other, x] } else { [x, other] })
}

fn hyperbolic(g: &mut Graph, x: Node, join: Op) -> Node {
    let halves = [g.exponential(x, 1.0), g.exponential(x, -1.0)];
    let twice = g.apply(join, &halves);
    g.scale(twice, 0.5)
}

fn tanh(g: &mut Graph, a: &[Node]) -> Node {
    // Beyond 20 it is 1 to the last bit of an f64, and the exponential would overflow an f32.
    let limited = [a[0], g.number(-20.0), g.number(20.0)];
    let limited = clamp(g, &limited);
    let growth = g.exponential(limited, 2.0);
    let fraction = [g.number(-2.0), g.shift(growth, 1.0)];
    let fraction = g.apply(Op::Div, &fraction);
    g.shift(fraction, 1.0)
}

fn sinc(g: &mut Graph, a: &[Node]) -> Node {
    let angle = g.scale(a[0], PI);
    let fraction = [g.sine(angle, 0.0), angle];
    let arguments = [a[0], g.apply(Op::Div, &fraction), g.number(1.0)];
    choose(g, &arguments)
}

fn hypot(g: &mut Graph, a: &[Node]) -> Node {
    let squares = [g.whole_power(a[0], 2), g.whole_power(a[1], 2)];
    let sum = g.apply(Op::Add, &squares);
    g.apply(Op::Sqrt, &[sum])
}

fn ceil(g: &mut Graph, a: &[Node]) -> Node {
    let negated = g.scale(a[0], -1.0);
    let whole = g.apply(Op::Floor, &[negated]);
    g.scale(whole, -1.0)
}

fn round(g: &mut Graph, a: &[Node]) -> Node {
    let raised = g.shift(a[0], 0.5);
    g.apply(Op::Floor, &[raised])
}

fn trunc(g: &mut Graph, a: &[Node]) -> Node {
    let arguments = [g.with(a[0], 0.0, |g, a| g.apply(Op::Less, a)), ceil(g, a), g.apply(Op::Floor, a)];
    choose(g, &arguments)
}

fn clamp(g: &mut Graph, a: &[Node]) -> Node {
    // In this order NaN stays NaN.
    let raised = g.apply(Op::Max, &[a[1], a[0]]);
    g.apply(Op::Min, &[a[2], raised])
}

fn mix(g: &mut Graph, a: &[Node]) -> Node {
    let span = g.apply(Op::Sub, &[a[1], a[0]]);
    let part = g.apply(Op::Mul, &[span, a[2]]);
    g.apply(Op::Add, &[a[0], part])
}

fn smoothstep(g: &mut Graph, a: &[Node]) -> Node {
    let fraction = [g.apply(Op::Sub, &[a[2], a[0]]), g.apply(Op::Sub, &[a[1], a[0]])];
    let share = [g.apply(Op::Div, &fraction), g.number(0.0), g.number(1.0)];
    let share = clamp(g, &share);
    let falling = g.scale(share, -2.0);
    let factors = [g.whole_power(share, 2), g.shift(falling, 3.0)];
    g.apply(Op::Mul, &factors)
}
